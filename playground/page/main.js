// From what the user does to a command, and from its answer to the page.

/** A command that met a limit after this many milliseconds is drawn from its first steps alone. */
const SLOW = 1500;
const DRAWN_STEPS = "2000";
/** The commands stop themselves after 20 s. This is for work that cannot, such as reading. */
const PATIENCE = 60_000;
const TYPING_PAUSE = 400;

const wasm = Engine.load();
/** One for commands, and one that looks for errors while the user types. */
const [engine, checker] = [new Engine(wasm), new Engine(wasm)];
const result = new ResultView();
const [editor, secondEditor] = ["#first", "#second"].map((id) => new Editor($(id), edited));
const chosen = { command: "", steps: "" };
/** Each command keeps its own flags. */
let flagsOf = {};
let typing;

const state = () => ({
  ...chosen, lang: $("#language").value, source: editor.text, flags: $("#flags").value, given: $("#given").value,
  other: chosen.command === "equiv" ? secondEditor.text : "",
});

function load({ lang, command, source, other, given, flags, steps }) {
  engine.stop();
  [$("#language").value, editor.text, secondEditor.text, $("#given").value] = [lang, source, other, given];
  Object.assign(chosen, { command: "", steps });
  flagsOf = { [command]: flags };
  choose(command);
  if (command) return execute();
  result.clear();
  result.end("", "ready");
  $("#welcome").hidden = false;
  $("#command-line").textContent = $("#json").textContent = "";
  check();
}

/** Shows the fields that the language and the command have. */
function choose(command) {
  if (chosen.command) flagsOf[chosen.command] = $("#flags").value;
  else if (!Object.hasOwn(flagsOf, command)) flagsOf[command] = $("#flags").value;
  chosen.command = command;
  const lang = $("#language").value;
  const { commands, takesModel } = LANGUAGES[lang];
  Object.assign($("#flags"), { value: flagsOf[command] ?? "", placeholder: COMMANDS[command || commands[0]].flags });
  for (const button of $("#commands").children) {
    button.hidden = !commands.includes(button.dataset.command) && button.dataset.command !== command;
    button.ariaPressed = button.dataset.command === command;
  }
  $("#second").hidden = command !== "equiv";
  $("#model").hidden = !takesModel;
  for (const part of document.querySelectorAll("[data-lang]")) part.hidden = !part.dataset.lang.split(" ").includes(lang);
}

function remember() {
  // A browser may refuse an address that is very long, or that changes very often.
  try { history.replaceState(null, "", addressOf(state())); } catch { /* The page works without it. */ }
}

function edited() {
  chosen.steps = "";
  result.outdate();
  clearTimeout(typing);
  typing = setTimeout(() => { remember(); check(); }, TYPING_PAUSE);
}

/** Marks the remarks that are about a text that is still in its editor. */
function markProblems(remarks, { file, files }) {
  for (const [one, name] of [[editor, file], [secondEditor, "second.pi"]]) {
    if (one.text === files[name]) one.setProblems(remarks.filter((remark) => remark.file === name));
  }
}

/** `encode` reads the text and checks its claim, and runs nothing. */
async function check() {
  const now = state();
  if (!LANGUAGES[now.lang].commands.includes("run") || !now.source.trim()) return editor.setProblems([]);
  const line = commandLine({ ...now, command: "encode", flags: hasFlag(splitWords(now.flags), "--letters") ? "--letters" : "" });
  const answer = await within(PATIENCE, checker, line.words, line.files);
  if (answer?.remarks) markProblems(answer.remarks, { file: line.file, files: { [line.file]: now.source } });
}

async function within(milliseconds, engine, words, files) {
  const timer = milliseconds && setTimeout(() => engine.finish?.({ failure: "It went past the time limit; --timeout raises that." }), milliseconds);
  const answer = await engine.execute(words, files);
  clearTimeout(timer);
  return answer;
}

/** Twice: first for the JSON, just as the command line has it, and then for the text and the picture. */
async function execute() {
  const now = state();
  const line = commandLine(now);
  const { words, files } = line;
  clearTimeout(typing);
  checker.stop();
  remember();
  result.begin(words);
  const ask = (...more) => within(!hasFlag(words, "--timeout") && PATIENCE, engine, [...words, ...more], files);
  const started = performance.now();
  const data = await (hasFlag(words, "--json") || hasFlag(words, "--tree") ? ask() : ask("--json"));
  if (!data) return;
  if (data.failure) return result.fail("failed", data.failure);
  const errors = data.remarks.filter(({ level }) => level === "error").map(({ text }) => text);
  $("#json").textContent = data.text || JSON.stringify({ exit: data.exit, errors });

  const { draws } = COMMANDS[now.command];
  const isRunaway = data.exit === 3 && performance.now() - started > SLOW;
  const canShorten = draws && !hasFlag(words, "--max-steps");
  const flags = [...(draws ? ["--report", PAGE_FILE] : []), ...(isRunaway ? ["--max-steps", DRAWN_STEPS] : [])];
  const drawn = data.text && (canShorten || !isRunaway) ? await ask(...flags) : { text: "", files: {}, remarks: data.remarks };
  if (!drawn) return;
  if (drawn.failure) return result.fail("failed", `It could not be drawn, but its JSON is below. ${drawn.failure}`);
  const shortened = { level: "note", text: `Only its first ${DRAWN_STEPS} steps are shown.` };
  const remarks = isRunaway ? [...data.remarks, ...(drawn.files[PAGE_FILE] ? [shortened] : [])] : drawn.remarks;
  markProblems(remarks, line);
  editor.follow(now.source);
  // Warnings stand under the editor.
  const said = remarks.filter(({ level, file }) => level !== "warning" || !file).map(forThisPage);
  const onSteps = (steps) => editor.text === now.source ? takeSteps(steps.join(",")) : takeSteps("");
  result.show({ exit: data.exit, text: drawn.text, remarks: said, page: drawn.files[PAGE_FILE] }, { editor, onSteps });
  offerMore(now, words, data, drawn);
}

