//! Writes `src/project/table.txt`: the names and parameters of EusLisp, irteus and roseus.
//!
//! It needs Debian's `euslisp-dev`, `jskeus-dev` and `ros-*-msgs`, and checkouts of the newest jsk_roseus, EusLisp and jskeus:
//!
//! ```text
//! cargo run -p eus-analysis --example make-table -- JSK_ROSEUS EUSLISP JSKEUS
//! ```
//!
//! The table is EusLisp without bodies, default values or documentation, so the analysis reads it as
//! it reads any file. A line `;;; FILE` starts the definitions of that file.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use eus_reader::{Options, Package, Value};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const LIBRARY: &str = "/usr/share/euslisp";
/// Folders, the package that their files start in, and the files; none means all that have a product.
const SOURCES: [(&str, &str, &str); 10] = [
    (
        "lisp/l",
        "lisp",
        "array common constants coordinates eusdebug eusforeign eushelp eusstart extnum hashtab history loader mathtran object packsym par pprint process readmacro stream string toplevel tty",
    ),
    ("lisp/comp", "compiler", "comp"),
    ("lisp/geo", "geometry", ""),
    ("lisp/image", "image", ""),
    ("lisp/xwindow", "x", ""),
    ("lisp/opengl/src", "gl", ""),
    ("irteus", "user", ""),
    ("irteus", "user", "kalmanlib"),
    (
        "irteus/demo",
        "user",
        "sample-arm-model sample-hand-model sample-multidof-arm-model sample-robot-model",
    ),
    ("lib/llib", "user", "argparse base64 documentation eusjpeg http pgsql time unittest"),
];

#[derive(Default)]
struct Table {
    sections: String,
    /// Functions, macros and methods that have their parameters from a Lisp file.
    covered: BTreeSet<String>,
    classes: BTreeSet<String>,
}

fn files_in(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let wanted = paths.filter(|path| {
        extensions.iter().any(|it| path.extension().is_some_and(|found| found == *it))
    });
    wanted.collect::<BTreeSet<_>>().into_iter().collect()
}

fn bare(value: Value<'_>) -> String {
    let name = value.as_symbol().map(|symbol| symbol.name().into_owned());
    name.or(value.as_str().map(String::from)).unwrap_or_default().to_lowercase()
}

fn spelled(name: &str) -> String {
    let is_plain = eus_reader::parse(name).is_ok_and(|form| bare(form.value()) == name);
    if is_plain { name.into() } else { format!("|{name}|") }
}

fn lambda_list(list: Value<'_>) -> String {
    let parameter = |item: Value<'_>| match item.nth(0).map(|first| (first, first.nth(0))) {
        Some((_, Some(keyword))) => bare(keyword),
        Some((variable, None)) => bare(variable),
        None => bare(item),
    };
    format!(
        "({})",
        list.iter().map(parameter).take_while(|word| word != "&aux").collect::<Vec<_>>().join(" ")
    )
}

impl Table {
    fn add_file(&mut self, path: &Path, shown: &str, package: &str) -> Outcome {
        self.sections += &format!(";;; {shown}\n(in-package :{package})\n");
        let mut reader = Options::new().open(path)?;
        reader.set_recovery(true);
        while let Some(form) = reader.read()? {
            // These files change the package by `setq`, and a running irteusgl tells their exports anyway.
            if package != "lisp"
                || !form.value().nth(0).is_some_and(|head| head.is_symbol("export"))
            {
                self.add_form(form.value());
            }
        }
        Ok(())
    }

