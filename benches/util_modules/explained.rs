//! The differences that `docs/alloy.md` lists, each recognised as narrowly as it can be.

use crate::verdicts::{Difference, Overflow};
use crate::worlds::World;

pub fn is_listed(world: &World, overflow: Overflow, Difference { claim, .. }: &Difference) -> bool {
    match world.module {
        "integer" => overflow == Overflow::Forbid && sums_a_set(claim),
        "natural" => overflow == Overflow::Forbid && scales_past_the_width(claim),
        // Alloy drops the multiplicity of a macro.
        "time" => claim.contains("in m/dynamic["),
        _ => false,
    }
}

/// The naturals from `x4` on cannot be counted in three bits, which Alloy's `mul` and `div` overlook.
fn scales_past_the_width(claim: &str) -> bool {
    let call = claim.split(" = ").next().unwrap_or_default();
    let is_large = |text: &str| text.contains("x4") || text.contains("x5");
    (call.contains("m/mul[") && is_large(call))
        || call.contains("m/mul[x2, x2]")
        || (call.contains("m/div[") && is_large(claim))
}

/// With overflow forbidden, the two check the sum of a set at different points.
fn sums_a_set(claim: &str) -> bool {
    let has_several = |set: &str| {
        set.split("), ").next().is_some_and(|members| members.matches(" + ").count() > 1)
    };
    claim.split(" = ").next().is_some_and(|call| call.split("Int - Int").skip(1).any(has_several))
}
