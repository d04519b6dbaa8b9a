//! Whether a temporal check passes only because its facts have no trace.

use std::time::Duration;

use crate::base::error::Error;
use crate::logic::problem::Problem;
use crate::search::answer::Verdict;
use crate::search::options::Options;
use crate::search::solve::solve_at_own_size;

/// For a temporal `check` that has no counterexample: a warning if its facts alone have no trace
/// within the steps either. This gives up after two seconds.
pub fn vacuity_warning(problem: &Problem, options: &Options) -> Option<Error> {
    let (facts, most) = (problem.origin.facts?, problem.time.as_ref()?.most);
    let goal = problem.constraints.get(facts).and_then(|constraint| constraint.span);
    let (memory, interrupt) = (options.memory, options.interrupt.clone());
    let own =
        Options { timeout: Some(Duration::from_secs(2)), memory, interrupt, ..Options::default() };
    let budget = own.budget();
    let larger = (0..).map_while(|step| problem.after_step(step));
    for sized in std::iter::once(Ok(problem.clone())).chain(larger) {
        let mut bare = sized.ok()?;
        bare.constraints.truncate(bare.origin.facts?);
        let own = Options { timeout: budget.time_left(), ..own.clone() };
        solve_at_own_size(&bare, &own).ok().filter(|answer| answer.verdict == Verdict::Unsat)?;
    }
    let (within, more) = most
        .map_or_else(Default::default, |most| (format!(" within {most} steps"), ", or more steps"));
    let warning =
        Error::warning(format!("this check passes only because the facts have no trace{within}"));
    let help = format!(
        "a trace must end in a loop: allow a step that changes nothing{more}; `--core` shows the facts that conflict"
    );
    Some(problem.locate(warning.help(help), goal))
}
