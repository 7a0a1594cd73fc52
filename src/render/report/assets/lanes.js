// Which lane of the diagram each event is in.

/**
 * Gives each event a `lane`, and the `holder` whose lane that is just then. Returns the names of the
 * lanes that are never given up, and how many more are shared.
 */
function assignLanes(events, by, most) {
  const namesBy = (nameOf) => {
    const names = new Map();
    for (const event of events) names.set(event, nameOf(event) ?? names.get(event.parents[0]));
    return names;
  };
  const distinct = (names) => [...new Set(names)].filter(Boolean);
  const exact = namesBy((event) => (by === "task" ? `t${event.task}` : event.channel));
  const grouped = namesBy((event) => exact.get(event)?.replace(/#\d+$/, "#"));
  const fitting = [exact, grouped].find((names) => distinct(names.values()).length <= most);
  const barbs = events.filter((event) => event.kind === "barb").map((barb) => exact.get(barb));
  const named = fitting ? distinct(fitting.values()) : distinct(barbs).slice(0, most / 3);

  // The others take turns: a newcomer gets the lane that has been quiet for longest.
  const shared = fitting ? 0 : most - named.length;
  const holders = new Map();
  for (const [event, name] of fitting ?? exact) {
    Object.assign(event, { lane: Math.max(0, named.indexOf(name)), holder: name });
    if (!name || named.includes(name)) continue;
    const [quietest] = holders.keys();
    const leaving = holders.has(name) ? name : holders.size === shared ? quietest : null;
    event.lane = holders.get(leaving) ?? named.length + holders.size;
    holders.delete(leaving);
    holders.set(name, event.lane);
  }
  return { named: named.length + shared ? named : [""], shared };
}

/** Who holds each lane at the event number `index`; a lane that is still empty goes to its first. */
function holdersAt(events, index, named) {
  const holders = [...named];
  for (const event of events) {
    const isFixed = event.lane < named.length || !event.holder;
    if (!isFixed && (event.index <= index || !holders[event.lane])) holders[event.lane] = event.holder;
  }
  return holders;
}
