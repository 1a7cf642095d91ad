//! Symbols, as they were written.

use std::borrow::Cow;
use std::fmt;

use super::{Data, Home, Run};
use crate::{Arena, Datum};

/// What a symbol says about its package. No package needs to exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Package<'a> {
    /// `name`
    Current,
    /// `:name`
    Keyword,
    /// Supplied by the reader, as `quote` is for `'x`: the language's own symbol, whatever the
    /// current package. It prints and compares like [`Current`](Self::Current).
    Standard,
    /// `#:name`
    Uninterned,
    /// `package:name`
    External(&'a [u8]),
    /// `package::name`
    Internal(&'a [u8]),
}

/// A symbol.
#[derive(Clone, Copy)]
pub struct Symbol<'a> {
    pub(crate) arena: &'a Arena,
    pub(crate) home: Home,
    pub(crate) name: Run,
    pub(crate) handle: u32,
}

impl<'a> Symbol<'a> {
    /// The name after case folding, so usually in upper case.
    pub fn name(self) -> Cow<'a, str> {
        String::from_utf8_lossy(self.name_bytes())
    }

    /// The name, even where it is not UTF-8.
    #[inline]
    pub fn name_bytes(self) -> &'a [u8] {
        &self.arena.text[self.name.range()]
    }

    /// Whether the name is `name`, in any letter case.
    pub fn is_named(self, name: &str) -> bool {
        self.name_bytes().eq_ignore_ascii_case(name.as_bytes())
    }

    /// The package.
    #[inline]
    pub fn package(self) -> Package<'a> {
        // The package's name follows the symbol's, after four bytes that give its length.
        let qualifier = || {
            let (len, rest) = self.arena.text[self.name.range().end..].split_at(4);
            &rest[..u32::from_le_bytes([len[0], len[1], len[2], len[3]]) as usize]
        };
        match self.home {
            Home::Current => Package::Current,
            Home::Keyword => Package::Keyword,
            Home::Standard => Package::Standard,
            Home::Uninterned => Package::Uninterned,
            Home::External => Package::External(qualifier()),
            Home::Internal => Package::Internal(qualifier()),
        }
    }

    /// Whether this is a keyword.
    pub fn is_keyword(self) -> bool {
        self.home == Home::Keyword
    }

    /// Whether the symbol is written with no package marker.
    pub fn is_plain(self) -> bool {
        matches!(self.home, Home::Current | Home::Standard)
    }

    /// For an uninterned symbol, a number that no other in the same form has.
    pub fn uninterned_id(self) -> Option<u32> {
        (self.home == Home::Uninterned).then_some(self.name.first)
    }

    /// What [`Host::resolve_symbol`](crate::Host::resolve_symbol) answered.
    #[inline]
    pub fn host_handle(self) -> Option<u32> {
        self.handle.checked_sub(1)
    }

    /// This symbol with a host's handle on it, for data that a host builds.
    #[inline]
    pub fn with_host_handle(self, handle: u32) -> Datum {
        Datum::new(Data::Symbol(self.home, self.name, handle.wrapping_add(1)))
    }
}

impl fmt::Debug for Symbol<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.arena.value(Datum::new(Data::Symbol(self.home, self.name, self.handle))).fmt(f)
    }
}
