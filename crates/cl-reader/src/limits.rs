//! Bounds on what hostile input can cost.

/// A bound that a reader enforces. Change it with [`Reader::set_limit`](crate::Reader::set_limit).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Levels of nesting, of any kind. The default is 100,000.
    Depth,
    /// Digits in an integer or ratio. The default is 100,000.
    Digits,
    /// Elements that one form may make beyond those it spells out: by filling, padding, expanding
    /// or calculating. Between forms, each byte read earns 16 back. The default is 10,000,000.
    Expansion,
    /// Bytes of a stream that are buffered for one form. The default, 2 GiB, is also the maximum.
    FormSize,
    /// Diagnostics kept until they are taken; the rest are counted. The default is 100.
    Diagnostics,
}

impl Limit {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Limit::Depth => "depth",
            Limit::Digits => "digits",
            Limit::Expansion => "expansion",
            Limit::FormSize => "form size",
            Limit::Diagnostics => "diagnostics",
        }
    }

    pub(crate) fn complaint(self) -> &'static str {
        match self {
            Limit::Depth => "this is nested too deeply",
            Limit::Digits => "this number has too many digits",
            Limit::Expansion => "this takes too much work to expand",
            Limit::FormSize => "this form is too long",
            Limit::Diagnostics => "there are too many diagnostics",
        }
    }
}

/// Spans and arena indices are stored in 32 bits.
pub(crate) const LARGEST_FORM: usize = 1 << 31;

/// The default of each limit, in the order of the enum.
pub(crate) const DEFAULTS: [usize; 5] = [100_000, 100_000, 10_000_000, LARGEST_FORM, 100];

/// Without a price in input, many short forms could each use up the whole expansion limit.
pub(crate) const EARNED_PER_BYTE: usize = 16;
