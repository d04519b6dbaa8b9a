//! The errors that one reading of a model has found so far.

use rustc_hash::FxHashSet;

use crate::base::error::Error;

/// Past this many, a text is most likely no model at all.
const MOST: usize = 100;

#[derive(Clone, Default)]
pub(super) struct Mistakes {
    pub errors: Vec<Error>,
    /// Whether an earlier reading, of the model that this one builds on, had any.
    pub has_earlier: bool,
    /// A macro or a module is checked for each use, but each place is reported once.
    places: FxHashSet<(String, usize)>,
}

impl Mistakes {
    pub fn is_empty(&self) -> bool {
        self.errors.is_empty() && !self.has_earlier
    }

    /// Keeps the error. Gives it back if reading cannot go on after it.
    pub fn report(&mut self, error: Error) -> Result<(), Error> {
        if error.is_fatal() {
            return Err(error);
        }
        if self.errors.len() == MOST {
            return Err(Error::input(format!("reading stopped after {MOST} errors")).fatal());
        }
        if error.start().is_none_or(|(file, at)| self.places.insert((file.name().to_owned(), at))) {
            self.errors.push(error);
        }
        Ok(())
    }
}
