//! Where the loop is: at which instruction, on which frame, and within which calls.
//!
//! Unsafe code spares each instruction its checks of bounds, and each call its counting of
//! references. `docs/architecture.md` has the gain.
#![allow(unsafe_code)]

use std::rc::Rc;

use hashbrown::HashSet;

use super::call_site::{CallSite, Target};
use super::stack::Stack;
use super::{Instruction, Lambda, Register};
use crate::engine::data::Word;

/// A call that is under way.
struct Call {
    instruction: *const Instruction,
    callee: *const Lambda,
}

/// A call from Rust, which only the profiler keeps track of.
struct Entry {
    /// How many calls from Lisp were under way.
    floor: usize,
    callee: Rc<Lambda>,
}

/// The calls from Lisp to Lisp.
/// Every callee, and every function in a current [`CallSite`], is `pinned`.
#[derive(Default)]
pub(crate) struct Calls {
    under_way: Vec<Call>,
    entries: Vec<Entry>,
    pinned: Vec<Rc<Lambda>>,
    /// The fewest and the most calls that may be under way before the loop takes its slow path.
    floor: usize,
    ceiling: usize,
}

/// The calls of a thread that is not running.
#[derive(Default)]
pub(crate) struct ParkedCalls {
    under_way: Vec<Call>,
    entries: Vec<Entry>,
    floor: usize,
    ceiling: usize,
}

impl Calls {
    /// Changes threads. What is pinned stays, since all share the code.
    pub(super) fn swap(&mut self, other: &mut ParkedCalls) {
        std::mem::swap(&mut self.under_way, &mut other.under_way);
        std::mem::swap(&mut self.entries, &mut other.entries);
        std::mem::swap(&mut self.floor, &mut other.floor);
        std::mem::swap(&mut self.ceiling, &mut other.ceiling);
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.under_way.len()
    }

    #[inline(always)]
    pub(crate) fn confine(&mut self, floor: usize, ceiling: usize) {
        self.floor = floor;
        self.ceiling = ceiling.min(self.under_way.capacity());
    }

    /// The count of calls, the floor and the ceiling, which running other code may change.
    #[inline(always)]
    pub(crate) fn state(&self) -> [usize; 3] {
        [self.len(), self.floor, self.ceiling]
    }

    #[inline(always)]
    pub(crate) fn restore(&mut self, [count, floor, ceiling]: [usize; 3]) {
        self.truncate(count);
        self.floor = floor;
        self.ceiling = ceiling;
    }

    #[inline(always)]
    pub(crate) fn floor(&self) -> usize {
        self.floor
    }

    #[inline(always)]
    pub(crate) fn has_room(&self) -> bool {
        self.len() < self.ceiling
    }

    /// A panic that Rust code has caught may have left calls behind.
    #[inline(always)]
    pub(crate) fn truncate(&mut self, count: usize) {
        self.under_way.truncate(count);
    }

    #[inline(always)]
    pub(crate) fn pin(&mut self, lambda: &Rc<Lambda>) {
        if !lambda.is_pinned.replace(true) {
            self.pinned.push(lambda.clone());
        }
    }

