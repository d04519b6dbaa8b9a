//! The outline of a problem: options, universe, bounds, registers and `solve`.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::lexer::{Kind, Tokens};
use super::split::end_of_problem;
use super::terms::Terms;
use super::tuples::TupleReader;
use crate::base::budget::{Budget, Limits};
use crate::base::error::Error;
use crate::base::source::Span;
use crate::logic::external::{External, Markers};
use crate::logic::problem::{DEFAULT_BIT_WIDTH, Problem, Relation, checked_bit_width};
use crate::logic::settings::Settings;

const OPTIONS: [&str; 8] = [
    "solver",
    "symmetry_breaking",
    "sharing",
    "bit_width",
    "skolem_depth",
    "flatten",
    "timeout",
    "delay",
];

pub(super) fn next_problem(tokens: &mut Tokens, limits: Limits) -> Option<Result<Problem, Error>> {
    while tokens.take(";") {}
    if tokens.next.kind == Kind::End {
        return None;
    }
    let (source, previous) = (tokens.source.clone(), tokens.previous);
    let read = limits.enforce(move |limits| {
        let mut tokens = Tokens::after(&source, previous);
        problem(&mut tokens, &limits.budget()).map(|problem| (problem, tokens.previous))
    });
    let last = match &read {
        Ok((_, last)) => Some(*last),
        // Its time is up, and bytes are passed over much sooner than tokens.
        Err(error) if error.reason().is_some() => {
            let end = end_of_problem(&tokens.source.text()[previous.end..]);
            end.map(|at| Span { start: previous.end + at, end: previous.end + at + 1 })
        }
        Err(_) => None,
    };
    match last {
        Some(last) => *tokens = Tokens::after(tokens.source, last),
        None => skip_problem(tokens),
    }
    Some(read.map(|(problem, _)| problem))
}

/// Moves to the first option or `univ:` that follows this problem's own `univ`, `bounds` or `solve`.
fn skip_problem(tokens: &mut Tokens) {
    let mut in_body = false;
    while tokens.next.kind != Kind::End {
        let heading = |word| tokens.at(word) && tokens.second().text == ":";
        if in_body && (heading("univ") || OPTIONS.into_iter().any(heading)) {
            return;
        }
        in_body |= ["univ", "bounds", "solve"].contains(&tokens.next.text);
        tokens.advance();
    }
}

fn problem(tokens: &mut Tokens, budget: &Budget) -> Result<Problem, Error> {
    let (settings, bit_width) = options(tokens)?;
    let Kind::Atoms { start: 0, len } = tokens.next.kind else {
        return Err(tokens.unexpected("a universe such as `u10`"));
    };
    let span = tokens.advance().span;
    let mut problem = tokens.locate(Problem::new(len), span)?;
    (problem.settings, problem.bit_width) = (settings, bit_width);
    problem.origin.source = Some(tokens.source.clone());
    let (mut registers, mut made) = (FxHashMap::default(), 0);
    loop {
        let mut reader = TupleReader {
            tokens,
            problem: &problem,
            registers: &mut registers,
            made: &mut made,
            budget,
        };
        if matches!(reader.tokens.next.kind, Kind::TupleRegister(_) | Kind::SetRegister(_)) {
            reader.assignment()?;
        } else if reader.tokens.take("bounds") {
            for (relation, span) in bounds(&mut reader)? {
                let paid = budget.spend(relation.upper.len()).map_err(Error::from);
                tokens.locate(paid.and_then(|()| problem.bound(relation)), span)?;
            }
        } else if reader.tokens.take("int_bounds") {
            let ints = int_bounds(&mut reader)?;
            problem.ints.extend(ints.into_iter().map(|(value, atom)| (value.into(), atom)));
        } else {
            break;
        }
    }
    Terms::new(tokens, &mut problem, budget).registers_and_solve()?;
    Ok(problem)
}

