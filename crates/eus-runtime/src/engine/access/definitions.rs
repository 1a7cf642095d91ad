//! The global values and operators of symbols.

use eus_reader::escaped;

use crate::engine::access::arguments::package_help;
use crate::engine::access::sequences::nthcdr;
use crate::engine::data::{Author, FunctionId, Operator, PackageId, Scoping, SymbolId, known};
use crate::engine::machine::function::{Closure, Context, Function};
use crate::engine::machine::needs::{Need, Request, Urgency};
use crate::engine::machine::purity::Purity;
use crate::engine::{Fault, Machine, Result, Value, invalid};

impl Machine {
    #[cold]
    pub(crate) fn ask_extensions(&mut self, request: Request<'_>) -> Result<bool> {
        let allocation_budget = self.heap.suspend_collection();
        let answer = self.without_speculation(|vm| {
            for extension in vm.extensions.clone() {
                if extension(vm, request)? {
                    return Ok(true);
                }
            }
            Ok(false)
        });
        self.heap.resume_collection(allocation_budget);
        answer
    }

    /// The package of this name, which an extension may have to make.
    pub(crate) fn needed_package(&mut self, name: &[u8]) -> Result<PackageId> {
        loop {
            if let Some(package) = self.heap.find_package(name) {
                return Ok(package);
            }
            let is_answered = self.ask_extensions(Request::Package(name))?;
            if !is_answered && self.heap.find_package(name).is_none() {
                let missing = Fault::NoPackage(escaped(name)).about(self.heap.string(name));
                return Err(missing.helped(package_help(name)));
            }
        }
    }

    #[cold]
    pub(crate) fn provide(&mut self, need: Need, urgency: Urgency) -> Result<bool> {
        // What is only foreseen is asked for again, once the code that names it is reached.
        if urgency != Urgency::Foreseen && self.ask_extensions(Request::Name(need, urgency))? {
            return Ok(true);
        }
        self.provider.map_or(Ok(false), |provider| provider(self, need, urgency))
    }

