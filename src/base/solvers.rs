//! The solvers: one type for the choice, and one table of the names that Margay knows.

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

/// It is stored and sent as its name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub(crate) enum Solver {
    #[cfg(feature = "minisat")]
    Minisat,
    /// MiniSat, after it has eliminated variables.
    #[cfg(feature = "minisat")]
    MinisatSimp,
    Cadical,
    Z3,
    /// A program, by name or path.
    Program(String),
}

/// What a solver reads: clauses, SMT formulas, or a circuit with latches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Sat,
    Smt,
    Aiger,
}

pub(crate) struct Known {
    pub name: &'static str,
    pub kind: Kind,
    /// The solver, if it is part of this program.
    pub linked: Option<Solver>,
}

const fn linked(name: &'static str, kind: Kind, solver: Solver) -> Known {
    Known { name, kind, linked: Some(solver) }
}

const fn program(name: &'static str, kind: Kind) -> Known {
    Known { name, kind, linked: None }
}

/// The linked SAT solvers go from the one that starts soonest to the one that lasts best.
pub(crate) static KNOWN: &[Known] = &[
    #[cfg(feature = "minisat")]
    linked("minisat", Kind::Sat, Solver::Minisat),
    #[cfg(feature = "minisat")]
    linked("minisat-simp", Kind::Sat, Solver::MinisatSimp),
    linked("cadical", Kind::Sat, Solver::Cadical),
    linked("z3", Kind::Smt, Solver::Z3),
    #[cfg(not(feature = "minisat"))]
    program("minisat", Kind::Sat),
    #[cfg(not(feature = "minisat"))]
    program("minisat-simp", Kind::Sat),
    program("kissat", Kind::Sat),
    program("cvc5", Kind::Smt),
    program("yices-smt2", Kind::Smt),
    program("mathsat", Kind::Smt),
    program("berkeley-abc", Kind::Aiger),
    program("abc", Kind::Aiger),
];

impl Known {
    /// An SMT solver is also known by a path, and by another version or suffix, such as `cvc4`.
    /// ABC is known by a path too.
    fn is_called(&self, name: &str) -> bool {
        let family = match self.linked {
            Some(_) => self.name,
            None => self.name.split(|c: char| !c.is_alphabetic()).next().unwrap_or(self.name),
        };
        let file = Path::new(name).file_name().unwrap_or_default().to_string_lossy();
        match self.kind {
            Kind::Sat => name == self.name,
            Kind::Smt => file.starts_with(family),
            Kind::Aiger => file == self.name,
        }
    }
}

impl Solver {
    pub fn named(name: &str) -> Self {
        let linked = KNOWN.iter().find(|known| known.name == name).and_then(|it| it.linked.clone());
        linked.unwrap_or_else(|| Self::Program(name.to_owned()))
    }

    /// The one that is used when none is named.
    pub fn default_of(kind: Kind) -> Self {
        match kind {
            Kind::Sat => Self::Cadical,
            Kind::Smt => Self::Z3,
            Kind::Aiger => Self::named("berkeley-abc"),
        }
    }

    /// The one for a great many questions about the same clauses.
    pub fn for_short_searches() -> Self {
        Some(Self::named("minisat-simp")).filter(Self::is_linked).unwrap_or(Self::Cadical)
    }

    /// Those that are part of this program, in the table's order.
    pub fn linked(kind: Kind) -> impl Iterator<Item = Self> + Clone {
        KNOWN.iter().filter(move |known| known.kind == kind).filter_map(|it| it.linked.clone())
    }

    /// The linked SAT solver that starts soonest.
    pub(crate) fn plain() -> Self {
        Self::linked(Kind::Sat).next().expect("one is linked in")
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Program(name) => name,
            _ => self.known().expect("each linked solver has a row").name,
        }
    }

    /// Its row in the table, which a program need not have.
    pub fn known(&self) -> Option<&'static Known> {
        KNOWN.iter().find(|known| match self {
            Self::Program(name) => known.is_called(name),
            _ => known.linked.as_ref() == Some(self),
        })
    }

    /// Whether it is known to be of this kind.
    pub fn is(&self, kind: Kind) -> bool {
        self.known().is_some_and(|known| known.kind == kind)
    }

    pub fn is_linked(&self) -> bool {
        !matches!(self, Self::Program(_))
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl From<String> for Solver {
    fn from(name: String) -> Self {
        Self::named(&name)
    }
}

impl From<Solver> for String {
    fn from(solver: Solver) -> Self {
        solver.name().to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_in_the_table_leads_back_to_its_row() {
        for Known { name, kind, linked } in KNOWN {
            let solver = Solver::named(name);
            assert_eq!((solver.name(), solver.is_linked()), (*name, linked.is_some()));
            assert!(solver.is(*kind), "{name}");
        }
    }

    #[test]
    fn a_program_is_known_by_its_file() {
        for name in ["/opt/bin/z3", "z3-4.13", "cvc4", "./cvc5-Linux", "yices", "mathsat5"] {
            let solver = Solver::named(name);
            assert!(solver.is(Kind::Smt) && !solver.is_linked(), "{name}");
        }
        for name in ["glucose", "/opt/z3/wrapper", "zchaff", "./cadical"] {
            assert!(Solver::named(name).known().is_none(), "{name}");
        }
    }
}
