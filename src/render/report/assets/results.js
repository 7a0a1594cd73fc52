// What came out: the header's facts, the proof read back, the normal forms and the histogram.

const MEANINGS = {
  quiescent: ["good", "No wanted work is left, and no other could add a barb"],
  answered: ["good", "A whole proof or an answer was found, and the rest was dropped"],
  deadlock: ["bad", "Nothing can move, and something waits on private names alone"],
  "at rest": ["", "Nothing can move. That is one order of the steps; `explore` tries them all"],
  "normal form": ["good", "No rule applies any more"],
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

function showFacts({ file, language, seed, passive, run, comparison, stress, reduction, fork, hand, graph }) {
  $("#file").textContent = $("#file").title = file;
  const stats = !stress && run?.stats;
  const steps = reduction?.frames.at(-1).steps;
  const figures = [
    stats && counted(stats.syncs, "sync"),
    stats?.nested_syncs && counted(stats.nested_syncs, "nested sync"),
    stats && counted(stats.channels, "channel"),
    stats && counted(stats.tasks, "task"),
    stress && counted(stress.runs + stress.threadRuns, "run") +
      (stress.threadRuns ? `: ${number(stress.runs)} seeded and ${number(stress.threadRuns)} on real threads` : ""),
    graph && counted(graph.seen, "state"),
    hand && `after ${counted(hand.numbers.length, "step")}`,
    reduction?.strategy,
    steps && `${counted(reduction.textbookSteps, "textbook step")} from ${counted(steps, "rule")}, ${number(reduction.logicalSteps)} of them logical`,
    seed && `seed ${seed}`,
    passive && "passive observer",
  ];
  const deadlocks = stress?.outcomes.some(({ deadlock }) => deadlock);
  const facts = [
    comparison && verdict(comparison.verdict),
    run && !stress && verdict(run.deadlock ? "deadlock" : language === "pi" && run.status === "quiescent" ? "at rest" : run.status),
    ...checkChips((stress ?? graph)?.checks ?? []),
    fork && el("span", fork.complete ? "chip" : "chip warn", `${fork.complete ? "" : "at least "}${counted(fork.results.length + fork.more, "result")}`),
    hand?.status && verdict(hand.status),
    deadlocks && el("span", "chip bad", "can deadlock"),
    reduction && verdict(reduction.result ? "normal form" : "limit"),
    el("span", "quiet", figures.filter(Boolean).join(" · ")),
  ];
  $("#facts").append(...facts.filter(Boolean));
}

/** The terms that a proof puts for the quantifiers of its claim. Only the first formula's are unfolded. */
function instancesCard(result) {
  const formula = ({ name, count, shown }, place) => Object.assign(
    el("details", "instances", el("summary", "", el("code", "", name), el("span", "quiet", ` ${counted(count, "instance")}`)),
      shown.map(([terms, text]) => el("div", "instance", el("code", "", terms), el("span", "formula", logic(text)))),
      count > shown.length && el("div", "quiet", `${number(count - shown.length)} more are not shown.`)),
    { open: place === 0 });
  return result?.instances?.length && card("wide", "Instances", ...result.instances.map(formula));
}

function proofCard(title, { proof, sequent, term, muTerm, prefix, instances }, language) {
  const answer = (text) => el("div", text.length > 120 ? "answer long" : "answer", text);
  if (!proof) {
    return card("wide", title, el("div", "quiet", "This run gave no whole proof."), prefix && labelled("so far", el("code", "", lambda(prefix))));
  }
  const proves = sequent && labelled("proves", el("span", "formula", logic(sequent)));
  const asTerm = (term ?? muTerm) && lambda(term ?? muTerm);
  if (asTerm && language === "lam") return card("wide", title, answer(asTerm), proves, labelled("as a net", el("code", "long", proof)));
  if (instances?.length && proof.length > 240) {
    return card("wide", title, el("details", "", el("summary", "quiet", `Show the net, of ${counted(proof.length, "character")}`), answer(proof)), proves);
  }
  return card("wide", title, answer(proof), proves, asTerm && labelled(term ? "λ-term" : "λμ-term", el("code", "", asTerm)));
}

const WAITING_FOR = { outside: "for the outside", idle: "idle, at the start of its definition", replicated: "a server" };
const isDeadlocked = ({ reason }) => reason === "deadlocked";

/** Each thing that waits, with its place, which a click lights. */
function waitingList({ rows, more }, isShown = () => true) {
  const lines = rows.filter(isShown).map(({ kind, channels, reason, position, at }) => Object.assign(
    el("div", "waiting", `${kind === "sum" ? "choice" : kind} on `, el("code", isDeadlocked({ reason }) ? "waits" : "", channels.join(", ")),
      el("span", "quiet", ` at ${position}`, Object.hasOwn(WAITING_FOR, reason) && `, ${WAITING_FOR[reason]}`)),
    { onclick: () => at && light(at) }));
  return [...lines, more && el("div", "quiet", `and ${number(more)} more`)].filter(Boolean);
}

/** The lines below the last event of a run that ends in a deadlock. */
const ending = (run) => run?.deadlock &&
  el("div", "ending", el("b", "", "Deadlock. "), "Nothing can move, and these wait on private names for ever:", el("div", "how", waitingList(run.waiting, isDeadlocked)));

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
  if (!comparison) return card("", "Barbs", el("div", "", chips(run.barbs, "barb big")), el("small", "quiet", "free names with output"));
  return card("", "Barbs",
    labelled("run", chips(comparison.runBarbs, "barb")),
    labelled("normal forms", chips(comparison.reducerBarbs, "barb")),
    comparison.extra.length && labelled("extra, allowed", comparison.extra.map((line) => el("div", "", line))));
}

