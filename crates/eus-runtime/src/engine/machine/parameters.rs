//! Which registers the parameters of a function have.

use crate::engine::Value;
use crate::engine::data::Word;

/// The registers are those of a method's receiver, the required and the optional parameters,
/// `&rest` and the keys, in this order.
#[derive(Default)]
pub(crate) struct Parameters {
    pub(crate) has_receiver: bool,
    /// With the receiver.
    pub(crate) required: usize,
    /// What each register after the required ones starts with.
    /// Code computes those that are `Unbound`.
    pub(crate) defaults: Vec<Word>,
    /// With the required ones.
    pub(crate) positional: usize,
    pub(crate) has_rest: bool,
    pub(crate) keywords: Option<Keywords>,
}

/// The register of each keyword, in a table with open addressing.
pub(crate) struct Keywords {
    /// A free place has `UNBOUND`, which no argument is.
    table: Box<[(Word, usize)]>,
    pub(crate) allows_others: bool,
}

impl Keywords {
    pub(crate) fn new(keywords: &[Value], first_register: usize, allows_others: bool) -> Self {
        // Many calls pass on dozens of keys that are meant for others, so a miss must be quick too.
        let table = vec![(Word::UNBOUND, 0); (4 * keywords.len()).next_power_of_two()].into();
        let mut all = Keywords { table, allows_others };
        for (index, keyword) in keywords.iter().enumerate().rev() {
            if let Some(keyword) = Word::of(*keyword)
                && keyword.as_symbol().is_some()
            {
                let (place, _) = all.find(keyword);
                all.table[place] = (keyword, first_register + index);
            }
        }
        all
    }

    /// The place that the keyword has or would get, and its register.
    #[inline(always)]
    fn find(&self, keyword: Word) -> (usize, Option<usize>) {
        let mut place = keyword.scattered();
        loop {
            place &= self.table.len() - 1;
            match self.table[place] {
                (Word::UNBOUND, _) => return (place, None),
                (other, register) if other == keyword => return (place, Some(register)),
                _ => place += 1,
            }
        }
    }

    #[inline(always)]
    pub(crate) fn register(&self, keyword: Word) -> Option<usize> {
        let (_, register) = self.find(keyword);
        register
    }

    /// Puts each keyword's value in its register. Returns false if the arguments may be in error.
    /// Of equal keywords the first counts.
    #[inline(always)]
    pub(crate) fn distribute(&self, arguments: &[Word], registers: &mut [Word]) -> bool {
        let (pairs, odd) = arguments.as_chunks();
        let mut is_plain = odd.is_empty();
        for &[keyword, value] in pairs.iter().rev() {
            match self.register(keyword) {
                Some(register) => registers[register] = value,
                None => is_plain &= self.allows_others && keyword.as_symbol_but_nil().is_some(),
            }
        }
        is_plain
    }
}
