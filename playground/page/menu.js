// The examples, by topic. The text of one with a `file` is that of the folder examples/.

const MENU = {
  "Write your own": [
    {
      key: "new-outline", title: "A new outline", lang: "proof", isStart: true, given: "n = 7",
      source: "-- What is taken for granted.\nassume next : forall x. x < s(x);\n\n-- What follows from it.\ntheorem larger : forall n. exists m. n < m from next;\n",
      look: "Put your own assumptions and theorem here. Run computes the witness for the values under Given; with nothing there, and no induction, it lists the witnesses as terms.",
    },
    {
      key: "new-process", title: "A new process", lang: "pi", isStart: true, command: "explore",
      source: "-- Two locks. To take one is to receive its message.\nnew a, b. (\n    a<> | b<>\n  | a().b().(a<> | b<> | done<ann>)\n  | a().b().(a<> | b<> | done<bo>)\n)\n",
      look: "Both take the lock a first, and all is well. Let one of them take b first, and press Explore again.",
    },
  ],
  "Proofs that compute": [
    { file: "root.proof", title: "A square root", look: "The proof only says that a root exists, and its run finds it. Change n under Given." },
    { file: "irrational.proof", title: "An irrational power that is rational", look: "The proof does not know which pair it is, so it lists two instances, of which one is right." },
    { file: "tape.proof", title: "Two equal cells on a tape", given: "f(x) = x % 2", look: "It guesses which symbol comes infinitely often, and may take the guess back. Try f(x) = 5, which breaks an assumption." },
    { file: "many.proof", title: "A symbol that comes m times", look: "No program can decide which symbol comes infinitely often, yet the proof finds one that comes m times." },
    { file: "minimum.proof", title: "A least value", look: "It guesses that it has the minimum, and moves on each time that it is shown a smaller value." },
    { file: "division.proof", title: "Division with a remainder", look: "An induction is a loop: it counts up to n, and carries at d." },
    { file: "primes.proof", title: "There is always a greater prime", look: "Euclid's proof, run: the witness is a prime factor of n! + 1." },
    { file: "bisect.proof", title: "Bisection", look: "The proof halves, so its run finds the first bad version of a million in some twenty tests." },
    { file: "tower.proof", title: "A tower of exponents", look: "A short proof whose cut-free form is huge. Its witnesses are 1, 2, 4, 16 and 65,536, and take some seconds." },
    { file: "group.proof", title: "Inverses in a group", command: "check", look: "Each step is proved for you. The text below lists the axioms of equality that it needed." },
    { file: "irrational.x", title: "The irrational power, as a net", command: "reduce", look: "The same proof written out. The terms in square brackets are the witnesses." },
    { file: "tape.x", title: "The tape, as a net", look: "The lemmas hide the witnesses. The run removes the lemmas, and lists the instances." },
  ],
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
    { file: "blocks.p", title: "Three blocks", command: "prove", look: "A problem with quantifiers. Open the proof as a net and run it, to see which blocks are meant." },
    { file: "blocks.tstp", title: "A prover's refutation", look: "Each line is proved again, so nothing is trusted. The run lists the instances that contradict each other." },
  ],
};

/** Each with its `topic`, a `key`, and the `state` of the page that shows it. */
function readExamples() {
  const files = new Map([...document.querySelectorAll("[data-example]")].map(({ dataset, textContent }) =>
    [dataset.example, new TextDecoder().decode(fromBase64(textContent)).replaceAll("\r", "")]));
  const listed = Object.entries(MENU).flatMap(([topic, examples]) => examples.map((example) => ({ topic, ...example })))
    .filter(({ file }) => !file || files.has(file));
  const unlisted = [...files.keys()].filter((file) => !file.endsWith(".model") && !listed.some((example) => example.file === file));
  const rest = unlisted.map((file) => ({ topic: "Others", file, title: file, look: files.get(file).match(/^(?:--|[%#]) *(.*)/)?.[1] }));
  return [...listed, ...rest].map((example) => {
    const { file, title, second, flags = "", lang = languageOf(file.split(".").pop()) } = example;
    // A file's comment may say what to give, which has a field of its own here.
    const [advice = ""] = files.get(file)?.match(/^-- Try: --given .*\n/m) ?? [];
    const meanings = splitWords(advice).filter((_, place, words) => words[place - 1] === "--given");
    const { command = LANGUAGES[lang].commands[0], source = files.get(file).replace(advice, ""), given = meanings.join("\n") } = example;
    return { key: file ?? title, ...example, state: { ...BLANK, lang, command, source, flags, given, other: files.get(second) ?? "" } };
  });
}
