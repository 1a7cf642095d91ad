//! The mistakes of syntax in one file.

use eus_reader::brackets::{Brackets, Suspect};
use eus_reader::{Error, Limit, Options, Reader, Severity};

use crate::finding::span_of;
use crate::syntax::ReaderMacros;
use crate::{Edit, Finding, Fix, Text};

/// How many mistakes of syntax are kept for one file.
const MOST_FINDINGS: usize = 100;

/// What [`check`] has found.
#[derive(Clone, Debug, Default)]
pub struct Checked {
    pub(crate) findings: Vec<Finding>,
    omitted: usize,
    pub(crate) reader_macros: ReaderMacros,
}

impl Checked {
    /// The findings, in the order of the text.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// How many more there are, past the first hundred.
    pub fn omitted(&self) -> usize {
        self.omitted
    }
}

/// Finds the mistakes of syntax, other than those with the `allowed` codes.
///
/// ```
/// let text = "(defun a ()\n  (print 1)\n(defun b ())".into();
/// let checked = eus_analysis::check(&text, &Default::default(), &[]);
/// assert_eq!(checked.findings()[0].span().start(), 23);
/// ```
pub fn check(text: &Text, options: &Options, allowed: &[String]) -> Checked {
    check_with(text, options, allowed, true)
}

pub(crate) fn check_with(
    text: &Text,
    options: &Options,
    allowed: &[String],
    places_brackets: bool,
) -> Checked {
    let mut reader = options.configure(Reader::new(text.as_bytes()));
    reader.set_recovery(true);
    for code in allowed {
        reader.allow(code);
    }
    let mut collector = Collector::default();
    let mut findings = Vec::new();
    let mut reader_macros = ReaderMacros::default();
    let mut detection = text.detection.clone();
    let may_define_syntax = ReaderMacros::may_be_in(text.as_bytes());
    reader_macros.install(&mut reader);
    let was_read_to_end = loop {
        let outcome = match reader.read_value() {
            Ok(Some(form)) => {
                let warning = detection.warning_for(form);
                if may_define_syntax && reader_macros.learn(form) {
                    reader_macros.install(&mut reader);
                }
                match warning {
                    Some(warning) => reader.warn(warning).map(|()| true),
                    None => Ok(true),
                }
            }
            Ok(None) => Ok(false),
            Err(error) => Err(error),
        };
        let has_more = matches!(outcome, Ok(true));
        let has_failed = outcome.is_err();
        let error = outcome.err().filter(|error| !allowed.iter().any(|code| code == error.code()));
        findings.extend(collector.collect(&mut reader, error));
        if !has_more {
            break !has_failed;
        }
    };
    let omitted = reader.omitted_diagnostics();
    drop(reader);

    // In a file with more findings than are shown, layout is no guide.
    if places_brackets && was_read_to_end && omitted == 0 && findings.iter().any(is_unbalanced) {
        let mut brackets = Brackets::of(text.as_bytes(), options);
        findings =
            findings.into_iter().flat_map(|finding| relocate(finding, &mut brackets)).collect();
        findings.sort_by_key(|finding| finding.span.start());
    }
    Checked { findings, omitted, reader_macros }
}

pub(crate) fn is_unbalanced(finding: &Finding) -> bool {
    matches!(finding.code, "unclosed-list" | "unmatched-close")
}

/// Moves a finding about unbalanced brackets to where the indentation says that it belongs.
fn relocate(finding: Finding, brackets: &mut Brackets<'_>) -> Vec<Finding> {
    let suspects = match finding.code {
        "unmatched-close" => Vec::from_iter(brackets.extra(finding.span)),
        "unclosed-list" => brackets.missing(),
        _ => Vec::new(),
    };
    let moved = |suspect: &Suspect| {
        let title = match suspect.closers() {
            "" => "Remove this bracket".into(),
            closers => format!("Insert `{closers}`"),
        };
        Finding {
            message: suspect.message().into(),
            help: if finding.code == "unclosed-list" { None } else { finding.help.clone() },
            span: suspect.span(),
            location: None,
            related: suspect.related().into(),
            fix: Some(Fix::likely(title, Edit::new(suspect.span(), suspect.closers()))),
            ..finding.clone()
        }
    };
    if suspects.is_empty() { vec![finding] } else { suspects.iter().map(moved).collect() }
}

impl Checked {
    /// The edits that would balance the brackets, in order.
    pub(crate) fn repairs(&self) -> Vec<Edit> {
        let fixes =
            self.findings.iter().filter(|finding| is_unbalanced(finding)).filter_map(Finding::fix);
        // A bracket that goes leaves a blank, so that offsets stay.
        let keep_offsets = |fix: &Fix| {
            let span = fix.edit().span();
            if span.is_empty() {
                return fix.edit().clone();
            }
            let start = span.start() as usize;
            Edit::new(span_of(start..start + 1), " ")
        };
        fixes.map(keep_offsets).collect()
    }
}

/// Gathers the findings of a reader, form by form, up to a cap.
#[derive(Debug, Default)]
pub struct Collector {
    collected: usize,
}

impl Collector {
    /// The reader's new diagnostics, and a `further` one, in the order of the text.
    #[inline]
    pub fn collect(&mut self, reader: &mut Reader<'_>, further: Option<Error>) -> Vec<Finding> {
        let mut errors = reader.take_diagnostics();
        errors.extend(further);
        if errors.is_empty() {
            return Vec::new();
        }
        self.collected += errors.len();
        reader.set_limit(Limit::Diagnostics, MOST_FINDINGS.saturating_sub(self.collected));
        // Where a warning has led to an error at the same place, the later one says more.
        errors.reverse();
        errors.sort_by_key(|error| error.span().start());
        errors.dedup_by(|earlier, later| {
            earlier.span().start() == later.span().start() && later.severity() == Severity::Error
        });
        errors.iter().map(Finding::from).collect()
    }
}