/** A remark that speaks of `--given` names the field instead. */
function forThisPage(remark) {
  const [advice, flags] = remark.text.split(/ as in(?=\n *--given)/);
  if (!flags) return remark;
  return { ...remark, text: `${advice} under Given, as in${flags.replaceAll(/\s+--given '([^']*)'/g, "\n  $1")}` };
}

function takeSteps(steps) {
  chosen.steps = steps;
  execute();
}

const action = (name, onclick) => Object.assign(el("button", "", name), { onclick });

function offerMore(now, words, data, drawn) {
  if (now.command === "prove" && data.exit === 0 && drawn.text.startsWith(":")) {
    result.offer(action("Open this proof as a net", () => visit({ ...BLANK, source: drawn.text, command: "check" })));
  }
  // A page shows one term of a file.
  const terms = now.lang === "lam" && drawn.files[PAGE_FILE] && /term (\d+) of the (\d+) in/.exec($("#notes").textContent);
  if (!terms) return;
  const others = now.flags.replace(/--term[ =]*\d+/, "").trim();
  result.offer("Term ", ...Array.from({ length: Math.min(terms[2], 30) }, (_, index) => Object.assign(
    action(String(index + 1), () => { $("#flags").value = `${others} --term ${index + 1}`.trim(); takeSteps(""); }),
    { ariaPressed: index + 1 === Number(terms[1]) })));
}

/** A new entry in the history, so that Back restores what was typed. */
function visit(next, example) {
  remember();
  try { history.pushState(null, "", addressOf(next)); } catch { /* As in `remember`. */ }
  describe(example);
  return load(next);
}

function describe(example) {
  $("#examples").value = example?.key ?? "";
  Object.assign($("#look"), { textContent: example?.look ?? "", hidden: !example });
  $("#syntax").open = Boolean(example?.isStart);
}

function press(command) {
  chosen.steps = "";
  choose(command);
  if (command === "equiv" && !secondEditor.text.trim()) {
    secondEditor.area.focus();
    return result.fail("waiting", "Write a second process, and press the button again.");
  }
  // On a phone the result is below the editor.
  execute().then(() => $("#result").offsetTop > innerHeight / 2 && $("#result").scrollIntoView());
}

function followAddress() {
  const next = readAddress();
  describe(next && EXAMPLES.find(({ state }) => state.source === next.source));
  const first = EXAMPLES.find(({ file }) => file);
  load(next ?? { ...first.state, command: "" });
  if (!next) describe(first);
}

const EXAMPLES = readExamples();
$("#language").append(...Object.entries(LANGUAGES).map(([key, { name }]) => new Option(name, key)));
for (const [label, examples] of Map.groupBy(EXAMPLES, ({ topic }) => topic)) {
  $("#examples").append(Object.assign(el("optgroup", "", examples.map(({ title, key }) => new Option(title, key))), { label }));
}
for (const [command, { name, hint }] of Object.entries(COMMANDS)) {
  const button = Object.assign(action(name, () => press(command)), { title: hint });
  button.dataset.command = command;
  $("#commands").append(button);
}

const openExample = (key) => {
  const example = EXAMPLES.find((one) => one.key === key);
  if (example) visit(example.state, example);
  if (example?.isStart) editor.area.focus();
};
$("#examples").onchange = () => openExample($("#examples").value);
for (const button of document.querySelectorAll("[data-open]")) button.onclick = () => openExample(button.dataset.open);
$("#language").onchange = () => {
  flagsOf = { "": "" };
  chosen.command = "";
  choose("");
  describe(null);
  edited();
};
$("#given").oninput = $("#flags").oninput = edited;
$("#stop").onclick = () => {
  engine.stop();
  result.fail("stopped", "It was stopped before it had a result.");
};
$("#share").onclick = async () => {
  remember();
  const isCopied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
  $("#shared").textContent = isCopied ? "The link is copied." : "The link is in the address bar.";
};
$("#switch-theme").onclick = switchTheme;
addEventListener("keydown", (key) => {
  if (key.key === "Escape" && !$("#stop").disabled) $("#stop").click();
  if (key.key !== "Enter" || !(key.ctrlKey || key.metaKey || key.target === $("#flags"))) return;
  key.preventDefault();
  press(chosen.command || LANGUAGES[$("#language").value].commands[0]);
});
addEventListener("hashchange", followAddress);
followAddress();
