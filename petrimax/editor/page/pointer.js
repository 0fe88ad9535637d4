// Gestures on the canvas, with a mouse, a pen or fingers.

/** @import { Canvas } from "./canvas.js" */
/** @import { Commands } from "./commands.js" */
import { fill, set, svg } from "./dom.js";
import { move } from "./edits.js";

const LEAST_DRAG = 5; // pixels; a shorter way is a click by an unsteady hand
const DOUBLE_CLICK = 450; // milliseconds
const CATCH = 18; // from a node's centre, within which a drag ends on it

/** @typedef {{move(event: PointerEvent): void, end?(event: PointerEvent): void}} Drag */

/** @param {Event} event */
export function idUnder({ target }) {
  return (target instanceof Element && target.closest("[data-id]")?.getAttribute("data-id")) || "";
}

/** @param {PointerEvent} a @param {PointerEvent} b */
const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);

export class Gestures {
  /** @type {Map<number, PointerEvent>} */ #down = new Map();
  /** @type {{first: PointerEvent, id: string, onName: boolean, drag: Drag | null} | null} */ #press =
    null;
  /** @type {PointerEvent | null} */ #lastClick = null;

  /** @param {Commands} commands @param {Canvas} canvas */
  constructor(commands, canvas) {
    this.commands = commands;
    this.store = commands.store;
    this.view = commands.view;
    this.canvas = canvas;
    set(this.view.element, {
      pointerdown: this.#start.bind(this),
      pointermove: this.#move.bind(this),
      pointerup: this.#end.bind(this),
      pointercancel: this.#end.bind(this),
      wheel: this.#wheel.bind(this),
      contextmenu: (/** @type {Event} */ event) => event.preventDefault(),
      keydown: (/** @type {KeyboardEvent} */ { key }) => key === "Escape" && this.#cancel(),
    });
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    // In a notebook, the wheel scrolls the page until the canvas has been clicked.
    if (
      document.activeElement !== this.view.element &&
      !this.view.element.closest(".petrimax-page")
    )
      return;
    event.preventDefault();
    const [dx, dy] = [event.deltaX, event.deltaY].map(
      (delta) => delta * (event.deltaMode ? 20 : 1),
    );
    if (event.ctrlKey || event.metaKey) {
      this.view.scale(Math.exp(-Math.max(-25, Math.min(25, dy)) / 100), this.view.at(event));
    } else this.view.pan(-dx, -dy);
  }

