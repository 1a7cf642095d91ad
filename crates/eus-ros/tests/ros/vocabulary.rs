//! Times, names, logging and point clouds.

use eus_runtime::Permission;

use crate::Lab;

#[test]
fn times_are_exact() {
    Lab::with(&[]).assert_rows(&[
        ("(send (ros::time+ (ros::time 1.75) (ros::time 0.5)) :sec-nsec)", "#i(2 250000000)"),
        ("(send (ros::time- (ros::time 1) (ros::time 2.25)) :sec-nsec)", "#i(-2 750000000)"),
        ("(send (ros::time- (ros::time 1) (ros::time 2)) :sec-nsec)", "#i(-1 0)"),
        (
            "(mapcar #'(lambda (f) (funcall f (ros::time 1) (ros::time 2))) \
            '(ros::time< ros::time<= ros::time= ros::time>= ros::time>))",
            "(t t nil nil nil)",
        ),
        (
            "(send (send (ros::time) :from-nsec 1700000000123456789) \
            :to-nsec)",
            "1700000000123456789",
        ),
        ("(send (instance ros::duration :init 1.5) :sec-nsec)", "#i(1 500000000)"),
        (
            "(let ((text (format nil \"~a\" (ros::time 12.0625)))) \
            (subseq text (- (length text) 8)))",
            "\" 12.062>\"",
        ),
        (
            "(let ((event (instance ros::timer-event :init))) (send event :last-real :sec 4) \
            (send event :last-real :to-sec))",
            "4.0",
        ),
    ]);
}

#[test]
fn names_follow_the_command_line() {
    let mut lab = Lab::with(&[]);
    lab.shown(
        "(setq lisp::*eustop-argument* \
                 '(\"roseus\" \"__ns:=left/\" \"__name:=arm\" \
                   \"goal:=/target\" \"~in:=out\" \"(list :=)\"))",
    );
    lab.assert_rows(&[
        ("(list (ros::get-name) (ros::get-namespace))", r#"("/left/arm" "/left")"#),
        (
            "(mapcar #'ros::resolve-name \
               '(\"a//b/\" \"/a\" \"~x\" \"goal\" \"/left/arm/in\" \"\"))",
            r#"("/left/a/b" "/a" "/left/arm/x" "/target" "/left/out" "/left")"#,
        ),
        ("(ros::append-name-space \"a\" \"b\")", "\"a/b\""),
    ]);
    assert!(
        lab.failure("(ros::resolve-name \"a b\")").message().starts_with("`a b` is not a ROS name")
    );
}

#[test]
fn logging_obeys_levels_and_the_format() {
    let mut lab = Lab::with(&[]);
    lab.set_variable("ROSCONSOLE_FORMAT", "[${severity}] ${message}!");
    lab.shown(
        "(ros::ros-debug \"no\") (ros::ros-info \"at ~a\" \"${time}\") \
               (ros::set-logger-level \"ros.roseus\" ros::*roserror*) (ros::ros-warn \"no\") \
               (ros::ros-fatal \"end\")",
    );
    assert_eq!(lab.logged(), "[ INFO] at ${time}!\n[FATAL] end!\n");
}

#[test]
fn a_node_must_be_started_and_allowed() {
    let mut lab = Lab::with(&[]);
    assert_eq!(
        lab.failure("(ros::advertise \"a\" std_msgs::string)").message(),
        "there is no node yet"
    );
    lab.lisp.deny(Permission::Network);
    for code in ["(ros::roseus \"a\")", "(ros::get-param \"a\")", "(ros::get-nodes)"] {
        assert_eq!(lab.failure(code).fault().code(), "denied");
    }
}

#[test]
fn messages_are_taken_apart() {
    Lab::with(&[]).assert_rows(&[(
        "(let ((m (instance lab_msgs::everything :init :i8 3)))
           (ros::ros-message-destructuring-bind ((:i8 small) (:header ((:frame_id frame)))) m
             (setq frame \"arm\") (list small (send m :header :frame_id) 'small)))",
        "(3 \"arm\" small)",
    )]);
}

#[test]
fn point_clouds_go_to_bytes_and_back() {
    let mut lab = Lab::with(&[]);
    lab.shown(
        "(ros::ok) (setq raw (make-string 64) all (mapcar #'(lambda (i) (make-matrix 2 3)) \
                   '(1 2 3)))",
    );
    lab.shown(
        "(convert-pointcloud-msg2 raw 2 32 #2f((1000 0 500) (0 250 0)) #2f((1 0 0) (0 0.2 1)) \
           #2f((0 0 1) (0 1 0)))",
    );
    assert_eq!(
        lab.shown(
            "(convert-msg2-pointcloud raw 32 2 (car all) 0 4 8 (cadr all) 16 20 24 \
                  (caddr all) 12 0) all"
        ),
        "(#2f((1000.0 0.0 500.0) (0.0 250.0 0.0)) #2f((0.0 0.0 1.0) (0.0 1.0 0.0)) \
           #2f((1.0 0.0 0.0) (0.0 0.2 1.0)))"
    );
    let error = lab.failure("(convert-msg2-pointcloud raw 64 2 (car all) 0 4 8 nil 0 0 0 nil 0 0)");
    assert_eq!(error.message(), "the data has no room for 2 points");
}
