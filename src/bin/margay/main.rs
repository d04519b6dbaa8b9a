//! The `margay` program: the only code that prints or exits.

mod arguments;
mod compare;
mod input;
mod supervisor;
mod terminal;
mod verbs;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use arguments::{Arguments, Verb};
use clap::Parser;
use margay::report::{self, Format};
use margay::{Interrupt, Options};
use terminal::{Exit, Terminal};
use verbs::Task;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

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

fn run(terminal: &mut Terminal, verb: &Verb, options: &Options) {
    let common = verb.common();
    let source = input::read_model(terminal, common);
    let mut on_problems = |wanted, format, act: &mut dyn FnMut(&mut Terminal, Task)| {
        input::for_each_problem(terminal, &source, wanted, |terminal, heading, problem| {
            match problem.map(Arc::new) {
                Ok(problem) => {
                    act(terminal, Task { problem, heading, options: options.clone(), format })
                }
                Err(error) => verbs::fail(terminal, format, heading, &error),
            }
            if options.interrupt.is_raised() {
                terminal.raise(Exit::NoAnswer);
                terminal.exit();
            }
        });
    };
    match *verb {
        Verb::Solve { instances, format, .. } => {
            on_problems(common.command, format, &mut |terminal, task| {
                task.solve(terminal, instances)
            });
        }
        Verb::Analyze { format, .. } => {
            on_problems(common.command, format, &mut |terminal, task| task.analyze(terminal));
        }
        Verb::Compare { format, .. } => {
            on_problems(common.command, format, &mut |terminal, task| {
                compare::compare(terminal, &task)
            });
        }
        Verb::Emit { to, ref output, .. } => {
            let wanted = common.command.or(Some(0));
            on_problems(wanted, Format::Text, &mut |terminal, task| {
                task.emit(terminal, to, output.clone())
            });
        }
        Verb::Check { ref instance, format, .. } => {
            let saved = read_saved(instance, common.command);
            for index in saved.iter().map(|it| it.index).collect::<BTreeSet<_>>() {
                on_problems(Some(index), format, &mut |terminal, task| {
                    let own = saved.iter().filter(|it| it.index == index);
                    own.for_each(|it| task.clone().check(terminal, it.clone()));
                });
            }
        }
    }
}

/// The saved instances to check. With `--command`, those of that problem if there are any, else
/// all of them, taken as that problem's.
fn read_saved(path: &std::path::Path, command: Option<usize>) -> Vec<report::Saved> {
    let terminal = &mut Terminal::default();
    let mut saved = report::read_instances(&input::read(terminal, path)).unwrap_or_else(|error| {
        terminal.error(&error);
        terminal.exit()
    });
    match command {
        Some(index) if saved.iter().any(|it| it.index == index) => {
            saved.retain(|it| it.index == index)
        }
        Some(index) => saved.iter_mut().for_each(|it| it.index = index),
        None => {}
    }
    saved
}

fn main() {
    let Arguments { verb } = Arguments::parse();
    let (options, mut terminal) = (verb.common().options(), Terminal::default());
    handle_signals_and_panics(options.interrupt.clone());
    match options.engine_name() {
        Ok(_) => run(&mut terminal, &verb, &options),
        Err(error) => terminal.error(&error),
    }
    terminal.exit()
}
