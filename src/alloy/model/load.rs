//! Reading the files of a model, and making a module for each file and list of arguments.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::names::{Module, ModuleId, Modules, Opened};
use super::paths::{beside, nearby};
use super::types::Type;
use super::{BUILT_IN, Checked, INT, SEQ_INT, Sig, SigId, UNIV, Var};
use crate::alloy::syntax::{self, File, Name, Open, Parents, Qualifiers};
use crate::base::budget::Budget;
use crate::base::error::Error;
use crate::base::id::{Id, IdVec};
use crate::base::source::{Source, Span};

const MOST_MODULES: usize = 2000;

macro_rules! library {
    ($($name:literal),*) => { [$((concat!("util/", $name), include_str!(concat!("../util/", $name, ".als")))),*] };
}

const LIBRARY: [(&str, &str); 11] = library![
    "boolean", "graph", "integer", "natural", "ordering", "relation", "seqrel", "sequence",
    "sequniv", "ternary", "time"
];

pub(super) struct Loaded {
    pub tree: File,
    /// A file of the library has none.
    pub path: Option<PathBuf>,
}

struct Loader<'a> {
    model: Checked,
    modules: Modules,
    /// Each file, by its real path or its name in the library.
    known: FxHashMap<PathBuf, Id<Loaded>>,
    /// The module that first opened each.
    openers: IdVec<Module, Option<ModuleId>>,
    /// The files that were opened, or are missing.
    sought: &'a mut Vec<PathBuf>,
}

pub(super) fn load(
    source: &Source,
    path: &Path,
    budget: Budget,
    sought: &mut Vec<PathBuf>,
) -> Result<(Checked, Modules), Error> {
    let tree = syntax::parse(source, 0, &budget)?;
    let (sigs, fields, functions, vars, exprs, facts, commands, enum_orders) = Default::default();
    let (source, warnings, mutable) = (source.clone(), syntax::skipped_blocks(source), None);
    let mut model = Checked {
        source,
        sigs,
        fields,
        functions,
        vars,
        exprs,
        facts,
        commands,
        warnings,
        mutable,
        enum_orders,
        expansions: 0,
    };
    for name in BUILT_IN {
        let sig = model
            .add_sig(&Name { text: name.to_owned(), span: Span::default() }, Qualifiers::default());
        model.sigs[sig].parents = if sig == UNIV {
            Parents::In(Vec::new())
        } else {
            Parents::Extends(if sig == SEQ_INT { INT } else { UNIV })
        };
    }
    let mut loader = Loader {
        model,
        modules: Modules { files: IdVec::default(), all: IdVec::default(), budget },
        known: FxHashMap::default(),
        openers: IdVec::default(),
        sought,
    };
    // The root's parameters are signatures of its own.
    let own = |(name, _): &(Name, bool)| loader.model.add_sig(name, Qualifiers::default());
    let arguments: Vec<_> = tree.parameters.iter().map(own).collect();
    let file = loader.modules.files.push(Loaded { tree, path: Some(path.to_owned()) });
    loader.known.extend(path.canonicalize().ok().map(|real| (real, file)));
    let root = loader.instantiate(file, arguments, None)?;
    loader.open_all(root)?;
    loader.name_modules(root);
    let files = &loader.modules.files;
    loader.model.mutable = files.iter().find_map(|file| file.tree.mutable);
    if let Some(span) =
        files.iter().find_map(|file| file.tree.primed).filter(|_| loader.model.mutable.is_some())
    {
        return Err(loader.model.error(
            "in a model that has `var`, a prime is an operator and no part of a name",
            span,
        ));
    }
    Ok((loader.model, loader.modules))
}

impl Checked {
    pub(super) fn add_sig(&mut self, name: &Name, qualifiers: Qualifiers) -> SigId {
        let (span, ty) = (name.span, Type::of(&[SigId::new(self.sigs.len())]));
        let this = self.vars.push(Var { name: "this".to_owned(), span, ty });
        let (name, parents, (children, fields)) =
            (name.text.clone(), Parents::Extends(UNIV), Default::default());
        self.sigs.push(Sig {
            name,
            span,
            qualifiers,
            parents,
            children,
            fields,
            this,
            fact: None,
            is_exact: false,
            is_meta: false,
        })
    }
}

