//! Pass two: the problem as SMT, in any of twelve encodings.
//!
//! The passes are `signature`, `lower`, `expand`, `scope` with `domains`, and `split`. Typing decides
//! the sorts that they are given, style the signature, and scoping what is expanded and asserted.
//! An unscoped encoding adds `axioms`. What keeps its quantifiers then goes through `clauses` and, over closed sorts, `triggers`.

pub(crate) mod attempts;
mod axioms;
mod clauses;
mod domains;
pub(crate) mod encoding;
mod expand;
mod finite;
mod lower;
mod scope;
pub(crate) mod script;
mod signature;
pub(crate) mod solver;
mod split;
mod term;
mod triggers;

use crate::logic::numbers::UNBOUNDED;
use axioms::Group;
use num_bigint::BigInt;
use std::collections::BTreeMap;
use std::time::Instant;

use domains::Domains;
use encoding::{Encoding, Scoping, Typing};
use expand::{Expander, TooLarge};
use rustc_hash::FxHashSet;
use signature::Signature;
use split::Splitter;
use term::{Arithmetic, Op, TermId, Terms};

use crate::analysis::Analysis;
use crate::analysis::sorts::SortId;
use crate::base::budget::{Budget, Halt, Limited};
use crate::base::error::Error;
use crate::base::id::{Id, IdVec};
use crate::base::log::Time;
use crate::base::source::Span;
use crate::logic::graph::RelId;
use crate::logic::problem::{Problem, Relation};

/// Where a run of assertions comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Bounds,
    Constraint(Span),
    /// Skolem functions, fixed orders, and constraints that have no text.
    Other,
    Helpers,
    Axioms(Group),
    Symmetry,
}

/// A problem as SMT formulas, and the way back.
pub(crate) struct Translation {
    encoding: Encoding,
    terms: Terms,
    signature: Signature,
    domains: Domains,
    assertions: Vec<TermId>,
    /// The position of the first assertion of each run.
    origins: BTreeMap<usize, Origin>,
    /// Formulas whose values in a model are the instance. In a bounded encoding there is one for
    /// each tuple of each upper bound, which says that it is present.
    questions: Vec<TermId>,
    /// Where integers are unbounded, the rows of the tables, which then have no questions.
    numbers: Vec<TermId>,
    quantifies_numbers: bool,
    /// The assertions before they are made clauses.
    nested: Vec<(Origin, TermId)>,
    /// In an unscoped encoding, the assertions with no sort split, no symbol eliminated and only
    /// the plain axioms.
    whole: Vec<TermId>,
    /// Whether the assertions make each sort finite.
    is_closed: bool,
}

impl Translation {
    /// An unscoped encoding takes a generalized problem, and the relations for its `blocks`.
    pub fn new(
        problem: &Problem,
        analysis: &Analysis,
        encoding: Encoding,
        blocks: &[RelId],
        budget: &Budget,
    ) -> Result<Self, Halt> {
        Self::unrolling(1, problem, analysis, encoding, blocks, budget)
    }

