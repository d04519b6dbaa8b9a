//! Values for a problem's relations, before and after evaluation.

use super::numbers;
use std::borrow::Cow;
use std::sync::Arc;

use super::eval::{Evaluator, Witness};
use super::graph::{NodeId, Op, VarId};
use super::problem::{Problem, Relation};
use super::time::lasso::Lasso;
use super::time::trace::Trace;
use super::tuples::{Atom, TupleSet, show_tuple};
use super::vocabulary::{Named, Numbering};
use crate::base::budget::{Budget, Halt, Reason};
use crate::base::error::Error;
use crate::base::id::IdVec;

pub(crate) type Values = IdVec<Relation, TupleSet>;

/// Decides a closed formula in a lasso, where that depends on more integers than can be tried.
pub(crate) type Decide<'a> = &'a dyn Fn(&Problem, &Lasso, NodeId) -> Result<bool, Halt>;

/// Values for all of a problem's relations that lie within the bounds and make the formula true.
///
/// Of a temporal problem these are the values in the first state of its [`trace`](Self::trace).
///
/// Only the evaluator can make one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instance {
    /// The problem's relations.
    pub(crate) relations: Vec<(String, TupleSet)>,
    /// The same in the words of the model, if the problem has one.
    pub(crate) named: Option<Named>,
    pub(crate) trace: Option<Arc<Trace>>,
}

impl Instance {
    /// The instance, once [`verify`] has passed it.
    pub(crate) fn checked(
        problem: &Problem,
        values: &Values,
        witnesses: &[Witness],
        numbering: Numbering,
        decide: Decide,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        if let Some(unrolling) = &problem.origin.unrolling {
            return unrolling.instance(values, witnesses, numbering, decide, budget);
        }
        verify(problem, values, witnesses, decide, budget)?;
        let named = problem.vocabulary.as_ref().map(|words| {
            let shown = Vec::from_iter(
                witnesses.iter().filter_map(|witness| shown_witness(problem, witness)),
            );
            words.named(
                problem,
                values,
                &shown,
                words.atom_names(problem, values, &shown, numbering),
            )
        });
        Ok(Self::of(problem, values, named))
    }

    pub(super) fn of(problem: &Problem, values: &Values, named: Option<Named>) -> Self {
        let names = problem.relations.iter().map(|relation| relation.name.clone());
        Self { relations: names.zip(values.iter().cloned()).collect(), named, trace: None }
    }

    /// Its states, if its problem is temporal.
    pub fn trace(&self) -> Option<&Trace> {
        self.trace.as_deref()
    }

    /// The states of its trace, or else itself alone.
    pub(crate) fn states(&self) -> Lasso<&Self> {
        self.trace().map_or_else(|| Lasso::constant(self), Trace::lasso)
    }

    /// Its values in each state, if they are those of the relations of `problem`.
    pub(crate) fn lasso(&self, problem: &Problem) -> Option<Lasso> {
        let own = self.relations.iter().map(|(name, value)| (name, value.arity()));
        let values =
            |state: &&Self| state.relations.iter().map(|(_, value)| value.clone()).collect();
        own.eq(problem.relations.iter().map(|relation| (&relation.name, relation.arity())))
            .then(|| self.states().map(values))
    }

    /// The value of the relation with this name.
    pub fn get(&self, name: &str) -> Option<&TupleSet> {
        self.iter().find(|&(candidate, _)| candidate == name).map(|(_, tuples)| tuples)
    }

    /// Each relation's name and value, in the order of declaration. Of an Alloy model these are the
    /// signatures, such as `Node`; the fields, such as `Node.next`; and witnesses, such as `$show_n`.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &TupleSet)> {
        let relations = self.named.as_ref().map_or(&self.relations, |named| &named.relations);
        relations.iter().map(|(name, tuples)| (name.as_str(), tuples))
    }

    /// If its command's scope grows, the sizes that it was found at, such as `4 Bead, exactly 2 Knot`.
    pub fn scope(&self) -> Option<&str> {
        Some(&self.named.as_ref()?.sizes.as_ref()?.text)
    }

    /// What the atom is called: `A3` or, in an Alloy model, such as `Node$0`, `-2` or `"text"`.
    pub fn atom_name(&self, atom: Atom) -> Cow<'_, str> {
        self.named
            .as_ref()
            .and_then(|named| named.atoms.get(&atom))
            .map_or_else(|| format!("A{atom}").into(), Cow::from)
    }
}

/// The variable and the value of a witness that has a name and depends on nothing.
pub(super) fn shown_witness(problem: &Problem, witness: &Witness) -> Option<(VarId, TupleSet)> {
    let Op::Bind(_, var, _) = problem.graph.op(witness.binder) else { return None };
    (witness.is_shown && !problem.variables[var].name.starts_with('$'))
        .then(|| (var, witness.table.clone()))
}

