//! Lists. Plain nesting uses an explicit stack.

use crate::data::Data;
use crate::input::Unit;
use crate::macro_function::Function;
use crate::span::widened;
use crate::{
    Datum, Error, Form, Macro, Mark, Pairing, Prefix, Reader, Result, Span, Syntax, SyntaxError,
    Trigger,
};

/// An open `(`, or the quote before one.
#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    /// The index of its first item in the reader's stack, and `QUOTED`.
    first: u32,
    /// The low half of its offset, as in a datum.
    pub(super) start: u32,
}

impl Frame {
    /// The frame below is that of a quote, and ends with this one. No form has that many items.
    const QUOTED: u32 = 1 << 31;

    #[inline(always)]
    pub(super) fn new(first: usize, start: u32) -> Self {
        Frame { first: first as u32, start }
    }

    pub(super) fn quoted(self) -> Self {
        Frame { first: self.first | Frame::QUOTED, ..self }
    }

    pub(super) fn is_quoted(self) -> bool {
        self.first & Frame::QUOTED != 0
    }

    pub(super) fn first(self) -> usize {
        (self.first & !Frame::QUOTED) as usize
    }

    /// For a quoted list it is past the end of any stack, so that one test serves for both.
    #[inline(always)]
    pub(super) fn first_unless_quoted(self) -> usize {
        self.first as usize
    }

    /// `near` is an offset in the same form.
    fn opener(self, near: u64) -> Span {
        let start = widened(self.start, near);
        Span::new(start, start + 1)
    }
}

#[derive(Clone, Copy)]
struct Brackets {
    opener: Span,
    close: char,
    /// Whether every character that has the function of `)` closes too.
    any_closer: bool,
    allows_dot: bool,
}

impl Brackets {
    fn parentheses(opener: Span) -> Self {
        Brackets { opener, close: ')', any_closer: false, allows_dot: true }
    }
}

