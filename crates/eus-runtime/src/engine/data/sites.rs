//! Where the lists of loaded code were written.

use std::ops::Range;

use super::ConsId;
use super::pool::{ROW, set_bits};
use super::source::Site;

/// By the first cons of each list, in the rows of their pool.
#[derive(Default)]
pub(crate) struct Sites {
    rows: Vec<Row>,
}

#[derive(Default)]
struct Row {
    /// A bit for each of the `sites`, in the same order.
    present: u64,
    sites: Vec<Site>,
}

impl Row {
    /// Where the site of a cons is, or else belongs.
    fn search(&self, list: ConsId) -> Result<usize, usize> {
        let bit = 1 << (list.0 % ROW);
        let place = (self.present & (bit - 1)).count_ones() as usize;
        if self.present & bit != 0 { Ok(place) } else { Err(place) }
    }
}

impl Sites {
    pub(crate) fn get(&self, list: ConsId) -> Option<Site> {
        let row = self.rows.get(list.0 / ROW)?;
        Some(row.sites[row.search(list).ok()?])
    }

    pub(crate) fn insert(&mut self, list: ConsId, site: Site) {
        if self.rows.len() <= list.0 / ROW {
            self.rows.resize_with(list.0 / ROW + 1, Row::default);
        }
        let row = &mut self.rows[list.0 / ROW];
        match row.search(list) {
            Ok(place) => row.sites[place] = site,
            Err(place) => {
                // A row of code has about 17, so doubling would waste half.
                if row.sites.len() == row.sites.capacity() {
                    row.sites.reserve_exact(10);
                }
                row.sites.insert(place, site);
                row.present |= 1 << (list.0 % ROW);
            }
        }
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Site> {
        self.rows.iter().flat_map(|row| &row.sites)
    }

    /// Forgets the lists in `rows` that have no mark.
    pub(super) fn keep(&mut self, marks: &[u64], rows: Range<usize>) {
        let rows = self.rows.iter_mut().zip(marks).take(rows.end).skip(rows.start);
        for (row, &marks) in rows {
            if row.present & !marks == 0 {
                continue;
            }
            let mut places = set_bits(0, row.present);
            row.sites.retain(|_| places.next().is_some_and(|bit| marks >> bit & 1 == 1));
            row.sites.shrink_to_fit();
            row.present &= marks;
        }
    }
}
