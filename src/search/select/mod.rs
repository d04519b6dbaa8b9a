//! The selector: which engines suit a problem, and in what order.
//!
//! The rules come from `cargo bench --bench side_by_side -- --table selector`.

mod clauses;
mod shares;

use shares::{BACKGROUND_SEARCH, FIRST_SEARCH, LONG_SEARCH, SHORT_SEARCH, TRACE_SEARCHES};

use super::contender::Contender;
use super::engine::{Choice, Engine};
use super::options::Options;
use super::portfolio::schedule::Share;
use crate::analysis::estimates::Estimates;
use crate::analysis::features::Features;
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Halt};
use crate::base::error::Error;
use crate::base::solvers::{Kind, Solver};
use crate::cnf::MOST_NUMBERS;
use crate::logic::problem::Problem;
use crate::smt::encoding::{Encoding, Scoping, Typing};

/// A problem that unrolls to more cases than this is raced from the start, and not translated first.
const LARGE: u64 = 20_000_000;

/// With no more open tuples than this, Z3 is quicker on quantifiers than on their instances.
const FEW_TUPLES: u64 = 200;

/// An integer variable with more values than this is left to an SMT solver, and not expanded.
const MANY_NUMBERS: u64 = 1 << 12;

/// Two for the race, and two at least for a search by ranges.
pub(super) const MANY_CORES: usize = 4;

/// The engines for one problem, best first.
pub(crate) struct Selection {
    pub contenders: Vec<Contender>,
    pub reason: &'static str,
    /// Otherwise each has one turn, and the last as long as it needs.
    pub is_race: bool,
    pub is_small: bool,
}

fn smt_choice(options: &Options, typing: Typing, scoping: Scoping) -> Choice {
    let serves = |solver: &Solver| options.engine == Engine::Smt || solver.is(Kind::Smt);
    Choice::Smt {
        encoding: Encoding { typing, scoping, ..Encoding::default() },
        solver: options.named_solver().filter(serves).unwrap_or(Solver::default_of(Kind::Smt)),
    }
}

/// From the one that starts soonest to the one that lasts best.
fn sat_solvers(options: &Options) -> Vec<Solver> {
    match options.named_solver() {
        Some(named) if !named.is(Kind::Smt) => vec![named],
        _ => Solver::linked(Kind::Sat).collect(),
    }
}

/// A search by ranges, if there are cores to spare for it.
fn by_ranges(symmetry: u32, options: &Options) -> Option<Contender> {
    let is_auto = options.engine == Engine::Auto && options.solver.is_none();
    (is_auto && options.cores.total() >= MANY_CORES).then(|| {
        let (solver, options) = (Solver::default_of(Kind::Sat), options.clone().into());
        Contender::new(Choice::Ranges { solver, options }, symmetry, Keep::Verdict, LONG_SEARCH)
    })
}

impl Selection {
    /// The analysis that the selector reads, which is also that of the first bounded contender.
    pub fn analysis(
        problem: &Problem,
        options: &Options,
        budget: &Budget,
    ) -> Result<Analysis, Halt> {
        budget.check()?;
        let keep =
            if options.ranges.checkpoint.is_some() { Keep::Resumable } else { Keep::Verdict };
        Analysis::new(problem, options.symmetry(problem), keep, budget)
    }

    /// The contenders that look for a proof for every scope.
    fn provers(options: &Options) -> Vec<Contender> {
        vec![Contender::new(
            smt_choice(options, Typing::Typed, Scoping::Unscoped),
            0,
            Keep::Verdict,
            SHORT_SEARCH,
        )]
    }

    /// The engine that must stand in for clauses in an enumeration, if none was named.
    pub fn for_enumeration(analysis: &Analysis, options: &Options) -> Option<Choice> {
        let is_wide = analysis.widest_variable().is_some_and(|(_, size)| size > MANY_NUMBERS);
        (options.is_race() && (is_wide || analysis.narrows_numbers()))
            .then(|| smt_choice(options, Typing::Untyped, Scoping::Grounded))
    }

    pub fn of(problem: &Problem, analysis: &Analysis, options: &Options) -> Result<Self, Error> {
        let (choice, symmetry) = (options.choice_for(problem)?, options.symmetry(problem));
        let is_open =
            options.encoding.is_none() && choice.is_linked() && options.engine == Engine::Smt;
        let reason = match choice {
            Choice::External(_) => "the problem asks for it",
            _ if Self::for_enumeration(analysis, options).is_some() => {
                return Ok(Self::race_of_numbers(problem, analysis, symmetry, options));
            }
            _ if options.is_race() && problem.origin.unrolling.is_some() => {
                return Ok(Self::race_of_traces(symmetry, options));
            }
            _ if options.is_race() => return Ok(Self::race(problem, analysis, symmetry, options)),
            _ if is_open => return Ok(Self::encodings(problem, analysis, symmetry, options)),
            _ => "the options ask for it",
        };
        let contenders = vec![Contender::new(choice, symmetry, Keep::Verdict, LONG_SEARCH)];
        Ok(Self { contenders, reason, is_race: false, is_small: true })
    }

