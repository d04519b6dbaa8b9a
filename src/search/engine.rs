//! The engines: one type for the choice, and one table of what each takes.

use std::fmt;
use std::sync::Arc;

use super::options::Options;
use crate::base::error::Error;
use crate::base::solvers::{Kind, Solver};
use crate::logic::external::External;
use crate::smt::encoding::Encoding;

/// Which back end answers.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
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
    /// For a temporal problem, IC3 and k-induction until they decide it for traces of any length.
    /// What is left, and any static problem, goes to the CNF pipeline.
    Ic3,
}

/// What may be asked of an engine.
struct Takes {
    encoding: bool,
    solver: fn(&Solver) -> bool,
    /// What is said to anything else.
    refusal: fn() -> String,
}

impl Engine {
    /// The name of each, as it is displayed and parsed.
    pub const NAMES: &[&str] = <Self as strum::VariantNames>::VARIANTS;

    fn takes(self) -> Takes {
        match self {
            Self::Auto => Takes { encoding: true, solver: |_| true, refusal: String::new },
            Self::Sat | Self::Ic3 => Takes {
                encoding: false,
                solver: |solver| !solver.is(Kind::Smt),
                refusal: || "takes no encoding and no SMT solver".into(),
            },
            Self::Smt => Takes {
                encoding: true,
                solver: |solver| !solver.is(Kind::Sat),
                refusal: || "takes no SAT solver".into(),
            },
            Self::Portfolio => Takes {
                encoding: false,
                solver: |_| true,
                refusal: || "chooses its own encodings".into(),
            },
            Self::Ranges => Takes {
                encoding: false,
                solver: |solver| solver.is(Kind::Sat) && solver.is_linked(),
                refusal: || {
                    let linked = Vec::from_iter(Solver::linked(Kind::Sat).map(String::from));
                    let linked = linked.join(", ");
                    format!("takes no encoding, and only a SAT solver that is linked in: {linked}")
                },
            },
        }
    }

    /// The engine that `options` name or imply, which is never `Auto`.
    pub(super) fn of(options: &Options) -> Self {
        match (options.engine, options.named_solver()) {
            (Self::Auto, _) if options.is_ranged() => Self::Ranges,
            (Self::Auto, _) if options.encoding.is_some() => Self::Smt,
            (Self::Auto, Some(solver)) if solver.is(Kind::Smt) => Self::Smt,
            (Self::Auto, Some(_)) => Self::Sat,
            (Self::Auto, None) => Self::Portfolio,
            (named, _) => named,
        }
    }
}

/// An engine with its solver and its encoding.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) enum Choice {
    Sat {
        solver: Solver,
    },
    Smt {
        #[serde(with = "crate::base::wire::by_name")]
        encoding: Encoding,
        solver: Solver,
    },
    // Only those above go to a child process. The others must come last, or their being skipped
    // would shift the numbers on one side.
    #[serde(skip)]
    Ranges {
        solver: Solver,
        options: Arc<Options>,
    },
    /// The CNF pipeline, with the program that the problem asks for.
    #[serde(skip)]
    External(Arc<External>),
}

impl Choice {
    /// What `options` come to. Of a portfolio, that is what it uses where it cannot race.
    pub fn of(options: &Options) -> Result<Self, Error> {
        let (engine, named) = (Engine::of(options), options.named_solver());
        if options.is_ranged() && engine != Engine::Ranges {
            return Err(Error::input("only the `ranges` engine takes a checkpoint or a cluster"));
        }
        let takes = engine.takes();
        if (options.encoding.is_some() && !takes.encoding) || !named.iter().all(takes.solver) {
            return Err(Error::input(format!("the `{engine}` engine {}", (takes.refusal)())));
        }
        // A program that is not in the table is taken to be of the engine's kind.
        let kind = if engine == Engine::Smt { Kind::Smt } else { Kind::Sat };
        let named = named.filter(|solver| kind == Kind::Smt || !solver.is(Kind::Smt));
        let solver = named.unwrap_or(Solver::default_of(kind));
        Ok(match engine {
            Engine::Smt => Self::Smt { encoding: options.encoding.unwrap_or_default(), solver },
            Engine::Ranges => Self::Ranges { solver, options: Arc::new(options.clone()) },
            Engine::Auto | Engine::Sat | Engine::Portfolio | Engine::Ic3 => Self::Sat { solver },
        })
    }

    pub fn engine(&self) -> Engine {
        match self {
            Self::Sat { .. } | Self::External(_) => Engine::Sat,
            Self::Smt { .. } => Engine::Smt,
            Self::Ranges { .. } => Engine::Ranges,
        }
    }

    pub fn is_bounded(&self) -> bool {
        !matches!(self, Self::Smt { encoding, .. } if !encoding.is_bounded())
    }

    pub fn is_ranged(&self) -> bool {
        self.engine() == Engine::Ranges
    }

    /// Whether the solver is part of this program.
    pub fn is_linked(&self) -> bool {
        match self {
            Self::Sat { solver } | Self::Smt { solver, .. } | Self::Ranges { solver, .. } => {
                solver.is_linked()
            }
            Self::External(_) => false,
        }
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let engine = self.engine();
        match self {
            Self::Sat { solver } | Self::Ranges { solver, .. } => write!(f, "{engine}/{solver}"),
            Self::Smt { encoding, solver } => write!(f, "{engine}/{encoding}/{solver}"),
            Self::External(external) => write!(f, "{engine}/{}", external.program),
        }
    }
}
