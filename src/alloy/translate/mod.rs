//! From a command to a problem, with Alloy's meaning in every corner.

mod atoms;
mod constants;
mod data;
mod declarations;
mod expressions;
mod quantifiers;
mod relations;
mod remarks;
mod scopes;
mod time;

use crate::logic::numbers::{Numbers, UNBOUNDED};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use atoms::Atoms;
pub(crate) use constants::Constant;
pub(super) use constants::constants;
pub(super) use remarks::remark;
use rustc_hash::{FxHashMap, FxHashSet};
use scopes::Scopes;

use super::Settings;
use super::model::{
    self, Checked, Command, ExprId, Field, FieldId, FunctionId, SEQ_INT, STRING, Sig, Var,
};
use super::syntax::{Operator, Quantifier};
use crate::base::budget::Budget;
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::base::source::Span;
use crate::logic::MAX_UNIVERSE;
use crate::logic::graph::{Multiplicity, NodeId, Op, RelId, Type};
use crate::logic::origin::Scope;
use crate::logic::problem::{Constraint, Problem, Relation};
use crate::logic::vocabulary::{Vocabulary, filler_strings};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    /// The command's own scopes. If they grow, it has already been given the sizes of this step.
    Stated { step: usize },
    /// Nothing that comes from a scope, but for the bit width.
    Any,
}

/// What the constraints of a problem are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Constraints {
    AsWritten,
    /// Those that are [`data`] are bounds instead.
    LessData,
    /// As written, and then the model's other checks.
    WithOtherChecks,
    /// The facts as written, and then this check and the later ones that have its scope.
    WithLaterChecks,
}

const MOST_OTHER_CHECKS: usize = 24;
const MOST_STRINGS: u32 = 10_000;

type Made = Result<NodeId, Error>;

struct Translator<'a> {
    model: &'a Checked,
    command: &'a Command,
    extent: Extent,
    constraints: Constraints,
    unrolls: Option<u32>,
    budget: Budget,
    scopes: Scopes,
    atoms: Atoms,
    problem: Problem,
    vocabulary: Vocabulary,
    sigs: IdVec<Sig, Option<NodeId>>,
    is_mutable: IdVec<Sig, bool>,
    fields: IdVec<Field, NodeId>,
    /// The fields whose bounds wait for the facts.
    unbound: BTreeMap<RelId, FieldId>,
    strings: FxHashMap<String, NodeId>,
    successor: Option<NodeId>,
    values: IdVec<Var, Option<NodeId>>,
    /// The functions that are being translated, outermost first.
    callers: Vec<FunctionId>,
    calls: FxHashMap<(FunctionId, Vec<NodeId>), NodeId>,
    /// For `univ`, `iden` and `*r`, the same over all atoms, those of no signature too.
    loosened: FxHashMap<NodeId, NodeId>,
    /// The expressions that are conjuncts of the command or of a fact, however deep in calls.
    conjuncts: FxHashSet<(ExprId, bool)>,
    steps: usize,
    /// Whether anything is counted.
    counts: bool,
    /// Where each number that does not fit the bit width starts and ends.
    large_literals: BTreeSet<(usize, usize, i64)>,
}

pub(super) fn translate(
    model: &Checked,
    command: &Command,
    extent: Extent,
    settings: Settings,
    constraints: Constraints,
) -> Result<Problem, Error> {
    if let Some(span) = command.chain {
        return Err(model.error("commands that are chained with `=>` are not supported", span));
    }
    let scopes = Scopes::of(model, command, extent, &settings)?;
    if scopes.sizes[STRING] > Some(MOST_STRINGS) {
        return Err(model
            .error(format!("the scope of `String` can be {MOST_STRINGS} at most"), command.span));
    }
    let strings = strings(model, command, scopes.sizes[STRING].unwrap_or(0));
    let mut this = Translator::new(model, command, extent, constraints, scopes, strings, settings)?;
    this.declarations()?;
    let declared = this.problem.constraints.len();
    model.facts.iter().try_for_each(|&fact| this.require_parts(fact, &|_, formula| Ok(formula)))?;
    this.problem.origin.facts = command.is_check.then_some(this.problem.constraints.len());
    if constraints != Constraints::WithLaterChecks {
        this.require_parts(command.formula, &|_, formula| Ok(formula))?;
    }
    this.bind_data()?;
    this.settle_time(declared)?;
    this.problem.time.iter_mut().filter(|_| settings.any_length).for_each(|time| time.most = None);
    match constraints {
        Constraints::WithOtherChecks => this.other_checks(|other| other.formula != command.formula),
        Constraints::WithLaterChecks => {
            let setting = |it: &Command| (it.scope_text(model, None), self::strings(model, it, 0));
            let is_plain = |it: &Command| !it.grows() && it.chain.is_none();
            let own = setting(command);
            this.other_checks(|it| {
                it.span.start >= command.span.start && is_plain(it) && setting(it) == own
            })
        }
        Constraints::AsWritten | Constraints::LessData => {}
    }
    this.problem.origin.warnings = this.warnings();
    let roots: Vec<_> =
        this.problem.constraints.iter().map(|constraint| constraint.formula).collect();
    this.finish(&roots)
}

