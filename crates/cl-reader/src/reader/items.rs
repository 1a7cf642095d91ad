//! The reader algorithm: one item at a time, and the recursive reads of macro functions.

use std::mem;

use crate::case::upper;
use crate::input::Unit;
use crate::macro_function::{DispatchTable, Function};
use crate::{
    Datum, Error, Macro, Mark, Pairing, Reader, Result, Span, Syntax, SyntaxError, Trigger, excerpt,
};

impl Reader<'_> {
    /// A recursive `read`, for macro functions: it shares the outer read's labels and whitespace
    /// mode, and the end of the input is an error. Look at the result with [`value`](Self::value).
    pub fn read_datum(&mut self) -> Result<Datum> {
        self.recursively(|reader| {
            loop {
                let unit = reader.skip_blanks()?.ok_or_else(|| reader.unexpected_end("a datum"))?;
                if let Unit::Char(character) = unit
                    && reader.is_closer(character)
                {
                    // The closer stays, so that after recovery it still closes its list.
                    let span = reader.span_of_next(unit);
                    return Err(Error::new(SyntaxError::MissingDatum(character), span));
                }
                if let Some(datum) = reader.item(unit)? {
                    return Ok(datum);
                }
            }
        })
    }

    /// Like [`read_datum`](Self::read_datum), but stops after a comment, or another macro that
    /// returns nothing, with `None`.
    pub fn read_item(&mut self) -> Result<Option<Datum>> {
        self.recursively(|reader| {
            let unit = reader.skip_blanks()?.ok_or_else(|| reader.unexpected_end("a datum"))?;
            reader.item(unit)
        })
    }

    /// Like [`read_item`](Self::read_item), as if `first` stood before the rest of the input.
    ///
    /// ```
    /// let mut reader = cl_reader::Reader::new("a b)");
    /// let list = reader.read_item_starting_with('(')?.unwrap();
    /// assert_eq!(reader.value(list).to_string(), "(a b)");
    /// # Ok::<(), cl_reader::Error>(())
    /// ```
    pub fn read_item_starting_with(&mut self, first: char) -> Result<Option<Datum>> {
        self.recursively(|reader| match reader.readtable.syntax(first).clone() {
            Syntax::Whitespace => reader.read_item(),
            Syntax::TerminatingMacro(function) | Syntax::NonTerminatingMacro(function) => {
                function.call(reader, first, None)
            }
            syntax => match reader.token_reader(&syntax) {
                Some(function) => function.call(reader, first, None),
                None => reader.token_datum(Some(first)).map(Some),
            },
        })
    }

    /// All that the macro function called by `trigger` has consumed so far.
    #[inline]
    pub fn span_from(&self, trigger: Trigger) -> Span {
        self.span_since(trigger.span.start())
    }

    #[inline]
    pub(super) fn span_since(&self, start: u64) -> Span {
        let here = self.position();
        let end = if here == self.eaten_blank.end() { self.eaten_blank.start() } else { here };
        Span::new(start, end)
    }

    pub(super) fn span_of_next(&self, unit: Unit) -> Span {
        Span::new(self.position(), self.position() + unit.len() as u64)
    }

    pub(super) fn is_closer(&self, character: char) -> bool {
        matches!(self.readtable.syntax(character), Syntax::TerminatingMacro(Macro(Function::Close)))
    }

    /// Skips whitespace, and returns what follows without consuming it.
    #[inline(always)]
    pub(super) fn skip_blanks(&mut self) -> Result<Option<Unit>> {
        match self.input.buffer.get(self.input.index) {
            Some(&byte) if self.readtable.fast().is_visible(byte) => {
                Ok(Some(Unit::Char(byte.into())))
            }
            _ => self.skip_any_blanks(),
        }
    }

    fn skip_any_blanks(&mut self) -> Result<Option<Unit>> {
        loop {
            match self.input.peek_unit()? {
                Some(unit) if matches!(self.readtable.unit_syntax(unit), Syntax::Whitespace) => {
                    self.input.index += unit.len();
                }
                next => return Ok(next),
            }
        }
    }

    /// Reads the item that starts with `unit`, which is next and is not whitespace.
    pub(super) fn item(&mut self, unit: Unit) -> Result<Option<Datum>> {
        let span = self.span_of_next(unit);
        let function = match self.readtable.unit_syntax(unit) {
            Syntax::TerminatingMacro(function) | Syntax::NonTerminatingMacro(function) => {
                if let Some((function, trigger)) = self.buffered_dispatch(function, span) {
                    self.mark(Mark::Item(span.start()));
                    self.input.seek(trigger.span.end());
                    return self.call_macro(&function, trigger);
                }
                Some(function.clone())
            }
            syntax => self.token_reader(syntax),
        };
        match function {
            Some(Macro(Function::LineComment)) => {}
            Some(Macro(Function::Close)) => self.mark(Mark::Close(span.start())),
            _ => self.mark(Mark::Item(span.start())),
        }
        let (Some(function), Unit::Char(character)) = (function, unit) else {
            return self.token_datum(None).map(Some);
        };
        self.input.index += unit.len();
        self.call_macro(&function, Trigger { character, argument: None, span })
    }

    #[inline]
    fn token_reader(&self, first: &Syntax) -> Option<Macro> {
        let function = self.readtable.token_reader.as_ref()?;
        let is_escape = matches!(first, Syntax::SingleEscape | Syntax::MultipleEscape);
        if self.has_plain_tokens || is_escape { None } else { Some(function.clone()) }
    }

    /// What a dispatching character at `span` calls, if an ASCII sub-character follows at once.
    /// This spares cloning its table, whose reference count is atomic.
    #[inline]
    fn buffered_dispatch(&self, function: &Macro, span: Span) -> Option<(Macro, Trigger)> {
        let Macro(Function::Dispatch(table)) = function else { return None };
        let &next = self.input.rest().get(span.len() as usize)?;
        if !next.is_ascii() {
            return None;
        }
        let character = char::from(next);
        let span = Span::new(span.start(), span.end() + 1);
        let trigger = Trigger { character, argument: None, span };
        Some((table.get(&character.to_ascii_uppercase())?.clone(), trigger))
    }

    pub(crate) fn call_macro(
        &mut self,
        function: &Macro,
        trigger: Trigger,
    ) -> Result<Option<Datum>> {
        let mut outcome = self.recursively(|reader| match function.0 {
            // These are no level of nesting, here or on the fast path.
            Function::String | Function::LineComment => reader.run(function, trigger),
            _ => reader.nested(trigger.span, |reader| reader.run(function, trigger)),
        });
        // Changed in place, since unwrapping and wrapping it again shows in profiles.
        if let Ok(Some(datum)) = &mut outcome
            && !datum.has_span()
        {
            let span = self.span_from(trigger);
            datum.start = span.start() as u32;
            datum.end = span.end() as u32;
        }
        outcome
    }

    fn run(&mut self, function: &Macro, trigger: Trigger) -> Result<Option<Datum>> {
        let outer = self.scope.trigger.replace(trigger.span);
        let outcome = match &function.0 {
            Function::OpenList => self.read_standard_list(trigger).map(Some),
            Function::Close => {
                let cause = SyntaxError::UnmatchedClose(trigger.character);
                self.forgive(Error::new(cause, trigger.span)).map(|()| None)
            }
            Function::String => self.read_string(trigger).map(Some),
            Function::LineComment => self.skip_line().map(|()| None),
            Function::Quote(quoter) => quoter.read(self, trigger),
            Function::Pointer(function) => function(self, trigger),
            Function::Closure(function) => function(self, trigger),
            Function::Dispatch(table) => self.dispatch(table, trigger),
            Function::Host(id) => match self.host.clone() {
                Some(host) => host.call_macro(self, *id, trigger),
                None => Err(Error::new(SyntaxError::NoHost, trigger.span)),
            },
        };
        self.scope.trigger = outer;
        outcome
    }

    fn dispatch(&mut self, table: &DispatchTable, first: Trigger) -> Result<Option<Datum>> {
        let mut argument = None::<u64>;
        let character = loop {
            let unit = self.input.peek_unit()?.ok_or_else(|| self.unexpected_end("a character"))?;
            self.input.index += unit.len();
            let Unit::Char(character) = unit else { break char::REPLACEMENT_CHARACTER };
            let Some(digit) = character.to_digit(10) else { break character };
            argument = Some(argument.unwrap_or(0).saturating_mul(10).saturating_add(digit.into()));
        };
        let span = Span::new(first.span.start(), self.position());
        let trigger = Trigger { character, argument, span };
        match table.get(&upper(character)) {
            Some(function) => self.run(function, trigger),
            // Skipped forms are often written for another Lisp, with syntax of its own.
            None if self.suppress => Ok(None),
            None => Err(self.unknown_dispatch(trigger)),
        }
    }

    pub(crate) fn unknown_dispatch(&mut self, trigger: Trigger) -> Error {
        let text = excerpt(self.source().slice(trigger.span).unwrap_or_default());
        if self.is_closer(trigger.character) {
            self.input.seek(trigger.span.end().saturating_sub(trigger.character.len_utf8() as u64));
        }
        Error::new(SyntaxError::UnknownDispatch(text), trigger.span)
    }

    fn skip_line(&mut self) -> Result<()> {
        self.input.scan(|text| memchr::memchr(b'\n', text), |_| {})?;
        self.has_ended_in_comment = self.input.next()?.is_none();
        Ok(())
    }

    fn read_string(&mut self, trigger: Trigger) -> Result<Datum> {
        let close = if self.readtable.pairing == Pairing::Racket { '"' } else { trigger.character };
        if let Some(string) = self.fast_string(close) {
            return Ok(string);
        }
        let mut text = Vec::new();
        let mut escaped = false;
        while let Some(unit) = self.input.peek_unit()? {
            self.input.index += unit.len();
            if mem::take(&mut escaped) {
                unit.push_to(&mut text);
            } else if unit == Unit::Char(close) {
                return Ok(self.arena.string(text));
            } else if matches!(self.readtable.unit_syntax(unit), Syntax::SingleEscape) {
                escaped = true;
            } else {
                unit.push_to(&mut text);
            }
        }
        self.forgive(Error::new(SyntaxError::UnclosedString, trigger.span).incomplete())?;
        Ok(self.arena.string(text))
    }
}
