//! Reading files, and the problems that the command line picks from them.

use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use margay::report::Heading;
use margay::{Error, Problem, Source, alloy};

use super::arguments::Common;
use super::terminal::Terminal;

/// The most bytes in a file, so that a device or a runaway pipe cannot fill the memory.
const LARGEST: u64 = 1 << 30;

pub fn read(terminal: &mut Terminal, path: &Path) -> Source {
    let is_stdin = path == Path::new("-");
    let name = if is_stdin { "<stdin>".to_owned() } else { path.display().to_string() };
    let mut bytes = Vec::new();
    let read = match is_stdin {
        true => std::io::stdin().take(LARGEST + 1).read_to_end(&mut bytes),
        false => std::fs::File::open(path)
            .and_then(|file| file.take(LARGEST + 1).read_to_end(&mut bytes)),
    };
    match read {
        Ok(size) if size as u64 > LARGEST => {
            terminal.refuse(&format!("{name} is larger than 1 GiB"))
        }
        Ok(_) => Source::decode(name, &bytes),
        Err(error) => terminal.refuse(&format!("cannot read {name}: {error}")),
    }
}

type Deferred = Box<dyn FnOnce() -> Result<Problem, Error>>;

/// The file that the command line names.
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

impl Input {
    pub fn read(terminal: &mut Terminal, common: &Common) -> Self {
        let extension = common.file.extension().map(|it| it.to_string_lossy().to_lowercase());
        let source = read(terminal, &common.file);
        if !matches!(common.input.as_deref().or(extension.as_deref()), Some("als" | "md")) {
            return Self::Problems(source);
        }
        let model = alloy::Model::read(&source, &common.file).unwrap_or_else(|error| {
            terminal.error(&error);
            terminal.exit()
        });
        model.warnings().iter().for_each(|warning| terminal.warn(warning));
        Self::Model(model)
    }

    /// The numbers of the commands that have a label.
    pub fn labelled(&self, label: &str) -> Vec<usize> {
        let Self::Model(model) = self else { return Vec::new() };
        model.commands().enumerate().filter(|it| it.1.label() == label).map(|it| it.0).collect()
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
        settings.unrolls = common.unrolls;
        let entries: Box<dyn Iterator<Item = (_, Deferred)>> = match self {
            Self::Model(model) => Box::new(
                model
                    .commands()
                    .map(|it| (Some(it.clone()), Box::new(move || it.problem(&settings)) as _)),
            ),
            Self::Problems(source) => {
                Box::new(margay::kki::parse(source).map(|it| (None, Box::new(|| it) as _)))
            }
        };
        let (mut heading, mut start, mut is_found) = (Heading::default(), Instant::now(), false);
        for (command, problem) in entries {
            (heading.command, heading.parse) = (command, start.elapsed());
            let is_wanted = match wanted {
                Wanted::All => true,
                Wanted::Number(number) => *number == heading.index,
                Wanted::Label(label) => {
                    heading.command.as_ref().is_some_and(|it| it.label() == label)
                }
            };
            if is_wanted {
                is_found = true;
                let problem = problem().and_then(|it: Problem| match &*common.overflow {
                    "forbid" => it.forbidding_overflow(),
                    _ => Ok(it),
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
            _ if heading.index == 0 => terminal.refuse("the input holds no problem"),
            (Self::Model(model), Wanted::Label(label)) => {
                let labels: Vec<_> = model.commands().map(|it| it.label().to_owned()).collect();
                terminal.refuse(&format!(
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
                terminal.refuse(&format!(
                    "there is no {kind} {name}: they are numbered from 0 to {}",
                    heading.index - 1
                ));
            }
        }
    }
}
