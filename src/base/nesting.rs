//! How deep a parser is. The stack grows as needed, so only this keeps it from filling the memory.

use super::error::Error;

const DEEPEST: u32 = 250_000;

/// The brackets and the operators whose operands are being read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Nesting(u32);

impl Nesting {
    pub fn deeper(self) -> Result<Self, Error> {
        if self.0 == DEEPEST {
            return Err(Error::input(format!(
                "brackets and operators may be nested {DEEPEST} deep at most"
            )));
        }
        Ok(Self(self.0 + 1))
    }
}
