// Steps that the reader chooses. In the playground a click takes one; a report only lists them.

/** A process with each of its parallel parts on a line. Those that `before` does not have are marked. */
function processLines(text, before) {
  if (!text) return [el("span", "quiet", "The process is too long to show.")];
  const [known, { head, parts }] = [before && splitProcess(before).parts, splitProcess(text)];
  const isNew = (part) => known && !(known.includes(part) && known.splice(known.indexOf(part), 1));
  return [
    head && el("div", "quiet", `${head}(`),
    ...parts.map((part, index) => el("div", "part", el("span", "quiet", index ? "| " : "  "), el("span", isNew(part) ? "made" : "", part))),
    head && el("div", "quiet", ")"),
  ].filter(Boolean);
}

/** The `new` that holds all of a process, if there is one, and the parts that are side by side. */
function splitProcess(text) {
  const partsOf = (whole) => {
    const parts = [""];
    let depth = 0;
    for (const letter of whole) {
      depth += (letter === "(") - (letter === ")");
      if (depth < 0) return null;
      if (letter === "|" && !depth) parts.push("");
      else parts[parts.length - 1] += letter;
    }
    return parts.map((part) => part.trim());
  };
  const [, head, body] = text.match(/^(new [^.]*\. )\((.*)\)$/s) ?? [];
  const inner = head && partsOf(body);
  return inner ? { head, parts: inner } : { parts: partsOf(text) ?? [text] };
}

/** The process of a run as it stands after `event`. Each of `list` holds from the event `after` on. */
function showStateAt(box, { list, lostAt, lost }, event) {
  const place = list.findLastIndex(({ after }) => after <= (event?.id ?? 0));
  const isLost = lostAt !== null && event?.id >= lostAt;
  $("#state .remark").textContent = isLost ? "" : event && place ? `after the sync at event ${list[place].after}; green is new` : "at the start";
  box.replaceChildren(...(isLost ? [el("span", "quiet", lost)] : processLines(list[place].text, list[place - 1]?.text)));
}

class HandView {
  constructor(hand, onSteps) {
    Object.assign(this, { hand, onSteps });
    const { numbers, taken, derivation } = hand;
    const box = openPanel("#hand");
    const goBack = (count) => onSteps(numbers.slice(0, count));
    for (const [id, count] of [["#undo", numbers.length - 1], ["#restart", 0]]) {
      Object.assign($(id), { hidden: !onSteps, disabled: !numbers.length, onclick: () => goBack(count) });
    }
    $("#taken").append(...taken.map((name, index) => Object.assign(el("button", "", `${index + 1}. ${name}`),
      { disabled: !onSteps, title: "Go back to before this step", onclick: () => goBack(index) })));
    const cuts = [...new Set(hand.possible.map(({ cut }) => cut))].filter(Number.isInteger);
    this.cuts = cuts;
    this.offer(null);
    if (derivation) {
      box.classList.add("proof");
      if (cuts.length > 1) cuts.forEach((cut, index) => (derivation.steps[cut].tag = String(index + 1)));
      this.tree = new DerivationView(box, () => {}, (cut) => this.pick(cut));
      this.tree.load(derivation, [...cuts.map((cut) => [cut, "choosable"]), [hand.made || null, "made"]]);
    } else {
      box.classList.add("code");
      box.append(...processLines(hand.now, hand.before));
    }
  }

  take(step) {
    this.onSteps?.([...this.hand.numbers, this.hand.possible.indexOf(step) + 1]);
  }

  /** A click on a cut takes its step, or offers its steps if it has several. */
  pick(cut) {
    const steps = this.hand.possible.filter((step) => step.cut === cut);
    if (steps.length === 1 && this.onSteps) return this.take(steps[0]);
    this.offer(cut);
    $("#choices .choice")?.focus();
  }

  offer(cut) {
    const { possible, more, derivation, end } = this.hand;
    const steps = possible.filter((step) => cut === null || step.cut === cut);
    const how = !this.onSteps ? "Put a number after the command to take that step."
      : cut !== null ? "This cut can go in more than one way. Choose one:"
      : derivation ? "Click a cut in the tree, or choose a step:" : "Choose a step:";
    const all = cut !== null && steps.length < possible.length && Object.assign(el("button", "", "All cuts"), { onclick: () => this.offer(null) });
    $("#choices").replaceChildren(...[
      el("div", "", end ? el("b", "", end) : how, " ", all),
      ...steps.map((step) => this.choice(step)),
      more && el("div", "quiet", `and ${counted(more, "more step")}`),
    ].filter(Boolean));
  }

  choice(step) {
    const { name, meaning, formula, cut, at } = step;
    const show = () => {
      light(at);
      this.tree?.point(cut);
    };
    const button = el("button", "choice", !this.onSteps && `${this.hand.possible.indexOf(step) + 1}. `, el("b", "", name),
      this.cuts.length > 1 && (cut === null ? " at a cut that is not drawn," : ` at cut ${this.cuts.indexOf(cut) + 1},`),
      formula && [" on ", el("span", "formula", logic(formula))], el("span", "quiet", ` ${meaning}`));
    return Object.assign(button, { onclick: () => this.take(step), onfocus: show, onmouseenter: show });
  }
}
