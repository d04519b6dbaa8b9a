//! IC3 at a small scope, for lemmas that may hold at every other.
//!
//! A state is described by the atoms that exist in it and by nothing of the rest, as in Karbyshev
//! and others (2015). So what is ruled out is ruled out however many more atoms there are.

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

impl Inference {
    /// With `size` atoms at most of each kind.
    pub fn new(steps: &Steps, size: u32, budget: &Budget) -> Result<Self, Halt> {
        let open = lowered(steps.machine.clone(), budget)?;
        let scopes = Scopes::of(&open.problem, budget)?;
        let Generalized { problem, members } = scopes.with_stand_ins(size)?;
        let mut elements =
            FxHashMap::from_iter(scopes.fixed.iter().map(|atom| (atom, Element::Fixed(atom))));
        elements.extend(problem.ints.iter().map(|(&value, &atom)| (atom, Element::Number(value))));
        let (mut sorts, mut existence) = (members.clone(), FxHashMap::default());
        let signatures = problem.vocabulary.iter().flat_map(|words| &words.signatures);
        let tops =
            signatures.filter(|it| it.parents == [0] && !it.is_subset).filter_map(|it| it.relation);
        sorts.extend(tops.filter(|id| !steps.step.next.contains_key(id)));
        for (&id, block) in members.iter().zip(&scopes.blocks) {
            let like = block.min().expect("a block has an atom");
            elements.extend(
                problem.relations[id].upper.iter().map(|it| (it[0], Element::Like(like, it[0]))),
            );
        }
        for &id in &sorts {
            existence.extend(
                problem.relations[id].upper.iter().enumerate().map(|(at, it)| (it[0], (id, at))),
            );
        }
        let is_order = |id| {
            problem
                .vocabulary
                .iter()
                .flat_map(|words| &words.orders)
                .any(|order| order[1..].contains(&id))
        };
        let rank = |id| {
            if steps.predicates.contains_key(&id) {
                2
            } else {
                u8::from(!is_order(id) && !members.contains(&id))
            }
        };
        let ranks = Vec::from_iter(problem.relations.ids().map(rank));

        let state = open.state.iter().copied().chain(members.iter().map(|&id| [id, id])).collect();
        let translated =
            Translated::symmetric(Machine { problem, state, fair: Vec::new(), ..open }, budget)?;
        let (system, mut preferences) = (&translated.system, Preferences::default());
        for role in system.roles() {
            let Role::Tuple(cell, _) = role else { continue };
            let exists = |atom| match system.presence(*existence.get(atom)?) {
                Presence::Literal(literal) => Some(literal),
                Presence::Known(_) => None,
            };
            preferences.ranks.push(ranks[cell.0.index()]);
            preferences.guards.push(translated.tuple(cell).iter().filter_map(exists).collect());
        }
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
            let says_it_exists = holds && self.sorts.contains(&relation) && matches!(tuple[0], Element::Like(..));
            literals.push(Literal { relation: (!says_it_exists).then_some(relation), tuple, holds });
        }
        Some(literals)
    }
}
