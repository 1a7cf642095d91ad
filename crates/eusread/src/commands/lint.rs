//! `eusread lint`.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use eus_analysis::{Baseline, Document, FileId, Level, Project, Rule, Settings, SettingsError};
use eus_reader::Source;
use eus_support::saving;
use rayon::prelude::*;

use crate::projects::Group;
use crate::report::{self, Finding, Format, counted, services};
use crate::syntax_args::{self, Dialect, SyntaxArgs, display_name, is_stdin};
use crate::{Status, folders, projects};

/// Find misspelt names, wrong calls and misplaced brackets, without running any code
#[derive(clap::Args)]
#[command(after_help = "\
Settings are read from eusread.toml. A comment `; eusread: allow CODE` silences a line.

Examples:
  eusread lint
  eusread lint --warn unused-variable demo.l
  eusread lint --explain unknown-block")]
pub(crate) struct Args {
    /// Files, or folders to search for .l files; - is standard input
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// How findings are printed
    #[arg(long, value_enum, default_value = "human")]
    format: Output,
    /// Do not report this code; may be repeated
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = Rule::named)]
    allow: Vec<&'static Rule>,
    /// Report this code as a warning, even if it is off
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = Rule::named)]
    warn: Vec<&'static Rule>,
    /// Print what a code means, and stop
    #[arg(long, value_name = "CODE", value_parser = Rule::named)]
    explain: Option<&'static Rule>,
    /// Print how many findings each code has, in place of them
    #[arg(long)]
    statistics: bool,
    /// Mend what is certain, and report the rest
    #[arg(long)]
    fix: bool,
    /// Do not report the findings that this file holds [default: `baseline` in eusread.toml]
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Put the findings in this file, in place of reporting them
    #[arg(long, value_name = "FILE", conflicts_with = "baseline")]
    write_baseline: Option<PathBuf>,
    #[command(flatten)]
    syntax: SyntaxArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Output {
    /// With the source line, and colour on a terminal
    Human,
    /// `file:line:col: level[code]: message`
    Short,
    /// One JSON object to a line
    Json,
    /// Annotations for GitHub Actions
    Github,
    /// One SARIF 2.1.0 log
    Sarif,
}

struct FileReport {
    path: PathBuf,
    findings: Vec<Finding>,
}

/// What has been found and done so far.
struct Run<'a> {
    args: &'a Args,
    status: Status,
    reports: Vec<FileReport>,
    new_baseline: Baseline,
    fixed: usize,
    fixable: usize,
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    if let Some(rule) = args.explain {
        io::stdout().write_all(rule.explanation().as_bytes())?;
        return Ok(Status::Fine);
    }
    if args.syntax.dialect != Dialect::Eus {
        return Ok(report::io_failure("--dialect cl", &"`lint` knows only EusLisp; use `check`"));
    }
    if args.fix && args.paths.iter().any(|path| is_stdin(path)) {
        return Ok(report::io_failure(
            "--fix",
            &"it needs files, and cannot change standard input",
        ));
    }
    projects::start_readers();
    let (files, status) = folders::files_in(&args.paths, &["l"]);
    if let Some(baseline) = &args.write_baseline
        && let Some(input) = input_at(baseline, &files)
    {
        let output = display_name(baseline);
        let cause = format!("it is the input {}; name another output", display_name(&input));
        return Ok(report::io_failure(&format!("cannot write {output}"), &cause));
    }
    let mut run = Run {
        args,
        status,
        reports: Vec::new(),
        new_baseline: Baseline::default(),
        fixed: 0,
        fixable: 0,
    };
    if let Err(error) = run.lint_all(files) {
        return Ok(report::failure(&error));
    }
    if let Some(path) = &args.write_baseline {
        return Ok(run.write_baseline(path));
    }
    if run.count() > 0 {
        run.status = run.status.max(Status::FaultyInput);
    }
    match anstream::stdout().write_all(run.rendered().as_bytes()) {
        // Whoever stopped listening must not take the files for clean.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => return Ok(run.status),
        written => written?,
    }
    let is_read_by_a_person = args.format == Output::Human && io::stderr().is_terminal();
    let has_done_nothing = run.reports.is_empty() && run.status == Status::Fine;
    if is_read_by_a_person || has_done_nothing || run.fixed > 0 {
        report::to_stderr(&run.summary());
    }
    Ok(run.status)
}

/// Which of the files or their settings `output` is. An empty one would pass for a new baseline.
fn input_at(output: &Path, files: &[PathBuf]) -> Option<PathBuf> {
    let settings = files.iter().filter_map(|file| Settings::root_of(file));
    let settings = settings.map(|root| root.join("eusread.toml"));
    let mut inputs = files.iter().flat_map(std::path::absolute).chain(settings);
    inputs.find(|input| saving::is_same_file(input, output))
}

