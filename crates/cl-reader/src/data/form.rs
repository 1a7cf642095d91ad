//! An owned value.

use std::fmt;

use num_bigint::BigInt;

use crate::{Arena, Datum, Iter, Package, Span, Value, View};

/// An owned value, such as one top-level form. Borrow it with [`value`](Self::value) to look
/// inside.
///
/// ```
/// use cl_reader::Form;
///
/// let form = Form::list([Form::symbol("move"), Form::keyword("speed"), 0.5.into(), "arm".into()]);
/// assert_eq!(form.to_string(), r#"(move :speed 0.5 "arm")"#);
/// ```
#[derive(Clone)]
pub struct Form {
    pub(crate) arena: Arena,
    pub(crate) root: Datum,
}

impl Form {
    /// The value.
    pub fn value(&self) -> Value<'_> {
        self.arena.value(self.root)
    }

    /// Short for [`Value::view`].
    pub fn view(&self) -> View<'_> {
        self.value().view()
    }

    /// Short for [`Value::span`].
    pub fn span(&self) -> Span {
        self.value().span()
    }

    /// Short for [`Value::get`].
    pub fn get(&self, key: &str) -> Option<Value<'_>> {
        self.value().get(key)
    }

    /// Short for [`Value::iter`].
    pub fn iter(&self) -> Iter<'_> {
        self.value().iter()
    }

    /// The form that `build` makes in a new arena.
    pub fn build(build: impl FnOnce(&mut Arena) -> Datum) -> Form {
        let mut arena = Arena::new();
        let root = build(&mut arena);
        arena.into_form(root)
    }

    /// The empty list.
    pub fn nil() -> Form {
        Form::build(|_| Datum::NIL)
    }

    /// A symbol. ASCII letters are folded to upper case; [`Arena::symbol`] takes an exact name.
    pub fn symbol(name: &str) -> Form {
        Form::build(|arena| arena.symbol(Package::Current, name.to_ascii_uppercase()))
    }

    /// A keyword, from its name without the colon, folded like a [`symbol`](Self::symbol).
    pub fn keyword(name: &str) -> Form {
        Form::build(|arena| arena.symbol(Package::Keyword, name.to_ascii_uppercase()))
    }

    /// A proper list.
    pub fn list(items: impl IntoIterator<Item = impl Into<Form>>) -> Form {
        Form::build(|arena| {
            let items = import_all(arena, items);
            arena.list(items)
        })
    }

    /// The pair `(first . rest)`.
    pub fn cons(first: impl Into<Form>, rest: impl Into<Form>) -> Form {
        Form::build(|arena| {
            let pair = import_all(arena, [first.into(), rest.into()]);
            arena.dotted_list([pair[0]], pair[1])
        })
    }

    /// A general vector.
    pub fn vector(items: impl IntoIterator<Item = impl Into<Form>>) -> Form {
        Form::build(|arena| {
            let items = import_all(arena, items);
            arena.vector(items)
        })
    }
}

fn import_all(arena: &mut Arena, items: impl IntoIterator<Item = impl Into<Form>>) -> Vec<Datum> {
    items.into_iter().map(|item| arena.import(item.into().value())).collect()
}

impl From<i32> for Form {
    fn from(value: i32) -> Form {
        i64::from(value).into()
    }
}

impl From<i64> for Form {
    fn from(value: i64) -> Form {
        Form::build(|_| value.into())
    }
}

impl From<f64> for Form {
    fn from(value: f64) -> Form {
        Form::build(|_| value.into())
    }
}

impl From<char> for Form {
    fn from(value: char) -> Form {
        Form::build(|_| value.into())
    }
}

impl From<bool> for Form {
    fn from(value: bool) -> Form {
        if value { Form::build(|arena| arena.symbol(Package::Standard, "T")) } else { Form::nil() }
    }
}

impl From<BigInt> for Form {
    fn from(value: BigInt) -> Form {
        Form::build(|arena| arena.integer(value))
    }
}

impl From<&str> for Form {
    fn from(value: &str) -> Form {
        Form::build(|arena| arena.string(value))
    }
}

impl From<String> for Form {
    fn from(value: String) -> Form {
        value.as_str().into()
    }
}

impl From<Value<'_>> for Form {
    fn from(value: Value<'_>) -> Form {
        value.to_form()
    }
}

impl<'a> From<&'a Form> for Value<'a> {
    fn from(form: &'a Form) -> Value<'a> {
        form.value()
    }
}

impl<'a> IntoIterator for &'a Form {
    type Item = Value<'a>;
    type IntoIter = Iter<'a>;

    fn into_iter(self) -> Iter<'a> {
        self.iter()
    }
}

impl PartialEq for Form {
    fn eq(&self, other: &Form) -> bool {
        self.value() == other.value()
    }
}

impl Eq for Form {}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.value(), f)
    }
}

impl fmt::Debug for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
