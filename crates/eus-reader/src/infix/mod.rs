//! The `%` translator, from infix formulas to Lisp.
//!
//! ```
//! let translation = eus_reader::infix::translate("sin(x) + cos(x) / sin(x)")?;
//! assert_eq!(
//!     translation.form().to_string(),
//!     "(let* ((#1=#:temp (sin x))) (+ #1# (/ (cos x) #1#)))",
//! );
//! # Ok::<(), eus_reader::Error>(())
//! ```
//!
//! A formula is first read as ordinary data. A grammar over those data builds an expression tree,
//! and lowering turns the tree into Lisp. It computes each repeated call, element or small power
//! once, which compilers call common subexpression elimination, and EusLisp hoisting.

mod derivative;
mod emit;
mod error;
mod foreign;
mod grammar;
mod hints;
mod journal;
mod lower;
mod parse;
mod reading;
mod spacing;
mod tokens;
mod translation;
mod tree;

use std::sync::Mutex;

use cl_reader::{Datum, Error, Macro, Reader, Result, Span, Trigger};
pub use error::InfixError;
pub use hints::advice_for;
pub use journal::Hoisted;
use journal::Journal;
pub use reading::read_untranslated;
pub use translation::{Translation, derive, translate};

use crate::syntax::{Outcome, SKIPPED};

/// The functions of EusLisp and irteus that should not be merged in silence.
const SIDE_EFFECTS: [&str; 21] = [
    "random",
    "random-vector",
    "random-normalized-vector",
    "random-gauss",
    "gaussian-random",
    "read",
    "read-line",
    "read-char",
    "read-byte",
    "gensym",
    "gentemp",
    "pop",
    "push",
    "incf",
    "decf",
    "print",
    "prin1",
    "princ",
    "gettimeofday",
    "runtime",
    "time-now",
];

/// How formulas are translated. Give them to [`Options::infix`](crate::Options::infix), or call
/// [`translate`](Self::translate).
///
/// ```
/// use eus_reader::infix::Options;
///
/// let options = Options::new().side_effects(["sample"]).merge_side_effects(false);
/// let translation = options.translate("sample(a) - sample(a)")?;
/// assert_eq!(translation.form().to_string(), "(+ (sample a) (- (sample a)))");
/// # Ok::<(), eus_reader::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Options {
    hoist: bool,
    merge_side_effects: bool,
    side_effects: Vec<String>,
    plain_names: bool,
    is_portable: bool,
    gives_hints: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            hoist: true,
            merge_side_effects: true,
            side_effects: Vec::new(),
            plain_names: false,
            is_portable: false,
            gives_hints: true,
        }
    }
}

impl Options {
    /// Hoists as EusLisp does.
    pub fn new() -> Self {
        Options::default()
    }

    /// Whether repeated subexpressions are computed once.
    #[must_use]
    pub fn hoist(self, hoist: bool) -> Self {
        Options { hoist, ..self }
    }

    /// Names further functions that have side effects, beside `random`, `read` and their like.
    #[must_use]
    pub fn side_effects(mut self, functions: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.side_effects.extend(functions.into_iter().map(Into::into));
        self
    }

    /// Whether equal calls with side effects are merged, with a warning, as by default.
    #[must_use]
    pub fn merge_side_effects(self, merge_side_effects: bool) -> Self {
        Options { merge_side_effects, ..self }
    }

    /// Makes [`translate`](Self::translate) use plain variables, `temp`, `temp2` and so on, with
    /// names that the text does not use. Otherwise they are uninterned.
    #[must_use]
    pub fn plain_names(self, plain_names: bool) -> Self {
        Options { plain_names, ..self }
    }

    /// Makes an error of the notation that EusLisp lacks: transposes, literals, slices, `.*`, `./`
    /// and commas.
    #[must_use]
    pub fn portable(self, is_portable: bool) -> Self {
        Options { is_portable, ..self }
    }

    /// The macro function of `%`.
    pub fn into_macro(self) -> Macro {
        Macro::new(move |reader, trigger| {
            reader.with_plain_tokens(|reader| self.read(reader, trigger, None))
        })
    }

    /// Like `into_macro`, but options that are attached to the reader come first.
    pub(crate) fn into_default_macro(self) -> Macro {
        Macro::new(move |reader, trigger| {
            let attached = reader.attachment::<Options>();
            let options = attached.as_deref().unwrap_or(&self);
            reader.with_plain_tokens(|reader| options.read(reader, trigger, None))
        })
    }

    fn has_side_effects(&self, function: cl_reader::Symbol<'_>) -> bool {
        SIDE_EFFECTS.iter().any(|name| function.is_named(name))
            || self.side_effects.iter().any(|name| function.is_named(name))
    }

    fn read(
        &self,
        reader: &mut Reader<'_>,
        trigger: Trigger,
        journal: Option<&Mutex<Journal>>,
    ) -> Outcome {
        match self.read_formula(reader, trigger, journal) {
            Err(error) if !error.is_incomplete() => {
                Err(self.blaming_around(error, reader.source(), trigger.span().start()))
            }
            outcome => outcome,
        }
    }

    fn read_formula(
        &self,
        reader: &mut Reader<'_>,
        trigger: Trigger,
        journal: Option<&Mutex<Journal>>,
    ) -> Outcome {
        let items = read_untranslated(reader)?;
        if reader.is_suppressed() {
            return SKIPPED;
        }
        if let [only] = items[..]
            && !matches!(reading::opener(reader, only), Some(b'(' | b'['))
        {
            let span = trigger.span().to(reader.value(only).span());
            return Err(Error::new(InfixError::NoFormula, span));
        }
        let span = reader.span_from(trigger);
        let form = self.translate_items(reader, &items, span, journal)?;
        Ok(Some(form.at(span)))
    }

    fn translate_items(
        &self,
        reader: &mut Reader<'_>,
        items: &[Datum],
        span: Span,
        journal: Option<&Mutex<Journal>>,
    ) -> Result<Datum> {
        let tree = parse::parse(reader, items, span, self)?;
        let terms = lower::lower(reader, &tree, self)?;
        Ok(emit::emit(reader, &terms, journal))
    }
}
