//! A solver program that takes a file of SMT-LIB and answers its commands on standard output.

use std::io::{BufWriter, Write};
use std::process::Command;
use std::time::Duration;

use smtlib_lowlevel::Storage;
use smtlib_lowlevel::ast::{GetValueResponse, ValuationPair};

use super::{Solver, Tuning};
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::base::child;
use crate::base::error::Error;
use crate::smt::encoding::Scoping;
use crate::smt::term::Op;
use crate::smt::{Translation, script};

pub(super) struct Program {
    pub name: String,
    pub tuning: Tuning,
}

/// What a solver's output says.
pub(crate) enum Reply {
    /// The values that follow, as far as they can be read.
    Sat(Vec<bool>),
    Unsat,
    Unknown,
}

impl Reply {
    /// The verdict must come first: after an error, it could be on other assertions than ours.
    pub fn read(output: &str) -> Option<Self> {
        let output = output.trim_start();
        let (verdict, rest) = output.split_once('\n').unwrap_or((output, ""));
        match verdict.trim() {
            "sat" => Some(Self::Sat(values(rest))),
            "unsat" => Some(Self::Unsat),
            "unknown" | "timeout" => Some(Self::Unknown),
            _ => None,
        }
    }
}

fn values(response: &str) -> Vec<bool> {
    let storage = Storage::new();
    let pairs = GetValueResponse::parse(&storage, response).map_or(&[][..], |it| it.0);
    pairs.iter().map_while(|ValuationPair(_, value)| value.to_string().parse().ok()).collect()
}

impl Program {
    /// Without these cvc5 gives up on most quantified problems.
    fn flags(&self, translation: &Translation) -> &'static [&'static str] {
        let file = std::path::Path::new(&self.name).file_name().unwrap_or_default();
        match (translation.is_closed, self.tuning.is_shallow) {
            _ if !file.to_string_lossy().starts_with("cvc") => &[],
            _ if translation.encoding.scoping == Scoping::Grounded => &[],
            (true, _) => &["--finite-model-find"],
            (false, false) => &["--full-saturate-quant"],
            (false, true) => &["--full-saturate-quant", "--multi-trigger-when-single"],
        }
    }

    fn fault(&self, what: &str) -> Halt {
        Error::solver(format!("the solver `{}` {what}", self.name)).into()
    }
}

impl Solver for Program {
    fn allow(&mut self, effort: Option<Effort>) {
        self.tuning.effort = effort;
    }

    fn solve(
        &mut self,
        translation: &Translation,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>, Halt> {
        let failed = |error| Error::solver(format!("cannot write the solver's input: {error}"));
        let input = tempfile::Builder::new().suffix(".smt2").tempfile().map_err(failed)?;
        let mut file = BufWriter::new(input.as_file());
        script::write_with_questions(translation, &mut file)
            .and_then(|()| file.flush())
            .map_err(failed)?;
        let mut command = Command::new(&self.name);
        command.args(self.flags(translation)).arg(input.path());
        let effort = self.tuning.effort.map(|ms| Duration::from_millis(ms.into()));
        let finished = child::run(command, &budget.within(effort))?;
        let mut values = match Reply::read(&finished.stdout) {
            Some(Reply::Sat(values)) => values.into_iter(),
            Some(Reply::Unsat) => return Ok(None),
            Some(Reply::Unknown) => return Err(Reason::Incomplete.into()),
            None => {
                let mut lines = finished.stdout.trim_start().lines().chain(finished.stderr.lines());
                let said = lines.next().unwrap_or("no output");
                return Err(
                    self.fault(&format!("gave no SMT-LIB verdict ({}): {said}", finished.status))
                );
            }
        };
        let answer = |&question| match translation.terms.op(question) {
            Op::Bool(known) => Some(known),
            _ => values.next(),
        };
        let answers: Option<Vec<bool>> = translation.questions.iter().map(answer).collect();
        answers
            .map(Some)
            .ok_or_else(|| self.fault("said `sat` but did not give the values asked for"))
    }
}
