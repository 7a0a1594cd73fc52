//! An event as one line in a terminal.

use std::fmt::{self, Display, Write};

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use super::{Kind, Record};

const TEXT_COLUMNS: usize = 32;
const DIM: Style = Style::new().dimmed();

/// Users' text with whatever could steer a terminal, or reorder a line, spelt out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Printable<'a>(pub &'a str);

impl Display for Printable<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| {
            let steers = matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if c.is_control() || steers {
                write!(out, "{}", c.escape_default())
            } else {
                out.write_char(c)
            }
        })
    }
}

/// Shows id, task, kind, text, place, the input it is under, and causes, without a line break.
/// It is always coloured: write it through `anstream`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TerminalLine<'a>(pub &'a Record);

impl Display for TerminalLine<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Record { id, kind, causes, task, text, at, under, .. } = self.0;
        let style = style(*kind);
        let text = Printable(text).to_string();
        let label = kind.label();
        write!(out, "{DIM}{id:>5}  t{task:<3}{DIM:#} {style}{label:<11}{style:#}  {text}")?;

        // Padding is owed until something follows it, so that no line ends in spaces.
        let mut owed = TEXT_COLUMNS.saturating_sub(text.width()) + 2;
        let place = at.map(|at| format!("{}:{}", at.line, at.column)).unwrap_or_default();
        if !place.is_empty() {
            write!(out, "{:owed$}{DIM}{place}{DIM:#}", "")?;
            owed = 0;
        }
        owed += 6usize.saturating_sub(place.len()) + 1;
        if let Some(under) = under {
            let style = self::style(Kind::NestedSync);
            write!(out, "{:owed$}{style}under {}{style:#}", "", Printable(under))?;
            owed = 2;
        }
        if let Some((first, rest)) = causes.split_first() {
            write!(out, "{:owed$}{DIM}after {first}", "")?;
            rest.iter().try_for_each(|cause| write!(out, ", {cause}"))?;
            write!(out, "{DIM:#}")?;
        }
        Ok(())
    }
}

fn style(kind: Kind) -> Style {
    match kind {
        Kind::Spawn => DIM,
        Kind::Send => AnsiColor::Blue.on_default(),
        Kind::Sync => AnsiColor::Cyan.on_default(),
        Kind::NestedSync | Kind::Commit => AnsiColor::Magenta.on_default(),
        Kind::Barb => AnsiColor::Green.on_default().bold(),
        Kind::Observer => AnsiColor::Yellow.on_default(),
        Kind::Stuck => AnsiColor::Red.on_default().bold(),
    }
}
