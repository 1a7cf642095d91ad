//! How many seeded typos `lint` finds in real files, and how much it says of them as they are.
//!
//! `EUSREAD_PROJECTS` may name further folders, between colons.

use std::collections::HashSet;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use eus_reader::{Package, Value};
use fastrand::Rng;

use crate::eusread;

const KINDS: [&str; 3] = ["variables", "functions", "selectors"];
const ROUNDS: usize = 24;

/// The places of the names that code reads, calls and sends, in the order of `KINDS`.
fn collect_names(form: Value<'_>, names: &mut [Vec<Range<usize>>; 3]) {
    let mut add = |kind: usize, name: Value<'_>| {
        let length = name.as_symbol().map_or(0, |symbol| symbol.name_bytes().len());
        let end = name.span().end() as usize;
        if length >= 4 && name.span().end() - name.span().start() >= length as u64 {
            names[kind].push(end - length..end);
        }
    };
    let Some(head) = form.nth(0) else {
        if form.as_symbol().is_some_and(|symbol| symbol.package() != Package::Keyword) {
            add(0, form);
        }
        return;
    };
    let is = |words: &str| words.split(' ').any(|word| head.is_symbol(word));
    let inside = |list: Option<Value<'_>>, skipped: usize, names: &mut _| {
        list.into_iter().flatten().skip(skipped).for_each(|item| collect_names(item, names));
    };
    match () {
        _ if is("defun") => inside(Some(form), 3, names),
        _ if is("defmethod") => {
            form.iter().skip(2).for_each(|method| inside(Some(method), 2, names))
        }
        _ if is("let let*") => {
            form.nth(1).into_iter().flatten().for_each(|binding| inside(Some(binding), 1, names));
            inside(Some(form), 2, names);
        }
        _ if is(
            "deftest dolist dotimes lambda return-from block defvar defparameter defconstant",
        ) =>
        {
            inside(Some(form), 2, names)
        }
        _ if is("setq") => {
            form.iter().skip(2).step_by(2).for_each(|value| collect_names(value, names))
        }
        _ if is("cond") => form.iter().skip(1).for_each(|clause| inside(Some(clause), 0, names)),
        _ if is("case") => form.iter().skip(2).for_each(|clause| inside(Some(clause), 1, names)),
        _ if is("quote function defmacro defclass declare labels flet do do* \
             with-open-file multiple-value-bind") => {}
        _ => {
            add(1, head);
            if is("send")
                && form.nth(2).and_then(Value::as_symbol).is_some_and(|it| it.is_keyword())
            {
                add(2, form.nth(2).unwrap());
            }
            inside(Some(form), 1, names);
        }
    }
}

/// Drops, doubles, swaps or changes a letter.
fn slip(name: &[u8], rng: &mut Rng) -> Option<Vec<u8>> {
    let mut name = name.to_ascii_lowercase();
    let (original, index) = (name.clone(), rng.usize(..name.len() - 1));
    match rng.u8(..4) {
        _ if !name[index].is_ascii_alphabetic() => return None,
        0 => _ = name.remove(index),
        1 => name.insert(index, name[index]),
        2 => name.swap(index, index + 1),
        _ => name[index] = rng.lowercase() as u8,
    }
    (name != original).then_some(name)
}

fn copy_sources(from: &Path, to: &Path, copies: &mut Vec<PathBuf>) {
    fs::create_dir_all(to).unwrap();
    let mut paths: Vec<_> =
        fs::read_dir(from).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for path in paths {
        let (copy, extension) =
            (to.join(path.file_name().unwrap()), path.extension().unwrap_or_default());
        if path.is_dir() && !path.ends_with(".git") {
            copy_sources(&path, &copy, copies);
        } else if ["l", "xml", "msg", "srv", "action"].iter().any(|known| extension == *known)
            && fs::copy(&path, &copy).is_ok()
        {
            copies.extend((extension == "l").then_some(copy));
        }
    }
}

fn places_found(folder: &Path) -> HashSet<(PathBuf, u64)> {
    let output = eusread(&["lint", "--format", "json", folder.to_str().unwrap()], "").stdout;
    let findings =
        output.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    findings.map(|it| (it["file"].as_str().unwrap().into(), it["line"].as_u64().unwrap())).collect()
}

#[test]
#[ignore = "needs Debian's jskeus"]
fn most_seeded_typos_are_found_and_little_else() {
    let further = std::env::var_os("EUSREAD_PROJECTS").unwrap_or_default();
    let further = std::env::split_paths(&further).filter(|folder| folder.is_dir());
    let (mut rng, mut scores, mut lines, mut findings) = (Rng::with_seed(14), [(0, 0); 3], 0, 0);
    for project in further.chain(["/usr/share/euslisp/irteus".into()]) {
        let (folder, mut files) = (tempfile::tempdir().unwrap(), Vec::new());
        copy_sources(&project, folder.path(), &mut files);
        fs::write(folder.path().join("eusread.toml"), "").unwrap();
        let texts: Vec<_> = files.iter().map(|file| fs::read(file).unwrap()).collect();
        let before = places_found(folder.path());
        findings += before.len();
        lines += texts.iter().flatten().filter(|&&byte| byte == b'\n').count();
        for kind in (0..ROUNDS).map(|round| round % KINDS.len()) {
            let mut seeded = Vec::new();
            for (file, text) in files.iter().zip(&texts) {
                let (mut names, mut changed) = (Default::default(), text.clone());
                let mut reader =
                    eus_reader::Options::new().configure(eus_reader::Reader::new(&text[..]));
                while let Ok(Some(form)) = reader.read_value() {
                    collect_names(form, &mut names);
                }
                // Long files count for more. Typos are sparse, so that few of them meet or repeat.
                let mut chosen: Vec<_> = std::mem::take(&mut names[kind])
                    .into_iter()
                    .filter(|_| rng.u16(..500) == 0)
                    .collect();
                chosen.sort_by_key(|name| std::cmp::Reverse(name.start));
                chosen.dedup();
                for name in chosen {
                    let line =
                        text[..name.start].iter().filter(|&&byte| byte == b'\n').count() as u64 + 1;
                    let Some(typo) = slip(&text[name.clone()], &mut rng) else { continue };
                    seeded
                        .push(((file.clone(), line), String::from_utf8_lossy(&typo).into_owned()));
                    changed.splice(name, typo);
                }
                fs::write(file, changed).unwrap();
            }
            let found = places_found(folder.path());
            for (place, typo) in seeded.iter().filter(|(place, _)| !before.contains(place)) {
                scores[kind] =
                    (scores[kind].0 + usize::from(found.contains(place)), scores[kind].1 + 1);
                if !found.contains(place) {
                    println!(
                        "missed {typo} at {}:{}",
                        place.0.strip_prefix(folder.path()).unwrap().display(),
                        place.1
                    );
                }
            }
        }
    }
    println!("findings on {findings} of {lines} lines");
    KINDS
        .iter()
        .zip(scores)
        .for_each(|(kind, (found, seeded))| println!("{kind}: {found} of {seeded} typos found"));
    assert!(findings * 1000 <= lines * 4);
    assert!(scores.iter().all(|(found, seeded)| *seeded > 30 && found * 100 >= seeded * 85));
}
