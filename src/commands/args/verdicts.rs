//! The flags of `explore`, and those that it shares with `stress`.

use clap::Args;

use super::{InputArgs, LimitArgs};
use crate::text::symbols::normalised;
use crate::text::{Cursor, Token};

/// What must hold of every run.
#[derive(Debug, Default, Args)]
pub(crate) struct CheckedArgs {
    /// It is a violation if a run comes to rest without having shown this barb; repeatable
    #[arg(long, value_name = "BARB", value_parser = channel)]
    pub always: Vec<String>,
    /// It is a violation if a run shows this barb; repeatable
    #[arg(long, value_name = "BARB", value_parser = channel)]
    pub never: Vec<String>,
    /// It is a violation if a process comes to rest while a part of it waits on private names alone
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
    /// Take no step under an input
    #[arg(long)]
    pub no_nesting: bool,
    #[command(flatten)]
    pub checks: CheckedArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

impl CheckedArgs {
    /// As if each had been given with its flag.
    pub fn parse(always: &[String], never: &[String], no_deadlock: bool) -> Result<Self, String> {
        let parse = |list: &[String]| list.iter().map(|it| channel(it)).collect::<Result<_, _>>();
        Ok(Self { always: parse(always)?, never: parse(never)?, no_deadlock })
    }
}

/// Anything but a name would never show, so a `--never` of it could not fail.
pub(super) fn channel(text: &str) -> Result<String, String> {
    let cursor = Cursor::new(text).ok().filter(|cursor| cursor.token == Token::Name);
    match cursor.map(|cursor| (normalised(cursor.slice()), cursor.next().token)) {
        Some((name, Token::End)) => Ok(name.into_owned()),
        Some((name, _)) => Err(format!("a barb is the name of one channel, such as `{name}`")),
        None => Err("a barb is the name of one channel".to_owned()),
    }
}
