//! The reader's stacks as the fast path holds them: slices with spare room, which never grow.

use crate::Datum;
use crate::data::{Data, Run};
use crate::reader::lists::Frame;

/// A list up to this long is copied with no branch on its length.
const SHORT_LIST: usize = 8;

pub(super) struct OpenLists<'l> {
    /// Those of all the lists, up to `top`.
    pub(super) items: &'l mut [Datum],
    pub(super) top: usize,
    /// Those that the fast path may close, up to `depth`, and then room for as many as it may open.
    pub(super) frames: &'l mut [Frame],
    pub(super) depth: usize,
}

impl OpenLists<'_> {
    /// The place of an item at `start`, after the 0 or 1 lists that open just before it. `None`,
    /// and no change, if there is no room.
    #[inline(always)]
    pub(super) fn next_item(&mut self, start: u32, openers: usize) -> Option<&mut Datum> {
        let item = self.items.get_mut(self.top)?;
        *self.frames.get_mut(self.depth)? = Frame::new(self.top, start.wrapping_sub(1));
        self.depth += openers;
        Some(item)
    }

    /// Closes the innermost list, and the quote around it. `None`, and no change, if that is not
    /// possible here.
    #[inline(always)]
    pub(super) fn close(&mut self, end: u32, nodes: &mut Vec<Datum>) -> Option<()> {
        let frame = *self.frames.get(self.depth.wrapping_sub(1))?;
        let bottom = frame.first_unless_quoted();
        let first = nodes.len();
        let len = self.top.wrapping_sub(bottom);
        if (1..=SHORT_LIST).contains(&len)
            && nodes.capacity() - first >= SHORT_LIST
            && let Some(head) = self.items.get_mut(bottom..bottom + SHORT_LIST)
        {
            nodes.extend_from_slice(head);
            nodes.truncate(first + len);
            head[0] = Datum { data: Data::List(Run::new(first, len)), start: frame.start, end };
            self.top = bottom + 1;
            self.depth -= 1;
        } else {
            (self.top, self.depth) =
                close_any(&self.frames[..self.depth], self.items, self.top, end, nodes)?;
        }
        Some(())
    }
}

/// Returns the new top and depth.
#[cold]
#[inline(never)]
fn close_any(
    frames: &[Frame],
    items: &mut [Datum],
    mut top: usize,
    end: u32,
    nodes: &mut Vec<Datum>,
) -> Option<(usize, usize)> {
    let depth = frames.len() - 1 - usize::from(frames.last()?.is_quoted());
    for frame in frames[depth..].iter().rev() {
        let run = Run::new(nodes.len(), top - frame.first());
        nodes.extend_from_slice(&items[frame.first()..top]);
        let data = if run.len == 0 { Data::Nil } else { Data::List(run) };
        *items.get_mut(frame.first())? = Datum { data, start: frame.start, end };
        top = frame.first() + 1;
    }
    Some((top, depth))
}
