// The states of a process as a graph, with the start at the top and a row for each number of steps.

const STATE_RADIUS = 9;
/** The least and the most room for a state, across and down. */
const STATE_PITCH = [24, 150];
const ROW_PITCH = [46, 90];
/** With more steps than this, only those on the chosen path are labelled. */
const MOST_LABELS = 16;

/** A signal as it is written, without the private name that it stands for. */
const edgeLabel = ({ text }) => text.replace(/<signal(#\d+)?>/, "<>");

const CHECK_TONES = { holds: "good", fails: "bad", unknown: "warn" };

/** What was asked of a process, and what was not. Only what was checked and holds is green. */
const checkChips = (checks) => checks.map(({ text, status }) => el("span", `chip ${CHECK_TONES[status] ?? ""}`, text));

class GraphView {
  constructor({ states, edges, ends, more, note }) {
    Object.assign(this, { states, edges });
    states.forEach((state, index) => Object.assign(state, { index, out: [], into: [] }));
    for (const edge of edges) {
      [edge.from, edge.to] = [states[edge.from], states[edge.to]];
      edge.from.out.push(edge);
      edge.to.into.push(edge);
    }
    this.arrange();
    this.box = openPanel("#graph");
    if (note) $("#graph .bar").after(el("p", "note", note));
    this.syncSlider = addStepper("#graph", "step", {
      first: 0, last: () => this.path.length, at: () => this.place, go: (place) => this.go(this.path, place),
    });
    this.ends = ends;
    for (const end of ends) {
      end.edges = end.path?.map((index) => edges[index]);
      if (end.edges) (end.edges.at(-1)?.to ?? states[0]).isViolation ||= end.kind === "violation";
    }
    const list = openPanel("#ends", ends.length && "click one to see a way there");
    list.append(...ends.map((end) => this.row(end)), more ? el("p", "quiet", `and ${number(more)} more`) : "");
    if (!ends.length) list.append(el("p", "quiet empty", "It came to rest in none of the states that were seen."));
    this.stateBox = openPanel("#state");
    this.draw();
    const worst = ends.find(({ kind, edges }) => kind !== "outcome" && edges);
    this.go(worst?.edges ?? []);
    onResize(this.box, () => {
      this.draw();
      this.paint();
    });
  }

  /** Rows by distance from the start, each in the order of the states above it, so that few arrows cross. */
  arrange() {
    this.rows = [];
    const queue = new Set([Object.assign(this.states[0], { depth: 0 })]);
    for (const state of queue) {
      (this.rows[state.depth] ??= []).push(state);
      for (const edge of state.out.filter(({ to }) => !queue.has(to))) {
        if (!queue.has(edge.to)) queue.add(Object.assign(edge.to, { depth: state.depth + 1, way: edge }));
      }
    }
    for (const row of this.rows) {
      const pull = ({ into, depth }) => {
        const above = into.filter(({ from }) => from.depth === depth - 1);
        return above.reduce((sum, { from }) => sum + from.column, 0) / above.length;
      };
      row.sort((one, other) => pull(one) - pull(other));
      row.forEach((state, place) => (state.column = place - (row.length - 1) / 2));
    }
  }

  row(end) {
    const { kind, message, messages, taken, steps, edges } = end;
    const what = message ?? (messages.length ? chips(messages, "message") : el("span", "quiet", "no message is left"));
    end.row = el("button", "choice", kind !== "outcome" && el("span", "chip bad", kind), what,
      taken?.length && el("span", "quiet", " taken: ", chips(taken, "message")),
      el("span", "quiet", ` after ${counted(steps, "step")}`, !edges && ", which are too many to draw"));
    return Object.assign(end.row, { onclick: () => edges && this.go(edges) });
  }

  draw() {
    const within = (value, [least, most]) => Math.max(least, Math.min(most, value));
    const widest = Math.max(...this.rows.map((row) => row.length));
    const across = within((this.box.clientWidth - 60) / widest, STATE_PITCH);
    const down = isNarrow() ? ROW_PITCH[0] : within((this.box.clientHeight - 60) / Math.max(1, this.rows.length - 1), ROW_PITCH);
    const width = Math.max(this.box.clientWidth - 4, across * widest + 56);
    for (const state of this.states) [state.x, state.y] = [width / 2 + state.column * across, 28 + state.depth * down];
    const arrows = this.edges.map((edge) => this.arrow(edge));
    const dots = this.states.map((state) => {
      const kind = state.isDeadlock || state.isViolation ? "bad" : state.isOutcome ? "message" : state.isOpen ? "open" : "";
      state.dot = svg("g", { class: `state ${kind}`, transform: `translate(${state.x} ${state.y})` });
      const sign = state.isDeadlock ? "✕" : state.isViolation ? "!" : state.isOutcome ? "■" : state.isOpen ? "…" : state.index ? "" : "▸";
      state.dot.append(svg("circle", { r: STATE_RADIUS }), Object.assign(svg("text", { y: 4 }), { textContent: sign }),
        Object.assign(svg("title", {}), { textContent: state.text ?? "" }));
      state.dot.onclick = () => this.go(this.wayTo(state));
      return state.dot;
    });
    const canvas = svg("svg", { width, height: 56 + (this.rows.length - 1) * down, role: "img", "aria-label": "The graph of states" });
    canvas.classList.toggle("labelled-all", this.edges.length <= MOST_LABELS);
    canvas.append(...arrows, ...dots);
    this.box.replaceChildren(canvas);
  }

  /** A step to the next row is straight. Any other, and a second between the same states, bends aside. */
  arrow(edge) {
    const { from, to } = edge;
    const [dx, dy] = [to.x - from.x, to.y - from.y];
    const twins = from.out.filter((other) => other.to === to).indexOf(edge);
    const length = Math.hypot(dx, dy);
    const bend = (to.depth === from.depth + 1 ? 0 : 24 + length / 5) + 26 * twins;
    const [cx, cy] = length ? [from.x + dx / 2 - (bend * dy) / length, from.y + dy / 2 + (bend * dx) / length] : [from.x + 2 * bend, from.y - 26];
    const angle = Math.atan2(cy - to.y, cx - to.x);
    const point = (distance, turn = 0) => `${to.x + distance * Math.cos(angle + turn)} ${to.y + distance * Math.sin(angle + turn)}`;
    const tip = point(STATE_RADIUS + 1);
    const curve = length ? `Q${cx} ${cy} ${tip}` : `C${cx} ${cy + 52} ${cx} ${cy} ${tip}`;
    edge.shape = svg("g", {});
    const label = svg("text", { class: "holder", x: (from.x + 2 * cx + to.x) / 4, y: (from.y + 2 * cy + to.y) / 4 + 3 });
    edge.shape.append(
      svg("path", { class: "arrow", d: `M${from.x} ${from.y}${curve}M${point(STATE_RADIUS + 8, 0.22)}L${tip}L${point(STATE_RADIUS + 8, -0.22)}` }),
      Object.assign(label, { textContent: edgeLabel(edge) }));
    return edge.shape;
  }

  wayTo(state) {
    const path = [];
    for (let edge = state.way; edge; edge = edge.from.way) path.unshift(edge);
    return path;
  }

  /** Shows the state after the first `place` steps of `path`. */
  go(path, place = path.length) {
    Object.assign(this, { path, place });
    const last = path[place - 1];
    const state = (this.current = last?.to ?? this.states[0]);
    const stepButton = (text, onclick, classes) => Object.assign(el("button", classes, text), { onclick });
    const hadFocus = $("#path").contains(document.activeElement);
    $("#path").replaceChildren(
      el("div", "", el("span", "quiet", path.length ? "the way here " : "This is the start. Click a state, or take a step."),
        path.map((edge, index) => stepButton(edgeLabel(edge), () => this.go(path, index + 1), index + 1 === place ? "current" : ""))),
      el("div", "", el("span", "quiet", state.out.length ? "next " : state.isOpen ? "What follows is not drawn." : ""),
        state.out.map((edge) => stepButton(edgeLabel(edge), () => this.go([...path.slice(0, place), edge]), "next"))));
    if (hadFocus) ($("#path .next") ?? $("#path .current"))?.focus();
    $("#state .remark").textContent = place ? `after ${counted(place, "step")}; green is new` : "at the start";
    const waits = state.isDeadlock && ending({ deadlock: true, waiting: state.waiting });
    this.stateBox.replaceChildren(...processLines(state.text, last?.from.text), waits || "");
    currentReport.source?.markWaits(state.isDeadlock ? state.waiting.rows.filter(isDeadlocked).map(({ at }) => at).filter(Boolean) : []);
    light(state.isDeadlock ? null : last?.at);
    for (const { row, edges } of this.ends) row.classList.toggle("current", edges === path);
    this.syncSlider();
    this.paint();
  }

  paint() {
    const end = this.path.at(-1)?.to;
    const tone = end?.isDeadlock || end?.isViolation ? "bad" : "";
    for (const edge of this.edges) edge.shape.setAttribute("class", this.path.includes(edge) ? `on-path ${tone}` : "");
    for (const state of this.states) state.dot.classList.toggle("current", state === this.current);
    this.box.scrollLeft = this.current.x - this.box.clientWidth / 2;
    reveal(this.box, this.current.dot);
  }
}
