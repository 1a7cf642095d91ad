//! serde's data model and attributes: a value comes back, and nothing is invented.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Debug;

use eus_reader::nalgebra::{
    DMatrix, DVector, Matrix2, Matrix2x3, SMatrix, UnitQuaternion, Vector3,
};
use eus_reader::{from_slice, from_str, to_string};
use fastrand::Rng;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[track_caller]
fn assert_returns<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: T) {
    let text = to_string(&value).unwrap();
    assert_eq!(
        from_slice::<T>(text.as_bytes()).unwrap_or_else(|error| panic!("{text}: {error}")),
        value,
        "{text}"
    );
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Step {
    StandStill,
    WaitFor(u8),
    TurnBy(i8, bool),
    MoveTo { goal_pos: Vector3<f64>, is_fast: bool },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Unit;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Everything {
    is_on: bool,
    small: i8,
    large: u64,
    single: f32,
    double: f64,
    letter: char,
    text: String,
    max_speed: Option<i32>,
    unit: Unit,
    flags: Vec<bool>,
    pair: (bool, Vec<u8>),
    table: BTreeMap<String, Vec<i16>>,
    step: Step,
    fixed: Matrix2x3<f64>,
    dynamic: DMatrix<f64>,
    column: DVector<i32>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    note: String,
}

fn everything(random: &mut Rng) -> Everything {
    let text = |random: &mut Rng| {
        (0..random.usize(..4))
            .map(|_| random.choice(['a', '"', '\\', '\r', '\n', '表']).unwrap())
            .collect()
    };
    let steps = [
        Step::StandStill,
        Step::WaitFor(random.u8(..)),
        Step::TurnBy(random.i8(..), random.bool()),
        Step::MoveTo { goal_pos: Vector3::new(random.f64(), 0.0, 1.0), is_fast: random.bool() },
    ];
    Everything {
        is_on: random.bool(),
        small: random.i8(..),
        large: random.u64(..),
        single: f32::from_bits(random.u32(..0x7f80_0000)),
        double: -f64::from_bits(random.u64(..0x7ff0 << 48)),
        letter: random.alphanumeric(),
        text: text(random),
        max_speed: random.bool().then(|| random.i32(..)),
        unit: Unit,
        flags: (0..random.usize(..4)).map(|_| random.bool()).collect(),
        pair: (random.bool(), vec![7; random.usize(..3)]),
        table: (0..random.usize(..3)).map(|_| (text(random), vec![1; random.usize(..3)])).collect(),
        step: random.choice(steps).unwrap(),
        fixed: Matrix2x3::from_fn(|_, _| random.f64()),
        dynamic: DMatrix::from_fn(random.usize(1..4), random.usize(1..4), |_, _| random.f64()),
        column: DVector::from_fn(random.usize(..5), |_, _| random.i32(..)),
        note: text(random),
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Flat<T> {
    id: u8,
    #[serde(flatten)]
    rest: T,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Tagged {
    Whole(Box<Everything>),
    Other { flags: bool },
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", content = "data")]
enum Adjacent {
    WholeThing(Box<Everything>),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged {
    Number(i32),
    Whole(Box<Everything>),
}

#[test]
fn any_value_comes_back_under_any_attribute() {
    let mut random = Rng::with_seed(12);
    for _ in 0..60 {
        let value = Box::new(everything(&mut random));
        assert_returns((value.clone(), i128::MIN, BTreeMap::from([((1, 2), Some(3))])));
        assert_returns(Flat { id: 1, rest: value.clone() });
        assert_returns(vec![Tagged::Whole(value.clone()), Tagged::Other { flags: false }]);
        assert_returns(Adjacent::WholeThing(value.clone()));
        assert_returns([Untagged::Number(1), Untagged::Whole(value)]);
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
struct Wrapped<T>(T);

#[test]
fn a_wrapper_never_transposes_a_matrix() {
    let fixed = Matrix2::new(1, 2, 3, 4);
    let dynamic = DMatrix::from_row_slice(2, 2, &[1, 2, 3, 4]);
    assert_eq!(to_string(&Cow::Borrowed(&fixed)).unwrap(), "#2i((1 2) (3 4))");
    assert_eq!(to_string(&Wrapped(&dynamic)).unwrap(), "#2i((1 2) (3 4))");
    assert_eq!(to_string(&Wrapped(fixed)).unwrap(), "(:column-major (1 3 2 4))");
    assert_returns((
        Wrapped(fixed),
        Wrapped(dynamic),
        Wrapped(Vector3::new(1, 2, 3)),
        Wrapped(UnitQuaternion::<f64>::identity()),
    ));
}

#[test]
fn corners_come_back() {
    assert_returns((
        f64::INFINITY,
        f32::NEG_INFINITY,
        5e-324,
        Matrix2::repeat(f64::INFINITY),
        Vector3::repeat(f64::INFINITY),
    ));
    assert!(from_str::<f64>(&to_string(&f64::NAN).unwrap()).unwrap().is_nan());
    assert_returns((7.038531e-26f32, "a\rb\r\n".to_owned(), "\r".to_owned()));
    assert_returns(
        [(0, 0), (0, 3), (3, 0)].map(|(rows, columns)| DMatrix::<f64>::zeros(rows, columns)),
    );
    assert_returns((
        SMatrix::<f64, 0, 3>::zeros(),
        SMatrix::<f64, 3, 0>::zeros(),
        DVector::<f64>::zeros(0),
    ));
}

#[derive(Debug, PartialEq, Deserialize)]
struct Limits {
    max_speed: Option<i32>,
}

#[test]
fn an_optional_field_is_found_however_it_is_written() {
    assert_eq!(from_str::<Limits>("'(:max-speed 5)").unwrap().max_speed, Some(5));
    assert_eq!(from_str::<Flat<Limits>>("(:id 1 :max-speed 5)").unwrap().rest.max_speed, Some(5));
    let many: String =
        (0..3000).map(|index| format!("(:name \"n{index}\" :id 1 :max-speed 5)")).collect();
    assert!(
        from_str::<Vec<Flat<Limits>>>(&format!("({many})"))
            .unwrap()
            .iter()
            .all(|item| item.rest.max_speed == Some(5))
    );
    let rest = from_str::<Flat<BTreeMap<String, i32>>>("(:id 1 :max-speed 5)").unwrap().rest;
    assert_eq!(rest, BTreeMap::from([("max-speed".into(), 5)]));
}

#[test]
fn invented_or_ambiguous_data_are_refused() {
    for (text, code) in [
        ("#2f((1 2) (3))", "ragged-array"),
        ("#2i((2.7))", "rounded"),
        ("((2d))", "incomplete-number"),
        ("((1e300))", "data"),
    ] {
        assert_eq!(from_str::<Vec<Vec<f32>>>(text).unwrap_err().code(), code);
    }
    let repeated = "(:id 1 :max-speed 5 :max-speed 6)";
    assert!(from_str::<Limits>(repeated).is_err() && from_str::<Flat<Limits>>(repeated).is_err());
    assert_eq!(
        from_str::<BTreeMap<String, i32>>(repeated).unwrap_err().message(),
        "the key `:max-speed` is repeated"
    );
}

#[test]
fn an_error_from_a_file_names_it() {
    let file = tempfile::NamedTempFile::new().unwrap();
    eus_reader::to_writer(&file, &["fast"]).unwrap();
    let error = eus_reader::from_file::<Vec<i32>>(&file).unwrap_err().to_string();
    assert_eq!(
        error,
        format!("{}: `[0]`: expected i32, found `fast` at line 1, column 2", file.path().display())
    );
}
