//! The atoms at the ends of a relation's pairs, with those of `iden` left aside.
//!
//! By its columns, `*r.s` may start at any atom, since `*r` may. But it starts where `r` or `s` does.

use roaring::RoaringBitmap;

use crate::analysis::normal::{Op, TermId, Terms};

/// How many operators are looked at.
const MOST_STEPS: usize = 2000;

/// Each pair starts at one of the first atoms and ends at one of the second, or is a loop.
#[derive(Default)]
pub(super) struct Ends {
    pub atoms: [RoaringBitmap; 2],
    /// Whether there may be other loops than that.
    pub has_iden: bool,
}

impl Ends {
    pub fn of(terms: &Terms, pairs: TermId) -> Self {
        Self::within(terms, pairs, &mut { MOST_STEPS })
    }

    fn within(terms: &Terms, pairs: TermId, steps: &mut usize) -> Self {
        *steps = steps.saturating_sub(1);
        let (op, args, columns) = (terms.op(pairs), terms.args(pairs), terms.columns(pairs));
        let by_columns = Self { atoms: [0, 1].map(|at| (*columns[at]).clone()), has_iden: false };
        if *steps == 0 || args.iter().any(|&arg| terms.arity(arg) != 2) {
            return by_columns;
        }
        let mut parts =
            args.iter().map(|&arg| crate::base::deep(|| Self::within(terms, arg, steps)));
        let mut next = || parts.next().expect("it has that operand");
        match op {
            Op::Iden(_) => Self { has_iden: true, ..Self::default() },
            Op::Closure | Op::Difference => next(),
            Op::Transpose => {
                let Self { atoms: [starts, ends], has_iden } = next();
                Self { atoms: [ends, starts], has_iden }
            }
            Op::Join => {
                let (left, right) = (next(), next());
                let ([mut starts, before], [after, mut ends]) = (left.atoms, right.atoms);
                starts.extend(after.iter().filter(|_| left.has_iden));
                ends.extend(before.iter().filter(|_| right.has_iden));
                Self { atoms: [starts, ends], has_iden: left.has_iden && right.has_iden }
            }
            Op::Union => parts.fold(Self::default(), |all, part| Self {
                atoms: [0, 1].map(|at| &all.atoms[at] | &part.atoms[at]),
                has_iden: all.has_iden || part.has_iden,
            }),
            // A pair of the intersection that is no loop is within the atoms of every operand.
            Op::Intersect => {
                let parts = Vec::from_iter(parts);
                let shared = |at: usize| {
                    parts.iter().fold(by_columns.atoms[at].clone(), |all, it| all & &it.atoms[at])
                };
                Self { atoms: [0, 1].map(shared), has_iden: parts.iter().any(|it| it.has_iden) }
            }
            _ => by_columns,
        }
    }
}
