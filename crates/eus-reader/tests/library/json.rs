//! The JSON of each kind of datum.

use eus_reader::{Dialect, Options, to_json};

#[track_caller]
fn assert_rows(dialect: Dialect, rows: &[(&[u8], &str)]) {
    for (text, json) in rows {
        let form = Options::new()
            .dialect(dialect)
            .encoding(eus_reader::Encoding::BYTES)
            .bytes(text)
            .read_only();
        assert_eq!(to_json(&form.unwrap()), *json);
    }
}

#[test]
fn euslisp() {
    assert_rows(
        Dialect::Eus,
        &[
            (
                b"(12 12.0 1e30 1/2 99999999999999999999)",
                r#"[12,12.0,1e+30,{"ratio":[1,2]},99999999999999999999]"#,
            ),
            (b"(\"a\\\"\n\x1b\" \"\xff\")", r#"["a\"\n\u001b",{"bytes":[255]}]"#),
            (b"(nil (1 . 2) (1 . (2)))", r#"[[],{"list":[1],"tail":2},[1,2]]"#),
            (
                b"(car lisp::car :pos)",
                r#"[{"symbol":"CAR"},{"symbol":"CAR","package":"LISP"},{"keyword":"POS"}]"#,
            ),
            (b"a::b::*c*", r#"{"symbol":"*C*","package":"A::B"}"#),
            (
                b"(#1=#:t #:t #1#)",
                concat!(
                    r#"[{"label":1,"value":{"uninterned":"T","id":1}},"#,
                    r#"{"uninterned":"T","id":2},{"ref":1}]"#
                ),
            ),
            (b"(#(1) #i(1) #*101)", r#"[{"vector":[1]},{"integer-vector":[1]},{"bits":"101"}]"#),
            (
                b"#f(inf -inf nan)",
                r#"{"float-vector":[{"float":"inf"},{"float":"-inf"},{"float":"nan"}]}"#,
            ),
            (b"#2f((1 2) (3 4))", r#"{"array":[1.0,2.0,3.0,4.0],"shape":[2,2],"type":"float"}"#),
            (b"#3i(((1 2)))", r#"{"array":[1,2],"shape":[1,1,2],"type":"integer"}"#),
            (b"#2a((1 nil))", r#"{"array":[1,[]],"shape":[1,2],"type":"t"}"#),
            (b"#p\"a/b.l\"", r#"{"pathname":"a/b.l"}"#),
            (b"#s(link mass 2)", r#"{"object":"LINK","slots":{"MASS":2}}"#),
            (b"#j(link 2)", r#"{"object":"LINK","values":[2]}"#),
            (b"#v(row 3 1)", r#"{"object":"ROW","length":3,"values":[1]}"#),
            (b"#5=(1 . #5#)", r#"{"label":1,"value":{"list":[1],"tail":{"ref":1}}}"#),
            (b"#.(f)", r#"{"eval":[{"symbol":"F"}]}"#),
        ],
    );
}

#[test]
fn common_lisp() {
    assert_rows(
        Dialect::CommonLisp,
        &[
            (b"(0.1 0.1d0 #c(1 2) #\\a)", r#"[0.1,0.1,{"complex":[1,2]},{"char":"a"}]"#),
            (b"#.1", r#"{"eval":1}"#),
            (
                b"`(,1 ,@2 ,.3)",
                r#"{"quasiquote":[{"unquote":1},{"unquote-splicing":2},{"unquote-nsplicing":3}]}"#,
            ),
        ],
    );
}
