//! serde.

use std::collections::BTreeMap;

use eus_reader::nalgebra::{
    DMatrix, DVector, Isometry3, Matrix2, Matrix2x3, Point3, Rotation3, UnitQuaternion, Vector3,
};
use eus_reader::{from_file, from_str, to_string, to_string_pretty};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::fixture;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", rename_all_fields = "kebab-case")]
enum Joint {
    Fixed,
    Linear(f64),
    Ball(f64, f64),
    RotaryDrive { gear_ratio: u32 },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Link {
    link_name: String,
    pos: Vector3<f64>,
    visible: bool,
    mass: Option<f64>,
    joint: Joint,
}

fn tip() -> Link {
    Link {
        link_name: "tip".into(),
        pos: Vector3::new(1.0, 2.0, 3.0),
        visible: true,
        mass: None,
        joint: Joint::Fixed,
    }
}

#[track_caller]
fn assert_both_ways<T: Serialize + DeserializeOwned + PartialEq + std::fmt::Debug>(
    value: T,
    text: &str,
) {
    assert_eq!(to_string(&value).unwrap(), text);
    assert_eq!(from_str::<T>(text).unwrap(), value);
    assert_eq!(from_str::<T>(&to_string_pretty(&value).unwrap()).unwrap(), value);
}

#[test]
fn plists_alists_and_records_fill_structs() {
    for text in [
        r#"(:link-name "tip" :pos #f(1 2 3) :visible t :mass nil :joint :fixed)"#,
        r#"(LINK_NAME tip :unknown (1 2) :Pos (1 2 3) :visible t :joint fixed)"#,
        r#"((:link-name . "tip") (:pos 1 2 3) (:visible t) (:joint . :fixed))"#,
        r#"(("linkName" "tip") (pos #f(1 2 3)) (visible . t) (joint :fixed))"#,
        r#"#s(link link-name "tip" pos #i(1 2 3) visible t mass nil joint :fixed)"#,
    ] {
        assert_eq!(from_str::<Link>(text).unwrap(), tip(), "{text}");
    }
}

#[test]
fn rust_values_go_both_ways() {
    assert_both_ways(
        tip(),
        r#"(:link-name "tip" :pos #f(1.0 2.0 3.0) :visible t :mass nil :joint :fixed)"#,
    );
    assert_both_ways(
        vec![Joint::Linear(0.5), Joint::Ball(1.0, 2.0), Joint::RotaryDrive { gear_ratio: 100 }],
        "((:linear 0.5) (:ball 1.0 2.0) (:rotary-drive :gear-ratio 100))",
    );
    assert_both_ways(
        (u64::MAX, i8::MIN, "a\"\n".to_string(), Some(2), false),
        "(18446744073709551615 -128 \"a\\\"\n\" 2 nil)",
    );
    assert_both_ways(BTreeMap::from([(1, vec![2]), (3, vec![])]), "((1 2) (3))");
    assert_both_ways(BTreeMap::<String, f64>::new(), "nil");
}

#[test]
fn nalgebra_goes_both_ways_untransposed() {
    let rows = "#2f((1.0 2.0 3.0) (4.0 5.0 6.0))";
    assert_both_ways(Matrix2x3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0), rows);
    assert_both_ways(DMatrix::from_row_slice(2, 3, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]), rows);
    assert_both_ways(Matrix2::new(1, 2, 3, 4), "#2i((1 2) (3 4))");
    assert_both_ways(DVector::from_vec(vec![0.1f32, 2.0]), "#f(0.1 2.0)");
    assert_both_ways(Point3::new(1.0, 2.0, 3.0), "#f(1.0 2.0 3.0)");
    assert_both_ways(
        Rotation3::from_matrix_unchecked(
            [[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 1.0]].into(),
        ),
        "#2f((0.0 -1.0 0.0) (1.0 0.0 0.0) (0.0 0.0 1.0))",
    );
    let pose = Isometry3::from_parts(
        [1.0, 2.0, 3.0].into(),
        UnitQuaternion::from_euler_angles(0.1, 0.2, 0.3),
    );
    assert_eq!(from_str::<Isometry3<f64>>(&to_string(&pose).unwrap()).unwrap(), pose);
    assert_eq!(from_str::<[[f64; 3]; 2]>(rows).unwrap(), [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
    assert_eq!(from_str::<Vec<Vec<f64>>>(rows).unwrap(), [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
}

#[test]
fn files_fill_types() {
    #[derive(Deserialize)]
    struct Motion {
        start_time: f64,
        samples: DMatrix<f64>,
    }
    let motion: Motion = from_file(fixture("trajectory.l")).unwrap();
    assert_eq!(
        (motion.start_time, motion.samples.shape(), motion.samples[(10, 1)]),
        (1700000123.25, (11, 4), 45.0)
    );
    let pose: Isometry3<f64> = from_file(fixture("dumps/cascaded-coords.structure.l")).unwrap();
    assert_eq!(pose, Isometry3::translation(1.0, 2.0, 3.0));
}

#[test]
fn an_error_names_the_field_and_the_line() {
    let complaint = |fields: &str| {
        from_str::<Vec<Link>>(&format!("((:link-name a :visible t\n {fields}))"))
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        complaint(":pos #f(1 2) :joint :fixed"),
        "`[0].pos`: expected a vector of 3, found a vector of 2 at line 2, column 7"
    );
    assert_eq!(
        complaint(":mass \"heavy\""),
        "`[0].mass`: expected f64, found `heavy` at line 2, column 8"
    );
    assert_eq!(complaint(":joint :fixed"), "`[0]`: missing field `pos` at line 1, column 2");
    assert!(complaint(":joint :hinge").starts_with("`[0].joint`: unknown variant `hinge`"));
    assert!(
        from_str::<Matrix2x3<f64>>("#2f((1 2) (3 4) (5 6))")
            .unwrap_err()
            .message()
            .contains("2x3 matrix, found a 3x2")
    );
    assert!(
        from_str::<u8>("256").is_err()
            && from_str::<i32>("1.5").is_err()
            && from_str::<Vec<i32>>("(1 2").is_err()
    );
}

#[test]
fn a_cycle_is_an_error() {
    #[derive(Debug, Deserialize)]
    struct Tree(#[expect(dead_code, reason = "it is never filled")] Vec<Tree>);
    assert!(from_str::<Tree>("#1=(#1#)").unwrap_err().message().contains("circular"));
    assert!(from_str::<Vec<i32>>("#1=(1 . #1#)").is_err());
}
