//! The `compare` verb: one problem through the CNF pipeline and every encoding, in turn.

use std::time::{Duration, Instant};

use super::progress::result_of;
use super::terminal::{Exit, Terminal};
use super::verbs::{Task, fail};
use crate::search::solve::solve;
use crate::{Answer, Encoding, Engine, Error, Options, Verdict, report};

/// For each row, unless `--timeout` is given: an unscoped search may never end.
const TIMEOUT: Duration = Duration::from_secs(10);

/// The options for each row. A named solver serves the rows of its kind.
fn rows(given: &Options) -> impl Iterator<Item = Options> {
    let is_smt_solver = given.engine_name().is_ok_and(|name| name.starts_with("smt/"));
    std::iter::once(None).chain(Encoding::all().map(Some)).map(move |encoding| {
        let mut options = given.clone();
        (options.engine, options.encoding) =
            (if encoding.is_some() { Engine::Smt } else { Engine::Sat }, encoding);
        options.solver = given.solver.clone().filter(|_| is_smt_solver == encoding.is_some());
        options.timeout = given.timeout.or(Some(TIMEOUT));
        options
    })
}

fn answer(terminal: &mut Terminal, task: &Task, options: &Options) -> Result<Answer, Error> {
    let (start, engine) = (Instant::now(), options.engine_name()?);
    let (problem, own) = (task.problem.clone(), options.clone());
    result_of(terminal, "comparing", options, move || solve(&problem, &own))
        .unwrap_or_else(|reason| Ok(Answer::abandoned(engine, reason, start.elapsed())))
}

pub fn compare(terminal: &mut Terminal, task: &Task) {
    let mut verdicts = Vec::new();
    for options in rows(&task.options).take_while(|options| !options.interrupt.is_raised()) {
        match answer(terminal, task, &options) {
            Ok(answer) => {
                terminal.print(
                    report::comparison(task.format, &task.heading, verdicts.is_empty(), &answer)
                        .as_bytes(),
                );
                terminal.flush();
                verdicts.push(answer.verdict);
            }
            Err(error) => {
                fail(terminal, task.format, &task.heading, &error);
                // A problem that is refused is refused by every engine.
                if error.kind() == crate::ErrorKind::Input {
                    return;
                }
            }
        }
    }
    match [Verdict::Sat, Verdict::Unsat].map(|verdict| verdicts.contains(&verdict)) {
        [true, true] => {
            terminal.note(&format!("error: the engines disagree on {}", task.heading));
            terminal.raise(Exit::Fault);
        }
        [false, false] => terminal.raise(Exit::NoAnswer),
        _ => {}
    }
}
