//! What a process has become after each sync of a run. The events of a run do not say that, so the
//! syncs are taken again by the plain rules. Where several steps fit an event, the later ones decide.

use rustc_hash::FxHashMap;

use super::replay::{Replay, Replayer};
use super::space::{Move, Space};
use super::{Options, Question, Step, StepKind};
use crate::text::naming::continues_name;

/// How many steps are tried in all.
const MOST_TRIED: usize = 20_000;

/// A sync, as a run tells of it.
#[derive(Clone, Debug)]
pub(crate) struct Seen<'a> {
    /// `a#1<b>` or `tau`.
    pub message: &'a str,
    /// Where the input or the `tau` starts. The outside has no place.
    pub receiver: Option<u32>,
    /// The messages that it set off.
    pub sends: Vec<&'a str>,
}

/// From the private names of the plain rules to those of the run.
type Renaming = FxHashMap<String, String>;

struct Fork<'a> {
    replay: Replay<'a>,
    text: Option<String>,
    renaming: Renaming,
    untried: Vec<Move>,
}

/// The process at the start and after each of `syncs`, as far as they can be followed. A text that
/// is too long is `None`.
pub(crate) fn follow(question: Question, syncs: &[Seen]) -> Vec<Option<String>> {
    let (book, processes) = question.read();
    let mut space = Space::new(&book, &processes, question, Options::default(), &|| false);
    space.tells_alike_apart = true;
    let Some(mut replayer) = Replayer::new(&mut space) else { return Vec::new() };
    let mut replay = replayer.along(&[]);
    let text = replayer.text(&mut replay);
    let mut forks =
        vec![Fork::new(replay, text, Renaming::default(), syncs.first(), &mut replayer)];
    let mut longest = Vec::new();
    for _ in 0..MOST_TRIED {
        let Some(seen) = syncs.get(forks.len() - 1) else { break };
        let Some(fork) = forks.last_mut() else { break };
        let Some(next) = fork.untried.pop() else {
            if forks.len() > longest.len() {
                longest = texts(&forks);
            }
            forks.pop();
            if forks.is_empty() {
                break;
            }
            continue;
        };
        let mut replay = replayer.after(&fork.replay, &next);
        let Some(step) = replay.path.pop() else { continue };
        if let Some(renaming) = seen.fits(&step, &fork.renaming) {
            let next = syncs.get(forks.len());
            forks.push(Fork::new(replay, step.remains, renaming, next, &mut replayer));
        }
    }
    if forks.len() > longest.len() { texts(&forks) } else { longest }
}

impl<'a> Fork<'a> {
    fn new(
        replay: Replay<'a>,
        text: Option<String>,
        renaming: Renaming,
        next: Option<&Seen>,
        replayer: &mut Replayer<'_, 'a>,
    ) -> Self {
        let (space, mut untried) = (&mut *replayer.space, Vec::new());
        let state = &replay.state;
        if space.look_at(state).and_then(|()| space.moves(state, &mut untried)).is_err() {
            untried.clear();
        }
        untried.retain(|step| {
            let receiver = space.reaction(step).reduction.receiver;
            let start = receiver.map(|it| space.threads.book.span(it).start);
            next.is_some_and(|seen| start.is_none() || start == seen.receiver)
        });
        untried.reverse();
        Self { replay, text, renaming, untried }
    }
}

impl Seen<'_> {
    /// The renaming under which `step` is this sync, if there is one that extends `known`.
    fn fits(&self, step: &Step, known: &Renaming) -> Option<Renaming> {
        let place = match step.kind {
            StepKind::Sync { receiver, .. } => Some(receiver.start),
            StepKind::Tau => Some(step.sender.start),
            StepKind::Taken => None,
        };
        (place == self.receiver).then_some(())?;
        let mut renaming = known.clone();
        for (plain, run) in names(&step.text).zip(names(self.message)) {
            let is_taken = |(other, image): (&String, &String)| other != plain && image == run;
            if stem(plain) != stem(run) || renaming.iter().any(is_taken) {
                return None;
            }
            (renaming.entry(plain.to_owned()).or_insert_with(|| run.to_owned()) == run)
                .then_some(())?;
        }
        let Some(remains) = &step.remains else { return Some(renaming) };
        let remains = Vec::from_iter(names(remains).map(stem));
        let is_there = |send: &&str| {
            let send = Vec::from_iter(names(send).map(stem));
            send.is_empty() || remains.windows(send.len()).any(|it| it == send)
        };
        self.sends.iter().all(is_there).then_some(renaming)
    }
}

fn is_in_name(c: char) -> bool {
    continues_name(c) || c == '#'
}

/// What a signal carries is not always written.
fn names(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_in_name(c)).filter(|name| !name.is_empty() && stem(name) != "signal")
}

fn stem(name: &str) -> &str {
    name.split('#').next().unwrap_or(name)
}

/// Each private name is numbered as the run numbers it, if a sync has shown that.
fn texts(forks: &[Fork]) -> Vec<Option<String>> {
    let Some(Fork { renaming, .. }) = forks.last() else { return Vec::new() };
    let renamed = |text: &String| {
        let head = text.strip_prefix("new ").and_then(|it| it.split('.').next());
        let private = Vec::from_iter(names(head.unwrap_or_default()));
        let piece = |piece: &str| {
            let name = piece.trim_end_matches(|c| !is_in_name(c));
            let image = renaming.get(name).filter(|_| private.contains(&name));
            image.cloned().unwrap_or_else(|| name.replace('#', "_")) + &piece[name.len()..]
        };
        text.split_inclusive(|c| !is_in_name(c)).map(piece).collect()
    };
    forks.iter().map(|fork| fork.text.as_ref().map(renamed)).collect()
}
