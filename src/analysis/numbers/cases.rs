//! The tuples of an expression that match a pattern, as terms.
//!
//! `t.from.balance` is the one case "`balance(a)`, for `a` in `t.from`, if `a` has a balance". What
//! is known of one operand is passed to the other, so `x.f & Int` never ranges over `Int`.

use std::ops::RangeInclusive;

use smallvec::smallvec;

use super::shapes::{Column, Shape, has_number, merged};
use super::{Lowerer, Made, Term, Tuple};
use crate::analysis::normal::Atoms;
use crate::base::deep;
use crate::logic::graph::{IntBinary, NodeId, Op, RelId};
use crate::logic::numbers::size_of_range;

/// For each column, the term that it must hold, if any.
pub(super) type Pattern<'a> = &'a [Option<Term>];

#[derive(Clone)]
pub(super) enum Range {
    /// A set, and whether it has one atom at most.
    Atoms(NodeId, bool),
    /// Some integers, or all.
    Numbers(Option<RangeInclusive<i64>>),
}

/// One tuple for each assignment of the variables that meets the guard. Tuples may be repeated.
#[derive(Clone)]
pub(super) struct Case {
    /// A range may depend on the variables before it.
    pub variables: Vec<(Term, Range)>,
    pub guard: NodeId,
    pub tuple: Tuple,
}

/// How many values the integer variables of the costliest case have.
fn breadth(cases: &[Case]) -> u64 {
    let size = |(_, range): &(Term, Range)| match range {
        Range::Atoms(..) => 0,
        Range::Numbers(range) => range.as_ref().map_or(u64::MAX, size_of_range),
    };
    cases.iter().flat_map(|case| &case.variables).map(size).max().unwrap_or(0)
}

