//! Reading the files of a model, and making a module for each file and list of arguments.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::names::{Global, Module, ModuleId, Modules, Opened};
use super::paths::{beside, nearby};
use super::{Checked, NONE, SigId, library};
use crate::alloy::DefinitionKind;
use crate::alloy::files::{Files, identity};
use crate::alloy::syntax::{self, File, Name, Open, OpenOrigin, Qualifiers};
use crate::base::budget::Budget;
use crate::base::error::{Error, nearest};
use crate::base::id::{Id, IdVec};
use crate::base::source::{Source, Span};

const MOST_MODULES: usize = 2000;

pub(super) struct Loaded {
    pub tree: File,
    /// A file of the library has none.
    pub path: Option<PathBuf>,
    /// Where its spans count from.
    start: usize,
}

struct Loader<'a> {
    model: &'a mut Checked,
    modules: &'a mut Modules,
    files: &'a dyn Files,
    budget: &'a Budget,
    /// Each file, by its real path or its name in the library.
    known: FxHashMap<PathBuf, Id<Loaded>>,
    /// The module that first opened each.
    openers: IdVec<Module, Option<ModuleId>>,
}

pub(super) fn load(
    model: &mut Checked,
    modules: &mut Modules,
    path: &Path,
    files: &dyn Files,
    budget: &Budget,
) -> Result<(), Error> {
    let (known, openers) = Default::default();
    let mut loader = Loader { model, modules, files, budget, known, openers };
    let file = loader.parse(&loader.model.source.clone(), 0, Some(path.to_owned()))?;
    loader.known.insert(identity(path), file);
    // The root's parameters are signatures of its own.
    let own = |(name, _): &(Name, bool)| loader.model.add_sig(name, Qualifiers::default());
    let arguments = loader.modules.files[file].tree.parameters.iter().map(own).collect();
    let root = loader.instantiate(file, arguments, None)?;
    loader.open_all(root)?;
    loader.name_modules(root);
    modules.settle();
    model.mutable = modules.files.iter().find_map(|file| file.tree.mutable);
    match modules.files.iter().find_map(|file| file.tree.primed).filter(|_| model.mutable.is_some())
    {
        Some(span) => {
            let why = "in a model that has `var`, a prime is an operator and no part of a name";
            model.mistakes.report(model.error(why, span))
        }
        None => Ok(()),
    }
}

