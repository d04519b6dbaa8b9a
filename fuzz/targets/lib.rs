//! What the targets share.

use std::hint::black_box;
use std::time::Duration;

use margay::{Error, ErrorKind, Limits};

/// Well within libFuzzer's own, so that it finds whatever does not keep to these.
pub fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.timeout, limits.memory) = (Some(Duration::from_millis(200)), Some(400 << 20));
    limits
}

/// Shows an error as the program does, which tries its spans. Bad input must never be a fault.
pub fn show(error: &Error) {
    assert_ne!(error.kind(), ErrorKind::Fault, "{error}");
    black_box((error.to_string(), error.render(false)));
}
