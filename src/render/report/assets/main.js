// Puts the views together.

const report = JSON.parse($("#data").textContent);

showFacts(report);
$("#notes").append(...report.notes.map((note) => el("p", "note", note)));
showResults(report);
if (report.stress) showHistogram(report.stress, report.language);
if (report.encoding) openPanel("#encoding").textContent = report.encoding;

const stuckAt = (report.run?.waiting.rows ?? []).filter(isDeadlocked).map(({ at }) => at).filter(Boolean);
const sourceView = report.source && new SourceView(report.source, stuckAt);
const netView = report.net && new NetView(report.net);
const derivationView = report.derivation && new DerivationView(openPanel("#derivation", report.derivation.remarks.join(" ") || (report.language === "pi" ? "the type of each name" : `as given. ${RULE_KEY}`)), light);
const explainer = report.timeline && new Explainer(report);
const diagram = report.timeline && new Diagram(report.timeline, explainer, ending(report.run), (event) => {
  light(event?.at, event && namesIn(event.text).map(stemOf));
  netView?.light(explainer.inNet(event?.channel));
});
const reductionView = report.reduction && new ReductionView(report.reduction);
derivationView?.load(report.derivation);
// Comments and definitions may fill the panel, so the source opens where the conclusion is written.
sourceView?.light(stuckAt[0] ?? report.focus);
sourceView?.light(null);

function light(place, names) {
  sourceView?.light(place);
  derivationView?.light(place, names ?? []);
}

// `run.html#12` opens at event 12, or at step 12 of a reduction.
function followAddress() {
  const event = diagram?.all.find(({ id }) => `#${id}` === location.hash);
  if (event) diagram.open(event);
  const frame = reductionView?.all.find(({ steps }) => `#${steps + 1}` === location.hash);
  if (frame) reductionView.open(frame);
}
addEventListener("hashchange", followAddress);
followAddress();

$("#theme").onclick = () => {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
};
