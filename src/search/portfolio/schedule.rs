//! Whose turn it is. This counts effort and never time, so on one core it always says the same.

use crate::base::budget::Effort;

/// What a contender is owed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    /// Its part of the effort, relative to the others'.
    pub weight: u32,
    /// What starting it costs. It waits until it is owed that much, unless a core is idle.
    pub entry: Effort,
    /// Its first turn. Later ones are as long as all before them.
    pub first_turn: Effort,
}

const LONGEST_TURN: Effort = 20_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Waiting,
    Running,
    Out,
}

struct Account {
    share: Share,
    spent: u64,
    state: State,
}

/// The first contender is the favourite.
pub(super) struct Schedule(Vec<Account>);

impl Schedule {
    pub fn new(shares: impl Iterator<Item = Share>) -> Self {
        Self(shares.map(|share| Account { share, spent: 0, state: State::Waiting }).collect())
    }

    pub fn running(&self) -> usize {
        self.0.iter().filter(|it| it.state == State::Running).count()
    }

    pub fn is_out(&self, contender: usize) -> bool {
        self.0[contender].state == State::Out
    }

    /// The waiting contender that has had the least of its share; but beside others, the favourite
    /// keeps a core to itself.
    pub fn next(&self) -> Option<usize> {
        if self.running() > 0 && self.0[0].state == State::Waiting {
            return Some(0);
        }
        let had = |it: &Account| (it.spent + u64::from(it.share.entry)) * 1024 / u64::from(it.share.weight);
        let waiting = self.0.iter().enumerate().filter(|(_, it)| it.state == State::Waiting);
        waiting.min_by_key(|(_, it)| had(it)).map(|it| it.0)
    }

    /// Starts a turn, and says how long it is.
    pub fn begin(&mut self, contender: usize) -> Effort {
        let account = &mut self.0[contender];
        let effort = account.spent.clamp(account.share.first_turn.into(), LONGEST_TURN.into());
        (account.spent, account.state) = (account.spent + effort, State::Running);
        effort as Effort
    }

    pub fn pause(&mut self, contender: usize) {
        self.0[contender].state = State::Waiting;
    }

    pub fn retire(&mut self, contender: usize) {
        self.0[contender].state = State::Out;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn schedule(weights: &[u32]) -> Schedule {
        Schedule::new(weights.iter().map(|&weight| Share { weight, entry: 0, first_turn: 10 }))
    }

    #[test]
    fn one_core_is_divided_by_weight() {
        let (mut schedule, mut efforts) = (schedule(&[8, 1, 1]), [0; 3]);
        for _ in 0..500 {
            let next = schedule.next().unwrap();
            efforts[next] += schedule.begin(next);
            schedule.pause(next);
        }
        assert_eq!([1, 2].map(|rival| (efforts[0] + efforts[rival] / 2) / efforts[rival]), [8, 8]);
    }

    #[test]
    fn the_favourite_keeps_one_of_two_cores() {
        let mut schedule = schedule(&[1, 9, 9]);
        schedule.begin(1);
        for _ in 0..20 {
            assert_eq!(schedule.next(), Some(0));
            schedule.begin(0);
            schedule.pause(0);
        }
        schedule.retire(0);
        assert_eq!(schedule.next(), Some(2));
    }
}
