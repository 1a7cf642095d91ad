#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The same bytes are also its MTL file.
    let _ = eus_model::fuzz_mesh("obj", bytes);
});
