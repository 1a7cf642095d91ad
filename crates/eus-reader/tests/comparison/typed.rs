//! What `to_string` writes, as EusLisp reads it.

use std::collections::BTreeMap;

use eus_reader::nalgebra::{DMatrix, Matrix2x3, Vector3};
use serde::Serialize;

use crate::matching::difference_of_forms;
use crate::oracle::Lisp;

#[derive(Serialize)]
enum Sample {
    #[serde(rename = "50% [odd] name")]
    Odd,
    Numbers(i64, u64, i128, f32, [f64; 5]),
    Text {
        name: &'static str,
        letter: char,
        absent: Option<bool>,
    },
    Shapes(Vector3<f64>, Vector3<i32>, Matrix2x3<f64>, DMatrix<f64>),
    Table(BTreeMap<&'static str, Vec<u8>>),
}

#[test]
#[ignore = "needs Debian's EusLisp"]
fn euslisp_reads_what_serde_writes() {
    let samples = [
        Sample::Odd,
        Sample::Numbers(
            i64::MIN,
            u64::MAX,
            i128::MAX,
            0.1,
            [1700000123.25, 1e-7, -1e300, 5e-300, 1e21],
        ),
        Sample::Text { name: "腕 \"a\" \\ \n%;", letter: 'x', absent: None },
        Sample::Shapes(
            Vector3::new(0.1, f64::NEG_INFINITY, f64::NAN),
            Vector3::new(1, -2, 3),
            Matrix2x3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0),
            DMatrix::from_element(1, 1, 1e-9),
        ),
        Sample::Table([("a", vec![1, 2]), ("b", vec![])].into()),
    ];
    for text in [eus_reader::to_string(&samples), eus_reader::to_string_pretty(&samples)] {
        let real = Lisp::Eus.read(text.unwrap().as_bytes()).unwrap();
        assert_eq!(difference_of_forms(&real, &[eus_reader::to_form(&samples).unwrap()]), None);
    }
}
