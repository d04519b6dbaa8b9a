//! How a search is to be run.

use std::str::FromStr;
use std::time::Duration;

use crate::base::budget::{Budget, Interrupt};
use crate::base::error::Error;
use crate::cnf;
use crate::logic::problem::Problem;

/// Which back end answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// The one that the other options imply, else Margay's choice.
    #[default]
    Auto,
    /// The native CNF pipeline and a SAT solver.
    Sat,
    /// An SMT encoding and an SMT solver.
    Smt,
}

/// One way to write a problem as SMT. Parse it from text such as `typed,functions,grounded`; an
/// axis that is left out is Margay's choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Encoding {}

const ENCODING: &str = "typed,functions,grounded";

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        for word in text.split(',').map(str::trim).filter(|word| !word.is_empty()) {
            if ["untyped", "predicates", "unscoped", "fmf"].contains(&word) {
                return Err(Error::input(format!(
                    "`{word}` is not supported: the one encoding is `{ENCODING}`"
                )));
            }
            if !ENCODING.split(',').any(|known| known == word) {
                return Err(Error::input(format!(
                    "`{word}` is not part of an encoding such as `{ENCODING}`"
                )));
            }
        }
        Ok(Self {})
    }
}

/// Settings for one search. Start from the default and set the fields that matter.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Which back end answers.
    pub engine: Engine,
    /// The SMT encoding. Setting it implies [`Engine::Smt`].
    pub encoding: Option<Encoding>,
    /// `cadical`, `minisat` or `z3`, which are linked in, or the name or path of a DIMACS solver.
    pub solver: Option<String>,
    /// The time allowed, translation included.
    pub timeout: Option<Duration>,
    /// The most bytes that the process may hold. The default is three quarters of the machine's.
    pub memory: Option<u64>,
    /// The length of symmetry-breaking constraints, in place of the problem's own. With 0 no
    /// instance is left out.
    pub symmetry: Option<u32>,
    /// Stops the search when it is raised.
    pub interrupt: Interrupt,
}

/// The engine and solver that some options come to.
#[derive(Clone, Debug)]
pub(crate) enum Choice {
    Sat { solver: String },
    Smt,
}

impl std::fmt::Display for Choice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Sat { solver } => write!(f, "sat/{solver}"),
            Self::Smt => write!(f, "smt/{ENCODING}/z3"),
        }
    }
}

impl Options {
    /// The engine that these options come to, as an answer names it: `sat/cadical`, for one.
    ///
    /// # Errors
    /// If the options contradict each other.
    pub fn engine_name(&self) -> Result<String, Error> {
        Ok(self.choice()?.to_string())
    }

    pub(crate) fn choice(&self) -> Result<Choice, Error> {
        let solver = self.solver.as_deref();
        let is_smt_solver = matches!(solver, Some("z3" | "cvc5"));
        match (self.engine, self.encoding.is_some() || is_smt_solver) {
            (Engine::Sat, true) => {
                Err(Error::input("the `sat` engine takes no encoding and no SMT solver"))
            }
            (Engine::Sat | Engine::Auto, false) => {
                Ok(Choice::Sat { solver: solver.unwrap_or(cnf::solver::DEFAULT).to_owned() })
            }
            _ if solver.is_none_or(|name| name == "z3") => Ok(Choice::Smt),
            _ => Err(Error::input("the `smt` engine solves with `z3` only")
                .help("`margay emit --to smt2` writes a script for any other SMT solver")),
        }
    }

    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.timeout, self.memory, self.interrupt.clone())
    }

    pub(crate) fn symmetry(&self, problem: &Problem) -> u32 {
        self.symmetry.unwrap_or(problem.settings.symmetry)
    }
}
