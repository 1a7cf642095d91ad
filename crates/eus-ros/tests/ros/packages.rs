//! Finding packages and their definitions.

use crate::Lab;

fn manifest(name: &str, rest: &str) -> String {
    format!("<package format=\"2\"><name>{name}</name>{rest}</package>")
}

#[test]
fn a_faulty_definition_gives_its_file_and_line() {
    for (file, text, line, cause) in [
        ("msg/A.msg", "int32 a\nint32", 2, "expected a type and a name, found `int32`"),
        ("msg/A.msg", "# c\n\nint32 a\nint32 a", 4, "the field `a` is declared twice"),
        ("msg/A.msg", "int32[x] a", 1, "`int32[x]` is not a type"),
        (
            "msg/A.msg",
            "int32 2a",
            1,
            "`2a` is not a name: use a letter, then letters, digits and `_`",
        ),
        ("msg/A.msg", "uint8 A=300", 1, "`300` is not a value of uint8"),
        ("msg/A.msg", "time A=3", 1, "a constant cannot have the type `time`"),
        ("msg/A.msg", "int8 a\nA[] more", 2, "the type bad/A would contain itself"),
        ("msg/A.msg", "flaot64 a", 1, "the type bad/flaot64 is not installed"),
        ("srv/A.srv", "int8 a\n---\nint8 b c", 3, "expected a type and a name, found `int8 b c`"),
        ("action/A.action", "---\n---\nint8", 3, "expected a type and a name, found `int8`"),
        (
            "action/A.action",
            "int8 a\n---\nint8 b",
            3,
            "an action has two lines of `---`, between its goal, result and feedback",
        ),
    ] {
        let mut lab = Lab::with(&[(&format!("bad/{file}"), text)]);
        let message = lab.failure("(ros::load-ros-package \"bad\") (list bad::a)").message();
        assert!(message.ends_with(&format!("bad/{file}:{line}: {cause}")), "{message}");
    }
}

#[test]
fn a_missing_dependency_matters_only_for_the_types_that_need_it() {
    let needs = manifest("arm", "<depend>vendor_msgs</depend><exec_depend>lab_msgs</exec_depend>");
    let mut lab = Lab::with(&[
        ("arm/package.xml", &needs),
        ("arm/msg/Own.msg", "int8 a"),
        ("arm/msg/Brake.msg", "int8 ON=1\nvendor_msgs/Brake b"),
    ]);
    assert_eq!(
        lab.shown(
            "(ros::load-ros-manifest \"arm\") \
                (list (send (instance arm::own :init) :a) arm::brake::*on*)"
        ),
        "(0 1)"
    );
    assert_eq!(
        lab.shown("(list (boundp 'arm::brake) (packagep (find-package \"LAB_MSGS\")))"),
        "(nil t)"
    );
    assert!(
        lab.failure("(instance arm::brake :init)")
            .message()
            .ends_with("Brake.msg:2: the type vendor_msgs/Brake is not installed")
    );
    assert!(
        lab.failure("(ros::roseus-add-msgs \"vendor_msgs\")")
            .help()
            .unwrap()
            .contains("ROS_PACKAGE_PATH")
    );
    lab.write("vendor_msgs/msg/Brake.msg", "bool on");
    assert_eq!(lab.shown("(send (instance arm::brake :init) :b :on)"), "nil");
    assert_eq!(lab.logged(), "");
}

#[test]
fn a_package_that_is_loaded_in_vain_is_reported_and_fails_at_its_use() {
    let mut lab = Lab::with(&[]);
    lab.shown("(ros::load-ros-package \"vendor\") (defun later () vendor::brake)");
    assert!(lab.logged().contains("no ROS package vendor is found"));
    assert_eq!(
        lab.failure("(later)").message(),
        "no ROS package vendor with messages or services is found"
    );
    assert!(lab.failure("'vendor_msgs::brake").help().unwrap().contains("ROS_PACKAGE_PATH"));
}

