//! Going on after a mistake, so that one run finds the others, and none that follows from it.
//!
//! No keyword that starts a paragraph can stand inside one. So a paragraph's end can be found
//! whatever is wrong in it, and with that whether its brackets match. If they do, only the formula
//! or field with the mistake is passed over. If they do not, nothing in it can be trusted to have
//! the scope that was meant, and the rest of it is. What is passed over becomes an error term, and
//! the names that it may have declared are noted, so that the checker says nothing about them.
//!
//! Only recovery looks at lines and indentation, never the parsing of a correct text.

use super::parser::{Parsed, Parser};
use super::token::Kind;
use super::{Name, TermId, TermKind, hints};
use crate::base::error::Error;
use crate::base::source::Span;

/// The paragraph that is being read.
#[derive(Default)]
pub(super) struct Paragraph {
    start: usize,
    /// Found at the first mistake.
    extent: Option<Extent>,
}

impl Paragraph {
    pub fn at(start: usize) -> Self {
        Self { start, extent: None }
    }
}

#[derive(Clone, Copy)]
struct Extent {
    /// The first token of the next paragraph.
    end: usize,
    brackets: Brackets,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Brackets {
    Match,
    /// The opening bracket that most likely lacks its partner.
    Unclosed(usize),
    /// A closing bracket with nothing open.
    Unopened(usize),
    Mismatch,
}

impl Parser<'_> {
    pub(super) fn starts_line(&self, position: usize) -> bool {
        let gap = |before: usize| self.tokens[before].span.end..self.tokens[position].span.start;
        position.checked_sub(1).is_none_or(|before| self.source.text()[gap(before)].contains('\n'))
    }

    /// Of the line on which the token starts.
    fn indentation(&self, position: usize) -> usize {
        let before = &self.source.text()[..self.tokens[position].span.start];
        let line = &before[before.rfind('\n').map_or(0, |newline| newline + 1)..];
        let spaces = line.chars().take_while(|character| character.is_whitespace());
        spaces.fold(0, |width, space| if space == '\t' { width / 4 * 4 + 4 } else { width + 1 })
    }

    /// The keyword that a word at `position` is a slip for, if a paragraph could go on from there.
    pub(super) fn misspelt_keyword(&self, position: usize) -> Option<Kind> {
        let next = self.kind_at(position + 1);
        let keyword = (self.kind_at(position) == Kind::Name)
            .then(|| hints::paragraph(&self.text_at(position)))??;
        let fits = match keyword {
            _ if keyword.is_qualifier() => next == Kind::Sig || next.is_qualifier(),
            Kind::Fact | Kind::Assert | Kind::Run | Kind::Check => {
                matches!(next, Kind::Name | Kind::LeftBrace)
            }
            _ => next == Kind::Name,
        };
        fits.then_some(keyword)
    }

    /// Whether a paragraph starts at the token, with or without an open bracket before it.
    fn starts_paragraph(&self, position: usize, is_nested: bool, margin: usize) -> bool {
        let qualifiers = (0..5).take_while(|at| self.kind_at(position + at).is_qualifier()).count();
        let [first, second, third] = [0, 1, 2].map(|at| self.kind_at(position + qualifiers + at));
        let has_heading = second == Kind::LeftBrace
            || (second == Kind::Name
                && matches!(third, Kind::LeftBrace | Kind::LeftBracket | Kind::LeftParen));
        let is_at_margin = || self.starts_line(position) && self.indentation(position) <= margin;
        match first {
            Kind::Sig | Kind::Enum | Kind::Pred | Kind::Fun | Kind::Open | Kind::Module
                if qualifiers == 0
                    || first == Kind::Sig
                    || self.kind_at(position) == Kind::Private => {}
            Kind::Fact | Kind::Assert | Kind::Run | Kind::Check if qualifiers == 0 => {}
            Kind::Let => return has_heading || (!is_nested && is_at_margin()),
            Kind::Name if qualifiers == 0 && second == Kind::Colon => {
                return third.is_command()
                    || (!is_nested
                        && self.misspelt_keyword(position + 2).is_some_and(Kind::is_command));
            }
            Kind::Name => {
                return self.misspelt_keyword(position + qualifiers).is_some()
                    && if is_nested {
                        is_at_margin()
                    } else {
                        self.starts_line(position) || self.kind_at(position - 1) == Kind::RightBrace
                    };
            }
            _ => return false,
        }
        // Otherwise a keyword is being used as a name, as in `door.open` or `open: set Door`.
        let is_followed = matches!(second, Kind::Name | Kind::Text | Kind::LeftBrace | Kind::For);
        let is_operand =
            !self.kind_at(position - 1).ends_expression() && !self.starts_line(position);
        !is_operand && (!is_nested || has_heading || (is_followed && self.starts_line(position)))
    }

