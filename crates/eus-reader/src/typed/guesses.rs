//! Finding out what a type wants, where serde does not say.
//!
//! Under `flatten`, `tag` and `untagged`, serde copies the data before it knows their types, so we
//! must say blindly whether `nil` is `false` or an empty list, and how a name is spelled. We note
//! each such site, put a marker there in a trial run, and learn from the type's complaint about it.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};

use super::DataError;
use super::names::same_letters;

/// Trial runs end when they have visited this many values, or ten times the data.
const MOST_VISITS: usize = 2_000_000;
/// No UTF-8 starts with these bytes, so strings refuse them too.
pub(super) const MARKER: [u8; 3] = [0xff, 0xfe, 0xfd];

/// The way to a value, hashed. Like values in a long sequence share one.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Site(u64);

impl Site {
    pub(super) fn bytes(self) -> [u8; 8] {
        self.0.to_le_bytes()
    }

    /// The way on, by one step. The hash is FNV-1a, with a byte that ends each step.
    pub(super) fn then(self, step: impl AsRef<[u8]>) -> Site {
        const FNV_PRIME: u64 = 0x100_0000_01b3;
        let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(FNV_PRIME);
        Site(step.as_ref().iter().chain(&[0xff]).fold(self.0, mix))
    }
}

/// How a value is presented to a type that takes anything.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Interpretation {
    Unit,
    False,
    Sequence,
    Map,
    Variant,
    FixedMatrix,
    DynamicMatrix,
}

impl Interpretation {
    /// From the words in which serde's and nalgebra's visitors say what they expect.
    fn wanted_by(expectation: &str) -> Option<Interpretation> {
        let has = |words: &[&str]| words.iter().any(|word| expectation.contains(word));
        Some(match expectation {
            "a boolean" => Interpretation::False,
            "string or map" => Interpretation::Variant,
            "a matrix array" => Interpretation::FixedMatrix,
            "a tuple of size 3" => Interpretation::DynamicMatrix,
            _ if has(&["unit"]) => Interpretation::Unit,
            _ if has(&["a sequence", "tuple ", "an array", "empty array"]) => {
                Interpretation::Sequence
            }
            _ if has(&["a map", "struct ", "tagged enum"]) => Interpretation::Map,
            _ => return None,
        })
    }
}

pub(super) enum Complaint {
    /// The marker with this number was found, where the words were expected.
    Marker(usize, String),
    /// A name was not known, or was missing, and these would have done.
    Names(Vec<&'static str>),
}

thread_local! {
    /// An untagged enum drops the errors of its variants, so they are recorded as they are made.
    static COMPLAINTS: RefCell<Option<Vec<Complaint>>> = const { RefCell::new(None) };
}

pub(super) fn record(complaint: impl FnOnce() -> Complaint) {
    COMPLAINTS.with_borrow_mut(|recorded| {
        if let Some(recorded) = recorded {
            recorded.push(complaint());
        }
    });
}

/// Ends the recording, also after a panic, and goes back to that of an outer load.
struct RecordingGuard {
    outer: Option<Vec<Complaint>>,
}

impl Drop for RecordingGuard {
    fn drop(&mut self) {
        COMPLAINTS.set(self.outer.take());
    }
}

#[derive(Clone)]
pub(super) enum Ambiguity {
    /// A value, and how it is presented unless we learn better.
    Value(Interpretation),
    /// A key, and its spellings with the written one first.
    Key(Vec<String>),
    /// A symbol, which may name a variant. The type then says how that is spelled.
    Name,
}

#[derive(Default)]
pub(super) struct Guesses {
    ambiguities: RefCell<Vec<(Site, Ambiguity)>>,
    /// Each site that has been met, and what has been learnt of it.
    interpretations: RefCell<HashMap<Site, Option<Interpretation>>>,
    keys: RefCell<HashMap<Site, String>>,
    /// The names of fields and variants that types have asked for.
    names: RefCell<Vec<&'static str>>,
    tags: RefCell<HashSet<String>>,
    marked: Cell<Option<Site>>,
    pub(super) visits: Cell<usize>,
}

impl Guesses {
    /// Texts that keep being new are names of things, and no tags.
    pub(super) fn may_be_tag(&self, text: &str) -> bool {
        const MOST_TAGS: usize = 16;
        let mut tags = self.tags.borrow_mut();
        if tags.len() < MOST_TAGS && !tags.contains(text) {
            tags.insert(text.into());
        }
        tags.contains(text)
    }