#[test]
fn definitions_are_read_as_editors_save_them() {
    let mut lab = Lab::with(&[("saved/msg/Plain.msg", "string NAME=a b\nfloat64 x # 右\n")]);
    lab.write("saved/msg/Windows.msg", "\u{feff}string NAME = a b \r\n\tfloat64\tx # 右\r\n");
    lab.write("saved/msg/Japanese.msg", b"string NAME=a b\nfloat64 x # \x89\x45\x95\x5c");
    let checksums = "(length (remove-duplicates \
                    (send-all (list saved::plain saved::windows saved::japanese) :get :md5sum-) \
                :test #'equal))";
    assert_eq!(lab.shown(checksums), "1");
}

#[cfg(unix)]
#[test]
fn workspaces_are_searched_through_links_and_by_the_name_in_the_manifest() {
    let mut lab = Lab::with(&[
        (".elsewhere/real/package.xml", &manifest("linked", "")),
        (".elsewhere/real/msg/A.msg", "int8 first"),
        ("group/linked/package.xml", &manifest("impostor", "")),
        ("group/linked/msg/A.msg", "int8 wrong"),
        ("ignored/CATKIN_IGNORE", ""),
        ("ignored/msg/A.msg", "int8 a"),
        (
            ".ws/src/overlay/package.xml",
            &manifest(
                "overlay",
                "<depend>linked</depend><export><linked plugin=\"${prefix}/p.xml\"/></export>",
            ),
        ),
        (".ws/src/overlay/msg/A.msg", "int8 source"),
        (".ws/devel/share/overlay/msg/AGoal.msg", "int8 generated"),
    ]);
    let top = lab.folder.path().to_owned();
    std::os::unix::fs::symlink(top.join(".elsewhere/real"), top.join("group/alias")).unwrap();
    (0..8).for_each(|index| {
        std::os::unix::fs::symlink(&top, top.join(format!("group/loop{index}"))).unwrap()
    });
    lab.write(".ws/devel/.catkin", top.join(".ws/src").to_str().unwrap());
    lab.set_variable("CMAKE_PREFIX_PATH", top.join(".ws/devel").to_str().unwrap());
    lab.assert_rows(&[
        (
            "(list (send (instance linked::a :init) :first) \
            (send (instance overlay::a :init) :source))",
            "(0 0)",
        ),
        (
            "(list (ros::rospack-find \"ignored\") (ros::rospack-find \"../ignored\") \
            (ros::rospack-depends \"overlay\"))",
            "(nil nil (\"linked\"))",
        ),
        (
            "(ros::rospack-plugins \"linked\" \"plugin\")",
            &format!("((\"overlay\" . \"{}/.ws/src/overlay/p.xml\"))", top.display()),
        ),
        (
            "(ros::resolve-ros-path \"package://linked/msg/A.msg\")",
            &format!("\"{}/group/alias/msg/A.msg\"", top.display()),
        ),
    ]);
}

#[test]
fn the_users_copy_of_roseus_loads_at_first_need_and_only_once() {
    let mut lab = Lab::with(&[
        ("roseus/package.xml", &manifest("roseus", "")),
        (
            "roseus/euslisp/eustf.l",
            "(in-package \"ROS\") (load-library \"eustf.so\" nil) \
             (ros::roseus-add-msgs \"absent_msgs\")\n(defun ros::tf-one () \
               (tf-two))\n(defun tf-two () 2) (princ \"loaded\")",
        ),
        ("roseus/euslisp/actionlib-commstate.l", ""),
    ]);
    assert_eq!(lab.shown("(defun ros::tf-two () 22)"), "ros::tf-two");
    assert_eq!(lab.logged(), "");
    assert_eq!(
        lab.shown(
            "(ros::tf-one) (load \"package://roseus/euslisp/eustf.l\") \
                (list (ros::tf-one) (ros::tf-two))"
        ),
        "(22 22)"
    );
    assert_eq!(lab.logged(), "loaded");
}

#[test]
fn a_script_that_lacks_roseus_is_told_how_to_get_it() {
    let mut lab = Lab::with(&[("roseus/package.xml", &manifest("roseus", ""))]);
    let error = lab.failure("(instance ros::transform-listener :init)");
    assert_eq!(error.fault().code(), "missing-roseus");
    assert!(error.help().unwrap().contains("jsk_roseus"));
    assert_eq!(lab.failure("(ros::spin-onec)").help(), Some("did you mean `ros:spin-once`?"));
}
