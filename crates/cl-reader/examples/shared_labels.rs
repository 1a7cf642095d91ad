//! A recursive read shares the labels of the read around it.

use cl_reader::{Macro, Reader, Readtable};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let quote = Macro::new(|reader, trigger| {
        let quoted = reader.read_datum()?;
        let span = reader.span_from(trigger);
        Ok(Some(reader.arena().call("QUOTE", [quoted], span)))
    });
    let mut table = Readtable::standard();
    table.set_macro_character('\'', quote);

    let form = Reader::new("(cons '#3=(p q r) '(x y . #3#))").with_readtable(table).read_only()?;
    println!("{form}");

    let quoted = |argument| {
        form.value().nth(argument).and_then(|quote| quote.nth(1)).ok_or("no such argument")
    };
    let (_, tail) = quoted(2)?.as_list().ok_or("not a list")?.segment();
    assert!(quoted(1)?.label().is_some());
    assert_eq!(tail.and_then(|tail| tail.label()), quoted(1)?.label());
    assert_eq!(quoted(2)?, cl_reader::from_str("(x y p q r)")?.value());
    Ok(())
}

#[test]
fn gives_what_it_says() {
    main().unwrap();
}
