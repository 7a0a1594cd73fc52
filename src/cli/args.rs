//! The commands and their flags.

use std::ffi::OsString;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum, ValueHint};

use crate::text::symbols::normalised;
use crate::text::{Cursor, Token};

const EXAMPLES: &str = "\
Examples:
  xpi-run examples/peirce.x --trace            run a proof, and watch every message
  xpi-run check examples/peirce.x --tree       its sequent and derivation
  xpi-run encode examples/peirce.x             its process
  xpi-run reduce examples/cut-neither.x --all  its normal forms
  xpi-run compare examples/cut-neither.x       the run beside the reducer
  xpi-run stress examples/philosophers.pi --always done
  xpi-run explore examples/race.pi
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
    Check {
        #[command(flatten)]
        input: InputArgs,
        /// Print the whole derivation
        #[arg(long, conflicts_with = "json")]
        tree: bool,
    },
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
    /// List every outcome of a process, by the plain rules
    #[command(after_help = "Example:\n  xpi-run explore examples/race.pi")]
    Explore(ExploreArgs),
    /// Print a net that proves a formula or sequent, or a valuation that refutes it
    #[command(after_help = "Example:\n  xpi-run prove 'A -> B, A |- B'")]
    Prove {
        /// A formula such as 'A -> A', a sequent such as 'A -> B, A |- B', or - for standard input
        sequent: String,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Print the derivation of a net, or its wiring
    #[command(after_help = "Example:\n  xpi-run show examples/peirce.x --as latex > peirce.tex")]
    Show {
        #[command(flatten)]
        input: InputArgs,
        /// The format
        #[arg(long = "as", value_name = "FORMAT")]
        format: Picture,
    },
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Lang {
    X,
    Pi,
    Lam,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(super) enum Picture {
    Latex,
    Dot,
    Svg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum StrategyName {
    /// Call-by-name
    Cbn,
    /// Call-by-value
    Cbv,
}

#[derive(Clone, Debug, Args)]
pub(super) struct InputArgs {
    /// A .x, .pi or .lam file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// The language of FILE, whatever its ending
    #[arg(long, ignore_case = true)]
    pub lang: Option<Lang>,
    /// Take only this term of a .lam file, counting from 1
    #[arg(long, value_name = "N", value_parser = positive::<NonZeroUsize>)]
    pub term: Option<NonZeroUsize>,
    /// Print one JSON object a line, one for each term
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitArgs {
    /// Stop after this many steps; in a run, a step is one sync [default: 100000000; for each run of stress, 1000000]
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Stop each term after this long [default: 20; for stress, no limit]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop once the program uses this much memory, such as 500M or 4GiB
    #[arg(long, value_name = "SIZE", value_parser = size, default_value = "2GiB")]
    pub max_memory: u64,
}

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "How to run")]
pub(super) struct MachineArgs {
    /// The observer only listens, so the barbs are the paper's
    #[arg(long)]
    pub passive: bool,
    /// Add a message from outside, such as `a<b>`; repeatable
    #[arg(long, value_name = "MESSAGE")]
    pub send: Vec<String>,
    /// The number of threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// One repeatable schedule instead of real threads; for stress, the first seed
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// No short cuts: an mpsc for every message, a task for every replica
    #[arg(long)]
    pub plain: bool,
    /// Input blocks: no work is done under an input that still waits
    #[arg(long)]
    pub no_nesting: bool,
    /// How much work may be done ahead under one input
    #[arg(long, value_name = "UNITS", conflicts_with = "no_nesting")]
    pub speculation: Option<u64>,
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "What to record")]
pub(super) struct RecordArgs {
    /// Print one line for each event, as it happens (with --json, to standard error)
    #[arg(long)]
    pub trace: bool,
    /// Write the events as JSON Lines, each with its id and its causes
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub trace_file: Option<PathBuf>,
    /// Write a page to look at: one HTML file that works offline
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
    /// Write a timeline for Perfetto
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub perfetto: Option<PathBuf>,
}

#[derive(Clone, Debug, Args)]
pub(super) struct RunArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Run a schedule that stress saved; FILE may then be left out
    #[arg(long, value_name = "SCHEDULE", conflicts_with = "seed", value_hint = ValueHint::FilePath)]
    pub replay: Option<PathBuf>,
    #[command(flatten)]
    pub record: RecordArgs,
    #[command(flatten)]
    pub machine: MachineArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Debug, Args)]
pub(super) struct ReduceArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Which way a cut goes when it could go either way
    #[arg(long, default_value = "cbn", ignore_case = true)]
    pub strategy: StrategyName,
    /// Find every normal form
    #[arg(long, conflicts_with = "steps")]
    pub all: bool,
    /// Show each step with its rule
    #[arg(long)]
    pub steps: bool,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Debug, Args)]