    /// Drops the functions that nothing else has or runs.
    /// If there are any, it voids all sites by a new `epoch`.
    pub(crate) fn unpin<'a>(
        &mut self,
        parked: impl Iterator<Item = &'a ParkedCalls>,
        epoch: &mut u64,
    ) {
        let is_orphan = |lambda: &Rc<Lambda>| Rc::strong_count(lambda) == 1;
        if self.pinned.iter().any(is_orphan) {
            let mut running =
                HashSet::<_>::from_iter(self.under_way.iter().map(|call| call.callee));
            running.extend(parked.flat_map(|calls| &calls.under_way).map(|call| call.callee));
            let before = self.pinned.len();
            self.pinned
                .retain(|lambda| !is_orphan(lambda) || running.contains(&Rc::as_ptr(lambda)));
            if self.pinned.len() < before {
                *epoch += 1;
            }
        }
    }

    pub(crate) fn note_entry(&mut self, callee: &Lambda) {
        let callee = callee.itself.upgrade().expect("a function that runs is alive");
        self.entries.push(Entry { floor: self.len(), callee });
    }

    pub(crate) fn forget_entry(&mut self) {
        self.entries.pop();
    }

    /// The callees of the calls from Lisp and of the noted entries, outermost first.
    /// Of each kind, it leaves out those that are more than `depth` from both ends.
    pub(crate) fn callees(&self, depth: usize) -> Vec<&Lambda> {
        let mut callees = Vec::new();
        let ends = |count: usize| {
            let outer = count.min(depth);
            (0..outer).chain(count.saturating_sub(depth).max(outer)..count)
        };
        let mut entries = ends(self.entries.len()).map(|index| &self.entries[index]).peekable();
        for index in ends(self.len()) {
            while let Some(entry) = entries.next_if(|entry| entry.floor <= index) {
                callees.push(&*entry.callee);
            }
            // SAFETY: it is pinned while its call is under way, which cannot end during the borrow.
            callees.push(unsafe { &*self.under_way[index].callee });
        }
        callees.extend(entries.map(|entry| &*entry.callee));
        callees
    }

    /// The innermost callee above `floor`, or else `root`.
    ///
    /// # Safety
    /// The result must not be used after that call has ended.
    #[inline(always)]
    pub(crate) unsafe fn running<'a>(&self, floor: usize, root: &'a Lambda) -> &'a Lambda {
        // SAFETY: it is pinned for as long as its call is under way.
        if self.len() > floor { unsafe { &*self.under_way[self.len() - 1].callee } } else { root }
    }
}

/// `instruction` points into the program of the running function, and the stack has room for its
/// frame.
///
/// `registers` holds only until the stack is next used.
/// After that, [`seat`](Self::seat) must be called.
pub(crate) struct Cursor {
    instruction: *const Instruction,
    registers: *mut Word,
}

impl Cursor {
    /// # Safety
    /// `lambda` must stay alive for as long as the cursor is in it, or in a call from it.
    #[inline(always)]
    pub(crate) unsafe fn new(
        lambda: &Lambda,
        start: usize,
        frame: usize,
        stack: &mut Stack,
    ) -> Self {
        stack.make_room(frame + lambda.program.frame_size());
        // No program is empty, so 0 is always a valid start.
        assert!(start == 0 || start < lambda.program.instructions().len());
        Cursor {
            instruction: lambda.program.instructions().as_ptr().wrapping_add(start),
            registers: stack.address(frame),
        }
    }

    #[inline(always)]
    pub(crate) fn frame(&self, stack: &mut Stack) -> usize {
        (self.registers.addr() - stack.address(0).addr()) / size_of::<Word>()
    }

    #[inline(always)]
    pub(crate) fn registers(&self) -> *const Word {
        self.registers
    }

    #[inline(always)]
    pub(crate) fn seat(&mut self, frame: usize, stack: &mut Stack) {
        self.registers = stack.address(frame);
    }

    #[inline(always)]
    pub(crate) fn instruction(&self) -> &Instruction {
        // SAFETY: the cursor cannot move while it is borrowed.
        unsafe { self.lasting_instruction() }
    }

    /// The instruction, for use while the cursor moves.
    ///
    /// # Safety
    /// The result must not be used after its function has returned.
    #[inline(always)]
    pub(crate) unsafe fn lasting_instruction<'a>(&self) -> &'a Instruction {
        // SAFETY: it points into the program of a function that is pinned, or that `new` was
        // promised stays alive. Only the cells of an instruction ever change.
        unsafe { &*self.instruction }
    }

    #[inline(always)]
    pub(crate) fn index_in(&self, running: &Lambda) -> usize {
        (self.instruction.addr() - running.program.instructions().as_ptr().addr())
            / size_of::<Instruction>()
    }