    /// Among the twelve. The last always decides, in the end.
    fn encodings(problem: &Problem, analysis: &Analysis, symmetry: u32, options: &Options) -> Self {
        let bounded = |scoping| {
            Contender::new(
                smt_choice(options, Typing::Untyped, scoping),
                symmetry,
                Keep::Verdict,
                BACKGROUND_SEARCH,
            )
        };
        let estimates = Estimates::of(analysis);
        let (mut contenders, reason) = if problem.origin.unrolling.is_some() {
            (Vec::new(), "it is unrolled over time, which suits grounding")
        } else if estimates.unrolled > LARGE {
            (Self::provers(options), "it is too large to unroll quickly, so a proof is worth a try")
        } else if Features::of(problem, analysis, 0).forall_depth <= 1 {
            (
                Self::provers(options),
                "no universal quantifiers are nested, so a proof is often quick",
            )
        } else if estimates.open_tuples <= FEW_TUPLES {
            (vec![bounded(Scoping::Fmf)], "few tuples are open, so the quantifiers can stay")
        } else {
            (Vec::new(), "quantifiers are nested over many open tuples, which suits grounding")
        };
        contenders.push(bounded(Scoping::Grounded));
        Self { contenders, reason, is_race: false, is_small: true }
    }

    /// For integers that clauses cannot hold all of, or only at great cost.
    fn race_of_numbers(
        problem: &Problem,
        analysis: &Analysis,
        symmetry: u32,
        options: &Options,
    ) -> Self {
        let bounded = |choice, share| Contender::new(choice, symmetry, Keep::Verdict, share);
        let theory = smt_choice(options, Typing::Untyped, Scoping::Grounded);
        let mut contenders = vec![bounded(theory, Share { delay: 0, ..LONG_SEARCH })];
        let widest = analysis.widest_variable().map_or(0, |(_, size)| size);
        let sat = Choice::Sat { solver: sat_solvers(options).remove(0) };
        let reason = if widest <= MANY_NUMBERS {
            contenders.insert(0, bounded(sat, FIRST_SEARCH));
            "the integers are unbounded, so clauses can find an instance but only SMT can refute"
        } else {
            contenders.extend((widest <= MOST_NUMBERS).then(|| bounded(sat, BACKGROUND_SEARCH)));
            "a variable ranges over more integers than are worth expanding"
        };
        if problem.origin.unrolling.is_none() {
            contenders.extend(Self::provers(options));
        }
        Self {
            contenders,
            reason,
            is_race: true,
            is_small: Estimates::of(analysis).unrolled <= LARGE,
        }
    }

    /// For an unrolled problem. A proof of it would be of one length only, and seldom comes first.
    fn race_of_traces(symmetry: u32, options: &Options) -> Self {
        let solvers = sat_solvers(options);
        let shares = &TRACE_SEARCHES[TRACE_SEARCHES.len().saturating_sub(solvers.len())..];
        let sat = |(solver, &share)| {
            Contender::new(Choice::Sat { solver }, symmetry, Keep::Verdict, share)
        };
        let mut contenders: Vec<_> = solvers.into_iter().zip(shares).map(sat).collect();
        contenders.extend(by_ranges(symmetry, options));
        let reason =
            "it is unrolled over time, which suits the SAT solvers that simplify their clauses";
        Self { contenders, reason, is_race: true, is_small: true }
    }

    fn race(problem: &Problem, analysis: &Analysis, symmetry: u32, options: &Options) -> Self {
        let mut contenders = clauses::contenders(problem, analysis, sat_solvers(options), options);
        contenders.splice(1..1, Self::provers(options));
        let grounded = smt_choice(options, Typing::Untyped, Scoping::Grounded);
        contenders.push(Contender::new(grounded, symmetry, Keep::Verdict, BACKGROUND_SEARCH));
        contenders.extend(by_ranges(symmetry, options));
        let is_small = Estimates::of(analysis).unrolled <= LARGE;
        let reason = match is_small {
            true => {
                "the CNF pipeline is the fastest on most problems, so others start only if it is slow"
            }
            false => "it is too large to unroll quickly, so a proof is sought from the start",
        };
        Self { contenders, reason, is_race: true, is_small }
    }
}
