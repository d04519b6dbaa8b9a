//! The relations that every instance has transitive, or with no cycle.
//!
//! The first kind is its own closure. The closure of the second is the only relation that is made of
//! its steps and of a step before one of its own pairs, so it takes no stages to define.

use super::containment::{Containment, Statement};
use super::normal::{Op, TermId, Terms, VarId};

/// What a conjunct says of `step`, for the one value that each of the variables can have.
pub(crate) struct Fact {
    pub variables: Vec<(VarId, TermId)>,
    pub step: TermId,
    pub is_transitive: bool,
}

/// Of `step.step in step`.
pub(super) fn transitive(terms: &Terms, formula: TermId) -> Option<TermId> {
    let (Op::Subset, &[twice, step]) = (terms.op(formula), terms.args(formula)) else {
        return None;
    };
    (terms.op(twice) == Op::Join && terms.args(twice) == [step, step]).then_some(step)
}

/// Of `no ^step & iden`, or of `all x: A | x not in x.^step`, if no cycle can escape it.
fn acyclic(terms: &Terms, statement: &Statement, containment: &Containment) -> Option<Fact> {
    let (Op::Not, &[denied]) = (terms.op(statement.body), terms.args(statement.body)) else {
        return None;
    };
    let mut variables = statement.variables.clone();
    let (paths, sets) = match (terms.op(denied), terms.args(denied)) {
        (Op::Some, &[loops]) => {
            let mut parts = terms.flatten(Op::Intersect, loops);
            parts.remove(parts.iter().position(|&part| matches!(terms.op(part), Op::Iden(_)))?);
            let paths = parts.remove(parts.iter().position(|&it| terms.op(it) == Op::Closure)?);
            parts.iter().all(|&part| terms.op(part) == Op::Product).then_some(())?;
            (paths, Vec::from_iter(parts.iter().flat_map(|&part| terms.args(part)).copied()))
        }
        (Op::Subset, &[atom, reached]) => {
            let (var, domain) = variables.pop()?;
            let (Op::Select(_), &[start, paths]) = (terms.op(reached), terms.args(reached)) else {
                return None;
            };
            (start == atom && terms.op(atom) == Op::Var(var) && !terms.mentions(paths, var))
                .then_some((paths, vec![domain]))?
        }
        _ => return None,
    };
    let step = *terms.args(paths).first().filter(|_| terms.op(paths) == Op::Closure)?;
    let has_each_cycle =
        |&set: &TermId| (0..2).any(|column| containment.holds(terms, set, step, column));
    sets.iter().all(has_each_cycle).then_some(Fact { variables, step, is_transitive: false })
}

/// Those that are about no further closure, the transitive ones first.
pub(super) fn facts(
    terms: &Terms,
    statements: &[Statement],
    containment: &Containment,
) -> Vec<Fact> {
    let fact = |statement: &Statement| match transitive(terms, statement.body) {
        Some(step) => {
            Some(Fact { variables: statement.variables.clone(), step, is_transitive: true })
        }
        None => acyclic(terms, statement, containment),
    };
    let is_plain = |Fact { variables, step, .. }: &Fact| {
        let parts = variables.iter().map(|it| it.1).chain([*step]);
        variables.iter().all(|&(var, _)| terms.vars[var].range.len() == 1)
            && terms.reachable(parts).into_iter().all(|part| terms.op(part) != Op::Closure)
    };
    let mut facts = Vec::from_iter(statements.iter().filter_map(fact).filter(is_plain));
    facts.sort_by_key(|fact| !fact.is_transitive);
    facts
}
