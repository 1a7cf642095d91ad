//! What lists, vectors and strings have in common.

use std::ops::Range;

use super::cursor::Cursor;
use super::lists::nthcdr;
use crate::arguments::{optional, within_limit};
use crate::data::{ClassId, FunctionId, Layout, Value, classes};
use crate::fault::Fault;
use crate::function::builtins;
use crate::machine::Machine;
use crate::unwind::Result;

builtins! {
    "length" 1 => |vm, arguments| Ok(vm.length(arguments[0])?.into());
    "elt" 2 => |vm, arguments| vm.element(arguments[0], arguments[1]);
    "setelt" 3 => |vm, arguments| vm.set_element(arguments[0], arguments[1], arguments[2]);
    "subseq" 2..=3 => subseq;
    "copy-seq" 1 => |vm, arguments| vm.sequence_like(arguments[0], vm.items(arguments[0])?);
    "reverse" 1 => |vm, arguments| vm.sequence_like(arguments[0], reversed(vm, arguments[0])?);
    "nreverse" 1 => |vm, arguments| vm.store(arguments[0], 0, &reversed(vm, arguments[0])?);
    "concatenate" 1..any => concatenate;
    "coerce" 2 => |vm, arguments| vm.sequence(vm.class(arguments[1])?, vm.items(arguments[0])?);
    "map" 3..any => map;
    "every" 2..any => |vm, arguments| Ok(first_result(vm, arguments, false)?.is_none().into());
    "some" 2..any => |vm, arguments| Ok(first_result(vm, arguments, true)?.into());
    "reduce" 2..any => reduce;
    "fill" 2..any => fill;
    "replace" 2..any => replace;
    "sort" 2..=3 => sort;
}

impl Machine {
    pub(crate) fn length(&self, sequence: Value) -> Result<usize> {
        match sequence {
            Value::String(id) => Ok(self.heap[id].len()),
            Value::Vector(id) => Ok(self.heap[id].len()),
            Value::Floats(id) => Ok(self.heap[id].len()),
            Value::Ints(id) => Ok(self.heap[id].len()),
            Value::Nil | Value::Cons(_) => {
                let mut length = 0;
                self.each_cons(sequence, |_| length += 1).map(|()| length)
            }
            _ => self.length(self.flat_entity(sequence)?),
        }
    }

    /// The vector behind an array of rank 1, which is a sequence too.
    fn flat_entity(&self, array: Value) -> Result {
        match self.array(array) {
            Some((entity, [_])) => Ok(entity),
            _ => Err(self.expected("a sequence", array)),
        }
    }

    #[inline(always)]
    pub(crate) fn element(&self, sequence: Value, index: Value) -> Result {
        match sequence {
            Value::Floats(id) => {
                let floats = &self.heap[id][..];
                Ok(floats[self.index(index, floats.len())?].into())
            }
            _ => self.other_element(sequence, index),
        }
    }

    fn other_element(&self, sequence: Value, index: Value) -> Result {
        Ok(match sequence {
            Value::Vector(id) => self.heap[id][self.index(index, self.heap[id].len())?],
            Value::String(id) => self.heap[id][self.index(index, self.heap[id].len())?].into(),
            Value::Ints(id) => self.heap[id][self.index(index, self.heap[id].len())?].into(),
            Value::Nil | Value::Cons(_) => self.car(self.cons_at(sequence, index)?)?,
            _ => self.element(self.flat_entity(sequence)?, index)?,
        })
    }

    fn cons_at(&self, list: Value, index: Value) -> Result {
        let index = self.integer(index)?;
        match usize::try_from(index).map(|index| nthcdr(self, index, list)) {
            Ok(Ok(cons @ Value::Cons(_))) => Ok(cons),
            _ => Err(Fault::IndexOutOfRange { index, length: self.length(list)? }.into()),
        }
    }

    #[inline(always)]
    pub(crate) fn set_element(&mut self, sequence: Value, index: Value, value: Value) -> Result {
        if let (Value::Floats(id), Value::Int(index), Value::Float(real)) = (sequence, index, value)
            && let Some(element) = self.heap[id].get_mut(index as usize)
        {
            *element = real.get();
            return Ok(value);
        }
        self.set_other_element(sequence, index, value)
    }

    fn set_other_element(&mut self, sequence: Value, index: Value, value: Value) -> Result {
        macro_rules! store {
            ($id:ident, $element:expr) => {{
                let index = self.index(index, self.heap[$id].len())?;
                self.heap[$id][index] = $element;
            }};
        }
        match sequence {
            Value::Floats(id) => store!(id, self.real(value)?),
            Value::Vector(id) => store!(id, value),
            Value::String(id) => store!(id, self.byte(value)?),
            Value::Ints(id) => store!(id, self.rounded(value)?),
            Value::Nil | Value::Cons(_) => {
                let cons = self.pair(self.cons_at(sequence, index)?)?;
                self.heap[cons].car = value;
            }
            _ => _ = self.set_element(self.flat_entity(sequence)?, index, value)?,
        }
        Ok(value)
    }

