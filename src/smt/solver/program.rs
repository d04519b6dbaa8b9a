//! A solver program that takes a file of SMT-LIB and answers its commands on standard output.

use num_bigint::BigInt;
use std::io::{BufWriter, Write};
use std::process::Command;
use std::time::Duration;

use super::{Answers, Solver, Tuning};
use crate::base::budget::{Budget, Effort, Halt, Reason};
use crate::base::error::Error;
use crate::base::{child, leftovers};
use crate::smt::encoding::Scoping;
use crate::smt::script::Formulas;
use crate::smt::term::Op;
use crate::smt::{Translation, script};

pub(super) struct Program {
    pub name: String,
    pub tuning: Tuning,
}

/// What a solver's output says.
pub(crate) enum Reply {
    /// The values that follow, as far as they can be read.
    Sat(Answers),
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

/// The value that ends each pair in the reply to `get-value`. The terms before them are passed over
/// by their brackets, so no reply is too deep, and none too broken, to read.
fn values(mut response: &str) -> Answers {
    let (mut values, mut depth, mut last) = (Answers::default(), 0_usize, [""; 4]);
    while let Some((token, rest)) = token(response) {
        response = rest;
        match (token, depth) {
            ("(", _) => depth += 1,
            (")", 2) => {
                let number = match last {
                    ["(", "-", digits, ")"] => digits.parse().ok().map(|it: BigInt| -it),
                    [.., digits] => digits.parse().ok(),
                };
                match (last[3].parse(), number) {
                    (Ok(truth), _) => values.truths.push(truth),
                    (_, Some(number)) => values.numbers.push(number),
                    _ => break,
                }
                depth = 1;
            }
            (_, 0 | 1) => break,
            (")", _) => depth -= 1,
            _ => {}
        }
        last = [last[1], last[2], last[3], token];
    }
    values
}

/// The first token of SMT-LIB text, and what follows it.
fn token(text: &str) -> Option<(&str, &str)> {
    let mut text = text.trim_start();
    while text.starts_with(';') {
        text = text.split_once('\n')?.1.trim_start();
    }
    Some(text.split_at(match text.chars().next()? {
        '(' | ')' => 1,
        quote @ ('|' | '"') => text[1..].find(quote)? + 2,
        _ => text.find(|next: char| next.is_whitespace() || "()|\";".contains(next))?,
    }))
}

impl Program {
    /// Whether the name of its file starts so.
    fn is(&self, family: &str) -> bool {
        let file = std::path::Path::new(&self.name).file_name().unwrap_or_default();
        file.to_string_lossy().starts_with(family)
    }

    /// Without these cvc5 gives up on most quantified problems.
    fn flags(&self, translation: &Translation) -> &'static [&'static str] {
        match (translation.is_closed, self.tuning.is_shallow) {
            _ if !self.is("cvc") => &[],
            _ if translation.quantifies_numbers => &["--full-saturate-quant"],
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
    ) -> Result<Option<Answers>, Halt> {
        let failed = |error| Error::solver(format!("cannot write the solver's input: {error}"));
        let (_removal, folder) = leftovers::folder().map_err(failed)?;
        let input = folder.join("problem.smt2");
        let mut file = BufWriter::new(std::fs::File::create(&input).map_err(failed)?);
        // Yices has quantifiers in `UF`, and bit-vectors in `QF_UFBV`, but no logic with both.
        let mut formulas = Formulas::of(translation);
        if self.is("yices") && formulas.can_do_without_bit_vectors() {
            formulas = formulas.without_bit_vectors(budget)?;
        }
        script::write_with_questions(translation, &formulas, &mut file)
            .and_then(|()| file.flush())
            .map_err(failed)?;
        let mut command = Command::new(&self.name);
        command.args(self.flags(translation)).arg(&input);
        let effort = self.tuning.effort.map(|ms| Duration::from_millis(ms.into()));
        let finished = child::run(command, &budget.within(effort))?;
        let (mut values, numbers) = match Reply::read(&finished.stdout) {
            Some(Reply::Sat(Answers { truths, numbers })) => (truths.into_iter(), numbers),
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
            .filter(|_| numbers.len() == translation.numbers.len())
            .map(|truths| Some(Answers { truths, numbers }))
            .ok_or_else(|| self.fault("said `sat` but did not give the values asked for"))
    }
}
