//! The `xpi-run` command: the only part that prints, reads files or decides an exit code.

mod args;
mod check;
mod compare;
mod equiv;
mod exit;
mod explore;
mod files;
mod formula;
mod input;
mod manual;
mod output;
mod prove;
mod recorder;
mod reduce;
mod run;
mod session;
mod show;
mod stress;
mod waiting;
mod watchdog;

use std::process::ExitCode;

use args::Command;
use exit::{Done, Exit};

/// Runs the command line of this program.
pub fn main() -> ExitCode {
    let done = match args::parse(std::env::args_os().collect()) {
        Ok(cli) => {
            // The flags for time and memory are global, so those of any command are found here.
            let limits = cli.run.limits.clone();
            let command = cli.command.unwrap_or(Command::Run(cli.run));
            watchdog::guard(&command, &limits).map_err(Into::into).and_then(|()| dispatch(command))
        }
        Err(usage) => match usage.print() {
            Ok(()) => Ok(if usage.use_stderr() { Exit::BadInput } else { Exit::Done }),
            Err(error) => Err(error.into()),
        },
    };
    done.unwrap_or_else(|failure| failure.report()).into()
}

fn dispatch(command: Command) -> Done {
    match command {
        Command::Run(args) => run::run(&args),
        Command::Check(args) => check::check(&args),
        Command::Encode(input) => show::encode(&input),
        Command::Reduce(args) => reduce::reduce(&args),
        Command::Compare(args) => compare::compare(&args),
        Command::Stress(args) => stress::stress(&args),
        Command::Explore(args) => explore::explore(&args),
        Command::Equiv(args) => equiv::equiv(&args),
        Command::Prove(args) => prove::prove(&args),
        Command::Show(args) => show::show(&args),
        Command::Report(args) => show::report(&args),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man(),
    }
}
