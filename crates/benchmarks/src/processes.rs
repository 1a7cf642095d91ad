//! Whole processes: `eusread` beside `eus` and `sbcl`.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::Result;
use crate::timing::{Job, all_times, cells, median, print_header};
use crate::workloads::Workload;

pub(crate) const EUS_STOPS_AT_ERRORS: &str =
    "(lisp::install-error-handler #'(lambda (&rest report) (unix::_exit 3)))";

/// `#f`, `#2f` and `#i` as SBCL's users would define them; other EusLisp syntax stays undefined.
const SBCL_ARRAYS: &str = r"(setf *read-default-float-format* 'double-float)
(set-dispatch-macro-character #\# #\f
  (lambda (in char rank) (declare (ignore char))
    (let ((items (read in t nil t)))
      (if rank items (map '(simple-array double-float (*)) (lambda (x) (float x 1d0)) items)))))
(set-dispatch-macro-character #\# #\i
  (lambda (in char rank) (declare (ignore char rank))
    (coerce (read in t nil t) '(simple-array fixnum (*)))))";

pub(crate) fn job<'a>(program: impl AsRef<OsStr>, arguments: &[&OsStr]) -> Job<'a> {
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    Box::new(move || command.status().is_ok_and(|status| status.success()))
}

fn eus<'a>(driver: &Path) -> Job<'a> {
    job("timeout", &["120".as_ref(), "eus".as_ref(), driver.as_ref()])
}

/// Forms that make the packages of a text, and export the names that it takes from them.
fn package_setup(text: &str) -> String {
    let is_separator =
        |character: char| character.is_whitespace() || "()'`,@[]%\";#".contains(character);
    let is_plain = |byte: u8| byte.is_ascii_graphic() && !b"\\|:".contains(&byte);
    let is_word = |word: &str| !word.is_empty() && word.bytes().all(is_plain);
    let mut forms = BTreeSet::new();
    for token in text.split(is_separator) {
        if let Some((package, name)) = token.split_once(':')
            && is_word(package)
        {
            let package = package.to_uppercase();
            let home = format!("(or (find-package {package:?}) (make-package {package:?}))");
            let export = format!("(export (list (intern {:?} home)) home)", name.to_uppercase());
            let body = if is_word(name) { &export } else { "home" };
            forms.insert(format!("(let ((home {home})) {body})\n"));
        }
    }
    forms.into_iter().collect()
}

pub(crate) fn read(eusread: &Path, workloads: &[Workload]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let [input, eus_driver, sbcl_driver] =
        ["input.l", "eus.l", "sbcl.lisp"].map(|name| folder.path().join(name));
    print_header(&["Workload", "Size", "Run", "`eusread read --count`", "`eus`", "`sbcl`"]);
    for Workload { name, text, .. } in workloads {
        let packages = package_setup(text);
        let read_all = format!(
            "(with-open-file (in {input:?}) (loop (if (eq (read in nil in) in) (return))))"
        );
        std::fs::write(&input, text)?;
        std::fs::write(
            &eus_driver,
            format!("{EUS_STOPS_AT_ERRORS}\n{packages}{read_all}\n(exit 0)"),
        )?;
        std::fs::write(
            &sbcl_driver,
            format!("{SBCL_ARRAYS}\n(without-package-locks {packages} {read_all})"),
        )?;
        let times = all_times([
            job(eusread, &["read".as_ref(), "--count".as_ref(), input.as_ref()]),
            eus(&eus_driver),
            job("sbcl", &["--script".as_ref(), sbcl_driver.as_ref()]),
        ]);
        // On a shared machine, eusread's short runs vary by half, and those of `eus` far less.
        let fastest =
            times.each_ref().map(|times| times.iter().flatten().copied().reduce(f64::min));
        let medians = times.map(|times| times.map(median));
        println!("| {name} | {:.1} MB | median | {} |", text.len() as f64 / 1e6, cells(&medians));
        println!("| | | fastest | {} |", cells(&fastest));
    }
    Ok(())
}