impl Loader<'_> {
    fn parse(
        &mut self,
        source: &Source,
        start: usize,
        path: Option<PathBuf>,
    ) -> Result<Id<Loaded>, Error> {
        self.model.warnings.extend(syntax::skipped_blocks(source));
        let tree = syntax::parse(source, start, &mut self.model.mistakes, self.budget)?;
        Ok(self.modules.files.push(Loaded { tree, path, start }))
    }

    fn instantiate(
        &mut self,
        file: Id<Loaded>,
        arguments: Vec<SigId>,
        opener: Option<ModuleId>,
    ) -> Result<ModuleId, Error> {
        let (tree, mut module) =
            (&self.modules.files[file].tree, Module::new(file, arguments.clone()));
        for ((name, is_exact), &sig) in tree.parameters.iter().zip(&arguments) {
            self.model.sigs[sig].is_exact |= is_exact;
            if opener.is_none() { &mut module.sigs } else { &mut module.parameters }
                .insert(name.text.clone(), sig);
        }
        for signature in &tree.signatures {
            let Name { text, span } = &signature.name;
            let sig = self.model.add_sig(&signature.name, signature.qualifiers);
            let namesake = module.sigs.insert(text.clone(), sig);
            if namesake.is_some() || module.parameters.contains_key(text) {
                let error = self
                    .model
                    .error(format!("this module already has a signature `{text}`"), *span);
                self.model.mistakes.report(error)?;
                namesake.into_iter().chain([sig]).for_each(|sig| self.model.make_unknown(sig));
            }
            module.declared.push(sig);
        }
        self.openers.push(opener);
        Ok(self.modules.all.push(module))
    }

    /// Where the module lies, unless it is built in. Otherwise, the error that it is missing.
    fn find(&mut self, from: Id<Loaded>, wanted: &Name) -> Result<Option<PathBuf>, Error> {
        let Loaded { tree, path: Some(opener), .. } = &self.modules.files[from] else {
            return Ok(None);
        };
        let expected = beside(opener, &tree.name, &wanted.text);
        let places = [expected.clone(), expected.with_extension("md")];
        let path = places.iter().find(|place| self.files.exists(place));
        if path.is_some() || library::text(&wanted.text).is_some() {
            return Ok(path.cloned());
        }
        if let Some(found) = nearby(opener, &wanted.text, self.files, self.budget) {
            let why = format!(
                "`{}` is not where its path says, so it is read from {}",
                wanted.text,
                found.display()
            );
            self.model.warnings.push(Error::warning(why).at(&self.model.source, wanted.span));
            return Ok(Some(found));
        }
        self.model.sought.extend(places);
        let why =
            format!("cannot find the module `{}`: there is no {}", wanted.text, expected.display());
        let nearest = built_in_near(&wanted.text);
        Err(self
            .model
            .error(why, wanted.span)
            .or_help(nearest.map(|name| format!("did you mean `{name}`?"))))
    }

    fn file(&mut self, from: Id<Loaded>, wanted: &Name) -> Result<Id<Loaded>, Error> {
        let path = self.find(from, wanted)?;
        let key = path.as_deref().map_or_else(|| wanted.text.clone().into(), identity);
        if let Some(&file) = self.known.get(&key) {
            return Ok(file);
        }
        self.model.sought.extend(path.clone());
        let source = match &path {
            Some(path) => Source::read(path, self.files.open(path), self.budget)
                .map_err(|error| error.at(&self.model.source, wanted.span))?,
            None => {
                Source::built_in(&wanted.text, library::text(&wanted.text).expect("it was found"))
            }
        };
        let start = self.model.source.end();
        self.model.source = self.model.source.followed_by(source.clone());
        let file = self.parse(&source, start, path)?;
        self.known.insert(key, file);
        Ok(file)
    }

    /// An argument may be declared in a module that is opened later, so each `open` waits its turn.
    fn open_all(&mut self, root: ModuleId) -> Result<(), Error> {
        let opens = |this: &Self, module| {
            (0..this.modules.tree(module).opens.len()).map(move |number| (module, number))
        };
        let (mut pending, mut stalled): (VecDeque<_>, _) = (opens(self, root).collect(), 0);
        while let Some((module, number)) = pending.pop_front() {
            let open = self.modules.tree(module).opens[number].clone();
            let is_found = |name: &Name| {
                matches!(
                    self.modules.globals(self.model, module, &name.text, false)[..],
                    [Global::Sig(_)]
                )
            };
            if !open.arguments.iter().all(is_found) && stalled <= pending.len() {
                pending.push_back((module, number));
                stalled += 1;
                continue;
            }
            stalled = 0;
            let known = self.modules.all.len();
            match self.open(module, &open) {
                Ok(opened) => {
                    pending.extend(opens(self, opened).filter(|_| opened.index() >= known));
                    let alias = alias(&self.modules.tree(module).opens, number);
                    self.modules.all[module].opens.push(Opened {
                        alias,
                        module: opened,
                        is_private: open.is_private,
                    });
                }
                Err(error) => {
                    if open.origin != OpenOrigin::Guessed || error.is_fatal() {
                        self.model.mistakes.report(error)?;
                    }
                    self.modules.all[module].lacks_module = true;
                }
            }
        }
        Ok(())
    }

    fn open(&mut self, module: ModuleId, open: &Open) -> Result<ModuleId, Error> {
        let mut arguments = Vec::new();
        for name in &open.arguments {
            // With an unknown signature in its place, the module's other names are still known.
            let found = self.model.find_sig(self.modules, module, name)?;
            arguments.push(found.unwrap_or_else(|| {
                let sig = self.model.add_sig(name, Qualifiers::default());
                self.model.make_unknown(sig);
                sig
            }));
        }
        let from = self.modules.all[module].file;
        let file = match (self.file(from, &open.path), built_in_near(&open.path.text)) {
            (Err(error), Some(meant)) => {
                self.model.mistakes.report(error)?;
                self.file(from, &Name { text: meant.to_owned(), ..open.path })?
            }
            (file, _) => file?,
        };
        if open.origin != OpenOrigin::Implied {
            let start = self.modules.files[file].start;
            self.model.note_use(
                open.path.span,
                (DefinitionKind::Module, Span { start, end: start }),
                None,
            );
        }
        self.admit(module, file, &arguments, &open.path)?;
        let is_same =
            |(_, other): &(_, &Module)| other.file == file && other.arguments == arguments;
        let same = self.modules.all.entries().find(is_same).map(|(same, _)| same);
        same.map_or_else(|| self.instantiate(file, arguments, Some(module)), Ok)
    }

    fn admit(
        &self,
        module: ModuleId,
        file: Id<Loaded>,
        arguments: &[SigId],
        path: &Name,
    ) -> Result<(), Error> {
        let (wanted, given) = (self.modules.files[file].tree.parameters.len(), arguments.len());
        let mut chain = std::iter::successors(Some(module), |&inner| self.openers[inner]);
        let why = match () {
            () if wanted != given => {
                format!("`{}` takes {wanted} signatures, not {given}", path.text)
            }
            () if arguments.contains(&NONE) => "`none` cannot be a module's argument".to_owned(),
            () if chain.any(|opener| self.modules.all[opener].file == file) => {
                format!("`{}` opens itself, by way of this", path.text)
            }
            () if self.modules.all.len() > MOST_MODULES => {
                let why = format!("a model may have {MOST_MODULES} modules at most");
                return Err(self.model.error(why, path.span).fatal());
            }
            () => return Ok(()),
        };
        Err(self.model.error(why, path.span))
    }

    /// Gives each module's signatures the shortest path of aliases to it, as saved instances need.
    fn name_modules(&mut self, root: ModuleId) {
        let mut pending = std::collections::BTreeSet::from([(false, 0, String::new(), root)]);
        let mut is_named = IdVec::filled(self.modules.all.len(), false);
        while let Some((_, depth, prefix, module)) = pending.pop_first() {
            if std::mem::replace(&mut is_named[module], true) {
                continue;
            }
            let own = &mut self.modules.all[module];
            own.declared.iter().for_each(|&sig| self.model.sigs[sig].name.insert_str(0, &prefix));
            for Opened { alias, module, .. } in &own.opens {
                let prefix = format!("{prefix}{alias}/");
                pending.insert((prefix.contains('$'), depth + 1, prefix, *module));
            }
            own.prefix = prefix;
        }
    }
}

fn built_in_near(path: &str) -> Option<&'static str> {
    nearest(path, library::MODULES.iter().map(|module| module.0))
}

/// The alias that is given, else the file's name if that is still free, else a number.
fn alias(opens: &[Open], number: usize) -> String {
    fn own(open: &Open) -> &str {
        open.alias.as_deref().or(open.path.text.rsplit('/').next()).unwrap_or_default()
    }
    let is_taken = |(other, open): (usize, &Open)| {
        (other < number || open.alias.is_some()) && own(open) == own(&opens[number])
    };
    match opens[number].alias.is_none() && opens.iter().enumerate().any(is_taken) {
        true => format!("open${}", number + 1),
        false => own(&opens[number]).to_owned(),
    }
}
