//! `<1 , 2>` reads as `(make-tuple (list 1 2))`, whatever counts as a blank or a comment.

use std::sync::Arc;

use cl_reader::{Datum, Error, Macro, Peek, Reader, Readtable, Result, Span, Trigger};

fn misplaced(character: char, span: Span) -> Error {
    Error::custom("misplaced-separator", format!("this `{character}` is misplaced"), span)
}

enum Part {
    Item(Datum),
    Separator(char, Span),
}

/// Skips blanks and comments. Only a token of the tuple itself ends at `,` or `>`, and not one in a
/// list inside.
fn next_part(reader: &mut Reader<'_>, for_tokens: &Arc<Readtable>) -> Result<Part> {
    loop {
        let item = match reader.peek_char(Peek::NonWhitespace)? {
            Some(separator @ (',' | '>')) => {
                reader.read_char()?;
                let span = Span::new(reader.position() - 1, reader.position());
                return Ok(Part::Separator(separator, span));
            }
            Some('(' | '<') => reader.read_item()?,
            _ => reader.under(for_tokens.clone(), Reader::read_item)?,
        };
        if let Some(item) = item {
            return Ok(Part::Item(item));
        }
    }
}

fn tuple(reader: &mut Reader<'_>, trigger: Trigger) -> Result<Option<Datum>> {
    let outer = reader.readtable().clone();
    let mut for_tokens = Readtable::clone(&outer);
    for character in [',', '>'] {
        let refuse = Macro::new(|_, trigger| Err(misplaced(trigger.character(), trigger.span())));
        for_tokens.set_macro_character(character, refuse);
    }
    let list = Macro::new(move |reader, _| {
        reader.under(outer.clone(), |reader| reader.read_item_starting_with('('))
    });
    for_tokens.set_macro_character('(', list);
    let for_tokens = Arc::new(for_tokens);
    let mut items = Vec::new();
    let mut wants_item = true;
    loop {
        match next_part(reader, &for_tokens)? {
            Part::Item(item) if wants_item => items.push(item),
            Part::Item(item) => {
                let span = reader.value(item).span();
                return Err(Error::custom("missing-separator", "a `,` should come first", span));
            }
            Part::Separator('>', _) if !wants_item || items.is_empty() => break,
            Part::Separator(',', _) if !wants_item => {}
            Part::Separator(character, span) => return Err(misplaced(character, span)),
        }
        wants_item = !wants_item;
    }
    let span = reader.span_from(trigger);
    let list = reader.arena().call("LIST", items, span);
    Ok(Some(reader.arena().call("MAKE-TUPLE", [list], span)))
}

fn main() -> Result<()> {
    let mut table = Readtable::standard();
    table.set_macro_character('<', Macro::from_fn(tuple));
    let mut derived = table.clone();
    derived.set_macro_character('*', Macro::new(|_, _| Ok(None)));
    derived.set_syntax_from_char('_', ' ', &table);
    let read =
        |text, table: &Readtable| Reader::new(text).with_readtable(table.clone()).read_only();

    for (text, table) in [
        (r#"<1 , 2 , "a">"#, &table),
        (r#"< #||# 1 #||# , #||# 2 #||# , #||# "a" #||# >"#, &table),
        (r#"< * 1 __,__ 2 __,__ * "a" * >"#, &derived),
    ] {
        let form = read(text, table)?;
        println!("{text}  =>  {form}");
        assert_eq!(form.to_string(), r#"(make-tuple (list 1 2 "a"))"#);
    }
    assert_eq!(read("<* , _>", &table)?.to_string(), "(make-tuple (list * _))");

    assert_eq!(read("<>", &table)?.to_string(), "(make-tuple (list))");
    assert_eq!(
        read("<(a > b) , '(c > d),2>", &table)?.to_string(),
        "(make-tuple (list (a > b) '(c > d) 2))"
    );

    let error = read("<1 ,\n , 2>", &table).unwrap_err();
    println!("{error}");
    assert_eq!(error.to_string(), "this `,` is misplaced at line 2, column 2");
    Ok(())
}

#[test]
fn gives_what_it_says() {
    main().unwrap();
}
