//! Checking one file.

use std::io::{self, Read};

use eus_reader::{Decoder, Reader};

use crate::report::Place;
use crate::report::{Collector, Finding};
use crate::syntax_args::SyntaxArgs;
use eus_reader::Source;
use eus_reader::brackets::{Brackets, Suspect};

pub(crate) struct Outcome {
    pub(crate) findings: Vec<Finding>,
    /// Findings past the cap.
    pub(crate) omitted: usize,
}

pub(crate) fn check(input: impl Read, syntax: &SyntaxArgs, allowed: &[String]) -> io::Result<Outcome> {
    let mut decoder = Decoder::new(input, syntax.encoding);
    let mut text = Vec::new();
    decoder.read_to_end(&mut text)?;
    let mut reader = syntax.options().configure(Reader::new(&text));
    reader.set_recovery(true);
    allowed.iter().for_each(|code| reader.allow(code));
    let (mut collector, mut findings) = (Collector::default(), Vec::new());
    let mut detection = decoder.detection();
    let was_read_to_end = loop {
        let outcome = match reader.read_value() {
            Ok(Some(form)) => detection.warning_for(form).map_or(Ok(()), |doubt| reader.warn(doubt)).map(|()| true),
            outcome => outcome.map(|_| false),
        };
        let (has_more, has_failed) = (matches!(outcome, Ok(true)), outcome.is_err());
        let error = outcome.err().filter(|error| !allowed.iter().any(|code| code == error.code()));
        findings.extend(collector.collect(&mut reader, error));
        if !has_more {
            break !has_failed;
        }
    };
    let omitted = reader.omitted_diagnostics();
    drop(reader);

    // In a file with more findings than are shown, layout is no guide.
    let is_unbalanced = |finding: &Finding| matches!(finding.code, "unclosed-list" | "unmatched-close");
    if was_read_to_end && omitted == 0 && findings.iter().any(is_unbalanced) {
        let mut brackets = Brackets::of(&text, &syntax.options());
        findings = findings.into_iter().flat_map(|finding| relocate(finding, &mut brackets, &text)).collect();
        findings.sort_by_key(|finding| finding.place.span.start());
    }
    Ok(Outcome { findings, omitted })
}

/// Moves a finding about unbalanced brackets to where the indentation says that it belongs.
fn relocate(finding: Finding, brackets: &mut Brackets<'_>, text: &[u8]) -> Vec<Finding> {
    let suspects = match finding.code {
        "unmatched-close" => Vec::from_iter(brackets.extra(finding.place.span)),
        "unclosed-list" => brackets.missing(),
        _ => Vec::new(),
    };
    let place = |span| Place::new(Source::new(text), span);
    let moved = |suspect: &Suspect| Finding {
        message: suspect.message().into(),
        help: finding.help.clone().filter(|_| finding.code != "unclosed-list"),
        place: place(suspect.span()),
        related: suspect.related().iter().map(|&(role, span)| (role, place(span))).collect(),
        ..finding.clone()
    };
    if suspects.is_empty() { vec![finding] } else { suspects.iter().map(moved).collect() }
}
