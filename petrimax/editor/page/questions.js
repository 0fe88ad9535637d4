// The panels that show one answer of the library: what to change, the algebra, and the Python.

/** @import { Commands } from "./commands.js" */
/** @import { Child } from "./dom.js" */
/** @import { Store } from "./store.js" */
import { button, fill, html, note, reason } from "./dom.js";
import { write } from "./edits.js";
import { buttonRow } from "./notices.js";
import { isSameNet } from "./store.js";

/**
 * A panel that asks its question again whenever the net has changed, one request at a time.
 * @template {keyof Answers} Q
 * @param {Store} store @param {string} title @param {Q} question @param {(answer: Answers[Q]) => Child[]} show
 * @returns {Panel}
 */
export function asking(store, title, question, show) {
  const element = html("div");
  /** @type {Drawing | null} */
  let asked = null;
  let isWaiting = false;
  async function update() {
    if (isSameNet(asked, store.settled) || !element.isConnected) return;
    element.inert = true; // what it shows is about another net
    if (isWaiting) return;
    [asked, isWaiting] = [store.settled, true];
    const answer = await store.ask(question).catch(reason);
    isWaiting = false;
    if (!element.isConnected || !isSameNet(asked, store.settled)) {
      asked = null;
      await update();
      return;
    }
    fill(element, ...(typeof answer === "string" ? [note(answer)] : show(answer)));
    element.inert = false;
  }
  const leave = () => {
    asked = null;
  };
  return { title, element, update, leave };
}

/** @param {Commands} commands */
export function advicePanel(commands) {
  const { store, view } = commands;
  /** @param {Suggestion} option */
  const card = ({ text, gives, set, drawing, routes = [] }) => {
    const ids = Object.keys(set ?? {});
    if (!ids.every((id) => store.index.nodes.has(id))) return null; // it lies outside the excerpt
    const apply = () => {
      if (drawing) commands.take({ drawing, routes });
      else store.commit(write(store.settled, set ?? {}));
      view.element.focus({ preventScroll: true });
    };
    const label = html("span", {}, html("b", {}, text), gives && `Cycle time ${gives}`);
    const point = () => store.select(ids);
    return button(label, apply, { pointerenter: point, focus: point });
  };
  return asking(store, "Improve", "advice", ({ text, options }) => [
    html("h2", {}, "What to change"),
    html("p", { class: "lines" }, text),
    html("div", { class: "cards list" }, ...options.map(card)),
    options.length > 0 && note("Click a change to make it. Undo takes it back."),
  ]);
}

/** @param {Matrix} matrix */
function matrixTable({ name, rows, columns, cells }) {
  const cell = (/** @type {string} */ text) => html("td", { class: text === "ε" && "empty" }, text);
  const head = html(
    "tr",
    {},
    html("th", { class: "letter" }, name),
    ...columns.map((text) => html("th", {}, text)),
  );
  const body = rows.map((text, k) => html("tr", {}, html("th", {}, text), ...cells[k].map(cell)));
  return html(
    "div",
    { class: "scrolls" },
    html("table", { class: "matrix", "aria-label": name }, head, ...body),
  );
}

/** @param {Store} store */
export function algebraPanel(store) {
  return asking(store, "Algebra", "algebra", ({ text, equations, matrices, warnings }) => [
    html("h2", {}, "Equations"),
    note("name(k) is the time of the k-th firing. ⊕ takes the later time, ⊗ adds, and ε is never."),
    ...warnings.map(note),
    ...equations.map((line) => html("p", { class: "equation" }, line)),
    html("h2", {}, "Matrices"),
    html("p", { class: "equation" }, text),
    ...matrices.map(matrixTable),
  ]);
}

/** @param {Commands} commands */
export function pythonPanel({ store, notices }) {
  return asking(store, "Python", "python", ({ code }) => {
    const copy = () =>
      notices.during("Copying…", async () => {
        await navigator.clipboard.writeText(code);
        notices.mention("Copied the program.");
      });
    return [
      html("h2", {}, "The Python that builds this net"),
      html("pre", { tabindex: 0 }, code),
      buttonRow(button("Copy", copy)),
    ];
  });
}
