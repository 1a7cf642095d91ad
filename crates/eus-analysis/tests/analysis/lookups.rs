//! Looking names up. `^` is the cursor.

use eus_analysis::{FileId, Place, Project};

use super::project_of;

const PARTS: &str = "(defvar *reach* 5 \"How far.\")
(defun grasp (thing &key force) \"Takes it.\" (list thing force))
(defclass arm :super cascaded-coords :slots (length-of))
(defmethod arm (:wave (times) (list times length-of)))";

fn at(text: &str) -> (Project, FileId, usize) {
    let (project, file) = project_of(&[("main.l", &text.replace('^', "")), ("parts.l", PARTS)]);
    (project, file, text.find('^').unwrap())
}

fn shown(places: Vec<Place>) -> String {
    let show = |place: &Place| {
        format!(
            "{}@{}",
            place.document().path().file_stem().unwrap().display(),
            place.span().start()
        )
    };
    Vec::from_iter(places.iter().map(show)).join(" ")
}

#[test]
fn names_lead_to_their_definitions() {
    let in_parts = |name: &str| format!("parts@{}", PARTS.find(name).unwrap());
    for (text, place) in [
        ("(gra^sp 1)", in_parts("grasp")),
        ("(mapcar #'^grasp", in_parts("grasp")),
        ("(print *reach*^", in_parts("*reach*")),
        ("(instance a^rm :init)", in_parts("arm")),
        ("(defun f (a) (send a :w^ave", in_parts(":wave")),
        ("(defmethod arm (:size () length-^of))", in_parts("length-of")),
        ("(let ((x 1)) (let ((x 2)) ^x))", "main@20".into()),
        ("(defun f (x) %(1 + ^x))", "main@10".into()),
        ("(flet ((grasp ())) (^grasp))", "main@8".into()),
        ("(load \"par^ts.l\")", "parts@0".into()),
        ("\"gra^sp\"", String::new()),
    ] {
        let (project, file, offset) = at(text);
        assert_eq!(shown(project.definitions_at(file, offset)), place, "{text}");
    }
}

#[test]
fn references_respect_scopes() {
    for (text, places) in [
        ("(let ((^x 1)) x (let ((x 2)) x) x)", "main@13 main@31"),
        ("(^grasp 1) (let (grasp) grasp) #'grasp", "main@1 main@32"),
    ] {
        let (project, file, offset) = at(text);
        assert_eq!(shown(project.references_at(file, offset, false)), places, "{text}");
    }
}

#[test]
fn the_likeliest_completion_comes_first() {
    for (text, first) in [
        ("(defun f (target) (print targ^", "target"),
        ("(gras^", "grasp"),
        ("(grasp 1 :^", ":force"),
        ("(defmethod arm (:f () (send self :wav^", ":wave"),
        ("(unix:usl^", "unix:usleep"),
    ] {
        let (project, file, offset) = at(text);
        assert_eq!(project.completions(file, offset).items()[0].name(), first, "{text}");
    }
}

#[test]
fn signatures_mark_the_parameter_being_typed() {
    for (text, parameter) in
        [("(grasp ^", "thing"), ("(grasp (list) :force ^)", ":force"), ("(send a :wave ^", "times")]
    {
        let (project, file, offset) = at(text);
        let signature = project.signatures(file, offset).remove(0);
        let range = signature.parameters()[signature.active().unwrap()].clone();
        assert_eq!(&signature.description().code()[range], parameter, "{text}");
    }
}

#[test]
fn every_place_of_every_half_typed_text_has_an_answer() {
    let whole = "(defun f (a &key (b \"腕\")) (send a :wave %(b * #d90)) `(,a . #\\a))";
    for (end, _) in whole.char_indices() {
        let (project, file) = project_of(&[("main.l", &whole[..end])]);
        for offset in end.saturating_sub(4)..=end + 1 {
            let described = project.describe(file, offset).map(|(span, _)| span);
            let places = project.references_at(file, offset, true);
            assert!(
                described
                    .into_iter()
                    .chain(places.iter().map(Place::span))
                    .all(|span| span.end() <= end as u64)
            );
            assert!(project.completions(file, offset).span().end() <= end as u64);
            assert!(
                project
                    .signatures(file, offset)
                    .iter()
                    .all(|signature| !signature.description().code().is_empty())
            );
        }
    }
}

#[test]
fn a_new_name_replaces_every_use_or_is_refused() {
    let renamed = |text, new| {
        let (project, file, offset) = at(text);
        project.rename(file, offset, new).map_or_else(|refusal| refusal.to_string(), shown)
    };
    let in_parts = |name: &str| PARTS.find(name).unwrap();
    assert_eq!(renamed("(let ((^x 1)) %(x + 1) (let ((x 2)) x))", "y"), "main@7 main@15");
    assert_eq!(renamed("(^grasp 1)", "take"), format!("main@1 parts@{}", in_parts("grasp")));
    assert_eq!(
        renamed("(defmethod arm (:f () ^length-of (arm-length-of self)))", "span"),
        format!(
            "main@22 main@37 parts@{} parts@{}",
            in_parts("length-of"),
            PARTS.rfind("length-of").unwrap()
        )
    );
    for (text, new, cause) in [
        ("(let ((^x 1) (y 2)) (list x y))", "y", "in use"),
        ("(let ((^x 1)) x)", "a b", "no plain symbol"),
        ("(^list 1)", "row", "not defined in this project"),
        ("(defun f (&key ^size) size)", "width", "keyword parameter"),
    ] {
        assert!(renamed(text, new).contains(cause), "{text}");
    }
}

#[test]
fn a_known_class_leads_to_its_own_method() {
    let text =
        "(defclass flag) (defmethod flag (:wave ())) (let ((it (instance flag))) (send it :w^ave))";
    let (project, file, offset) = at(text);
    assert_eq!(
        shown(project.definitions_at(file, offset)),
        format!("main@{}", text.find(":wave").unwrap())
    );
}