impl Lowerer<'_> {
    fn case(&mut self, guard: NodeId, tuple: &[Term]) -> Case {
        Case { variables: Vec::new(), guard, tuple: tuple.into() }
    }

    /// `inner`, which may depend on `outer`, with the given tuple.
    fn nested(&mut self, outer: &Case, inner: Case, tuple: Tuple) -> Made<Case> {
        let variables = [&outer.variables[..], &inner.variables].concat();
        Ok(Case { variables, guard: self.and(outer.guard, inner.guard)?, tuple })
    }

    /// The case, where its tuple matches the pattern.
    fn matched(&mut self, mut case: Case, pattern: Pattern) -> Made<Case> {
        let wanted = case.tuple.iter().zip(pattern).map(|(&term, wanted)| wanted.unwrap_or(term));
        let wanted: Tuple = wanted.collect();
        let matches = self.same(&case.tuple, &wanted)?;
        (case.guard, case.tuple) = (self.and(case.guard, matches)?, wanted);
        Ok(case)
    }

    /// Each member of `Int` that lies between the ends.
    pub(super) fn each_number(&mut self, [least, greatest]: [Option<i64>; 2]) -> Made<Case> {
        let range = match self.numbers.range() {
            Some(all) => Some(
                least.unwrap_or(i64::MIN).max(*all.start())
                    ..=greatest.unwrap_or(i64::MAX).min(*all.end()),
            ),
            None => least.zip(greatest).map(|(least, greatest)| least..=greatest),
        };
        let number = self.variable(0)?;
        let guard = match &range {
            Some(range) if range.is_empty() => self.truth(false)?,
            _ => self.is_in_int(number)?,
        };
        self.intervals.extend(range.clone().map(|range| (number, range)));
        Ok(Case {
            variables: vec![(number, Range::Numbers(range))],
            guard,
            tuple: smallvec![number],
        })
    }

    pub(super) fn is_listable(&mut self, node: NodeId) -> Made<bool> {
        Ok(self.is_closed(node)? || breadth(&self.cases(node, &vec![None; self.arity(node)])?) == 0)
    }

    /// That the expression has the tuple.
    pub(super) fn holds(&mut self, node: NodeId, tuple: &[Term]) -> Made {
        let cases = self.cases(node, &Vec::from_iter(tuple.iter().copied().map(Some)))?;
        self.some_case(&cases)
    }

    /// A set of one number at most is one case, which all its uses share.
    pub(super) fn cases(&mut self, node: NodeId, pattern: Pattern) -> Made<Vec<Case>> {
        match self.scalar(node)? {
            Some([is_some, value]) => {
                let case = self.case(is_some, &[value]);
                let case = self.matched(case, pattern)?;
                Ok(Vec::from_iter((self.op(case.guard) != Op::Bool(false)).then_some(case)))
            }
            None => self.separate_cases(node, pattern),
        }
    }

    fn scalar(&mut self, node: NodeId) -> Made<Option<[NodeId; 2]>> {
        let key = self.key(node);
        if let Some(&known) = self.scalars.get(&key) {
            return Ok(known);
        }
        let mut scalar = None;
        if self.arity(node) == 1 && self.has_only_numbers(node)? && self.is_function(node)? {
            let cases = self.separate_cases(node, &[None])?;
            let is_plain = cases.len() <= 1 && cases.iter().all(|case| case.variables.is_empty());
            if !is_plain && breadth(&cases) == 0 {
                let sum = self.node(Op::SumOfAtoms, &[node])?;
                scalar = Some([self.some_case(&cases)?, self.value(sum)?]);
            }
        }
        self.scalars.insert(key, scalar);
        Ok(scalar)
    }

    pub(super) fn separate_cases(&mut self, node: NodeId, pattern: Pattern) -> Made<Vec<Case>> {
        let fits = |this: &Self, shape: &Shape| {
            let fits = |(column, term): (&Column, &Option<Term>)| {
                term.is_none_or(|term| this.meet(column, &this.column_of(term)).is_some())
            };
            shape.iter().zip(pattern).all(fits)
        };
        let shapes = self.shapes(node)?;
        let shapes = merged(shapes.iter().filter(|shape| fits(self, shape)).cloned());
        let is_tuple = matches!(self.op(node), Op::Variable(var) if !self.sets.contains_key(&self.bound(var)[0]));
        let mut cases = match &shapes[..] {
            [] => Vec::new(),
            [shape]
                if !has_number(shape)
                    && !is_tuple
                    && !matches!(self.op(node), Op::Univ | Op::Iden) =>
            {
                let (set, is_function) = (self.value(node)?, self.is_function(node)?);
                vec![self.plain_case(set, shape, is_function, pattern)?]
            }
            _ => {
                let node = self.simplified(node)?;
                deep(|| self.cases_of_parts(node, pattern))?
            }
        };
        cases.retain(|case| self.op(case.guard) != Op::Bool(false));
        self.budget.spend(1 + cases.len())?;
        Ok(cases)
    }

    /// The matching tuples of a lowered expression, as atoms.
    fn plain_case(
        &mut self,
        set: NodeId,
        shape: &[Column],
        is_function: bool,
        pattern: Pattern,
    ) -> Made<Case> {
        let (mut case, mut rest) = (self.truth(true).map(|guard| self.case(guard, &[]))?, set);
        for (at, (column, &given)) in shape.iter().zip(pattern).enumerate() {
            let (is_last, range) = (at + 1 == shape.len(), self.atoms_of(column));
            let atom = match given {
                Some(atom) if !self.is_number(atom) => atom,
                Some(number) => {
                    let (atom, listed) = (
                        self.atom_variable(self.int_atoms.clone())?,
                        self.node(Op::IntAtom, &[number])?,
                    );
                    case.variables.push((atom, Range::Atoms(listed, true)));
                    atom
                }
                None => {
                    let is_lone = (is_last && is_function) || (range.len() == 1 && !self.is_open());
                    let (atom, heads) = (self.atom_variable(range)?, self.column(rest, 0)?);
                    case.variables.push((atom, Range::Atoms(heads, is_lone)));
                    atom
                }
            };
            case.tuple.push(atom);
            if !is_last {
                rest = self.node(Op::Join, &[atom, rest])?;
            } else if given.is_some() {
                case.guard = self.node(Op::Subset, &[atom, rest])?;
            }
        }
        Ok(case)
    }

    fn cases_of_parts(&mut self, node: NodeId, pattern: Pattern) -> Made<Vec<Case>> {
        let (args, truth) = (self.args(node), self.truth(true)?);
        let single = match (self.op(node), pattern) {
            (Op::Variable(var), _) => self.case(truth, &self.bound(var).clone()),
            (Op::Atoms { start, .. }, _) => {
                self.number_of(start).map(|number| self.case(truth, &[number]))?
            }
            (Op::IntAtom, _) => {
                let number = self.value(args[0])?;
                self.is_in_int(number).map(|guard| self.case(guard, &[number]))?
            }
            (Op::Ints, &[Some(term)]) => {
                self.as_number(term).map(|[guard, _]| self.case(guard, &[term]))?
            }
            (Op::Ints, _) => self.each_number([None; 2])?,
            (Op::Univ | Op::Iden, _) => return self.any_cases(pattern),
            (Op::Relation(id), _) if self.numbers.successor == Some(id) => {
                self.successor_case(pattern)?
            }
            (Op::Relation(id), _) => return self.table_cases(id, pattern),
            _ => return self.cases_of_operator(node, pattern),
        };
        Ok(vec![self.matched(single, pattern)?])
    }

    /// Of `univ` or `iden`.
    fn any_cases(&mut self, pattern: Pattern) -> Made<Vec<Case>> {
        let truth = self.truth(true)?;
        let mut cases = match pattern.iter().flatten().next() {
            Some(&term) => vec![self.case(truth, &[term])],
            None => {
                let atoms = Atoms::new((0..self.source.universe).collect());
                let set = self.constant(&atoms)?;
                vec![
                    self.plain_case(set, &[Column::Atoms(atoms)], false, &[None])?,
                    self.each_number([None; 2])?,
                ]
            }
        };
        for case in &mut cases {
            case.tuple.resize(pattern.len(), case.tuple[0]);
            *case = self.matched(case.clone(), pattern)?;
        }
        Ok(cases)
    }

    fn successor_case(&mut self, pattern: Pattern) -> Made<Case> {
        let is_forwards = pattern[0].is_some() || pattern[1].is_none();
        let mut case = match pattern[0].or(pattern[1]) {
            Some(term) => {
                self.as_number(term).map(|[guard, number]| self.case(guard, &[number]))?
            }
            None => self.each_number([None; 2])?,
        };
        let (from, one) = (case.tuple[0], self.node(Op::Number(1), &[])?);
        if let Some(all) = self.numbers.range() {
            let end =
                self.node(Op::Number(if is_forwards { *all.end() } else { *all.start() }), &[])?;
            let is_end = self.node(Op::Equal, &[from, end])?;
            case.guard = self.not(is_end).and_then(|goes_on| self.and(case.guard, goes_on))?;
        }
        // At one bit, 1 is -1, and either step leads to the other number.
        let to = self.node(
            Op::Binary(if is_forwards { IntBinary::Plus } else { IntBinary::Minus }),
            &[from, one],
        )?;
        case.tuple.insert(is_forwards.into(), to);
        Ok(case)
    }

    fn table_cases(&mut self, id: RelId, pattern: Pattern) -> Made<Vec<Case>> {
        let mut cases = Vec::new();
        for shape in self.relation_shapes[id].clone() {
            if !has_number(&shape) {
                let unmarked = self.unmarked(id)?;
                cases.push(self.plain_case(unmarked, &shape, false, pattern)?);
                continue;
            }
            let (whole, last) = (self.node(Op::Relation(id), &[])?, shape.len() - 1);
            let mut case = self.truth(true).map(|guard| self.case(guard, &[]))?;
            if last > 0 {
                let marker = self.node(Op::Atoms { start: self.layout().marker, len: 1 }, &[])?;
                let rows = self.node(Op::Join, &[whole, marker])?;
                case = self.plain_case(rows, &shape[..last], false, &pattern[..last])?;
            }
            let [value, is_held] = self.entry(id, &case.tuple.clone())?;
            if case
                .tuple
                .iter()
                .zip(&shape)
                .all(|(atom, column)| self.ranges[atom].is_subset(&self.atoms_of(column)))
            {
                self.zero_unless.insert(value, is_held);
            }
            case.guard = is_held;
            case.tuple.push(value);
            let value_pattern = [&vec![None; last][..], &pattern[last..]].concat();
            cases.push(self.matched(case, &value_pattern)?);
        }
        Ok(cases)
    }

    fn cases_of_operator(&mut self, node: NodeId, pattern: Pattern) -> Made<Vec<Case>> {
        let (args, mut cases) = (self.args(node), Vec::new());
        match self.op(node) {
            Op::Union => {
                for part in self.problem.graph.flatten(Op::Union, node) {
                    cases.extend(self.cases(part, pattern)?);
                }
            }
            Op::If => {
                let condition = self.formula(args[0], None)?;
                for (is_taken, branch) in [(condition, args[1]), (self.not(condition)?, args[2])] {
                    for case in self.cases(branch, pattern)? {
                        cases.push(Case { guard: self.and(is_taken, case.guard)?, ..case });
                    }
                }
            }
            Op::Intersect => cases = self.common_cases(&args, pattern)?,
            Op::Difference => {
                for case in self.cases(args[0], pattern)? {
                    let is_kept =
                        self.holds(args[1], &case.tuple).and_then(|is_out| self.not(is_out))?;
                    cases.push(Case { guard: self.and(case.guard, is_kept)?, ..case });
                }
            }
            Op::Product => {
                let (head, tail) = pattern.split_at(self.arity(args[0]));
                let (heads, tails) = (self.cases(args[0], head)?, self.cases(args[1], tail)?);
                for (head, tail) in
                    heads.iter().flat_map(|head| tails.iter().map(move |tail| (head, tail)))
                {
                    let tuple = head.tuple.iter().chain(&tail.tuple).copied().collect();
                    cases.push(self.nested(head, tail.clone(), tuple)?);
                }
            }
            Op::Join => cases = self.linked([args[0], args[1]], pattern)?,
            Op::Transpose => {
                cases = self.cases(args[0], &[pattern[1], pattern[0]])?;
                cases.iter_mut().for_each(|case| case.tuple.reverse());
            }
            Op::Bind(..) => cases = self.gathered_cases(node, pattern)?,
            op => unreachable!("{op:?} has no numbers"),
        }
        Ok(cases)
    }

    /// Lists the operand that ranges over the fewest integers, and asks the others.
    fn common_cases(&mut self, operands: &[NodeId], pattern: Pattern) -> Made<Vec<Case>> {
        let mut best = None::<(NodeId, Vec<Case>)>;
        for &operand in operands {
            if best.as_ref().is_none_or(|(_, cases)| breadth(cases) > 0) {
                let cases = self.cases(operand, pattern)?;
                best = best
                    .into_iter()
                    .chain([(operand, cases)])
                    .min_by_key(|(_, cases)| breadth(cases));
            }
        }
        let (listed, mut cases) = best.expect("an intersection has operands");
        for case in &mut cases {
            for &other in operands.iter().filter(|&&other| other != listed) {
                case.guard =
                    self.holds(other, &case.tuple).and_then(|is_in| self.and(case.guard, is_in))?;
            }
        }
        Ok(cases)
    }

    /// Of a join: the cases of one side, each with those of the other that meet it.
    pub(super) fn linked(&mut self, sides: [NodeId; 2], pattern: Pattern) -> Made<Vec<Case>> {
        let (head, tail) = pattern.split_at(self.arity(sides[0]) - 1);
        let patterns = |link: Option<Term>| [[head, &[link]].concat(), [&[link], tail].concat()];
        let unknown = |pattern: Pattern| pattern.iter().filter(|term| term.is_none()).count();
        let mut first = usize::from(unknown(tail) < unknown(head));
        let mut starts = self.cases(sides[first], &patterns(None)[first])?;
        if breadth(&starts) > 0 {
            let others = self.cases(sides[1 - first], &patterns(None)[1 - first])?;
            if breadth(&others) < breadth(&starts) {
                (first, starts) = (1 - first, others);
            }
        }
        let mut cases = Vec::new();
        for start in starts {
            let link = start.tuple[if first == 0 { head.len() } else { 0 }];
            for end in self.cases(sides[1 - first], &patterns(Some(link))[1 - first])? {
                let (left, right) = if first == 0 { (&start, &end) } else { (&end, &start) };
                let tuple =
                    left.tuple[..head.len()].iter().chain(&right.tuple[1..]).copied().collect();
                cases.push(self.nested(&start, end, tuple)?);
            }
        }
        Ok(cases)
    }

    /// The values of a binder's variable that its body may need.
    pub(super) fn domain_cases(&mut self, binder: NodeId) -> Made<Vec<Case>> {
        let domain = self.narrowed_domain(binder)?;
        if self.arity(domain) > 1 || self.is_listable(domain)? {
            return self.cases(domain, &vec![None; self.arity(domain)]);
        }
        let ends = self.ends(binder)?;
        match self.has_only_numbers(domain)? && ends != [None; 2] {
            true => Ok(vec![self.each_number_in(domain, ends)?]),
            false => self.cases(domain, &[None]),
        }
    }

    /// Each member of a set of numbers that lies between the ends, by a variable of its own.
    pub(super) fn each_number_in(&mut self, set: NodeId, ends: [Option<i64>; 2]) -> Made<Case> {
        let case = self.each_number(ends)?;
        let is_in = self.holds(set, &case.tuple)?;
        Ok(Case { guard: self.and(case.guard, is_in)?, ..case })
    }

    fn gathered_cases(&mut self, binder: NodeId, pattern: Pattern) -> Made<Vec<Case>> {
        let (args, mut cases) = (self.args(binder), Vec::new());
        let heads = match pattern[0] {
            Some(_) => self.cases(args[0], &pattern[..1])?,
            None => self.domain_cases(binder)?,
        };
        for head in heads {
            let tails = self.with(binder, &head.tuple, |this| match this.arity(args[1]) {
                0 => this.value(args[1]).map(|guard| vec![this.case(guard, &[])]),
                _ => this.cases(args[1], &pattern[1..]),
            })?;
            for tail in tails {
                let tuple = head.tuple.iter().chain(&tail.tuple).copied().collect();
                cases.push(self.nested(&head, tail, tuple)?);
            }
        }
        Ok(cases)
    }
}
