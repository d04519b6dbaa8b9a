//! Clauses, the values that follow from the decisions, and the clause that a conflict teaches.
//!
//! Two literals of each clause are watched, and it is looked at only when one of them becomes
//! false. A conflict is resolved with the clauses that implied its literals, until one literal of
//! the last level is left. If deciding `x` implies `y` by `!x || y`, and `!y || !x` then fails,
//! `!x` is learned. Resolution gives only consequences, so no model is lost.

use super::order::{Order, Var};

/// Twice the variable, plus one if it is negated.
pub(super) type Lit = u32;
/// Where a clause starts in the arena: its length, its glue, then its literals.
pub(super) type Clause = u32;

pub(super) const DECIDED: Clause = Clause::MAX;
const HEADER: usize = 2;

#[derive(Clone, Copy)]
struct Watch {
    clause: Clause,
    /// If this holds, the clause need not be looked at.
    blocker: Lit,
}

#[derive(Clone, Copy, Default)]
struct Origin {
    level: u32,
    reason: Clause,
    is_seen: bool,
}

#[derive(Clone)]
pub(super) struct Trail {
    arena: Vec<u32>,
    learned: Vec<Clause>,
    watches: Vec<Vec<Watch>>,
    /// For each literal: 1 if it holds, -1 if its negation does.
    values: Vec<i8>,
    origins: Vec<Origin>,
    assigned: Vec<Lit>,
    propagated: usize,
    /// Where each level starts among the assigned.
    levels: Vec<usize>,
    /// Each variable's literal that held last.
    phases: Vec<Lit>,
    pub order: Order,
}

impl Trail {
    pub fn new(variables: Var, projected: &[Var]) -> Self {
        let size = variables as usize + 1;
        Self {
            arena: Vec::new(),
            learned: Vec::new(),
            watches: vec![Vec::new(); 2 * size],
            values: vec![0; 2 * size],
            origins: vec![Origin::default(); size],
            assigned: Vec::new(),
            propagated: 0,
            levels: Vec::new(),
            phases: (0..=variables).map(|var| 2 * var + 1).collect(),
            order: Order::new(variables, projected),
        }
    }

    #[inline]
    pub fn value(&self, lit: Lit) -> i8 {
        self.values[lit as usize]
    }

    pub fn level(&self) -> usize {
        self.levels.len()
    }

    pub fn level_of(&self, lit: Lit) -> usize {
        self.origins[lit as usize / 2].level as usize
    }

    /// The decision that opened a level, counting from 1.
    pub fn decision(&self, level: usize) -> Lit {
        self.assigned[self.levels[level - 1]]
    }

    fn lits(&self, clause: Clause) -> &[Lit] {
        &self.arena[clause as usize + HEADER..][..self.arena[clause as usize] as usize]
    }

    fn watch(&mut self, clause: Clause) {
        if let [a, b, ..] = *self.lits(clause) {
            self.watches[a as usize].push(Watch { clause, blocker: b });
            self.watches[b as usize].push(Watch { clause, blocker: a });
        }
    }

    /// A clause with no glue is kept for good, and must come before all that have some.
    pub fn add(&mut self, lits: &[Lit], glue: u32) -> Clause {
        let clause = self.arena.len() as Clause;
        self.arena.extend([lits.len() as u32, glue].iter().chain(lits));
        self.learned.extend((glue > 0).then_some(clause));
        self.watch(clause);
        clause
    }

    #[inline]
    pub fn assign(&mut self, lit: Lit, reason: Clause) {
        (self.values[lit as usize], self.values[lit as usize ^ 1]) = (1, -1);
        self.origins[lit as usize / 2] =
            Origin { level: self.levels.len() as u32, reason, is_seen: false };
        self.assigned.push(lit);
    }

    pub fn decide(&mut self, lit: Lit) {
        self.levels.push(self.assigned.len());
        self.assign(lit, DECIDED);
    }

    /// What to decide next, unless every variable has a value.
    #[inline]
    pub fn choose(&mut self) -> Option<Lit> {
        let var = self.order.next(|var| self.values[2 * var as usize] == 0)?;
        Some(self.phases[var as usize])
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.levels.get(level) else { return };
        for lit in self.assigned.drain(start..) {
            (self.values[lit as usize], self.values[lit as usize ^ 1]) = (0, 0);
            self.phases[lit as usize / 2] = lit;
            self.order.unassigned(lit / 2);
        }
        self.levels.truncate(level);
        self.propagated = start;
    }

