//! The commands that only print a thing in another form: `encode`, `show` and `report`.

mod drawings;

use std::io::Write;

use serde_json::json;

pub(super) use self::drawings::Drawings;
use super::args::{InputArgs, Picture, ReportArgs, ShowArgs};
use super::exit::{Done, Exit, Failure};
use super::files::{self, NewFile, require_distinct};
use super::input::{Body, Input};
use super::output::note;
use crate::render::report::Page;
use crate::render::{self, Perfetto};
use crate::trace::SavedRun;

pub(super) fn encode(args: &InputArgs) -> Done {
    let input = Input::load(args)?;
    input.check_claim()?;
    if input.count() > 1 && args.term.is_none() && !args.json {
        note(format_args!("these are {} processes; --term gives one, to be run", input.count()));
    }
    input.for_each(|item, out| {
        let text = match &item.body {
            Body::Net(net, _) => crate::encode(net).to_string(),
            Body::Process(process) => process.to_string(),
        };
        if input.json {
            out.json(&json!({ "process": text }))?
        } else {
            writeln!(out, "{text}")?
        }
        Ok(Exit::Done)
    })
}

pub(super) fn show(&ShowArgs { input: ref args, format }: &ShowArgs) -> Done {
    let mut args = args.clone();
    let chose_term = args.term.is_some();
    // Two documents in one file would be neither.
    if !args.json {
        args.term = args.term.or(Some(std::num::NonZeroUsize::MIN));
    }
    let input = Input::load(&args)?;
    input.require_net("show")?;
    input.check_claim()?;
    if input.count() > 1 && !chose_term && !args.json {
        note(format_args!("this is the first of {} terms; --term chooses another", input.count()));
    }
    input.for_each(|item, out| {
        let Body::Net(net, claim) = &item.body else { return Ok(Exit::Done) };
        let draw = match format {
            Picture::Latex => render::latex,
            Picture::Dot => render::dot,
            Picture::Svg => render::svg,
        };
        let text = draw(net, *claim).map_err(|error| Failure::new(Exit::Limit, error))?;
        if input.json {
            out.json(&json!({ "text": text }))?
        } else {
            out.write_all(text.as_bytes())?
        }
        Ok(Exit::Done)
    })
}

pub(super) fn report(args: &ReportArgs) -> Done {
    let path = &args.trace;
    require_distinct([&args.report, &args.perfetto])?;
    let create = |target: &Option<std::path::PathBuf>| {
        target.as_ref().map(|target| NewFile::create(target, Some(path))).transpose()
    };
    let (page, timeline) = (create(&args.report)?, create(&args.perfetto)?);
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
