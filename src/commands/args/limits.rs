//! The flags that bound a command.

use std::time::Duration;

use clap::Args;

const MAX_MEMORY: &str = "2GiB";

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct LimitArgs {
    /// Stop after this many steps; in a run, a step is one sync [default: 100000000; for each run of stress, 1000000]
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Stop each term after this long [default: 20; for check, encode, show, report and stress, no limit]
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Stop once the program uses this much memory, such as 500M or 4GiB
    #[arg(long, global = true, value_name = "SIZE", value_parser = size, default_value = MAX_MEMORY)]
    pub max_memory: u64,
}

impl Default for LimitArgs {
    fn default() -> Self {
        Self { max_steps: None, timeout: None, max_memory: size(MAX_MEMORY).unwrap_or(u64::MAX) }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_have_binary_units() {
        let sizes = ["100", "2k", "500M", "1.5 GB", "4GiB"].map(|text| size(text).unwrap());
        assert_eq!(sizes, [100, 2048, 500 << 20, 3 << 29, 4 << 30]);
        assert!(["", "lots", "-1G", "0", "4X"].iter().all(|text| size(text).is_err()));
    }
}
