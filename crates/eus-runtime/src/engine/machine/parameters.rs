//! Which registers the parameters of a function have.

use crate::engine::Value;
use crate::engine::data::SymbolId;
use crate::engine::data::Word;

/// The registers are those of a method's receiver, the required and the optional parameters, `&rest`
/// and the keys, in this order.
#[derive(Default)]
pub(crate) struct Parameters {
    pub(crate) has_receiver: bool,
    /// With the receiver.
    pub(crate) required: usize,
    /// What each register after the required ones starts with. Code computes those that are `Unbound`.
    pub(crate) defaults: Vec<Word>,
    /// With the required ones.
    pub(crate) positional: usize,
    pub(crate) has_rest: bool,
    pub(crate) keywords: Option<Keywords>,
}

/// The register of each keyword, in a table with open addressing.
pub(crate) struct Keywords {
    table: Vec<Option<(SymbolId, usize)>>,
    pub(crate) allows_others: bool,
}

impl Keywords {
    pub(crate) fn new(keywords: &[Value], first_register: usize, allows_others: bool) -> Self {
        let mut all = Keywords { table: vec![None; (2 * keywords.len() + 1).next_power_of_two()], allows_others };
        for (index, keyword) in
            keywords.iter().enumerate().rev().filter_map(|(index, it)| Some((index, it.as_symbol()?)))
        {
            let (place, _) = all.find(keyword);
            all.table[place] = Some((keyword, first_register + index));
        }
        all
    }

    /// The place that the keyword has or would get, and its register.
    #[inline(always)]
    fn find(&self, keyword: SymbolId) -> (usize, Option<usize>) {
        let mut place = keyword.0;
        loop {
            place &= self.table.len() - 1;
            match self.table[place] {
                Some((other, _)) if other != keyword => place += 1,
                entry => return (place, entry.map(|(_, register)| register)),
            }
        }
    }

    #[inline(always)]
    pub(crate) fn register(&self, keyword: SymbolId) -> Option<usize> {
        self.find(keyword).1
    }

    /// Tells whether all is plainly in order. Of equal keywords the first counts.
    #[inline(always)]
    pub(crate) fn distribute(&self, arguments: &[Word], registers: &mut [Word]) -> bool {
        let (pairs, odd) = arguments.as_chunks();
        let mut is_plain = odd.is_empty();
        for &[keyword, value] in pairs.iter().rev() {
            match keyword.as_symbol().and_then(|keyword| self.register(keyword)) {
                Some(register) => registers[register] = value,
                None => is_plain &= self.allows_others && keyword.as_symbol_but_nil().is_some(),
            }
        }
        is_plain
    }
}
