// The keyboard, with which everything can be done, and the help that lists its keys.

/** @import { Commands } from "./commands.js" */
import { html, set } from "./dom.js";

/** @type {Record<string, Point>} */
const WAYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
export const ZOOM_STEP = 1.25;
const PAN_STEP = 80;

const HELP = [
  ["Add a transition", "Double-click the page", "T"],
  ["Add a place", "Shift and double-click", "P"],
  ["Join two nodes", "Drag one onto the other", "J, go to the other, Enter"],
  ["Type a name, time, tokens or weight", "Double-click it", "Enter, or type a digit"],
  ["Add or take a token", "The buttons under Details", "+ and -"],
  ["Go to a node or an arc", "Click it", "Arrows; N next, B back"],
  ["Select several", "Shift and click, or drag a box", "Shift+N, Shift+B, Ctrl+A"],
  ["Move", "Drag; with Alt, off the grid", "Shift+arrows"],
  ["Delete, copy, cut, paste", "The buttons under Details", "Delete, Ctrl+C, Ctrl+X, Ctrl+V"],
  ["Undo, redo, save", "The buttons above", "Ctrl+Z, Ctrl+Y, Ctrl+S"],
  ["Pan", "Drag the page, or scroll", "Ctrl+arrows"],
  ["Zoom", "Pinch, or Ctrl and scroll", "Page Up, Page Down"],
  ["Fit, tidy, snap to the grid", "The buttons above", "F, L, G"],
  ["Fire, in the token game", "Click the transition", "Space"],
];

export function help() {
  const row = (/** @type {"th" | "td"} */ tag, /** @type {string[]} */ cells) =>
    html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  const head = row("th", ["To", "Mouse or touch", "Keys"]);
  return html("table", { class: "help" }, head, ...HELP.map((cells) => row("td", cells)));
}

/** Go to the nearest node in a direction. @param {Commands} commands @param {Point} way */
function go(commands, [x, y]) {
  const { store, view } = commands;
  const from = store.index.nodes.get([...store.selection].at(-1) ?? "");
  const [left, top] = from ? [from.x, from.y] : view.centre;
  const cost = (/** @type {NetNode} */ node) => {
    const [dx, dy] = [node.x - left, node.y - top];
    if (!from) return Math.hypot(dx, dy);
    const ahead = dx * x + dy * y;
    return ahead > 0 ? ahead + 2 * Math.abs(dx * y - dy * x) : Infinity;
  };
  const [best] = store.drawing.nodes
    .filter((n) => cost(n) < Infinity)
    .sort((a, b) => cost(a) - cost(b));
  if (best) commands.show(best.id);
}

/** Go through all nodes and then all arcs. @param {Commands} commands @param {number} step @param {boolean} keep */
function cycle(commands, step, keep) {
  const { drawing, selection, joining } = commands.store;
  const ids = [...drawing.nodes, ...(joining ? [] : drawing.arcs)].map((part) => part.id);
  const at = ids.indexOf([...selection].at(-1) ?? "");
  const id = ids.at((at < 0 ? Math.min(step, 0) : at + step) % ids.length);
  if (id) commands.show(id, keep);
}

/** What a key does on the canvas. @param {Commands} commands @param {KeyboardEvent} event */
function onCanvas(commands, { key, shiftKey, ctrlKey, metaKey }) {
  const { store, view, form } = commands;
  const way = WAYS[key];
  if (ctrlKey || metaKey) {
    if (way) return () => view.pan(-way[0] * PAN_STEP, -way[1] * PAN_STEP);
    return {
      a: () => store.select(store.index.nodes.keys()),
      c: () => commands.copy(),
      v: () => commands.paste(),
      d: () => commands.duplicate(),
      x: () => [commands.copy(), commands.remove()],
    }[key.toLowerCase()];
  }
  if (way) return () => (shiftKey ? commands.nudge(way) : go(commands, way));
  if (/^[\d.]$/.test(key) && store.index.nodes.get(store.only)?.kind !== "transition") {
    return () => form.open(store.only, { typed: key });
  }
  const enter = () => {
    const source = store.joining;
    if (!source) return form.open(store.only);
    store.use("select");
    return commands.join(source, store.only);
  };
  return {
    t: () => commands.add("transition"),
    p: () => commands.add("place"),
    j: () =>
      store.index.nodes.has(store.only) ? store.use("select", store.only) : store.use("join"),
    n: () => cycle(commands, 1, shiftKey),
    b: () => cycle(commands, -1, shiftKey),
    f: () => commands.fit(),
    l: () => commands.tidy(),
    g: () => commands.toggleGrid(),
    "+": () => commands.addTokens(1),
    "=": () => commands.addTokens(1),
    "-": () => commands.addTokens(-1),
    " ": () => store.game?.fire(store.only),
    enter,
    f2: () => form.open(store.only, { key: "name" }),
    delete: () => commands.remove(),
    backspace: () => commands.remove(),
    escape: () =>
      store.joining || store.tool !== "select" ? store.use("select") : store.select([]),
    pageup: () => view.scale(ZOOM_STEP),
    pagedown: () => view.scale(1 / ZOOM_STEP),
  }[key.toLowerCase()];
}

/** @param {HTMLElement} root @param {Commands} commands @param {{save(): unknown, help(): unknown}} more */
export function listenToKeys(root, commands, more) {
  const { store, view } = commands;
  const keydown = (/** @type {KeyboardEvent} */ event) => {
    const { target, key, shiftKey, ctrlKey, metaKey, altKey } = event;
    event.stopPropagation(); // a notebook has its own uses for these keys
    if (!(target instanceof Element) || target.closest("dialog") || (altKey && !ctrlKey)) return;
    const [isTyping, letter] = [
      target.matches("input:not([type])"),
      (ctrlKey || metaKey) && key.toLowerCase(),
    ];
    /** @type {(() => unknown) | undefined} */
    let action;
    if (letter === "s") action = () => [view.element.focus({ preventScroll: true }), more.save()];
    else if (isTyping) action = key === "Escape" ? () => view.element.focus() : undefined;
    else if (letter === "y" || (letter === "z" && shiftKey)) action = () => store.redo();
    else if (letter === "z") action = () => store.undo();
    else if (key === "?") action = more.help;
    else if (target === view.element || target.closest("header")) {
      const isForButton = target !== view.element && (key === "Enter" || key === " ");
      action = isForButton ? undefined : onCanvas(commands, event);
    } else if (key === "Escape") action = () => view.element.focus();
    if (action) event.preventDefault();
    action?.();
  };
  set(root, { keydown });
}