pub(super) struct CompareArgs {
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub record: RecordArgs,
    #[command(flatten)]
    pub machine: MachineArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Debug, Args)]
pub(super) struct ExploreArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Add a message from outside, such as `a<b>`; repeatable
    #[arg(long, value_name = "MESSAGE")]
    pub send: Vec<String>,
    /// Take no step under an input
    #[arg(long)]
    pub no_nesting: bool,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Debug, Args)]
pub(super) struct StressArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// The number of seeded runs
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = |text: &str| positive(text).map(NonZeroU64::get))]
    pub runs: u64,
    /// The number of further runs on real threads [default: a tenth of --runs]
    #[arg(long, value_name = "N")]
    pub thread_runs: Option<u64>,
    /// It is a violation if a run comes to rest without this barb; repeatable
    #[arg(long, value_name = "BARB", value_parser = barb)]
    pub always: Vec<String>,
    /// It is a violation if a run shows this barb; repeatable
    #[arg(long, value_name = "BARB", value_parser = barb)]
    pub never: Vec<String>,
    /// The folder for the schedules of violations
    #[arg(long, value_name = "FOLDER", default_value = ".", value_hint = ValueHint::DirPath)]
    pub schedules: PathBuf,
    /// Instead of FILE, compare this many random typed nets
    #[arg(long, value_name = "N", conflicts_with_all = ["file", "runs", "passive", "send"])]
    pub random: Option<u64>,
    /// Instead of running, merge the reports that stress --json printed
    #[arg(long, value_name = "REPORT", num_args = 1.., value_hint = ValueHint::FilePath)]
    #[arg(conflicts_with_all = ["file", "random", "runs", "thread_runs", "seed", "always", "never"])]
    #[arg(conflicts_with_all = ["passive", "send", "plain", "no_nesting", "speculation"])]
    pub merge: Vec<PathBuf>,
    /// Run one saved schedule, and check it again
    #[arg(long, value_name = "SCHEDULE", conflicts_with_all = ["seed", "random", "merge"], value_hint = ValueHint::FilePath)]
    pub replay: Option<PathBuf>,
    /// Write a page to look at: one HTML file that works offline
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub machine: MachineArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Debug, Args)]
#[command(group = clap::ArgGroup::new("output").required(true).multiple(true))]
pub(super) struct ReportArgs {
    /// A file that --trace-file wrote
    #[arg(value_hint = ValueHint::FilePath)]
    pub trace: PathBuf,
    /// Which run of the trace, counting from 1
    #[arg(long, value_name = "N", default_value = "1", value_parser = positive::<NonZeroUsize>)]
    pub term: NonZeroUsize,
    /// Write the page here
    #[arg(long, value_name = "PATH", group = "output", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
    /// Write a timeline for Perfetto here
    #[arg(long, value_name = "PATH", group = "output", value_hint = ValueHint::FilePath)]
    pub perfetto: Option<PathBuf>,
}

fn positive<T: FromStr>(text: &str) -> Result<T, &'static str> {
    text.parse().map_err(|_| "expected a whole number, from 1 on")
}

/// Anything but a name would never show, so a `--never` of it could not fail.
fn barb(text: &str) -> Result<String, String> {
    let cursor = Cursor::new(text).ok().filter(|cursor| cursor.token == Token::Name);
    match cursor.map(|cursor| (normalised(cursor.slice()), cursor.next().token)) {
        Some((name, Token::End)) => Ok(name.into_owned()),
        Some((name, _)) => Err(format!("a barb is the name of one channel, such as `{name}`")),
        None => Err("a barb is the name of one channel".to_owned()),
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or_else(|| "expected a positive number of seconds, such as 5 or 0.5".to_owned())
}

fn size(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = ["", "k", "m", "g", "t"].iter().position(|prefix| {
        unit.to_lowercase().strip_prefix(prefix).is_some_and(|rest| ["", "b", "ib"].contains(&rest))
    });
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024_f64.powi(power as i32)) as u64)
        }
        _ => Err("expected a size such as 500M or 4GiB".to_owned()),
    }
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

    #[test]
    fn sizes_have_binary_units() {
        let sizes = ["100", "2k", "500M", "1.5 GB", "4GiB"].map(|text| size(text).unwrap());
        assert_eq!(sizes, [100, 2048, 500 << 20, 3 << 29, 4 << 30]);
        assert!(["", "lots", "-1G", "0", "4X"].iter().all(|text| size(text).is_err()));
    }
}
