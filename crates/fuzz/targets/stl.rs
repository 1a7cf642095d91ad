#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = eus_model::fuzz_mesh("stl", bytes);
});
