//! Parameters, documentation, and what a formula or a literal reads as.

use std::ops::Range;
use std::sync::LazyLock;

use eus_reader::{Reader, Span, infix};
use hashbrown::HashMap;

use super::cursor_context::CursorContext;
use super::meaning::{Meaning, formula_at, name_at};
use crate::facts::{Definition, Message, Namespace, Parameters, Sort};
use crate::syntax::{Kind, Node};
use crate::view::View;
use crate::{FileId, Project};

/// Of a selector that many classes have, so many methods are shown.
const MOST_DEFINITIONS: usize = 6;
const MOST_LITERAL_BYTES: usize = 2000;
const MOST_PRINTED_BYTES: usize = 10 * MOST_LITERAL_BYTES;
/// The columns that a value is printed in.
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
    let words = definition.parameters.as_ref().map(Parameters::words);
    let is_placeholder = |word: &&str| word.starts_with('&') || word.starts_with("arg");
    let lacks_names = words.iter().flatten().all(is_placeholder);
    let is_built_in = definition.sort.is_callable() && &*definition.package != "user";
    match BUILT_IN.get(&*definition.name) {
        Some(written) if is_built_in && lacks_names => Some(written.clone()),
        _ => words,
    }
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
        let typed_key = arguments.iter().nth_back(1).and_then(|argument| argument.keyword());
        let mut parameters = Vec::new();
        let mut positional = 0;
        let mut rest_index = None;
        let mut key_index = None;
        let mut section = "";
        let mut words = description.code.strip_suffix(')').unwrap_or_default().split(' ');
        let name = words.next().unwrap_or_default();
        let mut start = name.len() + 1;
        for word in words {
            let range = start..start + word.len();
            start = range.end + 1;
            if word.starts_with('&') {
                section = word;
                continue;
            }
            match section {
                "" | "&optional" => positional += 1,
                "&rest" => rest_index = Some(parameters.len()),
                _ if key_index.is_none() && Some(word) == typed_key => {
                    key_index = Some(parameters.len())
                }
                _ => {}
            }
            parameters.push(range);
        }
        let active = match arguments.len().checked_sub(1) {
            Some(index) if index < positional => Some(index),
            _ => key_index.or(rest_index),
        };
        Signature { description, parameters, active }
    }
}

fn call_of(name: &str, words: &[&str]) -> String {
    format!("({})", [&[name], words].concat().join(" "))
}

fn documentation(sort: Sort, name: Node<'_>) -> Option<String> {
    let form = name.parent()?;
    let string = match sort {
        Sort::Class => {
            form.keyword_argument(":documentation").or_else(|| form.keyword_argument(":doc"))?
        }
        Sort::Variable if form.operator()?.starts_with("def") => form.item(3)?,
        Sort::Variable => return None,
        _ => {
            let mut body = form.items_from(name.position() + 2);
            // A string that is the whole body is the value.
            if body.len() < 2 {
                return None;
            }
            body.next()?
        }
    };
    let text = string.string()?.trim().lines().map(str::trim).collect::<Vec<_>>().join("\n");
    if text.is_empty() { None } else { Some(text) }
}

