//! Formulas, expressions and integer expressions, which Kodkodi reads with one grammar.
//!
//! Parsing is by precedence climbing: a term at some level takes only operators of that level or a
//! tighter one, so `a + b.c` gives `b.c` to `+`. What an operator means is settled by the types of
//! its operands once they are read: `+` is a union of expressions, and a sum of integers.

use rustc_hash::FxHashMap;

use super::lexer::{Kind, Token, Tokens};
use crate::base::budget::Budget;
use crate::base::deep;
use crate::base::error::Error;
use crate::base::source::Span;
use crate::logic::graph::{Binder, IntBinary, IntUnary, Multiplicity, NodeId, Op, Type, VarId};
use crate::logic::problem::{Constraint, Problem, Variable};
use crate::logic::tuples::TupleSet;

/// Precedence levels of the guide's table that are not those of a binary operator.
const NEGATION: u8 = 6;
const COUNTED: u8 = 9;
const TIGHTER_THAN_ARROW: u8 = 15;

fn level(operator: &str) -> Option<u8> {
    Some(match operator {
        "||" => 2,
        "<=>" => 3,
        "=>" => 4,
        "&&" => 5,
        "in" | "=" | "<" | "<=" | ">" | ">=" => 7,
        "<<" | ">>" | ">>>" => 9,
        "+" | "-" => 10,
        "*" | "/" | "%" => 11,
        "++" => 12,
        "|" | "^" | "&" => 13,
        "->" => 14,
        "\\" => 15,
        "(" => 16,
        "[" => 17,
        "." => 18,
        _ => return None,
    })
}

/// What a binary operator means, given whether its left operand is an integer.
fn meaning(operator: &str, on_ints: bool) -> Op {
    match operator {
        "||" => Op::Or,
        "<=>" => Op::Iff,
        "=>" => Op::Implies,
        "&&" => Op::And,
        "in" => Op::Subset,
        "=" => Op::Equal,
        "<" | ">" => Op::Less,
        "<=" | ">=" => Op::LessEqual,
        "++" => Op::Override,
        "->" => Op::Product,
        "." => Op::Join,
        "+" if !on_ints => Op::Union,
        "-" if !on_ints => Op::Difference,
        "&" if !on_ints => Op::Intersect,
        _ => Op::Binary(match operator {
            "<<" => IntBinary::ShiftLeft,
            ">>" => IntBinary::ShiftRightSigned,
            ">>>" => IntBinary::ShiftRightUnsigned,
            "+" => IntBinary::Plus,
            "-" => IntBinary::Minus,
            "*" => IntBinary::Times,
            "/" => IntBinary::Divide,
            "%" => IntBinary::Remainder,
            "|" => IntBinary::Or,
            "^" => IntBinary::Xor,
            _ => IntBinary::And,
        }),
    }
}

pub(super) struct Terms<'a, 's> {
    tokens: &'a mut Tokens<'s>,
    problem: &'a mut Problem,
    budget: &'a Budget,
    /// A variable is known by its name alone, so a register's free variables are captured where
    /// the register is used.
    variables: FxHashMap<&'s str, VarId>,
    registers: FxHashMap<&'s str, NodeId>,
    /// The variables that enclosing binders declare, each with how many do.
    in_scope: FxHashMap<VarId, u32>,
    /// Where each variable was last used with no binder around it.
    loose: FxHashMap<VarId, Span>,
    /// The operands, with their places, of the conjunction that was read last.
    conjunction: Option<(NodeId, Vec<Constraint>)>,
}

impl<'a, 's> Terms<'a, 's> {
    pub fn new(tokens: &'a mut Tokens<'s>, problem: &'a mut Problem, budget: &'a Budget) -> Self {
        let (variables, registers, in_scope, loose) = Default::default();
        Self { tokens, problem, budget, variables, registers, in_scope, loose, conjunction: None }
    }

    pub fn registers_and_solve(mut self) -> Result<(), Error> {
        while !self.tokens.take("solve") {
            if !matches!(self.tokens.next.kind, Kind::Register(_)) {
                return Err(self.tokens.unexpected("`bounds`, a register or `solve`"));
            }
            let (register, value) = self.assignment()?;
            self.registers.insert(register, value);
            self.tokens.take(";");
        }
        let start = self.tokens.next.span;
        let formula = self.formula()?;
        let span = self.tokens.since(start);
        if let Some(var) = self.problem.graph.free(formula).first() {
            let name = &self.problem.variables[*var].name;
            let message = format!("variable `{name}` is not declared by any quantifier");
            return Err(self.tokens.error(message, self.loose.get(var).copied().unwrap_or(span)));
        }
        self.problem.constraints = match self.conjunction.take() {
            Some((node, operands)) if node == formula => operands,
            _ => vec![Constraint { formula, span: Some(span) }],
        };
        self.tokens.expect(";")
    }

