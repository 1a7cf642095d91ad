//! A diagnostic with all that is needed to show it after its text is gone.

use eus_reader::{Location, Severity, Source, Span};

use super::excerpt::{Excerpt, visible};

#[derive(Clone)]
pub(crate) struct Place {
    pub(crate) span: Span,
    pub(crate) line: u64,
    pub(crate) column: u64,
    pub(super) excerpt: Option<Excerpt>,
}

impl Place {
    pub(crate) fn new(source: Source<'_>, span: Span) -> Self {
        Place::located(source, span, None)
    }

    fn located(source: Source<'_>, span: Span, location: Option<Location>) -> Self {
        let location = location.or_else(|| source.locate(span.start()));
        let (line, column) =
            location.map_or((1, 1), |location| (location.line(), location.column()));
        Place { span, line, column, excerpt: Excerpt::of(source, span) }
    }
}

#[derive(Clone)]
pub(crate) struct Finding {
    pub(crate) code: &'static str,
    pub(crate) severity: Severity,
    pub(crate) message: String,
    pub(crate) help: Option<String>,
    pub(crate) place: Place,
    /// Other places that matter, each with its role.
    pub(crate) related: Vec<(&'static str, Place)>,
}

impl Finding {
    pub(crate) fn new(finding: &eus_analysis::Finding, source: Source<'_>) -> Self {
        Finding {
            code: finding.code(),
            severity: finding.severity(),
            message: visible(finding.message().as_bytes(), ""),
            help: finding.help().map(|help| visible(help.as_bytes(), "")),
            place: Place::located(source, finding.span(), finding.location()),
            related: finding
                .related()
                .iter()
                .map(|&(role, span)| (role, Place::new(source, span)))
                .collect(),
        }
    }

    pub(crate) fn level(&self) -> &'static str {
        level_of(self.severity)
    }
}

pub(super) fn level_of(severity: Severity) -> &'static str {
    if severity == Severity::Error { "error" } else { "warning" }
}
