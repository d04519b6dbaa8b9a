//! Alloy models: reading one, and the problem that each of its commands poses.
//!
//! ```
//! use margay::{Options, Source, Verdict, alloy};
//!
//! let text = "sig Node { next: lone Node }  check NoLoop { no n: Node | n in n.^next } for 3";
//! let model = alloy::Model::read(&Source::new("list.als", text), "list.als".as_ref())?;
//! for command in model.commands() {
//!     let answer = margay::solve(&command.problem(&alloy::Settings::default())?, &Options::default())?;
//!     assert_eq!((command.label(), answer.verdict), ("NoLoop", Verdict::Sat));
//!     assert!(!answer.instance.unwrap().get("Node.next").unwrap().is_empty());
//! }
//! # Ok::<(), margay::Error>(())
//! ```

mod analysis;
mod files;
mod growth;
mod mistakes;
mod model;
mod rescope;
mod syntax;
mod translate;

use crate::logic::numbers::UNBOUNDED;
use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

pub use analysis::{Analysis, Definition, DefinitionKind, Expression};
pub(crate) use files::identity;
pub use files::{Files, Workspace};
use model::Checked;
pub(crate) use translate::Constant;
use translate::{Constraints, Extent};

use crate::base::budget::Limits;
use crate::base::error::Error;
use crate::base::source::Source;
use crate::logic::origin::{Growth, Rescope, Scope};
use crate::logic::problem::Problem;
use crate::logic::time::lasso::Lasso;
use crate::logic::vocabulary::{Named, Sizes, Vocabulary};

/// A model whose names and types are checked. Cloning is cheap.
#[derive(Clone)]
pub struct Model(Arc<Checked>);

/// A `run` or a `check`. Cloning is cheap.
#[derive(Clone)]
pub struct Command {
    model: Arc<Checked>,
    index: usize,
}

/// How a command becomes a problem.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// How often a function may call itself. Deeper calls are false, zero or empty. With `None`,
    /// recursion is an error.
    pub unrolls: Option<u32>,
    /// What making the problem may take.
    pub limits: Limits,
    /// What `Int` is.
    pub integers: Integers,
    /// The widest integers that are each given an atom. Wider ones are held as numbers, which
    /// changes no instance. With `None` that is 5 bits.
    pub widest_atoms: Option<u32>,
    /// Whether a temporal command's steps have no end, whatever it says.
    pub any_length: bool,
}

/// What a command's integers are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Integers {
    /// Those of its bit width, past which arithmetic wraps around.
    #[default]
    Bounded,
    /// All the integers, whatever its bit width.
    Unbounded,
}

impl Model {
    /// Reads a model, in Markdown if the source's name ends in `.md`. The modules that it opens are
    /// read from where they would lie if the model were at `path`.
    ///
    /// # Errors
    /// The first error of syntax, of naming or of types, or a module that cannot be read. It has the
    /// rest as its [`others`](Error::others).
    pub fn read(source: &Source, path: &Path) -> Result<Self, Error> {
        Self::read_within(source, path, Limits::default())
    }

    /// As [`read`](Self::read).
    ///
    /// # Errors
    /// Also one of the kind [`Limit`](crate::ErrorKind::Limit), if reading takes more than `limits`.
    pub fn read_within(source: &Source, path: &Path, limits: Limits) -> Result<Self, Error> {
        Analysis::new(source, path, &Workspace::default(), limits)?.model()
    }

    /// The files of the modules that it opens, other than the built-in ones.
    pub fn opened(&self) -> impl Iterator<Item = &Path> {
        let files = self.0.source.files().skip(1).filter(|it| !it.is_built_in());
        files.map(|it| Path::new(it.name()))
    }

    /// What is allowed but looks like a slip, such as a join that is always empty.
    pub fn warnings(&self) -> &[Error] {
        &self.0.warnings
    }

    /// The commands, in order. A model that states none has one that runs the facts.
    pub fn commands(&self) -> impl ExactSizeIterator<Item = Command> {
        (0..self.0.commands.len()).map(|index| Command { model: self.0.clone(), index })
    }
}

impl Command {
    fn own(&self) -> &model::Command {
        &self.model.commands[self.index]
    }

    /// Its name, or one such as `run$2`.
    pub fn label(&self) -> &str {
        &self.own().label
    }

