//! An outcome, in the user's own names and places.

use xpi_runtime::Span;

use super::limits::{Meter, Stopped};
use super::rules::{Redex, Reduction};
use super::spell::Speller;
use super::term::{Fault, Kind, Name, Part, Shape, TOP, Term};
use crate::pi::outcome::{self, Atom, Sent, canonical, in_order};
use crate::pi::waiting::Wait;

/// A state with no step left outside a prefix. It stands for all those with the same messages that
/// are a deadlock if it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Outcome {
    /// What waits on free names, as [`canonical`] writes it.
    pub messages: Vec<String>,
    /// What the outside took on the way, in order.
    pub taken: Vec<String>,
    /// A shortest way to get here.
    pub path: Vec<Step>,
    /// What waits outside every prefix, in the order of the text, each place once.
    pub waiting: Vec<Wait>,
    /// What is stuck outside every prefix, in the order of the text, each place once.
    pub stuck: Vec<Stuck>,
}

impl Outcome {
    pub fn is_deadlock(&self) -> bool {
        self.waiting.iter().any(Wait::is_deadlocked)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    /// `a<b>`, `a<<b, c>>` or `tau`.
    pub text: String,
    /// The output or the `tau`.
    pub sender: Span,
    pub kind: StepKind,
    /// The process after it, unless that is too long.
    pub remains: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StepKind {
    /// `under` is the prefix that it was taken under, if any.
    Sync {
        receiver: Span,
        under: Option<Span>,
    },
    Tau,
    Taken,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stuck {
    pub span: Span,
    pub fault: Fault,
}

impl Term<'_> {
    fn sent(&self, part: &Part, replicated: bool) -> Option<Sent> {
        let text = |text| self.book.text(text).clone();
        let (message, channel) = (part.message()?, part.names[0]);
        let atom = |&name: &Name| match name.is_free() {
            true => Atom::Free(text(name.text)),
            false => Atom::Private(name.copy.into()),
        };
        let shape = match message.shape {
            Shape::Name => outcome::Shape::Name,
            Shape::Tuple(tag) => outcome::Shape::Tuple(tag.map(text)),
        };
        let atoms = message.names.iter().map(atom).collect();
        channel.is_free().then(|| Sent { channel: text(channel.text), shape, atoms, replicated })
    }

    pub(super) fn messages(&self) -> Vec<String> {
        let outputs = self.ready().filter(|(_, part)| matches!(part.kind, Kind::Output { .. }));
        let sent = outputs.filter_map(|(id, part)| self.sent(part, self.is_replicated(id)));
        canonical(sent.collect())
    }

    /// All but its path.
    pub(super) fn outcome(&self) -> Outcome {
        let (mut marks, mut stuck, mut taken) = (Vec::new(), Vec::new(), Vec::new());
        for (id, part) in self.ready() {
            match part.kind {
                Kind::Stuck(fault) => {
                    stuck.push(Stuck { span: self.book.span(part.origin), fault })
                }
                Kind::Taken { nth, .. } => taken.extend(self.sent(part, false).map(|it| (nth, it))),
                Kind::Abandoned(..) => marks.push(part.clone()),
                _ if part.parent == TOP => marks.extend(self.waits_in(id)),
                _ => {}
            }
        }
        let waits = marks.iter().filter_map(|mark| {
            let Kind::Abandoned(prefix, reason) = mark.kind else { return None };
            let channels = mark.names.iter().map(|name| self.book.text(name.text).clone());
            Some(Wait::new(self.book.span(mark.origin), prefix, channels.collect(), reason))
        });
        let mut waiting: Vec<_> = waits.collect();
        waiting.sort();
        waiting.dedup();
        stuck.sort();
        stuck.dedup();
        taken.sort_by_key(|&(nth, _)| nth);
        let taken = in_order(&Vec::from_iter(taken.into_iter().map(|(_, message)| message)));
        Outcome { messages: self.messages(), taken, path: Vec::new(), waiting, stuck }
    }

    /// The steps from this term on, which is not yet simplified. They are taken again to show what
    /// remains, for as long as `meter` allows.
    pub(super) fn describe(&self, path: &[&(Redex, Reduction)], meter: &mut Meter) -> Vec<Step> {
        let (book, mut speller) = (self.book, Speller::new(self.book));
        let steps = path.iter().map(|(redex, Reduction { sender, receiver, under })| {
            let text = sender.message().map_or("tau".to_owned(), |message| {
                format!("{}<{}>", speller.name(sender.names[0]), speller.message(&message))
            });
            let under = under.map(|prefix| book.span(prefix));
            let kind = match (redex, *receiver) {
                (_, Some(receiver)) => StepKind::Sync { receiver: book.span(receiver), under },
                (Redex::Tau(_), None) => StepKind::Tau,
                (_, None) => StepKind::Taken,
            };
            Step { text, sender: book.span(sender.origin), kind, remains: None }
        });
        let mut steps: Vec<Step> = steps.collect();
        let mut replay = || {
            meter.pass(self.size())?;
            let mut term = Self { litter: Some(vec![self.parts[TOP].clone()]), ..self.clone() };
            term.simplify(meter)?;
            for (step, (redex, _)) in steps.iter_mut().zip(path) {
                meter.pass(term.litter.as_ref().map_or(0, Vec::len))?;
                term = term.reduce(*redex, meter)?.0;
                step.remains = speller.term(&term.with_litter());
            }
            Ok::<(), Stopped>(())
        };
        // The steps stand without what remains.
        replay().ok();
        steps
    }
}
