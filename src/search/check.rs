//! Evaluating values that came from elsewhere.

use super::answer::Verdict;
use super::options::Options;
use super::solve::solve;
use crate::base::budget::Budget;
use crate::base::error::{Error, ErrorKind};
use crate::base::id::IdVec;
use crate::logic::eval::Evaluator;
use crate::logic::graph::{Multiplicity, NodeId, Op};
use crate::logic::instance::{Values, broken_bounds};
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
    let values = values(problem, relations)?;
    let mut broken: Vec<_> = broken_bounds(problem, &values).map(Error::input).collect();
    let budget = options.budget();
    let mut evaluator = Evaluator::new(problem, &values, &[], &budget);
    let is_costly = costly_formulas(problem);
    for (number, &constraint) in problem.constraints.iter().enumerate() {
        let solved = is_costly[constraint.formula]
            .then(|| has_witnesses(problem, &values, constraint, options, &budget));
        let holds = match solved.transpose()?.flatten() {
            Some(holds) => holds,
            None => evaluator.holds(constraint.formula)?,
        };
        if !holds {
            let error = Error::input(format!("the instance breaks constraint {}", number + 1));
            broken.push(problem.locate(error, constraint.span));
        }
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

fn values(problem: &Problem, relations: &[(String, TupleSet)]) -> Result<Values, Error> {
    let mut values: Vec<_> =
        problem.relations.iter().map(|it| it.is_exact().then(|| it.upper.clone())).collect();
    for (name, tuples) in relations {
        let id = problem.relation_named(name);
        let id = id.ok_or_else(|| Error::input(format!("the problem has no relation `{name}`")))?;
        let arity = problem.relations[id].arity();
        if tuples.arity() != arity && !tuples.is_empty() {
            let found = tuples.arity();
            return Err(Error::input(format!(
                "`{name}` has arity {arity}, but its value has arity {found}"
            )));
        }
        tuples.largest_atom().map_or(Ok(()), |atom| problem.check_atom(atom))?;
        values[id.index()] =
            Some(if tuples.is_empty() { TupleSet::empty(arity) } else { tuples.clone() });
    }
    let given = values.into_iter().zip(problem.relations.iter());
    given
        .map(|(value, it)| {
            value
                .ok_or_else(|| Error::input(format!("the instance has no value for `{}`", it.name)))
        })
        .collect()
}

/// Whether sets exist for the constraint's higher-order variables, which a solver finds far sooner
/// than a search of all subsets does. `None` if they cannot be skolemized.
fn has_witnesses(
    problem: &Problem,
    values: &Values,
    constraint: Constraint,
    options: &Options,
    budget: &Budget,
) -> Result<Option<bool>, Error> {
    let mut fixed = problem.clone();
    fixed.constraints = vec![constraint];
    for (relation, value) in fixed.relations.iter_mut().zip(values.iter()) {
        (relation.lower, relation.upper) = (value.clone(), value.clone());
    }
    let options = Options { timeout: budget.time_left(), ..options.clone() };
    match solve(&fixed, &options).map(|answer| answer.verdict) {
        Ok(Verdict::Unknown(reason)) => Err(reason.into()),
        Ok(verdict) => Ok(Some(verdict == Verdict::Sat)),
        Err(error) if error.kind() == ErrorKind::Input => Ok(None),
        Err(error) => Err(error),
    }
}
