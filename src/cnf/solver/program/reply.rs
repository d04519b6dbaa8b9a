//! Reading what a solver program says.

use crate::base::budget::Reason;
use crate::cnf::Clauses;
use crate::logic::external::Markers;

/// What a solver's output says.
#[derive(Default)]
pub(crate) struct Reply {
    pub verdict: Option<Result<bool, Reason>>,
    pub literals: Vec<i32>,
}

impl Reply {
    pub fn read(text: &str) -> Self {
        let mut reply = Self::default();
        for line in text.lines().map(str::trim) {
            match line.strip_prefix("s ").unwrap_or(line) {
                "SATISFIABLE" | "SAT" => reply.verdict = Some(Ok(true)),
                "UNSATISFIABLE" | "UNSAT" => reply.verdict = Some(Ok(false)),
                "UNKNOWN" | "INDETERMINATE" | "INDET" => {
                    reply.verdict = Some(Err(Reason::Incomplete))
                }
                _ => {
                    let words = line.strip_prefix("v ").unwrap_or(line).split_whitespace();
                    reply.literals.extend(
                        words.map(str::parse).collect::<Result<Vec<i32>, _>>().unwrap_or_default(),
                    );
                }
            }
        }
        reply
    }

    /// Markers may stand anywhere in a line. But a comment may mention one, so where lines that
    /// start with them give the whole answer, only those count.
    pub fn read_marked(text: &str, markers: &Markers) -> Self {
        let at_start = Self::read_by(text, markers, |line, marker| line.strip_prefix(marker));
        let anywhere =
            || Self::read_by(text, markers, |line, marker| Some(line.split_once(marker)?.1));
        match at_start.verdict {
            Some(Ok(true)) if at_start.literals.is_empty() => {
                Self { literals: anywhere().literals, ..at_start }
            }
            Some(_) => at_start,
            None => anywhere(),
        }
    }

    /// `after` gives the rest of a line that has a marker.
    fn read_by(
        text: &str,
        markers: &Markers,
        after: impl for<'a> Fn(&'a str, &str) -> Option<&'a str>,
    ) -> Self {
        let mut reply = Self::default();
        for line in text.lines() {
            let has = |marker: &str| !marker.is_empty() && after(line, marker).is_some();
            let verdicts = [(&markers.sat, true), (&markers.unsat, false)].into_iter();
            // One marker may be a part of the other, as `SAT` is of `UNSAT`.
            let longest = verdicts
                .filter(|(marker, _)| has(marker))
                .max_by_key(|&(marker, verdict)| (marker.len(), verdict));
            if let Some((_, verdict)) = longest {
                reply.verdict = Some(Ok(verdict));
            } else if line == "INDET" {
                // MiniSat's word for a limit that it reached.
                reply.verdict = Some(Err(Reason::Incomplete));
            } else if let Some(values) = after(line, &markers.values)
                && (reply.verdict.is_some() || has(&markers.values))
            {
                let words = values.split_whitespace();
                reply.literals.extend(words.map_while(|word| word.parse::<i32>().ok()));
            }
        }
        reply
    }

    /// The value of each variable, if together they satisfy `clauses`.
    pub fn values(&self, clauses: &Clauses) -> Option<Vec<bool>> {
        let mut values = vec![false; clauses.variables as usize];
        for &literal in
            self.literals.iter().filter(|&&literal| 0 < literal && literal <= clauses.variables)
        {
            values[literal as usize - 1] = true;
        }
        let holds = |&literal: &i32| values[literal.unsigned_abs() as usize - 1] == (literal > 0);
        clauses.iter().all(|clause| clause.iter().any(holds)).then_some(values)
    }
}
