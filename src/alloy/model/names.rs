//! What a name may mean in a module: its own declarations, and those of the modules that it opens.

use std::borrow::Cow;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::load::Loaded;
use super::{BUILT_IN, Checked, ExprId, FieldId, FunctionId, SigId, meta};
use crate::alloy::syntax::{File, Macro, Name};
use crate::base::error::Error;
use crate::base::id::{Id, IdVec};
use crate::base::source::Span;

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
    /// Whether one that it opens could not be read.
    pub lacks_module: bool,
    /// The shortest path of aliases to it, with a `/` after each.
    pub prefix: String,
    /// What [`Modules::visible`] gives, once all modules are loaded.
    visible: Vec<ModuleId>,
    /// One for each of the file's signatures.
    pub declared: Vec<SigId>,
    pub parameters: IndexMap<String, SigId, FxBuildHasher>,
    pub sigs: IndexMap<String, SigId, FxBuildHasher>,
    /// Each with whether it is private, here and below.
    pub functions: FxHashMap<String, Vec<(FunctionId, bool)>>,
    pub fields: FxHashMap<String, Vec<(FieldId, bool)>>,
    /// Each with the place of its name.
    pub assertions: FxHashMap<String, (ExprId, Span)>,
}

impl Module {
    pub fn new(file: Id<Loaded>, arguments: Vec<SigId>) -> Self {
        let (opens, declared, parameters, sigs, functions, fields, assertions) = Default::default();
        let (lacks_module, prefix, visible) = Default::default();
        Self {
            file,
            arguments,
            opens,
            lacks_module,
            prefix,
            visible,
            declared,
            parameters,
            sigs,
            functions,
            fields,
            assertions,
        }
    }
}

#[derive(Default)]
pub(in crate::alloy) struct Modules {
    pub(super) files: IdVec<Loaded>,
    pub(super) all: IdVec<Module>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Global {
    Sig(SigId),
    Function(FunctionId),
}

impl Modules {
    pub(super) fn tree(&self, module: ModuleId) -> &File {
        &self.files[self.all[module].file].tree
    }

    /// Says that no more modules will be opened.
    pub(super) fn settle(&mut self) {
        for module in self.all.ids() {
            self.all[module].visible = self.visible(module).into_owned();
        }
    }

    /// The module, those that it opens, and those that they open in public.
    pub(super) fn visible(&self, module: ModuleId) -> Cow<'_, [ModuleId]> {
        if !self.all[module].visible.is_empty() {
            return Cow::Borrowed(&self.all[module].visible);
        }
        let (mut found, mut next) = (IndexSet::<_, FxBuildHasher>::from_iter([module]), 0);
        while let Some(&opener) = found.get_index(next) {
            let opens = self.all[opener].opens.iter();
            found.extend(
                opens.filter(|open| opener == module || !open.is_private).map(|open| open.module),
            );
            next += 1;
        }
        found.into_iter().collect()
    }

    /// What `find` finds of a name. A qualified name looks in its module before those that it opens.
    pub(super) fn search<T, I: IntoIterator<Item = (T, bool)>>(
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
            find(module, rest)
                .into_iter()
                .filter(move |&(_, is_private)| module == from || !is_private)
                .map(|(found, _)| found)
        };
        let own: Vec<_> = if name.contains('/') { within(module).collect() } else { Vec::new() };
        if own.is_empty() {
            self.visible(module).iter().copied().flat_map(within).collect()
        } else {
            own
        }
    }

    pub(super) fn globals(
        &self,
        model: &Checked,
        from: ModuleId,
        name: &str,
        with_functions: bool,
    ) -> Vec<Global> {
        if let Some(number) = BUILT_IN.iter().position(|&built_in| built_in == name) {
            return vec![Global::Sig(Id::new(number))];
        }
        let from = if meta::SETS.contains(&name) { ROOT } else { from };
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
        found.extend(parameter.filter(|parameter| !found.contains(parameter)));
        found
    }

    pub(super) fn fields(&self, from: ModuleId, name: &str) -> Vec<FieldId> {
        self.search(from, name, |module, name| {
            self.all[module].fields.get(name).into_iter().flatten().copied()
        })
    }

    pub(super) fn macros(&self, from: ModuleId, name: &str) -> Vec<(ModuleId, &Macro)> {
        self.search(from, name, |module, name| {
            self.tree(module)
                .macros
                .iter()
                .find(|own| own.name.text == name)
                .map(|own| ((module, own), own.is_private))
        })
    }

    /// Whether a module in sight has a field or a function of this name, declared yet or not.
    pub(super) fn is_declared(&self, from: ModuleId, name: &str) -> bool {
        self.visible(from).iter().map(|&module| self.tree(module)).any(|tree| {
            let fields =
                tree.signatures.iter().flat_map(|sig| &sig.fields).flat_map(|field| &field.names);
            fields
                .chain(tree.functions.iter().map(|function| &function.name))
                .any(|own| own.text == name)
        })
    }

    /// Every name that could be meant in the module.
    pub(super) fn known(&self, from: ModuleId) -> impl Iterator<Item = &str> {
        let own = |id: ModuleId| {
            let (module, macros) =
                (&self.all[id], self.tree(id).macros.iter().map(|own| &own.name.text));
            module
                .sigs
                .keys()
                .chain(module.functions.keys())
                .chain(module.fields.keys())
                .chain(module.assertions.keys())
                .chain(macros)
        };
        self.visible(from)
            .into_owned()
            .into_iter()
            .flat_map(own)
            .chain(self.all[from].parameters.keys())
            .map(String::as_str)
            .chain(BUILT_IN)
    }
}

impl Checked {
    /// The signature that `name` means. Nothing, once that is reported, if it means none.
    pub(super) fn find_sig(
        &mut self,
        modules: &Modules,
        from: ModuleId,
        name: &Name,
    ) -> Result<Option<SigId>, Error> {
        match modules.globals(self, from, &name.text, false)[..] {
            [Global::Sig(sig)] => {
                self.note_sig(name.span, sig, None);
                return Ok(Some(sig));
            }
            [] => {
                let visible = modules.visible(from);
                let known = visible.iter().flat_map(|&module| modules.all[module].sigs.keys());
                let error = self.error(format!("there is no signature `{}`", name.text), name.span);
                self.report_missing(
                    modules,
                    from,
                    name,
                    error,
                    known.map(String::as_str).chain(BUILT_IN),
                )?
            }
            _ => {
                let error = self
                    .error(format!("several modules have a signature `{}`", name.text), name.span);
                self.mistakes.report(error.help("put a module's alias and `/` before it"))?
            }
        }
        Ok(None)
    }
}
