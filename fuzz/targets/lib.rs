//! What the targets share.

use std::hint::black_box;

use margay::{Error, ErrorKind};

/// Shows an error as the program does, which tries its spans. Bad input must never be a fault.
pub fn show(error: &Error) {
    assert_ne!(error.kind(), ErrorKind::Fault, "{error}");
    black_box((error.to_string(), error.render(false)));
}
