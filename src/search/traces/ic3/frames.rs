//! The frames, and the one solver that holds them all behind switches.

use std::sync::Arc;

use super::super::queries::Queries;
use crate::base::budget::{Budget, Halt, Limited};
use crate::base::solvers::Solver;
use crate::cnf::transition::Safety;

/// Literals of latches, in the order of those.
pub(crate) type Cube = Vec<i32>;

/// Each question leaves a variable behind. After so many the solver is made anew.
const MOST_SWITCHES: i32 = 5000;

pub(super) enum Predecessor {
    /// And none of this larger set of states.
    None(Cube),
    First(Cube),
    Later(Cube),
}

#[derive(Clone)]
struct Lemma {
    cube: Cube,
    /// A bit for each literal, modulo 64.
    summary: u64,
    /// A state of its frame that leads into the cube.
    obstacle: Option<Arc<[i32]>>,
}

pub(super) struct Frames {
    pub safety: Arc<Safety>,
    solver: Solver,
    queries: Queries,
    /// For each frame, the lemmas that hold in it and are not known to in the next.
    lemmas: Vec<Vec<Lemma>>,
    /// For each frame, a variable that turns its lemmas on, and one that does unless the step is the first.
    switches: Vec<[i32; 2]>,
    spent_before: f64,
}

fn summary(cube: &[i32]) -> u64 {
    cube.iter().fold(0, |all, &literal| all | 1 << (literal.rem_euclid(64)))
}

/// Whether `cube` has every literal of `part`.
fn includes(cube: &[i32], part: &[i32]) -> bool {
    let mut rest = cube.iter();
    part.iter().all(|wanted| rest.find(|literal| literal.abs() >= wanted.abs()) == Some(wanted))
}

fn start(safety: &Safety, solver: &Solver, budget: &Budget) -> Limited<Queries> {
    let kept = Vec::from_iter((1..=safety.first()).chain(safety.next.iter().copied()));
    Queries::new(solver, &safety.clauses, Some(&kept), budget)
}

impl Frames {
    pub fn new(safety: Arc<Safety>, solver: &Solver, budget: &Budget) -> Limited<Self> {
        let (queries, solver) = (start(&safety, solver, budget)?, solver.clone());
        let mut this = Self {
            safety,
            solver,
            queries,
            lemmas: Vec::new(),
            switches: Vec::new(),
            spent_before: 0.0,
        };
        this.extend();
        this.extend();
        Ok(this)
    }

    pub fn spent(&self) -> f64 {
        self.spent_before + self.queries.spent
    }

    pub fn last(&self) -> usize {
        self.lemmas.len() - 1
    }

    pub fn extend(&mut self) {
        let [on, unless_first] = [self.queries.variable(), self.queries.variable()];
        self.queries.add(&[-unless_first, self.safety.first(), on]);
        if let Some(&[earlier, _]) = self.switches.last() {
            self.queries.add(&[-earlier, on]);
        }
        self.switches.push([on, unless_first]);
        self.lemmas.push(Vec::new());
    }

    pub fn inherit(&mut self, other: &Self, latches: usize) {
        (self.last()..other.last()).for_each(|_| self.extend());
        for (frame, lemmas) in other.lemmas.iter().enumerate() {
            let is_shared = |lemma: &&Lemma| {
                lemma.cube.last().is_none_or(|it| it.unsigned_abs() as usize <= latches)
            };
            lemmas.iter().filter(is_shared).for_each(|lemma| self.add(lemma.cube.clone(), frame));
        }
    }

    /// Starts the solver again, if it has gathered too much.
    pub fn renew(&mut self, budget: &Budget) -> Limited<()> {
        if self.queries.variables() - self.safety.clauses.variables
            < MOST_SWITCHES + 2 * self.lemmas.len() as i32
        {
            return Ok(());
        }
        let queries = start(&self.safety, &self.solver, budget)?;
        self.spent_before += std::mem::replace(&mut self.queries, queries).spent;
        self.switches.clear();
        for (frame, lemmas) in std::mem::take(&mut self.lemmas).into_iter().enumerate() {
            self.extend();
            lemmas.iter().for_each(|lemma| self.rule_out(&lemma.cube, &[-self.switches[frame][0]]));
            self.lemmas[frame] = lemmas;
        }
        Ok(())
    }