  #cancel() {
    this.#press = null;
    fill(this.canvas.overlay);
    this.canvas.classify("target", []);
    if (this.store.drawing !== this.store.settled) this.store.preview(this.store.settled);
  }

  /** @param {PointerEvent} event */
  #start(event) {
    const id = idUnder(event);
    const onName = event.target instanceof Element && event.target.matches(".name");
    event.preventDefault(); // or a touch would take the focus from the form that it opens
    this.view.element.focus({ preventScroll: true });
    this.view.element.setPointerCapture(event.pointerId);
    this.#down.set(event.pointerId, event);
    this.#cancel();
    if (this.#down.size === 1) this.#press = { first: event, id, onName, drag: null };
  }

  /** @param {PointerEvent} event */
  #move(event) {
    const before = this.#down.get(event.pointerId);
    if (!before) return;
    this.#down.set(event.pointerId, event);
    const other = [...this.#down.values()].find((pointer) => pointer !== event);
    const press = this.#press;
    if (other) {
      this.view.pan((event.clientX - before.clientX) / 2, (event.clientY - before.clientY) / 2);
      const [clientX, clientY] = [
        (event.clientX + other.clientX) / 2,
        (event.clientY + other.clientY) / 2,
      ];
      this.view.scale(
        apart(event, other) / (apart(before, other) || 1),
        this.view.at({ clientX, clientY }),
      );
    } else if (press && (press.drag || apart(event, press.first) > LEAST_DRAG)) {
      press.drag ??= this.#dragFrom(press.first, press.id);
      press.drag.move(event);
    }
  }

  /** @param {PointerEvent} event */
  #end(event) {
    const press = this.#press;
    this.#down.delete(event.pointerId);
    if (press && event.type === "pointerup") {
      if (press.drag) press.drag.end?.(event);
      else if (event.button === 0) this.#click(event, press.id, press.onName);
    }
    this.#cancel();
  }

  /** @param {PointerEvent} event @param {string} id @param {boolean} onName */
  #click(event, id, onName) {
    const { store, commands } = this;
    const last = this.#lastClick;
    const isDouble =
      last &&
      event.timeStamp - last.timeStamp < DOUBLE_CLICK &&
      apart(event, last) < 4 * LEAST_DRAG;
    this.#lastClick = isDouble || store.tool !== "select" ? null : event;
    const node = store.index.nodes.get(id);
    if (store.game && node?.kind === "transition") store.game.fire(id);
    else if (store.joining) {
      const source = store.joining;
      store.use(store.tool);
      commands.join(source, id);
    } else if (store.tool === "join") store.use("join", node?.id);
    else if (!id && (store.tool === "place" || store.tool === "transition")) {
      const kind = store.tool;
      if (!event.shiftKey) store.use("select");
      commands.add(kind, this.view.at(event));
    } else if (isDouble && !id)
      commands.add(event.shiftKey ? "place" : "transition", this.view.at(event));
    else if (event.shiftKey || event.ctrlKey || event.metaKey) {
      const others = [...store.selection].filter((other) => other !== id);
      store.select(store.selection.has(id) || !id ? others : [...others, id]);
    } else {
      store.select(id ? [id] : []);
      if (isDouble) commands.form.open(id, { key: onName ? "name" : undefined });
    }
  }

  /** @param {PointerEvent} first @param {string} id @returns {Drag} */
  #dragFrom(first, id) {
    const node = this.store.index.nodes.get(id);
    if (node && first.button === 0) return this.#dragNode(first, node);
    if (first.shiftKey) return this.#dragBox(first);
    let last = first;
    return {
      move: (event) => {
        this.view.pan(event.clientX - last.clientX, event.clientY - last.clientY);
        last = event;
      },
    };
  }

  /** Select what lies in a box. @param {PointerEvent} first @returns {Drag} */
  #dragBox(first) {
    const [start, kept] = [this.view.at(first), [...this.store.selection]];
    return {
      move: (event) => {
        const end = this.view.at(event);
        const [x, y] = [0, 1].map((axis) => Math.min(start[axis], end[axis]));
        const [width, height] = [0, 1].map((axis) => Math.abs(start[axis] - end[axis]));
        fill(this.canvas.overlay, svg("rect", { x, y, width, height }));
        const inside = this.store.drawing.nodes.filter(
          (node) => node.x >= x && node.x <= x + width && node.y >= y && node.y <= y + height,
        );
        this.store.select([...kept, ...inside.map((node) => node.id)]);
      },
    };
  }

  /** A node that is dropped on another is joined to it. Elsewhere it has moved. @param {PointerEvent} first @param {NetNode} node @returns {Drag} */
  #dragNode(first, node) {
    const { store, view, canvas } = this;
    const [start, onlyJoins] = [view.at(first), store.tool === "join"];
    if (!store.selection.has(node.id) || onlyJoins) store.select([node.id]);
    /** @type {NetNode | undefined} */
    let target;
    let hasLeft = false;
    return {
      move: (event) => {
        const [x, y] = view.at(event);
        const isNear = (/** @type {NetNode} */ other) =>
          Math.hypot(other.x - x, other.y - y) < CATCH;
        hasLeft ||= !isNear(node);
        const found = store.only ? store.settled.nodes.find(isNear) : undefined;
        target = found !== node || (onlyJoins && hasLeft) ? found : undefined;
        canvas.classify("target", target ? [target.id] : []);
        const isJoining = target || onlyJoins;
        const line = { x1: node.x, y1: node.y, x2: target?.x ?? x, y2: target?.y ?? y };
        fill(canvas.overlay, isJoining && svg("line", line));
        const onGrid = store.snaps && !event.altKey ? node : undefined;
        store.preview(
          isJoining
            ? store.settled
            : move(store.settled, store.selection, [x - start[0], y - start[1]], onGrid),
        );
      },
      end: (event) => {
        if (store.joining) store.use(store.tool);
        if (target) this.commands.join(node.id, target.id);
        else if (!onlyJoins) store.commit(store.drawing);
        else if (hasLeft) this.commands.extend(node, view.at(event));
      },
    };
  }
}
