//! The methods of classes.
//!
//! Scripts rename and remove methods by changing a class's list of them, so the table that `send`
//! uses is made again from each list that a script has seen.

use crate::engine::data::{Author, Class, ClassId, ConsId, FunctionId, SymbolId, Value, known};
use crate::engine::machine::Heap;
use crate::engine::machine::function::{Closure, Context, Function};

impl Heap {
    /// The `(selector parameters . body)` of one of the class's own methods.
    pub(crate) fn method_entry(&self, class: ClassId, selector: SymbolId) -> Option<Value> {
        self.association(self[class].fields[Class::METHODS], selector.into()).map(Value::Cons)
    }

    /// Adds or replaces a method. A script's own outlasts a library that loads after it.
    pub(crate) fn define_method(
        &mut self,
        class: ClassId,
        selector: SymbolId,
        source: Value,
        method: FunctionId,
    ) {
        let old = self[class].methods.get(&selector).map(|&old| self[old].closure());
        if self.author != Author::Script
            && old.flatten().is_some_and(|old| old.author == Author::Script)
        {
            return;
        }
        if let Some(Value::Cons(entry)) = old.and_then(|_| self.method_entry(class, selector)) {
            self.set_cdr(entry, source);
        } else {
            let (entry, last) = (
                self.cons(selector.into(), source),
                self.conses_of(self[class].fields[Class::METHODS]).last(),
            );
            let added = self.list(&[entry]);
            match last {
                Some(last) => self.set_cdr(last, added),
                None => self[class].fields[Class::METHODS] = added,
            }
        }
        self[class].methods.insert(selector, method);
        self.epoch += 1;
    }

    /// A method in Rust is listed with itself for its body.
    pub(crate) fn define_native_method(
        &mut self,
        class: ClassId,
        selector: SymbolId,
        method: FunctionId,
    ) {
        let arguments = self.library_symbol("lisp::arguments").into();
        let parameters = self.list(&[known::REST.into(), arguments]);
        let source = self.list(&[parameters, method.into()]);
        self.define_method(class, selector, source, method);
    }

    fn native_method(&self, source: Value) -> Option<FunctionId> {
        let (Value::Function(method), Value::Nil) = self.split(self.split(source)?.1)? else {
            return None;
        };
        matches!(self[method], Function::Native(_)).then_some(method)
    }

    /// The list of a class's methods, which may be changed from now on.
    pub(crate) fn expose_methods(&mut self, class: ClassId) -> Value {
        if !self.exposed_classes.contains(&class) {
            self.exposed_classes.push(class);
        }
        self[class].fields[Class::METHODS]
    }

    /// Sets the car or the cdr. That is how scripts rename a method, or put an old one back.
    pub(crate) fn change_cons(&mut self, cons: ConsId, is_car: bool, value: Value) {
        let selector = self.car(cons);
        self.set_child(Value::Cons(cons), usize::from(!is_car), value);
        if let Value::Symbol(selector) = selector
            && self.exposed_classes.iter().any(|&class| {
                self[class].methods.contains_key(&selector) && self.lists_entry(class, cons)
            })
        {
            self.reread_methods();
        }
    }

    fn lists_entry(&self, class: ClassId, entry: ConsId) -> bool {
        self.conses_of(self[class].fields[Class::METHODS])
            .any(|cons| self.car(cons) == Value::Cons(entry))
    }

    /// Takes over what was done to the lists of methods. Tells whether anything was.
    pub(crate) fn reread_methods(&mut self) -> bool {
        let before = self.epoch;
        for class in self.exposed_classes.clone() {
            let entries = self
                .conses_of(self[class].fields[Class::METHODS])
                .filter_map(|cons| self.split(self.car(cons)));
            let entries: Vec<_> =
                entries.filter_map(|(name, source)| Some((name.as_symbol()?, source))).collect();
            let mut methods = hashbrown::HashMap::new();
            for &(selector, source) in entries.iter().rev() {
                let has_source = |method: &FunctionId| {
                    self[*method].closure().is_some_and(|it| it.source == source)
                };
                let old = &self[class].methods;
                let known =
                    self.native_method(source).or(old.get(&selector).copied().filter(has_source));
                let known = known.or_else(|| old.values().copied().find(has_source));
                let closure = Closure::uncompiled(
                    selector.into(),
                    source,
                    Context::Method(class),
                    Author::Script,
                );
                methods.insert(
                    selector,
                    known.unwrap_or_else(|| self.add_function(Function::Closure(closure))),
                );
            }
            if methods != self[class].methods {
                self[class].methods = methods;
                self.epoch += 1;
            }
        }
        self.epoch != before
    }
}
