//! What the fuzz targets share.

use eus_reader::{Dialect, Limit, Options};

/// Low limits keep each run short, and are reached more often.
pub fn options(dialect: Dialect) -> Options {
    Options::new().dialect(dialect).limit(Limit::Expansion, 20_000).limit(Limit::Depth, 2000)
}

/// Reads with recovery, on the fast path and on the general one, which must agree.
pub fn read_both_ways(dialect: Dialect, bytes: &[u8]) {
    let [fast, general] = [false, true].map(|tracing| {
        let mut reader = options(dialect).bytes(bytes);
        reader.set_recovery(true);
        reader.set_tracing(tracing);
        let mut forms = reader.into_iter();
        let describe = |form: eus_reader::Result<_>| form.map(|form| eus_reader::to_json(&form));
        let forms_seen: Vec<_> = forms.by_ref().map(describe).collect();
        format!("{forms_seen:?} {:?}", forms.reader().take_diagnostics())
    });
    assert_eq!(fast, general);
}
