// A run in a model: its answer, and all that the proof asked of the model on the way.

const SAID = {
  true: ["asks", "good", "true"],
  false: ["asks", "bad", "false"],
  value: ["computes"],
  induction: ["induction"],
  guess: ["guesses"],
  stands: ["guesses", "good", "stands"],
  "taken back": ["guesses", "warn", "taken back"],
};

function answerCard({ kind, headline, instance }) {
  if (!kind) return card("wide", "No answer", el("div", "code unanswered", headline));
  return card(kind === "holds" ? "wide" : "wide bad", "Answer",
    el("div", headline.length > 120 ? "answer long" : "answer", headline),
    labelled("checked", el("span", "formula", logic(instance)), kind === "holds" ? " is true" : " is false"));
}

function showDialogue({ first, omitted, last, strategy }) {
  const all = [...first, ...last];
  if (!all.length) return;
  const row = ({ kind, formula, text, because }) => {
    const [verb, tone, outcome] = Object.hasOwn(SAID, kind) ? SAID[kind] : [kind];
    return el("div", verb === "guesses" ? "said guess" : "said",
      el("span", "quiet", verb),
      el("div", "", el(kind === "taken back" ? "s" : "span", "formula", logic(text)), " ",
        outcome && el("span", `chip ${tone}`, outcome),
        because.length && el("span", "quiet", `as ${logic(because.join(", "))}`)),
      el("code", "quiet", formula));
  };
  const count = (...kinds) => all.filter(({ kind }) => kinds.includes(kind)).length;
  const [more, guesses] = [omitted ? "over " : "", count("taken back")];
  const remark = `${strategy}: ${more}${counted(count("true", "false"), "question")}, ` +
    `${guesses ? more + number(guesses) : "no"} ${guesses === 1 ? "guess" : "guesses"} taken back`;
  const gap = omitted ? [el("p", "note", `${counted(omitted, "line")} left out here.`)] : [];
  openPanel("#dialogue", remark).append(...first.map(row), ...gap, ...last.map(row));
}
