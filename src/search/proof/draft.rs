//! Plans whose goals are known, but whose queries must wait for a theory that has them all.

use std::sync::Arc;

use super::plan::{Lemma, Plan, Proof};
use super::query::{Query, Question};
use crate::analysis::proof::{Case, Theory};
use crate::base::solvers::Solver;
use crate::logic::graph::NodeId;
use crate::logic::problem::Constraint;

pub(super) type Facts = Arc<[Constraint]>;

pub(super) enum Draft {
    Goal(String, NodeId, Facts),
    /// With what an answer is to say if they are proved.
    All(Vec<Draft>, Proof),
    Any(Vec<(f64, Draft)>),
}

impl Draft {
    pub fn all(parts: Vec<Self>) -> Self {
        Self::All(parts, Proof::default())
    }

    /// Every argument against a case; and the case itself, if it `is_new`.
    pub fn of(theory: &mut Theory, case: &Case, facts: &Facts, is_new: bool) -> Self {
        let goal = |(name, goal): (&str, _)| Self::Goal(name.to_owned(), goal, facts.clone());
        let mut ways =
            Vec::from_iter(is_new.then(|| (2.0, goal(("a case", theory.goal_of(case))))));
        for argument in theory.arguments(case, facts) {
            ways.push((
                argument.promise,
                Self::all(argument.goals.into_iter().map(goal).collect()),
            ));
        }
        Self::Any(ways)
    }

    /// The goal as it is; and with this `share` beside that, case by case.
    pub fn whole_or_by_cases(
        theory: &mut Theory,
        name: &str,
        goal: NodeId,
        facts: &Facts,
        share: f64,
    ) -> Self {
        let cases = theory.cases(goal);
        let parts =
            cases.iter().map(|case| Self::of(theory, case, facts, cases.len() > 1)).collect();
        Self::Any(vec![
            (1.0, Self::Goal(name.to_owned(), goal, facts.clone())),
            (share, Self::all(parts)),
        ])
    }

    /// `target` is what people call that which it proves.
    pub fn plan(
        self,
        target: &str,
        theory: &Arc<Theory>,
        lemmas: &[Arc<Lemma>],
        solvers: &[(f64, Solver)],
    ) -> Plan {
        let plan = |draft: Self| draft.plan(target, theory, lemmas, solvers);
        match self {
            Self::All(parts, credit) => Plan::All(parts.into_iter().map(plan).collect(), credit),
            Self::Any(parts) => {
                Plan::Any(parts.into_iter().map(|(share, it)| (share, plan(it))).collect())
            }
            Self::Goal(part, goal, facts) => {
                let question =
                    Question::Goal { theory: theory.clone(), facts, lemmas: lemmas.to_vec(), goal };
                by_each(solvers, &format!("{part}, for {target}"), &question)
            }
        }
    }
}

/// One question, for any of the solvers to answer.
pub(super) fn by_each(solvers: &[(f64, Solver)], title: &str, question: &Question) -> Plan {
    let query = |solver: &Solver| Query::new(title.to_owned(), question.clone(), solver.clone());
    Plan::Any(solvers.iter().map(|(share, solver)| (*share, Plan::of(query(solver)))).collect())
}
