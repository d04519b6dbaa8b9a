//! An enumeration that gives one instance of each isomorphism class.
//!
//! An instance is shown only if its canonical form is new, so of `r = {a->b}` and `r = {b->a}` only
//! the first is. Symmetry breaking leaves an instance of every class, so none is missed.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use super::backend::Model;
use super::count::exact::{ExactCount, Forms};
use super::options::Options;
use crate::analysis::Analysis;
use crate::analysis::isomorphism::Group;
use crate::base::budget::{Budget, Halt, Interrupt, Limited};
use crate::base::error::Error;
use crate::logic::instance::Instance;
use crate::logic::problem::Problem;

const TICK: Duration = Duration::from_millis(20);

/// The classes that were given so far.
pub(super) struct Filter {
    group: Group,
    forms: Forms,
}

impl Filter {
    pub fn new(problem: &Problem, analysis: &Analysis, budget: &Budget) -> Limited<Self> {
        let larger = Group::of_model(problem, analysis, budget)?;
        Ok(Self {
            group: larger.map_or_else(|| Group::of(problem, analysis, budget), Ok)?,
            forms: Forms::default(),
        })
    }

    pub fn is_new(&self, model: &Model, budget: &Budget) -> Limited<bool> {
        self.forms.admits(&self.group, model, budget)
    }

    /// The other classes, from an exact count on a thread of its own.
    pub fn rest(
        self,
        problem: &Problem,
        options: &Options,
        budget: &Budget,
    ) -> Result<Rest, Error> {
        let (problem, options, stop) = (problem.clone(), options.clone(), Interrupt::default());
        let (budget, (sender, found)) = (budget.until(stop.clone()), mpsc::sync_channel(256));
        let span = tracing::Span::current();
        let work = move || {
            let _span = span.entered();
            let _core = options.cores.own();
            let send = |instance| {
                if sender.send(Ok(Some(instance))).is_ok() { Continue(()) } else { Break(()) }
            };
            let counter = ExactCount {
                forms: self.forms,
                receiver: Some(&send),
                ..ExactCount::new(&problem, &options)
            };
            let _ = sender.send(counter.run(&budget).map(|_| None));
        };
        std::thread::Builder::new()
            .spawn(work)
            .map_err(|error| Error::limit(format!("cannot start a thread: {error}")))?;
        Ok(Rest { found, stop })
    }
}

pub(super) struct Rest {
    found: Receiver<Result<Option<Instance>, Halt>>,
    stop: Interrupt,
}

impl Rest {
    pub fn next(&self, budget: &Budget) -> Result<Option<Instance>, Halt> {
        loop {
            match self.found.recv_timeout(TICK) {
                Ok(found) => return found,
                Err(RecvTimeoutError::Timeout) => budget.check()?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::fault("the enumeration died").into());
                }
            }
        }
    }
}

impl Drop for Rest {
    fn drop(&mut self) {
        self.stop.raise();
    }
}
