//! A solver program that takes a DIMACS file and answers as in the SAT competitions, or, as MiniSat
//! and Glucose do, in a second file; or one that a problem asks for, on its own terms.

mod files;
mod reply;

use std::io::{BufWriter, Write};
use std::process::Command;
use std::time::Duration;

use files::{Files, unwritable};
pub(crate) use reply::Reply;

use super::Solver;
use crate::base::budget::{Budget, Effort, Halt, Limited};
use crate::base::child::{self, Finished};
use crate::base::error::Error;
use crate::cnf::{Clauses, dimacs};
use crate::logic::external::External;

pub(super) struct Program {
    name: String,
    clauses: Clauses,
    /// Whether the file for its answer is its last argument.
    is_given_output: bool,
    external: Option<External>,
}

/// Whether a problem names a file for the answer, and none of its arguments tells the program so.
fn lacks_output(external: &External) -> bool {
    let Some(markers) = &external.reply else { return false };
    let names_it = |argument: &String| {
        let before = argument.strip_suffix(&markers.output);
        before.is_some_and(|before| !before.ends_with(char::is_alphanumeric))
    };
    !markers.output.is_empty() && !external.arguments.iter().flatten().any(names_it)
}

impl Program {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            clauses: Clauses::default(),
            is_given_output: false,
            external: None,
        }
    }

    pub fn external(external: External) -> Self {
        let (is_given_output, program) = (lacks_output(&external), Self::new(&external.program));
        Self { external: Some(external), is_given_output, ..program }
    }

    fn run(&self, budget: &Budget) -> Result<(Reply, Finished), Halt> {
        let external = self.external.as_ref();
        let files = Files::new(external, budget)?;
        let mut file = BufWriter::new(std::fs::File::create(&files.input).map_err(unwritable)?);
        dimacs::write(&self.clauses, &mut file).and_then(|()| file.flush()).map_err(unwritable)?;
        let mut command = Command::new(&self.name);
        let arguments =
            |side: usize| external.into_iter().flat_map(move |external| &external.arguments[side]);
        command
            .args(arguments(0))
            .arg(&files.input)
            .args(arguments(1))
            .args(self.is_given_output.then_some(&files.output));
        let finished = child::run(command, budget)?;
        let written = std::fs::read_to_string(&files.output).ok();
        let text = written.as_ref().unwrap_or(&finished.stdout);
        let reply = match external.and_then(|external| external.reply.as_ref()) {
            Some(markers) => Reply::read_marked(text, markers),
            None => Reply::read(text),
        };
        Ok((reply, finished))
    }

    /// Whether the program may do better with the other choice of being given a file for its answer.
    fn wants_other_arguments(&self, reply: &Reply, finished: &Finished) -> bool {
        match (self.external.is_some(), self.is_given_output) {
            // MiniSat tells its values only to a file.
            (false, false) => reply.verdict == Some(Ok(true)) && reply.literals.is_empty(),
            // A script that knows the file's name may refuse one more argument.
            (true, true) => reply.verdict.is_none() && finished.status.code().is_some(),
            _ => false,
        }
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
        if self.wants_other_arguments(&reply, &finished) {
            self.is_given_output ^= true;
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