impl Loader<'_> {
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
            let (Name { text, span }, sig) =
                (&signature.name, self.model.add_sig(&signature.name, signature.qualifiers));
            if module.sigs.insert(text.clone(), sig).is_some()
                || module.parameters.contains_key(text)
            {
                return Err(self
                    .model
                    .error(format!("this module already has a signature `{text}`"), *span));
            }
            module.declared.push(sig);
        }
        self.openers.push(opener);
        Ok(self.modules.all.push(module))
    }

    fn file(&mut self, from: Id<Loaded>, wanted: &Name) -> Result<Id<Loaded>, Error> {
        let Loaded { tree, path: opener } = &self.modules.files[from];
        let expected = opener.as_ref().map(|path| beside(path, &tree.name, &wanted.text));
        let places = || expected.iter().flat_map(|it| [it.clone(), it.with_extension("md")]);
        let path = places().find(|it| it.is_file());
        let is_ours = LIBRARY.iter().any(|it| it.0 == wanted.text);
        let found = opener
            .as_ref()
            .filter(|_| path.is_none() && !is_ours)
            .and_then(|it| nearby(it, &wanted.text, &self.modules.budget));
        if let Some(found) = &found {
            let warning = Error::warning(format!(
                "`{}` is not where its path says, so it is read from {}",
                wanted.text,
                found.display()
            ));
            self.model.warnings.push(warning.at(&self.model.source, wanted.span));
        }
        let path = path.or(found);
        let key = path
            .as_ref()
            .and_then(|it| it.canonicalize().ok())
            .unwrap_or_else(|| wanted.text.clone().into());
        if let Some(&file) = self.known.get(&key) {
            return Ok(file);
        }
        self.sought.extend(path.clone());
        let refuse = |why: String| self.model.error(why, wanted.span);
        let source = match (&path, LIBRARY.iter().find(|it| it.0 == wanted.text)) {
            (Some(path), _) => Source::open_within(path, &self.modules.budget)
                .map_err(|error| error.at(&self.model.source, wanted.span))?,
            (None, Some((name, text))) => Source::built_in(name, text),
            (None, None) => {
                self.sought.extend(places());
                let error = refuse(format!(
                    "cannot find the module `{}`: there is no {}",
                    wanted.text,
                    expected.unwrap_or_default().display()
                ));
                return Err(error.suggesting(&wanted.text, LIBRARY.iter().map(|it| it.0)));
            }
        };
        let tree = syntax::parse(&source, self.model.source.end(), &self.modules.budget)?;
        self.model.warnings.extend(syntax::skipped_blocks(&source));
        self.model.source = self.model.source.followed_by(source);
        let file = self.modules.files.push(Loaded { tree, path });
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
            let Open { path, arguments, is_private, .. } = &self.modules.tree(module).opens[number];
            let (path, is_private) = (path.clone(), *is_private);
            let arguments = match arguments
                .iter()
                .map(|name| self.modules.sig(&self.model, module, name))
                .collect::<Result<Vec<_>, _>>()
            {
                Ok(arguments) => arguments,
                Err(error) if stalled > pending.len() => return Err(error),
                Err(_) => {
                    pending.push_back((module, number));
                    stalled += 1;
                    continue;
                }
            };
            let file = self.file(self.modules.all[module].file, &path)?;
            self.admit(module, file, &arguments, &path)?;
            let same = self
                .modules
                .all
                .entries()
                .find(|(_, it)| it.file == file && it.arguments == arguments)
                .map(|it| it.0);
            let opened =
                same.map_or_else(|| self.instantiate(file, arguments, Some(module)), Ok)?;
            pending.extend(opens(self, opened).filter(|_| same.is_none()));
            let alias = alias(&self.modules.tree(module).opens, number);
            self.modules.all[module].opens.push(Opened { alias, module: opened, is_private });
            stalled = 0;
        }
        Ok(())
    }

    fn admit(
        &self,
        module: ModuleId,
        file: Id<Loaded>,
        arguments: &[SigId],
        path: &Name,
    ) -> Result<(), Error> {
        let (wanted, given) = (self.modules.files[file].tree.parameters.len(), arguments.len());
        let mut chain = std::iter::successors(Some(module), |&it| self.openers[it]);
        let why = match () {
            () if wanted != given => {
                format!("`{}` takes {wanted} signatures, not {given}", path.text)
            }
            () if arguments.contains(&super::NONE) => {
                "`none` cannot be a module's argument".to_owned()
            }
            () if chain.any(|it| self.modules.all[it].file == file) => {
                format!("`{}` opens itself, by way of this", path.text)
            }
            () if self.modules.all.len() > MOST_MODULES => {
                format!("a model may have {MOST_MODULES} modules at most")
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
            self.modules.all[module]
                .declared
                .iter()
                .for_each(|&sig| self.model.sigs[sig].name.insert_str(0, &prefix));
            for Opened { alias, module, .. } in &self.modules.all[module].opens {
                let prefix = format!("{prefix}{alias}/");
                pending.insert((prefix.contains('$'), depth + 1, prefix, *module));
            }
        }
    }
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
