//! The analysis, through its public API.

mod formatting;
mod lookups;
mod manual;
mod rules;

use eus_analysis::{Document, FileId, Level, Project, Rule, Settings, Text};

/// The files as one project with every rule on, and the first of them.
fn project_of(files: &[(&str, &str)]) -> (Project, FileId) {
    let mut settings = Settings::default();
    Rule::all()
        .iter()
        .filter(|rule| rule.code() == "unused-variable")
        .for_each(|rule| settings.set_level(rule, Level::Warning));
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
    let marked = |span: eus_reader::Span| &files[0].1[span.start() as usize..span.end() as usize];
    project
        .lint(file)
        .iter()
        .map(|it| format!("{} {}", it.code(), marked(it.span())).trim().into())
        .collect()
}
