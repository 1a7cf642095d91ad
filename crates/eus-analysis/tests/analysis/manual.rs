//! The pages of the rules are made from their source, and their examples hold.
//!
//! `INSTA_UPDATE=always cargo test` writes them anew.

use std::fs;
use std::path::Path;

use eus_analysis::{Document, Level, Project, Rule, Settings};

fn assert_written(name: &str, text: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs").join(name);
    if std::env::var_os("INSTA_UPDATE").is_some_and(|mode| mode == "always") {
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, text).unwrap();
    }
    assert_eq!(fs::read_to_string(path).unwrap(), text, "docs/{name} is out of date");
}

fn lint_rules() -> impl Iterator<Item = &'static Rule> {
    Rule::all().iter().filter(|rule| !rule.is_syntax())
}

#[test]
fn the_manual_has_each_page() {
    let mut index = String::from(
        "# Rules\n\nThese pages are made from `crates/eus-analysis/src/rules/`. \
         [Lint](../lint.md) tells how to use them.\n\n",
    );
    index += "| Rule | Level | Finds |\n|---|---|---|\n";
    for rule in lint_rules() {
        assert_written(&format!("rules/{}.md", rule.code()), &rule.explanation());
        let level = format!("{:?}", rule.level()).to_lowercase();
        index += &format!("| [`{0}`]({0}.md) | {level} | {1} |\n", rule.code(), rule.summary());
    }
    index += "\n## Syntax\n\n[`check`](../diagnostics.md) reports these too. \
              W is a warning, and E an error.\n\n";
    assert_written("rules/README.md", &(index + include_str!("../../src/rules/syntax.md")));
}

#[test]
fn the_first_example_of_a_rule_is_found_and_the_second_is_clean() {
    for rule in lint_rules() {
        let mut settings = Settings::default();
        settings.set_level(rule, Level::Warning);
        let page = rule.explanation();
        let examples =
            page.split("```lisp\n").skip(1).map(|rest| rest.split("```").next().unwrap());
        for (example, expected) in examples.zip([&[rule.code()][..], &[]]) {
            let mut project = Project::new(settings.clone());
            let file = project.insert(Document::new("/lab/a.l", example.into(), &settings));
            assert_eq!(
                project.lint(file).iter().map(|finding| finding.code()).collect::<Vec<_>>(),
                expected,
                "{example}"
            );
        }
    }
}
