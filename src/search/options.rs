//! How a search is to be run.

use std::sync::Arc;
use std::time::Duration;

use super::interim::Interim;
use super::ranges::Ranges;
use crate::base::budget::{Budget, Interrupt};
use crate::base::cores::Cores;
use crate::base::error::Error;
use crate::base::progress::Progress;
use crate::logic::external::External;
use crate::logic::problem::Problem;
use crate::smt::encoding::Encoding;
use crate::{cnf, smt};

/// Which back end answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// The one that the other options imply, else the selector's choice and then a race.
    #[default]
    Auto,
    /// The native CNF pipeline and a SAT solver.
    Sat,
    /// An SMT encoding, by default the selector's, and an SMT solver.
    Smt,
    /// A race of the CNF pipeline and SMT encodings. A solver that is named serves those of its kind.
    Portfolio,
    /// The CNF pipeline, with the candidate instances split into ranges among the cores.
    Ranges,
}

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
    /// How long to go on after a bounded `unsat`, to prove it for every scope.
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
    /// Whether a long race runs in forked processes, on Linux, and not in threads. A contender that
    /// crashes then costs only itself. No other thread may be inside Z3 while such a search runs.
    pub child_processes: bool,
    /// How [`Engine::Ranges`] splits a problem, and where it keeps its checkpoint.
    pub ranges: Ranges,
}

/// The engine and solver that some options come to.
#[derive(Clone, Debug)]
pub(crate) enum Choice {
    Sat {
        solver: String,
    },
    Ranges {
        solver: String,
        options: Arc<Options>,
    },
    /// The CNF pipeline, with the program that the problem asks for.
    External(Arc<External>),
    Smt {
        encoding: Encoding,
        solver: String,
    },
}

impl std::fmt::Display for Choice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Sat { solver } => write!(f, "sat/{solver}"),
            Self::Ranges { solver, .. } => write!(f, "ranges/{solver}"),
            Self::External(external) => write!(f, "sat/{}", external.program),
            Self::Smt { encoding, solver } => write!(f, "smt/{encoding}/{solver}"),
        }
    }
}

impl Choice {
    pub fn is_bounded(&self) -> bool {
        !matches!(self, Self::Smt { encoding, .. } if !encoding.is_bounded())
    }

    pub fn is_ranged(&self) -> bool {
        matches!(self, Self::Ranges { .. })
    }

    /// Whether the solver is part of this program.
    pub fn is_linked(&self) -> bool {
        match self {
            Self::Sat { solver } => cnf::solver::LINKED.contains(&&**solver),
            Self::Ranges { .. } => true,
            Self::External(_) => false,
            Self::Smt { solver, .. } => solver == smt::solver::DEFAULT,
        }
    }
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
        let solver = self.solver.as_deref();
        if self.is_ranged() {
            return self.ranged_choice();
        }
        let is_smt_solver = solver.is_some_and(smt::solver::is_known);
        match (self.engine, self.encoding.is_some() || is_smt_solver) {
            (Engine::Sat, true) => {
                Err(Error::input("the `sat` engine takes no encoding and no SMT solver"))
            }
            (Engine::Portfolio, _) if self.encoding.is_some() => {
                Err(Error::input("the `portfolio` engine chooses its own encodings"))
            }
            (Engine::Portfolio, true) => {
                Ok(Choice::Sat { solver: cnf::solver::DEFAULT.to_owned() })
            }
            (Engine::Sat | Engine::Auto | Engine::Portfolio, false) => {
                Ok(Choice::Sat { solver: solver.unwrap_or(cnf::solver::DEFAULT).to_owned() })
            }
            _ if matches!(solver, Some("cadical" | "minisat" | "minisat-simp" | "kissat")) => {
                Err(Error::input("the `smt` engine takes no SAT solver"))
            }
            _ => Ok(Choice::Smt {
                encoding: self.encoding.unwrap_or_default(),
                solver: solver.unwrap_or(smt::solver::DEFAULT).to_owned(),
            }),
        }
    }

    fn ranged_choice(&self) -> Result<Choice, Error> {
        let solver = self.solver.as_deref().unwrap_or(cnf::solver::DEFAULT);
        if !matches!(self.engine, Engine::Auto | Engine::Ranges) {
            Err(Error::input("only the `ranges` engine takes a checkpoint or a cluster"))
        } else if self.encoding.is_some() || !cnf::solver::LINKED.contains(&solver) {
            Err(Error::input(format!(
                "the `ranges` engine takes no encoding, and only a SAT solver that is linked in: {}",
                cnf::solver::LINKED.join(", ")
            )))
        } else {
            Ok(Choice::Ranges { solver: solver.to_owned(), options: Arc::new(self.clone()) })
        }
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

    pub(crate) fn is_race(&self) -> bool {
        let is_free = self.encoding.is_none() && self.solver.is_none() && !self.is_ranged();
        self.engine == Engine::Portfolio || (self.engine == Engine::Auto && is_free)
    }

    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.timeout, self.memory, self.interrupt.clone())
    }

    pub(crate) fn symmetry(&self, problem: &Problem) -> u32 {
        self.symmetry.unwrap_or(problem.settings.symmetry)
    }
}
