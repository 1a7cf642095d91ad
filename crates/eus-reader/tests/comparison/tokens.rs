//! Generated tokens and `#` forms, valid and invalid.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::assert_none;
use crate::matching::difference;
use crate::oracle::Lisp;

/// Reads each string as the elements of a list, and prints `"error"` for any error or warning.
const READ_EACH: &str = r##"
(json-offer-symbol "P" "A")
(dolist (text *texts*)
  (let ((form (handler-case (multiple-value-bind (form end) (read-from-string text)
                              (if (= end (length text)) form :error))
                (error () :error))))
    (json-datum form)
    (terpri)))
"##;

fn word(rng: &mut Rng, parts: &[&str], longest: usize) -> String {
    (0..rng.usize(1..=longest)).map(|_| parts[rng.usize(..parts.len())]).collect()
}

fn token(rng: &mut Rng) -> String {
    match rng.u32(0..3) {
        0 => word(rng, &["0", "1", "7", "25", ".", ".", "+", "-", "/", "e", "d", "f", "s", "L"], 6),
        1 => {
            let parts = ["a", "Z", "é", "1", ".", "\\a", "\\1", "|b c|", "||", "{", "-", "^", "#"];
            word(rng, &parts[..parts.len() - 1], 1) + &word(rng, &parts, 3)
        }
        _ => word(rng, &["", ":", "p:", "p::", "#:"], 1) + &word(rng, &["a", "|A|", "\\A"], 1),
    }
}

fn sharp_form(rng: &mut Rng, depth: u32) -> String {
    let number = word(rng, &["", "", "", "0", "1", "2", "3", "16", "37"], 1);
    let item = |rng: &mut Rng| match rng.u32(0..if depth == 0 { 3 } else { 4 }) {
        3 => sharp_form(rng, depth - 1),
        _ => word(
            rng,
            &["1", "0", "2.5", "1/2", "1d0", "a", "nil", "(1 2)", "(a)", "#(1 2)", "\"ab\"", "."],
            1,
        ),
    };
    let list = |rng: &mut Rng| {
        format!("({})", (0..rng.usize(0..4)).map(|_| item(rng)).collect::<Vec<_>>().join(" "))
    };
    match rng.u32(0..10) {
        0 => format!("#{number}{}", list(rng)),
        1 => format!("#{number}*{}", word(rng, &["", "0", "1", "1", "10", "2"], 3)),
        2 => format!(
            "#{number}{}{}",
            word(rng, &["r", "R", "b", "o", "x"], 1),
            word(rng, &["0", "1", "1", "7", "f", "/", "-"], 4)
        ),
        // Without a rank, SBCL has a syntax of its own.
        3 => format!("#{}a{}", rng.u32(0..4), list(rng)),
        4 => format!("#c{}", list(rng)),
        5 => {
            format!(
                "#\\{}",
                word(
                    rng,
                    &["a", "A", "(", "é", "Space", "tab", "nul", "Rubout", "u+41", "1", "bogus"],
                    2
                )
            )
        }
        6 => format!(
            "#{} {} {}",
            word(rng, &["+unix", "-unix", "+(or)", "-(and x)", "+(not x)", "+(x)", "+1"], 1),
            item(rng),
            item(rng)
        ),
        7 => format!("#1={} #{}#", item(rng), word(rng, &["1", "1", "2"], 1)),
        8 => format!("#{}{}", word(rng, &["'", "|#||#|#", "<", "!", " "], 1), item(rng)),
        _ => format!("#+nope {} a", if rng.bool() { token(rng) } else { list(rng) }),
    }
}

#[test]
#[ignore = "needs Debian's SBCL"]
fn sbcl_agrees_on_generated_syntax() {
    let mut rng = Rng::with_seed(2);
    let generate = |index: usize| {
        format!(
            "({})",
            if index.is_multiple_of(2) { token(&mut rng) } else { sharp_form(&mut rng, 1) }
        )
    };
    let texts: BTreeSet<_> = (0..30_000).map(generate).collect();
    let quoted: String = texts.iter().map(|text| format!("{text:?}\n")).collect();
    let setup =
        format!("(setf *features* '(:common-lisp :ansi-cl :unix))\n(defvar *texts* '({quoted}))");
    let real = Lisp::Sbcl.run(&(setup + READ_EACH)).unwrap();
    assert_eq!(real.len(), texts.len());
    let refused = real.iter().filter(|form| form["keyword"] == "ERROR").count();
    assert!(refused > 1000 && real.len() - refused > 1000);

    let fault = |(text, real): (&String, &serde_json::Value)| {
        let ours = Lisp::Sbcl.options().text(text).read_only();
        let fault = match ours {
            Ok(form) => difference(real, &form)?,
            Err(_) if real["keyword"] == "ERROR" => return None,
            Err(error) => format!("only we refuse it: {error}"),
        };
        Some(format!("{text}: {fault}"))
    };
    let mut faults: Vec<_> = texts.iter().zip(&real).filter_map(fault).collect();
    faults.sort_by_key(String::len);
    assert_none(&faults);
}

#[test]
#[ignore = "needs Debian's EusLisp"]
fn euslisp_agrees_on_generated_tokens() {
    let mut rng = Rng::with_seed(2);
    let texts: BTreeSet<_> = (0..20_000).map(|_| format!("(x {} x)", token(&mut rng))).collect();
    // EusLisp refuses these, or cuts them in two.
    let is_misread = |text: &&String| {
        [" .|", " .\\", " .#", " .é", " #:|", " #:\\"].iter().any(|start| text.contains(start))
    };
    let ours: Vec<_> = texts
        .iter()
        .filter(|text| !is_misread(text))
        .filter_map(|text| Some((text, eus_reader::parse(text).ok()?)))
        .collect();
    let real = Lisp::Eus
        .read(ours.iter().map(|(text, _)| text.as_str()).collect::<String>().as_bytes())
        .unwrap();
    assert_eq!(real.len(), ours.len());
    let fault =
        |(real, (text, ours)): (_, &(_, _))| Some(format!("{text}: {}", difference(real, ours)?));
    let mut faults: Vec<_> = real.iter().zip(&ours).filter_map(fault).collect();
    faults.sort_by_key(String::len);
    assert_none(&faults);
}
