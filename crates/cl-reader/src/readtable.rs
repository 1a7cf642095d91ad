//! What each character means.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, LazyLock, OnceLock};

use crate::case::upper;
use crate::input::Unit;
use crate::macro_function::Function;
use crate::reader::FastTable;
use crate::{Case, Datum, Macro, Reader, Result, Token, standard};

/// The role of a character.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Syntax {
    /// Part of a token.
    Constituent,
    /// Separates tokens.
    Whitespace,
    /// Like `\`.
    SingleEscape,
    /// Like `|`.
    MultipleEscape,
    /// An error in a token, unless it is escaped.
    Invalid,
    /// Calls its function, and ends a token.
    TerminatingMacro(Macro),
    /// Calls its function, except inside a token.
    NonTerminatingMacro(Macro),
}

/// What closes a string, a `|` or a list that a remapped character has opened.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pairing {
    /// A string ends at the character that began it, and `|` at any character mapped like it. Only
    /// `)` closes `(`.
    #[default]
    CommonLisp,
    /// A string ends at `"`, and `|` at the character that began it. Any character mapped like `)`
    /// closes `(`.
    Racket,
}

/// Why a dispatch macro could not be set.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadtableError {
    /// The first character does not dispatch.
    #[error("{0:?} is not a dispatching macro character")]
    NotDispatching(char),
    /// Digits after a dispatching character are its numeric argument.
    #[error("the digit {0:?} cannot be a sub-character")]
    Digit(char),
}

