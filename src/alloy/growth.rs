//! Scopes that grow, such as `2..5 A`: the commands of one size each that they stand for.
//!
//! Several grow independently, so that no combination of sizes is left out. Combinations come in the
//! order of their total growth, which reaches each of them even if a range has no end.

use super::model::Command;
use super::syntax::Scope;

/// The next way to share out the same total, or else the first for one more. `most` bounds each part.
fn advance(parts: &mut [u64], most: &[u64]) -> Option<()> {
    // Moves one unit to a later part, and gathers what is left before it as early as it can go.
    let movable = (1..parts.len())
        .find(|&at| parts[at] < most[at] && parts[..at].iter().any(|&part| part > 0));
    let end = movable.unwrap_or(parts.len());
    let mut left = parts[..end].iter().sum::<u64>() + 1;
    if let Some(at) = movable {
        (parts[at], left) = (parts[at] + 1, left - 2);
    }
    for (part, &most) in parts[..end].iter_mut().zip(most) {
        *part = left.min(most);
        left -= *part;
    }
    (left == 0).then_some(())
}

impl Command {
    pub(super) fn grows(&self) -> bool {
        self.scopes.iter().any(|scope| scope.growth.is_some())
    }

    /// The command at one combination of sizes, counting from 0 for the smallest.
    pub(super) fn at_step(&self, step: usize) -> Option<Self> {
        let steps = |scope: &Scope<_>| {
            scope
                .growth
                .map_or(0, |growth| (growth.last.unwrap_or(u32::MAX) - scope.size) / growth.step)
        };
        let most: Vec<_> = self.scopes.iter().map(|scope| u64::from(steps(scope))).collect();
        let (mut parts, mut command) = (vec![0; most.len()], self.clone());
        (0..step).try_for_each(|_| advance(&mut parts, &most))?;
        for (scope, part) in command.scopes.iter_mut().zip(parts) {
            scope.size += part as u32 * scope.growth.map_or(0, |growth| growth.step);
        }
        Some(command)
    }
}

#[cfg(test)]
mod tests {
    use super::advance;

    #[test]
    fn every_combination_comes_once_and_the_smaller_totals_first() {
        for most in [&[3][..], &[2, 0, 3], &[1, 4], &[0, 2, 1, 2]] {
            let mut all = vec![vec![0; most.len()]];
            let mut parts = all[0].clone();
            while advance(&mut parts, most).is_some() {
                assert!(
                    !all.contains(&parts)
                        && parts.iter().zip(most).all(|(part, most)| part <= most)
                );
                all.push(parts.clone());
            }
            assert_eq!(all.len() as u64, most.iter().map(|most| most + 1).product::<u64>());
            assert!(all.is_sorted_by_key(|parts| parts.iter().sum::<u64>()));
        }
    }
}
