//! Writes a problem as `.kki`. Large shared terms go into registers, so the text stays linear in
//! the size of the graph.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::lexer::{Kind, classify};
use super::write_bounds::{range, tuple_set};
use crate::base::deep;
use crate::base::id::IdVec;
use crate::logic::graph::{Binder, IntBinary, IntUnary, NodeId, Op, Type, VarId};
use crate::logic::problem::{Problem, Relation};
use crate::logic::settings::Settings;

/// A shared term of more nodes than this gets a register.
const INLINE_SIZE: u32 = 6;

fn numbered(letters: [char; 3], arity: usize, index: usize) -> String {
    match arity {
        1 | 2 => format!("{}{index}", letters[arity - 1]),
        _ => format!("{}{arity}_{index}", letters[2]),
    }
}

/// The relations' names in Kodkodi's syntax: their own if all fit it, else by position.
pub(crate) fn names(problem: &Problem) -> IdVec<Relation, String> {
    let relations = problem.relations.iter();
    if relations
        .clone()
        .all(|relation| classify(&relation.name) == Some(Kind::Relation(relation.arity())))
    {
        return relations.map(|relation| relation.name.clone()).collect();
    }
    relations
        .enumerate()
        .map(|(index, relation)| numbered(['s', 'r', 'm'], relation.arity(), index))
        .collect()
}

pub(super) fn write(problem: &Problem, out: &mut dyn Write) -> io::Result<()> {
    let (settings, default) = (&problem.settings, Settings::default());
    writeln!(out, "bit_width: {}", problem.bit_width)?;
    if settings.symmetry != default.symmetry {
        writeln!(out, "symmetry_breaking: {}", settings.symmetry)?;
    }
    if settings.sharing != default.sharing {
        writeln!(out, "sharing: {}", settings.sharing)?;
    }
    if settings.skolem_depth != default.skolem_depth {
        writeln!(out, "skolem_depth: {}", settings.skolem_depth)?;
    }
    writeln!(out, "univ: u{}", problem.universe)?;
    let relations = names(problem);
    for (relation, name) in problem.relations.iter().zip(relations.iter()) {
        write!(out, "bounds {name}")?;
        if relation.shown_name() != name {
            write!(out, " /* {} */", relation.shown_name().replace("*/", "* /"))?;
        }
        if relation.is_exact() {
            writeln!(out, ": {}", tuple_set(&relation.upper))?;
        } else {
            writeln!(out, ": [{}, {}]", tuple_set(&relation.lower), tuple_set(&relation.upper))?;
        }
    }
    int_bounds(problem, out)?;
    let (variables, registers) = Default::default();
    Writer { problem, out, relations, variables, registers }.registers_and_solve()
}

fn int_bounds(problem: &Problem, out: &mut dyn Write) -> io::Result<()> {
    let mut previous: Option<i64> = None;
    for (&value, atom) in &problem.ints {
        match previous {
            None => write!(out, "int_bounds: {value}: [")?,
            Some(previous) if previous + 1 == value => write!(out, ", ")?,
            Some(_) => write!(out, "], {value}: [")?,
        }
        write!(out, "{{A{atom}}}")?;
        previous = Some(value);
    }
    if previous.is_some() { writeln!(out, "]") } else { Ok(()) }
}

struct Writer<'a> {
    problem: &'a Problem,
    out: &'a mut dyn Write,
    relations: IdVec<Relation, String>,
    variables: FxHashMap<VarId, String>,
    registers: FxHashMap<NodeId, String>,
}

