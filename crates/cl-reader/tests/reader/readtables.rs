//! Changing the syntax.

use std::cell::RefCell;
use std::rc::Rc;

use cl_reader::{
    Datum, Host, Macro, Pairing, Reader, Readtable, ReadtableError, Result, Span, Symbol, Syntax,
    Trigger, View,
};

use crate::transcript;

fn read(text: &str, change: impl FnOnce(&mut Readtable)) -> String {
    let mut table = Readtable::standard();
    change(&mut table);
    let reader = Reader::new(text).with_readtable(table);
    let printer = cl_reader::Printer::new().readtable(Readtable::standard());
    let describe = |form: Result<_>| {
        form.map_or_else(|error| format!("!{}", error.code()), |form| printer.to_string(&form))
    };
    reader.into_iter().map(describe).collect::<Vec<_>>().join(" ")
}

fn constant(value: i64) -> Macro {
    Macro::new(move |_, _| Ok(Some(value.into())))
}

#[test]
fn only_a_terminating_macro_character_ends_a_token() {
    assert_eq!(read("(a!b !)", |table| table.set_macro_character('!', constant(1))), "(a 1 b 1)");
    assert_eq!(
        read("(a!b !)", |table| table.set_non_terminating_macro_character('!', constant(1))),
        "(a!b 1)"
    );
}

#[test]
fn a_macro_may_return_nothing() {
    assert_eq!(
        read("~ (a ~ . ~ b ~) '~c", |table| table
            .set_macro_character('~', Macro::new(|_, _| Ok(None)))),
        "(a . b) 'c"
    );
}

#[test]
fn any_character_can_be_a_macro_character() {
    assert_eq!(read("(aλb)", |table| table.set_macro_character('λ', constant(1))), "(a 1 b)");
    assert_eq!(
        read("(10 2.5 x0)", |table| table.set_macro_character('0', constant(9))),
        "(1 9 2.5 x 9)"
    );
    assert_eq!(read("(a　b)", |table| table.set_syntax('　', Syntax::Whitespace)), "(a b)");
}

