//! What Alloy's viewer and its evaluator need of an instance in XML.

use roxmltree::{Document, Node};

use crate::models::project;
use crate::{margay, margay_on};

/// The tuples and the types of a `skolem`, each written with `->`.
fn skolem(document: &Document, label: &str) -> Option<[Vec<String>; 2]> {
    let found = document
        .descendants()
        .find(|node| node.has_tag_name("skolem") && node.attribute("label") == Some(label))?;
    let name = |column: Node| {
        let is_its_sig =
            |sig: &Node| sig.has_tag_name("sig") && sig.attribute("ID") == column.attribute("ID");
        let named = document.descendants().find(is_its_sig).unwrap_or(column);
        named.attribute("label").unwrap().to_owned()
    };
    let row =
        |row: Node| Vec::from_iter(row.children().filter(Node::is_element).map(name)).join("->");
    Some(
        ["tuple", "types"]
            .map(|tag| found.children().filter(|child| child.has_tag_name(tag)).map(row).collect()),
    )
}

#[test]
fn sources_have_the_names_that_hold_in_any_directory() {
    let xml =
        margay(&["solve", "fixtures/modules/shop/tests/relative.als", "--format", "xml"]).stdout;
    let document = Document::parse(&xml).unwrap();
    let names: Vec<_> =
        document.descendants().filter_map(|node| node.attribute("filename")).collect();
    let files = ["shop/tests/relative", "shop/tests/relative", "lists", "common"];
    assert_eq!(names, files.map(|file| format!("{}/fixtures/modules/{file}.als", project())));
}

#[test]
fn witnesses_and_functions_with_no_parameter_have_their_values_and_types() {
    let text = "open util/ordering[Day] sig Day {} sig Item { in_: lone Box } sig Box extends Item {}
        fun loose: set Item { Item - in_.Box }
        private fun boxes: Int { #Box }
        fun stray: set Box { Item }
        fun endless: set Item { endless }
        fun holder[i: Item]: Box { i.in_ }
        pred packed[b: Box, due: Item -> Day] { one Item - b and in_ = (Item - b) -> b and due = b -> last and one Box }
        run packed for 3 but 1..2 Item";
    let xml = margay_on(text, &["solve", "-", "--input", "als", "--format", "xml"]).stdout;
    let document = Document::parse(&xml).unwrap();
    for (label, tuples, types) in [
        ("$packed_b", "Box$0", "this/Box"),
        ("$packed_due", "Box$0->Day$2", "this/Item->this/Day"),
        ("$loose", "Box$0", "this/Item"),
        ("$boxes", "1", "Int"),
        ("$stray", "Box$0 Item$0", "this/Box this/Item"),
        ("$ordering/next", "Day$0->Day$1 Day$1->Day$2", "this/Day->this/Day"),
    ] {
        let [mut found, types_found] =
            skolem(&document, label).unwrap_or_else(|| panic!("no {label} in {xml}"));
        found.sort();
        assert_eq!([found.join(" "), types_found.join(" ")], [tuples, types], "{label}");
    }
    assert_eq!(
        ["$endless", "$holder", "$integer/next"].map(|label| skolem(&document, label)),
        [None, None, None]
    );
    assert!(
        xml.lines().any(|line| line.contains("\"$boxes\"") && line.contains("private=\"yes\""))
    );
}
