//! Lists of plain numbers, straight into a buffer of floats.

use super::decimal::{self, Short};
use super::lanes::ByteMasks;
use super::starts::{self, Scan, SetBits, Starts, Window};
use super::{Class, FastTable};
use crate::data::Data;
use crate::{FloatFormat, Limit, Reader, Result};

/// No plain number is longer, so a failure nearer than this to the end of the buffer may be due to
/// that end.
const LONGEST_NUMBER: usize = 64;

impl Reader<'_> {
    /// A shortcut for a macro function that wants numbers as `f64`. If a list of plain decimal
    /// numbers is next, this consumes it, appends the numbers to `floats` and returns `true`.
    /// Otherwise it changes nothing, and the caller reads in the ordinary way.
    ///
    /// ```
    /// let mut reader = cl_reader::Reader::new("(1 2.5)(1/2)");
    /// reader.set_float_format(cl_reader::FloatFormat::Double);
    /// let mut floats = Vec::new();
    /// assert!(reader.try_read_floats(&mut floats)?);
    /// assert!(!reader.try_read_floats(&mut floats)?);
    /// assert_eq!(floats, [1.0, 2.5]);
    /// # Ok::<(), cl_reader::Error>(())
    /// ```
    pub fn try_read_floats(&mut self, floats: &mut Vec<f64>) -> Result<bool> {
        let row = self.attempt(floats, |reader, floats| {
            Ok(if reader.float_row(floats)? { Some(()) } else { None })
        })?;
        Ok(row.is_some())
    }

    /// Like [`try_read_floats`](Self::try_read_floats), for a list of such lists that are equally
    /// long and not empty. Returns the number of rows.
    pub fn try_read_float_rows(&mut self, floats: &mut Vec<f64>) -> Result<Option<usize>> {
        self.attempt(floats, |reader, floats| {
            if !reader.take(Class::Open)? {
                return Ok(None);
            }
            let mut rows = 0;
            let mut columns = None;
            loop {
                reader.skip_blanks()?;
                if reader.take(Class::Close)? {
                    let has_numbers = columns.is_some_and(|columns| columns > 0);
                    return Ok(has_numbers.then_some(rows));
                }
                let before = floats.len();
                if !reader.float_row(floats)? {
                    return Ok(None);
                }
                let row_len = floats.len() - before;
                if *columns.get_or_insert(row_len) != row_len {
                    return Ok(None);
                }
                rows += 1;
            }
        })
    }

    /// Runs `read`, and backtracks unless it gives a value.
    #[inline]
    fn attempt<T>(
        &mut self,
        floats: &mut Vec<f64>,
        read: impl FnOnce(&mut Self, &mut Vec<f64>) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let has_room = self.depth + self.frames.len() + 2 <= self.limit(Limit::Depth);
        if !self.may_go_fast() || !has_room || self.float_format() != FloatFormat::Double {
            return Ok(None);
        }
        let start = self.position();
        let len = floats.len();
        let outcome = read(self, floats);
        if !matches!(outcome, Ok(Some(_))) {
            self.input.seek(start);
            floats.truncate(len);
        }
        outcome
    }

    #[inline]
    fn take(&mut self, class: Class) -> Result<bool> {
        let found =
            self.input.peek()?.is_some_and(|byte| self.readtable.fast().class(byte) == class);
        self.input.index += usize::from(found);
        Ok(found)
    }

    fn float_row(&mut self, floats: &mut Vec<f64>) -> Result<bool> {
        if !self.readtable.fast().has_plain_separators || !self.take(Class::Open)? {
            return Ok(false);
        }
        loop {
            let table = self.readtable.fast();
            let text = &*self.input.buffer;
            let index = Numbers { text, from: self.input.index, table, floats }.run_fastest();
            if text.get(index) == Some(&b')') {
                self.input.index = index + 1;
                return Ok(true);
            }
            let rest = &text[index..];
            // Waiting for more is right only if the list cannot have ended yet.
            let is_cut_short = rest.len() < LONGEST_NUMBER
                && rest.iter().all(|byte| b"0123456789+-.eE".contains(byte));
            self.input.index = index;
            if !is_cut_short || !self.input.fill()? {
                return Ok(false);
            }
        }
    }
}

/// Appends the numbers at `from`, up to where something else starts.
struct Numbers<'s> {
    text: &'s [u8],
    from: usize,
    table: &'s FastTable,
    floats: &'s mut Vec<f64>,
}

impl Scan for Numbers<'_> {
    #[inline(always)]
    fn run(self, masks: impl Fn(&Window) -> ByteMasks) -> usize {
        let Numbers { text, from: mut block, table, floats } = self;
        let mut spare = None;
        while block < text.len() {
            let window = starts::window(text, block, &mut spare);
            // Parsing finds any byte that is out of place.
            let starts = Starts::of(&ByteMasks { words: u64::MAX, ..masks(window) });
            for index in SetBits(starts.runs | starts.opens | starts.closes) {
                if table.class(window[index]) != Class::Number {
                    return block + index;
                }
                let start = block + index;
                let len = (starts.separators >> index).trailing_zeros();
                floats.push(match Short::at(window, index, len) {
                    Some(Short::Float(value)) => value,
                    Some(Short::Integer(value)) => value as f64,
                    None => match decimal::parse_exact(text, start, len, FloatFormat::Double) {
                        Some(Data::Double(value)) => value,
                        Some(Data::Integer(value)) => value as f64,
                        _ => return start,
                    },
                });
            }
            block += starts.len;
            if starts.is_stuck {
                break;
            }
        }
        block
    }
}