    fn rounded(&self, number: Value) -> Result<i64> {
        match number {
            Value::Float(_) | Value::Ratio(_) => Ok(self.real(number)?.round() as i64),
            _ => self.integer(number),
        }
    }

    pub(crate) fn items(&self, sequence: Value) -> Result<Vec<Value>> {
        match sequence {
            Value::String(id) => Ok(self.heap[id].iter().map(|&byte| byte.into()).collect()),
            Value::Vector(id) => Ok(self.heap[id].clone()),
            Value::Floats(id) => Ok(self.heap[id].iter().map(|&float| float.into()).collect()),
            Value::Ints(id) => Ok(self.heap[id].iter().map(|&integer| integer.into()).collect()),
            Value::Nil | Value::Cons(_) => self.list_items(sequence),
            _ => self.items(self.flat_entity(sequence)?),
        }
    }

    /// The elements, kept alive for a function that calls back into Lisp.
    pub(crate) fn kept_items(&mut self, sequence: Value) -> Result<Vec<Value>> {
        let items = self.items(sequence)?;
        self.stack.extend(&items);
        Ok(items)
    }

    /// A new sequence of `class`.
    pub(crate) fn sequence(&mut self, class: ClassId, items: Vec<Value>) -> Result {
        let each = items.iter().copied();
        let sequence = match self.heap[class].layout {
            Layout::Cons => self.heap.list(&items),
            Layout::Vector => self.heap.vector(items),
            Layout::String => self.heap.string(each.map(|item| self.byte(item)).collect::<Result<Vec<_>>>()?),
            Layout::Floats => self.heap.float_vector(each.map(|item| self.real(item)).collect::<Result<_>>()?),
            Layout::Ints => self.heap.integer_vector(each.map(|item| self.rounded(item)).collect::<Result<_>>()?),
            _ => return Err(self.expected("a class of sequences", class.into())),
        };
        if sequence.is_vector() && self.heap.class_of(sequence) != Some(class) {
            self.heap.vector_classes.insert(sequence, class);
        }
        Ok(sequence)
    }

    pub(crate) fn sequence_like(&mut self, model: Value, items: Vec<Value>) -> Result {
        let model = self.flat_entity_or_same(model);
        self.sequence(self.heap.class_of(model).filter(|_| model.is_vector()).unwrap_or(classes::CONS), items)
    }

    fn flat_entity_or_same(&self, sequence: Value) -> Value {
        self.array(sequence).map_or(sequence, |(entity, _)| entity)
    }

    /// Overwrites elements from `start` on, and returns the sequence.
    pub(crate) fn store(&mut self, sequence: Value, start: usize, items: &[Value]) -> Result {
        if let Value::Cons(_) = sequence {
            let mut rest = nthcdr(self, start, sequence)?;
            for &item in items {
                let cons = self.pair(rest)?;
                self.heap[cons].car = item;
                rest = self.heap[cons].cdr;
            }
        } else {
            for (index, &item) in (start..).zip(items) {
                self.set_element(sequence, index.into(), item)?;
            }
        }
        Ok(sequence)
    }

    /// The part of a sequence that `:start` and `:end` choose. An end past the last element is cut.
    pub(crate) fn bounds(&self, start: Option<Value>, end: Option<Value>, length: usize) -> Result<Range<usize>> {
        let end = end.and_then(Value::given).map_or(Ok(length), |end| self.natural(end))?.min(length);
        let start = start.and_then(Value::given).map_or(Ok(0), |start| self.natural(start))?;
        if start > length {
            return Err(Fault::IndexOutOfRange { index: start as i64, length }.into());
        }
        Ok(start..end.max(start))
    }
}

fn reversed(vm: &Machine, sequence: Value) -> Result<Vec<Value>> {
    Ok(vm.items(sequence)?.into_iter().rev().collect())
}

fn subseq(vm: &mut Machine, arguments: &[Value]) -> Result {
    let sequence = arguments[0];
    if let (Value::Cons(_), &[_, Value::Int(start @ 0..), Value::Int(end)]) = (sequence, arguments)
        && (start..vm.heap.longest_list() as i64).contains(&end)
        && let rest @ Value::Cons(_) = nthcdr(vm, start as usize, sequence)?
    {
        // The front of a long list should not cost a walk to its end.
        let conses = std::iter::successors(vm.heap.split(rest), |&(_, rest)| vm.heap.split(rest));
        let items: Vec<_> = conses.take((end - start) as usize).map(|(item, _)| item).collect();
        return Ok(vm.heap.list(&items));
    }
    let range = vm.bounds(Some(arguments[1]), optional(arguments, 2), vm.length(sequence)?)?;
    let items = match sequence {
        Value::String(id) => return Ok(vm.heap.string(vm.heap[id][range].to_vec())),
        Value::Cons(_) => vm.items(sequence)?[range].to_vec(),
        _ => range.map(|index| vm.element(sequence, index.into())).collect::<Result<_>>()?,
    };
    vm.sequence_like(sequence, items)
}

