// Puts the views together, in fresh markup. The playground draws its results with this too.

/** The report on the page. There is one at a time. */
let currentReport = null;

/** Lights a place of the source, and the step of the derivation that was written there. */
const light = (place, names) => currentReport.light(place, names);

class Report {
  /** The playground gives its `editor`, which shows the source, and `onSteps`, which takes steps by hand. */
  constructor(report, { editor, onSteps } = {}) {
    currentReport?.close();
    currentReport = this;
    this.closing = new AbortController();
    showFacts(report);
    $("#notes").append(...report.notes.map((note) => el("p", "note", note)));
    showResults(report);
    if (report.stress) showHistogram(report.stress, report.language);
    if (report.run?.inModel) showDialogue(report.run.inModel);
    if (report.encoding) openPanel("#encoding").textContent = report.encoding;

    const stuckAt = ((report.run ?? report.hand)?.waiting?.rows ?? []).filter(isDeadlocked).map(({ at }) => at).filter(Boolean);
    this.source = report.source && (editor && report.source.isWhole ? editor : new SourceView(report.source));
    this.source?.markWaits(stuckAt);
    const netView = report.net && new NetView(report.net);
    const about = report.derivation?.remarks.join(" ") || (report.language === "pi" ? "the type of each name" : `as given. ${RULE_KEY}`);
    this.derivation = report.derivation && new DerivationView(openPanel("#derivation", about), light);
    const stateBox = report.states && openPanel("#state");
    const showState = (event) => stateBox && showStateAt(stateBox, report.states, event);
    showState(null);
    const explainer = report.timeline && new Explainer(report);
    this.diagram = report.timeline && new Diagram(report.timeline, explainer, ending(report.run), (event) => {
      light(event?.at, event && namesIn(event.text).map(stemOf));
      showState(event);
      netView?.light(explainer.inNet(event?.channel));
    });
    this.reduction = report.reduction && new ReductionView(report.reduction);
    if (report.fork) showFork(report.fork, report.language);
    if (report.hand) new HandView(report.hand, onSteps);
    this.derivation?.load(report.derivation);
    // Comments and definitions may fill the panel, so the source opens where the conclusion is written.
    if (this.source !== editor) this.source?.light(stuckAt[0] ?? report.focus);
    this.source?.light(null);
    if (report.graph) new GraphView(report.graph);
  }

  light(place, names) {
    this.source?.light(place);
    this.derivation?.light(place, names ?? []);
  }

  /** Goes to the event, or the step of a reduction, that has this number. */
  open(numeral) {
    const event = this.diagram?.all.find(({ id }) => String(id) === numeral);
    if (event) this.diagram.open(event);
    const frame = this.reduction?.all.find(({ steps }) => String(steps + 1) === numeral);
    if (frame) this.reduction.open(frame);
  }

  close() {
    this.closing.abort();
  }
}

/** Calls `draw` when the size of `box` changes, for as long as the report is shown. */
function onResize(box, draw) {
  const observer = new ResizeObserver(() => box.offsetWidth && draw());
  observer.observe(box, { box: "border-box" });
  currentReport.closing.signal.addEventListener("abort", () => observer.disconnect());
}
