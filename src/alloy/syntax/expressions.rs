//! Expressions, formulas and declarations, by precedence.

use super::lexer::Kind;
use super::tokens::{Parsed, Parser};
use super::{Declaration, Name, Open, Operator, Quantifier, Shape, TermId};
use crate::base::source::Span;
use crate::logic::graph::{IntBinary, Multiplicity};

// How tightly each kind of operator binds. Those of two operands that have no name are in `infix`.
const IMPLIES: u8 = 3;
const NOT: u8 = 6;
const COMPARISON: u8 = 7;
const COUNT: u8 = 11;
const ARROW: u8 = 14;
const JOIN: u8 = 17;
const UNARY: u8 = 18;

fn multiplicity(word: &str) -> Option<Multiplicity> {
    word.parse().ok().filter(|&it| it != Multiplicity::No)
}

/// The operators that associate to the left and need nothing special.
fn infix(symbol: &str) -> Option<(u8, Operator)> {
    Some(match symbol {
        ";" => (0, Operator::Temporal),
        "||" => (1, Operator::Or),
        "<=>" => (2, Operator::Iff),
        "&&" => (4, Operator::And),
        "until" | "releases" | "since" | "triggered" => (5, Operator::Temporal),
        "<<" => (8, Operator::Arithmetic(IntBinary::ShiftLeft)),
        ">>" => (8, Operator::Arithmetic(IntBinary::ShiftRightSigned)),
        ">>>" => (8, Operator::Arithmetic(IntBinary::ShiftRightUnsigned)),
        "+" => (9, Operator::Union),
        "-" => (9, Operator::Difference),
        "fun/add" => (9, Operator::Arithmetic(IntBinary::Plus)),
        "fun/sub" => (9, Operator::Arithmetic(IntBinary::Minus)),
        "fun/mul" => (10, Operator::Arithmetic(IntBinary::Times)),
        "fun/div" => (10, Operator::Arithmetic(IntBinary::Divide)),
        "fun/rem" => (10, Operator::Arithmetic(IntBinary::Remainder)),
        "++" => (12, Operator::Override),
        "&" => (13, Operator::Intersect),
        "<:" => (15, Operator::Domain),
        ":>" => (16, Operator::Range),
        _ => return None,
    })
}

/// The operator, and whether its operands are swapped.
fn comparison(symbol: &str) -> Option<(Operator, bool)> {
    Some(match symbol {
        "in" => (Operator::In, false),
        "=" => (Operator::Equal, false),
        "<" | ">" => (Operator::Less, symbol == ">"),
        "<=" | ">=" => (Operator::LessEqual, symbol == ">="),
        _ => return None,
    })
}

