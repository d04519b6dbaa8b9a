//! Whose turn it is. This never reads a clock, so on one core it always says the same.
//!
//! The next turn goes to the contender that has had the least effort for its weight, so weights of
//! 8, 1 and 1 divide a core 80, 10 and 10 per cent. Every weight is positive, so none waits for
//! ever. A solver that makes less progress than another loses some of its weight.

use crate::base::budget::Effort;

/// What a contender is owed.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Share {
    /// Its part of the effort, relative to the others'.
    pub weight: u32,
    /// It waits until it is owed this much, unless a core is idle.
    pub delay: Effort,
    /// Once it has spent this much, its weight is 1.
    pub decays_after: Effort,
    /// Its first turn, and its longest. Between them, a turn is as long as all before it.
    pub turns: [Effort; 2],
}

impl Share {
    pub const fn weighing(self, weight: u32) -> Self {
        Self { weight, ..self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Waiting,
    Running,
    Out,
}

/// However little progress a contender makes, it keeps this much of its weight.
const LEAST_KEPT: f64 = 1.0 / 8.0;

/// The effort between two trades of learned clauses, at least and at most.
const BETWEEN_TRADES: [u64; 2] = [50, 500];

struct Account {
    share: Share,
    spent: u64,
    /// Its effort for each unit of the weight that it had then, in 1024ths.
    weighted_effort: u64,
    state: State,
}

/// The first contender is the favourite.
pub(super) struct Schedule(Vec<Account>);

impl Schedule {
    pub fn new(shares: impl Iterator<Item = Share>) -> Self {
        let account = |share: Share| {
            let weighted_effort = u64::from(share.delay) * 1024 / u64::from(share.weight);
            Account { share, spent: 0, weighted_effort, state: State::Waiting }
        };
        Self(shares.map(account).collect())
    }

    pub fn running(&self) -> usize {
        self.0.iter().filter(|account| account.state == State::Running).count()
    }

    pub fn is_running(&self, contender: usize) -> bool {
        self.0[contender].state == State::Running
    }

    pub fn is_out(&self, contender: usize) -> bool {
        self.0[contender].state == State::Out
    }

    /// The waiting contender that has had the least of its share; but beside others, the favourite
    /// keeps a core to itself until its weight decays.
    pub fn next(&self) -> Option<usize> {
        let Account { share, spent, state, .. } = self.0[0];
        if self.running() > 0 && state == State::Waiting && spent < share.decays_after.into() {
            return Some(0);
        }
        let waiting =
            self.0.iter().enumerate().filter(|(_, account)| account.state == State::Waiting);
        waiting.min_by_key(|(_, account)| account.weighted_effort).map(|(contender, _)| contender)
    }

    /// Starts a turn of `most` at most, and says how long it is. `standing` is its progress over the best.
    pub fn begin(&mut self, contender: usize, most: Effort, standing: Option<f64>) -> Effort {
        let account = &mut self.0[contender];
        let effort = account
            .spent
            .clamp(account.share.turns[0].into(), account.share.turns[1].into())
            .min(most.into());
        let Share { weight, decays_after, .. } = account.share;
        let fresh = u64::from(decays_after).saturating_sub(account.spent).min(effort);
        let kept = standing.map_or(1.0, |it| (it * it).max(LEAST_KEPT));
        let weighted = (fresh * 1024 / u64::from(weight)) as f64 / kept;
        account.weighted_effort += weighted as u64 + (effort - fresh) * 1024;
        (account.spent, account.state) = (account.spent + effort, State::Running);
        effort as Effort
    }

    pub fn between_trades(&self, contender: usize) -> Effort {
        (self.0[contender].spent / 8).clamp(BETWEEN_TRADES[0], BETWEEN_TRADES[1]) as Effort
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
        Schedule::new(weights.iter().map(|&weight| Share {
            weight,
            delay: 0,
            decays_after: Effort::MAX,
            turns: [10, 1000],
        }))
    }

    #[test]
    fn one_core_is_divided_by_weight() {
        let (mut schedule, mut efforts) = (schedule(&[8, 1, 1]), [0; 3]);
        for _ in 0..500 {
            let next = schedule.next().unwrap();
            efforts[next] += schedule.begin(next, Effort::MAX, None);
            schedule.pause(next);
        }
        assert_eq!([1, 2].map(|rival| (efforts[0] + efforts[rival] / 2) / efforts[rival]), [8, 8]);
    }

    #[test]
    fn less_progress_earns_less_time_but_always_some() {
        let (mut schedule, mut efforts) = (schedule(&[4, 4, 4]), [0; 3]);
        for _ in 0..1000 {
            let next = schedule.next().unwrap();
            efforts[next] += schedule.begin(next, Effort::MAX, Some([1.0, 0.5, 0.0][next]));
            schedule.pause(next);
        }
        assert_eq!([1, 2].map(|rival| (efforts[0] + efforts[rival] / 2) / efforts[rival]), [4, 8]);
    }

    #[test]
    fn the_favourite_keeps_one_of_two_cores() {
        let mut schedule = schedule(&[1, 9, 9]);
        schedule.begin(1, Effort::MAX, None);
        for _ in 0..20 {
            assert_eq!(schedule.next(), Some(0));
            schedule.begin(0, Effort::MAX, None);
            schedule.pause(0);
        }
        schedule.retire(0);
        assert_eq!(schedule.next(), Some(2));
    }
}
