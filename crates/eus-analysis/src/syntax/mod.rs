//! A file as it was written: the reader's data, with backquotes, formulas and conditionals kept.

mod building;
mod reader_macros;
mod readtable;

use std::borrow::Cow;
use std::sync::Arc;

use eus_reader::Span;
pub(crate) use reader_macros::ReaderMacros;

/// What a tree is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Formulas are translated, literals have no parts, and conditionals are decided.
    Code,
    /// Every bracket of the text is a list, and every item is there.
    Layout,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);

impl NodeId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A name in lower case, without its package. That of a keyword has its colon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NameId(u32);

impl NameId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Prefix {
    Quote,
    Function,
    Backquote,
    Comma,
    Eval,
    Formula,
    /// Any other `#` form, in a tree for layout.
    Tag,
}

/// What a formula can write and EusLisp has no function for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    Transpose,
    /// A literal whose items stand side by side.
    Join,
    /// A literal of rows.
    Stack,
    Slice,
    /// `.*` or `./`.
    Elementwise,
}

impl Notation {
    /// The one whose function has this name in the package `eusread`.
    pub(crate) fn translated_to(function: &[u8]) -> Option<Notation> {
        match &function.to_ascii_lowercase()[..] {
            b"transposed" => Some(Notation::Transpose),
            b"join" => Some(Notation::Join),
            b"stack" => Some(Notation::Stack),
            b"slice" => Some(Notation::Slice),
            b".*" | b"./" => Some(Notation::Elementwise),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Symbol {
        name: NameId,
        package: Option<NameId>,
    },
    Keyword(NameId),
    Number,
    String,
    /// A vector, an object, or what could not be read.
    Literal,
    List,
    /// The last child follows the dot.
    Dotted,
    Prefixed(Prefix),
    /// Its children are the operands. The function that it is translated to has no node, so
    /// nothing can take that for a name of the file.
    Notation(Notation),
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    kind: Kind,
    start: u32,
    end: u32,
    parent: Option<NodeId>,
    first_child: u32,
    children: u32,
}

#[derive(Debug, Default)]
pub(crate) struct Tree {
    text: Arc<[u8]>,
    entries: Vec<Entry>,
    roots: Vec<NodeId>,
    /// The forms that a conditional leaves out.
    skipped: Vec<NodeId>,
    names: Vec<InternedName>,
    block_comments: Vec<Span>,
    absent_features: Vec<AbsentFeature>,
}

/// A keyword that `#+` or `#-` tests, and that is no feature here.
#[derive(Debug)]
pub(crate) struct AbsentFeature {
    /// In lower case, without its colon.
    pub(crate) name: String,
    pub(crate) conditional: Span,
}

#[derive(Debug)]
pub(crate) struct InternedName {
    pub(crate) name: Arc<str>,
    /// How often the file has it.
    pub(crate) occurrences: u32,
}

impl Tree {
    pub(crate) fn node(&self, id: NodeId) -> Node<'_> {
        Node { tree: self, id }
    }

    pub(crate) fn text(&self) -> &[u8] {
        &self.text
    }

    pub(crate) fn roots(&self) -> impl DoubleEndedIterator<Item = Node<'_>> + Clone {
        self.roots.iter().map(|&id| self.node(id))
    }