impl Writer<'_> {
    fn registers_and_solve(mut self) -> io::Result<()> {
        let (graph, constraints) = (&self.problem.graph, &self.problem.constraints);
        let uses = graph.uses(constraints.iter().map(|constraint| constraint.formula));
        let mut sizes: IdVec<Op, u32> = IdVec::filled(graph.len(), 1);
        for node in uses.ids().filter(|&node| uses[node] > 0) {
            let size =
                graph.args(node).iter().fold(1_u32, |size, &arg| size.saturating_add(sizes[arg]));
            if uses[node] == 1 || size <= INLINE_SIZE {
                sizes[node] = size;
                continue;
            }
            let letter = match graph.ty(node) {
                Type::Formula => 'f',
                Type::Int => 'i',
                Type::Relation(_) => 'e',
            };
            let register = format!("${letter}{}", self.registers.len());
            write!(self.out, "{register} := ")?;
            self.term(node)?;
            writeln!(self.out)?;
            self.registers.insert(node, register);
        }
        write!(self.out, "solve {}", if constraints.is_empty() { "true" } else { "" })?;
        let formulas: Vec<NodeId> =
            constraints.iter().map(|constraint| constraint.formula).collect();
        self.joined("", &formulas, "\n  && ", ";\n")
    }

    fn joined(
        &mut self,
        open: &str,
        nodes: &[NodeId],
        between: &str,
        close: &str,
    ) -> io::Result<()> {
        self.out.write_all(open.as_bytes())?;
        for (position, &node) in nodes.iter().enumerate() {
            self.out.write_all(if position > 0 { between.as_bytes() } else { b"" })?;
            deep(|| self.term(node))?;
        }
        self.out.write_all(close.as_bytes())
    }

    fn variable(&mut self, var: VarId) -> io::Result<()> {
        let (arity, count) = (self.problem.variables[var].arity, self.variables.len());
        let name =
            self.variables.entry(var).or_insert_with(|| numbered(['S', 'R', 'M'], arity, count));
        self.out.write_all(name.as_bytes())
    }

    /// Writes a term that is safe as the operand of any operator.
    fn term(&mut self, node: NodeId) -> io::Result<()> {
        if let Some(register) = self.registers.get(&node) {
            return self.out.write_all(register.as_bytes());
        }
        let args = self.problem.graph.args(node);
        let (open, between, close) = match self.problem.graph.op(node) {
            Op::Bool(truth) => return write!(self.out, "{truth}"),
            Op::Relation(relation) => return write!(self.out, "{}", self.relations[relation]),
            Op::Variable(var) => return self.variable(var),
            Op::Atoms { start, len: 1 } => return write!(self.out, "A{start}"),
            Op::Atoms { start, len } => return write!(self.out, "{}", range(start, len)),
            Op::Number(value @ 0..) => return write!(self.out, "{value}"),
            Op::Number(value) => return write!(self.out, "({value})"),
            Op::Bind(binder, ..) => return self.binder(binder, node),
            Op::Function { total } => {
                self.joined(
                    "FUNCTION(",
                    &args[..2],
                    ", ",
                    if total { " -> one " } else { " -> lone " },
                )?;
                return self.joined("", &args[2..], "", ")");
            }
            // The language lacks these two. Only the text that identifies a checkpoint has them.
            Op::Value(table) => {
                return self.joined(&format!("{}[", self.relations[table]), args, ", ", "]");
            }
            Op::BindNumber(binder, var) => {
                self.variable(var)?;
                return self.joined(&format!(" {binder:?}("), args, ", ", ")");
            }
            Op::If => {
                self.joined("(if ", &args[..2], " then ", " else ")?;
                return self.joined("", &args[2..], "", ")");
            }
            Op::Project => {
                self.joined("(", &args[..1], "", "[")?;
                return self.joined("", &args[1..], ", ", "])");
            }
            Op::Has(multiplicity) => {
                return self.joined(&format!("({multiplicity} "), args, "", ")");
            }
            Op::And if args.is_empty() => ("true", "", ""),
            Op::Or if args.is_empty() => ("false", "", ""),
            Op::Univ => ("univ", "", ""),
            Op::None => ("none", "", ""),
            Op::Iden => ("iden", "", ""),
            Op::Ints => ("ints", "", ""),
            Op::Not => ("(! ", "", ")"),
            Op::Acyclic => ("ACYCLIC(", "", ")"),
            Op::TotalOrder => ("TOTAL_ORDERING(", ", ", ")"),
            Op::Transpose | Op::Unary(IntUnary::Complement) => ("(~", "", ")"),
            Op::Closure => ("(^", "", ")"),
            Op::ReflexiveClosure => ("(*", "", ")"),
            Op::IntAtom => ("Int[", "", "]"),
            Op::BitAtoms => ("Bits[", "", "]"),
            Op::Count => ("#(", "", ")"),
            Op::SumOfAtoms => ("sum(", "", ")"),
            Op::Unary(IntUnary::Negate) => ("(- (", "", "))"),
            Op::Unary(IntUnary::Abs) => ("(abs ", "", ")"),
            Op::Unary(IntUnary::Signum) => ("(sgn ", "", ")"),
            op => ("(", infix(op), ")"),
        };
        self.joined(open, args, between, close)
    }

    /// Writes a nest of binders of one kind with one list of declarations.
    fn binder(&mut self, binder: Binder, mut node: NodeId) -> io::Result<()> {
        let (mut open, close) = match binder {
            Binder::All => ("(all [", ")"),
            Binder::Exists => ("(some [", ")"),
            Binder::Sum => ("(sum [", ")"),
            Binder::Gather => ("{[", "}"),
        };
        let graph = &self.problem.graph;
        while let Op::Bind(kind, var, multiplicity) = graph.op(node)
            && kind == binder
            // The columns of a comprehension cannot be parted, even if the inner ones are shared.
            && (binder == Binder::Gather || !self.registers.contains_key(&node))
        {
            self.out.write_all(open.as_bytes())?;
            self.variable(var)?;
            self.joined(&format!(" : {multiplicity} "), &graph.args(node)[..1], "", "")?;
            (node, open) = (graph.args(node)[1], ", ");
        }
        self.joined("] | ", &[node], "", close)
    }
}

fn infix(op: Op) -> &'static str {
    match op {
        Op::And => " && ",
        Op::Or => " || ",
        Op::Implies => " => ",
        Op::Iff => " <=> ",
        Op::Subset => " in ",
        Op::Equal => " = ",
        Op::Less => " < ",
        Op::LessEqual => " <= ",
        Op::Union | Op::Binary(IntBinary::Plus) => " + ",
        Op::Intersect | Op::Binary(IntBinary::And) => " & ",
        Op::Difference | Op::Binary(IntBinary::Minus) => " - ",
        Op::Override => " ++ ",
        Op::Product => " -> ",
        Op::Join => ".",
        Op::Binary(IntBinary::Times) => " * ",
        Op::Binary(IntBinary::Divide) => " / ",
        Op::Binary(IntBinary::Remainder) => " % ",
        Op::Binary(IntBinary::Or) => " | ",
        Op::Binary(IntBinary::Xor) => " ^ ",
        Op::Binary(IntBinary::ShiftLeft) => " << ",
        Op::Binary(IntBinary::ShiftRightSigned) => " >> ",
        Op::Binary(IntBinary::ShiftRightUnsigned) => " >>> ",
        _ => unreachable!("{op:?} is not written between its operands"),
    }
}
