//! How a search is to be run.

use std::borrow::Cow;
use std::time::Duration;

use super::engine::{Choice, Engine};
use super::interim::Interim;
use super::ranges::Ranges;
use crate::base::budget::{Budget, Interrupt};
use crate::base::child;
use crate::base::cores::Cores;
use crate::base::error::{Error, nearest};
use crate::base::progress::Progress;
use crate::base::solvers::{KNOWN, Kind, Solver};
use crate::logic::problem::Problem;
use crate::smt::encoding::Encoding;

/// Settings for one search. Start from the default and set the fields that matter.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Which back end answers.
    pub engine: Engine,
    /// The SMT encoding. Setting it implies [`Engine::Smt`].
    pub encoding: Option<Encoding>,
    /// `cadical`, `minisat`, `minisat-simp` or `z3`, which are linked in, or a solver program by
    /// name or path. A program is given SMT-LIB if the engine is SMT or its name is a known SMT solver's, else DIMACS.
    /// `berkeley-abc` is given a temporal problem as a circuit, and the usual engines do the rest.
    pub solver: Option<String>,
    /// The time allowed, translation included.
    pub timeout: Option<Duration>,
    /// The most bytes that the process may hold. The default is that of [`Limits`](crate::Limits).
    pub memory: Option<u64>,
    /// The length of symmetry-breaking constraints, in place of the problem's own. With 0 no
    /// instance is left out.
    pub symmetry: Option<u32>,
    /// Stops the search when it is raised.
    pub interrupt: Interrupt,
    /// The cores that may be kept busy.
    pub cores: Cores,
    /// How long to go on after a bounded `unsat`, to prove it for every scope or to find an
    /// instance at another.
    pub prove: Option<Duration>,
    /// Whether an enumeration gives just one instance of each isomorphism class.
    pub distinct: bool,
    /// Where a long search says how far it has come.
    pub progress: Progress,
    /// Whether to explain an `unsat` by a [`Core`](crate::Core), in the time that is left.
    pub core: bool,
    /// Where an `unsat` can be had while its proof or core is sought.
    pub interim: Interim,
    /// Whether a problem whose text asks for a solver program has it run, and the files that the
    /// text names written. Otherwise, or if an engine or a solver is named here, that is ignored.
    pub allows_external: bool,
    /// Whether the contenders of a long race run in child processes, on Linux, and not on threads.
    /// One that crashes or overruns then costs only itself. The program must have called
    /// [`enable_child_processes`](crate::enable_child_processes), or they are threads all the same.
    pub child_processes: bool,
    /// How [`Engine::Ranges`] splits a problem, and where it keeps its checkpoint.
    pub ranges: Ranges,
}

impl Options {
    /// The engine that these options come to, as an answer names it: `sat/cadical`, for one. Where
    /// the selector has a say, another may answer.
    ///
    /// # Errors
    /// If the options contradict each other.
    pub fn engine_name(&self) -> Result<String, Error> {
        Ok(self.choice()?.to_string())
    }

    pub(crate) fn choice(&self) -> Result<Choice, Error> {
        Choice::of(self)
    }

    /// The one place where the name in [`Self::solver`] is read.
    fn any_solver(&self) -> Option<Solver> {
        self.solver.as_deref().map(Solver::named)
    }

    /// The SAT or SMT solver that is named.
    pub(crate) fn named_solver(&self) -> Option<Solver> {
        self.any_solver().filter(|solver| !solver.is(Kind::Aiger))
    }

    pub(crate) fn named_model_checker(&self) -> Option<Solver> {
        self.any_solver().filter(|solver| solver.is(Kind::Aiger))
    }

    /// The error, if the solver that is named is neither linked in nor installed.
    pub(crate) fn missing_solver(&self) -> Option<Error> {
        let solver = self.any_solver()?;
        if solver.is_linked() || child::is_installed(solver.name()) {
            return None;
        }
        let names = |is_linked: bool| {
            let rows = KNOWN
                .iter()
                .filter(|known| known.linked.is_some() == is_linked && known.kind != Kind::Aiger);
            Vec::from_iter(rows.map(|known| known.name)).join(", ")
        };
        let error = Error::solver(format!(
            "cannot run the solver `{solver}`: there is no such program. The choices are {}, which \
             are linked in, and any DIMACS or SMT-LIB program that is installed, such as {}",
            names(true),
            names(false)
        ));
        let nearest = nearest(solver.name(), KNOWN.iter().map(|known| known.name));
        Some(error.or_help(nearest.map(|name| format!("did you mean `{name}`?"))))
    }

    pub(crate) fn is_ranged(&self) -> bool {
        let Ranges { checkpoint, cluster, .. } = &self.ranges;
        self.engine == Engine::Ranges || checkpoint.is_some() || cluster.is_some()
    }

    pub(crate) fn choice_for(&self, problem: &Problem) -> Result<Choice, Error> {
        let is_honoured = self.allows_external && self.engine == Engine::Auto && self.is_race();
        match problem.settings.external.clone().filter(|_| is_honoured) {
            Some(external) => Ok(Choice::External(external)),
            None => self.choice(),
        }
    }

    /// A checkpoint is tied to the problem as it was written.
    pub(crate) fn resumable<'a>(&self, problem: &'a Problem) -> Result<Cow<'a, Problem>, Error> {
        if self.ranges.checkpoint.is_some() {
            problem.as_written()
        } else {
            Ok(Cow::Borrowed(problem))
        }
    }

    /// A static problem as the engines take it. A checkpoint is tied to the cells that it was made
    /// for, so with one, integers have atoms wherever they can.
    pub(crate) fn lowered<'a>(
        &self,
        problem: &'a Problem,
        budget: &Budget,
    ) -> Result<Cow<'a, Problem>, Error> {
        let with_atoms =
            self.ranges.checkpoint.as_ref().and_then(|_| problem.with_integer_atoms(budget));
        with_atoms.unwrap_or_else(|| problem.lowered(budget))
    }

    pub(crate) fn is_race(&self) -> bool {
        Engine::of(self) == Engine::Portfolio
    }

    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.timeout, self.memory, self.interrupt.clone())
    }

    pub(crate) fn symmetry(&self, problem: &Problem) -> u32 {
        self.symmetry.unwrap_or(problem.settings.symmetry)
    }
}