    fn rule_out(&mut self, cube: &[i32], unless: &[i32]) {
        self.queries.add(&Vec::from_iter(
            cube.iter().map(|literal| -literal).chain(unless.iter().copied()),
        ));
    }

    pub fn only_in(&self, frame: usize) -> impl Iterator<Item = &Cube> {
        self.lemmas[frame].iter().map(|lemma| &lemma.cube)
    }

    pub fn from(&self, frame: usize) -> impl Iterator<Item = &Cube> {
        self.lemmas[frame..].iter().flatten().map(|lemma| &lemma.cube)
    }

    pub fn has(&self, cube: &[i32], frame: usize) -> bool {
        self.only_in(frame).any(|own| own == cube)
    }

    /// The last frame in which a lemma rules the cube out, if that is `frame` or later.
    pub fn blocked_until(&self, cube: &[i32], frame: usize) -> Option<usize> {
        let whole = summary(cube);
        let blocks = |lemma: &Lemma| lemma.summary & !whole == 0 && includes(cube, &lemma.cube);
        (frame..self.lemmas.len()).rfind(|&frame| self.lemmas[frame].iter().any(blocks))
    }

    pub fn add(&mut self, cube: Cube, frame: usize) {
        let own = summary(&cube);
        for lemmas in &mut self.lemmas[..=frame] {
            lemmas.retain(|lemma| own & !lemma.summary != 0 || !includes(&lemma.cube, &cube));
        }
        self.rule_out(&cube, &[-self.switches[frame][0]]);
        self.lemmas[frame].push(Lemma { cube, summary: own, obstacle: None });
    }

    /// A state of the frame before `frame` that leads into the cube. It is outside the cube, if that
    /// `is_new`. The solver tries the `literals` in their order.
    pub fn predecessor(
        &mut self,
        literals: &[i32],
        frame: usize,
        is_new: bool,
        budget: &Budget,
    ) -> Result<Predecessor, Halt> {
        let first = self.safety.first();
        let mut assumed = match frame {
            1 => vec![first, -self.switches[self.last()][0]],
            _ => vec![self.switches[frame - 1][1], -self.switches[frame - 2][0]],
        };
        let switch = (is_new && frame > 1).then(|| self.queries.variable());
        if let Some(switch) = switch {
            self.rule_out(literals, &[-switch, first]);
            assumed.push(switch);
        }
        assumed.extend(literals.iter().map(|&literal| self.safety.primed(literal)));
        let found = self.queries.ask(&assumed, first as usize, budget);
        switch.inspect(|&switch| self.queries.add(&[-switch]));
        Ok(match found? {
            Ok(mut state) => match state.pop() == Some(first) {
                true => Predecessor::First(state),
                false => Predecessor::Later(state),
            },
            Err(blamed) => {
                let mut core = literals.to_vec();
                core.retain(|&literal| blamed.contains(&self.safety.primed(literal)));
                core.sort_unstable_by_key(|literal| literal.abs());
                Predecessor::None(core)
            }
        })
    }

    /// A lemma of `frame` as one of the next, if it is one.
    pub fn holds_in_next(
        &mut self,
        cube: &[i32],
        frame: usize,
        budget: &Budget,
    ) -> Result<Option<Cube>, Halt> {
        let position = self.only_in(frame).position(|own| own == cube);
        let known = position.and_then(|at| self.lemmas[frame][at].obstacle.clone());
        if known.is_some_and(|state| self.blocked_until(&state, frame).is_none()) {
            return Ok(None);
        }
        match self.predecessor(cube, frame + 1, false, budget)? {
            Predecessor::None(core) => return Ok(Some(core)),
            Predecessor::Later(state) => {
                position.inspect(|&at| self.lemmas[frame][at].obstacle = Some(state.into()));
            }
            Predecessor::First(_) => {}
        }
        Ok(None)
    }
}
