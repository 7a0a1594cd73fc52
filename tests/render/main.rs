//! What `xpi-run` draws, opened in the programs that people open it in.
#![cfg(all(feature = "cli", unix))]

mod browser;
mod deadlock;
mod model;
mod page;
mod playground;
mod reading;
mod reduction;
mod show;
mod states;
mod support;
mod traces;