    fn assignment(&mut self) -> Result<(&'s str, NodeId), Error> {
        let Kind::Register(wanted) = self.tokens.next.kind else {
            return Err(self.tokens.unexpected("a register such as `$e0`"));
        };
        let register = self.tokens.advance();
        self.tokens.expect(":=")?;
        let value = self.term(0)?;
        let (fits, kind) = match wanted {
            Type::Formula => (self.problem.graph.ty(value) == wanted, "a formula"),
            Type::Int => (self.problem.graph.ty(value) == wanted, "an integer"),
            Type::Relation(_) => (self.problem.graph.ty(value).arity() > 0, "an expression"),
        };
        if !fits {
            return Err(self
                .tokens
                .error(format!("`{}` must hold {kind}", register.text), register.span));
        }
        Ok((register.text, value))
    }

    fn node(&mut self, op: Op, args: &[NodeId], span: Span) -> Result<NodeId, Error> {
        self.tokens.locate(self.problem.node_within(op, args, self.budget), span)
    }

    fn nested(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<NodeId, Error>,
    ) -> Result<NodeId, Error> {
        let outer = self.tokens.descend()?;
        let node = deep(|| read(self));
        self.tokens.nesting = outer;
        node
    }

    fn formula(&mut self) -> Result<NodeId, Error> {
        let start = self.tokens.next.span;
        let node = self.term(0)?;
        self.tokens
            .locate(self.problem.expect_type(node, Type::Formula), self.tokens.since(start))?;
        Ok(node)
    }

    /// A term whose operators all have at least the level `floor`.
    fn term(&mut self, floor: u8) -> Result<NodeId, Error> {
        let start = self.tokens.next.span;
        let mut left = self.nested(Self::prefix)?;
        while let Some(level) = level(self.tokens.next.text).filter(|&level| level >= floor) {
            let left_span = self.tokens.since(start);
            let Token { text: operator, span, .. } = self.tokens.advance();
            let op = meaning(operator, self.problem.graph.ty(left) == Type::Int);
            left = match operator {
                "(" => self
                    .list(")")?
                    .into_iter()
                    .try_fold(left, |f, arg| self.node(Op::Join, &[arg, f], span))?,
                "[" => {
                    let args = [vec![left], self.list("]")?].concat();
                    self.node(Op::Project, &args, span)?
                }
                "\\" => {
                    let right = self.term(level + 1)?;
                    let empty = self.node(Op::Has(Multiplicity::No), &[left], span)?;
                    self.node(Op::If, &[empty, right, left], span)?
                }
                _ if matches!(op, Op::And | Op::Or | Op::Union | Op::Intersect) => {
                    self.chain(op, operator, (left, left_span))?
                }
                _ => {
                    let right = self.nested(|terms| {
                        terms.term(if op == Op::Implies { level } else { level + 1 })
                    })?;
                    let args =
                        if matches!(operator, ">" | ">=") { [right, left] } else { [left, right] };
                    self.node(op, &args, span)?
                }
            };
        }
        Ok(left)
    }

    /// A run of one associative operator, as one node.
    fn chain(&mut self, op: Op, operator: &str, first: (NodeId, Span)) -> Result<NodeId, Error> {
        let floor = level(operator).map_or(0, |level| level + 1);
        let mut operands = vec![first];
        let ty = self.node(op, &[first.0], first.1).map(|node| self.problem.graph.ty(node))?;
        loop {
            let start = self.tokens.next.span;
            let operand = self.term(floor)?;
            let span = self.tokens.since(start);
            self.tokens.locate(self.problem.expect_type(operand, ty), span)?;
            operands.push((operand, span));
            if !self.tokens.take(operator) {
                break;
            }
        }
        let args: Vec<NodeId> = operands.iter().map(|&(node, _)| node).collect();
        let node = self.node(op, &args, first.1)?;
        if op == Op::And {
            let placed = operands
                .into_iter()
                .map(|(formula, span)| Constraint { formula, span: Some(span) });
            let placed: Vec<_> = placed.collect();
            self.problem.origin.conjunctions.entry(node).or_default().push(placed.clone());
            self.conjunction = Some((node, placed));
        }
        Ok(node)
    }

