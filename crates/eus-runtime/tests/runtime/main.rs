//! The runtime, through its public API.

mod bare_floats;
mod callbacks;
mod cases;
mod crossing;
mod derivatives;
mod differences;
mod dumps;
mod embedding;
mod engine;
mod errors;
mod extending;
#[cfg(not(all(feature = "collisions", feature = "images")))]
mod features;
mod finding;
mod formulas;
mod generated;
mod irteusgl;
mod keeping;
mod layers;
mod library;
mod limits;
mod meaning;
mod owners;
mod primitives;
mod programs;
mod reading;
#[cfg(unix)]
mod sockets;
mod threads;
mod upstream;

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use eus_runtime::{Error, Object, Runtime};

#[derive(Clone, Default)]
struct Captured(Rc<RefCell<Vec<u8>>>);

impl Captured {
    fn text(&self) -> String {
        String::from_utf8_lossy(&self.0.borrow()).into()
    }
}

impl Write for Captured {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(text)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A runtime that leaves the console alone, and its output.
fn quiet() -> (Runtime, Captured) {
    let mut lisp = Runtime::new();
    let output = Captured::default();
    lisp.set_input(io::empty());
    lisp.set_output(output.clone());
    lisp.set_error_output(io::sink());
    (lisp, output)
}

fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[track_caller]
fn printed(lisp: &mut Runtime, code: &str) -> String {
    let value: Object = lisp.eval(code).unwrap();
    String::from_utf8(lisp.print(&value).unwrap()).unwrap()
}

/// Each row is code, and how its value prints in a fresh runtime.
#[track_caller]
fn assert_values(rows: &[(&str, &str)]) {
    for (code, expected) in rows {
        assert_eq!(printed(&mut quiet().0, code), *expected, "{code}");
    }
}

#[track_caller]
fn failure(code: &str) -> Error {
    quiet().0.eval::<()>(code).expect_err(code)
}
