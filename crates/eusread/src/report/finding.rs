//! A diagnostic with all that is needed to show it after its text is gone.

use eus_reader::{Error, Limit, Location, Reader, Severity, Source, Span};

use super::excerpt::Excerpt;

/// How many findings are shown for one file.
const MOST_FINDINGS: usize = 100;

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
        let (line, column) = location.map_or((1, 1), |location| (location.line(), location.column()));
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
    pub(crate) fn new(error: &Error, source: Source<'_>) -> Self {
        Finding {
            code: error.code(),
            severity: error.severity(),
            message: error.message(),
            help: error.help(),
            place: Place::located(source, error.span(), error.location()),
            related: Vec::new(),
        }
    }
}

/// Gathers the findings of one file, up to a cap.
#[derive(Default)]
pub(crate) struct Collector {
    collected: usize,
}

impl Collector {
    /// The reader's new diagnostics, and `further` ones, in the order of the text.
    #[inline]
    pub(crate) fn collect(&mut self, reader: &mut Reader<'_>, further: Option<Error>) -> Vec<Finding> {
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
        errors.iter().map(|error| Finding::new(error, reader.source())).collect()
    }
}