impl Reader<'_> {
    /// `read-delimited-list`: the list of the data up to `close`, which is consumed. This is for
    /// macro functions. Between reads the reader must keep the list for good, so
    /// [`read_delimited_form`](Self::read_delimited_form) is better there.
    ///
    /// ```
    /// use cl_reader::Reader;
    ///
    /// let mut reader = Reader::new("1 2 3 4 5 6 ]");
    /// let list = reader.read_delimited_list(']')?;
    /// assert_eq!(reader.value(list).to_string(), "(1 2 3 4 5 6)");
    ///
    /// assert!(Reader::new("1 2 3").read_delimited_list(']').unwrap_err().is_incomplete());
    /// # Ok::<(), cl_reader::Error>(())
    /// ```
    pub fn read_delimited_list(&mut self, close: char) -> Result<Datum> {
        self.read_up_to(close, false)
    }

    /// Like [`read_delimited_list`](Self::read_delimited_list), but the list owns its data.
    ///
    /// ```
    /// let mut reader = cl_reader::Reader::new("a (b) ] next");
    /// let list = reader.read_delimited_form(']')?;
    /// reader.read()?;
    /// assert_eq!(list.to_string(), "(a (b))");
    /// # Ok::<(), cl_reader::Error>(())
    /// ```
    pub fn read_delimited_form(&mut self, close: char) -> Result<Form> {
        let checkpoint = self.arena.checkpoint();
        let kept = self.kept;
        let form = self.read_delimited_list(close).map(|list| self.arena.value(list).to_form());
        if !self.scope.active {
            self.arena.truncate(checkpoint);
            self.kept = kept;
        }
        form
    }

    /// Like [`read_delimited_list`](Self::read_delimited_list), but a dot makes a dotted list.
    pub fn read_dotted_list(&mut self, close: char) -> Result<Datum> {
        self.read_up_to(close, true)
    }

    /// Reads a list whose items have a syntax of their own. The next character opens it, and
    /// `close` ends it. `read_items` is called at the start of each item, must consume some text,
    /// and adds any number of data to those so far.
    ///
    /// ```
    /// let mut reader = cl_reader::Reader::new("(a, b)");
    /// let list = reader.read_list_with(')', |reader, items| {
    ///     match reader.peek_byte()? {
    ///         Some(b',') => _ = reader.read_byte()?,
    ///         _ => items.push(reader.read_datum()?),
    ///     }
    ///     Ok(())
    /// })?;
    /// assert_eq!(reader.value(list).to_string(), "(a b)");
    /// # Ok::<(), cl_reader::Error>(())
    /// ```
    pub fn read_list_with(
        &mut self,
        close: char,
        read_items: impl FnMut(&mut Self, &mut Vec<Datum>) -> Result<()>,
    ) -> Result<Datum> {
        let unit = self.skip_blanks()?.ok_or_else(|| self.unexpected_end("a list"))?;
        let opener = self.span_of_next(unit);
        self.mark(Mark::Item(opener.start()));
        self.mark(Mark::Open(opener.start()));
        self.input.index += unit.len();
        let brackets = Brackets { opener, close, any_closer: false, allows_dot: true };
        self.recursively(|reader| {
            reader.nested(opener, |reader| reader.read_own_items(brackets, read_items))
        })
    }

    fn read_own_items(
        &mut self,
        brackets: Brackets,
        mut read_items: impl FnMut(&mut Self, &mut Vec<Datum>) -> Result<()>,
    ) -> Result<Datum> {
        let mut items = Vec::with_capacity(8);
        let mut tail = Datum::NIL;
        while let Some(unit) = self.next_in(brackets)? {
            if unit == Unit::Char('.') && self.take_lone_dot()? {
                match self.read_tail(brackets, items.is_empty()) {
                    Ok(datum) => {
                        tail = datum;
                        break;
                    }
                    Err(error) => self.recover_from(error)?,
                }
                continue;
            }
            let read = |reader: &mut Self| read_items(reader, &mut items).map(|()| None);
            if let Some(stand_in) = self.recovering(read)? {
                items.push(stand_in);
            }
        }
        let span = Span::new(brackets.opener.start(), self.position());
        Ok(self.arena.dotted_list(items, tail).at(span))
    }

    fn read_up_to(&mut self, close: char, allows_dot: bool) -> Result<Datum> {
        let opener = self.scope.trigger.unwrap_or(Span::new(self.position(), self.position()));
        self.recursively(|reader| {
            reader.read_list(Brackets { opener, close, any_closer: false, allows_dot })
        })
    }

    pub(super) fn read_standard_list(&mut self, trigger: Trigger) -> Result<Datum> {
        let any_closer = trigger.character != '(';
        self.read_list(Brackets { any_closer, ..Brackets::parentheses(trigger.span) })
    }

    fn read_list(&mut self, brackets: Brackets) -> Result<Datum> {
        let outer_frames = self.frames.len();
        let first = self.stack.len();
        self.mark(Mark::Open(brackets.opener.end().saturating_sub(1)));
        let outcome = self.read_nested_lists(brackets, outer_frames, first);
        self.frames.truncate(outer_frames);
        self.stack.truncate(first);
        outcome
    }

    fn read_nested_lists(
        &mut self,
        outermost: Brackets,
        outer_frames: usize,
        first: usize,
    ) -> Result<Datum> {
        loop {
            self.fast_items(outermost.close, outer_frames);
            let frame = self.frames[outer_frames..].last().copied();
            let (brackets, first) = match frame {
                Some(frame) => {
                    (Brackets::parentheses(frame.opener(self.position())), frame.first())
                }
                None => (outermost, first),
            };
            let tail = match self.next_in(brackets)? {
                None => Datum::NIL,
                Some(Unit::Char('(')) if self.opens_list('(') => {
                    self.open_frame()?;
                    continue;
                }
                Some(Unit::Char('.')) if brackets.allows_dot && self.take_lone_dot()? => {
                    match self.read_tail(brackets, self.stack.len() == first) {
                        Ok(tail) => tail,
                        Err(error) => {
                            self.recover_from(error)?;
                            continue;
                        }
                    }
                }
                Some(unit) => {
                    if let Some(item) = self.recovering(|reader| reader.item(unit))? {
                        self.stack.push(item);
                    }
                    continue;
                }
            };
            let span = Span::new(brackets.opener.start(), self.position());
            let list = self.arena.dotted_list(self.stack[first..].iter().copied(), tail).at(span);
            let Some(frame) = frame else { return Ok(list) };
            self.replace_frame(list);
            if frame.is_quoted() {
                let quote = self.frames[self.frames.len() - 1];
                let span = quote.opener(self.position()).to(span);
                let pair = self.arena.list(self.stack[quote.first()..].iter().copied());
                self.replace_frame(pair.at(span));
            }
        }
    }

    /// Ends the innermost frame, and puts `list` in the place of its items.
    fn replace_frame(&mut self, list: Datum) {
        let depth = self.frames.len() - 1;
        self.stack.truncate(self.frames[depth].first());
        self.frames.truncate(depth);
        self.stack.push(list);
    }

    fn opens_list(&self, character: char) -> bool {
        matches!(
            self.readtable.syntax(character),
            Syntax::TerminatingMacro(Macro(Function::OpenList))
        )
    }

    fn open_frame(&mut self) -> Result<()> {
        let start = self.position();
        self.check_depth(Span::new(start, start + 1))?;
        self.mark(Mark::Item(start));
        self.mark(Mark::Open(start));
        self.frames.push(Frame::new(self.stack.len(), start as u32));
        self.input.index += 1;
        Ok(())
    }

    /// The start of the next item, or `None` once the list is closed.
    #[inline]
    fn next_in(&mut self, brackets: Brackets) -> Result<Option<Unit>> {
        match self.skip_blanks()? {
            None => {
                // The list takes in its last blank, and so must a macro around it.
                self.eaten_blank = Span::default();
                let error = Error::new(SyntaxError::UnclosedList(brackets.close), brackets.opener);
                self.forgive(error.incomplete())?;
            }
            Some(Unit::Char(next)) if self.closes(brackets, next) => {
                self.mark(Mark::Close(self.position()));
                self.input.index += next.len_utf8();
            }
            next => return Ok(next),
        }
        Ok(None)
    }

    #[inline]
    fn closes(&self, brackets: Brackets, next: char) -> bool {
        let takes_any = || {
            brackets.any_closer
                || brackets.close == ')' && self.readtable.pairing == Pairing::Racket
        };
        next == brackets.close || takes_any() && self.is_closer(next)
    }

    fn take_lone_dot(&mut self) -> Result<bool> {
        if self.suppress || !matches!(self.readtable.syntax('.'), Syntax::Constituent) {
            return Ok(false);
        }
        self.input.index += 1;
        let lone = self.at_token_end()?;
        self.input.index -= usize::from(!lone);
        Ok(lone)
    }

    /// Reads from after a dot to the end of the list.
    fn read_tail(&mut self, brackets: Brackets, is_first: bool) -> Result<Datum> {
        let dot = Span::new(self.position() - 1, self.position());
        let misplaced = |complaint, span| Error::new(SyntaxError::MisplacedDot(complaint), span);
        self.mark(Mark::Item(dot.start()));
        if is_first {
            self.forgive(misplaced("nothing comes before this dot", dot))?;
        }
        // An early end is reported at this list, whether or not a macro function has opened it.
        let outer = self.scope.trigger.replace(brackets.opener);
        let tail = self.read_datum();
        self.scope.trigger = outer;
        let tail = tail?;
        if let Data::Prefixed(Prefix::CommaAt | Prefix::CommaDot, _) = tail.data {
            return Err(Error::new(SyntaxError::MisplacedSplice, self.value(tail).span()));
        }
        while let Some(unit) = self.next_in(brackets)? {
            if let Some(extra) = self.item(unit)? {
                return Err(misplaced("only one datum may follow a dot", self.value(extra).span()));
            }
        }
        Ok(tail)
    }
}