    /// Assigns what the clauses force, up to the first that fails.
    pub fn propagate(&mut self) -> Option<Clause> {
        while let Some(&lit) = self.assigned.get(self.propagated) {
            self.propagated += 1;
            let (failed, mut conflict) = (lit ^ 1, None);
            let mut watches = std::mem::take(&mut self.watches[failed as usize]);
            watches.retain_mut(|watch| {
                conflict.is_some()
                    || self.value(watch.blocker) > 0
                    || self.visit(watch, failed, &mut conflict)
            });
            self.watches[failed as usize] = watches;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// Says whether the clause still watches `failed`.
    #[inline]
    fn visit(&mut self, watch: &mut Watch, failed: Lit, conflict: &mut Option<Clause>) -> bool {
        let len = self.arena[watch.clause as usize] as usize;
        let lits = &mut self.arena[watch.clause as usize + HEADER..][..len];
        let other = lits[0] ^ lits[1] ^ failed;
        (lits[0], lits[1], watch.blocker) = (other, failed, other);
        if self.values[other as usize] > 0 {
            return true;
        }
        if let Some(at) = (2..len).find(|&at| self.values[lits[at] as usize] >= 0) {
            lits.swap(1, at);
            self.watches[lits[1] as usize].push(*watch);
            return false;
        }
        match self.value(other) {
            0 => self.assign(other, watch.clause),
            _ => *conflict = Some(watch.clause),
        }
        true
    }

    /// The clause of the first unique implication point, with its deepest literals first.
    pub fn analyze(&mut self, conflict: Clause) -> Vec<Lit> {
        let (mut lits, mut seen) = (vec![0], Vec::new());
        let (mut clause, mut open, mut at) = (conflict, 0, self.assigned.len());
        loop {
            for position in 0..self.lits(clause).len() {
                let lit = self.lits(clause)[position];
                let origin = &mut self.origins[lit as usize / 2];
                if origin.level > 0 && !std::mem::replace(&mut origin.is_seen, true) {
                    seen.push(lit / 2);
                    if origin.level as usize == self.levels.len() {
                        open += 1
                    } else {
                        lits.push(lit)
                    }
                }
            }
            let is_seen = |&lit: &Lit| self.origins[lit as usize / 2].is_seen;
            at =
                self.assigned[..at].iter().rposition(is_seen).expect("a conflict is on this level");
            open -= 1;
            if open == 0 {
                break;
            }
            clause = self.origins[self.assigned[at] as usize / 2].reason;
        }
        lits[0] = self.assigned[at] ^ 1;
        let first = lits[0];
        lits.retain(|&lit| lit == first || !self.is_implied(lit));
        lits.sort_by_key(|&lit| std::cmp::Reverse(self.level_of(lit)));
        seen.sort_unstable_by_key(|&var| self.order.stamp(var));
        for var in seen {
            self.origins[var as usize].is_seen = false;
            self.order.bump(var);
        }
        lits
    }

    /// Whether the rest of the clause in hand makes this literal false.
    fn is_implied(&self, lit: Lit) -> bool {
        let is_covered =
            |&cause: &Lit| self.origins[cause as usize / 2].is_seen || self.level_of(cause) == 0;
        let reason = self.origins[lit as usize / 2].reason;
        reason != DECIDED && self.lits(reason).iter().all(is_covered)
    }

    pub fn learned(&self) -> usize {
        self.learned.len()
    }

    /// Forgets the half of the learned clauses that has the most glue, but for those that are reasons.
    pub fn reduce(&mut self) {
        let Some(&start) = self.learned.first() else { return };
        let mut ranked = std::mem::take(&mut self.learned);
        ranked.sort_by_key(|&clause| (self.arena[clause as usize + 1], std::cmp::Reverse(clause)));
        let old = self.arena.split_off(start as usize);
        self.watches.iter_mut().for_each(|watches| watches.retain(|watch| watch.clause < start));
        let mut reasons = Vec::new();
        for (rank, &clause) in ranked.iter().enumerate() {
            let [len, glue, ref rest @ ..] = old[(clause - start) as usize..] else { continue };
            let is_reason =
                self.value(rest[0]) > 0 && self.origins[rest[0] as usize / 2].reason == clause;
            if is_reason || rank < ranked.len() / 2 {
                let moved = self.add(&rest[..len as usize], glue);
                reasons.extend(is_reason.then_some((rest[0], moved)));
            }
        }
        reasons.into_iter().for_each(|(lit, moved)| self.origins[lit as usize / 2].reason = moved);
    }
}
