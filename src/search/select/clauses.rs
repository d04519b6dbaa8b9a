//! The SAT solvers in the race for a static problem, and the clauses that each gets.

use super::shares::{
    FIRST_SEARCH, LONG_SEARCH, MAIN_SEARCH, OTHER_SEARCH, PINNED_SEARCHES, SHORT_SEARCH,
    SIMPLIFIED_SEARCH,
};
use crate::analysis::{Analysis, Keep};
use crate::base::solvers::Solver;
use crate::cnf::solver::Mode;
use crate::logic::problem::Problem;
use crate::search::contender::Contender;
use crate::search::engine::Choice;
use crate::search::options::Options;
use crate::search::portfolio::schedule::Share;

/// Unless their length was chosen, lex-leader constraints beside a pin are so many times as long.
const LONGER: u32 = 3;

/// When the favourite's weight decays, if others have pins.
const BESIDE_PINS: u32 = 200;

/// The favourite first. The `solvers` go from the one that starts soonest to the one that lasts best.
pub(super) fn contenders(
    problem: &Problem,
    analysis: &Analysis,
    solvers: Vec<Solver>,
    options: &Options,
) -> Vec<Contender> {
    let symmetry = options.symmetry(problem);
    let new = |solver: &Solver, keep, share| {
        let is_longer = matches!(keep, Keep::Pinned(_)) && options.symmetry.is_none();
        let length = if is_longer { symmetry.saturating_mul(LONGER) } else { symmetry };
        Contender::new(Choice::Sat { solver: solver.clone() }, length, keep, share)
    };
    let (first, pins) =
        (&solvers[0], Vec::from_iter(analysis.pins.iter().copied().map(Keep::Pinned)));
    let share = match solvers.len() {
        1 => Share { delay: 0, ..LONG_SEARCH },
        _ if pins.is_empty() => FIRST_SEARCH,
        _ => Share { decays_after: BESIDE_PINS, ..FIRST_SEARCH },
    };
    let mut all = vec![new(first, Keep::Verdict, share)];
    all.extend(pins.iter().zip(PINNED_SEARCHES).map(|(&pin, share)| new(first, pin, share)));
    if !(analysis.plan.chains.is_empty() && analysis.plan.absent.is_empty()) {
        all.push(new(first, Keep::Ordered, SHORT_SEARCH));
    }
    if !analysis.optional_classes(problem).is_empty() {
        let smaller = new(first, Keep::Verdict, SHORT_SEARCH);
        let after = |thirds, delay| Contender {
            thirds: Some(thirds),
            share: Share { delay, ..SHORT_SEARCH },
            ..smaller.clone()
        };
        all.extend([after(1, 10), after(2, 80)]);
    }
    let Some((lasting, between)) = solvers[1..].split_last() else {
        all.extend(pins.first().map(|&pin| new(first, pin, LONG_SEARCH)));
        return all;
    };
    let trading = |keep, mode, share| Contender { mode: Some(mode), ..new(lasting, keep, share) };
    let mut ways = pins.iter().copied().take(2).chain([Keep::Verdict]);
    let main = ways.next().expect("there is one at least");
    all.extend(between.iter().map(|solver| new(solver, main, SIMPLIFIED_SEARCH)));
    // Two cores can each keep to one mode, where one must change between them.
    let modes =
        if options.cores.total() > 1 { &[Mode::Unsat, Mode::Sat][..] } else { &[Mode::Either] };
    all.extend(modes.iter().map(|&mode| trading(main, mode, MAIN_SEARCH)));
    all.extend(ways.map(|keep| trading(keep, Mode::Either, OTHER_SEARCH)));
    all
}
