//! Checking and converting the arguments of library functions.

use num_traits::ToPrimitive;

use crate::engine::Fault;
use crate::engine::data::{ClassId, ConsId, FloatsId, PackageId, SymbolId, Value, known, packages};
use crate::engine::faults::unwind::{Result, invalid};
use crate::engine::machine::Machine;
use num_rational::BigRational;

/// The most elements of a sequence or array, and the most bits of an integer, made in one step.
pub(crate) const LARGEST_OBJECT: usize = 1 << 27;

/// The argument at `index`, unless it is missing or `nil`.
pub(crate) fn optional(arguments: &[Value], index: usize) -> Option<Value> {
    arguments.get(index)?.given()
}

/// Advice for a package that does not exist.
pub(crate) fn package_help(name: &[u8]) -> Option<String> {
    let is_of_ros = matches!(name, b"ROS" | b"TF" | b"ACTIONLIB")
        || name.ends_with(b"_MSGS")
        || name.ends_with(b"_SRVS");
    let help = "this needs ROS, which the crate `eus-ros` adds, or the feature `ros` of eusread";
    if is_of_ros { Some(help.into()) } else { None }
}

pub(crate) fn within_limit(size: Option<usize>) -> Result<usize> {
    match size {
        Some(size) if size <= LARGEST_OBJECT => Ok(size),
        _ => Err(Fault::TooLarge(LARGEST_OBJECT).into()),
    }
}

impl Machine {
    #[inline]
    pub(crate) fn integer(&self, value: Value) -> Result<i64> {
        match value {
            Value::Int(integer) => Ok(integer),
            _ => Err(self.expected("an integer", value)),
        }
    }

    pub(crate) fn natural(&self, value: Value) -> Result<usize> {
        usize::try_from(self.integer(value)?)
            .map_err(|_| self.expected("an integer of at least 0", value))
    }

    /// The size of an object that is to be made.
    pub(crate) fn size(&self, value: Value) -> Result<usize> {
        within_limit(Some(self.natural(value)?))
    }

    #[inline]
    pub(crate) fn index(&self, value: Value, length: usize) -> Result<usize> {
        let index = self.integer(value)?;
        if (index as u64) < length as u64 {
            Ok(index as usize)
        } else {
            Err(Fault::IndexOutOfRange { index, length }.into())
        }
    }

    pub(crate) fn byte(&self, value: Value) -> Result<u8> {
        Ok(self.integer(value)? as u8)
    }

    /// Any number as a float.
    #[inline(always)]
    pub(crate) fn real(&self, value: Value) -> Result<f64> {
        match value {
            Value::Float(real) => Ok(real.get()),
            Value::Int(integer) => Ok(integer as f64),
            _ => self.exact_as_real(value),
        }
    }

    #[cold]
    #[inline(never)]
    fn exact_as_real(&self, value: Value) -> Result<f64> {
        let real = match value {
            Value::Big(id) => self.heap[id].to_f64(),
            Value::Ratio(id) => self.heap[id].to_f64(),
            _ => None,
        };
        real.ok_or_else(|| self.expected("a number", value))
    }

    pub(crate) fn symbol(&self, value: Value) -> Result<SymbolId> {
        value.as_symbol().ok_or_else(|| self.expected("a symbol", value))
    }

    pub(crate) fn pair(&self, value: Value) -> Result<ConsId> {
        match value {
            Value::Cons(id) => Ok(id),
            _ => Err(self.expected("a list", value)),
        }
    }

    pub(crate) fn class(&self, value: Value) -> Result<ClassId> {
        match value {
            Value::Class(id) => Ok(id),
            _ => Err(self.expected("a class", value)),
        }
    }

    #[inline]
    pub(crate) fn floats(&self, value: Value) -> Result<FloatsId> {
        match value {
            Value::Floats(id) => Ok(id),
            _ => Err(self.expected("a float vector", value)),
        }
    }

    /// A string, or the name of a symbol.
    pub(crate) fn text(&self, value: Value) -> Result<&[u8]> {
        match (value, value.as_symbol()) {
            (Value::String(id), _) => Ok(&self.heap[id]),
            (_, Some(symbol)) => Ok(&self.heap[symbol].name),
            _ => Err(self.expected("a string", value)),
        }
    }

    /// Like [`text`](Self::text), for a pathname too.
    pub(crate) fn file_text(&self, value: Value) -> Result<Vec<u8>> {
        match self.namestring(value) {
            Some(text) => Ok(text),
            None => Ok(self.text(value)?.to_vec()),
        }
    }

