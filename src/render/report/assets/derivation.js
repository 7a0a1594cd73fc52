// A proof tree. It opens as far as fits its panel, and the rest unfolds on a click. Where no tree
// fits, it is an outline with the conclusion first, whose lines wrap.

const SMALLEST_ZOOM = 0.72;
const LARGEST_ZOOM = 1.5;
/** The steps that an outline opens with, and how many it shows on the way to the step in focus. */
const OUTLINE_STEPS = 60;
const OUTLINE_LEAD = 8;

const RULE_KEY = "Blue: what a rule introduces. cap: axiom, exp: →R, imp: →L.";

class DerivationView {
  /** `onCut` gets the index of a step that is marked `choosable`, when that is clicked. */
  constructor(box, onChoose, onCut) {
    Object.assign(this, { box, onChoose, onCut });
    // On a narrow screen the panel is as high as what it holds, so only its width counts.
    onResize(box, () => this.steps && this.size !== this.measure() && this.show(this.focus));
  }

  measure() {
    return `${this.box.offsetWidth} ${isNarrow() || this.box.offsetHeight}`;
  }

  /** Call it once the page is laid out. `marks` gives steps a class, and the first is kept in view. */
  load({ steps }, marks = []) {
    this.steps = steps;
    for (const step of steps.toReversed()) {
      for (const index of step.premises) steps[index].parent = step;
      step.above = step.premises.reduce((sum, index) => sum + 1 + steps[index].above, step.hidden);
    }
    this.marks = marks.filter(([index]) => steps[index]).map(([index, name]) => [steps[index], name]);
    this.show(this.marks[0]?.[0] ?? steps[0]);
  }

  /** Draws as much of the tree around `focus` as fits. */
  show(focus) {
    this.focus = focus;
    this.size = this.measure();
    const path = [];
    for (let step = focus; step; step = step.parent) path.unshift(step);
    const fitsAsTree = (start) => {
      this.drawFrom(path.slice(start), "tree");
      return this.room() >= SMALLEST_ZOOM || (start === path.length - 1 && this.across() >= SMALLEST_ZOOM);
    };
    const isTree = isNarrow()
      ? fitsAsTree(0) && this.grow(() => this.room() >= SMALLEST_ZOOM)
      : path.some((_, start) => path.length - start <= 2 * OUTLINE_LEAD && fitsAsTree(start));
    if (isTree) {
      this.grow(() => this.room() >= SMALLEST_ZOOM);
      this.tree.style.zoom = Math.min(LARGEST_ZOOM, Math.max(SMALLEST_ZOOM, 0.98 * this.room()));
    } else {
      this.drawFrom(path.slice(-OUTLINE_LEAD), "outline");
      let steps = 0;
      this.grow(() => ++steps < OUTLINE_STEPS);
    }
    this.centre(focus.sequent);
  }

  /** Draws the steps of a path upwards, each with its premises. */
  drawFrom(path, form) {
    this.base = path[0];
    const back = this.base.parent && el("button", "folded back", "⋮ back to the conclusion");
    if (back) back.onclick = () => this.show(this.steps[0]);
    const hint = form === "outline" && el("small", "quiet", "Each sequent is followed by its premises.");
    this.tree = el("div", form, this.draw(this.base), back, hint);
    this.box.replaceChildren(this.tree);
    path.forEach((step) => this.unfold(step));
  }

  /** Unfolds steps while `fits`, first above the focus. Says whether all are open. */
  grow(fits) {
    let isWhole = true;
    for (const start of new Set([this.focus, this.base])) {
      const queue = [start];
      for (const step of queue) {
        if (!step.isOpen) {
          this.unfold(step);
          if (!fits()) this.fold(step);
        }
        if (step.isOpen) queue.push(...step.premises.map((index) => this.steps[index]));
        else isWhole = false;
      }
    }
    return isWhole;
  }

  draw(step) {
    const side = ({ entries, more }) => {
      // A line may break after a comma, so each is part of the entry before it.
      const shown = entries.map(([name, type, principal], index) => el("span", principal ? "entry principal" : "entry",
        el("i", "", name), type && `:${logic(type)}`, (more || index + 1 < entries.length) && ","));
      if (more) shown.push(`… ${more} more`);
      return shown.map((entry, index) => [index > 0 && " ", entry]);
    };
    step.sequent = el("div", step === this.lit ? "sequent lit" : "sequent", side(step.left).flat(), el("b", "", " ⊢ "), side(step.right).flat());
    step.sequent.title = step.head;
    step.sequent.onclick = () => this.onChoose(step.at);
    step.row = el("div", "premises");
    this.fold(step);
    const marks = this.marks.filter(([marked]) => marked === step).map(([, name]) => name);
    const isChoosable = marks.includes("choosable");
    const rule = el(isChoosable ? "button" : "span", step.rule === "cut" ? "rule cut" : "rule", step.rule, step.tag && el("sub", "", step.tag));
    if (isChoosable) rule.onclick = step.sequent.onclick = () => this.onCut(this.steps.indexOf(step));
    if (step.isLemma) marks.push("lemma");
    return el("div", ["step", ...marks].join(" "), step.row, el("div", "conclusion", step.sequent, rule));
  }

  fold(step) {
    step.isOpen = step.above === 0;
    if (step.isOpen) return;
    const button = el("button", "folded", `⋮ ${counted(step.above, "step")}`);
    button.disabled = step.hidden > 0;
    button.title = button.disabled ? "These steps are not in the report" : "Unfold";
    button.onclick = () => this.unfold(step);
    step.row.replaceChildren(button);
  }

  unfold(step) {
    if (step.isOpen || step.hidden) return;
    step.isOpen = true;
    step.row.replaceChildren(...step.premises.map((index) => this.draw(this.steps[index])));
  }

  /** How much the tree must shrink, or may grow, to fill the width of the panel. */
  across() {
    return this.box.clientWidth / (this.tree.getBoundingClientRect().width + 1);
  }

  /** The same for the whole panel. */
  room() {
    const down = isNarrow() ? 1 : this.box.clientHeight / (this.tree.getBoundingClientRect().height + 1);
    return Math.min(this.across(), down);
  }

  centre(element) {
    const [outer, inner] = [this.box.getBoundingClientRect(), element.getBoundingClientRect()];
    const slack = Math.max(0, outer.width - inner.width) / 2;
    this.box.scrollLeft += inner.left - outer.left - slack;
    reveal(this.box, element);
  }

  /** Lights the step with this index, if it is drawn. */
  point(index) {
    this.lit?.sequent?.classList.remove("lit");
    this.lit = this.steps[index];
    this.lit?.sequent?.classList.add("lit");
  }

  /**
   * Lights the step that was written at `place`, or else the nearest one that holds it. All the steps of a
   * lemma have one place, so among those it takes the one that has most of `names`.
   */
  light(place, names = []) {
    this.lit?.sequent?.classList.remove("lit");
    const holds = ({ at }) => place && at && at[0] <= place[0] && place[1] <= at[1];
    const length = ({ at }) => at[1] - at[0];
    const shared = ({ head }) => namesIn(head).filter((name) => names.includes(name)).length;
    const [step] = this.steps.filter(holds).sort((one, other) => length(one) - length(other) || shared(other) - shared(one));
    this.lit = step;
    if (!step) return;
    if (!step.sequent?.isConnected) this.show(step);
    step.sequent.classList.add("lit");
    this.centre(step.sequent);
  }
}
