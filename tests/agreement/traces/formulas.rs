//! Random temporal formulas over sets of two atoms, and the same made with the builder.

use margay::{Builder, Expr, Multiplicity, Var};

#[derive(Debug)]
pub enum Set {
    /// The static relation is the first.
    Relation(usize),
    /// By how many binders lie outside its own.
    Variable(usize),
    Univ,
    Prime(Box<Set>),
    Union(Box<[Set; 2]>),
    Difference(Box<[Set; 2]>),
    Comprehension(Box<Formula>),
}

#[derive(Clone, Copy, Debug)]
pub enum Unary {
    Not,
    After,
    Always,
    Eventually,
    Before,
    Historically,
    Once,
}

#[derive(Clone, Copy, Debug)]
pub enum Binary {
    And,
    Or,
    Iff,
    Until,
    Releases,
    Since,
    Triggered,
}

#[derive(Debug)]
pub enum Formula {
    Inhabited(Set),
    Subset([Set; 2]),
    Equal([Set; 2]),
    /// `#a < (#b)'`, in two bits, where a size of 2 overflows.
    Fewer([Set; 2]),
    Unary(Unary, Box<Formula>),
    Binary(Binary, Box<[Formula; 2]>),
    ForAll(Set, Box<Formula>),
    ForSome(Set, Box<Formula>),
    ForSomeSubset(Set, Box<Formula>),
}

/// The most past operators, one inside another.
pub const DEEPEST_PAST: usize = 3;

#[derive(Clone, Copy)]
pub struct Place {
    pub relations: usize,
    pub variables: usize,
    pub past: usize,
    /// Whether a higher-order `some` can be solved here.
    pub is_positive: bool,
    /// Whether an overflow here makes just a comparison undefined.
    pub may_count: bool,
}

fn pick<T: Copy>(among: &[T]) -> T {
    among[fastrand::usize(..among.len())]
}

impl Place {
    fn set(self, depth: u32) -> Set {
        let below = || self.set(depth - 1);
        match fastrand::u32(if depth == 0 { 0..8 } else { 0..16 }) {
            0..3 if self.variables > 0 => Set::Variable(fastrand::usize(..self.variables)),
            3 => Set::Relation(0),
            0..8 => Set::Relation(fastrand::usize(1..self.relations)),
            8..12 => Set::Prime(below().into()),
            12 => Set::Union([below(), below()].into()),
            13 => Set::Difference([below(), below()].into()),
            14 => Set::Difference([Set::Univ, below()].into()),
            _ => {
                let inner = Self { is_positive: false, may_count: false, ..self.inside() };
                Set::Comprehension(inner.formula(depth).into())
            }
        }
    }

    fn inside(self) -> Self {
        Self { variables: self.variables + 1, ..self }
    }

    pub fn formula(self, depth: u32) -> Formula {
        let set = || self.set(fastrand::u32(0..=depth.min(1)) + u32::from(fastrand::u32(..8) == 0));
        let Some(below) = depth.checked_sub(1) else {
            return match fastrand::u32(0..9) {
                0..3 => Formula::Inhabited(set()),
                3 if self.may_count => Formula::Fewer([set(), set()]),
                3..7 => Formula::Subset([set(), set()]),
                _ => Formula::Equal([set(), Set::Prime(set().into())]),
            };
        };
        let (past, mixed) =
            (Self { past: self.past + 1, ..self }, Self { is_positive: false, ..self });
        let unary = |op, place: Self| Formula::Unary(op, place.formula(below).into());
        let binary = |op, place: Self| {
            let mut both = [place.formula(below), place.formula(fastrand::u32(0..=below))];
            fastrand::shuffle(&mut both);
            Formula::Binary(op, both.into())
        };
        let body = || self.inside().formula(below).into();
        match fastrand::u32(0..24) {
            0..5 if self.past < DEEPEST_PAST => {
                unary(pick(&[Unary::Before, Unary::Before, Unary::Historically, Unary::Once]), past)
            }
            5..7 if self.past < DEEPEST_PAST => {
                binary(pick(&[Binary::Since, Binary::Triggered]), past)
            }
            0..12 => unary(pick(&[Unary::After, Unary::Always, Unary::Eventually]), self),
            12..14 => binary(pick(&[Binary::Until, Binary::Releases]), self),
            14..16 => binary(pick(&[Binary::And, Binary::Or]), self),
            16 => binary(Binary::Iff, mixed),
            17..20 => unary(Unary::Not, mixed),
            20 if self.is_positive => Formula::ForSomeSubset(set(), body()),
            20..22 => Formula::ForAll(set(), body()),
            _ => Formula::ForSome(set(), body()),
        }
    }
}

pub struct Terms<'b> {
    pub builder: &'b Builder,
    pub relations: Vec<Expr<'b>>,
    pub variables: Vec<Var<'b>>,
}

impl<'b> Terms<'b> {
    fn set(&mut self, set: &Set) -> Expr<'b> {
        match set {
            Set::Relation(at) => self.relations[*at],
            Set::Variable(at) => self.variables[*at].into(),
            Set::Univ => self.builder.univ(),
            Set::Prime(set) => self.set(set).prime(),
            Set::Union(both) => self.set(&both[0]).union(self.set(&both[1])),
            Set::Difference(both) => self.set(&both[0]).difference(self.set(&both[1])),
            Set::Comprehension(body) => {
                let (variable, body) = self.body(body);
                body.comprehension(&[(variable, self.builder.univ())])
            }
        }
    }

    fn body(&mut self, body: &Formula) -> (Var<'b>, margay::Formula<'b>) {
        self.variables.push(self.builder.variable("x", 1));
        let body = self.formula(body);
        (self.variables.pop().unwrap(), body)
    }

    pub fn formula(&mut self, formula: &Formula) -> margay::Formula<'b> {
        match formula {
            Formula::Inhabited(set) => self.set(set).some(),
            Formula::Subset([a, b]) => self.set(a).is_in(self.set(b)),
            Formula::Equal([a, b]) => self.set(a).equals(self.set(b)),
            Formula::Fewer([a, b]) => self.set(a).count().less_than(self.set(b).count().prime()),
            Formula::Unary(op, operand) => {
                let operand = self.formula(operand);
                match op {
                    Unary::Not => !operand,
                    Unary::After => operand.after(),
                    Unary::Always => operand.always(),
                    Unary::Eventually => operand.eventually(),
                    Unary::Before => operand.before(),
                    Unary::Historically => operand.historically(),
                    Unary::Once => operand.once(),
                }
            }
            Formula::Binary(op, both) => {
                let (a, b) = (self.formula(&both[0]), self.formula(&both[1]));
                match op {
                    Binary::And => a.and(b),
                    Binary::Or => a.or(b),
                    Binary::Iff => a.iff(b),
                    Binary::Until => a.until(b),
                    Binary::Releases => a.releases(b),
                    Binary::Since => a.since(b),
                    Binary::Triggered => a.triggered(b),
                }
            }
            Formula::ForAll(domain, body)
            | Formula::ForSome(domain, body)
            | Formula::ForSomeSubset(domain, body) => {
                let (domain, (variable, body)) = (self.set(domain), self.body(body));
                match formula {
                    Formula::ForAll(..) => body.for_all(variable, domain),
                    Formula::ForSome(..) => body.for_some(variable, domain),
                    _ => body.for_some_subset(variable, Multiplicity::Set, domain),
                }
            }
        }
    }
}
