//! Links between the pages, and to the repository's files.

use std::path::Path;

use crate::assert_none;
use crate::pages::{self, Page, root};

/// The name that GitHub gives to a heading's place.
fn anchor(heading: &str) -> String {
    let mut anchor = heading.to_lowercase().replace(' ', "-");
    anchor.retain(|character| character.is_alphanumeric() || "-_".contains(character));
    anchor
}

fn leads_somewhere(page: &Page, link: &str) -> bool {
    let (file, place) = link.split_once('#').unwrap_or((link, ""));
    let target = match file {
        "" => Path::new(&page.name).to_owned(),
        _ => Path::new(&page.name).with_file_name(file),
    };
    if !root().join(&target).exists() {
        return false;
    }
    if place.is_empty() {
        return true;
    }
    Page::read(target.to_str().unwrap()).headings.iter().any(|heading| anchor(heading) == place)
}

#[test]
fn links_lead_to_a_file_and_its_heading() {
    let mut faults = Vec::new();
    for page in pages::manual().into_iter().chain(pages::rules()) {
        for link in &page.links {
            if !link.starts_with("https://") && !leads_somewhere(&page, link) {
                faults.push(format!("{}: there is no {link}", page.name));
            }
        }
    }
    assert_none(&faults);
}

#[test]
fn the_readme_lists_each_page() {
    let readme = Page::read("README.md");
    for page in pages::manual() {
        if page.name.starts_with("docs/") {
            assert!(readme.links.contains(&page.name), "README.md lacks {}", page.name);
        }
    }
}
