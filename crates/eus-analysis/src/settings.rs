//! `eusread.toml`, and which folder is a file's project.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use eus_reader::{Options, Severity, Source, excerpt};
use globset::{Glob, GlobBuilder, GlobSet, GlobSetBuilder};
use serde::Deserialize;
use toml::Spanned;

use crate::Rule;
use crate::paths::canonical_path;

const FILE_NAME: &str = "eusread.toml";
const MACRO_MODELS: [&str; 11] = [
    "let",
    "let*",
    "defun",
    "defmacro",
    "defvar",
    "defmethod",
    "dolist",
    "lambda",
    "flet",
    "progn",
    "quote",
];

/// A file of settings, or a baseline, that cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{}{place}: {cause}", path.display())]
pub struct SettingsError {
    path: PathBuf,
    place: String,
    cause: String,
}

impl SettingsError {
    pub(crate) fn new(path: &Path, cause: impl ToString) -> Self {
        SettingsError { path: path.into(), place: String::new(), cause: cause.to_string() }
    }
}

/// How the findings of a rule are reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Level {
    /// Not at all.
    Off,
    /// As warnings.
    Warning,
    /// As errors.
    Error,
}

impl Level {
    pub(crate) fn severity(self) -> Option<Severity> {
        match self {
            Level::Off => None,
            Level::Warning => Some(Severity::Warning),
            Level::Error => Some(Severity::Error),
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct RawSettings {
    exclude: Vec<Spanned<String>>,
    paths: Vec<Spanned<PathBuf>>,
    globals: Vec<String>,
    features: Vec<String>,
    portable: bool,
    baseline: Option<PathBuf>,
    rules: BTreeMap<Spanned<String>, Level>,
    macros: BTreeMap<String, Spanned<String>>,
}

/// The settings of a project. The default has no folder, and every rule at its own level.
///
/// ```
/// use eus_analysis::Settings;
///
/// let settings = Settings::parse("exclude = ['models']", "/lab/eusread.toml".as_ref())?;
/// assert!(settings.excludes("/lab/arm/models/arm.l".as_ref()));
/// # Ok::<(), eus_analysis::SettingsError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Settings {
    root: PathBuf,
    is_marked: bool,
    exclude: GlobSet,
    paths: Vec<PathBuf>,
    pub(crate) globals: Vec<String>,
    features: Vec<String>,
    options: Option<Options>,
    baseline: Option<PathBuf>,
    levels: BTreeMap<String, Level>,
    macros: BTreeMap<String, &'static str>,
}

impl Settings {
    /// The folder of the project that `path` is in: the nearest with `eusread.toml`, or else its
    /// repository, or else its ROS package.
    pub fn root_of(path: &Path) -> Option<PathBuf> {
        let path = canonical_path(path);
        let marked = |marks: &[&str]| {
            path.ancestors().find(|folder| marks.iter().any(|mark| folder.join(mark).exists()))
        };
        let root = marked(&[FILE_NAME])
            .or_else(|| marked(&[".git"]))
            .or_else(|| marked(&["package.xml", "manifest.xml"]));
        root.map(Path::to_owned)
    }

    /// The settings of the project that a file or folder is in. Outside any, its folder stands in.
    pub fn find(path: &Path) -> Result<Self, SettingsError> {
        let Some(root) = Settings::root_of(path) else {
            let path = canonical_path(path);
            let root = if path.is_dir() { &path } else { path.parent().unwrap_or(&path) };
            return Ok(Settings { root: root.into(), ..Settings::default() });
        };
        let file = root.join(FILE_NAME);
        match fs::read_to_string(&file) {
            Ok(text) => Settings::parse(&text, &file),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Settings::parse("", &file),
            Err(error) => Err(SettingsError::new(&file, error)),
        }
    }

    /// Reads the text of `file`, whose folder is the project.
    pub fn parse(text: &str, file: &Path) -> Result<Self, SettingsError> {
        let fault = |offset: usize, cause: &str| {
            let location = Source::new(text).locate(offset as u64);
            let place = location.map(|start| format!(":{}:{}", start.line(), start.column()));
            SettingsError { place: place.unwrap_or_default(), ..SettingsError::new(file, cause) }
        };
        let written: RawSettings = toml::from_str(text)
            .map_err(|error| fault(error.span().map_or(0, |span| span.start), error.message()))?;
        let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty());
        let root = canonical_path(folder.unwrap_or(".".as_ref()));
        let mut settings =
            Settings { is_marked: true, features: written.features, ..Settings::default() };
        let mut exclude = GlobSetBuilder::new();
        for pattern in &written.exclude {
            let glob = exclusion_glob(pattern.get_ref())
                .map_err(|error| fault(pattern.span().start, &error.kind().to_string()))?;
            exclude.add(glob);
        }
        settings.exclude = exclude.build().map_err(|error| SettingsError::new(file, error))?;
        // A further path may be missing on this machine, as a package that is not installed is.
        settings.paths =
            written.paths.iter().map(|path| canonical_path(&root.join(path.get_ref()))).collect();
        if written.portable {
            settings.set_level(&crate::rules::only_in_eusread::RULE, Level::Error);
        }
        for (code, level) in written.rules {
            let rule = Rule::named(code.get_ref())
                .map_err(|error| fault(code.span().start, &error.to_string()))?;
            settings.set_level(rule, level);
        }
        for (name, model) in written.macros {
            let Some(known) = MACRO_MODELS.into_iter().find(|known| known == model.get_ref())
            else {
                let shown = excerpt(model.get_ref());
                let models = MACRO_MODELS.join(", ");
                let cause = format!("a macro cannot be like `{shown}`; try {models}");
                return Err(fault(model.span().start, &cause));
            };
            settings.macros.insert(unqualified(&name), known);
        }
        settings.globals = written.globals.iter().map(|name| unqualified(name)).collect();
        settings.baseline = written.baseline.map(|baseline| root.join(baseline));
        Ok(Settings { root, ..settings })
    }

    /// The project's folder.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Whether the folders below the [`root`](Self::root) belong to the project. They do not where
    /// it only stands in for one.
    pub fn includes_subfolders(&self) -> bool {
        self.is_marked
    }

    /// Further files and folders whose definitions count.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// The file of findings that are not reported.
    pub fn baseline(&self) -> Option<&Path> {
        self.baseline.as_deref()
    }

    /// Whether a file is neither linted nor formatted, by its own name or by that of a link on the
    /// way to it. Its definitions still count.
    pub fn excludes(&self, path: &Path) -> bool {
        let is_excluded = |inside: &Path| {
            inside
                .ancestors()
                .any(|part| !part.as_os_str().is_empty() && self.exclude.is_match(part))
        };
        if self.exclude.is_empty() {
            return false;
        }
        let named = std::path::absolute(path).unwrap_or_default();
        for start in named.ancestors() {
            let Ok(rest) = named.strip_prefix(start) else { continue };
            if rest.starts_with("..") {
                break;
            }
            let resolved = canonical_path(start).join(rest);
            if resolved.strip_prefix(&self.root).is_ok_and(is_excluded) {
                return true;
            }
        }
        false
    }

    /// Changes how a rule is reported.
    pub fn set_level(&mut self, rule: &Rule, level: Level) {
        self.levels.insert(rule.code().into(), level);
    }

    /// Reads with these options, in place of EusLisp's features and those of the settings.
    pub fn set_options(&mut self, options: Options) {
        self.options = Some(options);
    }

    pub(crate) fn level(&self, code: &str) -> Option<Level> {
        self.levels.get(code).copied()
    }

    /// How its files are read.
    pub fn options(&self) -> Options {
        // Scripts are taken to run with irteus, whose names count as defined.
        let usual = eus_reader::DEFAULT_FEATURES.iter().copied().chain(["irt"]);
        let features = usual.chain(self.features.iter().map(String::as_str));
        self.options.clone().unwrap_or_else(|| Options::new().features(features))
    }

    /// The form of the language that a macro is said to be like.
    pub(crate) fn macro_like(&self, name: &str) -> Option<&'static str> {
        self.macros.get(name).copied()
    }
}

/// As in `.gitignore`, a pattern without a slash matches at any depth.
fn exclusion_glob(pattern: &str) -> Result<Glob, globset::Error> {
    let pattern = pattern.trim_end_matches('/');
    let anchored = if pattern.contains('/') {
        pattern.trim_start_matches("./").trim_start_matches('/').into()
    } else {
        format!("**/{pattern}")
    };
    GlobBuilder::new(&anchored).literal_separator(true).build()
}

/// The name in lower case, without its package. A keyword keeps its colon.
fn unqualified(name: &str) -> String {
    let bare = match name.rsplit_once(':') {
        Some((_, bare)) if !name.starts_with(':') => bare,
        _ => name,
    };
    bare.to_ascii_lowercase()
}
