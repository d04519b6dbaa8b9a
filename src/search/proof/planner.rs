//! Thinking of ways to prove a claim: with which facts, by which arguments, and from which lemmas.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use super::lemmas::{self, Strengthening};
use super::oracle::Oracle;
use super::plan::{Lemma, Plan, Proof};
use super::query::{Query, Question};
use crate::analysis::proof::Theory;
use crate::base::budget::{Budget, Halt, Reason};
use crate::base::solvers::Solver;
use crate::logic::graph::NodeId;
use crate::logic::origin::{Rescope, Scope};
use crate::logic::problem::{Constraint, Problem};

/// The most other checks, and the most variants of the claim, that are tried as lemmas.
const MOST_LEMMAS: usize = 6;

/// The shares of the time, beside 1 for the problem as it is.
const WITH_CORE: f64 = 1.0;
const WITH_ALL_FACTS: f64 = 0.6;
const WITH_LEMMAS: f64 = 1.5;
const FOR_A_LEMMA: f64 = 0.5;

/// What one task may take.
const PATIENCE: Duration = Duration::from_secs(3);

/// A goal to refute. The first is the claim's own, and the others' negations may serve as lemmas.
struct Target {
    goal: NodeId,
    /// What people call it, and what an answer is to say if it is used.
    name: String,
    credit: Proof,
    is_proved: bool,
    /// The sets of facts that it has plans for.
    cores: Vec<Arc<[Constraint]>>,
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

/// A plan for a target, and its share of the time.
pub(super) struct Proposal {
    pub target: usize,
    pub share: f64,
    pub plan: Plan,
}

pub(super) struct Planner {
    problem: Arc<Problem>,
    /// Each with its share of the time.
    solvers: Vec<(f64, Solver)>,
    theory: Option<Arc<Theory>>,
    targets: Vec<Target>,
    lemmas: Vec<Arc<Lemma>>,
    tasks: VecDeque<Task>,
}

/// A plan whose goals are known, but whose queries must wait for a theory that has them all.
enum Draft {
    Goal(&'static str, NodeId),
    All(Vec<Draft>, Vec<String>),
    Any(Vec<(f64, Draft)>),
}

impl Planner {
    pub fn new(problem: Arc<Problem>, solvers: Vec<(f64, Solver)>) -> Self {
        let (theory, targets, lemmas) = Default::default();
        Self { problem, solvers, theory, targets, lemmas, tasks: [Task::Begin].into() }
    }

    pub fn is_idle(&self) -> bool {
        self.tasks.is_empty()
    }

    /// Takes note that a target other than the first is refuted.
    pub fn learn(&mut self, target: usize, proof: Proof) {
        let Target { goal, ref credit, .. } = self.targets[target];
        let (lemmas, checks) =
            ([&proof.lemmas[..], &credit.lemmas].concat(), credit.checks.clone());
        let formula = self.theory().not(goal);
        self.lemmas.push(Arc::new(Lemma { formula, proof: Proof { lemmas, checks, ..proof } }));
        self.targets[target].is_proved = true;
        if !self.tasks.contains(&Task::UseLemmas) {
            self.tasks.push_back(Task::UseLemmas);
        }
    }

    /// Queries keep the theory as it was, so this copies it if they have it.
    fn theory(&mut self) -> &mut Theory {
        Arc::make_mut(self.theory.as_mut().expect("the first task made it"))
    }

