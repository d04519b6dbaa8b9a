//! Each core has no instance, and has one without any of its conjuncts, by brute force.

use std::collections::BTreeSet;

use margay::{Options, Verdict};

use crate::{brute_force, generator, parse, seeds};

#[test]
fn cores_are_unsatisfiable_and_minimal() {
    let (mut options, mut sizes) = (Options::default(), BTreeSet::new());
    options.core = true;
    for seed in seeds() {
        let case = generator::case(seed, &mut BTreeSet::new());
        let answer = margay::solve(&parse(&case.text), &options).unwrap();
        assert_eq!(answer.core.is_some(), answer.verdict == Verdict::Unsat);
        let Some(core) = answer.core else { continue };
        assert!(core.is_minimal, "seed {seed}");
        // Conjuncts under an existential are not closed, so only the problem itself can state them.
        let texts: Vec<_> =
            core.conjuncts.iter().map(|it| &*it.place.as_ref().unwrap().text).collect();
        let has_instance = |left_out: usize| {
            let kept = texts.iter().enumerate().filter(|it| it.0 != left_out);
            let conjuncts: String = kept.map(|it| format!(" && ({})", it.1)).collect();
            let text =
                format!("{}solve true{conjuncts};", case.text.split_once("solve").unwrap().0);
            let problem = margay::kki::parse(&margay::Source::new("core", text)).next()?.ok()?;
            Some(!brute_force(&case, &problem, 1).is_empty())
        };
        let Some(whole) = has_instance(usize::MAX) else { continue };
        assert!(!whole, "seed {seed}: {texts:?}");
        assert!(
            (0..texts.len()).all(|it| has_instance(it) == Some(true)),
            "seed {seed}: {texts:?}"
        );
        sizes.insert(texts.len());
    }
    assert!(sizes.len() >= 2, "{sizes:?}");
}
