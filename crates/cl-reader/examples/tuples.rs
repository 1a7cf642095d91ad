//! `<1 , 2>` reads as `(make-tuple (list 1 2))`, whatever counts as a blank or a comment.

use cl_reader::{Datum, Error, Macro, Peek, Reader, Readtable, Result, Span, Trigger};

fn misplaced(character: char, span: Span) -> Error {
    Error::custom("misplaced-separator", format!("this `{character}` is misplaced"), span)
}

/// Skips blanks and comments. Consumes and returns the `,` or `>` after them.
fn separator(reader: &mut Reader<'_>) -> Result<char> {
    loop {
        if let Some(separator @ (',' | '>')) = reader.peek_char(Peek::NonWhitespace)? {
            reader.read_char()?;
            return Ok(separator);
        }
        if let Some(item) = reader.read_item()? {
            return Err(Error::custom("missing-separator", "a `,` should come first", reader.value(item).span()));
        }
    }
}

fn tuple(reader: &mut Reader<'_>, trigger: Trigger) -> Result<Option<Datum>> {
    // Inside a tuple, `,` and `>` end a token and start no item.
    let mut inner = Readtable::clone(reader.readtable());
    for character in [',', '>'] {
        inner.set_macro_character(character, Macro::new(|_, it| Err(misplaced(it.character(), it.span()))));
    }
    let items = reader.under(inner, |reader| {
        let mut items = vec![reader.read_datum()?];
        while separator(reader)? == ',' {
            items.push(reader.read_datum()?);
        }
        Ok::<_, Error>(items)
    })?;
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
    let read = |text, table: &Readtable| Reader::new(text).with_readtable(table.clone()).read_only();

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

    let error = read("<1 ,\n , 2>", &table).unwrap_err();
    println!("{error}");
    assert_eq!(error.to_string(), "this `,` is misplaced at line 2, column 2");
    Ok(())
}

#[test]
fn gives_what_it_says() {
    main().unwrap();
}
