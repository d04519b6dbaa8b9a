//! What an expression of the source may hold: atoms or numbers in each column, and how many.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::{Lowerer, Made, Stop, Term};
use crate::analysis::normal::Atoms;
use crate::base::deep;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op};
use crate::logic::numbers::ANY_NUMBER;

#[derive(Clone)]
pub(super) enum Column {
    /// Any integer, listed or not.
    Number,
    Atoms(Atoms),
}

/// An expression's tuples each have one of its shapes. It is *closed* if none of those has a number.
pub(super) type Shape = SmallVec<[Column; 3]>;

impl Column {
    pub fn is_number(&self) -> bool {
        matches!(self, Self::Number)
    }
}

pub(super) fn has_number(shape: &Shape) -> bool {
    shape.iter().any(Column::is_number)
}

/// One shape for each arrangement of numbers.
pub(super) fn merged(shapes: impl IntoIterator<Item = Shape>) -> Vec<Shape> {
    let mut kinds = indexmap::IndexMap::<u64, Shape>::new();
    for shape in shapes {
        let kind = shape.iter().fold(0, |mask, column| mask << 1 | u64::from(column.is_number()));
        for (known, column) in
            kinds.entry(kind).or_insert_with(|| shape.clone()).iter_mut().zip(&shape)
        {
            if let (Column::Atoms(known), Column::Atoms(atoms)) = (known, column)
                && !atoms.is_subset(known)
            {
                *known = Atoms::new(&**known | &**atoms);
            }
        }
    }
    kinds.into_values().collect()
}

