//! States to look at: all of a small process at once, or one after the other by hand.

use std::collections::BTreeSet;

use super::super::limits::{Limits, Stopped};
use super::replay::Replayer;
use super::search::{Aim, Search};
use super::space::{Move, Space};
use super::{Breach, Options, Outcome, Question, Step};

/// Some of the states of a process. The first is its start.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub states: Vec<State>,
    /// How many more were found.
    pub omitted: usize,
    /// Whether independent steps are there in one order only, since all orders were too many.
    pub is_reduced: bool,
    /// The states on the way to each, from the start on.
    pub violations: Vec<(Breach, Vec<usize>)>,
}

#[derive(Clone, Debug)]
pub(crate) struct State {
    /// The process on one line, unless that is too long.
    pub text: Option<String>,
    /// Each step with the state that it leads to.
    pub steps: Vec<(Step, usize)>,
    /// The states on a shortest way to it, from the start on.
    pub path: Vec<usize>,
    /// If it is at rest.
    pub outcome: Option<Outcome>,
}

/// The first `most` states, and those on the way to each violation and to the nearest deadlock.
pub(crate) fn graph(
    question: Question,
    options: Options,
    most: usize,
    stop: &dyn Fn() -> bool,
) -> Graph {
    let (book, processes) = question.read();
    let search = |options| {
        let mut search =
            Search::new(Space::new(&book, &processes, question, options, stop), Aim::Verdicts);
        search.drawn = most;
        search.run();
        search
    };
    let limits = Limits { states: most.min(options.limits.states), ..options.limits };
    let whole = search(Options { reduction: false, limits, ..options });
    let is_reduced = options.reduction && whole.stopped.is_some();
    let mut search = if whole.stopped.is_some() { search(options) } else { whole };

    let states_to = |id| [0].into_iter().chain(search.path_to(id).into_iter().map(|(_, to)| to));
    let deadlock = search.outcomes.iter().filter(|(key, _)| key.2).map(|(_, &id)| id).min();
    let ends = search.breaches.values().copied().chain(deadlock);
    let ids: BTreeSet<usize> =
        (0..most.min(search.state_count())).chain(ends.flat_map(states_to)).collect();
    let ids = Vec::from_iter(ids);
    let places = |id| Vec::from_iter(states_to(id).filter_map(|id| ids.binary_search(&id).ok()));
    let violations = search.breaches.iter().map(|(&breach, &id)| (breach, places(id))).collect();

    // By state: its path, and its moves to other states that are drawn.
    let mut edges = vec![Vec::new(); ids.len()];
    let paths = Vec::from_iter(ids.iter().map(|&id| places(id)));
    for &(from, step, to) in &search.edges {
        edges[from].extend(ids.binary_search(&to).ok().map(|to| (step, to)));
    }
    let mut arrivals = Vec::new();
    for (place, path) in paths.iter().enumerate() {
        arrivals
            .push(search.path_to(ids[place]).pop().map(|(step, _)| (path[path.len() - 2], step)));
        if let Some((from, step)) = arrivals[place].filter(|&(from, _)| ids[from] >= most) {
            edges[from].push((step, place));
        }
    }
    let omitted = search.state_count() - ids.len();
    let Some(mut replayer) = Replayer::new(&mut search.space) else { return Graph::default() };
    let (mut replays, mut states) = (Vec::<super::replay::Replay>::new(), Vec::new());
    for ((arrival, edges), path) in arrivals.into_iter().zip(edges).zip(paths) {
        let mut replay = match arrival {
            Some((from, step)) => replayer.after(&replays[from], &step),
            None => replayer.along(&[]),
        };
        replay.path.clear();
        let steps = edges
            .iter()
            .flat_map(|(step, to)| Some((replayer.after(&replay, step).path.pop()?, *to)));
        let steps = steps.collect();
        states.push(State {
            text: replayer.text(&mut replay),
            steps,
            path,
            outcome: replayer.outcome_at_rest(&replay),
        });
        replays.push(replay);
    }
    Graph { states, omitted, is_reduced, violations }
}

/// A process after some steps that were chosen by hand.
#[derive(Clone, Debug)]
pub(crate) struct Walk {
    /// It ends before the first choice that was not possible.
    pub path: Vec<Step>,
    /// The process on one line, unless that is too long.
    pub text: Option<String>,
    /// The steps that are possible now.
    pub next: Vec<Step>,
    /// If it is at rest. Its own path is empty.
    pub outcome: Option<Outcome>,
}

/// Each choice is a place in the [`Walk::next`] of the choices before it.
pub(crate) fn walk(
    question: Question,
    options: Options,
    choices: &[usize],
    stop: &dyn Fn() -> bool,
) -> Result<Walk, Stopped> {
    let (book, processes) = question.read();
    let mut space = Space::new(&book, &processes, question, options, stop);
    space.tells_alike_apart = true;
    let (mut state, mut next) = (space.start()?, Vec::new());
    state.sort_unstable();
    let (mut chosen, mut moves) = (Vec::<Move>::new(), Vec::new());
    loop {
        moves.clear();
        space.collect(&mut state)?;
        space.moves(&state, &mut moves)?;
        space.sends(&state, &mut moves)?;
        let Some(step) = choices.get(chosen.len()).and_then(|&it| moves.get(it)) else { break };
        space.apply(&state, step, &mut next)?;
        std::mem::swap(&mut state, &mut next);
        chosen.push(*step);
    }
    let mut replayer = Replayer::new(&mut space).ok_or(Stopped::Size)?;
    let mut replay = replayer.along(&chosen);
    let path = std::mem::take(&mut replay.path);
    let text = replayer.text(&mut replay);
    let next = moves.iter().filter_map(|step| replayer.after(&replay, step).path.pop()).collect();
    Ok(Walk { path, text, next, outcome: replayer.outcome_at_rest(&replay) })
}
