//! Finding where a missing or extra bracket most likely is.
//!
//! A bracket put in or taken out moves later lines one list out or in. Each such line votes for the
//! whole stretch of places that would move it, by how much better its indentation then fits.

mod layout;

use std::fmt;

use cl_reader::{Limit, Reader, Source, Span};
use layout::{Event, Kind, List, closer_of};

use crate::Options;

/// Each repair is one pass over the file.
const MOST_REPAIRS: usize = 8;

/// Where a bracket is probably missing, or one too many.
#[derive(Clone, Debug)]
pub struct Suspect {
    message: String,
    span: Span,
    closers: String,
    related: Vec<(&'static str, Span)>,
}

impl Suspect {
    /// What is probably wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The extra bracket, or the empty place of the missing one.
    pub fn span(&self) -> Span {
        self.span
    }

    /// What is missing there; nothing, for an extra bracket.
    pub fn closers(&self) -> &str {
        &self.closers
    }

    /// Other places that matter, each with its role.
    pub fn related(&self) -> &[(&'static str, Span)] {
        &self.related
    }
}

/// The brackets of a text. Each suspect that it names is repaired before the next is looked for.
///
/// ```
/// use eus_reader::{Options, brackets::Brackets};
///
/// let text = "(defun a ()\n  (print 1)\n(defun b ())";
/// let missing = Brackets::of(text.as_bytes(), &Options::new()).missing();
/// assert_eq!(missing[0].span().start(), 23);
/// ```
pub struct Brackets<'t> {
    text: &'t [u8],
    extras_left: usize,
    events: Vec<Event>,
}

/// A closer that was put in at `offset`, for `opener`.
struct Repair {
    offset: usize,
    opener: Event,
    never_closed: Event,
}

/// Votes for stretches of events, summed in one pass.
struct Votes {
    /// For each event, how many more votes it has than the one before.
    changes: Vec<i64>,
}

impl Votes {
    fn new(events: usize) -> Self {
        Votes { changes: vec![0; events + 1] }
    }

    fn add(&mut self, stretch: std::ops::Range<usize>, weight: i64) {
        self.changes[stretch.start] += weight;
        self.changes[stretch.end] -= weight;
    }

    /// The most votes that a candidate has, and that candidate. Of equals, the last.
    fn winner(&self, is_candidate: impl Fn(usize) -> bool) -> Option<(i64, usize)> {
        let mut total = 0;
        let mut best = None;
        for index in 0..self.changes.len() - 1 {
            total += self.changes[index];
            if is_candidate(index) {
                best = best.max(Some((total, index)));
            }
        }
        best
    }
}

impl fmt::Debug for Brackets<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Brackets").finish_non_exhaustive()
    }
}

impl<'t> Brackets<'t> {
    /// Reads all of `text`, which has been decoded. It runs no code.
    pub fn of(text: &'t [u8], options: &Options) -> Self {
        let mut reader = options.configure(Reader::new(text));
        reader.set_recovery(true);
        reader.set_limit(Limit::Diagnostics, 0);
        reader.set_tracing(true);
        while let Ok(Some(_)) = reader.read_value() {}
        Brackets {
            text,
            extras_left: MOST_REPAIRS,
            events: layout::events(text, reader.take_trace()),
        }
    }

    /// Replays the events before `end`. `on_line` sees each item that starts a line, with the open
    /// lists and the list that has just been closed. Returns the lists that stay open.
    fn replay(
        &self,
        end: usize,
        mut on_line: impl FnMut(usize, &[List], Option<List>),
    ) -> Vec<List> {
        let mut open = vec![List::default()];
        let mut closed = None;
        for (index, &event) in self.events[..end].iter().enumerate() {
            let innermost = open.len() - 1;
            match event.kind {
                Kind::Open => open.push(List::opened_by(index, event, self.text)),
                Kind::Item { starts_line } => {
                    if starts_line {
                        on_line(index, &open, closed);
                    }
                    open[innermost].add(event);
                    closed = None;
                }
                Kind::Close => {
                    // A closer that a repair has put in has no text.
                    let closer = self.text.get(event.offset);
                    let fits = |(_, opener)| {
                        closer.is_none_or(|&closer| closer == closer_of(opener, self.text))
                    };
                    if open[innermost].opener.is_some_and(fits) {
                        closed = open.pop();
                    }
                }
            }
        }
        open
    }

    /// The opener of the innermost list that is open before the event `end`, with its index.
    fn innermost_opener(&self, end: usize) -> Option<(usize, Event)> {
        self.replay(end, |_, _, _| {}).last()?.opener
    }

    fn place(&self, offset: usize, len: usize) -> Span {
        Span::new(offset as u64, (offset + len) as u64)
    }

    fn line_and_column(&self, span: Span) -> (u64, u64) {
        Source::new(self.text)
            .locate(span.start())
            .map_or((1, 1), |place| (place.line(), place.column()))
    }

