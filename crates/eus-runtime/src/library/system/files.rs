//! Files and folders. As in EusLisp, a `unix:` function that fails gives the negated `errno`.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::path;
use crate::engine::faults::Permission;
use crate::engine::streams::stream::failed_to;
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "probe-file" 1 => |vm, arguments| {
        let kind = fs::metadata(path(vm, arguments[0])?.0).ok().map(|it| kind_of(&it));
        Ok(kind.map(|kind| vm.heap.library_symbol(kind)).into())
    };
    "unix:stat" 1 => |vm, arguments| {
        Ok(fs::metadata(path(vm, arguments[0])?.0).map_or_else(errno, |it| vm.heap.list(&status(&it).map(Value::Int))))
    };
    "unix:access" 1..=2 => |vm, arguments| {
        let wanted = optional(arguments, 1).map_or(Ok(0), |mode| vm.integer(mode))?;
        Ok(outcome(access(&path(vm, arguments[0])?.0, wanted as i32)))
    };
    "unix:mkdir" 1..=2 => |vm, arguments| {
        let (folder, mode) = (to_change(vm, arguments[0])?, optional(arguments, 1).map(|mode| vm.integer(mode)).transpose()?);
        let builder = &mut fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(builder, mode.unwrap_or(0o775) as u32);
        Ok(outcome(builder.create(folder)))
    };
    "unix:chmod" 2 => |vm, arguments| Ok(outcome(set_mode(&to_change(vm, arguments[0])?, vm.integer(arguments[1])? as u32)));
    "unix:rmdir" 1 => |vm, arguments| Ok(outcome(fs::remove_dir(to_change(vm, arguments[0])?)));
    "unix:unlink" 1 => |vm, arguments| Ok(outcome(fs::remove_file(to_change(vm, arguments[0])?)));
    "unix:rename" 2 => |vm, arguments| Ok(outcome(fs::rename(to_change(vm, arguments[0])?, to_change(vm, arguments[1])?)));
    "unix:link" 2 => |vm, arguments| Ok(outcome(fs::hard_link(to_change(vm, arguments[0])?, to_change(vm, arguments[1])?)));
    "unix:chdir" 1 => |vm, arguments| {
        let folder = path(vm, arguments[0])?.0;
        Ok(outcome(fs::read_dir(&folder).and_then(|_| folder.canonicalize()).map(|folder| vm.world.directory = folder)))
    };
    "unix:getwd" 0 => |vm, _| real_path(vm, &vm.world.resolve(".".as_ref()), "the working directory");
    "lisp::real-path" 1 => |vm, arguments| path(vm, arguments[0]).and_then(|(path, name)| real_path(vm, &path, &name));
    "directory" 0..=1 => directory;
    "read-binary-file" 1 => |vm, arguments| {
        let (path, name) = path(vm, arguments[0])?;
        super::note_read(vm, &path)?;
        fs::read(path).map(|bytes| vm.heap.string(bytes)).map_err(failed_to(format!("read {name}")))
    };
    "lisp::parse-pathname" 1 => |vm, arguments| Ok(vm.new_pathname(&vm.file_text(arguments[0])?));
    "namestring" 1 => |vm, arguments| match arguments[0] {
        text @ Value::String(_) => Ok(text),
        other => Ok(vm.heap.string(vm.file_text(other)?)),
    };
}

pub(super) fn errno(error: io::Error) -> Value {
    Value::Int(-i64::from(error.raw_os_error().unwrap_or(1)))
}

pub(super) fn outcome(result: io::Result<()>) -> Value {
    result.map_or_else(errno, |()| Value::T)
}

fn to_change(vm: &Machine, designator: Value) -> Result<PathBuf> {
    vm.world.demand(Permission::FileWrites)?;
    Ok(path(vm, designator)?.0)
}

fn real_path(vm: &mut Machine, path: &Path, name: &str) -> Result {
    let real = path.canonicalize().map_err(failed_to(format!("find {name}")))?;
    Ok(vm.heap.string(real.into_os_string().into_encoded_bytes()))
}

/// The names in a folder, `.` and `..` among them, in the order of their bytes.
fn directory(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (folder, name) = optional(arguments, 0)
        .map_or(Ok((vm.world.resolve(".".as_ref()), ".".into())), |it| path(vm, it))?;
    let Ok(entries) = fs::read_dir(folder) else { return Ok(Value::Nil) };
    let names =
        entries.map(|entry| Ok(entry?.file_name())).chain([Ok(".".into()), Ok("..".into())]);
    let mut names =
        names.collect::<io::Result<Vec<_>>>().map_err(failed_to(format!("list {name}")))?;
    names.sort();
    let names: Vec<_> =
        names.into_iter().map(|name| vm.heap.string(name.into_encoded_bytes())).collect();
    Ok(vm.heap.list(&names))
}

fn kind_of(file: &fs::Metadata) -> &'static str {
    match status(file)[0] >> 12 {
        0o01 => ":fifo",
        0o02 => ":character",
        0o04 => ":directory",
        0o06 => ":block",
        0o14 => ":socket",
        _ => ":file",
    }
}

#[cfg(unix)]
fn status(file: &fs::Metadata) -> [i64; 11] {
    use std::os::unix::fs::MetadataExt;
    let counts = [
        file.mode().into(),
        file.ino(),
        file.dev(),
        file.rdev(),
        file.nlink(),
        file.uid().into(),
        file.gid().into(),
        file.size(),
    ];
    let [mode, inode, device, special, links, user, group, size] = counts.map(|count| count as i64);
    [
        mode,
        inode,
        device,
        special,
        links,
        user,
        group,
        size,
        file.atime(),
        file.mtime(),
        file.ctime(),
    ]
}

#[cfg(not(unix))]
fn status(file: &fs::Metadata) -> [i64; 11] {
    let age = file.modified().ok().and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok());
    let time = age.map_or(0, |age| age.as_secs() as i64);
    [
        if file.is_dir() { 0o40755 } else { 0o100644 },
        0,
        0,
        0,
        1,
        0,
        0,
        file.len() as i64,
        time,
        time,
        time,
    ]
}

fn access(path: &Path, wanted: i32) -> io::Result<()> {
    #[cfg(unix)]
    return Ok(nix::unistd::access(path, nix::unistd::AccessFlags::from_bits_truncate(wanted))?);
    #[cfg(not(unix))]
    return fs::metadata(path).map(|_| _ = wanted);
}

fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    #[cfg(unix)]
    return fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(mode));
    #[cfg(not(unix))]
    return Err(io::Error::new(
        io::ErrorKind::Unsupported,
        format!("{} has no mode {mode:o}", path.display()),
    ));
}