type TokenParser = dyn Fn(&mut Reader<'_>, &Token) -> Result<Datum> + Send + Sync;

/// A readtable. `clone` is `copy-readtable`: changes to a copy never reach its parent.
///
/// ```
/// use cl_reader::{Reader, Readtable, Syntax};
///
/// let mut table = Readtable::standard();
/// table.set_syntax(',', Syntax::Whitespace);
/// table.set_syntax_from_char('!', ';', &Readtable::standard());
/// let form = Reader::new("(1,2 ! why\n 3)").with_readtable(table).read()?.unwrap();
/// assert_eq!(form.to_string(), "(1 2 3)");
/// # Ok::<(), cl_reader::Error>(())
/// ```
#[derive(Clone)]
pub struct Readtable {
    ascii: [Syntax; 128],
    wide: BTreeMap<char, Syntax>,
    case: Case,
    pub(crate) folds_unicode: bool,
    pub(crate) forgiving: bool,
    pub(crate) pairing: Pairing,
    pub(crate) token_parser: Option<Arc<TokenParser>>,
    pub(crate) token_reader: Option<Macro>,
    /// Derived from the rest on first use, and dropped by every change.
    fast: OnceLock<FastTable>,
}

impl Readtable {
    /// Standard Common Lisp syntax.
    pub fn standard() -> Self {
        Readtable::clone(Readtable::shared_standard())
    }

    pub(crate) fn shared_standard() -> &'static Arc<Readtable> {
        static STANDARD: LazyLock<Arc<Readtable>> = LazyLock::new(|| {
            let mut table = Readtable {
                ascii: std::array::from_fn(|_| Syntax::Constituent),
                wide: BTreeMap::new(),
                case: Case::Upcase,
                folds_unicode: true,
                forgiving: false,
                pairing: Pairing::CommonLisp,
                token_parser: None,
                token_reader: None,
                fast: OnceLock::new(),
            };
            standard::install(&mut table);
            Arc::new(table)
        });
        &STANDARD
    }

    /// How a character is mapped.
    #[inline]
    pub fn syntax(&self, character: char) -> &Syntax {
        self.ascii
            .get(character as usize)
            .or_else(|| self.wide.get(&character))
            .unwrap_or(&Syntax::Constituent)
    }

    /// Gives any Unicode character a role.
    pub fn set_syntax(&mut self, character: char, syntax: Syntax) {
        *self.syntax_mut(character) = syntax;
    }

    /// `set-syntax-from-char`: makes `character` act as `model` does in `table`.
    pub fn set_syntax_from_char(&mut self, character: char, model: char, table: &Readtable) {
        self.set_syntax(character, table.syntax(model).clone());
    }

    /// `set-macro-character` for a terminating macro character.
    pub fn set_macro_character(&mut self, character: char, function: Macro) {
        self.set_syntax(character, Syntax::TerminatingMacro(function));
    }

    /// `set-macro-character` for a character that may also stand inside a token, as `#` may.
    pub fn set_non_terminating_macro_character(&mut self, character: char, function: Macro) {
        self.set_syntax(character, Syntax::NonTerminatingMacro(function));
    }

    /// `get-macro-character`. [`syntax`](Self::syntax) tells whether it terminates.
    pub fn get_macro_character(&self, character: char) -> Option<Macro> {
        match self.syntax(character) {
            Syntax::TerminatingMacro(function) | Syntax::NonTerminatingMacro(function) => {
                Some(function.clone())
            }
            _ => None,
        }
    }

    /// `make-dispatch-macro-character`: a dispatching character with no sub-characters yet.
    pub fn make_dispatch_macro_character(&mut self, character: char, non_terminating: bool) {
        let syntax =
            if non_terminating { Syntax::NonTerminatingMacro } else { Syntax::TerminatingMacro };
        self.set_syntax(character, syntax(Macro(Function::Dispatch(Arc::default()))));
    }

    /// `set-dispatch-macro-character`. The case of `sub_character` does not matter, and `None`
    /// removes its function.
    pub fn set_dispatch_macro_character(
        &mut self,
        character: char,
        sub_character: char,
        function: impl Into<Option<Macro>>,
    ) -> Result<(), ReadtableError> {
        if sub_character.is_ascii_digit() {
            return Err(ReadtableError::Digit(sub_character));
        }
        let (Syntax::TerminatingMacro(Macro(Function::Dispatch(table)))
        | Syntax::NonTerminatingMacro(Macro(Function::Dispatch(table)))) =
            self.syntax_mut(character)
        else {
            return Err(ReadtableError::NotDispatching(character));
        };
        match function.into() {
            Some(function) => Arc::make_mut(table).insert(upper(sub_character), function),
            None => Arc::make_mut(table).remove(&upper(sub_character)),
        };
        Ok(())
    }

    /// `get-dispatch-macro-character`.
    pub fn get_dispatch_macro_character(
        &self,
        character: char,
        sub_character: char,
    ) -> Result<Option<Macro>, ReadtableError> {
        match self.get_macro_character(character) {
            Some(Macro(Function::Dispatch(table))) => Ok(table.get(&upper(sub_character)).cloned()),
            _ => Err(ReadtableError::NotDispatching(character)),
        }
    }

    /// `readtable-case`.
    pub fn case(&self) -> Case {
        self.case
    }

    /// Sets `readtable-case`.
    pub fn set_case(&mut self, case: Case) {
        self.fast.take();
        self.case = case;
    }

    /// Whether letters beyond ASCII are folded too, as they are by default.
    pub fn set_unicode_folding(&mut self, fold: bool) {
        self.folds_unicode = fold;
    }

    /// Makes unbalanced input a warning instead of an error: a stray closing character is skipped,
    /// the end of input closes lists, strings and comments, `(. x)` is `x`, and a dot in a
    /// vector is left to the token parser.
    pub fn set_forgiving(&mut self, forgiving: bool) {
        self.forgiving = forgiving;
    }

    /// Sets how characters that are mapped like `"`, `|` or a bracket pair up.
    ///
    /// ```
    /// use cl_reader::{Pairing, Reader, Readtable};
    ///
    /// let mut table = Readtable::standard();
    /// table.set_syntax_from_char('!', '"', &Readtable::standard());
    /// table.set_pairing(Pairing::Racket);
    /// assert_eq!(Reader::new("!go!\"").with_readtable(table).read_only()?.to_string(), "\"go!\"");
    /// # Ok::<(), cl_reader::Error>(())
    /// ```
    pub fn set_pairing(&mut self, pairing: Pairing) {
        self.pairing = pairing;
    }

    /// Replaces the rules that turn a token into a number or a symbol.
    ///
    /// Tokens on which Lisps agree may be read without asking: decimal integers and floats, and
    /// unescaped symbols and keywords that do not start like a number.
    /// [`set_token_reader`](Self::set_token_reader) sees every token.
    pub fn set_token_parser(
        &mut self,
        parser: impl Fn(&mut Reader<'_>, &Token) -> Result<Datum> + Send + Sync + 'static,
    ) {
        self.token_parser = Some(Arc::new(parser));
    }

    /// Replaces the default token reader: `function` is called, like a macro function, with every
    /// constituent that would start a token. It is not called for an escape, or where syntax needs
    /// [plain tokens](Reader::with_plain_tokens). `None` puts the default back.
    pub fn set_token_reader(&mut self, function: impl Into<Option<Macro>>) {
        self.fast.take();
        self.token_reader = function.into();
    }

    fn syntax_mut(&mut self, character: char) -> &mut Syntax {
        self.fast.take();
        match self.ascii.get_mut(character as usize) {
            Some(syntax) => syntax,
            None => self.wide.entry(character).or_insert(Syntax::Constituent),
        }
    }

    #[inline]
    pub(crate) fn unit_syntax(&self, unit: Unit) -> &Syntax {
        match unit {
            Unit::Char(character) => self.syntax(character),
            Unit::Byte(_) => &Syntax::Constituent,
        }
    }

    pub(crate) fn single_escapes(&self) -> impl Iterator<Item = char> {
        let characters = ('\0'..='\x7f').chain(self.wide.keys().copied());
        characters.filter(|&character| matches!(self.syntax(character), Syntax::SingleEscape))
    }

    /// The letter in `unit`, if this table folds it.
    pub(crate) fn foldable(&self, unit: Unit) -> Option<char> {
        match unit {
            Unit::Char(letter) if letter.is_ascii() || self.folds_unicode => Some(letter),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn fast(&self) -> &FastTable {
        self.fast.get_or_init(|| FastTable::new(self))
    }
}

impl Default for Readtable {
    fn default() -> Self {
        Readtable::standard()
    }
}

impl fmt::Debug for Readtable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Readtable").field("case", &self.case).finish_non_exhaustive()
    }
}
