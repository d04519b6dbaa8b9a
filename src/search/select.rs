//! The selector: which engines suit a problem, and in what order.
//!
//! The rules come from `cargo bench --bench side_by_side -- --table selector`.

use super::contender::Contender;
use super::options::{Choice, Engine, Options};
use super::portfolio::schedule::Share;
use crate::analysis::estimates::Estimates;
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Effort, Halt};
use crate::base::error::Error;
use crate::logic::problem::Problem;
use crate::smt::encoding::{Encoding, Scoping, Typing};
use crate::{cnf, smt};

/// A problem that unrolls to more cases than this is raced from the start, and not translated first.
const LARGE: u64 = 200_000_000;

/// What an unscoped first choice may spend before a bounded encoding takes over.
const PROOF_BUDGET: Effort = 120;

#[derive(Clone, Debug)]
pub(crate) struct Entrant {
    pub contender: Contender,
    pub share: Share,
}

/// The engines for one problem, best first.
pub(crate) struct Lineup {
    pub entrants: Vec<Entrant>,
    pub reason: &'static str,
    /// Otherwise each has one turn, and the last as long as it needs.
    pub is_race: bool,
    pub is_small: bool,
}

fn knob(name: &str, default: u32) -> u32 {
    std::env::var(name).ok().and_then(|it| it.parse().ok()).unwrap_or(default)
}

fn entrant(choice: Choice, symmetry: u32, weight: u32, entry: Effort, first_turn: Effort) -> Entrant {
    Entrant { contender: Contender { choice, symmetry }, share: Share { weight, entry, first_turn } }
}

fn smt_choice(options: &Options, typing: Typing, scoping: Scoping) -> Choice {
    let named = options.solver.as_deref().filter(|&it| options.engine == Engine::Smt || smt::solver::is_known(it));
    Choice::Smt {
        encoding: Encoding { typing, scoping, ..Encoding::default() },
        solver: named.unwrap_or(smt::solver::DEFAULT).to_owned(),
    }
}

impl Lineup {
    /// The analysis that the selector reads, which is also that of the first bounded entrant.
    pub fn analysis(problem: &Problem, options: &Options, budget: &Budget) -> Result<Analysis, Halt> {
        budget.check()?;
        Analysis::new(problem, options.symmetry(problem), Keep::Verdict, budget)
    }

    /// The entrants that look for a proof for every scope.
    pub fn provers(options: &Options) -> Vec<Entrant> {
        vec![entrant(smt_choice(options, Typing::Typed, Scoping::Unscoped), 0, 1, 0, PROOF_BUDGET)]
    }

    pub fn of(problem: &Problem, analysis: &Analysis, options: &Options) -> Result<Self, Error> {
        let (choice, symmetry) = (options.choice()?, options.symmetry(problem));
        let alone = |choice| entrant(choice, symmetry, 1, 0, 0);
        let in_turn = |entrants, reason| Self { entrants, reason, is_race: false, is_small: true };
        if !options.is_race() && (options.encoding.is_some() || matches!(choice, Choice::Sat { .. })) {
            return Ok(in_turn(vec![alone(choice)], "the options ask for it"));
        }
        let estimates = Estimates::of(analysis);
        let is_first_order = estimates.closures + estimates.arithmetic == 0;
        let grounded = smt_choice(options, Typing::Untyped, Scoping::Grounded);
        if !options.is_race() {
            let provers = Self::provers(options).into_iter().filter(|_| is_first_order);
            let reason = "todo";
            return Ok(in_turn(provers.chain([alone(grounded)]).collect(), reason));
        }
        let sat = |solver: &str| Choice::Sat { solver: solver.to_owned() };
        let mut entrants = vec![entrant(choice, symmetry, 16, 0, knob("K_FT", 100))];
        if knob("K_RIVALS", 1) == 1 {
        entrants.push(entrant(smt_choice(options, Typing::Typed, Scoping::Unscoped), 0, 2, 30, 60));
        entrants.push(entrant(sat(cnf::solver::QUICK), 0, 2, 30, 50));
        entrants.push(entrant(grounded, symmetry, 2, 300, 1000));
        }
        Ok(Self { entrants, reason: "todo", is_race: true, is_small: estimates.unrolled <= LARGE })
    }
}
