//! The primary variables: one for each tuple that the bounds and the plainest constraints leave
//! undecided, shared between tuples that those constraints equate.
//!
//! Under `r = ~r && no r & iden`, `a->b` and `b->a` share a variable and `a->a` has none. The plain
//! conjuncts are translated first, and a union-find gathers the literals and equivalences that
//! their circuits assert. Those hold in every instance, so none is lost; and the conjuncts are
//! translated again over the fewer variables, so none is gained.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::circuit::{Circuit, Kind, Lit, Lits};
use crate::analysis::Analysis;
use crate::base::id::IdVec;
use crate::logic::problem::Relation;
use crate::logic::tuples::{Atom, TupleSet};

pub(super) struct Primaries {
    /// For each tuple of each upper bound, whether it is present.
    pub cells: IdVec<Relation, Vec<Lit>>,
    /// They are the gates from 1 to this, in every circuit that [`Self::circuit`] starts.
    pub len: usize,
}

impl Primaries {
    pub fn new(analysis: &Analysis) -> Self {
        let mut circuit = Circuit::new(0);
        let cells = analysis.normal.terms.relations.entries().map(|(id, relation)| {
            let mut certain = relation.lower.iter().peekable();
            let cell = |(position, tuple)| match certain.next_if_eq(&tuple) {
                Some(_) => Lit::TRUE,
                None if analysis.plan.absent.contains(&(id, position)) => Lit::FALSE,
                None => circuit.variable(),
            };
            relation.upper.iter().enumerate().map(cell).collect()
        });
        Self { cells: cells.collect(), len: circuit.len() - 1 }
    }

    pub fn circuit(&self, sharing: u32) -> Circuit {
        let mut circuit = Circuit::new(sharing);
        (0..self.len).for_each(|_| _ = circuit.variable());
        circuit
    }

    /// The groups of cells that pass one found to have one present at most. The translation relies
    /// on that, so the caller must assert it.
    pub fn exclusive_groups(&self, analysis: &Analysis) -> Vec<Lits> {
        let mut groups = Vec::new();
        for (id, relation) in analysis.normal.terms.relations.entries() {
            for column in (0..relation.arity())
                .filter(|&column| analysis.multiplicities.is_unique(id, column))
            {
                let cell = |&position: &usize| self.cells[id][position];
                let possible =
                    |row: &[usize]| row.iter().map(cell).filter(|&lit| lit != Lit::FALSE).collect();
                groups.extend(
                    rows(&relation.upper, column, possible).filter(|group: &Lits| group.len() > 1),
                );
            }
        }
        groups
    }

    /// Fewer variables, if `roots` and `groups` decide some or equate some.
    pub fn narrowed(&self, circuit: &Circuit, roots: &[Lit], groups: &[Lits]) -> Option<Self> {
        let mut equal = Equalities { leaders: vec![None; self.len + 1], learned: false };
        let is_primary = |lit: &Lit| lit.gate() <= self.len;
        let (mut pending, mut seen) = (roots.to_vec(), FxHashSet::default());
        while let Some(lit) = pending.pop() {
            match (circuit.kind(lit.gate()), lit.is_negated(), circuit.inputs(lit.gate())) {
                (Kind::Input, ..) => equal.join(lit, Lit::TRUE),
                (Kind::And, false, inputs) if seen.insert(lit) => pending.extend(inputs),
                (Kind::If, negated, &[a, b, c]) if b == !c && [a, b].iter().all(is_primary) => {
                    equal.join(a, b.negated_if(negated));
                }
                (Kind::Same, false, inputs) if inputs.iter().all(is_primary) => {
                    inputs.chunks(2).for_each(|pair| equal.join(pair[0], pair[1]));
                }
                _ => {}
            }
        }
        for group in groups {
            if let Some(present) = group.iter().position(|&lit| equal.leader(lit) == Lit::TRUE) {
                let others = group[..present].iter().chain(&group[present + 1..]);
                others.for_each(|&lit| equal.join(lit, Lit::FALSE));
            }
        }
        if !equal.learned {
            return None;
        }
        let (mut fresh, mut renamed) = (Circuit::new(0), vec![None; self.len + 1]);
        renamed[0] = Some(Lit::TRUE);
        let mut rename = |&lit: &Lit| {
            let leader = equal.leader(lit);
            renamed[leader.gate()]
                .get_or_insert_with(|| fresh.variable())
                .negated_if(leader.is_negated())
        };
        let cells =
            self.cells.iter().map(|cells| cells.iter().map(&mut rename).collect()).collect();
        Some(Self { cells, len: fresh.len() - 1 })
    }
}

/// `each` of the positions of the tuples that agree in all but `column`.
pub(crate) fn rows<T>(
    tuples: &TupleSet,
    column: usize,
    each: impl FnMut(&[usize]) -> T,
) -> impl Iterator<Item = T> {
    let rest = |&position: &usize| -> (&[Atom], &[Atom]) {
        let tuple = tuples.get(position);
        (&tuple[..column], &tuple[column + 1..])
    };
    let mut positions: Vec<_> = (0..tuples.len()).collect();
    if column + 1 < tuples.arity() {
        positions.sort_by_key(rest);
    }
    positions.chunk_by(|a, b| rest(a) == rest(b)).map(each).collect::<Vec<_>>().into_iter()
}

/// A union-find over literals. A contradiction is left for the solver to find.
struct Equalities {
    leaders: Vec<Option<Lit>>,
    learned: bool,
}

impl Equalities {
    fn leader(&mut self, lit: Lit) -> Lit {
        let (mut leader, mut path) = (lit, SmallVec::<[Lit; 4]>::new());
        while let Some(next) = self.leaders[leader.gate()] {
            path.push(leader);
            leader = next.negated_if(leader.is_negated());
        }
        for lit in path {
            self.leaders[lit.gate()] = Some(leader.negated_if(lit.is_negated()));
        }
        leader
    }

    fn join(&mut self, a: Lit, b: Lit) {
        let (a, b) = (self.leader(a), self.leader(b));
        if a.gate() != b.gate() {
            let (old, new) = (a.min(b), a.max(b));
            self.leaders[new.gate()] = Some(old.negated_if(new.is_negated()));
            self.learned = true;
        }
    }
}
