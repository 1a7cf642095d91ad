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

struct Loaded {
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
    pub(super) complaints: Vec<String>,
    library: Library,
    projects: BTreeMap<PathBuf, Loaded>,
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
            complaints: Vec::new(),
            library,
            projects: BTreeMap::new(),
        }
    }

    pub(super) fn open(&mut self, uri: Url, text: &str, version: i32) {
        let text = with_plain_line_ends(text);
        self.buffers
            .insert(uri, Buffer { text, version, is_changed: true, is_hidden: false, home: None });
    }

    /// What was not saved no longer counts.
    pub(super) fn close(&mut self, uri: &Url) {
        let home = self.buffers.remove(uri).and_then(|buffer| buffer.home);
        self.buffers.values_mut().for_each(|other| other.is_changed |= other.home == home);
        if let Some((loaded, file)) =
            home.and_then(|(root, file)| Some((self.projects.get_mut(&root)?, file)))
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
            let is_stale = |it: &&Document| match fs::metadata(it.path()) {
                Ok(now) => {
                    now.len() != it.text().raw().len() as u64
                        || now.modified().is_ok_and(|time| time > since)
                }
                Err(_) => !it.text().raw().is_empty(),
            };
            let stale: Vec<_> = loaded
                .project
                .documents()
                .filter(is_stale)
                .map(|it| it.path().to_owned())
                .collect();
            stale.iter().for_each(|path| reread(&mut loaded.project, path));
            loaded.project.look_again();
            projects::complete(&mut loaded.project, Encoding::AUTO);
            loaded.baseline = baseline_of(loaded.project.settings()).unwrap_or_default();
        }
        self.buffers
            .values_mut()
            .for_each(|buffer| (buffer.is_changed, buffer.home) = (true, None));
    }

    /// Brings the projects up to date with the buffers. Of those on one file, the one that `asks` counts.
    pub(super) fn settle(&mut self, asks: Option<&Url>) {
        self.take_in_changes();
        if let Some(buffer) =
            asks.and_then(|uri| self.buffers.get_mut(uri)).filter(|buffer| buffer.is_hidden)
        {
            buffer.is_changed = true;
            self.take_in_changes();
        }
    }

    fn take_in_changes(&mut self) {
        let changed = self.buffers.iter().filter(|(_, buffer)| buffer.is_changed);
        for (uri, home) in
            Vec::from_iter(changed.map(|(uri, buffer)| (uri.clone(), buffer.home.clone())))
        {
            let path = uri.to_file_path().ok().filter(|_| uri.scheme() == "file");
            let root = home
                .map(|(root, _)| root)
                .or_else(|| Some(self.root_of(path.as_ref()?)))
                .unwrap_or_default();
            let text = Text::from(&*self.buffers[&uri].text);
            let project = &mut self.load(&root).project;
            let name = path.unwrap_or_else(|| uri.as_str().replace('/', "%2F").into());
            let file = project.insert(Document::new(name, text, project.settings()));
            projects::follow_loads(project, Encoding::AUTO);
            let home = Some((root, file));
            self.buffers.values_mut().for_each(|other| other.is_hidden |= other.home == home);
            self.buffers
                .entry(uri)
                .and_modify(|it| (it.is_changed, it.is_hidden, it.home) = (false, false, home));
        }
    }

    /// The project of an open buffer, once it is settled.
    pub(super) fn file(&self, uri: &Url) -> Option<(&Project, FileId)> {
        let (root, file) = self.buffers.get(uri)?.home.as_ref()?;
        Some((&self.projects.get(root)?.project, *file))
    }

    pub(super) fn is_excluded(&self, uri: &Url) -> bool {
        let path = uri.to_file_path().ok().zip(self.file(uri));
        path.is_some_and(|(path, (project, _))| projects::is_excluded(&path, project.settings()))
    }

    /// Those of the editor's folders, and of the projects that are loaded.
    pub(super) fn baselines(&self, with_folders: bool) -> Vec<PathBuf> {
        let settings =
            self.folders.iter().filter(|_| with_folders).flat_map(|folder| Settings::find(folder));
        let loaded =
            self.projects.values().filter_map(|loaded| loaded.project.settings().baseline());
        settings
            .filter_map(|it| it.baseline().map(Path::to_owned))
            .chain(loaded.map(Path::to_owned))
            .collect()
    }

    /// As `eusread lint` gives them.
    pub(super) fn findings(&self, uri: &Url) -> Option<Vec<Finding>> {
        let (root, file) = self.buffers.get(uri)?.home.as_ref()?;
        let Loaded { project, baseline, .. } = self.projects.get(root)?;
        let document = project.document(*file);
        let mut findings = if self.is_excluded(uri) { Vec::new() } else { project.lint(*file) };
        baseline.filter(document, project.settings(), &mut findings);
        Some(findings)
    }

    /// The name that the editor knows a file by, which may lead through a link.
    pub(super) fn uri_of(&self, document: &Document) -> Option<Url> {
        let is_it = |uri: &&Url| {
            self.file(uri)
                .is_some_and(|(project, it)| project.document(it).path() == document.path())
        };
        let shown = self.buffers.iter().filter(|(_, buffer)| !buffer.is_hidden);
        shown
            .map(|(uri, _)| uri)
            .find(is_it)
            .cloned()
            .or_else(|| Url::from_file_path(document.path()).ok())
    }

    /// Those of the buffers, and those of the editor's folders.
    pub(super) fn all_projects(&mut self) -> impl Iterator<Item = &Project> {
        for root in
            Vec::from_iter(self.folders.iter().map(|folder| self.root_of(&folder.join("any.l"))))
        {
            self.load(&root);
        }
        self.projects.values().map(|loaded| &loaded.project)
    }

    /// The editor's folder around `path`, unless that holds too much to be a project.
    fn folder_of(&self, path: &Path) -> Option<&PathBuf> {
        let is_vast = |folder: &Path| {
            folder.parent().is_none()
                || std::env::home_dir().is_some_and(|it| it.starts_with(folder))
        };
        self.folders.iter().filter(|folder| path.starts_with(folder) && !is_vast(folder)).max()
    }

    fn root_of(&self, file: &Path) -> PathBuf {
        Settings::root_of(file)
            .or_else(|| self.folder_of(file).cloned())
            .unwrap_or(file.parent().unwrap_or(file).into())
    }

    /// An empty `root` is for buffers that are no files.
    fn load(&mut self, root: &Path) -> &mut Loaded {
        let (is_unsaved, is_editors) =
            (root.as_os_str().is_empty(), self.folder_of(root).is_some());
        self.projects.entry(root.into()).or_insert_with(|| {
            let (read_at, written_settings) =
                (SystemTime::now(), fs::read(settings_file(root)).ok());
            let plain = || Settings::parse("", &settings_file(root));
            let settings = match () {
                _ if is_unsaved => Ok(Settings::default()),
                _ if is_editors && written_settings.is_none() => plain(),
                _ => Settings::find(root),
            };
            let settings = settings
                .inspect_err(|error| self.complaints.push(error.to_string()))
                .or_else(|_| plain());
            let mut project = Project::new(settings.unwrap_or_default());
            let baseline = baseline_of(project.settings())
                .inspect_err(|error| self.complaints.push(error.to_string()));
            projects::use_library(&mut project, &self.library);
            projects::complete(&mut project, Encoding::AUTO);
            Loaded { project, baseline: baseline.unwrap_or_default(), written_settings, read_at }
        })
    }
}

fn baseline_of(settings: &Settings) -> Result<Baseline, eus_analysis::SettingsError> {
    settings.baseline().map_or(Ok(Baseline::default()), Baseline::open)
}

/// A file that is gone defines nothing.
fn reread(project: &mut Project, path: &Path) {
    let text = path.is_file().then(|| read_text(path, Encoding::AUTO).ok()).flatten();
    project.insert(Document::new(path, text.unwrap_or("".into()), project.settings()));
}