    /// # Safety
    /// The instruction must be of a kind that has a call site. The result must not be used after
    /// its function has returned.
    #[inline(always)]
    pub(crate) unsafe fn call_site<'a>(&self) -> &'a CallSite {
        // SAFETY: `Program::new` has put its address there.
        unsafe { &*std::ptr::with_exposed_provenance(self.instruction().literal.as_address()) }
    }

    /// Goes on `distance` instructions past the next one.
    ///
    /// # Safety
    /// That must be a place that the instruction's kind can go on to, which `Program::new` has
    /// checked.
    #[inline(always)]
    pub(crate) unsafe fn advance(&mut self, distance: isize) {
        self.instruction = self.instruction.wrapping_offset(1 + distance);
    }

    /// Whether the stack has room for the frame of the site's callee.
    #[inline(always)]
    pub(crate) fn has_room_for(&self, site: &CallSite, stack: &mut Stack) -> bool {
        self.registers.wrapping_add(site.frame_end()) <= stack.end()
    }

    /// Enters `target`, on a frame that begins at the call's first argument.
    ///
    /// # Safety
    /// The target's callee must be pinned, and its start must be in the callee's program. The stack
    /// and `calls` must have room.
    #[inline(always)]
    pub(crate) unsafe fn call(&mut self, target: Target, calls: &mut Calls) {
        let count = calls.len();
        self.registers = self.registers.wrapping_byte_add(self.instruction().a.offset());
        let call = Call { instruction: self.instruction, callee: target.callee };
        // SAFETY: there is room.
        unsafe {
            calls.under_way.as_mut_ptr().add(count).write(call);
            calls.under_way.set_len(count + 1);
        }
        self.instruction = target.start;
    }

    /// [`call`](Self::call), for any function. It seats the cursor.
    ///
    /// # Safety
    /// `frame` must be the cursor's.
    #[inline(always)]
    pub(crate) unsafe fn call_anew(
        &mut self,
        callee: &Rc<Lambda>,
        frame: usize,
        stack: &mut Stack,
        calls: &mut Calls,
    ) {
        stack.make_room(frame + self.instruction().a.index() + callee.program.frame_size());
        calls.under_way.reserve(1);
        calls.pin(callee);
        self.seat(frame, stack);
        let start = callee.program.instructions().as_ptr();
        // SAFETY: the lines above have seen to it.
        unsafe { self.call(Target { callee: Rc::as_ptr(callee), start }, calls) };
    }

    /// Goes back to the call, unless none is above `floor`.
    ///
    /// # Safety
    /// The calls above `floor` must be this cursor's.
    #[inline(always)]
    pub(crate) unsafe fn resume(&mut self, floor: usize, calls: &mut Calls) -> bool {
        if calls.len() <= floor {
            return false;
        }
        let Some(call) = calls.under_way.pop() else { return false };
        self.instruction = call.instruction;
        self.registers = self.registers.wrapping_byte_sub(self.instruction().a.offset());
        true
    }

    /// # Safety
    /// The cursor must be [seated](Self::seat) at its frame, and `register` be of its function.
    #[inline(always)]
    pub(crate) unsafe fn get(&self, register: Register) -> Word {
        // SAFETY: `Program::new` has checked that it is inside the frame.
        unsafe { self.registers.byte_add(register.offset()).read() }
    }

    /// # Safety
    /// As for [`get`](Self::get).
    #[inline(always)]
    pub(crate) unsafe fn row(&self, first: Register, end: Register) -> &[Word] {
        // SAFETY: as above, for both ends.
        unsafe {
            std::slice::from_raw_parts(
                self.registers.byte_add(first.offset()),
                end.index().saturating_sub(first.index()),
            )
        }
    }

    /// # Safety
    /// As for [`get`](Self::get).
    #[inline(always)]
    pub(crate) unsafe fn set(&self, register: Register, word: Word) {
        // SAFETY: as above.
        unsafe { self.registers.byte_add(register.offset()).write(word) }
    }
}
