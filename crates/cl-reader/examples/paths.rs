//! Why `read_preserving_whitespace` exists: `/usr/games/zork` reads as `(path usr games zork)`.

use cl_reader::{Form, Macro, Peek, Reader, Readtable, Result};

fn read_with_paths(
    text: &str,
    read_name: fn(&mut Reader<'_>) -> Result<Option<Form>>,
) -> Result<Form> {
    let path = Macro::new(move |reader, trigger| {
        let mut names = Vec::new();
        loop {
            let name = read_name(reader)?.ok_or_else(|| reader.unexpected_end("a name"))?;
            names.push(reader.arena().import(name.value()));
            if reader.peek_char(Peek::Next)? != Some('/') {
                let span = reader.span_from(trigger);
                return Ok(Some(reader.arena().call("PATH", names, span)));
            }
            reader.read_char()?;
        }
    });
    let mut table = Readtable::standard();
    table.set_macro_character('/', path);
    Reader::new(text).with_readtable(table).read_only()
}

fn main() -> Result<()> {
    let text = "(zyedh /usr/games/zork /usr/games/boggle)";

    let apart = read_with_paths(text, |reader| reader.read_preserving_whitespace())?;
    println!("{apart}");
    assert_eq!(apart.to_string(), "(zyedh (path usr games zork) (path usr games boggle))");

    // Plain `read` eats the space after `zork`, so the macro sees a `/` next.
    let merged = read_with_paths(text, |reader| reader.read())?;
    println!("{merged}");
    assert_eq!(merged.to_string(), "(zyedh (path usr games zork usr games boggle))");
    Ok(())
}

#[test]
fn gives_what_it_says() {
    main().unwrap();
}
