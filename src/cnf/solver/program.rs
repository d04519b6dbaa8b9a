//! A solver program that takes a DIMACS file and answers as in the SAT competitions, or, as MiniSat
//! and Glucose do, in a second file; or one that a problem asks for, on its own terms.

use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Mutex, TryLockError};
use std::time::Duration;

use super::Solver;
use crate::base::budget::{Budget, Effort, Halt, Limited, Reason};
use crate::base::child::{self, Finished};
use crate::base::error::Error;
use crate::cnf::{Clauses, dimacs};
use crate::logic::external::{External, Markers};

pub(super) struct Program {
    name: String,
    clauses: Clauses,
    answers_in_file: bool,
    external: Option<External>,
}

/// Held while files that a problem names are in use, since another may name the same.
static NAMED_FILES: Mutex<()> = Mutex::new(());

/// What a solver's output says.
#[derive(Default)]
pub(crate) struct Reply {
    verdict: Option<Result<bool, Reason>>,
    literals: Vec<i32>,
}

impl Reply {
    pub fn read(text: &str) -> Self {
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

    pub fn read_marked(text: &str, markers: &Markers) -> Self {
        let mut reply = Self::default();
        for line in text.lines() {
            let marked = |marker: &String| !marker.is_empty() && line.starts_with(marker);
            let verdicts = [(&markers.sat, true), (&markers.unsat, false)].into_iter();
            // One marker may start the other.
            if let Some((_, verdict)) =
                verdicts.filter(|it| marked(it.0)).max_by_key(|it| (it.0.len(), it.1))
            {
                reply.verdict = Some(Ok(verdict));
            } else if let Some(values) = line
                .strip_prefix(&markers.values)
                .filter(|_| reply.verdict.is_some() || marked(&markers.values))
            {
                reply
                    .literals
                    .extend(values.split_whitespace().map_while(|it| it.parse::<i32>().ok()));
            }
        }
        reply
    }

    /// The value of each variable, if together they satisfy `clauses`.
    pub fn values(&self, clauses: &Clauses) -> Option<Vec<bool>> {
        let mut values = vec![false; clauses.variables as usize];
        for &literal in self.literals.iter().filter(|&&it| 0 < it && it <= clauses.variables) {
            values[literal as usize - 1] = true;
        }
        let holds = |&literal: &i32| values[literal.unsigned_abs() as usize - 1] == (literal > 0);
        clauses.iter().all(|clause| clause.iter().any(holds)).then_some(values)
    }
}

impl Program {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            clauses: Clauses::default(),
            answers_in_file: false,
            external: None,
        }
    }

    pub fn external(external: External) -> Self {
        Self { external: Some(external.clone()), ..Self::new(&external.program) }
    }

    fn run(&self, budget: &Budget) -> Result<(Reply, Finished), Halt> {
        let failed = |error| Error::solver(format!("cannot write the solver's input: {error}"));
        let (directory, external) = (tempfile::tempdir().map_err(failed)?, self.external.as_ref());
        let markers = external.and_then(|it| it.reply.as_ref());
        let names = [external.map(|it| &it.input), markers.map(|it| &it.output)]
            .map(|it| it.filter(|it| !it.is_empty()));
        let _turn = loop {
            match names.iter().any(Option::is_some).then(|| NAMED_FILES.try_lock()) {
                Some(Err(TryLockError::WouldBlock)) => std::thread::sleep(Duration::from_millis(1)),
                turn => break turn,
            }
            budget.check()?;
        };
        let path = |at: usize, own: &str| {
            names[at].map_or_else(|| directory.path().join(own), PathBuf::from)
        };
        let (input, output) = (path(0, "problem.cnf"), path(1, "answer"));
        if names[1].is_some() {
            // An answer that an earlier problem left must not pass for this one's.
            std::fs::write(&output, "").map_err(failed)?;
        }
        let mut file = BufWriter::new(std::fs::File::create(&input).map_err(failed)?);
        dimacs::write(&self.clauses, &mut file).and_then(|()| file.flush()).map_err(failed)?;
        let mut command = Command::new(&self.name);
        let arguments = |side: usize| external.into_iter().flat_map(move |it| &it.arguments[side]);
        command
            .args(arguments(0))
            .arg(&input)
            .args(arguments(1))
            .args(self.answers_in_file.then_some(&output));
        let finished = child::run(command, budget)?;
        let written = std::fs::read_to_string(&output).ok();
        let text = written.as_ref().unwrap_or(&finished.stdout);
        Ok((markers.map_or_else(|| Reply::read(text), |it| Reply::read_marked(text, it)), finished))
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
        let has_no_values = reply.verdict == Some(Ok(true)) && reply.literals.is_empty();
        if has_no_values && !self.answers_in_file && self.external.is_none() {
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
        let mut values = reply
            .values(&self.clauses)
            .ok_or_else(|| self.fault("gave values that do not satisfy the clauses"))?;
        values.truncate(wanted);
        Ok(Some(values))
    }
}
