//! Choosing the guesses that a claim needs, with the bounded engine as the filter.
//!
//! Those that a small trace breaks go first. Then go those that one step can break while all the
//! rest hold, until none can be (Houdini; Flanagan and Leino, 2001). Of what is left, only what the
//! claim depends on is kept.

use super::oracle::Oracle;
use crate::analysis::proof::{Invariant, Order, Theory};
use crate::base::budget::{Budget, Halt};
use crate::logic::graph::NodeId;

/// The most atoms of each kind, states among them, in a trace that tests a guess; and in a step.
const TRACE_SIZE: u32 = 4;
const STEP_SIZE: u32 = 3;

/// What follows a lemma that does not hold of the facts alone.
pub(super) const CONDITIONAL: &str = " // given what the check assumes";

/// Invariants that seem to be inductive together, and to refute the goal.
pub(super) struct Strengthening {
    pub invariants: Vec<Invariant>,
    /// What the claim assumes, which they may too.
    pub assumptions: Vec<NodeId>,
    /// Those of them that are not the claim's own parts, as Alloy.
    pub texts: Vec<String>,
}

/// Whether each of `goals` seems to have no instance with the `facts`.
pub(super) fn seem_refuted(
    theory: &Theory,
    facts: &[NodeId],
    goals: &[NodeId],
    budget: &Budget,
) -> Result<Vec<bool>, Halt> {
    let mut oracle = Oracle::new(theory, &[facts, goals].concat(), TRACE_SIZE, budget)?;
    (0..goals.len())
        .map(|goal| oracle.refutes((0..facts.len()).chain([facts.len() + goal])))
        .collect()
}

pub(super) fn strengthening(
    theory: &mut Theory,
    facts: &[NodeId],
    goal: NodeId,
    order: &Order,
    budget: &Budget,
) -> Result<Option<Strengthening>, Halt> {
    let cases = theory.cases(goal);
    let assumptions = theory.assumptions(&cases);
    let facts = &[facts, &assumptions].concat();
    let mut candidates = Vec::from_iter(
        cases.iter().filter_map(|case| Some((theory.claim_as_invariant(case, order)?, None))),
    );
    let (mut guesses, mut failures) = (Vec::new(), Vec::new());
    for guess in theory.guesses(order) {
        let always = theory.always(order, guess);
        if let Some(text) = theory.problem.phrase(always) {
            guesses.push((guess, Some(text)));
            failures.push(theory.not(always));
        }
    }
    let are_true = seem_refuted(theory, facts, &failures, budget)?;
    candidates.extend(guesses.into_iter().zip(are_true).filter(|it| it.1).map(|it| it.0));

    // With no fact about the first state, a trace may start anywhere.
    let mut formulas =
        Vec::from_iter(facts.iter().copied().filter(|&fact| !theory.is_initial(fact, order)));
    let (steps, goal_at) = (Vec::from_iter(0..formulas.len()), formulas.len());
    let conclusions =
        Vec::from_iter(cases.iter().map(|case| theory.goal_without(case, &assumptions)));
    formulas.push(theory.or(&conclusions));
    for &(invariant, _) in &candidates {
        formulas.push(theory.always(order, invariant));
        formulas.extend(theory.fails_only_at_last(order, invariant));
    }
    let [always, before, fails] =
        [1, 2, 3].map(|offset| move |candidate: usize| goal_at + 3 * candidate + offset);
    let mut oracle = Oracle::new(theory, &formulas, STEP_SIZE, budget)?;
    let (mut kept, mut position, mut since_loss) = (Vec::from_iter(0..candidates.len()), 0, 0);
    while since_loss < kept.len() {
        position %= kept.len();
        let assumed = steps.iter().copied().chain(kept.iter().map(|&it| before(it)));
        if oracle.refutes(assumed.chain([fails(kept[position])]))? {
            (position, since_loss) = (position + 1, since_loss + 1);
        } else {
            kept.remove(position);
            since_loss = 0;
        }
    }

    let switches = |candidate| [always, before, fails].map(|form| form(candidate));
    let Some(needed) = oracle.support(&steps, goal_at, &kept, switches)? else { return Ok(None) };
    let (invariants, texts): (Vec<_>, Vec<_>) =
        needed.into_iter().map(|it| candidates[it].clone()).unzip();
    let remark = if assumptions.is_empty() { "" } else { CONDITIONAL };
    let texts = Vec::from_iter(texts.into_iter().flatten().map(|text| text + remark));
    // One part of the claim, alone, is the plain induction that is tried in any case.
    Ok((invariants.len() > 1 || !texts.is_empty()).then_some(Strengthening {
        invariants,
        assumptions,
        texts,
    }))
}
