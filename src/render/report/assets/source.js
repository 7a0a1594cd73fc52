// The source, with one place lit.

class SourceView {
  constructor({ text, firstLine, isWhole }) {
    this.waits = [];
    this.remark = isWhole ? "" : "The file is long, so only a part is shown. ";
    this.box = openPanel("#source", this.remark);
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

  /** `waits` are the places where a deadlock waits. */
  markWaits(waits) {
    if (!waits.length && !this.waits.length) return;
    this.waits = waits;
    $("#source .remark").textContent = this.remark + (waits.length ? "The deadlock waits at what is red." : "");
    for (const line of this.lines) this.paint(line, 0, 0);
  }

  /** Redraws a line with its characters from `from` to `to` marked. */
  paint({ content, element, start }, from, to) {
    const comment = content.search(/--|#|$/);
    const waits = this.waits.map((place) => place.map((at) => at - start));
    const edges = [comment, ...waits.flat()].sort((one, other) => one - other);
    const stretch = (first, last) => {
      const cuts = [...new Set([first, ...edges.filter((edge) => first < edge && edge < last), last])];
      return cuts.slice(1).map((end, index) => {
        const [at, text] = [cuts[index], content.slice(cuts[index], end)];
        const kind = at >= comment ? "comment" : waits.some(([from, to]) => from <= at && at < to) && "waits";
        return kind ? el("span", kind, text) : text;
      });
    };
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