    fn extent(&mut self) -> Extent {
        if let Some(extent) = self.paragraph.extent {
            return extent;
        }
        let start = self.paragraph.start;
        let is_prefix = |&at: &usize| {
            self.kind_at(at).is_qualifier()
                || (at < start + 2 && self.kind_at(start + 1) == Kind::Colon)
        };
        let keyword = (start..).find(|at| !is_prefix(at)).expect("the tokens have an end");
        let (margin, mut open, mut brackets) =
            (self.indentation(start), Vec::new(), Brackets::Match);
        // When a `}` is missing, each later one closes a `{` that is indented further than it is.
        let (mut end, mut suspect) = (start, None);
        while self.kind_at(end) != Kind::End
            && (end <= keyword || !self.starts_paragraph(end, !open.is_empty(), margin))
        {
            let kind = self.kind_at(end);
            if kind.closer().is_some() {
                open.push(end);
            } else if kind.is_closer() {
                let found = match open.pop() {
                    None => Brackets::Unopened(end),
                    Some(opener) if self.kind_at(opener).closer() != Some(kind) => {
                        Brackets::Mismatch
                    }
                    Some(opener) if kind == Kind::RightBrace && self.starts_line(end) => {
                        let is_shifted = self.indentation(opener) > self.indentation(end);
                        suspect = suspect.filter(|&earlier| is_shifted || earlier < opener);
                        suspect = suspect.or(is_shifted.then_some(opener));
                        Brackets::Match
                    }
                    Some(_) => Brackets::Match,
                };
                brackets = if brackets == Brackets::Match { found } else { brackets };
            }
            end += 1;
        }
        if let (Brackets::Match, Some(&last)) = (brackets, open.last()) {
            brackets = Brackets::Unclosed(suspect.filter(|&inner| inner > last).unwrap_or(last));
        }
        *self.paragraph.extent.insert(Extent { end, brackets })
    }

    /// Whether the paragraph has a closing bracket that nothing opens.
    pub(super) fn lacks_an_opener(&mut self) -> bool {
        matches!(self.extent().brackets, Brackets::Unopened(_))
    }

    /// The error at the place and in the words that the whole paragraph suggests.
    fn explained(&mut self, error: Error) -> Error {
        let Extent { end, brackets } = self.extent();
        let is_past = self.position >= end;
        match brackets {
            _ if self.next() == Kind::Invalid => error,
            Brackets::Unclosed(opener)
                if is_past || matches!(self.next(), Kind::For | Kind::Expect) =>
            {
                let bracket = self.kind_at(opener).spelling();
                self.error(format!("this `{bracket}` is never closed"), self.span_at(opener))
            }
            _ if is_past && self.next() != Kind::End => {
                let last = self.tokens[end - 1].span.end;
                error.at(self.source, Span { start: last, end: last })
            }
            _ => error,
        }
    }

