//! Counts, each labelled as what it is.

use serde_json::json;

use super::{Format, Heading, json, text};
use crate::search::count::{Accuracy, Count};

const INFLATED: &str =
    "these instances have many automorphisms, so the labelled estimate may be far too high";

/// The text for `count`: JSON if that is the format, else for people.
pub fn count(format: Format, heading: &Heading, count: &Count) -> String {
    if format == Format::Json { json::line(heading, fields(count)) } else { table(heading, count) }
}

fn fields(count: &Count) -> serde_json::Value {
    let mut fields = json!({
        "classes": count.classes.to_string(),
        "labelled": count.labelled.to_string(),
        "exact": count.accuracy == Accuracy::Exact,
        "pruning": count.pruning(),
    });
    match count.accuracy {
        Accuracy::Exact => {}
        Accuracy::Estimated { sampled, is_inflated } => {
            (fields["bound"], fields["sampled"]) = ("upper".into(), sampled.into());
            if is_inflated {
                fields["warning"] = INFLATED.into();
            }
        }
        Accuracy::AtLeast(reason) => {
            (fields["bound"], fields["reason"]) = ("lower".into(), reason.to_string().into())
        }
    }
    fields["stats"] = json!({ "count_ms": count.time.as_micros() as f64 / 1000.0 });
    fields
}

fn table(heading: &Heading, count: &Count) -> String {
    let (title, [classes, labelled]) = match count.accuracy {
        Accuracy::Exact => ("exact".to_owned(), ["", ""]),
        Accuracy::Estimated { sampled, .. } => (
            format!("an upper bound and an estimate, from {sampled} permutations"),
            ["at most ", "about "],
        ),
        Accuracy::AtLeast(reason) => {
            (format!("lower bounds, since it was stopped: {reason}"), ["at least "; 2])
        }
    };
    let mut table = format!(
        "{heading}: {title} ({})\n  classes   {classes}{}\n  labelled  {labelled}{}\n",
        text::time(count.time),
        count.classes,
        count.labelled
    );
    if let Some((pruning, left)) = count.pruning().zip(count.unpruned) {
        table += &format!(
            "  pruning   {classes}{pruning:.4}, since symmetry breaking leaves {left} instances\n"
        );
    }
    if let Accuracy::Estimated { is_inflated: true, .. } = count.accuracy {
        table += &format!("  warning: {INFLATED}\n");
    }
    table
}
