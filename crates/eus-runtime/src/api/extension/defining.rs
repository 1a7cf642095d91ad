//! Defining packages, functions, classes and methods.

use std::ops::RangeInclusive;
use std::path::Path;
use std::rc::Rc;

use super::{Lisp, Raised, Result, Value};
use crate::api::runtime::named;
use crate::engine::data::{Author, FunctionId, Operator, PackageId, known, packages};
use crate::engine::machine::function::{Context, Function};
use crate::engine::{Machine, Value as Raw};
use crate::loader::{in_isolation, load_as, load_prelude};

/// So many need no allocation.
const FEW_ARGUMENTS: usize = 8;

impl<'s> Lisp<'s> {
    /// The symbol of exactly this name in a package, whatever that inherits. A missing package is
    /// made, and uses LISP.
    pub fn own_symbol(&mut self, package: &str, name: &str) -> Result<Value<'s>> {
        let package = self.package_id(package);
        let heap = &mut self.vm.heap;
        let present = heap[package].symbols.get(name.as_bytes()).map(|entry| entry.symbol);
        let symbol = present.unwrap_or_else(|| heap.add_name(name.as_bytes(), package, false));
        Ok(self.kept(symbol.into()))
    }

    /// The package of exactly this name. A missing one is made, and uses LISP.
    pub fn package(&mut self, name: &str) -> Value<'s> {
        let package = self.package_id(name);
        self.value(package.into())
    }

    fn package_id(&mut self, name: &str) -> PackageId {
        let heap = &mut self.vm.heap;
        let found = heap.find_package(name.as_bytes());
        found.unwrap_or_else(|| heap.add_package(vec![name.into()], vec![packages::LISP]))
    }

    /// Defines and exports a function, whose name is written as in Lisp. It may call back into
    /// Lisp, and so be entered again. `usize::MAX` stands for any number of arguments.
    pub fn define_function(
        &mut self,
        name: &str,
        arguments: RangeInclusive<usize>,
        function: impl for<'a> Fn(&mut Lisp<'a>, &[Value<'a>]) -> Result<Value<'a>> + 'static,
    ) -> Result<()> {
        let symbol = named(self.vm, name);
        let symbol = self.checked(symbol)?;
        if let Some(home) = self.vm.heap[symbol].package {
            self.vm.heap.import(symbol, home, true);
        }
        self.define_operator(self.value(symbol.into()), arguments, function)
    }

    /// Like [`define_function`](Self::define_function), for a symbol, which is not exported.
    pub fn define_operator(
        &mut self,
        name: Value<'_>,
        arguments: RangeInclusive<usize>,
        function: impl for<'a> Fn(&mut Lisp<'a>, &[Value<'a>]) -> Result<Value<'a>> + 'static,
    ) -> Result<()> {
        let name = self.own(name)?;
        let symbol = self.vm.symbol(name).map_err(Raised::plain)?;
        let function = self.native(name, 0, arguments, function);
        as_script(self.vm, |vm| vm.set_operator(symbol, Operator::Function(function)));
        Ok(())
    }

    /// A function that no symbol has yet. Errors call it by `name`.
    pub fn function(
        &mut self,
        name: Value<'_>,
        arguments: RangeInclusive<usize>,
        function: impl for<'a> Fn(&mut Lisp<'a>, &[Value<'a>]) -> Result<Value<'a>> + 'static,
    ) -> Result<Value<'s>> {
        let function = self.native(self.own(name)?, 0, arguments, function);
        Ok(self.kept(function.into()))
    }

    /// Defines a class as `defclass` does. Its name and its own slots are symbols.
    pub fn define_class(
        &mut self,
        name: Value<'_>,
        parent: Value<'_>,
        slots: &[Value<'_>],
    ) -> Result<Value<'s>> {
        let slots = self.list(slots);
        let name = self.own(name)?;
        let [maker, super_key, slots_key] =
            ["make-class", ":super", ":slots"].map(|name| self.vm.heap.library_symbol(name).into());
        // The accessors of the slots belong with the class.
        let home = self.vm.symbol(name).map_err(Raised::plain)?;
        let home = self.vm.heap[home].package.unwrap_or(packages::USER).into();
        let arguments = [name, super_key, self.own(parent)?, slots_key, self.own(slots)?];
        let outcome = self.vm.with_binding(known::PACKAGE, home, |vm| {
            as_script(vm, |vm| vm.call(maker, &arguments))
        });
        self.given(outcome)
    }

    /// Defines a method. The function gets the receiver and then the arguments, which alone are
    /// counted. The colon of the selector may be left out.
    pub fn define_method(
        &mut self,
        class: Value<'_>,
        selector: &str,
        arguments: RangeInclusive<usize>,
        function: impl for<'a> Fn(&mut Lisp<'a>, &[Value<'a>]) -> Result<Value<'a>> + 'static,
    ) -> Result<()> {
        let class = self.vm.class(self.own(class)?).map_err(Raised::plain)?;
        let selector = selector.trim_start_matches(':').to_ascii_uppercase();
        let selector = self.vm.heap.intern(selector.as_bytes(), packages::KEYWORD);
        let method = self.native(selector.into(), 1, arguments, function);
        self.vm.heap.define_native_method(class, selector, method);
        Ok(())
    }

    fn native(
        &mut self,
        name: Raw,
        receivers: usize,
        counts: RangeInclusive<usize>,
        function: impl for<'a> Fn(&mut Lisp<'a>, &[Value<'a>]) -> Result<Value<'a>> + 'static,
    ) -> FunctionId {
        let panic = self.panic.clone();
        let name = self.vm.show(name);
        let native = move |vm: &mut Machine, arguments: &[Raw]| {
            let given = arguments.len().saturating_sub(receivers);
            if arguments.len() < receivers || !counts.contains(&given) {
                return Err(vm.wrong_count(name.clone(), *counts.start(), *counts.end(), given));
            }
            Lisp::enter(vm, &panic, |lisp| {
                // Collecting into a `SmallVec` would cost more than a short function does.
                let mut few = [Value::NIL; FEW_ARGUMENTS];
                let mut many = Vec::new();
                let values = match few.get_mut(..arguments.len()) {
                    Some(values) => values,
                    None => {
                        many.resize(arguments.len(), Value::NIL);
                        &mut many[..]
                    }
                };
                for (value, &raw) in values.iter_mut().zip(arguments) {
                    *value = lisp.value(raw);
                }
                let value = function(lisp, values)?;
                lisp.own(value)
            })
        };
        self.vm.heap.add_function(Function::Native(Rc::new(native)))
    }

    /// The name of a function that `defun` made at the top level, if it still has that name. A
    /// call by the name obeys a new definition.
    pub fn function_name(&mut self, function: Value<'_>) -> Option<Value<'s>> {
        let Raw::Function(id) = self.own_or_nil(function) else { return None };
        let closure = self.vm.heap[id].closure()?;
        if closure.context != Context::Global {
            return None;
        }
        let name = closure.name.as_symbol()?;
        if self.vm.heap[name].operator != Operator::Function(id) {
            return None;
        }
        Some(self.kept(name.into()))
    }

    /// Evaluates the extension's own Lisp, which starts in the package LISP. No setting of the
    /// script applies, and an error inside it is shown at the script's call.
    pub fn load_own(&mut self, text: &'static str) -> Result<()> {
        let outcome = in_isolation(self.vm, Author::Script, |vm| load_prelude(vm, text));
        self.checked(outcome)
    }

    /// Loads a file as if that had happened before the script began: what the script has defined
    /// stays.
    pub fn load_before_script(&mut self, path: &Path) -> Result<()> {
        let outcome = in_isolation(self.vm, Author::Library, |vm| {
            let load = |vm: &mut Machine| load_as(vm, path, true, false);
            vm.with_binding(known::PACKAGE, packages::USER.into(), load)?;
            Ok(())
        });
        self.checked(outcome)
    }
}

/// What a script defines anew is then used by all code.
fn as_script<T>(vm: &mut Machine, body: impl FnOnce(&mut Machine) -> T) -> T {
    let outer = std::mem::replace(&mut vm.heap.author, Author::Script);
    let result = body(vm);
    vm.heap.author = outer;
    result
}
