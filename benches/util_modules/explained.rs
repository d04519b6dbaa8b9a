//! The differences that `docs/alloy.md` lists, each recognised as narrowly as it can be.

use crate::verdicts::{Difference, Overflow};
use crate::worlds::World;

/// With overflow forbidden, the two check the sum of a set at different points.
pub fn is_listed(world: &World, overflow: Overflow, Difference { claim, .. }: &Difference) -> bool {
    let has_several = |set: &str| {
        set.split("), ").next().is_some_and(|members| members.matches(" + ").count() > 1)
    };
    let sums_a_set = claim
        .split(" = ")
        .next()
        .is_some_and(|call| call.split("Int - Int").skip(1).any(has_several));
    overflow == Overflow::Forbid && world.module == "integer" && sums_a_set
}