    /// A package or its name; the current one if there is no argument.
    pub(crate) fn package(&mut self, value: Option<Value>) -> Result<PackageId> {
        match value {
            None => Ok(self.heap.current_package()),
            Some(Value::Package(id)) => Ok(id),
            Some(value) => self.needed_package(&Vec::from(self.text(value)?)),
        }
    }

    #[inline]
    pub(crate) fn car(&self, list: Value) -> Result {
        match list {
            Value::Cons(id) => Ok(self.heap.car(id)),
            Value::Nil => Ok(list),
            _ => Err(self.expected("a list", list)),
        }
    }

    #[inline]
    pub(crate) fn cdr(&self, list: Value) -> Result {
        match list {
            Value::Cons(id) => Ok(self.heap.cdr(id)),
            Value::Nil => Ok(list),
            _ => Err(self.expected("a list", list)),
        }
    }

    /// Visits the conses of a list. A dotted tail is ignored, and a circular list is an error.
    pub(crate) fn each_cons(&self, list: Value, mut visit: impl FnMut(ConsId)) -> Result<()> {
        self.car(list)?;
        self.each_cons_of_any(list, &mut visit)
    }

    /// Like [`each_cons`](Self::each_cons), but any atom counts as the empty list.
    pub(crate) fn each_cons_of_any(
        &self,
        list: Value,
        mut visit: impl FnMut(ConsId),
    ) -> Result<()> {
        let Value::Cons(mut cons) = list else { return Ok(()) };
        for _ in 0..self.heap.longest_list() {
            visit(cons);
            let Some(next) = self.heap[cons].cdr.as_cons() else { return Ok(()) };
            cons = next;
        }
        Err(self.expected("a list that ends", list))
    }

    pub(crate) fn list_items(&self, list: Value) -> Result<Vec<Value>> {
        // For a short list, growing would cost more than all the rest.
        let mut items = Vec::with_capacity(if list.is_true() { 16 } else { 0 });
        self.each_cons(list, |cons| items.push(self.heap.car(cons)))?;
        Ok(items)
    }

    /// The values of the keyword arguments called `names`; `None` for those that are missing.
    pub(crate) fn keywords<const N: usize>(
        &self,
        arguments: &[Value],
        names: [&str; N],
    ) -> Result<[Option<Value>; N]> {
        let mut values = [None; N];
        let position = |keyword| {
            let given = self.heap.keyword_name(keyword)?;
            names.iter().position(|name| name.as_bytes().eq_ignore_ascii_case(given))
        };
        self.match_keywords(arguments, false, &mut values, position).map_err(|error| {
            let unknown = arguments.iter().step_by(2).find(|&&keyword| position(keyword).is_none());
            let help =
                unknown.and_then(|keyword| self.similar_keyword(keyword.as_symbol()?, &names));
            error.helped(help)
        })?;
        Ok(values)
    }

    /// Puts each keyword's first value at the index that `position` gives for it.
    pub(crate) fn match_keywords(
        &self,
        arguments: &[Value],
        allows_others: bool,
        values: &mut [Option<Value>],
        position: impl Fn(Value) -> Option<usize>,
    ) -> Result<()> {
        let (pairs, odd) = arguments.as_chunks();
        if let [last] = odd {
            return Err(invalid(format!(
                "keyword arguments come in pairs, but {} stands alone",
                self.show(*last)
            )));
        }
        let permission = Value::from(known::ALLOW_OTHER_KEYS_KEYWORD);
        let is_permitted =
            || pairs.iter().any(|&[keyword, value]| keyword == permission && value.is_true());
        for &[keyword, value] in pairs {
            if let Some(index) = position(keyword) {
                values[index].get_or_insert(value);
                continue;
            }
            if let Value::String(text) = keyword
                && self.heap[text].starts_with(b":")
            {
                let help = "from Rust, pass a `Keyword`".to_owned();
                return Err(self.expected("a keyword", keyword).helped(help));
            }
            if allows_others || keyword == permission || is_permitted() {
                continue;
            }
            let keywords = self.heap[packages::KEYWORD].symbols.values().map(|entry| entry.symbol);
            let accepted = keywords.filter(|&other| position(other.into()).is_some());
            let help = keyword.as_symbol().and_then(|name| self.similar(name, accepted));
            return Err(Fault::UnknownKeyword(self.show(keyword)).about(keyword).helped(help));
        }
        Ok(())
    }
}

pub(crate) fn exact(vm: &Machine, number: Value) -> Result<BigRational> {
    match number {
        Value::Int(integer) => Ok(BigRational::from_integer(integer.into())),
        Value::Big(id) => Ok(BigRational::from_integer(vm.heap[id].clone())),
        Value::Ratio(id) => Ok(vm.heap[id].reduced()),
        _ => Err(vm.expected("a number", number)),
    }
}
