//! Parameters, documentation, and what a formula or a literal reads as.

use std::ops::Range;
use std::sync::LazyLock;

use eus_reader::{Reader, Span};
use hashbrown::HashMap;

use super::meaning::{Meaning, formula_at, name_at};
use super::typing::Typing;
use crate::facts::{Definition, Message, Namespace, Parameters, Sort};
use crate::syntax::{Kind, Node};
use crate::view::View;
use crate::{FileId, Project};

/// Of a selector that many classes have, so many methods are shown.
const MOST_DEFINITIONS: usize = 6;
const MOST_LITERAL_BYTES: usize = 2000;
const WIDTH: usize = 80;

/// What is written in C has no lambda list to read.
static BUILT_IN: LazyLock<HashMap<&str, Vec<&str>>> = LazyLock::new(|| {
    let lines = include_str!("built-in.txt").lines().filter(|line| !line.starts_with(';'));
    lines
        .map(|line| line.split(' '))
        .filter_map(|mut words| Some((words.next()?, words.collect())))
        .collect()
});

pub(super) fn lambda_lists(definition: &Definition) -> Option<Vec<&str>> {
    let is_unnamed = |it: &Parameters| {
        it.words().iter().all(|word| word.starts_with('&') || word.starts_with("arg"))
    };
    let is_built_in = definition.sort.is_callable() && &*definition.package != "user";
    let written = BUILT_IN
        .get(&*definition.name)
        .filter(|_| is_built_in && definition.parameters.as_ref().is_none_or(is_unnamed));
    written.cloned().or_else(|| definition.parameters.as_ref().map(Parameters::words))
}

/// What [`Project::describe`] says about one meaning of a piece of text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    heading: String,
    code: String,
    documentation: Option<String>,
}

impl Description {
    /// What it is and where it is from, such as "method of coordinates, in coordinates.l".
    pub fn heading(&self) -> &str {
        &self.heading
    }

    /// A name with its parameters, a translation or a value, in Lisp.
    pub fn code(&self) -> &str {
        &self.code
    }

    /// Its documentation string, as plain text.
    pub fn documentation(&self) -> Option<&str> {
        self.documentation.as_deref()
    }
}

/// A lambda list that a call may meet, from [`Project::signatures`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    description: Description,
    parameters: Vec<Range<usize>>,
    active: Option<usize>,
}

impl Signature {
    /// The function or method.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Where each parameter stands in the description's code.
    pub fn parameters(&self) -> &[Range<usize>] {
        &self.parameters
    }

    /// Which of them the argument at the cursor is for.
    pub fn active(&self) -> Option<usize> {
        self.active
    }

    /// The last of `arguments` is the one that is being typed.
    fn new(description: Description, arguments: &[Node<'_>]) -> Self {
        let (mut parameters, mut start, mut section) = (Vec::new(), 0, "");
        let (mut positional, mut rest, mut key) = (0, None, None);
        let given = arguments.iter().rev().skip(1).take(1).find_map(|it| it.keyword());
        for word in description.code.strip_suffix(')').unwrap_or_default().split(' ') {
            match (word, section) {
                _ if start == 0 => {}
                _ if word.starts_with('&') => section = word,
                (_, "" | "&optional") => positional += 1,
                (_, "&rest") => rest = Some(parameters.len()),
                _ => key = key.or((Some(word) == given).then_some(parameters.len())),
            }
            if start > 0 && !word.starts_with('&') {
                parameters.push(start..start + word.len());
            }
            start += word.len() + 1;
        }
        let active =
            arguments.len().checked_sub(1).filter(|&index| index < positional).or(key).or(rest);
        Signature { description, parameters, active }
    }
}

fn call_of(name: &str, words: &[&str]) -> String {
    format!("({})", [&[name], words].concat().join(" "))
}

fn documentation(sort: Sort, name: Node<'_>) -> Option<String> {
    let form = name.parent()?;
    let after =
        |key| form.item(form.items().find(|item| item.keyword() == Some(key))?.position() + 1);
    let text = match sort {
        Sort::Class => after(":documentation").or_else(|| after(":doc")),
        Sort::Variable => {
            form.item(3).filter(|_| form.operator().is_some_and(|it| it.starts_with("def")))
        }
        // A string that is the whole body is the value.
        _ => form.item(name.position() + 2).filter(|_| form.item(name.position() + 3).is_some()),
    };
    Some(text?.string()?.trim().lines().map(str::trim).collect::<Vec<_>>().join("\n"))
        .filter(|it| !it.is_empty())
}

impl Project {
    /// The text at `offset`, and what it is: a name's parameters and documentation, the translation of
    /// a formula, or the value of a literal such as `#d90`.
    ///
    /// ```
    /// use eus_analysis::{Document, Project};
    ///
    /// let mut project = Project::new(Default::default());
    /// let file = project.insert(Document::new("a.l", "%(a + b * 2)".into(), project.settings()));
    /// assert_eq!(project.describe(file, 0).unwrap().1[0].code(), "(+ a (* b 2))");
    /// ```
    pub fn describe(&self, file: FileId, offset: usize) -> Option<(Span, Vec<Description>)> {
        let view = View::new(self, file);
        let (name, formula) = (name_at(view.tree, offset), formula_at(view.tree, offset));
        let is_literal = |it: &Node<'_>| {
            matches!(it.kind(), Kind::Literal | Kind::Number) && it.text().starts_with(b"#")
        };
        let literal = view.tree.node_at(offset).filter(is_literal);
        let mut all =
            Vec::from_iter(formula.and_then(|formula| self.reading(formula, "translation")));
        all.extend(literal.and_then(|literal| self.reading(literal, "value")));
        match name.and_then(|name| view.meaning(name)) {
            Some(Meaning::Local(index)) => all.push(describe_local(&view, index)),
            Some(meaning) => all.extend(self.describe_all(&view, meaning.definitions())),
            None => {}
        }
        Some((formula.or(name).or(literal)?.span(), all)).filter(|(_, all)| !all.is_empty())
    }

