//! The commands that only print a thing in another form: `encode` and `show`.

mod drawings;

use std::io::Write;

use serde_json::json;
use xpi_runtime::Process;
use xpi_runtime::syntax::text::print_marked;

pub(super) use self::drawings::Drawings;
use super::args::{EncodeArgs, Picture, ShowArgs};
use super::exit::{Done, Exit, Failure};
use super::input::{Body, Input, Item};
use super::output::Out;
use crate::render;
use crate::text::limits::PRINTED_TERMS;
use crate::x::Claim;
use crate::x::net::Net;

pub(super) fn encode(&EncodeArgs { input: ref args, marks }: &EncodeArgs, out: &mut Out) -> Done {
    let input = Input::load(args, out)?;
    input.check_claim()?;
    if input.count() > 1 && args.term.is_none() && !args.json {
        out.note(format_args!(
            "these are {} processes; --term gives one, to be run",
            input.count()
        ));
    }
    input.for_each(out, |item, out| {
        let print = |it: &Process| if marks { print_marked(it) } else { it.to_string() };
        let text = match &item.body {
            Body::Net(net, _) => print(&crate::encode(net)),
            Body::Process(process) => print(process),
        };
        if input.json {
            out.json(&json!({ "process": text }))?
        } else {
            writeln!(out, "{text}")?
        }
        Ok(Exit::Done)
    })
}

pub(super) fn show(&ShowArgs { input: ref args, format }: &ShowArgs, out: &mut Out) -> Done {
    let mut args = args.clone();
    let chose_term = args.term.is_some();
    // Two documents in one file would be neither.
    if !args.json {
        args.term = args.term.or(Some(std::num::NonZeroUsize::MIN));
    }
    let input = Input::load(&args, out)?;
    input.require_net("show")?;
    input.check_claim()?;
    if input.count() > 1 && !chose_term && !args.json {
        out.note(format_args!(
            "this is the first of {} terms; --term chooses another",
            input.count()
        ));
    }
    input.for_each(out, |item, out| {
        let text = draw(item, format)?;
        if input.json {
            out.json(&json!({ "text": text }))?
        } else {
            out.write_all(text.as_bytes())?
        }
        Ok(Exit::Done)
    })
}

pub(super) fn draw(item: &Item, picture: Picture) -> Result<String, Failure> {
    let (net, claim) = item.require_net("show")?;
    let draw = match picture {
        Picture::Latex => render::latex,
        Picture::Dot => render::dot,
        Picture::Svg => render::svg,
        Picture::Net => return written_out(net, claim.filter(|_| item.term().is_none())),
    };
    draw(net, claim).map_err(|error| Failure::new(Exit::Limit, error))
}

fn written_out(net: &Net, claim: Option<&Claim>) -> Result<String, Failure> {
    if !net.is_printable() {
        let message =
            format!("its terms and formulas pass the limit of {PRINTED_TERMS} characters");
        return Err(Failure::new(
            Exit::Limit,
            format_args!("the net cannot be printed: {message}"),
        ));
    }
    let claim = claim.map(|claim| format!(": {};\n", claim.sequent()));
    Ok(format!("{}{net}\n", claim.unwrap_or_default()))
}
