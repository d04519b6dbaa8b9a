//! Thinking of ways to prove a claim: with which facts, by which arguments, and from which lemmas.

use super::draft::{Draft, Facts};
use crate::logic::instance::Instance;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use super::lemmas::{self, Strengthening};
use super::oracle::{Oracle, shrunk};
use super::plan::{Lemma, Plan, Proof};
use crate::analysis::proof::Theory;
use crate::base::budget::{Budget, Halt, Reason};
use crate::base::solvers::Solver;
use crate::logic::graph::NodeId;
use crate::logic::origin::{Rescope, Scope};
use crate::logic::problem::Problem;

/// The most other checks, and the most variants of the claim, that are tried as lemmas.
const MOST_LEMMAS: usize = 6;

/// The shares of the time, beside 1 for the problem as it is.
const WITH_CORE: f64 = 1.0;
const WITH_ALL_FACTS: f64 = 0.6;
const WITH_LEMMAS: f64 = 1.5;
const FOR_A_LEMMA: f64 = 0.5;

/// The atoms of each kind for the first core. One that is too small lacks facts that a proof needs.
const SMALL: u32 = 3;

/// What one task may take.
const PATIENCE: Duration = Duration::from_millis(1500);

/// A goal to refute. The first is the claim's own, and the others' negations may serve as lemmas.
struct Target {
    goal: NodeId,
    /// What people call it, and what an answer is to say if it is used.
    name: String,
    credit: Proof,
    is_proved: bool,
    /// The positions of the facts and literals in each core that it has a plan for.
    cores: Vec<Vec<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Task {
    Begin,
    /// Plans for a target from the facts that it needs with so many atoms of each kind.
    Core(usize, u32),
    Guess(usize),
    FindLemmas,
    UseLemmas,
}

impl Task {
    fn is_slow(&self) -> bool {
        matches!(*self, Self::Core(_, size) if size > SMALL)
    }
}

/// A plan for a target, and its share of the time.
pub(super) struct Proposal {
    pub target: usize,
    pub share: f64,
    pub plan: Plan,
}

/// What thinks of plans, a task at a time.
pub(super) trait Planner: Send {
    fn is_idle(&self) -> bool;

    /// Does the next task.
    fn turn(&mut self, budget: &Budget) -> Result<Vec<Proposal>, Halt>;

    /// What the next task is likely to take, so that quicker work can go first.
    fn outlook(&self) -> Duration {
        Duration::ZERO
    }

    /// Takes note that a target other than the first is refuted.
    fn learn(&mut self, _target: usize, _: Proof) {}

    fn counterexample_to_induction(&self) -> Option<Box<[Instance; 2]>> {
        None
    }
}

/// For a problem with no time.
pub(super) struct Static {
    problem: Arc<Problem>,
    /// Each with its share of the time.
    solvers: Vec<(f64, Solver)>,
    theory: Option<Arc<Theory>>,
    targets: Vec<Target>,
    lemmas: Vec<Arc<Lemma>>,
    tasks: VecDeque<Task>,
}

impl Planner for Static {
    fn is_idle(&self) -> bool {
        self.tasks.is_empty()
    }

    fn outlook(&self) -> Duration {
        if self.tasks.front().is_some_and(Task::is_slow) { PATIENCE / 2 } else { Duration::ZERO }
    }

    fn learn(&mut self, target: usize, proof: Proof) {
        let Target { goal, ref credit, .. } = self.targets[target];
        let (lemmas, checks) =
            ([&proof.lemmas[..], &credit.lemmas].concat(), credit.checks.clone());
        let formula = self.theory().not(goal);
        self.lemmas.push(Arc::new(Lemma { formula, proof: Proof { lemmas, checks, ..proof } }));
        self.targets[target].is_proved = true;
        self.soon(Task::UseLemmas);
    }

    fn turn(&mut self, budget: &Budget) -> Result<Vec<Proposal>, Halt> {
        let short = &budget.within(Some(PATIENCE));
        match self.tasks.pop_front().ok_or(Reason::Incomplete)? {
            Task::Begin => self.begin(),
            Task::Core(target, _) | Task::Guess(target) if self.targets[target].is_proved => {
                Ok(Vec::new())
            }
            Task::Core(target, size) => self.with_core(target, size, short),
            Task::Guess(target) => self.guess(target, short),
            Task::FindLemmas => self.find_lemmas(short),
            Task::UseLemmas => Ok(self.use_lemmas()),
        }
    }
}

impl Static {
    pub fn new(problem: Arc<Problem>, solvers: Vec<(f64, Solver)>) -> Self {
        let (theory, targets, lemmas) = Default::default();
        Self { problem, solvers, theory, targets, lemmas, tasks: [Task::Begin].into() }
    }

