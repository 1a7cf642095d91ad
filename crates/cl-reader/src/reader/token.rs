//! Tokens: the text of numbers and symbols.

use std::mem;
use std::ops::Range;

use crate::input::Unit;
use crate::{Case, Datum, Error, Pairing, Reader, Result, Span, Syntax, SyntaxError, standard};

/// A token with its case folded and its escapes removed.
#[derive(Clone, Debug, Default)]
pub struct Token {
    text: Vec<u8>,
    span: Span,
    escaped: bool,
    /// The last run of unescaped colons.
    marker: Range<usize>,
    pub(crate) marker_count: usize,
    pub(crate) starts_with_marker: bool,
    pub(crate) ends_with_marker: bool,
}

impl Token {
    /// The text.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// Where it was written.
    pub fn span(&self) -> Span {
        self.span
    }

    /// Whether it has an escape, and so cannot be a number.
    pub fn is_escaped(&self) -> bool {
        self.escaped
    }

    /// The text before the last run of unescaped colons, the length of that run, and the text
    /// after it. With no colon, the first two are empty and zero.
    pub fn split_at_colons(&self) -> (&[u8], usize, &[u8]) {
        (&self.text[..self.marker.start], self.marker.len(), &self.text[self.marker.end..])
    }

    fn clear(&mut self) {
        let mut text = mem::take(&mut self.text);
        text.clear();
        *self = Token { text, ..Token::default() };
    }

    fn push_colon(&mut self) {
        if !mem::replace(&mut self.ends_with_marker, true) {
            self.starts_with_marker |= self.text.is_empty() && !self.escaped;
            self.marker.start = self.text.len();
            self.marker_count += 1;
        }
        self.text.push(b':');
        self.marker.end = self.text.len();
    }
}

/// What a character that is easily typed by mistake, mostly under a Japanese input method, looks
/// like.
fn imitated_by(character: char) -> Option<&'static str> {
    Some(match character {
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{205f}' | '\u{3000}' => "a space",
        '\u{200b}' | '\u{2060}' | '\u{feff}' => "nothing",
        '（' => "`(`",
        '）' => "`)`",
        '［' => "`[`",
        '］' => "`]`",
        '“' | '”' | '＂' => "`\"`",
        '‘' | '’' | '＇' => "`'`",
        '；' => "`;`",
        '：' => "`:`",
        '＃' => "`#`",
        '−' | '－' | '–' => "`-`",
        _ => return None,
    })
}

