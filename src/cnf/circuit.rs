//! Compact Boolean circuits: every gate is simplified, ordered and shared as it is made.
//!
//! A disjunction is a negated conjunction and operands are sorted, so `a || b` and `!(!b && !a)`
//! are one gate. A conjunction looks a few levels into its operands: `(a && b) && a` is `a && b`,
//! and `(a && b) && !a` is false.
//!
//! Those rules are equivalences. `Pick` and `Same` are right only where one literal of a group
//! holds at most, which the caller must assert.

use std::hash::BuildHasher;
use std::ops::Not;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::base::budget::{Budget, Limited, Reason};
use crate::base::dag::spread;

/// A gate, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Lit(u32);

pub(super) type Lits = SmallVec<[Lit; 16]>;

impl Lit {
    pub const TRUE: Lit = Lit(0);
    pub const FALSE: Lit = Lit(1);

    pub fn constant(value: bool) -> Lit {
        if value { Lit::TRUE } else { Lit::FALSE }
    }

    pub fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_constant(self) -> bool {
        self.0 < 2
    }

    /// Of a primary variable, which keeps its number in the clauses.
    pub fn dimacs(self) -> i32 {
        if self.is_negated() { -(self.gate() as i32) } else { self.gate() as i32 }
    }

    pub fn negated_if(self, negate: bool) -> Lit {
        Lit(self.0 ^ u32::from(negate))
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// A primary variable, or the constant.
    Input,
    And,
    /// Of a condition and two branches.
    If,
    /// Of pairs of a selector and a datum, with one selector true at most: some pair is true.
    Pick,
    /// Of pairs, with one left and one right true at most: every pair is equal.
    Same,
}

#[derive(Clone, Copy)]
struct Gate {
    kind: Kind,
    start: u32,
    len: u32,
}

/// A gate with more inputs is not searched for implications below its first level.
const WIDEST_SEARCHED: usize = 4;

/// The entries for which a large table keeps room.
const AHEAD: usize = 1 << 16;

#[derive(Clone)]
pub(super) struct Circuit {
    gates: Vec<Gate>,
    inputs: Vec<Lit>,
    table: HashTable<(u32, u32)>,
    /// How many levels down a conjunction looks for an operand that makes another redundant.
    sharing: u32,
    /// The number of inputs at which the tables are next looked at.
    roomy_until: usize,
}

impl Circuit {
    pub fn new(sharing: u32) -> Self {
        let constant = Gate { kind: Kind::Input, start: 0, len: 0 };
        Self {
            gates: vec![constant],
            inputs: Vec::new(),
            table: HashTable::new(),
            sharing: sharing.min(6),
            roomy_until: 16 * AHEAD,
        }
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    /// A table that doubles can take the process far past its limit between two polls. So a large
    /// one is grown a little ahead of need, and only if that fits.
    #[inline]
    pub fn keep_room(&mut self, budget: &Budget) -> Limited<()> {
        if self.inputs.len() < self.roomy_until { Ok(()) } else { self.grow(budget) }
    }

    #[cold]
    fn grow(&mut self, budget: &Budget) -> Limited<()> {
        // More gates could overflow an index.
        if self.gates.len() > 1 << 30 || self.inputs.len() > 3 << 30 {
            return Err(Reason::Memory);
        }
        let needs = [
            (self.gates.capacity() - self.gates.len(), size_of_val(&self.gates[..])),
            (self.inputs.capacity() - self.inputs.len(), size_of_val(&self.inputs[..])),
            (self.table.capacity() - self.table.len(), 2 * self.table.allocation_size()),
        ];
        budget.reserve(
            needs.iter().filter(|&&(room, _)| room < AHEAD).map(|&(_, bytes)| bytes).sum(),
            1,
        )?;
        self.gates.reserve(AHEAD);
        self.inputs.reserve(AHEAD);
        self.table.reserve(AHEAD, |&(hash, _)| spread(hash));
        self.roomy_until = self.inputs.len() + AHEAD / 2;
        Ok(())
    }

    pub fn kind(&self, gate: usize) -> Kind {
        self.gates[gate].kind
    }

    pub fn inputs(&self, gate: usize) -> &[Lit] {
        let Gate { start, len, .. } = self.gates[gate];
        &self.inputs[start as usize..][..len as usize]
    }

    pub fn variable(&mut self) -> Lit {
        self.gates.push(Gate { kind: Kind::Input, start: 0, len: 0 });
        Lit((self.gates.len() as u32 - 1) << 1)
    }

    fn share(&mut self, kind: Kind, inputs: &[Lit]) -> Lit {
        let hash = FxBuildHasher.hash_one((kind, inputs)) as u32;
        let same = |&(other, gate): &(u32, u32)| {
            other == hash
                && self.kind(gate as usize) == kind
                && self.inputs(gate as usize) == inputs
        };
        if let Some(&(_, gate)) = self.table.find(spread(hash), same) {
            return Lit(gate << 1);
        }
        let gate = self.gates.len() as u32;
        self.gates.push(Gate { kind, start: self.inputs.len() as u32, len: inputs.len() as u32 });
        self.inputs.extend_from_slice(inputs);
        self.table.insert_unique(spread(hash), (hash, gate), |&(hash, _)| spread(hash));
        Lit(gate << 1)
    }

    /// Whether `part` is one of the conjuncts of `whole`, down to `depth` levels.
    fn has_conjunct(&self, whole: Lit, part: Lit, depth: u32) -> bool {
        if depth <= 1 || whole <= part || whole.is_negated() || self.kind(whole.gate()) != Kind::And
        {
            return false;
        }
        let inputs = self.inputs(whole.gate());
        if inputs.len() > WIDEST_SEARCHED {
            return inputs.binary_search(&part).is_ok();
        }
        inputs.iter().any(|&input| input == part || self.has_conjunct(input, part, depth - 1))
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (old, new) = (a.min(b), a.max(b));
        match old {
            Lit::TRUE => new,
            Lit::FALSE => old,
            _ if old == new || self.has_conjunct(new, old, self.sharing) => new,
            _ if old == !new || self.has_conjunct(new, !old, self.sharing) => Lit::FALSE,
            _ if self.has_conjunct(!new, !old, self.sharing) => old,
            _ => self.share(Kind::And, &[old, new]),
        }
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    /// The conjunction of `lits`, which it reorders.
    pub fn all(&mut self, lits: &mut Lits) -> Lit {
        lits.retain(|lit| *lit != Lit::TRUE);
        match lits[..] {
            [] => return Lit::TRUE,
            [only] => return only,
            [a, b] => return self.and(a, b),
            _ => lits.sort_unstable(),
        }
        lits.dedup();
        if lits[0] == Lit::FALSE || lits.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Lit::FALSE;
        }
        if lits.len() == 1 { lits[0] } else { self.share(Kind::And, lits) }
    }

    /// The disjunction of `lits`, which it overwrites.
    pub fn any(&mut self, lits: &mut Lits) -> Lit {
        lits.iter_mut().for_each(|lit| *lit = !*lit);
        !self.all(lits)
    }

    pub fn choose(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        if condition.is_negated() {
            return self.choose(!condition, otherwise, then);
        }
        let given = |branch: Lit, holds: bool| match branch.gate() == condition.gate() {
            true => Lit::constant((branch == condition) == holds),
            false => branch,
        };
        match (given(then, true), given(otherwise, false)) {
            _ if condition == Lit::TRUE => then,
            (then, otherwise) if then == otherwise => then,
            (Lit::TRUE, otherwise) => self.or(condition, otherwise),
            (Lit::FALSE, otherwise) => self.and(!condition, otherwise),
            (then, Lit::TRUE) => self.or(!condition, then),
            (then, Lit::FALSE) => self.and(condition, then),
            (then, otherwise) => {
                let negate = then.is_negated();
                let inputs = [condition, then.negated_if(negate), otherwise.negated_if(negate)];
                self.share(Kind::If, &inputs).negated_if(negate)
            }
        }
    }

    pub fn iff(&mut self, a: Lit, b: Lit) -> Lit {
        self.choose(a.min(b), a.max(b), !a.max(b))
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        !self.iff(a, b)
    }

    /// Whether both halves of some pair hold. `exclusive` promises one true left half at most.
    pub fn any_pair(&mut self, pairs: &[[Lit; 2]], exclusive: bool) -> Lit {
        if let [[selector, datum]] = *pairs {
            return self.and(selector, datum);
        }
        let live = || pairs.iter().filter(|pair| !pair.contains(&Lit::FALSE));
        if exclusive && live().filter(|pair| !pair.contains(&Lit::TRUE)).nth(1).is_some() {
            if let Some(&[_, datum]) = pairs.iter().find(|pair| pair[0] == Lit::TRUE) {
                return datum;
            }
            let inputs: SmallVec<[Lit; 64]> = live().flatten().copied().collect();
            return self.share(Kind::Pick, &inputs);
        }
        let mut products: Lits = live().map(|&[a, b]| self.and(a, b)).collect();
        self.any(&mut products)
    }

    /// Whether every pair is equal. `exclusive` promises one true half at most on each side.
    pub fn all_equal(&mut self, pairs: &[[Lit; 2]], exclusive: bool) -> Lit {
        if exclusive {
            if let Some(&[a, b]) = pairs.iter().find(|pair| pair.contains(&Lit::TRUE)) {
                return self.iff(a, b);
            }
            if pairs
                .iter()
                .filter(|[a, b]| a != b && !a.is_constant() && !b.is_constant())
                .nth(1)
                .is_some()
            {
                let swap = pairs.iter().find(|[a, b]| a != b).is_some_and(|[a, b]| a > b);
                let ordered = pairs.iter().flat_map(|&[a, b]| if swap { [b, a] } else { [a, b] });
                return self.share(Kind::Same, &ordered.collect::<SmallVec<[Lit; 64]>>());
            }
        }
        let mut equal: Lits = pairs.iter().map(|&[a, b]| self.iff(a, b)).collect();
        self.all(&mut equal)
    }

    /// Whether one of `lits` holds at most.
    pub fn at_most_one(&mut self, lits: &[Lit]) -> Lit {
        let mut clashes = Lits::new();
        if lits.len() <= PAIRWISE {
            for (position, &a) in lits.iter().enumerate() {
                clashes.extend(lits[..position].iter().map(|&b| self.and(a, b)));
            }
            return !self.any(&mut clashes);
        }
        // Chen's product encoding: lay them in a grid, and allow one row and one column.
        let width = lits.len().isqrt() + 1;
        let rows: Lits = lits.chunks(width).map(|row| self.any(&mut row.into())).collect();
        let column = |first: usize| lits[first..].iter().step_by(width).copied().collect::<Lits>();
        let columns: Lits = (0..width).map(|first| self.any(&mut column(first))).collect();
        let (rows, columns) = (self.at_most_one(&rows), self.at_most_one(&columns));
        self.and(rows, columns)
    }
}

/// Up to this many literals, forbidding each pair is smaller or propagates better.
const PAIRWISE: usize = 8;
