//! Finding the function of a call or a message, and leaving it in the call's site for the next
//! time.

use std::rc::Rc;

use crate::engine::Machine;
use crate::engine::data::{ClassId, FunctionId, Operator, Word};
use crate::engine::machine::call_site::{CallSite, Entry, MOST_KEYS, Plan};
use crate::engine::machine::function::{Closure, Function};
use crate::engine::machine::{Instruction, Kind, Lambda, Parameters};

/// The target of a key that the callee does not take, or was given before.
const NOWHERE: u8 = u8::MAX;

impl Machine {
    /// As [`find_callee`](Self::find_callee), for a call without a site.
    #[inline(always)]
    fn computed_callee(&mut self, instruction: &Instruction, frame: usize) -> Option<FunctionId> {
        let heap = &mut self.heap;
        let registers = &*self.stack.registers(frame);
        let kind = instruction.kind();
        let computed = registers[instruction.c.index()];
        if kind == Kind::CallValue {
            return computed.as_function();
        }
        let mut class = heap.class_of(heap.value(registers[instruction.a.index()]))?;
        if kind == Kind::SendAbove {
            let above = registers[instruction.c.index() - 1].as_class()?;
            if !heap.is_subclass(class, above) {
                return None;
            }
            class = above;
        }
        heap.method_for(class, computed.as_symbol()?)
    }

    /// Readies the frame of a call without a site, and gives the code to enter, which is pinned.
    /// `None`, with nothing changed, unless that is compiled and all arguments are positional.
    #[inline(never)]
    pub(super) fn open_computed_call(
        &mut self,
        instruction: &Instruction,
        frame: usize,
    ) -> Option<*const Lambda> {
        let function = self.computed_callee(instruction, frame)?;
        let closure = self.heap[function].closure()?;
        let callee = closure.lambda.as_ref()?;
        let parameters = &callee.parameters;
        let count = instruction.row_length();
        if instruction.flag || !parameters.are_positional(count) {
            return None;
        }
        let base = frame + instruction.a.index();
        self.stack.make_room(base + callee.program.frame_size());
        let registers = self.stack.registers(base);
        parameters.fill(registers, count);
        for (capture, &value) in callee.captures.iter().zip(&closure.captured) {
            registers[capture.slot] = value;
        }
        self.calls.pin(callee);
        Some(Rc::as_ptr(callee))
    }

    /// The function that a call reaches. `None` if finding it may load code, or fail.
    #[inline(always)]
    pub(super) fn find_callee(
        &mut self,
        caller: &Lambda,
        instruction: &Instruction,
        frame: usize,
    ) -> Option<FunctionId> {
        let kind = instruction.kind().single();
        if !kind.has_call_site() {
            return self.computed_callee(instruction, frame);
        }
        let heap = &mut self.heap;
        let registers = &*self.stack.registers(frame);
        let site = &caller.program.call_sites()[instruction.detail.get() as usize];
        let (function, class) = if kind == Kind::Call {
            let Operator::Function(function) = heap[site.name].plain_operator(caller.author) else {
                return None;
            };
            (function, ClassId::default())
        } else {
            let class = heap.class_of(heap.value(registers[instruction.a.index()]))?;
            let start = if kind == Kind::Send { class } else { heap[site.home].parent? };
            if !heap.is_subclass(class, start) {
                return None;
            }
            (heap.method_for(start, site.name)?, class)
        };
        match &heap[function] {
            Function::Native(_) if instruction.count != Instruction::MANY => {
                site.link_native(heap.epoch, class, function);
            }
            Function::Closure(Closure { lambda: Some(callee), .. })
                if callee.captures.is_empty() =>
            {
                let is_linked = site.is_current(heap.epoch)
                    && (site.is_for(class) || site.switch_to(class))
                    && site.target().callee == Rc::as_ptr(callee);
                if !is_linked {
                    let arguments = &registers[instruction.a.index()..instruction.b.index()];
                    let plan = plan(site, callee, instruction, arguments);
                    site.link(heap.epoch, class, instruction.a, callee, plan, &mut self.calls);
                }
            }
            _ => {}
        }
        Some(function)
    }

