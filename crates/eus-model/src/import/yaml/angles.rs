//! rosparam's angles, in radians: `deg(90)` holds a number, and `rad(pi/2)` Python's arithmetic.

use std::f64::consts::PI;

use crate::text::DEEPEST_NESTING;

/// What stands between the brackets of `NAME(...)`.
fn argument<'a>(name: &str, text: &'a str) -> Option<&'a str> {
    text.strip_prefix(name)?.strip_prefix('(')?.strip_suffix(')')
}

/// Without a tag, rosparam takes no further brackets inside.
pub(super) fn is_call(name: &str, text: &str) -> bool {
    argument(name, text).is_some_and(|inside| !inside.contains(')'))
}

fn number(text: &str) -> Option<f64> {
    text.trim().replace('_', "").parse().ok()
}

pub(super) fn from_degrees(text: &str) -> Option<f64> {
    let degrees = number(argument("deg", text.trim()).unwrap_or(text))?;
    // In rosparam's order, so that the last digit is the same.
    Some(degrees * PI / 180.0)
}

pub(super) fn from_radians(text: &str) -> Option<f64> {
    let rest = argument("rad", text.trim()).unwrap_or(text);
    let mut arithmetic = Arithmetic { rest, depth: 0 };
    let angle = arithmetic.sum()?;
    if arithmetic.rest.trim().is_empty() && angle.is_finite() { Some(angle) } else { None }
}

struct Arithmetic<'a> {
    rest: &'a str,
    depth: usize,
}

impl Arithmetic<'_> {
    fn accept(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        let Some(rest) = self.rest.strip_prefix(token) else { return false };
        self.rest = rest;
        true
    }

    fn sum(&mut self) -> Option<f64> {
        let mut sum = self.product()?;
        loop {
            if self.accept("+") {
                sum += self.product()?;
            } else if self.accept("-") {
                sum -= self.product()?;
            } else {
                return Some(sum);
            }
        }
    }

    fn product(&mut self) -> Option<f64> {
        let mut product = self.factor()?;
        loop {
            if self.accept("*") {
                product *= self.factor()?;
            } else if self.accept("//") {
                product = (product / self.divisor()?).floor();
            } else if self.accept("/") {
                product /= self.divisor()?;
            } else if self.accept("%") {
                let divisor = self.divisor()?;
                product -= divisor * (product / divisor).floor();
            } else {
                return Some(product);
            }
        }
    }

    fn divisor(&mut self) -> Option<f64> {
        let divisor = self.factor()?;
        if divisor == 0.0 { None } else { Some(divisor) }
    }

    fn factor(&mut self) -> Option<f64> {
        if self.depth == DEEPEST_NESTING {
            return None;
        }
        self.depth += 1;
        let factor = if self.accept("-") {
            -self.factor()?
        } else if self.accept("+") {
            self.factor()?
        } else {
            let base = self.atom()?;
            if self.accept("**") { base.powf(self.factor()?) } else { base }
        };
        self.depth -= 1;
        Some(factor)
    }

    fn atom(&mut self) -> Option<f64> {
        if self.accept("pi") {
            return Some(PI);
        }
        if self.accept("(") {
            let sum = self.sum()?;
            return if self.accept(")") { Some(sum) } else { None };
        }
        let mut length = 0;
        for letter in self.rest.chars() {
            let signs_exponent = "+-".contains(letter) && self.rest[..length].ends_with(['e', 'E']);
            if !letter.is_ascii_digit() && !"._eE".contains(letter) && !signs_exponent {
                break;
            }
            length += 1;
        }
        let (digits, rest) = self.rest.split_at(length);
        self.rest = rest;
        number(digits)
    }
}
