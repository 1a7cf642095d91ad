//! One example of each code.

use eus_analysis::Rule;

use crate::{assert_snapshot, eusread};

const COMMON_LISP: [&str; 2] = ["bad-digits", "missing-argument"];

const EXAMPLES: [(&str, &[u8]); 53] = [
    ("array-rank", b"#3f((1 2) (3 4))"),
    ("bad-assignment", b"%(a + b = c)"),
    ("bad-digits", b"#b102"),
    ("bad-feature", b"#+(xor :linux :darwin) (setup)"),
    ("bad-formula", b"(print 50% done)"),
    ("bad-label", b"(#1=(a) #2#)"),
    ("bad-range", b"%(a[0:2])"),
    ("chained-comparison", b"%(lo < x < hi)"),
    ("chained-index", b"%(m[1][2])"),
    ("character-name", b"(write-byte #\\enter)"),
    ("circular", b"`#1=(a . #1#)"),
    ("comma-dot", b"`(list ,.items)"),
    ("comma-outside-backquote", b"(float-vector 1, 2)"),
    ("conditional-scope", b"#+:ros ; only with ROS\n(ros::roseus \"arm\")"),
    ("dropped-item", b"(logand #FF0000 color)"),
    ("float-range", b"(setq far 1e999)"),
    ("formula-comma", b"%(2 * (y, x))"),
    ("formula-quote", b"%(f(j' e))"),
    ("ignored-argument", b"#16r10"),
    ("incomplete-number", b"(sleep 2d)"),
    ("invalid-character", b"(move\x01 arm)"),
    ("keyword-slot", b"#s(link :mass 2)"),
    ("limit", b"#99999999999(a)"),
    ("look-alike", "(speak \"こんにちは\"　:wait t)".as_bytes()),
    ("malformed", b"#s(link mass)"),
    ("merged-side-effect", b"%(random(1.0) - random(1.0))"),
    ("misplaced-dot", b"(a . b c)"),
    ("misplaced-splice", b"`(a . ,@b)"),
    ("missing-argument", b"#a((1 2))"),
    ("missing-datum", b"(list 'a ')"),
    ("missing-operand", b"%(a +)"),
    ("missing-operator", b"%(2 (a + b))"),
    ("not-constant", b"#f(0 0 #.(height))"),
    ("package-marker", b"(send arm move: 1)"),
    ("plain-feature", b"#+linux (setup)"),
    ("ragged-array", b"#2f((1 2)\n    (3))"),
    ("rounded", b"#2i((1 2.7))"),
    ("split-literal", b"(logand #xFFG0 color)"),
    ("truncated-vector", b"#f(0.0 10.0 20.0 ... )"),
    ("uncertain-encoding", b"(speak \"\xb0\xa1\")"),
    ("unclosed-comment", b"(a)\n#| old code\n(b)"),
    ("unclosed-escape", b"(a |b c)"),
    (
        "unclosed-list",
        b"(defun reach (arm)\n  (when arm\n    (send arm :move)\n  arm)\n\n\
          (defun rest (arm)\n  arm)\n",
    ),
    ("unclosed-string", b"(print \"done)\n(exit)"),
    ("unequal-rows", b"%([[1 2] [3]])"),
    ("unexpected-end", b"(a) '"),
    ("unknown-dispatch", b"(setq arm #<robot #X55d0>)"),
    ("unmatched-close", b"(defun reach (arm)\n  (send arm :move))\n  (print arm)\n  arm)\n"),
    ("unspaced-operator", b"%(a+b * c)"),
    ("vector-length", b"#2(a b c)"),
    ("wide-character", "#\\あ".as_bytes()),
    ("wrong-type", b"#f(0 0 height)"),
    ("zero-denominator", b"(* x 1/0)"),
];

#[test]
fn each_code_has_a_snapshot_and_can_be_allowed() {
    assert!(
        Rule::all()
            .iter()
            .filter(|rule| rule.is_syntax())
            .map(Rule::code)
            .eq(EXAMPLES.map(|(code, _)| code))
    );
    let mut shown = String::new();
    for (code, text) in EXAMPLES {
        let check =
            ["check", "-", "--dialect", if COMMON_LISP.contains(&code) { "cl" } else { "eus" }];
        let outcome = eusread(&check, text);
        assert!(
            outcome.status == 1 && outcome.stdout.contains(&format!("[{code}]")),
            "{code}: {}",
            outcome.stdout
        );
        shown += &outcome.stdout;
        let allowed = eusread(&[&check[..], &["--allow", code]].concat(), text);
        assert!(allowed.status < 2 && !allowed.stdout.contains(&format!("[{code}]")), "{code}");
    }
    assert_snapshot("diagnostics", &shown);
}
