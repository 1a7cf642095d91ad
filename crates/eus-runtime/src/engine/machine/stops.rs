//! The calls that a debugger can see.

use super::{Lambda, Scope};
use std::rc::Rc;

use crate::engine::data::Author;
use crate::engine::data::source::Site;
use crate::engine::faults::unwind::{Failure, Origin};
use crate::engine::{Machine, Result, Value};

/// Converses with the user. It gets the failure, unless `break` has stopped the script.
pub(crate) type Debugger = Rc<dyn Fn(&mut Machine, Option<Failure>) -> Result<()>>;

/// A call that is under way, at the form of its `origin`.
#[derive(Clone)]
pub(crate) struct Activation {
    pub(crate) lambda: Rc<Lambda>,
    pub(crate) origin: Origin,
    pub(crate) frame: usize,
}

impl Activation {
    pub(crate) fn of(lambda: &Lambda, instruction: usize, frame: usize) -> Activation {
        let origin =
            lambda.notes.get(lambda.note_numbers[instruction] as usize).map(|note| note.origin);
        let lambda = lambda.itself.upgrade().expect("a function that runs is alive");
        Activation { lambda, origin: origin.unwrap_or_default(), frame }
    }

    pub(crate) fn name(&self) -> Value {
        self.lambda.name
    }

    pub(crate) fn site(&self) -> Option<Site> {
        self.origin.site
    }

    pub(crate) fn scope(&self) -> Scope {
        match self.lambda.scopes.iter().rfind(|(form, _)| *form == self.origin.form) {
            Some((_, scope)) => scope.clone(),
            None => Scope::default(),
        }
    }

    pub(crate) fn is_scripts(&self) -> bool {
        self.lambda.author == Author::Script
            && self.origin.site.is_some_and(|site| !site.is_library())
    }
}

#[derive(Default)]
pub(crate) struct Stops {
    pub(crate) debugger: Option<Debugger>,
    /// With a debugger, the calls that wait for another.
    pub(crate) waiting: Vec<Activation>,
    /// The stops that are under way, outermost first.
    pub(crate) levels: Vec<StopLevel>,
}

/// One stop. A failure at its prompt makes a further one.
#[derive(Clone)]
pub(crate) struct StopLevel {
    /// Innermost first.
    pub(crate) calls: Vec<Activation>,
    /// The index of the call whose variables are in reach.
    pub(crate) chosen: usize,
    /// Where the stop's own part of the stack starts.
    pub(crate) stack_base: usize,
}
