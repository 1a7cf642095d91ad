//! A mistake, and how to mend it.

use std::ops::Range;

use eus_reader::{Error, Location, Severity, Span};

/// A mistake in a file. Spans count bytes of the decoded [`Text`](crate::Text).
#[derive(Clone, Debug)]
pub struct Finding {
    pub(crate) code: &'static str,
    pub(crate) severity: Severity,
    pub(crate) message: String,
    pub(crate) help: Option<String>,
    pub(crate) span: Span,
    pub(crate) location: Option<Location>,
    pub(crate) related: Vec<(&'static str, Span)>,
    pub(crate) fix: Option<Fix>,
}

impl Finding {
    pub(crate) fn new(code: &'static str, span: Span, message: impl Into<String>) -> Self {
        Finding {
            code,
            severity: Severity::Warning,
            message: message.into(),
            help: None,
            span,
            location: None,
            related: Vec::new(),
            fix: None,
        }
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Finding { help: Some(help.into()), ..self }
    }

    pub(crate) fn with_related(mut self, role: &'static str, span: Span) -> Self {
        self.related.push((role, span));
        self
    }

    pub(crate) fn with_fix(self, fix: Fix) -> Self {
        Finding { fix: Some(fix), ..self }
    }

    /// Offers to write `name` in place of the marked text.
    pub(crate) fn suggesting(self, name: Option<impl AsRef<str>>) -> Self {
        let Some(name) = name.as_ref().map(AsRef::as_ref) else { return self };
        let fix = Fix::likely(format!("Write `{name}`"), Edit::new(self.span, name));
        self.with_help(format!("did you mean `{name}`?")).with_fix(fix)
    }

    /// The name of its kind, such as `undefined-variable`.
    pub fn code(&self) -> &'static str {
        self.code
    }

    /// How grave it is.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What was probably meant.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// Where it is.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The line and column, if the reader told them.
    pub fn location(&self) -> Option<Location> {
        self.location
    }

    /// Other places that matter, each with its role.
    pub fn related(&self) -> &[(&'static str, Span)] {
        &self.related
    }

    /// A change that mends it.
    pub fn fix(&self) -> Option<&Fix> {
        self.fix.as_ref()
    }
}

impl From<&Error> for Finding {
    fn from(error: &Error) -> Self {
        let finding = Finding::new(error.code(), error.span(), error.message());
        Finding {
            severity: error.severity(),
            help: error.help(),
            location: error.location(),
            ..finding
        }
    }
}

/// A change that mends a [`Finding`].
#[derive(Clone, Debug)]
pub struct Fix {
    title: String,
    edit: Edit,
    is_certain: bool,
}

impl Fix {
    pub(crate) fn certain(title: impl Into<String>, edit: Edit) -> Self {
        Fix { title: title.into(), edit, is_certain: true }
    }

    pub(crate) fn likely(title: impl Into<String>, edit: Edit) -> Self {
        Fix { title: title.into(), edit, is_certain: false }
    }

    /// What it does, for a menu.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The change.
    pub fn edit(&self) -> &Edit {
        &self.edit
    }

    /// Whether it may be made without asking.
    pub fn is_certain(&self) -> bool {
        self.is_certain
    }
}

/// New text in place of a span.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    span: Span,
    text: String,
}

impl Edit {
    pub(crate) fn new(span: Span, text: impl Into<String>) -> Self {
        Edit { span, text: text.into() }
    }

    /// What goes.
    pub fn span(&self) -> Span {
        self.span
    }

    /// What comes.
    pub fn text(&self) -> &str {
        &self.text
    }
}

pub(crate) fn span_of(range: Range<usize>) -> Span {
    Span::new(range.start as u64, range.end as u64)
}

pub(crate) fn range_of(span: Span) -> Range<usize> {
    span.start() as usize..span.end() as usize
}

/// Whether two spans share a byte or touch.
pub(crate) fn spans_touch(one: Span, other: Span) -> bool {
    one.start() <= other.end() && other.start() <= one.end()
}
