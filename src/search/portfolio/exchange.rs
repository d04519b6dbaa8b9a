//! What the SAT solvers in a race tell each other, and the race.
//!
//! A learned clause follows from the clauses that it was learned from, and from no others: under other
//! symmetry breaking, or at another scope, it could rule out the last instance. So it goes only to a
//! contender whose clauses have the same hash.

use serde::{Deserialize, Serialize};

use crate::cnf::Clauses;

/// The most literals that wait for one contender.
const MOST_WAITING: usize = 1 << 18;

/// What a solver has to tell of a turn.
#[derive(Serialize, Deserialize)]
pub(crate) struct News {
    /// Of all its clauses.
    pub hash: [u8; 32],
    /// The short clauses that it learned.
    pub lemmas: Clauses,
    /// In thousandths, how many of all that it learned those are, if that compares with others'.
    pub progress: Option<u32>,
}

#[derive(Default)]
struct Member {
    hash: Option<[u8; 32]>,
    waiting: Clauses,
    progress: Option<u32>,
}

pub(super) struct Exchange(Vec<Member>);

impl Exchange {
    pub fn new(contenders: usize) -> Self {
        Self((0..contenders).map(|_| Member::default()).collect())
    }

    pub fn take_in(&mut self, from: usize, News { hash, lemmas, progress }: News) {
        self.0[from].hash = Some(hash);
        for (index, member) in self.0.iter_mut().enumerate().filter(|it| it.1.hash == Some(hash)) {
            let mean = |new: u32| member.progress.map_or(new, |old| old.midpoint(new));
            member.progress = progress.map(mean).or(member.progress);
            if index != from {
                member.waiting.extend_up_to(&lemmas, MOST_WAITING);
            }
        }
    }

    /// What the others have learned since it was last told.
    pub fn lemmas_for(&mut self, contender: usize) -> Clauses {
        std::mem::take(&mut self.0[contender].waiting)
    }

    /// Its progress over the best, if it has told of any.
    pub fn standing(&self, contender: usize) -> Option<f64> {
        let best = self.0.iter().filter_map(|member| member.progress).max()?;
        Some(f64::from(self.0[contender].progress? + 1) / f64::from(best + 1))
    }

    pub fn leave(&mut self, contender: usize) {
        self.0[contender] = Member::default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lemmas_go_only_to_those_with_the_same_clauses() {
        let mut exchange = Exchange::new(4);
        for (from, hash, progress) in [(0, 1, None), (1, 2, Some(99)), (2, 1, Some(199))] {
            let mut lemmas = Clauses::default();
            lemmas.push(&[from as i32 + 1]);
            exchange.take_in(from, News { hash: [hash; 32], lemmas, progress });
        }
        let told = [0, 1, 2, 3].map(|it| exchange.lemmas_for(it).literals);
        assert_eq!(told, [vec![3, 0], vec![], vec![], vec![]]);
        let standings = [0, 1, 2, 3].map(|it| exchange.standing(it));
        assert_eq!(standings, [Some(1.0), Some(0.5), Some(1.0), None]);
    }
}
