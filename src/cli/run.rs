//! One run of a verb: each file, and each problem in it.

use crate::Target;
use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::arguments::{Solve, Verb};
use super::batch::Batch;
use super::input::{self, Input, Wanted};
use super::paths::{checkpoints, numbered, protect};
use super::terminal::{Exit, Terminal};
use super::verbs::Task;
use super::{compare, signals};
use crate::report::{self, Format};
use crate::{Error, Options, Problem, Source};

/// How long after a signal the process ends, even if it is waiting to read or to write.
const STOP_WAIT: Duration = Duration::from_secs(1);

/// A signal interrupts the work, and the run ends as any other does. Should that not happen, the
/// results that were written so far are kept.
fn handle_signals(mut terminal: Terminal) {
    signals::interrupt_and(move || {
        std::thread::sleep(STOP_WAIT);
        terminal.raise(Exit::NoAnswer);
        terminal.exit()
    });
}

fn handle_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        let mut terminal = Terminal::default();
        terminal.raise(Exit::Fault);
        terminal.exit()
    }));
}

/// Why a solver program cannot be run on `problem`, if one is asked for.
fn refusal(problem: &Problem, options: &Options) -> Option<Error> {
    let external = problem.external_refusal().filter(|_| !options.allows_external);
    external.or_else(|| options.missing_solver())
}

