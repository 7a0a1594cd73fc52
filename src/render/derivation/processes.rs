//! The rules of a process.

use smallvec::SmallVec;
use xpi_runtime::syntax::{self as pi, Data, Form, Tuple};
use xpi_runtime::{Process, Span};

use super::rules::{Premise, Rules, Side, Use};
use crate::pi::types::{for_each_side, types_of_names};
use crate::render::rule::RuleName;
use crate::render::{NAME_CHARS, clipped};
use crate::x::types::arena::{TypeId, Types};

/// The parts of a tuple that are written out.
const MAX_NAMES: usize = 12;

pub(super) struct ProcessRules<'a> {
    process: &'a Process,
    ids: Vec<pi::NodeId>,
    /// By index, those that occur.
    names: Vec<Option<pi::Name>>,
    types: Option<(Types, Vec<TypeId>)>,
}

impl<'a> ProcessRules<'a> {
    pub fn new(process: &'a Process) -> Self {
        let mut names = vec![None; process.name_count()];
        for node in process.ids().map(|id| process.form(id)) {
            node.uses().chain(node.binders()).for_each(|name| names[name.index()] = Some(name));
        }
        Self { process, ids: process.ids().collect(), names, types: types_of_names(process) }
    }
}

fn left(name: pi::Name) -> Use {
    Use { variable: name.index(), side: Side::Left }
}

fn right(name: pi::Name) -> Use {
    Use { variable: name.index(), side: Side::Right }
}

impl Rules for ProcessRules<'_> {
    const SHOWS_IDLE: bool = false;

    fn size(&self) -> usize {
        self.process.node_count()
    }

    fn premises(&self, node: usize) -> SmallVec<[Premise; 2]> {
        let node = self.process.form(self.ids[node]);
        let binds = || node.binders().flat_map(|bound| [left(bound), right(bound)]).collect();
        node.children().map(|child| Premise { node: child.index(), binds: binds() }).collect()
    }

    fn uses(&self, node: usize) -> SmallVec<[Use; 3]> {
        let (form, mut uses) = (self.process.form(self.ids[node]), SmallVec::new());
        for_each_side(form, |name, side| uses.push(Use { variable: name.index(), side }));
        // A match has no typing rule, but its names must be listed.
        if let Form::Match { .. } = form {
            uses.extend(form.uses().map(left));
        }
        uses
    }

    fn describe(&self, node: usize, name: &mut dyn FnMut(usize) -> String) -> (RuleName, String) {
        let form = self.process.form(self.ids[node]);
        let shown = form.binders().chain(form.uses()).take(MAX_NAMES + 1);
        let names: Vec<_> = shown.map(|it| name(it.index())).collect();
        let tuple = |Tuple { tag, names: all, .. }: Tuple<'_>, parts: &[String]| {
            let parts = &parts[..parts.len().min(all.len())];
            let more = if parts.len() < all.len() { ", …" } else { "" };
            format!("{}<{}{more}>", clipped(tag.unwrap_or(""), NAME_CHARS), parts.join(", "))
        };
        let (rule, head) = match form {
            Form::Par(..) => ("par", "… | …".into()),
            Form::Sum(..) => ("sum", "… + …".into()),
            Form::Bang(_) => ("rep", "!…".into()),
            Form::Tau(_) => ("tau", "tau.…".into()),
            Form::New { .. } => ("new", format!("new {}. …", names[0])),
            Form::Input { .. } => ("in", format!("{}({}).…", names[1], names[0])),
            Form::Output { data, then, .. } => {
                let (rule, sent) = match data {
                    Data::Tuple(it) if it.tag.is_some() => {
                        ("tuple", format!("<{}>", tuple(it, &names[1..])))
                    }
                    Data::Tuple(it) if it.names.len() == 2 => ("pair", tuple(it, &names[1..])),
                    Data::Tuple(it) => ("tuple", tuple(it, &names[1..])),
                    _ => ("out", format!("<{}>", names[1])),
                };
                (rule, format!("{}{sent}{}", names[0], if then.is_some() { ".…" } else { "" }))
            }
            Form::Let { binders, tuple: opened, .. } => {
                ("let", format!("let {} = {} in …", tuple(binders, &names), name(opened.index())))
            }
            Form::Match { same: true, .. } => ("match", format!("[{} = {}]…", names[0], names[1])),
            Form::Match { .. } => ("mismatch", format!("[{} != {}]…", names[0], names[1])),
            _ => ("nil", "0".into()),
        };
        (RuleName::Word(rule), head)
    }

    fn span(&self, node: usize) -> Span {
        self.process.span(self.ids[node])
    }

    fn variables(&self) -> usize {
        self.names.len()
    }

    fn name(&self, variable: usize) -> String {
        self.names[variable].map(|name| self.process.text(name).to_string()).unwrap_or_default()
    }

    fn is_typed(&self) -> bool {
        self.types.is_some()
    }

    fn ty(&self, variable: usize, bytes: usize) -> Option<String> {
        self.types.as_ref().map(|(types, by_name)| types.print(by_name[variable], bytes))
    }
}
