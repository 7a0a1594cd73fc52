//! The reduction rules.
//!
//! The rules for `|` and `new` need no function: a [`Term`] does not say in which order its parts
//! stand, so a step may take any two that are under the same prefix.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use xpi_runtime::syntax::NodeId;

use super::limits::{Meter, Stopped};
use super::term::{Kind, Message, Name, PartId, TOP, Term};

/// An output and an input on one channel, with nothing but `!`s between them and their scope.
#[derive(Clone, Copy, Debug)]
pub(super) struct Redex {
    sender: PartId,
    receiver: PartId,
    /// Of the `!`s above both, outermost first, how many give one copy for the two together.
    shared_copies: usize,
    /// The prefix that both are under, or [`TOP`].
    scope: PartId,
}

/// A step that was taken.
#[derive(Clone, Copy, Debug)]
pub(super) struct Communication {
    pub channel: Name,
    pub message: Message,
    pub sender: NodeId,
    pub receiver: NodeId,
    pub under: Option<NodeId>,
}

impl Term {
    /// Hands every step that the term can take to `each`.
    pub fn for_each_redex<E>(
        &self,
        nesting: bool,
        mut each: impl FnMut(Redex) -> Result<(), E>,
    ) -> Result<(), E> {
        let scopes = self.scopes();
        let open = if nesting { self.nesting(&scopes) } else { FxHashSet::from_iter([TOP]) };
        let mut ends: IndexMap<_, [Vec<PartId>; 2], FxBuildHasher> = IndexMap::default();
        let (mut binders, mut outputs) = (FxHashMap::default(), FxHashSet::default());
        for (id, part) in self.iter().filter(|&(id, _)| open.contains(&scopes[id])) {
            match part.kind {
                // Of equal messages side by side, it makes no difference which is taken.
                Kind::Output { channel, .. } if outputs.insert((part.parent, part.kind)) => {
                    ends.entry((scopes[id], channel)).or_default()[0].push(id);
                }
                Kind::Input { channel, .. } => {
                    ends.entry((scopes[id], channel)).or_default()[1].push(id);
                }
                Kind::New(name) => _ = binders.insert((scopes[id], name), id),
                _ => {}
            }
        }
        for (&(scope, channel), [senders, receivers]) in &ends {
            let pairs =
                senders.iter().flat_map(|&one| receivers.iter().map(move |&two| (one, two)));
            for (sender, receiver) in pairs {
                // The two ends may come from one copy or from two, but must agree on the channel.
                let common = std::iter::zip(self.bangs_over(sender), self.bangs_over(receiver));
                let most = common.take_while(|(one, other)| one == other).count();
                let least = match binders.get(&(scope, channel)) {
                    Some(&new) => self.bangs_over(new).len(),
                    None => self.bangs_over(scope).len(),
                };
                for shared_copies in least..=most {
                    each(Redex { sender, receiver, shared_copies, scope })?;
                }
            }
        }
        Ok(())
    }

    /// Whether no step is left outside a prefix.
    pub fn is_at_rest(&self) -> bool {
        self.for_each_redex(false, Err).is_ok()
    }

    /// The scopes in which steps may be taken.
    ///
    /// ```text
    ///       P → Q                       P → Q                         P → Q
    /// ─────────────────     ───────────────────────────     ────────────────────────────
    ///  a(x).P → a(x).Q       a(x, y).P → a(x, y).Q           !a(x).P → a(x).Q | !a(x).P
    /// ```
    ///
    /// The last is used only while the server has no such spare copy. More copies would add
    /// endless states, and no outcome.
    fn nesting(&self, scopes: &[PartId]) -> FxHashSet<PartId> {
        let spares: FxHashSet<_> = (self.iter())
            .filter_map(|(_, part)| match part.kind {
                Kind::Input { channel, spare: true, .. } => {
                    Some((part.parent, part.origin, channel))
                }
                _ => None,
            })
            .collect();
        let mut children = vec![0; self.size()];
        self.iter().for_each(|(_, part)| children[part.parent] += 1);

        let mut open = FxHashSet::from_iter([TOP]);
        for (id, part) in self.iter() {
            let (scope, parent) = (scopes[id], part.parent);
            let passes = match part.kind {
                Kind::Input { .. } | Kind::Let { .. } if parent == scope => true,
                Kind::Input { channel, .. } => {
                    let is_server = children[parent] == 1 && self.parts[parent].parent == scope;
                    is_server && !spares.contains(&(scope, part.origin, channel))
                }
                _ => false,
            };
            if passes && open.contains(&scope) {
                open.insert(id);
            }
        }
        open
    }

    /// The term after one step.
    pub fn reduce(
        &self,
        redex: Redex,
        meter: &mut Meter,
    ) -> Result<(Self, Communication), Stopped> {
        meter.pass(self.size())?;
        let mut term = self.clone();
        let (sender, receiver) = term.replication(redex, meter)?;
        let (channel, message) = term.communication(sender, receiver);
        term.simplify(meter)?;

        let origin = |id: PartId| self.parts[id].origin;
        let (sender, receiver) = (origin(redex.sender), origin(redex.receiver));
        let under = (redex.scope != TOP).then(|| origin(redex.scope));
        Ok((term, Communication { channel, message, sender, receiver, under }))
    }

    /// Unfolds each `!` over the two ends, and returns where they are in the copies.
    ///
    /// ```text
    ///  P | !P | Q → R
    /// ────────────────
    ///    !P | Q → R
    /// ```
    fn replication(
        &mut self,
        redex: Redex,
        meter: &mut Meter,
    ) -> Result<(PartId, PartId), Stopped> {
        let Redex { mut sender, mut receiver, shared_copies, scope } = redex;
        let servers_over_scope = self.bangs_over(scope).len();
        for copy in 0..shared_copies {
            meter.pass(self.size())?;
            let first_of_copy = self.size();
            let places = self.unfold(self.bangs_over(sender)[0]);
            (sender, receiver) = (places[&sender], places[&receiver]);
            if let Kind::Input { spare, .. } = &mut self.parts[first_of_copy].kind {
                *spare = copy < servers_over_scope;
            }
        }
        for end in [&mut sender, &mut receiver] {
            while let Some(&bang) = self.bangs_over(*end).first() {
                meter.pass(self.size())?;
                *end = self.unfold(bang)[end];
            }
        }
        Ok((sender, receiver))
    }

    /// ```text
    /// ──────────────────────────
    ///  a<p> | a(x).P  →  P[p/x]
    /// ```
    fn communication(&mut self, sender: PartId, receiver: PartId) -> (Name, Message) {
        let output = std::mem::replace(&mut self.parts[sender].kind, Kind::Gone);
        let input = std::mem::replace(&mut self.parts[receiver].kind, Kind::Group);
        let (Kind::Output { channel, message }, Kind::Input { binder, .. }) = (output, input)
        else {
            unreachable!("a redex is an output and an input");
        };
        self.substitute(binder, message);
        (channel, message)
    }

    /// The `!`s above a part, outermost first.
    fn bangs_over(&self, id: PartId) -> Vec<PartId> {
        let above = |&id: &PartId| (id != TOP).then(|| self.parts[id].parent);
        let ancestors = std::iter::successors(above(&id), above);
        let mut bangs: Vec<_> = ancestors.filter(|&id| self.parts[id].kind == Kind::Bang).collect();
        bangs.reverse();
        bangs
    }
}
