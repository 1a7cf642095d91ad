//! The reader: its state, and the reads that start from outside.

mod building;
mod characters;
mod diagnostics;
mod fast;
mod features;
mod items;
mod lists;
mod settings;
mod stack;
mod token;

use std::any::Any;
use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::io::Read;
use std::mem;
use std::rc::Rc;
use std::sync::Arc;

pub use characters::Peek;
use diagnostics::Diagnostics;
pub use diagnostics::Mark;
pub(crate) use fast::FastTable;
use lists::Frame;
use stack::Stack;
pub use token::Token;

use crate::data::Checkpoint;
use crate::input::{Input, may_wait};
use crate::{
    Arena, Datum, Error, FloatFormat, Form, Host, Limit, Readtable, Result, Source, Span,
    SyntaxError,
};
use crate::{Syntax, Value, limits};

/// Reads forms and characters from a slice or a stream.
///
/// ```
/// use cl_reader::Reader;
///
/// let stream = std::io::Cursor::new("(a b) ; why\n #(1 2)");
/// let forms = Reader::from_reader(stream).into_iter().collect::<Result<Vec<_>, _>>()?;
/// assert_eq!(forms[1].to_string(), "#(1 2)");
/// # Ok::<(), cl_reader::Error>(())
/// ```
pub struct Reader<'a> {
    pub(crate) input: Input<'a>,
    pub(crate) arena: Arena,
    pub(crate) scope: Scope,
    readtable: Arc<Readtable>,
    host: Option<Rc<dyn Host<'a> + 'a>>,
    features: features::Features,
    base: u32,
    suppress: bool,
    read_eval: bool,
    limits: [usize; 5],
    diagnostics: Diagnostics,
    /// The items of all open lists.
    stack: Stack<Datum>,
    frames: Stack<Frame>,
    /// Nesting other than that of `frames`.
    depth: usize,
    expansion: ExpansionBudget,
    /// The last blank that was consumed because it ended a token.
    eaten_blank: Span,
    spare_token: Token,
    has_ended_in_comment: bool,
    /// Whether tokens are read without the readtable's token reader.
    has_plain_tokens: bool,
    /// The part of the arena whose data were handed out between reads, and so must stay.
    kept: Option<Checkpoint>,
    /// What macro functions keep on the reader, one value of each type.
    attachments: Vec<Rc<dyn Any>>,
}

/// How much of [`Limit::Expansion`] is used up.
#[derive(Default)]
struct ExpansionBudget {
    spent: usize,
    /// The input before this offset has earned its refund.
    refunded_to: u64,
}

/// What recursive reads share with their outermost read.
#[derive(Default)]
pub(crate) struct Scope {
    pub(crate) labels: BTreeMap<u64, Datum>,
    /// The labels of an outer read, which this one may define anew.
    pub(crate) inherited: BTreeSet<u64>,
    backquotes: usize,
    /// The text that called the innermost macro function.
    pub(crate) trigger: Option<Span>,
    active: bool,
    preserves_whitespace: bool,
}

impl<'a> Reader<'a> {
    /// Reads text in memory.
    pub fn new(text: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Reader::over(Input::new(Cow::Borrowed(text.as_ref())))
    }

    /// Reads text that the reader owns.
    pub fn from_vec(text: Vec<u8>) -> Self {
        Reader::over(Input::new(Cow::Owned(text)))
    }

    /// Reads a stream, with its own buffer. It waits for nothing past the form that it returns.
    pub fn from_reader(stream: impl Read + 'a) -> Self {
        let may_wait = may_wait(&stream);
        Reader::over(Input::from_stream(Box::new(stream), may_wait))
    }

    /// Reads a stream that always answers at once, such as a file or a non-blocking socket, so
    /// that [`listen`](Self::listen) may ask it. A read that fails with `WouldBlock` can be
    /// repeated.
    pub fn from_nonblocking_reader(stream: impl Read + 'a) -> Self {
        Reader::over(Input::from_stream(Box::new(stream), false))
    }

    /// Whether [`from_reader`](Self::from_reader) takes `stream` for one that may wait, which is
    /// any but a regular file.
    pub fn may_wait_for(stream: &impl Read) -> bool {
        may_wait(stream)
    }

    fn over(input: Input<'a>) -> Self {
        let readtable = Readtable::shared_standard().clone();
        let arena = Arena {
            readtable: Some(readtable.clone()),
            float_format: FloatFormat::Single,
            ..Arena::new()
        };
        Reader {
            input,
            arena,
            scope: Scope::default(),
            readtable,
            host: None,
            features: features::Features::new(["COMMON-LISP", "ANSI-CL"]),
            base: 10,
            suppress: false,
            read_eval: true,
            limits: limits::DEFAULTS,
            diagnostics: Diagnostics::default(),
            stack: Stack::new(Datum::NIL),
            frames: Stack::new(Frame::default()),
            depth: 0,
            expansion: ExpansionBudget::default(),
            eaten_blank: Span::default(),
            spare_token: Token::default(),
            has_ended_in_comment: false,
            has_plain_tokens: false,
            kept: None,
            attachments: Vec::new(),
        }
    }

    /// `read`: the next form, or `None` if the input ends first. An end inside the form is an
    /// [incomplete](Error::is_incomplete) error. A blank that ends a token is consumed.
    ///
    /// A macro function wants [`read_datum`](Self::read_datum): here it would get labels of its
    /// own.
    pub fn read(&mut self) -> Result<Option<Form>> {
        self.read_owned(false)
    }

    /// `read-preserving-whitespace`: like [`read`](Self::read), but leaves the blank after a token.
    pub fn read_preserving_whitespace(&mut self) -> Result<Option<Form>> {
        self.read_owned(true)
    }

