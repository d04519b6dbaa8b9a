//! One seed: a model, its commands, and the comparison.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::commands::Command;
use crate::explained::explanation;
use crate::model::Model;
use crate::names::chance;
use crate::probes::{INSTANCES, Probe};
use crate::programs::{Answer, Programs};

const CHAINS: usize = 24;
const MOST_COUNTED: u64 = 1500;

pub struct Sweep {
    pub programs: Programs,
    pub folder: PathBuf,
    pub counts: usize,
    pub is_temporal: bool,
    pub tally: BTreeMap<String, usize>,
    pub unexplained: usize,
}

impl Sweep {
    fn write(&self, name: &str, model: &Model, commands: &[Command]) -> PathBuf {
        let lines = commands.iter().enumerate().map(|(at, it)| it.text(at) + "\n");
        let path = self.folder.join(format!("{name}.als"));
        std::fs::write(&path, model.text.clone() + &lines.collect::<String>()).unwrap();
        path
    }

    fn note(&mut self, what: impl Into<String>) {
        *self.tally.entry(what.into()).or_default() += 1;
    }

    pub fn seed(&mut self, seed: u64) {
        fastrand::seed(seed);
        let model = Model::random(self.is_temporal);
        let (mut commands, satisfiable) = self.edges(&model);
        let mut purposes = vec!["random"; commands.len()];
        let probes: Vec<_> = satisfiable.iter().map(|it| Probe::of(&model, it)).collect();
        let questions: Vec<_> = probes.iter().map(Probe::question).collect();
        let file = self.write("probes", &model, &questions);
        for (probe, found) in
            probes.iter().zip(self.programs.instances(&file, probes.len(), INSTANCES))
        {
            let made = match found.last() {
                Some(last) => vec![
                    ("values in an instance", probe.replay(last)),
                    ("no other instance", probe.remainder(&found)),
                ],
                None => vec![("random", Some(probe.question()))],
            };
            for (purpose, command) in made {
                purposes.extend(command.is_some().then_some(purpose));
                commands.extend(command);
            }
        }
        let file = self.write(&seed.to_string(), &model, &commands);
        let ours = self.programs.ours(&file, commands.len());
        let theirs = self.programs.theirs(&file, commands.len());
        let mut differing = Vec::new();
        for (at, purpose) in purposes.iter().enumerate() {
            match outcome(&ours[at], &theirs[at]) {
                Some(what) => self.note(format!("{what} ({purpose})")),
                None => differing.push(at),
            }
        }
        self.unexplained += differing.len();
        if let Some(&at) = differing.first() {
            println!("{}: commands {differing:?} differ", file.display());
            println!("  Margay: {:?}, Alloy: {:?}", ours[at], theirs[at]);
            self.shrink(seed, &model, differing.iter().take(3).map(|&at| &commands[at]));
        }
        if model.is_countable() {
            let is_fit =
                |&at: &usize| purposes[at] == "random" && matches!(theirs[at], Answer::Sat(_));
            self.count(&file, (0..commands.len()).filter(is_fit).take(12));
        }
    }

    /// Compares the numbers of labelled instances, for the first commands that have few.
    fn count(&mut self, file: &Path, commands: impl Iterator<Item = usize>) {
        let counted = commands.filter_map(|at| {
            let ours =
                self.programs.our_count(file, at).filter(|it| (2..=MOST_COUNTED).contains(it))?;
            Some((at, ours, self.programs.their_count(file, at)))
        });
        for (at, ours, theirs) in counted.take(self.counts).collect::<Vec<_>>() {
            match theirs {
                None => self.note("not compared: no count from Alloy"),
                Some(theirs) if theirs == ours => self.note("equal counts"),
                Some(theirs) => {
                    println!(
                        "{}: command {at} has {ours} instances, in Alloy {theirs}",
                        file.display()
                    );
                    self.unexplained += 1;
                }
            }
        }
    }

    /// Of each chain, the first command with no instance and the one before it; and the latter alone.
    fn edges(&self, model: &Model) -> (Vec<Command>, Vec<Command>) {
        let chains: Vec<_> = (0..CHAINS).map(|_| Command::chain(model)).collect();
        let drafts = chains.concat();
        let answers = self.programs.ours(&self.write("drafts", model, &drafts), drafts.len());
        let (mut commands, mut satisfiable) = (Vec::new(), Vec::new());
        for (chain, answers) in chains.iter().zip(answers.chunks(chains[0].len())) {
            let edge = answers.iter().take_while(|answer| matches!(answer, Answer::Sat(_))).count();
            // A model with no instance at all would fill the tally with nothing.
            let is_telling = edge > 0 || commands.len() < 4;
            commands.extend(chain.get(edge).filter(|_| is_telling).cloned());
            if let Some(last) = chain[..edge].last() {
                if self.is_temporal {
                    // A probe pins one state only. Each conjunct may lengthen the shortest trace.
                    let is_longer =
                        |&at: &usize| at > 0 && (answers[at] != answers[at - 1] || at + 1 == edge);
                    commands.extend((0..edge).filter(is_longer).map(|at| chain[at].clone()));
                    continue;
                }
                commands.extend((edge > 1 && chance(50)).then(|| last.clone()));
                satisfiable.push(last.clone());
            }
        }
        (commands, satisfiable)
    }

    /// Tries each conjunct alone and beside the first, all in one start of Java.
    fn shrink<'a>(&self, seed: u64, model: &Model, commands: impl Iterator<Item = &'a Command>) {
        let mut smaller = Vec::new();
        for command in commands {
            let all = &command.conjuncts;
            let alone = all.iter().map(|it| vec![it.clone()]);
            let pairs = all.iter().skip(1).map(|it| vec![all[0].clone(), it.clone()]);
            for conjuncts in [Vec::new(), all.clone()].into_iter().chain(alone).chain(pairs) {
                smaller.push(command.clone());
                smaller.last_mut().unwrap().conjuncts = conjuncts;
            }
        }
        let (file, count) = (self.write("smaller", model, &smaller), smaller.len());
        let answers =
            self.programs.ours(&file, count).into_iter().zip(self.programs.theirs(&file, count));
        let differing = smaller.iter().zip(answers).filter(|(_, (a, b))| outcome(a, b).is_none());
        if let Some((least, _)) = differing.min_by_key(|it| it.0.text(0).len()) {
            let file = self.write(&format!("{seed}-shrunk"), model, std::slice::from_ref(least));
            println!("  shrunk to {}", file.display());
        }
    }
}

/// The line of the tally, or nothing for a difference with no explanation.
fn outcome(ours: &Answer, theirs: &Answer) -> Option<String> {
    Some(match (ours, theirs) {
        (Answer::Sat(None), Answer::Sat(None)) => "sat".into(),
        (Answer::Sat(Some(states)), _) if ours == theirs => format!("sat in {states} states"),
        (Answer::Unsat, Answer::Unsat) => "unsat".into(),
        (Answer::Refused(_), Answer::Refused(_)) => "not compared: both refuse".into(),
        (Answer::Late, _) | (_, Answer::Late) => "not compared: out of time".into(),
        _ => format!("explained: {}", explanation(ours, theirs)?),
    })
}
