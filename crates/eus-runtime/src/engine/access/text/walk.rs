//! Writing compound values, with an explicit stack.

use super::labels::Labels;
use super::{Objects, Settings, Style, atoms};
use crate::engine::data::{ClassId, Value, classes, known};
use crate::engine::machine::Machine;

/// Why a walk stopped.
pub(crate) enum Progress {
    Done,
    /// The caller must write this object.
    Object(Value),
    /// The text has passed the given length.
    Long,
}

#[derive(Clone, Copy)]
enum Step {
    Whole,
    /// What follows this many elements of a list.
    Tail(usize),
    /// The elements of a vector or array, from this one on.
    Elements(usize),
    Slots(usize),
    Close,
}

pub(crate) struct Walk {
    pub(crate) text: Vec<u8>,
    settings: Settings,
    labels: Labels,
    /// Each step has its value and its level of nesting.
    pending: Vec<(Step, Value, usize)>,
}

impl Walk {
    pub(crate) fn new(value: Value, settings: Settings, labels: Labels) -> Walk {
        Walk { text: Vec::new(), settings, labels, pending: vec![(Step::Whole, value, 0)] }
    }

    pub(crate) fn advance(&mut self, vm: &Machine, longest: usize) -> Progress {
        while self.text.len() <= longest {
            let Some((step, value, level)) = self.pending.pop() else { return Progress::Done };
            match step {
                Step::Whole if self.start(vm, value, level) => {}
                Step::Whole => return Progress::Object(value),
                Step::Tail(count) => self.tail(vm, value, count, level),
                Step::Elements(index) => self.elements(vm, value, index, level),
                Step::Slots(index) => self.slots(vm, value, index, level),
                Step::Close => self.put(")"),
            }
        }
        Progress::Long
    }

    pub(crate) fn unwritten(&self) -> impl Iterator<Item = Value> {
        self.pending.iter().map(|&(_, value, _)| value)
    }

    fn put(&mut self, text: &str) {
        self.text.extend(text.bytes());
    }

    fn atom(&mut self, vm: &Machine, value: Value) {
        atoms::write(vm, value, self.settings, &mut self.text);
    }

    /// Starts to write a value, unless it is an object that writes itself.
    fn start(&mut self, vm: &Machine, value: Value, level: usize) -> bool {
        if level >= self.settings.level {
            self.put("#");
            return true;
        }
        if let Some((number, is_written)) = self.labels.visit(value) {
            self.put(&format!("#{number}{}", if is_written { '#' } else { '=' }));
            if is_written {
                return true;
            }
        }
        match (value, vm.heap.class_of(value)) {
            (Value::Cons(_), Some(class))
                if class != classes::CONS && self.settings.objects == Objects::Opaque =>
            {
                return false;
            }
            (Value::Cons(_), _) => self.list(vm, value, level),
            (
                Value::Vector(_) | Value::Floats(_) | Value::Ints(_) | Value::String(_),
                Some(class),
            ) => {
                self.vector(vm, value, class, level);
            }
            (Value::Instance(_), Some(class)) if class != classes::PATHNAME => {
                return self.instance(vm, value, class, level);
            }
            _ => self.atom(vm, value),
        }
        true
    }

    fn list(&mut self, vm: &Machine, list: Value, level: usize) {
        if let Some((Value::Symbol(head @ (known::QUOTE | known::FUNCTION)), rest)) =
            vm.heap.split(list)
            && let Some((form, Value::Nil)) = vm.heap.split(rest)
            && !self.labels.contains(rest)
        {
            self.put(if head == known::QUOTE { "'" } else { "#'" });
            return self.pending.push((Step::Whole, form, level));
        }
        self.put("(");
        self.tail(vm, list, 0, level);
    }

    fn tail(&mut self, vm: &Machine, rest: Value, count: usize, level: usize) {
        // A shared tail is written after a dot, with its label.
        let is_shared = count > 0 && self.labels.contains(rest);
        let next = if is_shared { None } else { vm.heap.split(rest) };
        match next {
            Some(_) if count >= self.settings.length => {
                self.put(if count == 0 { "...)" } else { " ...)" })
            }
            Some((item, rest)) => {
                self.put(if count == 0 { "" } else { " " });
                self.pending
                    .extend([(Step::Tail(count + 1), rest, level), (Step::Whole, item, level + 1)]);
            }
            None if rest == Value::Nil => self.put(")"),
            None => {
                self.put(" . ");
                self.pending.extend([(Step::Close, rest, level), (Step::Whole, rest, level + 1)]);
            }
        }
    }

