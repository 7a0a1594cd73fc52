//! Many schedules of one net or process, or many random nets, and what must hold of them all.

#[cfg(feature = "cli")]
mod campaign;
#[cfg(feature = "cli")]
mod check;
mod findings;
#[cfg(feature = "cli")]
mod merge;
#[cfg(feature = "cli")]
mod random;
mod report;
mod schedule;

#[cfg(feature = "cli")]
pub(crate) use campaign::Campaign;
pub(crate) use findings::Settings;
#[cfg(feature = "cli")]
pub(crate) use random::random_nets;
pub(crate) use report::Report;
pub(crate) use schedule::SavedSchedule;
#[cfg(feature = "cli")]
pub(crate) use {
    check::Checks,
    findings::{Outcome, Violation},
};

use serde::de::DeserializeOwned;

/// Why a stored report or schedule cannot be used.
#[derive(Debug, thiserror::Error)]
pub(crate) enum StoredError {
    #[error("this is not {what}: {why}")]
    Damaged { what: &'static str, why: String },
    #[error("this has version {0}, which is newer than this program; update xpi-run")]
    Newer(u64),
    #[cfg(feature = "cli")]
    #[error("these reports are of different {0}, and cannot be merged")]
    Unlike(&'static str),
    #[cfg(feature = "cli")]
    #[error(
        "seed {0} is in two reports; each campaign needs its own range of `--seed` and `--runs`"
    )]
    Overlap(u64),
}

/// The version of reports and schedules that is written, and the newest that is read.
const VERSION: u64 = 1;

/// Reads one JSON object, after checking what it says it is.
fn read_stored<T: DeserializeOwned>(
    value: serde_json::Value,
    format: &str,
    what: &'static str,
) -> Result<T, StoredError> {
    let damaged = |why: String| StoredError::Damaged { what, why };
    if value["format"] != format {
        return Err(damaged(format!("its `format` is not \"{format}\"")));
    }
    match value["version"].as_u64() {
        Some(version) if version > VERSION => Err(StoredError::Newer(version)),
        _ => serde_json::from_value(value).map_err(|error| damaged(error.to_string())),
    }
}
