//! Commands whose verdicts hang on meaning.
//!
//! A random formula mostly has an instance whatever it means. So conjuncts are added until Margay
//! finds none, and the commands on both sides of that edge are kept.

use crate::model::Model;
use crate::names::{Names, chance, pick};

const LONGEST_CHAIN: usize = 6;

#[derive(Clone, Copy)]
pub enum Form {
    Run,
    Predicate,
    Check,
    Assertion,
}

#[derive(Clone)]
pub struct Command {
    pub form: Form,
    pub parameters: String,
    pub conjuncts: Vec<String>,
    pub scope: String,
}

impl Command {
    /// One line.
    pub fn text(&self, number: usize) -> String {
        let Self { parameters, scope, .. } = self;
        let all = format!("{{ {} }}", self.conjuncts.join(" and "));
        let body = |word, body| match parameters.is_empty() {
            true => body,
            false => format!("{{ {word} {parameters} | {body} }}"),
        };
        let denial = || body("all", format!("{{ not {all} }}"));
        match self.form {
            Form::Run => format!("run c{number} {} {scope}", body("some", all.clone())),
            Form::Predicate => format!("pred c{number}[{parameters}] {all} run c{number} {scope}"),
            Form::Check => format!("check c{number} {} {scope}", denial()),
            Form::Assertion => format!("assert c{number} {} check c{number} {scope}", denial()),
        }
    }

    /// Commands with ever more conjuncts, from none.
    pub fn chain(model: &Model) -> Vec<Self> {
        let (mut names, mut parameters) = (model.names.clone(), Vec::new());
        for _ in 0..pick(&[0, 0, 1, 2]) {
            let (is_atom, mut ty) = (chance(60), names.ty());
            ty.truncate(if is_atom { 1 } else { 2 });
            // Alloy takes no prime in the bound of a parameter.
            let plain = Names { is_temporal: false, ..names.clone() };
            let bound = if is_atom { plain.set(&ty, 0) } else { plain.bound(&ty, 0) };
            parameters.push(format!("{}: {bound}", names.bind(&ty, false)));
        }
        let conjuncts: Vec<_> = (0..LONGEST_CHAIN).map(|_| names.conjunct()).collect();
        let form = pick(&[Form::Run, Form::Predicate, Form::Check, Form::Assertion]);
        let (parameters, scope) = (parameters.join(", "), model.scope());
        let prefix = |length| Self {
            form,
            parameters: parameters.clone(),
            conjuncts: conjuncts[..length].to_vec(),
            scope: scope.clone(),
        };
        (0..=LONGEST_CHAIN).map(prefix).collect()
    }
}
