//! All that waits in a machine at rest, with the channels that it holds: enough to tell from the
//! text of the process who could still wake whom.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::blocked::{self, Blocked};
use crate::compile::BlockId;
use crate::store::{
    ChanId, Closure, CodeRef, Continuation, Extras, Source, Store, Value, Waiter, read,
};
use crate::syntax::{Name, NodeId};

/// A message, a source, an input or one summand. A channel is a small number that means no more.
#[derive(Debug)]
#[non_exhaustive]
pub struct Part {
    /// How it, or its sum, is listed among the blocked. A plain message is not.
    pub blocked: Option<Blocked>,
    /// The place in the list of the first summand of its sum, or else its own.
    pub first: usize,
    /// Where it waits.
    pub channel: u32,
    /// Whether it waits to send.
    pub is_output: bool,
    /// Whether the host has its channel.
    pub is_public: bool,
    /// The channels in its message.
    pub sends: Vec<u32>,
    /// The node that it goes on with, and the values of the names that are bound above that.
    pub then: Option<(NodeId, Vec<(Name, BoundValue)>)>,
}

/// A name or a tuple.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BoundValue {
    /// For a tuple, its tag.
    pub tuple: Option<Option<Arc<str>>>,
    /// Its names.
    pub channels: SmallVec<[u32; 2]>,
}

/// Values are copied out of their cells, since reading a stand-in takes a lock.
struct Found {
    part: Part,
    message: Option<Value>,
    closure: Option<Opened>,
}

/// A closure's code and captured values.
type Opened = (CodeRef, Vec<Value>);

pub(crate) fn list_parts(store: &Store) -> Vec<Part> {
    let (mut all, mut sums) = (Vec::<Found>::new(), FxHashMap::default());
    let pinned: FxHashSet<ChanId> = store.pinned().collect();
    for (id, cell) in store.cells() {
        let state = cell.lock();
        // Only a source has no extras.
        let mut add = |closure: Option<Opened>,
                       message: Option<&Value>,
                       extra: Option<&Extras>,
                       is_server| {
            let sum = extra.and_then(Extras::claim).map(|sum| Arc::as_ptr(sum).addr());
            let code = closure.as_ref().map(|it| it.0);
            let waiter = extra.and_then(|it| Waiter::of(code, it, is_server, state.name()));
            let part = Part {
                blocked: waiter.and_then(|it| blocked::describe(store, it)),
                first: sum.map_or(all.len(), |sum| *sums.entry(sum).or_insert(all.len())),
                channel: id.bits(),
                is_output: message.is_some() || extra.is_none(),
                is_public: pinned.contains(&id),
                sends: Vec::new(),
                then: None,
            };
            all.push(Found { part, message: message.cloned(), closure });
        };
        let opened = |closure: &Closure| (closure.code, closure.captured.to_vec());
        for message in state.each_message() {
            let then = message.extra.get().and_then(|extra| extra.then.as_ref());
            add(then.map(opened), Some(&message.value), Some(&message.extra), false);
        }
        for offer in state.offers.iter() {
            match &*offer.source {
                Source::Constant(value) => add(None, Some(value), None, false),
                Source::Made { template, .. } => {
                    add(Some(opened(&template.closure)), None, None, false)
                }
                Source::Probe(_) => {}
            }
        }
        for (continuation, extra, is_server) in state.listeners() {
            let closure = match *continuation {
                Continuation::Body(ref closure) => opened(closure),
                Continuation::Forward(to, code) => (code, vec![Value::Name(to)]),
                Continuation::Watch(_) => continue,
            };
            add(Some(closure), None, Some(extra), is_server);
        }
    }

    let mut blocks = FxHashMap::<u32, FxHashSet<BlockId>>::default();
    for (code, _) in all.iter().flat_map(|found| &found.closure) {
        blocks.entry(code.program).or_default().insert(code.block);
    }
    let names = blocks.into_iter().map(|(it, blocks)| (it, store.code(it).captured_names(blocks)));
    let names: FxHashMap<_, _> = names.collect();
    let parts = all.into_iter().map(|Found { mut part, message, closure }| {
        part.sends.extend(message.iter().flat_map(|value| bound_value(store, value).channels));
        part.then = closure.map(|(code, frame)| {
            let names = names[&code.program].get(&code.block).into_iter().flatten();
            let values =
                names.map(|&(name, operand)| (name, bound_value(store, read(&frame, operand))));
            // The block of a prefix has the node of that, and the block of a source all of itself.
            let (node, is_source) = (store.block(code).node, part.is_output && message.is_none());
            let body = store.code(code.program).process.form(node).children().next();
            (body.filter(|_| !is_source).unwrap_or(node), values.collect())
        });
        part
    });
    parts.collect()
}

fn bound_value(store: &Store, value: &Value) -> BoundValue {
    let value = store.resolve(value.clone());
    let (tuple, parts) = match value.parts() {
        Some((tag, parts)) => (Some(tag), parts),
        None => (None, smallvec![value]),
    };
    let channels = parts.into_iter().map(|it| store.resolve(it).id().unwrap_or(ChanId::NOWHERE));
    BoundValue { tuple, channels: channels.map(ChanId::bits).collect() }
}