    /// Does the next task.
    pub fn turn(&mut self, budget: &Budget) -> Result<Vec<Proposal>, Halt> {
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

    fn begin(&mut self) -> Result<Vec<Proposal>, Halt> {
        let open = match &self.problem.origin.scope {
            Scope::Stated(rescope) => rescope(Rescope::ForProof)?,
            _ => Problem::clone(&self.problem),
        };
        let goal = self.theory.insert(Arc::new(Theory::new(open))).goal;
        self.tasks.extend([Task::Core(0, 3), Task::Guess(0), Task::FindLemmas, Task::Core(0, 5)]);
        Ok(vec![self.add_target(goal, "the claim".to_owned(), Proof::default())])
    }

    fn add_target(&mut self, goal: NodeId, name: String, credit: Proof) -> Proposal {
        let (target, theory) = (self.targets.len(), self.theory());
        let facts: Arc<[_]> = theory.declarations().chain(theory.facts.iter().copied()).collect();
        self.targets.push(Target {
            goal,
            name,
            credit,
            is_proved: false,
            cores: vec![facts.clone()],
        });
        self.propose(target, WITH_ALL_FACTS, &facts)
    }

    /// The facts but for the declarations, and then the lemmas.
    fn premises(&mut self) -> Vec<NodeId> {
        let lemmas = Vec::from_iter(self.lemmas.iter().map(|lemma| lemma.formula));
        self.theory().facts.iter().map(|fact| fact.formula).chain(lemmas).collect()
    }

    fn with_core(
        &mut self,
        target: usize,
        size: u32,
        budget: &Budget,
    ) -> Result<Vec<Proposal>, Halt> {
        let goal = self.targets[target].goal;
        let theory = &**self.theory.as_ref().expect("the first task made it");
        let formulas = Vec::from_iter(theory.facts.iter().map(|fact| fact.formula).chain([goal]));
        let (mut oracle, count) =
            (Oracle::new(theory, &formulas, size, budget)?, theory.facts.len());
        let core = oracle.core(&[count], &Vec::from_iter(0..count))?.ok_or(Reason::Incomplete)?;
        let facts: Arc<[_]> = core.into_iter().map(|position| theory.facts[position]).collect();
        let is_same = |known: &Arc<[Constraint]>| {
            known.iter().map(|it| it.formula).eq(facts.iter().map(|it| it.formula))
        };
        let known = &mut self.targets[target].cores;
        if known.iter().any(is_same)
            || (facts.len() == count && !theory.has_unused_declarations(&formulas))
        {
            return Ok(Vec::new());
        }
        known.push(facts.clone());
        Ok(vec![self.propose(target, WITH_CORE, &facts)])
    }

    fn guess(&mut self, target: usize, budget: &Budget) -> Result<Vec<Proposal>, Halt> {
        let (goal, premises, mut drafts) = (self.targets[target].goal, self.premises(), Vec::new());
        let theory = self.theory();
        for order in theory.orders.clone() {
            let Ok(Some(Strengthening { invariants, texts })) =
                lemmas::strengthening(theory, &premises, goal, &order, budget)
            else {
                continue;
            };
            let steps = theory.joint_induction(&order, &invariants).goals.into_iter();
            let mut parts = Vec::from_iter(steps.map(|(name, goal)| Draft::Goal(name, goal)));
            parts.push(Draft::Goal(
                "the use of the lemmas",
                theory.assuming(&order, &invariants, goal),
            ));
            drafts.push((1.0, Draft::All(parts, texts)));
        }
        let facts = self.targets[target].cores[0].clone();
        Ok(vec![self.proposal(target, WITH_LEMMAS, Draft::Any(drafts), &facts)])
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
            self.tasks
                .extend((!credit.checks.is_empty()).then_some(Task::Guess(self.targets.len())));
            proposals.push(self.add_target(goal, name, credit));
        }
        Ok(proposals)
    }

    /// Plans again for every target that is left, with the lemmas so far.
    fn use_lemmas(&mut self) -> Vec<Proposal> {
        let open =
            Vec::from_iter((0..self.targets.len()).filter(|&it| !self.targets[it].is_proved));
        if !self.tasks.contains(&Task::Guess(0)) {
            self.tasks.push_back(Task::Guess(0));
        }
        let plan = |target: usize| {
            self.propose(target, WITH_LEMMAS, &self.targets[target].cores[0].clone())
        };
        open.into_iter().map(plan).collect()
    }

    /// The goal as it is, or case by case, with every argument for each.
    fn propose(&mut self, target: usize, share: f64, facts: &Arc<[Constraint]>) -> Proposal {
        let (goal, mut parts) = (self.targets[target].goal, Vec::new());
        let theory = self.theory();
        let cases = theory.cases(goal);
        for case in &cases {
            let mut ways = Vec::from_iter(
                (cases.len() > 1).then(|| (1.0, Draft::Goal("a case", theory.goal_of(case)))),
            );
            for argument in theory.arguments(case, facts) {
                let goals = argument.goals.into_iter().map(|(name, goal)| Draft::Goal(name, goal));
                ways.push((argument.promise, Draft::All(goals.collect(), Vec::new())));
            }
            parts.push(Draft::Any(ways));
        }
        let draft = Draft::Any(vec![
            (1.0, Draft::Goal("the whole", goal)),
            (1.0, Draft::All(parts, Vec::new())),
        ]);
        self.proposal(target, share, draft, facts)
    }

    fn proposal(
        &self,
        target: usize,
        share: f64,
        draft: Draft,
        facts: &Arc<[Constraint]>,
    ) -> Proposal {
        let share = if target == 0 { share } else { share * FOR_A_LEMMA };
        Proposal { target, share, plan: self.plan(&self.targets[target].name, draft, facts) }
    }

    fn plan(&self, name: &str, draft: Draft, facts: &Arc<[Constraint]>) -> Plan {
        match draft {
            Draft::All(parts, lemmas) => {
                Plan::All(parts.into_iter().map(|it| self.plan(name, it, facts)).collect(), lemmas)
            }
            Draft::Any(parts) => Plan::Any(
                parts.into_iter().map(|(share, it)| (share, self.plan(name, it, facts))).collect(),
            ),
            Draft::Goal(part, goal) => {
                let (theory, facts, lemmas) = (
                    self.theory.clone().expect("the first task made it"),
                    facts.clone(),
                    self.lemmas.clone(),
                );
                by_each(
                    &self.solvers,
                    &format!("{part}, for {name}"),
                    &Question::Goal { theory, facts, lemmas, goal },
                )
            }
        }
    }
}

/// One question, for any of the solvers to answer.
pub(super) fn by_each(solvers: &[(f64, Solver)], title: &str, question: &Question) -> Plan {
    let query = |solver: &Solver| Query::new(title.to_owned(), question.clone(), solver.clone());
    Plan::Any(solvers.iter().map(|(share, solver)| (*share, Plan::of(query(solver)))).collect())
}
