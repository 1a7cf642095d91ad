//! What a running irteusgl has, less what the Lisp files have shown.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::{Command, Stdio};

use eus_reader::Value;

use crate::c_files::{self, Functions};
use crate::lisp_files::{Table, bare};
use crate::{LIBRARY, Outcome, files_in};

const EXPORTS_PER_LINE: usize = 8;

/// One list that `symbols.l` prints. Each cell is a string or a list of strings.
struct Row {
    cells: Vec<Vec<String>>,
}

impl Row {
    fn of(list: Value<'_>) -> Row {
        let cell = |item: Value<'_>| match item.as_str() {
            Some(_) => vec![bare(item)],
            None => item.iter().map(bare).collect(),
        };
        Row { cells: list.iter().map(cell).collect() }
    }

    fn kind(&self) -> &str {
        &self.cells[0][0]
    }

    /// In the row of the version, that version.
    fn package(&self) -> &str {
        &self.cells[1][0]
    }

    fn nicknames(&self) -> &[String] {
        &self.cells[1][1..]
    }

    fn used_packages(&self) -> &[String] {
        &self.cells[2]
    }

    fn name(&self) -> &str {
        self.cells.get(2).and_then(|cell| cell.first()).map_or("", String::as_str)
    }

    fn superclass(&self) -> &str {
        &self.cells[3][0]
    }

    fn slots(&self) -> &[String] {
        &self.cells[4]
    }

    fn selectors(&self) -> &[String] {
        &self.cells[5]
    }
}

fn ask_irteusgl() -> Outcome<Vec<Row>> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tools/symbols.l");
    let output =
        Command::new("timeout").args(["60", "irteusgl", script]).stdin(Stdio::null()).output()?;
    let mut rows = Vec::new();
    for line in String::from_utf8_lossy(&output.stdout).lines() {
        if let Some(list) = line.strip_prefix("@ ") {
            rows.push(Row::of(eus_reader::parse(list)?.value()));
        }
    }
    Ok(rows)
}

/// The name, between bars if it needs them.
fn spelled(name: &str) -> String {
    let is_plain = eus_reader::parse(name).is_ok_and(|form| bare(form.value()) == name);
    if is_plain { name.into() } else { format!("|{name}|") }
}

fn keywords(names: &[String]) -> String {
    names.iter().map(|name| format!(":{name}")).collect::<Vec<_>>().join(" ")
}

struct Known<'a> {
    table: &'a Table,
    rows: &'a [Row],
    c_functions: Functions,
    accessors: BTreeSet<String>,
}

impl Known<'_> {
    /// Whether only its package defines the name, so that a Lisp file's definition is that one.
    fn is_unique(&self, row: &Row) -> bool {
        let mut definitions = self.rows.iter().filter(|other| other.kind().starts_with("def"));
        !definitions.any(|other| other.name() == row.name() && other.package() != row.package())
    }

    /// The text that defines what the row tells, or nothing if that is known already.
    fn line(&self, row: &Row) -> Option<String> {
        let name = row.name();
        let is_of_lisp = self.table.covered.contains(name) && !self.c_functions.contains_key(name);
        let is_lisp_class = || {
            self.table.classes.contains(name)
                && self.rows.iter().any(|other| other.kind() == "class" && other.name() == name)
        };
        Some(match row.kind() {
            "package" => {
                let nicknames = keywords(row.nicknames());
                let used = keywords(row.used_packages());
                let package = row.package();
                format!("(make-package :{package} :nicknames '({nicknames}) :use '({used}))")
            }
            // Exports are joined later, several to a line.
            "export" => spelled(name),
            "defun" | "defmacro" if is_of_lisp && self.is_unique(row) => return None,
            "defmacro" if self.accessors.contains(name) => return None,
            "defun" => match self.c_functions.get(name) {
                Some(Some(list)) => format!("(defun {} {list})", spelled(name)),
                _ => format!("(defun {})", spelled(name)),
            },
            "class" => self.class(row),
            _ if is_lisp_class() && self.is_unique(row) => return None,
            kind => format!("({kind} {})", spelled(name)),
        })
    }

    fn class(&self, row: &Row) -> String {
        let name = row.name();
        let mut text = String::new();
        if !self.table.classes.contains(name) {
            let slots = row.slots().join(" ");
            text += &format!("(defclass {name} :super {} :slots ({slots}))", row.superclass());
        }
        let methods: String = row
            .selectors()
            .iter()
            .filter(|selector| !self.table.covered.contains(&format!("{name} {selector}")))
            .map(|selector| format!(" (:{selector})"))
            .collect();
        if !methods.is_empty() {
            text += &format!("(defmethod {name}{methods})");
        }
        text
    }
}

pub(crate) fn definitions(table: &Table) -> Outcome<String> {
    let rows = ask_irteusgl()?;
    let folders = ["lisp/c", "lisp/geo", "irteus"];
    let mut sources =
        folders.map(|folder| files_in(&Path::new(LIBRARY).join(folder), &["c"])).concat();
    // The compiler has made the others from Lisp.
    sources.retain(|file| !file.with_extension("l").exists());
    let mut accessors = BTreeSet::new();
    for class in rows.iter().filter(|row| row.kind() == "class") {
        accessors.extend(class.slots().iter().map(|slot| format!("{}-{slot}", class.name())));
    }
    let known = Known { table, rows: &rows, c_functions: c_files::functions(&sources)?, accessors };

    let mut text = String::new();
    // The lines of each package, by their kind.
    let mut packages = BTreeMap::<&str, BTreeMap<&str, BTreeSet<String>>>::new();
    for row in &rows {
        if row.kind() == "version" {
            let version = row.package();
            text += &format!(
                "; Made by tools/make_table.rs from EusLisp {version}, jskeus, roseus and ROS's \
                 common messages.\n"
            );
        } else if let Some(line) = known.line(row) {
            packages.entry(row.package()).or_default().entry(row.kind()).or_default().insert(line);
        }
    }
    for (package, mut kinds) in packages {
        text += &format!("(in-package :{package})\n");
        let mut exports = Vec::from_iter(kinds.remove("export").unwrap_or_default());
        // As if each stood in a form of its own, like the other lines.
        exports.sort_by_key(|name| format!("{name})"));
        for names in exports.chunks(EXPORTS_PER_LINE) {
            text += &format!("(export '({}))\n", names.join(" "));
        }
        for line in kinds.into_values().flatten().filter(|line| !line.is_empty()) {
            text += &(line + "\n");
        }
    }
    Ok(text)
}
