//! Counting the models of clauses without visiting them.
//!
//! Once a variable has a value, what is left may fall into components that share no variable. Their
//! counts multiply, and each is cached. `(a || b) && (c || d)` thus has 3 * 3 models.
//!
//! Only the projected variables tell models apart. They are decided first, and a component with none
//! counts 1 if it can be satisfied. Any other variable that is wanted only one way gets that value.

use num_bigint::BigUint;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::Clauses;
use crate::base::budget::{Budget, Limited, Reason};
use crate::base::deep;

/// The most bytes of the cache, and of the limit on memory its greatest share.
const CACHE: (u64, u64) = (256 << 20, 8);
/// What an entry of the cache takes beside its key.
const ENTRY_BYTES: usize = 128;

/// Variables with no value, and the clauses over them that are not yet true. Those decide its count.
#[derive(Default, PartialEq, Eq, Hash)]
struct Component {
    variables: Vec<u32>,
    clauses: Vec<u32>,
}

pub(crate) struct Counter {
    clauses: Vec<Box<[i32]>>,
    /// For each literal, the clauses that have it.
    occurrences: Vec<Vec<u32>>,
    is_projected: Vec<bool>,
    is_true: Vec<bool>,
    trail: Vec<i32>,
    cache: FxHashMap<Component, BigUint>,
    cached_bytes: u64,
    /// The steps that are left of this turn.
    steps: u64,
    /// For each literal, how many clauses of the component at hand have it.
    uses: Vec<u32>,
    /// For each clause, whether it is of that component and not yet true.
    is_open: Vec<bool>,
    /// For each variable of that component, the part that it falls into.
    parts: Vec<Option<u32>>,
}

fn index(literal: i32) -> usize {
    2 * literal.unsigned_abs() as usize + usize::from(literal < 0)
}

impl Counter {
    /// No clause may have a literal twice.
    pub fn new(source: &Clauses, projected: &[u32]) -> Self {
        let (variables, clauses) =
            (source.variables as usize + 1, Vec::from_iter(source.iter().map(Box::<[_]>::from)));
        let (mut occurrences, mut is_projected) =
            (vec![Vec::new(); 2 * variables], vec![false; variables]);
        for (number, clause) in (0..).zip(&clauses) {
            clause.iter().for_each(|&literal| occurrences[index(literal)].push(number));
        }
        projected.iter().for_each(|&variable| is_projected[variable as usize] = true);
        Self {
            is_open: vec![false; clauses.len()],
            clauses,
            occurrences,
            is_projected,
            is_true: vec![false; 2 * variables],
            trail: Vec::new(),
            cache: FxHashMap::default(),
            cached_bytes: 0,
            steps: 0,
            uses: vec![0; 2 * variables],
            parts: vec![None; variables],
        }
    }

    /// The count, unless that takes more than `steps`, of which it spends some. Another call finds
    /// what this one finished in the cache.
    pub fn count(&mut self, steps: &mut u64, budget: &Budget) -> Limited<Option<BigUint>> {
        self.steps = *steps;
        let whole = Component {
            variables: (1..self.parts.len() as u32).collect(),
            clauses: (0..self.clauses.len() as u32).collect(),
        };
        let units = self.clauses.iter().filter(|it| it.len() == 1).map(|it| it[0]).collect();
        let count = match self.clauses.iter().any(|clause| clause.is_empty()) {
            true => Ok(BigUint::zero()),
            false => self.count_given(units, &whole, budget),
        };
        *steps = self.steps;
        match count {
            Err(Reason::Incomplete) => Ok(None),
            count => count.map(Some),
        }
    }

    fn spend(&mut self, steps: usize, budget: &Budget) -> Limited<()> {
        self.steps = self.steps.saturating_sub(steps as u64);
        if self.steps == 0 { Err(Reason::Incomplete) } else { budget.spend(steps) }
    }