impl Project {
    /// The text at `offset`, and what it is: a name's parameters and documentation, the translation
    /// of a formula, or the value of a literal such as `#d90`.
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
        let name = name_at(view.tree, offset);
        let formula = formula_at(view.tree, offset);
        let is_literal = |node: &Node<'_>| {
            matches!(node.kind(), Kind::Literal | Kind::Number) && node.text().starts_with(b"#")
        };
        let literal = view.tree.node_at(offset).filter(is_literal);
        let mut all = Vec::new();
        if let Some(formula) = formula
            && let Some(translation) = self.reading(formula, "translation")
        {
            all.push(translation);
        }
        if let Some(literal) = literal
            && literal.text().len() <= MOST_LITERAL_BYTES
            && let Some(value) = self.reading(literal, "value")
        {
            all.push(value);
        }
        match name.and_then(|name| view.meaning(name)) {
            Some(Meaning::Local(index)) => all.push(describe_local(&view, index)),
            Some(meaning) => all.extend(self.describe_all(&view, meaning.definitions())),
            None => {}
        }
        if all.is_empty() {
            return None;
        }
        Some((formula.or(name).or(literal)?.span(), all))
    }

    /// The lambda lists of the innermost known call around `offset`, the likeliest first.
    pub fn signatures(&self, file: FileId, offset: usize) -> Vec<Signature> {
        let context = CursorContext::at(self.document(file), offset, self.settings());
        let view = View::of(self, file, &context.document);
        let typed = context.name();
        let Some(node) = typed.or(context.node()) else { return Vec::new() };
        for form in node.self_and_ancestors() {
            let Some((callee, definitions)) = view.callee(form) else { continue };
            if Some(callee) == typed || callee.is_added_operator() {
                continue;
            }
            let mut descriptions = self.describe_all(&view, &definitions);
            if Message::of(form).is_none()
                && let Some(reference) = view.facts.reference_at(callee.id)
                && let Some(index) = reference.binding
            {
                descriptions.push(describe_local(&view, index));
            }
            descriptions.retain(|description| description.code.starts_with('('));
            if descriptions.is_empty() {
                continue;
            }
            let arguments: Vec<_> = form.items_from(callee.position() + 1).collect();
            return descriptions
                .into_iter()
                .map(|description| Signature::new(description, &arguments))
                .collect();
        }
        Vec::new()
    }

    /// What the text of `node` reads as.
    fn reading(&self, node: Node<'_>, heading: &str) -> Option<Description> {
        // The variables of `let*` are easier to read by their plain names.
        let translator = infix::Options::new().plain_names(true);
        let form = if let Ok(text) = str::from_utf8(node.text())
            && text.starts_with('%')
            && let Ok(translation) = translator.translate(text)
        {
            translation.into_form()
        } else {
            let options = self.settings().options();
            options.configure(Reader::new(node.text())).read_only().ok()?
        };
        let printed = eus_reader::printer().pretty(WIDTH).to_bytes(&form);
        let code = String::from_utf8_lossy(&printed).into_owned();
        if code.len() > MOST_PRINTED_BYTES {
            return None;
        }
        Some(Description { heading: heading.into(), code, documentation: None })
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
        let mut heading = match definition.sort {
            Sort::Method => format!("method of {class}"),
            Sort::Slot => format!("slot of {class}"),
            Sort::Class if definition.class.is_some() => format!("subclass of {class}"),
            other => format!("{other:?}").to_lowercase(),
        };
        let path = self.document(file).path();
        if path.extension().is_some()
            && let Some(name) = path.file_name()
        {
            heading += &format!(", in {}", name.display());
        }
        let code = match lambda_lists(definition) {
            Some(words) => call_of(&definition.name, &words),
            None => definition.name.to_string(),
        };
        let documentation = self.in_source(file, definition).and_then(|(document, index)| {
            let name = document.tree.node(document.facts.definitions[index].name_node);
            documentation(definition.sort, name)
        });
        Description { heading, code, documentation }
    }
}

fn describe_local(view: &View<'_>, index: u32) -> Description {
    let binding = &view.facts.bindings[index as usize];
    let name = view.node(binding.node);
    let value = binding.value.map(|value| view.node(value));
    match (binding.namespace, value.and_then(Parameters::of)) {
        (Namespace::Function, Some(parameters)) => Description {
            heading: "local function".into(),
            code: call_of(&name.shown(), &parameters.words()),
            documentation: documentation(Sort::Function, name),
        },
        (Namespace::Variable, _) => Description {
            heading: "local variable".into(),
            code: value.map_or(name.shown(), |value| call_of(&name.shown(), &[&value.shown()])),
            documentation: None,
        },
        _ => Description { heading: "block".into(), code: name.shown(), documentation: None },
    }
}
