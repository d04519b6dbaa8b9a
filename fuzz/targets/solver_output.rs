//! The readers of what solver programs print: DIMACS answers and SMT-LIB replies.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    margay::fuzzing::solver_output(&String::from_utf8_lossy(bytes));
});
