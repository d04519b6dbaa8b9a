//! A model as a tool sees it: every mistake, what each name means, and each expression's type.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use super::files::Files;
use super::model::{Checked, Index, Modules};
use super::{Model, translate};
use crate::base::budget::Limits;
use crate::base::error::{Error, ErrorKind};
use crate::base::location::Location;
use crate::base::log::Time;
use crate::base::source::{Source, Span};

/// What reading a model found, whether or not it has errors.
///
/// ```
/// use margay::alloy::{Analysis, Workspace};
/// use margay::{Limits, Source};
///
/// let text = "sig Node { next: lone Node }\nfact { no Nod }\nfact { some next. }\nrun { some Node.next }";
/// let source = Source::new("list.als", text);
/// let analysis = Analysis::new(&source, "list.als".as_ref(), &Workspace::default(), Limits::default())?;
/// let lines = analysis.diagnostics().iter().filter_map(|error| Some(error.location()?.start.line));
/// assert_eq!(Vec::from_iter(lines), [2, 3]);
///
/// let last_use = text.rfind("next").unwrap();
/// assert_eq!(analysis.definition("list.als", last_use).unwrap().location.start.line, 1);
/// assert_eq!(analysis.type_at("list.als", last_use).unwrap().ty, "Node->Node");
/// assert_eq!(analysis.expression(&Source::new("prompt", "Node.^next"))?.ty, "Node");
/// # Ok::<(), margay::Error>(())
/// ```
pub struct Analysis {
    model: Arc<Checked>,
    modules: Modules,
    limits: Limits,
    /// Solving needs neither of these, so each is made when it is first asked for.
    diagnostics: OnceLock<Vec<Error>>,
    index: OnceLock<Index>,
}

/// What a name stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Definition {
    /// As it is declared. A module has its file's, and a fact with no name has `fact`.
    pub name: String,
    /// What it is.
    pub kind: DefinitionKind,
    /// Of the name in its declaration, or the start of a module's file.
    pub location: Location,
}

/// What can have a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum DefinitionKind {
    Module,
    Signature,
    Field,
    Predicate,
    Function,
    Macro,
    Fact,
    Assertion,
    /// Of a quantifier or a `let`, or a parameter.
    Variable,
}

/// An expression or a formula, checked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Expression {
    /// Where it is written.
    pub location: Location,
    /// Its columns: none for a formula, and one for a number.
    pub arity: usize,
    /// Its type as Alloy writes one, such as `Dir->File + Dir->Dir`; or `formula`.
    pub ty: String,
}

impl Analysis {
    /// Reads a model as [`Model::read`] does, but takes its modules from `files` and goes on after
    /// each mistake.
    ///
    /// # Errors
    /// Only one of the kind [`Limit`](ErrorKind::Limit), if reading takes more than `limits`.
    pub fn new(
        source: &Source,
        path: &Path,
        files: &dyn Files,
        limits: Limits,
    ) -> Result<Self, Error> {
        let start = Instant::now();
        let (model, modules) = Checked::read(source, path, files, &limits.budget())?;
        tracing::info!(
            time = %Time::since(start),
            files = model.source.files().count(),
            commands = model.commands.len(),
            "parsed and checked the model"
        );
        let (diagnostics, index) = Default::default();
        Ok(Self { model: Arc::new(model), modules, limits, diagnostics, index })
    }

    /// The model, ready to solve. Its commands may still have scopes that they cannot be solved at.
    ///
    /// # Errors
    /// The first of the mistakes of syntax, naming and types. It has the rest as its
    /// [`others`](Error::others).
    pub fn model(&self) -> Result<Model, Error> {
        match self.model.mistakes.errors.split_first() {
            None => Ok(Model(self.model.clone())),
            Some((first, rest)) => Err(first
                .clone()
                .with_others(rest.to_vec())
                .after_seeking(self.model.sought.clone())),
        }
    }

    /// Every error and warning, in the order of the files and their lines. No error follows from
    /// another. They include what is wrong with a command's scope, but nothing that takes translating.
    pub fn diagnostics(&self) -> &[Error] {
        self.diagnostics.get_or_init(|| {
            let model = &*self.model;
            let mut all = [&model.mistakes.errors[..], &model.warnings].concat();
            all.extend(
                model.commands.iter().filter_map(|command| translate::remark(model, command)),
            );
            model.sort(&mut all);
            all
        })
    }

    /// Whether any of the [`diagnostics`](Self::diagnostics) is an error.
    pub fn has_errors(&self) -> bool {
        self.diagnostics().iter().any(|error| error.kind() != ErrorKind::Warning)
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::of(&self.model, &self.modules))
    }

    fn described(&self, &(kind, span): &(DefinitionKind, Span)) -> Definition {
        let (source, location) = (&self.model.source, self.model.source.location(span));
        let name =
            if kind == DefinitionKind::Module { &location.file } else { source.excerpt(span) };
        Definition { name: name.to_owned(), kind, location }
    }

    /// What the name means that has, or ends at, the byte [`offset`](crate::Position::offset) of the
    /// source called `file`. An overloaded name has the meaning that its place gives it.
    pub fn definition(&self, file: &str, offset: usize) -> Option<Definition> {
        let offset = self.model.source.offset_in(file, offset)?;
        self.index().definition(offset).map(|target| self.described(target))
    }

    /// Each place where a name means `definition`, its declaration included.
    pub fn references(&self, definition: &Definition) -> Vec<Location> {
        let (source, Location { file, start, .. }) = (&self.model.source, &definition.location);
        let spans = source
            .offset_in(file, start.offset)
            .map(|at| self.index().references(definition.kind, at));
        spans.into_iter().flatten().map(|span| source.location(span)).collect()
    }

    /// The paragraphs and fields that `file` declares, in order.
    pub fn definitions(&self, file: &str) -> Vec<Definition> {
        let is_in_file = |span: Span| self.model.source.locate(span).0.name() == file;
        let declared = self.index().paragraphs.iter().filter(|target| is_in_file(target.1));
        declared.map(|target| self.described(target)).collect()
    }

    /// The smallest expression around the byte `offset` of `file`, of those that have no mistake.
    pub fn type_at(&self, file: &str, offset: usize) -> Option<Expression> {
        let offset = self.model.source.offset_in(file, offset)?;
        Some(self.model.expression(self.index().expression(&self.model, offset)?))
    }

    /// Parses and checks one expression or formula, as if it stood in a fact of the model.
    ///
    /// # Errors
    /// The first mistake in it, with the rest as its [`others`](Error::others); or a limit.
    pub fn expression(&self, source: &Source) -> Result<Expression, Error> {
        let mut model = Checked::clone(&self.model);
        let expr = model.add_expression(&self.modules, source, &self.limits.budget())?;
        Ok(model.expression(expr))
    }
}

impl fmt::Debug for Analysis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Analysis").field("name", &self.model.source.name()).finish_non_exhaustive()
    }
}
