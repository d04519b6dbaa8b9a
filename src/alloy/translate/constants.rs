//! The values in each state of the functions that take no argument, which Alloy's viewer shows.
//!
//! They are no part of the command's problem. They are translated apart, at a scope that fits the
//! instance exactly, and evaluated there.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::relations::types;
use super::scopes::Scopes;
use super::{Extent, Translator};
use crate::alloy::Settings;
use crate::alloy::model::{Checked, Command, Function, STRING};
use crate::base::error::Error;
use crate::logic::eval::Evaluator;
use crate::logic::instance::values;
use crate::logic::time::lasso::Lasso;
use crate::logic::tuples::Atom;
use crate::logic::vocabulary::{Named, Types};

/// For translating all of them, and again for evaluating each.
const TIME: Duration = Duration::from_secs(1);

pub(crate) struct Constant {
    /// With the path of its module, unless that is the root.
    pub name: String,
    pub is_private: bool,
    pub types: Types,
    /// Of the atoms' names.
    pub tuples: Vec<Vec<String>>,
}

/// One that cannot be evaluated, such as one that needs recursion, is left out.
pub(in crate::alloy) fn constants(
    model: &Checked,
    command: &Command,
    mut settings: Settings,
    states: &Lasso<&Named>,
) -> Vec<Vec<Constant>> {
    let is_of_integers = |function: &Function| {
        let file = model.source.locate(function.span).0;
        file.is_built_in() && file.name().ends_with("util/integer.als")
    };
    let is_shown = |function: &&Function| {
        let has_tuples = function.result.is_some_and(|result| model.exprs[result].ty.has_tuples());
        function.parameters.is_empty() && has_tuples && !is_of_integers(function)
    };
    let functions: Vec<_> = model.functions.iter().filter(is_shown).collect();
    settings.limits.timeout = Some(TIME);
    let found =
        (!functions.is_empty()).then(|| evaluated(model, command, settings, states, &functions));
    found.and_then(Result::ok).unwrap_or_else(|| states.map(|_| Vec::new()).states)
}

fn evaluated(
    model: &Checked,
    command: &Command,
    settings: Settings,
    states: &Lasso<&Named>,
    functions: &[&Function],
) -> Result<Vec<Vec<Constant>>, Error> {
    let instance = &Named::ever(&states.states)?;
    let (extent, sets) = (Extent::Stated { step: 0 }, instance.by_name());
    let mut scopes = Scopes::of(model, command, extent, &settings)?;
    for sig in model.declared().filter(|&sig| model.parent(sig).is_some()) {
        scopes.sizes[sig] = sets.get(&*model.sigs[sig].name).map(|atoms| atoms.len() as u32);
        scopes.is_exact[sig] = true;
    }
    scopes.sizes[STRING] = None;
    let strings = instance.atoms.values().filter(|name| name.starts_with('"')).cloned().collect();
    let mut translator = Translator::new(
        model,
        command,
        extent,
        super::Constraints::AsWritten,
        scopes,
        strings,
        settings,
    )?;
    let mut translated = Vec::new();
    for &function in functions {
        translator.callers.clear();
        translated
            .extend(function.body.and_then(|body| Some((function, translator.set(body).ok()?))));
    }
    let problem = translator.finish(&Vec::from_iter(translated.iter().map(|&(_, node)| node)))?;
    let vocabulary = problem.vocabulary.as_ref().expect("it comes from a model");
    let places = vocabulary.places(&problem, instance)?;
    let lasso = states.try_map(|state| {
        values(
            &problem,
            &vocabulary.stored(&problem, &vocabulary.placed_at(&problem, state, &places)?).0,
        )
    })?;
    let mut names: FxHashMap<_, _> =
        places.into_iter().map(|(own, placed)| (placed, instance.atoms[&own].clone())).collect();
    names.extend(problem.ints.iter().map(|(number, &atom)| (atom, number.to_string())));
    let in_each_state = |(function, node): (&Function, _)| {
        let budget = settings.limits.budget();
        let mut evaluator = Evaluator::new(&problem, &lasso, &[], &budget).ok()?;
        let number = |atom| Some(problem.numbers.as_ref()?.value(atom)?.to_string());
        let name = |&atom: &Atom| names.get(&atom).cloned().or_else(|| number(atom));
        let tuple = |tuple: &[Atom]| tuple.iter().map(name).collect();
        let constant = |instant| {
            let value = evaluator.at(instant, |evaluator| evaluator.set(node)).ok()?;
            Some(Constant {
                name: format!("{}{}", function.module, function.name),
                is_private: function.is_private,
                types: types(&model.exprs[function.result?].ty),
                tuples: value.iter().map(tuple).collect::<Option<_>>()?,
            })
        };
        (0..lasso.states.len()).map(constant).collect::<Option<Vec<_>>>()
    };
    let mut found = states.map(|_| Vec::new()).states;
    for constants in translated.into_iter().filter_map(in_each_state) {
        found.iter_mut().zip(constants).for_each(|(state, constant)| state.push(constant));
    }
    Ok(found)
}
