//! The front end as an editor uses it.

use std::path::Path;

use margay::alloy::{Analysis, DefinitionKind, Workspace};
use margay::{Limits, Source};

const FILE: &str = "unsaved/main.als";
const MODEL: &str = "open shelves[Book] as store
sig Book { next: lone Book }
sig Page { next: lone Page } { this != next }
let twice[step] = step.step
fun sequel[b: Book]: lone Book { b.next }
fact Acyclic { all p: Page | p not in p.^next }
assert Ends { some b: Book | no b.sequel.(twice[Book <: next]) }
check Ends for 3 but 2 Page
";
const SHELVES: &str = "module shelves[Item]\nsig Shelf { holds: set Item }\n";

fn analysis(text: &str) -> Analysis {
    let mut files = Workspace::default();
    files.insert(Path::new("unsaved/other/../shelves.als"), SHELVES);
    Analysis::new(&Source::new(FILE, text), FILE.as_ref(), &files, Limits::default()).unwrap()
}

/// The offset of the backtick in `marked`, which is otherwise a piece of `text`.
fn offset(text: &str, marked: &str) -> usize {
    let (before, after) = marked.split_once('`').unwrap();
    text.find(&format!("{before}{after}")).unwrap() + before.len()
}

#[test]
fn each_name_has_the_definition_that_its_place_gives_it() {
    use DefinitionKind::*;
    for text in [MODEL.to_owned(), MODEL.replace('\n', "\r\n"), MODEL.replace('\n', "\r")] {
        let analysis = analysis(&text);
        assert!(analysis.diagnostics().is_empty(), "{:?}", analysis.diagnostics());
        for (marked, kind, declared) in [
            ("b.`next", Field, "{ `next: lone Book"),
            ("p.^next`", Field, "{ `next: lone Page"),
            ("!= `next", Field, "{ `next: lone Page"),
            ("b.se`quel", Function, "fun `sequel"),
            ("(`twice", Macro, "let `twice"),
            ("step.`step", Variable, "[`step"),
            ("in `p.", Variable, "all `p"),
            ("shelves[`Book", Signature, "sig `Book"),
            ("2 `Page", Signature, "sig `Page"),
            ("check `Ends", Assertion, "assert `Ends"),
            ("fact `Acyclic", Fact, "fact `Acyclic"),
        ] {
            let found = analysis
                .definition(FILE, offset(&text, marked))
                .unwrap_or_else(|| panic!("{marked}"));
            let place = found.location.start.offset..found.location.end.offset;
            assert_eq!((found.kind, place.start), (kind, offset(&text, declared)), "{marked}");
            assert_eq!(found.name, text[place]);
        }
        let module = analysis.definition(FILE, offset(&text, "open `shelves")).unwrap();
        assert_eq!((module.kind, &*module.location.file), (Module, "unsaved/shelves.als"));
        assert_eq!(analysis.definition(FILE, offset(&text, "`fact")), None);
        let next = analysis.definition(FILE, offset(&text, "b.`next")).unwrap();
        let places = analysis
            .references(&next)
            .into_iter()
            .map(|place| (place.start.line, place.start.column));
        assert_eq!(Vec::from_iter(places), [(2, 12), (5, 36), (7, 57)]);
    }
    let names = analysis(MODEL).definitions(FILE).into_iter().map(|found| found.name);
    assert_eq!(
        Vec::from_iter(names),
        ["Book", "next", "Page", "next", "twice", "sequel", "Acyclic", "Ends"]
    );
}

#[test]
fn each_expression_has_its_type_even_beside_a_mistake() {
    let broken = MODEL.replace("p not in", "q not in").replace("lone Book {", "lone Book { (");
    for text in [MODEL, &broken] {
        let analysis = analysis(text);
        let ty = |marked| {
            analysis.type_at(FILE, offset(text, marked)).map(|found| (found.ty, found.arity))
        };
        assert_eq!(ty("!= `next"), Some(("Page".to_owned(), 1)));
        assert_eq!(ty("Book `<: next"), Some(("Book->Book".to_owned(), 2)));
        assert_eq!(ty("`no b.sequel"), Some(("formula".to_owned(), 0)));
        assert_eq!(ty("in `p."), Some(("Page".to_owned(), 1)));
        assert_eq!(ty("`check"), None);
    }
    let error = analysis(&broken).model().unwrap_err();
    let lines = [&error]
        .into_iter()
        .chain(error.others())
        .map(|error| error.location().unwrap().start.line);
    assert_eq!(Vec::from_iter(lines), [5, 6]);
}

