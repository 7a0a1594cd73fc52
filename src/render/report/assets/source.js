// The source, with one place lit.

class SourceView {
  constructor({ text, firstLine, isWhole }) {
    this.box = openPanel("#source", isWhole ? "" : "The file is long, so only a part is shown.");
    this.lit = [];
    let start = 0;
    this.lines = text.replace(/\n$/, "").split("\n").map((content, index) => {
      const line = { content, start, element: el("div", "line") };
      start += content.length + 1;
      line.element.dataset.number = firstLine + index;
      this.paint(line, 0, 0);
      this.box.append(line.element);
      return line;
    });
  }

  /** Redraws a line with its characters from `from` to `to` marked. */
  paint({ content, element }, from, to) {
    const comment = content.search(/--|#|$/);
    const stretch = (start, end) => [
      content.slice(start, Math.min(end, comment)),
      Math.max(start, comment) < end && el("span", "comment", content.slice(Math.max(start, comment), end)),
    ];
    const mark = from < to && el("mark", "", stretch(from, to));
    element.replaceChildren(el("span", "", stretch(0, from), mark, stretch(to, content.length)));
  }

  light(place) {
    for (const line of this.lit) this.paint(line, 0, 0);
    const [from, to] = place ?? [0, 0];
    this.lit = this.lines.filter(({ start, content }) => start < to && from < start + content.length);
    for (const line of this.lit) {
      this.paint(line, Math.max(from - line.start, 0), Math.min(to - line.start, line.content.length));
    }
    const mark = this.box.querySelector("mark");
    if (mark) reveal(this.box, mark);
  }
}
