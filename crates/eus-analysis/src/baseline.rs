//! Findings that a project has accepted for now.

use std::collections::{BTreeMap, HashMap};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::paths::canonical_path;
use crate::text::line_at;
use crate::{Document, Finding, Settings, SettingsError};

const VERSION: u32 = 1;
/// So much of a line tells it from others.
const MOST_BYTES: usize = 200;

type Files = BTreeMap<String, BTreeMap<String, Vec<String>>>;

/// For each file and code, the text of the lines that have such a finding. It has no line numbers,
/// so it still holds after edits elsewhere in a file, and after the file is indented anew.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Baseline {
    version: u32,
    /// The folder of the project that `files` are of, from that of the baseline.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    project: Option<String>,
    /// They also stand for any project that `others` lacks, so a project can move.
    files: Files,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    others: BTreeMap<String, Files>,
    #[serde(skip)]
    folder: PathBuf,
    /// The `files` of a baseline that names no project, which may be those of several.
    #[serde(skip)]
    unclaimed: Files,
}

impl Default for Baseline {
    fn default() -> Self {
        Baseline {
            version: VERSION,
            project: None,
            files: Files::new(),
            others: BTreeMap::new(),
            folder: PathBuf::new(),
            unclaimed: Files::new(),
        }
    }
}

fn file_key(document: &Document, settings: &Settings) -> String {
    let path = document.path().strip_prefix(settings.root()).unwrap_or(document.path());
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

fn line_key(document: &Document, finding: &Finding) -> String {
    let text = document.text().as_bytes();
    let line = text[line_at(text, finding.span.start() as usize)].trim_ascii();
    String::from_utf8_lossy(&line[..line.len().min(MOST_BYTES)]).into()
}

impl Baseline {
    /// An empty one, to be kept at `path`.
    pub fn for_file(path: &Path) -> Self {
        Baseline {
            folder: canonical_path(path).parent().map(Path::to_owned).unwrap_or_default(),
            ..Baseline::default()
        }
    }

    /// Reads a file that holds the [JSON](Self::to_json).
    pub fn open(path: &Path) -> Result<Self, SettingsError> {
        let text = std::fs::read(path).map_err(|error| match error.kind() {
            ErrorKind::NotFound => SettingsError::new(
                path,
                "this baseline does not exist; `lint --write-baseline` makes one",
            ),
            _ => SettingsError::new(path, error),
        })?;
        let mut baseline: Baseline =
            serde_json::from_slice(&text).map_err(|error| SettingsError::new(path, error))?;
        let version = baseline.version;
        if version != VERSION {
            let cause = format!("this baseline has version {version}, and only {VERSION} is known");
            return Err(SettingsError::new(path, cause));
        }
        if baseline.project.is_none() {
            baseline.unclaimed = baseline.files.clone();
        }
        baseline.folder = Baseline::for_file(path).folder;
        Ok(baseline)
    }

    /// Accepts these findings of a file, in place of any that it had.
    pub fn accept(&mut self, document: &Document, settings: &Settings, findings: &[Finding]) {
        let mut codes = BTreeMap::<_, Vec<_>>::new();
        for finding in findings {
            codes.entry(finding.code.into()).or_default().push(line_key(document, finding));
        }
        let files = self.files_to_change(settings);
        let key = file_key(document, settings);
        if codes.is_empty() {
            files.remove(&key);
        } else {
            files.insert(key, codes);
        }
    }

    /// Drops the findings that were accepted, each as often as it was.
    pub fn filter(&self, document: &Document, settings: &Settings, findings: &mut Vec<Finding>) {
        let files = self.others.get(&self.project_key(settings)).unwrap_or(&self.files);
        let mut accepted = HashMap::<_, usize>::new();
        for (code, lines) in files.get(&file_key(document, settings)).into_iter().flatten() {
            for line in lines {
                *accepted.entry((code.as_str(), line.clone())).or_default() += 1;
            }
        }
        findings.retain(|finding| {
            let key = (finding.code, line_key(document, finding));
            match accepted.get_mut(&key) {
                Some(remaining) if *remaining > 0 => {
                    *remaining -= 1;
                    false
                }
                _ => true,
            }
        });
    }

    /// The relative path from the baseline's folder to the project's.
    fn project_key(&self, settings: &Settings) -> String {
        let shared =
            self.folder.iter().zip(settings.root()).take_while(|(one, other)| one == other).count();
        let up = self.folder.iter().skip(shared).map(|_| "..".into());
        let down = settings.root().iter().skip(shared).map(|part| part.to_string_lossy());
        Vec::from_iter([".".into()].into_iter().chain(up).chain(down)).join("/")
    }

    fn files_to_change(&mut self, settings: &Settings) -> &mut Files {
        let key = self.project_key(settings);
        let is_ours = |owner: &String| *owner == key || !self.folder.join(owner).exists();
        if !self.others.contains_key(&key) && self.project.as_ref().is_none_or(is_ours) {
            self.project = Some(key);
            return &mut self.files;
        }
        let inherited =
            self.unclaimed.iter().filter(|(file, _)| settings.root().join(file).exists());
        self.others.entry(key).or_insert_with(|| {
            inherited.map(|(file, codes)| (file.clone(), codes.clone())).collect()
        })
    }

    /// The text to keep in a file.
    pub fn to_json(&self) -> String {
        // Maps of strings always have a JSON form.
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }
}
