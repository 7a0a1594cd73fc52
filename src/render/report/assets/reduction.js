// Cut elimination as a sequence of proof trees. Each has the cut marked that the next step removes or moves.

class ReductionView {
  constructor({ frames, note, grains, grain, result }) {
    this.isNormal = Boolean(result);
    this.all = frames;
    this.frame = frames[0];
    this.list = openPanel("#steps");
    this.tree = new DerivationView(openPanel("#reduction"), () => {});
    Object.assign($("#left-out"), { textContent: note, hidden: !note });
    this.syncSlider = addStepper("#reduction", "step", {
      first: 0,
      last: () => this.frames.length - 1,
      at: () => this.frames.indexOf(this.frame),
      go: (place) => this.choose(this.frames[place]),
    });
    const menu = $("#grain");
    for (const option of [...menu.options]) if (!grains.includes(option.value)) option.remove();
    Object.assign(menu, { hidden: grains.length === 1, value: grain });
    menu.onchange = () => this.fill();
    this.fill();
  }

  fill() {
    const isShown = (frame) => frame.steps === 0 || !frame.next || this.nextOf(frame);
    this.frames = this.all.filter(isShown);
    this.list.replaceChildren(...this.frames.map((frame) => this.row(frame)));
    this.choose(this.all.slice(this.all.indexOf(this.frame)).find(isShown));
  }

  open(frame) {
    if (!this.frames.includes(frame)) $("#grain").selectedIndex = frame.next.whole ? 0 : $("#grain").length - 1;
    this.fill();
    this.choose(frame);
  }

  /** The step that a tree is shown for. Among logical steps, the first tree may be there only as the start. */
  nextOf({ next }) {
    const grain = $("#grain").value;
    if (grain === "textbook") return next?.whole ? { ...next, ...next.whole } : null;
    return next?.isLogical || grain === "all" ? next : null;
  }

  /** Textbook steps are counted by themselves, and the others among all steps. */
  numberOf(frame) {
    return ($("#grain").value === "textbook" ? this.frames.indexOf(frame) : frame.steps) + 1;
  }

  row(frame) {
    const next = this.nextOf(frame);
    frame.row = el("div", next?.isLogical ? "move logical" : "move",
      el("span", "id", next && String(this.numberOf(frame))),
      el("span", "name", next ? next.rule : frame.next ? "the proof as given" : this.isNormal ? "the normal form" : "stopped here"),
      next?.formula && el("span", "formula quiet", logic(next.formula)));
    frame.row.onclick = () => this.choose(frame);
    return frame.row;
  }

  choose(frame) {
    this.frame.row?.classList.remove("current");
    this.frame = frame;
    frame.row.classList.add("current");
    reveal(this.list, frame.row);
    this.syncSlider();
    const before = this.frames[this.frames.indexOf(frame) - 1];
    const isTextbook = $("#grain").value === "textbook";
    const skipped = before && frame.steps && !isTextbook ? frame.steps - before.steps - 1 : 0;
    // What the step before made stands where its cut stood, unless other steps came between.
    const cut = this.nextOf(frame)?.cut;
    const place = isTextbook ? frame.madeWhole : frame.made;
    const made = skipped || place === cut || !place ? null : place;
    $("#caption").replaceChildren(...this.describe(frame, skipped, made).filter(Boolean));
    const [ahead, within, behind] = frame.net;
    const asTerm = frame.term && $("#grain").value === "logical";
    const text = asTerm ? [el("span", "answer", lambda(frame.term))] : [ahead, cut === undefined ? within : el("mark", "", within), behind];
    $("#frame-net").replaceChildren(el("span", "quiet", asTerm ? "as a term " : "as a net "), ...text);
    reveal($("#frame-net"), $("#frame-net mark") ?? $("#frame-net span"));
    this.tree.load(frame.derivation, [[cut ?? 0, cut === undefined ? "whole" : "redex"], [made, "made"]]);
  }

  describe(frame, skipped, made) {
    const [{ steps, derivation }, next] = [frame, this.nextOf(frame)];
    const remarks = [
      skipped && `Passed over since the last tree: ${counted(skipped, "step")} of renaming, copying and dropping.`,
      made && el("span", "key made", "Green is what the last step made."),
      ...derivation.remarks,
    ].filter(Boolean);
    const aside = el("div", "quiet", remarks.length ? remarks.flatMap((remark) => [remark, " "]) : RULE_KEY);
    if (!next && frame.next) {
      return [el("div", "", el("b", "", "The proof as given. "), "Press → to see its cuts go. A logical step takes a cut formula apart."), aside];
    }
    if (!next) {
      const end = this.isNormal ? "no rule applies: this is the normal form." : "the reduction was stopped.";
      return [el("div", "", el("b", "", steps === null ? "In the end " : `After ${counted(this.numberOf(frame) - 1, "step")} `), end), aside];
    }
    return [
      el("div", "", el("b", "", `Step ${number(this.numberOf(frame))}, ${next.rule}`), ", at ", el("span", "key redex", "the marked cut"),
        next.formula && [" on ", el("span", "formula", logic(next.formula))], `. ${next.meaning}`),
      aside,
    ];
  }
}
