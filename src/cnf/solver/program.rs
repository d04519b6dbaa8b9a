//! A solver program that takes a DIMACS file and answers as in the SAT competitions, or, as MiniSat
//! and Glucose do, in a second file.

use std::io::{BufWriter, Write};
use std::process::Command;
use std::time::Duration;

use super::Solver;
use crate::base::budget::{Budget, Effort, Halt, Limited, Reason};
use crate::base::child::{self, Finished};
use crate::base::error::Error;
use crate::cnf::{Clauses, dimacs};

pub(super) struct Program {
    name: String,
    clauses: Clauses,
    answers_in_file: bool,
}

/// What a solver's output says.
#[derive(Default)]
struct Reply {
    verdict: Option<Result<bool, Reason>>,
    literals: Vec<i32>,
}

impl Reply {
    fn read(text: &str) -> Self {
        let mut reply = Self::default();
        for line in text.lines().map(str::trim) {
            match line.strip_prefix("s ").unwrap_or(line) {
                "SATISFIABLE" | "SAT" => reply.verdict = Some(Ok(true)),
                "UNSATISFIABLE" | "UNSAT" => reply.verdict = Some(Ok(false)),
                "UNKNOWN" | "INDETERMINATE" | "INDET" => {
                    reply.verdict = Some(Err(Reason::Incomplete))
                }
                _ => {
                    let words = line.strip_prefix("v ").unwrap_or(line).split_whitespace();
                    reply.literals.extend(
                        words.map(str::parse).collect::<Result<Vec<i32>, _>>().unwrap_or_default(),
                    );
                }
            }
        }
        reply
    }
}

impl Program {
    pub fn new(name: &str) -> Self {
        Self { name: name.to_owned(), clauses: Clauses::default(), answers_in_file: false }
    }

    fn run(&self, budget: &Budget) -> Result<(Reply, Finished), Halt> {
        let failed = |error| Error::solver(format!("cannot write the solver's input: {error}"));
        let directory = tempfile::tempdir().map_err(failed)?;
        let (input, output) =
            (directory.path().join("problem.cnf"), directory.path().join("answer"));
        let mut file = BufWriter::new(std::fs::File::create(&input).map_err(failed)?);
        dimacs::write(&self.clauses, &mut file).and_then(|()| file.flush()).map_err(failed)?;
        let mut command = Command::new(&self.name);
        command.arg(&input).args(self.answers_in_file.then_some(&output));
        let finished = child::run(command, budget)?;
        let written = std::fs::read_to_string(&output).ok();
        Ok((Reply::read(written.as_ref().unwrap_or(&finished.stdout)), finished))
    }

    fn fault(&self, what: &str) -> Halt {
        Error::solver(format!("the solver `{}` {what}", self.name)).into()
    }
}

impl Solver for Program {
    fn add(&mut self, clauses: &Clauses, _: usize, _: &Budget) -> Limited<()> {
        self.clauses.variables = self.clauses.variables.max(clauses.variables);
        clauses.iter().for_each(|clause| self.clauses.push(clause));
        Ok(())
    }

    fn solve(
        &mut self,
        wanted: usize,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>, Halt> {
        let budget = &budget.within(effort.map(|ms| Duration::from_millis(ms.into())));
        let (mut reply, mut finished) = self.run(budget)?;
        if reply.verdict == Some(Ok(true)) && reply.literals.is_empty() && !self.answers_in_file {
            self.answers_in_file = true;
            (reply, finished) = self.run(budget)?;
        }
        let Some(verdict) = reply.verdict else {
            let said = finished
                .stderr
                .lines()
                .chain(finished.stdout.lines())
                .next()
                .unwrap_or("no output");
            return Err(self.fault(&format!("gave no DIMACS answer ({}): {said}", finished.status)));
        };
        if !verdict? {
            return Ok(None);
        }
        let mut values = vec![false; self.clauses.variables as usize];
        for &literal in reply.literals.iter().filter(|&&it| 0 < it && it <= self.clauses.variables)
        {
            values[literal as usize - 1] = true;
        }
        let holds = |&literal: &i32| values[literal.unsigned_abs() as usize - 1] == (literal > 0);
        if !self.clauses.iter().all(|clause| clause.iter().any(holds)) {
            return Err(self.fault("gave values that do not satisfy the clauses"));
        }
        values.truncate(wanted);
        Ok(Some(values))
    }
}
