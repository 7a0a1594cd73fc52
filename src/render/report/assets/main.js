// Puts the views together.

const report = JSON.parse($("#data").textContent);

showFacts(report);
$("#notes").append(...report.notes.map((note) => el("p", "note", note)));
showResults(report);
if (report.stress) showHistogram(report.stress, report.language);
if (report.encoding) openPanel("#encoding").textContent = report.encoding;

const sourceView = report.source && new SourceView(report.source);
const derivationView = report.derivation && new DerivationView(report.derivation, light);
const diagram = report.timeline && new Diagram(report.timeline, (event) => light(event?.at));
derivationView?.follow();
// Comments and definitions may fill the panel, so the source opens where the conclusion is written.
sourceView?.light(report.derivation?.steps[0].at);
sourceView?.light(null);

function light(place) {
  sourceView?.light(place);
  derivationView?.light(place);
}

// `run.html#12` opens at event 12.
function followAddress() {
  const event = diagram?.events.find(({ id }) => `#${id}` === location.hash);
  if (event) diagram.choose(event);
}
addEventListener("hashchange", followAddress);
followAddress();

$("#theme").onclick = () => {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
};
