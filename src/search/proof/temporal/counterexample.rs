//! A counterexample to induction: a step, within the command's own scope, that breaks the claim.
//!
//! Its first state has all that is known of every state, so it shows what a lemma has yet to say.

use crate::analysis::proof::Steps;
use crate::base::budget::{Budget, Halt};
use crate::logic::graph::{NodeId, Op};
use crate::logic::instance::{Instance, Values};
use crate::logic::problem::{Constraint, Problem, Relation};
use crate::logic::time::lasso::Lasso;
use crate::logic::time::trace::named_states;
use crate::logic::vocabulary::Numbering;
use crate::search::engine::Engine;
use crate::search::options::Options;
use crate::search::solve::solve_static;

/// The most times that a step is made smaller.
const MOST_ROUNDS: usize = 40;

/// An instance in which the first `relations` have few tuples: mostly, none that they can do without.
fn least(mut step: Problem, relations: usize, budget: &Budget) -> Result<Option<Values>, Halt> {
    let (options, mut least) = (Options { engine: Engine::Sat, ..Options::default() }, None);
    for round in 0..MOST_ROUNDS {
        let found = solve_static(&step, &options, None, budget).map(|answer| answer.instance);
        let Some(found) = found.ok().flatten() else { break };
        let values: Values = found.relations.into_iter().map(|(_, value)| value).collect();
        let mut losses = Vec::new();
        for (id, value) in values.entries().take(relations) {
            let (name, lower, upper) =
                (format!("${round}.{}", id.index()), value.clone(), value.clone());
            let was = step.bound(Relation { name, label: None, lower, upper })?;
            let [is, was] = [step.node(Op::Relation(id), &[])?, step.node(Op::Relation(was), &[])?];
            let formula = step.node(Op::Subset, &[is, was])?;
            step.constraints.push(Constraint { formula, span: None });
            let keeps_all = step.node(Op::Subset, &[was, is])?;
            losses.push(step.node(Op::Not, &[keeps_all])?);
        }
        let formula = step.node(Op::Or, &losses)?;
        step.constraints.push(Constraint { formula, span: None });
        least = Some(values);
    }
    Ok(least)
}

/// `inductive` and `checks` are formulas of `open`. The checks are assumed too, if that leaves a step.
pub(super) fn find(
    problem: &Problem,
    open: &Steps,
    inductive: &[NodeId],
    checks: &[NodeId],
    budget: &Budget,
) -> Result<Option<Box<[Instance; 2]>>, Halt> {
    let mut steps = Steps::of(problem, budget)?;
    let [inductive, checks] = [inductive, checks].map(|all| {
        Vec::from_iter(all.iter().filter_map(|&it| steps.theory.imported(&open.theory, it)))
    });
    let claims = Vec::from_iter(steps.claims().iter().map(|it| it.formula));
    let claim = steps.theory.and(&claims);
    let next = steps.primed(claim);
    let breaks = [steps.theory.not(next), steps.theory.goal];
    let breaks = steps.theory.or(&breaks);
    for assumed in [&checks[..], &[]].into_iter().skip(checks.is_empty().into()) {
        let formulas = inductive.iter().chain(assumed).chain([&claim, &breaks]);
        let mut step = steps.theory.problem.clone();
        step.constraints.clone_from(&steps.step.always);
        step.constraints.extend(formulas.map(|&formula| Constraint { formula, span: None }));
        let Some(found) = least(step, problem.relations.len(), budget)? else { continue };
        let state = |is_next: bool| -> Values {
            let copy = |id| steps.step.next.get(&id).copied().filter(|_| is_next).unwrap_or(id);
            problem.relations.ids().map(|id| found[copy(id)].clone()).collect()
        };
        let both = Lasso { states: vec![state(false), state(true)], loop_start: 1 };
        return Ok(named_states(problem, &both, &[], Numbering::Compact).states.try_into().ok());
    }
    Ok(None)
}
