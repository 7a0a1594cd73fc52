// The examples, by topic. The text of one with a `file` is that of the folder examples/.

const MENU = {
  "Classical proofs": [
    { file: "peirce.x", title: "Peirce's law", command: "run", look: "Step through the run with ← and →. The plug d gets two messages: that is the classical step." },
    { file: "excluded-middle.x", title: "The excluded middle", command: "check", look: "The proof first answers ¬P, and takes that back if someone shows P." },
    { file: "de-morgan.x", title: "De Morgan, from two lemmas", command: "reduce", look: "The lemma A → ¬B is in no line of the result. Press → to watch it go." },
    { file: "result-used-twice.x", title: "A result that is used twice", command: "run", look: "One reply would starve the second use, so the body of a function is replicated." },
    { file: "unwanted-work.x", title: "Work that nobody wants", command: "compare", look: "The run shows the barb d, though nothing waits for the call that makes it." },
    { file: "never-rests.x", title: "A proof that never rests", command: "run", flags: "--seed 1", look: "The process could go on for ever, so the run ends once a whole proof has been read." },
  ],
  "Cut elimination": [
    { file: "cut-neither.x", title: "One proof, two results", command: "step", look: "Click the cut, and send it left. Then undo, and send it right: the results differ." },
    { file: "by-cases.x", title: "Two results of a real proof", command: "all", look: "By name and by value give different proofs of one sequent. See the step at which they part." },
    { file: "cut-both.x", title: "A cut between two axioms", command: "reduce", look: "The two axioms become one." },
    { file: "cut-left.x", title: "A cut that the left ignores", command: "reduce", look: "The left premise never uses the cut formula, so the right premise goes." },
    { file: "cut-right.x", title: "A cut that the right ignores", command: "reduce", look: "The right premise never uses the cut formula, so the left premise goes." },
  ],
  "λ-terms": [
    { file: "arithmetic.lam", title: "Church arithmetic", command: "run", look: "Each term is a proof, and its run computes the numeral. Choose a term above the result." },
    { file: "factorial.lam", title: "Factorial, by a fixed point", command: "run", look: "It has no type, and still runs: the fixed point unrolls only as far as it is wanted." },
    { file: "callcc.lam", title: "call/cc", command: "check", look: "Its type is Peirce's law." },
    { file: "double-negation.lam", title: "Double negation", command: "check", look: "Only removing a double negation needs μ." },
  ],
  Processes: [
    { file: "race.pi", title: "A race", command: "step", look: "Two messages want one input. Click the one that wins." },
    { file: "philosophers.pi", title: "Dining philosophers", command: "explore", look: "The red state is a deadlock: each holds one fork. Click it to see the way there." },
    { file: "server.pi", title: "A server and two clients", command: "run", look: "Each client sends a private channel for its reply. Step with → and watch the process change." },
    { file: "vending.pi", title: "A choice and a match", command: "explore", look: "The matches sort the coins, and + serves only one of the two drinks." },
    { file: "election.pi", title: "Electing a leader", command: "explore", look: "Three outcomes, one for each leader, and no deadlock." },
    { file: "phones.pi", title: "Milner's mobile phones", command: "explore", flags: "--no-deadlock", look: "The graph has cycles and no end: channels are handed over for ever." },
    { file: "nesting.pi", title: "Work under an input", command: "run", flags: "--send 'w<k>'", look: "Take the flag away, and the two halves still talk, while nothing shows outside." },
    { file: "two-buffers.pi", second: "two-place-buffer.pi", title: "Two buffers in a row", command: "equiv", flags: "--weak", look: "They act as one buffer with two places. Without --weak, a silent step tells them apart." },
    { file: "two-place-buffer.pi", title: "A buffer with two places", command: "explore", flags: "--send 'in<u>' --send 'in<v>' --take out", look: "Two names go in, in either order, and come out in that order." },
  ],
  "Finding proofs": [
    { lang: "sequent", source: "(A -> B) | (B -> A)\n", title: "A formula", command: "prove", look: "Open the proof that is found, and run it. Change the formula to a false one, and get a counterexample." },
    { file: "party.p", title: "Who comes to the party?", command: "prove", look: "A problem in the syntax that theorem provers share." },
  ],
};

/** Each with its `topic`, a `key`, and the `state` of the page that shows it. */
function readExamples() {
  const files = new Map([...document.querySelectorAll("[data-example]")].map(({ dataset, textContent }) =>
    [dataset.example, new TextDecoder().decode(fromBase64(textContent)).replaceAll("\r", "")]));
  const listed = Object.entries(MENU).flatMap(([topic, examples]) => examples.map((example) => ({ topic, ...example })));
  const unlisted = [...files.keys()].filter((file) => !listed.some((example) => example.file === file));
  const rest = unlisted.map((file) => ({ topic: "Others", file, title: file, look: files.get(file).match(/^(?:--|[%#]) *(.*)/)?.[1] }));
  return [...listed, ...rest].map((example) => {
    const { file, title, second, flags = "", given = "", lang = languageOf(file.split(".").pop()) } = example;
    const { command = LANGUAGES[lang].commands[0], source = files.get(file) } = example;
    return { key: file ?? title, ...example, state: { ...BLANK, lang, command, source, flags, given, other: files.get(second) ?? "" } };
  });
}
