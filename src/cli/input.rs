//! Reading files, and the problems that the command line picks from them.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use super::arguments::Common;
use super::terminal::Terminal;
use crate::report::Heading;
use crate::{Error, Problem, Source, alloy};

type Deferred = Box<dyn FnOnce() -> Result<Problem, Error>>;

/// A file that the command line names.
pub enum Input {
    Model(alloy::Model),
    Problems(Source),
}

/// Which commands or problems to act on.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wanted {
    All,
    Number(usize),
    /// Every command that has it.
    Label(String),
}

impl Wanted {
    pub fn given(command: &str) -> Self {
        let label = ["problem ", "run ", "check "]
            .iter()
            .find_map(|kind| command.strip_prefix(kind))
            .unwrap_or(command);
        label.parse().map_or_else(|_| Self::Label(label.to_owned()), Self::Number)
    }
}

/// The files that a model opens or, if it has an error, those that were looked for until then.
pub fn modules(read: &Result<Input, Error>) -> Vec<&Path> {
    match read {
        Ok(Input::Model(model)) => model.opened().collect(),
        Ok(Input::Problems(_)) => Vec::new(),
        Err(error) => error.modules().collect(),
    }
}

pub fn is_model(path: &Path, common: &Common) -> bool {
    let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
    matches!(common.input.as_deref().or(extension.as_deref()), Some("als" | "md"))
}

impl Input {
    pub fn read(path: &Path, common: &Common) -> Result<Self, Error> {
        let source = Source::open(path, common.limits())?;
        match is_model(path, common) {
            true => alloy::Model::read_within(&source, path, common.limits()).map(Self::Model),
            false => Ok(Self::Problems(source)),
        }
    }

    /// The numbers of the commands that have a label.
    pub fn labelled(&self, label: &str) -> Vec<usize> {
        let Self::Model(model) = self else { return Vec::new() };
        let commands = model.commands().enumerate();
        commands.filter(|(_, command)| command.label() == label).map(|(index, _)| index).collect()
    }

    /// Calls `each` on the problems that are wanted, until it says to stop.
    pub fn for_each(
        &self,
        terminal: &mut Terminal,
        common: &Common,
        wanted: &Wanted,
        mut each: impl FnMut(&mut Terminal, Heading, Result<Problem, Error>) -> ControlFlow<()>,
    ) {
        let mut settings = alloy::Settings::default();
        (settings.unrolls, settings.limits) = (common.unrolls, common.limits());
        settings.any_length = common.any_length;
        settings.integers = common.integers;
        if common.integers != alloy::Integers::Bounded && matches!(self, Self::Problems(_)) {
            return terminal.complain("`--integers unbounded` is for Alloy models only: a `.kki` file binds an atom to each of its integers");
        }
        let entries: Box<dyn Iterator<Item = (_, Deferred)>> = match self {
            Self::Model(model) => Box::new(model.commands().map(|command| {
                (Some(command.clone()), Box::new(move || command.problem(&settings)) as _)
            })),
            Self::Problems(source) => Box::new(
                crate::kki::parse_within(source, common.limits())
                    .map(|problem| (None, Box::new(|| problem) as _)),
            ),
        };
        let (mut heading, mut start, mut is_found) = (Heading::default(), Instant::now(), false);
        for (command, problem) in entries {
            (heading.command, heading.parse) = (command, start.elapsed());
            let is_wanted = match wanted {
                Wanted::All => true,
                Wanted::Number(number) => *number == heading.index,
                Wanted::Label(label) => {
                    heading.command.as_ref().is_some_and(|command| command.label() == label)
                }
            };
            if is_wanted {
                is_found = true;
                let problem = problem().and_then(|problem: Problem| match &*common.overflow {
                    "forbid" => problem.forbidding_overflow(),
                    _ => Ok(problem),
                });
                problem
                    .iter()
                    .flat_map(Problem::warnings)
                    .for_each(|warning| terminal.warn(warning));
                if each(terminal, heading.clone(), problem).is_break()
                    || matches!(wanted, Wanted::Number(_))
                {
                    return;
                }
            }
            (heading.index, start) = (heading.index + 1, Instant::now());
        }
        match (self, wanted) {
            _ if is_found => {}
            _ if heading.index == 0 => terminal.complain("the input holds no problem"),
            (Self::Model(model), Wanted::Label(label)) => {
                let labels: Vec<_> =
                    model.commands().map(|command| command.label().to_owned()).collect();
                terminal.complain(&format!(
                    "there is no command `{label}`: the labels are {}",
                    labels.join(", ")
                ));
            }
            (_, wanted) => {
                let kind = if heading.command.is_some() { "command" } else { "problem" };
                let name = match wanted {
                    Wanted::Number(number) => number.to_string(),
                    _ => "of that label".to_owned(),
                };
                terminal.complain(&format!(
                    "there is no {kind} {name}: they are numbered from 0 to {}",
                    heading.index - 1
                ));
            }
        }
    }
}
