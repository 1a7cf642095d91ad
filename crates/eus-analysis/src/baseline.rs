//! Findings that a project has accepted for now.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::text::line_at;
use crate::{Document, Finding, Settings, SettingsError};

const VERSION: u32 = 1;
/// So much of a line tells it from others.
const MOST_BYTES: usize = 200;

/// For each file and code, the text of the lines that have such a finding. It has no line numbers,
/// so it still holds after edits elsewhere in a file, and after the file is indented anew.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Baseline {
    version: u32,
    files: BTreeMap<String, BTreeMap<String, Vec<String>>>,
}

impl Default for Baseline {
    fn default() -> Self {
        Baseline { version: VERSION, files: BTreeMap::new() }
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
    /// Reads a file that holds the [JSON](Self::to_json).
    pub fn open(path: &Path) -> Result<Self, SettingsError> {
        let text = std::fs::read(path).map_err(|error| SettingsError::new(path, error))?;
        let baseline: Baseline = serde_json::from_slice(&text).map_err(|error| SettingsError::new(path, error))?;
        match baseline.version {
            VERSION => Ok(baseline),
            other => {
                Err(SettingsError::new(path, format!("this baseline has version {other}, and only {VERSION} is known")))
            }
        }
    }

    /// Accepts these findings of a file, in place of any that it had.
    pub fn accept(&mut self, document: &Document, settings: &Settings, findings: &[Finding]) {
        let mut codes = BTreeMap::<_, Vec<_>>::new();
        findings
            .iter()
            .for_each(|finding| codes.entry(finding.code.into()).or_default().push(line_key(document, finding)));
        match codes.is_empty() {
            true => self.files.remove(&file_key(document, settings)),
            false => self.files.insert(file_key(document, settings), codes),
        };
    }

    /// Drops the findings that were accepted, each as often as it was.
    pub fn filter(&self, document: &Document, settings: &Settings, findings: &mut Vec<Finding>) {
        let mut accepted = self.files.get(&file_key(document, settings)).cloned().unwrap_or_default();
        findings.retain(|finding| {
            let (Some(lines), line) = (accepted.get_mut(finding.code), line_key(document, finding)) else {
                return true;
            };
            lines.iter().position(|known| *known == line).map(|index| lines.swap_remove(index)).is_none()
        });
    }

    /// The text to keep in a file.
    pub fn to_json(&self) -> String {
        // Maps of strings always have a JSON form.
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }
}
