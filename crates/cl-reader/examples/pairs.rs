//! A dispatch macro built on `read_delimited_list`: `#{a b c}` is the list of all pairs.

use cl_reader::{Macro, Reader, Readtable};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pairs = Macro::new(|reader, _| {
        let list = reader.read_delimited_list('}')?;
        let (items, _) = reader.unpack(list)?;
        let arena = reader.arena();
        let mut pairs = Vec::new();
        for (index, &first) in items.iter().enumerate() {
            pairs.extend(items[index + 1..].iter().map(|&second| arena.list([first, second])));
        }
        Ok(Some(arena.list(pairs)))
    });
    let mut table = Readtable::standard();
    table.set_dispatch_macro_character('#', '{', pairs)?;
    let closer = table.get_macro_character(')').ok_or("`)` is a macro character")?;
    table.set_macro_character('}', closer);
    let read = |text| Reader::new(text).with_readtable(table.clone()).read_only();

    let form = read("#{p q z a}")?;
    println!("{form}");
    assert_eq!(form.to_string(), "((p q) (p z) (p a) (q z) (q a) (z a))");

    let error = read("(p q})").unwrap_err();
    println!("{error}");
    assert_eq!(error.to_string(), "this `}` closes nothing at line 1, column 5");
    Ok(())
}

#[test]
fn gives_what_it_says() {
    main().unwrap();
}
