//! Evaluating values that came from elsewhere.

use std::time::Duration;

use super::answer::Verdict;
use super::engine::Engine;
use super::options::Options;
use super::solve::solve_at_own_size;
use crate::base::budget::{Budget, Halt};
use crate::base::error::{Error, ErrorKind};
use crate::base::id::IdVec;
use crate::logic::eval::Evaluator;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op};
use crate::logic::instance::{Instance, Values, broken_bounds, values};
use crate::logic::problem::{Constraint, Problem};
use crate::logic::tuples::TupleSet;

/// The subsets of this many tuples are simply tried.
const FEW_TUPLES: u32 = 4;

/// Evaluates named values against `problem`, and returns each bound and constraint that they
/// break, with its place. A relation that its bounds decide may be left out.
///
/// # Errors
/// If a name, an arity or an atom does not fit the problem, or a limit is reached.
pub fn check(
    problem: &Problem,
    relations: &[(String, TupleSet)],
    options: &Options,
) -> Result<Vec<Error>, Error> {
    let (stored, mut broken) = problem
        .vocabulary
        .as_ref()
        .map_or_else(|| (relations.to_vec(), Vec::new()), |it| it.stored(problem, relations));
    let values = values(problem, &stored)?;
    broken.extend(broken_bounds(problem, &values).map(Error::input));
    broken.extend(broken_constraints(problem, &values, options)?.into_iter().map(|number| {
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
    let step = instance.named.as_ref().and_then(|named| named.sizes.as_ref()?.step.checked_sub(1));
    let larger = step.and_then(|step| problem.after_step(step)).transpose().ok()?;
    let problem = larger.as_ref().unwrap_or(problem);
    let may_wrap = |node| {
        matches!(
            problem.graph.op(node),
            Op::Number(_) | Op::Count | Op::SumOfAtoms | Op::Bind(Binder::Sum, ..)
        )
    };
    if instance.relations.len() != problem.relations.len()
        || !(0..problem.graph.len()).map(NodeId::new).any(may_wrap)
    {
        return None;
    }
    let (mut strict, mut lax) = (problem.forbidding_overflow().ok()?, problem.constraints.iter());
    strict.constraints.retain(|it| lax.next().is_some_and(|lax| lax.formula != it.formula));
    let options = Options { timeout: Some(Duration::from_secs(1)), ..options.clone() };
    let first = *broken_constraints(
        &strict,
        &instance.relations.iter().map(|it| it.1.clone()).collect(),
        &options,
    )
    .ok()?
    .first()?;
    let warning =
        Error::warning("the instance satisfies this only because an integer wraps around");
    Some(problem.locate(
        warning.help("widen the bit width, or pass `--overflow forbid`"),
        strict.constraints[first].span,
    ))
}

/// The positions of the constraints that do not hold.
fn broken_constraints(
    problem: &Problem,
    values: &Values,
    options: &Options,
) -> Result<Vec<usize>, Error> {
    let mut broken = Vec::new();
    let budget = options.budget();
    let mut evaluator = Evaluator::new(problem, values, &[], &budget);
    let is_costly = costly_formulas(problem);
    for (number, &constraint) in problem.constraints.iter().enumerate() {
        let solve =
            || pinned(problem, values, &[constraint], options, &budget).map_err(Error::from);
        let holds = match is_costly[constraint.formula].then(solve) {
            Some(Ok(instance)) => instance.is_some(),
            // What cannot be skolemized can still be evaluated.
            Some(Err(error)) if error.kind() != ErrorKind::Input => return Err(error),
            _ => evaluator.holds(constraint.formula)?,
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
    for (relation, value) in fixed.relations.iter_mut().zip(values.iter()) {
        (relation.lower, relation.upper) = (value.clone(), value.clone());
    }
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
