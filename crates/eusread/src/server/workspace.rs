//! The projects that an editor works on, with its open buffers in place of their files.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use eus_analysis::{Baseline, Document, FileId, Finding, Project, Settings, Text};
use eus_reader::Encoding;
use eus_runtime::Library;
use lsp_types::Url;

use crate::projects;
use crate::syntax_args::read_text;

/// File systems round the time of a change.
const CLOCK_SLACK: Duration = Duration::from_secs(3);

pub(super) struct Buffer {
    /// Its lines end in `\n`, which changes no position.
    pub(super) text: String,
    pub(super) version: i32,
    /// Whether its project has another text.
    pub(super) is_changed: bool,
    /// Whether its project has the text of another buffer, which is open on the same file.
    is_hidden: bool,
    /// The folder of its project, and its file there.
    home: Option<(PathBuf, FileId)>,
}

struct LoadedProject {
    project: Project,
    baseline: Baseline,
    /// The text of its `eusread.toml`.
    written_settings: Option<Vec<u8>>,
    read_at: SystemTime,
}

pub(super) struct Workspace {
    pub(super) folders: Vec<PathBuf>,
    pub(super) buffers: BTreeMap<Url, Buffer>,
    /// What is wrong with settings and baselines, and has not been shown yet.
    pub(super) settings_errors: Vec<String>,
    library: Library,
    projects: BTreeMap<PathBuf, LoadedProject>,
}

pub(super) fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn settings_file(root: &Path) -> PathBuf {
    root.join("eusread.toml")
}

impl Workspace {
    pub(super) fn new(library: Library, folders: Vec<PathBuf>) -> Self {
        Workspace {
            folders,
            buffers: BTreeMap::new(),
            settings_errors: Vec::new(),
            library,
            projects: BTreeMap::new(),
        }
    }

    pub(super) fn open(&mut self, uri: Url, text: &str, version: i32) {
        let text = with_plain_line_ends(text);
        let buffer = Buffer { text, version, is_changed: true, is_hidden: false, home: None };
        self.buffers.insert(uri, buffer);
    }

    /// What was not saved no longer counts.
    pub(super) fn close(&mut self, uri: &Url) {
        let home = self.buffers.remove(uri).and_then(|buffer| buffer.home);
        for other in self.buffers.values_mut() {
            other.is_changed |= other.home == home;
        }
        if let Some((root, file)) = home
            && let Some(loaded) = self.projects.get_mut(&root)
        {
            let path = loaded.project.document(file).path().to_owned();
            reread(&mut loaded.project, &path);
        }
    }

    /// Takes in what has changed on the disk.
    pub(super) fn refresh(&mut self) {
        self.projects
            .retain(|root, loaded| fs::read(settings_file(root)).ok() == loaded.written_settings);
        for loaded in self.projects.values_mut() {
            let since = std::mem::replace(&mut loaded.read_at, SystemTime::now()) - CLOCK_SLACK;
            let documents = loaded.project.documents();
            let stale: Vec<_> = documents
                .filter(|document| is_stale(document, since))
                .map(|document| document.path().to_owned())
                .collect();
            for path in &stale {
                reread(&mut loaded.project, path);
            }
            loaded.project.look_again();
            projects::complete(&mut loaded.project, Encoding::AUTO);
            loaded.baseline = baseline_of(loaded.project.settings()).unwrap_or_default();
        }
        for buffer in self.buffers.values_mut() {
            buffer.is_changed = true;
            buffer.home = None;
        }
    }

    /// Brings the projects up to date with the buffers. Of those on one file, `preferred` counts.
    pub(super) fn sync(&mut self, preferred: Option<&Url>) {
        self.take_in_changes();
        if let Some(buffer) = preferred.and_then(|uri| self.buffers.get_mut(uri))
            && buffer.is_hidden
        {
            buffer.is_changed = true;
            self.take_in_changes();
        }
    }

    fn take_in_changes(&mut self) {
        let changed = self.buffers.iter().filter(|(_, buffer)| buffer.is_changed);
        let changed: Vec<_> = changed.map(|(uri, _)| uri.clone()).collect();
        for uri in changed {
            let buffer = &self.buffers[&uri];
            let path = if uri.scheme() == "file" { uri.to_file_path().ok() } else { None };
            let root = match (&buffer.home, &path) {
                (Some((root, _)), _) => root.clone(),
                (None, Some(path)) => self.root_of(path),
                (None, None) => PathBuf::new(),
            };
            let text = Text::from(&*buffer.text);
            let project = &mut self.load(&root).project;
            let name = path.unwrap_or_else(|| uri.as_str().replace('/', "%2F").into());
            let file = project.insert(Document::new(name, text, project.settings()));
            projects::follow_loads(project, Encoding::AUTO);
            let home = Some((root, file));
            for other in self.buffers.values_mut() {
                other.is_hidden |= other.home == home;
            }
            if let Some(buffer) = self.buffers.get_mut(&uri) {
                buffer.is_changed = false;
                buffer.is_hidden = false;
                buffer.home = home;
            }
        }
    }

