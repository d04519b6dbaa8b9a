//! Names and strings stay text. The browser's tests try the same files as a page.

use margay::Source;
use margay::report::{self, Format};

use crate::{Solved, dot, model, problems, written};

const MARKUP: &str = "</script><img src=x onerror=alert(1)><!--&amp;]]>";
const STEERING: &str = "\u{1b}[2J\u{7}\u{7f}\u{9b}\u{202e}\u{2066}\u{61c}\u{2028}";
const ESCAPED: &str = r"\u{1b}[2J\u{7}\u{7f}\u{9b}\u{202e}\u{2066}\u{61c}\u{2028}";

pub fn name() -> String {
    format!("{MARKUP}\"'\\{STEERING}.als")
}

/// A model's instance and core, and a problem's.
pub fn solved() -> Vec<Solved> {
    let string = format!(r#""{MARKUP}\"];\\N{STEERING}\\""#);
    let text = format!(
        "one sig A\" {{ s: String, r: String -> A\" }}\n\
         run {{ A\".s = {string} and some r and some x: String | x = A\".s }}\n\
         run {{ A\".s = {string}\n A\".s != {string} }}\n"
    );
    let kki = |formula| {
        format!(
            "univ: u2 bounds r0 /* {MARKUP}\"\\N{STEERING}\\ */: {{[A0, A1]}} solve {formula};\n"
        )
    };
    let kki = kki("true".to_owned()) + &kki(format!("no /* {MARKUP}{STEERING} */ r0"));
    let mut solved = model(&Source::new(name(), text), 1);
    solved.extend(problems(&Source::new(name(), kki), 1));
    solved
}

fn assert_inert(text: &str) {
    let steers = |it: char| !it.is_ascii_graphic() && STEERING.contains(it);
    assert!(!text.contains(steers), "{text:?}");
}

#[test]
fn no_format_can_steer_a_terminal() {
    use Format::*;
    for solved in solved() {
        for format in [Text, Json, Xml, Kodkodi, Dot, Html] {
            assert_inert(&written(format, &solved));
        }
        let (heading, problem) = (&solved.0, &solved.1.as_ref().unwrap().0);
        for format in [Text, Json] {
            assert_inert(&report::analysis(format, heading, problem, &Default::default()).unwrap());
        }
    }
    assert!(written(Text, &solved()[0]).contains(ESCAPED));
}

#[test]
fn an_error_cannot_steer_a_terminal() {
    let source = Source::new(name(), format!("sig A {{}} /* {STEERING} */ run {{ B }}"));
    let error = margay::alloy::Model::read(&source, "m.als".as_ref()).unwrap_err();
    assert_inert(&error.render(false));
    assert_inert(&error.to_string());
}

#[test]
fn json_and_xml_give_the_strings_back() {
    let solved = &solved()[0];
    let json: serde_json::Value = serde_json::from_str(&written(Format::Json, solved)).unwrap();
    let string = json["instance"]["A\".s"][0][1].as_str().unwrap();
    assert!(string.contains(MARKUP) && string.contains(STEERING), "{string:?}");
    let xml = written(Format::Xml, solved);
    let xml = roxmltree::Document::parse(&xml).unwrap();
    // XML has no way to write these two, and has a string without the model's escapes.
    let string = format!(r#""{MARKUP}"];\N{STEERING}\""#).replace(['\u{1b}', '\u{7}'], "\u{fffd}");
    assert!(xml.descendants().any(|it| it.attribute("label") == Some(&string)));
}

#[test]
fn graphviz_draws_the_very_characters() {
    let solved = solved();
    let drawn = |at: usize| dot::drawn(&written(Format::Dot, &solved[at])).concat();
    assert!(drawn(0).contains(&format!(r#"s: "{MARKUP}\"];\\N{ESCAPED}\\""#)), "{}", drawn(0));
    assert!(drawn(2).contains(MARKUP), "{}", drawn(2));
}
