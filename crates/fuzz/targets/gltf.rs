#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The same bytes are also any buffer that it names.
    let _ = eus_model::fuzz_mesh("gltf", bytes);
});
