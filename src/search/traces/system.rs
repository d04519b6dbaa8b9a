//! A temporal problem as a transition system, and the way back from its latches.

use std::io::{self, Write};
use std::time::Instant;

use crate::analysis::step::{Machine, Stepper};
use crate::analysis::{Analysis, Keep, symmetry};
use crate::base::budget::{Budget, Halt};
use crate::base::error::Error;
use crate::base::log::Time;
use crate::base::source::printable;
use crate::cnf::transition::{Role, System, aiger};
use crate::logic::graph::RelId;
use crate::logic::instance::Values;
use crate::logic::problem::Problem;
use crate::logic::time::lasso::Lasso;
use crate::logic::tuples::Atom;
use crate::logic::vocabulary::Numbering;
use crate::search::backend;

pub(crate) struct Translated {
    machine: Machine,
    analysis: Analysis,
    pub system: System,
}

/// With its numbers in tables, if the two copies of each relation then have the same cells; and
/// else with an atom for each integer.
pub(crate) fn lowered(machine: Machine, budget: &Budget) -> Result<Machine, Error> {
    if machine.problem.numbers.is_none() {
        return Ok(machine);
    }
    let paired = |problem: Problem| {
        let (tables, mut state) =
            (&problem.origin.lowering.as_ref()?.tables, machine.state.clone());
        for pair in &machine.state {
            match pair.map(|id| tables.get(&id).copied()) {
                [Some(now), Some(next)] => state.push([now, next]),
                [None, None] => {}
                _ => return None,
            }
        }
        let is_alike = |&[now, next]: &[RelId; 2]| {
            problem.relations[now].upper == problem.relations[next].upper
        };
        state.iter().all(is_alike).then(|| Machine {
            problem,
            state,
            fair: machine.fair.clone(),
            ..machine
        })
    };
    let with_tables = machine.problem.lowered(budget).map(|problem| paired(problem.into_owned()));
    if let Ok(Some(machine)) = with_tables {
        return Ok(machine);
    }
    let with_atoms = machine.problem.with_integer_atoms(budget).transpose()?;
    let unfit = || Error::limit("these integers do not fit in a state of a fixed size");
    with_atoms
        .and_then(|problem| paired(problem.into_owned()))
        .ok_or_else(|| with_tables.err().unwrap_or_else(unfit))
}

impl Translated {
    pub fn of(problem: &Problem, symmetry: u32, budget: &Budget) -> Result<Self, Halt> {
        let machine = lowered(Stepper::of(problem, budget)?.machine()?, budget)?;
        let is_fixed = |id| machine.state.contains(&[id, id]);
        let analysis =
            Analysis::breaking_only(&is_fixed, &machine.problem, symmetry, Keep::Shapes, budget)?;
        if analysis.narrows_numbers() {
            return Err(
                Error::limit("with unbounded integers there is no end to the states").into()
            );
        }
        Self::new(machine, &analysis.classes.clone(), analysis, budget)
    }

    /// With no symmetry broken, so that a lemma holds of any atoms that are alike.
    pub fn symmetric(machine: Machine, budget: &Budget) -> Result<Self, Halt> {
        let analysis = Analysis::new(&machine.problem, 0, Keep::Shapes, budget)?;
        let classes = symmetry::classes::of(&machine.problem, budget)?;
        Self::new(machine, &classes, analysis, budget)
    }

    fn new(
        machine: Machine,
        classes: &[Vec<Atom>],
        analysis: Analysis,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let start = Instant::now();
        let system = System::new(&machine, &analysis, classes, budget)?;
        tracing::info!(time = %Time::since(start), latches = system.roles().len(), "made the transition system");
        Ok(Self { machine, analysis, system })
    }

    pub fn is_a_total_function(&self, relation: RelId) -> bool {
        let (known, last) =
            (&self.analysis.multiplicities, self.machine.problem.relations[relation].arity() - 1);
        known.is_unique(relation, last) && known.is_total(relation, last)
    }

    pub fn tuple(&self, (relation, position): (RelId, usize)) -> &[Atom] {
        self.analysis.normal.terms.relations[relation].upper.get(position)
    }

    /// The values of the first `relations` along a path that ends where it saved a state.
    pub fn lasso(&self, path: &[Vec<i32>], relations: usize) -> Lasso {
        let state = |literals: &Vec<i32>| {
            let model = self.system.decode(literals, &self.analysis.normal.terms.relations);
            let (_, values, _) = backend::meaning(&self.machine.problem, &self.analysis, &model);
            values.iter().take(relations).cloned().collect()
        };
        let is_saved = |literals: &Vec<i32>| literals[self.system.roles().len()] > 0;
        let loop_start = path[1..].iter().position(is_saved).unwrap_or(path.len() - 1);
        Lasso { states: path.iter().map(state).collect(), loop_start }
    }

    /// Writes the circuit whose output can be set just if the problem has a trace.
    pub fn write_aiger(&self, source: &Problem, out: &mut dyn Write) -> io::Result<()> {
        let Self { machine, analysis, system } = self;
        let names = source.vocabulary.as_ref().map(|words| {
            let mut values: Values = source.relations.iter().map(|it| it.lower.clone()).collect();
            let tops =
                words.signatures.iter().filter(|it| it.parents == [0]).filter_map(|it| it.relation);
            tops.for_each(|id| values[id] = source.relations[id].upper.clone());
            words.atom_names(source, &values, &[], Numbering::Faithful)
        });
        let atom = |&atom: &Atom| {
            let number =
                machine.problem.ints.iter().find(|it| *it.1 == atom).map(|it| it.0.to_string());
            let own = names.as_ref().and_then(|names| names.get(&atom).cloned());
            number.or(own).unwrap_or_else(|| format!("A{atom}"))
        };
        let cell = |cell: (RelId, usize)| {
            let atoms = self.tuple(cell).iter().filter(|&&it| it != source.universe).map(atom);
            let name = &analysis.normal.terms.relations[cell.0].name;
            format!("{name}[{}]", Vec::from_iter(atoms).join(",")).replace("[]", "")
        };
        let own = |role| match role {
            Role::Tuple(tuple, true) => cell(tuple),
            Role::Tuple(tuple, false) => format!("!{}", cell(tuple)),
            Role::Met(condition) => format!("$met:{}", cell(condition)),
            role => format!("${role:?}").to_lowercase(),
        };
        let roles = Vec::from_iter(system.roles());
        let name = |role| {
            let name = if let Role::Copy(latch) = role {
                format!("$copy:{}", own(roles[latch]))
            } else {
                own(role)
            };
            printable(&name)
        };
        aiger::write(&system.saving(), Some(&name), out)
    }
}