    /// Readies the frame of a call whose entry is `Defaults` or `Keys`.
    #[inline(always)]
    pub(super) fn place_arguments(
        &mut self,
        parameters: &Parameters,
        site: &CallSite,
        instruction: &Instruction,
        frame: usize,
    ) {
        let base = frame + instruction.a.index();
        let count = usize::from(instruction.count);
        let registers = self.stack.registers(base);
        if site.entry() == Entry::Defaults {
            parameters.fill(registers, count);
        } else if count == parameters.positional + 2 && !parameters.has_rest {
            // There is just one key.
            let value = registers[count - 1];
            parameters.fill(registers, parameters.positional);
            registers[usize::from(site.key_registers()[0])] = value;
        } else {
            self.place_keys(parameters, site, base, count);
        }
    }

    #[inline(never)]
    fn place_keys(&mut self, parameters: &Parameters, site: &CallSite, base: usize, count: usize) {
        let registers = self.stack.registers(base);
        // The defaults overwrite the arguments, so all that is needed of those is taken first.
        let given = &registers[parameters.positional..count];
        let rest = if parameters.has_rest {
            Some(self.heap.list_of_words(given, Word::NIL))
        } else {
            None
        };
        let (pairs, _) = given.as_chunks();
        let mut values = [Word::NIL; MOST_KEYS];
        for (value, &[_, given]) in values.iter_mut().zip(pairs) {
            *value = given;
        }
        let key_count = pairs.len();

        parameters.fill(registers, parameters.positional);
        if let Some(rest) = rest {
            registers[parameters.positional] = rest;
        }
        for (&target, value) in site.key_registers()[..key_count].iter().zip(values) {
            if target != NOWHERE {
                registers[usize::from(target)] = value;
            }
        }
    }
}

fn plan(site: &CallSite, callee: &Lambda, instruction: &Instruction, arguments: &[Word]) -> Plan {
    let parameters = &callee.parameters;
    let count = arguments.len();
    let is_bare_message = count == 1 && instruction.kind().single() != Kind::Call;
    let given_slot = callee.given_slot.and_then(|slot| u32::try_from(slot).ok());
    let mut key_registers = [NOWHERE; MOST_KEYS];
    let entry = if instruction.count == Instruction::MANY {
        Entry::General
    } else if is_bare_message && let Some(slot) = given_slot {
        Entry::Slot(slot)
    } else if callee.plain_count == Some(instruction.count) {
        Entry::Plain
    } else if parameters.are_positional(count) {
        match parameters.defaults[count - parameters.required..] {
            [default] => Entry::Default(default),
            _ => Entry::Defaults,
        }
    } else if let Some(targets) = key_targets(site, parameters, arguments) {
        key_registers = targets;
        Entry::Keys
    } else {
        Entry::General
    };

    // The code starts by computing the defaults of what is missing.
    let given = if entry == Entry::General { 0 } else { count.min(parameters.positional) };
    let instructions = callee.program.instructions();
    let mut start = 0;
    loop {
        let first = &instructions[start];
        if first.kind() != Kind::JumpIfGiven || first.a.index() >= given {
            return Plan { entry, key_registers, start };
        }
        start = (start + 1).wrapping_add_signed(first.distance());
    }
}

/// The register of each key's value. `None` unless each key is a constant that the callee accepts.
fn key_targets(
    site: &CallSite,
    parameters: &Parameters,
    arguments: &[Word],
) -> Option<[u8; MOST_KEYS]> {
    let keywords = parameters.keywords.as_ref()?;
    let (pairs, []) = arguments.get(parameters.positional..)?.as_chunks() else { return None };
    // `place_arguments` takes a lone key to have a register.
    let may_skip_keys = keywords.allows_others && (pairs.len() > 1 || parameters.has_rest);
    let mut targets = [NOWHERE; MOST_KEYS];
    for (index, &[key, _]) in pairs.iter().enumerate() {
        if !site.is_constant(parameters.positional + 2 * index) || key.as_symbol().is_none() {
            return None;
        }
        let target = match keywords.register(key) {
            Some(register) if register < usize::from(NOWHERE) => register as u8,
            None if may_skip_keys => NOWHERE,
            _ => return None,
        };
        let is_repeated = targets.contains(&target);
        *targets.get_mut(index)? = if is_repeated { NOWHERE } else { target };
    }
    Some(targets)
}
