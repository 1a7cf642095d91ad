//! Where the robot library is.

use std::path::{Path, PathBuf};
use std::{env, fs};

use eus_reader::escaped;

/// A copy of EusLisp's and jskeus's own Lisp library, which has solids, links, joints and
/// kinematics. Only its sources are needed. Give it to
/// [`Runtime::use_library`](crate::Runtime::use_library).
///
/// ```no_run
/// use eus_runtime::{Library, Runtime};
///
/// let mut lisp = Runtime::new();
/// lisp.use_library(Library::find());
/// assert_eq!(lisp.eval::<f64>("(send (make-cube 10 20 30) :volume)")?.round(), 6000.0);
/// # Ok::<(), eus_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Library {
    /// EusLisp's folder and that of irteus, or else where they are not.
    pub(super) folders: Result<[PathBuf; 2], String>,
}

impl Library {
    /// The copy that `EUSDIR` names, or without that variable the one that Debian or ROS installed.
    pub fn find() -> Library {
        if let Some(folder) = env::var_os("EUSDIR").filter(|folder| !folder.is_empty()) {
            let folders = Library::at(folder).folders;
            let folders = folders.map_err(|place| format!("{place}, which EUSDIR names"));
            return Library { folders };
        }
        let mut of_ros = Vec::new();
        if let Ok(releases) = fs::read_dir("/opt/ros") {
            of_ros.extend(releases.flatten().map(|release| release.path()));
        }
        of_ros.sort();
        let of_ros =
            of_ros.into_iter().rev().map(|release| release.join("share/euslisp/jskeus/eus"));
        let mut usual = [PathBuf::from("/usr/share/euslisp")].into_iter().chain(of_ros);
        let found = usual.find_map(|folder| Library::at(folder).folders.ok());
        Library {
            folders: found.ok_or_else(|| "it is in neither /usr/share/euslisp nor /opt/ros".into()),
        }
    }

    /// The copy in EusLisp's folder, with `irteus` inside or beside it, or in a jskeus checkout
    /// that has EusLisp as `eus`.
    pub fn at(folder: impl AsRef<Path>) -> Library {
        let folder = folder.as_ref();
        let root = [folder.to_owned(), folder.join("eus")]
            .into_iter()
            .find(|root| root.join("lisp/geo/geopack.l").is_file());
        let Some(root) = root.and_then(|root| root.canonicalize().ok()) else {
            let folder = escaped(folder.as_os_str().as_encoded_bytes());
            return Library { folders: Err(format!("there is no lisp/geo/geopack.l in {folder}")) };
        };
        let irteus = find_irteus(&root);
        Library { folders: Ok([root, irteus]) }
    }

    /// EusLisp's folder, if there is a copy.
    pub fn folder(&self) -> Option<&Path> {
        self.folders.as_ref().ok().map(|[root, _]| root.as_path())
    }

    /// The folder of irteus, if there is a copy of EusLisp.
    pub fn irteus_folder(&self) -> Option<&Path> {
        self.folders.as_ref().ok().map(|[_, irteus]| irteus.as_path())
    }
}

/// The folder of irteus, inside or beside EusLisp's. Without one, it is where that should be.
fn find_irteus(root: &Path) -> PathBuf {
    let has_irteus = |folder: &Path| folder.join("irtmodel.l").is_file();
    let inside = root.join("irteus");
    if has_irteus(&inside) {
        return inside;
    }
    for beside in ["../irteus", "../jskeus/irteus"] {
        if let Ok(folder) = root.join(beside).canonicalize()
            && has_irteus(&folder)
        {
            return folder;
        }
    }
    inside
}
