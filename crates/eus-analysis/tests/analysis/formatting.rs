//! Indenting.

use eus_analysis::{Settings, format};

fn formatted(text: &str) -> Option<String> {
    let done = format(&text.into(), &Settings::default()).ok()?;
    Some(String::from_utf8(done.text().raw().into()).unwrap())
}

#[test]
fn lines_get_their_columns_back() {
    for text in [
        "(defun wave (arm\n             times)\n  (let ((a 1)\n        (b 2))\n    (if a\
         \n        b\n      times)\n    ))",
        "(defmethod arm\n  (:wave (times)\n   (print times))\n  (:rest\n   ()\n   nil))",
        "(send arm :move 1\n      :speed 2)\n(list\n 1\n 2)",
        "(cond ((a)\n       (b))\n      (t\n       ;; remark\n       (c)))",
        "(mapcar #'(lambda (x)\n            (1+ x))\n        '((1)\n          (2)))",
        "(setq m #2f((1 0)\n            (0 1)))",
    ] {
        let flat = Vec::from_iter(text.lines().map(str::trim_start)).join("\n");
        assert_eq!(formatted(&flat).as_deref(), Some(text));
    }
}

#[test]
fn strings_comments_and_literals_stay() {
    for text in ["(f \"a  \n b\")", "#| a  \n     b |#", "(F #\\ \n   #D90 1.50 |a  \nb|)"] {
        assert_eq!(formatted(text).as_deref(), Some(text));
    }
}

#[test]
fn a_file_with_tabs_gets_tabs() {
    assert_eq!(formatted("(list-all 1\n\t2\n3)").unwrap(), "(list-all 1\n\t  2\n\t  3)");
}

#[test]
fn random_code_changes_only_in_blanks_and_only_once() {
    const PIECES: [&str; 24] = [
        "a",
        "let",
        "if",
        "defun",
        ":key",
        "1.50",
        "\n",
        "\n",
        "\n\t",
        "  \n   ",
        "\r\n",
        "\"s \n  t\"",
        "; c \n",
        ";; d\n",
        "#| e \n |#",
        "#\\ ",
        "#\\(",
        "#f(1\n2)",
        "%(a +\n b)",
        "'b",
        "`(,c\n,@d)",
        "|x \n y|",
        "#+linux e",
        "腕",
    ];
    fn form(random: &mut fastrand::Rng, depth: usize) -> String {
        let item = |random: &mut fastrand::Rng| match random.usize(..PIECES.len() + depth * 2) {
            index if index < PIECES.len() => PIECES[index].into(),
            _ => form(random, depth - 1),
        };
        format!("({})", Vec::from_iter((0..random.usize(..9)).map(|_| item(random))).join(" "))
    }
    let values = |text: &str| {
        let mut reader =
            eus_reader::Options::new().configure(eus_reader::Reader::new(text.as_bytes()));
        eus_reader::printer().to_string(reader.read_value().unwrap().unwrap())
    };
    let solid = |text: &str| text.replace([' ', '\t'], "");
    let mut random = fastrand::Rng::with_seed(15);
    for _ in 0..1000 {
        let old = form(&mut random, 3);
        let new = formatted(&old).unwrap_or_else(|| panic!("refused: {old:?}"));
        assert_eq!((solid(&new), values(&new)), (solid(&old), values(&old)), "{old:?}");
        assert_eq!(formatted(&new).as_ref(), Some(&new), "{old:?}");
    }
}
