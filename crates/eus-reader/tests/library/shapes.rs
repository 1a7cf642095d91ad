//! nalgebra, both ways.

use eus_reader::nalgebra::{DMatrix, DVector, Matrix2x3, Vector3};
use eus_reader::{Form, Numeric, ValueExt};

use crate::form;

#[test]
fn data_are_lent_without_a_copy() {
    let vector = form("#f(1 2)");
    assert!(std::ptr::eq(vector.as_float_vector().unwrap(), vector.as_float_vector().unwrap()));
    assert_eq!(form("#i(1 2)").as_integer_vector(), Some(&DVector::from_vec(vec![1, 2])));
    assert_eq!(
        form("#2i((1 2))").as_integer_matrix(),
        Some(&DMatrix::from_row_slice(1, 2, &[1, 2]))
    );
    assert_eq!(vector.as_float_matrix(), None);
}

#[test]
fn rows_stay_rows() {
    let matrix = Matrix2x3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0);
    for text in [
        "#2f((1 2 3) (4 5 6))",
        "#2f((1 2 3) (4 5 12/2))",
        "#2i((1 2 3) (4 5 6))",
        "(#f(1 2 3) (4 5 6))",
    ] {
        assert_eq!(form(text).to_matrix::<2, 3>().unwrap(), matrix, "{text}");
    }
    assert_eq!(Form::from(Numeric::from(matrix)), form("#2f((1 2 3) (4 5 6))"));
    assert_eq!(Form::from(Numeric::from(Vector3::new(1.0, 2.0, 3.0))), form("#f(1 2 3)"));
}

#[test]
fn a_wrong_shape_names_both_shapes() {
    for (error, message) in [
        (form("#f(1 2)").to_vector::<3>().err(), "expected a vector of 3, found a vector of 2"),
        (form("#2f((1 2 3))").to_vector::<3>().err(), "expected a vector of 3, found a 1x3 matrix"),
        (form("(#f(1 2) #f(3))").to_dmatrix().err(), "expected a vector of 2, found a vector of 1"),
        (form("(1 a)").to_dvector().err(), "expected a number, found a symbol"),
        (form("#s(link mass 1)").to_isometry().err(), "expected coordinates, found an object"),
        (
            form("(:rot #2f((2 0 0) (0 2 0) (0 0 2)) :pos #f(0 0 0))").to_isometry().err(),
            "expected a rotation matrix, found one that scales, shears or mirrors",
        ),
    ] {
        assert_eq!(error.unwrap().message(), message);
    }
}
