//! Thinking of invariants that prove a safety check for every scope and every length.
//!
//! The candidates grow: the claim itself and the model's other checks, then short guesses, then what
//! IC3 finds at ever larger scopes. Whenever some are inductive at a small scope and imply the
//! claim, their base, their steps and their use are each put to a fresh query with no scope.

mod counterexample;
mod inference;
mod sieve;

use super::lemmas::CONDITIONAL;
use std::collections::VecDeque;
use std::sync::Arc;

use inference::Inference;
use sieve::Sifted;

use super::draft::{Draft, Facts};
use super::plan::{Plan, Proof};
use super::planner::{Planner, Proposal, for_proof};
use crate::analysis::proof::{Candidate, Steps};
use crate::base::budget::{Budget, Halt, Reason};
use crate::base::solvers::Solver;
use crate::logic::graph::NodeId;
use crate::logic::instance::Instance;
use crate::logic::problem::Problem;

/// The atoms of each kind with which candidates are tried, at least; and the most that IC3 is given.
const TRIED_SIZE: u32 = 4;
const LARGEST_INFERRED: u32 = 5;

/// The share of the time for the arguments about a query, beside 1 for the query as it is.
const FOR_ARGUMENTS: f64 = 0.5;

enum Task {
    Begin,
    Guess,
    Explain,
    Infer(u32, Option<Box<Inference>>),
}

pub(super) struct Temporal {
    problem: Arc<Problem>,
    solvers: Vec<(f64, Solver)>,
    steps: Option<Steps>,
    /// The claim, the other checks, and those of the rest that are still worth a try.
    candidates: Vec<Candidate>,
    /// The formulas that seem to be inductive together.
    inductive: Vec<NodeId>,
    proposed: Vec<Vec<NodeId>>,
    counterexample: Option<Box<[Instance; 2]>>,
    tasks: VecDeque<Task>,
}

impl Planner for Temporal {
    fn is_idle(&self) -> bool {
        self.tasks.is_empty()
    }

    fn turn(&mut self, budget: &Budget) -> Result<Vec<Proposal>, Halt> {
        match self.tasks.pop_front().ok_or(Reason::Incomplete)? {
            Task::Begin => {
                let open = for_proof(&self.problem)?;
                let mut steps = Steps::of(&open, budget)?;
                if !steps.is_as_general_as(&open, budget)? {
                    return Err(Reason::Incomplete.into());
                }
                self.candidates = [steps.claims(), steps.checks()].concat();
                self.steps = Some(steps);
                self.tasks.extend([Task::Guess, Task::Explain, Task::Infer(2, None)]);
                self.try_with(Vec::new(), TRIED_SIZE, budget)
            }
            Task::Guess => {
                let guesses = self.steps().guesses();
                self.try_with(guesses, TRIED_SIZE, budget)
            }
            Task::Explain => {
                let steps = self.steps.as_mut().expect("the first task made them");
                let checks = Vec::from_iter(steps.checks().iter().map(|it| it.formula));
                self.counterexample =
                    counterexample::find(&self.problem, steps, &self.inductive, &checks, budget)?;
                Ok(Vec::new())
            }
            Task::Infer(size, started) => self.infer(size, started, budget),
        }
    }

    fn counterexample_to_induction(&self) -> Option<Box<[Instance; 2]>> {
        self.counterexample.clone()
    }
}

impl Temporal {
    pub fn new(problem: Arc<Problem>, solvers: Vec<(f64, Solver)>) -> Self {
        let (steps, candidates, inductive, proposed, counterexample) = Default::default();
        Self {
            problem,
            solvers,
            steps,
            candidates,
            inductive,
            proposed,
            counterexample,
            tasks: [Task::Begin].into(),
        }
    }

    fn steps(&mut self) -> &mut Steps {
        self.steps.as_mut().expect("the first task made them")
    }

