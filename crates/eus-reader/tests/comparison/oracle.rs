//! Running the real readers.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use eus_reader::{Dialect, Encoding, Options};
use serde_json::Value as Json;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lisp {
    Eus,
    Sbcl,
}

pub(crate) fn parse_json(line: &str) -> Json {
    let mut parser = serde_json::Deserializer::from_str(line);
    parser.disable_recursion_limit();
    parser.into_iter().next().unwrap().unwrap()
}

/// Each `package:name` of a text, which the real readers refuse unless it exists.
fn qualified_names(text: &[u8]) -> BTreeSet<(String, String)> {
    let text = String::from_utf8_lossy(text).to_ascii_uppercase();
    let split = |token: &str| {
        let (package, name) = token.rsplit_once(':')?;
        let is_exported = !package.ends_with(':')
            && name.bytes().all(|byte| byte.is_ascii_graphic() && !b"|\\".contains(&byte));
        let package = package.trim_end_matches(':');
        let is_name = package.starts_with(|first: char| first.is_ascii_alphabetic())
            && package
                .bytes()
                .all(|byte| byte.is_ascii_alphanumeric() || b"_.+*/-:".contains(&byte));
        (is_name && package != "KEYWORD")
            .then(|| (package.into(), if is_exported { name } else { "" }.into()))
    };
    text.split(|character: char| character.is_whitespace() || "()'`,@[]%\";".contains(character))
        .filter_map(split)
        .collect()
}

impl Lisp {
    /// Our reader, set up as the oracle is.
    pub(crate) fn options(self) -> Options {
        let options = Options::new().encoding(Encoding::BYTES);
        match self {
            Lisp::Eus => options,
            Lisp::Sbcl => {
                options.dialect(Dialect::CommonLisp).features(["common-lisp", "ansi-cl", "unix"])
            }
        }
    }

    pub(crate) fn debian_files(self) -> BTreeSet<PathBuf> {
        let (packages, suffix) = match self {
            Lisp::Eus => (&["euslisp", "euslisp-dev", "jskeus", "jskeus-dev"][..], ".l"),
            Lisp::Sbcl => (&["cl-alexandria", "cl-ppcre"][..], ".lisp"),
        };
        let listing = Command::new("dpkg").arg("-L").args(packages).output().unwrap();
        assert!(listing.status.success(), "install {packages:?}");
        let listing = String::from_utf8(listing.stdout).unwrap();
        let paths = listing.lines().filter(|line| line.ends_with(suffix));
        paths
            .filter_map(|path| std::fs::canonicalize(path).ok())
            .filter(|path| path.is_file())
            .collect()
    }

    /// Runs `program` after loading the JSON printer. Returns its lines, or `None` if it fails.
    pub(crate) fn run(self, program: &str) -> Option<Vec<Json>> {
        let (command, printer) = match self {
            Lisp::Eus => (&["eus"][..], include_str!("eus-json.l")),
            Lisp::Sbcl => (&["sbcl", "--script"][..], include_str!("sbcl-json.lisp")),
        };
        let driver = tempfile::Builder::new().suffix(".l").tempfile().unwrap();
        std::fs::write(&driver, [printer, program].concat()).unwrap();
        let output = Command::new("timeout")
            .arg("120")
            .args(command)
            .arg(driver.path())
            .stdin(Stdio::null())
            .output();
        let output = output.ok().filter(|output| output.status.success())?;
        Some(String::from_utf8_lossy(&output.stdout).lines().map(parse_json).collect())
    }

    /// The forms of a text, or `None` if the real reader refuses it.
    pub(crate) fn read(self, text: &[u8]) -> Option<Vec<Json>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let offers = qualified_names(text).into_iter();
        let offers: String = offers
            .map(|(package, name)| format!("(json-offer-symbol {package:?} {name:?})\n"))
            .collect();
        self.run(&format!("{offers}(json-file {:?})\n", Path::new(file.path())))
    }
}