impl Run<'_> {
    fn count(&self) -> usize {
        self.reports.iter().map(|report| report.findings.len()).sum()
    }

    fn summary(&self) -> String {
        let findings = counted(self.count(), "finding");
        let mut summary = format!("{findings} in {}", counted(self.reports.len(), "file"));
        if self.fixed > 0 {
            summary += &format!("; {} mended", self.fixed);
        }
        if self.fixable > 0 {
            summary += &format!("; {} that --fix would mend", self.fixable);
        }
        summary + "\n"
    }

    fn write_baseline(&self, path: &Path) -> Status {
        if let Err(error) = saving::replace(path, self.new_baseline.to_json().as_bytes()) {
            return report::io_failure(&display_name(path), &error);
        }
        report::to_stderr(&format!("{} in the baseline\n", counted(self.count(), "finding")));
        self.status
    }

    fn lint_all(&mut self, files: Vec<PathBuf>) -> Result<(), SettingsError> {
        // Files that are not linted now keep their entries.
        if let Some(path) = &self.args.write_baseline {
            let exists = path.metadata().is_ok_and(|metadata| metadata.len() > 0);
            self.new_baseline =
                if exists { Baseline::open(path)? } else { Baseline::for_file(path) };
        }
        for Group { mut settings, files } in projects::group(files, &self.args.paths)? {
            for rule in &self.args.warn {
                settings.set_level(rule, Level::Warning);
            }
            for rule in &self.args.allow {
                settings.set_level(rule, Level::Off);
            }
            settings.set_options(self.args.syntax.applied_to(settings.options()));
            self.lint_project(settings, &files)?;
        }
        Ok(())
    }

    /// The findings that are not to be reported.
    fn baseline(&self, settings: &Settings) -> Result<Baseline, SettingsError> {
        match self.args.baseline.as_deref().or(settings.baseline()) {
            Some(path) if self.args.write_baseline.is_none() => Baseline::open(path),
            _ => Ok(Baseline::default()),
        }
    }

    fn lint_project(&mut self, settings: Settings, files: &[PathBuf]) -> Result<(), SettingsError> {
        let baseline = self.baseline(&settings)?;
        let encoding = self.args.syntax.encoding;
        let read = |file: &PathBuf| {
            syntax_args::read_text(file, encoding).map(|text| Document::new(file, text, &settings))
        };
        let (mut project, documents) = rayon::join(
            || Project::new(settings.clone()),
            || files.par_iter().with_max_len(1).map(read).collect::<Vec<_>>(),
        );
        let mut members = Vec::<(&PathBuf, FileId)>::new();
        for (path, document) in files.iter().zip(documents) {
            match document {
                // A link to a file that is linted already.
                Ok(document) if project.find(document.path()).is_some() => {}
                Ok(document) => members.push((path, project.insert(document))),
                Err(error) => self.status = report::io_failure(&display_name(path), &error),
            }
        }
        projects::complete(&mut project, encoding);

        let found: Vec<_> =
            members.par_iter().with_max_len(1).map(|&(_, file)| project.lint(file)).collect();
        for (&(path, file), mut findings) in members.iter().zip(found) {
            if self.args.fix && self.fix(&mut project, path, file, &findings) {
                findings = project.lint(file);
            }
            let document = project.document(file);
            baseline.filter(document, &settings, &mut findings);
            self.new_baseline.accept(document, &settings, &findings);
            self.add_report(path, document, &findings);
        }
        Ok(())
    }

    fn add_report(&mut self, path: &Path, document: &Document, findings: &[eus_analysis::Finding]) {
        let fixes = findings.iter().filter_map(|finding| finding.fix());
        self.fixable += fixes.filter(|fix| fix.is_certain()).count();
        let source = Source::new(document.text().as_bytes());
        let findings = findings.iter().map(|finding| Finding::new(finding, source)).collect();
        self.reports.push(FileReport { path: path.into(), findings });
        let omitted = document.syntax().omitted();
        if omitted > 0 {
            let name = display_name(path);
            report::to_stderr(&format!("note: {name}: {omitted} more findings are not shown\n"));
        }
    }

    /// Whether the file has changed.
    fn fix(
        &mut self,
        project: &mut Project,
        path: &Path,
        file: FileId,
        findings: &[eus_analysis::Finding],
    ) -> bool {
        let Some((text, count @ 1..)) = project.document(file).fixed(findings) else {
            return false;
        };
        let old = project.document(file).text().raw();
        if let Err(error) = saving::update(path, old, text.raw()) {
            self.status = report::io_failure(&display_name(path), &error);
            return false;
        }
        self.fixed += count;
        project.insert(Document::new(path, text, project.settings()));
        true
    }

    fn rendered(&self) -> String {
        let findings = self.reports.iter().flat_map(|report| {
            report.findings.iter().map(|finding| (report.path.as_path(), finding))
        });
        let codes = findings.clone().map(|(_, finding)| finding.code);
        let render = |(path, finding): (&Path, &Finding)| match self.args.format {
            Output::Human => Format::Human.render(&display_name(path), finding),
            Output::Json => Format::Json.render(&display_name(path), finding),
            Output::Github => services::github(&display_name(path), finding),
            Output::Short | Output::Sarif => Format::Short.render(&display_name(path), finding),
        };
        match self.args.format {
            Output::Sarif => {
                let mut log = services::sarif(findings);
                if self.args.statistics {
                    log["runs"][0]["properties"]["statistics"] = serde_json::json!(counts(codes));
                }
                format!("{log:#}\n")
            }
            format if self.args.statistics => statistics(codes, format),
            _ => findings.map(render).collect(),
        }
    }
}

fn counts(codes: impl Iterator<Item = &'static str>) -> BTreeMap<&'static str, usize> {
    let mut counts = BTreeMap::new();
    for code in codes {
        *counts.entry(code).or_default() += 1;
    }
    counts
}

fn statistics(codes: impl Iterator<Item = &'static str>, format: Output) -> String {
    let mut counts = Vec::from_iter(counts(codes));
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let row = |(code, count): (&str, usize)| match format {
        Output::Json => format!("{}\n", serde_json::json!({"code": code, "count": count})),
        _ => format!("{count:>6}  {code}\n"),
    };
    counts.into_iter().map(row).collect()
}
