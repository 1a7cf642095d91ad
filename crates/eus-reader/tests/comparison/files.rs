//! Every Lisp file of Debian's packages.

use eus_reader::{Form, Printer, Result};
use rayon::prelude::*;

use crate::assert_none;
use crate::matching::difference_of_forms;
use crate::oracle::Lisp;

fn read(lisp: Lisp, text: &[u8]) -> Result<Vec<Form>> {
    lisp.options().bytes(text).into_iter().collect()
}

fn print(forms: &[Form], printer: &Printer) -> Vec<u8> {
    forms.iter().flat_map(|form| [printer.to_bytes(form), b"\n".into()]).flatten().collect()
}

/// We read what the real reader reads, and both read the same from what we print.
fn judge(lisp: Lisp, text: &[u8], real: &[serde_json::Value]) -> Result<(), String> {
    let ours = read(lisp, text).map_err(|error| error.to_string())?;
    difference_of_forms(real, &ours).map_or(Ok(()), Err)?;
    let [flat, pretty] =
        [Printer::new(), Printer::new().pretty(100)].map(|printer| print(&ours, &printer));
    if [&flat, &pretty].into_iter().any(|text| read(lisp, text).ok().as_ref() != Some(&ours)) {
        return Err("what we print does not read back equal".into());
    }
    let reread = lisp.read(&flat).ok_or("the real reader refuses what we print")?;
    difference_of_forms(&reread, &ours)
        .map_or(Ok(()), |difference| Err(format!("in what we print, {difference}")))
}

fn compare(lisp: Lisp, expected_count: usize) {
    let verdict = |path| {
        let text = std::fs::read(&path).unwrap();
        Some(judge(lisp, &text, &lisp.read(&text)?).err().map(|fault| format!("{path:?}: {fault}")))
    };
    // JSON values are matched, and dropped, by recursion.
    let pool = rayon::ThreadPoolBuilder::new().stack_size(256 << 20).build().unwrap();
    let verdicts: Vec<_> =
        pool.install(|| lisp.debian_files().into_par_iter().filter_map(verdict).collect());
    assert!(verdicts.len() >= expected_count, "the real reader took only {} files", verdicts.len());
    assert_none(&verdicts.into_iter().flatten().collect::<Vec<_>>());
}

#[test]
#[ignore = "needs Debian's EusLisp"]
fn euslisp_agrees_on_its_own_files() {
    compare(Lisp::Eus, 1061);
}

#[test]
#[ignore = "needs Debian's SBCL"]
fn sbcl_agrees_on_alexandria_and_ppcre() {
    compare(Lisp::Sbcl, 42);
}
