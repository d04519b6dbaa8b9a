//! Linking signatures to their parents.
//!
//! A signature whose parents are wrong gets the unknown type, and so do those below it. Nothing is
//! then said of any expression that uses one.

use petgraph::graph::{DiGraph, NodeIndex};

use super::declare::{Declared, Declarer};
use super::types::Type;
use super::{INT, NONE, SEQ_INT, STRING, Sig, SigId, UNIV};
use crate::alloy::syntax::{Name, Parents};
use crate::base::error::Error;
use crate::base::id::IdVec;

/// The longest chain of signatures, each the parent of the next.
const DEEPEST_HIERARCHY: usize = 500;

impl Declarer<'_> {
    /// Returns the signatures with parents first.
    pub(super) fn hierarchy(&mut self) -> Result<Vec<Declared>, Error> {
        let mut places = vec![None; self.model.sigs.len()];
        for (module, own) in self.modules.all.entries() {
            for (number, &sig) in own.declared.iter().enumerate() {
                places[sig.index()] = Some(Declared { sig, module, number });
            }
        }
        places.iter().flatten().try_for_each(|&declared| self.link(declared))?;
        let order = self.parents_first()?;
        let mut sigs: Vec<_> = order.into_iter().filter_map(|node| places[node.index()]).collect();
        let mut depths = vec![0; places.len()];
        for &declared @ Declared { sig, .. } in &sigs {
            let parents = self.model.sigs[sig].parents.all();
            depths[sig.index()] =
                1 + parents.iter().map(|parent| depths[parent.index()]).max().unwrap_or(0);
            if depths[sig.index()] > DEEPEST_HIERARCHY {
                let why = format!("a hierarchy may be {DEEPEST_HIERARCHY} signatures deep at most");
                return Err(self.model.error(why, self.model.sigs[sig].span).fatal());
            }
            if parents.iter().any(|&parent| self.model.is_unknown(parent)) {
                self.detach(sig);
            } else if let Err(error) = self.check_parents(declared) {
                self.model.mistakes.report(error)?;
                self.detach(sig);
            }
        }
        for sig in self.model.declared() {
            if let Some(parent) = self.model.parent(sig) {
                self.model.sigs[parent].children.push(sig);
            }
        }
        sigs.sort_by_key(|declared| (depths[declared.sig.index()], declared.sig));
        Ok(sigs)
    }

    fn detach(&mut self, sig: SigId) {
        self.model.sigs[sig].parents = Parents::Extends(UNIV);
        self.model.make_unknown(sig);
    }

    fn link(&mut self, Declared { sig, module, number }: Declared) -> Result<(), Error> {
        let Some(written) = &self.modules.tree(module).signatures[number].parents else {
            return Ok(());
        };
        let find = |name: &Name| self.model.find_sig(self.modules, module, name);
        let found = written.all().iter().map(find).collect::<Result<Vec<_>, _>>()?;
        match (written, found.into_iter().collect::<Option<Vec<_>>>()) {
            (_, None) => self.detach(sig),
            (Parents::Extends(_), Some(found)) => {
                self.model.sigs[sig].parents = Parents::Extends(found[0])
            }
            (Parents::In(_), Some(found)) => self.model.sigs[sig].parents = Parents::In(found),
            (Parents::Equals(_), Some(found)) => {
                self.model.sigs[sig].parents = Parents::Equals(found)
            }
        }
        Ok(())
    }

    /// Each cycle is reported and cut.
    fn parents_first(&mut self) -> Result<Vec<NodeIndex>, Error> {
        loop {
            let mut graph = DiGraph::<(), ()>::new();
            self.model.sigs.iter().for_each(|_| _ = graph.add_node(()));
            for sig in self.model.declared() {
                let edge =
                    |parent: &SigId| (NodeIndex::new(parent.index()), NodeIndex::new(sig.index()));
                graph.extend_with_edges(self.model.sigs[sig].parents.all().iter().map(edge));
            }
            self.budget.spend(self.model.sigs.len())?;
            let sig = match petgraph::algo::toposort(&graph, None) {
                Ok(order) => return Ok(order),
                Err(cycle) => SigId::new(cycle.node_id().index()),
            };
            let own = &self.model.sigs[sig];
            let error =
                self.model.error(format!("`{}` is among its own ancestors", own.name), own.span);
            self.model.mistakes.report(error)?;
            self.detach(sig);
        }
    }

    /// Also gives a subset signature its type.
    fn check_parents(&mut self, Declared { sig, module, number }: Declared) -> Result<(), Error> {
        let (model, signature) = (&mut *self.model, &self.modules.tree(module).signatures[number]);
        let span =
            signature.parents.as_ref().map_or(signature.name.span, |parents| parents.all()[0].span);
        let why = match model.parent(sig) {
            Some(parent) if [INT, SEQ_INT, STRING, NONE].contains(&parent) => {
                "a built-in signature cannot be extended; use `in`"
            }
            Some(parent) if parent != UNIV && model.parent(parent).is_none() => {
                "a subset signature cannot be extended; use `in`"
            }
            Some(parent)
                if model.sigs[parent].qualifiers.is_enum
                    && signature.qualifiers.multiplicity.is_none() =>
            {
                "an `enum` cannot be extended"
            }
            Some(_) => return Ok(()),
            None if signature.qualifiers.is_abstract => "a subset signature cannot be abstract",
            None => {
                let (this, ty) = (model.sigs[sig].this, model.type_of_parents(sig));
                if !model.is_unknown(sig) {
                    model.vars[this].ty = ty;
                }
                return Ok(());
            }
        };
        Err(model.error(why, span))
    }
}

impl super::Checked {
    /// Whether each signature may change: it is `var`, or equals a union with one that may.
    pub fn mutable_sigs(&self) -> IdVec<Sig, bool> {
        let mut mutable: IdVec<Sig, bool> =
            self.sigs.iter().map(|sig| sig.qualifiers.is_mutable).collect();
        let mut is_growing = self.mutable.is_some();
        while std::mem::take(&mut is_growing) {
            for (id, sig) in self.sigs.entries() {
                if matches!(&sig.parents, Parents::Equals(parts) if parts.iter().any(|&part| mutable[part]))
                {
                    is_growing |= !std::mem::replace(&mut mutable[id], true);
                }
            }
        }
        mutable
    }

    pub(super) fn type_of_parents(&self, sig: SigId) -> Type {
        let parents = self.sigs[sig].parents.all().iter();
        self.type_of_rows(parents.flat_map(|&parent| self.type_of_sig(parent).rows))
    }

    pub fn is_unknown(&self, sig: SigId) -> bool {
        self.vars[self.sigs[sig].this].ty.is_unknown
    }

    pub(super) fn make_unknown(&mut self, sig: SigId) {
        self.vars[self.sigs[sig].this].ty = Type::unknown();
    }
}