    /// Like [`read`](Self::read), but lends the form, and reuses its memory for the next one.
    pub fn read_value(&mut self) -> Result<Option<Value<'_>>> {
        Ok(self.read_outermost(false)?.map(|datum| self.arena.value(datum)))
    }

    /// The only form of the input. Anything more, or less, is an error.
    pub fn read_only(&mut self) -> Result<Form> {
        let form = self.read()?.ok_or_else(|| self.unexpected_end("a form"))?;
        match self.read_value()?.map(Value::span) {
            None => Ok(form),
            Some(span) => Err(self.locate(Error::new(SyntaxError::TrailingInput, span))),
        }
    }

    /// Whether the input has ended right at the end of a token, which may thus have been cut.
    pub fn has_ended_in_token(&self) -> bool {
        let ends_token = |&last: &u8| {
            matches!(
                self.readtable.syntax(last.into()),
                Syntax::Whitespace | Syntax::TerminatingMacro(_)
            )
        };
        let text = &self.input.buffer[..self.input.index];
        let is_at_end = self.input.is_complete() && self.input.rest().is_empty();
        let ends_in_comment = self.has_ended_in_comment || text.ends_with(b"|#");
        is_at_end && !ends_in_comment && text.last().is_some_and(|last| !ends_token(last))
    }

    /// The offset of the next byte.
    #[inline]
    pub fn position(&self) -> u64 {
        self.input.position()
    }

    /// The text that is held: all of a slice; of a stream, at least the latest form.
    pub fn source(&self) -> Source<'_> {
        self.input.source()
    }

    fn read_owned(&mut self, preserve_whitespace: bool) -> Result<Option<Form>> {
        let Some(datum) = self.read_outermost(preserve_whitespace)? else { return Ok(None) };
        let must_copy = self.scope.active || self.kept.is_some();
        if must_copy {
            return Ok(Some(self.value(datum).to_form()));
        }
        Ok(Some(self.arena.take().into_form(datum)))
    }

    fn read_outermost(&mut self, preserves_whitespace: bool) -> Result<Option<Datum>> {
        let scope = Scope { active: true, preserves_whitespace, ..Scope::default() };
        let outer = mem::replace(&mut self.scope, scope);
        let outcome = self.read_first_datum(!outer.active);
        self.scope = outer;
        outcome.map_err(|error| self.locate(error))
    }

    fn read_first_datum(&mut self, top_level: bool) -> Result<Option<Datum>> {
        let reported = self.diagnostics.begin_form();
        loop {
            if top_level {
                // The text of a diagnostic stays until the caller has had a chance to show it.
                self.begin_form(self.diagnostics.count() == reported)?;
            }
            let Some(unit) = self.skip_blanks()? else { return Ok(None) };
            let start = self.position();
            match self.recovering(|reader| reader.item(unit)) {
                Ok(None) => self.scope.labels.clear(),
                Ok(Some(_)) if self.suppress => {
                    return Ok(Some(Datum::NIL.at(self.span_since(start))));
                }
                Err(error) if error.as_io().is_some() => {
                    self.input.seek(start);
                    return Err(error);
                }
                Ok(Some(form)) if top_level => return self.check_form(form).map(|()| Some(form)),
                outcome => return outcome,
            }
        }
    }

    fn begin_form(&mut self, release_text: bool) -> Result<()> {
        self.arena.truncate(self.kept.unwrap_or_default());
        if release_text {
            self.release_blanks()?;
        }
        let here = self.position();
        self.arena.base = here;
        let bytes_read = here.saturating_sub(self.expansion.refunded_to) as usize;
        let earned = bytes_read.saturating_mul(limits::EARNED_PER_BYTE);
        self.expansion.spent = self.expansion.spent.saturating_sub(earned);
        self.expansion.refunded_to = here;
        Ok(())
    }

    /// Skips blanks, and lets go of them and of the text before.
    fn release_blanks(&mut self) -> Result<()> {
        loop {
            self.fast_blanks();
            self.input.release();
            if !self.input.rest().is_empty() || !self.input.fill()? {
                return Ok(());
            }
        }
    }

    /// Runs a recursive read; if there is no outer read, as one.
    #[inline]
    fn recursively<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outermost = !mem::replace(&mut self.scope.active, true);
        let outcome = read(self);
        if !outermost {
            return outcome;
        }
        self.scope = Scope::default();
        // A host takes each datum over at once.
        if self.host.is_none() {
            self.kept = Some(self.arena.checkpoint());
        }
        outcome.map_err(|error| self.locate(error))
    }

    #[inline]
    fn limit(&self, limit: Limit) -> usize {
        self.limits[limit as usize]
    }
}

/// The forms of a [`Reader`]. It ends after the first error.
#[derive(Debug)]
pub struct Forms<'a> {
    reader: Reader<'a>,
    failed: bool,
}

impl<'a> Forms<'a> {
    /// The reader, to take its warnings or change its settings between forms.
    pub fn reader(&mut self) -> &mut Reader<'a> {
        &mut self.reader
    }
}

impl Iterator for Forms<'_> {
    type Item = Result<Form>;

    fn next(&mut self) -> Option<Result<Form>> {
        if self.failed {
            return None;
        }
        let outcome = self.reader.read();
        self.failed = outcome.is_err();
        outcome.transpose()
    }
}

impl<'a> IntoIterator for Reader<'a> {
    type Item = Result<Form>;
    type IntoIter = Forms<'a>;

    fn into_iter(self) -> Forms<'a> {
        Forms { reader: self, failed: false }
    }
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("position", &self.position()).finish_non_exhaustive()
    }
}
