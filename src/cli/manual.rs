//! Shell completions and the man page, both made from the flags themselves.

use std::io::Write;

use clap::CommandFactory;
use clap_mangen::Man;

use super::args::Cli;
use crate::commands::exit::{Done, Exit};
use crate::commands::output::Out;

fn print(text: &[u8], out: &mut Out) -> Done {
    out.write_all(text)?;
    out.flush()?;
    Ok(Exit::Done)
}

pub(super) fn completions(shell: clap_complete::Shell, out: &mut Out) -> Done {
    // Into memory first: the generator panics if a write fails.
    let mut text = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "xpi-run", &mut text);
    print(&text, out)
}

/// One page, with the flags of every command.
pub(super) fn man(out: &mut Out) -> Done {
    let mut cli = Cli::command();
    cli.build();
    let mut text = Vec::new();
    Man::new(cli.clone()).render(&mut text)?;
    for command in cli
        .get_subcommands()
        .filter(|command| !["run", "help", "man"].contains(&command.get_name()))
    {
        let mut options = Vec::new();
        Man::new(command.clone().mut_args(|flag| flag.help_heading(None)))
            .render_options_section(&mut options)?;
        let heading = format!(".SH \"OPTIONS OF {}\"", command.get_name().to_uppercase());
        text.extend(String::from_utf8_lossy(&options).replace(".SH OPTIONS", &heading).bytes());
    }
    print(&text, out)
}
