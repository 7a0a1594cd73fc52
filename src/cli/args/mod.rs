//! The commands and their flags.

mod check;
mod equiv;
mod input;
mod limits;
mod prove;
mod reduce;
mod run;
mod show;
mod verdicts;

use std::ffi::OsString;
use std::str::FromStr;

use clap::{CommandFactory, Parser, Subcommand};

pub(super) use self::check::*;
pub(super) use self::equiv::*;
pub(super) use self::input::*;
pub(super) use self::limits::*;
pub(super) use self::prove::*;
pub(super) use self::reduce::*;
pub(super) use self::run::*;
pub(super) use self::show::*;
pub(super) use self::verdicts::*;

const EXAMPLES: &str = "\
Examples:
  xpi-run examples/peirce.x --trace            run a proof, and watch every message
  xpi-run check examples/peirce.x --tree       its sequent and derivation
  xpi-run encode examples/peirce.x             its process
  xpi-run reduce examples/cut-neither.x --all  its normal forms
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
    /// Encode and run; print the barbs, the proof read back, and why the run stopped
    #[command(after_help = "Example:\n  xpi-run run examples/nesting.pi --trace --send 'w<k>'")]
    Run(RunArgs),
    /// Print the principal sequent of a net, term or process
    #[command(after_help = "Example:\n  xpi-run check examples/peirce.x --tree")]
    Check(CheckArgs),
    /// Print the π process of a net or term, as text that parses
    #[command(after_help = "Example:\n  xpi-run encode examples/peirce.x > peirce.pi")]
    Encode(InputArgs),
    /// Eliminate the cuts symbolically
    #[command(
        after_help = "Example:\n  xpi-run reduce examples/cut-neither.x --strategy cbv --steps"
    )]
    Reduce(ReduceArgs),
    /// Hold a run against the symbolic reducer
    #[command(after_help = "Example:\n  xpi-run compare examples/cut-neither.x")]
    Compare(CompareArgs),
    /// Run many schedules, and print a histogram of their outcomes
    #[command(
        after_help = "Examples:\n  xpi-run stress examples/philosophers.pi --always done\n  \
                            xpi-run stress --random 1000\n  xpi-run stress --merge first.json second.json"
    )]
    Stress(StressArgs),
    /// List every outcome of a process and find its deadlocks, by the plain rules
    #[command(after_help = "Examples:\n  xpi-run explore examples/race.pi\n  \
                      xpi-run explore examples/philosophers.pi --no-deadlock")]
    Explore(ExploreArgs),
    /// Decide whether two processes are bisimilar, and show how they differ
    #[command(
        after_help = "Example:\n  xpi-run equiv examples/two-buffers.pi examples/two-place-buffer.pi --weak"
    )]
    Equiv(EquivArgs),
    /// Print a net that proves a formula or sequent, or a valuation that refutes it
    #[command(after_help = "Example:\n  xpi-run prove 'A -> B, A |- B'")]
    Prove(ProveArgs),
    /// Print the derivation of a net, or its wiring
    #[command(after_help = "Example:\n  xpi-run show examples/peirce.x --as latex > peirce.tex")]
    Show(ShowArgs),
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

fn positive<T: FromStr>(text: &str) -> Result<T, &'static str> {
    text.parse().map_err(|_| "expected a whole number, from 1 on")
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
