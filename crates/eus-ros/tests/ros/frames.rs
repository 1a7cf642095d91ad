//! tf's tree.

use crate::Lab;

/// `map` holds `odom`, which holds a `base` that moves and turns between the times 10 and 12.
fn lab() -> Lab {
    let mut lab = Lab::with(&[]);
    lab.shown(
        "(setq tf (ros::eustf-transformer t 10.0))
         (defun at (seconds) (integer-vector seconds 0))
         (defun place (parent child seconds x &optional (angle 0))
           (ros::eustf-set-transform tf (float-vector x 0 0) (float-vector (cos (/ angle 2)) 0 0 \
               (sin (/ angle 2))) (at seconds) parent child \"test\"))
         (defun rounded (v) (if v (map cons #'(lambda (x) (round (* 1000 x))) v)))
         (defun where (target source seconds) \
           (rounded (ros::eustf-lookup-transform tf target source (at seconds))))
         (place \"map\" \"odom\" 9 100) (place \"/map\" \"odom\" 13 100)
         (place \"odom\" \"base\" 12 2000 pi) (place \"odom\" \"base\" 10 0) \
         (place \"moon\" \"rover\" 10 0)",
    );
    lab
}

#[test]
fn poses_are_interpolated_and_chained() {
    lab().assert_rows(&[
        ("(where \"map\" \"base\" 11)", "(1100 0 0 707 0 0 707)"),
        ("(where \"/base\" \"map\" 11)", "(0 1100 0 707 0 0 -707)"),
        ("(where \"map\" \"base\" 0)", "(2100 0 0 0 0 0 1000)"),
        ("(ros::eustf-get-latest-common-time tf \"map\" \"base\")", "(12 . 0)"),
        (
            "(rounded (ros::eustf-lookup-transform-full tf \"base\" (at 10) \"base\" \
                 (at 11) \"map\"))",
            "(1000 0 0 707 0 0 707)",
        ),
        (
            "(rounded (ros::eustf-transform-pose tf \"map\" (at 11) \"base\" #f(1 0 0 1 0 0 0)))",
            "(1100 1000 0 707 0 0 707)",
        ),
        ("(rounded (ros::eustf-lookup-velocity tf \"base\" \"map\" 11 1))", "(1000 0 0 0 0 1571)"),
        (
            "(list (ros::eustf-get-parent tf \"base\" (at 0)) \
            (ros::eustf-frame-exists tf \"/odom\"))",
            "(\"odom\" t)",
        ),
        ("(ros::eustf-get-frame-strings tf)", r#"("moon" "rover" "base" "map" "odom")"#),
        (
            "(place \"odom\" \"base\" 21 0) \
             (list (where \"odom\" \"base\" 10) (car (where \"odom\" \"base\" 12)))",
            "(nil 2000)",
        ),
        ("(ros::eustf-clear tf) (ros::eustf-all-frames-as-string tf)", "\"\""),
    ]);
}

#[test]
fn a_failure_has_the_reason_of_tf() {
    let mut lab = lab();
    for (code, reason) in [
        (
            "(where \"map\" \"hand\" 0)",
            "\"hand\" passed to lookupTransform argument source_frame does not exist.",
        ),
        (
            "(where \"map\" \"rover\" 0)",
            "Could not find a connection between 'map' and 'rover' because they are not part of \
             the same tree.",
        ),
        (
            "(where \"map\" \"base\" 13)",
            "extrapolation 1.000000000s into the future.  Requested time 13.000000000 but the \
             latest data is at time 12.000000000, when looking up transform from frame [base] to \
             frame [map]",
        ),
        (
            "(where \"odom\" \"base\" 9)",
            "into the past.  Requested time 9.000000000 but the earliest data is at time \
             10.000000000",
        ),
        (
            "(where \"moon\" \"rover\" 9)",
            "at time 9.000000000, but only time 10.000000000 is in the buffer",
        ),
        (
            "(ros::eustf-wait-for-transform tf \"sun\" \"map\" (at 0) 0.01 0.01)",
            "canTransform: target_frame sun does not exist.",
        ),
        ("(place \"a\" \"a\" 1 0)", "TF_SELF_TRANSFORM"),
        ("(place \"odom\" \"base\" 12 5)", "TF_REPEATED_DATA"),
        ("(place \"odom\" \"base\" 1 5)", "TF_OLD_DATA"),
        ("(place \"rover\" \"moon\" 10 0) (where \"map\" \"moon\" 10)", "it contains a loop"),
    ] {
        assert_eq!(lab.shown(code), "nil");
        let logged = lab.logged();
        assert!(logged.contains(reason), "{logged}");
    }
}
