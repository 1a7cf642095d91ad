//! Following a script's addresses. The script, which has the permission, vouches for them.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_void};
use std::ops::{Deref, DerefMut};
use std::{ptr, slice};

use eus_runtime::extension::{Lisp, Raised, Result, Value};
use eus_runtime::{Fault, Permission};

use crate::abi;

/// Linux maps nothing below this, so such an address is a null pointer with an offset.
const LOWEST_ADDRESS: usize = 1 << 16;
/// No process has more address space.
const END_OF_MEMORY: u64 = 1 << 56;

unsafe extern "C" {
    safe fn calloc(count: usize, size: usize) -> *mut c_void;
    fn free(block: *mut c_void);
}

/// Bytes that belong to C.
struct Region {
    start: *mut u8,
    length: usize,
}

impl Region {
    /// Without a length, it ends before the first zero.
    fn new(address: usize, length: Option<usize>) -> Result<Region> {
        check(address, length.unwrap_or(1))?;
        let start = ptr::with_exposed_provenance_mut::<u8>(address);
        let length = match length {
            Some(length) => length,
            // SAFETY: see above.
            None => unsafe { CStr::from_ptr(start.cast()) }.count_bytes(),
        };
        Ok(Region { start, length })
    }

    /// The arguments are an address and the size of a number.
    fn of_number(lisp: &mut Lisp<'_>, arguments: &[Value<'_>]) -> Result<Region> {
        let size = lisp.get::<usize>(arguments[1])?.min(size_of::<i64>());
        Region::new(address(lisp, arguments[0])?, Some(size))
    }
}

impl Deref for Region {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: see above. `new` has checked that it is not null and does not wrap around.
        unsafe { slice::from_raw_parts(self.start, self.length) }
    }
}

impl DerefMut for Region {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: likewise.
        unsafe { slice::from_raw_parts_mut(self.start, self.length) }
    }
}

fn check(address: usize, length: usize) -> Result<()> {
    if address >= LOWEST_ADDRESS && (address as u64).saturating_add(length as u64) < END_OF_MEMORY {
        return Ok(());
    }
    Err(Raised::new(
        "bad-address",
        format!("there is no memory at the address {}", address as isize),
    ))
}

pub(crate) fn demand_access(lisp: &Lisp<'_>) -> Result<()> {
    lisp.demand(Permission::ForeignCalls)?;
    if abi::IS_SUPPORTED {
        return Ok(());
    }
    Err(Fault::Unsupported {
        name: "a foreign call".into(),
        topic: "this platform's C calling convention",
    }
    .into())
}

/// An address that the script is allowed to follow.
pub(crate) fn address(lisp: &mut Lisp<'_>, value: Value<'_>) -> Result<usize> {
    demand_access(lisp)?;
    let address = lisp.get::<i64>(value)? as usize;
    check(address, 1)?;
    Ok(address)
}

pub(crate) fn copy<'s>(
    lisp: &mut Lisp<'s>,
    address: usize,
    length: Option<usize>,
) -> Result<Value<'s>> {
    Ok(lisp.string(&*Region::new(address, length)?))
}

pub(crate) fn foreign_string<'s>(
    lisp: &mut Lisp<'s>,
    address: usize,
    length: Option<usize>,
) -> Result<Value<'s>> {
    let class = lisp.global("lisp:foreign-string")?;
    lisp.string_over(class, Region::new(address, length)?)
}

pub(crate) fn define(lisp: &mut Lisp<'_>) -> Result<()> {
    // The runtime's `sys:peek` and `sys:poke` call these two.
    let reader = lisp.symbol("lisp::read-memory")?;
    lisp.define_operator(reader, 2..=2, |lisp, arguments| {
        let region = Region::of_number(lisp, arguments)?;
        let mut bytes = [0; size_of::<i64>()];
        bytes[..region.length].copy_from_slice(&region);
        Ok(i64::from_le_bytes(bytes).into())
    })?;
    let writer = lisp.symbol("lisp::write-memory")?;
    lisp.define_operator(writer, 3..=3, |lisp, arguments| {
        let mut region = Region::of_number(lisp, arguments)?;
        let bytes = lisp.get::<i64>(arguments[2])?.to_le_bytes();
        let bytes = &bytes[..region.length];
        region.copy_from_slice(bytes);
        Ok(Value::NIL)
    })?;
    lisp.define_function("lisp::make-foreign-string", 2..=2, |lisp, arguments| {
        let start = address(lisp, arguments[0])?;
        let length = lisp.get(arguments[1])?;
        foreign_string(lisp, start, Some(length))
    })?;
    lisp.define_function("unix::malloc", 1..=1, |lisp, arguments| {
        demand_access(lisp)?;
        let block = calloc(lisp.get(arguments[0])?, 1);
        Ok((block.expose_provenance() as i64).into())
    })?;
    lisp.define_function("unix::free", 1..=1, |lisp, arguments| {
        if arguments[0] != Value::from(0) {
            let block = address(lisp, arguments[0])?;
            // SAFETY: see above.
            unsafe { free(ptr::with_exposed_provenance_mut(block)) };
        }
        Ok(1.into())
    })
}
