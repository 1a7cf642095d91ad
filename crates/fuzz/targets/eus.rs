#![no_main]

use eus_reader::Dialect;
use eusread_fuzz::read_both_ways;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read_both_ways(Dialect::Eus, bytes));
