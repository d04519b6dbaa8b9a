//! Explaining an `unsat` by a minimal set of conjuncts.
//!
//! Half of the conjuncts are dropped at once. If the rest still has no instance they stay dropped,
//! and otherwise each half of them is tried in turn. Of `some A`, `some B` and `no A`, only the
//! second can go. Dropping more only adds instances, so a conjunct that was needed once is needed
//! at the end.
//!
//! One solver with a switch for each conjunct answers most of that, and the core that it leads to is
//! then solved afresh. So is each smaller problem that it finds hard. Either way a bound that a
//! conjunct tightened, or a symmetry that it was used to break, goes when the conjunct does.

use super::answer::{Answer, Verdict};
use super::engine::Engine;
use super::options::Options;
use super::solve::solve_at_own_size;
use super::switched::Switched;
use crate::base::budget::{Budget, Reason};
use crate::base::error::{Error, ErrorKind};
use crate::base::source::Source;
use crate::logic::conjuncts::{Conjuncts, Leaf};
use crate::logic::problem::Problem;

/// With switches a problem has more clauses, and may have far more.
const MOST_CLAUSES: usize = 300_000;

/// Conjuncts that have no instance together, within the bounds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Core {
    /// In the order of the problem.
    pub conjuncts: Vec<Conjunct>,
    /// Whether each was shown to be needed. If not, a limit was reached.
    pub is_minimal: bool,
    /// Of a `check`: whether the facts alone have no instance, if that was settled.
    pub is_vacuous: Option<bool>,
}

/// A part of a constraint, once conjunctions, blocks and calls of predicates are flattened.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conjunct {
    /// The position of its constraint among the problem's, from 0.
    pub constraint: usize,
    /// Where it is written, if the problem came from a text.
    pub place: Option<Place>,
}

/// A stretch of a source text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the source.
    pub file: String,
    /// The line on which it starts, from 1.
    pub line: usize,
    /// The column in which it starts, from 1.
    pub column: usize,
    /// What is written there.
    pub text: String,
}

/// An answer and its core. Finding a line means reading the text, so that waits until it is needed.
struct Draft {
    answer: Answer,
    source: Option<Source>,
    leaves: Vec<Leaf>,
    is_vacuous: Option<bool>,
}

impl Draft {
    fn finish(&self, is_minimal: bool) -> Answer {
        let conjunct = |leaf: &Leaf| {
            let place = self.source.as_ref().zip(leaf.span).map(|(source, span)| {
                let (file, within) = source.locate(span);
                let (line, column) = file.position(within.start);
                Place {
                    file: file.name().to_owned(),
                    line,
                    column,
                    text: source.excerpt(span).to_owned(),
                }
            });
            Conjunct { constraint: leaf.constraint, place }
        };
        let conjuncts = self.leaves.iter().map(conjunct).collect();
        let core = Core { conjuncts, is_minimal, is_vacuous: self.is_vacuous };
        Answer { core: Some(core), ..self.answer.clone() }
    }
}

struct Shrinker<'a> {
    answer: Answer,
    problem: &'a Problem,
    conjuncts: Conjuncts,
    switched: Option<Switched>,
    /// The fewest conjuncts that a fresh solve has found no instance of.
    confirmed: Vec<bool>,
    options: Options,
    budget: &'a Budget,
    kept: Vec<bool>,
    is_minimal: bool,
    is_vacuous: Option<bool>,
}