    fn add_form(&mut self, form: Value<'_>) {
        let (Some(operator), Some(name)) = (form.nth(0).map(bare), form.nth(1)) else { return };
        let option = |key| {
            form.iter()
                .skip_while(|it| {
                    !it.as_symbol().is_some_and(|it| it.is_keyword() && it.is_named(key))
                })
                .nth(1)
        };
        let line = match (&*operator, form.nth(2)) {
            ("defun" | "defmacro", Some(list)) if name.as_symbol().is_some() => {
                self.covered.insert(bare(name));
                format!("({operator} {name} {})", lambda_list(list))
            }
            ("defvar" | "defparameter" | "deflocal", _) => format!("(defvar {name})"),
            ("setq", _) if bare(name).starts_with('*') => format!("(defvar {name})"),
            ("proclaim", _) => match name.nth(1).and_then(|declaration| declaration.nth(1)) {
                Some(variable) if bare(variable).starts_with('*') => format!("(defvar {variable})"),
                _ => return,
            },
            ("defconstant", _)
                if !matches!(name.as_symbol().map(|it| it.package()), Some(Package::Keyword)) =>
            {
                format!("(defconstant {name})")
            }
            ("in-package", _) => format!("(in-package :{})", bare(name.nth(1).unwrap_or(name))),
            ("provide", _) => format!("(provide :{})", bare(name.nth(1).unwrap_or(name))),
            ("export" | "make-package", None)
                if name.as_str().is_some()
                    || name.nth(0).is_some_and(|it| it.is_symbol("quote")) =>
            {
                form.to_string()
            }
            ("defclass", _) => {
                self.classes.insert(bare(name));
                let slots = option("slots").into_iter().flatten().map(|slot| match slot.nth(0) {
                    Some(name) if slot.iter().any(|it| bare(it) == "forward") => {
                        format!("({} :forward t)", bare(name))
                    }
                    name => bare(name.unwrap_or(slot)),
                });
                let superclass = option("super").map_or("object".into(), |it| it.to_string());
                format!(
                    "(defclass {name} :super {superclass} :slots ({}))",
                    slots.collect::<Vec<_>>().join(" ")
                )
            }
            ("defmethod", _) => {
                let methods = form
                    .iter()
                    .skip(2)
                    .filter_map(|method| Some((bare(method.nth(0)?), method.nth(1)?)));
                let methods = methods.map(|(selector, list)| {
                    self.covered.insert(format!("{} {selector}", bare(name)));
                    format!("\n(:{selector} {})", lambda_list(list))
                });
                format!("(defmethod {name}{})", methods.collect::<String>())
            }
            ("progn" | "eval-when" | "let" | "let*" | "if" | "when" | "unless", _) => {
                return form.iter().for_each(|inner| self.add_form(inner));
            }
            _ => return,
        };
        self.sections += &(line + "\n");
    }
}

/// The name of each function that C files define, with a lambda list if they check the count at once.
fn c_functions(files: &[PathBuf]) -> Outcome<BTreeMap<String, Option<String>>> {
    let texts = files.iter().map(|file| Ok(String::from_utf8_lossy(&fs::read(file)?).into_owned()));
    let text = texts.collect::<Outcome<String>>()?;
    let mut functions = BTreeMap::new();
    for call in text.split("defun(ctx,").skip(1) {
        let mut parts = call.splitn(4, ',');
        let Some(name) =
            parts.next().and_then(|name| name.trim().strip_prefix('"')?.strip_suffix('"'))
        else {
            continue;
        };
        let function = parts
            .nth(1)
            .unwrap_or_default()
            .rsplit(')')
            .find(|part| !part.is_empty())
            .unwrap_or_default()
            .trim();
        let body = text
            .split_once(&format!("pointer {function}("))
            .map(|(_, rest)| rest.split("\npointer ").next().unwrap_or(rest));
        let list = body.filter(|body| body.matches("ckarg").count() == 1).and_then(checked_count);
        // Two functions of one name, in different packages, cannot be told apart here.
        functions
            .entry(name.to_lowercase())
            .and_modify(|known: &mut Option<String>| {
                _ = known.take_if(|known| Some(&*known) != list.as_ref())
            })
            .or_insert(list);
    }
    Ok(functions)
}

fn checked_count(body: &str) -> Option<String> {
    let (before, after) = body.split_once("ckarg")?;
    let last_line = before.rsplit('\n').next()?;
    let is_conditional = ["if", "else", "//", "/*"].iter().any(|word| last_line.contains(word))
        || before.contains("if (n")
        || before.contains("if(n");
    let counts = after.split_once('(').filter(|_| !is_conditional)?.1.split_once(')')?.0.split(',');
    let counts = counts.map(|count| count.trim().parse().ok()).collect::<Option<Vec<usize>>>()?;
    let word = |index: usize| {
        format!("{}arg{}", if index == counts[0] { "&optional " } else { "" }, index + 1)
    };
    Some(format!("({})", (0..*counts.last()?).map(word).collect::<Vec<_>>().join(" ")))
}

