//! Symbols, their properties, and packages.

use eus_reader::escaped;

use crate::engine::data::{Operator, PackageId, Scoping, SymbolId, classes, packages};
use crate::engine::{Machine, Result, Value, builtins, invalid, optional};

builtins! {
    "symbolp" 1 => |_, arguments| Ok(arguments[0].as_symbol().is_some().into());
    "keywordp" 1 => |vm, arguments| Ok(vm.heap.keyword_name(arguments[0]).is_some().into());
    "boundp" 1 => |vm, arguments| Ok((vm.heap[vm.symbol(arguments[0])?].value != Value::Unbound).into());
    "fboundp" 1 => |vm, arguments| {
        Ok((!matches!(vm.heap[vm.symbol(arguments[0])?].operator, Operator::Undefined)).into())
    };
    "symbol-name" 1 => |vm, arguments| Ok(vm.heap.string(vm.heap[vm.symbol(arguments[0])?].name.to_vec()));
    "symbol-value" 1 => |vm, arguments| vm.symbol_value(vm.symbol(arguments[0])?);
    "symbol-package" 1 => |vm, arguments| Ok(vm.heap[vm.symbol(arguments[0])?].package.into());
    "symbol-plist" 1 => |vm, arguments| plist(vm, arguments[0]);
    "symbol-function" 1 => symbol_function;
    "set" 2 => |vm, arguments| vm.set_symbol_value(vm.symbol(arguments[0])?, arguments[1]);
    "lisp::set-symbol-function" 2 => set_symbol_function;
    "lisp::set-constant" 2 => set_constant;
    "get" 2..=3 => |vm, arguments| {
        property(vm, arguments[0], arguments[1])?.given().map_or(Ok(optional(arguments, 2).into()), |pair| vm.cdr(pair))
    };
    "lisp::put" 3 => put;
    "gensym" 0..=1 => gensym;
    "make-symbol" 1 => |vm, arguments| Ok(vm.heap.uninterned(&name(vm, arguments[0])?).into());
    "intern" 1..=2 => |vm, arguments| {
        Ok(vm.heap.intern(&name(vm, arguments[0])?, vm.package(optional(arguments, 1))?).into())
    };
    "find-symbol" 1..=2 => find_symbol;
    "packagep" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Package(_)).into());
    "find-package" 1 => |vm, arguments| match arguments[0] {
        package @ Value::Package(_) => Ok(package),
        name => Ok(vm.heap.find_package(vm.text(name)?).into()),
    };
    "package-name" 1 => |vm, arguments| Ok(vm.heap.string(vm.heap[vm.package(Some(arguments[0]))?].names[0].clone()));
    "make-package" 1..any => make_package;
    "lisp::existing-package" 1 => |vm, arguments| Ok(vm.package(Some(arguments[0]))?.into());
    "use-package" 1..=2 => use_package;
    "export" 1..=2 => |vm, arguments| make_present(vm, arguments, true);
    "import" 1..=2 => |vm, arguments| make_present(vm, arguments, false);
}

fn name(vm: &Machine, designator: Value) -> Result<Vec<u8>> {
    vm.text(designator).map(<[u8]>::to_vec)
}

fn one_or_many(vm: &Machine, value: Value) -> Result<Vec<Value>> {
    if matches!(value, Value::Cons(_) | Value::Nil) { vm.list_items(value) } else { Ok(vec![value]) }
}

fn symbol_function(vm: &mut Machine, arguments: &[Value]) -> Result {
    let symbol = vm.symbol(arguments[0])?;
    match vm.heap[symbol].operator {
        Operator::Macro(expander) => Ok(expander.into()),
        _ => Ok(vm.symbol_function(symbol)?.into()),
    }
}

fn set_symbol_function(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (symbol, function) = (vm.symbol(arguments[0])?, vm.function(arguments[1])?);
    vm.set_operator(symbol, Operator::Function(function));
    Ok(arguments[1])
}

