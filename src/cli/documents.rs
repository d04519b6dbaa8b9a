//! What is generated from the command line's description: completions and the manual page.

use std::io::{self, Write};

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

pub fn completions(shell: Shell, mut command: Command) -> Vec<u8> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "margay", &mut script);
    script
}

type Section = fn(&Man, &mut dyn Write) -> io::Result<()>;

/// The lines of a section, without the definitions that each one starts with.
fn section(command: &Command, render: Section) -> Vec<String> {
    let mut roff = Vec::new();
    render(&Man::new(command.clone()), &mut roff).expect("memory takes any bytes");
    let roff = String::from_utf8_lossy(&roff);
    roff.lines().skip_while(|line| !line.starts_with(".SH")).map(str::to_owned).collect()
}

/// Help text as it stands, line for line.
fn verbatim(command: &Command) -> Vec<String> {
    let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let lines = text.lines().map(|line| format!("\\&{}", line.replace('-', "\\-")));
    [".PP", ".nf"].map(str::to_owned).into_iter().chain(lines).chain([".fi".to_owned()]).collect()
}

/// One page for every verb, where `clap_mangen` would make a page of each.
pub fn manual(command: Command) -> Vec<u8> {
    let (mut command, mut page) = (command.disable_help_subcommand(true), Vec::new());
    command.build();
    Man::new(command.clone()).render_title(&mut page).expect("memory takes any bytes");
    let first: [Section; 3] =
        [Man::render_name_section, Man::render_synopsis_section, Man::render_description_section];
    let mut lines: Vec<_> =
        first.into_iter().flat_map(|render| section(&command, render)).collect();
    lines.extend(verbatim(&command));
    for verb in command.get_subcommands() {
        lines.push(format!(".SH \"MARGAY {}\"", verb.get_name().to_uppercase()));
        let own: [Section; 3] = [
            Man::render_description_section,
            Man::render_synopsis_section,
            Man::render_options_section,
        ];
        for part in own.map(|render| section(verb, render)) {
            lines.push(".PP".to_owned());
            lines.extend(part.into_iter().skip(1).map(|line| line.replacen(".SH", ".SS", 1)));
        }
        lines.extend(verbatim(verb));
    }
    page.extend((lines.join("\n") + "\n").bytes());
    page
}
