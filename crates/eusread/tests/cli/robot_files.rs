//! URDF and YAML files as makers ship them. The values are those of urdfdom and rosparam.

use std::process::{Command, Stdio};

use crate::Folder;

const GUARD: &str = include_str!("../../../../fixtures/urdf/guard.urdf");
const CUBE: &str = "<geometry><box size='1 1 1'/></geometry>";

fn joint(name: &str, kind: &str, [parent, child]: [&str; 2], inside: &str) -> String {
    format!(
        "<link name='{child}'/><joint name='{name}' type='{kind}'>\
         <parent link='{parent}'/><child link='{child}'/>{inside}</joint>"
    )
}

/// The links `a` and `b`, and a joint between them.
fn hinge(name: &str, kind: &str, inside: &str) -> String {
    format!("<robot name='r'><link name='a'/>{}</robot>", joint(name, kind, ["a", "b"], inside))
}

fn one_link(inside: &str) -> String {
    format!("<robot name='r'><link name='a'>{inside}</link></robot>")
}

fn coloured(rgba: &str) -> String {
    one_link(&format!(
        "<visual>{CUBE}<material name='m'><color rgba='{rgba}'/></material></visual>"
    ))
}

/// An empty `warning` means that there must be none.
#[track_caller]
fn assert_eval(folder: &Folder, code: &str, value: &str, warning: &str) {
    let outcome = folder.run(&["eval", code]);
    let said = outcome.stderr;
    assert_eq!(outcome.stdout.trim_end(), value, "{code}\n{said}");
    assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{code}\n{said}");
}

/// `code` sees the loaded robot as `r`.
#[track_caller]
fn assert_robot(urdf: &str, code: &str, value: &str, warning: &str) {
    let folder = Folder::with(&[("r.urdf", urdf)]);
    let code = format!("(let ((r (eusread:load-urdf \"r.urdf\"))) {code})");
    assert_eval(&folder, &code, value, warning);
}

/// What `code` gives there.
fn in_irteusgl(folder: &Folder, code: &str) -> String {
    let script = folder.path("try.l");
    std::fs::write(&script, format!("(format t \"<<~s>>~%\" (progn {code})) (exit 0)")).unwrap();
    let mut command = Command::new("timeout");
    command.args(["60", "irteusgl"]).arg(script).current_dir(folder.path("."));
    let output = command.stdin(Stdio::null()).output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    let value = printed.split_once("<<").and_then(|(_, rest)| rest.split_once(">>"));
    value.unwrap_or_else(|| panic!("{output:?}")).0.into()
}

#[test]
fn what_check_urdf_accepts_is_imported() {
    let plugin = |inside: &str| one_link(&format!("<gazebo><plugin>{inside}</plugin></gazebo>"));
    let mimic = joint("k", "continuous", ["a", "c"], "<mimic joint='j'/>");
    for (urdf, warning) in [
        (hinge("j", "revolute", "<limit effort='1' velocity='1' drake:acceleration='3'/>"), ""),
        (plugin("<x>a & b &nbsp; &#0; ]]> \u{1}</x>"), ""),
        (plugin("<a:b:c url='x?a=1&b=2' test='1<2' other='2>1'/>"), ""),
        (plugin("<x a=1 b='2'c='3'/><!odd>"), ""),
        (format!("<?xml version='1.0'>{}</robot>\0", one_link("")), ""),
        (format!("{}\n<link name='b'/>", one_link("")), ":2:1: this comes after </robot>"),
        (one_link("<xacro:inertia mass='1'/>"), ":1:32: xacro's tags are left out"),
        (coloured("1 0 0"), "taken as opaque"),
        (coloured("red"), "the colour is left out"),
        (one_link("<visual/>"), "the <visual> is left out"),
        (one_link("<collision><geometry/></collision>"), "the <collision> is left out"),
        (one_link("<inertial><mass value='2,5'/></inertial>"), "not `2,5` (the link gets no mass"),
        (hinge("j", "continuous", "<axis xyz='0 0 0'/>"), "taken as X"),
        (hinge("j", "fixed", "<axis xyz='none'/>"), ""),
        (hinge("j", "prismatic", "<limit lower='1' upper='-1'/>"), "swapped"),
        (hinge("j", "fixed", "<origin quat_xyzw='0 0 1 0'/>"), "version=\"1.1\""),
        (hinge("j", "floating", "").replace("</robot>", &(mimic + "</robot>")), "moves alone"),
    ] {
        let folder = Folder::with(&[("r.urdf", &urdf)]);
        let outcome = folder.run(&["import", "r.urdf", "-o", "r.l"]);
        let said = outcome.stderr;
        assert_eq!(outcome.status, 0, "{urdf}\n{said}");
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{urdf}\n{said}");
    }
}

