//! Margay's instances written out as formulas, which makes Alloy's verdict judge them exactly.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::commands::{Command, Form};
use crate::model::Model;

const RANDOM_TERMS: usize = 6;
/// How many instances are asked for. If fewer come, they are all that there are.
pub const INSTANCES: usize = 12;
/// To deny an instance takes a nested quantifier for each atom.
const MOST_DENIED_ATOMS: usize = 7;

/// Variables that stand for atoms, each with its signature.
type Atoms = BTreeMap<String, String>;

pub struct Probe {
    /// With their arities: the model's state, then random ones.
    terms: Vec<(String, usize)>,
    command: Command,
}

impl Probe {
    pub fn of(model: &Model, command: &Command) -> Self {
        let (names, mut terms) = (&model.names, model.state.clone());
        terms.extend((0..RANDOM_TERMS).map(|_| match (fastrand::u32(0..4), names.ty()) {
            (0, _) => (format!("({} => 0 else -1)", names.formula(3)), 1),
            (1, _) => (names.number(3), 1),
            (_, ty) => (names.set(&ty, 3), ty.len()),
        }));
        Self { terms, command: Command { form: Form::Run, ..command.clone() } }
    }

    /// The command, with a witness for the value of each term.
    pub fn question(&self) -> Command {
        let mut question = self.command.clone();
        for (at, (term, _)) in self.terms.iter().enumerate() {
            question.conjuncts.push(format!("(some v{at}: set ({term}) | v{at} = ({term}))"));
        }
        question
    }

    /// That this instance exists, and the random terms have these values in it.
    pub fn replay(&self, instance: &Value) -> Option<Command> {
        let (atoms, mut state) = equations(&self.terms, instance)?;
        let values = state.split_off(self.terms.len() - RANDOM_TERMS);
        let variables = Vec::from_iter(atoms.into_keys()).join(", ");
        let parameters = match variables.is_empty() {
            true => variables,
            false => format!("disj {variables}: univ - Int - String"),
        };
        let conjuncts = [vec![format!("({})", state.join(" and "))], values].concat();
        Some(Command { parameters, conjuncts, ..self.command.clone() })
    }

    /// That the command has an instance of yet another shape, where these are all that Margay finds.
    pub fn remainder(&self, instances: &[Value]) -> Option<Command> {
        let mut command = (instances.len() < INSTANCES).then(|| self.command.clone())?;
        for instance in instances {
            let (atoms, mut parts) =
                equations(&self.terms[..self.terms.len() - RANDOM_TERMS], instance)?;
            if atoms.len() > MOST_DENIED_ATOMS {
                return None;
            }
            let mut binders = String::new();
            for (at, (atom, sig)) in atoms.iter().enumerate() {
                binders += &format!("some {atom}: {sig} | ");
                parts.extend(atoms.keys().take(at).map(|other| format!("{atom} != {other}")));
            }
            command.conjuncts.push(format!("(not ({binders}{}))", parts.join(" and ")));
        }
        Some(command)
    }
}

fn equations(terms: &[(String, usize)], instance: &Value) -> Option<(Atoms, Vec<String>)> {
    let (mut atoms, mut equations) = (Atoms::new(), Vec::new());
    for (at, (term, arity)) in terms.iter().enumerate() {
        let suffix = format!("_v{at}");
        let (_, value) = instance.as_object()?.iter().find(|it| it.0.ends_with(&suffix))?;
        let mut rows = vec![vec!["none"; *arity].join("->")];
        for tuple in value.as_array().filter(|it| it.len() <= 100)? {
            let row = tuple.as_array()?.iter().map(|it| atom(it, &mut atoms));
            rows.push(row.collect::<Option<Vec<_>>>()?.join("->"));
        }
        equations.push(format!("({term}) = {}", rows.join(" + ")));
    }
    Some((atoms, equations))
}

/// Nothing for a string that only a scope made, since to name it would change the problem.
fn atom(value: &Value, atoms: &mut Atoms) -> Option<String> {
    let name = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let Some((sig, _)) = name.split_once('$') else {
        return (!name.starts_with("\"String")).then(|| format!("({name})"));
    };
    let variable = format!("a{}", name.replace(['$', '/'], "_"));
    atoms.insert(variable.clone(), sig.to_owned());
    Some(variable)
}
