//! Objects that EusLisp has dumped.

use std::collections::HashSet;

use eus_reader::{Form, Value, ValueExt};

use crate::{fixture, form};

fn dump(name: &str) -> Form {
    eus_reader::read_file(fixture(&format!("dumps/{name}.l"))).unwrap().remove(0)
}

/// How many uses of a label a walk meets after the first.
fn references(root: Value<'_>) -> usize {
    let mut seen = HashSet::new();
    let mut pending = vec![root];
    let mut count = 0;
    while let Some(value) = pending.pop() {
        match value.label() {
            Some(label) if !seen.insert(label) => count += 1,
            _ => pending.extend(value.children()),
        }
    }
    count
}

#[test]
fn every_dump_keeps_its_sharing_through_reading_and_printing() {
    let paths: Vec<_> =
        fixture("dumps").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(paths.len(), 15);
    for path in paths {
        let text = std::fs::read_to_string(&path).unwrap();
        let is_reference =
            |part: &&str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        let written = text.split('#').filter(is_reference).count();
        let dump = eus_reader::Options::new().strict(true).text(&text).read_only().unwrap();
        assert_eq!(references(dump.value()), written, "{path:?}");
        for printed in [format!("{dump}"), format!("{dump:#}")] {
            assert_eq!(form(&printed), dump, "{path:?}");
            assert_eq!(references(form(&printed).value()), written, "{path:?}");
        }
    }
}

#[test]
fn a_child_points_back_at_its_parent() {
    let base = dump("cascaded-coords.structure");
    let tip = base.get("descendants").unwrap().nth(0).unwrap();
    assert!(base.value().label().is_some());
    assert_eq!(tip.get("parent").unwrap().label(), base.value().label());
    assert_eq!(tip.get("manager").unwrap().label(), tip.label());
    assert!(tip.get("plist").unwrap().get("name").unwrap().is_symbol("tip"));
}

#[test]
fn both_kinds_of_dump_give_the_same_pose() {
    for class in ["coordinates", "cascaded-coords", "cube"] {
        let [named, positional] = ["structure", "object"]
            .map(|kind| dump(&format!("{class}.{kind}")).to_isometry().unwrap());
        assert_eq!(named, positional, "{class}");
    }
    assert_eq!(
        dump("cascaded-coords.object").to_isometry().unwrap().translation.vector.as_slice(),
        [1.0, 2.0, 3.0]
    );
}
