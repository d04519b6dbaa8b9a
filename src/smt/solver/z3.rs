//! Z3, in process.

use crate::logic::numbers::UNBOUNDED;
use ::z3::ast::{self, Ast, BV, Bool, Dynamic, Int};
use ::z3::{Context, FuncDecl, Params, Pattern, SatResult, Sort};
use rustc_hash::FxHashMap;

use super::{Answers, Solver, Tuning};
use crate::base::budget::{Budget, Effort, Halt, Limited, Reason};
use crate::base::error::Error;
use crate::smt::Translation;
use crate::smt::encoding::Scoping;
use crate::smt::signature::SymbolId;
use crate::smt::term::{Arithmetic, Binder, Op, TermId, Terms, Type, VarId};

/// About how many of the steps that `rlimit` counts make a millisecond of effort.
const STEPS_PER_MS: u32 = 1500;

pub(super) struct Session {
    solver: ::z3::Solver,
    /// How many assertions the solver has, once it has been given the first.
    asserted: Option<usize>,
    is_limited: bool,
    sorts: FxHashMap<Type, Sort>,
    symbols: FxHashMap<SymbolId, FuncDecl>,
    built: Vec<Option<Dynamic>>,
}

impl Solver for Session {
    fn allow(&mut self, effort: Option<Effort>) {
        if effort.is_none() && !std::mem::take(&mut self.is_limited) {
            return;
        }
        self.is_limited = effort.is_some();
        let mut parameters = Params::new();
        parameters.set_u32("rlimit", effort.unwrap_or(0).saturating_mul(STEPS_PER_MS));
        self.solver.set_params(&parameters);
    }

    fn solve(
        &mut self,
        translation: &Translation,
        budget: &Budget,
    ) -> Result<Option<Answers>, Halt> {
        self.assert(translation, budget)?;
        let context = Context::thread_local();
        let handle = context.handle();
        let (result, stopped) = budget.watch(|| handle.interrupt(), || self.solver.check());
        let why =
            if result == SatResult::Unknown { self.solver.get_reason_unknown() } else { None };
        let says = |word| why.as_ref().is_some_and(|why| why.contains(word));
        let is_saturated = translation.has_markers() && says("incomplete quantifiers");
        match (result, stopped) {
            (SatResult::Unsat, _) => Ok(None),
            (_, Some(reason)) => Err(reason.into()),
            _ if says("resource") || says("canceled") => Err(Reason::Timeout.into()),
            (SatResult::Unknown, None) if !is_saturated => Err(Reason::Incomplete.into()),
            _ => {
                let undecided = || Error::fault("Z3's model leaves a tuple undecided");
                let model = self.solver.get_model().ok_or_else(undecided)?;
                let answer = |&question: &TermId| -> Result<bool, Halt> {
                    budget.spend(64)?;
                    let question = self.formula(question);
                    Ok(question
                        .as_bool()
                        .or_else(|| model.eval(&question, true)?.as_bool())
                        .ok_or_else(undecided)?)
                };
                let number = |&term: &TermId| {
                    let value = model.eval(self.get(term), true).ok_or_else(undecided)?.to_string();
                    value.replace(['(', ')', ' '], "").parse().map_err(|_| undecided())
                };
                Ok(Some(Answers {
                    truths: translation.questions.iter().map(answer).collect::<Result<_, _>>()?,
                    numbers: translation.numbers.iter().map(number).collect::<Result<_, _>>()?,
                }))
            }
        }
    }
}

impl Session {
    pub fn new(tuning: Tuning) -> Self {
        let (solver, mut parameters) = (::z3::Solver::new(), Params::new());
        // Else Z3 takes over the process's handler for Ctrl-C while it searches.
        parameters.set_bool("ctrl_c", false);
        if let Some(effort) = tuning.effort {
            parameters.set_u32("rlimit", effort.saturating_mul(STEPS_PER_MS));
            // A search that went astray once should not repeat itself.
            parameters.set_u32("random_seed", effort);
        }
        if tuning.is_shallow {
            parameters.set_f64("smt.qi.eager_threshold", 3.0);
            parameters.set_f64("smt.qi.lazy_threshold", 6.0);
        }
        solver.set_params(&parameters);
        Self {
            solver,
            asserted: None,
            is_limited: tuning.effort.is_some(),
            sorts: FxHashMap::default(),
            symbols: FxHashMap::default(),
            built: Vec::new(),
        }
    }

