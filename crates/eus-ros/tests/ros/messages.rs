//! The classes of messages, and their bytes.

use crate::Lab;

const HELPERS: &str = "(defun fresh (&rest fields) (instance* lab_msgs::everything :init fields))
    (defun copied (m) (send (instance (class m) :init) :deserialize (send m :serialize)))
    (defun sent (field value) (let ((m (fresh))) (send m field value) (send (copied m) field)))";

fn lab(files: &[(&str, &str)]) -> Lab {
    let mut lab = Lab::with(files);
    lab.shown(HELPERS);
    lab
}

#[test]
fn the_classes_are_those_of_geneus() {
    lab(&[]).assert_rows(&[
        (
            "(send lab_msgs::sample \
            :slots)",
            "#(plist ros::_connection-header ros::_name ros::_value)",
        ),
        (
            "(list (send lab_msgs::sample :name) (send (send lab_msgs::sample :super) :name))",
            "(lab_msgs::sample ros::object)",
        ),
        (
            "(list (send (fresh) :md5sum-) (send (fresh) :datatype-))",
            r#"("782df04dc0907caf990aa2de7d2a3fb0" "lab_msgs/Everything")"#,
        ),
        ("(get lab_msgs::sample :definition-)", "\"string name\nfloat64 value\n\n\""),
        ("(list lab_msgs::everything::*busy* lab_msgs::everything::*gravity*)", "(1 -9.81)"),
        ("lab_msgs::everything::*greeting*", "\"hello # this is part of the value\""),
        (
            "(list (lab_msgs::everything-to-symbol 1) (lab_msgs::everything-to-symbol 9))",
            "(lab_msgs::everything::*busy* nil)",
        ),
        (
            "(mapcar #'(lambda (it) (send (fresh) it)) \
               '(:flag :i8 :f32 :text :blob :counts :gains :names))",
            r#"(nil 0 0.0 "" "" #i() #f(0.0 0.0 0.0) nil)"#,
        ),
        (
            "(let ((m (fresh :i8 2.6 :f64 1 :text 'abc :i8 9))) \
               (list (send m :i8) (send m :f64) (send m :text)))",
            r#"(3 1.0 "ABC")"#,
        ),
        ("(let ((m (fresh :flag t :i8 4))) (list (send m :flag nil) (send m :i8 nil)))", "(nil 4)"),
        (
            "(let ((m (fresh))) (send m :header :frame_id \"arm\") \
            (send (copied m) :header :frame_id))",
            "\"arm\"",
        ),
        ("(list (eq std_msgs::string string) (stringp \"still\"))", "(nil t)"),
    ]);
}

#[test]
fn services_and_actions_have_their_classes() {
    lab(&[]).assert_rows(&[
        (
            "(send (send (instance lab_msgs::echorequest :init) :response) :datatype-)",
            "\"lab_msgs/EchoResponse\"",
        ),
        ("(eq (get lab_msgs::echo :request) lab_msgs::echorequest)", "t"),
        ("(equal (get lab_msgs::echo :md5sum-) (get lab_msgs::echoresponse :md5sum-))", "t"),
        ("(send (instance lab_msgs::countaction :init) :action_goal :goal :steps)", "0"),
        ("(send (instance lab_msgs::countactionfeedback :init) :status :goal_id :id)", "\"\""),
    ]);
}

#[test]
fn a_subclass_is_a_message_too() {
    lab(&[]).assert_rows(&[
        ("(defclass tagged :super lab_msgs::sample :slots (tag))", "tagged"),
        (
            "(defmethod tagged (:init (it) (send-super :init :name it) (setq tag 1) self) \
            (:twice () (* 2 ros::_value)))",
            "tagged",
        ),
        (
            "(let ((m (instance tagged :init \"x\"))) (send m :value 2.0) \
            (list (send m :twice) (send m :datatype-)))",
            "(4.0 \"lab_msgs/Sample\")",
        ),
        (
            "(send-all (sent :pair (list (instance tagged :init \"a\") \
                (instance tagged :init \"b\"))) :name)",
            r#"("a" "b")"#,
        ),
    ]);
}

#[test]
fn values_that_roseus_corrupts_come_back_whole() {
    lab(&[
        (
            "odd/msg/Odd.msg",
            "string[2] two\nuint64[] large\nfloat64[] flat\nint8[] \
                grid\nVector[] alike",
        ),
        ("odd/msg/Vector.msg", "float64 a\nfloat64 b\nfloat64 c"),
    ])
    .assert_rows(&[
        (
            "(list (sent :u16 65535) (sent :u32 4000000000) \
                (sent :u64 18446744073709551615))",
            "(65535 4000000000 18446744073709551615)",
        ),
        (
            "(list (sent :u16 -1) (sent :i64 -9223372036854775808) \
                (sent :i32 3.0))",
            "(65535 -9223372036854775808 3)",
        ),
        (
            "(list (send (sent :when (ros::time 2200000000)) :sec) \
                (send (sent :span (ros::time -1.5)) :to-sec))",
            "(2200000000 -1.5)",
        ),
        (
            "(list (coerce (sent :blob '(1 255)) cons) (sent :ranges '(1 2.5)) \
                (sent :flags '(t nil 3)))",
            "((1 255) #f(1.0 2.5) (t nil t))",
        ),
        (
            "(cddr (mapcar #'cdr \
                    (send (copied (instance odd::odd :init :two '(\"a\" \"b\") :large \
                      '(1 18446744073709551615) :flat #i(1 2) :grid #i(-1 100))) :slots)))",
            r#"(("a" "b") #(1 18446744073709551615) #f(1.0 2.0) #i(-1 100) nil)"#,
        ),
        (
            "(send-all (send (copied (instance odd::odd :init :alike \
                      (list (instance geometry_msgs::point :init :y 2)))) :alike) :b)",
            "(2.0)",
        ),
    ]);
}

