//! The two baselines: Kodkod as it is shipped, and Kodkod's clauses given to a current CaDiCaL.

use std::process::Command;
use std::time::Instant;

use cadical_sys::{CaDiCal, Status, Terminator};

use crate::corpus::Entry;
use crate::measure::{Bench, REPEATS, SHORT_MS, Timing};
use crate::process;

pub const SOLVERS: [&str; 3] = ["glucose", "minisat", "sat4j"];

/// A problem that takes a cold peer more ms than this is run once, and its translation is free.
const LONG_MS: u64 = 10_000;

struct Deadline(Instant);

impl Terminator for Deadline {
    fn terminated(&mut self) -> bool {
        Instant::now() >= self.0
    }
}

/// A row of `peer solve`: the command's number and its times.
pub fn peer_row(line: &str) -> Option<(usize, Timing)> {
    let fields: Vec<_> = line.split('\t').collect();
    let verdict = fields.get(2).filter(|it| it.ends_with("sat"))?;
    // The peer counts in whole milliseconds.
    let ms = |at: usize| fields[at].parse().ok().map(|ms: f64| ms.max(0.5));
    let verdict = Some(verdict.to_string());
    Some((
        fields[0].parse().ok()?,
        Timing { verdict, translate: ms(6), total: ms(7), ..Timing::default() },
    ))
}

/// A command that Alloy answers sooner than this is a quick one.
pub const SLOW_MS: u64 = 1000;

impl Bench {
    pub fn peer(&self, verb: &str, entry: &Entry) -> Command {
        let mut command = Command::new(&self.peer);
        command.arg(verb).arg(&entry.file);
        command
    }

    /// The best of Kodkod's three solvers. The first has `seconds`, and the others the short limit
    /// or about as long as the best so far.
    pub fn shipped(&self, entry: &Entry, seconds: u64) -> Timing {
        let (mut best, mut seconds) = (Timing::default(), seconds);
        for solver in SOLVERS {
            let is_long =
                best.total.map_or(entry.peer_ms.is_none_or(|ms| ms > LONG_MS), |ms| ms > 3000.0);
            let run = |repeats: usize| {
                let flags = format!("--solver {solver} --repeat {repeats} --timeout {seconds}");
                let ran = process::run(self.peer("solve", entry).args(flags.split(' ')));
                let timing = peer_row(ran.stdout.trim()).unwrap_or_default().1;
                Timing { megabytes: Some(ran.megabytes), ..timing }
            };
            let measure = || match is_long {
                true => match run(1) {
                    cold if cold.total.is_some_and(|ms| ms < 3000.0) => run(2),
                    cold => {
                        let total = cold.total.zip(cold.translate).map(|(all, part)| all - part);
                        Timing { total, translate: None, ..cold }
                    }
                },
                false => run(if best.total.is_some_and(|ms| ms < SHORT_MS) { REPEATS } else { 2 }),
            };
            let timing = self.recorded(&format!("{solver} {seconds}s"), entry, measure);
            best = best.best(timing);
            let enough = best.total.map_or(u64::MAX, |ms| (ms / 1000.0) as u64 + 2);
            seconds = enough.min(self.short_limit.as_secs());
        }
        best
    }

    /// Alloy's best solver. Each has as long as the best so far took, and the last of `repeats` runs counts.
    pub fn alloy(&self, entry: &Entry, repeats: usize) -> Timing {
        let (mut best, mut seconds) = (Timing::default(), self.limit.as_secs());
        for solver in SOLVERS {
            let flags = format!(
                "--command {} --solver {solver} --repeat {repeats} --timeout {seconds}",
                entry.command
            );
            best = best.best(self.recorded(solver, entry, || {
                let ran = process::run(self.peer("solve", entry).args(flags.split(' ')));
                Timing {
                    megabytes: Some(ran.megabytes),
                    ..peer_row(ran.stdout.trim()).unwrap_or_default().1
                }
            }));
            if best.total.is_some_and(|ms| ms < SLOW_MS as f64) {
                break;
            }
            seconds = best
                .total
                .map_or(u64::MAX, |ms| (ms / 1000.0) as u64 + 2)
                .min(self.short_limit.as_secs());
        }
        best
    }

    /// One run of Alloy with the first of its solvers, within the short limit.
    pub fn briefly(&self, entry: &Entry) -> Timing {
        let (solver, seconds) = (SOLVERS[0], self.short_limit.as_secs());
        let flags = format!("--command {} --solver {solver} --timeout {seconds}", entry.command);
        self.recorded(&format!("{solver} once {seconds}s"), entry, || {
            let ran = process::run(self.peer("solve", entry).args(flags.split(' ')));
            peer_row(ran.stdout.trim()).unwrap_or_default().1
        })
    }

    /// Both baselines. Kodkod's own solvers are not tried on clauses that CaDiCaL cannot finish.
    pub fn baselines(&self, entry: &Entry) -> [Timing; 2] {
        let clauses = self.cadical_on_kodkod(entry);
        let shipped = match clauses.total {
            Some(_) => self.shipped(entry, self.limit.as_secs()),
            None => Timing { megabytes: clauses.megabytes, ..Timing::default() },
        };
        [shipped.clone(), tuned(clauses, &shipped)]
    }

    pub fn cadical_on_kodkod(&self, entry: &Entry) -> Timing {
        self.recorded(&format!("tuned {:?}", self.limit), entry, || {
            let mut command = Command::new("timeout");
            command.arg(self.limit.as_secs().to_string()).arg(&self.peer).arg("cnf");
            let ran = process::run(
                command.arg(&entry.file).args(["--command", &entry.command.to_string()]),
            );
            if !ran.succeeded {
                return Timing::default();
            }
            let lines = ran.stdout.lines().filter(|line| !line.starts_with(['c', 'p']));
            let literals: Vec<i32> =
                lines.flat_map(str::split_whitespace).map(|word| word.parse().unwrap()).collect();
            Timing {
                megabytes: Some(ran.megabytes),
                ..Timing::repeated(|| self.cadical(&literals))
            }
        })
    }

    fn cadical(&self, literals: &[i32]) -> Timing {
        let clauses: Vec<_> =
            literals.split_inclusive(|&it| it == 0).map(|it| &it[..it.len() - 1]).collect();
        let variables = literals.iter().map(|it| it.abs()).max().unwrap_or(0);
        let (start, mut solver) = (Instant::now(), CaDiCal::new());
        solver.resize(variables);
        clauses.iter().for_each(|clause| solver.clause6(clause));
        solver.connect_terminator(Deadline(start + self.limit));
        let verdict = match solver.solve() {
            Status::SATISFIABLE => Some("sat".to_owned()),
            Status::UNSATISFIABLE => Some("unsat".to_owned()),
            Status::UNKNOWN => None,
        };
        let total = verdict.as_ref().map(|_| start.elapsed().as_secs_f64() * 1000.0);
        Timing { verdict, total, clauses: Some(clauses.len() as f64), ..Timing::default() }
    }
}

/// CaDiCaL's time and Kodkod's warm translation, which counts as zero where it was not measured.
pub fn tuned(clauses: Timing, shipped: &Timing) -> Timing {
    Timing { total: clauses.total.map(|ms| ms + shipped.translate.unwrap_or(0.0)), ..clauses }
}
