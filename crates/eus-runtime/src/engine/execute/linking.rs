//! Finding the function of a call or a message, and leaving it in the call's site for the next time.

use crate::engine::Machine;
use crate::engine::data::{ClassId, FunctionId, Operator, Word};
use crate::engine::machine::call_site::{CallSite, Entry, MOST_KEYS};
use crate::engine::machine::function::Function;
use crate::engine::machine::{Instruction, Kind, Lambda, Parameters};

/// The target of a key that the callee does not take, or was given before.
const NOWHERE: u8 = u8::MAX;

impl Machine {
    /// `None` if finding it may load code, or fail.
    #[inline(always)]
    pub(super) fn find_callee(
        &mut self,
        caller: &Lambda,
        it: &Instruction,
        frame: usize,
    ) -> Option<FunctionId> {
        let (heap, registers, kind) =
            (&mut self.heap, &*self.stack.registers(frame), it.kind().single());
        let (first, computed) = (registers[it.a.index()], registers[it.c.index()]);
        if kind == Kind::CallValue {
            return computed.as_function();
        }
        let site =
            kind.has_call_site().then(|| &caller.program.call_sites()[it.detail.get() as usize]);
        let (function, class) = if kind == Kind::Call {
            let Operator::Function(function) = heap[site?.name].plain_operator(caller.author)
            else {
                return None;
            };
            (function, ClassId::default())
        } else {
            let class = heap.class_of(heap.value(first))?;
            let (start, selector) = match kind {
                Kind::Send => (class, site?.name),
                Kind::SendValue => (class, computed.as_symbol()?),
                Kind::SendSuper => (heap[site?.home].parent?, site?.name),
                _ => (registers[it.c.index() - 1].as_class()?, computed.as_symbol()?),
            };
            (heap.is_subclass(class, start).then(|| heap.method_for(start, selector))??, class)
        };
        if let (Some(site), Function::Native(_)) = (site, &heap[function])
            && it.count != Instruction::MANY
        {
            site.link_native(heap.epoch, class, function);
        }
        let callee = heap[function].closure().and_then(|closure| closure.lambda.as_ref());
        if let Some((site, callee)) = site.zip(callee.filter(|callee| callee.captures.is_empty()))
            && !site.renew(heap.epoch, class, callee)
        {
            let start = plan(site, callee, it, &registers[it.a.index()..it.b.index()]);
            site.link(heap.epoch, class, it.a, (callee, start), &mut self.calls);
        }
        Some(function)
    }

    /// Readies the frame of a call whose entry is `Defaults` or `Keys`.
    #[inline(always)]
    pub(super) fn place_arguments(
        &mut self,
        parameters: &Parameters,
        site: &CallSite,
        it: &Instruction,
        frame: usize,
    ) {
        let (base, count) = (frame + it.a.index(), usize::from(it.count));
        let registers = self.stack.registers(base);
        if site.entry.get() == Entry::Defaults {
            parameters.fill(registers, count);
        } else if count == parameters.positional + 2 && !parameters.has_rest {
            let value = registers[count - 1];
            parameters.fill(registers, parameters.positional);
            registers[usize::from(site.targets.get()[0])] = value;
        } else {
            self.place_keys(parameters, site, base, count);
        }
    }

    #[inline(never)]
    fn place_keys(&mut self, parameters: &Parameters, site: &CallSite, base: usize, count: usize) {
        let (registers, mut values) = (self.stack.registers(base), [Word::NIL; MOST_KEYS]);
        let given = &registers[parameters.positional..count];
        let rest = parameters.has_rest.then(|| self.heap.list_of_words(given, Word::NIL));
        values.iter_mut().zip(given.as_chunks().0).for_each(|(value, &[_, given])| *value = given);
        let pairs = given.len() / 2;
        parameters.fill(registers, parameters.positional);
        rest.into_iter().for_each(|rest| registers[parameters.positional] = rest);
        for (&target, value) in
            site.targets.get()[..pairs].iter().zip(values).filter(|(target, _)| **target != NOWHERE)
        {
            registers[usize::from(target)] = value;
        }
    }
}

/// Sets the entry, and gives the number of the first instruction that is needed.
fn plan(site: &CallSite, callee: &Lambda, it: &Instruction, arguments: &[Word]) -> usize {
    let (parameters, count) = (&callee.parameters, arguments.len());
    let entry = match callee.given_slot.and_then(|slot| u32::try_from(slot).ok()) {
        _ if it.count == Instruction::MANY => Entry::General,
        Some(slot) if count == 1 && it.kind().single() != Kind::Call => Entry::Slot(slot),
        _ if callee.plain_count == Some(it.count) => Entry::Plain,
        _ if (parameters.required..=parameters.positional).contains(&count) => {
            match parameters.defaults[count - parameters.required..] {
                [default] => Entry::Default(default),
                _ => Entry::Defaults,
            }
        }
        _ => key_targets(site, parameters, arguments)
            .map(|it| site.targets.set(it))
            .map_or(Entry::General, |()| Entry::Keys),
    };
    site.entry.set(entry);
    // The code starts by computing the defaults of what is missing.
    let given = if entry == Entry::General { 0 } else { count.min(parameters.positional) };
    let (instructions, mut start) = (callee.program.instructions(), 0);
    while let first = &instructions[start]
        && first.kind() == Kind::JumpIfGiven
        && first.a.index() < given
    {
        start = (start + 1).wrapping_add_signed(first.distance());
    }
    start
}

/// `None` unless each key is a constant, and plainly in order.
fn key_targets(
    site: &CallSite,
    parameters: &Parameters,
    arguments: &[Word],
) -> Option<[u8; MOST_KEYS]> {
    let (keywords, mut targets) = (parameters.keywords.as_ref()?, [NOWHERE; MOST_KEYS]);
    let (pairs, []) = arguments.get(parameters.positional..)?.as_chunks() else { return None };
    for (index, &[key, _]) in pairs.iter().enumerate() {
        site.constants
            .checked_shr((parameters.positional + 2 * index) as u32)
            .filter(|bits| bits & 1 == 1)?;
        let target = match keywords.register(key.as_symbol().map(|_| key)?) {
            Some(register) => u8::try_from(register).ok().filter(|&it| it != NOWHERE)?,
            None if keywords.allows_others && (pairs.len() > 1 || parameters.has_rest) => NOWHERE,
            None => return None,
        };
        *targets.get_mut(index)? = if targets.contains(&target) { NOWHERE } else { target };
    }
    Some(targets)
}
