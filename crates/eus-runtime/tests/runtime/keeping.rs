//! Data are neither lost nor invented.

use std::cell::RefCell;
use std::fs;
use std::rc::Rc;

use eus_runtime::Runtime;

use crate::irteusgl::theirs;
use crate::{assert_values, printed, quiet};

fn warnings_of(lisp: &mut Runtime) -> Rc<RefCell<Vec<String>>> {
    let warnings = Rc::new(RefCell::new(Vec::new()));
    let sink = warnings.clone();
    lisp.on_warning(move |warning| sink.borrow_mut().push(warning.to_string()));
    warnings
}

/// The value of `code`, where `in` reads a file of `bytes`, and the warnings.
fn reading(bytes: &[u8], code: &str) -> (String, usize) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut lisp = quiet().0;
    fs::write(&file, bytes).unwrap();
    let warnings = warnings_of(&mut lisp);
    let rest = "(defun bytes (in) (let (all it)
                    (while (setq it (read-char in nil nil)) (push it all)) (nreverse all)))";
    let value =
        printed(&mut lisp, &format!("{rest} (with-open-file (in {:?}) {code})", file.path()));
    (value, warnings.borrow().len())
}

#[test]
fn characters_are_the_bytes_of_the_file_even_after_a_header() {
    assert_eq!(reading(b"\x01\r\n\x02", "(bytes in)").0, "(1 13 10 2)");
    assert_eq!(reading(b"\xff\xfeA\0", "(bytes in)").0, "(255 254 65 0)");
    let image = b"P5\n2 2\n\xcd\xcd\r\n";
    assert_eq!(
        reading(image, "(list (read-line in) (read in) (read in) (bytes in))"),
        ("(\"P5\" 2 2 (10 205 205 13 10))".into(), 0)
    );
    assert_eq!(
        reading(b"\xa4\xa2\xa4\xa4\r\n\xa4\xa2", "(list (read-line in) (bytes in))").0,
        "(\"あい\" (164 162))"
    );
}

#[test]
fn a_doubtful_encoding_reaches_the_script() {
    assert_eq!(reading(b"\"caf\xe9\"\n", "(length (read in))"), ("4".into(), 1));
    assert_eq!(reading(b"caf\xe9\n", "(length (read-line in))"), ("4".into(), 1));
}

#[test]
fn text_that_was_cut_in_a_token_does_not_run() {
    for text in [
        "(setq speed (* 10 0.",
        "(setq speed 'fa",
        "(setq speed #f(1 2",
        "(setq speed \"fa",
        "(setq speed %(1 + 2",
        "(setq speed #x1",
    ] {
        let mut lisp = quiet().0;
        assert_eq!(
            lisp.load_from("cut.l", text.as_bytes()).unwrap_err().fault().code(),
            "unexpected-end",
            "{text}"
        );
        assert_eq!(printed(&mut lisp, "(boundp 'speed)"), "nil");
    }
    assert_values(&[("(list 1 ; 2", "(1)"), ("(list \"a\"", "(\"a\")"), ("12", "12")]);
}

#[test]
fn a_missing_parenthesis_loads_with_a_warning_at_its_likely_place() {
    let mut lisp = quiet().0;
    let text = &b"(defun a ()\n  (print 1)\n(defun b ())\n"[..];
    let warnings = warnings_of(&mut lisp);
    lisp.load_from("a.l", text).unwrap();
    assert_eq!(
        *warnings.borrow(),
        ["a.l:2:12: `)` is probably missing here, to close the list at line 1, column 1"]
    );
    lisp.set_strict(true);
    assert_eq!(lisp.load_from("a.l", text).unwrap_err().place().unwrap().line(), 2);
}

#[test]
fn dumps_read_back() {
    let again = |code| {
        format!(
            "(let ((it (read-from-string
                     (with-output-to-string (out) (dump-structure out {code}))))) "
        )
    };
    assert_values(&[(
        &(again("(make-array nil :initial-element '(5))") + "(list (array-rank it) (aref it)))"),
        "(0 (5))",
    )]);
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut lisp = quiet().0;
    let code = format!(
        "(dump-structure {0:?} (coerce '(13 97 13 10) string))
         (with-open-file (in {0:?}) (coerce (read in) cons))",
        file.path()
    );
    assert_eq!(printed(&mut lisp, &code), "(13 97 13 10)");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn euslisp_finds_the_keys_of_dumped_tables() {
    for (count, key) in
        [(5, "i"), (5, "(string i)"), (9, "(list i 'a)"), (9, "(* i 0.5)"), (4000, "(string i)")]
    {
        let file = tempfile::NamedTempFile::new().unwrap();
        let found = format!(
            "(let ((n 0)) (dotimes (i {count} n) (if (eql (gethash {key} h) i) (incf n))))"
        );
        let fill = format!(
            "(setq h (make-hash-table :test #'equal))
             (dotimes (i {count}) (setf (gethash {key} h) i))"
        );
        let mut lisp = quiet().0;
        assert_eq!(
            printed(
                &mut lisp,
                &format!("{fill} (dump-loadable-structure {:?} h) {found}", file.path())
            ),
            count.to_string()
        );
        let load = format!("(load {:?})", file.path());
        assert_eq!(printed(&mut lisp, &format!("{load} {found}")), count.to_string());
        assert_eq!(
            theirs(&format!("{load} (print {found})"), 60).trim(),
            count.to_string(),
            "{key}"
        );
    }
}

