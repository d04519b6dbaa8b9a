//! What a long search says of itself.

use std::fmt;
use std::sync::{Arc, Mutex};

/// How far a search has come, such as `52113 classes so far`; empty if it does not say. Any thread
/// may display a clone while the search runs.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Mutex<String>>);

impl Progress {
    pub(crate) fn tell(&self, text: String) {
        *super::lock(&self.0) = text;
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&super::lock(&self.0))
    }
}