/// Reads up to and including `univ:`. `flatten` tunes what Margay does not have, and Kodkodi
/// itself makes no use of `timeout`, so those are checked and dropped.
fn options(tokens: &mut Tokens) -> Result<(Settings, u32), Error> {
    let (mut settings, mut bit_width) = (Settings::default(), DEFAULT_BIT_WIDTH);
    while !tokens.take("univ") {
        if !OPTIONS.contains(&tokens.next.text) {
            return Err(tokens.unexpected("an option or `univ`"));
        }
        let name = tokens.advance().text;
        tokens.expect(":")?;
        let start = tokens.next.span;
        let at_least = |tokens: &mut Tokens, least: u32| {
            let value = u32::try_from(tokens.number()?).ok().filter(|&value| value >= least);
            value.ok_or_else(|| {
                tokens.error(format!("`{name}` must be at least {least}"), tokens.since(start))
            })
        };
        match name {
            "symmetry_breaking" => settings.symmetry = at_least(tokens, 0)?,
            "sharing" => settings.sharing = at_least(tokens, 1)?,
            "skolem_depth" => settings.skolem_depth = tokens.number()?,
            "timeout" => _ = tokens.number()?,
            "delay" => settings.delay = Duration::from_millis(at_least(tokens, 0)?.into()),
            "bit_width" => {
                let bits = tokens.number()?;
                bit_width = tokens.locate(checked_bit_width(bits.into()), tokens.since(start))?;
            }
            "flatten" if tokens.take("true") || tokens.take("false") => {}
            "flatten" => return Err(tokens.unexpected("`true` or `false`")),
            _ => settings.external = solver(tokens)?.map(Arc::new),
        }
    }
    tokens.expect(":")?;
    Ok((settings, bit_width))
}

/// Any solver but a program stands for Margay's own engines.
fn solver(tokens: &mut Tokens) -> Result<Option<External>, Error> {
    let (start, mut words) = (tokens.next.span, Vec::new());
    while words.is_empty() || tokens.take(",") || tokens.next.kind == Kind::Text {
        if tokens.next.kind != Kind::Text {
            return Err(tokens.unexpected("a string in double quotes"));
        }
        words.push(tokens.advance().text.trim_matches('"'));
    }
    let (span, owned) =
        (tokens.since(start), |words: &[&str]| words.iter().map(|&word| word.into()).collect());
    let (program, input, arguments, reply) = match words[..] {
        ["External", program, input, ref before @ ..] => {
            (program, input, [owned(before), Vec::new()], None)
        }
        ["ExternalV2", program, input, output, sat, values, unsat, ref after @ ..] => {
            let [output, sat, values, unsat] = [output, sat, values, unsat].map(str::to_owned);
            (
                program,
                input,
                [Vec::new(), owned(after)],
                Some(Markers { output, sat, values, unsat }),
            )
        }
        ["External", ..] => return Err(tokens.error("`External` needs a program and a file", span)),
        ["ExternalV2", ..] => {
            return Err(
                tokens.error("`ExternalV2` needs a program, two files and three markers", span)
            );
        }
        _ => return Ok(None),
    };
    Ok(Some(External { program: program.into(), input: input.into(), arguments, reply, span }))
}

fn bounds(reader: &mut TupleReader) -> Result<Vec<(Relation, Span)>, Error> {
    let (mut names, mut shared_arity) = (Vec::new(), None);
    let arity = loop {
        let tokens = &mut *reader.tokens;
        let Kind::Relation(arity) = tokens.next.kind else {
            return Err(tokens.unexpected("a relation such as `s0`, `r0` or `m3_0`"));
        };
        let name = tokens.advance();
        if *shared_arity.get_or_insert(arity) != arity {
            return Err(tokens
                .error("arity mismatch: relations bound together must have one arity", name.span));
        }
        names.push((name, tokens.trailing_comment()));
        if !tokens.take(",") {
            break arity;
        }
    };
    reader.tokens.expect(":")?;
    let is_pair = reader.tokens.take("[");
    let lower = reader.set_of_arity(arity)?;
    let mut upper = lower.clone();
    if is_pair {
        reader.tokens.expect(",")?;
        upper = reader.set_of_arity(arity)?;
        reader.tokens.expect("]")?;
    }
    let bound = names.into_iter().map(|(name, label)| {
        let (lower, upper) = (lower.clone(), upper.clone());
        (Relation { name: name.text.to_owned(), label, lower, upper }, name.span)
    });
    Ok(bound.collect())
}

fn int_bounds(reader: &mut TupleReader) -> Result<Vec<(i32, u32)>, Error> {
    reader.tokens.expect(":")?;
    let (mut ints, mut next) = (Vec::new(), 0_i64);
    loop {
        if !reader.tokens.at("[") {
            next = reader.tokens.number()?.into();
            reader.tokens.expect(":")?;
        }
        reader.tokens.expect("[")?;
        while !reader.tokens.at("]") {
            let start = reader.tokens.next.span;
            let set = reader.set_of_arity(1)?;
            let error = |message| reader.tokens.error(message, reader.tokens.since(start));
            if set.len() != 1 {
                return Err(error("an integer must be bound to exactly one atom"));
            }
            let value =
                i32::try_from(next).map_err(|_| error("this integer does not fit in 32 bits"))?;
            ints.push((value, set.get(0)[0]));
            next += 1;
            if !reader.tokens.take(",") {
                break;
            }
        }
        reader.tokens.expect("]")?;
        if !reader.tokens.take(",") {
            return Ok(ints);
        }
    }
}
