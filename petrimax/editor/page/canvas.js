// Keep the picture in step with the store, redrawing only the nodes and arcs that have changed.

/** @import { Store } from "./store.js" */
/** @import { Viewport } from "./viewport.js" */
import { fill, set, shortened, svg } from "./dom.js";
import { arcShape, halfSize, labels } from "./shapes.js";

const REACH = 20; // from a node's centre, within which a finger or a pointer takes it

/** Whether a node's arcs and neighbours can stay as they are. @param {NetNode} node @param {NetNode | Arc} [before] */
function isInPlace({ x, y, name }, before) {
  return before && "x" in before && before.x === x && before.y === y && before.name === name;
}

export class Canvas {
  #still = { arcs: svg("g"), nodes: svg("g") };
  /** The selected node, and what a drag has changed so far. */
  #moving = { arcs: svg("g"), nodes: svg("g") };
  /** For what a gesture draws. */
  overlay = svg("g", { class: "overlay" });
  /** @type {Map<string, {part: NetNode | Arc, element: SVGGElement}>} */ #drawn = new Map();
  /** @type {Map<string, Set<string>>} */ #classes = new Map();
  /** @type {Record<string, number>} */ #marking = {};
  /** @type {unknown[]} */ #context = [];

  /** @param {Store} store @param {Viewport} view */
  constructor(store, view) {
    this.store = store;
    view.still.append(this.#still.arcs, this.#still.nodes);
    view.moving.append(this.#moving.arcs, this.#moving.nodes, this.overlay);
    store.on(["drawing"], () => this.draw());
    store.on(["edit", "selection", "verdict", "mode"], () => this.#mark());
    store.on(["edit", "selection"], () => this.#putDown());
    store.on(["game"], () => this.#play());
    this.draw();
    this.#mark();
  }

  /** Draw what has changed. */
  draw() {
    const { nodes, arcs, at } = this.store.index;
    const { inputs, outputs, general } = this.store.drawing;
    const context = [inputs, outputs, general];
    const all = context.some((part, k) => part !== this.#context[k]);
    this.#context = context;
    /** @type {Set<string>} */
    const touched = new Set();
    const touch = (/** @type {NetNode | Arc} */ part) => {
      if ("source" in part) touched.add(part.source).add(part.target);
      else for (const arc of at.get(part.id) ?? []) touch(arc);
      touched.add(part.id);
    };
    for (const [id, { part, element }] of this.#drawn) {
      if (nodes.has(id) || arcs.has(id)) continue;
      touch(part);
      element.remove();
      this.#drawn.delete(id);
    }
    for (const arc of arcs.values()) if (all || this.#drawn.get(arc.id)?.part !== arc) touch(arc);
    for (const node of nodes.values()) {
      const before = this.#drawn.get(node.id)?.part;
      if (all || !isInPlace(node, before)) touch(node);
      else if (before !== node) this.#drawNode(node);
    }
    const stale = new Set([...touched].flatMap((id) => at.get(id) ?? []));
    for (const arc of stale) this.#drawArc(arc);
    for (const node of [...touched].map((id) => nodes.get(id))) if (node) this.#drawNode(node);
  }

  #putDown() {
    this.#still.arcs.append(...this.#moving.arcs.children);
    const { only, index } = this.store;
    const held = index.nodes.has(only) ? this.#drawn.get(only)?.element : undefined;
    this.#still.nodes.append(...[...this.#moving.nodes.children].filter((node) => node !== held));
    if (held && held.parentNode !== this.#moving.nodes) this.#moving.nodes.append(held);
  }

  /** @param {NetNode | Arc} part @param {string} kind */
  #group(part, kind) {
    const side = kind === "arc" ? "arcs" : "nodes";
    let element = this.#drawn.get(part.id)?.element;
    if (!element) {
      const marks = [...this.#classes].filter(([, ids]) => ids.has(part.id)).map(([name]) => name);
      element = svg("g", { class: [kind, ...marks].join(" "), "data-id": part.id });
      this.#still[side].append(element);
    }
    const isDragged = this.store.drawing !== this.store.settled;
    if (isDragged && element.parentNode !== this.#moving[side]) this.#moving[side].append(element);
    this.#drawn.set(part.id, { part, element });
    return element;
  }

  /** @param {Arc} arc */
  #drawArc(arc) {
    const { line, head, middle } = arcShape(this.store, arc);
    const weight = arc.weight && arc.weight !== "1" && `×${shortened(arc.weight, 24)}`;
    fill(
      this.#group(arc, "arc"),
      svg("path", { class: "reach", d: line }),
      svg("path", { class: "line", d: line }),
      svg("path", { class: "head", d: head }),
      weight &&
        svg(
          "text",
          { class: "value", x: middle[0], y: middle[1], "text-anchor": "middle" },
          weight,
        ),
    );
  }

  /** A node has no transform of its own, as a browser handles each of those on every frame. @param {NetNode} node */
  #drawNode(node) {
    const [wide, high] = halfSize(this.store, node);
    const { x: cx, y: cy } = node;
    const label = `${node.kind} ${this.store.label(node.id)}`;
    const bar = { x: cx - wide, y: cy - high, width: 2 * wide, height: 2 * high };
    fill(
      set(this.#group(node, node.kind), { role: "img", "aria-label": label }),
      svg("circle", { class: "reach", cx, cy, r: REACH }),
      node.kind === "place"
        ? svg("circle", { class: "body", cx, cy, r: wide })
        : svg("rect", { class: "body", ...bar }),
      ...(node.kind === "place" ? this.#tokens(node) : []),
      ...labels(this.store, node).map(({ text, role, x, y, anchor }) =>
        svg("text", { class: role, x: cx + x, y: cy + y, "text-anchor": anchor }, text),
      ),
    );
  }

  /** @param {NetNode} node */
  #tokens(node) {
    const { TOKEN_SPOTS, TOKEN_RADIUS } = this.store.look;
    const held = String(this.#marking[node.id] ?? (node.fields.tokens || 0));
    const spots = TOKEN_SPOTS[Number(held)];
    const dot = (/** @type {number[]} */ [x, y]) =>
      svg("circle", { class: "token", cx: node.x + x, cy: node.y + y, r: TOKEN_RADIUS });
    if (spots) return spots.map(dot);
    const centred = { x: node.x, y: node.y + 3.5, "text-anchor": "middle" };
    return [svg("text", { class: "token", ...centred }, shortened(held, 5))];
  }

  /** Give a class to just these nodes and arcs. @param {string} name @param {Iterable<string>} ids */
  classify(name, ids) {
    const [before, now] = [this.#classes.get(name) ?? new Set(), new Set(ids)];
    this.#classes.set(name, now);
    for (const id of before) if (!now.has(id)) this.#drawn.get(id)?.element.classList.remove(name);
    for (const id of now) if (!before.has(id)) this.#drawn.get(id)?.element.classList.add(name);
  }

  /** @param {string[]} ids */
  #withArcs(ids) {
    const among = new Set(ids);
    const arcs = this.store.drawing.arcs.filter((a) => among.has(a.source) && among.has(a.target));
    return [...ids, ...arcs.map((arc) => arc.id)];
  }

  #mark() {
    const { verdict, selection, joining, drawing } = this.store;
    const marked = this.#withArcs(verdict?.marked ?? []);
    this.classify("critical", verdict?.tone === "fine" ? marked : []);
    this.classify("stuck", verdict?.tone === "stuck" ? marked : []);
    this.classify("choice", this.#withArcs(verdict?.choices ?? []));
    this.classify("loose", verdict?.loose ?? []);
    this.classify("port", [...drawing.inputs, ...drawing.outputs]);
    this.classify("selected", selection);
    this.classify("origin", joining ? [joining] : []);
  }

  #play() {
    const before = this.#marking;
    this.#marking = this.store.game?.marking ?? {};
    for (const node of this.store.drawing.nodes) {
      if (before[node.id] !== this.#marking[node.id]) this.#drawNode(node);
    }
    this.classify("lit", this.store.game?.lit ?? []);
  }
}
