// What came out: the header's facts, the proof read back, the normal forms and the histogram.

const MEANINGS = {
  quiescent: ["good", "No wanted work is left, and no other could add a barb"],
  answered: ["good", "A whole proof was read back, and the rest was dropped"],
  limit: ["warn", "A limit stopped the run"],
  interrupted: ["warn", "The run was interrupted"],
  agrees: ["good", "The run exhibits every normal form"],
  missing: ["bad", "The run came to rest without exhibiting a normal form"],
  unknown: ["warn", "A limit cut the comparison short"],
};

function verdict(word) {
  const [tone, meaning] = Object.hasOwn(MEANINGS, word) ? MEANINGS[word] : ["", ""];
  return Object.assign(el("span", `chip ${tone}`, word), { title: meaning });
}

const chips = (words, classes) =>
  words.length ? words.map((word) => el("span", `chip ${classes}`, word)) : el("span", "quiet", "none");
const card = (classes, title, ...rows) => el("section", `card ${classes}`, el("h2", "", title), rows);
const labelled = (label, ...content) => el("div", "labelled", el("span", "quiet", label), el("div", "", ...content));

function showFacts({ file, seed, passive, run, comparison, stress }) {
  document.title = `${file} · xpi`;
  $("#file").textContent = $("#file").title = file;
  const stats = run?.stats;
  const figures = [
    stats && counted(stats.syncs, "sync"),
    stats?.nested_syncs && counted(stats.nested_syncs, "nested sync"),
    stats && counted(stats.channels, "channel"),
    stats && counted(stats.tasks, "task"),
    stress && counted(stress.runs, "run"),
    seed && `seed ${seed}`,
    passive && "passive observer",
  ];
  const violations = stress && (stress.violations.length
    ? el("span", "chip bad", "violated")
    : el("span", "chip good", "no violation"));
  const facts = [
    comparison && verdict(comparison.verdict),
    run && verdict(run.status),
    violations,
    el("span", "quiet", figures.filter(Boolean).join(" · ")),
  ];
  $("#facts").append(...facts.filter(Boolean));
}

function readBackCard({ proof, sequent, term }) {
  if (!proof) return card("wide", "Proof read back", el("div", "quiet", "This run gave no whole proof."));
  return card("wide", "Proof read back",
    el("div", proof.length > 120 ? "answer long" : "answer", proof),
    sequent && labelled("proves", el("span", "formula", logic(sequent))),
    term && labelled("λ-term", el("code", "", term.replaceAll("\\", "λ").replace(/(?<=^|[ (.\]])mu /g, "μ"))));
}

function normalFormsCard({ verdict, normalForms, more, complete }) {
  const [tone, absent] = verdict === "missing" ? ["bad", "✗ not exhibited"] : ["warn", "? not seen"];
  const rows = normalForms.map(({ net, labels, exhibited }) => el("div", "form",
    el("span", `chip ${exhibited ? "good" : tone}`, exhibited ? "✓ exhibited" : absent),
    el("div", "", el("code", "", net), el("span", "quiet", labels.join(", ")))));
  return card("wide", "Normal forms, by cut elimination", ...rows,
    !rows.length && el("div", "quiet", "None was found."),
    more && el("div", "quiet", `${number(more)} more are not shown.`),
    !complete && el("div", "quiet", "The search gave up, so there may be others."));
}

function barbsCard(run, comparison) {
  if (!comparison) return card("", "Barbs", el("div", "", chips(run.barbs, "barb big")));
  return card("", "Barbs",
    labelled("run", chips(comparison.runBarbs, "barb")),
    labelled("normal forms", chips(comparison.reducerBarbs, "barb")),
    comparison.extra.length && labelled("extra, allowed", comparison.extra.map((line) => el("div", "", line))));
}

function showResults({ language, passive, run, comparison, stress }) {
  const problems = (title, lines) => lines?.length && card("wide bad", title, ...lines.map((line) => el("div", "", line)));
  const readsBack = language !== "pi" && !passive;
  const cards = [
    (run || comparison) && barbsCard(run, comparison),
    Number.isInteger(run?.number) && card("", "Church numeral", el("div", "numeral", number(run.number))),
    run && (run.proof || readsBack) && readBackCard(run),
    run && (run.messages.length || language === "pi") &&
      card("wide", "Messages left on free names", el("div", "", chips(run.messages, "message big"))),
    comparison && normalFormsCard(comparison),
    problems("Stuck", run?.stuck),
    problems("Violations", stress?.violations),
  ];
  $("#results").append(...cards.filter(Boolean));
}

function showHistogram({ runs, outcomes, more }, language) {
  const remark = `${number(outcomes.length + more)} in ${counted(runs, "run")}`;
  const box = openPanel("#histogram", more ? `${remark}; the ${number(more)} rarest are not shown` : remark);
  for (const { count, seed, barbs, messages, proof, label, replay } of outcomes) {
    // Runs on real threads are not among `runs`.
    const share = seed === null ? 0 : (100 * count) / runs;
    const figure = seed === null ? "–" : share < 0.1 ? "<0.1%" : `${share.toFixed(1)}%`;
    const fill = el("div", "fill");
    fill.style.width = `${share}%`;
    const nothing = language === "pi" ? "no message is left" : "no whole proof";
    const what = proof ? el("code", "", proof)
      : messages.length ? chips(messages, "message big") : el("span", "quiet", nothing);
    const how = seed === null ? "only on real threads" : replay ?? `seed ${seed}`;
    box.append(el("div", "outcome",
      el("div", "share", el("b", "", figure), el("span", "quiet", counted(count, "run"))),
      el("div", "",
        el("div", "what", what, label && el("span", "chip", label)),
        el("div", "track", fill),
        el("div", "how quiet", el("code", "replay", how), barbs.length && el("span", "", "barbs ", chips(barbs, "barb"))))));
  }
}