/// Each with whether it is asserted, or is a part of a check's claim that is denied.
fn conjuncts(model: &Checked, command: &Command) -> FxHashSet<(ExprId, bool)> {
    let facts = model.sigs.iter().filter_map(|sig| sig.fact).chain(model.facts.iter().copied());
    let mut pending = Vec::from_iter(facts.chain([command.formula]).map(|expr| (expr, true)));
    let mut found = FxHashSet::default();
    while let Some((expr, holds)) = pending.pop() {
        let model::Expr { op, args, .. } = &model.exprs[expr];
        match (op, holds) {
            _ if !found.insert((expr, holds)) => {}
            (model::Op::Apply(Operator::Not), true)
                if command.is_check && expr == command.formula =>
            {
                pending.push((args[0], false))
            }
            (model::Op::Apply(Operator::Implies), false) => {
                pending.extend([(args[0], true), (args[1], false)])
            }
            (model::Op::Apply(Operator::And), _) if holds || args.len() == 1 => {
                pending.extend(args.iter().map(|&arg| (arg, holds)))
            }
            (model::Op::Quantified(Quantifier::Counted(Multiplicity::Some), _), true)
            | (model::Op::Quantified(Quantifier::All, _) | model::Op::Apply(Operator::Or), false) => {
                pending.extend(args.iter().map(|&arg| (arg, holds)))
            }
            (model::Op::Let(_), _) => pending.push((args[1], holds)),
            (&model::Op::Call(function), _) => {
                pending.extend(model.functions[function].body.map(|body| (body, holds)))
            }
            _ => {}
        }
    }
    found
}

fn too_many_atoms(model: &Checked, command: &Command) -> Error {
    model.error(
        format!("these scopes need more than {MAX_UNIVERSE} atoms, which is the limit"),
        command.span,
    )
}

/// The strings that the command may speak of, and more up to its scope.
fn strings(model: &Checked, command: &Command, scope: u32) -> BTreeSet<String> {
    let declared = model
        .sigs
        .iter()
        .filter_map(|sig| sig.fact)
        .chain(model.fields.iter().map(|field| field.bound));
    let reached =
        model.reachable(model.facts.iter().copied().chain(declared).chain([command.formula]), true);
    let text = |expr: ExprId| {
        if let model::Op::Text(text) = &model.exprs[expr].op { Some(text.clone()) } else { None }
    };
    let (mut strings, mut fillers): (BTreeSet<_>, _) =
        (reached.into_iter().filter_map(text).collect(), filler_strings());
    while strings.len() < scope as usize {
        strings.extend(fillers.next());
    }
    strings
}

impl<'a> Translator<'a> {
    /// With a relation for each signature, field and string, and no constraint yet.
    fn new(
        model: &'a Checked,
        command: &'a Command,
        extent: Extent,
        constraints: Constraints,
        scopes: Scopes,
        strings: BTreeSet<String>,
        settings: Settings,
    ) -> Result<Self, Error> {
        let atoms = Atoms::of(model, &scopes, strings.len() as u32 + scopes.open_strings)
            .ok_or_else(|| too_many_atoms(model, command))?;
        let mut problem = Problem::new(atoms.end.clamp(1, MAX_UNIVERSE))?;
        // With no integers, Alloy still counts, in enough bits for all its atoms.
        let fallback = atoms.end.max(1).ilog2() + 2;
        problem.bit_width = if scopes.bit_width == 0 { fallback } else { scopes.bit_width };
        problem.numbers = scopes.has_numbers.then(|| Numbers::new(scopes.bit_width));
        problem.origin.source = Some(model.source.clone());
        let (sigs, values) =
            (IdVec::filled(model.sigs.len(), None), IdVec::filled(model.vars.len(), None));
        let mut this = Self {
            vocabulary: relations::empty_vocabulary(
                model,
                command,
                &scopes,
                extent,
                settings.unrolls,
            ),
            model,
            command,
            extent,
            constraints,
            unrolls: settings.unrolls,
            budget: settings.limits.budget(),
            scopes,
            atoms,
            problem,
            sigs,
            is_mutable: model.mutable_sigs(),
            fields: IdVec::default(),
            unbound: BTreeMap::new(),
            strings: FxHashMap::default(),
            successor: None,
            values,
            callers: Vec::new(),
            calls: FxHashMap::default(),
            loosened: FxHashMap::default(),
            conjuncts: conjuncts(model, command),
            steps: 0,
            counts: false,
            large_literals: BTreeSet::new(),
        };
        this.bind_relations(strings)?;
        Ok(this)
    }