    /// Adds a task before the slow ones, unless it is already waiting.
    fn soon(&mut self, task: Task) {
        if !self.tasks.contains(&task) {
            self.tasks.insert(
                self.tasks.iter().position(Task::is_slow).unwrap_or(self.tasks.len()),
                task,
            );
        }
    }

    /// Queries keep the theory as it was, so this copies it if they have it.
    fn theory(&mut self) -> &mut Theory {
        Arc::make_mut(self.theory.as_mut().expect("the first task made it"))
    }

    fn begin(&mut self) -> Result<Vec<Proposal>, Halt> {
        let open = for_proof(&self.problem)?;
        let goal = self.theory.insert(Arc::new(Theory::new(open))).goal;
        self.tasks.extend([Task::Core(0, SMALL), Task::Guess(0), Task::FindLemmas]);
        self.tasks.extend([1, 2].map(|more| Task::Core(0, SMALL + more)));
        Ok(vec![self.add_target(goal, "the claim".to_owned(), Proof::default())])
    }

    fn add_target(&mut self, goal: NodeId, name: String, credit: Proof) -> Proposal {
        self.targets.push(Target { goal, name, credit, is_proved: false, cores: Vec::new() });
        self.with_all_facts(self.targets.len() - 1, WITH_ALL_FACTS)
    }

    fn all_facts(&mut self) -> Facts {
        let theory = self.theory();
        theory.declarations().chain(theory.facts.iter().copied()).collect()
    }

    /// The goal as it is, or case by case.
    fn with_all_facts(&mut self, target: usize, share: f64) -> Proposal {
        let (goal, facts, theory) = (self.targets[target].goal, self.all_facts(), self.theory());
        let draft = Draft::whole_or_by_cases(theory, "the whole", goal, &facts, 1.0);
        self.proposal(target, share, draft)
    }

    /// The facts but for the declarations, and then the lemmas.
    fn premises(&mut self) -> Vec<NodeId> {
        let lemmas = Vec::from_iter(self.lemmas.iter().map(|lemma| lemma.formula));
        self.theory().facts.iter().map(|fact| fact.formula).chain(lemmas).collect()
    }

    /// Each case with only the facts, and the literals, that it needs at a small size.
    fn with_core(
        &mut self,
        target: usize,
        size: u32,
        budget: &Budget,
    ) -> Result<Vec<Proposal>, Halt> {
        let (goal, theory) = (self.targets[target].goal, self.theory());
        let (cases, count) = (theory.cases(goal), theory.facts.len());
        let mut formulas = Vec::from_iter(theory.facts.iter().map(|fact| fact.formula));
        formulas.extend(cases.iter().map(|case| theory.goal_of(case)));
        let mut oracle = Oracle::new(theory, &formulas, size, budget)?;
        let (mut parts, mut used, mut is_smaller) =
            (Vec::new(), Vec::new(), theory.has_unused_declarations(&formulas));
        for (position, case) in cases.iter().enumerate() {
            let all = Vec::from_iter(0..count);
            let core = oracle.core(&[count + position], &all).ok().flatten().unwrap_or(all);
            let facts: Facts = core.iter().map(|&position| theory.facts[position]).collect();
            let premises = Vec::from_iter(facts.iter().map(|fact| fact.formula));
            let is_enough = |literals: &[usize]| {
                let formulas = [&premises[..], &[theory.goal_of(&case.keeping(literals))]].concat();
                let refutes = |mut oracle: Oracle| oracle.refutes(0..formulas.len());
                Ok(budget.check().is_ok()
                    && Oracle::new(theory, &formulas, size, budget)
                        .and_then(refutes)
                        .unwrap_or(false))
            };
            let literals = shrunk(&Vec::from_iter(0..case.len()), is_enough)?;
            is_smaller |= core.len() < count || literals.len() < case.len();
            used.extend(
                core.into_iter().chain([usize::MAX]).chain(literals.clone()).chain([usize::MAX]),
            );
            parts.push(Draft::of(theory, &case.keeping(&literals), &facts, true));
        }
        if !is_smaller || self.targets[target].cores.contains(&used) {
            return Ok(Vec::new());
        }
        self.targets[target].cores.push(used);
        Ok(vec![self.proposal(target, WITH_CORE, Draft::all(parts))])
    }

