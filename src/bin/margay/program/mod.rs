//! The verbs of `margay`, which `margay-mpi` shares: the only code that prints or exits.

pub mod arguments;
mod batch;
mod compare;
mod input;
mod supervisor;
pub mod terminal;
mod verbs;

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Duration;

pub use arguments::{Arguments, Verb};
use arguments::Solve;
use batch::Batch;
use input::{Input, Wanted};
use margay::report::{self, Format};
use margay::{Interrupt, Options, Problem};
use terminal::{Exit, Terminal};
use verbs::Task;

/// How long after Ctrl-C the process ends, whatever it is doing.
const LAST_CALL: Duration = Duration::from_millis(400);

fn exit_now(exit: Exit) -> ! {
    let mut terminal = Terminal::default();
    terminal.raise(exit);
    terminal.exit()
}

fn handle_signals_and_panics(interrupt: Interrupt) {
    // Without a handler the signal still ends the process, only with no verdict written.
    let _ = ctrlc::set_handler(move || {
        interrupt.raise();
        std::thread::sleep(LAST_CALL);
        exit_now(Exit::NoAnswer);
    });
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        exit_now(Exit::Fault);
    }));
}

fn carry_out(terminal: &mut Terminal, verb: &Verb, options: &Options) {
    let common = verb.common();
    let (input, given) =
        (Input::read(terminal, common), common.command.as_deref().map(Wanted::given));
    if let (Verb::Solve(Solve { format: Format::Xml, .. }), Input::Problems(_)) = (verb, &input) {
        terminal.refuse("`--format xml` is for Alloy models only");
    }
    let mut on_problems =
        |wanted: &Wanted, format, act: &mut dyn FnMut(&mut Terminal, &mut Batch, Task)| {
            let mut batch = Batch::new(common.side_by_side(options));
            let mut is_first = true;
            input.for_each(terminal, common, wanted, |terminal, heading, problem| {
                let mut options = options.clone();
                options.progress = Default::default();
                if let (Some(path), false) = (&mut options.ranges.checkpoint, is_first) {
                    path.as_mut_os_string().push(format!(".{}", heading.index));
                }
                is_first = false;
                let is_solved =
                    matches!(verb, Verb::Solve(_) | Verb::Compare { .. } | Verb::Count { .. });
                let refusal = |it: &Problem| {
                    it.external_refusal().filter(|_| is_solved && !options.allows_external)
                };
                match problem.and_then(|it| refusal(&it).map_or(Ok(Arc::new(it)), Err)) {
                    Ok(problem) => {
                        let options = options.clone();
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
            if options.interrupt.is_raised() {
                terminal.raise(Exit::NoAnswer);
                terminal.exit();
            }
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
            let mut counting = margay::Counting::default();
            (counting.approximate, counting.seed, counting.pruning) = (approximate, seed, pruning);
            on_problems(&wanted, format, &mut |terminal, _, task| task.count(terminal, counting))
        }
        Verb::Emit { to, ref output, .. } => {
            on_problems(&wanted, Format::Text, &mut |terminal, _, task| {
                task.emit(terminal, to, output.clone())
            })
        }
        Verb::Check { ref instance, format, .. } => {
            for (index, saved) in read_saved(instance, &input, given) {
                on_problems(&index, format, &mut |terminal, _, task| {
                    saved.iter().for_each(|it| task.clone().check(terminal, it.clone()))
                });
            }
        }
    }
}

/// The saved instances to check, by problem. With `--command`, those of that problem if there are
/// any, else all of them, taken as that problem's.
fn read_saved(
    path: &std::path::Path,
    input: &Input,
    given: Option<Wanted>,
) -> BTreeMap<Wanted, Vec<report::Saved>> {
    let (terminal, mut all) = (&mut Terminal::default(), BTreeMap::<_, Vec<_>>::new());
    let read = report::read_instances(&input::read(terminal, path)).unwrap_or_else(|error| {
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
    if numbers.iter().any(|it| all.contains_key(it)) {
        all.retain(|it, _| numbers.contains(it));
        return all;
    }
    BTreeMap::from([(
        numbers.into_iter().next().unwrap_or(given),
        all.into_values().flatten().collect(),
    )])
}

pub fn run(verb: &Verb, options: &Options) -> ! {
    let mut terminal = Terminal::default();
    handle_signals_and_panics(options.interrupt.clone());
    match options.engine_name() {
        Ok(_) => carry_out(&mut terminal, verb, options),
        Err(error) => terminal.error(&error),
    }
    terminal.exit()
}
