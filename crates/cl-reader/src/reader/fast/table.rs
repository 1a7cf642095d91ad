//! What a readtable allows the fast path to assume about each byte.

use super::lanes;
use crate::data::Home;
use crate::macro_function::Function;
use crate::standard::Quoter;
use crate::{Case, Macro, Readtable, Syntax};

/// What an item that starts with a byte is likely to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Blank,
    Open,
    Close,
    /// A digit or a sign.
    Number,
    /// A keyword too: one branch for both is easier to predict.
    Symbol,
    String,
    Comment,
    Quote,
    /// It dispatches, and has the standard function for `'`.
    Sharp,
    Other,
}

/// What the innermost loop does at the first byte of a run.
#[derive(Clone, Copy)]
pub(super) enum Step {
    Name(Home),
    /// Also a sign alone, which is a name.
    Number,
    Other,
}

#[derive(Clone)]
pub(crate) struct FastTable {
    steps: [Step; 256],
    classes: [Class; 256],
    /// A byte as it goes into a symbol's name, or zero if it takes the general path.
    folded: [u8; 256],
    ends_token: [bool; 256],
    /// Whether word bytes are constituents that fold to upper case.
    has_plain_words: bool,
    /// Whether blanks and parentheses mean what `Starts` takes them to mean.
    pub(super) has_plain_separators: bool,
}

impl FastTable {
    pub(crate) fn new(table: &Readtable) -> Self {
        let is_constituent = |character| matches!(table.syntax(character), Syntax::Constituent);
        let plain_tokens = table.token_reader.is_none() && table.case() != Case::Invert;
        let plain_numbers = plain_tokens && "0123456789+-.eE".chars().all(is_constituent);
        let plain_strings = table.single_escapes().eq(['\\']);
        let mut word_bytes = (0..128).filter(|&byte| lanes::is_word_byte(byte)).map(char::from);
        let mut fast = FastTable {
            steps: [Step::Other; 256],
            classes: [Class::Other; 256],
            folded: [0; 256],
            ends_token: [false; 256],
            has_plain_words: table.case() == Case::Upcase && word_bytes.all(is_constituent),
            has_plain_separators: false,
        };
        for byte in 0..128u8 {
            let index = usize::from(byte);
            let syntax = table.syntax(byte.into());
            fast.classes[index] = match (syntax, byte) {
                (Syntax::Whitespace, _) => Class::Blank,
                (Syntax::TerminatingMacro(Macro(Function::Close)), b')') => Class::Close,
                // Whatever its syntax, this character ends a list.
                (_, b')') => Class::Other,
                (Syntax::TerminatingMacro(Macro(Function::OpenList)), b'(') => Class::Open,
                (Syntax::TerminatingMacro(Macro(Function::String)), b'"') if plain_strings => {
                    Class::String
                }
                (Syntax::TerminatingMacro(Macro(Function::LineComment)), _) => Class::Comment,
                (Syntax::TerminatingMacro(Macro(Function::Quote(Quoter::Quote))), _) => {
                    Class::Quote
                }
                (Syntax::NonTerminatingMacro(Macro(Function::Dispatch(functions))), _)
                    if matches!(
                        functions.get(&'\''),
                        Some(Macro(Function::Quote(Quoter::Function)))
                    ) =>
                {
                    Class::Sharp
                }
                (Syntax::Constituent, b'0'..=b'9' | b'+' | b'-') if plain_numbers => Class::Number,
                (Syntax::Constituent, b'0'..=b'9' | b'+' | b'-' | b'.' | 0) => Class::Other,
                (Syntax::Constituent, _) if plain_tokens => Class::Symbol,
                _ => Class::Other,
            };
            fast.ends_token[index] =
                matches!(syntax, Syntax::Whitespace | Syntax::TerminatingMacro(_));
            let is_in_name = matches!(syntax, Syntax::Constituent | Syntax::NonTerminatingMacro(_));
            if is_in_name && byte != b':' && table.case() != Case::Invert {
                fast.folded[index] = table.case().fold(byte.into()) as u8;
            }
        }
        fast.has_plain_separators =
            lanes::BLANKS.iter().all(|&blank| fast.class(blank) == Class::Blank)
                && fast.class(b'(') == Class::Open
                && fast.class(b')') == Class::Close;
        if fast.has_plain_separators {
            fast.steps = std::array::from_fn(|byte| match fast.classes[byte] {
                Class::Number => Step::Number,
                Class::Symbol if fast.has_plain_words && byte == usize::from(b':') => {
                    Step::Name(Home::Keyword)
                }
                Class::Symbol if fast.has_plain_words => Step::Name(Home::Current),
                _ => Step::Other,
            });
        }
        fast
    }

    #[inline]
    pub(super) fn step(&self, byte: u8) -> Step {
        self.steps[usize::from(byte)]
    }

    #[inline]
    pub(super) fn class(&self, byte: u8) -> Class {
        self.classes[usize::from(byte)]
    }

    #[inline]
    pub(super) fn folded(&self, byte: u8) -> u8 {
        self.folded[usize::from(byte)]
    }

    /// Appends the bytes at the start of `text` that need only folding. Returns their number.
    #[inline]
    pub(crate) fn fold_run(&self, text: &[u8], name: &mut Vec<u8>) -> usize {
        let before = name.len();
        name.extend(text.iter().map(|&byte| self.folded(byte)).take_while(|&folded| folded != 0));
        name.len() - before
    }

    /// Whether `name` is made of word bytes, and reads as itself in either case.
    #[inline]
    pub(crate) fn is_upcased_word(&self, name: &[u8]) -> bool {
        let is_plain = |&byte: &u8| lanes::is_word_byte(byte) && !byte.is_ascii_lowercase();
        self.has_plain_words && !name.is_empty() && name.iter().all(is_plain)
    }

    /// Whether a token surely ends at `index`. The end of a buffer proves nothing.
    #[inline]
    pub(super) fn ends_token(&self, text: &[u8], index: usize) -> bool {
        text.get(index).is_some_and(|&byte| self.ends_token[usize::from(byte)])
    }

    /// Where the next line starts, if a comment starts at `index` and all of it is in `text`.
    #[inline(always)]
    pub(super) fn comment_end(&self, text: &[u8], index: usize) -> Option<usize> {
        let (&first, rest) = text[index..].split_first()?;
        if self.class(first) != Class::Comment {
            return None;
        }
        Some(index + memchr::memchr(b'\n', rest)? + 2)
    }

    /// Whether `byte` is a whole character, and no blank.
    #[inline]
    pub(crate) fn is_visible(&self, byte: u8) -> bool {
        byte.is_ascii() && self.class(byte) != Class::Blank
    }

    /// The number of ASCII blanks at the start of `text`.
    #[inline]
    pub(crate) fn blanks(&self, text: &[u8]) -> usize {
        text.iter().take_while(|&&byte| self.class(byte) == Class::Blank).count()
    }
}
