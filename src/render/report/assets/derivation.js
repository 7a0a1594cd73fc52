// The proof tree. It opens as far as fits its panel, and the rest unfolds on a click.

const SMALLEST_ZOOM = 0.72;
const LARGEST_ZOOM = 1.5;

class DerivationView {
  constructor({ steps, remarks }, onChoose) {
    this.box = openPanel("#derivation", remarks.join(" "));
    this.steps = steps;
    this.onChoose = onChoose;
    for (const step of steps.toReversed()) {
      for (const index of step.premises) steps[index].parent = step;
      step.above = step.premises.reduce((sum, index) => sum + 1 + steps[index].above, step.hidden);
    }
  }

  /** Call it once the page is laid out. */
  follow() {
    this.show(this.steps[0]);
    new ResizeObserver(() => this.show(this.base)).observe(this.box, { box: "border-box" });
  }

  /** Draws the part of the tree that ends in `base`. */
  show(base) {
    this.base = base;
    const back = base.parent && el("button", "folded back", "⋮ back to the conclusion");
    if (back) back.onclick = () => this.show(this.steps[0]);
    this.tree = el("div", "tree", this.draw(base), back);
    this.box.replaceChildren(this.tree);
    this.fit();
  }

  draw(step) {
    const side = ({ entries, more }) => {
      const shown = entries.map(([name, type, principal]) =>
        el("span", principal ? "entry principal" : "entry", el("i", "", name), type && `:${logic(type)}`));
      if (more) shown.push(`… ${more} more`);
      return shown.map((entry, index) => [index > 0 && ", ", entry]);
    };
    step.sequent = el("div", step === this.lit ? "sequent lit" : "sequent", side(step.left).flat(), el("b", "", " ⊢ "), side(step.right).flat());
    step.sequent.title = step.head;
    step.sequent.onclick = () => this.onChoose(step.at);
    step.row = el("div", "premises");
    this.fold(step);
    const conclusion = el("div", "conclusion", step.sequent, el("span", `rule ${step.rule}`, step.rule));
    return el("div", "step", step.row, conclusion);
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

  /** How much the tree must shrink, or may grow, to fill the panel. */
  room() {
    const { width, height } = this.tree.getBoundingClientRect();
    return Math.min(this.box.clientWidth / (width + 1), this.box.clientHeight / (height + 1));
  }

  fit() {
    const queue = [this.base];
    for (const step of queue) {
      if (!step.isOpen) {
        this.unfold(step);
        if (step !== this.base && this.room() < SMALLEST_ZOOM) this.fold(step);
      }
      if (step.isOpen) queue.push(...step.premises.map((index) => this.steps[index]));
    }
    this.tree.style.zoom = Math.min(LARGEST_ZOOM, Math.max(SMALLEST_ZOOM, 0.98 * this.room()));
    this.centre((this.lit?.sequent?.isConnected ? this.lit : this.base).sequent);
  }

  centre(element) {
    const [outer, inner] = [this.box.getBoundingClientRect(), element.getBoundingClientRect()];
    const slack = Math.max(0, outer.width - inner.width) / 2;
    this.box.scrollLeft += inner.left - outer.left - slack;
    reveal(this.box, element);
  }

  /** Lights the step that was written at `place`, or else the nearest one that holds it. */
  light(place) {
    this.lit?.sequent?.classList.remove("lit");
    const holds = ({ at }) => place && at && at[0] <= place[0] && place[1] <= at[1];
    const length = ({ at }) => at[1] - at[0];
    const [step] = this.steps.filter(holds).sort((one, other) => length(one) - length(other));
    this.lit = step;
    if (!step) return;
    // Unfolding all the way up to a far step would sprawl, so the tree is drawn from just below it.
    if (!step.sequent?.isConnected) this.show(step.parent ?? step);
    step.sequent.classList.add("lit");
    this.centre(step.sequent);
  }
}