impl Shrinker<'_> {
    fn draft(&self) -> Draft {
        let kept =
            self.conjuncts.leaves.iter().zip(&self.confirmed).filter(|&(_, is_kept)| *is_kept);
        Draft {
            answer: self.answer.clone(),
            source: self.problem.origin.source.clone(),
            leaves: kept.map(|(leaf, _)| *leaf).collect(),
            is_vacuous: self.is_vacuous,
        }
    }

    /// Drops the leaves if the rest still has no instance. Says whether it has none, if that is known.
    fn drop_if_unsat(&mut self, leaves: &[usize]) -> Result<Option<bool>, Error> {
        let mut fewer = self.kept.clone();
        leaves.iter().for_each(|&leaf| fewer[leaf] = false);
        let is_unsat = match self.switched.as_mut().and_then(|it| it.is_unsat(&fewer, self.budget))
        {
            Some(is_unsat) => Some(is_unsat),
            None => self.solve_afresh(&fewer)?,
        };
        if is_unsat == Some(true) {
            self.kept = fewer;
        }
        Ok(is_unsat)
    }

    /// Whether these leaves have no instance, if that is known.
    fn solve_afresh(&mut self, fewer: &[bool]) -> Result<Option<bool>, Error> {
        let draft = self.draft();
        self.options.interim.keep(move || draft.finish(false));
        let kept = || fewer.iter().filter(|&&is_kept| is_kept).count();
        tracing::info!("for a core, trying {} of {} conjuncts", kept(), fewer.len());
        self.options.timeout = self.budget.time_left();
        let verdict = match solve_at_own_size(self.conjuncts.keeping(fewer)?, &self.options) {
            Err(error) if error.kind() == ErrorKind::Solver => return Ok(None),
            // What is left may need more atoms for integers than there can be.
            Err(error) if error.kind() == ErrorKind::Input && self.problem.numbers.is_some() => {
                return Ok(None);
            }
            answer => answer?.verdict,
        };
        Ok(match verdict {
            Verdict::Unsat => {
                self.confirmed = fewer.to_vec();
                Some(true)
            }
            Verdict::Sat => Some(false),
            Verdict::Unknown(_) => None,
        })
    }

    /// Drops what it can of `leaves`, by halves. `is_needed` says that some one of them must stay.
    fn shrink(&mut self, leaves: &[usize], is_needed: bool) -> Result<(), Error> {
        if matches!(self.budget.check(), Err(Reason::Timeout | Reason::Interrupted)) {
            self.is_minimal &= leaves.is_empty();
            return Ok(());
        }
        let is_unsat =
            if is_needed || leaves.is_empty() { Some(false) } else { self.drop_if_unsat(leaves)? };
        if leaves.len() > 1 && is_unsat != Some(true) {
            let (front, back) = leaves.split_at(leaves.len() / 2);
            self.shrink(front, false)?;
            return self
                .shrink(back, is_unsat.is_some() && front.iter().all(|&leaf| !self.kept[leaf]));
        }
        self.is_minimal &= is_unsat.is_some();
        Ok(())
    }
}

/// The answer, with a core if it is `unsat` and the options ask for one.
pub(super) fn explained(
    answer: Answer,
    problem: &Problem,
    options: &Options,
    budget: &Budget,
) -> Result<Answer, Error> {
    if !options.core || answer.verdict != Verdict::Unsat {
        return Ok(answer);
    }
    let mut options = Options { core: false, prove: None, ..options.clone() };
    options.ranges.checkpoint = None;
    if !options.choice()?.is_bounded() {
        options.encoding = None;
    }
    let problem = &*problem.as_written()?;
    let mut conjuncts = Conjuncts::of(problem)?;
    match conjuncts.assume(|bare| bare.table_declarations(budget)) {
        Err(error) if error.reason().is_none() => return Err(error),
        _ => {}
    }
    let leaves = conjuncts.leaves.clone();
    let is_translated = answer.stats.clauses.is_some_and(|clauses| clauses <= MOST_CLAUSES);
    let mut shrinker = Shrinker {
        answer,
        problem,
        conjuncts,
        switched: None,
        confirmed: vec![true; leaves.len()],
        options,
        budget,
        kept: vec![true; leaves.len()],
        is_minimal: true,
        is_vacuous: None,
    };
    let draft = shrinker.draft();
    shrinker.options.interim.keep(move || draft.finish(false));
    // An engine that was named does all the work.
    if is_translated && shrinker.options.engine == Engine::Auto && shrinker.options.is_race() {
        let symmetry = shrinker.options.symmetry(problem);
        shrinker.switched = Switched::new(&shrinker.conjuncts, symmetry, budget).ok().flatten();
    }
    if let Some(facts) = problem.origin.facts {
        let goal: Vec<_> =
            (0..leaves.len()).filter(|&leaf| leaves[leaf].constraint >= facts).collect();
        shrinker.is_vacuous = shrinker.drop_if_unsat(&goal)?;
    }
    let mut order: Vec<_> = (0..leaves.len()).filter(|&leaf| shrinker.kept[leaf]).collect();
    // A declaration is implied by a conjunct that uses it, and is the truer cause if it is enough.
    order.sort_by_key(|&leaf| leaves[leaf].is_declaration);
    shrinker.shrink(&order, false)?;
    let kept = shrinker.kept.clone();
    if kept != shrinker.confirmed && shrinker.solve_afresh(&kept)? == Some(false) {
        return Err(Error::fault("a core has an instance"));
    }
    Ok(shrinker.draft().finish(shrinker.is_minimal && kept == shrinker.confirmed))
}
