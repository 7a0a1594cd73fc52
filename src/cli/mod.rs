//! The `xpi-run` command: the only part that prints, reads files or exits.

mod args;
mod files;
mod manual;
mod report;
mod streams;
mod stress;
mod terminal;
mod watchdog;

use std::process::ExitCode;
use std::sync::Arc;

use self::args::{Cli, Command};
use self::terminal::Terminal;
use crate::commands;
use crate::commands::exit::{Done, Exit};
use crate::commands::output::Out;

/// Runs the command line of this program.
pub fn main() -> ExitCode {
    let mut out = Out::new(Arc::new(Terminal::new()));
    let done = match args::parse(std::env::args_os().collect()) {
        Ok(cli) => dispatch(cli, &mut out),
        Err(usage) => match usage.print() {
            Ok(()) => Ok(if usage.use_stderr() { Exit::BadInput } else { Exit::Done }),
            Err(error) => Err(error.into()),
        },
    };
    // What was written comes before the reason why there is no more.
    let _ = std::io::Write::flush(&mut out);
    done.unwrap_or_else(|failure| failure.report(&out)).code().into()
}

fn dispatch(cli: Cli, out: &mut Out) -> Done {
    // The flags for time and memory are global, so those of any command are found here.
    let limits = cli.run.limits.clone();
    let command = cli.command.unwrap_or(Command::Library(commands::args::Command::Run(cli.run)));
    watchdog::guard(&command, &limits)?;
    match command {
        Command::Library(command) => command.execute(out),
        Command::Stress(args) => stress::stress(&args, out),
        Command::Report(args) => report::report(&args, out),
        Command::Completions { shell } => manual::completions(shell, out),
        Command::Man => manual::man(out),
    }
}
