//! IC3 at a small scope, for lemmas that may hold at every other.
//!
//! A state is described by the atoms that exist in it and by nothing of the rest, as in Karbyshev
//! and others (2015). So what is ruled out is ruled out however many more atoms there are.

use crate::analysis::symmetry::plan::Cell;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::proof::{Element, Literal, Steps};
use crate::analysis::scopes::{Generalized, Scopes};
use crate::analysis::step::Machine;
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::base::solvers::Solver;
use crate::cnf::Presence;
use crate::cnf::transition::Role;
use crate::logic::graph::RelId;
use crate::logic::tuples::Atom;
use crate::search::traces::ic3::{Cube, Ic3, Outcome, Preferences};
use crate::search::traces::system::{Translated, lowered};

const TURN: Effort = 200;

pub(super) struct Inference {
    translated: Translated,
    ic3: Ic3,
    elements: FxHashMap<Atom, Element>,
    /// The relations that say only which atoms exist.
    sorts: Vec<RelId>,
}

/// A predicate says more than a tuple does, and the paths of an order more than its steps. What a
/// function or an order lacks is left unsaid, or a lemma would count on how few other atoms there are.
fn preferences(
    steps: &Steps,
    translated: &Translated,
    existence: &FxHashMap<Atom, Cell>,
) -> Preferences {
    let (system, mut preferences) = (&translated.system, Preferences::default());
    for (role, latch) in system.roles().zip(1..) {
        let Role::Tuple(cell @ (id, _), sign) = role else { continue };
        let exists = |atom| match system.presence(*existence.get(atom)?) {
            Presence::Literal(literal) => Some(literal),
            Presence::Known(_) => None,
        };
        let (is_of_an_order, is_predicate) =
            (steps.is_of_an_order(id), steps.predicates.contains_key(&id));
        let tuple = translated.tuple(cell);
        preferences.ranks.push(if is_predicate { 2 } else { u8::from(!is_of_an_order) });
        preferences.guards.push(tuple.iter().filter_map(exists).collect());
        let is_one_of_many = tuple.last().is_some_and(|atom| exists(atom).is_some());
        if is_of_an_order || (is_one_of_many && translated.is_a_total_function(id)) {
            preferences.implied.insert(if sign { -latch } else { latch });
        }
    }
    preferences
}

impl Inference {
    /// With `size` atoms at most of each kind.
    pub fn new(steps: &Steps, size: u32, budget: &Budget) -> Result<Self, Halt> {
        let open = lowered(steps.machine.clone(), budget)?;
        let scopes = Scopes::of(&open.problem, budget)?;
        let Generalized { problem, members } = scopes.with_stand_ins(size)?;
        let mut elements =
            FxHashMap::from_iter(scopes.fixed.iter().map(|atom| (atom, Element::Fixed(atom))));
        elements.extend(problem.ints.iter().map(|(&value, &atom)| (atom, Element::Number(value))));
        for (&id, block) in members.iter().zip(&scopes.blocks) {
            let (like, atoms) =
                (block.min().expect("a block has an atom"), problem.relations[id].upper.iter());
            elements.extend(atoms.map(|atom| (atom[0], Element::Like(like, atom[0]))));
        }
        let fixed = steps
            .sorts
            .iter()
            .map(|sort| sort.relation)
            .filter(|id| !steps.step.next.contains_key(id));
        let sorts = Vec::from_iter(members.iter().copied().chain(fixed));
        let cells = |&id: &RelId| {
            problem.relations[id]
                .upper
                .iter()
                .enumerate()
                .map(move |(at, atom)| (atom[0], (id, at)))
        };
        let existence = FxHashMap::from_iter(sorts.iter().flat_map(cells));
        let state = open.state.iter().copied().chain(members.iter().map(|&id| [id, id])).collect();
        let translated =
            Translated::symmetric(Machine { problem, state, fair: Vec::new(), ..open }, budget)?;
        let (system, preferences) =
            (&translated.system, preferences(steps, &translated, &existence));
        let safety = Arc::new(system.counting(1).safety(budget)?);
        let ic3 = Ic3::new(safety, &Solver::for_short_searches(), preferences, budget)?;
        Ok(Self { translated, ic3, elements, sorts })
    }

    /// Once there is an invariant, one of each kind of its cubes, the shortest first. It stops as
    /// incomplete if there is none of this form.
    pub fn turn(&mut self, budget: &Budget) -> Result<Option<Vec<Vec<Literal>>>, Halt> {
        let mut cubes = match self.ic3.turn(TURN, budget)? {
            None => return Ok(None),
            Some(Outcome::Path(_)) => return Err(Reason::Incomplete.into()),
            Some(Outcome::Invariant(cubes)) => cubes,
        };
        cubes.sort_by_key(Vec::len);
        let (mut seen, mut lemmas) = (FxHashSet::default(), Vec::new());
        for cube in cubes {
            lemmas.extend((!seen.contains(&cube)).then(|| self.literals(&cube)).flatten());
            let mut pending = vec![cube];
            while let Some(cube) = pending.pop() {
                budget.spend(cube.len())?;
                if seen.insert(cube.clone()) {
                    pending.extend(
                        self.ic3.safety().swaps.iter().filter_map(|swap| swap.image(&cube)),
                    );
                }
            }
        }
        Ok(Some(lemmas))
    }

    fn literals(&self, cube: &Cube) -> Option<Vec<Literal>> {
        let mut literals = Vec::new();
        for &literal in cube {
            let Role::Tuple(cell, sign) =
                self.translated.system.roles().nth(literal.unsigned_abs() as usize - 1)?
            else {
                return None;
            };
            let (relation, holds) = (cell.0, sign == (literal > 0));
            let tuple = self
                .translated
                .tuple(cell)
                .iter()
                .map(|atom| self.elements.get(atom).copied())
                .collect::<Option<Vec<_>>>()?;
            let says_it_exists =
                holds && self.sorts.contains(&relation) && matches!(tuple[0], Element::Like(..));
            literals.push(Literal {
                relation: (!says_it_exists).then_some(relation),
                tuple,
                holds,
            });
        }
        Some(literals)
    }
}
