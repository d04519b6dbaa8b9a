//! Writing a translation out, in place of solving it.

use super::traces::system::Translated;
use std::io::{self, Write};

use super::options::Options;
use super::unscoped::Unscoped;
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Halt};
use crate::base::error::Error;
use crate::logic::problem::Problem;
use crate::logic::time::unroll::Lassos;
use crate::{cnf, kki, smt};

/// A language that a problem can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Target {
    /// An SMT-LIB script.
    Smt2,
    /// DIMACS clauses, with the primary variables explained in comments.
    Cnf,
    /// Kodkodi's input language.
    Kki,
    /// The SMT-LIB queries of a proof for every scope, which is first sought for as long as
    /// [`Options::prove`] says, or for ten seconds. Each query is `unsat`.
    Proof,
    /// A circuit in AIGER's binary format, whose one output can be set just if the problem has a
    /// trace of some length, whatever its steps.
    Aiger,
}

/// [`crate::emit`], on this thread.
pub(crate) fn emit(
    problem: &Problem,
    target: Target,
    options: &Options,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let (_span, budget) = (problem.log_span().entered(), options.budget());
    if target == Target::Proof {
        return Ok(super::proof::write(problem, options, &budget, out)??);
    }
    problem.require_one_size("a translation")?;
    if target == Target::Aiger {
        let translated = Translated::of(problem, options.symmetry(problem), &budget)?;
        let written = translated.write_aiger(problem, &mut Limited { out, budget: &budget });
        return written.map_err(|error| error.downcast().unwrap_or_else(Error::from));
    }
    let problem = &*problem.at_longest(Lassos::All, &budget)?;
    let problem = &*match target {
        Target::Kki => problem
            .with_integer_atoms(&budget)
            .filter(|_| problem.bit_width <= 32)
            .ok_or_else(|| {
            let error = Error::input(
                "a `.kki` file needs an atom for each integer, and arithmetic of 32 bits at most",
            );
            error.help("give a smaller bit width, or pass `--to smt2`")
        })??,
        _ => problem.lowered(&budget)?,
    };
    let mut out = Limited { out, budget: &budget };
    let analysis = || Analysis::new(problem, options.symmetry(problem), Keep::Verdict, &budget);
    let mut write = || -> Result<io::Result<()>, Halt> {
        Ok(match target {
            Target::Kki => kki::write(problem, &mut out),
            Target::Proof | Target::Aiger => unreachable!("it is written already"),
            Target::Smt2 => {
                let translation = match options.encoding.unwrap_or_default() {
                    encoding if encoding.is_bounded() => {
                        smt::Translation::new(problem, &analysis()?, encoding, &[], &budget)?
                    }
                    encoding => Unscoped::new(problem, encoding, &budget)?.translation,
                };
                smt::script::write(&translation, problem.origin.source.as_ref(), &mut out)
            }
            Target::Cnf => {
                let analysis = analysis()?;
                if analysis.narrows_numbers() {
                    return Err(super::backend::narrowed(&analysis).into_input().into());
                }
                let translation = cnf::Translation::new(problem, &analysis, &budget)?;
                cnf::dimacs::write_explained(
                    &translation,
                    &analysis,
                    problem.relations.len(),
                    &mut out,
                )
            }
        })
    };
    write()?.map_err(|error| error.downcast().unwrap_or_else(Error::from))
}

/// A writer that fails once the budget is spent.
struct Limited<'a> {
    out: &'a mut dyn Write,
    budget: &'a Budget,
}

impl Write for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.budget.spend(bytes.len()).map_err(|reason| io::Error::other(Error::from(reason)))?;
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
