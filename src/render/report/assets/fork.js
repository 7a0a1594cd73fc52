// The normal forms of one proof side by side, and the step at which they part.

const resultChip = (index) => el("span", `chip result-${index % 4}`, `result ${index + 1}`);

function showFork({ results, more, complete, parting, note }, language) {
  const remark = [
    more ? `${counted(more, "more result")} not shown.` : results.length === 1 && complete && "Every order of steps gives this one.",
    !complete && "The search gave up, so there may be others.",
  ];
  const row = openPanel("#forms", remark.filter(Boolean).join(" "));
  const boxes = results.map(({ label, proof, term, muTerm, number: numeral }, index) => {
    const box = el("div", "proof");
    const asTerm = language === "lam" && (term ?? muTerm);
    const text = asTerm ? lambda(asTerm) + (Number.isInteger(numeral) ? ` = ${number(numeral)}` : "") : proof;
    row.append(el("div", "side", el("div", "", resultChip(index), el("span", "quiet", label)), box, el("div", "code", text)));
    return box;
  });
  if (!results.length) row.append(el("p", "quiet", "None was found."));
  if (note) $("#forms .bar").after(el("p", "note", note));
  const tree = parting && showParting(parting, results.length);
  // The trees are fitted once every panel has its size.
  results.forEach(({ derivation }, index) => new DerivationView(boxes[index], () => {}).load(derivation));
  tree?.load(parting.derivation, [[parting.cut, "redex"]]);
}

function showParting({ steps, formula, ways }, shown) {
  const tree = new DerivationView(openPanel("#parting", RULE_KEY), () => {});
  const lead = steps ? `After ${counted(steps, "step")} by name, every result can still be reached. Step ${number(steps + 1)} decides` : "The first step decides";
  $("#ways").append(
    el("div", "", `${lead}, at `, el("span", "key redex", "the marked cut"), formula && [" on ", el("span", "formula", logic(formula))], ":"),
    ...ways.map(({ name, meaning, isElsewhere, results }) => {
      const others = results.filter((index) => index >= shown).length;
      return el("div", "way", el("b", "", name), isElsewhere && " at another cut", " leads to ",
        results.filter((index) => index < shown).map(resultChip), others && `${counted(others, "result")} not shown `, el("span", "quiet", meaning));
    }));
  return tree;
}
