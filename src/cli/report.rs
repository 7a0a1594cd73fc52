//! `xpi-run report`

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::files;
use crate::commands::args::positive;
use crate::commands::exit::{Done, Exit, Failure};
use crate::commands::host::NewFile;
use crate::commands::output::Out;
use crate::render::Perfetto;
use crate::render::report::Page;
use crate::trace::SavedRun;

#[derive(Debug, Args)]
#[command(group = clap::ArgGroup::new("output").required(true).multiple(true))]
pub(crate) struct ReportArgs {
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

pub(super) fn report(args: &ReportArgs, out: &Out) -> Done {
    let path = &args.trace;
    let paths = [args.report.as_deref(), args.perfetto.as_deref()];
    let [page, timeline] = NewFile::create(&*out.host, paths, Some(path))?;
    let index = args.term.get() - 1;
    let saved = SavedRun::read(files::stream(path)?, index);
    let saved = saved.map_err(|error| Failure::file("read", path, error))?;
    if let Some(file) = timeline {
        file.fill(|file| {
            let mut timeline = Perfetto::new(file)?;
            timeline.run(&saved.start.file, &saved.log)?;
            timeline.finish().map(drop)
        })?;
    }
    if let Some(file) = page {
        file.fill(|file| Page::from_trace(saved).write(file))?;
    }
    Ok(Exit::Done)
}