/// `file` is the input's name, if there are others.
fn carry_out(
    terminal: &mut Terminal,
    input: &Input,
    file: Option<&str>,
    verb: &Verb,
    options: &Options,
) {
    let common = verb.common();
    let given = common.command.as_deref().map(Wanted::given);
    match (verb, input) {
        (_, Input::Model(model)) => {
            model.warnings().iter().for_each(|warning| terminal.warn(warning))
        }
        (Verb::Solve(Solve { format: Format::Xml, .. }), _) => {
            return terminal.complain("`--format xml` is for Alloy models only");
        }
        _ => {}
    }
    let mut on_problems =
        |wanted: &Wanted, format, act: &mut dyn FnMut(&mut Terminal, &mut Batch, Task)| {
            let mut batch = Batch::new(common.side_by_side(options));
            let mut is_first = true;
            input.for_each(terminal, common, wanted, |terminal, mut heading, problem| {
                heading.file = file.map(str::to_owned);
                let mut options = options.clone();
                options.progress = Default::default();
                if let Some(path) = &mut options.ranges.checkpoint {
                    // A command that is run alone still finds the file that it had among the others.
                    let own = numbered(path, heading.index);
                    if !is_first || own.exists() {
                        *path = own;
                    }
                }
                is_first = false;
                let is_solved =
                    matches!(verb, Verb::Solve(_) | Verb::Compare { .. } | Verb::Count { .. });
                let permitted = |problem| match is_solved.then(|| refusal(&problem, &options)) {
                    Some(Some(refusal)) => Err(refusal),
                    _ => Ok(Arc::new(problem)),
                };
                match problem.and_then(permitted) {
                    Ok(problem) => {
                        let mut options = options.clone();
                        options.interim = crate::Interim::default();
                        // The time for a problem includes that of making it.
                        let spent = heading.parse + problem.origin.preparation;
                        options.timeout = options.timeout.map(|time| time.saturating_sub(spent));
                        act(terminal, &mut batch, Task { problem, heading, options, format })
                    }
                    Err(error) => batch.refuse(terminal, format, heading, error),
                }
                if options.interrupt.is_raised()
                    || matches!(verb, Verb::Emit { .. } | Verb::Count { .. })
                {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            batch.finish(terminal);
        };
    let wanted = given.clone().unwrap_or(Wanted::All);
    match *verb {
        Verb::Solve(Solve { instances, no_distinct, format, .. }) => {
            on_problems(&wanted, format, &mut |terminal, batch, task| match instances {
                Some(most) => task.enumerate(terminal, most, no_distinct),
                None => batch.solve(terminal, task),
            })
        }
        Verb::Analyze { format, .. } => {
            on_problems(&wanted, format, &mut |terminal, _, task| task.analyze(terminal))
        }
        Verb::Compare { format, .. } => {
            on_problems(&wanted, format, &mut |terminal, _, task| compare::compare(terminal, &task))
        }
        Verb::Count { approximate, seed, pruning, format, .. } => {
            let mut counting = crate::Counting::default();
            (counting.approximate, counting.seed, counting.pruning) = (approximate, seed, pruning);
            on_problems(&wanted, format, &mut |terminal, _, task| task.count(terminal, counting))
        }
        Verb::Emit { to, prove: Some(_), .. } if to != Target::Smt2 => {
            terminal.complain("a proof is written in SMT-LIB, so `--prove` needs `--to smt2`")
        }
        Verb::Emit { to: Target::Aiger, output: None, .. } if std::io::stdout().is_terminal() => {
            terminal.complain("AIGER is a binary format: name a file for it, as in `-o model.aig`")
        }
        Verb::Emit { to, prove, .. } => {
            let to = if prove.is_some() { Target::Proof } else { to };
            on_problems(&wanted, Format::Text, &mut |terminal, _, task| task.emit(terminal, to))
        }
        Verb::Check { instance: None, .. } => unreachable!("that reads no problem"),
        Verb::Check { instance: Some(ref instance), format, .. } => {
            let all = read_saved(instance, input, given, common.limits()).into_iter();
            for (index, saved) in all.take_while(|_| !options.interrupt.is_raised()) {
                on_problems(&index, format, &mut |terminal, _, task| {
                    saved.iter().for_each(|instance| task.clone().check(terminal, instance.clone()))
                });
            }
        }
    }
}

/// The saved instances to check, by problem. With `--command`, those of that problem if there are
/// any, else all of them, taken as that problem's.
fn read_saved(
    path: &Path,
    input: &Input,
    given: Option<Wanted>,
    limits: crate::Limits,
) -> BTreeMap<Wanted, Vec<report::Saved>> {
    let (terminal, mut all) = (&mut Terminal::default(), BTreeMap::<_, Vec<_>>::new());
    let read = Source::open(path, limits)
        .and_then(|source| report::read_instances(&source))
        .unwrap_or_else(|error| {
            terminal.error(&error);
            terminal.exit()
        });
    for saved in read {
        let by_label = || input.labelled(saved.label.as_ref()?).first().copied();
        all.entry(Wanted::Number(saved.index.or_else(by_label).unwrap_or(0)))
            .or_default()
            .push(saved);
    }
    let Some(given) = given else { return all };
    let numbers = if let Wanted::Label(label) = &given {
        input.labelled(label).into_iter().map(Wanted::Number).collect()
    } else {
        vec![given.clone()]
    };
    if numbers.iter().any(|number| all.contains_key(number)) {
        all.retain(|number, _| numbers.contains(number));
        return all;
    }
    BTreeMap::from([(
        numbers.into_iter().next().unwrap_or(given),
        all.into_values().flatten().collect(),
    )])
}

fn each_file(terminal: &mut Terminal, verb: &Verb, options: &Options) {
    let files = verb.files();
    let format = if let Verb::Solve(solve) = verb { solve.format } else { Format::Text };
    for path in files.iter().take_while(|_| !options.interrupt.is_raised()) {
        let name = path.display().to_string();
        let file = Some(&*name).filter(|_| files.len() > 1);
        match (file.map(|name| format!("== {} ==", report::printable(name))), format) {
            (None, _) | (_, Format::Json) => {}
            (Some(title), Format::Text) => terminal.print(format!("{title}\n").as_bytes()),
            (Some(title), _) => terminal.note(&title),
        }
        terminal.summary.begin(name.clone());
        if let Verb::Check { instance: None, format, common } = verb {
            super::diagnostics::check(terminal, path, common, *format);
            continue;
        }
        let input = Input::read(path, verb.common());
        protect(terminal, verb, input::modules(&input));
        match input {
            Ok(input) => carry_out(terminal, &input, file, verb, options),
            Err(error) => {
                terminal.failure(None, &error);
                error.others().iter().for_each(|other| terminal.further_error(other));
            }
        }
    }
    if options.interrupt.is_raised() {
        terminal.raise(Exit::NoAnswer);
    }
    if files.len() > 1 {
        terminal.note(&terminal.summary.to_string());
    }
}

pub fn run(verb: &Verb, options: &Options) -> ! {
    super::verbose::start(verb.common().verbose);
    let mut terminal = Terminal::default();
    handle_panics();
    if let Err(error) = options.engine_name() {
        terminal.error(&error);
        terminal.exit();
    }
    protect(&mut terminal, verb, verb.files());
    protect(&mut terminal, verb, checkpoints(verb, options).iter().map(PathBuf::as_path));
    verb.output().into_iter().for_each(|path| terminal.divert(path));
    if let Verb::Solve(Solve { format, .. }) = verb {
        terminal.page = (*format == Format::Html).then(Default::default);
    }
    // A part of a translation is worth nothing.
    let is_all_or_nothing = matches!(verb, Verb::Emit { .. }) && verb.output().is_some();
    handle_signals(if is_all_or_nothing { Terminal::default() } else { terminal.sharing_output() });
    each_file(&mut terminal, verb, options);
    if is_all_or_nothing && terminal.has_failed() {
        terminal.discard();
    }
    terminal.exit()
}
