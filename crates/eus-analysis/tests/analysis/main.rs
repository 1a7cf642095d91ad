//! The analysis, through its public API.

mod formatting;
mod formulas;
mod lookups;
mod manual;
mod rules;

use eus_analysis::{Document, FileId, Level, Project, Rule, Settings, Text};

/// The files as one project with every rule on, and the first of them.
fn project_of(files: &[(&str, &str)]) -> (Project, FileId) {
    let mut settings = Settings::default();
    settings.set_level(Rule::named("unused-variable").unwrap(), Level::Warning);
    let mut project = Project::new(settings);
    let mut insert = |(name, text): &(&str, &str)| {
        project.insert(Document::new(format!("/lab/{name}"), Text::from(*text), project.settings()))
    };
    let ids: Vec<_> = files.iter().map(&mut insert).collect();
    (project, ids[0])
}

/// The code and the marked text of each finding in the first file.
fn findings(files: &[(&str, &str)]) -> Vec<String> {
    let (project, file) = project_of(files);
    let (_, text) = files[0];
    let marked = |span: eus_reader::Span| &text[span.start() as usize..span.end() as usize];
    project
        .lint(file)
        .iter()
        .map(|finding| format!("{} {}", finding.code(), marked(finding.span())).trim().into())
        .collect()
}