function showResults({ language, passive, run, comparison, stress, reduction, hand, sequent }) {
  const problems = (title, lines) => lines?.length && card("wide bad", title, ...lines.map((line) => el("div", "", line)));
  const numeral = (result) => Number.isInteger(result?.number) && card("", "Church numeral", el("div", "numeral", number(result.number)));
  const readsBack = language !== "pi" && !passive;
  const ofRun = () => run?.inModel ? [answerCard(run.inModel)] : [
    (run || comparison) && barbsCard(run, comparison),
    numeral(run),
    instancesCard(run),
    run && (run.proof || readsBack) && proofCard(language === "lam" ? "Result" : "Proof read back", run, language),
    run && (run.messages.length || language === "pi") &&
      card("wide", "Messages left on free names", el("div", "", chips(run.messages, "message big"))),
    run?.taken.length && card("wide", "Taken by the outside, in order", el("div", "", chips(run.taken, "message big"))),
    run?.waiting.rows.length && card(run.deadlock ? "wide bad" : "wide", run.deadlock ? "Deadlock: left waiting" : "Left waiting", ...waitingList(run.waiting)),
    comparison && normalFormsCard(comparison),
    problems("Stuck", run?.stuck),
  ];
  const violation = ({ message, replay }) => [message, " ", replay && el("div", "quiet", el("code", "replay", replay))];
  const cards = stress
    ? [problems("Violations", [...stress.violations.map(violation), ...(stress.moreViolations ? [`and ${number(stress.moreViolations)} more`] : [])])]
    : reduction ? [numeral(reduction.result), instancesCard(reduction.result), reduction.result && proofCard("Normal form", reduction.result, language)]
    : hand?.derivation ? [numeral(hand.result), instancesCard(hand.result), proofCard(hand.result ? "Normal form" : "As a net", hand.result ?? { proof: hand.now }, language)]
    : hand ? [hand.waiting?.rows.length && card(hand.status === "deadlock" ? "wide bad" : "wide", "Left waiting", ...waitingList(hand.waiting))]
    : sequent ? [card("wide", "Sequent", el("div", "formula", logic(sequent)))]
    : ofRun();
  $("#results").append(...cards.filter(Boolean));
}

function showHistogram({ runs, threadRuns, outcomes, more, shown }, language) {
  const remark = `the ${counted(outcomes.length + more, "way")} in which a run ended, with its share of the seeded runs`;
  const box = openPanel("#histogram", more ? `${remark}; the ${number(more)} rarest are not shown` : remark);
  if (shown) $("#run .bar").after(el("p", "note", shown));
  for (const { count, threadCount, seed, barbs, messages, taken, proof, term, number: numeral, label, replay, deadlock, violates, waiting } of outcomes) {
    const share = (100 * count) / Math.max(runs, 1);
    const figure = !count ? "–" : share < 0.1 ? "<0.1%" : `${share.toFixed(1)}%`;
    const fill = el("div", "fill");
    fill.style.width = `${share}%`;
    const nothing = language === "pi" ? " no message is left" : "no whole proof";
    const what = proof ? el("code", "", numeral ? number(numeral) : term ? lambda(term) : proof)
      : messages.length ? chips(messages, "message big") : el("span", "quiet", nothing);
    const counts = [`${number(count)} of ${counted(runs, "seeded run")}`, threadRuns && `${number(threadCount)} of ${number(threadRuns)} on real threads`];
    box.append(el("div", deadlock ? "outcome deadlock" : violates ? "outcome bad" : "outcome",
      el("div", "share", el("b", "", figure)),
      el("div", "",
        el("div", "what", (deadlock || violates) && el("span", "chip bad big", deadlock ? "deadlock" : "violation"), what, taken.length && el("span", "quiet", " taken: ", chips(taken, "message")), label && el("span", "chip", label)),
        el("div", "track", fill),
        el("div", "how quiet", el("span", "", counts.filter(Boolean).join(", and ")), barbs.length && el("span", "", "barbs ", chips(barbs, "barb"))),
        deadlock && el("div", "how", el("span", "quiet", "left waiting"), waitingList(waiting, isDeadlocked)),
        seed !== null && el("div", "how quiet", el("code", "replay", replay ?? `seed ${seed}`)))));
  }
}