/// Evaluates what an engine claims. A claim that fails is a fault of ours.
pub(crate) fn verify(
    problem: &Problem,
    values: &Values,
    witnesses: &[Witness],
    decide: Decide,
    budget: &Budget,
) -> Result<(), Halt> {
    verify_trace(problem, &Lasso::constant(values.clone()), witnesses, decide, budget)
}

pub(super) fn verify_trace(
    problem: &Problem,
    lasso: &Lasso,
    witnesses: &[Witness],
    decide: Decide,
    budget: &Budget,
) -> Result<(), Halt> {
    if let Some(broken) = lasso.broken_bounds(problem).first() {
        return Err(Error::fault(format!("in the engine's instance, {broken}")).into());
    }
    let mut evaluator = Evaluator::new(problem, lasso, witnesses, budget)?;
    let mut holds = |formula| match evaluator.holds(formula) {
        Err(Reason::Incomplete) => decide(problem, lasso, formula),
        truth => Ok(truth?),
    };
    for &exclusion in problem.time.iter().flat_map(|time| &time.exclusions) {
        if !holds(exclusion)? {
            return Err(Error::fault("the engine's trace was ruled out").into());
        }
    }
    for constraint in &problem.constraints {
        if !holds(constraint.formula)? {
            let fault = Error::fault("the engine's instance breaks this constraint");
            return Err(problem.locate(fault, constraint.span).into());
        }
    }
    Ok(())
}

/// The named values in the problem's order. A relation that its bounds decide may be left out.
pub(crate) fn values(problem: &Problem, relations: &[(String, TupleSet)]) -> Result<Values, Error> {
    let mut values: Vec<_> = problem
        .relations
        .iter()
        .map(|relation| relation.is_exact().then(|| relation.upper.clone()))
        .collect();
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
        .map(|(value, relation)| {
            value.ok_or_else(|| {
                Error::input(format!("the instance has no value for `{}`", relation.name))
            })
        })
        .collect()
}

/// A sentence for each bound that `values` break.
pub(crate) fn broken_bounds(problem: &Problem, values: &Values) -> impl Iterator<Item = String> {
    problem.relations.iter().zip(values.iter()).flat_map(|(relation, value)| {
        let name = &relation.name;
        let missing = relation.lower.first_outside(value).map(show_tuple);
        let extra = match problem.numbers {
            Some(_) => {
                value.iter().find(|it| !numbers::allows(&relation.upper, &mut it.to_vec(), 0))
            }
            None => value.first_outside(&relation.upper),
        };
        let extra = extra.map(show_tuple);
        let missing = missing.map(|tuple| format!("`{name}` lacks {tuple} of its lower bound"));
        let extra = extra.map(|tuple| format!("`{name}` has {tuple}, outside its upper bound"));
        missing.into_iter().chain(extra)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ErrorKind, Source};

    fn checked(text: &str, atoms: &[u32], witness: Option<u32>) -> Result<Instance, ErrorKind> {
        let problem = crate::kki::parse(&Source::new("test", text)).next().unwrap().unwrap();
        let values = [TupleSet::atoms(atoms.iter().copied())].into_iter().collect();
        let binder = problem.constraints[0].formula;
        let witness = witness.map(|atom| Witness {
            binder,
            keys: Vec::new(),
            table: TupleSet::atoms([atom]),
            is_shown: true,
        });
        let budget = Budget::new(None, None, Default::default());
        Instance::checked(
            &problem,
            &values,
            witness.as_slice(),
            Numbering::Compact,
            &|_, _, _| unreachable!(),
            &budget,
        )
        .map_err(|halt| Error::from(halt).kind())
    }

    #[test]
    fn a_wrong_claim_is_a_fault() {
        let text = "univ: u3 bounds s0: [{A0}, u2] solve one s0;";
        assert!(checked(text, &[0], None).is_ok());
        for wrong in [&[0, 1][..], &[1], &[2]] {
            assert_eq!(checked(text, wrong, None), Err(ErrorKind::Fault));
        }
    }

    #[test]
    fn a_witness_cannot_make_a_false_formula_true() {
        let text = "univ: u3 bounds s0: [{}, u3] solve some [S0: one u2] | S0 in s0;";
        assert!(checked(text, &[1], Some(1)).is_ok());
        assert_eq!(checked(text, &[2], Some(2)), Err(ErrorKind::Fault));
        assert_eq!(checked(text, &[], Some(1)), Err(ErrorKind::Fault));
    }
}
