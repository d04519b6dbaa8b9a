//! One JSON object a line.

use std::time::Duration;

use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::Heading;
use crate::base::error::{Error, ErrorKind};
use crate::base::source::steers;
use crate::logic::instance::Instance;
use crate::logic::tuples::Atom;
use crate::search::answer::{Answer, Stats, Unbounded, Verdict};
use crate::search::core::{Conjunct, Core, Place};

/// The version of the format, which saved instances carry.
pub(super) const VERSION: u32 = 1;

#[derive(Serialize)]
struct Line<'a, T> {
    format: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    index: usize,
    kind: &'static str,
    label: String,
    #[serde(flatten)]
    body: T,
}

pub(super) fn line(heading: &Heading, body: impl Serialize) -> String {
    let line = Line {
        format: VERSION,
        file: heading.file.as_deref(),
        index: heading.index,
        kind: heading.kind(),
        label: heading.label(),
        body,
    };
    inert(serde_json::to_string(&line).expect("every key is a string")) + "\n"
}

/// The same JSON with escapes for the characters that steer, of which JSON demands only some.
fn inert(json: String) -> String {
    if json.is_ascii() && !json.contains('\u{7f}') {
        return json;
    }
    let mut text = String::with_capacity(json.len());
    for character in json.chars() {
        if steers(character) {
            text += &format!("\\u{:04x}", u32::from(character));
        } else {
            text.push(character);
        }
    }
    text
}

/// Serializes as the sequence that a function yields, so that a large instance is never copied.
struct Sequence<F>(F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Sequence<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

struct Relations<'a>(&'a Instance);

impl Serialize for Relations<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        fn atoms<'a>(instance: &'a Instance, tuple: &'a [Atom]) -> impl Serialize + 'a {
            Sequence(move || tuple.iter().map(move |&atom| instance.atom_name(atom)))
        }
        serializer.collect_map(
            self.0.iter().map(|(name, tuples)| {
                (name, Sequence(|| tuples.iter().map(|it| atoms(self.0, it))))
            }),
        )
    }
}

#[derive(Serialize)]
struct Answered<'a> {
    verdict: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unbounded: Option<&'static str>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    any_length: bool,
    #[serde(flatten)]
    proof: Option<Proof<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scope: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    raised_to: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counterexample_to_induction: Option<[Relations<'a>; 2]>,
    engine: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    instance: Option<Relations<'a>>,
    #[serde(flatten)]
    trace: Option<States<'a>>,
    #[serde(flatten)]
    core: Option<Value>,
    stats: Figures,
}

#[derive(Serialize)]
struct States<'a> {
    states: Vec<Relations<'a>>,
    r#loop: usize,
    shortest: bool,
}

/// What a proof for every scope leaves as it is.
#[derive(Serialize)]
struct Proof<'a> {
    fixed: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    bit_width: Option<u32>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    any_integer: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    longest_sequence: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unrolls: Option<u32>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    lemmas: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    checks: &'a [String],
}

#[derive(Serialize)]
struct Figures {
    #[serde(flatten)]
    sizes: indexmap::IndexMap<&'static str, usize, rustc_hash::FxBuildHasher>,
    translate_ms: f64,
    solve_ms: f64,
}

fn stats(stats: &Stats) -> Figures {
    let milliseconds = |time: Duration| time.as_micros() as f64 / 1000.0;
    let sizes = [
        ("primary_variables", stats.primary_variables),
        ("variables", stats.variables),
        ("clauses", stats.clauses),
        ("assertions", stats.assertions),
        ("terms", stats.terms),
        ("ranges", stats.ranges),
        ("range_clauses", stats.range_clauses),
    ];
    Figures {
        sizes: sizes.into_iter().filter_map(|(name, size)| Some((name, size?))).collect(),
        translate_ms: milliseconds(stats.translate),
        solve_ms: milliseconds(stats.solve),
    }
}

