// Going through a list with two buttons, a slider and the keyboard. A page has one such list.

/** `at()` is the place in the list, and `go(place)` moves there. `first` is -1 if nothing need be chosen. */
function addStepper(panel, noun, { first, last, at, go }, moreKeys = []) {
  const move = (by) => go(Math.max(first, Math.min(at() + by, last())));
  const button = (id, arrow, name, by) => Object.assign(el("button", "", arrow), {
    id, title: `${name} ${noun} (${arrow})`, ariaLabel: `${name} ${noun}`, onclick: () => move(by),
  });
  const slider = Object.assign(el("input"), {
    id: "slider", type: "range", ariaLabel: noun, oninput: () => go(Number(slider.value)),
  });
  $(`${panel} h2`).after(button("back", "←", "Previous", -1), slider, button("forward", "→", "Next", 1));
  const keys = new Map([
    ...["ArrowRight", "ArrowDown", "PageDown"].map((key) => [key, () => move(1)]),
    ...["ArrowLeft", "ArrowUp", "PageUp"].map((key) => [key, () => move(-1)]),
    ["Home", () => go(0)], ["End", () => go(last())], ...moreKeys,
  ]);
  addEventListener("keydown", (press) => {
    // Up and down still scroll a panel, or work the menu, that has the focus.
    const scrolls = /Up|Down/.test(press.key) && press.target.matches?.("select, [tabindex]");
    const isTyped = press.target.matches?.("textarea, input:not(#slider), select:not(#report *)");
    if (isTyped || press.ctrlKey || press.metaKey || press.altKey || scrolls || !keys.has(press.key)) return;
    press.preventDefault();
    keys.get(press.key)();
  }, { signal: currentReport.closing.signal });
  return () => Object.assign(slider, { min: first, max: last(), value: at() });
}