    /// Notes the names that the tokens may have been meant to declare: the first, those that look like
    /// fields, and in a heading all that are outside brackets.
    pub(super) fn note_declarations(&mut self, tokens: std::ops::Range<usize>, is_heading: bool) {
        let (first, mut depth) = (tokens.start, 0);
        for at in tokens.take_while(|&at| at < self.tokens.len()) {
            let kind = self.kind_at(at);
            depth += i32::from(kind.closer().is_some()) - i32::from(kind.is_closer());
            let is_declared = matches!(self.kind_at(at + 1), Kind::Colon | Kind::Comma)
                || (at > 0 && matches!(self.kind_at(at - 1), Kind::Let | Kind::Comma));
            if kind == Kind::Name && (at == first || (is_heading && depth <= 0) || is_declared) {
                self.file.damaged.insert(self.text_at(at).into_owned());
            }
        }
    }

    /// Reports the error and passes over the rest of the paragraph. Returns the first token after it.
    pub(super) fn abandon(&mut self, error: Error) -> Parsed<usize> {
        if error.is_fatal() {
            return Err(error);
        }
        let (error, Extent { end, .. }) = (self.explained(error), self.extent());
        if self.next() != Kind::Invalid {
            self.mistakes.report(error)?;
        }
        // A macro after a missing `}` reads as part of this paragraph.
        let margin = self.indentation(self.paragraph.start);
        for at in self.paragraph.start + 1..end {
            if self.kind_at(at) == Kind::Let
                && self.starts_line(at)
                && self.indentation(at) <= margin
            {
                self.note_declarations(at + 1..at + 2, false);
            }
        }
        // So does all that follows a comment with no end.
        self.file.has_unknown_names |= self.text_at(end.saturating_sub(1)).starts_with("/*");
        self.position = end;
        Ok(end)
    }

    /// Reports the error, and returns all the names from token `start` to the end of the paragraph.
    /// Where a paragraph is just a list of names, those are most likely what was meant.
    pub(super) fn remaining_names(
        &mut self,
        error: Error,
        start: usize,
    ) -> Parsed<Vec<(usize, Name)>> {
        let name = |parser: &Self, at| Name {
            text: parser.text_at(at).into_owned(),
            span: parser.span_at(at),
        };
        let names = (start..self.abandon(error)?).filter(|&at| self.kind_at(at) == Kind::Name);
        Ok(names.map(|at| (at, name(self, at))).collect())
    }

    /// An error if what follows cannot start a paragraph, and is more likely the rest of this one.
    pub(super) fn end_of_paragraph(&mut self) -> Parsed<()> {
        if self.next() == Kind::Semicolon {
            self.stray_semicolon()?;
        }
        let keyword = (0..5).map(|at| self.ahead(at)).find(|kind| !kind.is_qualifier());
        if keyword.is_none_or(|kind| kind == Kind::End || kind == Kind::Sig)
            || self.ahead((self.next() == Kind::Private).into()).is_paragraph_keyword()
            || self.starts_paragraph(self.position, false, usize::MAX)
        {
            return Ok(());
        }
        let Extent { end, brackets } = self.extent();
        let error = match brackets {
            Brackets::Unopened(closer) => {
                let bracket = self.kind_at(closer).spelling();
                self.error(format!("this `{bracket}` closes nothing"), self.span_at(closer))
            }
            _ if self.starts_line(self.position) => return Ok(()),
            _ => self.no_paragraph(),
        };
        self.note_declarations(self.position..end, false);
        Err(error)
    }

    pub(super) fn no_paragraph(&self) -> Error {
        self.expected(
            "a paragraph, such as `sig`, `fact`, `pred`, `fun`, `assert`, `run` or `check`",
        )
    }

    /// The last part of a paragraph, or nothing if it or what follows it has a mistake.
    pub(super) fn last_part<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<Option<T>> {
        match read(self).and_then(|part| self.end_of_paragraph().map(|()| part)) {
            Ok(part) => Ok(Some(part)),
            Err(error) => self.abandon(error).map(|_| None),
        }
    }

    /// The same for a term.
    pub(super) fn last_term(&mut self, read: fn(&mut Self) -> Parsed<TermId>) -> Parsed<TermId> {
        let start = self.here();
        Ok(self.last_part(read)?.unwrap_or_else(|| self.term(TermKind::Error, start)))
    }

