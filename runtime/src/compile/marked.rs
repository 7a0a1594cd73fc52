//! Flattening a marked process for a [strategy](Strategy).
//!
//! A marked replication does not start: it is *parked* at one end of its channel. Each partner gets
//! a copy that uses a fresh channel in place of that one, so the block takes the channel as its
//! parameter. A forwarder becomes a *link* between two channels, unless one of these laws removes it:
//!
//! ```text
//! new a. (P | a => t)  =  P[t/a]     if P only sends on a
//! new y. (f => y | Q)  =  Q[f/y]     if Q only receives on y
//! ```
//!
//! Two short cuts save copies. If a marked block is only a link, a source or an input, then that is
//! parked in its place. And if one scope parks a block at each end of a private channel, the block
//! that the strategy would start is inlined.

use smallvec::SmallVec;

use super::block::{BlockId, Param};
use super::flat::Flat;
use super::op::{End, Op, Refusal, Sent, Use};
use crate::base::config::Strategy;
use crate::syntax::{Data, Form, Marks, Name, NodeId, Process};

type Nodes = SmallVec<[NodeId; 4]>;
type Names = SmallVec<[Name; 4]>;

pub(super) fn lower(process: &Process, strategy: Strategy, short: bool) -> Flat {
    let mut lowering = Lowering {
        process,
        by_name: strategy == Strategy::CallByName,
        short,
        uses: count_uses(process),
        current: (0..process.name_count() as u32).map(Name).collect(),
        flat: Flat::new(process),
        work: Vec::with_capacity(process.node_count() / 4),
    };
    let block = lowering.flat.open(process.root(), BlockId::ROOT);
    lowering.visit(process.root(), Place { block, supplies: Supplies::Anything });
    while let Some(work) = lowering.work.pop() {
        match work {
            Work::Visit(id, place) => lowering.visit(id, place),
            Work::Source(id, block) => lowering.fill_source(id, block),
            Work::Rename(name, to) => lowering.current[name.index()] = to,
        }
    }
    lowering.flat
}

/// How often a name is used in each [way](Use), as far as a byte can count.
type Uses = [u8; 3];

fn count_uses(process: &Process) -> Vec<Uses> {
    let mut uses = vec![Uses::default(); process.name_count()];
    for form in process.ids().map(|id| process.form(id)) {
        let mut how = match form {
            Form::Output { .. } => Use::Sends,
            Form::Input { .. } => Use::Receives,
            _ => Use::Escapes,
        };
        form.uses().for_each(|name| {
            let count = &mut uses[name.index()][std::mem::replace(&mut how, Use::Escapes) as usize];
            *count = count.saturating_add(1);
        });
    }
    uses
}

enum Work {
    Visit(NodeId, Place),
    Source(NodeId, BlockId),
    Rename(Name, Name),
}

#[derive(Clone, Copy)]
struct Place {
    block: BlockId,
    supplies: Supplies,
}

/// What the innermost marked process may send on, if the program is to be
/// [closed](super::Program::is_closed).
#[derive(Clone, Copy, PartialEq, Eq)]
enum Supplies {
    Anything,
    Only(Name),
    Nothing,
}

/// A marked replication.
struct Parked {
    node: NodeId,
    sends: bool,
    eager: bool,
    /// The channel in its mark.
    mark: Name,
    /// The channel that its body uses: `mark`, or a private name that is only forwarded to or from it.
    own: Name,
    /// The parts of its body, without that forwarder.
    parts: Nodes,
}

struct Lowering<'p> {
    process: &'p Process,
    by_name: bool,
    short: bool,
    uses: Vec<Uses>,
    /// What each written name stands for in the node being visited.
    current: Vec<Name>,
    flat: Flat,
    work: Vec<Work>,
}

