#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = eus_model::show_yaml(bytes) {
        let message = error.to_string();
        assert!(message.starts_with("<yaml>:") && !message.contains('\n'), "{message}");
    }
});
