//! Which candidates are inductive together at small scopes, and which of those the claim needs.
//!
//! One that a first state breaks goes, and then one that a step breaks while all the rest hold,
//! until none is left that can be broken (Houdini; Flanagan and Leino, 2001).

use super::super::oracle::Oracle;
use crate::analysis::proof::Steps;
use crate::base::budget::{Budget, Effort, Halt};
use crate::logic::graph::NodeId;

/// The atoms of each kind in the first round, which drops most at little cost.
const SMALLEST: u32 = 2;

/// What one question may take.
const EFFORT: Effort = 1000;

/// Positions among the candidates.
pub(super) struct Sifted {
    pub inductive: Vec<usize>,
    /// Some that are enough, of which none can be left out. The earlier ones are preferred.
    pub needed: Option<Vec<usize>>,
}

struct Sieve<'a> {
    oracle: Oracle<'a>,
    /// The switches of the facts. Those of the first step and of a bad one follow, and then three
    /// for each candidate.
    facts: Vec<usize>,
}

impl<'a> Sieve<'a> {
    fn new(
        steps: &mut Steps,
        candidates: &[NodeId],
        size: u32,
        budget: &'a Budget,
    ) -> Result<Self, Halt> {
        let mut formulas = Vec::from_iter(steps.theory.facts.iter().map(|fact| fact.formula));
        let facts = Vec::from_iter(0..formulas.len());
        formulas.extend([steps.initially, steps.theory.goal]);
        for &candidate in candidates {
            let next = steps.primed(candidate);
            formulas.extend([candidate, steps.theory.not(candidate), steps.theory.not(next)]);
        }
        let is_read =
            |position: usize| position.checked_sub(facts.len() + 2).is_some_and(|it| it % 3 > 0);
        let mut oracle = Oracle::with_readings(&steps.theory, &formulas, &is_read, size, budget)?;
        oracle.effort = EFFORT;
        Ok(Self { oracle, facts })
    }

    /// That it holds, that it fails, and that it fails in the next state.
    fn switches(&self, candidate: usize) -> [usize; 3] {
        [2, 3, 4].map(|offset| self.facts.len() + 3 * candidate + offset)
    }

    /// Those of `kept` that no first state breaks, or else no step from a state that has them all.
    fn unbroken(&mut self, mut kept: Vec<usize>, is_base: bool) -> Result<Vec<usize>, Halt> {
        let (form, mut position, mut since_loss) = (if is_base { 1 } else { 2 }, 0, 0);
        while since_loss < kept.len() {
            position %= kept.len();
            let mut on = self.facts.clone();
            match is_base {
                true => on.push(self.facts.len()),
                false => on.extend(kept.iter().map(|&it| self.switches(it)[0])),
            }
            on.push(self.switches(kept[position])[form]);
            match self.oracle.instance(on)? {
                None => (position, since_loss) = (position + 1, since_loss + 1),
                Some(are_on) => {
                    kept.remove(position);
                    let is_kept = |it: &usize| !are_on[self.switches(*it)[form]];
                    position = kept[..position].iter().filter(|it| is_kept(it)).count();
                    kept.retain(is_kept);
                    since_loss = if is_base { position } else { 0 };
                }
            }
        }
        Ok(kept)
    }

    fn support(&mut self, among: &[usize]) -> Result<Option<Vec<usize>>, Halt> {
        let start = self.switches(0)[0];
        let switches = |candidate: usize| [0, 0, 2].map(|offset| start + 3 * candidate + offset);
        self.oracle.support(&self.facts, self.facts.len() + 1, among, switches)
    }

    fn needed(&mut self, inductive: &[usize]) -> Result<Option<Vec<usize>>, Halt> {
        let Some(mut needed) = self.support(inductive)? else { return Ok(None) };
        needed.sort_unstable();
        for candidate in needed.clone().into_iter().rev() {
            let rest = Vec::from_iter(needed.iter().copied().filter(|&it| it != candidate));
            if rest.len() < needed.len() {
                let rest = self.unbroken(rest, false)?;
                needed = self.support(&rest)?.unwrap_or(needed);
                needed.sort_unstable();
            }
        }
        Ok(Some(needed))
    }
}

/// With up to `size` atoms of each kind.
pub(super) fn sift(
    steps: &mut Steps,
    candidates: &[NodeId],
    size: u32,
    budget: &Budget,
) -> Result<Sifted, Halt> {
    let mut inductive = Vec::from_iter(0..candidates.len());
    for own in SMALLEST..=size {
        let formulas = Vec::from_iter(inductive.iter().map(|&it| candidates[it]));
        let mut sieve = Sieve::new(steps, &formulas, own, budget)?;
        let initial = sieve.unbroken(Vec::from_iter(0..formulas.len()), true)?;
        let kept = sieve.unbroken(initial, false)?;
        let needed = if own == size { sieve.needed(&kept)? } else { None };
        let among_all =
            |positions: &[usize]| Vec::from_iter(positions.iter().map(|&it| inductive[it]));
        let needed = needed.map(|needed| among_all(&needed));
        inductive = among_all(&kept);
        if own == size {
            return Ok(Sifted { inductive, needed });
        }
    }
    Ok(Sifted { inductive, needed: None })
}