/// What irteusgl has, less what the Lisp files have shown.
fn built_in(table: &Table) -> Outcome<String> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tools/symbols.l");
    let output = Command::new("timeout")
        .args(["60", "irteusgl", script])
        .stdin(Stdio::null())
        .output()?
        .stdout;
    let output = String::from_utf8_lossy(&output);
    let rows = output
        .lines()
        .filter_map(|line| line.strip_prefix("@ "))
        .map(eus_reader::parse)
        .collect::<Result<Vec<_>, _>>()?;
    let rows: Vec<Vec<Vec<String>>> = rows
        .iter()
        .map(|row| {
            row.iter()
                .map(|it| {
                    if it.as_str().is_some() {
                        vec![bare(it)]
                    } else {
                        it.iter().map(bare).collect()
                    }
                })
                .collect()
        })
        .collect();
    let c_files = ["lisp/c", "lisp/geo", "irteus"]
        .map(|folder| files_in(&Path::new(LIBRARY).join(folder), &["c"]))
        .concat();
    let c_files: Vec<_> =
        c_files.into_iter().filter(|file| !file.with_extension("l").exists()).collect();
    let counts = c_functions(&c_files)?;
    let classes = || rows.iter().filter(|row| row[0][0] == "class");
    let accessors: BTreeSet<_> = classes()
        .flat_map(|row| row[4].iter().map(|slot| format!("{}-{slot}", row[2][0])))
        .collect();
    let (mut head, mut packages) =
        (String::new(), BTreeMap::<&str, BTreeMap<&str, BTreeSet<String>>>::new());
    for row in &rows {
        let (kind, package) = (&*row[0][0], &*row[1][0]);
        let name = row.get(2).and_then(|name| name.first()).map_or("", |name| name);
        let keywords = |names: &[String]| {
            names.iter().map(|name| format!(":{name}")).collect::<Vec<_>>().join(" ")
        };
        let line = match kind {
            "version" => {
                head += &format!(
                    "; Made by tools/make_table.rs from EusLisp {package}, jskeus, roseus and ROS's common messages.\n"
                );
                continue;
            }
            "package" => format!(
                "(make-package :{package} :nicknames '({}) :use '({}))",
                keywords(&row[1][1..]),
                keywords(&row[2])
            ),
            "export" => format!("(export '{})", spelled(name)),
            "defun" | "defmacro"
                if table.covered.contains(name)
                    && !counts.contains_key(name)
                    && table.is_in(package, name, &rows) =>
            {
                continue;
            }
            "defmacro" if accessors.contains(name) => continue,
            "defun" => format!(
                "(defun {}{})",
                spelled(name),
                counts
                    .get(name)
                    .cloned()
                    .flatten()
                    .map_or(String::new(), |list| format!(" {list}"))
            ),
            "class" => {
                let methods = row[5]
                    .iter()
                    .filter(|selector| !table.covered.contains(&format!("{name} {selector}")));
                let methods: String = methods.map(|selector| format!(" (:{selector})")).collect();
                let class =
                    format!("(defclass {name} :super {} :slots ({}))", row[3][0], row[4].join(" "));
                let methods = (!methods.is_empty()).then(|| format!("(defmethod {name}{methods})"));
                (!table.classes.contains(name))
                    .then_some(class)
                    .into_iter()
                    .chain(methods)
                    .collect()
            }
            _ if classes().any(|class| class[2][0] == name)
                && table.classes.contains(name)
                && table.is_in(package, name, &rows) =>
            {
                continue;
            }
            _ => format!("({kind} {})", spelled(name)),
        };
        packages.entry(package).or_default().entry(kind).or_default().insert(line);
    }
    for (package, mut kinds) in packages {
        head += &format!("(in-package :{package})\n");
        let exports = kinds.remove("export").unwrap_or_default();
        let exports: Vec<_> =
            exports.iter().map(|line| &line["(export '".len()..line.len() - 1]).collect();
        head.extend(exports.chunks(8).map(|names| format!("(export '({}))\n", names.join(" "))));
        head.extend(
            kinds.into_values().flatten().filter(|line| !line.is_empty()).map(|line| line + "\n"),
        );
    }
    Ok(head)
}

impl Table {
    /// Whether only `package` defines the name, so that a Lisp file's definition must be that one.
    fn is_in(&self, package: &str, name: &str, rows: &[Vec<Vec<String>>]) -> bool {
        !rows
            .iter()
            .any(|row| row[0][0].starts_with("def") && row[2][0] == name && row[1][0] != package)
    }
}

