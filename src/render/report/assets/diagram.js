// The run as a sequence diagram: a lane for each channel or task, a row for each event, and an arrow
// to each event from the lane of each of its causes.

/** Where lanes are shared, an arrow over more rows than this is drawn only when it is lit. */
const LONG_ARROW = 12;
const ROW_HEIGHT = 26;

const kindLabel = (event) => event.kind.replace("_", " ");

class Diagram {
  constructor({ events, note }, onChoose) {
    this.box = openPanel("#run");
    this.events = events;
    this.onChoose = onChoose;
    this.current = null;
    const byId = new Map();
    events.forEach((event, index) => {
      event.index = index;
      event.parents = event.causes.map((id) => byId.get(id)).filter(Boolean);
      // What only takes up a message has no place of its own, and is shown at the message's.
      if (event.kind !== "send" && !event.position) event.at = event.parents[0]?.at;
      byId.set(event.id, event);
    });
    Object.assign($("#cut"), { textContent: note, hidden: !note });
    this.box.style.setProperty("--ids", `${0.9 + 0.5 * String(events.at(-1)?.id).length}rem`);
    this.heads = el("div", "heads");
    this.canvas = svg("svg", { height: events.length * ROW_HEIGHT, "aria-hidden": true });
    const rows = el("div", "rows", events.map((event) => this.row(event)), this.canvas);
    this.box.append(this.heads, events.length ? rows : el("p", "quiet empty", "Nothing happened in this run."));
    this.listen();
    this.draw();
    new ResizeObserver(() => this.draw()).observe(this.box, { box: "border-box" });
  }

  row(event) {
    event.row = el("div", `event ${event.kind}${event.under ? " speculative" : ""}`,
      el("span", "id", String(event.id)),
      el("span", "kind", kindLabel(event)),
      el("span", "text", event.text, event.under && el("span", "under", ` under ${event.under}`)));
    event.row.title = event.text;
    event.row.dataset.id = event.id;
    event.row.onclick = () => this.choose(event);
    return event.row;
  }

  listen() {
    const { events } = this;
    const barbs = events.filter((event) => event.kind === "barb");
    const index = () => this.current?.index ?? -1;
    const move = (by) => this.choose(events[Math.min(index() + by, events.length - 1)]);
    const nextBarb = () => this.choose(barbs.find((barb) => barb.index > index()) ?? barbs[0] ?? this.current);
    const keys = new Map([
      ["ArrowRight", () => move(1)], ["ArrowDown", () => move(1)], ["PageDown", () => move(1)],
      ["ArrowLeft", () => move(-1)], ["ArrowUp", () => move(-1)], ["PageUp", () => move(-1)],
      ["Home", () => this.choose(events[0])], ["End", () => this.choose(events.at(-1))],
      ["b", nextBarb], ["B", nextBarb], ["Escape", () => this.choose(null)],
    ]);
    addEventListener("keydown", (press) => {
      // Up and down still scroll a panel, or work the menu, that has the focus.
      const scrolls = /Up|Down/.test(press.key) && press.target.matches?.("select, [tabindex]");
      if (press.ctrlKey || press.metaKey || press.altKey || scrolls || !keys.has(press.key)) return;
      press.preventDefault();
      keys.get(press.key)();
    });
    $("#back").onclick = () => move(-1);
    $("#forward").onclick = () => move(1);
    Object.assign($("#next-barb"), { onclick: nextBarb, disabled: !barbs.length });
    Object.assign($("#slider"), { max: events.length, oninput: ({ target }) => this.choose(events[target.value - 1]) });
    $("#lanes").onchange = () => this.draw();
  }

