// The state of the page, kept in its address: #lang=x&command=run&source=…

const BLANK = { lang: "x", command: "", source: "", other: "", given: "", flags: "", steps: "" };

/** The state that the address holds, if it has a source. */
function readAddress() {
  const text = location.hash.slice(1);
  // Some encoders write a space as `+`. Where one is written as `%20`, a `+` is a cut or a choice.
  const fields = new URLSearchParams(text.includes("%20") ? text.replaceAll("+", "%2B") : text);
  if (!fields.has("source")) return null;
  const state = Object.fromEntries(Object.keys(BLANK).map((key) => [key, fields.getAll(key).join("\n")]));
  state.lang = Object.hasOwn(LANGUAGES, state.lang) ? state.lang : languageOf(state.lang);
  if (!Object.hasOwn(COMMANDS, state.command)) state.command = "";
  return state;
}

/** By the ending of its files. */
const languageOf = (ending) => Object.keys(LANGUAGES).find((key) => LANGUAGES[key].ending === ending) ?? (ending === "s" ? "tstp" : BLANK.lang);

function addressOf(state) {
  const fields = Object.keys(BLANK).filter((key) => state[key] || key === "source");
  return `#${fields.map((key) => `${key}=${encodeURIComponent(state[key].toWellFormed())}`).join("&")}`;
}