#[test]
fn a_character_can_act_like_one_of_another_table() {
    let standard = Readtable::standard();
    let like = |pairs: &'static [(char, char)]| {
        |table: &mut Readtable| {
            pairs
                .iter()
                .for_each(|&(copy, model)| table.set_syntax_from_char(copy, model, &standard))
        }
    };
    assert_eq!(read("{a {b} . c}", like(&[('{', '('), ('}', ')')])), "(a (b) . c)");
    assert_eq!(read("$a \"b$", like(&[('$', '"')])), r#""a \"b""#);
    assert_eq!(read("(!x10 a;b)", like(&[('!', '#'), (';', 'a')])), "(16 |A;B|)");
    assert_eq!(read(r#"("a^"b\" ^c)"#, like(&[('^', '\\'), ('\\', 'a')])), r#"("a\"b\\" |c|)"#);
}

#[test]
fn a_copy_leaves_its_parent_alone() {
    let mut parent = Readtable::standard();
    parent.set_dispatch_macro_character('#', '?', constant(1)).unwrap();
    let mut child = parent.clone();
    child.set_dispatch_macro_character('#', '?', constant(2)).unwrap();
    child.set_syntax('a', Syntax::Whitespace);
    assert_eq!(transcript(Reader::new("#? a").with_readtable(child)), "2");
    assert_eq!(transcript(Reader::new("#? a").with_readtable(parent)), "1 a");
    assert_eq!(transcript(Reader::new("#?")), "!unknown-dispatch");
}

#[test]
fn dispatch_passes_the_number_and_ignores_case() {
    let mut table = Readtable::standard();
    assert_eq!(
        table.set_dispatch_macro_character('$', 'n', constant(0)),
        Err(ReadtableError::NotDispatching('$'))
    );
    table.make_dispatch_macro_character('$', false);
    assert_eq!(
        table.set_dispatch_macro_character('$', '7', constant(0)),
        Err(ReadtableError::Digit('7'))
    );
    let argument = Macro::new(|_, trigger| {
        Ok(Some(trigger.argument().map_or(Datum::NIL, |number| (number as i64).into())))
    });
    table.set_dispatch_macro_character('$', 'n', argument).unwrap();
    assert!(table.get_dispatch_macro_character('$', 'N').unwrap().is_some());
    assert!(table.get_dispatch_macro_character('$', 'm').unwrap().is_none());
    assert!(matches!(table.syntax('$'), Syntax::TerminatingMacro(_)));
    assert_eq!(
        transcript(Reader::new("(a$n $42N) $m").with_readtable(table)),
        "(a nil 42) !unknown-dispatch"
    );
}

#[test]
fn a_standard_function_can_be_called_from_another() {
    let quote = Readtable::standard().get_macro_character('\'').unwrap();
    let wrapped = Macro::new(move |reader, _| quote.call(reader, '\'', None));
    assert_eq!(read("^a", |table| table.set_macro_character('^', wrapped)), "'a");
}

#[test]
fn the_token_reader_can_be_replaced() {
    let as_string = Macro::new(|reader, trigger| {
        reader.unread_char(trigger.character())?;
        let token = reader.read_token()?;
        Ok(Some(reader.arena().string(token.text())))
    });
    assert_eq!(read("(a 12 'b)", |table| table.set_token_reader(as_string)), r#"("A" "12" '"B")"#);
}

#[test]
fn a_macro_knows_where_it_is() {
    let line = Macro::new(|reader, trigger| {
        Ok(reader.source().locate(trigger.span().start()).map(|place| (place.line() as i64).into()))
    });
    assert_eq!(read("(@\n\n@)", |table| table.set_macro_character('@', line)), "(1 3)");
}

#[test]
fn a_macro_may_change_the_syntax_for_what_follows() {
    let hexadecimal = Macro::new(|reader, _| reader.set_base(16).map(|()| None));
    assert_eq!(
        read("(10 ! 10) 10", |table| table.set_macro_character('!', hexadecimal)),
        "(10 16) 16"
    );
}

#[derive(Default)]
struct Recorder(RefCell<Vec<String>>);

impl<'a> Host<'a> for Recorder {
    fn resolve_symbol(&self, symbol: Symbol<'_>, _: Span) -> Result<Option<u32>> {
        self.0.borrow_mut().push(symbol.name().into());
        Ok(Some(self.0.borrow().len() as u32))
    }

    fn has_feature(&self, feature: Symbol<'_>) -> Option<bool> {
        Some(feature.is_named("robot"))
    }

    fn record(&self, _: &mut Reader<'a>, _: Datum) -> Result<Datum> {
        Ok(Datum::foreign(9))
    }

    fn call_macro(&self, reader: &mut Reader<'a>, id: u64, _: Trigger) -> Result<Option<Datum>> {
        let operand = reader.read_datum()?;
        Ok(reader.value(operand).as_i64().map(|operand| (operand * id as i64).into()))
    }
}

#[test]
fn a_host_resolves_symbols_features_records_and_macros() {
    let mut table = Readtable::standard();
    table.set_macro_character('*', Macro::host(3));
    let mut reader = Reader::new("(a #-robot b #s(c) *5)").with_readtable(table);
    let host = Rc::new(Recorder::default());
    reader.set_host(Some(host.clone()));
    let form = reader.read_only().unwrap();
    let items: Vec<_> = form.iter().collect();
    assert_eq!(*host.0.borrow(), ["A", "ROBOT", "C"]);
    assert_eq!(items[0].as_symbol().unwrap().host_handle(), Some(1));
    assert!(matches!(items[1].view(), View::Foreign(9)));
    assert_eq!(items[2].as_i64(), Some(15));
}

#[test]
fn remapped_characters_can_pair_as_in_racket() {
    let remapped = |text, pairing| {
        read(text, |table| {
            for (character, model) in [('!', '"'), ('^', '|'), ('{', '('), ('}', ')')] {
                table.set_syntax_from_char(character, model, &Readtable::standard());
            }
            table.set_pairing(pairing);
        })
    };
    assert_eq!(
        remapped(r#"!a!b" ^c|d^ |e^f| (1 (2} {3)}"#, Pairing::Racket),
        r#""a!b" |c\|d| |e^f| (1 (2) (3))"#
    );
    assert_eq!(
        remapped(r#"!a"b! ^c| {3) (4}"#, Pairing::CommonLisp),
        r#""a\"b" |c| (3) !unmatched-close"#
    );
}

#[test]
fn a_token_reader_spares_escapes_and_syntax_that_needs_plain_tokens() {
    let wrap = Macro::new(|reader, trigger| {
        let token = reader
            .with_plain_tokens(|reader| reader.read_item_starting_with(trigger.character()))?;
        Ok(Some(reader.arena().vector(token)))
    });
    let read = read(r"(a |x| \y #+(or ansi-cl) 1 #-ansi-cl 2 #c(1 2))", |table| {
        table.set_token_reader(wrap)
    });
    assert_eq!(read, "(#(a) |x| |y| #(1) #c(1 2))");
}

#[test]
fn a_macro_may_step_back_over_the_start_of_its_list() {
    let mut table = Readtable::standard();
    let has_run = std::sync::Once::new();
    let back = Macro::new(move |reader, _| {
        has_run.call_once(|| b"! ( ".iter().for_each(|&byte| reader.unread_byte(byte).unwrap()));
        Ok(None)
    });
    table.set_macro_character('!', back);
    let form = Reader::new("(a ( !b)))").with_readtable(table).read_only().unwrap();
    assert_eq!(
        (form.to_string(), form.value().nth(1).unwrap().span().start()),
        ("(a ((b)))".into(), 3)
    );
}
