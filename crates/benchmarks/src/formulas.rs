//! `%` on vectors and matrices, beside the same steps in prefix form.

use std::path::Path;
use std::process::Command;

use crate::Result;
use crate::processes::job;
use crate::timing::{cells, median_times, print_header};

pub(crate) fn measure(eusread: &Path) -> Result<()> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/formulas.l");
    print_header(&["100,000 steps", "With `%`", "In prefix form"]);
    for (name, step) in [("A Kalman filter", "kalman"), ("Damped least squares", "damped")] {
        let codes =
            ["infix", "prefix"].map(|style| format!("(load {script:?}) (repeat #'{step}-{style})"));
        let jobs = codes.each_ref().map(|code| job(eusread, &["eval".as_ref(), code.as_ref()]));
        println!("| {name} | {} |", cells(&median_times(jobs)));
    }
    Ok(())
}

/// `infix --derive` beside SymPy.
pub(crate) fn derivatives(eusread: &Path) -> Result<()> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/derivatives.py");
    if !Command::new("python3").arg(script).arg(eusread).status()?.success() {
        return Err("the derivatives are not SymPy's, or SymPy or `eus` is missing".into());
    }
    Ok(())
}
