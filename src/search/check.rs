//! Evaluating values that came from elsewhere.

use super::answer::Stats;
use super::backend;
use crate::analysis::{Analysis, Keep};
use crate::base::solvers::Solver;
use crate::logic::numbers::UNBOUNDED;
use std::time::Duration;

use super::answer::Verdict;
use super::engine::{Choice, Engine};
use super::options::Options;
use super::solve::solve_at_own_size;
use crate::base::budget::{Budget, Halt, Reason};
use crate::base::error::{Error, ErrorKind};
use crate::base::id::IdVec;
use crate::logic::eval::Evaluator;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op};
use crate::logic::instance::{Instance, Values, values};
use crate::logic::problem::{Constraint, Problem};
use crate::logic::time::lasso::Lasso;
use crate::logic::time::unroll::Lassos;
use crate::logic::tuples::TupleSet;

/// The subsets of this many tuples are simply tried.
const FEW_TUPLES: u32 = 4;

/// Evaluates named values against `problem`, and returns each bound and constraint that they
/// break, with its place. A relation that its bounds decide may be left out. For a temporal
/// problem they stand for the trace in which nothing changes.
///
/// # Errors
/// If a name, an arity or an atom does not fit the problem, or a limit is reached.
pub fn check(
    problem: &Problem,
    relations: &[(String, TupleSet)],
    options: &Options,
) -> Result<Vec<Error>, Error> {
    check_trace(problem, &Lasso::constant(relations.to_vec()), options)
}

/// The same for the values in each state.
pub(crate) fn check_trace(
    problem: &Problem,
    states: &Lasso<Vec<(String, TupleSet)>>,
    options: &Options,
) -> Result<Vec<Error>, Error> {
    // A fact has a place to be named by, where a bound has none.
    let (written, mut broken) = (problem.as_written(), Vec::new());
    let problem = written.as_deref().unwrap_or(problem);
    let lasso = states.try_map(|relations| match &problem.vocabulary {
        Some(vocabulary) => {
            let (stored, outside) = vocabulary.stored(problem, relations);
            broken.extend(outside);
            values(problem, &stored)
        }
        None => values(problem, relations),
    })?;
    broken.extend(lasso.broken_bounds(problem).into_iter().map(Error::input));
    let lasso = lasso.shortened(1);
    if let Some(most) = problem
        .time
        .as_ref()
        .and_then(|time| time.most)
        .filter(|&most| lasso.states.len() > most as usize)
    {
        let states = lasso.states.len();
        broken.push(Error::input(format!("the trace needs {states} states, but may have {most}")));
    }
    broken.extend(broken_constraints(problem, &lasso, options)?.into_iter().map(|number| {
        let message = if problem.vocabulary.is_some() {
            "the instance breaks this".to_owned()
        } else {
            format!("the instance breaks constraint {}", number + 1)
        };
        problem.locate(Error::input(message), problem.constraints[number].span)
    }));
    Ok(broken)
}

/// A warning, if `instance` satisfies some constraint only because an integer wraps around. The
/// instance must lie within the problem's bounds. This gives up after a second.
pub fn wrap_warning(problem: &Problem, instance: &Instance, options: &Options) -> Option<Error> {
    let problem = &*problem.at_size_of(instance).ok()?;
    let may_wrap = |node| {
        matches!(
            problem.graph.op(node),
            Op::Number(_) | Op::Count | Op::SumOfAtoms | Op::Bind(Binder::Sum, ..)
        )
    };
    if problem.bit_width == UNBOUNDED || !(0..problem.graph.len()).map(NodeId::new).any(may_wrap) {
        return None;
    }
    let (mut strict, mut lax) = (problem.forbidding_overflow().ok()?, problem.constraints.iter());
    strict.constraints.retain(|it| lax.next().is_some_and(|lax| lax.formula != it.formula));
    let options = Options { timeout: Some(Duration::from_secs(1)), ..options.clone() };
    let first = *broken_constraints(&strict, &instance.lasso(problem)?, &options).ok()?.first()?;
    let warning =
        Error::warning("the instance satisfies this only because an integer wraps around");
    Some(problem.locate(
        warning.help(if problem.vocabulary.is_some() {
            "widen the bit width, or pass `--integers unbounded` or `--overflow forbid`"
        } else {
            "widen the bit width, or pass `--overflow forbid`"
        }),
        strict.constraints[first].span,
    ))
}