    /// The project of an open buffer, after `sync`.
    pub(super) fn file(&self, uri: &Url) -> Option<(&Project, FileId)> {
        let (root, file) = self.buffers.get(uri)?.home.as_ref()?;
        Some((&self.projects.get(root)?.project, *file))
    }

    pub(super) fn is_excluded(&self, uri: &Url) -> bool {
        let Ok(path) = uri.to_file_path() else { return false };
        self.file(uri).is_some_and(|(project, _)| projects::is_excluded(&path, project.settings()))
    }

    /// Those of the editor's folders, and of the projects that are loaded.
    pub(super) fn all_baselines(&self) -> Vec<PathBuf> {
        let settings = self.folders.iter().flat_map(|folder| Settings::find(folder));
        let of_folders = settings.filter_map(|settings| settings.baseline().map(Path::to_owned));
        of_folders.chain(self.loaded_baselines()).collect()
    }

    pub(super) fn loaded_baselines(&self) -> Vec<PathBuf> {
        let projects = self.projects.values().map(|loaded| &loaded.project);
        projects.filter_map(|project| project.settings().baseline()).map(Path::to_owned).collect()
    }

    /// As `eusread lint` gives them.
    pub(super) fn findings(&self, uri: &Url) -> Option<Vec<Finding>> {
        let (root, file) = self.buffers.get(uri)?.home.as_ref()?;
        let LoadedProject { project, baseline, .. } = self.projects.get(root)?;
        let document = project.document(*file);
        let mut findings = if self.is_excluded(uri) { Vec::new() } else { project.lint(*file) };
        baseline.filter(document, project.settings(), &mut findings);
        Some(findings)
    }

    /// The name that the editor knows a file by, which may lead through a link.
    pub(super) fn uri_of(&self, document: &Document) -> Option<Url> {
        for (uri, buffer) in &self.buffers {
            if !buffer.is_hidden
                && let Some((project, file)) = self.file(uri)
                && project.document(file).path() == document.path()
            {
                return Some(uri.clone());
            }
        }
        Url::from_file_path(document.path()).ok()
    }

    /// Those of the buffers, and those of the editor's folders.
    pub(super) fn all_projects(&mut self) -> impl Iterator<Item = &Project> {
        let roots: Vec<_> =
            self.folders.iter().map(|folder| self.root_of(&folder.join("any.l"))).collect();
        for root in roots {
            self.load(&root);
        }
        self.projects.values().map(|loaded| &loaded.project)
    }

    /// The editor's folder around `path`, unless that holds too much to be a project.
    fn folder_of(&self, path: &Path) -> Option<&PathBuf> {
        let is_vast = |folder: &Path| {
            folder.parent().is_none()
                || std::env::home_dir().is_some_and(|home| home.starts_with(folder))
        };
        self.folders.iter().filter(|folder| path.starts_with(folder) && !is_vast(folder)).max()
    }

    fn root_of(&self, file: &Path) -> PathBuf {
        Settings::root_of(file)
            .or_else(|| self.folder_of(file).cloned())
            .unwrap_or(file.parent().unwrap_or(file).into())
    }

    /// An empty `root` is for buffers that are no files.
    fn load(&mut self, root: &Path) -> &mut LoadedProject {
        let is_unsaved = root.as_os_str().is_empty();
        let is_in_editor_folder = self.folder_of(root).is_some();
        self.projects.entry(root.into()).or_insert_with(|| {
            let read_at = SystemTime::now();
            let written_settings = fs::read(settings_file(root)).ok();
            let plain = || Settings::parse("", &settings_file(root));
            let settings = if is_unsaved {
                Ok(Settings::default())
            } else if is_in_editor_folder && written_settings.is_none() {
                plain()
            } else {
                Settings::find(root)
            };
            let settings = settings
                .inspect_err(|error| self.settings_errors.push(error.to_string()))
                .or_else(|_| plain());
            let mut project = Project::new(settings.unwrap_or_default());
            let baseline = baseline_of(project.settings())
                .inspect_err(|error| self.settings_errors.push(error.to_string()));
            projects::use_library(&mut project, &self.library);
            projects::complete(&mut project, Encoding::AUTO);
            LoadedProject {
                project,
                baseline: baseline.unwrap_or_default(),
                written_settings,
                read_at,
            }
        })
    }
}

fn baseline_of(settings: &Settings) -> Result<Baseline, eus_analysis::SettingsError> {
    settings.baseline().map_or(Ok(Baseline::default()), Baseline::open)
}

/// Whether the file may have changed on the disk, after the time `since`.
fn is_stale(document: &Document, since: SystemTime) -> bool {
    let length = document.text().raw().len() as u64;
    match fs::metadata(document.path()) {
        Ok(now) => now.len() != length || now.modified().is_ok_and(|time| time > since),
        Err(_) => length > 0,
    }
}

/// A file that is gone defines nothing.
fn reread(project: &mut Project, path: &Path) {
    let text = if path.is_file() { read_text(path, Encoding::AUTO).ok() } else { None };
    project.insert(Document::new(path, text.unwrap_or("".into()), project.settings()));
}
