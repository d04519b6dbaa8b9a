//! k-induction (Sheeran, Singh and Stålmarck, 2000).
//!
//! If no bad state comes within k steps of a first one, and k good states are never followed by a
//! bad one, there is none. A shortest path to a bad state never stands still, so the k need not.

use std::sync::Arc;

use super::queries::{Queries, unless_cut_short};
use crate::base::budget::{Budget, Effort, Halt, Limited, Reason};
use crate::base::solvers::Solver;
use crate::cnf::Clauses;
use crate::cnf::transition::Safety;

/// The most steps, and the most literals that their clauses may have.
const DEEPEST: usize = 32;
const LARGEST: usize = 20_000_000;

/// Steps one after another, none of which but the last ends in a bad state.
struct Path {
    queries: Queries,
    starts_first: bool,
    /// The literals of the state after the last step.
    end: Vec<i32>,
}

pub(super) struct Induction {
    safety: Arc<Safety>,
    /// The base case and the step.
    paths: [Path; 2],
    depth: usize,
    is_base_shown: bool,
}

impl Path {
    fn extend(&mut self, safety: &Safety) {
        let offset = self.queries.add_copy(&safety.clauses);
        let moved = |literal: i32| literal + offset * literal.signum();
        let (is_first, latches) = (self.starts_first && self.end.is_empty(), 1..=safety.bad());
        self.queries.add(&[if is_first { moved(safety.first()) } else { -moved(safety.first()) }]);
        self.queries.add(&[-moved(safety.bad())]);
        for (now, &earlier) in latches.clone().map(moved).zip(&self.end) {
            self.queries.add(&[now, -earlier]);
            self.queries.add(&[-now, earlier]);
        }
        self.end = safety.next.iter().copied().map(moved).collect();
        if !self.starts_first {
            let mut changes = Vec::new();
            for (now, &next) in latches.map(moved).zip(&self.end).filter(|(now, next)| now != *next)
            {
                let differs = self.queries.variable();
                self.queries.add(&[-differs, now, next]);
                self.queries.add(&[-differs, -now, -next]);
                changes.push(differs);
            }
            self.queries.add(&changes);
        }
    }

    fn may_end_badly(&mut self, budget: &Budget) -> Result<bool, Halt> {
        Ok(self.queries.ask(&self.end[self.end.len() - 1..], 0, budget)?.is_ok())
    }
}

impl Induction {
    pub fn new(safety: Arc<Safety>, solver: &Solver, budget: &Budget) -> Limited<Self> {
        let path = |starts_first| -> Limited<Path> {
            let queries = Queries::new(solver, &Clauses::default(), None, budget)?;
            let mut path = Path { queries, starts_first, end: Vec::new() };
            path.extend(&safety);
            Ok(path)
        };
        Ok(Self { paths: [path(true)?, path(false)?], safety, depth: 1, is_base_shown: false })
    }

    pub fn safety(&self) -> &Safety {
        &self.safety
    }

    pub fn spent(&self) -> f64 {
        self.paths.iter().map(|path| path.queries.spent).sum()
    }

    /// The k that serves, once there is one. It gives up if a bad state can be reached.
    pub fn turn(&mut self, effort: Effort, budget: &Budget) -> Result<Option<usize>, Halt> {
        let end = self.spent() + f64::from(effort);
        while self.spent() < end {
            if let Some(depth) = unless_cut_short(self.advance(budget), budget)? {
                return Ok(Some(depth));
            }
        }
        Ok(None)
    }

    fn advance(&mut self, budget: &Budget) -> Result<Option<usize>, Halt> {
        if !self.is_base_shown && self.paths[0].may_end_badly(budget)? {
            return Err(Reason::Incomplete.into());
        }
        self.is_base_shown = true;
        if !self.paths[1].may_end_badly(budget)? {
            return Ok(Some(self.depth));
        }
        if self.depth == DEEPEST || self.depth * self.safety.clauses.literals.len() > LARGEST {
            return Err(Reason::Incomplete.into());
        }
        self.paths.iter_mut().for_each(|path| path.extend(&self.safety));
        (self.depth, self.is_base_shown) = (self.depth + 1, false);
        Ok(None)
    }

    /// Whether both cases hold at this depth, to solvers that have seen nothing else.
    pub fn is_confirmed(&self, solver: &Solver, budget: &Budget) -> Result<bool, Halt> {
        for starts_first in [true, false] {
            let queries = Queries::new(solver, &Clauses::default(), None, budget)?.patient();
            let mut path = Path { queries, starts_first, end: Vec::new() };
            for depth in 1..=self.depth {
                path.extend(&self.safety);
                if (starts_first || depth == self.depth) && path.may_end_badly(budget)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
