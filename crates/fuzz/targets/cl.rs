#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| eusread_fuzz::read_both_ways(
    eus_reader::Dialect::CommonLisp,
    bytes
));