    fn infer(
        &mut self,
        size: u32,
        started: Option<Box<Inference>>,
        budget: &Budget,
    ) -> Result<Vec<Proposal>, Halt> {
        let mut inference = match started {
            Some(inference) => inference,
            None => Box::new(Inference::new(self.steps(), size, budget)?),
        };
        let Some(lemmas) = inference.turn(budget)? else {
            self.tasks.push_back(Task::Infer(size, Some(inference)));
            return Ok(Vec::new());
        };
        self.tasks.extend((size < LARGEST_INFERRED).then_some(Task::Infer(size + 1, None)));
        let guesses = lemmas
            .iter()
            .flat_map(|literals| self.steps().quantified(literals))
            .collect::<Vec<_>>();
        self.try_with(guesses, TRIED_SIZE.max(size + 1), budget)
    }

    /// A plan, if these and the earlier candidates seem to be enough.
    fn try_with(
        &mut self,
        more: Vec<Candidate>,
        size: u32,
        budget: &Budget,
    ) -> Result<Vec<Proposal>, Halt> {
        let mut candidates = self.candidates.clone();
        for candidate in more {
            let is_new = |it: &Candidate| !it.says_the_same_as(&candidate);
            if candidates.iter().all(is_new) {
                candidates.push(candidate);
            }
        }
        let formulas = Vec::from_iter(candidates.iter().map(|it| it.formula));
        let Sifted { inductive, needed } = sieve::sift(self.steps(), &formulas, size, budget)?;
        self.inductive = inductive.iter().map(|&it| formulas[it]).collect();
        self.candidates = candidates
            .iter()
            .filter(|it| it.text.is_none() || self.inductive.contains(&it.formula))
            .cloned()
            .collect();
        let Some(needed) = needed else { return Ok(Vec::new()) };
        let lemmas = Vec::from_iter(needed.iter().map(|&it| candidates[it].clone()));
        let formulas = Vec::from_iter(lemmas.iter().map(|it| it.formula));
        if self.proposed.contains(&formulas) {
            return Ok(Vec::new());
        }
        self.proposed.push(formulas);
        Ok(vec![Proposal { target: 0, share: 1.0, plan: self.plan(&lemmas) }])
    }

    /// The hardest queries come first.
    fn plan(&mut self, lemmas: &[Candidate]) -> Plan {
        let steps = self.steps.as_mut().expect("the first task made them");
        let formulas = Vec::from_iter(lemmas.iter().map(|it| it.formula));
        let next = Vec::from_iter(formulas.iter().map(|&it| steps.primed(it)));
        let remark = if steps.is_conditional { CONDITIONAL } else { "" };
        let (initially, theory) = (steps.initially, &mut steps.theory);
        let facts: Facts = theory.declarations().chain(theory.facts.iter().copied()).collect();
        let mut goals = Vec::new();
        for (lemma, next) in lemmas.iter().zip(next) {
            let name = lemma
                .text
                .clone()
                .or(lemma.check.as_ref().map(|label| format!("the check {label}")));
            let name = name.unwrap_or_else(|| "the claim".to_owned());
            let [fails, fails_next] = [lemma.formula, next].map(|it| theory.not(it));
            goals.push((name.clone(), "the step", [&formulas[..], &[fails_next]].concat()));
            goals.push((name, "the base", vec![initially, fails]));
        }
        goals.push((
            "the claim".to_owned(),
            "the use of the invariant",
            [&formulas[..], &[theory.goal]].concat(),
        ));
        goals.sort_by_key(|goal| goal.1 == "the base");
        let draft = |(name, part, conjuncts): (String, &str, Vec<NodeId>)| {
            let goal = theory.and(&conjuncts);
            (name, Draft::whole_or_by_cases(theory, part, goal, &facts, FOR_ARGUMENTS))
        };
        let drafts = Vec::from_iter(goals.into_iter().map(draft));
        let (theory, mut credit) = (Arc::new(theory.clone()), Proof::default());
        credit.lemmas.extend(lemmas.iter().filter_map(|it| Some(it.text.clone()? + remark)));
        credit.checks.extend(lemmas.iter().filter_map(|it| it.check.clone()));
        credit.checks.dedup();
        let plans =
            drafts.into_iter().map(|(name, draft)| draft.plan(&name, &theory, &[], &self.solvers));
        Plan::All(plans.collect(), credit)
    }
}
