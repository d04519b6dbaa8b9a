//! What a name may mean in a module: its own declarations, and those of the modules that it opens.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::load::Loaded;
use super::{BUILT_IN, Checked, ExprId, FieldId, FunctionId, SigId};
use crate::alloy::syntax::{File, Macro, Name};
use crate::base::budget::Budget;
use crate::base::error::Error;
use crate::base::id::{Id, IdVec};

pub(super) type ModuleId = Id<Module>;
pub(super) const ROOT: ModuleId = Id::new(0);

pub(super) struct Opened {
    pub alias: String,
    pub module: ModuleId,
    pub is_private: bool,
}

/// A file, with signatures for its parameters.
pub(super) struct Module {
    pub file: Id<Loaded>,
    pub arguments: Vec<SigId>,
    pub opens: Vec<Opened>,
    /// One for each of the file's signatures.
    pub declared: Vec<SigId>,
    pub parameters: IndexMap<String, SigId, FxBuildHasher>,
    pub sigs: IndexMap<String, SigId, FxBuildHasher>,
    /// Each with whether it is private, here and below.
    pub functions: FxHashMap<String, Vec<(FunctionId, bool)>>,
    pub fields: FxHashMap<String, Vec<(FieldId, bool)>>,
    pub assertions: FxHashMap<String, ExprId>,
}

impl Module {
    pub fn new(file: Id<Loaded>, arguments: Vec<SigId>) -> Self {
        let (opens, declared, parameters, sigs, functions, fields, assertions) = Default::default();
        Self { file, arguments, opens, declared, parameters, sigs, functions, fields, assertions }
    }
}

pub(super) struct Modules {
    pub files: IdVec<Loaded>,
    pub all: IdVec<Module>,
    /// What reading and checking them may take.
    pub budget: Budget,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Global {
    Sig(SigId),
    Function(FunctionId),
}

impl Modules {
    pub fn tree(&self, module: ModuleId) -> &File {
        &self.files[self.all[module].file].tree
    }

    pub fn is_library(&self, module: ModuleId) -> bool {
        self.files[self.all[module].file].path.is_none()
    }

    /// The module, those that it opens, and those that they open in public.
    fn visible(&self, module: ModuleId) -> IndexSet<ModuleId, FxBuildHasher> {
        let (mut found, mut next) = (IndexSet::from_iter([module]), 0);
        while let Some(&opener) = found.get_index(next) {
            let opens = self.all[opener].opens.iter();
            found.extend(opens.filter(|it| opener == module || !it.is_private).map(|it| it.module));
            next += 1;
        }
        found
    }

    /// What `find` finds of a name. A qualified name looks in its module before those that it opens.
    pub fn search<T, I: IntoIterator<Item = (T, bool)>>(
        &self,
        from: ModuleId,
        name: &str,
        find: impl Fn(ModuleId, &str) -> I,
    ) -> Vec<T> {
        let (mut module, mut rest) = (from, name.strip_prefix("this/").unwrap_or(name));
        while let Some((alias, after)) = rest.split_once('/') {
            let is_it =
                |open: &&Opened| open.alias == alias && (module == from || !open.is_private);
            let Some(open) = self.all[module].opens.iter().find(is_it) else { return Vec::new() };
            (module, rest) = (open.module, after);
        }
        let within = |module| {
            find(module, rest).into_iter().filter(move |it| module == from || !it.1).map(|it| it.0)
        };
        let own: Vec<_> = if name.contains('/') { within(module).collect() } else { Vec::new() };
        if own.is_empty() {
            self.visible(module).into_iter().flat_map(within).collect()
        } else {
            own
        }
    }

    pub fn globals(
        &self,
        model: &Checked,
        from: ModuleId,
        name: &str,
        with_functions: bool,
    ) -> Vec<Global> {
        if let Some(number) = BUILT_IN.iter().position(|&it| it == name) {
            return vec![Global::Sig(Id::new(number))];
        }
        let from = if ["sig$", "field$"].contains(&name) { ROOT } else { from };
        let mut found = self.search(from, name, |module, name| {
            let sig = self.all[module]
                .sigs
                .get(name)
                .map(|&sig| (Global::Sig(sig), model.sigs[sig].qualifiers.is_private));
            let functions = self.all[module]
                .functions
                .get(name)
                .filter(|_| with_functions)
                .into_iter()
                .flatten();
            sig.into_iter().chain(
                functions.map(|&(function, is_private)| (Global::Function(function), is_private)),
            )
        });
        let parameter = self.all[from]
            .parameters
            .get(name.strip_prefix("this/").unwrap_or(name))
            .map(|&sig| Global::Sig(sig));
        found.extend(parameter.filter(|it| !found.contains(it)));
        found
    }

    pub fn fields(&self, from: ModuleId, name: &str) -> Vec<FieldId> {
        self.search(from, name, |module, name| {
            self.all[module].fields.get(name).into_iter().flatten().copied()
        })
    }

    pub fn macros(&self, from: ModuleId, name: &str) -> Vec<(ModuleId, &Macro)> {
        self.search(from, name, |module, name| {
            self.tree(module)
                .macros
                .iter()
                .find(|it| it.name.text == name)
                .map(|it| ((module, it), it.is_private))
        })
    }

    pub fn sig(&self, model: &Checked, from: ModuleId, name: &Name) -> Result<SigId, Error> {
        match self.globals(model, from, &name.text, false)[..] {
            [Global::Sig(sig)] => Ok(sig),
            [] => {
                let known = self
                    .visible(from)
                    .into_iter()
                    .flat_map(|it| self.all[it].sigs.keys())
                    .map(String::as_str);
                Err(model
                    .error(format!("there is no signature `{}`", name.text), name.span)
                    .suggesting(&name.text, known.chain(BUILT_IN)))
            }
            _ => Err(model
                .error(format!("several modules have a signature `{}`", name.text), name.span)
                .help("put a module's alias and `/` before it")),
        }
    }

    /// Every name that could be meant in the module.
    pub fn known(&self, from: ModuleId) -> impl Iterator<Item = &str> {
        let own = |id: ModuleId| {
            let (module, macros) =
                (&self.all[id], self.tree(id).macros.iter().map(|it| &it.name.text));
            module
                .sigs
                .keys()
                .chain(module.functions.keys())
                .chain(module.fields.keys())
                .chain(module.assertions.keys())
                .chain(macros)
        };
        self.visible(from)
            .into_iter()
            .flat_map(own)
            .chain(self.all[from].parameters.keys())
            .map(String::as_str)
            .chain(BUILT_IN)
    }
}