impl Lowerer<'_> {
    /// The atoms that the column may hold.
    pub(super) fn atoms_of(&self, column: &Column) -> Atoms {
        match column {
            Column::Number => self.int_atoms.clone(),
            Column::Atoms(atoms) => atoms.clone(),
        }
    }

    /// The source's atoms and the listed integers.
    fn all_atoms(&self) -> Column {
        Column::Atoms(Atoms::new((0..self.layout().marker).collect()))
    }

    pub(super) fn column_of(&self, term: Term) -> Column {
        self.ranges.get(&term).map_or(Column::Number, |range| Column::Atoms(range.clone()))
    }

    /// What both columns may hold, if anything.
    pub(super) fn meet(&self, a: &Column, b: &Column) -> Option<Column> {
        if a.is_number() && b.is_number() {
            return Some(Column::Number);
        }
        let atoms = &*self.atoms_of(a) & &*self.atoms_of(b);
        (!atoms.is_empty()).then(|| Column::Atoms(Atoms::new(atoms)))
    }

    /// The shape of the tuples that have atoms, if there may be any.
    pub(super) fn plain_shape(&self, shapes: &[Shape]) -> Option<Shape> {
        let listed = |shape: &Shape| {
            let columns =
                shape.iter().map(|column| Some(self.atoms_of(column)).filter(|it| !it.is_empty()));
            columns.map(|atoms| atoms.map(Column::Atoms)).collect::<Option<Shape>>()
        };
        merged(shapes.iter().filter_map(listed)).pop()
    }

    pub(super) fn is_closed(&mut self, node: NodeId) -> Made<bool> {
        Ok(!self.shapes(node)?.iter().any(has_number))
    }

    pub(super) fn has_only_numbers(&mut self, set: NodeId) -> Made<bool> {
        Ok(self.shapes(set)?.iter().all(|shape| matches!(shape[..], [Column::Number])))
    }

    /// The most tuples of a closed expression.
    pub(super) fn most_tuples(&mut self, node: NodeId) -> Made<Option<i64>> {
        let size = |size: i64, column: &Column| match column {
            Column::Atoms(atoms) => size.checked_mul(atoms.len() as i64),
            Column::Number => None,
        };
        let shapes = self.shapes(node)?;
        Ok(shapes
            .iter()
            .try_fold(0, |total: i64, shape| total.checked_add(shape.iter().try_fold(1, size)?)))
    }

    pub(super) fn shapes(&mut self, node: NodeId) -> Made<Rc<[Shape]>> {
        let key = self.key(node);
        if let Some(shapes) = self.shapes.get(&key) {
            return Ok(shapes.clone());
        }
        let shapes: Rc<[Shape]> = merged(deep(|| self.compute_shapes(node))?).into();
        self.budget.spend(1 + shapes.len())?;
        self.shapes.insert(key, shapes.clone());
        Ok(shapes)
    }

    fn compute_shapes(&mut self, node: NodeId) -> Made<Vec<Shape>> {
        let node = self.simplified(node)?;
        let args = self.args(node);
        let pairs = |left: &[Shape],
                     right: &[Shape],
                     each: &dyn Fn(&Shape, &Shape) -> Option<Shape>| {
            Vec::from_iter(left.iter().flat_map(|a| right.iter().filter_map(move |b| each(a, b))))
        };
        Ok(match self.op(node) {
            Op::Relation(id) if self.numbers.successor == Some(id) => {
                vec![smallvec![Column::Number; 2]]
            }
            Op::Relation(id) => self.relation_shapes[id].clone(),
            Op::Variable(var) => match self.sets.get(&self.bound(var)[0]) {
                Some((shape, _)) => vec![shape.clone()],
                None => vec![self.bound(var).iter().map(|&term| self.column_of(term)).collect()],
            },
            Op::None | Op::Atoms { len: 0, .. } => Vec::new(),
            Op::Ints | Op::IntAtom | Op::Atoms { start: ANY_NUMBER.., .. } => {
                vec![smallvec![Column::Number]]
            }
            Op::Atoms { start, len } => {
                vec![smallvec![Column::Atoms(Atoms::new((start..start + len).collect()))]]
            }
            Op::Univ | Op::Iden => [self.all_atoms(), Column::Number]
                .map(|column| smallvec![column; self.arity(node)])
                .into(),
            op @ (Op::Union | Op::Override | Op::If) => {
                let parts = args[usize::from(op == Op::If)..]
                    .iter()
                    .map(|&arg| Ok(self.shapes(arg)?.to_vec()));
                parts.collect::<Made<Vec<_>>>()?.concat()
            }
            Op::Intersect => {
                let mut common = self.shapes(args[0])?.to_vec();
                for &arg in &args[1..] {
                    let other = self.shapes(arg)?;
                    common = pairs(&common, &other, &|a, b| {
                        a.iter().zip(b).map(|(a, b)| self.meet(a, b)).collect()
                    });
                }
                common
            }
            Op::Difference => {
                let (mut kept, removed) = (self.shapes(args[0])?.to_vec(), self.op(args[1]));
                kept.retain(|shape| !(matches!(removed, Op::Ints | Op::Univ) && has_number(shape)));
                kept
            }
            Op::Product => {
                let (left, right) = (self.shapes(args[0])?, self.shapes(args[1])?);
                self.budget.reserve(left.len().saturating_mul(right.len()), 256)?;
                pairs(&left, &right, &|a, b| Some(a.iter().chain(b).cloned().collect()))
            }
            Op::Join => {
                if let Some(shapes) = self.joined_with_identity([args[0], args[1]])? {
                    return Ok(shapes);
                }
                let (left, right) = (self.shapes(args[0])?, self.shapes(args[1])?);
                self.budget.reserve(left.len().saturating_mul(right.len()), 256)?;
                pairs(&left, &right, &|a, b| {
                    let (link, head) = a.split_last()?;
                    self.meet(link, &b[0]).map(|_| head.iter().chain(&b[1..]).cloned().collect())
                })
            }
            Op::Transpose => self
                .shapes(args[0])?
                .iter()
                .map(|shape| shape.iter().rev().cloned().collect())
                .collect(),
            Op::Closure => self.shapes(args[0])?.to_vec(),
            Op::Bind(..) => self.gathered_shapes(node)?,
            op => unreachable!("{op:?} is in no model"),
        })
    }

    /// `iden` passes on what it is joined to, which is less than its shapes say.
    fn joined_with_identity(&mut self, sides: [NodeId; 2]) -> Made<Option<Vec<Shape>>> {
        for (at, side) in sides.into_iter().enumerate() {
            let side = self.simplified(side)?;
            let parts = if self.op(side) == Op::Union { self.args(side) } else { smallvec![side] };
            if parts.iter().any(|&part| self.op(part) == Op::Iden) {
                let mut shapes = self.shapes(sides[1 - at])?.to_vec();
                for part in parts {
                    if self.op(part) != Op::Iden {
                        let mut sides = sides;
                        sides[at] = part;
                        let joined = self.node(Op::Join, &sides)?;
                        shapes.extend_from_slice(&self.shapes(joined)?);
                    }
                }
                return Ok(Some(shapes));
            }
        }
        Ok(None)
    }

    fn gathered_shapes(&mut self, binder: NodeId) -> Made<Vec<Shape>> {
        let (args, mut shapes) = (self.args(binder), Vec::new());
        let heads = self.shapes(args[0])?;
        if self.arity(args[1]) == 0 {
            return Ok(heads.to_vec());
        }
        for head in heads.iter() {
            let member = match &head[0] {
                Column::Number => self.variable(0)?,
                Column::Atoms(atoms) => self.atom_variable(atoms.clone())?,
            };
            let tails = self.with(binder, &[member], |this| this.shapes(args[1]))?;
            shapes.extend(tails.iter().map(|tail| head.iter().chain(tail).cloned().collect()));
        }
        Ok(shapes)
    }

    /// A node of the source with the same value, that has no `*`, nor `^` or `++` of numbers, on top.
    pub(super) fn simplified(&mut self, node: NodeId) -> Made {
        let args = self.args(node);
        match self.op(node) {
            Op::ReflexiveClosure => {
                let parts = [self.node(Op::Closure, &args)?, self.node(Op::Iden, &[])?];
                self.node(Op::Union, &parts)
            }
            Op::Override if self.arity(node) == 1 => self.node(Op::Union, &args),
            Op::Override if !(self.is_closed(args[0])? && self.is_closed(args[1])?) => {
                let rows = [self.column(args[1], 0)?, self.power(Op::Univ, self.arity(node) - 1)?];
                let replaced = self.node(Op::Product, &rows)?;
                let kept = self.node(Op::Difference, &[args[0], replaced])?;
                self.node(Op::Union, &[kept, args[1]])
            }
            Op::Closure if !self.is_closed(args[0])? => self.paths(node, args[0]),
            _ => Ok(node),
        }
    }

    /// A closure of steps with numbers, which paths can only start or end at.
    fn paths(&mut self, closure: NodeId, step: NodeId) -> Made {
        if self.op(step) == Op::Transpose {
            let forwards = self.node(Op::Closure, &self.args(step))?;
            return self.node(Op::Transpose, &[forwards]);
        }
        if Some(self.op(step)) == self.numbers.successor.map(Op::Relation) {
            return self.less_than();
        }
        let shapes = self.shapes(step)?;
        let closed =
            [0, 1].into_iter().find(|&end| shapes.iter().all(|shape| !shape[end].is_number()));
        if closed.is_none() && !self.lists_all {
            let help = "take the closure of a relation that has integers in one column at most";
            return Err(Stop::NeedsAll(self.blame(
                closure,
                "this closure leads through any of the integers",
                help,
            )));
        }
        let ends =
            shapes.iter().flat_map(|shape| closed.map_or(&shape[..], |end| &shape[end..=end]));
        let inner = ends.fold(roaring::RoaringBitmap::new(), |all, end| all | &*self.atoms_of(end));
        let inner = self.constant(&inner)?;
        let pairs = self.node(Op::Product, &[inner, inner])?;
        let within = self.node(Op::Intersect, &[step, pairs])?;
        let within = self.node(Op::Closure, &[within])?;
        let longer =
            self.node(Op::Join, &if closed == Some(0) { [within, step] } else { [step, within] })?;
        self.node(Op::Union, &[step, longer])
    }

    /// `{ a, b: Int | a < b }`, as a node of the source.
    fn less_than(&mut self) -> Made {
        if let Some(pairs) = self.less_than {
            return Ok(pairs);
        }
        let (ends, all) = ([self.variable(1)?, self.variable(1)?], self.node(Op::Ints, &[])?);
        let values =
            [self.node(Op::SumOfAtoms, &ends[..1])?, self.node(Op::SumOfAtoms, &ends[1..])?];
        let body = self.node(Op::Less, &values)?;
        let pairs = ends.into_iter().rev().try_fold(body, |body, end| {
            self.node(Op::Bind(Binder::Gather, self.var_of(end), Multiplicity::One), &[all, body])
        })?;
        Ok(*self.less_than.insert(pairs))
    }

    /// Whether the other columns decide the last, so that a set has one member at most.
    pub(super) fn is_function(&mut self, node: NodeId) -> Made<bool> {
        let key = self.key(node);
        if let Some(&known) = self.functions.get(&key) {
            return Ok(known);
        }
        let args = self.args(node);
        let op = self.op(node);
        let mut of = |position: usize| deep(|| self.is_function(args[position]));
        let is_function = match op {
            Op::IntAtom | Op::Iden | Op::None | Op::Atoms { len: ..=1, .. } => true,
            Op::Intersect => {
                (0..args.len()).try_fold(false, |is_known, at| Made::Ok(is_known || of(at)?))?
            }
            Op::Difference => of(0)?,
            Op::Product => of(1)?,
            Op::If => of(1)? && of(2)?,
            Op::Join | Op::Override => of(0)? && of(1)? && self.arity(args[1]) > 1,
            Op::Transpose => Some(self.op(args[0])) == self.numbers.successor.map(Op::Relation),
            Op::Variable(var) => {
                self.sets.get(&self.bound(var)[0]).is_none_or(|&(_, is_single)| is_single)
            }
            Op::Relation(id) if self.numbers.successor == Some(id) => true,
            Op::Relation(id) if self.tables.contains_key(&id) => {
                self.relation_shapes[id].len() == 1
            }
            Op::Relation(id) if self.problem.relations[id].upper.len() <= 1 => true,
            Op::Relation(id) => {
                let is_declared = self.declarations.functions.contains(&id);
                self.relied_on.extend(is_declared.then_some(id));
                is_declared
            }
            _ => false,
        };
        self.functions.insert(key, is_function);
        Ok(is_function)
    }
}
