//! Checking one file.

mod brackets;
mod layout;

use std::io::{self, Read};

use eus_reader::{Decoder, Limit, Reader};

use crate::report::{Collector, Finding};
use crate::syntax_args::SyntaxArgs;

pub(crate) struct Outcome {
    pub(crate) findings: Vec<Finding>,
    /// Findings past the cap.
    pub(crate) omitted: usize,
}

pub(crate) fn check(input: impl Read, syntax: &SyntaxArgs, allowed: &[String]) -> io::Result<Outcome> {
    let mut decoder = Decoder::new(input, syntax.encoding);
    let mut text = Vec::new();
    decoder.read_to_end(&mut text)?;
    let new_reader = || {
        let mut reader = syntax.options().configure(Reader::new(&text));
        reader.set_recovery(true);
        reader
    };

    let mut reader = new_reader();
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
    if was_read_to_end && omitted == 0 && findings.iter().any(brackets::is_unbalanced) {
        let mut reader = new_reader();
        reader.set_limit(Limit::Diagnostics, 0);
        reader.set_tracing(true);
        while let Ok(Some(_)) = reader.read_value() {}
        findings = brackets::relocate(findings, &text, reader.take_trace());
        findings.sort_by_key(|finding| finding.place.span.start());
    }
    Ok(Outcome { findings, omitted })
}
