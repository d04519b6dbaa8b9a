//! One question to an SMT solver, which shares nothing with the search that thought of it.

use std::sync::Arc;

use super::plan::{Lemma, Step};
use crate::analysis::proof::Theory;
use crate::analysis::scopes::{Generalized, Scopes};
use crate::base::budget::{Budget, Halt, Reason};
use crate::base::solvers::Solver;
use crate::logic::graph::NodeId;
use crate::logic::problem::{Constraint, Problem};
use crate::search::answer::Stats;
use crate::search::engine::Choice;
use crate::search::prover::{Manner, Prover};
use crate::smt::encoding::{Encoding, Scoping};

#[derive(Clone)]
pub(super) enum Question {
    /// Whether a problem, just as it is, has an instance at any scope.
    Whole(Arc<Problem>),
    Goal {
        theory: Arc<Theory>,
        facts: Arc<[Constraint]>,
        lemmas: Vec<Arc<Lemma>>,
        goal: NodeId,
    },
}

pub(super) struct Query {
    pub title: String,
    pub question: Question,
    solver: Solver,
    prover: Option<(Box<Prover>, Stats)>,
}

impl Question {
    pub fn lemmas(&self) -> &[Arc<Lemma>] {
        if let Self::Goal { lemmas, .. } = self { lemmas } else { &[] }
    }

    fn generalized(&self, budget: &Budget) -> Result<Generalized, Halt> {
        match self {
            Self::Whole(problem) => Scopes::of(&*problem.lowered(budget)?, budget)?.generalized(),
            Self::Goal { theory, facts, lemmas, goal } => {
                let formulas = lemmas.iter().map(|lemma| lemma.formula).chain([*goal]);
                let formulas = formulas.map(|formula| Constraint { formula, span: None });
                let problem = theory
                    .problem_of(&Vec::from_iter(facts.iter().copied().chain(formulas)), false);
                Scopes::of(&*problem.lowered(budget)?, budget)?.generalized()
            }
        }
    }
}

impl Query {
    pub fn new(title: String, question: Question, solver: Solver) -> Self {
        Self { title, question, solver, prover: None }
    }

    pub fn engine(&self) -> String {
        Choice::Smt { encoding: encoding(), solver: self.solver.clone() }.to_string()
    }

    /// Makes one more attempt, and says whether it found `unsat`. An error ends the query.
    pub fn turn(&mut self, budget: &Budget) -> Result<bool, Halt> {
        let (prover, _) = match &mut self.prover {
            Some(started) => started,
            None => {
                let (Generalized { problem, members }, mut stats) =
                    (self.question.generalized(budget)?, Stats::default());
                let manner = if let Question::Whole(_) = self.question {
                    Manner::WHOLE
                } else {
                    Manner::PART
                };
                let prover = Prover::new(
                    manner,
                    &problem,
                    &members,
                    encoding(),
                    &self.solver,
                    &mut stats,
                    budget,
                )?;
                self.prover.insert((Box::new(prover), stats))
            }
        };
        match prover.turn(Some(1), &budget.within(Some(prover.patience()))) {
            Err(Halt::Stopped(Reason::Timeout)) => Ok(budget.check().map(|()| false)?),
            found => found,
        }
    }

    /// The same query with only the lemmas that it needs, as far as a short search can tell.
    pub fn trimmed(mut self, budget: &Budget) -> Self {
        for position in (0..self.question.lemmas().len()).rev() {
            let mut question = self.question.clone();
            if let Question::Goal { lemmas, .. } = &mut question {
                lemmas.remove(position);
            }
            let (mut fewer, turns) = (
                Self::new(self.title.clone(), question, self.solver.clone()),
                self.prover.as_ref().map_or(0, |it| it.0.turns()),
            );
            if (0..turns)
                .map(|_| fewer.turn(budget))
                .find(|found| !matches!(found, Ok(false)))
                .is_some_and(|found| found.is_ok())
            {
                self = fewer;
            }
        }
        self
    }

    /// What a proof keeps of a query that found `unsat`.
    pub fn step(&self, wants_script: bool) -> Step {
        let ((prover, stats), mut script) = (self.prover.as_ref().expect("it has run"), Vec::new());
        let source = match &self.question {
            Question::Whole(problem) => &problem.origin.source,
            Question::Goal { theory, .. } => &theory.problem.origin.source,
        };
        if wants_script {
            prover.write(source.as_ref(), &mut script).expect("memory takes every write");
        }
        let (script, lemmas) =
            (String::from_utf8_lossy(&script).into_owned(), self.question.lemmas().to_vec());
        Step { title: self.title.clone(), engine: self.engine(), stats: *stats, script, lemmas }
    }
}

fn encoding() -> Encoding {
    Encoding { scoping: Scoping::Unscoped, ..Encoding::default() }
}