    fn is_free(&self, literal: i32) -> bool {
        !self.is_true[index(literal)] && !self.is_true[index(-literal)]
    }

    fn assign(&mut self, literal: i32) {
        self.is_true[index(literal)] = true;
        self.trail.push(literal);
    }

    /// Makes the literals true, with all that they force. Says whether that can be.
    fn propagate(&mut self, mut pending: Vec<i32>) -> bool {
        while let Some(literal) = pending.pop() {
            if self.is_true[index(-literal)] {
                return false;
            } else if self.is_true[index(literal)] {
                continue;
            }
            self.assign(literal);
            let shortened = &self.occurrences[index(-literal)];
            self.steps = self.steps.saturating_sub(shortened.len() as u64);
            for &clause in shortened {
                let clause = self.clauses[clause as usize].iter();
                let mut possible = clause.filter(|&&other| !self.is_true[index(-other)]);
                match (possible.next(), possible.next()) {
                    (None, _) => return false,
                    (Some(&last), None) => pending.push(last),
                    _ => {}
                }
            }
        }
        true
    }

    fn count_given(
        &mut self,
        literals: Vec<i32>,
        within: &Component,
        budget: &Budget,
    ) -> Limited<BigUint> {
        let before = self.trail.len();
        let count = match self.propagate(literals) {
            true => deep(|| self.product(within, budget)),
            false => Ok(BigUint::zero()),
        };
        for literal in self.trail.drain(before..) {
            self.is_true[index(literal)] = false;
        }
        count
    }

    fn product(&mut self, within: &Component, budget: &Budget) -> Limited<BigUint> {
        let literals: usize =
            within.clauses.iter().map(|&it| self.clauses[it as usize].len()).sum();
        self.spend(1 + within.variables.len() + literals, budget)?;
        self.open(within);
        let (mut parts, unconstrained) = self.split(within);
        parts.sort_by_key(|(part, _)| part.variables.len());
        let mut count = BigUint::one() << unconstrained;
        for (part, variable) in parts {
            if !count.is_zero() {
                count *= self.sum(part, variable, budget)?;
            }
        }
        Ok(count)
    }

    fn sum(&mut self, component: Component, variable: i32, budget: &Budget) -> Limited<BigUint> {
        if let Some(count) = self.cache.get(&component) {
            return Ok(count.clone());
        }
        let mut count = self.count_given(vec![-variable], &component, budget)?;
        if self.is_projected[variable as usize] || count.is_zero() {
            count += self.count_given(vec![variable], &component, budget)?;
        }
        let words = component.variables.capacity() + component.clauses.capacity();
        self.cached_bytes += (4 * words + ENTRY_BYTES) as u64;
        if self.cached_bytes > CACHE.0.min(budget.memory() / CACHE.1) {
            (self.cache, self.cached_bytes) = Default::default();
        }
        self.cache.insert(component, count.clone());
        Ok(count)
    }

    /// Marks the clauses that are not yet true, and counts the uses of literals in them.
    fn open(&mut self, within: &Component) {
        for &variable in &within.variables {
            self.uses[index(variable as i32)..][..2].fill(0);
        }
        for &number in &within.clauses {
            let clause = &self.clauses[number as usize];
            if !clause.iter().any(|&literal| self.is_true[index(literal)]) {
                self.is_open[number as usize] = true;
                for &literal in clause.iter().filter(|&&it| !self.is_true[index(-it)]) {
                    self.uses[index(literal)] += 1;
                }
            }
        }
        let mut pending =
            Vec::from_iter(within.variables.iter().flat_map(|&it| [it as i32, -(it as i32)]));
        while let Some(literal) = pending.pop() {
            let is_hidden = !self.is_projected[literal.unsigned_abs() as usize];
            if !(is_hidden && self.is_free(literal) && self.uses[index(-literal)] == 0) {
                continue;
            }
            self.assign(literal);
            for &number in &self.occurrences[index(literal)] {
                if !std::mem::take(&mut self.is_open[number as usize]) {
                    continue;
                }
                for &other in &self.clauses[number as usize] {
                    if self.is_free(other) {
                        self.uses[index(other)] -= 1;
                        pending.extend((self.uses[index(other)] == 0).then_some(-other));
                    }
                }
            }
        }
    }

