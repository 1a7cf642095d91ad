#![no_main]

use std::cell::RefCell;

use eus_analysis::{Document, Project, Settings, Text, format, indent_line};
use eus_reader::Encoding;

// As in an editor, one project takes each new text.
thread_local!(static PROJECT: RefCell<Project> = Project::new(Settings::default()).into());

libfuzzer_sys::fuzz_target!(
    |bytes: &[u8]| PROJECT.with_borrow_mut(|project| analyse(bytes, project))
);

fn analyse(bytes: &[u8], project: &mut Project) {
    let text = Text::decode(bytes.to_vec(), Encoding::AUTO);
    let length = text.as_bytes().len();
    if let Ok(formatted) = format(&text, project.settings()) {
        let again = format(formatted.text(), project.settings());
        assert!(again.is_err() || again.is_ok_and(|again| again.edits().is_empty()));
    }
    indent_line(&text, length / 2, project.settings());
    let file = project.insert(Document::new("/nowhere/input.l", text, project.settings()));
    assert!(project.lint(file).iter().all(|finding| finding.span().end() <= length as u64));
    project.document(file).outline();
    // Any place will do, as long as it follows from the input.
    let offset = bytes.iter().map(|&byte| usize::from(byte)).sum::<usize>() % (length + 1);
    project.describe(file, offset);
    project.signatures(file, offset);
    project.references_at(file, offset, true);
    if offset.is_multiple_of(8) {
        assert!(project.completions(file, offset).span().end() <= length as u64);
    }
}
