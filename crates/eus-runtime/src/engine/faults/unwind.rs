//! Leaving a computation early: throws and failures on their way up.

use crate::engine::Fault;
use crate::engine::data::Value;
use crate::engine::data::source::Site;

pub(crate) type Result<T = Value> = std::result::Result<T, Box<Unwind>>;

pub(crate) enum Unwind {
    Throw { tag: Value, value: Value },
    Failure(Failure),
}

pub(crate) struct Failure {
    pub(crate) fault: Fault,
    /// The symbol at fault, for the error handler.
    pub(crate) culprit: Option<Value>,
    pub(crate) site: Option<Site>,
    /// The operator of the form at `site`.
    pub(crate) operator: Option<String>,
    /// The functions that were left, and where each was called.
    pub(crate) frames: Vec<(String, Option<Site>)>,
    pub(crate) omitted_frames: usize,
    /// The innermost form of the robot library that failed, if that was before `site`.
    pub(crate) library_site: Option<Site>,
    /// The function around that form.
    pub(crate) library_function: Option<String>,
    pub(crate) help: Option<String>,
    /// How many steps of a sum or product come after the one that failed.
    pub(crate) steps_left: usize,
    pub(crate) offered_to_handler: bool,
    /// Whether the debugger has seen it, or is not to.
    pub(crate) has_stopped: bool,
}

/// A form that can fail. The runtime's own forms have no site, so errors land on the script's.
#[derive(Clone, Copy, Default)]
pub(crate) struct Origin {
    pub(crate) form: Value,
    pub(crate) site: Option<Site>,
}

impl Fault {
    #[cold]
    pub(crate) fn at(self, site: Option<Site>) -> Box<Unwind> {
        self.raise(None, site)
    }

    #[cold]
    pub(crate) fn about(self, culprit: Value) -> Box<Unwind> {
        self.raise(Some(culprit), None)
    }

    fn raise(self, culprit: Option<Value>, site: Option<Site>) -> Box<Unwind> {
        // These end the script, or its form, past any handler or debugger.
        let offered_to_handler =
            matches!(self, Fault::Exit(_) | Fault::Interrupted | Fault::Abandoned { .. })
                || self.is_broken_pipe();
        Box::new(Unwind::Failure(Failure {
            fault: self,
            culprit,
            site: site.filter(|site| !site.is_library()),
            library_site: site.filter(|site| site.is_library()),
            library_function: None,
            help: None,
            operator: None,
            frames: Vec::new(),
            omitted_frames: 0,
            steps_left: 0,
            offered_to_handler,
            has_stopped: offered_to_handler,
        }))
    }
}

impl Unwind {
    pub(crate) fn fault(&self) -> Option<&Fault> {
        if let Unwind::Failure(failure) = self { Some(&failure.fault) } else { None }
    }

    /// The values that it carries, which the collector does not see by itself.
    pub(crate) fn values(&self) -> [Value; 2] {
        match self {
            Unwind::Throw { tag, value } => [*tag, *value],
            Unwind::Failure(failure) => [failure.culprit.into(), Value::Nil],
        }
    }

    /// Gives a failure its site, unless it has one.
    pub(crate) fn placed(mut self: Box<Self>, site: Option<Site>) -> Box<Self> {
        if let Unwind::Failure(failure) = &mut *self {
            failure.place(site);
        }
        self
    }

    #[cold]
    pub(crate) fn before_steps(mut self: Box<Self>, count: usize) -> Box<Self> {
        if let Unwind::Failure(failure) = &mut *self {
            failure.steps_left += count;
        }
        self
    }

    /// Gives a failure a line of advice.
    pub(crate) fn helped(mut self: Box<Self>, help: impl Into<Option<String>>) -> Box<Self> {
        if let Unwind::Failure(failure) = &mut *self {
            failure.help = help.into();
        }
        self
    }
}

impl Failure {
    pub(crate) fn place(&mut self, site: Option<Site>) {
        if self.site.is_some() {
            return;
        }
        if site.is_some_and(Site::is_library) {
            self.library_site = self.library_site.or(site);
        } else {
            self.site = site;
        }
    }
}

impl From<Fault> for Box<Unwind> {
    #[cold]
    fn from(fault: Fault) -> Self {
        fault.at(None)
    }
}

#[cold]
pub(crate) fn invalid(rule: impl Into<String>) -> Box<Unwind> {
    Fault::Invalid(rule.into()).into()
}