    fn guess(&mut self, target: usize, budget: &Budget) -> Result<Vec<Proposal>, Halt> {
        let (goal, premises, facts) =
            (self.targets[target].goal, self.premises(), self.all_facts());
        let (theory, mut drafts) = (self.theory(), Vec::new());
        for order in theory.orders.clone() {
            let Ok(Some(Strengthening { invariants, assumptions, texts })) =
                lemmas::strengthening(theory, &premises, goal, &order, budget)
            else {
                continue;
            };
            let mut goals = theory.joint_induction(&order, &invariants).goals;
            goals
                .iter_mut()
                .for_each(|(_, goal)| *goal = theory.and(&[&assumptions[..], &[*goal]].concat()));
            goals.push(("the use of the lemmas", theory.assuming(&order, &invariants, goal)));
            let parts = goals
                .into_iter()
                .map(|(name, goal)| Draft::Goal(name.to_owned(), goal, facts.clone()));
            drafts.push((
                1.0,
                Draft::All(parts.collect(), Proof { lemmas: texts, ..Proof::default() }),
            ));
        }
        Ok(vec![self.proposal(target, WITH_LEMMAS, Draft::Any(drafts))])
    }

    fn find_lemmas(&mut self, budget: &Budget) -> Result<Vec<Proposal>, Halt> {
        let (premises, theory) = (self.premises(), self.theory());
        let (goal, mut candidates) = (theory.goal, Vec::<(NodeId, String, Proof)>::new());
        for (label, other) in theory.checks.clone() {
            if other != goal
                && theory.is_first_order(other)
                && candidates.iter().all(|(it, ..)| *it != other)
            {
                candidates.push((
                    other,
                    format!("the check {label}"),
                    Proof { checks: vec![label], ..Proof::default() },
                ));
            }
        }
        for variant in
            theory.cases(goal).iter().flat_map(|case| theory.variants(case)).collect::<Vec<_>>()
        {
            let claim = theory.not(variant);
            if let Some(text) = theory.problem.phrase(claim) {
                candidates.push((
                    variant,
                    format!("the lemma {text}"),
                    Proof { lemmas: vec![text], ..Proof::default() },
                ));
            }
        }
        if candidates.is_empty() {
            return Ok(Vec::new());
        }
        let are_true = lemmas::seem_refuted(
            theory,
            &premises,
            &Vec::from_iter(candidates.iter().map(|it| it.0)),
            budget,
        )?;
        let likely = candidates.into_iter().zip(are_true).filter(|it| it.1).map(|it| it.0);
        let (checks, variants): (Vec<_>, Vec<_>) = likely.partition(|it| it.2.lemmas.is_empty());
        let mut proposals = Vec::new();
        for (goal, name, credit) in
            checks.into_iter().take(MOST_LEMMAS).chain(variants.into_iter().take(MOST_LEMMAS))
        {
            if !credit.checks.is_empty() {
                self.soon(Task::Guess(self.targets.len()));
            }
            proposals.push(self.add_target(goal, name, credit));
        }
        Ok(proposals)
    }

    /// Plans again for every target that is left, with the lemmas so far.
    fn use_lemmas(&mut self) -> Vec<Proposal> {
        let open =
            Vec::from_iter((0..self.targets.len()).filter(|&it| !self.targets[it].is_proved));
        self.soon(Task::Guess(0));
        open.into_iter().map(|target| self.with_all_facts(target, WITH_LEMMAS)).collect()
    }

    fn proposal(&self, target: usize, share: f64, draft: Draft) -> Proposal {
        let share = if target == 0 { share } else { share * FOR_A_LEMMA };
        let theory = self.theory.as_ref().expect("the first task made it");
        let plan = draft.plan(&self.targets[target].name, theory, &self.lemmas, &self.solvers);
        Proposal { target, share, plan }
    }
}

/// The problem with its scopes left open, and with the model's other checks.
pub(super) fn for_proof(problem: &Problem) -> Result<Problem, Halt> {
    Ok(match &problem.origin.scope {
        Scope::Stated(rescope) => rescope(Rescope::ForProof)?,
        _ => problem.clone(),
    })
}
