//! What macro functions need to build data and take them apart, within the limits.

use std::collections::BTreeSet;

use nom::Parser;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::one_of;
use nom::combinator::{all_consuming, opt};
use nom::sequence::preceded;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use crate::data::Data;
use crate::{
    Arena, Datum, Error, Host, Label, Limit, Package, Reader, Result, Span, Symbol, SyntaxError,
    Value, excerpt,
};

/// Gives a new symbol the handle that the host has for it.
pub(super) fn resolve(
    host: &dyn Host<'_>,
    arena: &Arena,
    datum: Datum,
    span: Span,
) -> Result<Datum> {
    let Some(symbol) = arena.value(datum).as_symbol() else { return Ok(datum) };
    if matches!(symbol.package(), Package::Uninterned | Package::Standard) {
        return Ok(datum);
    }
    match host.resolve_symbol(symbol, span)? {
        Some(handle) => Ok(symbol.with_host_handle(handle)),
        None => Ok(datum),
    }
}

impl Reader<'_> {
    /// The arena of the form that is being read, to build in.
    #[inline]
    pub fn arena(&mut self) -> &mut Arena {
        &mut self.arena
    }

    /// A view of a datum of the form that is being read, or of one that was returned between reads.
    /// A part of an earlier form is gone, and shows as [`View::Pending`](crate::View::Pending).
    #[inline]
    pub fn value(&self, datum: Datum) -> Value<'_> {
        let value = self.arena.value(datum);
        let is_gone = !self.scope.active
            && self.kept.is_none()
            && datum.has_span()
            && value.span().start() < self.arena.base;
        if is_gone { self.arena.value(Datum::new(Data::Pending)) } else { value }
    }

    /// The symbol that was written at `span`, shown to the [host](Host::resolve_symbol).
    pub fn intern(&mut self, package: Package<'_>, name: &[u8], span: Span) -> Result<Datum> {
        let symbol = self.arena.symbol(package, name);
        Ok(match &self.host {
            Some(host) => resolve(&**host, &self.arena, symbol, span)?.at(span),
            None => symbol.at(span),
        })
    }

    /// What the [host](Host::evaluate) makes of a form at read time. It is an error if
    /// `*read-eval*` is off.
    pub fn evaluate(&mut self, form: Datum) -> Result<Option<Datum>> {
        if !self.read_eval {
            let span = self.scope.trigger.unwrap_or(self.value(form).span());
            return Err(Error::new(SyntaxError::EvalDisabled, span));
        }
        match self.host.clone() {
            Some(host) => host.evaluate(self, form),
            None => Ok(None),
        }
    }

    /// What the [host](Host::record) makes of a record.
    pub fn instantiate(&mut self, record: Datum) -> Result<Datum> {
        match self.host.clone() {
            Some(host) => host.record(self, record),
            None => Ok(record),
        }
    }

    /// Whether the host, or else the reader's own list, has a feature of this name.
    pub fn has_feature(&self, feature: Symbol<'_>) -> bool {
        let answer = self.host.as_ref().and_then(|host| host.has_feature(feature));
        answer.unwrap_or_else(|| self.features.iter().any(|name| feature.is_named(name)))
    }

    /// Reads the feature expression after `#+` or `#-`, and tells whether it holds, given a test
    /// for its symbols.
    pub fn read_feature(&mut self, test: fn(&mut Self, Datum) -> Result<bool>) -> Result<bool> {
        // Even in a skipped form the test decides how much is skipped.
        self.suppressing(false, |reader| {
            let expression = reader.read_datum()?;
            reader.feature_holds(expression, test)
        })
    }

    fn feature_holds(
        &mut self,
        expression: Datum,
        test: fn(&mut Self, Datum) -> Result<bool>,
    ) -> Result<bool> {
        let value = self.value(expression);
        let span = value.span();
        if value.is_nil() || value.as_symbol().is_some() {
            return test(self, expression);
        }
        let bad = || Error::new(SyntaxError::BadFeature, span);
        let (items, tail) = self.unpack(expression)?;
        if !self.value(tail).is_nil() {
            return Err(bad());
        }
        let (&operator, mut operands) = items.split_first().ok_or_else(bad)?;
        let is_operator = |name: &&str| self.value(operator).is_symbol(name);
        let operator = ["and", "or", "not"].into_iter().find(is_operator).ok_or_else(bad)?;
        if operator == "not" && operands.len() != 1 {
            let cause = SyntaxError::Malformed { syntax: "not", expected: "one feature" };
            self.forgive(Error::new(cause, span))?;
            operands = &operands[..operands.len().min(1)];
        }
        // `and` stops at the first false operand, and the others at the first true one.
        let stops_at = operator != "and";
        let mut holds = !stops_at;
        for &operand in operands {
            holds = self.nested(span, |reader| reader.feature_holds(operand, test))?;
            if holds == stops_at {
                break;
            }
        }
        Ok(if operator == "not" { !holds } else { holds })
    }

    /// The integer or ratio that `text` spells in `radix`, or `None` if it spells neither.
    pub fn rational(&mut self, text: &[u8], radix: u32, span: Span) -> Result<Option<Datum>> {
        if !(2..=36).contains(&radix) {
            return Err(Error::new(SyntaxError::BadRadix(radix.into()), span));
        }
        let digits = || take_while1::<_, _, ()>(|byte: u8| char::from(byte).is_digit(radix));
        let mut grammar =
            all_consuming((opt(one_of("+-")), digits(), opt(preceded(tag("/"), digits()))));
        let Ok((_, (sign, numerator, denominator))) = grammar.parse(text) else { return Ok(None) };
        if text.len() - usize::from(sign.is_some()) > self.limit(Limit::Digits) {
            return Err(self.limit_error(Limit::Digits, span));
        }
        // Converting digits, and even more so reducing a ratio, takes quadratic time.
        let steps_per_element = if denominator.is_some() { 100 } else { 2000 };
        self.charge(text.len().saturating_pow(2) / steps_per_element, span)?;
        let parse = |digits| BigInt::parse_bytes(digits, radix).unwrap_or_default();
        let numerator = if sign == Some('-') { -parse(numerator) } else { parse(numerator) };
        match denominator.map(parse) {
            None => Ok(Some(self.arena.integer(numerator))),
            Some(zero) if zero.is_zero() => {
                Err(Error::new(SyntaxError::ZeroDenominator(excerpt(text)), span))
            }
            Some(denominator) => {
                Ok(Some(self.arena.ratio(BigRational::new(numerator, denominator))))
            }
        }
    }

    /// Takes a list apart, into its elements and its tail, for use in new data. An atom is all
    /// tail.
    ///
    /// Elements of shared structure stay shared, and count against [`Limit::Expansion`], so that a
    /// walk that uses this and [`nested`](Self::nested) always ends soon. A circular list is an
    /// error.
    pub fn unpack(&mut self, list: Datum) -> Result<(Vec<Datum>, Datum)> {
        let span = self.value(list).span();
        let mut items = Vec::new();
        let mut tail = list;
        let mut labels = BTreeSet::new();
        loop {
            let value = self.value(tail);
            let data = value.data();
            let was_seen = value.label().is_some_and(|Label(index)| !labels.insert(index));
            if was_seen || matches!(data, Data::Pending) {
                return Err(Error::new(SyntaxError::Circular, span));
            }
            let (Data::List(run) | Data::Dotted(run)) = data else { return Ok((items, tail)) };
            if !labels.is_empty() {
                self.charge(run.len as usize + 1, span)?;
                self.arena.share_nodes(run);
            }
            items.extend(&self.arena.nodes[run.range()]);
            tail = if matches!(data, Data::Dotted(_)) {
                items.pop().unwrap_or(Datum::NIL)
            } else {
                Datum::NIL
            };
        }
    }

    /// Like [`unpack`](Self::unpack), for any sequence: a proper list, a vector, a string or a bit
    /// vector. `None` for anything else.
    pub fn unpack_sequence(&mut self, sequence: Datum) -> Result<Option<Vec<Datum>>> {
        let value = self.value(sequence);
        let span = value.span();
        let is_shared = value.label().is_some();
        let items: Vec<Datum> = match value.data() {
            Data::Vector(run) => {
                if is_shared {
                    self.arena.share_nodes(run);
                }
                self.arena.nodes[run.range()].to_vec()
            }
            Data::String(run) => {
                let text = String::from_utf8_lossy(&self.arena.text[run.range()]);
                text.chars().map(|character| Datum::from(character).at(span)).collect()
            }
            Data::Bits(run) => self.arena.text[run.range()]
                .iter()
                .map(|&bit| Datum::from(i64::from(bit)).at(span))
                .collect(),
            _ => {
                let (items, tail) = self.unpack(sequence)?;
                return Ok(self.value(tail).is_nil().then_some(items));
            }
        };
        self.charge(if is_shared { items.len() + 1 } else { 0 }, span)?;
        Ok(Some(items))
    }

    /// Counts `amount` against [`Limit::Expansion`], before making that many elements.
    #[inline]
    pub fn charge(&mut self, amount: usize, span: Span) -> Result<()> {
        let spent = self.expansion.spent.saturating_add(amount);
        if spent > self.limit(Limit::Expansion) {
            return Err(self.limit_error(Limit::Expansion, span));
        }
        self.expansion.spent = spent;
        Ok(())
    }

    /// Runs `step` one level deeper: within [`Limit::Depth`], and with enough stack.
    #[inline]
    pub fn nested<T>(
        &mut self,
        span: Span,
        step: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        const SURELY_FITS: usize = 8;
        const RED_ZONE: usize = 128 << 10;
        const STACK_SEGMENT: usize = 4 << 20;
        self.check_depth(span)?;
        self.depth += 1;
        let outcome = if self.depth < SURELY_FITS {
            step(self)
        } else {
            stacker::maybe_grow(RED_ZONE, STACK_SEGMENT, || step(self))
        };
        self.depth -= 1;
        outcome
    }

    #[inline]
    pub(super) fn check_depth(&self, span: Span) -> Result<()> {
        if self.depth + self.frames.len() >= self.limit(Limit::Depth) {
            return Err(self.limit_error(Limit::Depth, span));
        }
        Ok(())
    }

    fn limit_error(&self, limit: Limit, span: Span) -> Error {
        Error::new(SyntaxError::Limit { limit, maximum: self.limit(limit) }, span)
    }
}