    /// Loads what has a special variable of this name in irteusgl, before a script binds or
    /// declares it.
    pub(crate) fn provide_special(&mut self, name: SymbolId) -> Result<()> {
        let Some(provider) = self.provider else { return Ok(()) };
        if !self.heap[name].name.starts_with(b"*") {
            return Ok(());
        }
        while self.heap[name].scoping == Scoping::Lexical && self.heap[name].value == Value::Unbound
        {
            if !provider(self, Need::Variable(name), Urgency::Asked)? {
                break;
            }
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn symbol_value(&mut self, symbol: SymbolId) -> Result {
        match self.heap[symbol].value {
            Value::Unbound => self.missing_value(symbol, &[]),
            value => Ok(value),
        }
    }

    /// `locals` are the other variables that may have been meant.
    #[cold]
    pub(crate) fn missing_value(&mut self, symbol: SymbolId, locals: &[SymbolId]) -> Result {
        while self.heap[symbol].value == Value::Unbound {
            if !self.provide(Need::Variable(symbol), Urgency::Used)? {
                let unbound = Fault::UnboundVariable(self.show(symbol.into())).about(symbol.into());
                return Err(unbound.helped(self.similar_variable(symbol, locals)));
            }
        }
        Ok(self.heap[symbol].value)
    }

    #[inline]
    pub(crate) fn set_symbol_value(&mut self, symbol: SymbolId, value: Value) -> Result {
        if self.heap[symbol].scoping == Scoping::Constant {
            return Err(Fault::Constant(self.show(symbol.into())).into());
        }
        self.heap[symbol].value = value;
        Ok(value)
    }

    pub(crate) fn set_scoping(&mut self, symbol: SymbolId, scoping: Scoping) {
        if self.heap.author != Author::Script {
            self.heap[symbol].shielded_scoping = scoping;
        }
        let old = std::mem::replace(&mut self.heap[symbol].scoping, scoping);
        if old != scoping && self.heap[symbol].compiled_as_lexical {
            self.heap[symbol].compiled_as_lexical = false;
            self.invalidate(symbol);
        }
    }

    /// A script's own definition outlasts a library that loads after it.
    pub(crate) fn set_operator(&mut self, name: SymbolId, operator: Operator) {
        let author = self.heap.author;
        let symbol = &mut self.heap[name];
        let old = symbol.operator;
        if author == Author::Script || old == symbol.shielded_operator {
            symbol.operator = operator;
        }
        if author != Author::Script {
            symbol.shielded_operator = operator;
        }
        let becomes_macro = matches!(
            (old, operator),
            (Operator::Function(_), Operator::Macro(_) | Operator::Special(_))
        );
        if std::mem::take(&mut symbol.compiled_as_operator) || becomes_macro {
            self.invalidate(name);
        }
        if old != Operator::Undefined {
            self.heap.epoch += 1;
        }
    }

    /// EusLisp looks macros and special variables up at each use, so all code must see that `name`
    /// has changed.
    pub(crate) fn invalidate(&mut self, name: SymbolId) {
        self.forget_compiled_code();
        self.deoptimize(name);
    }

    /// Has each function compiled again at its next call.
    pub(crate) fn forget_compiled_code(&mut self) {
        self.definitions.generation += 1;
        self.heap.epoch += 1;
        for function in self.heap.functions_mut() {
            if let Function::Closure(closure) = function
                && closure.context != Context::Nested
            {
                closure.lambda = None;
            }
        }
    }

    /// What `symbol` means at the head of a form in code by `author`.
    ///
    /// As in irteusgl, a script can replace one of the robot library's functions for the library
    /// too. It cannot so replace a macro, or a part of the language.
    pub(crate) fn operator_for(&self, symbol: SymbolId, author: Author) -> Operator {
        let current = self.heap[symbol].operator;
        let shielded = self.heap[symbol].shielded_operator;
        let is_librarys = |function: FunctionId| {
            self.heap[function].closure().is_some_and(|closure| closure.author == Author::Library)
        };
        match (author, shielded, current) {
            (Author::Script, ..) | (_, Operator::Undefined, _) => current,
            (Author::Library, Operator::Function(own), Operator::Function(_))
                if self.heap.author == Author::Script && is_librarys(own) =>
            {
                current
            }
            _ => shielded,
        }
    }

    /// Like [`operator_for`](Self::operator_for), but loads a definition if that is needed.
    pub(crate) fn defined_operator(
        &mut self,
        symbol: SymbolId,
        author: Author,
    ) -> Result<Operator> {
        while self.operator_for(symbol, author) == Operator::Undefined {
            if !self.provide(Need::Function(symbol), Urgency::Used)? {
                let undefined =
                    Fault::UndefinedFunction(self.show(symbol.into())).about(symbol.into());
                return Err(undefined.helped(self.similar_function(symbol)));
            }
        }
        Ok(self.operator_for(symbol, author))
    }

    #[inline(always)]
    pub(crate) fn symbol_function(
        &mut self,
        symbol: SymbolId,
        author: Author,
    ) -> Result<FunctionId> {
        match self.heap[symbol].plain_operator(author) {
            Operator::Function(function) => Ok(function),
            _ => self.unusual_function(symbol, author),
        }
    }

    #[cold]
    fn unusual_function(&mut self, symbol: SymbolId, author: Author) -> Result<FunctionId> {
        match self.defined_operator(symbol, author)? {
            Operator::Function(function) => Ok(function),
            _ => Err(self.expected("a function, not a macro or special form", symbol.into())),
        }
    }

    /// The function that a function, a symbol or a quoted lambda list stands for.
    #[inline(always)]
    pub(crate) fn function(&mut self, designator: Value) -> Result<FunctionId> {
        match designator {
            Value::Function(function) => Ok(function),
            _ => self.designated_function(designator),
        }
    }

    #[inline(never)]
    fn designated_function(&mut self, designator: Value) -> Result<FunctionId> {
        let local = self.heap.association(self.heap[known::LOCAL_FUNCTIONS].value, designator);
        let function = match (designator, local.map(|pair| self.heap.cdr(pair))) {
            (_, Some(Value::Function(local))) => local,
            (Value::Symbol(name), _) => {
                self.definitions.note_use(name);
                self.symbol_function(name, self.heap.author)?
            }
            _ => self.listed_function(designator)?,
        };
        // The compiler has not seen this function, and so cannot vouch for it.
        let is_harmless = || match self.heap[function] {
            Function::Builtin(builtin) => builtin.purity() != Purity::Unknown,
            _ => false,
        };
        if self.definitions.speculation.is_some() && !is_harmless() {
            return Err(invalid("the macro has to wait until it is reached"));
        }
        Ok(function)
    }

    /// `(lambda ...)`, `(macro ...)`, or `(lambda-closure name 0 0 ...)`, which closes over
    /// nothing.
    fn listed_function(&mut self, list: Value) -> Result<FunctionId> {
        let (name, source) = match self.heap.split(list) {
            Some((Value::Symbol(known::LAMBDA | known::MACRO), source)) => (Value::Nil, source),
            Some((Value::Symbol(known::LAMBDA_CLOSURE), rest)) => {
                (self.car(rest)?, nthcdr(self, 3, rest)?)
            }
            _ => return Err(self.expected("a function", list)),
        };
        let cons = self.pair(list)?;
        let is_macro = self.car(list)? == known::MACRO.into();
        let closure = Closure {
            is_macro,
            ..Closure::uncompiled(name, source, Context::Global, Author::Script)
        };
        let add = || self.heap.add_function(Function::Closure(closure));
        Ok(*self.quoted_lambdas.entry(cons).or_insert_with(add))
    }
}
