#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| allnn_fuzz::read(bytes, allnn_io::Format::Fits));
