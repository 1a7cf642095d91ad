//! The reader's variables. Each may change between forms, or inside a macro function.

use std::any::Any;
use std::mem;
use std::rc::Rc;
use std::sync::Arc;

use crate::limits::LARGEST_FORM;
use crate::{Error, FloatFormat, Host, Limit, Reader, Readtable, Result, Span, SyntaxError};

impl<'a> Reader<'a> {
    /// This reader with another readtable.
    #[must_use]
    pub fn with_readtable(mut self, table: impl Into<Arc<Readtable>>) -> Self {
        self.set_readtable(table);
        self
    }

    /// `*readtable*`.
    pub fn readtable(&self) -> &Arc<Readtable> {
        &self.readtable
    }

    /// Sets `*readtable*`.
    pub fn set_readtable(&mut self, table: impl Into<Arc<Readtable>>) {
        self.readtable = table.into();
        self.arena.readtable = Some(self.readtable.clone());
    }

    /// Runs `read` under another readtable, and then puts this one back.
    ///
    /// ```
    /// use cl_reader::{Case, Macro, Reader, Readtable};
    ///
    /// let mut table = Readtable::standard();
    /// table.set_macro_character('^', Macro::new(|reader, _| {
    ///     let mut exact = Readtable::clone(reader.readtable());
    ///     exact.set_case(Case::Preserve);
    ///     reader.under(exact, Reader::read_datum).map(Some)
    /// }));
    /// let form = Reader::new("(^toString x)").with_readtable(table).read_only()?;
    /// assert_eq!(form.to_string(), "(|toString| x)");
    /// # Ok::<(), cl_reader::Error>(())
    /// ```
    pub fn under<T>(
        &mut self,
        table: impl Into<Arc<Readtable>>,
        read: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = mem::replace(&mut self.readtable, table.into());
        let outcome = read(self);
        self.readtable = outer;
        outcome
    }

    /// Runs `read` without the [token reader](Readtable::set_token_reader), for syntax that needs
    /// real numbers and names.
    #[inline]
    pub fn with_plain_tokens<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.has_plain_tokens, true);
        let outcome = read(self);
        self.has_plain_tokens = outer;
        outcome
    }

    /// Runs `read` with `#n=` labels of its own, as a `read` without `recursive-p` has.
    pub fn with_own_labels<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::take(&mut self.scope.labels);
        let outcome = read(self);
        self.scope.labels = outer;
        outcome
    }

    /// Like [`with_own_labels`](Self::with_own_labels), but `read` still sees the outer labels that
    /// it does not define.
    pub fn with_inner_labels<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.labels.clone();
        let inherited = mem::replace(&mut self.scope.inherited, outer.keys().copied().collect());
        let outcome = read(self);
        self.scope.labels.extend(outer);
        self.scope.inherited = inherited;
        outcome
    }

    /// Keeps a value for macro functions, whatever the readtable. It replaces one of the same type.
    pub fn attach<T: Any>(&mut self, value: T) {
        self.attachments.retain(|other| !other.is::<T>());
        self.attachments.push(Rc::new(value));
    }

    /// The value of this type that was [attached](Self::attach).
    pub fn attachment<T: Any>(&self) -> Option<Rc<T>> {
        self.attachments.iter().find_map(|value| value.clone().downcast().ok())
    }

    /// The runtime that is plugged in.
    pub fn host(&self) -> Option<&Rc<dyn Host<'a> + 'a>> {
        self.host.as_ref()
    }

    /// Plugs a runtime in, or takes it out.
    pub fn set_host(&mut self, host: Option<Rc<dyn Host<'a> + 'a>>) {
        self.host = host;
    }

    /// Replaces `*features*`, which starts as `common-lisp` and `ansi-cl`. Letter case and a
    /// leading colon do not matter.
    pub fn set_features(&mut self, features: impl IntoIterator<Item = impl AsRef<str>>) {
        self.features = super::features::Features::new(features);
    }

    /// `*read-base*`.
    pub fn base(&self) -> u32 {
        self.base
    }

    /// Sets `*read-base*`, to between 2 and 36.
    pub fn set_base(&mut self, base: u32) -> Result<()> {
        if !(2..=36).contains(&base) {
            return Err(Error::new(SyntaxError::BadRadix(base.into()), Span::default()));
        }
        self.base = base;
        Ok(())
    }

    /// `*read-default-float-format*`.
    pub fn float_format(&self) -> FloatFormat {
        self.arena.float_format
    }

    /// Sets `*read-default-float-format*`, which starts as [`FloatFormat::Single`].
    pub fn set_float_format(&mut self, format: FloatFormat) {
        self.arena.float_format = format;
    }

    /// `*read-suppress*`: whether the form is being skipped. A macro function should then consume
    /// its text, check nothing and return `nil`.
    pub fn is_suppressed(&self) -> bool {
        self.suppress
    }

    /// Runs `read` with `*read-suppress*` bound.
    pub fn suppressing<T>(&mut self, suppress: bool, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.suppress, suppress);
        let outcome = read(self);
        self.suppress = outer;
        outcome
    }

    /// Sets `*read-eval*`. When it is off, `#.` is an error.
    pub fn set_read_eval(&mut self, allowed: bool) {
        self.read_eval = allowed;
    }

    /// The number of backquotes around this place, less the commas.
    pub fn backquote_depth(&self) -> usize {
        self.scope.backquotes
    }

    /// Runs `read` at another [`backquote_depth`](Self::backquote_depth).
    pub fn at_backquote_depth<T>(&mut self, depth: usize, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.scope.backquotes, depth);
        let outcome = read(self);
        self.scope.backquotes = outer;
        outcome
    }

    /// Changes a limit.
    pub fn set_limit(&mut self, limit: Limit, maximum: usize) {
        self.limits[limit as usize] = match limit {
            Limit::FormSize | Limit::Expansion => maximum.min(LARGEST_FORM),
            _ => maximum,
        };
        self.input.largest_form = self.limit(Limit::FormSize);
    }
}
