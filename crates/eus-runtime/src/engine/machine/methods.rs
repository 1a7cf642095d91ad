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
        let old = self[class].methods.get(&selector).copied();
        let old_closure = old.and_then(|old| self[old].closure());
        let is_scripts = old_closure.is_some_and(|closure| closure.author == Author::Script);
        if is_scripts && self.author != Author::Script {
            return;
        }
        if old.is_some()
            && let Some(Value::Cons(entry)) = self.method_entry(class, selector)
        {
            self.set_cdr(entry, source);
        } else {
            let entry = self.cons(selector.into(), source);
            let last = self.conses_of(self[class].fields[Class::METHODS]).last();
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
        let (_, body) = self.split(source)?;
        let (Value::Function(method), Value::Nil) = self.split(body)? else { return None };
        if let Function::Native(_) = self[method] { Some(method) } else { None }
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
        let Value::Symbol(selector) = selector else { return };
        let is_its_method = |&class: &ClassId| {
            self[class].methods.contains_key(&selector) && self.lists_entry(class, cons)
        };
        if self.exposed_classes.iter().any(is_its_method) {
            self.reread_methods();
        }
    }

    fn lists_entry(&self, class: ClassId, entry: ConsId) -> bool {
        self.conses_of(self[class].fields[Class::METHODS])
            .any(|cons| self.car(cons) == Value::Cons(entry))
    }

    /// The selector and the source of each entry in the class's list of methods.
    fn listed_methods(&self, class: ClassId) -> Vec<(SymbolId, Value)> {
        let mut entries = Vec::new();
        for cons in self.conses_of(self[class].fields[Class::METHODS]) {
            if let Some((name, source)) = self.split(self.car(cons))
                && let Some(selector) = name.as_symbol()
            {
                entries.push((selector, source));
            }
        }
        entries
    }

    /// The function that the class has for this source, under `selector` or else under another.
    fn existing_method(
        &self,
        class: ClassId,
        selector: SymbolId,
        source: Value,
    ) -> Option<FunctionId> {
        if let Some(method) = self.native_method(source) {
            return Some(method);
        }
        let methods = &self[class].methods;
        let mut candidates = methods.get(&selector).into_iter().chain(methods.values()).copied();
        candidates
            .find(|&method| self[method].closure().is_some_and(|closure| closure.source == source))
    }

    /// Takes over what was done to the lists of methods. Tells whether anything was.
    pub(crate) fn reread_methods(&mut self) -> bool {
        let before = self.epoch;
        for class in self.exposed_classes.clone() {
            let mut methods = hashbrown::HashMap::new();
            // Of the entries with the same selector, the first counts.
            for (selector, source) in self.listed_methods(class).into_iter().rev() {
                let method = self.existing_method(class, selector, source).unwrap_or_else(|| {
                    let context = Context::Method(class);
                    let closure =
                        Closure::uncompiled(selector.into(), source, context, Author::Script);
                    self.add_function(Function::Closure(closure))
                });
                methods.insert(selector, method);
            }
            if methods != self[class].methods {
                self[class].methods = methods;
                self.epoch += 1;
            }
        }
        self.epoch != before
    }
}