    /// The same, with every quantifier unrolled that is over `most` fixed atoms or fewer.
    pub fn unrolling(
        most: u64,
        problem: &Problem,
        analysis: &Analysis,
        encoding: Encoding,
        blocks: &[RelId],
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let start = Instant::now();
        let merged = (encoding.typing == Typing::Untyped).then(|| analysis.sorts.merged());
        let sorts = merged.as_ref().unwrap_or(&analysis.sorts);
        let mut terms = Terms::new(analysis.normal.terms.bit_width);
        let signature =
            Signature::declare(analysis, sorts, encoding.style, blocks, &mut terms, budget)?;
        let lowered =
            lower::lower(analysis, sorts, &signature, encoding.scoping, &mut terms, budget)?;

        let roots = [&lowered.constraints[..], &lowered.helpers, &lowered.eliminated].concat();
        let mut domains = Domains::new(&terms, &signature, &roots, blocks, sorts.sorts.len());
        let mut expander =
            Expander::new(&mut terms, &mut domains, encoding.scoping, &roots, budget);
        expander.most_unrolled = most;
        let constraints =
            expander.formulas(&lowered.constraints).map_err(|reason| match expander.refusal() {
                Some(refusal) => Halt::TooLarge(explain(&refusal, problem, analysis, encoding)),
                None => reason.into(),
            })?;
        let (helpers, whole) =
            (expander.formulas(&lowered.helpers)?, expander.formulas(&lowered.eliminated)?);
        let templates = expander.templates;
        let axioms = axioms::of(&templates, &constraints, &mut terms, &domains, budget)?;
        let places = analysis
            .normal
            .places
            .iter()
            .map(|place| place.map_or(Origin::Other, Origin::Constraint));
        let mut formulas: Vec<_> =
            places.zip(constraints).chain(from(Origin::Helpers, helpers)).collect();
        formulas.extend(axioms.into_iter().map(|(group, axiom)| (Origin::Axioms(group), axiom)));

        let (assertions, origins, questions, is_closed) =
            (Vec::new(), BTreeMap::new(), Vec::new(), encoding.is_bounded());
        let mut this = Self {
            encoding,
            quantifies_numbers: terms.quantifies_numbers(&terms.reachable(roots)),
            numbers: Vec::new(),
            terms,
            signature,
            domains,
            assertions,
            origins,
            questions,
            nested: Vec::new(),
            whole,
            is_closed,
        };
        if encoding.is_bounded() {
            let cells = cells(analysis, &this.signature, &mut this.terms, budget)?;
            let (source, signature) = (&analysis.normal.terms, &this.signature);
            let value = |(id, position): (RelId, usize)| -> TermId {
                cells[id][if source.is_table(id) { position / source.digits() } else { position }]
            };
            formulas.extend(from(
                Origin::Symmetry,
                scope::leader_formulas(&mut this.terms, &analysis.plan, value, budget)?,
            ));
            for (id, cells) in cells.entries() {
                match signature.table(id) {
                    None => this.questions.extend(cells),
                    Some(_) if source.bit_width == UNBOUNDED => this.numbers.extend(cells),
                    Some(_) => {
                        let bits = cells
                            .iter()
                            .flat_map(|&number| (0..source.digits()).map(move |bit| (number, bit)));
                        this.questions.extend(
                            bits.map(|(number, bit)| has_bit(&mut this.terms, number, bit)),
                        );
                    }
                }
            }
        }
        let bounds = this.bounds(&formulas, budget)?;
        formulas.splice(0..0, from(Origin::Bounds, bounds));
        if !encoding.is_bounded() {
            this.whole.extend(
                formulas
                    .iter()
                    .filter(|(origin, _)| !matches!(origin, Origin::Axioms(group) if *group > Group::SmallSums))
                    .map(|&(_, formula)| formula),
            );
        }
        if encoding.typing == Typing::Typed {
            this.split(&mut formulas, budget)?;
        }
        this.nested = formulas;
        this.prepare_in_full(budget)?;
        tracing::info!(
            time = %Time::since(start),
            assertions = this.assertions(),
            terms = this.terms(),
            "translated to {encoding}"
        );
        Ok(this)
    }

    fn roots(&self, formulas: &[(Origin, TermId)]) -> Vec<TermId> {
        formulas
            .iter()
            .map(|(_, formula)| formula)
            .chain(&self.questions)
            .chain(&self.numbers)
            .copied()
            .collect()
    }

    /// What the bounds say of the symbols and sorts that `formulas` and the questions use.
    fn bounds(&mut self, formulas: &[(Origin, TermId)], budget: &Budget) -> Limited<Vec<TermId>> {
        let (mut roots, terms, domains) =
            (self.roots(formulas), &mut self.terms, &mut self.domains);
        let (applied, mut bounds) =
            (terms.applied(&roots), vec![Terms::truth(self.signature.consistent)]);
        bounds.extend(scope::range_formulas(terms, &applied, &domains.stand_ins, budget)?);
        bounds.extend(scope::table_formulas(terms, &roots, &domains.stand_ins, budget)?);
        if self.encoding.scoping == Scoping::Unscoped {
            bounds.extend(domains.column_axioms(terms, applied));
        }
        if self.encoding.scoping != Scoping::Grounded {
            roots.extend(&bounds);
            bounds.extend(domains.closure_axioms(terms, &roots, budget)?);
            bounds.extend(domains.predicate_axioms(terms, budget)?);
        }
        Ok(bounds)
    }

    fn split(&mut self, formulas: &mut Vec<(Origin, TermId)>, budget: &Budget) -> Limited<()> {
        let roots = self.roots(formulas);
        let Some(mut splitter) = Splitter::new(&mut self.terms, &mut self.domains, &roots, budget)?
        else {
            return Ok(());
        };
        for formula in formulas
            .iter_mut()
            .map(|(_, formula)| formula)
            .chain(&mut self.questions)
            .chain(&mut self.numbers)
        {
            *formula = splitter.term(*formula)?;
        }
        let roots = self.roots(formulas);
        formulas.splice(
            0..0,
            from(Origin::Bounds, self.domains.closure_axioms(&mut self.terms, &roots, budget)?),
        );
        Ok(())
    }

    pub fn assertions(&self) -> usize {
        self.assertions.len()
    }

    /// Every term of the assertions and the questions, children first.
    fn used(&self) -> Vec<TermId> {
        self.terms
            .reachable(self.assertions.iter().chain(&self.questions).chain(&self.numbers).copied())
    }