    /// The settings that depend on the encoding, which must come before any assertion.
    fn configure(&self, translation: &Translation) {
        let mut parameters = Params::new();
        match translation.encoding.scoping {
            _ if translation.quantifies_numbers && translation.encoding.is_bounded() => return,
            Scoping::Grounded => return,
            Scoping::Fmf => {
                // Every instance is needed in the end, so tracking which ones matter only costs.
                parameters.set_u32("smt.relevancy", 0);
                parameters.set_bool("auto_config", false);
                // The triggers make every instance, so a model that E-matching leaves is a model.
                parameters.set_bool("smt.mbqi", false);
                self.solver.set_params(&parameters);
            }
            Scoping::Unscoped if translation.is_closed => {
                // Over a few constants, triggers only make ever deeper terms.
                parameters.set_bool("smt.ematching", false);
                self.solver.set_params(&parameters);
            }
            Scoping::Unscoped => {}
        }
        // This selects Z3's core solver, which starts sooner and keeps its model.
        self.solver.push();
    }

    /// Gives the solver the assertions that it does not have yet.
    fn assert(&mut self, translation: &Translation, budget: &Budget) -> Limited<()> {
        let terms = &translation.terms;
        if self.asserted.is_none() {
            self.configure(translation);
        }
        let new = match self.asserted {
            None => translation.used(),
            Some(asserted) => self.unbuilt(terms, &translation.assertions[asserted..]),
        };
        self.built.resize(terms.len(), None);
        for &term in &new {
            budget.spend(16)?;
            self.built[term.index()] = Some(self.build(terms, term));
        }
        for elements in translation.elements(&new).values().filter(|elements| elements.len() > 1) {
            self.solver.assert(Dynamic::distinct(
                &elements.iter().map(|&element| self.get(element)).collect::<Vec<_>>(),
            ));
        }
        for &assertion in &translation.assertions[self.asserted.unwrap_or(0)..] {
            budget.spend(16)?;
            self.solver.assert(self.formula(assertion));
        }
        self.asserted = Some(translation.assertions.len());
        Ok(())
    }

    /// The terms of `roots` that are yet to be built, children first.
    fn unbuilt(&self, terms: &Terms, roots: &[TermId]) -> Vec<TermId> {
        let (mut pending, mut found) = (roots.to_vec(), std::collections::BTreeSet::new());
        while let Some(term) = pending.pop() {
            if self.built.get(term.index()).is_none_or(Option::is_none) && found.insert(term) {
                pending.extend(terms.args(term));
            }
        }
        found.into_iter().collect()
    }

    fn get(&self, term: TermId) -> &Dynamic {
        self.built[term.index()].as_ref().expect("children are built first")
    }

    fn formula(&self, term: TermId) -> Bool {
        self.get(term).as_bool().expect("it is a formula")
    }

    fn sort(&mut self, terms: &Terms, ty: Type) -> Sort {
        let make = || match ty {
            Type::Bool => Sort::bool(),
            Type::Int if terms.bit_width == UNBOUNDED => Sort::int(),
            Type::Int => Sort::bitvector(terms.bit_width),
            Type::Atom(sort) => Sort::uninterpreted(format!("Sort{}", sort.index()).into()),
        };
        self.sorts.entry(ty).or_insert_with(make).clone()
    }

    fn variable(&mut self, terms: &Terms, var: VarId) -> Dynamic {
        Dynamic::new_const(
            format!("x{}", var.index()),
            &self.sort(terms, Type::of(terms.vars[var].sort)),
        )
    }

    fn declare(&mut self, terms: &Terms, id: SymbolId) {
        let symbol = &terms.symbols[id];
        let arguments: Vec<_> =
            symbol.arguments.iter().map(|&sort| self.sort(terms, Type::of(sort))).collect();
        let result = self.sort(terms, symbol.result);
        self.symbols.insert(
            id,
            FuncDecl::new(&*symbol.name, &arguments.iter().collect::<Vec<_>>(), &result),
        );
    }

    fn triggers(&self, terms: &Terms, body: TermId) -> Option<Pattern> {
        let pattern = || {
            Pattern::new(
                &terms.args(body)[1..]
                    .iter()
                    .map(|&trigger| self.get(trigger) as &dyn Ast)
                    .collect::<Vec<_>>(),
            )
        };
        (terms.op(body) == Op::Triggered).then(pattern)
    }