/// The positions of the constraints that do not hold.
fn broken_constraints(
    problem: &Problem,
    lasso: &Lasso,
    options: &Options,
) -> Result<Vec<usize>, Error> {
    let mut broken = Vec::new();
    let budget = options.budget();
    let mut evaluator = Evaluator::new(problem, lasso, &[], &budget)?;
    let is_costly = costly_formulas(problem);
    for (number, &constraint) in problem.constraints.iter().enumerate() {
        let solve =
            || pinned_trace(problem, lasso, constraint, options, &budget).map_err(Error::from);
        let holds = match is_costly[constraint.formula].then(solve) {
            Some(Ok(instance)) => instance.is_some(),
            // What cannot be skolemized can still be evaluated.
            Some(Err(error)) if error.kind() != ErrorKind::Input => return Err(error),
            _ => match evaluator.holds(constraint.formula) {
                Err(Reason::Incomplete) => decide(problem, lasso, constraint.formula, &budget)?,
                holds => holds?,
            },
        };
        broken.extend((!holds).then_some(number));
    }
    Ok(broken)
}

/// The formulas with a higher-order variable that has too many values to try.
fn costly_formulas(problem: &Problem) -> IdVec<Op, bool> {
    let (graph, mut costly) = (&problem.graph, IdVec::<Op, bool>::default());
    for node in (0..graph.len()).map(NodeId::new) {
        let own = match graph.op(node) {
            Op::Bind(_, var, each) if each != Multiplicity::One => {
                problem.universe.saturating_pow(problem.variables[var].arity as u32) > FEW_TUPLES
            }
            _ => false,
        };
        costly.push(own || graph.args(node).iter().any(|&arg| costly[arg]));
    }
    costly
}

fn pinned_trace(
    problem: &Problem,
    lasso: &Lasso,
    constraint: Constraint,
    options: &Options,
    budget: &Budget,
) -> Result<Option<Instance>, Halt> {
    let (alone, values) = as_static(problem.clone(), lasso, constraint, budget)?;
    pinned(&alone, &values, &alone.constraints, options, budget)
}

/// A static problem and values for it, which satisfy it just if the lasso does `constraint`.
fn as_static(
    mut problem: Problem,
    lasso: &Lasso,
    constraint: Constraint,
    budget: &Budget,
) -> Result<(Problem, Values), Error> {
    (problem.constraints, problem.settings.exclusions) = (vec![constraint], 0);
    let Some(time) = &mut problem.time else { return Ok((problem, lasso.states[0].clone())) };
    time.exclusions.clear();
    let mut unrolled = problem.unrolled(lasso.states.len() as u32, Lassos::All, budget)?;
    let values = unrolled.origin.unrolling.take().expect("it was unrolled").values(lasso);
    Ok((unrolled, values))
}

pub(super) fn pin(problem: &mut Problem, values: &Values) {
    for (relation, value) in problem.relations.iter_mut().zip(values.iter()) {
        (relation.lower, relation.upper) = (value.clone(), value.clone());
    }
}

/// Whether a formula that ranges over too many integers to evaluate holds in the lasso. With every
/// relation pinned it is true or false, so a fresh query asks whether its negation can hold.
pub(super) fn decide(
    problem: &Problem,
    lasso: &Lasso,
    formula: NodeId,
    budget: &Budget,
) -> Result<bool, Halt> {
    let mut denied = problem.clone();
    let formula = denied.node(Op::Not, &[formula])?;
    let query = || {
        let (mut denied, values) =
            as_static(denied, lasso, Constraint { formula, span: None }, budget)?;
        pin(&mut denied, &values);
        let lowered = denied.lowered(budget)?;
        let analysis = Analysis::new(&lowered, 0, Keep::Verdict, budget)?;
        let choice = Choice::Smt { encoding: Default::default(), solver: Solver::Z3 };
        backend::translate(&lowered, &analysis, &choice, false, &mut Stats::default(), budget)?
            .solve(&analysis, None, budget)
    };
    match query() {
        Ok(model) => Ok(model.is_none()),
        Err(Halt::Failed(error)) if error.kind() != ErrorKind::Fault => {
            Err(error.reason().unwrap_or(Reason::Incomplete).into())
        }
        Err(halt) => Err(halt),
    }
}

/// The instance that has just `values`, if they satisfy `constraints`. A solver finds sets for
/// higher-order variables far sooner than a search of all subsets does.
pub(super) fn pinned(
    problem: &Problem,
    values: &Values,
    constraints: &[Constraint],
    options: &Options,
    budget: &Budget,
) -> Result<Option<Instance>, Halt> {
    let mut fixed = problem.clone();
    fixed.constraints = constraints.to_vec();
    pin(&mut fixed, values);
    let (memory, interrupt) = (options.memory, options.interrupt.clone());
    let answer = solve_at_own_size(
        &fixed,
        &Options {
            engine: Engine::Sat,
            timeout: budget.time_left(),
            memory,
            interrupt,
            ..Options::default()
        },
    )?;
    if let Verdict::Unknown(reason) = answer.verdict {
        Err(reason.into())
    } else {
        Ok(answer.instance)
    }
}
