//! Writes `src/project/table.txt`: the names and parameters of EusLisp, irteus and roseus.
//!
//! It needs Debian's `euslisp-dev`, `jskeus-dev` and `ros-*-msgs`, and checkouts of the newest
//! jsk_roseus, EusLisp and jskeus:
//!
//! ```text
//! cargo run -p eus-analysis --example make-table -- JSK_ROSEUS EUSLISP JSKEUS
//! ```
//!
//! The table is EusLisp without bodies, default values or documentation, so the analysis reads it
//! as it reads any file. A line `;;; FILE` starts the definitions of that file.

mod built_in;
mod c_files;
mod lisp_files;

use std::collections::BTreeSet;
use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use lisp_files::Table;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const LIBRARY: &str = "/usr/share/euslisp";

/// Lisp files of one folder.
struct Source {
    folder: &'static str,
    /// The package that they start in.
    package: &'static str,
    /// Their names, between spaces. None means all that are compiled.
    stems: &'static str,
}

const SOURCES: [Source; 10] = [
    Source {
        folder: "lisp/l",
        package: "lisp",
        stems: "array common constants coordinates eusdebug eusforeign eushelp eusstart extnum \
                hashtab history loader mathtran object packsym par pprint process readmacro \
                stream string toplevel tty",
    },
    Source { folder: "lisp/comp", package: "compiler", stems: "comp" },
    Source { folder: "lisp/geo", package: "geometry", stems: "" },
    Source { folder: "lisp/image", package: "image", stems: "" },
    Source { folder: "lisp/xwindow", package: "x", stems: "" },
    Source { folder: "lisp/opengl/src", package: "gl", stems: "" },
    Source { folder: "irteus", package: "user", stems: "" },
    Source { folder: "irteus", package: "user", stems: "kalmanlib" },
    Source {
        folder: "irteus/demo",
        package: "user",
        stems: "sample-arm-model sample-hand-model sample-multidof-arm-model sample-robot-model",
    },
    Source {
        folder: "lib/llib",
        package: "user",
        stems: "argparse base64 documentation eusjpeg http pgsql time unittest",
    },
];

fn files_in(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut files: Vec<_> = paths
        .filter(|path| extensions.iter().any(|wanted| path.extension() == Some(wanted.as_ref())))
        .collect();
    files.sort();
    files
}

/// Each field of a message is a method of its class.
fn messages() -> Outcome<String> {
    let mut fields = BTreeSet::new();
    for entry in fs::read_dir("/usr/share")?.flatten() {
        let package = entry.path();
        if !["_msgs", "_srvs"].iter().any(|end| package.to_string_lossy().ends_with(end)) {
            continue;
        }
        for kind in ["msg", "srv"] {
            for file in files_in(&package.join(kind), &[kind]) {
                fields.extend(eus_analysis::message_fields(&fs::read_to_string(file)?));
            }
        }
    }
    let methods: String = fields.iter().map(|field| format!("\n({field})")).collect();
    Ok(format!("(defmethod ros::message{methods})\n"))
}

/// Each definition of a table, after its `in-package`. Each method has a `defmethod` of its own.
fn definitions(table: &str) -> BTreeSet<(&str, String)> {
    let mut definitions = BTreeSet::new();
    let mut package = "";
    let mut class = "";
    for line in table.lines() {
        match line.split(' ').next().unwrap_or_default() {
            "(in-package" => package = line,
            "(defmethod" => class = line.trim_end_matches(')'),
            ";;;" | "(provide" => {}
            word if word.starts_with("(:") => {
                let method = line.trim_end_matches(')');
                definitions.insert((package, format!("{class} {method})))")));
            }
            _ => {
                definitions.insert((package, line.into()));
            }
        }
    }
    definitions
}

/// What the newest EusLisp and jskeus define otherwise than Debian's, or beside them.
fn newest(debians: &str, euslisp: &Path, jskeus: &Path) -> Outcome<String> {
    let mut table = Table::default();
    for Source { folder, package, stems } in SOURCES {
        let checkout = if folder.starts_with("irteus") { jskeus } else { euslisp };
        for file in files_in(&checkout.join(folder), &["l"]) {
            let stem = file.file_stem().unwrap_or_default().to_string_lossy();
            let is_wanted = stems.is_empty() || stems.split(' ').any(|listed| listed == stem);
            if is_wanted && debians.contains(&format!(";;; {folder}/{stem}.l\n")) {
                table.add_file(&file, "", package)?;
            }
        }
    }
    let mut text = String::new();
    let mut current_package = "";
    for (package, line) in definitions(&table.sections).difference(&definitions(debians)) {
        if *package != current_package {
            current_package = package;
            text += &format!("{package}\n");
        }
        text += &format!("{line}\n");
    }
    Ok(text)
}

fn main() -> Outcome {
    let mut checkouts = std::env::args_os().skip(1).map(PathBuf::from);
    let roseus = checkouts.next().ok_or("name a checkout of jsk_roseus")?.join("roseus");
    let (Some(euslisp), Some(jskeus)) = (checkouts.next(), checkouts.next()) else {
        return Err("name checkouts of EusLisp and jskeus".into());
    };
    let mut table = Table::default();
    for Source { folder, package, stems } in SOURCES {
        for file in files_in(&Path::new(LIBRARY).join(folder), &["l"]) {
            let stem = file.file_stem().unwrap_or_default().to_string_lossy();
            let is_listed = stems.split(' ').any(|listed| listed == stem);
            let is_compiled = file.with_extension("h").exists();
            if is_listed || stems.is_empty() && is_compiled {
                table.add_file(&file, &format!("{folder}/{stem}.l"), package)?;
            }
        }
    }
    let head = built_in::definitions(&table)?;
    table.sections += &format!(";;; roseus\n{}", c_files::roseus_definitions(&roseus)?);
    for file in files_in(&roseus.join("euslisp"), &["l"]) {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        table.add_file(&file, &format!("roseus/euslisp/{name}"), "user")?;
    }
    let sections = table.sections;
    let messages = messages()?;
    let newest = newest(&sections, &euslisp, &jskeus)?;
    let text = format!("{head}{sections};;; messages\n{messages};;; newest\n{newest}");
    Ok(fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/src/project/table.txt"), text)?)
}
