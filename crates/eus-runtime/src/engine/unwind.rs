//! Leaving a computation early: throws and failures on their way up.

use crate::engine::Fault;
use crate::engine::data::{Value, known};
use crate::engine::machine::Machine;
use crate::engine::source::Site;

/// Calls that a failure remembers, innermost first.
const FRAMES_KEPT: usize = 8;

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
    offered_to_handler: bool,
    /// Whether it is nothing to stop for.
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
        let offered_to_handler =
            matches!(self, Fault::Exit(_) | Fault::Interrupted | Fault::Abandoned { .. }) || self.is_broken_pipe();
        Box::new(Unwind::Failure(Failure {
            fault: self,
            culprit,
            site: site.filter(|site| !site.is_library),
            library_site: site.filter(|site| site.is_library),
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
    fn place(&mut self, site: Option<Site>) {
        match site {
            _ if self.site.is_some() => {}
            Some(Site { is_library: true, .. }) => self.library_site = self.library_site.or(site),
            _ => self.site = site,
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

impl Machine {
    /// Notes that `unwind` passes through the form at `origin`. The innermost form also calls the
    /// script's error handler, while catch tags and special bindings are still in place.
    #[cold]
    pub(crate) fn passing(&mut self, mut unwind: Box<Unwind>, origin: &Origin) -> Box<Unwind> {
        let Unwind::Failure(failure) = &mut *unwind else { return unwind };
        if failure.site.is_none() {
            if failure.library_site.is_none() {
                failure.operator = match self.heap.split(origin.form) {
                    Some((operator @ Value::Symbol(_), _)) if origin.site.is_some() => Some(self.show(operator)),
                    _ => None,
                };
            }
            let is_of_operator = matches!(failure.fault, Fault::Operands(_) | Fault::Singular);
            let operator =
                origin.site.filter(|_| is_of_operator).and_then(|it| self.sources.operator_in(it, failure.steps_left));
            failure.place(operator.or(origin.site));
        } else if let Some((_, site @ None)) = failure.frames.last_mut() {
            *site = origin.site.filter(|site| !site.is_library);
        }
        // A handler needs room on the stack, so after a runaway recursion it waits for some.
        if failure.offered_to_handler || !self.has_room_for_handler() {
            return unwind;
        }
        failure.offered_to_handler = true;
        self.run_handler(failure, origin.form).err().unwrap_or(unwind)
    }

    /// Notes that `unwind` leaves the function called `name`.
    #[cold]
    pub(crate) fn leaving(&self, mut unwind: Box<Unwind>, name: Value) -> Box<Unwind> {
        if let Unwind::Failure(Failure {
            site: None, library_site: Some(_), library_function: function @ None, ..
        }) = &mut *unwind
        {
            *function = name.given().map(|name| self.show(name));
        }
        if let Unwind::Failure(failure @ Failure { site: Some(_), .. }) = &mut *unwind {
            // The library's frames were called from nowhere that the user can see.
            if let Some((_, None)) = failure.frames.last() {
                return unwind;
            }
            if failure.frames.len() < FRAMES_KEPT {
                failure.frames.push((self.show(name.given().unwrap_or(known::LAMBDA.into())), None));
            } else {
                failure.omitted_frames += 1;
            }
        }
        unwind
    }

    fn run_handler(&mut self, failure: &Failure, form: Value) -> Result<()> {
        let Some(handler) = self.heap[known::ERROR_HANDLER].value.given() else { return Ok(()) };
        let (_, number, text) = failure.fault.names();
        let mut arguments = vec![number.into(), self.heap.string(text), form];
        arguments
            .extend(failure.culprit.or_else(|| text.is_empty().then(|| self.heap.string(failure.fault.to_string()))));
        self.holding(&arguments, |vm| {
            vm.with_binding(known::ERROR_HANDLER, Value::Nil, |vm| vm.call(handler, &arguments))
        })
        .map(drop)
    }

    #[cold]
    pub(crate) fn expected(&self, expected: &'static str, found: Value) -> Box<Unwind> {
        Fault::WrongType { expected, found: self.show(found) }.into()
    }

    #[cold]
    pub(crate) fn wrong_count(&self, function: String, least: usize, most: usize, given: usize) -> Box<Unwind> {
        let noun = |count| if count == 1 { "argument" } else { "arguments" };
        let expected = match most {
            usize::MAX => format!("at least {least} {}", noun(least)),
            _ if least == most => format!("{least} {}", noun(least)),
            _ => format!("{least} to {most} arguments"),
        };
        Fault::ArgumentCount { function, expected, given }.into()
    }
}
