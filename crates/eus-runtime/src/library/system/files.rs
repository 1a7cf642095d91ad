//! Files and folders. As in EusLisp, a `unix:` function that fails gives the negated `errno`.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::path;
use crate::engine::faults::Permission;
use crate::engine::streams::stream::failed_to;
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "probe-file" 1 => probe_file;
    "unix:stat" 1 => stat;
    "unix:access" 1..=2 => check_access;
    "unix:mkdir" 1..=2 => make_directory;
    "unix:chmod" 2 => change_mode;
    "unix:rmdir" 1 => |vm, arguments| Ok(outcome(fs::remove_dir(to_change(vm, arguments[0])?)));
    "unix:unlink" 1 => |vm, arguments| Ok(outcome(fs::remove_file(to_change(vm, arguments[0])?)));
    "unix:rename" 2 => rename;
    "unix:link" 2 => link;
    "unix:chdir" 1 => change_directory;
    "unix:getwd" 0 => working_directory;
    "lisp::real-path" 1 => real_path_of;
    "directory" 0..=1 => directory;
    "read-binary-file" 1 => read_binary_file;
    "lisp::parse-pathname" 1 => |vm, arguments| Ok(vm.new_pathname(&vm.file_text(arguments[0])?));
    "namestring" 1 => namestring;
}

fn probe_file(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (file, _) = path(vm, arguments[0])?;
    let Ok(metadata) = fs::metadata(file) else { return Ok(Value::Nil) };
    Ok(vm.heap.library_symbol(kind_of(&metadata)).into())
}

fn stat(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (file, _) = path(vm, arguments[0])?;
    Ok(match fs::metadata(file) {
        Ok(metadata) => vm.heap.list(&status(&metadata).map(Value::Int)),
        Err(error) => errno(error),
    })
}

fn check_access(vm: &mut Machine, arguments: &[Value]) -> Result {
    let wanted = optional(arguments, 1).map_or(Ok(0), |mode| vm.integer(mode))?;
    let (file, _) = path(vm, arguments[0])?;
    Ok(outcome(access(&file, wanted as i32)))
}

fn make_directory(vm: &mut Machine, arguments: &[Value]) -> Result {
    const USUAL_MODE: i64 = 0o775;
    let folder = to_change(vm, arguments[0])?;
    let mode = optional(arguments, 1).map_or(Ok(USUAL_MODE), |mode| vm.integer(mode))?;
    let builder = &mut fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(builder, mode as u32);
    Ok(outcome(builder.create(folder)))
}

fn change_mode(vm: &mut Machine, arguments: &[Value]) -> Result {
    let file = to_change(vm, arguments[0])?;
    let mode = vm.integer(arguments[1])? as u32;
    Ok(outcome(set_mode(&file, mode)))
}

fn rename(vm: &mut Machine, arguments: &[Value]) -> Result {
    let old = to_change(vm, arguments[0])?;
    let new = to_change(vm, arguments[1])?;
    Ok(outcome(fs::rename(old, new)))
}

fn link(vm: &mut Machine, arguments: &[Value]) -> Result {
    let old = to_change(vm, arguments[0])?;
    let new = to_change(vm, arguments[1])?;
    Ok(outcome(fs::hard_link(old, new)))
}

fn change_directory(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (folder, _) = path(vm, arguments[0])?;
    if let Err(error) = fs::read_dir(&folder) {
        return Ok(errno(error));
    }
    match folder.canonicalize() {
        Ok(folder) => vm.world.directory = folder,
        Err(error) => return Ok(errno(error)),
    }
    Ok(Value::T)
}

fn working_directory(vm: &mut Machine, _: &[Value]) -> Result {
    real_path(vm, &vm.world.resolve(".".as_ref()), "the working directory")
}

fn real_path_of(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (file, name) = path(vm, arguments[0])?;
    real_path(vm, &file, &name)
}

fn read_binary_file(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (file, name) = path(vm, arguments[0])?;
    super::note_read(vm, &file)?;
    let bytes = fs::read(file).map_err(failed_to(format!("read {name}")))?;
    Ok(vm.heap.string(bytes))
}

fn namestring(vm: &mut Machine, arguments: &[Value]) -> Result {
    match arguments[0] {
        text @ Value::String(_) => Ok(text),
        other => Ok(vm.heap.string(vm.file_text(other)?)),
    }
}

pub(super) fn errno(error: io::Error) -> Value {
    Value::Int(-i64::from(error.raw_os_error().unwrap_or(1)))
}

pub(super) fn outcome(result: io::Result<()>) -> Value {
    result.map_or_else(errno, |()| Value::T)
}

fn to_change(vm: &Machine, designator: Value) -> Result<PathBuf> {
    vm.world.demand(Permission::FileWrites)?;
    let (file, _) = path(vm, designator)?;
    Ok(file)
}

fn real_path(vm: &mut Machine, path: &Path, name: &str) -> Result {
    let real = path.canonicalize().map_err(failed_to(format!("find {name}")))?;
    Ok(vm.heap.string(real.into_os_string().into_encoded_bytes()))
}

/// The names in a folder, `.` and `..` among them, in the order of their bytes.
fn directory(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (folder, name) = match optional(arguments, 0) {
        Some(designator) => path(vm, designator)?,
        None => (vm.world.resolve(".".as_ref()), ".".into()),
    };
    let Ok(entries) = fs::read_dir(folder) else { return Ok(Value::Nil) };
    let mut names = vec![".".into(), "..".into()];
    let listed: io::Result<Vec<_>> = entries.map(|entry| Ok(entry?.file_name())).collect();
    names.extend(listed.map_err(failed_to(format!("list {name}")))?);
    names.sort();
    let names: Vec<_> =
        names.into_iter().map(|name| vm.heap.string(name.into_encoded_bytes())).collect();
    Ok(vm.heap.list(&names))
}

fn kind_of(file: &fs::Metadata) -> &'static str {
    // The type is in the bits above the twelve of the permissions.
    let [mode, ..] = status(file);
    match mode >> 12 {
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
