//! Kodkodi's options: how a problem asks to be solved. None of them changes what it means.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use super::external::External;

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Settings {
    /// The length of symmetry-breaking constraints.
    pub symmetry: u32,
    /// How deep the circuit looks for gates to share.
    pub sharing: u32,
    /// Negative where only what must be skolemized is.
    pub skolem_depth: i32,
    /// It is never run from a child process, and so not sent to one.
    #[serde(skip)]
    pub external: Option<Arc<External>>,
    /// How long other problems may go on once this one has an instance.
    pub delay: Duration,
    /// How many of the last constraints only rule out what was seen. Symmetry breaking overlooks them.
    pub exclusions: usize,
    /// Relations of which the constraints ask only whether they are empty. They tell no atoms apart.
    pub switches: Range<usize>,
}

/// Kodkod's own.
impl Default for Settings {
    fn default() -> Self {
        Self {
            symmetry: 20,
            sharing: 3,
            skolem_depth: 0,
            external: None,
            delay: Duration::ZERO,
            exclusions: 0,
            switches: 0..0,
        }
    }
}