    /// Terms between commas, and the bracket that closes them.
    fn list(&mut self, close: &str) -> Result<Vec<NodeId>, Error> {
        let mut terms = vec![self.nested(|terms| terms.term(0))?];
        while self.tokens.take(",") {
            terms.push(self.nested(|terms| terms.term(0))?);
        }
        self.tokens.expect(close).map(|()| terms)
    }

    fn bracketed(&mut self, open: &str, close: &str) -> Result<NodeId, Error> {
        self.tokens.expect(open)?;
        let term = self.term(0)?;
        self.tokens.expect(close).map(|()| term)
    }

    fn prefix(&mut self) -> Result<NodeId, Error> {
        let Token { kind, text, span } = self.tokens.next;
        let signed = matches!(text, "-" | "+") && self.tokens.second().kind == Kind::Number;
        if kind == Kind::Number || signed {
            let value = self.tokens.number()?;
            return self.node(Op::Number(value.into()), &[], span);
        }
        if text == "(" {
            return self.bracketed("(", ")");
        }
        let before = self.tokens.clone();
        self.tokens.advance();
        let (op, args) = match (kind, text) {
            (Kind::Atom(start), _) => (Op::Atoms { start, len: 1 }, vec![]),
            (Kind::Atoms { start, len }, _) => (Op::Atoms { start, len }, vec![]),
            (Kind::Relation(_), _) => match self.problem.relation_named(text) {
                Some(relation) => (Op::Relation(relation), vec![]),
                None => {
                    return Err(self
                        .tokens
                        .error(format!("relation `{text}` has no bounds"), span));
                }
            },
            (Kind::Variable(arity), _) => {
                let var = self.variable(text, arity, span)?;
                if !self.in_scope.contains_key(&var) {
                    self.loose.insert(var, span);
                }
                (Op::Variable(var), vec![])
            }
            (Kind::Register(_), _) => {
                let value = self.registers.get(text).copied();
                return value.ok_or_else(|| {
                    self.tokens.error(format!("register `{text}` has no value"), span)
                });
            }
            (_, "all") => return self.binder(Binder::All),
            (_, "some") if self.tokens.at("[") => return self.binder(Binder::Exists),
            (_, "sum") if self.tokens.at("[") => return self.binder(Binder::Sum),
            (_, "{") => {
                let set = self.binder(Binder::Gather)?;
                return self.tokens.expect("}").map(|()| set);
            }
            (_, "let") => return self.let_in(),
            (_, "if") => {
                let condition = self.formula()?;
                self.tokens.expect("then")?;
                let then = self.term(0)?;
                self.tokens.expect("else")?;
                (Op::If, vec![condition, then, self.term(0)?])
            }
            (_, "!") => (Op::Not, vec![self.term(NEGATION)?]),
            (_, "no") => (Op::Has(Multiplicity::No), vec![self.term(COUNTED)?]),
            (_, "lone") => (Op::Has(Multiplicity::Lone), vec![self.term(COUNTED)?]),
            (_, "one") => (Op::Has(Multiplicity::One), vec![self.term(COUNTED)?]),
            (_, "some") => (Op::Has(Multiplicity::Some), vec![self.term(COUNTED)?]),
            (_, "#") => (Op::Count, vec![self.bracketed("(", ")")?]),
            (_, "sum") => (Op::SumOfAtoms, vec![self.bracketed("(", ")")?]),
            (_, "Int") => (Op::IntAtom, vec![self.bracketed("[", "]")?]),
            (_, "Bits") => (Op::BitAtoms, vec![self.bracketed("[", "]")?]),
            (_, "ACYCLIC") => (Op::Acyclic, vec![self.bracketed("(", ")")?]),
            (_, "FUNCTION") => self.function()?,
            (_, "TOTAL_ORDERING") => {
                self.tokens.expect("(")?;
                let args = self.list(")")?;
                if args.len() != 4 {
                    let message =
                        "`TOTAL_ORDERING` takes a relation, a set, its first and its last";
                    return Err(self.tokens.error(message, self.tokens.since(span)));
                }
                (Op::TotalOrder, args)
            }
            (_, "^" | "*" | "~" | "-" | "abs" | "sgn") => {
                let operand = self.nested(Self::prefix)?;
                let op = match text {
                    "^" => Op::Closure,
                    "*" => Op::ReflexiveClosure,
                    "~" if self.problem.graph.ty(operand) != Type::Int => Op::Transpose,
                    "~" => Op::Unary(IntUnary::Complement),
                    "-" => Op::Unary(IntUnary::Negate),
                    "abs" => Op::Unary(IntUnary::Abs),
                    _ => Op::Unary(IntUnary::Signum),
                };
                (op, vec![operand])
            }
            (_, "true" | "false") => (Op::Bool(text == "true"), vec![]),
            (_, "iden") => (Op::Iden, vec![]),
            (_, "ints") => (Op::Ints, vec![]),
            (_, "none") => (Op::None, vec![]),
            (_, "univ") => (Op::Univ, vec![]),
            _ => return Err(before.unexpected("a formula or an expression")),
        };
        self.node(op, &args, self.tokens.since(span))
    }

