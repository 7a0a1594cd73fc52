//! `xpi-run check`

use std::collections::BTreeSet;
use std::io::Write;

use serde_json::json;
use xpi_runtime::syntax::{Node, Payload};

use super::args::CheckArgs;
use super::exit::{Done, Exit, Failure};
use super::input::{Body, Input};
use crate::x::net::Polarity;
use crate::{pi, render};

pub(super) fn check(&CheckArgs { input: ref args, tree }: &CheckArgs) -> Done {
    let input = Input::load(args)?;
    input.for_each(|item, out| {
        let sequent = match &item.body {
            Body::Net(net, _) => net.principal_type(),
            Body::Process(process) => pi::principal_type(process),
        };
        if input.json {
            let [inputs, outputs] = sides(&item.body);
            let types = sequent.as_ref().ok().map(|sequent| sequent.types());
            out.json(&json!({ "types": types, "inputs": inputs, "outputs": outputs }))?;
        } else {
            if tree {
                let columns = out.columns();
                out.coloured(&match &item.body {
                    Body::Net(net, claim) => render::net_tree(net, *claim, columns),
                    Body::Process(process) => render::process_tree(process, columns),
                })?;
            }
            if let (Ok(sequent), false) = (&sequent, tree) {
                writeln!(out, "{sequent}")?;
            }
        }
        out.flush()?;
        let checked = sequent
            .map_err(|error| Failure::answer(&error, &input.source))
            .and_then(|_| input.check_claim());
        Ok(checked.map_or_else(Failure::report, |()| Exit::Done))
    })
}

/// The free names on the left and on the right. They need no type.
fn sides(body: &Body) -> [BTreeSet<String>; 2] {
    let mut sides = [BTreeSet::new(), BTreeSet::new()];
    match body {
        Body::Net(net, _) => {
            for (name, connector) in net.free_connectors() {
                sides[usize::from(net.polarity(connector) == Polarity::Plug)]
                    .insert(name.to_string());
            }
        }
        Body::Process(process) => {
            for id in process.ids() {
                let names = match process.node(id) {
                    Node::Input { channel: name, .. } | Node::Let { pair: name, .. } => {
                        [vec![name], vec![]]
                    }
                    Node::Output { channel, payload: Payload::Name(name) } => {
                        [vec![name], vec![channel, name]]
                    }
                    Node::Output { channel, payload: Payload::Pair(first, second) } => {
                        [vec![first], vec![channel, second]]
                    }
                    _ => continue,
                };
                for (side, names) in sides.iter_mut().zip(names) {
                    side.extend(
                        names
                            .into_iter()
                            .filter(|&name| process.is_free(name))
                            .map(|name| process.text(name).to_string()),
                    );
                }
            }
        }
    }
    sides
}
