//! `one-shot-subscribe` with `:unsubscribe nil`.
//!
//! roseus's function leaves a callback behind that sets a variable of its first call. In EusLisp
//! that happens to be the variable of the next call too. Here the next call is told that there is
//! no subscription, and so makes its own, which takes the connections over.

use std::collections::HashSet;
use std::rc::Rc;

use eus_runtime::Object;
use eus_runtime::extension::{Lisp, Result};

use super::{ANY, State};

#[derive(Default)]
pub(super) struct OneShots {
    /// The topics whose subscription such a call has left behind.
    left: HashSet<String>,
    /// Those of them that another call is about to ask for.
    renewed: HashSet<String>,
}

impl OneShots {
    pub(super) fn take_renewal(&mut self, topic: &str) -> bool {
        self.renewed.remove(topic)
    }

    pub(super) fn forget(&mut self, topic: &str) {
        self.left.remove(topic);
    }
}

/// Puts the bookkeeping around roseus's function.
pub(super) fn patch(state: &Rc<State>, lisp: &mut Lisp<'_>) -> Result<()> {
    let name = lisp.symbol("user::one-shot-subscribe")?;
    if !lisp.call_named("lisp:fboundp", &[name])?.is_true() {
        return Ok(());
    }
    let original = lisp.call_named("lisp:symbol-function", &[name])?;
    let original: Object = lisp.get(original)?;
    let state = state.clone();
    lisp.define_operator(name, 2..=ANY, move |lisp, arguments| {
        let topic = state.resolve(lisp, arguments[0])?;
        let is_scripts_own = {
            let mut topics = state.topics.borrow_mut();
            let was_left = topics.one_shots.left.contains(&topic);
            if was_left {
                topics.one_shots.renewed.insert(topic.clone());
            }
            topics.is_subscribed(&topic) && !was_left
        };
        let original = lisp.held(&original)?;
        let outcome = lisp.call(original, arguments);
        let mut topics = state.topics.borrow_mut();
        topics.one_shots.renewed.remove(&topic);
        if !is_scripts_own && topics.is_subscribed(&topic) {
            topics.one_shots.left.insert(topic);
        }
        outcome
    })
}