#[test]
fn a_dumped_table_names_its_hash_function() {
    let dump = printed(
        &mut quiet().0,
        "(with-output-to-string (out) (dump-structure out (make-hash-table)))",
    );
    assert!(dump.contains("hash-function #.#'sxhash"), "{dump}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_is_reported_and_spares_other_files() {
    let forgotten = "(print 1 (open \"/dev/full\" :direction :output)) (gc)";
    assert_eq!(crate::failure(forgotten).fault().code(), "io");
    let file = tempfile::NamedTempFile::new().unwrap();
    let open =
        |path: &str| format!("(print 1 (car (push (open {path:?} :direction :output) files)))");
    let code = format!(
        "(setq files nil) {0} {1} {0} (exit 3)",
        open("/dev/full"),
        open(file.path().to_str().unwrap())
    );
    let mut lisp = quiet().0;
    assert_eq!(lisp.eval::<()>(&code).unwrap_err().fault().code(), "io");
    assert_eq!(fs::read(&file).unwrap(), b"1\n");
}

#[test]
fn extreme_numbers_are_right() {
    assert_values(&[
        ("5e-324", "4.940656e-324"),
        ("(list (expt -1 100000000000000000001) (expt -1 100000000000000000000))", "(-1 1)"),
        ("(list (expt -1.0 9007199254740993) (expt -1 -9007199254740993))", "(-1.0 -1.0)"),
        (
            "(let ((a 1) (b 1)) (dotimes (i 30000) (psetq a b b (+ a b)))
               (let ((x (/ (* 1/2 b) (* 1/2 a))) (y (/ (* 1/2 (+ a b)) (* 1/2 b))))
                 (list (eq (< x y) (> x y)) (equal x y))))",
            "(nil nil)",
        ),
    ]);
}

#[test]
fn a_table_keeps_its_keys_through_many_removals() {
    for (window, key) in [(10000, "i"), (300, "i"), (4000, "(+ (expt 2 100) i)")] {
        let code = format!(
            "(defun key (i) {key})
             (let ((h (make-hash-table)) (found 0))
               (dotimes (i 30000) (setf (gethash (key i) h) i) (remhash (key (- i {window})) h))
               (dotimes (i 30000 (list found (hash-table-count h)))
                 (if (eql (gethash (key i) h) i) (incf found))))"
        );
        assert_values(&[(&code, &format!("({window} {window})"))]);
    }
}

#[test]
fn the_reader_functions_of_common_lisp_work() {
    let on =
        |text: &str, code: &str| format!("(with-input-from-string (s {text:?}) (list {code}))");
    let labels = |recursive| {
        format!("(set-macro-character #\\! #'(lambda (s c) (read s t nil {recursive}))) ")
    };
    assert_values(&[
        (
            &on(
                "  a=b",
                "(peek-char s) (peek-char nil s) (peek-char t s) (peek-char #\\= s)
                 (peek-char 0 s nil :end)",
            ),
            "(32 32 97 61 :end)",
        ),
        (
            &on("a", "(listen s) (clear-input s) (read-char-no-hang s) (listen s) (char= 97 #\\a)"),
            "(t nil 97 nil t)",
        ),
        (
            &on("yes\nnope\n", "(let ((*standard-input* s)) (list (y-or-n-p) (y-or-n-p)))")
                .replace("\\n", "\n"),
            "((t nil))",
        ),
        (&(labels("t") + "'(#1=a !#1#)"), "(a a)"),
        (&(labels("") + "'(#1=a !#1# !(#1=b #1#) #1#)"), "(a a (b b) a)"),
        (&(labels("nil") + "'(#1=a !(#1=b #1#) #1#)"), "(a (b b) a)"),
    ]);
    let mut lisp = quiet().0;
    lisp.set_input(&b"go"[..]);
    assert_eq!(printed(&mut lisp, "(read *terminal-io*)"), "go");
}
