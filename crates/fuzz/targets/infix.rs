#![no_main]

use eus_reader::infix::Options;

libfuzzer_sys::fuzz_target!(|formula: &str| {
    // Fills and backquotes reach the default limits slowly, and the `eus` target has them.
    let is_slow = formula.matches('`').count() > 3
        || formula.as_bytes().windows(5).any(|digits| digits.iter().all(u8::is_ascii_digit));
    if is_slow {
        return;
    }
    for options in [Options::new(), Options::new().hoist(false), Options::new().plain_names(true)] {
        match options.translate(formula) {
            Ok(translation) => {
                let form = translation.form();
                assert!(eus_reader::parse(&form.to_string()).unwrap() == *form);
            }
            Err(error) => assert!(error.span().end() <= formula.len() as u64, "{error}"),
        }
    }
});
