// The side of the page on which a command's result is shown.

const PAGE_FILE = "report.html";
/** A terminal's worth of text, and more. The JSON has all of it. */
const TEXT_SHOWN = 200_000;
const ENDINGS = { 0: ["", "done"], 1: ["bad", "the answer is no"], 2: ["bad", "error"], 3: ["warn", "stopped at a limit"] };

class ResultView {
  setStatus(tone, words) {
    $("#status").replaceChildren(el("span", `chip ${tone}`, words));
  }

  /** What was shown stays, faded, so that the page does not jump. */
  begin(words) {
    $("#welcome").hidden = true;
    $("#json").textContent = "";
    $("#command-line").textContent = `xpi-run ${joinWords(words)}`;
    $("#result").ariaBusy = true;
    $("#stop").disabled = false;
    $("#result").classList.remove("outdated");
    this.setStatus("", "working…");
    const started = performance.now();
    clearInterval(this.clock);
    this.clock = setInterval(() => this.setStatus("", `working… ${Math.round((performance.now() - started) / 1000)} s`), 1000);
  }

  /** The text has changed, so what is shown is about another. */
  outdate() {
    if ($("#result").ariaBusy === "true" || !$("#welcome").hidden) return;
    $("#result").classList.add("outdated");
    this.setStatus("warn", "changed since: press a command");
  }

  end(tone, words) {
    clearInterval(this.clock);
    $("#result").classList.remove("outdated");
    $("#result").ariaBusy = false;
    $("#stop").disabled = true;
    this.setStatus(tone, words);
  }

  clear() {
    currentReport?.close();
    for (const id of ["#messages", "#drawing", "#printed pre", "#offers"]) $(id).replaceChildren();
    $("#printed").hidden = true;
  }

  /** There is no result, for this reason. */
  fail(status, reason) {
    this.clear();
    $("#messages").append(el("p", "note", reason));
    this.end("warn", status);
  }

  /** `page` is what `--report` wrote, if the command has one. */
  show({ exit, text, remarks, page }, hooks) {
    // Steps by hand are taken one after another, also from the keyboard.
    const hadFocus = $("#drawing").contains(document.activeElement);
    this.clear();
    $("#messages").append(...remarks.map(({ level, text }) => el(level === "note" ? "p" : "pre", `note ${level}`, text)));
    const isPicture = /^(<\?xml|<svg)/.test(text) && text.length < 20 * TEXT_SHOWN;
    if (page) {
      const markup = $("#report-markup").content.cloneNode(true);
      markup.querySelector("#theme").remove();
      $("#drawing").append(markup);
    } else if (isPicture) {
      const src = `data:image/svg+xml,${encodeURIComponent(text)}`;
      $("#drawing").append(el("div", "picture", Object.assign(el("img"), { src, alt: "The wiring of the net" })));
    }
    const more = text.length > TEXT_SHOWN ? `\n… and ${number(text.length - TEXT_SHOWN)} more characters` : "";
    $("#printed pre").textContent = text.slice(0, TEXT_SHOWN) + more;
    Object.assign($("#printed"), { hidden: !text, open: !page && !isPicture });
    // A report has all that it shows in one block of JSON, in which no `<` is left.
    if (page) new Report(JSON.parse(page.match(/type="application\/json">([^<]*)</)[1]), hooks);
    if (hadFocus) ($("#choices .choice") ?? $("#undo"))?.focus({ preventScroll: true });
    const waits = exit === 3 && remarks.some(({ text }) => text.includes("an induction waits"));
    this.end(...(waits ? ["warn", "proved; it needs a value under Given"] : ENDINGS[exit] ?? ENDINGS[2]));
  }

  /** Buttons for what may be done next. */
  offer(...parts) {
    $("#offers").append(...parts);
  }
}
