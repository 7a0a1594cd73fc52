// A text area over a copy of its text, in which errors, warnings and the place of an event are marked.

class Editor {
  constructor(box, onInput) {
    this.box = box;
    this.area = box.querySelector("textarea");
    this.copy = box.querySelector(".copy");
    this.list = box.querySelector(".problems");
    this.area.oninput = () => {
      this.forget();
      onInput();
    };
    this.forget();
  }

  get text() {
    return this.area.value;
  }

  set text(text) {
    this.area.value = text;
    this.shownText = null;
    this.setProblems([]);
    this.forget();
  }

  /** Places mean nothing once the text has changed. */
  forget() {
    this.marks = { problems: [], waits: [], lit: [] };
    this.paint();
  }

  /** A result for `text` is about to point into the editor. */
  follow(text) {
    this.shownText = text;
    this.markWaits([]);
    this.light(null);
  }

  markWaits(places) {
    this.marks.waits = this.text === this.shownText ? places.map((at) => ({ at, kind: "waits" })) : [];
    this.paint();
  }

  light(at) {
    this.marks.lit = at && this.text === this.shownText ? [{ at, kind: "lit" }] : [];
    this.paint();
    const mark = this.copy.querySelector(".lit");
    if (mark) reveal(this.box.querySelector(".sheet"), mark);
  }

  setProblems(remarks) {
    this.marks.problems = remarks.flatMap(({ level, labels }) => labels.map(({ at }) => ({ at, kind: level })));
    this.list.replaceChildren(...remarks.map(({ level, message, help, labels }) => el("div", `problem ${level}`,
      el("div", "", el("b", "", `${level}: `), message),
      labels.map(({ at, position, text }) =>
        el("div", "quiet", Object.assign(el("button", "", position), { onclick: () => this.select(at), title: "Go there" }), ` ${text}`)),
      help && el("div", "help", help))));
    this.paint();
  }

  select(at) {
    this.area.focus();
    this.area.setSelectionRange(...at);
    const line = this.copy.children[this.text.slice(0, at[0]).split("\n").length - 1];
    if (line) reveal(this.box.querySelector(".sheet"), line);
  }

  paint() {
    // A place without width, such as the end of the text, takes the character after it.
    const marks = Object.values(this.marks).flat().map(({ at: [from, to], kind }) => ({ from, to: Math.max(to, from + 1), kind }));
    let start = 0;
    const lines = document.createDocumentFragment();
    this.text.split("\n").forEach((content, index) => {
      const [line, first] = [`${content}\n`, start];
      start += line.length;
      const comment = { from: first + line.search(/--|^\s*[#%]|$/), to: start, kind: "comment" };
      const here = [...marks, comment].filter(({ from, to }) => from < start && to > first);
      const inner = here.flatMap(({ from, to }) => [from, to]).filter((edge) => first < edge && edge < start);
      const edges = [...new Set([first, ...inner, start])].sort((one, other) => one - other);
      const row = el("div", "", edges.slice(1).map((end, place) => {
        const kinds = here.filter(({ from, to }) => from <= edges[place] && end <= to).map(({ kind }) => kind);
        return el("span", kinds.join(" "), line.slice(edges[place] - first, end - first).replace("\n", " "));
      }));
      row.dataset.number = index + 1;
      lines.append(row);
    });
    this.copy.replaceChildren(lines);
  }
}
