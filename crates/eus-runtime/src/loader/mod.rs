//! Finding and loading files.

mod scripts;

use std::path::PathBuf;

pub(crate) use scripts::{decoded_script, load_file, run_forms, script};

use crate::engine::data::known;
use crate::engine::function::Function;
use crate::engine::{Machine, Result, Value, builtins};
use crate::library;

builtins! {
    "load" 1..any => load;
}

/// Fills an empty machine with the language.
pub(crate) fn boot(vm: &mut Machine) -> Result<()> {
    library::install(vm);
    library::install_builtins(vm, BUILTINS);
    library::TOPICS.iter().flat_map(|topic| topic.lisp).try_for_each(|text| scripts::load_prelude(vm, text))?;
    for function in vm.heap.functions_mut() {
        if let Function::Closure(closure) = function {
            closure.is_library = true;
        }
    }
    Ok(())
}

/// Looks in the working directory and then beside the script being loaded, with and without `.l`.
fn load(vm: &mut Machine, arguments: &[Value]) -> Result {
    let [package, print, _, _] = vm.keywords(&arguments[1..], ["package", "print", "verbose", "entry"])?;
    let (path, _) = library::system::path(vm, arguments[0])?;
    let beside = vm.loading.last().and_then(|script| script.parent()).map(|folder| folder.join(&path));
    let with_suffix = |path: PathBuf| {
        let mut longer = path.clone().into_os_string();
        longer.push(".l");
        [path, longer.into()]
    };
    let found = [path.clone()].into_iter().chain(beside).flat_map(with_suffix).find(|path| path.is_file());
    let package = vm.package(package.and_then(Value::given))?;
    let prints = print.is_some_and(Value::is_true);
    vm.with_binding(known::PACKAGE, package.into(), |vm| load_file(vm, &found.unwrap_or(path), prints))
        .map(|_| Value::T)
}