#[test]
fn a_value_that_does_not_fit_names_its_field() {
    let mut lab = lab(&[]);
    for (code, field, problem) in [
        ("(sent :u8 300)", "u8", "has the type uint8, which cannot hold 300"),
        ("(sent :i8 200)", "i8", "has the type int8, which cannot hold 200"),
        ("(sent :u16 -40000)", "u16", "has the type uint16, which cannot hold -40000"),
        ("(sent :i32 5000000000)", "i32", "has the type int32, which cannot hold 5000000000"),
        ("(sent :i64 1.5)", "i64", "has the type int64, which cannot hold 1.5"),
        ("(sent :f32 1e300)", "f32", "has the type float32, which cannot hold 1.000000e+300"),
        ("(sent :text 5)", "text", "has the type string, which cannot hold 5"),
        ("(sent :when 5)", "when", "has the type time, which cannot hold 5"),
        ("(sent :gains #f(1 2 3 4))", "gains", "has the type float64[3], but holds 4 elements"),
        (
            "(sent :counts #i(1 5000000000))",
            "counts[1]",
            "has the type int32, which cannot hold 5000000000",
        ),
        (
            "(sent :points '(1))",
            "points[0]",
            "has the type geometry_msgs/Point, which cannot hold 1",
        ),
        (
            "(let ((m (fresh))) (send (cadr (send m :pair)) :value \"x\") (copied m))",
            "pair[1].value",
            "has the type float64, which cannot hold \"x\"",
        ),
        ("(fresh :f64 \"x\")", "f64", "has the type float64, which cannot hold \"x\""),
    ] {
        let error = lab.failure(code);
        assert_eq!(
            error.message(),
            format!("the field `{field}` of lab_msgs/Everything {problem}")
        );
        assert!(error.place().is_some() && error.fault().code() == "ros-field", "{code}");
    }
    assert_eq!(
        lab.failure("(instance lab_msgs::sample :init :vaule 1)").help(),
        Some("lab_msgs/Sample has :name :value")
    );
}

#[test]
fn bytes_that_lie_change_nothing_and_allocate_nothing() {
    let mut lab = lab(&[
        ("odd/msg/Nothing.msg", ""),
        ("odd/msg/Many.msg", "Nothing[] all"),
        ("odd/msg/Long.msg", "uint8 first\nfloat64[] rest"),
    ]);
    lab.shown("(setq m (instance odd::long :init :first 7))");
    let error = lab.failure("(send m :deserialize (coerce '(1 255 255 255 255 0) string))");
    assert_eq!(
        error.message(),
        "6 bytes are too few for this odd/Long: they end before its field `rest` does"
    );
    assert_eq!(lab.shown("(send m :first)"), "7");
    assert_eq!(
        lab.failure(
            "(send (instance odd::many :init) :deserialize (coerce '(255 255 255 255) string))"
        )
        .fault()
        .code(),
        "ros-message"
    );
    assert_eq!(
        lab.shown(
            "(length (send (send (instance odd::many :init) :deserialize \
                      (coerce '(3 0 0 0) string)) :all))"
        ),
        "3"
    );
}

#[test]
fn damaged_bytes_are_an_error_or_a_message_that_gives_them_back() {
    let mut lab = lab(&[]);
    let mut random = fastrand::Rng::with_seed(20);
    let whole = "(coerce (send (fresh :text \"ab\" :names '(\"c\" \"\") :counts #i(1 2) :points \
                      (list (instance geometry_msgs::point :init))) :serialize) cons)";
    let whole: Vec<u32> = lab.lisp.eval(whole).unwrap();
    lab.shown(
        "(defun again (bytes) (send (send (fresh) :deserialize (coerce bytes string)) \
                   :serialization-length))",
    );
    for length in 0..whole.len() {
        assert_eq!(
            lab.lisp.call::<()>("again", (&whole[..length],)).unwrap_err().fault().code(),
            "ros-message"
        );
    }
    for _ in 0..500 {
        let mut bytes = whole.clone();
        bytes[random.usize(..whole.len())] = random.u32(..256);
        match lab.lisp.call::<usize>("again", (&bytes,)) {
            Ok(length) => assert!(length <= whole.len()),
            Err(error) => assert_eq!(error.fault().code(), "ros-message"),
        }
    }
}
