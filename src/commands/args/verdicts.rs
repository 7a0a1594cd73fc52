//! The flags of `explore`, and those that it shares with `stress`.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::{InputArgs, LimitArgs};
use crate::pi::pattern::{Pattern, PatternError};
use crate::text::symbols::normalised;
use crate::text::{Cursor, Token};

/// What must hold of every run.
#[derive(Debug, Default, Args)]
pub(crate) struct CheckedArgs {
    /// It is a violation if a run comes to rest without having shown this: a barb such as `done`, or messages at once such as `seat<ann> | seat<_>`; repeatable
    #[arg(long, value_name = "MESSAGES")]
    pub always: Vec<Pattern>,
    /// It is a violation if a run shows this barb, or these messages at once; repeatable
    #[arg(long, value_name = "MESSAGES")]
    pub never: Vec<Pattern>,
    /// It is a violation if a process comes to rest while a part of it waits that nobody can answer
    #[arg(long)]
    pub no_deadlock: bool,
}

#[derive(Debug, Default, Args)]
pub(crate) struct ExploreArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Add a message from outside, such as `a<b>`; repeatable
    #[arg(long, value_name = "MESSAGE")]
    pub send: Vec<String>,
    /// The outside takes every message on this name, and they are listed in order; repeatable
    #[arg(long, value_name = "NAME", value_parser = channel)]
    pub take: Vec<String>,
    /// The outside takes what is sent, and may send at any time any name that it knows, or a fresh one
    #[arg(long)]
    pub open: bool,
    /// To wait at the start of this definition is no deadlock; repeatable
    #[arg(long, value_name = "NAME")]
    pub idle: Vec<String>,
    /// Take no step under an input
    #[arg(long)]
    pub no_nesting: bool,
    /// Try independent steps in every order too
    #[arg(long)]
    pub no_reduction: bool,
    /// Write a page with the graph of states
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub checks: CheckedArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

impl CheckedArgs {
    /// As if each had been given with its flag.
    pub fn parse(always: &[String], never: &[String], no_deadlock: bool) -> Result<Self, String> {
        let parse = |list: &[String]| {
            list.iter()
                .map(|it| it.parse())
                .collect::<Result<_, PatternError>>()
                .map_err(|it| it.to_string())
        };
        Ok(Self { always: parse(always)?, never: parse(never)?, no_deadlock })
    }
}

/// Nothing could ever be taken on anything but a name.
pub(super) fn channel(text: &str) -> Result<String, String> {
    let cursor = Cursor::new(text).ok().filter(|cursor| cursor.token == Token::Name);
    match cursor.map(|cursor| (normalised(cursor.slice()), cursor.next().token)) {
        Some((name, Token::End)) => Ok(name.into_owned()),
        Some((name, _)) => Err(format!("this takes the name of one channel, such as `{name}`")),
        None => Err("this takes the name of one channel".to_owned()),
    }
}