    /// Where the last item or bracket at or before `index` ends.
    fn end_of(&self, index: usize) -> usize {
        let written = self.events[..=index].iter().rfind(|event| event.offset < self.text.len());
        let start = written.map_or(0, |event| event.offset);
        let mut is_escaped = false;
        let is_closing_quote = |&byte: &u8| {
            let closes = !is_escaped && byte == b'"';
            is_escaped = !is_escaped && byte == b'\\';
            closes
        };
        let len = match self.text[start..] {
            [b'(' | b')' | b'[' | b']', ..] => Some(1),
            [b'"', ref rest @ ..] => rest.iter().position(is_closing_quote).map(|len| len + 2),
            [_, ref rest @ ..] => {
                rest.iter().position(|byte| b" \t\r\n;".contains(byte)).map(|len| len + 1)
            }
            [] => None,
        };
        len.map_or(self.text.len(), |len| start + len)
    }

    /// One suspect for each place where closers are missing, for an `unclosed-list` warning.
    pub fn missing(&mut self) -> Vec<Suspect> {
        let repairs: Vec<_> = (0..MOST_REPAIRS).map_while(|_| self.insert_missing()).collect();
        let by_place = repairs.chunk_by(|repair, next| repair.offset == next.offset);
        by_place.map(|repairs| self.suspect_for(repairs)).collect()
    }

    /// Describes repairs that are all at one place.
    fn suspect_for(&self, repairs: &[Repair]) -> Suspect {
        let outermost = &repairs[repairs.len() - 1];
        let closers: String =
            repairs.iter().map(|repair| char::from(closer_of(repair.opener, self.text))).collect();
        let opener = self.place(outermost.opener.offset, 1);
        let never_closed = self.place(outermost.never_closed.offset, 1);
        let mut related = vec![("the list opens here", opener)];
        if never_closed != opener {
            related.push(("so this one is never closed", never_closed));
        }
        let (line, column) = self.line_and_column(opener);
        let message = format!(
            "`{closers}` is probably missing here, to close the list at line {line}, \
             column {column}"
        );
        Suspect { message, span: self.place(outermost.offset, 0), closers, related }
    }

    /// Closes the innermost list that is never closed.
    fn insert_missing(&mut self) -> Option<Repair> {
        let mut votes = Votes::new(self.events.len());
        let (first, never_closed) = self.innermost_opener(self.events.len())?;
        self.replay(self.events.len(), |index, open, _| {
            if let [.., outer, inner @ List { opener: Some((opened, _)), .. }] = open {
                let item = self.events[index];
                // Further repairs may take a line from here all the way to the top level.
                let outer = if *opened == first && item.column == 0 { &open[0] } else { outer };
                let gain = inner.penalty(item, self.text) - outer.penalty(item, self.text);
                votes.add(*opened..index, gain);
            }
        });
        let ends_line = |index: usize| {
            self.events.get(index + 1).is_none_or(|next| next.line > self.events[index].line)
        };
        let (_, last) = votes.winner(|index| index >= first && ends_line(index))?;
        let (_, opener) = self.innermost_opener(last + 1)?;
        self.events.insert(last + 1, self.events[last].closer_after());
        Some(Repair { offset: self.end_of(last), opener, never_closed })
    }

    /// The closer that most likely made another close nothing, for the span of an `unmatched-close`
    /// warning.
    pub fn extra(&mut self, unmatched: Span) -> Option<Suspect> {
        self.extras_left = self.extras_left.checked_sub(1)?;
        let stray =
            self.events.iter().position(|event| event.offset as u64 == unmatched.start())?;
        let mut votes = Votes::new(stray);
        let mut form_start = 0;
        let open = self.replay(stray, |index, open, closed| {
            let item = self.events[index];
            if let Some(outer) = open.last()
                && let Some(inner) = closed
                && let Some((opened, _)) = inner.opener
            {
                let gain = outer.penalty(item, self.text) - inner.penalty(item, self.text);
                votes.add(opened..index, gain);
            }
            if open.len() == 1 && open[0].penalty(item, self.text) == 0 {
                form_start = index;
            }
        });
        let is_candidate = |index: usize| {
            index > form_start
                && self.events[index].kind == Kind::Close
                && self.events[index + 1].line > self.events[index].line
        };
        let (total, extra) = votes.winner(is_candidate)?;
        if total <= 0 || open.len() != 1 {
            return None;
        }
        let mut related = Vec::new();
        if let Some((_, opener)) = self.innermost_opener(extra) {
            related.push(("it closes this list", self.place(opener.offset, 1)));
        }
        related.push(("so this one closes nothing", unmatched));
        let offset = self.events.remove(extra).offset;
        let closer = char::from(*self.text.get(offset)?);
        let (line, _) = self.line_and_column(unmatched);
        let message = format!(
            "this `{closer}` is probably one too many, and the one at line {line} closes nothing"
        );
        Some(Suspect { message, span: self.place(offset, 1), closers: String::new(), related })
    }
}
