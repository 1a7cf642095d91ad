//! Loading scripts, and the process around them.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use eus_reader::{Decoder, Options, Reader, escaped};

use crate::arguments::optional;
use crate::data::{StreamId, Value, known, packages};
use crate::fault::Fault;
use crate::function::builtins;
use crate::machine::Machine;
use crate::print::Style;
use crate::source::LARGEST_SCRIPT;
use crate::stream::{InputSource, Stream, failed_to};
use crate::unwind::Result;

builtins! {
    "load" 1..any => load;
    "exit" 0..=1 => |vm, arguments| {
        Err(Fault::Exit(optional(arguments, 0).map_or(Ok(0), |status| vm.integer(status))? as i32).into())
    };
    "gc" 0 => |vm, _| {
        let words = vm.collect() / size_of::<usize>();
        Ok(vm.heap.list(&[Value::Int(0), words.into()]))
    };
    "unix:sleep" 1 => |vm, arguments| sleep(vm, arguments[0], 1.0);
    "unix:usleep" 1 => |vm, arguments| sleep(vm, arguments[0], 1e-6);
    "unix:getenv" 1 => |vm, arguments| {
        let value = std::env::var_os(&*String::from_utf8_lossy(vm.text(arguments[0])?));
        Ok(value.map(|value| vm.heap.string(value.into_encoded_bytes())).into())
    };
}

fn sleep(vm: &mut Machine, count: Value, seconds_each: f64) -> Result {
    let time = Duration::try_from_secs_f64(vm.real(count)? * seconds_each);
    let time = time.map_err(|_| vm.expected("a length of time", count))?;
    vm.flush_console()?;
    std::thread::sleep(time);
    Ok(Value::T)
}

/// Looks in the working directory and then beside the script being loaded, with and without `.l`.
fn load(vm: &mut Machine, arguments: &[Value]) -> Result {
    let [package, print, _, _] = vm.keywords(&arguments[1..], ["package", "print", "verbose", "entry"])?;
    let (path, _) = vm.path(arguments[0])?;
    let beside = vm.loading.last().and_then(|script| script.parent()).map(|folder| folder.join(&path));
    let with_suffix = |path: PathBuf| {
        let mut longer = path.clone().into_os_string();
        longer.push(".l");
        [path, longer.into()]
    };
    let found = [path.clone()].into_iter().chain(beside).flat_map(with_suffix).find(|path| path.is_file());
    let package = vm.package(package.and_then(Value::given))?;
    let prints = print.is_some_and(Value::is_true);
    vm.with_binding(known::PACKAGE, package.into(), |vm| vm.load_file(&found.unwrap_or(path), prints)).map(|_| Value::T)
}

impl Machine {
    /// The path that a string or a pathname stands for, and its name for messages.
    pub(super) fn path(&self, designator: Value) -> Result<(PathBuf, String)> {
        let text = self.text(designator)?;
        #[cfg(unix)]
        let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(text).into();
        #[cfg(not(unix))]
        let path = String::from_utf8_lossy(text).into_owned().into();
        Ok((path, escaped(text)))
    }

    pub(crate) fn load_file(&mut self, path: &Path, prints: bool) -> Result {
        let name = escaped(path.as_os_str().as_encoded_bytes());
        let file = File::open(path).map_err(failed_to(format!("open {name}")))?;
        let stream = self.decoded_script(name, file)?;
        self.loading.push(path.into());
        let outcome = self.run_forms(stream, prints);
        self.loading.pop();
        outcome
    }

    pub(crate) fn decoded_script(&mut self, name: String, input: impl Read) -> Result<StreamId> {
        let mut text = Vec::new();
        let mut decoder = Decoder::new(input, self.console.encoding).take(LARGEST_SCRIPT as u64);
        decoder.read_to_end(&mut text).map_err(failed_to(format!("read {name}")))?;
        let detection = decoder.get_ref().detection();
        let stream = self.script(name, text)?;
        self.input(stream)?.detection = detection;
        Ok(stream)
    }

    pub(crate) fn script(&mut self, name: String, text: Vec<u8>) -> Result<StreamId> {
        if text.len() >= LARGEST_SCRIPT {
            return Err(Fault::TooLarge(LARGEST_SCRIPT).into());
        }
        let script = self.add_script(name, text);
        let reader = Options::new().configure(Reader::from_nonblocking_reader(Cursor::new(script.text.clone())));
        Ok(self.heap.add_stream(Stream::input(reader, InputSource::Script(script))))
    }

    pub(super) fn load_prelude(&mut self, text: &'static str) -> Result<()> {
        let stream = self.heap.add_stream(Stream::input(Options::new().text(text), InputSource::Library));
        self.with_binding(known::PACKAGE, packages::LISP.into(), |vm| vm.run_forms(stream, false)).map(drop)
    }

    /// Reads and evaluates form by form, and returns the last value.
    pub(crate) fn run_forms(&mut self, stream: StreamId, prints: bool) -> Result {
        self.scoped(|vm| {
            let last = vm.stack.len() + 1;
            vm.stack.extend([Value::Stream(stream), Value::Nil]);
            loop {
                let reading = vm.read_form(stream)?;
                let site = reading.site;
                let Some(form) = vm.accept(stream, reading)? else { return Ok(vm.stack[last]) };
                vm.stack[last] = vm.eval(form, site)?;
                if prints {
                    let text = vm.printed(vm.stack[last], Style::Escaped)?;
                    vm.write(None, &[&text[..], b"\n"].concat())?;
                }
            }
        })
    }
}