fn concatenate(vm: &mut Machine, arguments: &[Value]) -> Result {
    let mut items = Vec::new();
    for &sequence in &arguments[1..] {
        within_limit(Some(items.len() + vm.length(sequence)?))?;
        items.extend(vm.items(sequence)?);
    }
    // With no sequences at all, EusLisp gives `nil` whatever the class.
    vm.sequence(if arguments.len() == 1 { classes::CONS } else { vm.class(arguments[0])? }, items)
}

/// Calls `arguments[0]` on the elements of the other arguments in step, until `visit` says to stop.
fn call_in_step(
    vm: &mut Machine,
    arguments: &[Value],
    mut visit: impl FnMut(&mut Machine, Value) -> bool,
) -> Result<()> {
    let mut cursors = arguments[1..].iter().map(|&sequence| Cursor::new(vm, sequence)).collect::<Result<Vec<_>>>()?;
    loop {
        let base = vm.stack.len();
        for cursor in &mut cursors {
            let Some(element) = cursor.next(vm)? else { return Ok(()) };
            vm.stack.push(element);
        }
        let result = vm.function(arguments[0]).and_then(|function| vm.invoke(function, base))?;
        if !visit(vm, result) {
            return Ok(());
        }
    }
}

fn map(vm: &mut Machine, arguments: &[Value]) -> Result {
    let mut results = Vec::new();
    call_in_step(vm, &arguments[1..], |vm, result| {
        results.push(vm.keep(result));
        true
    })?;
    arguments[0].given().map_or(Ok(Value::Nil), |class| vm.sequence(vm.class(class)?, results))
}

fn first_result(vm: &mut Machine, arguments: &[Value], wanted: bool) -> Result<Option<Value>> {
    let mut found = None;
    call_in_step(vm, arguments, |_, result| {
        found = (result.is_true() == wanted).then_some(result);
        found.is_none()
    })?;
    Ok(found)
}

/// As in EusLisp, the total stays the first argument under `:from-end` too.
fn reduce(vm: &mut Machine, arguments: &[Value]) -> Result {
    let [start, end, from_end, first] = vm.keywords(&arguments[2..], ["start", "end", "from-end", "initial-value"])?;
    let mut items = vm.kept_items(arguments[1])?;
    let range = vm.bounds(start, end, items.len())?;
    let items = &mut items[range];
    if from_end.is_some_and(Value::is_true) {
        items.reverse();
    }
    let mut items = first.and_then(Value::given).into_iter().chain(items.iter().copied());
    let Some(first) = items.next() else { return vm.call(arguments[0], &[]) };
    items.try_fold(first, |total, item| vm.call(arguments[0], &[total, item]))
}

fn fill(vm: &mut Machine, arguments: &[Value]) -> Result {
    let [start, end] = vm.keywords(&arguments[2..], ["start", "end"])?;
    let range = vm.bounds(start, end, vm.length(arguments[0])?)?;
    vm.store(arguments[0], range.start, &vec![arguments[1]; range.len()])
}

fn replace(vm: &mut Machine, arguments: &[Value]) -> Result {
    let [start1, end1, start2, end2] = vm.keywords(&arguments[2..], ["start1", "end1", "start2", "end2"])?;
    let target = vm.bounds(start1, end1, vm.length(arguments[0])?)?;
    let items = vm.items(arguments[1])?;
    let items = &items[vm.bounds(start2, end2, items.len())?];
    vm.store(arguments[0], target.start, &items[..items.len().min(target.len())])
}

fn sort(vm: &mut Machine, arguments: &[Value]) -> Result {
    let mut keyed = Vec::new();
    for item in vm.kept_items(arguments[0])? {
        let key = optional(arguments, 2).map_or(Ok(item), |key| vm.call(key, &[item]))?;
        keyed.push((vm.keep(key), item));
    }
    let precedes = vm.function(arguments[1])?;
    vm.keep(precedes.into());
    merge_sort(vm, &mut keyed, precedes)?;
    vm.store(arguments[0], 0, &keyed.iter().map(|&(_, item)| item).collect::<Vec<_>>())
}

/// Written out because the predicate may fail or be no order at all, and because this very merge
/// leaves equal keys in the order that EusLisp does.
fn merge_sort(vm: &mut Machine, keyed: &mut [(Value, Value)], precedes: FunctionId) -> Result<()> {
    if keyed.len() < 2 {
        return Ok(());
    }
    let middle = keyed.len() / 2;
    merge_sort(vm, &mut keyed[..middle], precedes)?;
    merge_sort(vm, &mut keyed[middle..], precedes)?;
    let mut right = middle;
    let mut filled = 0;
    let left_half = keyed[..middle].to_vec();
    for left in left_half {
        while right < keyed.len() && !vm.call(precedes.into(), &[left.0, keyed[right].0])?.is_true() {
            keyed[filled] = keyed[right];
            (filled, right) = (filled + 1, right + 1);
        }
        keyed[filled] = left;
        filled += 1;
    }
    Ok(())
}