    pub(crate) fn skipped(&self) -> impl Iterator<Item = Node<'_>> {
        self.skipped.iter().map(|&id| self.node(id))
    }

    /// Every node, each after its parent.
    pub(crate) fn nodes(&self) -> Nodes<'_> {
        Nodes { tree: self, range: 0..self.entries.len() as u32 }
    }

    pub(crate) fn names(&self) -> &[InternedName] {
        &self.names
    }

    pub(crate) fn name(&self, id: NameId) -> &Arc<str> {
        &self.names[id.index()].name
    }

    pub(crate) fn find_name(&self, name: &str) -> Option<NameId> {
        let index = self.names.iter().position(|known| *known.name == *name)?;
        Some(NameId(index as u32))
    }

    pub(crate) fn block_comments(&self) -> &[Span] {
        &self.block_comments
    }

    pub(crate) fn absent_features(&self) -> &[AbsentFeature] {
        &self.absent_features
    }

    /// The top-level form that starts last at or before `offset`.
    pub(crate) fn root_before(&self, offset: usize) -> Option<Node<'_>> {
        let after = self.roots.partition_point(|&root| self.node(root).start() <= offset);
        Some(self.node(self.roots[after.checked_sub(1)?]))
    }

    /// The innermost node that holds or ends at `offset`.
    pub(crate) fn node_at(&self, offset: usize) -> Option<Node<'_>> {
        let holds = |node: &Node<'_>| {
            node.start() <= offset && offset <= node.end() && node.start() < node.end()
        };
        let mut node = self.root_before(offset).filter(holds)?;
        // Of two that touch, a name is of more interest than a bracket.
        while let Some(child) =
            node.children().filter(holds).max_by_key(|child| child.name().is_some())
        {
            node = child;
        }
        Some(node)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Node<'t> {
    tree: &'t Tree,
    pub(crate) id: NodeId,
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl<'t> Node<'t> {
    fn entry(self) -> &'t Entry {
        &self.tree.entries[self.id.index()]
    }

    pub(crate) fn kind(self) -> Kind {
        self.entry().kind
    }

    pub(crate) fn start(self) -> usize {
        self.entry().start as usize
    }

    pub(crate) fn end(self) -> usize {
        self.entry().end as usize
    }

    pub(crate) fn span(self) -> Span {
        Span::new(self.entry().start.into(), self.entry().end.into())
    }

    pub(crate) fn text(self) -> &'t [u8] {
        self.tree.text.get(self.start()..self.end()).unwrap_or_default()
    }

    /// The text, cut short and made safe for a message.
    pub(crate) fn shown(self) -> String {
        eus_reader::excerpt(self.text())
    }

    pub(crate) fn parent(self) -> Option<Node<'t>> {
        self.entry().parent.map(|id| self.tree.node(id))
    }

    pub(crate) fn ancestors(self) -> impl Iterator<Item = Node<'t>> {
        std::iter::successors(self.parent(), |node| node.parent())
    }

    pub(crate) fn self_and_ancestors(self) -> impl Iterator<Item = Node<'t>> {
        std::iter::successors(Some(self), |node| node.parent())
    }

    /// Its place among its parent's children.
    pub(crate) fn position(self) -> usize {
        self.parent().map_or(0, |parent| (self.id.0 - parent.entry().first_child) as usize)
    }

    /// The sibling before it, also at the top level.
    pub(crate) fn previous(self) -> Option<Node<'t>> {
        match self.parent() {
            Some(parent) => parent.children().nth(self.position().checked_sub(1)?),
            None => self.tree.root_before(self.start().checked_sub(1)?),
        }
    }

    /// The item after it, in a proper list.
    pub(crate) fn next_item(self) -> Option<Node<'t>> {
        self.parent()?.item(self.position() + 1)
    }

    /// The sibling after it, whatever their parent is.
    pub(crate) fn next_sibling(self) -> Option<Node<'t>> {
        self.parent()?.children().nth(self.position() + 1)
    }

    pub(crate) fn children(self) -> Nodes<'t> {
        let Entry { first_child, children, .. } = *self.entry();
        Nodes { tree: self.tree, range: first_child..first_child + children }
    }

    /// The node and all below it, in no set order.
    pub(crate) fn descendants(self) -> impl Iterator<Item = Node<'t>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|node| pending.extend(node.children())))
    }

    /// The items of a proper list from `index` on; of anything else, none.
    pub(crate) fn items_from(self, index: usize) -> Nodes<'t> {
        let Nodes { tree, range } = self.children();
        let start = if self.is_list() {
            (range.start as usize + index).min(range.end as usize) as u32
        } else {
            range.end
        };
        Nodes { tree, range: start..range.end }
    }

    pub(crate) fn items(self) -> Nodes<'t> {
        self.items_from(0)
    }

    /// The items of the list at `index`, such as the variables of a `let`; none if that is no list.
    pub(crate) fn items_of(self, index: usize) -> Nodes<'t> {
        match self.item(index) {
            Some(list) => list.items(),
            None => Nodes { tree: self.tree, range: 0..0 },
        }
    }

    pub(crate) fn item(self, index: usize) -> Option<Node<'t>> {
        self.items_from(index).next()
    }

    /// The first item of a list, or else the node itself: `a` of both `(a 1)` and `a`.
    pub(crate) fn head_or_self(self) -> Node<'t> {
        self.item(0).unwrap_or(self)
    }

    /// The name of the symbol that a list starts with, in any package.
    pub(crate) fn head_symbol(self) -> Option<&'t str> {
        self.item(0)?.symbol()
    }

    /// The item after the keyword `key`.
    pub(crate) fn keyword_argument(self, key: &str) -> Option<Node<'t>> {
        self.items().find(|item| item.keyword() == Some(key))?.next_item()
    }

    pub(crate) fn is_symbol(self) -> bool {
        matches!(self.kind(), Kind::Symbol { .. })
    }

    pub(crate) fn is_keyword(self) -> bool {
        matches!(self.kind(), Kind::Keyword(_))
    }

    pub(crate) fn has_prefix(self, prefix: Prefix) -> bool {
        self.kind() == Kind::Prefixed(prefix)
    }

    pub(crate) fn is_list(self) -> bool {
        self.kind() == Kind::List
    }

    pub(crate) fn opens_with(self, bracket: u8) -> bool {
        self.is_list() && self.text().first() == Some(&bracket)
    }

    /// Whether it is a comma that separates the items of a formula, in a tree for layout.
    pub(crate) fn is_separator(self) -> bool {
        self.is_symbol() && self.text() == b","
    }

    /// Whether it is a quote that transposes, in a tree for layout.
    pub(crate) fn is_transposing_quote(self) -> bool {
        self.is_symbol() && self.text() == b"'"
    }

    /// Whether it is an operator that a formula's translation has added, such as the `aref` of
    /// `a[0]`. Its text is the whole operation.
    pub(crate) fn is_added_operator(self) -> bool {
        self.position() == 0 && self.next_item().is_some_and(|operand| operand.start() < self.end())
    }

    /// Whether it is a part of a formula. Only the nearest forms around it are asked.
    pub(crate) fn is_in_formula(self) -> bool {
        const MOST_ANCESTORS: usize = 100;
        self.ancestors().take(MOST_ANCESTORS).any(|outer| outer.has_prefix(Prefix::Formula))
    }

    pub(crate) fn is_nil(self) -> bool {
        self.symbol() == Some("nil") || self.is_list() && self.items().len() == 0
    }

    pub(crate) fn name_id(self) -> Option<NameId> {
        match self.kind() {
            Kind::Symbol { name, .. } | Kind::Keyword(name) => Some(name),
            _ => None,
        }
    }

    /// The name of a symbol or a keyword.
    pub(crate) fn name(self) -> Option<&'t Arc<str>> {
        self.name_id().map(|id| self.tree.name(id))
    }

    pub(crate) fn symbol(self) -> Option<&'t str> {
        let Kind::Symbol { name, .. } = self.kind() else { return None };
        Some(self.tree.name(name))
    }

    pub(crate) fn keyword(self) -> Option<&'t str> {
        let Kind::Keyword(name) = self.kind() else { return None };
        Some(self.tree.name(name))
    }

    /// The package that is written before the name.
    pub(crate) fn qualifier(self) -> Option<&'t Arc<str>> {
        let Kind::Symbol { package, .. } = self.kind() else { return None };
        package.map(|id| self.tree.name(id))
    }

    pub(crate) fn is_qualified_by(self, package: &str) -> bool {
        self.qualifier().is_some_and(|written| **written == *package)
    }

    /// The name that a list starts with, unless another package than LISP is written before it.
    pub(crate) fn operator(self) -> Option<&'t str> {
        let head = self.item(0)?;
        match head.qualifier() {
            Some(package) if &**package != "lisp" => None,
            _ => head.symbol(),
        }
    }

    /// Whether its operator is one of `names`, which stand between spaces.
    pub(crate) fn is_call_of(self, names: &str) -> bool {
        self.operator().is_some_and(|operator| names.split(' ').any(|name| name == operator))
    }

    pub(crate) fn parent_operator(self) -> Option<&'t str> {
        self.parent()?.operator()
    }

    /// What follows this prefix, in its short or its long spelling.
    pub(crate) fn after(self, prefix: Prefix) -> Option<Node<'t>> {
        match (self.operator(), prefix) {
            (Some("quote"), Prefix::Quote) | (Some("function"), Prefix::Function) => self.item(1),
            _ if self.has_prefix(prefix) => self.children().next(),
            _ => None,
        }
    }

    /// The content of a string.
    pub(crate) fn string(self) -> Option<Cow<'t, str>> {
        if self.kind() != Kind::String {
            return None;
        }
        let inside = self.text().strip_prefix(b"\"")?.strip_suffix(b"\"")?;
        if !inside.contains(&b'\\') {
            return Some(String::from_utf8_lossy(inside));
        }
        let form = eus_reader::read_slice(self.text()).ok()?.into_iter().next()?;
        Some(String::from_utf8_lossy(form.value().as_bytes()?).into_owned().into())
    }
}

#[derive(Clone)]
pub(crate) struct Nodes<'t> {
    tree: &'t Tree,
    range: std::ops::Range<u32>,
}

impl<'t> Iterator for Nodes<'t> {
    type Item = Node<'t>;

    fn next(&mut self) -> Option<Node<'t>> {
        self.nth(0)
    }

    fn nth(&mut self, index: usize) -> Option<Node<'t>> {
        self.range.nth(index).map(|index| self.tree.node(NodeId(index)))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.range.size_hint()
    }
}

impl DoubleEndedIterator for Nodes<'_> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.range.next_back().map(|index| self.tree.node(NodeId(index)))
    }
}

impl ExactSizeIterator for Nodes<'_> {}