fn set_constant(vm: &mut Machine, arguments: &[Value]) -> Result {
    let symbol = vm.symbol(arguments[0])?;
    if vm.heap[symbol].value == arguments[0] {
        // `t`, `nil` and keywords stay what they are.
        vm.set_symbol_value(symbol, arguments[1])?;
    }
    vm.heap[symbol].value = arguments[1];
    vm.set_scoping(symbol, Scoping::Constant);
    Ok(Value::Nil)
}

/// The association list of a symbol or a propertied object.
fn plist(vm: &mut Machine, owner: Value) -> Result {
    match owner {
        Value::Instance(_) if vm.heap.is_instance_of(owner, classes::PROPERTIED) => vm.slot(owner, 0),
        _ => Ok(vm.heap[vm.symbol(owner)?].plist),
    }
}

fn property(vm: &mut Machine, owner: Value, key: Value) -> Result {
    let mut found = None;
    let plist = plist(vm, owner)?;
    vm.each_cons(plist, |cons| {
        let pair = vm.heap[cons].car;
        found = found.or(vm.heap.split(pair).is_some_and(|(other, _)| other == key).then_some(pair));
    })?;
    Ok(found.into())
}

fn put(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (owner, key, value) = (arguments[0], arguments[1], arguments[2]);
    if let Value::Cons(pair) = property(vm, owner, key)? {
        vm.heap[pair].cdr = value;
        return Ok(value);
    }
    let pair = vm.heap.cons(key, value);
    let longer = plist(vm, owner).map(|plist| vm.heap.cons(pair, plist))?;
    match owner.as_symbol() {
        Some(symbol) => vm.heap[symbol].plist = longer,
        None => _ = vm.set_slot(owner, 0, longer)?,
    }
    Ok(value)
}

fn gensym(vm: &mut Machine, arguments: &[Value]) -> Result {
    let mut prefix = b"G".to_vec();
    match optional(arguments, 0) {
        Some(Value::Int(number)) => vm.gensyms = number.unsigned_abs(),
        Some(given) => prefix = name(vm, given)?,
        None => {}
    }
    prefix.extend(vm.gensyms.to_string().bytes());
    vm.gensyms += 1;
    Ok(vm.heap.uninterned(&prefix).into())
}

/// Inherited symbols are not found, as in EusLisp.
fn find_symbol(vm: &mut Machine, arguments: &[Value]) -> Result {
    let package = &vm.heap[vm.package(optional(arguments, 1))?];
    Ok(package.symbols.get(vm.text(arguments[0])?).map(|entry| entry.symbol).into())
}

fn packages(vm: &Machine, designators: Value) -> Result<Vec<PackageId>> {
    one_or_many(vm, designators)?.into_iter().map(|package| vm.package(Some(package))).collect()
}

fn make_package(vm: &mut Machine, arguments: &[Value]) -> Result {
    let [nicknames, uses, _] = vm.keywords(&arguments[1..], ["nicknames", "use", "size"])?;
    let names = [vec![arguments[0]], one_or_many(vm, nicknames.into())?].concat();
    let names = names.into_iter().map(|designator| name(vm, designator)).collect::<Result<Vec<_>>>()?;
    if let Some(taken) = names.iter().find(|name| vm.heap.find_package(name).is_some()) {
        return Err(invalid(format!("a package named {} exists already", escaped(taken))));
    }
    let uses = uses.map_or(Ok(vec![packages::LISP]), |uses| packages(vm, uses))?;
    Ok(vm.heap.add_package(names, uses).into())
}

fn use_package(vm: &mut Machine, arguments: &[Value]) -> Result {
    let user = vm.package(optional(arguments, 1))?;
    for used in packages(vm, arguments[0])? {
        if used != user && !vm.heap[user].uses.contains(&used) {
            vm.heap[user].uses.insert(0, used);
        }
    }
    Ok(Value::T)
}

fn make_present(vm: &mut Machine, arguments: &[Value], exports: bool) -> Result {
    let package = vm.package(optional(arguments, 1))?;
    for symbol in one_or_many(vm, arguments[0])? {
        let symbol: SymbolId = vm.symbol(symbol)?;
        let was_external = vm.heap[package].symbols.get(&vm.heap[symbol].name).is_some_and(|entry| entry.external);
        vm.heap.import(symbol, package, exports || was_external);
    }
    Ok(Value::T)
}
