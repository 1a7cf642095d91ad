//! Putting a call's arguments into the registers of their parameters.

use super::Instruction;
use crate::engine::data::Word;
use crate::engine::data::{Value, known};
use crate::engine::faults::unwind::Unwind;
use crate::engine::machine::Heap;
use crate::engine::machine::{Keywords, Parameters};
use crate::engine::{Machine, Result};

impl Parameters {
    /// The number of arguments that only need to stay where the caller put them.
    pub(crate) fn plain_count(&self) -> Option<u8> {
        let count = u8::try_from(self.positional).ok()?;
        let has_only_positional = self.required + self.defaults.len() == self.positional;
        if has_only_positional && count != Instruction::MANY { Some(count) } else { None }
    }

    /// Whether `count` arguments are all positional, and leave only defaults to be filled in.
    #[inline(always)]
    pub(super) fn are_positional(&self, count: usize) -> bool {
        (self.required..=self.positional).contains(&count)
    }

    /// The `count` arguments start at `frame`.
    #[inline(always)]
    pub(super) fn arrange(
        &self,
        vm: &mut Machine,
        name: &Value,
        frame: usize,
        count: usize,
    ) -> Result<()> {
        let registers = vm.stack.registers(frame);
        match &self.keywords {
            _ if self.are_positional(count) => self.fill(registers, count),
            Some(keywords) if count > self.positional => {
                return self.arrange_keys(vm, keywords, frame, count);
            }
            None if count > self.positional && self.has_rest => {
                registers[self.positional] =
                    vm.heap.list_of_words(&registers[self.positional..count], Word::NIL);
            }
            _ => return Err(self.wrong_count(vm, *name, count)),
        }
        Ok(())
    }

    #[inline(never)]
    fn arrange_keys(
        &self,
        vm: &mut Machine,
        keywords: &Keywords,
        frame: usize,
        count: usize,
    ) -> Result<()> {
        // The keys' registers are where these arguments are, so the arguments move past them.
        let moved = count.max(self.required + self.defaults.len());
        let extra = count - self.positional;
        vm.stack.make_room(frame + moved + extra);
        let (registers, arguments) = vm.stack.registers(frame).split_at_mut(moved);
        let arguments = &mut arguments[..extra];
        self.make_way(&mut vm.heap, &mut registers[..], arguments);
        if keywords.distribute(arguments, registers) {
            return Ok(());
        }
        let arguments = Vec::from_iter(arguments.iter().map(|&word| vm.heap.value(word)));
        let position = |keyword| keywords.register(Word::of(keyword)?);
        vm.match_keywords(&arguments, keywords.allows_others, &mut vec![None; moved], position)
    }

    /// Copies the keyword arguments out to `arguments`, and readies the registers that they were
    /// in.
    #[inline(always)]
    fn make_way(&self, heap: &mut Heap, registers: &mut [Word], arguments: &mut [Word]) {
        copy(arguments, &registers[self.positional..]);
        self.fill(registers, self.positional);
        if self.has_rest {
            registers[self.positional] = heap.list_of_words(arguments, Word::NIL);
        }
    }

    /// Gives the registers from `first` on their defaults.
    #[inline(always)]
    pub(super) fn fill(&self, registers: &mut [Word], first: usize) {
        copy(&mut registers[first..], &self.defaults[first - self.required..]);
    }

    #[cold]
    fn wrong_count(&self, vm: &Machine, name: Value, count: usize) -> Box<Unwind> {
        let receivers = usize::from(self.has_receiver);
        let most = if self.has_rest || self.keywords.is_some() {
            usize::MAX
        } else {
            self.positional - receivers
        };
        let name = vm.show(name.given().unwrap_or(known::LAMBDA.into()));
        vm.wrong_count(name, self.required - receivers, most, count.saturating_sub(receivers))
    }
}

/// Copies as many words as both hold. Most often that is too few to be worth a call of `memcpy`.
#[inline(always)]
fn copy(to: &mut [Word], from: &[Word]) {
    match to.len().min(from.len()) {
        0 => {}
        1 => to[0] = from[0],
        2 => {
            to[0] = from[0];
            to[1] = from[1];
        }
        count => to[..count].copy_from_slice(&from[..count]),
    }
}
