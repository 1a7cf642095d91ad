//! The one way in which files are replaced: whole or not at all, and with all else about them kept.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

/// As on Linux.
const MOST_LINKS: usize = 40;

/// Gives the file at `path` new contents, or makes it.
///
/// A symbolic link is followed. The file keeps its mode, owner, extended attributes and hard links.
/// One that is read-only, or that the user may not write, is refused. After a failure it has its
/// old contents, and no other file is left.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("pose.l");
/// eus_support::saving::replace(&path, b"#f(0 0 90)")?;
/// assert_eq!(std::fs::read(&path)?, b"#f(0 0 90)");
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            uninterrupted(|| swap(&target_of(path), contents, None))
        }
        Err(error) => Err(error),
        Ok(device) if !device.is_file() => fs::write(path, contents),
        Ok(old) if old.permissions().readonly() => {
            Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"))
        }
        Ok(old) => {
            let mut file = File::options().read(true).write(true).open(path)?;
            uninterrupted(|| {
                if has_other_names(&old) {
                    return overwrite(&mut file, contents);
                }
                match swap(&target_of(path), contents, Some(&file)) {
                    Err(error) if is_refusal(&error) => overwrite(&mut file, contents),
                    outcome => outcome,
                }
            })
        }
    }
}

/// Like [`replace`], for contents that were made from `old`. If the file has changed since it held
/// those, as when an editor has saved it, it is refused.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("pose.l");
/// std::fs::write(&path, "edited")?;
/// assert!(eus_support::saving::update(&path, b"untidy", b"tidy").is_err());
/// assert_eq!(std::fs::read(&path)?, b"edited");
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn update(path: &Path, old: &[u8], contents: &[u8]) -> io::Result<()> {
    if fs::metadata(path)?.is_file() {
        let present = fs::read(path)?;
        // Another name of the same file may have been updated already.
        if present != old && present != contents {
            return Err(io::Error::other("it has changed since it was read"));
        }
    }
    replace(path, contents)
}

/// Whether writing to `output` would replace `input`, through a link of either kind too.
pub fn is_same_file(input: &Path, output: &Path) -> bool {
    // Only a regular file has contents to lose, and opening a pipe would wait.
    input.is_file() && output.is_file() && same_file::is_same_file(input, output).unwrap_or(false)
}

/// Runs `work` while Ctrl-C and its like wait. Threads that it starts never take those signals.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(unix)]
    {
        use nix::sys::signal::Signal::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
        use nix::sys::signal::{SigSet, SigmaskHow};
        let held = SigSet::from_iter([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ]);
        let old_mask = held.thread_swap_mask(SigmaskHow::SIG_BLOCK);
        let outcome = work();
        if let Ok(old_mask) = old_mask {
            _ = old_mask.thread_set_mask();
        }
        outcome
    }
    #[cfg(not(unix))]
    work()
}

/// Where the links at `path` lead, even if no file is there.
pub fn target_of(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Some(folder) = path.parent() else { break };
        let Ok(target) = fs::read_link(&path) else { break };
        path = folder.join(target);
    }
    path
}

/// Whether the system does not let a new file take the place of the old one.
fn is_refusal(error: &io::Error) -> bool {
    use ErrorKind::{
        InvalidInput, PermissionDenied, ReadOnlyFilesystem, ResourceBusy, Unsupported,
    };
    matches!(
        error.kind(),
        PermissionDenied | ResourceBusy | ReadOnlyFilesystem | Unsupported | InvalidInput
    )
}

fn swap(path: &Path, contents: &[u8], old: Option<&File>) -> io::Result<()> {
    // Made by hand, it has the mode of any new file.
    let create = |draft: &Path| File::create_new(draft);
    let mut draft = tempfile::Builder::new().make_in(path.parent().unwrap_or(path), create)?;
    if let Some(old) = old {
        imitate(draft.as_file(), old)?;
    }
    draft.as_file_mut().write_all(contents)?;
    if let Some(old) = old {
        // Writing may have cleared the set-user-ID and set-group-ID bits.
        draft.as_file().set_permissions(old.metadata()?.permissions())?;
        draft.as_file().sync_all()?;
    }
    draft.persist(path)?;
    Ok(())
}

/// For a file that no other can stand in for.
fn overwrite(file: &mut File, contents: &[u8]) -> io::Result<()> {
    let mut old = Vec::new();
    file.read_to_end(&mut old)?;
    if let Err(error) = write_from_start(file, contents) {
        _ = write_from_start(file, &old);
        file.set_len(old.len() as u64)?;
        return Err(error);
    }
    file.set_len(contents.len() as u64)?;
    file.sync_all()
}

fn write_from_start(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(bytes)
}

#[cfg(unix)]
fn has_other_names(file: &Metadata) -> bool {
    std::os::unix::fs::MetadataExt::nlink(file) > 1
}

#[cfg(not(unix))]
fn has_other_names(_: &Metadata) -> bool {
    false
}

/// Comes before the contents, which may be private.
#[cfg(unix)]
fn imitate(draft: &File, old: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    use xattr::FileExt;
    let metadata = old.metadata()?;
    fchown(draft, Some(metadata.uid()), Some(metadata.gid()))?;
    // The folder may have handed down an access list.
    for name in draft.list_xattr().into_iter().flatten() {
        if old.get_xattr(&name)?.is_none() {
            draft.remove_xattr(&name)?;
        }
    }
    for name in old.list_xattr().into_iter().flatten() {
        draft.set_xattr(&name, &old.get_xattr(&name)?.unwrap_or_default())?;
    }
    draft.set_permissions(metadata.permissions())
}

#[cfg(not(unix))]
fn imitate(_: &File, _: &File) -> io::Result<()> {
    Ok(())
}
