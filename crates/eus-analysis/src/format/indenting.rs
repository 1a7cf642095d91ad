//! The edits that indent lines and trim their ends.

use std::ops::Range;

use super::lines::{Line, Lines};
use super::style;
use crate::finding::{range_of, span_of};
use crate::syntax::{Kind, Node, Nodes, Tree};
use crate::text::TAB_WIDTH;
use crate::{Edit, Settings};

/// Keeps the size of a file within bounds, however deep it is nested.
const LAST_COLUMN: usize = 400;
/// How many prefixes are looked through, for the list around a place.
const MOST_PREFIXES: usize = 100;

/// Atoms and block comments, in order. No byte of them may change.
pub(super) struct Verbatim {
    ranges: Vec<Range<usize>>,
}

fn has_brackets(node: Node<'_>) -> bool {
    matches!(node.kind(), Kind::List | Kind::Dotted)
}

impl Verbatim {
    pub(super) fn of(tree: &Tree) -> Self {
        let atoms = tree
            .nodes()
            .filter(|&node| node.children().len() == 0 && !has_brackets(node))
            .map(Node::span);
        let mut ranges: Vec<_> =
            atoms.chain(tree.block_comments().iter().copied()).map(range_of).collect();
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|later, earlier| later.end <= earlier.end);
        Verbatim { ranges }
    }

    fn around(&self, offset: usize) -> Option<&Range<usize>> {
        let started = self.ranges.partition_point(|range| range.start <= offset);
        self.ranges[..started].last().filter(|range| offset < range.end)
    }

    /// A quote or an escape that is in no atom, since the reader has dropped that.
    pub(super) fn first_stray_quote(&self, text: &[u8]) -> Option<usize> {
        let mut gap_start = 0;
        for range in &self.ranges {
            if let Some(offset) = quote_outside_comments(text, gap_start..range.start) {
                return Some(offset);
            }
            gap_start = range.end;
        }
        quote_outside_comments(text, gap_start..text.len())
    }
}

fn quote_outside_comments(text: &[u8], range: Range<usize>) -> Option<usize> {
    let mut is_comment = false;
    for offset in range {
        match text[offset..] {
            [b'\n', ..] => is_comment = false,
            [b';', ..] | [b'#', b'!', ..] => is_comment = true,
            [b'"' | b'|' | b'\\', ..] if !is_comment => return Some(offset),
            _ => {}
        }
    }
    None
}

/// Walks a tree in the order of the text.
struct Cursor<'t> {
    roots: std::iter::Peekable<std::vec::IntoIter<Node<'t>>>,
    /// The nodes that have started and not ended, each with its children that have not started.
    open: Vec<(Node<'t>, Nodes<'t>)>,
}

impl<'t> Cursor<'t> {
    /// The innermost list around `offset`, and how many of its items end before it.
    fn advance(&mut self, offset: usize) -> Option<(Node<'t>, usize)> {
        loop {
            let started = match self.open.last_mut() {
                Some((node, _)) if node.end() <= offset => {
                    self.open.pop();
                    continue;
                }
                Some((_, rest)) => {
                    let has_started = rest.clone().next().is_some_and(|next| next.start() < offset);
                    if has_started { rest.next() } else { None }
                }
                None => self.roots.next_if(|root| root.start() < offset),
            };
            match started {
                Some(node) => self.open.push((node, node.children())),
                None => break,
            }
        }
        let mut innermost_first = self.open.iter().rev().enumerate().take(MOST_PREFIXES);
        let (depth, (list, rest)) = innermost_first.find(|(_, (node, _))| has_brackets(*node))?;
        let started = list.children().len() - rest.len();
        let is_inside_item = depth > 0;
        Some((*list, started - usize::from(is_inside_item)))
    }
}

/// Whether most lines that could have a tab have one.
fn prefers_tabs(text: &[u8], lines: &Lines<'_>) -> bool {
    let deep = lines.all.iter().filter(|line| line.column >= TAB_WIDTH && !line.content.is_empty());
    let mut majority = 0_i64;
    for line in deep {
        let has_tab = text[line.start..line.content.start].contains(&b'\t');
        majority += if has_tab { 1 } else { -1 };
    }
    majority > 0
}

/// A heading, and a remark with one semicolon, stand where their writer has put them.
fn keeps_its_column(content: &[u8]) -> bool {
    match content {
        [] | [b'#', b'!', ..] | [b';', b';', b';', ..] => true,
        [b';', b';', ..] => false,
        [first, ..] => *first == b';',
    }
}

/// The edits for the lines that meet `wanted`. The others keep their columns.
pub(super) fn edits(
    tree: &Tree,
    verbatim: &Verbatim,
    wanted: Range<usize>,
    settings: &Settings,
) -> Vec<Edit> {
    let text = tree.text();
    let mut lines = Lines::of(text);
    let mut edits = Vec::new();
    let mut cursor =
        Cursor { roots: Vec::from_iter(tree.roots()).into_iter().peekable(), open: Vec::new() };
    let tabs_at = if prefers_tabs(text, &lines) { TAB_WIDTH } else { usize::MAX };
    for index in 0..lines.all.len() {
        let Line { start, end, column: old_column, content } = lines.all[index].clone();
        if end < wanted.start || start > wanted.end {
            continue;
        }
        let continues_atom = start > 0 && verbatim.around(start - 1).is_some();
        if !continues_atom && !keeps_its_column(&text[content.clone()]) {
            let column = match cursor.advance(content.start) {
                Some((list, count)) => {
                    style::column(list, count, &lines, settings).min(LAST_COLUMN)
                }
                None => 0,
            };
            if column != old_column {
                lines.all[index].column = column;
                let blanks = "\t".repeat(column / tabs_at) + &" ".repeat(column % tabs_at);
                edits.push(Edit::new(span_of(start..content.start), blanks));
            }
        }
        let first_blank = if content.is_empty() { start } else { content.end };
        let first_blank = verbatim.around(first_blank).map_or(first_blank, |range| range.end);
        // Without its blanks, a carriage return before them would become part of the line's end.
        if first_blank < end && !text[..first_blank].ends_with(b"\r") {
            edits.push(Edit::new(span_of(first_blank..end), ""));
        }
    }
    edits
}