#[test]
fn an_expression_is_checked_in_the_scope_of_its_model() {
    let check = |model: &str, text: &str| {
        let checked = analysis(model).expression(&Source::new("prompt", text));
        checked.map(|found| found.ty).map_err(|error| error.to_string())
    };
    assert_eq!(check(MODEL, "Shelf.holds.sequel").as_deref(), Ok("Book"));
    assert_eq!(check(MODEL, "twice[Page <: next]").as_deref(), Ok("Page->Page"));
    assert_eq!(check(MODEL, "all b: Book | #b.next < 2").as_deref(), Ok("formula"));
    for (text, error) in [
        ("next", "prompt:1:1: `next` is ambiguous here"),
        ("Book + Bok", "prompt:1:8: cannot find `Bok`"),
        (
            "Book Page",
            "prompt:1:6: expected an operator, or the end of the expression, found `Page`",
        ),
        ("", "prompt:1:1: expected an expression, found the end of the file"),
    ] {
        assert_eq!(check(MODEL, text), Err(error.to_owned()));
    }
    let broken = MODEL.replace("{ next: lone Book", "{ next: lone Bok");
    assert_eq!(check(&broken, "Shelf.holds").as_deref(), Ok("Book"));
    assert!(
        check(&broken, "Book.next").unwrap_err().contains("a part of the model that has an error")
    );
}

#[test]
fn an_unsaved_text_stands_in_for_its_file_until_it_is_removed() {
    let (mut files, path) = (Workspace::default(), Path::new("fixtures/modules/main.als"));
    let is_correct = |files: &Workspace| {
        let source = Source::new("main.als", "open common\nrun { some Draft }");
        !Analysis::new(&source, path, files, Limits::default()).unwrap().has_errors()
    };
    files.insert(Path::new("fixtures/modules/common.als"), "sig Draft {}");
    assert!(is_correct(&files));
    files.remove(Path::new("./fixtures/modules/common.als"));
    assert!(!is_correct(&files));
}

/// Every text has a tree, so any edit of a model must give errors or a model, and answer any question.
#[test]
fn no_edit_of_a_model_makes_the_front_end_fail() {
    let (mut rng, mut rejected) = (fastrand::Rng::with_seed(0), 0);
    let folders = ["fixtures/models", "fixtures/mistakes", "fixtures/bad-models"]
        .map(|folder| std::fs::read_dir(folder).unwrap());
    let mut paths: Vec<_> =
        folders.into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for original in paths.iter().map(|path| std::fs::read_to_string(path).unwrap()) {
        let pieces: Vec<_> =
            original.split_inclusive(|next: char| !next.is_alphanumeric()).collect();
        for _ in 0..30 {
            let mut edited = pieces.clone();
            for _ in 0..rng.usize(1..5) {
                let (at, other) = (rng.usize(..=edited.len()), pieces[rng.usize(..pieces.len())]);
                match rng.u8(..8) {
                    0 => edited.truncate(at),
                    1..4 => edited.insert(at, other),
                    _ => drop(edited.drain(at..edited.len().min(at + 2))),
                }
            }
            let text = edited.concat();
            let (analysis, at) = (analysis(&text), rng.usize(..=text.len()));
            for place in analysis
                .diagnostics()
                .iter()
                .inspect(|error| drop(error.render(false)))
                .filter_map(|error| error.location())
            {
                assert!(
                    place.file != FILE || text.get(place.start.offset..place.end.offset).is_some(),
                    "{text}"
                );
            }
            let _ = (
                analysis.definition(FILE, at),
                analysis.type_at(FILE, at),
                analysis.expression(&Source::new("prompt", &text[..0])),
            );
            let commands = analysis
                .model()
                .inspect_err(|_| rejected += 1)
                .map(|model| Vec::from_iter(model.commands()));
            for error in commands
                .iter()
                .flatten()
                .take(2)
                .filter_map(|command| command.problem(&Default::default()).err())
            {
                assert_ne!(error.kind(), margay::ErrorKind::Fault, "{error}: {text}");
            }
        }
    }
    assert!(rejected > paths.len() * 10);
}
