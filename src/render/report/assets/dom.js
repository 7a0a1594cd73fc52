// Building the page. A string only ever becomes a text node.

const $ = (selector) => document.querySelector(selector);

/** An element with classes and children. Children that are null, false or "" are skipped. */
function el(tag, classes, ...children) {
  const element = document.createElement(tag);
  if (classes) element.className = classes;
  element.append(...children.flat(2).filter(Boolean));
  return element;
}

function svg(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

const number = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const SYMBOLS = { "|-": "⊢", "<->": "↔", "->": "→", "&": "∧", "|": "∨", "~": "¬", $true: "⊤", $false: "⊥", "!=": "≠", "<=": "≤", "forall ": "∀", "exists ": "∃" };
const logic = (text) => text.replace(/\|-|<->|->|[&|~]|\$true|\$false|!=|<=|(?<![\p{L}\p{N}_'])(?:forall|exists) (?=[\p{L}_])/gu, (ascii) => SYMBOLS[ascii]);
const lambda = (text) => text.replaceAll("\\", "λ").replace(/(?<=^|[ (.\]])mu /g, "μ");
/** Whether the panels stand one below the other. The style sheet has the same width. */
const isNarrow = () => $("#report").parentNode.clientWidth <= 800;

function switchTheme() {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
}

/** Shows a panel, with a button that lets it fill the window, and returns its body. */
function openPanel(id, remark) {
  const panel = $(id);
  const enlarge = el("button", "enlarge", "⤢");
  enlarge.title = enlarge.ariaLabel = "Fill the window, or go back";
  enlarge.onclick = () => panel.classList.toggle("large");
  panel.querySelector(".bar").append(enlarge);
  if (remark) {
    const label = panel.querySelector(".remark");
    label.textContent = label.title = remark;
  }
  panel.hidden = false;
  return panel.querySelector(".body");
}

/** Scrolls `box`, and nothing around it, until `element` is in view below the first `top` pixels. */
function reveal(box, element, top = 0) {
  const [outer, inner] = [box.getBoundingClientRect(), element.getBoundingClientRect()];
  const floor = Math.min(inner.bottom, inner.top + outer.height / 2);
  if (inner.top < outer.top + top || floor > outer.bottom) {
    box.scrollTop += inner.top - outer.top - top - (outer.height - top) / 3;
  }
}