impl Lowering<'_> {
    fn name(&self, written: Name) -> Name {
        self.current[written.index()]
    }

    /// The processes that stand side by side in `id`.
    fn parts(&self, id: NodeId) -> Nodes {
        let (mut parts, mut open) = (Nodes::new(), Nodes::from_slice(&[id]));
        while let Some(id) = open.pop() {
            match self.process.form(id) {
                Form::Nil => {}
                Form::Par(left, right) => open.extend([right, left]),
                _ => parts.push(id),
            }
        }
        parts
    }

    /// The names of the `new`s at the top of `id`, and the parts below them.
    fn scope(&self, mut id: NodeId) -> (Names, Nodes) {
        let mut privates = Names::new();
        while let Form::New { name, body } = self.process.form(id) {
            privates.push(name);
            id = body;
        }
        (privates, self.parts(id))
    }

    /// `from => to`
    fn forwarder(&self, id: NodeId) -> Option<(Name, Name)> {
        let Form::Input { channel: from, binder, body } = self.process.form(id) else {
            return None;
        };
        let Form::Output { channel: to, data, then: None } = self.process.form(body) else {
            return None;
        };
        (data == Data::Name(binder) && to != binder && to != from).then_some((from, to))
    }

    /// `!(from => to)`, without marks
    fn link(&self, id: NodeId) -> Option<(Name, Name)> {
        let Form::Bang(body) = self.process.form(id) else { return None };
        self.forwarder(body).filter(|_| self.process.marks(id) == Marks::default())
    }

    /// Whether exactly one node sends on the name or, without `sender`, receives on it.
    fn has_one(&self, name: Name, sender: bool) -> bool {
        self.uses[name.index()][if sender { Use::Sends } else { Use::Receives } as usize] == 1
    }

    /// Whether a law removes a forwarder that is the private name's one sender, or one receiver.
    fn is_removable(&self, name: Name, sender: bool, privates: &[Name]) -> bool {
        self.has_one(name, sender)
            && self.uses[name.index()][Use::Escapes as usize] == 0
            && privates.contains(&name)
    }

    /// The output among `parts` that makes their scope a source, and its channel.
    fn output(&self, privates: &[Name], parts: &[NodeId]) -> Option<(usize, Name)> {
        parts.iter().enumerate().find_map(|(place, &id)| match self.process.form(id) {
            Form::Output { channel, then: None, .. } if !privates.contains(&channel) => {
                Some((place, channel))
            }
            _ => None,
        })
    }

    fn parked(&self, node: NodeId, privates: &[Name]) -> Option<Parked> {
        let Form::Bang(body) = self.process.form(node) else { return None };
        let Marks { supplies, consumes, eager } = self.process.marks(node);
        let sends = supplies.is_some() && (self.by_name || consumes.is_none());
        let mark = if sends { supplies } else { consumes }?;
        let (mut own, mut parts) = (mark, self.parts(body));
        let removable = parts.iter().enumerate().find_map(|(place, &id)| {
            let (from, to) = self.forwarder(id)?;
            let (outer, inner) = if sends { (to, from) } else { (from, to) };
            (outer == mark && self.is_removable(inner, !sends, privates)).then_some((place, inner))
        });
        if let Some((place, inner)) = removable.filter(|_| !privates.contains(&mark)) {
            parts.remove(place);
            own = inner;
        }
        Some(Parked { node, sends, eager, mark, own, parts })
    }

    fn note_send(&mut self, channel: Name, place: Place) {
        self.flat.is_closed &=
            [Supplies::Anything, Supplies::Only(channel)].contains(&place.supplies);
    }

    fn visit(&mut self, id: NodeId, place: Place) {
        let (privates, parts) = self.scope(id);
        let Some((output, channel)) = self.output(&privates, &parts) else {
            return self.side_by_side(privates, &parts, place);
        };
        let (channel, end) = (self.name(channel), self.source(id, place));
        self.note_send(channel, place);
        self.flat.add(place.block, parts[output], Op::Connect { channel, end });
    }

    fn source(&mut self, id: NodeId, place: Place) -> End<Name> {
        let block = self.flat.open(id, place.block);
        self.work.push(Work::Source(id, block));
        End::Source(block)
    }

    fn fill_source(&mut self, id: NodeId, block: BlockId) {
        let (privates, mut parts) = self.scope(id);
        let Some((output, _)) = self.output(&privates, &parts) else { return };
        let node = parts.remove(output);
        if let Form::Output { data, .. } = self.process.form(node) {
            let give = Op::Give { data: Sent::new(data) }.map(|name| self.name(name));
            self.flat.add(block, node, give);
        }
        self.side_by_side(privates, &parts, Place { block, supplies: Supplies::Nothing });
    }

    fn receiver(&mut self, id: NodeId, place: Place) -> Option<End<Name>> {
        let Form::Input { binder, body, .. } = self.process.form(id) else { return None };
        let (block, body) = self.flat.open_input(self.process, (id, binder, body), place.block);
        self.work.push(Work::Visit(body, Place { block, ..place }));
        Some(End::Receiver(block))
    }

    fn side_by_side(&mut self, mut privates: Names, parts: &[NodeId], place: Place) {
        let mut parked: SmallVec<[Parked; 2]> = SmallVec::new();
        let (mut removed, mut rest) = (Names::new(), Nodes::new());
        for &id in parts {
            if let Some(block) = self.parked(id, &privates) {
                removed.extend(Some(block.own).filter(|&own| own != block.mark));
                parked.push(block);
            } else if let Some((from, to)) = self.link(id)
                && self.is_removable(from, false, &privates)
            {
                self.current[from.index()] = self.name(to);
                removed.push(from);
            } else {
                rest.push(id);
            }
        }
        rest.into_iter().for_each(|id| self.unmarked(id, place));
        // With a block parked at each end of a private channel, inline the one that would start.
        if let [first, second] = &mut parked[..]
            && self.short
            && (first.sends != second.sends && !first.eager && !second.eager)
            && self.name(first.mark) == self.name(second.mark)
            && privates.contains(&self.name(first.mark))
        {
            let (preferred, other) =
                if first.sends == self.by_name { (second, first) } else { (first, second) };
            let (stays, starts) =
                if self.is_one_prefix(preferred) { (preferred, other) } else { (other, preferred) };
            starts.eager = true;
            //  new g. (f => g | g(z).P)  =  f(z).P,     and the same for an output
            if let Some(far) = self.linked_to(starts).filter(|_| self.is_one_prefix(stays))
                && let Some(end) = self.inlined_end(stays, place)
            {
                let channel = self.name(far);
                if end.sends() {
                    self.note_send(channel, place);
                }
                self.flat.add(place.block, stays.node, Op::Connect { channel, end });
                removed.push(self.name(stays.mark));
                parked.clear();
            }
        }
        privates.retain(|name| !removed.contains(name));
        self.flat.at(place.block).locals.extend_from_slice(&privates);
        parked.into_iter().for_each(|block| self.park(&block, place));
    }

    fn unmarked(&mut self, id: NodeId, place: Place) {
        let op = match (self.process.form(id), self.forwarder(id), self.link(id)) {
            (Form::New { .. } | Form::Output { then: None, .. }, ..) => {
                return self.work.push(Work::Visit(id, place));
            }
            (Form::Bang(body), ..) if self.process.marks(id).eager => {
                return self.work.push(Work::Visit(body, place));
            }
            (_, Some((from, to)), _) => {
                self.note_send(self.name(to), place);
                Op::Connect { channel: self.name(to), end: End::From(self.name(from)) }
            }
            (_, _, Some((from, to))) => {
                Op::Park { channel: self.name(to), end: End::From(self.name(from)) }
            }
            (Form::Input { channel, .. }, ..) => match self.receiver(id, place) {
                Some(end) => Op::Connect { channel: self.name(channel), end },
                None => return,
            },
            _ => Op::Refuse(Refusal::Unmarked),
        };
        self.flat.add(place.block, id, op);
    }

    /// Whether the block is one output or one input on its channel, which it uses nowhere else.
    fn is_one_prefix(&self, block: &Parked) -> bool {
        let &[only] = &block.parts[..] else { return false };
        let subject = match self.process.form(only) {
            Form::Input { channel, .. } if self.forwarder(only).is_none() => Some((channel, false)),
            Form::New { .. } | Form::Output { .. } => {
                let (privates, parts) = self.scope(only);
                self.output(&privates, &parts).map(|(_, channel)| (channel, true))
            }
            _ => None,
        };
        subject == Some((block.own, block.sends)) && self.has_one(block.own, block.sends)
    }

    /// If the block is only a forwarder: its other channel.
    fn linked_to(&self, block: &Parked) -> Option<Name> {
        let &[only] = &block.parts[..] else { return None };
        let (from, to) = self.forwarder(only)?;
        let (near, far) = if block.sends { (to, from) } else { (from, to) };
        (near == block.own).then_some(far)
    }

    /// What to park in place of a block that is only a link, a source or an input.
    fn inlined_end(&mut self, block: &Parked, place: Place) -> Option<End<Name>> {
        let &[only] = &block.parts[..] else { return None };
        match self.linked_to(block).map(|far| self.name(far)) {
            Some(from) if block.sends => Some(End::From(from)),
            Some(to) => {
                self.note_send(to, place);
                Some(End::To(to))
            }
            _ if !self.is_one_prefix(block) => None,
            _ if block.sends => Some(self.source(only, place)),
            _ => self.receiver(only, place),
        }
    }

    fn park(&mut self, block: &Parked, place: Place) {
        let channel = self.name(block.mark);
        if let Some(end) =
            (self.short && !block.eager).then(|| self.inlined_end(block, place)).flatten()
        {
            return self.flat.add(place.block, block.node, Op::Park { channel, end });
        }
        let (mut body, mut own) = (place.block, channel);
        if !(block.eager && self.short) {
            body = self.flat.open(block.node, place.block);
            let end = if block.sends { End::Supplier(body) } else { End::Consumer(body) };
            let op = if block.eager { Op::Enter { body } } else { Op::Park { channel, end } };
            self.flat.add(place.block, block.node, op);
        }
        if !block.eager {
            own = self.flat.fresh_name(block.own);
            let draft = self.flat.at(body);
            draft.param = Param::Name;
            draft.locals.push(own);
        }
        let supplies = if block.sends { Supplies::Only(own) } else { place.supplies };
        let names = [block.mark, block.own];
        let restored = names.map(|name| Work::Rename(name, self.name(name)));
        self.work.extend(restored);
        let place = Place { block: body, supplies };
        self.work.extend(block.parts.iter().map(|&part| Work::Visit(part, place)));
        self.work.extend(names.map(|name| Work::Rename(name, own)));
    }
}
