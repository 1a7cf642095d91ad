//! The text under way, and the places where lines may break.

use super::layout::{Gap, Kind, Mark};
use crate::{FloatFormat, PrintCase, Readtable};

/// Where an [`Extension`](crate::Extension) writes itself.
pub struct Output<'a> {
    pub(super) text: &'a mut Vec<u8>,
    pub(super) marks: Option<&'a mut Vec<Mark>>,
    pub(super) table: &'a Readtable,
    pub(super) case: PrintCase,
    pub(super) float_format: FloatFormat,
}

impl Output<'_> {
    /// Writes text as it is.
    #[inline]
    pub fn text(&mut self, text: &str) {
        self.text.extend_from_slice(text.as_bytes());
    }

    /// Writes an integer.
    pub fn integer(&mut self, value: i64) {
        self.text(itoa::Buffer::new().format(value));
    }

    /// Writes the shortest digits that read back as `value`. Lisp has no syntax for infinity or
    /// NaN, so those are written as divisions after `#.`.
    pub fn float(&mut self, value: f64, format: FloatFormat) {
        if !value.is_finite() {
            self.text("#.(/ ");
            self.float(if value.is_nan() { 0.0 } else { value.signum() }, format);
            return self.text(" 0.0)");
        }
        let mut buffer = zmij::Buffer::new();
        let (digits, marker) = match format {
            FloatFormat::Single => (buffer.format_finite(value as f32), "f"),
            FloatFormat::Double => (buffer.format_finite(value), "d"),
        };
        let (mantissa, exponent) = match digits.split_once('e') {
            None if format == self.float_format => return self.text(digits),
            parts => parts.unwrap_or((digits, "0")),
        };
        self.text(mantissa);
        if !mantissa.contains('.') {
            self.text(".0");
        }
        self.text(if format == self.float_format { "e" } else { marker });
        self.text(exponent.trim_start_matches('+'));
    }

    /// Writes the elements of an array as lists nested to `shape`. `element` writes the one at a
    /// row-major index.
    pub fn nested(&mut self, shape: &[usize], mut element: impl FnMut(&mut Self, usize)) {
        // The dimensions before the first empty one.
        let filled_rank = shape.iter().position(|&length| length == 0).unwrap_or(shape.len());
        let filled = &shape[..filled_rank];
        for index in 0..filled.iter().product() {
            self.between_elements(filled, index);
            if filled.len() < shape.len() {
                self.text("()");
            } else {
                element(self, index);
            }
        }
        for _ in filled {
            self.close();
        }
    }

    /// Writes the brackets and the space that come before an element of an array.
    pub(super) fn between_elements(&mut self, shape: &[usize], index: usize) {
        let mut stride = 1;
        let mut starting_rows = 0;
        for &length in shape.iter().rev() {
            stride *= length;
            if !index.is_multiple_of(stride) {
                break;
            }
            starting_rows += 1;
        }
        if index > 0 {
            for _ in 0..starting_rows {
                self.close();
            }
            self.gap(Gap::Plain);
        }
        for _ in 0..starting_rows {
            self.open(false);
        }
    }

    #[inline]
    pub(super) fn open(&mut self, has_head: bool) {
        self.text.push(b'(');
        self.mark(Kind::Open { has_head });
    }

    #[inline]
    pub(super) fn close(&mut self) {
        self.mark(Kind::Close);
        self.text.push(b')');
    }

    #[inline]
    pub(super) fn gap(&mut self, gap: Gap) {
        self.mark(Kind::Gap(gap));
        self.text.push(b' ');
    }

    #[inline]
    fn mark(&mut self, kind: Kind) {
        if let Some(marks) = &mut self.marks {
            marks.push(Mark { kind, at: self.text.len(), end: usize::MAX });
        }
    }
}