    /// Whether it is a `check`, so that an instance is a counterexample.
    pub fn is_check(&self) -> bool {
        self.own().is_check
    }

    /// Whether its author hopes for an instance: as its `expect` says, else for a `run` only.
    pub fn expects_instance(&self) -> bool {
        self.own().expects_instance.unwrap_or(!self.is_check())
    }

    /// The relational problem whose instances are the command's.
    ///
    /// If a scope grows, as `2..5 A` does, its universe and bounds are those of the smallest size.
    /// [`solve`](crate::solve) and [`instances`](crate::instances) go on to the larger ones.
    ///
    /// # Errors
    /// If its scopes are wrong or too large, or it needs recursion, or
    /// making it passes the limits of `settings`.
    pub fn problem(&self, settings: &Settings) -> Result<Problem, Error> {
        let (command, settings) = (self.clone(), *settings);
        let mut problem = self.problem_at(self.own().clone(), 0, settings)?;
        if let Some(span) =
            self.own().scopes.iter().find(|scope| scope.growth.is_some()).map(|scope| scope.span)
        {
            let at_step =
                move |step| Some(command.problem_at(command.own().at_step(step)?, step, settings));
            let mut ends = self.own().scopes.iter().filter_map(|scope| scope.growth);
            let has_end = ends.all(|growth| growth.last.is_some());
            problem.origin.growth = Some(Growth { at_step: Arc::new(at_step), has_end, span });
        }
        Ok(problem)
    }

    fn problem_at(
        &self,
        sized: model::Command,
        step: usize,
        settings: Settings,
    ) -> Result<Problem, Error> {
        let (start, model, own) = (Instant::now(), self.model.clone(), sized.clone());
        let mut problem = settings.limits.enforce(move |limits| {
            translate::translate(
                &model,
                &own,
                Extent::Stated { step },
                Settings { limits, ..settings },
                Constraints::LessData,
            )
        })?;
        let model = self.model.clone();
        problem.origin.scope =
            Scope::Stated(Arc::new(move |scope| rescoped(&model, &sized, scope, settings)));
        problem.origin.check = self.is_check().then_some(self.own().span);
        problem.origin.preparation = start.elapsed();
        problem.log_made(problem.origin.preparation);
        Ok(problem)
    }

    /// The values in each state of the functions that take no argument.
    pub(crate) fn constants(
        &self,
        vocabulary: &Vocabulary,
        states: &Lasso<&Named>,
    ) -> Vec<Vec<Constant>> {
        let is_unbounded = vocabulary.bit_width == UNBOUNDED;
        let integers = if is_unbounded { Integers::Unbounded } else { Integers::Bounded };
        let settings =
            Settings { unrolls: vocabulary.allowed_unrolls, integers, ..Settings::default() };
        translate::constants(&self.model, self.own(), settings, states)
    }
}

fn rescoped(
    model: &Checked,
    command: &model::Command,
    scope: Rescope,
    settings: Settings,
) -> Result<Problem, Error> {
    let (own, translate) = (Extent::Stated { step: 0 }, translate::translate);
    let command = match scope {
        Rescope::Open => {
            return translate(model, command, Extent::Any, settings, Constraints::AsWritten);
        }
        Rescope::AsWritten => {
            return translate(model, command, own, settings, Constraints::AsWritten);
        }
        Rescope::WithLaterChecks => {
            return translate(model, command, own, settings, Constraints::WithLaterChecks);
        }
        Rescope::ForProof => {
            let settings = Settings { widest_atoms: Some(0), ..settings };
            return translate(model, command, Extent::Any, settings, Constraints::WithOtherChecks);
        }
        Rescope::Raised(more) => command.raised(model, more),
        Rescope::Lowered(which, size) => command
            .lowered(model, which, size)
            .ok_or_else(|| Error::input("no such scope is exact"))?,
    };
    let mut problem = translate(model, &command, own, settings, Constraints::LessData)?;
    let least = problem.time.as_ref().map(|time| time.least);
    if let Some(vocabulary) = problem.vocabulary.as_mut().and_then(Arc::get_mut) {
        vocabulary.sizes =
            Some(Sizes { step: 0, text: command.scope_text(model, least), sizes: Vec::new() });
    }
    Ok(problem)
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("name", &self.0.source.name()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Command").field("label", &self.label()).finish_non_exhaustive()
    }
}
