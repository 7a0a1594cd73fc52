// An event in plain words.

const KINDS = {
  spawn: "a task starts",
  send: "a message is put on a channel",
  sync: "a receiver takes a message",
  nested_sync: "a receiver takes a message ahead of time, under an input that still waits",
  commit: "that input has fired, so the work done ahead counts",
  barb: "the first output on a free name: the outside can see it",
  observer: "the observer outside reads off one rule of the result, or asks the model",
  stuck: "this cannot go on",
};

const STAND_IN = "the observer's stand-in for an unknown value";

const kindLabel = (event) => event.kind.replace("_", " ");
/** The names in a text, and at the even places what lies between them. */
const splitNames = (text) => text.split(/([\p{L}_][\p{L}\p{M}\p{N}_']*(?:#\d+)?)/u);
const namesIn = (text) => splitNames(text).filter((_, place) => place % 2);
const serialOf = (name) => name.match(/#\d+$/)?.[0];
const stemOf = (name) => name.replace(/#\d+$/, "");

class Explainer {
  constructor({ names, source, timeline, language }) {
    this.names = new Map(Object.entries(names ?? {}));
    this.source = source?.text ?? "";
    this.events = timeline.events;
    this.isNet = language !== "pi";
    // The observer plays each free socket, and makes the channels of a left rule on one. It may know
    // them by other names than the process does, but by the same serial numbers.
    const opened = this.events.filter(({ kind, text }) => kind === "observer" && /^(import|\w+-left) /.test(text));
    const binders = opened.flatMap(({ text }) => text.match(/(?<=\^)[^\s,)]+/g) ?? []);
    this.madeOutside = new Map(binders.filter(serialOf).map((name) => [serialOf(name), name]));
  }

  /** The name that a channel has in the net, if it has one. */
  inNet(channel) {
    const outside = this.madeOutside.get(serialOf(channel ?? ""));
    return channel && outside !== channel ? stemOf(outside ?? channel) : null;
  }

  isStandIn({ kind, text }) {
    return this.isNet && kind === "send" && text.endsWith("<v, d>");
  }

  snippet(place) {
    const text = place ? this.source.slice(...place).replace(/\s+/g, " ") : "";
    return text && el("code", "", text.length > 48 ? `${text.slice(0, 48)}…` : text);
  }

  /** What a channel stands for. */
  meaning(channel) {
    const outside = channel && this.madeOutside.get(serialOf(channel));
    if (outside) return ["made by the observer", outside !== channel && [", which calls it ", el("code", "", outside)]].flat();
    const known = this.names.get(this.inNet(channel));
    return known && [known.role, " ", this.snippet(known.at)];
  }

  describe(event, pastSize, choose) {
    const causes = event.causes.filter((id) => id > 0).map((id) => {
      const cause = event.parents.find((parent) => parent.id === id);
      return Object.assign(el("button", "", String(id)), { disabled: !cause, onclick: () => choose(cause) });
    });
    const meaning = !event.under && this.meaning(event.channel);
    return [
      el("span", event.kind, el("span", "kind", `${event.id} ${kindLabel(event)}`), " ", el("code", "", event.text)),
      el("span", "quiet", this.isStandIn(event) ? `the message is ${STAND_IN}` : KINDS[event.kind]),
      meaning && el("span", "quiet", el("code", "", event.channel), " is ", meaning),
      (event.position || event.at) && el("span", "quiet", `at ${event.position ?? ""} `, this.snippet(event.at)),
      event.under && el("span", "quiet", `under ${event.under}`),
      causes.length && el("span", "quiet", "after ", causes, pastSize > causes.length && ` and ${number(pastSize - causes.length)} earlier`),
    ].filter(Boolean);
  }

  legend() {
    const has = (test) => this.events.some(test);
    const key = (kind, sign, words) => has((event) => event.kind === kind) &&
      el("span", `${kind} quiet`, el("span", "kind", `${sign} ${kind}`), ` ${words}`);
    const sign = (text, words) => has((event) => event.text.includes(text[0])) && el("span", "quiet", el("code", "", text), ` ${words}`);
    return [
      key("send", "○", "a message is put on a channel"),
      key("sync", "●", "a receiver takes it"),
      key("barb", "◆", "the first output to the outside"),
      key("observer", "●", "a rule of the result is read off"),
      sign("#3", "numbers a private channel"),
      sign("!", "as many copies as are wanted"),
      has((event) => this.isStandIn(event)) && el("span", "quiet", el("code", "", "<v, d>"), ` ${STAND_IN}`),
      has((event) => event.under) && el("span", "speculative quiet key", "work done ahead of time"),
      el("span", "quiet", "An arrow comes from a cause. Step with ← →."),
    ].filter(Boolean);
  }
}

/** A net that its file does not spell out, with the channel of an event lit. */
class NetView {
  constructor(text) {
    this.box = openPanel("#net");
    this.pieces = splitNames(text);
    this.light(null);
  }

  light(name) {
    this.box.replaceChildren(...this.pieces.map((piece) => (piece === name ? el("mark", "", piece) : piece)));
    this.box.normalize();
    const mark = this.box.querySelector("mark");
    if (mark) reveal(this.box, mark);
  }
}