    pub fn terms(&self) -> usize {
        self.used().len()
    }

    /// Requires one of these questions, or of the first numbers, to have another answer.
    pub fn exclude(&mut self, seen: impl Iterator<Item = (usize, bool)>, numbers: &[BigInt]) {
        let differs =
            |(at, seen): (usize, bool)| self.terms.equal(self.questions[at], Terms::truth(!seen));
        let mut differences: Vec<_> = seen.map(differs).collect();
        for (&number, seen) in self.numbers.iter().zip(numbers) {
            let seen = self.terms.literal(seen);
            let is_same = self.terms.equal(number, seen);
            differences.push(self.terms.not(is_same));
        }
        self.assertions.push(self.terms.junction(false, &differences));
    }

    /// The elements of each sort among `used`, which are to be distinct.
    fn elements(&self, used: &[TermId]) -> BTreeMap<SortId, Vec<TermId>> {
        let mut elements = BTreeMap::<_, Vec<_>>::new();
        for &term in used {
            if let Op::Element(sort, atom) = self.terms.op(term) {
                // Else a closed sort would have no room for it, and the answer would be `unsat`.
                assert!(self.domains.atoms[&sort].contains(atom));
                elements.entry(sort).or_default().push(term);
            }
        }
        elements
    }
}

fn from(origin: Origin, formulas: Vec<TermId>) -> impl Iterator<Item = (Origin, TermId)> {
    formulas.into_iter().map(move |formula| (origin, formula))
}

/// The size, the quantifier to blame, and what to try instead.
fn explain(
    refusal: &TooLarge,
    problem: &Problem,
    analysis: &Analysis,
    encoding: Encoding,
) -> Error {
    let (millions, megabytes) = (refusal.terms / 1e6, refusal.bytes / f64::from(1 << 20));
    let declared =
        |var: &term::VarId| analysis.normal.declarations.get(&Id::new(var.index())).copied();
    let place =
        refusal.variables.iter().find_map(declared).or(analysis.normal.places[refusal.formula]);
    let scoping =
        if encoding.scoping == Scoping::Grounded { Scoping::Fmf } else { Scoping::Unscoped };
    let error = Error::limit(format!(
        "unrolling this would make about {millions:.1} million terms, in {megabytes:.0} MiB"
    ));
    let help =
        format!("try `--encoding {}`, which does not unroll it", Encoding { scoping, ..encoding });
    problem.locate(error.help(help), place)
}

/// Each conjunct once, and where each run of them comes from.
fn conjuncts(
    terms: &Terms,
    formulas: Vec<(Origin, TermId)>,
) -> (Vec<TermId>, BTreeMap<usize, Origin>) {
    let (mut assertions, mut origins, mut seen) =
        (Vec::new(), BTreeMap::new(), FxHashSet::from_iter([Terms::TRUE]));
    for (origin, formula) in formulas {
        let mut pending = vec![formula];
        while let Some(formula) = pending.pop() {
            if !seen.insert(formula) {
                continue;
            }
            if terms.op(formula) == Op::And {
                pending.extend(terms.args(formula).iter().rev());
                continue;
            }
            if origins.values().next_back() != Some(&origin) {
                origins.insert(assertions.len(), origin);
            }
            assertions.push(formula);
        }
    }
    (assertions, origins)
}

fn has_bit(terms: &mut Terms, number: TermId, bit: usize) -> TermId {
    let mask = terms.number(1 << bit);
    let (kept, zero) = (terms.arithmetic(Arithmetic::And, &[number, mask]), terms.number(0));
    let is_clear = terms.equal(kept, zero);
    terms.not(is_clear)
}

/// For each tuple of a bound, that it is present; and for each row of a table, its number.
fn cells(
    analysis: &Analysis,
    signature: &Signature,
    terms: &mut Terms,
    budget: &Budget,
) -> Limited<IdVec<Relation, Vec<TermId>>> {
    let source = &analysis.normal.terms;
    let relation = |(id, relation): (_, &Relation)| {
        let table = signature.table(id);
        let cell = |tuple: &[_]| {
            budget.spend(tuple.len())?;
            let columns =
                signature.sorts[id].iter().zip(&tuple[..tuple.len() - table.iter().len()]);
            let tuple: Vec<_> = columns.map(|(&sort, &atom)| terms.element(sort, atom)).collect();
            Ok(match table {
                Some(symbol) => terms.apply(symbol, &tuple),
                None => signature.holds(terms, id, &tuple),
            })
        };
        relation.upper.iter().step_by(table.map_or(1, |_| source.digits())).map(cell).collect()
    };
    source.relations.entries().map(relation).collect()
}