  draw() {
    const by = $("#lanes").value;
    const { named, shared } = assignLanes(this.events, by);
    const count = named.length + shared;
    const pitch = Math.floor(Math.min(90, (0.44 * this.box.clientWidth) / count));
    this.box.style.setProperty("--lanes", `${pitch * count}px`);
    const head = (lanes, name, serial) => {
      const element = el("span", "", name, serial && el("small", "quiet", serial));
      element.style.width = `${lanes * pitch}px`;
      return Object.assign(element, { title: element.textContent });
    };
    this.heads.replaceChildren(...named.map((name) => head(1, ...name.split(/(?=#)/))));
    if (shared) this.heads.append(head(shared, "", `other ${by}s, taking turns`));
    const x = (lane) => (lane + 0.5) * pitch;
    const y = (event) => (event.index + 0.5) * ROW_HEIGHT;

    const shapes = Array.from({ length: count }, (_, lane) =>
      svg("path", { class: "lane", d: `M${x(lane)} 0V${this.events.length * ROW_HEIGHT}` }));
    for (const event of this.events) {
      const [cx, cy] = [x(event.lane), y(event)];
      const from = (cause) => {
        const way = Math.sign(event.lane - cause.lane);
        const start = `M${x(cause.lane)} ${y(cause)}`;
        if (!way) return `${start}V${cy}`;
        return `${start}V${cy - 8}q0 8 ${8 * way} 8H${cx - 8 * way}m${-6 * way} -4l${6 * way} 4l${-6 * way} 4`;
      };
      const near = event.parents.filter((cause) => !shared || event.index - cause.index <= LONG_ARROW);
      event.arrows = svg("path", { class: "arrow", d: near.map(from).join("") });
      event.litArrows = svg("path", { class: "arrow", d: event.parents.map(from).join("") });
      event.dot = event.kind === "barb"
        ? svg("path", { class: "dot barb", d: `M${cx} ${cy - 9}l9 9l-9 9l-9 -9z` })
        : svg("circle", { class: `dot ${event.kind}`, cx, cy, r: event.kind !== "spawn" ? 5.5 : by === "task" || event.parents.length ? 3.5 : 0 });
    }
    this.litArrows = svg("g", { class: "lit" });
    const [arrows, dots] = [this.events.map((event) => event.arrows), this.events.map((event) => event.dot)];
    this.canvas.replaceChildren(...shapes, ...arrows, this.litArrows, ...dots);
    this.paint();
  }

  choose(event) {
    this.current = event ?? null;
    this.paint();
    this.onChoose(this.current);
    if (event) reveal(this.box, event.row, this.heads.offsetHeight);
  }

  paint() {
    const { current } = this;
    const past = new Set(current ? [current] : []);
    for (const event of past) event.parents.forEach((cause) => past.add(cause));
    const roleOf = (event) => {
      if (!current) return "";
      if (event === current) return "current";
      if (current.parents.includes(event)) return "cause";
      return past.has(event) ? "ancestor" : event.index > current.index ? "future" : "aside";
    };
    for (const event of this.events) {
      const role = roleOf(event);
      for (const { dataset } of [event.row, event.dot, event.arrows]) {
        if (dataset.role !== role) dataset.role = role;
      }
    }
    this.litArrows.replaceChildren(...[...past].map((event) => event.litArrows));
    $("#slider").value = current ? current.index + 1 : 0;
    $("#detail").replaceChildren(...(current ? this.describe(current, past.size - 1) : this.legend()));
  }

  describe(event, pastSize) {
    const causes = event.causes.filter((id) => id > 0).map((id) => {
      const cause = event.parents.find((parent) => parent.id === id);
      return Object.assign(el("button", "", String(id)), { disabled: !cause, onclick: () => this.choose(cause) });
    });
    return [
      el("span", event.kind, el("span", "kind", `${event.id} ${kindLabel(event)}`), " ", el("code", "", event.text)),
      event.position && el("span", "quiet", `at ${event.position}`),
      event.under && el("span", "quiet", `under ${event.under}`),
      causes.length && el("span", "quiet", "after ", causes, pastSize > causes.length && ` and ${number(pastSize - causes.length)} earlier`),
    ].filter(Boolean);
  }

  legend() {
    return [
      el("span", "quiet", "↳ from a cause"),
      el("span", "barb", el("span", "kind", "◆ barb")),
      this.events.some((event) => event.under) && el("span", "speculative quiet key", "speculation"),
      el("span", "quiet hint", "← → step, B next barb"),
    ].filter(Boolean);
  }
}
