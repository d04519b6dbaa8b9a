//! How much of a race each kind of search gets.

use crate::base::budget::Effort;
use crate::search::portfolio::schedule::Share;

/// MiniSat answers most problems before the others have started, and few after that.
pub(super) const FIRST_SEARCH: Share =
    Share { weight: 32, delay: 0, decays_after: 600, turns: [100, 500] };
/// The solvers that simplify their clauses, and so win the long races.
pub(super) const LONG_SEARCH: Share =
    Share { weight: 16, delay: 600, decays_after: Effort::MAX, turns: [300, 3000] };
/// Proofs and lucky instances come soon or hardly at all.
pub(super) const SHORT_SEARCH: Share =
    Share { weight: 4, delay: 50, decays_after: 500, turns: [60, 2000] };
/// Z3 on a bounded encoding seldom wins, and on one core it starts again with each turn.
pub(super) const BACKGROUND_SEARCH: Share =
    Share { weight: 1, delay: 500, decays_after: Effort::MAX, turns: [500, 60_000] };

/// The SAT solvers on an unrolled problem, whose chains of equal states repay simplifying at once.
pub(super) const TRACE_SEARCHES: [Share; 3] = [
    Share { decays_after: 100, ..FIRST_SEARCH },
    Share { delay: 0, ..LONG_SEARCH },
    Share { delay: 100, ..LONG_SEARCH },
];

/// MiniSat once it has eliminated variables, which wins many races of a few seconds.
pub(super) const SIMPLIFIED_SEARCH: Share =
    Share { weight: 32, delay: 200, decays_after: 6000, ..LONG_SEARCH };
/// CaDiCaL under the symmetry breaking that is likeliest to win, and under another.
pub(super) const MAIN_SEARCH: Share =
    Share { weight: 32, delay: 300, turns: [100, 3000], ..LONG_SEARCH };
pub(super) const OTHER_SEARCH: Share = Share { delay: 200, ..MAIN_SEARCH }.weighing(12);
/// Symmetry that is broken along a cycle or an order mostly wins by far, or loses by far.
pub(super) const PINNED_SEARCHES: [Share; 4] = {
    let first = Share { weight: 64, delay: 0, decays_after: 500, turns: [50, 500] };
    let other = Share { decays_after: 300, ..first };
    [first, other.weighing(24), other.weighing(12), other.weighing(12)]
};
