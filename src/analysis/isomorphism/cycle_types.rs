//! The permutations of a group, by the lengths of their cycles in each class.
//!
//! Two with the same lengths are conjugate, and so keep equally many instances. The six of three
//! atoms are of three types: 1 + 1 + 1 once, 2 + 1 three times, and 3 twice.

use num_bigint::BigUint;

use super::{Group, Vertex, factorial};

/// For each class, the lengths of the cycles, longest first.
#[derive(Clone)]
pub(crate) struct CycleType(Vec<Vec<u32>>);

impl CycleType {
    /// That of the identity, which is the first.
    pub fn identity(group: &Group) -> Self {
        Self(group.classes().map(|class| vec![1; class.len()]).collect())
    }

    pub fn next(mut self) -> Option<Self> {
        for lengths in &mut self.0 {
            let grows = |&at: &usize| at == 0 || lengths[at - 1] > lengths[at];
            let at = (0..lengths.len().saturating_sub(1)).rfind(grows);
            let rest: u32 = lengths.drain(at.map_or(0, |at| at + 1)..).sum();
            lengths.extend(std::iter::repeat_n(1, rest as usize - usize::from(at.is_some())));
            if let Some(at) = at {
                lengths[at] += 1;
                return Some(self);
            }
        }
        None
    }

    /// How many permutations are of this type.
    pub fn size(&self) -> BigUint {
        let of_class = |lengths: &Vec<u32>| {
            let ways = |run: &[u32]| {
                BigUint::from(run[0]).pow(run.len() as u32) * factorial(run.len() as u32)
            };
            let each: BigUint = lengths.chunk_by(|a, b| a == b).map(ways).product();
            factorial(lengths.iter().sum()) / each
        };
        self.0.iter().map(of_class).product()
    }

    /// One of them.
    pub fn permutation(&self) -> Vec<Vertex> {
        let mut images = Vec::new();
        for &length in self.0.iter().flatten() {
            let start = images.len() as Vertex;
            images.extend((1..=length).map(|step| start + step % length));
        }
        images
    }
}
