//! Breaking flat text into indented lines, in linear time.

/// The space between two items.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Gap {
    Plain,
    /// After an operator or a key: the items belong on one line.
    Tight,
    /// Before a key, or next to a list: in a broken list, the item starts a line.
    Loose,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Open { has_head: bool },
    Gap(Gap),
    Close,
}

pub(super) struct Mark {
    pub(super) kind: Kind,
    pub(super) at: usize,
    /// The first gap after the list or item that starts here.
    pub(super) end: usize,
}

/// Finds where each list and item ends, and loosens the gaps around lists.
fn measure(marks: &mut [Mark], len: usize) {
    fn loosen(mark: &mut Mark) {
        if matches!(mark.kind, Kind::Gap(Gap::Plain)) {
            mark.kind = Kind::Gap(Gap::Loose);
        }
    }
    // For each open list, its opening mark and its latest gap.
    let mut open: Vec<(usize, Option<usize>)> = Vec::new();
    let mut ended = Vec::new();
    for index in 0..marks.len() {
        match marks[index].kind {
            Kind::Open { .. } => {
                if let Some(&(_, Some(gap))) = open.last() {
                    loosen(&mut marks[gap]);
                }
                open.push((index, None));
            }
            Kind::Close => ended
                .extend(open.pop().into_iter().flat_map(|(list, gap)| [Some(list), gap]).flatten()),
            Kind::Gap(_) => {
                if !ended.is_empty() {
                    loosen(&mut marks[index]);
                }
                ended.extend(open.last_mut().and_then(|(_, gap)| gap.replace(index)));
                ended.drain(..).for_each(|mark| marks[mark].end = marks[index].at);
            }
        }
    }
    ended.into_iter().for_each(|mark| marks[mark].end = len);
}

pub(super) fn break_lines(flat: &[u8], marks: &mut [Mark], width: usize, text: &mut Vec<u8>) {
    measure(marks, flat.len());
    // Without a cap, deep nesting would make the output quadratic.
    let deepest_indent = (width / 3 * 2).min(120);
    // For each open list, its indentation if it is broken.
    let mut indents: Vec<Option<usize>> = Vec::new();
    let (mut copied, mut column) = (0, 0);
    for mark in marks {
        text.extend_from_slice(&flat[copied..mark.at]);
        column += mark.at - copied;
        copied = mark.at;
        let fits = column + mark.end.saturating_sub(mark.at).min(flat.len()) <= width;
        match (mark.kind, indents.last()) {
            (Kind::Open { has_head }, _) => {
                indents
                    .push((!fits).then_some((column + usize::from(has_head)).min(deepest_indent)));
            }
            (Kind::Close, _) => drop(indents.pop()),
            (Kind::Gap(gap), Some(&Some(indent))) => {
                let breaks = match gap {
                    Gap::Plain => !fits,
                    Gap::Tight => {
                        !fits && (column > width / 2 || indent + (mark.end - mark.at) <= width)
                    }
                    Gap::Loose => true,
                };
                if breaks {
                    text.push(b'\n');
                    text.resize(text.len() + indent, b' ');
                    (copied, column) = (copied + 1, indent);
                }
            }
            (Kind::Gap(_), _) => {}
        }
    }
    text.extend_from_slice(&flat[copied..]);
}
