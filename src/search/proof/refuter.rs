//! Looking for an instance at other scopes, the nearest first, and with any number of steps.

use crate::logic::instance::Instance;
use std::sync::Arc;
use std::time::Duration;

use crate::analysis::scopes::Scopes;
use crate::base::budget::{Budget, Halt, Interrupt, Reason};
use crate::base::cores::Cores;
use crate::logic::origin::{Rescope, Scope};
use crate::logic::problem::Problem;
use crate::search::answer::{Answer, Verdict};
use crate::search::check::wrap_warning;
use crate::search::engine::Engine;
use crate::search::options::Options;
use crate::search::solve::solve_at_own_size;

/// No scope is raised by more than this, which is enough for a count of five bits to wrap.
const MOST_ADDED: u32 = 32;

/// An exact scope leaves out the smaller sizes, so those up to this are tried too, for so many scopes.
const LARGEST_LOWERED: u32 = 3;
const MOST_LOWERED: usize = 4;

/// The time that a scope first gets. A search cannot go on, so each new one has three times as much.
const FIRST_TIME: Duration = Duration::from_millis(400);

/// How many times as long a search gets again, if its time ended while it made a trace shorter.
const FOR_A_SHORTER_TRACE: u32 = 12;

pub(super) struct Refuter {
    problem: Arc<Problem>,
    /// The next comes last.
    scopes: Vec<Rescope>,
    time: Duration,
    /// The largest scope that is known to have no instance, if one was raised.
    pub raised_to: Option<String>,
    most_added: u32,
    /// Whether its own scope is known to have no trace of any length.
    pub any_length: bool,
}

impl Refuter {
    pub fn new(problem: Arc<Problem>) -> Self {
        let has_last_step = problem.time.as_ref().is_some_and(|time| time.most.is_some());
        let mut scopes = Vec::from_iter(has_last_step.then_some(Rescope::Raised(0)));
        for size in 1..=MOST_ADDED {
            scopes.push(Rescope::Raised(size));
            if size == 1 {
                let choices = (0..MOST_LOWERED).map(Some).chain([None]);
                let each = |size| choices.clone().map(move |which| Rescope::Lowered(which, size));
                scopes.extend((1..=LARGEST_LOWERED).flat_map(each));
            }
        }
        scopes.reverse();
        Self {
            problem,
            scopes,
            time: FIRST_TIME,
            raised_to: None,
            most_added: 0,
            any_length: false,
        }
    }

    pub fn is_idle(&self) -> bool {
        self.scopes.is_empty()
    }

    /// The problem at another scope, and that scope in words.
    fn rescoped(&self, scope: Rescope, budget: &Budget) -> Result<(Problem, String), Halt> {
        let mut problem = match (&self.problem.origin.scope, scope) {
            (_, Rescope::Raised(0)) => Problem::clone(&self.problem),
            (Scope::Stated(rescope), _) => rescope(scope)?,
            (_, Rescope::Raised(more)) => {
                let scopes = Scopes::of(&self.problem, budget)?;
                if scopes.blocks.is_empty() || !scopes.keeps_every_bound() {
                    return Err(Reason::Incomplete.into());
                }
                let sizes = Vec::from_iter(
                    scopes.blocks.iter().map(|it| it.len() as usize + more as usize),
                );
                scopes.rescaled(&scopes.layout(&sizes))?
            }
            _ => return Err(Reason::Incomplete.into()),
        };
        problem.time.iter_mut().for_each(|time| time.most = None);
        let stated = problem.vocabulary.as_ref().and_then(|words| words.sizes.as_ref());
        let text = stated
            .map_or_else(|| format!("{} atoms", problem.universe), |sizes| sizes.text.clone());
        Ok((problem, text))
    }

    /// Tries the next scope, and gives its answer if that has an instance.
    pub fn turn(&mut self, budget: &Budget, interrupt: &Interrupt) -> Option<Answer> {
        let scope = self.scopes.pop()?;
        let (problem, text) = self.rescoped(scope, budget).ok()?;
        let options = Options {
            engine: if problem.numbers.is_some() || problem.is_temporal() {
                Engine::Auto
            } else {
                Engine::Sat
            },
            timeout: budget.within(Some(self.time)).time_left(),
            memory: Some(budget.memory()),
            interrupt: interrupt.clone(),
            cores: Cores::new(std::num::NonZeroUsize::MIN),
            ..Options::default()
        };
        let mut answer = solve_at_own_size(&problem, &options).ok()?;
        if answer.instance.iter().filter_map(Instance::trace).any(|trace| !trace.is_shortest()) {
            let timeout = budget.within(Some(FOR_A_SHORTER_TRACE * self.time)).time_left();
            let again = solve_at_own_size(&problem, &Options { timeout, ..options.clone() });
            answer = again.ok().filter(|again| again.verdict == Verdict::Sat).unwrap_or(answer);
        }
        match (answer.verdict, &answer.instance) {
            (Verdict::Sat, Some(instance)) => {
                return Some(Answer {
                    explanation: wrap_warning(&problem, instance, &options),
                    ..answer
                });
            }
            (Verdict::Unsat, _) => match scope {
                Rescope::Raised(0) => self.any_length = true,
                Rescope::Raised(more) if more > self.most_added => {
                    (self.most_added, self.raised_to) = (more, Some(text))
                }
                _ => {}
            },
            (Verdict::Unknown(Reason::Timeout), _) => {
                self.time *= 3;
                // The small ones cost little, so they need not wait for a hard one.
                let is_small = |it: &&Rescope| matches!(it, Rescope::Lowered(..));
                let waiting = self.scopes.iter().rev().take_while(is_small).count();
                // A trace at the next scope is often far easier to find than this one is to refute.
                let waiting = self.scopes.len().min(waiting + usize::from(problem.is_temporal()));
                self.scopes.insert(self.scopes.len() - waiting, scope);
            }
            (Verdict::Unknown(Reason::Memory), _) => {
                self.scopes.retain(|it| matches!(it, Rescope::Lowered(..)))
            }
            _ => {}
        }
        self.time = self.time.max(3 * (answer.stats.translate + answer.stats.solve));
        None
    }
}
