// The run as a sequence diagram: a lane for each channel or task, a row for each event, and an arrow
// to each event from the lane of each of its causes.

/** Where lanes are shared, an arrow over more rows than this is drawn only when it is lit. */
const LONG_ARROW = 12;
const ROW_HEIGHT = 26;
/** The most lanes, and the least width of one, in pixels: its head must hold a name. */
const MOST_LANES = 12;
const LEAST_PITCH = 26;
/** In a narrower panel, an event's kind is told by its colour alone. */
const TIGHT = 600;
/** More starts of tasks than this are shown only when the lanes are tasks. */
const MOST_SPAWNS = 4;

class Diagram {
  constructor({ events, note }, explainer, ending, onChoose) {
    this.box = openPanel("#run");
    this.explainer = explainer;
    this.all = events;
    this.onChoose = onChoose;
    this.current = null;
    const byId = new Map();
    for (const event of events) {
      event.parents = event.causes.map((id) => byId.get(id)).filter(Boolean);
      byId.set(event.id, event);
    }
    this.note = note;
    this.box.style.setProperty("--ids", `${0.9 + 0.5 * String(events.at(-1)?.id).length}rem`);
    this.heads = el("div", "heads");
    this.rows = el("div", "rows");
    this.box.append(this.heads, events.length ? this.rows : el("p", "quiet empty", "Nothing happened in this run."), ending || "");
    this.listen();
    this.fill();
    onResize(this.box, () => this.draw());
  }

  /** Where every replica has a task, their starts would bury the messages. */
  fill() {
    const causes = new Set(this.all.flatMap((event) => event.parents));
    const spawns = this.all.filter((event) => event.kind === "spawn" && !causes.has(event));
    const hidden = new Set($("#lanes").value === "channel" && spawns.length > MOST_SPAWNS ? spawns : []);
    this.events = this.all.filter((event) => !hidden.has(event));
    this.events.forEach((event, index) => (event.index = index));
    if (hidden.has(this.current)) this.current = null;
    const note = [this.note, hidden.size && `${counted(hidden.size, "task")} start between these rows; “by task” shows them.`].filter(Boolean).join(" ");
    Object.assign($("#cut"), { textContent: note, hidden: !note });
    this.canvas = svg("svg", { height: this.events.length * ROW_HEIGHT, "aria-hidden": true });
    this.rows.replaceChildren(...this.events.map((event) => this.row(event)), this.canvas);
    this.draw();
  }

  /** Chooses an event, and brings its row back if that is hidden. */
  open(event) {
    if (!this.events.includes(event)) {
      $("#lanes").value = "task";
      this.fill();
    }
    this.choose(event);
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
    const barbs = this.all.filter((event) => event.kind === "barb");
    const index = () => this.current?.index ?? -1;
    const nextBarb = () => this.choose(barbs.find((barb) => barb.index > index()) ?? barbs[0] ?? this.current);
    const list = { first: -1, last: () => this.events.length - 1, at: index, go: (place) => this.choose(this.events[place]) };
    this.syncSlider = addStepper("#run", "event", list, [["b", nextBarb], ["B", nextBarb], ["Escape", () => this.choose(null)]]);
    Object.assign($("#next-barb"), { onclick: nextBarb, hidden: !barbs.length });
    $("#lanes").onchange = () => this.fill();
    this.box.onscroll = () => this.label();
  }

  /** A shared lane is headed by whoever holds it at the chosen event, or else all through the view. */
  label() {
    const top = Math.floor(this.box.scrollTop / ROW_HEIGHT);
    const isInView = (index) => index >= top && index < top + this.box.clientHeight / ROW_HEIGHT;
    const at = (index) => holdersAt(this.events, index, this.named);
    const below = at(top + this.box.clientHeight / ROW_HEIGHT);
    const holders = isInView(this.current?.index) ? at(this.current.index)
      : at(top).map((holder, lane) => (holder === below[lane] ? holder : "…"));
    this.heads.replaceChildren(...holders.map((holder) => {
      const [name, serial] = holder.split(/(?=#)/);
      const element = el("span", "", name, el("small", "quiet", serial));
      element.style.width = `${this.pitch}px`;
      return Object.assign(element, { title: holder });
    }));
  }

  draw() {
    const by = $("#lanes").value;
    const isTight = this.box.clientWidth < TIGHT;
    const room = (isTight ? 0.37 : 0.44) * this.box.clientWidth;
    const most = Math.max(3, Math.min(MOST_LANES, Math.floor(room / LEAST_PITCH)));
    const { named, shared } = assignLanes(this.events, by, most);
    const count = named.length + shared;
    const pitch = Math.floor(Math.min(64, room / count));
    Object.assign(this, { named, pitch });
    this.rows.classList.toggle("tight", isTight);
    // A name that is wider than its lane is written upwards.
    const letter = 0.5 * parseFloat(getComputedStyle(document.documentElement).fontSize);
    this.heads.classList.toggle("steep", this.events.some(({ holder }) => holder?.split("#")[0].length * letter > pitch));
    this.box.style.setProperty("--lanes", `${pitch * count}px`);
    const x = (lane) => (lane + 0.5) * pitch;
    const y = (event) => (event.index + 0.5) * ROW_HEIGHT;

    const shapes = Array.from({ length: count }, (_, lane) =>
      svg("path", { class: "lane", d: `M${x(lane)} 0V${this.events.length * ROW_HEIGHT}` }));
    const [holders, labels] = [[], []];
    for (const event of this.events) {
      const [cx, cy] = [x(event.lane), y(event)];
      if (event.lane >= named.length && holders[event.lane] !== event.holder) {
        holders[event.lane] = event.holder;
        const label = svg("text", { class: "holder", x: cx, y: cy - 8 });
        labels.push(Object.assign(label, { textContent: event.holder }));
      }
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
    this.canvas.replaceChildren(...shapes, ...arrows, this.litArrows, ...dots, ...labels);
    this.paint();
  }

  choose(event) {
    this.current = event ?? null;
    this.paint();
    this.onChoose(this.current);
    if (event) reveal(this.box, event.row, this.heads.offsetHeight);
    this.label();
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
    this.syncSlider();
    this.label();
    const choose = (event) => this.choose(event);
    $("#detail").replaceChildren(...(current ? this.explainer.describe(current, past.size - 1, choose) : this.explainer.legend()));
  }
}