    pub(super) fn is_marked(&self, site: Site) -> bool {
        self.marked.get() == Some(site)
    }

    /// Notes a site, and returns what has been learnt of it.
    pub(super) fn meet(
        &self,
        site: Site,
        ambiguity: impl FnOnce() -> Ambiguity,
    ) -> Option<Interpretation> {
        *self.interpretations.borrow_mut().entry(site).or_insert_with(|| {
            self.ambiguities.borrow_mut().push((site, ambiguity()));
            None
        })
    }

    pub(super) fn key(&self, site: Site) -> Option<String> {
        self.keys.borrow().get(&site).cloned()
    }

    pub(super) fn name_like(&self, written: &str) -> Option<&'static str> {
        self.names.borrow().iter().copied().find(|name| same_letters(name, written))
    }

    /// Calls `load` until nothing more can be learnt, and returns its last outcome.
    pub(super) fn run_to_fixpoint<T>(
        &self,
        load: impl Fn() -> Result<T, DataError>,
    ) -> Result<T, DataError> {
        let mut outcome = load();
        let budget = MOST_VISITS.max(self.visits.get().saturating_mul(10));
        let trial = |marked: Option<Site>| {
            let _guard = RecordingGuard { outer: COMPLAINTS.replace(Some(Vec::new())) };
            self.marked.set(marked);
            drop(load());
            self.marked.set(None);
            COMPLAINTS.take().unwrap_or_default()
        };
        let mut is_learning = !self.ambiguities.borrow().is_empty();
        while is_learning {
            is_learning = false;
            if outcome.is_err() && self.learn_names(trial(None)) {
                outcome = load();
                is_learning = true;
            }
            // Keys come first, since a wrong one gives no error. Then inner values, the likelier
            // cause of one.
            let mut ambiguities = self.ambiguities.borrow().clone();
            ambiguities.sort_by_key(|(_, ambiguity)| match ambiguity {
                Ambiguity::Key(spellings) => usize::from(!spellings[0].contains('-')),
                Ambiguity::Value(Interpretation::Map | Interpretation::Sequence) => 3,
                _ => 2,
            });
            let mut is_stale = false;
            for (site, ambiguity) in ambiguities {
                if self.visits.get() > budget {
                    break;
                }
                let is_open = match ambiguity {
                    Ambiguity::Value(_) => {
                        outcome.is_err() && self.interpretations.borrow()[&site].is_none()
                    }
                    Ambiguity::Key(_) => !self.keys.borrow().contains_key(&site),
                    Ambiguity::Name => false,
                };
                if is_open && self.learn(site, ambiguity, &trial(Some(site))) {
                    is_learning = true;
                    is_stale = outcome.is_ok();
                    if !is_stale {
                        outcome = load();
                    }
                }
            }
            if is_stale {
                outcome = load();
            }
        }
        outcome
    }

    fn learn_names(&self, complaints: Vec<Complaint>) -> bool {
        let known = self.names.borrow().len();
        for complaint in complaints {
            let Complaint::Names(names) = complaint else { continue };
            let new: Vec<_> =
                names.into_iter().filter(|name| self.name_like(name).is_none()).collect();
            self.names.borrow_mut().extend(new);
        }
        self.names.borrow().len() > known
    }

    /// Whether the complaints about a marker change how its site is presented.
    fn learn(&self, site: Site, ambiguity: Ambiguity, complaints: &[Complaint]) -> bool {
        let mut markers = complaints.iter().filter_map(|complaint| match complaint {
            Complaint::Marker(number, expectation) => Some((*number, expectation)),
            Complaint::Names(_) => None,
        });
        match ambiguity {
            Ambiguity::Name => false,
            Ambiguity::Key(spellings) => {
                let Some(spelling) = markers.find_map(|(number, _)| spellings.get(number)) else {
                    return false;
                };
                self.keys.borrow_mut().insert(site, spelling.clone());
                *spelling != spellings[0]
            }
            Ambiguity::Value(usual) => {
                let wanted: Vec<_> = markers
                    .filter_map(|(_, expectation)| Interpretation::wanted_by(expectation))
                    .collect();
                let better = if wanted.contains(&usual) { None } else { wanted.first().copied() };
                self.interpretations.borrow_mut().insert(site, better);
                better.is_some()
            }
        }
    }
}
