// The row of buttons above the canvas, and the hint below it.

/** @import { Commands } from "./commands.js" */
/** @import { Filing } from "./filing.js" */
/** @import { Store } from "./store.js" */
import { button, html, set, svg, textBox } from "./dom.js";
import { ZOOM_STEP } from "./keys.js";

/** @type {Record<string, string>} */
const ICONS = {
  Select: "M4 2.5v11l3-3 2 4 2-1-2-3.8h4z",
  Transition: "M7 2h2v12H7zM8 2v12",
  Place: "M8 2.5a5.5 5.5 0 1 0 .01 0M8 7.3a.7 .7 0 1 0 .01 0",
  Join: "M2.5 13.5 13 3M7.5 3H13v5.5",
  Undo: "M6 3 2.5 6.5 6 10M2.5 6.5H10a3.5 3.5 0 0 1 0 7H8",
  Redo: "m10 3 3.5 3.5L10 10m3.5-3.5H6a3.5 3.5 0 0 0 0 7h2",
  "Zoom in": "M3 8h10M8 3v10",
  "Zoom out": "M3 8h10",
  Fit: "M2.5 6V2.5H6m4 0h3.5V6m0 4v3.5H10m-4 0H2.5V10",
  "Snap to the grid": "M2 5.5h12m-12 5h12M5.5 2v12m5-12v12",
};

/** @param {string} name @param {string} key @param {() => unknown} click */
function iconButton(name, key, click, isLabelled = false) {
  const icon = svg(
    "svg",
    { viewBox: "0 0 16 16", "aria-hidden": "true" },
    svg("path", { d: ICONS[name] }),
  );
  const element = button(icon, click, { "aria-label": name, title: `${name} (${key})` });
  return set(element, {}, isLabelled && html("span", {}, name));
}

/** @param {Commands} commands @param {Filing} filing @param {() => unknown} help */
export function toolbar(commands, filing, help) {
  const { store, view, notices } = commands;
  /** @type {[Store["tool"], string, string][]} */
  const named = [
    ["select", "Select", "Esc"],
    ["transition", "Transition", "T"],
    ["place", "Place", "P"],
    ["join", "Join", "J"],
  ];
  const tools = named.map(([tool, name, key]) =>
    iconButton(name, key, () => store.use(tool), true),
  );
  // A button that is disabled would drop the focus, and the keys with it.
  const undo = iconButton("Undo", "Ctrl+Z", () => store.undo());
  const redo = iconButton("Redo", "Ctrl+Y", () => store.redo());
  const grid = iconButton("Snap to the grid", "G", () => commands.toggleGrid());
  const title = html("span", { class: "file" });
  const group = (/** @type {(HTMLElement | false)[]} */ ...parts) =>
    html("div", { class: "group" }, ...parts);
  const go = (/** @type {string} */ name) => notices.during("Opening…", () => filing.reopen(name));
  const finder = textBox("", go, {
    placeholder: "Go to a name",
    "aria-label": "Go to a name in the whole net",
  });

  function update() {
    for (const [k, [tool]] of named.entries()) tools[k].ariaPressed = String(store.tool === tool);
    grid.ariaPressed = String(store.snaps);
    undo.ariaDisabled = String(!store.past.length);
    redo.ariaDisabled = String(!store.future.length);
    view.element.dataset.tool = store.tool;
    view.element.classList.toggle("snaps", store.snaps);
    finder.hidden = !store.settled.excerpt;
    const { file, key } = filing.opened;
    title.textContent = key
      ? `${file ?? "No file yet"}${filing.isChanged ? " • unsaved" : ""}`
      : "";
    if (title.closest(".petrimax-page")) document.title = `${title.textContent} – petrimax`;
  }
  store.on(["edit", "mode", "file"], update);
  return html(
    "header",
    {},
    group(...tools),
    group(undo, redo),
    group(
      iconButton("Zoom out", "Page Down", () => view.scale(1 / ZOOM_STEP)),
      iconButton("Zoom in", "Page Up", () => view.scale(ZOOM_STEP)),
      iconButton("Fit", "F", () => commands.fit()),
      grid,
      button("Tidy", () => commands.tidy(), { title: "Lay the net out automatically (L)" }),
    ),
    finder,
    title,
    group(
      !filing.opened.file && button("Examples", () => filing.welcome()),
      button("Export", () => filing.export()),
      button("Help", help, { title: "Gestures and keys (?)" }),
    ),
    !!filing.opened.key &&
      button("Save", () => filing.save(), { class: "primary", title: "Save (Ctrl+S)" }),
  );
}

/** @param {Store} store */
function hintText(store) {
  const { nodes, arcs, excerpt } = store.drawing;
  const node = store.index.nodes.get(store.only);
  if (store.joining) {
    const to =
      node && node.id !== store.joining
        ? `${store.label(node.id)}? Press Enter`
        : "what? Click it, or go to it with the arrows and press Enter";
    return `Join ${store.label(store.joining)} to ${to}. Esc cancels.`;
  }
  if (store.tool === "join")
    return "Drag from one node to another, or onto the page for a new transition.";
  if (store.tool !== "select") return `Click where the ${store.tool} goes.`;
  if (!nodes.length) return "Double-click the page, or press T, to add a transition.";
  if (nodes.length === 1)
    return "Add a second transition. Then drag one onto the other to join them.";
  if (!arcs.length)
    return "Drag one transition onto another, or press J, to make the place between them.";
  if (node?.kind === "place")
    return `Place ${store.label(node.id)}: type its time. + and - change its tokens.`;
  if (node)
    return `Transition ${node.name}: drag it onto another node, or press J, to join them. Enter renames it.`;
  if (store.only) return `Arc ${store.label(store.only)}: type its weight.`;
  if (!excerpt) return "Double-click to add or to edit. Drag a node onto another to join them.";
  const count = nodes.filter(({ kind }) => kind === "place").length;
  return `This is an excerpt: ${count} of ${excerpt.places.toLocaleString("en")} places. The answers are for the whole net.`;
}

/** The line that says what can be done next, and names the selection for a screen reader. @param {Store} store */
export function hint(store) {
  const element = html("p", { class: "hint", "aria-live": "polite" });
  store.on(["edit", "mode", "selection"], () => {
    element.textContent = hintText(store);
  });
  return element;
}
