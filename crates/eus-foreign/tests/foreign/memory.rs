//! Addresses, foreign strings and structures.

use crate::Lab;

#[test]
fn peek_and_poke_follow_addresses() {
    let code = r#"
        (let ((block (unix:malloc 16)))
          (sys:poke 2.5 block :double)
          (sys:poke -2 (+ block 8))
          (prog1 (list (sys:peek block :double) (sys:peek (+ block 8))
                       (sys:peek (+ block 8) :short) (sys:peek (+ block 8) :byte))
            (unix:free block)))"#;
    assert_eq!(Lab::new().value(code), "(2.5 -2 -2 254)");
}

#[test]
fn a_foreign_string_is_the_memory_of_c() {
    let code = r#"
        (defforeign shared *c* "shared" () (:foreign-string 4))
        (defforeign address *c* "shared" () :integer)
        (defforeign shout *c* "shout" (:string) :integer)
        (let* ((text (shared)) (before (copy-seq text))
               (tail (make-foreign-string (+ (address) 2) 2)))
          (setf (elt text 0) #\x)
          (replace tail "yz")
          (shout tail)
          (churn)
          (list before text (length tail) (sys:peek (address) :char)
                (derivedp text foreign-string)))"#;
    assert_eq!(Lab::new().value(code), r#"("abcd" "xbYZ" 2 120 t)"#);
}

#[test]
fn c_sees_structures_and_arrays() {
    let code = r#"
        (defforeign turn *c* "turn" (:string) :integer)
        (defforeign scale-all *c* "scale_all" (:string :integer :double) :integer)
        (eval '(defcstruct c-joint (id :char) (steps :integer) (angle :double)))
        (eval '(defcarray pair :double 2))
        (let ((joint (instantiate c-joint)) (both (instantiate pair)))
          (send joint :set 3 'id)
          (send joint :set 5 'steps)
          (turn joint)
          (set-pair both 1 1.5)
          (scale-all both 2 2)
          (list (c-joint-angle joint) (pair both) (pair both 1)))"#;
    assert_eq!(Lab::new().value(code), "(5.5 0.0 3.0)");
}

#[test]
fn numbers_are_packed_into_four_bytes_each() {
    let code = r#"
        (let ((block (unix:malloc 8)))
          (lvector2integer-bytestring #i(7 -8) block)
          (list (float-bytestring2dvector (dvector2float-bytestring #f(1 2.5)))
                (integer-bytestring2lvector block (integer-vector 0 0))))"#;
    assert_eq!(Lab::new().value(code), "(#f(1.0 2.5) #i(7 -8))");
}

#[test]
fn the_address_of_a_vector_leads_to_its_elements() {
    let code = r#"
        (let* ((point (float-vector 1 2 3)) (word (copy-seq "arm")))
          (sys:poke 5.0 (+ (sys:address point) lisp::sizeof-header-offset 8) :double)
          (list point (sys:peek (+ (sys:address word) 16) :char)))"#;
    assert_eq!(Lab::new().value(code), "(#f(1.0 5.0 3.0) 97)");
}