fn roseus_built_in(folder: &Path) -> Outcome<String> {
    let files = files_in(folder, &["c", "cpp"]);
    let mut text = String::from("(make-package :ros)\n(make-package :tf)\n(in-package :ros)\n");
    for file in &files {
        let source = String::from_utf8_lossy(&fs::read(file)?).into_owned();
        // That file defines its functions in the package that loads it.
        let package = if file.ends_with("roseus_c_util.c") { "user::" } else { "" };
        for (name, list) in c_functions(std::slice::from_ref(file))? {
            text += &format!("(defun {package}{name} {})\n", list.unwrap_or_default())
                .replace(" )", ")");
        }
        let variables =
            source.split("defvar(ctx,\"").skip(1).filter_map(|rest| rest.split('"').next());
        text.extend(variables.map(|name| format!("(defvar {})\n", name.to_lowercase())));
    }
    Ok(text)
}

/// Each field of a message is a method of its class.
fn messages() -> Outcome<String> {
    let mut packages: Vec<_> =
        fs::read_dir("/usr/share")?.flatten().map(|entry| entry.path()).collect();
    packages
        .retain(|path| ["_msgs", "_srvs"].iter().any(|end| path.to_string_lossy().ends_with(end)));
    let files = packages.iter().flat_map(|package| {
        ["msg", "srv"].map(|kind| files_in(&package.join(kind), &[kind])).concat()
    });
    let texts = files.map(fs::read_to_string).collect::<Result<Vec<_>, _>>()?;
    let fields: BTreeSet<_> =
        texts.iter().flat_map(|text| eus_analysis::message_fields(text)).collect();
    Ok(format!(
        "(defmethod ros::message{})\n",
        fields.iter().map(|field| format!("\n({field})")).collect::<String>()
    ))
}

/// What the newest EusLisp and jskeus define otherwise than Debian's, or beside them.
fn newest(debians: &str) -> Outcome<String> {
    let checkout = |index| {
        std::env::args_os()
            .nth(index)
            .map(PathBuf::from)
            .ok_or("name checkouts of EusLisp and jskeus")
    };
    let mut table = Table::default();
    for (folder, package, names) in SOURCES {
        for file in files_in(
            &checkout(if folder.starts_with("irteus") { 3 } else { 2 })?.join(folder),
            &["l"],
        ) {
            let stem = file.file_stem().unwrap_or_default().to_string_lossy();
            if debians.contains(&format!(";;; {folder}/{stem}.l\n"))
                && (names.is_empty() || names.split(' ').any(|it| it == stem))
            {
                table.add_file(&file, "", package)?;
            }
        }
    }
    // Each method stands alone, and each line with its package.
    let definitions = |text: &str| {
        let (mut package, mut class, mut all) = (String::new(), String::new(), BTreeSet::new());
        for line in text.lines() {
            match line.split(' ').next().unwrap_or_default() {
                "(in-package" => package = line.into(),
                "(defmethod" => class = line.trim_end_matches(')').into(),
                ";;;" | "(provide" => {}
                word if word.starts_with("(:") => {
                    _ = all.insert((
                        package.clone(),
                        format!("{class} {})))", line.trim_end_matches(')')),
                    ))
                }
                _ => _ = all.insert((package.clone(), line.into())),
            }
        }
        all
    };
    let (new, old, mut package) = (definitions(&table.sections), definitions(debians), "");
    let lines =
        new.difference(&old).map(|(own, line)| match std::mem::replace(&mut package, own) == own {
            true => format!("{line}\n"),
            false => format!("{own}\n{line}\n"),
        });
    Ok(lines.collect())
}

fn main() -> Outcome {
    let roseus = PathBuf::from(std::env::args_os().nth(1).ok_or("name a checkout of jsk_roseus")?)
        .join("roseus");
    let mut table = Table::default();
    for (folder, package, names) in SOURCES {
        for file in files_in(&Path::new(LIBRARY).join(folder), &["l"]) {
            let stem = file.file_stem().unwrap_or_default().to_string_lossy();
            if names.split(' ').any(|name| name == stem)
                || names.is_empty() && file.with_extension("h").exists()
            {
                table.add_file(&file, &format!("{folder}/{stem}.l"), package)?;
            }
        }
    }
    let head = built_in(&table)?;
    table.sections += &format!(";;; roseus\n{}", roseus_built_in(&roseus)?);
    for file in files_in(&roseus.join("euslisp"), &["l"]) {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        table.add_file(&file, &format!("roseus/euslisp/{name}"), "user")?;
    }
    let text = format!(
        "{head}{};;; messages\n{};;; newest\n{}",
        table.sections,
        messages()?,
        newest(&table.sections)?
    );
    Ok(fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/src/project/table.txt"), text)?)
}