    fn build(&mut self, terms: &Terms, term: TermId) -> Dynamic {
        let args = terms.args(term);
        let formulas = |this: &Self| args.iter().map(|&arg| this.formula(arg)).collect::<Vec<_>>();
        match terms.op(term) {
            Op::Bool(value) => Bool::from_bool(value).into(),
            Op::Not => self.formula(args[0]).not().into(),
            Op::And => Bool::and(&formulas(self)).into(),
            Op::Or => Bool::or(&formulas(self)).into(),
            Op::Equal => self.get(args[0]).eq(self.get(args[1])).into(),
            Op::If => self.formula(args[0]).ite(self.get(args[1]), self.get(args[2])),
            Op::Element(sort, atom) => Dynamic::new_const(
                format!("A{atom}.{}", sort.index()),
                &self.sort(terms, Type::Atom(sort)),
            ),
            Op::Triggered => self.get(args[0]).clone(),
            Op::Var(var) => self.variable(terms, var),
            Op::Bind(binder, _) => {
                let (vars, body) = terms.prefix(term);
                let vars: Vec<_> = vars.into_iter().map(|var| self.variable(terms, var)).collect();
                let vars: Vec<_> = vars.iter().map(|var| var as &dyn Ast).collect();
                let quantify =
                    if binder == Binder::Forall { ast::forall_const } else { ast::exists_const };
                let triggers = self.triggers(terms, body);
                quantify(&vars, &triggers.iter().collect::<Vec<_>>(), &self.formula(body)).into()
            }
            Op::Apply(symbol) => {
                if !self.symbols.contains_key(&symbol) {
                    self.declare(terms, symbol);
                }
                self.symbols[&symbol]
                    .apply(&args.iter().map(|&arg| self.get(arg) as &dyn Ast).collect::<Vec<_>>())
            }
            Op::Number(value) if terms.bit_width == UNBOUNDED => Int::from_i64(value).into(),
            Op::Arithmetic(op) if terms.bit_width == UNBOUNDED => {
                let integer = |arg: TermId| self.get(arg).as_int().expect("it is an integer");
                exact_arithmetic(op, &integer(args[0]), &integer(args[args.len() - 1]))
            }
            Op::Number(value) => BV::from_i64(value, terms.bit_width).into(),
            Op::Arithmetic(op) => {
                let vector = |arg: TermId| self.get(arg).as_bv().expect("it is an integer");
                arithmetic(op, &vector(args[0]), &vector(args[args.len() - 1]))
            }
            op => unreachable!("{op:?} is expanded"),
        }
    }
}

fn exact_arithmetic(op: Arithmetic, a: &Int, b: &Int) -> Dynamic {
    Dynamic::from(match op {
        Arithmetic::Slt => return a.lt(b).into(),
        Arithmetic::Neg => a.unary_minus(),
        Arithmetic::Add => Int::add(&[a, b]),
        Arithmetic::Sub => Int::sub(&[a, b]),
        Arithmetic::Mul => Int::mul(&[a, b]),
        Arithmetic::Sdiv => a.div(b),
        Arithmetic::Srem => a.modulo(b),
        op => unreachable!("{op:?} needs a bit width"),
    })
}

fn arithmetic(op: Arithmetic, a: &BV, b: &BV) -> Dynamic {
    Dynamic::from(match op {
        Arithmetic::Slt => return a.bvslt(b).into(),
        Arithmetic::Neg => a.bvneg(),
        Arithmetic::Not => a.bvnot(),
        Arithmetic::Add => a.bvadd(b),
        Arithmetic::Sub => a.bvsub(b),
        Arithmetic::Mul => a.bvmul(b),
        Arithmetic::Sdiv => a.bvsdiv(b),
        Arithmetic::Srem => a.bvsrem(b),
        Arithmetic::And => a.bvand(b),
        Arithmetic::Or => a.bvor(b),
        Arithmetic::Xor => a.bvxor(b),
        Arithmetic::Shl => a.bvshl(b),
        Arithmetic::Ashr => a.bvashr(b),
        Arithmetic::Lshr => a.bvlshr(b),
    })
}
