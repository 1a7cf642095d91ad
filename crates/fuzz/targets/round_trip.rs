#![no_main]

use eus_reader::{Dialect, Encoding, Options, Printer};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for dialect in [Dialect::Eus, Dialect::CommonLisp] {
        let reader = eusread_fuzz::options(dialect).encoding(Encoding::BYTES).bytes(bytes);
        for form in reader.into_iter().flatten() {
            for printer in [Printer::new(), Printer::new().pretty(20)] {
                let text = printer.to_bytes(&form);
                let again = Options::new()
                    .dialect(dialect)
                    .encoding(Encoding::BYTES)
                    .bytes(&text)
                    .read_only();
                assert!(
                    again.as_ref().is_ok_and(|again| *again == form),
                    "{dialect:?}: {form} became {again:?}"
                );
            }
        }
    }
});
