//! Looking at values, comparing them and building them.

use cl_reader::{Error, Form, Readtable, Value, from_str};

fn form(text: &str) -> Form {
    from_str(text).unwrap()
}

#[test]
fn results_can_cross_threads() {
    fn crosses<T: Send + Sync>(value: T) -> T {
        value
    }
    let (form, error): (Form, Error) = crosses((form("(a)"), from_str("(").unwrap_err()));
    crosses((form.value(), Readtable::standard()));
    assert_eq!(
        std::thread::spawn(move || format!("{form} {}", error.code())).join().unwrap(),
        "(a) unclosed-list"
    );
}

#[test]
fn every_datum_has_the_span_of_its_text() {
    let items = [
        "a", "'(b . c)", "\"é\"", "#(1 2)", "#\\a", "-1.5", "#x1F", "#1=(d)", "#1#", "`(,e)",
        "|f g|", "()",
    ];
    let text = format!(" ({} )", items.join(" #|x|# "));
    let slice =
        |value: Value<'_>| &text[value.span().start() as usize..value.span().end() as usize];
    assert_eq!(form(&text).iter().map(slice).collect::<Vec<_>>(), items);
}

#[test]
fn equality_is_structural_and_ends_on_cycles() {
    for (left, right) in
        [("#1=(a . #1#)", "#1=(a a . #1#)"), ("(#1=(a) #1#)", "((a) (a))"), ("(a . (b))", "(a b)")]
    {
        assert_eq!(form(left), form(right));
    }
    for (left, right) in [
        ("#1=(a . #1#)", "#1=(a b . #1#)"),
        ("(#1=#:g #1#)", "(#:g #:g)"),
        ("1", "1.0"),
        ("1.0", "1d0"),
        ("0.0", "-0.0"),
        ("a", ":a"),
        ("(a)", "#(a)"),
    ] {
        assert_ne!(form(left), form(right));
    }
}

#[test]
fn a_circular_list_gives_each_element_once() {
    let ring = form("(a . #1=(b c . #1#))");
    assert_eq!(ring.iter().map(|item| item.to_string()).collect::<Vec<_>>(), ["a", "b", "c"]);
    assert!(!ring.value().as_list().unwrap().is_proper());
}

#[test]
fn a_part_can_be_copied_out_with_its_cycles() {
    let part = form("(#1=(a #2=(b #1#)) #2#)").value().nth(1).unwrap().to_form();
    assert_eq!(part.to_string(), "#1=(b (a #1#))");
}

#[test]
fn deep_forms_are_read_printed_compared_and_dropped_on_a_small_stack() {
    let nest =
        |open: &str, close: &str| format!("{}a{}", open.repeat(20_000), close.repeat(20_000));
    let check = move || {
        for text in
            [nest("(", ")"), nest("#(", ")"), nest("'", ""), nest("`", ""), nest("(a . ", ")")]
        {
            let deep = form(&text);
            assert!(form(&deep.to_string()) == deep.value().to_form());
            assert!(form(&format!("{deep:#}")) == deep);
        }
    };
    std::thread::Builder::new().stack_size(512 << 10).spawn(check).unwrap().join().unwrap();
}

#[test]
fn a_tree_that_doubles_sixty_times_stays_small() {
    let levels: String =
        (1..=60).map(|level| format!("#{level}=(#{0}# #{0}#) ", level - 1)).collect();
    let text = format!("(#0=(a) {levels})");
    assert!(form(&form(&text).to_string()) == form(&text).value().to_form());
}

#[test]
fn built_forms_equal_read_ones() {
    let built = Form::list([
        Form::cons(Form::symbol("a"), 1),
        Form::vector([true, false]),
        'x'.into(),
        Form::nil(),
    ]);
    assert_eq!(built, form(r"((a . 1) #(t nil) #\x ())"));
}
