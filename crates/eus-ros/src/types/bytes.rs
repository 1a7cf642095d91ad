//! ROS's encoding of numbers, strings and times.

use std::fmt;
use std::time::{SystemTime, UNIX_EPOCH};

use eus_msgs::Count;

/// The bytes of the length before a string, an array or a message.
pub(crate) const LENGTH_SIZE: usize = size_of::<u32>();
const BILLION: i64 = 1_000_000_000;

/// A time or a duration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stamp {
    pub(crate) nanoseconds: i64,
}

impl Stamp {
    pub(crate) const ZERO: Stamp = Stamp { nanoseconds: 0 };

    pub(crate) fn new(seconds: i64, nanoseconds: i64) -> Stamp {
        Stamp { nanoseconds: seconds.saturating_mul(BILLION).saturating_add(nanoseconds) }
    }

    pub(crate) fn of_seconds(seconds: f64) -> Stamp {
        Stamp { nanoseconds: (seconds * 1e9).round() as i64 }
    }

    pub(crate) fn of_wall_clock() -> Stamp {
        let since_epoch = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        Stamp { nanoseconds: since_epoch.as_nanos() as i64 }
    }

    pub(crate) fn seconds(self) -> f64 {
        self.nanoseconds as f64 / 1e9
    }

    /// Whole seconds, and the nanoseconds after them.
    pub(crate) fn parts(self) -> [i64; 2] {
        [self.nanoseconds.div_euclid(BILLION), self.nanoseconds.rem_euclid(BILLION)]
    }

    /// Zero, if it is negative.
    pub(crate) fn duration(self) -> std::time::Duration {
        std::time::Duration::from_nanos(self.nanoseconds.max(0) as u64)
    }
}

impl std::ops::Add for Stamp {
    type Output = Stamp;

    fn add(self, other: Stamp) -> Stamp {
        Stamp { nanoseconds: self.nanoseconds.saturating_add(other.nanoseconds) }
    }
}

impl std::ops::Sub for Stamp {
    type Output = Stamp;

    fn sub(self, other: Stamp) -> Stamp {
        Stamp { nanoseconds: self.nanoseconds.saturating_sub(other.nanoseconds) }
    }
}

impl fmt::Display for Stamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [seconds, nanoseconds] = self.parts();
        write!(f, "{seconds}.{nanoseconds:09}")
    }
}

/// The bytes end before the value does.
#[derive(Debug)]
pub(crate) struct Truncated;

pub(crate) struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Reader { rest: bytes }
    }

    #[cfg(feature = "ros2")]
    pub(crate) fn rest(&self) -> &'a [u8] {
        self.rest
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    #[inline]
    pub(crate) fn take(&mut self, count: usize) -> Result<&'a [u8], Truncated> {
        self.rest.split_off(..count).ok_or(Truncated)
    }

    #[inline]
    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N], Truncated> {
        self.take(N)?.try_into().map_err(|_| Truncated)
    }

    #[inline]
    pub(crate) fn number(&mut self) -> Result<u32, Truncated> {
        self.array().map(u32::from_le_bytes)
    }

    /// How many values of a field follow.
    #[inline]
    pub(crate) fn count(&mut self, count: Count) -> Result<usize, Truncated> {
        match count {
            Count::One => Ok(1),
            Count::Fixed(count) => Ok(count),
            Count::Any => Ok(self.number()? as usize),
        }
    }

    pub(crate) fn float(&mut self) -> Result<f64, Truncated> {
        self.array().map(f64::from_le_bytes)
    }

    #[inline]
    pub(crate) fn text(&mut self) -> Result<&'a [u8], Truncated> {
        let length = self.number()?;
        self.take(length as usize)
    }

    pub(crate) fn string(&mut self) -> Result<String, Truncated> {
        Ok(String::from_utf8_lossy(self.text()?).into())
    }

    pub(crate) fn stamp(&mut self) -> Result<Stamp, Truncated> {
        Ok(Stamp::new(self.number()?.into(), self.number()?.into()))
    }

    /// The stamp and the frame of a `std_msgs/Header`.
    pub(crate) fn header(&mut self) -> Result<(Stamp, String), Truncated> {
        let _sequence = self.number()?;
        Ok((self.stamp()?, self.string()?))
    }
}

#[derive(Default)]
pub(crate) struct Writer {
    pub(crate) buffer: Vec<u8>,
}

impl Writer {
    #[inline]
    pub(crate) fn with_capacity(capacity: usize) -> Writer {
        Writer { buffer: Vec::with_capacity(capacity) }
    }
    #[inline]
    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.buffer.extend_from_slice(bytes);
        self
    }

    #[inline]
    pub(crate) fn number(&mut self, number: usize) -> &mut Self {
        self.bytes(&(number as u32).to_le_bytes())
    }

    pub(crate) fn float(&mut self, float: f64) -> &mut Self {
        self.bytes(&float.to_le_bytes())
    }

    #[inline]
    pub(crate) fn text(&mut self, text: impl AsRef<[u8]>) -> &mut Self {
        self.number(text.as_ref().len()).bytes(text.as_ref())
    }

    pub(crate) fn stamp(&mut self, stamp: Stamp) -> &mut Self {
        let [seconds, nanoseconds] = stamp.parts();
        self.number(seconds as usize).number(nanoseconds as usize)
    }

    pub(crate) fn header(&mut self, stamp: Stamp, frame: &str) -> &mut Self {
        self.number(0).stamp(stamp).text(frame)
    }

    pub(crate) fn finish(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.buffer)
    }
}
