//! Foreign calls, against a library that the system's C compiler builds.
#![cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]

mod callbacks;
mod calls;
mod memory;
mod refusals;

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use eus_foreign::Foreign;
use eus_runtime::{Error, Runtime};
use tempfile::TempDir;

/// A runtime with a copy of the library in `*c*`, whose variables are its own.
struct Lab {
    lisp: Runtime,
    folder: TempDir,
}

static LIBRARY: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    let library = folder.path().join("libcases.so");
    let status = Command::new("cc")
        .args([
            "-shared",
            "-fPIC",
            "-pthread",
            "tests/foreign/cases.c",
            "../../fixtures/foreign/probe.c",
            "-o",
        ])
        .arg(&library)
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")))
        .status();
    assert!(status.unwrap().success());
    std::fs::read(library).unwrap()
});

impl Lab {
    fn new() -> Lab {
        let folder = tempfile::tempdir().unwrap();
        let library = folder.path().join("libcases.so");
        std::fs::write(&library, &*LIBRARY).unwrap();
        let mut lisp = Runtime::new();
        lisp.extend(Foreign::new());
        lisp.eval::<()>(&format!("(defvar *c* (load-foreign {library:?}))")).unwrap();
        // Enough vectors of three to move their pool, and then a collection.
        let churn = "(defun churn () (let (all) \
                    (dotimes (i 30000) (push (float-vector i i i) all))) (sys:gc) 0)";
        lisp.eval::<()>(churn).unwrap();
        Lab { lisp, folder }
    }

    /// The last form's value as it prints.
    #[track_caller]
    fn value(&mut self, code: &str) -> String {
        self.lisp.eval(&format!("(prin1-to-string (progn {code}))")).unwrap()
    }

    #[track_caller]
    fn failure(&mut self, code: &str) -> Error {
        self.lisp.eval::<()>(code).unwrap_err()
    }
}
