//! The edits that indent lines and trim their ends.

use std::ops::Range;

use super::lines::Lines;
use super::style;
use crate::finding::{range_of, span_of};
use crate::syntax::{Kind, Node, Nodes, Tree};
use crate::text::TAB_WIDTH;
use crate::{Edit, Settings};

/// Keeps the size of a file within bounds, however deep it is nested.
const LAST_COLUMN: usize = 400;

/// Atoms and block comments, in order. No byte of them may change.
pub(super) struct Verbatim(Vec<Range<usize>>);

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
        Verbatim(ranges)
    }

    fn around(&self, offset: usize) -> Option<&Range<usize>> {
        self.0[..self.0.partition_point(|range| range.start <= offset)]
            .last()
            .filter(|range| offset < range.end)
    }

    /// A quote or an escape that is in no atom, since the reader has dropped that.
    pub(super) fn first_stray_quote(&self, text: &[u8]) -> Option<usize> {
        let starts = [0].into_iter().chain(self.0.iter().map(|range| range.end));
        starts.zip(self.0.iter().map(|range| range.start).chain([text.len()])).find_map(
            |(start, end)| {
                let mut is_comment = false;
                (start..end).find(|&offset| {
                    let is_shebang = text[offset..].starts_with(b"#!");
                    is_comment =
                        text[offset] != b'\n' && (is_comment || is_shebang || text[offset] == b';');
                    !is_comment && b"\"|\\".contains(&text[offset])
                })
            },
        )
    }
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
                Some((_, rest)) => rest
                    .clone()
                    .next()
                    .filter(|next| next.start() < offset)
                    .and_then(|_| rest.next()),
                None => self.roots.next_if(|root| root.start() < offset),
            };
            match started {
                Some(node) => self.open.push((node, node.children())),
                None => break,
            }
        }
        let (depth, (list, rest)) = self
            .open
            .iter()
            .rev()
            .enumerate()
            .take(100)
            .find(|(_, (node, _))| has_brackets(*node))?;
        Some((*list, list.children().len() - rest.len() - depth.min(1)))
    }
}

/// Whether most lines that could have a tab have one.
fn prefers_tabs(text: &[u8], lines: &Lines<'_>) -> bool {
    let deep = lines.all.iter().filter(|line| line.column >= TAB_WIDTH && !line.content.is_empty());
    deep.map(|line| if text[line.start..line.content.start].contains(&b'\t') { 1 } else { -1 })
        .sum::<i64>()
        > 0
}

/// The edits for the lines that meet `wanted`. The others keep their columns.
pub(super) fn edits(
    tree: &Tree,
    verbatim: &Verbatim,
    wanted: Range<usize>,
    settings: &Settings,
) -> Vec<Edit> {
    let (text, mut lines, mut edits) = (tree.text(), Lines::of(tree.text()), Vec::new());
    let mut cursor =
        Cursor { roots: Vec::from_iter(tree.roots()).into_iter().peekable(), open: Vec::new() };
    let tabs_at = if prefers_tabs(text, &lines) { TAB_WIDTH } else { usize::MAX };
    for index in 0..lines.all.len() {
        let line = &lines.all[index];
        let (start, content, end, present) =
            (line.start, line.content.clone(), line.end, line.column);
        if end < wanted.start || start > wanted.end {
            continue;
        }
        let continues =
            start.checked_sub(1).is_some_and(|newline| verbatim.around(newline).is_some());
        // A heading, and a remark with one semicolon, stand where their writer has put them.
        let stays = matches!(
            text[content.clone()],
            [] | [b';', b';', b';', ..] | [b';'] | [b'#', b'!', ..]
        ) || matches!(text[content.clone()], [b';', second, ..] if second != b';');
        if !continues && !stays {
            let around = cursor.advance(content.start);
            let column = around
                .map_or(0, |(list, count)| style::column(list, count, &lines, settings))
                .min(LAST_COLUMN);
            if column != present {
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
