//! Both counts, with no instance visited.
//!
//! By Burnside's lemma, the classes are the mean number of instances that a permutation keeps. Those
//! are the models in which each tuple is as its image is, and the identity keeps all the labelled ones.
//!
//! That is quick where the constraints are loose, and hopeless where they are not. So it takes turns
//! with the enumeration, each twice as long as the last.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use num_bigint::BigUint;
use num_traits::Zero;

use crate::analysis::Keep;
use crate::analysis::isomorphism::{CycleType, Group};
use crate::base::budget::{Budget, Halt, Reason};
use crate::base::error::Error;
use crate::base::lock;
use crate::cnf::counter::Counter;
use crate::cnf::{Clauses, Presence};
use crate::logic::problem::Problem;
use crate::logic::tuples::Atom;
use crate::search::space::Space;

/// The instances that are visited before the first turn.
const FIRST_TURN: u64 = super::exact::MOST_LEADERS + 1;
/// The steps of that turn; and of a later one, for each instance so far.
pub(super) const FIRST_STEPS: u64 = 1_500_000;
const STEPS: u64 = 20;
/// What setting up a counter takes, for each literal.
const SETUP_STEPS: u64 = 4;
/// With more literals, it is not tried.
const MOST_LITERALS: usize = 2_000_000;

/// The sum over the cycle types, part of the way.
struct Sum {
    space: Space,
    /// It leaves out the classes that are totally ordered.
    group: Group,
    /// The ways to order those.
    orders: BigUint,
    /// Whether the classes of instances are those of the group.
    gives_classes: bool,
    current: Option<(CycleType, Option<Counter>)>,
    labelled: Option<BigUint>,
    kept: BigUint,
}

enum State {
    Unbegun,
    Begun(Box<Sum>),
    Abandoned,
}

pub(super) struct Burnside<'a> {
    problem: &'a Problem,
    visits: AtomicU64,
    /// How many of those bring the next turn.
    due: AtomicU64,
    state: Mutex<State>,
}

impl Sum {
    fn new(problem: &Problem, budget: &Budget) -> Result<Self, Halt> {
        let mut space = Space::new(problem, 1, Keep::Ordered, budget)?;
        let whole = Group::of(problem, &space.analysis, budget)?;
        let mut classes = space.analysis.classes.clone();
        let all = crate::analysis::symmetry::classes::of(problem, budget)?;
        // Each instance has one renaming that runs along such an order, and no other fixed order is so exact.
        let is_ordered = |class: &Vec<Atom>| {
            let relations = &space.analysis.normal.terms.relations;
            problem.telling_relations().any(|(id, _)| {
                let is_chain = relations[id].upper.iter().eq(class.windows(2));
                is_chain && relations[id].is_exact()
            })
        };
        if !all.iter().all(|class| classes.contains(class) || is_ordered(class)) {
            (space, classes) = (Space::new(problem, 0, Keep::Ordered, budget)?, all);
        }
        if space.translation.clauses.literals.len() > MOST_LITERALS {
            return Err(Reason::Memory.into());
        }
        let group = Group::within_bounds(problem, &space.analysis, &classes, |_| false, budget)?;
        Ok(Self {
            gives_classes: Group::of_model(problem, &space.analysis, budget)?.is_none(),
            orders: whole.order() / group.order(),
            current: Some((CycleType::identity(&group), None)),
            labelled: None,
            kept: BigUint::zero(),
            space,
            group,
        })
    }

    /// Of the instances that a permutation of this type keeps.
    fn counter(&self, cycles: &CycleType) -> Counter {
        let translation = &self.space.translation;
        let presence = |edge: usize| {
            self.group.cells[edge].map_or(Presence::Known(false), |it| translation.presence(it))
        };
        let images = self.group.images(&cycles.permutation());
        let equal = images.into_iter().enumerate().map(|(edge, image)| [edge, image].map(presence));
        let (clauses, replaced) = equated(&translation.clauses, equal);
        let mut projected = self.space.reader(&self.group).variables();
        projected.retain(|&variable| replaced[variable as usize] == variable as i32);
        Counter::new(&clauses, &projected)
    }