#[test]
fn damaged_urdf_gets_its_place_and_cause() {
    let both = hinge("j", "fixed", "<origin rpy='0 0 0' quat_xyzw='0 0 0 1'/>");
    for (urdf, cause) in [
        (both.replace("<robot", "<robot version='1.1'"), "`rpy` or `quat_xyzw`, not both"),
        (hinge("j", "continuous", "<mimic joint='j'/>"), "in a cycle"),
        ("<robot>\n<link name='a/>\n<link name='b'/></robot>".into(), ":3:1: bad XML"),
        ("<robot><link name='a'/>\n<link na".into(), ":2:9: bad XML"),
        ("<robot><xacro:arm/></robot>".into(), "must end in .xacro"),
    ] {
        let outcome = Folder::with(&[("r.urdf", &urdf)]).run(&["import", "r.urdf", "-o", "r.l"]);
        assert!(outcome.status == 1 && outcome.stderr.contains(cause), "{}", outcome.stderr);
    }
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn mended_files_give_the_robot_that_was_meant() {
    let swapped = hinge("j", "prismatic", "<limit lower='1' upper='-2'/>");
    let limits = "(list (send r :j :min-angle) (send r :j :max-angle))";
    assert_robot(&swapped, limits, "(-2000.0 1000.0)", "limit");

    let named = hinge("a&b&amp;&#99;", "continuous", "<limit drake:acceleration='3'/>a & b");
    let parts = "(cons (length (send r :links)) (send r :joint-list :name))";
    assert_robot(&named, parts, "(2 \"a&b&c\")", "");

    let colour = "(let ((visual ((car (send r :bodies)) . gl::aglvertices)))
        (assoc :diffuse (cadr (assoc :material (car (visual . gl::mesh-list))))))";
    assert_robot(&coloured("1 0 0"), colour, "(:diffuse #f(1.0 0.0 0.0 1.0))", "opaque");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn version_1_1_has_quaternions_and_capsules() {
    let turned = joint("j", "fixed", ["a", "b"], "<origin quat_xyzw='0 0 2 2'/>");
    let ahead = joint("k", "fixed", ["b", "c"], "<origin xyz='0.1 0 0'/>");
    let urdf = format!("<robot name='r' version='1.1'><link name='a'/>{turned}{ahead}</robot>");
    let place = "(map cons #'round (send r :c_lk :worldpos))";
    assert_robot(&urdf, place, "(0 100 0)", "");
    assert_robot(&urdf.replace("1.1", "1.0"), place, "(100 0 0)", "quat_xyzw");

    let shape = "<geometry><capsule radius='0.05' length='0.2'/></geometry>";
    let capsule = one_link(&format!("<visual>{shape}</visual><collision>{shape}</collision>"));
    assert_robot(&capsule, "(collision-check (send r :a_lk) (make-cube 10 10 10))", "1", "");
    let gaps = "(mapcar #'(lambda (place)
                    (let ((point (make-cube 0.01 0.01 0.01 :pos place)))
                      (round (car (pqp-collision-distance (send r :a_lk) point)))))
                  '(#f(0 0 200) #f(0 0 -200) #f(80 0 0) #f(100 0 200)))";
    assert_robot(&capsule, gaps, "(50 50 30 91)", "");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_joint_replaces_no_method() {
    let turn = "(send r :rotate pi/2 :z) (map cons #'round (send r :rotate-vector #f(1 0 0)))";
    let urdf = hinge("rotate", "continuous", "");
    assert_robot(&urdf, turn, "(0 1 0)", "`(send robot :joint \"rotate\")`");
    assert_robot(&urdf, "(send (send r :joint \"rotate\") :name)", "\"rotate\"", "gets no method");

    let folder = Folder::with(&[("r.urdf", &urdf)]);
    let said = folder.run(&["import", "--euscollada", "r.urdf", "-o", "r.l"]).stderr;
    assert!(said.contains("`(send robot :get-val 'rotate_jt)`"), "{said}");
    let code = format!("(load \"r.l\") (let ((r (r))) (send r :get-val 'rotate_jt) {turn})");
    assert_eval(&folder, &code, "(0 1 0)", "");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn an_imported_robot_replaces_no_function_variable_or_class() {
    let folder = Folder::with(&[("r.urdf", &one_link(""))]);
    for [name, warning, robot] in [
        ["list", "`list-robot`", "(list-robot)"],
        ["scale", "`scale-robot`", "(scale-robot)"],
        ["package", "`*package-robot*`", "(progn (package) *package-robot*)"],
        ["urdf", "`urdf-robot-model`", "(urdf)"],
    ] {
        for flags in [&[][..], &["--euscollada"]] {
            let arguments = [&["import", "r.urdf", "--name", name, "-o", "r.l"], flags].concat();
            let said = folder.run(&arguments).stderr;
            assert!(said.contains(warning), "{said}");
            let code = format!(
                "(load \"r.l\")
                 (list (length (send {robot} :links)) (scale 2 #f(1)) (packagep *package*))"
            );
            assert_eval(&folder, &code, "(1 #f(2.0) t)", "");
            assert_eq!(in_irteusgl(&folder, &code), "(1 #f(2.0) t)");
        }
    }
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn import_knows_every_method_of_the_library() {
    let folder = Folder::with(&[]);
    let listed = in_irteusgl(&folder, "(mapcar #'car (send robot-model :all-methods))");
    let mut names =
        Vec::from_iter(listed.split([' ', ':', '(', ')']).filter(|name| !name.is_empty()));
    names.sort_unstable();
    names.dedup();
    let joints = String::from_iter(names.iter().map(|name| joint(name, "fixed", ["a", name], "")));
    let folder = Folder::with(&[("r.urdf", &format!("<robot><link name='a'/>{joints}</robot>"))]);
    let said = folder.run(&["import", "r.urdf", "-o", "r.l"]).stderr;
    assert!(names.len() > 200);
    for name in names {
        assert!(said.contains(&format!("`{name}` gets no method")), "{name}");
    }
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_link_that_shows_nothing_collides() {
    let check = "(list (send r :self-collision-check)
                       (progn (send r :j2 :joint-angle 180)
                              (send (cdar (send r :self-collision-check)) :name)))";
    assert_robot(GUARD, check, "(nil \"guard\")", "");
    let lost = "name=\"guard\"><visual><geometry><mesh filename='lost.stl'/></geometry></visual><c";
    assert_robot(&GUARD.replace("name=\"guard\"><c", lost), check, "(nil \"guard\")", "lost.stl");

    let folder = Folder::with(&[("guard.urdf", GUARD)]);
    folder.run(&["import", "guard.urdf", "-o", "guard.l"]);
    let code = format!("(load \"guard.l\") (let ((r (guard))) {check})");
    assert_eq!(in_irteusgl(&folder, &code), "(nil \"guard\")");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn the_class_of_a_robot_makes_another() {
    let code = "(let ((other (instance (class r) :init)))
                  (send other :j2 :joint-angle 30)
                  (list (length (send other :links)) (send r :angle-vector)))";
    assert_robot(GUARD, code, "(4 #f(0.0 0.0))", "");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_robot_without_shapes_is_shown() {
    let urdf = hinge("j", "continuous", "");
    assert_robot(&urdf, "(objects (list r)) t", "t", "");
    let folder = Folder::with(&[("r.urdf", &urdf)]);
    folder.run(&["import", "--euscollada", "r.urdf", "-o", "r.l"]);
    assert_eval(&folder, "(load \"r.l\") (objects (list (r))) t", "t", "");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn mimic_joints_follow_in_a_row_of_any_length() {
    let mut urdf = hinge("j0", "continuous", "").replace("</robot>", "");
    // The last comes first, so that no leader is known yet.
    for index in (1..=1010).rev() {
        let mimic = format!("<mimic joint='j{}' multiplier='-1'/>", index - 1);
        urdf += &joint(&format!("j{index}"), "continuous", ["a", &format!("l{index}")], &mimic);
    }
    urdf += "</robot>";
    let code = "(send r :j0 :joint-angle 10)
                (mapcar #'round (list (send r :j101 :joint-angle) (send r :j1010 :joint-angle)))";
    assert_robot(&urdf, code, "(-10 10)", "");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn load_urdf_does_not_use_the_builder_of_an_earlier_release() {
    let code = "(defun make-urdf-robot (data) :earlier)
                (list (send (eusread:load-urdf \"r.urdf\") :name) (send r :j2 :joint-angle 5))";
    assert_robot(GUARD, code, "(\"guard\" 5)", "");
}

#[track_caller]
fn assert_yaml(text: &str, value: &str, warning: &str) {
    let folder = Folder::with(&[("a.yaml", text)]);
    assert_eval(&folder, "(eusread:read-yaml \"a.yaml\")", value, warning);
}

#[test]
fn yaml_has_rosparams_values() {
    for [text, value] in [
        ["[010, 0x10, -0x10, 0b101, 1_000, 1:30, -1:00:01, +7]", "(8 16 -16 5 1000 90 -3601 7)"],
        ["[1., .5, 1.0e+3, 1_0.2_5, 1:30.5, !!float 1e3]", "(1.0 0.5 1000.0 10.25 90.5 1000.0)"],
        ["[0123456789, 12e4567, 0o17, 0X1F]", r#"("0123456789" "12e4567" "0o17" "0X1F")"#],
        ["[1:60, 0:30, 1.2.3, inf, _1]", r#"("1:60" "0:30" "1.2.3" "inf" "_1")"#],
        ["[Yes, OFF, Null, yEs, n, '010', !!str 1]", r#"(t nil nil "yEs" "n" "010" "1")"#],
        ["[deg(90), rad(pi/2), !degrees 180]", "(1.5708 1.5708 3.14159)"],
        ["[!radians (1+2)*-2**2, rad(7//2), rad(-7%3), rad(1e-1)]", "(-12.0 3.0 2.0 0.1)"],
        ["['deg(90)', rad((1))]", r#"("deg(90)" "rad((1))")"#],
        ["!!binary |\n  aGVs\n  bG8=\n", r#""hello""#],
        ["camera:\n  matrix: [1, 2,\n  3, 4]\n", r#"(("camera" ("matrix" 1 2 3 4)))"#],
        ["a:\n  b: [[1],\n[2]\n]\n  c: 3", r#"(("a" ("b" (1) (2)) ("c" . 3)))"#],
        ["{b: 0, <<: [{a: 1}, {a: 2, b: 3}]}", r#"(("a" . 1) ("b" . 0))"#],
    ] {
        assert_yaml(text, value, "");
    }
}

#[test]
fn yaml_that_is_hardly_what_was_meant_gets_a_message() {
    assert_yaml("[1e-7]", r#"("1e-7")"#, ":1:2: `1e-7` is text, as in rosparam");
    assert_yaml("1e-7", r#""1e-7""#, "the number is `1.0e-7`");
    assert_yaml("-.5", r#""-.5""#, "the number is `-0.5`");
    for [text, cause] in [
        ["a: deg(pi)", ":1:4: `deg(pi)` is not a number of degrees"],
        ["a: rad(1/0)", "is not an angle"],
        [&format!("!radians {}1", "(".repeat(100_000)), "is not an angle"],
        ["a: !!binary '*'", "is not base64"],
        [&"9".repeat(40), "at most 128 bits"],
        ["<<: 1", "`<<` takes a map"],
    ] {
        assert_yaml(text, "", cause);
    }
}
