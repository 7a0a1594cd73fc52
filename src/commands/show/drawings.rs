//! What `reduce` draws: the page of `--report`, and the document of `--latex`.

use std::io::Write;

use crate::commands::args::ReduceArgs;
use crate::commands::exit::{Exit, Failure};
use crate::commands::host::NewFile;
use crate::commands::input::{Body, Item};
use crate::commands::output::Out;
use crate::render::report::{Fork, Page};
use crate::render::{Reduction, reduction_latex};
use crate::x::net::Net;
use crate::x::reduce::{Stopped, Strategy};

/// They show the first term that is reduced.
pub(crate) struct Drawings<'a> {
    args: &'a ReduceArgs,
    page: Option<NewFile>,
    latex: Option<NewFile>,
    reduction: Option<Reduction>,
}

impl<'a> Drawings<'a> {
    pub fn create(args: &'a ReduceArgs, out: &Out) -> Result<Self, Failure> {
        let paths = [args.drawings.report.as_deref(), args.drawings.latex.as_deref()];
        let [page, latex] = NewFile::create(&*out.host, paths, args.input.file.as_deref())?;
        Ok(Self { args, page, latex, reduction: None })
    }

    /// Call it before the reduction proper, which may use up all the time.
    pub fn follow(&mut self, item: &Item, strategy: Strategy, stop: &dyn Fn() -> bool) {
        if let (Body::Net(net, claim), true) =
            (&item.body, !self.args.all && (self.page.is_some() || self.latex.is_some()))
        {
            let (grain, most_steps) = (self.args.grain(), self.args.limits.max_steps);
            self.reduction =
                Some(Reduction::follow(net, *claim, strategy, grain, most_steps, stop));
        }
    }

    /// The page of `--all`. `fork` is called only if one is wanted.
    pub fn write_fork(&mut self, item: &Item, fork: impl FnOnce() -> Fork) -> Result<(), Failure> {
        let Some(file) = self.page.take() else { return Ok(()) };
        file.fill(|file| Page { fork: Some(fork()), ..item.page(&item.subject()) }.write(file))
    }

    pub fn write(
        &mut self,
        item: &Item,
        end: Option<&Net>,
        stopped: Option<Stopped>,
    ) -> Result<(), Failure> {
        let Some(mut reduction) = self.reduction.take() else { return Ok(()) };
        reduction.end_in(end.ok_or(stopped.unwrap_or(Stopped::Interrupted)));
        let latex = self.latex.take().map(|file| (file, reduction_latex(&reduction)));
        if let Some(file) = self.page.take() {
            let page = Page { reduction: Some(reduction), ..item.page(&item.subject()) };
            file.fill(|file| page.write(file))?;
        }
        let Some((file, text)) = latex else { return Ok(()) };
        let text = text.map_err(|error| Failure::new(Exit::Limit, error))?;
        file.fill(|file| file.write_all(text.as_bytes()))
    }
}
