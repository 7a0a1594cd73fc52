//! Which of the processes that wait in a machine the outside could wake, directly or through others.

use rustc_hash::FxHashMap;
use xpi_runtime::syntax::{Data, Form, Name, NodeId};
use xpi_runtime::{BoundValue, Part, Process};

use crate::pi::rights::{self, Rights, Use, Users};
use crate::pi::waiting::Places;

/// Channels from this number on are made by a `new` that has not been reached.
const UNMADE: u32 = 1 << 31;

/// For each part, whether it could be woken. The first summand answers for its whole sum.
pub(super) fn woken(parts: &[Part], process: &Process, places: &Places) -> Vec<bool> {
    let (mut users, mut uses) = (Users::default(), Vec::new());
    for part in parts {
        uses.clear();
        let now = if part.is_output { Rights::SEND } else { Rights::RECEIVE };
        uses.push(Use { channel: part.channel, now, later: Rights::NONE });
        let mut later = |channel, later| {
            uses.extend((channel < UNMADE).then_some(Use { channel, now: Rights::NONE, later }));
        };
        part.sends.iter().for_each(|&channel| later(channel, Rights::GIVE));
        if let Some((node, values)) = &part.then {
            each_use(process, places, *node, values.iter().cloned().collect(), &mut later);
        }
        rights::merge(&mut uses);
        users.push(&uses);
    }
    let mut awake = Vec::from_iter(parts.iter().map(|part| part.is_public));
    users.wake(&mut awake);
    for (place, part) in parts.iter().enumerate() {
        let is_awake = std::mem::take(&mut awake[place]);
        awake[part.first] |= is_awake;
    }
    awake
}

/// What the process below `root` may do with each channel in `values`. What is sure to be stuck,
/// or to fail a match, does nothing.
fn each_use(
    process: &Process,
    places: &Places,
    root: NodeId,
    mut values: FxHashMap<Name, BoundValue>,
    mut found: impl FnMut(u32, Rights),
) {
    let single =
        |channel: u32| BoundValue { tuple: None, channels: [channel].into_iter().collect() };
    let mut nodes = vec![root];
    while let Some(node) = nodes.pop() {
        let mut note = |values: &FxHashMap<Name, BoundValue>, (name, rights): (Name, Rights)| {
            values.get(&name).iter().flat_map(|it| &it.channels).for_each(|&it| found(it, rights));
        };
        if let Some(arguments) = places.calls.get(&node) {
            arguments.iter().for_each(|&argument| note(&values, argument));
            continue;
        }
        let form = process.form(node);
        let is_tuple = |name: Name| values.get(&name).is_some_and(|it| it.tuple.is_some());
        let goes_on = match form {
            Form::Let { binders, tuple, .. } => values.get(&tuple).cloned().is_none_or(|value| {
                values.extend(
                    binders
                        .names
                        .iter()
                        .zip(&value.channels)
                        .map(|(&name, &it)| (name, single(it))),
                );
                value.tuple.is_some_and(|tag| tag.as_deref() == binders.tag)
                    && value.channels.len() == binders.names.len()
            }),
            Form::Output { channel, data: Data::Name(_), .. } => !is_tuple(channel),
            _ if form.uses().any(is_tuple) => false,
            Form::Match { left, right, same, .. } => values
                .get(&left)
                .zip(values.get(&right))
                .is_none_or(|(left, right)| (left == right) == same),
            Form::New { name, .. } => {
                values.entry(name).or_insert_with(|| single(UNMADE + name.index() as u32));
                true
            }
            _ => true,
        };
        if goes_on {
            rights::of_form(form).for_each(|it| note(&values, it));
            nodes.extend(form.children());
        }
    }
}