impl Reader<'_> {
    /// Reads the token that starts here, which may be empty, without interpreting it.
    pub fn read_token(&mut self) -> Result<Token> {
        let mut token = Token::default();
        self.recursively(|reader| reader.fill_token(&mut token, None))?;
        Ok(token)
    }

    /// Whether a token would end here: at whitespace, a terminating macro character or the end.
    pub fn at_token_end(&mut self) -> Result<bool> {
        Ok(self.input.peek_unit()?.is_none_or(|unit| {
            matches!(
                self.readtable.unit_syntax(unit),
                Syntax::Whitespace | Syntax::TerminatingMacro(_)
            )
        }))
    }

    pub(super) fn token_datum(&mut self, first: Option<char>) -> Result<Datum> {
        if first.is_none()
            && let Some(datum) = self.fast_token()
        {
            self.eat_blank()?;
            return Ok(datum);
        }
        let mut token = mem::take(&mut self.spare_token);
        let outcome = self.fill_token(&mut token, first).and_then(|()| {
            match self.readtable.token_parser.clone() {
                _ if self.suppress => Ok(Datum::NIL),
                Some(parser) => parser(self, &token),
                None => standard::parse_token(self, &token),
            }
        });
        let span = token.span;
        self.spare_token = token;
        Ok(outcome?.at(span))
    }

    fn fill_token(&mut self, token: &mut Token, first: Option<char>) -> Result<()> {
        let start = self.position();
        let case = self.readtable.case();
        let mut letters = Vec::new();
        let mut suspect = self.scan_token(token, first, case, &mut letters)?;
        let resolved = case.resolve_invert(letters.into_iter());
        if case == Case::Invert && resolved != Case::Preserve {
            self.input.seek(start);
            suspect = self.scan_token(token, first, resolved, &mut Vec::new())?;
        }
        let first_len = first.map_or(0, char::len_utf8) as u64;
        token.span = Span::new(start.saturating_sub(first_len), self.position());
        self.eat_blank()?;
        match suspect {
            None => Ok(()),
            Some(_) if self.suppress => Ok(()),
            Some((cause @ SyntaxError::LookAlike { .. }, span)) => {
                self.warn(Error::new(cause, span))
            }
            Some((cause, span)) => Err(Error::new(cause, span)),
        }
    }

    /// Consumes a whole token even if it is faulty, and returns its worst character.
    fn scan_token(
        &mut self,
        token: &mut Token,
        mut first: Option<char>,
        case: Case,
        letters: &mut Vec<char>,
    ) -> Result<Option<(SyntaxError, Span)>> {
        token.clear();
        let mut invalid = None;
        let mut look_alike = None;
        // Where the escapes that are still open were written.
        let mut single_escape = None;
        let mut multiple_escape = None;
        let mut opener = Unit::Char('|');
        loop {
            let is_escaped = single_escape.is_some() || multiple_escape.is_some();
            if first.is_none() && !is_escaped && self.may_go_fast() {
                let len = self.readtable.fast().fold_run(self.input.rest(), &mut token.text);
                token.ends_with_marker &= len == 0;
                self.input.index += len;
            }
            let (unit, len) = match first.take() {
                Some(first) => (Unit::Char(first), 0),
                None => match self.input.peek_unit()? {
                    Some(unit) => (unit, unit.len()),
                    None => break,
                },
            };
            let span = Span::new(self.position(), self.position() + len as u64);
            let mut is_marker = false;
            match (self.readtable.unit_syntax(unit), unit) {
                _ if single_escape.take().is_some() => unit.push_to(&mut token.text),
                (Syntax::SingleEscape, _) => single_escape = Some(span),
                (Syntax::MultipleEscape, _) if multiple_escape.is_none() => {
                    multiple_escape = Some(span);
                    opener = unit;
                }
                (Syntax::MultipleEscape, _)
                    if unit == opener || self.readtable.pairing != Pairing::Racket =>
                {
                    multiple_escape = None
                }
                _ if multiple_escape.is_some() => unit.push_to(&mut token.text),
                (Syntax::Whitespace | Syntax::TerminatingMacro(_), _) => break,
                (Syntax::Invalid, Unit::Char(character)) => {
                    invalid = invalid.or(Some((character, span)))
                }
                (_, Unit::Char(':')) => {
                    token.push_colon();
                    is_marker = true;
                }
                (_, Unit::Byte(_)) => unit.push_to(&mut token.text),
                (_, Unit::Char(character)) => {
                    if look_alike.is_none()
                        && let Some(imitates) = imitated_by(character)
                    {
                        look_alike = Some((character, imitates, span));
                    }
                    match self.readtable.foldable(unit) {
                        Some(letter) => {
                            if case == Case::Invert {
                                letters.push(letter);
                            }
                            Unit::Char(case.fold(letter)).push_to(&mut token.text);
                        }
                        None => unit.push_to(&mut token.text),
                    }
                }
            }
            token.ends_with_marker = is_marker;
            token.escaped |= single_escape.is_some() || multiple_escape.is_some();
            self.input.index += len;
        }
        if let Some(span) = multiple_escape {
            return Err(Error::new(SyntaxError::UnclosedEscape, span).incomplete());
        }
        if let Some(span) = single_escape {
            return Err(Error::new(SyntaxError::UnexpectedEnd("a character"), span).incomplete());
        }
        if let Some((character, span)) = invalid {
            return Ok(Some((SyntaxError::InvalidCharacter(character), span)));
        }
        if let Some((character, imitates, span)) = look_alike {
            return Ok(Some((SyntaxError::LookAlike { character, imitates }, span)));
        }
        Ok(None)
    }

    /// Consumes the blank that ended a token, unless the outermost read preserves whitespace.
    #[inline]
    pub(crate) fn eat_blank(&mut self) -> Result<()> {
        if !self.scope.preserves_whitespace
            && let Some(unit) = self.input.peek_unit()?
            && matches!(self.readtable.unit_syntax(unit), Syntax::Whitespace)
        {
            self.eaten_blank = self.span_of_next(unit);
            self.input.index += unit.len();
        }
        Ok(())
    }
}
