//! The reduction rules.
//!
//! The rules for `|` and `new` need no function: a [`Term`] does not say in which order its parts
//! stand, so a step may take any two that are under the same prefix.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::book::Origin;
use super::limits::{Meter, Stopped};
use super::term::{Kind, Message, Name, Part, PartId, TOP, Term};

#[derive(Clone, Copy, Debug)]
pub(super) enum Redex {
    Meeting(Meeting),
    /// A `tau` that is under no prefix.
    Tau(PartId),
    /// An output that is under no prefix, and that the outside takes.
    Take(PartId),
}

/// An output and an input on one channel, with only `!`s and sums between them and their scope.
#[derive(Clone, Copy, Debug)]
pub(super) struct Meeting {
    pub sender: PartId,
    pub receiver: PartId,
    /// Of the `!`s above both, outermost first, how many give one copy for the two together.
    shared_copies: usize,
    /// The prefix that both are under, or [`TOP`].
    scope: PartId,
}

/// A step that was taken.
#[derive(Clone, Debug)]
pub(super) struct Reduction {
    /// The output or the `tau`, as it was in the copy that took the step.
    pub sender: Part,
    pub receiver: Option<Origin>,
    pub under: Option<Origin>,
}

impl Term<'_> {
    /// Hands every step that the term can take on its own to `each`.
    pub fn for_each_redex<E>(
        &self,
        nesting: bool,
        mut each: impl FnMut(Redex) -> Result<(), E>,
    ) -> Result<(), E> {
        let scopes = self.scopes();
        let open = if nesting { self.nesting(&scopes) } else { FxHashSet::from_iter([TOP]) };
        let mut ends: IndexMap<_, [Vec<PartId>; 2], FxBuildHasher> = IndexMap::default();
        let (mut binders, mut outputs) = (FxHashMap::default(), FxHashSet::default());
        let mut in_sum = vec![false; self.size()];
        for (id, part) in self.iter().filter(|&(id, _)| open.contains(&scopes[id])) {
            in_sum[id] = part.kind == Kind::Sum || in_sum[part.parent];
            // Under an input, a sum, a `tau` and an output prefix wait.
            let waits =
                in_sum[id] || matches!(part.kind, Kind::Tau | Kind::Output { prefix: true, .. });
            match part.kind {
                _ if waits && scopes[id] != TOP => {}
                Kind::Tau => each(Redex::Tau(id))?,
                // Of equal messages side by side, it makes no difference which is taken.
                Kind::Output { prefix, .. }
                    if prefix || outputs.insert((part.parent, part.kind, &part.names)) =>
                {
                    ends.entry((scopes[id], part.names[0])).or_default()[0].push(id);
                }
                Kind::Input { .. } => {
                    ends.entry((scopes[id], part.names[0])).or_default()[1].push(id);
                }
                Kind::New => _ = binders.insert((scopes[id], part.names[0]), id),
                _ => {}
            }
        }
        for (&(scope, channel), [senders, receivers]) in &ends {
            let pairs =
                senders.iter().flat_map(|&one| receivers.iter().map(move |&two| (one, two)));
            for (sender, receiver) in pairs {
                // The two ends may come from one copy or from two, but must agree on the channel.
                let declared = binders.get(&(scope, channel)).copied().unwrap_or(scope);
                for shared_copies in self.bangs_over(declared).len()..self.sharing(sender, receiver)
                {
                    each(Redex::Meeting(Meeting { sender, receiver, shared_copies, scope }))?;
                }
            }
        }
        Ok(())
    }

    /// One more than the copies that two ends may share. A sum does not meet itself, so two of its
    /// summands must come from two copies.
    fn sharing(&self, one: PartId, other: PartId) -> usize {
        let [one, other] = [one, other].map(|end| Vec::from_iter(self.above(end)));
        let common =
            std::iter::zip(one.iter().rev(), other.iter().rev()).take_while(|(a, b)| a == b);
        let kinds = common.map(|(&id, _)| self.parts[id].kind);
        let is_choice = kinds.clone().last() == Some(Kind::Sum);
        kinds.filter(|&kind| kind == Kind::Bang).count() + usize::from(!is_choice)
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
        let spares = self.parts.iter().filter(|part| part.kind == Kind::Input { spare: true });
        let spares: FxHashSet<_> =
            spares.map(|part| (part.parent, part.origin, part.names[0])).collect();
        let mut children = vec![0; self.size()];
        self.iter().for_each(|(_, part)| children[part.parent] += 1);

        let mut open = FxHashSet::from_iter([TOP]);
        for (id, part) in self.iter() {
            let (scope, parent) = (scopes[id], part.parent);
            let passes = match part.kind {
                Kind::Input { .. } | Kind::Let { .. } if parent == scope => true,
                Kind::Input { .. } => {
                    let is_server = children[parent] == 1 && self.parts[parent].parent == scope;
                    is_server && !spares.contains(&(scope, part.origin, part.names[0]))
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
    ///
    /// ```text
    /// ──────────────────────────────────        ──────────────
    ///  a<p>.Q | a(x).P  →  Q | P[p/x]            tau.P  →  P
    /// ```
    pub fn reduce(&self, redex: Redex, meter: &mut Meter) -> Result<(Self, Reduction), Stopped> {
        meter.pass(self.size())?;
        let mut term = self.clone();
        let reduction = match redex {
            Redex::Meeting(meeting) => {
                let [sender, receiver] = term.share_copies(meeting, meter)?;
                let [sender, receiver] = term.single_out([sender, receiver], meter)?;
                let sender = term.pass_prefix(sender);
                term.receive(receiver, sender.message().expect("a sender is an output"));
                let origin = |id: PartId| self.parts[id].origin;
                let under = (meeting.scope != TOP).then(|| origin(meeting.scope));
                Reduction { sender, receiver: Some(origin(meeting.receiver)), under }
            }
            Redex::Tau(alone) | Redex::Take(alone) => {
                let [alone] = term.single_out([alone], meter)?;
                Reduction { sender: term.pass_prefix(alone), receiver: None, under: None }
            }
        };
        term.simplify(meter)?;
        Ok((term, reduction))
    }

    /// Leaves the continuation of a prefix in its place, and gives the prefix.
    pub fn pass_prefix(&mut self, id: PartId) -> Part {
        let prefix = self.parts[id].clone();
        self.parts[id].kind = Kind::Group;
        prefix
    }

    pub fn receive(&mut self, input: PartId, message: Message) {
        let binder: Name = self.pass_prefix(input).names[1];
        self.substitute(input, [(binder, message)]);
    }

    /// Unfolds the `!`s that give one copy for both ends, and returns where they are in it.
    fn share_copies(
        &mut self,
        meeting: Meeting,
        meter: &mut Meter,
    ) -> Result<[PartId; 2], Stopped> {
        let mut ends = [meeting.sender, meeting.receiver];
        let servers_over_scope = self.bangs_over(meeting.scope).len();
        for copy in 0..meeting.shared_copies {
            meter.pass(self.size())?;
            let first_of_copy = self.size();
            let places = self.unfold(self.bangs_over(ends[0])[0]);
            ends = ends.map(|end| places[&end]);
            if let Kind::Input { spare } = &mut self.parts[first_of_copy].kind {
                *spare = copy < servers_over_scope;
            }
        }
        Ok(ends)
    }

    /// Unfolds each `!` over the prefixes that are to act, and settles each sum over them in their
    /// favour. Returns where they are then.
    ///
    /// ```text
    ///  P | !P | Q → R              P | Q → R
    /// ────────────────        ──────────────────
    ///    !P | Q → R            (P + S) | Q → R
    /// ```
    pub fn single_out<const N: usize>(
        &mut self,
        mut ends: [PartId; N],
        meter: &mut Meter,
    ) -> Result<[PartId; N], Stopped> {
        for end in &mut ends {
            while let Some(&bang) = self.bangs_over(*end).first() {
                meter.pass(self.size())?;
                *end = self.unfold(bang)[end];
            }
        }
        let above = ends.iter().flat_map(|&end| self.above(end));
        let chosen: Vec<_> = above.filter(|&id| self.parts[id].kind.is_transparent()).collect();
        if !chosen.is_empty() {
            chosen.iter().for_each(|&id| self.parts[id].kind = Kind::Group);
            self.drop_summands_without_a_sum(Kind::Gone);
        }
        Ok(ends)
    }

    /// The `!`s above a part, outermost first.
    fn bangs_over(&self, id: PartId) -> Vec<PartId> {
        let bangs = self.above(id).filter(|&id| self.parts[id].kind == Kind::Bang);
        let mut bangs: Vec<_> = bangs.collect();
        bangs.reverse();
        bangs
    }
}