    fn vector(&mut self, vm: &Machine, vector: Value, class: ClassId, level: usize) {
        let is_plain =
            [classes::VECTOR, classes::STRING, classes::FLOAT_VECTOR, classes::INTEGER_VECTOR]
                .contains(&class);
        let is_dump = self.settings.style == Style::Dump;
        let needs_class = !is_plain && (is_dump || matches!(vector, Value::Vector(_)));
        match vector {
            Value::Ints(id) if class == classes::BIT_VECTOR => {
                self.put("#*");
                return self.text.extend(vm.heap[id].iter().map(|&bit| b'0' + u8::from(bit != 0)));
            }
            _ if needs_class => {
                let length = vm.length(vector).unwrap_or(0);
                self.put("#v(");
                self.atom(vm, vm.heap[class].name.into());
                self.put(&format!(" {length}{}", if length == 0 { "" } else { " " }));
            }
            Value::String(_) => return self.atom(vm, vector),
            Value::Floats(_) => self.put("#f("),
            Value::Ints(_) => self.put("#i("),
            _ => self.put("#("),
        }
        self.pending.push((Step::Elements(0), vector, level));
    }

    fn instance(&mut self, vm: &Machine, object: Value, class: ClassId, level: usize) -> bool {
        match (vm.array(object), self.settings.objects) {
            // `#0a` takes its rank from the nesting, which is never 0.
            (Some((entity, [])), Objects::Opaque | Objects::Named) => {
                let kind = match entity {
                    Value::Floats(_) => ":element-type :float ",
                    Value::Ints(_) => ":element-type :integer ",
                    _ => "",
                };
                self.put(&format!("#.(make-array nil {kind}:initial-element (car '("));
                self.pending.extend(
                    [Step::Close, Step::Close, Step::Elements(0)].map(|step| (step, object, level)),
                );
            }
            (Some((entity, dimensions)), Objects::Opaque | Objects::Named) => {
                let letter = match entity {
                    Value::Floats(_) => 'f',
                    Value::Ints(_) if vm.heap.class_of(entity) != Some(classes::BIT_VECTOR) => 'i',
                    _ => 'a',
                };
                self.put(&format!("#{}{letter}(", dimensions.len()));
                self.pending.push((Step::Elements(0), object, level));
            }
            (_, Objects::Opaque) => return false,
            (_, objects) => {
                self.put(if objects == Objects::Named { "#s(" } else { "#J(" });
                self.atom(vm, vm.heap[class].name.into());
                self.pending.push((Step::Slots(0), object, level));
            }
        }
        true
    }

    fn elements(&mut self, vm: &Machine, array: Value, index: usize, level: usize) {
        let (entity, dimensions) = vm.array(array).unwrap_or((array, &[]));
        let mut size = 1usize;
        // The number of rows, of any rank, that start at this element.
        let mut rows = 0;
        for (rank, &length) in dimensions.iter().enumerate().rev() {
            let length = length.as_int().unwrap_or(0).max(0) as usize;
            size = size.saturating_mul(length);
            if rank > 0 && index.is_multiple_of(size) {
                rows += 1;
            }
        }
        let filled = if dimensions.len() == 1 { array } else { entity };
        let mut length = vm.length(filled).unwrap_or(0);
        if !dimensions.is_empty() {
            length = length.min(size);
        }
        if index > 0 {
            self.put(&")".repeat(rows));
        }
        if index >= length {
            return self.put(")");
        }
        let Ok(element) = vm.element(entity, index.into()) else { return self.put(")") };
        self.put(if index == 0 { "" } else { " " });
        self.put(&"(".repeat(rows));
        self.pending.push((Step::Elements(index + 1), array, level));
        match (entity, element) {
            (Value::Floats(_), Value::Float(real)) => {
                self.put(&atoms::float(real.get(), self.settings.style))
            }
            _ => self.pending.push((Step::Whole, element, level + 1)),
        }
    }

    fn slots(&mut self, vm: &Machine, object: Value, index: usize, level: usize) {
        let name = vm.heap.class_of(object).and_then(|class| vm.heap[class].slots.get(index));
        let Some((&name, value)) = name.zip(vm.heap.child(object, index)) else {
            return self.put(")");
        };
        if self.settings.objects == Objects::Named {
            self.put(" ");
            self.atom(vm, name.into());
        }
        self.put(" ");
        self.pending
            .extend([(Step::Slots(index + 1), object, level), (Step::Whole, value, level + 1)]);
    }
}
