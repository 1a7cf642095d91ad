//! Comparisons with the readers of EusLisp and SBCL. They need Debian's packages; see `.ci/run`.

mod files;
mod formulas;
mod matching;
mod oracle;
mod tokens;
#[cfg(feature = "serde")]
mod typed;

/// Fails with the first few of `faults`.
#[track_caller]
fn assert_none(faults: &[String]) {
    assert!(
        faults.is_empty(),
        "{} differ:\n{}",
        faults.len(),
        faults[..faults.len().min(40)].join("\n")
    );
}