    fn turn(&mut self, mut steps: u64, budget: &Budget) -> Result<(), Halt> {
        while steps > 0
            && let Some((cycles, counter)) = self.current.take()
        {
            let mut counter = counter.unwrap_or_else(|| {
                let size = self.space.translation.clauses.literals.len() + self.group.cells.len();
                steps = steps.saturating_sub(SETUP_STEPS * size as u64);
                self.counter(&cycles)
            });
            let counted = counter.count(&mut steps, budget);
            let Ok(Some(kept)) = counted else {
                self.current = Some((cycles, Some(counter)));
                return Ok(counted.map(drop)?);
            };
            self.labelled.get_or_insert_with(|| &kept * &self.orders);
            self.kept += kept * cycles.size();
            self.current = cycles.next().filter(|_| self.gives_classes).map(|it| (it, None));
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.current.is_none() && self.gives_classes
    }
}

/// The clauses with each pair equal; and for each variable, the literal that stands for it.
fn equated(clauses: &Clauses, pairs: impl Iterator<Item = [Presence; 2]>) -> (Clauses, Vec<i32>) {
    fn leader(replaced: &[i32], mut literal: i32) -> i32 {
        while replaced[literal.unsigned_abs() as usize] != literal.abs() {
            literal = literal.signum() * replaced[literal.unsigned_abs() as usize];
        }
        literal
    }
    let (mut replaced, mut all) = (Vec::from_iter(0..=clauses.variables), clauses.clone());
    for pair in pairs {
        match pair {
            [Presence::Known(a), Presence::Known(b)] if a == b => {}
            [Presence::Known(_), Presence::Known(_)] => all.push(&[]),
            [Presence::Known(holds), Presence::Literal(it)]
            | [Presence::Literal(it), Presence::Known(holds)] => {
                all.push(&[if holds { it } else { -it }])
            }
            [Presence::Literal(a), Presence::Literal(b)] => {
                let mut leaders = [a, b].map(|it| leader(&replaced, it));
                leaders.sort_by_key(|it| it.abs());
                match leaders {
                    [old, new] if old == -new => all.push(&[]),
                    [old, new] => replaced[new.unsigned_abs() as usize] = old * new.signum(),
                }
            }
        }
    }
    let (mut renamed, mut own) =
        (Clauses { variables: all.variables, ..Clauses::default() }, vec![]);
    for clause in all.iter() {
        own.clear();
        own.extend(clause.iter().map(|&literal| leader(&replaced, literal)));
        own.sort_unstable_by_key(|&literal| (literal.abs(), literal));
        own.dedup();
        if !own.windows(2).any(|pair| pair[0] == -pair[1]) {
            renamed.push(&own);
        }
    }
    (renamed, replaced)
}

impl<'a> Burnside<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (visits, due) = (0.into(), FIRST_TURN.into());
        Self { problem, visits, due, state: Mutex::new(State::Unbegun) }
    }

    /// Notes that the enumeration has visited an instance, and takes a turn if one is due. Once it has
    /// both counts, it stops the enumeration.
    #[inline]
    pub fn visit(&self, budget: &Budget) -> Result<(), Halt> {
        let visits = self.visits.fetch_add(1, Relaxed) + 1;
        if visits < self.due.load(Relaxed) || self.due.swap(u64::MAX, Relaxed) == u64::MAX {
            return Ok(());
        }
        if self.turn((STEPS * visits).max(FIRST_STEPS), budget)? {
            return Err(Reason::Interrupted.into());
        }
        self.due.store(2 * visits.max(FIRST_STEPS / STEPS), Relaxed);
        Ok(())
    }

    /// Says whether it has both counts.
    #[cold]
    pub fn turn(&self, steps: u64, budget: &Budget) -> Result<bool, Halt> {
        let state = &mut *lock(&self.state);
        let mut work = || {
            if let State::Unbegun = state {
                *state = State::Begun(Box::new(Sum::new(self.problem, budget)?));
            }
            let State::Begun(sum) = state else { return Ok(false) };
            sum.turn(steps, budget)?;
            tracing::info!(steps, is_done = sum.is_done(), "counted by components");
            Ok(sum.is_done())
        };
        match work() {
            Err(Halt::Stopped(Reason::Memory) | Halt::TooLarge(_)) => {
                *state = State::Abandoned;
                Ok(false)
            }
            is_done => is_done,
        }
    }

    /// The classes and the labelled instances, as far as each is known.
    pub fn counts(&self) -> Result<[Option<BigUint>; 2], Error> {
        let State::Begun(sum) = &*lock(&self.state) else { return Ok([None, None]) };
        let order = sum.group.order();
        if sum.is_done() && !(&sum.kept % &order).is_zero() {
            return Err(Error::fault("the number of classes is not whole"));
        }
        Ok([sum.is_done().then(|| &sum.kept / order), sum.labelled.clone()])
    }
}