/// The operators that are written like calls.
fn built_in(word: &str) -> Option<Operator> {
    match word {
        "disj" => Some(Operator::Disjoint),
        "pred/totalOrder" => Some(Operator::TotalOrder),
        "int" | "sum" => Some(Operator::Sum),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<TermId> {
        self.binding(0)
    }

    /// An expression of operators that bind at least as tightly as `level`.
    fn binding(&mut self, level: u8) -> Parsed<TermId> {
        let start = self.here();
        let mut left = self.nested(Self::operand)?;
        while let Some(longer) = self.nested(|it| it.extended(left, level, start))? {
            left = longer;
        }
        Ok(left)
    }

    fn extended(&mut self, left: TermId, level: u8, start: Span) -> Parsed<Option<TermId>> {
        let (symbol, is_negated) = (self.fixed(0), self.fixed(0) == "!");
        if let Some((own, operator)) = infix(symbol).filter(|it| it.0 >= level) {
            self.position += 1;
            let right = self.binding(own + 1)?;
            return Ok(Some(self.apply(operator, [left, right], start)));
        }
        if let Some((operator, is_swapped)) =
            comparison(self.fixed(is_negated.into())).filter(|_| COMPARISON >= level)
        {
            self.position += 1 + usize::from(is_negated);
            let mut right = self.binding(COMPARISON + 1)?;
            if operator == Operator::In {
                right = self.as_bound(right);
            }
            let holds =
                self.apply(operator, if is_swapped { [right, left] } else { [left, right] }, start);
            return Ok(Some(if is_negated {
                self.apply(Operator::Not, [holds], start)
            } else {
                holds
            }));
        }
        let is_arrow = symbol == "->" || (multiplicity(symbol).is_some() && self.fixed(1) == "->");
        Ok(Some(match symbol {
            "=>" if IMPLIES >= level && !["run", "check"].contains(&self.fixed(1)) => {
                self.position += 1;
                let then = self.binding(IMPLIES)?;
                match self.eat("else").then(|| self.binding(IMPLIES)) {
                    Some(otherwise) => self.apply(Operator::If, [left, then, otherwise?], start),
                    None => self.apply(Operator::Implies, [left, then], start),
                }
            }
            _ if is_arrow && ARROW >= level => {
                let before = self.arrow_end();
                self.position += 1;
                let (after, right) = (self.arrow_end(), self.binding(ARROW)?);
                self.apply(Operator::Arrow(before, after), [left, right], start)
            }
            "." if JOIN >= level => {
                self.position += 1;
                match built_in(self.fixed(0)) {
                    Some(operator) if !self.declares(1) => {
                        self.built_in_call(operator, vec![left], start)?
                    }
                    _ => {
                        let right = self.binding(UNARY)?;
                        self.apply(Operator::Join, [left, right], start)
                    }
                }
            }
            "[" if JOIN >= level => {
                self.position += 1;
                let arguments = self.list("]", Self::expression)?;
                arguments.into_iter().fold(left, |callee, argument| {
                    self.apply(Operator::Join, [argument, callee], start)
                })
            }
            "'" => {
                self.position += 1;
                self.apply(Operator::Prime, [left], start)
            }
            _ => return Ok(None),
        }))
    }

    fn arrow_end(&mut self) -> Multiplicity {
        multiplicity(self.fixed(0)).inspect(|_| self.position += 1).unwrap_or(Multiplicity::Set)
    }

    fn built_in_call(
        &mut self,
        operator: Operator,
        mut operands: Vec<TermId>,
        start: Span,
    ) -> Parsed<TermId> {
        self.position += 1;
        if self.eat("[") {
            operands.extend(self.list("]", Self::expression)?);
        }
        let wanted = match operator {
            Operator::Sum => 1..=1,
            Operator::TotalOrder => 3..=3,
            _ => 1..=usize::MAX,
        };
        if !wanted.contains(&operands.len()) {
            return Err(self.error(
                format!("this takes {} arguments, not {}", wanted.start(), operands.len()),
                self.since(start),
            ));
        }
        Ok(self.apply(operator, operands, start))
    }

    /// Whether a declaration starts that far ahead.
    fn declares(&self, mut distance: usize) -> bool {
        distance += usize::from(self.fixed(distance) == "private");
        distance += usize::from(self.fixed(distance) == "disj");
        while self.ahead(distance) == Kind::Name && self.fixed(distance + 1) == "," {
            distance += 2;
        }
        self.ahead(distance) == Kind::Name
            && self.fixed(distance + 1) == ":"
            && !["run", "check"].contains(&self.fixed(distance + 2))
    }

    fn operand(&mut self) -> Parsed<TermId> {
        let (start, word) = (self.here(), self.fixed(0));
        // In `f: one A, g: B` the multiplicity is no quantifier.
        let is_in_bound =
            matches!(self.tokens[self.position.saturating_sub(1)].kind, Kind::Fixed(":" | "disj"));
        let (operator, level) = match word {
            "" => return self.leaf(),
            "all" | "no" | "some" | "lone" | "one" | "sum"
                if word == "all" || (!is_in_bound && self.declares(1)) =>
            {
                self.position += 1;
                let other = if word == "all" { Quantifier::All } else { Quantifier::Sum };
                let (declarations, body) = (self.separated(",", Self::variables)?, self.body()?);
                return Ok(self.term(
                    Shape::Quantified(
                        word.parse().map_or(other, Quantifier::Counted),
                        declarations,
                        body,
                    ),
                    start,
                ));
            }
            "let" => {
                self.position += 1;
                return self.bindings(start);
            }
            "{" if self.declares(1) => return self.comprehension(start),
            "{" => return self.block(),
            "(" => {
                self.position += 1;
                let inner = self.expression()?;
                return self.expect(")").map(|()| inner);
            }
            "@" => {
                self.position += 1;
                let name = self.name()?;
                return Ok(self.term(Shape::Name(format!("@{}", name.text)), start));
            }
            "-" if matches!(self.ahead(1), Kind::Number(_)) => {
                self.position += 1;
                let number = self.number()? as i32;
                return Ok(self.apply(Operator::Number(-number), [], start));
            }
            "fun/min" | "fun/max" | "fun/next" => {
                self.position += 1;
                let constant = if word == "fun/min" { Operator::Least } else { Operator::Greatest };
                return Ok(self.apply(
                    if word == "fun/next" { Operator::Successor } else { constant },
                    [],
                    start,
                ));
            }
            "seq" => return self.sequence(start),
            "disj" | "pred/totalOrder" | "int" | "sum" if self.fixed(1) == "[" => {
                return self.built_in_call(built_in(word).expect("it is one"), Vec::new(), start);
            }
            "!" => (Operator::Not, NOT),
            "always" | "eventually" | "after" | "before" | "historically" | "once" => {
                (Operator::Temporal, NOT)
            }
            "set" => (Operator::Of(Multiplicity::Set), COMPARISON + 1),
            "no" | "some" | "lone" | "one" => {
                (Operator::Has(word.parse().expect("it is one")), COMPARISON + 1)
            }
            "#" => (Operator::Count, COUNT),
            "int" | "sum" => (Operator::Sum, COUNT),
            "~" => (Operator::Transpose, UNARY),
            "^" => (Operator::Closure, UNARY),
            "*" => (Operator::ReflexiveClosure, UNARY),
            _ => return Err(self.expected("an expression")),
        };
        self.position += 1;
        let operand = self.binding(level)?;
        Ok(self.apply(operator, [operand], start))
    }

    fn leaf(&mut self) -> Parsed<TermId> {
        let start = self.here();
        let shape = match self.ahead(0) {
            Kind::Name => Shape::Name(self.name()?.text),
            Kind::Text => Shape::Text(self.take().text),
            Kind::Number(_) => Shape::Apply(Operator::Number(self.number()? as i32), Vec::new()),
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.term(shape, start))
    }

    fn sequence(&mut self, start: Span) -> Parsed<TermId> {
        self.position += 1;
        let path = Name { text: "util/sequniv".to_owned(), span: start };
        self.open_once(Open {
            path,
            arguments: Vec::new(),
            alias: Some("seq".to_owned()),
            is_private: false,
        })?;
        let (indices, elements) =
            (self.term(Shape::Name("seq/Int".to_owned()), start), self.binding(COMPARISON + 1)?);
        Ok(self.apply(Operator::Seq, [indices, elements], start))
    }

    fn comprehension(&mut self, start: Span) -> Parsed<TermId> {
        self.position += 1;
        let declarations = self.separated(",", Self::variables)?;
        let body =
            if self.fixed(0) == "}" { self.apply(Operator::And, [], start) } else { self.body()? };
        self.expect("}")?;
        Ok(self.term(Shape::Quantified(Quantifier::Comprehension, declarations, body), start))
    }

    fn bindings(&mut self, start: Span) -> Parsed<TermId> {
        let name = self.new_name()?;
        self.expect("=")?;
        let value = self.expression()?;
        let body = if self.eat(",") { self.nested(|it| it.bindings(start))? } else { self.body()? };
        Ok(self.term(Shape::Let(name, value, body), start))
    }

    fn body(&mut self) -> Parsed<TermId> {
        match self.fixed(0) {
            "{" => self.block(),
            _ if self.eat("|") => self.expression(),
            _ => Err(self.expected("`|` or `{`")),
        }
    }

    pub(super) fn block(&mut self) -> Parsed<TermId> {
        let (start, mut parts) = (self.here(), Vec::new());
        self.expect("{")?;
        while !self.eat("}") {
            if self.ahead(0) == Kind::End {
                return Err(self.error("this `{` is never closed", start));
            }
            parts.push(self.expression()?);
        }
        Ok(if let [only] = parts[..] { only } else { self.apply(Operator::And, parts, start) })
    }

    /// In a bound, `one A` is a multiplicity and no formula.
    pub(super) fn as_bound(&mut self, term: TermId) -> TermId {
        if let Shape::Apply(operator, _) = &mut self.file.terms[term].shape
            && let Operator::Has(multiplicity) = *operator
            && multiplicity != Multiplicity::No
        {
            *operator = Operator::Of(multiplicity);
        }
        term
    }

    pub(super) fn declaration(&mut self) -> Parsed<Declaration> {
        if self.fixed(0) == "var" && self.ahead(1) != Kind::Fixed(":") {
            self.file.mutable = self.file.mutable.or(Some(self.take().span));
        }
        let (is_private, names_are_disjoint) = (self.eat("private"), self.eat("disj"));
        let (names, start) = (self.separated(",", Self::new_name)?, self.here());
        let is_defined = self.eat("=");
        if !is_defined {
            self.expect(":")?;
        }
        let (values_are_disjoint, bound) =
            (self.fixed(1) != "[" && self.eat("disj"), self.expression()?);
        let bound = if is_defined {
            self.apply(Operator::Exactly, [bound], start)
        } else {
            self.as_bound(bound)
        };
        Ok(Declaration { names, bound, is_private, names_are_disjoint, values_are_disjoint })
    }

    /// A declaration that is not of fields.
    pub(super) fn variables(&mut self) -> Parsed<Declaration> {
        let (start, is_mutable) = (self.here(), self.fixed(0) == "var");
        let declaration = self.declaration()?;
        if is_mutable || declaration.is_private || declaration.values_are_disjoint {
            return Err(self.error(
                "only a field can be `var` or `private`, or have `disj` after its colon",
                self.since(start),
            ));
        }
        Ok(declaration)
    }
}
