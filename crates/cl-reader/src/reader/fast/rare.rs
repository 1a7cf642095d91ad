//! What the innermost loop stops at, and needs no macro function: comments, strings, rarer tokens,
//! `'` and `#'`.

use super::open_lists::OpenLists;
use super::{Class, Scanner};
use crate::data::{Data, Home};
use crate::reader::lists::Frame;
use crate::standard::Quoter;

impl Scanner<'_, '_> {
    /// Reads the item at `start`, or opens its list, and returns where to go on.
    #[inline(never)]
    pub(super) fn rare_item(&mut self, start: usize, lists: &mut OpenLists<'_>) -> Option<usize> {
        match self.table.class(*self.text.get(start)?) {
            Class::Comment => self.table.comment_end(self.text, start),
            Class::Quote => self.quoted(Quoter::Quote, start, start + 1, lists),
            Class::Sharp if self.text.get(start + 1) == Some(&b'\'') => {
                self.quoted(Quoter::Function, start, start + 2, lists)
            }
            _ => {
                let item = lists.items.get_mut(lists.top)?;
                let (data, end) = self.atom(start)?;
                *item = self.placed(data, start, end);
                lists.top += 1;
                Some(end)
            }
        }
    }

    /// A quote counts as a level of nesting. Before a list it gets a frame, which is closed with
    /// that list's.
    fn quoted(
        &mut self,
        quoter: Quoter,
        start: usize,
        next: usize,
        lists: &mut OpenLists<'_>,
    ) -> Option<usize> {
        let frames = lists.frames.get_mut(lists.depth..)?.first_chunk_mut()?;
        let item = lists.items.get_mut(lists.top)?;
        let atom = if self.text.get(next) == Some(&b'(') { None } else { Some(self.atom(next)?) };
        let name = self.arena.add_text(quoter.operator().as_bytes());
        let operator = self.placed(Data::Symbol(Home::Standard, name, 0), start, next);
        let Some((data, end)) = atom else {
            *frames = [
                Frame::new(lists.top, operator.start),
                Frame::new(lists.top + 1, operator.end).quoted(),
            ];
            *item = operator;
            lists.top += 1;
            lists.depth += 2;
            return Some(next + 1);
        };
        let pair = self.arena.add_nodes([operator, self.placed(data, next, end)]);
        *item = self.placed(Data::List(pair), start, end);
        lists.top += 1;
        Some(end)
    }
}
