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
    this.tree = el("div", "tree", this.draw(steps[0]));
    this.box.append(this.tree);
  }

  /** Call it once the page is laid out. */
  follow() {
    new ResizeObserver(() => this.fit()).observe(this.box, { box: "border-box" });
    this.fit();
  }

  draw(step) {
    const side = ({ entries, more }) => {
      const shown = entries.map(([name, type, principal]) =>
        el("span", principal ? "entry principal" : "entry", el("i", "", name), type && `:${logic(type)}`));
      if (more) shown.push(`… ${more} more`);
      return shown.map((entry, index) => [index > 0 && ", ", entry]);
    };
    step.sequent = el("div", "sequent", side(step.left).flat(), el("b", "", " ⊢ "), side(step.right).flat());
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
    this.tree.style.zoom = 1;
    const queue = [this.steps[0]];
    for (const step of queue) {
      if (!step.isOpen) {
        this.unfold(step);
        if (step.parent && this.room() < SMALLEST_ZOOM) this.fold(step);
      }
      if (step.isOpen) queue.push(...step.premises.map((index) => this.steps[index]));
    }
    this.tree.style.zoom = Math.min(LARGEST_ZOOM, Math.max(SMALLEST_ZOOM, 0.98 * this.room()));
    this.centre(this.steps[0].sequent);
  }

  centre(element) {
    const [outer, inner] = [this.box.getBoundingClientRect(), element.getBoundingClientRect()];
    const slack = Math.max(0, outer.width - inner.width) / 2;
    this.box.scrollLeft += inner.left - outer.left - slack;
    reveal(this.box, element);
  }

  /** Lights the step that was written at `place`, or else the nearest one that holds it. */
  light(place) {
    this.lit?.classList.remove("lit");
    const holds = ({ at }) => place && at && at[0] <= place[0] && place[1] <= at[1];
    const length = ({ at }) => at[1] - at[0];
    const [step] = this.steps.filter(holds).sort((one, other) => length(one) - length(other));
    if (!step) return;
    const path = [];
    for (let below = step.parent; below; below = below.parent) path.unshift(below);
    path.forEach((below) => this.unfold(below));
    this.lit = step.sequent;
    this.lit.classList.add("lit");
    this.centre(this.lit);
  }
}