    fn variable(&mut self, name: &'s str, arity: usize, span: Span) -> Result<VarId, Error> {
        self.tokens.locate(TupleSet::check_size(arity, 0), span)?;
        let new = || self.problem.variables.push(Variable { name: name.to_owned(), arity });
        Ok(*self.variables.entry(name).or_insert_with(new))
    }

    fn function(&mut self) -> Result<(Op, Vec<NodeId>), Error> {
        self.tokens.expect("(")?;
        let relation = self.term(0)?;
        self.tokens.expect(",")?;
        let domain = self.term(TIGHTER_THAN_ARROW)?;
        self.tokens.expect("->")?;
        let total = self.tokens.take("one");
        if !total && !self.tokens.take("lone") {
            return Err(self.tokens.unexpected("`one` or `lone`"));
        }
        let range = self.term(0)?;
        self.tokens.expect(")")?;
        Ok((Op::Function { total }, vec![relation, domain, range]))
    }

    /// `[item, …] |`, where the list may be empty.
    fn header<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        self.tokens.expect("[")?;
        let mut items = Vec::new();
        while !self.tokens.take("]") {
            if !items.is_empty() && !self.tokens.take(",") {
                return Err(self.tokens.unexpected("`,` or `]`"));
            }
            items.push(item(self)?);
        }
        self.tokens.expect("|").map(|()| items)
    }

    fn declaration(&mut self) -> Result<(VarId, Multiplicity, NodeId, Span), Error> {
        let Token { kind: Kind::Variable(arity), text, span } = self.tokens.next else {
            return Err(self.tokens.unexpected("a variable such as `S0`"));
        };
        self.tokens.advance();
        self.tokens.expect(":")?;
        let Ok(multiplicity) = self.tokens.next.text.parse() else {
            return Err(self.tokens.unexpected("`one`, `lone`, `some`, `set` or `no`"));
        };
        self.tokens.advance();
        let (var, domain) = (self.variable(text, arity, span)?, self.term(0)?);
        *self.in_scope.entry(var).or_default() += 1;
        Ok((var, multiplicity, domain, self.tokens.since(span)))
    }

    fn binder(&mut self, binder: Binder) -> Result<NodeId, Error> {
        let start = self.tokens.previous;
        let declarations = self.header(Self::declaration)?;
        if declarations.is_empty() && binder == Binder::Gather {
            return Err(self
                .tokens
                .error("a comprehension needs a variable", self.tokens.since(start)));
        }
        let mut body = if binder == Binder::Sum { self.term(0)? } else { self.formula()? };
        for (var, multiplicity, domain, span) in declarations.into_iter().rev() {
            body = self.node(Op::Bind(binder, var, multiplicity), &[domain, body], span)?;
            self.problem.origin.declarations.entry(body).or_insert(span);
            if let Some(depth @ 2..) = self.in_scope.remove(&var) {
                self.in_scope.insert(var, depth - 1);
            }
        }
        Ok(body)
    }

    /// Assigns all at once, and restores afterwards.
    fn let_in(&mut self) -> Result<NodeId, Error> {
        let assignments = self.header(Self::assignment)?;
        let hidden: Vec<_> = assignments
            .into_iter()
            .map(|(name, value)| (name, self.registers.insert(name, value)))
            .collect();
        let body = self.term(0)?;
        for (name, value) in hidden.into_iter().rev() {
            match value {
                Some(value) => self.registers.insert(name, value),
                None => self.registers.remove(name),
            };
        }
        Ok(body)
    }
}