    /// The lambda lists of the innermost known call around `offset`, the likeliest first.
    pub fn signatures(&self, file: FileId, offset: usize) -> Vec<Signature> {
        let typing = Typing::at(self.document(file), offset, self.settings());
        let (view, cursor) = (View::of(self, file, &typing.document), typing.name());
        let of_call = |form: Node<'_>| {
            let form = view.node(form.id);
            let is_typed = |name: Node<'_>| cursor.is_some_and(|cursor| cursor.id == name.id);
            let (callee, definitions) =
                view.callee(form).filter(|(callee, _)| !is_typed(*callee))?;
            let local = view
                .facts
                .reference_at(callee.id)
                .and_then(|it| it.binding)
                .filter(|_| Message::of(form).is_none());
            let mut all = self.describe_all(&view, &definitions);
            all.extend(local.map(|index| describe_local(&view, index)));
            all.retain(|it| it.code.starts_with('('));
            let arguments: Vec<_> = form.items_from(callee.position() + 1).collect();
            Some(Vec::from_iter(all.into_iter().map(|it| Signature::new(it, &arguments))))
                .filter(|it| !it.is_empty())
        };
        let node = cursor.or(typing.node());
        node.into_iter()
            .flat_map(|node| [node].into_iter().chain(node.ancestors()))
            .find_map(of_call)
            .unwrap_or_default()
    }

    fn reading(&self, node: Node<'_>, heading: &str) -> Option<Description> {
        let text = Some(node.text())
            .filter(|text| text.len() <= MOST_LITERAL_BYTES || heading != "value")?;
        let options = self.settings().options();
        let form = options.configure(Reader::new(text)).read_only().ok();
        // The variables of `let*` are easier to read by their plain names.
        let plain = eus_reader::infix::Options::new().plain_names(true);
        let translation = str::from_utf8(text)
            .ok()
            .filter(|it| it.starts_with('%'))
            .and_then(|it| plain.translate(it).ok());
        let form = translation.map(eus_reader::infix::Translation::into_form).or(form)?;
        let code = String::from_utf8_lossy(&eus_reader::printer().pretty(WIDTH).to_bytes(&form))
            .into_owned();
        (code.len() <= 10 * MOST_LITERAL_BYTES).then(|| Description {
            heading: heading.into(),
            code,
            documentation: None,
        })
    }

    fn describe_all<'a>(
        &'a self,
        view: &View<'a>,
        definitions: &[(FileId, &'a Definition)],
    ) -> Vec<Description> {
        let likeliest = view.likeliest(definitions).into_iter().take(MOST_DEFINITIONS);
        let mut all: Vec<_> = likeliest
            .map(|(file, definition)| self.describe_definition(file, definition))
            .collect();
        all.dedup();
        all
    }

    fn describe_definition(&self, file: FileId, definition: &Definition) -> Description {
        let class = definition.class.as_deref().unwrap_or("a class");
        let kind = match definition.sort {
            Sort::Method => format!("method of {class}"),
            Sort::Slot => format!("slot of {class}"),
            Sort::Class if definition.class.is_some() => format!("subclass of {class}"),
            other => format!("{other:?}").to_lowercase(),
        };
        let path = self.document(file).path();
        let origin = path
            .file_name()
            .filter(|_| path.extension().is_some())
            .map(|name| format!(", in {}", name.display()));
        let code = match lambda_lists(definition) {
            Some(words) => call_of(&definition.name, &words),
            None => definition.name.to_string(),
        };
        let documentation = self.in_source(file, definition).and_then(|(document, index)| {
            documentation(
                definition.sort,
                document.tree.node(document.facts.definitions[index].name_node),
            )
        });
        Description { heading: kind + &origin.unwrap_or_default(), code, documentation }
    }
}

fn describe_local(view: &View<'_>, index: u32) -> Description {
    let binding = &view.facts.bindings[index as usize];
    let (name, value) = (view.node(binding.node), binding.value.map(|value| view.node(value)));
    let (heading, code, documentation) = match (binding.namespace, value.and_then(Parameters::of)) {
        (Namespace::Function, Some(parameters)) => (
            "local function",
            call_of(&name.shown(), &parameters.words()),
            documentation(Sort::Function, name),
        ),
        (Namespace::Variable, _) => (
            "local variable",
            value.map_or(name.shown(), |value| call_of(&name.shown(), &[&value.shown()])),
            None,
        ),
        _ => ("block", name.shown(), None),
    };
    Description { heading: heading.into(), code, documentation }
}