    fn node(&mut self, op: Op, args: &[NodeId]) -> Made {
        self.problem.node_within(op, args, &self.budget)
    }

    fn require(&mut self, formula: NodeId, span: Span) {
        self.problem.constraints.push(Constraint { formula, span: Some(span) });
    }

    /// Requires what `wrap` makes of each conjunct, so that each keeps its own place.
    fn require_parts(
        &mut self,
        formula: ExprId,
        wrap: &dyn Fn(&mut Self, NodeId) -> Made,
    ) -> Result<(), Error> {
        let mut pending = vec![formula];
        while let Some(part) = pending.pop() {
            let expr = &self.model.exprs[part];
            if let model::Op::Apply(Operator::And) = expr.op {
                self.step(expr.span)?;
                pending.extend(expr.args.iter().rev());
            } else {
                let formula = self.value(part).and_then(|formula| wrap(self, formula))?;
                self.require(formula, expr.span);
            }
        }
        Ok(())
    }

    /// Adds those that have a meaning among this command's atoms, and need no more of its facts.
    fn other_checks(&mut self, is_wanted: impl Fn(&Command) -> bool) {
        let model = self.model;
        let is_other = |it: &&Command| it.is_check && is_wanted(it);
        for command in model.commands.iter().filter(is_other).take(MOST_OTHER_CHECKS) {
            if !strings(model, command, 0).iter().all(|text| self.strings.contains_key(text)) {
                continue;
            }
            let (before, indices, successor) =
                (self.problem.clone(), self.sigs[SEQ_INT], self.successor);
            match self.value(command.formula) {
                Ok(formula)
                    if self.problem.is_temporal() == before.is_temporal()
                        && self.problem.constraints.len() == before.constraints.len()
                        && (self.sigs[SEQ_INT], self.successor) == (indices, successor) =>
                {
                    self.require(formula, command.span);
                    self.problem.origin.other_checks.push(command.label.clone());
                }
                // What has been remembered of its nodes is now wrong, so no other can follow.
                _ => {
                    (self.problem, self.successor) = (before, successor);
                    return;
                }
            }
        }
    }

    /// Keeps the integers' atoms only if `roots` or a relation needs them.
    fn finish(mut self, roots: &[NodeId]) -> Result<Problem, Error> {
        let (problem, first) = (&self.problem, self.atoms.first_integer);
        let reached = problem.graph.reachable(roots.iter().copied());
        let has_numbers = || reached.iter().any(|&node| problem.graph.ty(node) == Type::Int);
        if self.extent == Extent::Any && self.scopes.bit_width == 0 && has_numbers() {
            let error = self.model.error("with `0 Int` the bit width follows the scope, so numbers have no one meaning at every scope", self.command.span);
            return Err(error.help("give a bit width, such as `4 Int`"));
        }
        let is_mentioned = reached
            .into_iter()
            .any(|node| matches!(problem.graph.op(node), Op::Ints | Op::IntAtom | Op::SumOfAtoms));
        let is_held = |relation: &Relation| relation.upper.largest_atom() >= Some(first);
        let is_used =
            is_mentioned || self.successor.is_some() || problem.relations.iter().any(is_held);
        if !is_used {
            let is_string = |atom| atom >= Some(self.atoms.first_string);
            let has_strings =
                problem.relations.iter().any(|relation| is_string(relation.upper.largest_atom()));
            self.problem.universe =
                if has_strings { first } else { self.atoms.first_string }.max(1);
            self.problem.numbers = None;
        } else if let (None, Some(greatest)) = (&problem.numbers, self.scopes.greatest_integer()) {
            self.check_integers()?;
            self.problem.ints = (-greatest - 1..).zip(first..self.atoms.end).collect();
        }
        self.vocabulary.divided = self.atoms.divided;
        self.problem.vocabulary = Some(Arc::new(self.vocabulary));
        if self.extent == Extent::Any {
            self.problem.origin.scope = Scope::Open;
        }
        Ok(self.problem)
    }

    /// Records where a node is written, for an error that blames it for needing every integer.
    fn place(&mut self, node: NodeId, span: Span) {
        if self.scopes.has_numbers && !self.model.source.locate(span).0.is_built_in() {
            self.problem.origin.declarations.entry(node).or_insert(span);
        }
    }

    /// The error for what only a bit width gives a meaning.
    fn needs_width(&self, what: &str) -> Error {
        debug_assert_eq!(self.scopes.bit_width, UNBOUNDED);
        let error = Error::input(format!("{what} has no meaning where integers are unbounded"));
        error.help("write it another way, or give a bit width and leave out `--integers unbounded`")
    }

    fn check_integers(&self) -> Result<(), Error> {
        if self.atoms.end > MAX_UNIVERSE {
            Err(too_many_atoms(self.model, self.command))
        } else {
            Ok(())
        }
    }
}