    /// Takes a paragraph's keyword, and any one symbol that stands between it and its name.
    pub(super) fn keyword_before_name(&mut self) -> Parsed<()> {
        self.position += 1;
        let is_symbol = !self.next().spelling().starts_with(char::is_alphabetic)
            && !matches!(self.next(), Kind::Name | Kind::Dot | Kind::End);
        if is_symbol
            && self.next().closer().is_none()
            && self.ahead(1) == Kind::Name
            && !self.starts_line(self.position + 1)
        {
            self.mistakes.report(self.expected("a name"))?;
            self.position += 1;
        }
        Ok(())
    }

    pub(super) fn stray_semicolon(&mut self) -> Parsed<()> {
        let error = self.error("nothing in Alloy ends with `;`", self.here());
        self.position += 1;
        self.mistakes.report(error.help(
            "formulas need nothing between them, and fields need `,`; `a ; b` means `a and after b`",
        ))
    }

    /// Reports an error in the item that began at `start`, and goes on to the end of the enclosing
    /// braces or to the first later token outside all other brackets that `resumes` accepts.
    fn skip_item(
        &mut self,
        error: Error,
        start: usize,
        resumes: impl Fn(&Self, usize) -> bool,
    ) -> Parsed<()> {
        // With nothing to pass over, the same error would come again for ever.
        let is_stuck = self.kind_at(start) == Kind::End || self.kind_at(start).is_closer();
        if error.is_fatal() || is_stuck || self.extent().brackets != Brackets::Match {
            return Err(error);
        }
        if self.next() != Kind::Invalid {
            self.mistakes.report(error)?;
        }
        let (failure, mut depth) = (self.position, 0);
        self.position = start;
        while self.next() != Kind::End
            && (depth > 0
                || !(self.next().is_closer()
                    || (self.position > failure && resumes(self, self.position))))
        {
            depth += i32::from(self.next().closer().is_some()) - i32::from(self.next().is_closer());
            self.position += 1;
        }
        Ok(())
    }

    /// After an error in a block, passes over the formula that began at token `start`. Those before
    /// it on its line go too, since `if a then b else c` is four formulas until the `else`.
    pub(super) fn skip_formula(
        &mut self,
        mut error: Error,
        mut start: usize,
        earlier: &mut Vec<(usize, TermId)>,
    ) -> Parsed<TermId> {
        let failed = start;
        while let Some(&(before, _)) = earlier.last().filter(|_| !self.starts_line(start)) {
            (start, _) = (before, earlier.pop());
        }
        if (start..=failed).any(|at| self.text_at(at) == "if") {
            error = self
                .error("`if` is no keyword of Alloy", self.span_at(start))
                .help(hints::CONDITIONAL);
        }
        let margin = self.indentation(start);
        self.skip_item(error, failed, |parser, at| {
            parser.kind_at(at - 1).ends_expression()
                && parser.kind_at(at).starts_expression()
                && parser.starts_line(at)
                && parser.indentation(at) <= margin
        })?;
        let names = (start..self.position).filter(|&at| self.kind_at(at) == Kind::Name);
        let names = names.map(|at| self.text_at(at).into_owned()).collect();
        let end = self.extent().end;
        self.file.unread.push((self.span_at(start).to(self.span_at(end - 1)), names));
        Ok(self.term(TermKind::Error, self.span_at(start)))
    }

    /// After an error in a signature's braces, passes over the declaration that began at `start`.
    pub(super) fn skip_field(&mut self, error: Error, start: usize) -> Parsed<()> {
        let skipped = self.skip_item(error, start, |parser, at| {
            (parser.kind_at(at - 1) == Kind::Comma || parser.starts_line(at))
                && parser.declares_at(at)
        });
        let end = if skipped.is_ok() { self.position } else { self.extent().end };
        self.note_declarations(start..end, false);
        skipped
    }
}
