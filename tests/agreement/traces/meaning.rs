//! What a formula means on a lasso, by a method that the library does not use: the loop is written
//! out until the past has settled, and each operator is a fixed point on a bit for each instant.

use super::formulas::{Binary, DEEPEST_PAST, Formula, Set, Unary};

/// Each state has two bits for each relation, one for each atom.
#[derive(Clone, Debug)]
pub struct Lasso {
    pub states: Vec<u32>,
    pub loop_start: usize,
}

impl Lasso {
    pub fn at(&self, instant: usize) -> u32 {
        let period = self.states.len() - self.loop_start;
        self.states[if instant < self.states.len() {
            instant
        } else {
            self.loop_start + (instant - self.loop_start) % period
        }]
    }
}

/// A bit for each instant.
type Instants = u32;

pub struct Reader {
    len: usize,
    loop_start: usize,
    relations: [[Instants; 2]; 3],
    variables: Vec<[Instants; 2]>,
    forbids_overflow: bool,
}

impl Reader {
    pub fn new(lasso: &Lasso, forbids_overflow: bool) -> Self {
        let period = lasso.states.len() - lasso.loop_start;
        let len = lasso.states.len() + (DEEPEST_PAST + 1) * period;
        let bit =
            |bit: usize| (0..len).map(|instant| (lasso.at(instant) >> bit & 1) << instant).sum();
        let relations = [0, 2, 4].map(|first| [bit(first), bit(first + 1)]);
        Self { len, loop_start: len - period, relations, variables: Vec::new(), forbids_overflow }
    }

    pub fn holds(&mut self, formula: &Formula) -> bool {
        self.formula(formula, false) & 1 == 1
    }

    fn all(&self) -> Instants {
        (1 << self.len) - 1
    }

    fn after(&self, instants: Instants) -> Instants {
        (instants & self.all()) >> 1 | (instants >> self.loop_start & 1) << (self.len - 1)
    }

    /// The least solution of `x = b or (a and x one step away)`.
    fn reaches(&self, a: Instants, b: Instants, looks_back: bool) -> Instants {
        let step = |x: Instants| b | a & if looks_back { x << 1 } else { self.after(x) };
        (0..self.len).fold(0, |x, _| step(x))
    }

    fn set(&mut self, set: &Set) -> [Instants; 2] {
        match set {
            Set::Relation(at) => self.relations[*at],
            Set::Variable(at) => self.variables[*at],
            Set::Univ => [!0; 2],
            Set::Prime(set) => self.set(set).map(|instants| self.after(instants)),
            Set::Union(both) | Set::Difference(both) => {
                let (a, b) = (self.set(&both[0]), self.set(&both[1]));
                [0, 1].map(|atom| {
                    if let Set::Union(_) = set { a[atom] | b[atom] } else { a[atom] & !b[atom] }
                })
            }
            Set::Comprehension(body) => [1, 2].map(|atom| self.with(atom, body, false)),
        }
    }

    fn with(&mut self, atoms: u32, body: &Formula, undefined: bool) -> Instants {
        self.variables.push([1, 2].map(|atom| if atoms & atom == 0 { 0 } else { !0 }));
        let instants = self.formula(body, undefined);
        self.variables.pop();
        instants
    }

    /// With each undefined comparison read as `undefined`. What holds with the reading that is
    /// least in its favour is surely true.
    fn formula(&mut self, formula: &Formula, undefined: bool) -> Instants {
        match formula {
            Formula::Inhabited(set) => self.set(set).into_iter().fold(0, |all, atom| all | atom),
            Formula::Subset([a, b]) | Formula::Equal([a, b]) => {
                let (a, b) = (self.set(a), self.set(b));
                let wrong = |atom: usize| {
                    if let Formula::Equal(_) = formula {
                        a[atom] ^ b[atom]
                    } else {
                        a[atom] & !b[atom]
                    }
                };
                !(wrong(0) | wrong(1))
            }
            Formula::Fewer([a, b]) => {
                let (a, b) = (self.set(a), self.set(b).map(|instants| self.after(instants)));
                let (a_wraps, b_wraps) = (a[0] & a[1], b[0] & b[1]);
                let less = a_wraps & !b_wraps | !(a[0] | a[1]) & (b[0] ^ b[1]);
                match (self.forbids_overflow, undefined) {
                    (false, _) => less,
                    (true, false) => less & !(a_wraps | b_wraps),
                    (true, true) => less | a_wraps | b_wraps,
                }
            }
            Formula::Unary(Unary::Not, operand) => !self.formula(operand, !undefined),
            Formula::Unary(op, operand) => {
                let (a, looks_back) = (
                    self.formula(operand, undefined),
                    matches!(op, Unary::Once | Unary::Historically),
                );
                match op {
                    Unary::After => self.after(a),
                    Unary::Before => a << 1,
                    Unary::Eventually | Unary::Once => self.reaches(!0, a, looks_back),
                    _ => !self.reaches(!0, !a, looks_back),
                }
            }
            Formula::Binary(op, both) => {
                let [a, b] = [0, 1].map(|at| self.formula(&both[at], undefined));
                let looks_back = matches!(op, Binary::Since | Binary::Triggered);
                match op {
                    Binary::And => a & b,
                    Binary::Or => a | b,
                    Binary::Iff => {
                        let [not_a, not_b] = [0, 1].map(|at| !self.formula(&both[at], !undefined));
                        (not_a | b) & (a | not_b)
                    }
                    Binary::Until | Binary::Since => self.reaches(a, b, looks_back),
                    Binary::Releases | Binary::Triggered => !self.reaches(!a, !b, looks_back),
                }
            }
            Formula::ForAll(domain, body) => {
                let domain = self.set(domain);
                (0..2).fold(!0, |all, atom| {
                    all & (!domain[atom] | self.with(1 << atom, body, undefined))
                })
            }
            Formula::ForSome(domain, body) | Formula::ForSomeSubset(domain, body) => {
                let [first, second] = self.set(domain);
                let values = [(1, first), (2, second), (0, !0), (3, first & second)];
                let values = &values[..if let Formula::ForSome(..) = formula { 2 } else { 4 }];
                values
                    .iter()
                    .fold(0, |any, &(atoms, fits)| any | fits & self.with(atoms, body, undefined))
            }
        }
    }
}
