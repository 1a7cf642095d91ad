//! EusLisp's own tests, where Debian installs them.

use eus_runtime::Fault;

use crate::{in_crate, quiet};

#[test]
#[ignore = "needs Debian's euslisp-dev"]
fn the_tests_of_euslisp_pass() {
    for name in ["number", "character", "min-max", "sort", "read-line", "bignum", "vector", "matrix", "mathtest"] {
        let (mut lisp, output) = quiet();
        lisp.load(in_crate("tests/cases/unittest.l")).unwrap();
        let ending = lisp.load(format!("/usr/share/euslisp/test/{name}.l")).expect_err("each file ends in `exit`");
        assert!(matches!(ending.fault(), Fault::Exit(0)), "{ending}");
        let count: i64 = lisp.get("*assertions*").unwrap();
        assert!(count > 0 && output.text().ends_with(&format!("passed {count} assertions\n")), "{name}");
        println!("{name}: {count} assertions");
    }
}
