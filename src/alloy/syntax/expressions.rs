//! Expressions and formulas, by precedence.

use super::parser::{Parsed, Parser};
use super::token::Kind;
use super::{Open, Operator, Quantifier, Temporal, TermId, TermKind, hints};
use crate::base::source::Span;
use crate::logic::graph::{IntBinary, Multiplicity};

// How tightly each kind of operator binds. Those of two operands that have no name are in `infix`.
const THEN: u8 = 0;
const IMPLIES: u8 = 3;
const NOT: u8 = 6;
const COMPARISON: u8 = 7;
const COUNT: u8 = 11;
const ARROW: u8 = 14;
const JOIN: u8 = 17;
const UNARY: u8 = 18;

pub(super) fn multiplicity(kind: Kind) -> Option<Multiplicity> {
    Some(match kind {
        Kind::No => Multiplicity::No,
        Kind::Lone => Multiplicity::Lone,
        Kind::One => Multiplicity::One,
        Kind::Some => Multiplicity::Some,
        Kind::Set => Multiplicity::Set,
        _ => return None,
    })
}

/// A multiplicity that may stand at either end of an arrow.
fn arrow_end(kind: Kind) -> Option<Multiplicity> {
    multiplicity(kind).filter(|_| kind != Kind::No)
}

/// The operators that associate to the left and need nothing special.
fn infix(kind: Kind) -> Option<(u8, Operator)> {
    Some(match kind {
        Kind::Or => (1, Operator::Or),
        Kind::Iff => (2, Operator::Iff),
        Kind::And => (4, Operator::And),
        Kind::Until => (5, Operator::Temporal(Temporal::Until)),
        Kind::Releases => (5, Operator::Temporal(Temporal::Releases)),
        Kind::Since => (5, Operator::Temporal(Temporal::Since)),
        Kind::Triggered => (5, Operator::Temporal(Temporal::Triggered)),
        Kind::ShiftLeft => (8, Operator::Arithmetic(IntBinary::ShiftLeft)),
        Kind::ShiftRightSigned => (8, Operator::Arithmetic(IntBinary::ShiftRightSigned)),
        Kind::ShiftRightUnsigned => (8, Operator::Arithmetic(IntBinary::ShiftRightUnsigned)),
        Kind::Plus => (9, Operator::Union),
        Kind::Minus => (9, Operator::Difference),
        Kind::Add => (9, Operator::Arithmetic(IntBinary::Plus)),
        Kind::Subtract => (9, Operator::Arithmetic(IntBinary::Minus)),
        Kind::Multiply => (10, Operator::Arithmetic(IntBinary::Times)),
        Kind::Divide => (10, Operator::Arithmetic(IntBinary::Divide)),
        Kind::Remainder => (10, Operator::Arithmetic(IntBinary::Remainder)),
        Kind::Override => (12, Operator::Override),
        Kind::Ampersand => (13, Operator::Intersect),
        Kind::Domain => (15, Operator::Domain),
        Kind::Range => (16, Operator::Range),
        _ => return None,
    })
}

/// The operator, and how tightly its operand binds.
fn prefix(kind: Kind) -> Option<(u8, Operator)> {
    Some(match kind {
        Kind::Not => (NOT, Operator::Not),
        Kind::Always => (NOT, Operator::Temporal(Temporal::Always)),
        Kind::Eventually => (NOT, Operator::Temporal(Temporal::Eventually)),
        Kind::After => (NOT, Operator::Temporal(Temporal::After)),
        Kind::Historically => (NOT, Operator::Temporal(Temporal::Historically)),
        Kind::Once => (NOT, Operator::Temporal(Temporal::Once)),
        Kind::Before => (NOT, Operator::Temporal(Temporal::Before)),
        Kind::Set => (COMPARISON + 1, Operator::Of(Multiplicity::Set)),
        Kind::Hash => (COUNT, Operator::Count),
        Kind::Int | Kind::Sum => (COUNT, Operator::Sum),
        Kind::Tilde => (UNARY, Operator::Transpose),
        Kind::Caret => (UNARY, Operator::Closure),
        Kind::Star => (UNARY, Operator::ReflexiveClosure),
        _ => (COMPARISON + 1, Operator::Has(multiplicity(kind)?)),
    })
}

/// The operator, and whether its operands are swapped.
fn comparison(kind: Kind) -> Option<(Operator, bool)> {
    Some(match kind {
        Kind::In => (Operator::In, false),
        Kind::Equal | Kind::DoubleEqual => (Operator::Equal, false),
        Kind::Less | Kind::Greater => (Operator::Less, kind == Kind::Greater),
        Kind::LessEqual | Kind::GreaterEqual => (Operator::LessEqual, kind == Kind::GreaterEqual),
        _ => return None,
    })
}

