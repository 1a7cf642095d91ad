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

/// A list that is being measured, by the indices of its marks.
struct OpenList {
    opener: usize,
    latest_gap: Option<usize>,
}

/// Finds where each list and item ends, and loosens the gaps around lists.
fn measure(marks: &mut [Mark], len: usize) {
    fn loosen(mark: &mut Mark) {
        if matches!(mark.kind, Kind::Gap(Gap::Plain)) {
            mark.kind = Kind::Gap(Gap::Loose);
        }
    }
    let mut open: Vec<OpenList> = Vec::new();
    // The marks whose list or item ends at the next gap.
    let mut ended = Vec::new();
    for index in 0..marks.len() {
        match marks[index].kind {
            Kind::Open { .. } => {
                if let Some(&OpenList { latest_gap: Some(gap), .. }) = open.last() {
                    loosen(&mut marks[gap]);
                }
                open.push(OpenList { opener: index, latest_gap: None });
            }
            Kind::Close => {
                if let Some(list) = open.pop() {
                    ended.push(list.opener);
                    if let Some(gap) = list.latest_gap {
                        ended.push(gap);
                    }
                }
            }
            Kind::Gap(_) => {
                if !ended.is_empty() {
                    loosen(&mut marks[index]);
                }
                if let Some(list) = open.last_mut()
                    && let Some(previous_gap) = list.latest_gap.replace(index)
                {
                    ended.push(previous_gap);
                }
                for mark in ended.drain(..) {
                    marks[mark].end = marks[index].at;
                }
            }
        }
    }
    for mark in ended {
        marks[mark].end = len;
    }
}

pub(super) fn break_lines(flat: &[u8], marks: &mut [Mark], width: usize, text: &mut Vec<u8>) {
    measure(marks, flat.len());
    // Without a cap, deep nesting would make the output quadratic.
    let deepest_indent = (width / 3 * 2).min(120);
    // For each open list, its indentation if it is broken.
    let mut indents: Vec<Option<usize>> = Vec::new();
    let mut copied = 0;
    let mut column = 0;
    for mark in marks {
        text.extend_from_slice(&flat[copied..mark.at]);
        column += mark.at - copied;
        copied = mark.at;
        let fits = column + mark.end.saturating_sub(mark.at).min(flat.len()) <= width;
        match (mark.kind, indents.last()) {
            (Kind::Open { has_head }, _) => {
                let indent = (column + usize::from(has_head)).min(deepest_indent);
                indents.push(if fits { None } else { Some(indent) });
            }
            (Kind::Close, _) => {
                indents.pop();
            }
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
                    // The line break takes the place of the space.
                    copied += 1;
                    column = indent;
                }
            }
            (Kind::Gap(_), _) => {}
        }
    }
    text.extend_from_slice(&flat[copied..]);
}
