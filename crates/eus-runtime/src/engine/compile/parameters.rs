//! Lambda lists.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::scope::Target;
use super::{Code, Compiler, malformed};
use crate::engine::data::{SymbolId, Value, known, packages};
use crate::engine::machine::Machine;
use crate::engine::unwind::Result;

#[derive(Default)]
pub(super) struct Parameters {
    /// The number of arguments, if they only need to stay where the caller put them.
    pub(super) plain_count: Option<usize>,
    has_receiver: bool,
    /// These arrive in the first slots of the frame, after a method's receiver.
    required: Vec<Target>,
    optional: Vec<Defaulted>,
    rest: Option<Target>,
    keywords: Option<Vec<Value>>,
    keyed: Vec<Defaulted>,
    allows_other_keys: bool,
    auxiliary: Vec<Defaulted>,
}

struct Defaulted {
    target: Target,
    default: Code,
}

impl Defaulted {
    #[inline(always)]
    fn bind(&self, vm: &mut Machine, frame: usize, argument: Option<Value>) -> Result<()> {
        let value = match argument {
            Some(value) => value,
            None => self.default.run(vm, frame)?,
        };
        self.target.bind(vm, frame, value);
        Ok(())
    }
}

impl Parameters {
    /// Checks the number of arguments, and returns the places of those that are not required.
    #[inline]
    pub(super) fn extra_arguments(&self, vm: &Machine, name: Value, frame: usize) -> Result<Range<usize>> {
        let first = frame + usize::from(self.has_receiver);
        let (least, given) = (self.required.len(), vm.stack.len().saturating_sub(first));
        let most =
            if self.rest.is_some() || self.keywords.is_some() { usize::MAX } else { least + self.optional.len() };
        if !(least..=most).contains(&given) || vm.stack.len() < first {
            return Err(vm.wrong_count(vm.show(name.given().unwrap_or(known::LAMBDA.into())), least, most, given));
        }
        Ok(first + least..vm.stack.len())
    }

    #[inline]
    pub(super) fn bind(&self, vm: &mut Machine, frame: usize, mut extra: Range<usize>) -> Result<()> {
        for (index, target) in self.required.iter().enumerate().filter(|(_, target)| target.is_special()) {
            target.bind(vm, frame, vm.stack[frame + usize::from(self.has_receiver) + index]);
        }
        for parameter in &self.optional {
            parameter.bind(vm, frame, extra.next().map(|index| vm.stack[index]))?;
        }
        if let Some(target) = self.rest {
            let list = vm.heap.list(&vm.stack[extra.clone()]);
            target.bind(vm, frame, list);
        }
        if let Some(keywords) = &self.keywords {
            let mut values: SmallVec<[_; 12]> = smallvec![None; keywords.len()];
            let position = |given| keywords.iter().position(|&keyword| keyword == given);
            vm.match_keywords(&vm.stack[extra], self.allows_other_keys, &mut values, position)?;
            for (parameter, &value) in self.keyed.iter().zip(&values) {
                parameter.bind(vm, frame, value)?;
            }
        }
        self.auxiliary.iter().try_for_each(|parameter| parameter.bind(vm, frame, None))
    }
}

impl Compiler<'_> {
    /// Compiles a lambda list, and brings its variables into scope.
    pub(super) fn parameters(&mut self, list: Value, has_receiver: bool, specials: &[Value]) -> Result<Parameters> {
        let mut parameters = Parameters { has_receiver, ..Parameters::default() };
        let mut section: Option<SymbolId> = None;
        for item in self.vm.list_items(list)? {
            match (item, section) {
                (Value::Symbol(known::ALLOW_OTHER_KEYS), _) => parameters.allows_other_keys = true,
                (Value::Symbol(marker @ (known::OPTIONAL | known::REST | known::KEY | known::AUX)), _) => {
                    section = Some(marker);
                    if marker == known::KEY {
                        parameters.keywords.get_or_insert_default();
                    }
                }
                (_, None) => parameters.required.push(self.new_variable(item, specials)?),
                (_, Some(known::REST)) if parameters.rest.is_some() => {
                    return Err(malformed("one variable after &rest"));
                }
                (_, Some(known::REST)) => parameters.rest = Some(self.new_variable(item, specials)?),
                (_, Some(section)) => {
                    let (mut name, default) = self.name_and_value(item)?;
                    if section == known::KEY {
                        let keyword;
                        (keyword, name) = self.keyword_and_name(name)?;
                        parameters.keywords.get_or_insert_default().push(keyword);
                    }
                    let default = self.compile(default)?;
                    let parameter = Defaulted { default, target: self.new_variable(name, specials)? };
                    match section {
                        known::OPTIONAL => parameters.optional.push(parameter),
                        known::KEY => parameters.keyed.push(parameter),
                        _ => parameters.auxiliary.push(parameter),
                    }
                }
            }
        }
        if section.is_none() && !parameters.required.iter().any(|target| target.is_special()) {
            parameters.plain_count = Some(parameters.required.len() + usize::from(has_receiver));
        }
        Ok(parameters)
    }

    pub(super) fn new_variable(&mut self, name: Value, specials: &[Value]) -> Result<Target> {
        let slot = self.new_slot();
        self.declare_variable(name, slot, specials)
    }

    /// Takes `name` or `(name value)` apart.
    pub(super) fn name_and_value(&self, item: Value) -> Result<(Value, Value)> {
        match self.vm.heap.split(item) {
            Some((name, rest)) => Ok((name, self.vm.car(rest)?)),
            None => Ok((item, Value::Nil)),
        }
    }

    /// Takes `name` or `(:keyword name)` apart.
    fn keyword_and_name(&mut self, item: Value) -> Result<(Value, Value)> {
        if let Value::Cons(_) = item {
            return self.name_and_value(item);
        }
        let name = self.vm.heap[self.vm.symbol(item)?].name.clone();
        Ok((self.vm.heap.intern(&name, packages::KEYWORD).into(), item))
    }
}
