//! Loading C libraries, and finding their symbols.

use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use crate::memory;
use system::Library;

pub(crate) fn define(lisp: &mut Lisp<'_>) -> Result<()> {
    let opener = lisp.symbol("lisp::open-library")?;
    lisp.define_operator(opener, 1..=1, open)?;
    let finder = lisp.symbol("lisp::library-address")?;
    lisp.define_operator(finder, 2..=2, find)?;
    let linker = lisp.symbol("lisp::demand-library-address")?;
    lisp.define_operator(linker, 3..=3, demand)
}

/// `(open-library file)`. The system searches for a name without a slash, and `nil` is the process.
fn open<'s>(lisp: &mut Lisp<'s>, arguments: &[Value<'s>]) -> Result<Value<'s>> {
    memory::demand_access(lisp)?;
    let file = match lisp.view(arguments[0]) {
        View::Nil => None,
        View::Bytes(file) if lisp.is_portable() && !file.contains(&b'/') => {
            let name = lisp.show(arguments[0]);
            let message = format!("EusLisp would not find the library {name}");
            return Err(Raised::new("foreign-library", message).with_help("give its path"));
        }
        View::Bytes(file) => Some(file),
        _ => return Err(lisp.expected("the name of a library", arguments[0])),
    };
    match Library::open(file, &lisp.resolve(".".as_ref())) {
        Ok(library) => Ok(lisp.wrap(library)),
        Err(cause) => {
            let name = lisp.show(arguments[0]);
            Err(Raised::new("foreign-library", format!("cannot load the library {name}: {cause}")))
        }
    }
}

/// `(library-address library label)` is `nil` for a missing symbol.
fn find<'s>(lisp: &mut Lisp<'s>, arguments: &[Value<'s>]) -> Result<Value<'s>> {
    let Some(library) = lisp.wrapped::<Library>(arguments[0]) else {
        return Err(lisp.expected("the handle of a library", arguments[0]));
    };
    let (View::Bytes(label) | View::Symbol(label)) = lisp.view(arguments[1]) else {
        return Err(lisp.expected("the name of a C function", arguments[1]));
    };
    Ok(library.find(label).map_or(Value::NIL, |address| (address as i64).into()))
}

/// `(demand-library-address library label file)`
fn demand<'s>(lisp: &mut Lisp<'s>, arguments: &[Value<'s>]) -> Result<Value<'s>> {
    let address = find(lisp, arguments)?;
    if address.is_true() {
        return Ok(address);
    }
    let holder = match lisp.view(arguments[2]) {
        View::Bytes(file @ [_, ..]) => eus_runtime::eus_reader::escaped(file),
        _ => "this process".into(),
    };
    let message = format!("there is no symbol {} in {holder}", lisp.show(arguments[1]));
    Err(Raised::new("foreign-symbol", message)
        .with_help("a C++ function must be declared extern \"C\""))
}

#[cfg(unix)]
#[allow(unsafe_code)]
mod system {
    use std::ffi::OsStr;
    use std::mem::ManuallyDrop;
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;

    use libloading::os::unix;

    /// It is never unloaded, since a script may have addresses in it.
    pub(super) struct Library(ManuallyDrop<unix::Library>);

    impl Library {
        /// As in EusLisp, later libraries can use its symbols, and it may lack some until a call.
        pub(super) fn open(file: Option<&[u8]>, folder: &Path) -> Result<Library, String> {
            let file = file.map(|file| {
                let path = Path::new(OsStr::from_bytes(file));
                if file.contains(&b'/') { folder.join(path) } else { path.to_owned() }
            });
            // SAFETY: the script, which has the permission, vouches for the library's initialisers.
            match unsafe { unix::Library::open(file, unix::RTLD_LAZY | unix::RTLD_GLOBAL) } {
                Ok(library) => Ok(Library(ManuallyDrop::new(library))),
                Err(error) => Err(error.to_string()),
            }
        }

        pub(super) fn find(&self, label: &[u8]) -> Option<usize> {
            // SAFETY: only the address is taken.
            let symbol = unsafe { self.0.get::<*mut ()>(label) }.ok()?;
            Some(symbol.into_raw().expose_provenance())
        }
    }
}

#[cfg(not(unix))]
mod system {
    pub(super) enum Library {}

    impl Library {
        pub(super) fn open(_: Option<&[u8]>, _: &std::path::Path) -> Result<Library, String> {
            Err("foreign calls need Linux".into())
        }

        pub(super) fn find(&self, _: &[u8]) -> Option<usize> {
            match *self {}
        }
    }
}
