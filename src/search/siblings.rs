//! One translation for the checks of a model that have the same scope.
//!
//! Where the facts make many clauses and each check is easy, translating is nearly all the work. So
//! after one such check, the later ones go to one solver, with a switch for each. It only refutes: a
//! check that has a counterexample, or is hard, is then solved on its own.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::answer::{Answer, Stats, Verdict};
use super::engine::{Choice, Engine};
use super::options::Options;
use super::solve::solve;
use super::switched::Switched;
use crate::base::budget::{Budget, Halt};
use crate::base::error::Error;
use crate::base::lock;
use crate::base::solvers::Solver;
use crate::base::source::Span;
use crate::logic::graph::Op;
use crate::logic::origin::{Rescope, Scope};
use crate::logic::problem::Problem;

/// With fewer clauses a translation takes milliseconds.
const FEWEST_CLAUSES: usize = if cfg!(test) { 0 } else { 50_000 };

/// The shared translation may take so many times as long as one check's did, and this much more.
const PATIENCE: (u32, Duration) = (3, Duration::from_secs(1));

struct Shared {
    problem: Problem,
    checks: Vec<Span>,
    /// Unless that was not worth making, or could not be made.
    solver: Option<Switched>,
}

#[derive(Default)]
struct State {
    /// What the last check took to translate, if it was large and easy.
    translation: Option<Duration>,
    shared: Option<Shared>,
}

/// For the problems of one model, just as its commands made them.
#[derive(Default)]
pub(crate) struct Siblings(Mutex<State>);

impl Shared {
    fn new(first: &Problem, symmetry: u32, budget: &Budget) -> Result<Option<Self>, Halt> {
        let Scope::Stated(rescope) = &first.origin.scope else { return Ok(None) };
        let mut problem = rescope(Rescope::WithLaterChecks)?;
        let facts = problem.constraints.len() - problem.origin.other_checks.len();
        let checks = Vec::from_iter(problem.constraints[facts..].iter().filter_map(|it| it.span));
        let (switches, are_on) = problem.add_switches(checks.len())?;
        for (at, is_on) in (facts..).zip(are_on) {
            let denial = problem.constraints[at].formula;
            problem.constraints[at].formula = problem.node(Op::Implies, &[is_on, denial])?;
        }
        let solver =
            (checks.len() > 1).then(|| Switched::over(&problem, &switches, symmetry, budget));
        Ok(Some(Self { solver: solver.and_then(Result::ok).flatten(), problem, checks }))
    }

    fn refutes(&mut self, own: &Problem, budget: &Budget) -> Option<bool> {
        let is_there = |relation: &crate::logic::problem::Relation| {
            let shared =
                self.problem.names.get(&relation.name).map(|&id| &self.problem.relations[id]);
            shared.is_some_and(|it| (&it.lower, &it.upper) == (&relation.lower, &relation.upper))
        };
        (own.bit_width == self.problem.bit_width && own.relations.iter().all(is_there))
            .then_some(())?;
        let kept = Vec::from_iter(self.checks.iter().map(|&it| Some(it) == own.origin.check));
        self.solver.as_mut().filter(|_| kept.contains(&true))?.is_unsat(&kept, budget)
    }
}

impl Siblings {
    /// As [`solve`].
    pub fn solve(&self, problem: &Problem, options: &Options) -> Result<Answer, Error> {
        let is_plain = options.engine == Engine::Auto
            && options.is_race()
            && !(options.core || options.prove.is_some())
            && !(problem.is_temporal() || problem.origin.has_data_as_bounds)
            && (problem.numbers.is_none() && problem.forbidden_past.is_none())
            && problem.origin.growth.is_none();
        let Some(check) = problem.origin.check.filter(|_| is_plain) else {
            return solve(problem, options);
        };
        let (start, budget) = (Instant::now(), &options.budget());
        if let Some(stats) = self.refuted(problem, check, options, budget) {
            let engine = Choice::Sat { solver: Solver::plain() }.to_string();
            return Answer::of(
                Ok((None, None)),
                engine,
                stats.ended(start, problem.origin.preparation),
            );
        }
        let answer = solve(problem, &Options { timeout: budget.time_left(), ..options.clone() })?;
        let is_easy = answer.engine == Choice::Sat { solver: Solver::plain() }.to_string();
        let pays = is_easy
            && answer.verdict == Verdict::Unsat
            && answer.stats.clauses >= Some(FEWEST_CLAUSES);
        lock(&self.0).translation = pays.then_some(answer.stats.translate);
        Ok(answer)
    }

    fn refuted(
        &self,
        problem: &Problem,
        check: Span,
        options: &Options,
        budget: &Budget,
    ) -> Option<Stats> {
        let (state, _span, start) =
            (&mut *lock(&self.0), problem.log_span().entered(), Instant::now());
        let _core = options.cores.own();
        if !state.shared.iter().any(|shared| shared.checks.contains(&check)) {
            let time = PATIENCE.0 * state.translation.take()? + PATIENCE.1;
            let time = budget.time_left().map_or(time, |left| time.min(left / 2));
            state.shared = None;
            state.shared =
                Shared::new(problem, options.symmetry(problem), &budget.within(Some(time))).ok()?;
        }
        let (shared, translate) = (state.shared.as_mut()?, start.elapsed());
        shared.refutes(problem, budget)?.then_some(())?;
        tracing::info!(checks = shared.checks.len(), "unsat, on a translation that checks share");
        Some(Stats { translate, ..shared.solver.as_ref()?.stats })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::contender::tests::formula;
    use crate::{Source, alloy};

    #[test]
    fn checks_that_share_a_translation_keep_their_verdicts() {
        let mut shared = 0;
        for seed in 0..40 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let facts = [(); 2].map(|()| formula(random, 1)).join("\n");
            let mut text = format!(
                "sig E {{ r, s: set E }} sig P, Q extends E {{}} sig X {{ t: E -> E }} fact {{ all x: X {{ {facts} }} }}\n"
            );
            for _ in 0..8 {
                let [a, b, c] = [(); 3].map(|()| formula(random, 1));
                let scope =
                    ["3", "3", "3", "3 but 2 P, 2 Q", "3 but 2 Int", "4"][random.usize(..6)];
                text += &format!("check {{ all x: X | ({a}) or ({b}) or ({c}) }} for {scope}\n");
            }
            let model = alloy::Model::read(&Source::new("a.als", &text), "a.als".as_ref()).unwrap();
            let (siblings, options) = (Siblings::default(), Options::default());
            for command in model.commands() {
                let problem = command.problem(&Default::default()).unwrap();
                let (alone, among) = (
                    solve(&problem, &options).unwrap(),
                    siblings.solve(&problem, &options).unwrap(),
                );
                assert_eq!(alone.verdict, among.verdict, "{}\n{text}", command.label());
                shared += usize::from(alone.stats.clauses != among.stats.clauses);
            }
        }
        assert!(shared > 30, "{shared}");
    }
}
