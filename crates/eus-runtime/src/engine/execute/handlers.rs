//! A function for each kind of instruction, which does its common case and goes on to the next one.
//!
//! An optimised build turns those last calls into jumps.
//! Nothing promises that, so `fuel` bounds their depth.
#![allow(unsafe_code)]

use super::operations::{Flow, perform};
use super::quick;
use crate::engine::data::{FunctionId, Word};
use crate::engine::machine::call_site::{CallSite, Entry, Target};
use crate::engine::machine::cursor::Cursor;
use crate::engine::machine::function::Builtin;
use crate::engine::machine::{Action, Instruction, Kind, with_kinds};
use crate::engine::{Machine, Result, Value};

const FUEL: u32 = if cfg!(debug_assertions) { 4 } else { 512 };

/// The cursor is seated, and its instruction is of the handler's kind.
/// The unsafe functions below ask the same.
type Handler = unsafe fn(Cursor, &mut Machine, u32) -> Cursor;

macro_rules! handlers {
    ($($(#[$doc:meta])* $single:ident),*; $($fused:ident = $first:ident $second:ident,)*) => {
        static HANDLERS: [Handler; [$(Kind::$single,)* $(Kind::$fused,)*].len()] =
            [$($single,)* $($fused,)*];

        $(#[allow(non_snake_case)]
        unsafe fn $single(cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
            // SAFETY: as for any handler.
            unsafe { handle(Kind::$single, cursor, vm, fuel) }
        })*

        $(#[allow(non_snake_case)]
        unsafe fn $fused(cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
            // SAFETY: as for any handler.
            unsafe { handle_pair(Kind::$first, Kind::$second, cursor, vm, fuel) }
        })*
    };
}

with_kinds!(handlers);

/// Runs up to the first instruction whose common case does not apply.
///
/// # Safety
/// The cursor must be seated, and the machine's calls [confined] to it.
///
/// [confined]: crate::engine::machine::cursor::Calls::confine
#[inline(always)]
pub(super) unsafe fn run_common(mut cursor: Cursor, vm: &mut Machine) -> Cursor {
    loop {
        // SAFETY: the caller has seen to it.
        cursor = unsafe { next(cursor, vm, FUEL) };
        if !std::mem::take(&mut vm.is_out_of_fuel) {
            return cursor;
        }
    }
}

#[inline(always)]
unsafe fn next(cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
    let fuel = fuel - 1;
    if fuel == 0 {
        return run_dry(cursor, vm);
    }
    // SAFETY: the handlers are in the order of the kinds.
    unsafe { HANDLERS[cursor.instruction().kind() as usize](cursor, vm, fuel) }
}

#[cold]
#[inline(always)]
fn run_dry(cursor: Cursor, vm: &mut Machine) -> Cursor {
    vm.is_out_of_fuel = true;
    cursor
}

/// `kind` is a constant at each call, so only its arm remains there.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn handle(kind: Kind, mut cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
    // SAFETY: the registers are of the cursor's instruction, and `Program::new` has checked where
    // each kind goes on.
    unsafe {
        let distance = match kind {
            Kind::Call | Kind::Send | Kind::SendSuper => {
                return call(kind != Kind::Call, cursor, vm, fuel);
            }
            Kind::CallValue | Kind::SendValue | Kind::SendAbove => {
                return call_computed(cursor, vm, fuel);
            }
            Kind::General => return call_action(cursor, vm, fuel),
            Kind::Builtin => return call_builtin::<0>(cursor, vm, fuel),
            Kind::Unary => return call_builtin::<1>(cursor, vm, fuel),
            Kind::Binary => return call_builtin::<2>(cursor, vm, fuel),
            Kind::Return => {
                let word = cursor.get(cursor.instruction().a);
                if !cursor.resume(vm.calls.floor(), &mut vm.calls) {
                    return cursor;
                }
                cursor.set(cursor.instruction().to, word);
                0
            }
            _ => match perform(kind, &cursor, &mut vm.heap, &vm.attention) {
                Some(Flow::Next) => 0,
                Some(Flow::AfterNext) => 1,
                Some(Flow::Jump(distance)) => return jump(distance, cursor, vm, fuel),
                None if kind.allocates() => return make_room(cursor, vm, fuel),
                None => return cursor,
            },
        };
        cursor.advance(distance);
        next(cursor, vm, fuel)
    }
}

/// With a dispatch of its own, a test that does not jump need compute no address.
#[inline(always)]
unsafe fn jump(distance: isize, mut cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
    // SAFETY: `Program::new` has checked the target.
    unsafe {
        cursor.advance(distance);
        next(cursor, vm, fuel)
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn handle_pair(
    first: Kind,
    second: Kind,
    mut cursor: Cursor,
    vm: &mut Machine,
    fuel: u32,
) -> Cursor {
    // SAFETY: unless the first has jumped, it leads to the second.
    unsafe {
        match perform(first, &cursor, &mut vm.heap, &vm.attention) {
            Some(Flow::Next) => cursor.advance(0),
            Some(Flow::AfterNext) => cursor.advance(1),
            Some(Flow::Jump(distance)) => return jump(distance, cursor, vm, fuel),
            None => return cursor,
        }
        handle(second, cursor, vm, fuel)
    }
}

/// Tries the instruction again if it may have lacked room.
#[inline(never)]
unsafe fn make_room(cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
    // SAFETY: the cursor is as it was.
    if vm.heap.make_room() { unsafe { next(cursor, vm, fuel) } } else { cursor }
}

/// `COUNT` is that of the operands, or 0 for any.
#[inline(always)]
unsafe fn call_builtin<const COUNT: u8>(cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
    // SAFETY: the instruction is a builtin's.
    unsafe {
        call_rust::<false>(cursor, vm, fuel, |vm, instruction, frame, [a, b, c]| {
            vm.stack.set_top(frame + instruction.detail.get() as usize);
            run_builtin::<COUNT>(vm, instruction, frame, a, b, c)
        })
    }
}

#[inline(always)]
unsafe fn call_action(cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
    // SAFETY: the instruction is a `General`.
    unsafe {
        call_rust::<true>(cursor, vm, fuel, |vm, instruction, frame, [a, b, c]| {
            run_action(vm, instruction, frame, a, b, c)
        })
    }
}

/// Gives `run` the instruction, the start of the frame and the three operands.
/// A failure is left in the machine.
#[inline(always)]
unsafe fn call_rust<const MAY_WARN: bool>(
    mut cursor: Cursor,
    vm: &mut Machine,
    fuel: u32,
    run: impl FnOnce(&mut Machine, &Instruction, usize, [Word; 3]) -> Result<Word>,
) -> Cursor {
    if vm.stops.debugger.is_some() {
        return cursor;
    }
    // SAFETY: the registers are of the cursor's instruction, and the cursor is seated again.
    unsafe {
        let instruction = cursor.lasting_instruction();
        let frame = cursor.frame(&mut vm.stack);
        let calls = vm.calls.state();
        let operands =
            [cursor.get(instruction.a), cursor.get(instruction.b), cursor.get(instruction.c)];
        let outcome = run(vm, instruction, frame, operands);
        vm.calls.restore(calls);
        cursor.seat(frame, &mut vm.stack);
        match outcome {
            Ok(word) => cursor.set(instruction.to, word),
            Err(unwind) => {
                vm.failure = Some(unwind);
                return cursor;
            }
        }
        if MAY_WARN && !vm.console.warnings.is_empty() {
            vm.console.has_just_warned = true;
            return cursor;
        }
        cursor.advance(0);
        next(cursor, vm, fuel)
    }
}

/// It lends out its own stack, which in a handler would rule out the last jump.
#[inline(never)]
unsafe fn run_builtin<const COUNT: u8>(
    vm: &mut Machine,
    instruction: &Instruction,
    frame: usize,
    a: Word,
    b: Word,
    c: Word,
) -> Result<Word> {
    // SAFETY: `Program::new` has put the address there.
    let builtin: &Builtin =
        unsafe { &*std::ptr::with_exposed_provenance(instruction.literal.as_address()) };
    let count = if COUNT == 0 { instruction.count } else { COUNT };
    vm.operate(instruction, count, frame, [a, b, c], builtin.run)
}

/// Likewise.
#[inline(never)]
unsafe fn run_action(
    vm: &mut Machine,
    instruction: &Instruction,
    frame: usize,
    a: Word,
    b: Word,
    c: Word,
) -> Result<Word> {
    // SAFETY: `Program::new` has put the address there, and the function keeps its notes.
    let action: &Action =
        unsafe { &*std::ptr::with_exposed_provenance(instruction.literal.as_address()) };
    vm.stack.set_top(frame + instruction.detail.get() as usize);
    let work = |vm: &mut Machine, operands: &[Value]| action.run(vm, frame, operands);
    vm.operate(instruction, instruction.count, frame, [a, b, c], work)
}

/// Enters the function that the call's site remembers.
#[inline(always)]
unsafe fn call(is_message: bool, mut cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
    // SAFETY: the registers are of the cursor's instruction.
    // The callee of a current site is pinned, and there is room.
    unsafe {
        let instruction = cursor.lasting_instruction();
        let site = cursor.call_site();
        let first = cursor.get(instruction.c);
        // To store it where it is would delay the callee's first read.
        if instruction.a != instruction.c {
            cursor.set(instruction.a, first);
        }
        let is_for_receiver =
            || vm.heap.instance_at(first).is_some_and(|receiver| site.is_for(receiver.class));
        if !site.is_current(vm.heap.epoch) {
            return cursor;
        }
        if is_message && !is_for_receiver() {
            return send_to_other_class(cursor, vm, fuel);
        }
        match site.entry() {
            Entry::Plain if may_enter(&cursor, site, vm) => {
                cursor.call(site.target(), &mut vm.calls)
            }
            Entry::Slot(index) if is_message => {
                let Some(word) = quick::slot(&vm.heap, first, index as usize) else {
                    return cursor;
                };
                cursor.set(instruction.to, word);
                cursor.advance(0);
            }
            Entry::Default(_) => return call_with_one_default(cursor, vm, fuel),
            _ => return call_with_defaults(cursor, vm, fuel),
        }
        next(cursor, vm, fuel)
    }
}

/// Tries the message again, if its site has met the receiver's class before.
#[inline(never)]
unsafe fn send_to_other_class(cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
    // SAFETY: as in `call`, which has changed nothing that it may not do twice.
    unsafe {
        let receiver = vm.heap.instance_at(cursor.get(cursor.instruction().a));
        if receiver.is_some_and(|receiver| cursor.call_site().switch_to(receiver.class)) {
            next(cursor, vm, fuel)
        } else {
            cursor
        }
    }
}

/// Enters a function that is known only now.
#[inline(always)]
unsafe fn call_computed(mut cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
    if !vm.calls.has_room() || vm.is_safepoint_due() {
        return cursor;
    }
    let frame = cursor.frame(&mut vm.stack);
    let callee = vm.open_computed_call(cursor.instruction(), frame);
    cursor.seat(frame, &mut vm.stack);
    let Some(callee) = callee else { return cursor };
    // SAFETY: the callee is pinned, its frame is ready, and there is room for the call.
    unsafe {
        let start = (*callee).program.instructions().as_ptr();
        cursor.call(Target { callee, start }, &mut vm.calls);
        next(cursor, vm, fuel)
    }
}

/// This commonest case needs so few registers that it need save none.
#[inline(never)]
unsafe fn call_with_one_default(mut cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
    // SAFETY: as in `call`. `b` is the register after the last argument.
    unsafe {
        let site = cursor.call_site();
        let Entry::Default(default) = site.entry() else { return cursor };
        if !may_enter(&cursor, site, vm) {
            return cursor;
        }
        cursor.set(cursor.instruction().b, default);
        cursor.call(site.target(), &mut vm.calls);
        next(cursor, vm, fuel)
    }
}

#[inline(never)]
unsafe fn call_with_defaults(mut cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
    // SAFETY: as in `call`.
    // Readying the frame keeps within it, and the cursor is seated again after that.
    unsafe {
        let site = cursor.call_site();
        let frame = cursor.frame(&mut vm.stack);
        if let Entry::Native(function) = site.entry() {
            return call_native(function, cursor, vm, fuel);
        }
        if !matches!(site.entry(), Entry::Defaults | Entry::Keys) {
            return call_with_any_arguments(cursor, vm, fuel);
        }
        if !may_enter(&cursor, site, vm) {
            return cursor;
        }
        let parameters = &(*site.target().callee).parameters;
        vm.place_arguments(parameters, site, cursor.instruction(), frame);
        cursor.seat(frame, &mut vm.stack);
        cursor.call(site.target(), &mut vm.calls);
        next(cursor, vm, fuel)
    }
}

#[inline(never)]
unsafe fn call_with_any_arguments(mut cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
    // SAFETY: as in `call_with_defaults`. A site that is no native's has a target.
    unsafe {
        let site = cursor.call_site();
        if site.entry() != Entry::General || !may_enter(&cursor, site, vm) {
            return cursor;
        }
        let frame = cursor.frame(&mut vm.stack);
        let outcome = vm.arrange_arguments(&*site.target().callee, cursor.instruction(), frame);
        cursor.seat(frame, &mut vm.stack);
        if let Err(unwind) = outcome {
            vm.failure = Some(unwind);
            return cursor;
        }
        cursor.call(site.target(), &mut vm.calls);
        next(cursor, vm, fuel)
    }
}

#[inline(always)]
unsafe fn call_native(function: FunctionId, cursor: Cursor, vm: &mut Machine, fuel: u32) -> Cursor {
    // SAFETY: as for any handler.
    unsafe {
        call_rust::<true>(cursor, vm, fuel, |vm, instruction, frame, _| {
            vm.run_native(function, frame + instruction.a.index(), instruction.count)
        })
    }
}

#[inline(always)]
fn may_enter(cursor: &Cursor, site: &CallSite, vm: &mut Machine) -> bool {
    vm.calls.has_room() && cursor.has_room_for(site, &mut vm.stack) && !vm.is_safepoint_due()
}
