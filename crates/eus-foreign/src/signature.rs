//! The types of a declaration, and how values cross as each.

use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use crate::abi::{Bank, Frame, STACK_WORDS};
use crate::{memory, unfit};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    Integer,
    Double,
    Single,
    /// `:string`: a string or a vector of Lisp's, by the address of its elements.
    Pointer,
    /// `(:string [length])`: a copy of C's bytes.
    Copied(Option<usize>),
    /// `(:foreign-string [length])`: C's bytes in place.
    Shared(Option<usize>),
}

#[derive(PartialEq)]
pub(crate) struct Signature {
    pub(crate) parameters: Vec<Type>,
    pub(crate) result: Type,
}

impl Signature {
    /// Fails with words about the first type that is unknown.
    pub(crate) fn parse(
        lisp: &mut Lisp<'_>,
        parameters: &[Value<'_>],
        result: Value<'_>,
    ) -> Result<Signature, String> {
        let mut parse = |written| {
            Type::parse(lisp, written).ok_or_else(|| {
                let known = ":integer, :float, :double, :float32, :string or (:string)";
                format!("{} is not a type such as {known}", lisp.show(written))
            })
        };
        let parameters =
            parameters.iter().map(|&written| parse(written)).collect::<Result<_, _>>()?;
        Ok(Signature { parameters, result: parse(result)? })
    }

    pub(crate) fn fits_in_frame(&self) -> bool {
        let mut frame = Frame::default();
        self.parameters.iter().all(|parameter| frame.next(parameter.bank()).is_some())
    }
}

#[cold]
pub(crate) fn too_many_arguments(name: &str) -> Raised {
    unfit(format!("{name} has too many arguments: at most {STACK_WORDS} can go on the stack"))
}

impl Type {
    fn parse(lisp: &mut Lisp<'_>, written: Value<'_>) -> Option<Type> {
        match lisp.view(written) {
            View::Keyword(b"INTEGER") => return Some(Type::Integer),
            View::Keyword(b"FLOAT" | b"DOUBLE") => return Some(Type::Double),
            View::Keyword(b"FLOAT32") => return Some(Type::Single),
            View::Keyword(b"STRING") => return Some(Type::Pointer),
            View::Cons => {}
            _ => return None,
        }
        let items = lisp.items(written).ok()?;
        let length = match items[1..] {
            [] => None,
            [length] => Some(lisp.get::<usize>(length).ok()?),
            _ => return None,
        };
        match lisp.view(items[0]) {
            View::Keyword(b"STRING") => Some(Type::Copied(length)),
            View::Keyword(b"FOREIGN-STRING") => Some(Type::Shared(length)),
            _ => None,
        }
    }

    /// That of an argument which has none declared.
    #[inline]
    pub(crate) fn of(lisp: &Lisp<'_>, value: Value<'_>) -> Type {
        match lisp.view(value) {
            View::Integer(_) => Type::Integer,
            View::Float(_) => Type::Double,
            _ => Type::Pointer,
        }
    }

    #[inline]
    pub(crate) fn bank(self) -> Bank {
        if matches!(self, Type::Double | Type::Single) { Bank::Float } else { Bank::Integer }
    }

    #[inline]
    pub(crate) fn is_pointer(self) -> bool {
        !matches!(self, Type::Integer | Type::Double | Type::Single)
    }

    /// What [`encode`](Self::encode) takes.
    pub(crate) fn wanted(self) -> &'static str {
        match self {
            Type::Integer => "an integer of 64 bits",
            Type::Double | Type::Single => "a number",
            _ => "a string, a float vector or an integer vector",
        }
    }

    /// The bits that C gets, unless the value is of another type.
    #[inline(always)]
    pub(crate) fn encode(self, lisp: &mut Lisp<'_>, value: Value<'_>) -> Option<u64> {
        match self {
            Type::Integer => match lisp.view(value) {
                View::Integer(integer) => Some(integer as u64),
                _ => None,
            },
            Type::Double => Some(real(lisp, value)?.to_bits()),
            Type::Single => Some((real(lisp, value)? as f32).to_bits().into()),
            _ => Some(lisp.pin(value)? as u64),
        }
    }

    /// The value of C's bits. A `Pointer` is looked for among the values that C was `lent`.
    #[inline(always)]
    pub(crate) fn decode<'s>(
        self,
        lisp: &mut Lisp<'s>,
        bits: u64,
        lent: &[Value<'_>],
        name: &str,
    ) -> Result<Value<'s>> {
        match self {
            Type::Integer => Ok((bits as i64).into()),
            Type::Double => Ok(f64::from_bits(bits).into()),
            Type::Single => Ok(f64::from(f32::from_bits(bits as u32)).into()),
            _ if bits == 0 => Ok(Value::NIL),
            Type::Pointer => owner(lisp, bits as usize, lent, name),
            Type::Copied(length) => memory::copy(lisp, bits as usize, length),
            Type::Shared(length) => memory::foreign_string(lisp, bits as usize, length),
        }
    }
}

#[inline(always)]
fn real(lisp: &mut Lisp<'_>, value: Value<'_>) -> Option<f64> {
    match lisp.view(value) {
        View::Float(real) => Some(real),
        View::Integer(integer) => Some(integer as f64),
        _ => lisp.get(value).ok(),
    }
}

fn owner<'s>(
    lisp: &mut Lisp<'s>,
    address: usize,
    lent: &[Value<'_>],
    name: &str,
) -> Result<Value<'s>> {
    for &value in lent {
        if lisp.pin(value) == Some(address) {
            return Ok(lisp.keep(value));
        }
    }
    let message =
        format!("the :string of {name} is none of the strings or vectors that C was given");
    Err(unfit(message)
        .with_help("the type (:string) copies C's text, and :integer gives the address"))
}
