//! Solving ground formulas with Z3, in process.

use ::z3::ast::{Ast, BV, Bool, Dynamic};
use ::z3::{Context, FuncDecl, Params, SatResult, Solver, Sort};
use rustc_hash::FxHashMap;

use super::Translation;
use super::signature::SymbolId;
use super::term::{Bv, Op, TermId, Terms, Type};
use crate::base::budget::{Budget, Halt, Limited, Reason};
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::logic::problem::Relation;

/// For each tuple of each upper bound, whether it is present.
type Presence = IdVec<Relation, Vec<bool>>;

/// Z3 with a translation asserted.
pub(crate) struct Session {
    solver: Solver,
    cells: IdVec<Relation, Vec<Bool>>,
}

struct Builder<'a> {
    terms: &'a Terms,
    sorts: FxHashMap<Type, Sort>,
    symbols: FxHashMap<SymbolId, FuncDecl>,
    built: IdVec<Op, Option<Dynamic>>,
}

impl Session {
    pub fn new(translation: &Translation, budget: &Budget) -> Limited<Self> {
        let terms = &translation.terms;
        let built = IdVec::filled(terms.len(), None);
        let mut builder =
            Builder { terms, sorts: FxHashMap::default(), symbols: FxHashMap::default(), built };
        for &term in &translation.used {
            budget.spend(16)?;
            builder.built[term] = Some(builder.build(term));
        }
        let (solver, mut parameters) = (Solver::new(), Params::new());
        // Else Z3 takes over the process's handler for Ctrl-C while it searches.
        parameters.set_bool("ctrl_c", false);
        solver.set_params(&parameters);
        for elements in translation.elements().values().filter(|elements| elements.len() > 1) {
            solver.assert(Dynamic::distinct(
                &elements.iter().map(|&it| builder.get(it)).collect::<Vec<_>>(),
            ));
        }
        for &assertion in &translation.assertions {
            budget.spend(16)?;
            solver.assert(builder.formula(assertion));
        }
        let cells = translation
            .cells
            .iter()
            .map(|cells| cells.iter().map(|&it| builder.formula(it)).collect());
        Ok(Self { solver, cells: cells.collect() })
    }

    pub fn solve(&mut self, budget: &Budget) -> Result<Option<Presence>, Halt> {
        let context = Context::thread_local();
        let handle = context.handle();
        match budget.watch(|| handle.interrupt(), || self.solver.check()) {
            (SatResult::Unsat, _) => Ok(None),
            (_, Some(reason)) => Err(reason.into()),
            (SatResult::Unknown, None) => Err(Reason::Incomplete.into()),
            (SatResult::Sat, None) => {
                let undecided = || Error::fault("Z3's model leaves a tuple undecided");
                let model = self.solver.get_model().ok_or_else(undecided)?;
                let value = |cell: &Bool| -> Result<bool, Halt> {
                    budget.spend(64)?;
                    Ok(cell
                        .as_bool()
                        .or_else(|| model.eval(cell, true)?.as_bool())
                        .ok_or_else(undecided)?)
                };
                self.cells
                    .iter()
                    .map(|cells| cells.iter().map(value).collect())
                    .collect::<Result<_, _>>()
                    .map(Some)
            }
        }
    }

    /// Requires the first relations to differ somewhere from `seen`.
    pub fn exclude(&mut self, seen: &[Vec<bool>]) {
        let cells = self.cells.iter().zip(seen).flat_map(|(cells, seen)| cells.iter().zip(seen));
        let open = cells.filter(|(cell, _)| cell.as_bool().is_none());
        let differences: Vec<_> =
            open.map(|(cell, &seen)| if seen { cell.not() } else { cell.clone() }).collect();
        self.solver.assert(Bool::or(&differences));
    }
}

impl Builder<'_> {
    fn get(&self, term: TermId) -> &Dynamic {
        self.built[term].as_ref().expect("children are built first")
    }

    fn formula(&self, term: TermId) -> Bool {
        self.get(term).as_bool().expect("it is a formula")
    }

    fn sort(&mut self, ty: Type) -> Sort {
        let make = || match ty {
            Type::Bool => Sort::bool(),
            Type::Int => Sort::bitvector(self.terms.bit_width),
            Type::Atom(sort) => Sort::uninterpreted(format!("Sort{}", sort.index()).into()),
        };
        self.sorts.entry(ty).or_insert_with(make).clone()
    }

    fn declare(&mut self, id: SymbolId) {
        let symbol = &self.terms.symbols[id];
        let arguments: Vec<_> =
            symbol.arguments.iter().map(|&it| self.sort(Type::Atom(it))).collect();
        let result = self.sort(symbol.result);
        self.symbols.insert(
            id,
            FuncDecl::new(&*symbol.name, &arguments.iter().collect::<Vec<_>>(), &result),
        );
    }

    fn build(&mut self, term: TermId) -> Dynamic {
        let args = self.terms.args(term);
        let formulas = |this: &Self| args.iter().map(|&arg| this.formula(arg)).collect::<Vec<_>>();
        match self.terms.op(term) {
            Op::Bool(value) => Bool::from_bool(value).into(),
            Op::Not => self.formula(args[0]).not().into(),
            Op::And => Bool::and(&formulas(self)).into(),
            Op::Or => Bool::or(&formulas(self)).into(),
            Op::Equal => self.get(args[0]).eq(self.get(args[1])).into(),
            Op::If => self.formula(args[0]).ite(self.get(args[1]), self.get(args[2])),
            Op::Element(sort, atom) => Dynamic::new_const(
                format!("A{atom}.{}", sort.index()),
                &self.sort(Type::Atom(sort)),
            ),
            Op::Apply(symbol) => {
                if !self.symbols.contains_key(&symbol) {
                    self.declare(symbol);
                }
                self.symbols[&symbol]
                    .apply(&args.iter().map(|&arg| self.get(arg) as &dyn Ast).collect::<Vec<_>>())
            }
            Op::Number(value) => BV::from_i64(value.into(), self.terms.bit_width).into(),
            Op::Bv(op) => {
                let vector = |arg: TermId| self.get(arg).as_bv().expect("it is an integer");
                arithmetic(op, &vector(args[0]), &vector(args[args.len() - 1]))
            }
            op => unreachable!("{op:?} is not ground"),
        }
    }
}

fn arithmetic(op: Bv, a: &BV, b: &BV) -> Dynamic {
    Dynamic::from(match op {
        Bv::Slt => return a.bvslt(b).into(),
        Bv::Neg => a.bvneg(),
        Bv::Not => a.bvnot(),
        Bv::Add => a.bvadd(b),
        Bv::Sub => a.bvsub(b),
        Bv::Mul => a.bvmul(b),
        Bv::Sdiv => a.bvsdiv(b),
        Bv::Srem => a.bvsrem(b),
        Bv::And => a.bvand(b),
        Bv::Or => a.bvor(b),
        Bv::Xor => a.bvxor(b),
        Bv::Shl => a.bvshl(b),
        Bv::Ashr => a.bvashr(b),
        Bv::Lshr => a.bvlshr(b),
    })
}
