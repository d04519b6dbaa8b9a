//! Instances as DOT and as a web page, and hostile names in every format.

mod browser;
mod dot;
mod hostile;
mod layout;

use margay::report::{self, Format, Heading};
use margay::{Answer, Error, Options, Problem, Source, alloy};

/// A problem and its first answers, or why there is no problem.
type Solved = (Heading, Result<(Problem, Vec<Answer>), Error>);

fn read(path: &str) -> Source {
    Source::new(path, std::fs::read_to_string(path).unwrap())
}

fn answers(problem: Problem, most: usize) -> Result<(Problem, Vec<Answer>), Error> {
    let mut options = Options::default();
    (options.engine, options.core) = (margay::Engine::Sat, true);
    let answers = match most {
        1 => vec![margay::solve(&problem, &options)?],
        _ => margay::instances(&problem, &options)?.take(most).collect::<Result<_, _>>()?,
    };
    Ok((problem, answers))
}

fn numbered(
    problems: impl Iterator<Item = (Option<alloy::Command>, Result<Problem, Error>)>,
    most: usize,
) -> Vec<Solved> {
    let solved = |(index, (command, problem)): (_, (_, Result<_, _>))| {
        let mut heading = Heading::default();
        (heading.index, heading.command) = (index, command);
        (heading, problem.and_then(|it| answers(it, most)))
    };
    problems.enumerate().map(solved).collect()
}

fn model(source: &Source, most: usize) -> Vec<Solved> {
    let model = alloy::Model::read(source, "model.als".as_ref()).unwrap();
    numbered(model.commands().map(|it| (Some(it.clone()), it.problem(&Default::default()))), most)
}

fn problems(source: &Source, most: usize) -> Vec<Solved> {
    numbered(margay::kki::parse(source).map(|it| (None, it)), most)
}

fn written(format: Format, (heading, result): &Solved) -> String {
    let (problem, answers) = result.as_ref().unwrap();
    report::answer(format, heading, problem, &answers[0])
}
