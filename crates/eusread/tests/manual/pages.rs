//! The Markdown files, with their code blocks, links and headings.

use std::fs;
use std::path::{Path, PathBuf};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

pub struct Page {
    /// The path from the top of the repository.
    pub name: String,
    pub blocks: Vec<Block>,
    pub links: Vec<String>,
    pub headings: Vec<String>,
}

pub struct Block {
    pub line: usize,
    /// What follows the fence, such as `rust,no_run`.
    pub language: String,
    pub text: String,
}

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn names_in(folder: &str) -> Vec<String> {
    let mut names = Vec::new();
    for entry in fs::read_dir(root().join(folder)).unwrap() {
        names.push(format!("{folder}/{}", entry.unwrap().file_name().display()));
    }
    names.sort();
    names
}

fn pages_among(names: Vec<String>) -> Vec<Page> {
    let mut pages = Vec::new();
    for name in names {
        if name.ends_with(".md") && root().join(&name).exists() {
            pages.push(Page::read(&name));
        }
    }
    pages
}

/// The READMEs, and `docs` without the rules.
pub fn manual() -> Vec<Page> {
    let mut names = vec!["README.md".to_owned()];
    names.extend(names_in("docs"));
    names.extend(names_in("crates").iter().map(|folder| format!("{folder}/README.md")));
    pages_among(names)
}

/// `eus-analysis` writes these, and tests their examples.
pub fn rules() -> Vec<Page> {
    pages_among(names_in("docs/rules"))
}

impl Page {
    pub fn read(name: &str) -> Page {
        let source = fs::read_to_string(root().join(name)).unwrap();
        let mut page =
            Page { name: name.into(), blocks: Vec::new(), links: Vec::new(), headings: Vec::new() };
        let mut language = String::new();
        let mut text = String::new();
        for (event, span) in Parser::new_ext(&source, Options::ENABLE_TABLES).into_offset_iter() {
            match event {
                Event::Start(Tag::CodeBlock(kind)) => {
                    language = match kind {
                        CodeBlockKind::Fenced(name) => name.into_string(),
                        CodeBlockKind::Indented => String::new(),
                    };
                    text.clear();
                }
                Event::Start(Tag::Heading { .. }) => text.clear(),
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    page.links.push(dest_url.into_string());
                }
                Event::Text(part) | Event::Code(part) => text += &part,
                Event::End(TagEnd::CodeBlock) => page.blocks.push(Block {
                    line: 1 + source[..span.start].matches('\n').count(),
                    language: language.clone(),
                    text: text.clone(),
                }),
                Event::End(TagEnd::Heading(_)) => page.headings.push(text.clone()),
                _ => {}
            }
        }
        page
    }
}