fn core(core: &Core) -> Value {
    let conjunct = |it: &Conjunct| match &it.place {
        Some(Place { file, line, column, text }) => {
            json!({ "file": file, "line": line, "column": column, "text": text })
        }
        None => json!({ "constraint": it.constraint }),
    };
    let mut fields = json!({ "core": core.conjuncts.iter().map(conjunct).collect::<Vec<_>>(), "minimal": core.is_minimal });
    if let Some(is_vacuous) = core.is_vacuous {
        fields["vacuous"] = is_vacuous.into();
    }
    fields
}

pub(super) fn answer(heading: &Heading, answer: &Answer) -> String {
    let (verdict, reason) = match answer.verdict {
        Verdict::Sat => ("sat", None),
        // The verdict is on the problem, and that has instances.
        Verdict::Unsat if heading.earlier > Some(0) => return String::new(),
        Verdict::Unsat => ("unsat", None),
        Verdict::Unknown(reason) => ("unknown", Some(reason.into())),
    };
    let (unbounded, proof) = match answer.unbounded {
        Some(Unbounded::Unsat {
            ref names,
            ref lemmas,
            ref checks,
            unrolls,
            bit_width,
            any_integer,
            longest_sequence,
            ..
        }) => {
            let bit_width = (!any_integer).then_some(bit_width);
            (
                Some("unsat"),
                Some(Proof {
                    fixed: names,
                    bit_width,
                    any_integer,
                    longest_sequence,
                    unrolls,
                    lemmas,
                    checks,
                }),
            )
        }
        Some(Unbounded::Sat) => (Some("sat"), None),
        None => (None, None),
    };
    let instance = answer.instance.as_ref().map(Relations);
    line(
        heading,
        Answered {
            verdict,
            reason,
            message: answer.explanation.as_ref().map(Error::with_help),
            unbounded,
            any_length: answer.any_length,
            proof,
            scope: answer.instance.as_ref().and_then(Instance::scope),
            raised_to: answer.raised_to.as_deref(),
            counterexample_to_induction: answer
                .counterexample_to_induction
                .as_ref()
                .map(|states| states.each_ref().map(Relations)),
            engine: &answer.engine,
            instance,
            trace: answer.instance.as_ref().and_then(Instance::trace).map(|trace| States {
                states: trace.states().iter().map(Relations).collect(),
                r#loop: trace.loop_start(),
                shortest: trace.is_shortest(),
            }),
            core: answer.core.as_ref().map(core),
            stats: stats(&answer.stats),
        },
    )
}

pub(super) fn error(heading: &Heading, error: &Error) -> String {
    let mut fields = match error.reason() {
        Some(reason) => json!({ "verdict": "unknown", "reason": reason.to_string() }),
        None => json!({ "verdict": "error" }),
    };
    (fields["message"], fields["stats"]) =
        (json!(error.to_string()), json!(stats(&Stats::default())));
    line(heading, fields)
}

pub(super) fn check(heading: &Heading, broken: &[Error]) -> String {
    let broken: Vec<_> = broken.iter().map(Error::to_string).collect();
    line(heading, json!({ "valid": broken.is_empty(), "broken": broken }))
}

pub(super) fn diagnostic(file: &str, error: &Error) -> String {
    let location = error.location();
    let (start, end) = location.as_ref().map(|location| (location.start, location.end)).unzip();
    let mut line = json!({
        "format": VERSION,
        "severity": if error.kind() == ErrorKind::Warning { "warning" } else { "error" },
        "file": location.as_ref().map_or(file, |location| &location.file),
        "line": start.map_or(1, |start| start.line),
        "column": start.map_or(1, |start| start.column),
        "end_line": end.map_or(1, |end| end.line),
        "end_column": end.map_or(1, |end| end.column),
        "message": error.message(),
    });
    if let Some(help) = error.hint() {
        line["help"] = help.into();
    }
    inert(line.to_string()) + "\n"
}
