//! The command line: the commands of the library, and those that need a terminal or real threads.

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use super::report::ReportArgs;
use super::stress::StressArgs;
use crate::commands::args::{self, RunArgs};

const EXAMPLES: &str = "\
Examples:
  xpi-run examples/peirce.x --trace            run a proof, and watch every message
  xpi-run check examples/peirce.x --tree       its sequent and derivation
  xpi-run encode examples/peirce.x             its process
  xpi-run reduce examples/cut-neither.x --all  its normal forms
  xpi-run step examples/cut-neither.x          the steps that you can take by hand
  xpi-run compare examples/cut-neither.x       the run beside the reducer
  xpi-run stress examples/philosophers.pi --always done
  xpi-run explore examples/phones.pi --no-deadlock
  xpi-run equiv examples/two-buffers.pi examples/two-place-buffer.pi --weak
  xpi-run prove '((A -> B) -> A) -> A' | xpi-run - --trace
  xpi-run show examples/peirce.x --as svg > peirce.svg
  xpi-run report trace.jsonl --report run.html
  xpi-run completions bash
  xpi-run man > xpi-run.1

Exit codes: 0 done, 1 a negative answer, 2 bad input or usage, 3 a limit was reached, 130 interrupted.";

/// Runs classical proofs as concurrent programs.
///
/// FILE is a net of the calculus X (.x), a π process (.pi) or λμ-terms (.lam). Without a command, it is run.
#[derive(Debug, Parser)]
#[command(name = "xpi-run", version, after_help = EXAMPLES, args_conflicts_with_subcommands = true)]
#[command(subcommand_negates_reqs = true, arg_required_else_help = true)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub run: RunArgs,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    #[command(flatten)]
    Library(args::Command),
    /// Run many schedules, and print a histogram of their outcomes
    #[command(
        after_help = "Examples:\n  xpi-run stress examples/philosophers.pi --always done\n  \
                            xpi-run stress --random 1000\n  xpi-run stress --merge first.json second.json"
    )]
    Stress(StressArgs),
    /// Open a saved trace again, as a page or a timeline
    #[command(after_help = "Example:\n  xpi-run report trace.jsonl --report run.html")]
    Report(ReportArgs),
    /// Print completions for a shell
    #[command(after_help = "Example:\n  xpi-run completions bash > xpi-run.bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "Example:\n  xpi-run man > xpi-run.1")]
    Man,
}

/// The command line, with the command moved in front of any flags that were written before it.
pub(super) fn parse(mut words: Vec<OsString>) -> Result<Cli, clap::Error> {
    let cli = Cli::command();
    let takes_value = |word: &str| {
        let commands = cli.get_subcommands();
        let mut flags = commands
            .flat_map(|command| command.get_arguments())
            .filter(|flag| flag.get_action().takes_values());
        word.strip_prefix("--").is_some_and(|word| flags.any(|flag| flag.get_long() == Some(word)))
    };
    let mut place = 1;
    while let Some(flag) = words
        .get(place)
        .and_then(|word| word.to_str())
        .filter(|word| word.len() > 1 && word.starts_with('-'))
    {
        place += 1 + usize::from(takes_value(flag));
    }
    if let Some(word) = words.get(place).and_then(|word| word.to_str()) {
        let names = || cli.get_subcommands().map(|command| command.get_name()).chain(["help"]);
        if names().any(|name| name == word) {
            words[1..=place].rotate_right(1);
        } else if !std::path::Path::new(word).exists()
            && !word.contains(['.', '/'])
            && let Some(near) = names().find(|name| {
                strsim::damerau_levenshtein(name, &word.to_lowercase()) <= name.len() / 3
            })
        {
            let message = format!(
                "there is no command and no file named '{word}'\n\n  tip: did you mean `xpi-run {near}`?"
            );
            return Err(Cli::command().error(clap::error::ErrorKind::InvalidSubcommand, message));
        } else {
            // So that a second file is not taken for a command.
            words.insert(1, "run".into());
        }
    }
    Cli::try_parse_from(words)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flags_are_consistent() {
        Cli::command().debug_assert();
    }
}
