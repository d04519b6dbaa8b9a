//! The steps from a text to a checked model, and from there to one more checked expression.

use std::path::Path;

use super::check::{Checker, Context};
use super::declare::Declarer;
use super::names::{Modules, ROOT};
use super::types::Type;
use super::{BUILT_IN, Checked, ExprId, INT, SEQ_INT, Sig, SigId, UNIV, Var, load};
use crate::alloy::files::Files;
use crate::alloy::syntax::{self, Name, Parents, Qualifiers};
use crate::base::budget::Budget;
use crate::base::error::{Error, ErrorKind};
use crate::base::source::{Source, Span};

impl Checked {
    /// With nothing but the built-in signatures.
    fn new(source: Source) -> Self {
        let mut model = Self {
            source,
            sigs: Default::default(),
            fields: Default::default(),
            functions: Default::default(),
            vars: Default::default(),
            exprs: Default::default(),
            facts: Vec::new(),
            commands: Vec::new(),
            mistakes: Default::default(),
            warnings: Vec::new(),
            sought: Vec::new(),
            mutable: None,
            enum_orders: Vec::new(),
            expansions: 0,
            endless_macros: Vec::new(),
            missing: Default::default(),
            roots: Vec::new(),
            uses: Vec::new(),
        };
        for name in BUILT_IN {
            let name = Name { text: name.to_owned(), span: Span::default() };
            let sig = model.add_sig(&name, Qualifiers::default());
            model.sigs[sig].parents = match sig {
                _ if sig == UNIV => Parents::In(Vec::new()),
                _ => Parents::Extends(if sig == SEQ_INT { INT } else { UNIV }),
            };
        }
        model
    }

    pub(super) fn add_sig(&mut self, name: &Name, qualifiers: Qualifiers) -> SigId {
        let (span, ty) = (name.span, Type::of(&[SigId::new(self.sigs.len())]));
        let this = self.vars.push(Var { name: "this".to_owned(), span, ty, bound: None });
        self.sigs.push(Sig {
            name: name.text.clone(),
            span,
            qualifiers,
            parents: Parents::Extends(UNIV),
            children: Vec::new(),
            fields: Vec::new(),
            this,
            fact: None,
            is_exact: false,
            is_meta: false,
        })
    }

    /// Reads `source`, and the modules that it opens from beside `path`. Only a limit is an error;
    /// the rest are among the model's mistakes.
    pub fn read(
        source: &Source,
        path: &Path,
        files: &dyn Files,
        budget: &Budget,
    ) -> Result<(Self, Modules), Error> {
        let (mut model, mut modules) = (Self::new(source.clone()), Modules::default());
        let read = load::load(&mut model, &mut modules, path, files, budget)
            .and_then(|()| Declarer { model: &mut model, modules: &mut modules, budget }.declare());
        model.conclude(read)?;
        Ok((model, modules))
    }

    /// Puts the mistakes in order, and after them whatever ended the reading early.
    fn conclude(&mut self, read: Result<(), Error>) -> Result<(), Error> {
        let mut errors = std::mem::take(&mut self.mistakes.errors);
        self.sort(&mut errors);
        match read {
            Err(error) if error.kind() == ErrorKind::Limit => {
                return Err(error.after_seeking(self.sought.clone()));
            }
            Err(error) => errors.push(error),
            Ok(()) => {}
        }
        self.mistakes.errors = errors;
        Ok(())
    }

    /// By file and line. Those with no place go last.
    pub fn sort(&self, errors: &mut [Error]) {
        errors.sort_by_cached_key(|error| match error.start() {
            Some((file, at)) => (self.source.files().position(|own| own.name() == file.name()), at),
            None => (Some(usize::MAX), 0),
        });
    }

    /// Checks one expression in the scope of the root module.
    pub fn add_expression(
        &mut self,
        modules: &Modules,
        source: &Source,
        budget: &Budget,
    ) -> Result<ExprId, Error> {
        let (earlier, start) = (std::mem::take(&mut self.mistakes.errors), self.source.end());
        if modules.all.is_empty() {
            return Err(earlier.into_iter().next_back().expect("only an error stops the reading"));
        }
        self.mistakes = Default::default();
        self.mistakes.has_earlier = !earlier.is_empty();
        self.missing.clear();
        self.source = self.source.followed_by(source.clone());
        let mut expr = None;
        let read = syntax::parse_expression(source, start, &mut self.mistakes, budget).and_then(
            |(tree, term)| {
                expr = Some(
                    Checker::new(self, modules, ROOT, Context::Paragraph, budget)
                        .alone(&tree.terms, term)?,
                );
                Ok(())
            },
        );
        self.conclude(read)?;
        match (self.mistakes.errors.split_first(), expr) {
            (Some((first, rest)), _) => Err(first.clone().with_others(rest.to_vec())),
            (None, Some(expr)) if !self.exprs[expr].ty.is_unknown => Ok(expr),
            (None, _) => {
                let whole = Span { start: 0, end: source.text().len() };
                Err(Error::input("this uses a part of the model that has an error")
                    .at(source, whole)
                    .with_others(earlier))
            }
        }
    }
}
