// The languages and the commands, and from the state of the page to a command line.

const ON_PROOFS = ["run", "check", "reduce", "all", "step", "compare", "encode", "show"];

/** `ending` is that of its files. */
const LANGUAGES = {
  proof: { name: "Outline of a proof", ending: "proof", commands: ON_PROOFS, takesModel: true },
  x: { name: "Net: a proof in X", ending: "x", commands: ON_PROOFS, takesModel: true },
  lam: { name: "λ-terms", ending: "lam", commands: ON_PROOFS },
  pi: { name: "π process", ending: "pi", commands: ["run", "explore", "step", "equiv", "check"] },
  sequent: { name: "Formula to prove", ending: "txt", commands: ["prove"] },
  tptp: { name: "TPTP problem", ending: "p", commands: ["prove"] },
  tstp: { name: "TSTP refutation", ending: "tstp", commands: ON_PROOFS },
  pifra: { name: "π process, as pifra has it", ending: "pi", commands: ["run", "explore", "step", "equiv", "check"] },
};

/** `words` are those of `xpi-run`, if they are not just the key. `draws` is whether it takes `--report`. */
const COMMANDS = {
  run: { name: "Run", draws: true, hint: "Execute it as a π process, and show every message", flags: "--strategy cbv, --seed 7, --plain" },
  check: { name: "Check", draws: true, hint: "Its sequent and its derivation", flags: "--tree" },
  reduce: { name: "Reduce", draws: true, hint: "Eliminate the cuts, step by step", flags: "--strategy cbv, --textbook" },
  all: { name: "All results", words: ["reduce", "--all"], draws: true, hint: "Every normal form, and the step at which they part", flags: "--max-steps 100000" },
  step: { name: "By hand", draws: true, hint: "Choose each step yourself", flags: "--help" },
  compare: { name: "Compare", draws: true, hint: "Hold a run against cut elimination", flags: "--seed 7" },
  encode: { name: "Encode", hint: "The π process of the proof", flags: "--help" },
  show: { name: "Draw", hint: "Its wiring, or its derivation as LaTeX", flags: "--as latex, --as dot, --as net" },
  explore: { name: "Explore", draws: true, hint: "Try every order of steps, and find the deadlocks", flags: "--no-deadlock, --never bad, --always done" },
  equiv: { name: "Equivalent?", hint: "Is it bisimilar to a second process?", flags: "--weak" },
  prove: { name: "Prove", hint: "Search for a proof, or for values that make it false", flags: "--timeout 5" },
};

/** Words as a shell would part them. */
const splitWords = (text) =>
  (text.match(/(?:'[^']*'|"[^"]*"|\S)+/g) ?? []).map((word) => word.replace(/'([^']*)'|"([^"]*)"/g, "$1$2"));
const joinWords = (words) =>
  words.map((word) => (/^[\w./=,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
const hasFlag = (words, flag) => words.some((word) => word === flag || word.startsWith(`${flag}=`));

/** The words and the files of the command. `file` is the name under which its errors find the source. */
function commandLine({ lang, command, source, other, given, flags, steps }) {
  const { ending, takesModel } = LANGUAGES[lang];
  const more = splitWords(flags);
  if (command === "prove") {
    const file = lang === "tptp" ? "problem.p" : "-";
    return { words: ["prove", ...(lang === "tptp" ? ["--file"] : []), file, ...more], files: { [file]: source }, file };
  }
  const file = `source.${ending}`;
  const words = [...(COMMANDS[command].words ?? [command]), file];
  if (command === "equiv") words.push("second.pi");
  if (command === "step") words.push(...(steps.match(/\d+/g) ?? []));
  if (command === "show" && !hasFlag(more, "--as")) words.push("--as", "svg");
  if (lang === "pifra") words.push("--lang", lang);
  if (command === "run" && takesModel && given.trim()) words.push("--given", withoutFlags(given).trim());
  words.push(...more);
  return { words, files: { [file]: source, "second.pi": other }, file };
}

/** Definitions that were pasted from a command line, where `--` would start a comment. */
const withoutFlags = (given) => given.replaceAll(/--given +(['"])(.*?)\1/g, "$2\n");