/// The operators that are written like calls.
fn built_in(kind: Kind) -> Option<Operator> {
    match kind {
        Kind::Disj => Some(Operator::Disjoint),
        Kind::TotalOrder => Some(Operator::TotalOrder),
        Kind::Int | Kind::Sum => Some(Operator::Sum),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<TermId> {
        self.binding(THEN)
    }

    /// An expression that a `;` ends.
    pub(super) fn single_step(&mut self) -> Parsed<TermId> {
        self.binding(THEN + 1)
    }

    /// An expression of operators that bind at least as tightly as `level`.
    fn binding(&mut self, level: u8) -> Parsed<TermId> {
        let start = self.here();
        let mut left = self.nested(Self::operand)?;
        while let Some(longer) = self.nested(|parser| parser.extended(left, level, start))? {
            left = longer;
        }
        Ok(left)
    }

    fn extended(&mut self, left: TermId, level: u8, start: Span) -> Parsed<Option<TermId>> {
        let next = self.next();
        if let Some((own, operator)) = infix(next).filter(|&(own, _)| own >= level) {
            self.position += 1;
            let right = self.binding(own + 1)?;
            return Ok(Some(self.apply(operator, [left, right], start)));
        }
        if COMPARISON >= level && comparison(self.ahead((next == Kind::Not).into())).is_some() {
            return self.compared(left, start).map(Some);
        }
        let is_arrow =
            next == Kind::Arrow || (arrow_end(next).is_some() && self.ahead(1) == Kind::Arrow);
        Ok(Some(match next {
            Kind::Semicolon if level == THEN => {
                let is_paragraph = self.ahead(1).is_qualifier() && self.ahead(2) == Kind::Sig;
                if !self.ahead(1).starts_expression() || is_paragraph {
                    return self.stray_semicolon().map(|()| None);
                }
                if self.starts_line(self.position + 1) {
                    self.file.line_ending_semicolons.push(self.here());
                }
                self.position += 1;
                let right = self.binding(THEN)?;
                self.apply(Operator::Temporal(Temporal::Then), [left, right], start)
            }
            Kind::Implies if IMPLIES >= level && !self.ahead(1).is_command() => {
                self.position += 1;
                let then = self.binding(IMPLIES)?;
                match self.eat(Kind::Else).then(|| self.binding(IMPLIES)) {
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
            Kind::Dot if JOIN >= level => {
                self.position += 1;
                match built_in(self.next()) {
                    Some(operator) if !self.declares_at(self.position + 1) => {
                        self.built_in_call(operator, vec![left], start)?
                    }
                    _ => {
                        let right = self.binding(UNARY)?;
                        self.apply(Operator::Join, [left, right], start)
                    }
                }
            }
            Kind::LeftBracket if JOIN >= level => {
                self.position += 1;
                let arguments = self.list(Kind::RightBracket, Self::expression)?;
                arguments.into_iter().fold(left, |callee, argument| {
                    self.apply(Operator::Join, [argument, callee], start)
                })
            }
            Kind::Prime => {
                self.position += 1;
                self.apply(Operator::Prime, [left], start)
            }
            _ => return Ok(None),
        }))
    }

    fn compared(&mut self, left: TermId, start: Span) -> Parsed<TermId> {
        let is_negated = self.eat(Kind::Not);
        let (operator, is_swapped) = comparison(self.next()).expect("the caller saw it");
        if self.next() == Kind::DoubleEqual {
            let error = self.error("`==` is no operator of Alloy", self.here());
            self.mistakes
                .report(error.help("write `=` for sets and numbers, and `iff` for formulas"))?;
        }
        self.position += 1;
        let mut right = self.binding(COMPARISON + 1)?;
        if operator == Operator::In {
            right = self.as_bound(right);
        }
        let holds =
            self.apply(operator, if is_swapped { [right, left] } else { [left, right] }, start);
        Ok(if is_negated { self.apply(Operator::Not, [holds], start) } else { holds })
    }

    fn arrow_end(&mut self) -> Multiplicity {
        arrow_end(self.next()).inspect(|_| self.position += 1).unwrap_or(Multiplicity::Set)
    }

    fn built_in_call(
        &mut self,
        operator: Operator,
        mut operands: Vec<TermId>,
        start: Span,
    ) -> Parsed<TermId> {
        self.position += 1;
        if self.eat(Kind::LeftBracket) {
            operands.extend(self.list(Kind::RightBracket, Self::expression)?);
        }
        let wanted = match operator {
            Operator::Sum => 1..=1,
            Operator::TotalOrder => 3..=3,
            _ => 1..=usize::MAX,
        };
        if !wanted.contains(&operands.len()) {
            let why = format!("this takes {} arguments, not {}", wanted.start(), operands.len());
            return Err(self.error(why, self.since(start)));
        }
        Ok(self.apply(operator, operands, start))
    }

    fn operand(&mut self) -> Parsed<TermId> {
        let start = self.here();
        // In `f: one A, g: B` the multiplicity is no quantifier.
        let before = self.kind_at(self.position.saturating_sub(1));
        let may_bind = |parser: &Self| {
            !matches!(before, Kind::Colon | Kind::Disj) && parser.declares_at(parser.position + 1)
        };
        if self.next() == Kind::Name
            && matches!(self.ahead(1), Kind::Name | Kind::Disj)
            && before != Kind::Arrow
            && may_bind(self)
            && let Some(quantifier) = hints::quantifier(&self.text_at(self.position))
        {
            self.correct(quantifier)?;
        }
        let constant = match self.next() {
            Kind::All => return self.quantified(Quantifier::All),
            Kind::Sum if may_bind(self) => return self.quantified(Quantifier::Sum),
            kind @ (Kind::No | Kind::Some | Kind::Lone | Kind::One) if may_bind(self) => {
                return self
                    .quantified(Quantifier::Counted(multiplicity(kind).expect("it is one")));
            }
            Kind::Let => {
                self.position += 1;
                return self.bindings(start);
            }
            Kind::LeftBrace if self.declares_at(self.position + 1) => return self.comprehension(),
            Kind::LeftBrace => return self.block(),
            Kind::LeftParen => {
                self.position += 1;
                let inner = self.expression()?;
                return self.expect(Kind::RightParen).map(|()| inner);
            }
            Kind::Name => {
                let name = self.name()?;
                return Ok(self.term(TermKind::Name(name.text), start));
            }
            Kind::At => {
                self.position += 1;
                let name = self.name()?;
                return Ok(self.term(TermKind::Name(format!("@{}", name.text)), start));
            }
            Kind::Text => {
                let text = self.take().text;
                return Ok(self.term(TermKind::Text(text), start));
            }
            Kind::Seq => return self.sequence(),
            Kind::Number(_) => {
                let number = self.signed(1)?;
                return Ok(self.apply(Operator::Number(number), [], start));
            }
            Kind::Minus if matches!(self.ahead(1), Kind::Number(_)) => {
                self.position += 1;
                let number = self.signed(-1)?;
                return Ok(self.apply(Operator::Number(number), [], start));
            }
            Kind::Least => Operator::Least,
            Kind::Greatest => Operator::Greatest,
            Kind::Successor => Operator::Successor,
            kind => {
                if let (Some(operator), Kind::LeftBracket) = (built_in(kind), self.ahead(1)) {
                    return self.built_in_call(operator, Vec::new(), start);
                }
                let (level, operator) =
                    prefix(kind).ok_or_else(|| self.expected("an expression"))?;
                self.position += 1;
                let operand = self.binding(level)?;
                return Ok(self.apply(operator, [operand], start));
            }
        };
        self.position += 1;
        Ok(self.apply(constant, [], start))
    }

    fn sequence(&mut self) -> Parsed<TermId> {
        let start = self.take().span;
        self.open_once(Open::implied("util/sequniv", Some("seq"), Vec::new(), start))?;
        let indices = self.term(TermKind::Name("seq/Int".to_owned()), start);
        let elements = self.binding(COMPARISON + 1)?;
        Ok(self.apply(Operator::Seq, [indices, elements], start))
    }

    fn quantified(&mut self, quantifier: Quantifier) -> Parsed<TermId> {
        let start = self.take().span;
        let (declarations, body) = (self.separated(Kind::Comma, Self::variables)?, self.body()?);
        Ok(self.term(TermKind::Quantified(quantifier, declarations, body), start))
    }

    fn comprehension(&mut self) -> Parsed<TermId> {
        let start = self.take().span;
        let declarations = self.separated(Kind::Comma, Self::variables)?;
        let body = match self.next() {
            Kind::RightBrace => self.apply(Operator::And, [], start),
            _ if self.eat(Kind::Bar) => self.expression()?,
            _ => self.body()?,
        };
        self.expect(Kind::RightBrace)?;
        Ok(self.term(TermKind::Quantified(Quantifier::Comprehension, declarations, body), start))
    }

    fn bindings(&mut self, start: Span) -> Parsed<TermId> {
        let name = self.new_name()?;
        self.expect(Kind::Equal)?;
        let value = self.expression()?;
        let body = match self.eat(Kind::Comma) {
            true => self.nested(|parser| parser.bindings(start))?,
            false => self.body()?,
        };
        Ok(self.term(TermKind::Let(name, value, body), start))
    }

    fn body(&mut self) -> Parsed<TermId> {
        match self.next() {
            Kind::LeftBrace => self.block(),
            _ if self.eat(Kind::Bar) => self.single_step(),
            _ => Err(self.expected("`|` or `{`")),
        }
    }

    pub(super) fn block(&mut self) -> Parsed<TermId> {
        let (start, mut parts) = (self.here(), Vec::new());
        self.expect(Kind::LeftBrace)?;
        while !self.eat(Kind::RightBrace) {
            let first = self.position;
            let part = match self.expression() {
                Ok(part) => part,
                Err(error) => self.skip_formula(error, first, &mut parts)?,
            };
            parts.push((first, part));
        }
        Ok(match parts[..] {
            [(_, only)] => only,
            _ => self.apply(Operator::And, Vec::from_iter(parts.iter().map(|part| part.1)), start),
        })
    }
}
