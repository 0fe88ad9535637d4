// The small form that opens at a node or an arc, to type its values in place.

/** @import { Store } from "./store.js" */
/** @import { Viewport } from "./viewport.js" */
import { fill, html, set } from "./dom.js";
import { read, write } from "./edits.js";

const KEYS = { place: ["time", "tokens", "name"], transition: ["name"], arc: ["weight"] };
const GAP = 26; // between the node's centre and the form, in the drawing's units

export class InlineForm {
  element = html("div", {
    class: "inline",
    hidden: true,
    role: "group",
    "aria-label": "Type in place",
  });
  /** @type {((keep: boolean) => void) | null} */ #finish = null;

  /** @param {Store} store @param {Viewport} view */
  constructor(store, view) {
    this.store = store;
    this.view = view;
    set(this.element, {
      keydown: (/** @type {KeyboardEvent} */ event) => {
        if (event.isComposing || (event.key !== "Enter" && event.key !== "Escape")) return;
        event.preventDefault();
        event.stopPropagation();
        this.close(event.key === "Enter");
        view.element.focus({ preventScroll: true });
      },
      focusout: (/** @type {FocusEvent} */ { relatedTarget }) => {
        if (!(relatedTarget instanceof Node && this.element.contains(relatedTarget))) this.close();
      },
    });
  }

  close(keep = true) {
    const finish = this.#finish;
    this.#finish = null;
    finish?.(keep);
    this.element.hidden = true;
  }

  /**
   * `typed` starts the first value afresh. With `isNew`, one undo takes back node and values.
   * @param {string} id @param {{typed?: string, isNew?: boolean, key?: string}} options
   */
  open(id, { typed, isNew, key } = {}) {
    this.close();
    const { store, view, element } = this;
    const part = store.index.nodes.get(id) ?? store.index.arcs.get(id);
    const node = part && ("source" in part ? store.index.nodes.get(part.target) : part);
    if (!part || !node) return;
    const keys = KEYS["kind" in part ? part.kind : "arc"];
    const hints = { time: "0", tokens: "0", weight: "1" };
    const boxes = keys.map((name) =>
      html("input", {
        name,
        value: read(part, name),
        placeholder: new Map(Object.entries(hints)).get(name),
        autocomplete: "off",
        spellcheck: "false",
      }),
    );
    fill(element, ...boxes.map((box) => html("label", {}, box.name, box)));
    this.#finish = (keep) => {
      const values = Object.fromEntries(boxes.map((box) => [box.name, box.value.trim()]));
      const drawing = keep ? write(store.settled, { [id]: values }) : store.settled;
      if (isNew && drawing !== store.settled) store.settle(drawing);
      else store.commit(drawing);
    };
    element.hidden = false;
    view.reveal(node);
    const [x, y] = view.onScreen(node);
    const { clientWidth, clientHeight } = view.element;
    const [width, height, gap] = [element.offsetWidth, element.offsetHeight, GAP * view.zoom];
    element.style.left = `${Math.max(4, Math.min(clientWidth - width - 4, x - width / 2))}px`;
    element.style.top = `${y + gap + height < clientHeight ? y + gap : y - gap - height}px`;
    const first = boxes.find((box) => box.name === key) ?? boxes[0];
    first.focus({ preventScroll: true });
    if (typed) first.value = typed;
    else first.select();
  }
}
