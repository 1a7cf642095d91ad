//! The directives of `format`, which are few and close to C's.

use num_bigint::BigInt;

use crate::engine::access::arguments::within_limit;
use crate::engine::access::text::{Style, atoms};
use crate::engine::data::Value;
use crate::engine::faults::unwind::{Result, invalid};
use crate::engine::machine::Machine;

/// More than any float has.
const MOST_DECIMALS: usize = 1100;

/// The numbers in `~8,3f`.
#[derive(Default)]
struct Parameters {
    width: usize,
    precision: Option<usize>,
}

impl Parameters {
    /// Adds the blanks that a field of `length` bytes lacks.
    fn pad(&self, text: &mut Vec<u8>, length: usize) {
        text.resize(text.len() + self.width.saturating_sub(length), b' ');
    }
}

fn take_number(control: &mut &[u8]) -> Result<Option<usize>> {
    let length = control.iter().take_while(|byte| byte.is_ascii_digit()).count();
    if length == 0 {
        return Ok(None);
    }
    let (digits, rest) = control.split_at(length);
    *control = rest;
    let append =
        |number: usize, digit: &u8| number.checked_mul(10)?.checked_add((digit - b'0').into());
    within_limit(digits.iter().try_fold(0, append)).map(Some)
}

/// `argument` supplies the number that a `v` stands for.
fn take_parameters(
    control: &mut &[u8],
    mut argument: impl FnMut() -> Result<usize>,
) -> Result<Parameters> {
    let mut take = |control: &mut &[u8]| match control.split_first() {
        Some((b'v' | b'V', rest)) => {
            *control = rest;
            argument().map(Some)
        }
        _ => take_number(control),
    };
    let Some(width) = take(control)? else { return Ok(Parameters::default()) };
    let mut numbers = Vec::new();
    while let Some(rest) = control.strip_prefix(b",") {
        *control = rest;
        numbers.push(take(control)?.unwrap_or(0));
    }
    Ok(Parameters { width, precision: numbers.first().copied() })
}

impl Machine {
    /// The arguments must be kept alive by the caller.
    pub(crate) fn format(&mut self, control: Value, arguments: &[Value]) -> Result<Vec<u8>> {
        let Value::String(control) = control else {
            return Err(self.expected("a string", control));
        };
        let control = self.heap[control].clone();
        let mut arguments = arguments.iter();
        let mut text = Vec::new();
        let mut control = &control[..];
        while let Some(tilde) = control.iter().position(|&byte| byte == b'~') {
            text.extend(&control[..tilde]);
            control = &control[tilde + 1..];
            let mut argument =
                || arguments.next().copied().ok_or_else(|| invalid("format has too few arguments"));
            let parameters = take_parameters(&mut control, || self.size(argument()?))?;
            let directive = control
                .split_off_first()
                .ok_or_else(|| invalid("the format string ends in a directive"))?;
            match directive.to_ascii_lowercase() {
                letter @ (b'a' | b's') => {
                    let style = if letter == b'a' { Style::Plain } else { Style::Escaped };
                    let shown = self.printed(argument()?, style)?;
                    text.extend(&shown);
                    parameters.pad(&mut text, shown.len());
                }
                letter @ (b'd' | b'x' | b'o' | b'f' | b'e' | b'g') => match argument()? {
                    // As in EusLisp, a fraction under an integer directive ignores the parameters.
                    fraction @ (Value::Float(_) | Value::Ratio(_)) if b"dxo".contains(&letter) => {
                        text.extend(self.printed(fraction, Style::Plain)?);
                    }
                    number => {
                        let shown = self.format_number(letter, number, parameters.precision)?;
                        parameters.pad(&mut text, shown.len());
                        text.extend(shown);
                    }
                },
                b'c' => text.push(self.byte(argument()?)?),
                b'%' | b'&' => text.resize(text.len() + parameters.width + 1, b'\n'),
                b't' => text.push(b'\t'),
                b'~' => text.push(b'~'),
                _ => {}
            }
            within_limit(Some(text.len()))?;
        }
        text.extend(control);
        Ok(text)
    }

    fn format_number(
        &self,
        letter: u8,
        number: Value,
        precision: Option<usize>,
    ) -> Result<Vec<u8>> {
        let real = self.real(number)?;
        let decimals = precision.unwrap_or(1).min(MOST_DECIMALS);
        let integer = match (letter, number) {
            (b'f', _) => return Ok(atoms::fixed(real, decimals).into()),
            (b'g', _) if atoms::is_moderate(real) => return Ok(atoms::fixed(real, decimals).into()),
            (b'e' | b'g', _) => return Ok(atoms::scientific(real, decimals).into()),
            (_, Value::Big(id)) => self.heap[id].clone(),
            _ => BigInt::from(self.integer(number)?),
        };
        let radix = match letter {
            b'x' => 16,
            b'o' => 8,
            _ => 10,
        };
        let mut digits = integer.to_str_radix(radix).into_bytes();
        let after_sign = usize::from(real < 0.0);
        let zeros = precision.unwrap_or(0).saturating_sub(digits.len());
        digits.splice(after_sign..after_sign, std::iter::repeat_n(b'0', zeros));
        Ok(digits)
    }
}
