//! A counterexample to induction: a step, within the command's own scope, that breaks the claim.
//!
//! Its first state has all that is known of every state, so it shows what a lemma has yet to say.

use crate::analysis::proof::Steps;
use crate::base::budget::{Budget, Halt};
use crate::logic::graph::NodeId;
use crate::logic::instance::{Instance, Values};
use crate::logic::problem::{Constraint, Problem};
use crate::logic::time::lasso::Lasso;
use crate::logic::time::trace::named_states;
use crate::logic::vocabulary::Numbering;
use crate::search::engine::Engine;
use crate::search::options::Options;
use crate::search::solve::solve_static;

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
        let options = Options { engine: Engine::Sat, ..Options::default() };
        let Some(found) = solve_static(&step, &options, None, budget)?.instance else { continue };
        let state = |is_next: bool| -> Values {
            let copy = |id| steps.step.next.get(&id).copied().filter(|_| is_next).unwrap_or(id);
            problem.relations.ids().map(|id| found.relations[copy(id).index()].1.clone()).collect()
        };
        let both = Lasso { states: vec![state(false), state(true)], loop_start: 1 };
        return Ok(named_states(problem, &both, &[], Numbering::Compact).states.try_into().ok());
    }
    Ok(None)
}