    /// The parts that the marked clauses fall into, each with the variable to decide; and how many
    /// projected variables are in none. It clears the marks.
    fn split(&mut self, within: &Component) -> (Vec<(Component, i32)>, usize) {
        let (mut parts, mut unconstrained) = (Vec::<Component>::new(), 0);
        let open = Vec::from_iter(within.clauses.iter().filter(|&&it| self.is_open[it as usize]));
        within.variables.iter().for_each(|&variable| self.parts[variable as usize] = None);
        let uses = |this: &Self, variable: u32| -> u32 {
            this.uses[index(variable as i32)..][..2].iter().sum()
        };
        for &variable in &within.variables {
            if !self.is_free(variable as i32) {
                continue;
            } else if uses(self, variable) == 0 {
                unconstrained += usize::from(self.is_projected[variable as usize]);
                continue;
            }
            let part = self.parts[variable as usize].unwrap_or_else(|| {
                self.flood(variable, parts.len() as u32);
                parts.push(Component::default());
                parts.len() as u32 - 1
            });
            parts[part as usize].variables.push(variable);
        }
        for &number in open {
            let free = self.clauses[number as usize].iter().find(|&&it| self.is_free(it));
            let part = free.and_then(|literal| self.parts[literal.unsigned_abs() as usize]);
            parts[part.expect("no clause is false") as usize].clauses.push(number);
        }
        let with_decision = |part: Component| {
            let rank = |&&it: &&u32| (self.is_projected[it as usize], uses(self, it));
            let variable = *part.variables.iter().rev().max_by_key(rank).expect("it has one");
            (part, variable as i32)
        };
        (parts.into_iter().map(with_decision).collect(), unconstrained)
    }

    /// Puts in `part` every variable that marked clauses link to `start`, and unmarks those.
    fn flood(&mut self, start: u32, part: u32) {
        let mut pending = vec![start as i32];
        self.parts[start as usize] = Some(part);
        while let Some(variable) = pending.pop() {
            for &number in self.occurrences[index(variable)..][..2].iter().flatten() {
                if !std::mem::take(&mut self.is_open[number as usize]) {
                    continue;
                }
                for other in self.clauses[number as usize].iter().map(|literal| literal.abs()) {
                    if self.is_free(other) && self.parts[other as usize].replace(part).is_none() {
                        pending.push(other);
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn counts_in_short_turns_equal_brute_force() {
        let budget = &crate::Options::default().budget();
        for seed in 0..1500 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let variables = random.i32(1..11);
            let mut clauses = Clauses { variables, ..Clauses::default() };
            for _ in 0..random.i32(0..3 * variables) {
                let len = random.usize(..4) + usize::from(random.u8(..) > 0);
                let chosen = random.choose_multiple(1..=variables, len).into_iter();
                clauses
                    .push(&Vec::from_iter(chosen.map(|it| if random.bool() { it } else { -it })));
            }
            let projected = Vec::from_iter((1..=variables as u32).filter(|_| random.u8(..3) > 0));
            let mask: u32 = projected.iter().map(|variable| 1 << variable).sum();
            let is_model = |values: &u32| {
                let holds = |it: &i32| (values >> it.abs() & 1 == 1) == (*it > 0);
                clauses.iter().all(|clause| clause.iter().any(holds))
            };
            let models: HashSet<_> =
                (0..2 << variables).filter(is_model).map(|it| it & mask).collect();
            let mut counter = Counter::new(&clauses, &projected);
            let count = (4..).find_map(|turn| counter.count(&mut (1 << turn), budget).unwrap());
            assert_eq!(count, Some(models.len().into()), "seed {seed}");
        }
    }
}
