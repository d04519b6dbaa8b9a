//! The `.kki` parser. What it accepts must be written so that it reads again.

#![no_main]

use margay::{Source, kki};
use margay_fuzz::{limits, show};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for problem in kki::parse_within(&Source::decode("fuzz.kki", bytes), limits()) {
        let Ok(problem) = problem.inspect_err(show) else { continue };
        // A short text can have bounds that take long to write.
        let mut buffer = [0; 1 << 16];
        let mut out = std::io::Cursor::new(&mut buffer[..]);
        if kki::write(&problem, &mut out).is_ok() {
            let length = out.position() as usize;
            let written = Source::decode("written.kki", &buffer[..length]);
            kki::parse(&written).next().expect("a problem is written").expect("it reads again");
        }
    }
});
