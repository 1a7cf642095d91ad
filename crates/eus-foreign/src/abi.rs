//! The C calling convention of x86-64 and AArch64 Linux.
//!
//! Both put integers and floats in two rows of registers, and whatever does not fit on the stack, a
//! word each and in order. The caller clears the stack. So one wide signature stands for all.
#![allow(unsafe_code)]

use crate::callback;

pub(crate) const IS_SUPPORTED: bool = cfg!(all(
    target_os = "linux",
    target_endian = "little",
    target_pointer_width = "64",
    any(target_arch = "x86_64", target_arch = "aarch64")
));

const INTEGER_REGISTERS: usize = if cfg!(target_arch = "aarch64") { 8 } else { 6 };
const FLOAT_REGISTERS: usize = 8;
/// The integer registers and the stack together.
const WORDS: usize = 24;
pub(crate) const STACK_WORDS: usize = WORDS - INTEGER_REGISTERS;

/// The kind of register that a value travels in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bank {
    Integer,
    Float,
}

/// The arguments of one call, as bits. They are either pushed or taken, in order.
#[derive(Default)]
pub(crate) struct Frame {
    words: [u64; WORDS],
    floats: [u64; FLOAT_REGISTERS],
    integer_count: usize,
    float_count: usize,
    stack_count: usize,
}

impl Frame {
    /// The place of the next argument, unless there are too many.
    #[inline(always)]
    pub(crate) fn next(&mut self, bank: Bank) -> Option<&mut u64> {
        match bank {
            Bank::Integer if self.integer_count < INTEGER_REGISTERS => {
                self.integer_count += 1;
                self.words.get_mut(self.integer_count - 1)
            }
            Bank::Float if self.float_count < FLOAT_REGISTERS => {
                self.float_count += 1;
                self.floats.get_mut(self.float_count - 1)
            }
            _ => {
                self.stack_count += 1;
                self.words.get_mut(INTEGER_REGISTERS + self.stack_count - 1)
            }
        }
    }

    /// Calls a C function, and gives the bits of its result.
    ///
    /// # Safety
    /// The platform [is supported](IS_SUPPORTED), and the function is sound with these arguments.
    #[inline(always)]
    pub(crate) unsafe fn call(&self, address: usize, result: Bank) -> u64 {
        // SAFETY: the caller's promise.
        unsafe {
            match result {
                Bank::Integer => self.call_for::<u64>(address),
                Bank::Float => self.call_for::<f64>(address).to_bits(),
            }
        }
    }

    #[inline(always)]
    unsafe fn call_for<R>(&self, address: usize) -> R {
        let code = std::ptr::with_exposed_provenance::<()>(address);
        let words = &self.words;
        let float = |index: usize| f64::from_bits(self.floats[index]);
        // SAFETY: see `call`. The type is variadic so that x86-64 tells such functions as `printf`
        // of the floats. Others are called in just the same way.
        unsafe {
            let function: unsafe extern "C" fn(u64, ...) -> R = std::mem::transmute(code);
            if self.stack_count == 0 {
                return function(
                    words[0],
                    words[1],
                    words[2],
                    words[3],
                    words[4],
                    words[5],
                    words[6],
                    words[7],
                    float(0),
                    float(1),
                    float(2),
                    float(3),
                    float(4),
                    float(5),
                    float(6),
                    float(7),
                );
            }
            function(
                words[0],
                words[1],
                words[2],
                words[3],
                words[4],
                words[5],
                words[6],
                words[7],
                float(0),
                float(1),
                float(2),
                float(3),
                float(4),
                float(5),
                float(6),
                float(7),
                words[8],
                words[9],
                words[10],
                words[11],
                words[12],
                words[13],
                words[14],
                words[15],
                words[16],
                words[17],
                words[18],
                words[19],
                words[20],
                words[21],
                words[22],
                words[23],
            )
        }
    }
}

/// What an entry point can return.
trait Register {
    fn of(bits: u64) -> Self;
}

impl Register for u64 {
    fn of(bits: u64) -> u64 {
        bits
    }
}

impl Register for f64 {
    fn of(bits: u64) -> f64 {
        f64::from_bits(bits)
    }
}

const COLUMNS: usize = 8;
pub(crate) const ENTRY_POINTS: usize = 16 * COLUMNS;

/// What C calls. The words beyond its arguments belong to its own frames, and are never used.
#[rustfmt::skip]
extern "C" fn entry<R: Register, const ROW: usize, const COLUMN: usize>(
    f0: f64, f1: f64, f2: f64, f3: f64, f4: f64, f5: f64, f6: f64, f7: f64,
    w0: u64, w1: u64, w2: u64, w3: u64, w4: u64, w5: u64, w6: u64, w7: u64,
    w8: u64, w9: u64, w10: u64, w11: u64, w12: u64, w13: u64, w14: u64, w15: u64,
    w16: u64, w17: u64, w18: u64, w19: u64, w20: u64, w21: u64, w22: u64, w23: u64,
) -> R {
    let words = [
        w0, w1, w2, w3, w4, w5, w6, w7, w8, w9, w10, w11,
        w12, w13, w14, w15, w16, w17, w18, w19, w20, w21, w22, w23,
    ];
    R::of(enter(ROW * COLUMNS + COLUMN, &words, &[f0, f1, f2, f3, f4, f5, f6, f7]))
}

#[inline(never)]
fn enter(index: usize, words: &[u64; WORDS], floats: &[f64; FLOAT_REGISTERS]) -> u64 {
    let frame = Frame { words: *words, floats: floats.map(f64::to_bits), ..Frame::default() };
    callback::answer(index, frame)
}

/// The address of a C function that answers with the callback at `index`.
pub(crate) fn entry_point(index: usize, result: Bank) -> usize {
    match result {
        Bank::Integer => in_table::<u64>(index),
        Bank::Float => in_table::<f64>(index),
    }
}

fn in_table<R: Register>(index: usize) -> usize {
    let rows: [fn(usize) -> usize; ENTRY_POINTS / COLUMNS] = [
        in_row::<R, 0>,
        in_row::<R, 1>,
        in_row::<R, 2>,
        in_row::<R, 3>,
        in_row::<R, 4>,
        in_row::<R, 5>,
        in_row::<R, 6>,
        in_row::<R, 7>,
        in_row::<R, 8>,
        in_row::<R, 9>,
        in_row::<R, 10>,
        in_row::<R, 11>,
        in_row::<R, 12>,
        in_row::<R, 13>,
        in_row::<R, 14>,
        in_row::<R, 15>,
    ];
    rows[index / COLUMNS](index % COLUMNS)
}

fn in_row<R: Register, const ROW: usize>(column: usize) -> usize {
    let entries: [*const (); COLUMNS] = [
        entry::<R, ROW, 0> as _,
        entry::<R, ROW, 1> as _,
        entry::<R, ROW, 2> as _,
        entry::<R, ROW, 3> as _,
        entry::<R, ROW, 4> as _,
        entry::<R, ROW, 5> as _,
        entry::<R, ROW, 6> as _,
        entry::<R, ROW, 7> as _,
    ];
    entries[column].expose_provenance()
}
