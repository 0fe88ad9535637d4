// The state of the editor. A drawing is never changed in place, so undo only keeps old ones.

const MOST_UNDONE = 500;

/**
 * "drawing" comes with every change, also within a drag, and "edit" once the change is complete.
 * @typedef {"drawing" | "edit" | "selection" | "verdict" | "slack" | "game" | "mode" | "file"} Topic
 * @typedef {{nodes: Map<string, NetNode>, arcs: Map<string, Arc>, at: Map<string, Arc[]>}} Index
 */

export class Store {
  /** @type {Drawing[]} */ past = [];
  /** @type {Drawing[]} */ future = [];
  /** @type {Set<string>} */ selection = new Set();
  /** @type {"select" | "join" | Kind} */ tool = "select";
  /** The node from which an arc is being drawn with the keyboard, or by two clicks. */
  joining = "";
  snaps = true;
  /** @type {Verdict | null} */ verdict = null;
  /** @type {Record<string, string | null>} */ slack = {};
  /** @type {{marking: Record<string, number>, lit: string[], fire(id: string): void} | null} */
  game = null;
  /** @type {Map<string, Route[]>} */ routes = new Map();
  /** @type {Map<Topic, (() => void)[]>} */ #listeners = new Map();
  /** @type {Index} */ #index = { nodes: new Map(), arcs: new Map(), at: new Map() };
  /** @type {Partial<Drawing>} */ #indexed = {};

  /** @param {Opened} opened @param {Transport} transport */
  constructor(opened, transport) {
    this.transport = transport;
    this.look = opened.look;
    this.drawing = opened.drawing;
    /** The drawing after the last complete change. */
    this.settled = opened.drawing;
    this.learn(opened.routes);
  }

  /** @param {Topic[]} topics @param {() => void} listener */
  on(topics, listener) {
    for (const topic of topics) {
      this.#listeners.set(topic, [...(this.#listeners.get(topic) ?? []), listener]);
    }
  }

  /** @param {Topic} topic */
  tell(topic) {
    for (const listener of this.#listeners.get(topic) ?? []) listener();
  }

  /**
   * Ask the session about the drawing. An answer that is an error is thrown.
   * @template {keyof Answers} Q
   * @param {Q} question @param {object} request @returns {Promise<Answers[Q]>}
   */
  async ask(question, request = { drawing: this.settled }) {
    const answer = await this.transport(question, request);
    if (answer.error) throw new Error(answer.error);
    return /** @type {Answers[Q]} */ (answer);
  }

  /** The nodes and arcs by id, and the arcs at each node. */
  get index() {
    const { nodes, arcs } = this.drawing;
    if (nodes !== this.#indexed.nodes) this.#index.nodes = new Map(nodes.map((n) => [n.id, n]));
    if (arcs !== this.#indexed.arcs) {
      const at = new Map();
      for (const arc of arcs) {
        for (const end of [arc.source, arc.target]) at.set(end, [...(at.get(end) ?? []), arc]);
      }
      Object.assign(this.#index, { arcs: new Map(arcs.map((arc) => [arc.id, arc])), at });
    }
    this.#indexed = this.drawing;
    return this.#index;
  }

  /** The id of the one node or arc that is selected, or "". */
  get only() {
    return this.selection.size === 1 ? [...this.selection][0] : "";
  }

  /** What to call a node or an arc. @param {string} id @returns {string} */
  label(id) {
    const { nodes, arcs, at } = this.index;
    const arc = arcs.get(id);
    if (arc) return `${this.label(arc.source)} → ${this.label(arc.target)}`;
    const own = at.get(id) ?? [];
    const ends = [
      own.find((a) => a.target === id)?.source,
      own.find((a) => a.source === id)?.target,
    ];
    return nodes.get(id)?.name || ends.map((end) => nodes.get(end ?? "")?.name ?? "?").join(" → ");
  }

  /** Remember routes that the library has found. @param {Route[]} routes */
  learn(routes) {
    for (const route of routes) {
      const key = `${route.source} ${route.target}`;
      this.routes.set(key, [route, ...(this.routes.get(key) ?? []).slice(0, 3)]);
    }
  }

  /** Show a drawing for the time being, as in a drag. @param {Drawing} drawing */
  preview(drawing) {
    this.drawing = drawing;
    this.tell("drawing");
  }

  /** Make a change that undo takes back. @param {Drawing} drawing */
  commit(drawing) {
    if (drawing === this.settled) return;
    this.past = [...this.past.slice(1 - MOST_UNDONE), this.settled];
    this.future = [];
    this.settle(drawing);
  }

  /** Make a change that undo takes back along with the one before. @param {Drawing} drawing */
  settle(drawing) {
    this.settled = drawing;
    this.preview(drawing);
    const { nodes, arcs } = this.index;
    const left = [...this.selection].filter((id) => nodes.has(id) || arcs.has(id));
    if (left.length < this.selection.size) this.select(left);
    if (this.joining && !nodes.has(this.joining)) this.use("select");
    this.tell("edit");
  }

  undo() {
    this.#travel(this.past, this.future);
  }

  redo() {
    this.#travel(this.future, this.past);
  }

  /** @param {Drawing[]} from @param {Drawing[]} to */
  #travel(from, to) {
    const drawing = from.pop();
    if (!drawing) return;
    to.push(this.settled);
    this.settle(drawing);
  }

  /** @param {Iterable<string>} ids */
  select(ids) {
    this.selection = new Set(ids);
    this.tell("selection");
  }

  /** @param {Store["tool"]} tool */
  use(tool, joining = "") {
    this.tool = tool;
    this.joining = joining;
    this.tell("mode");
  }
}

/** @param {NetNode} a @param {NetNode} b */
const isSameNode = (a, b) => a.id === b.id && a.name === b.name && a.fields === b.fields;

/**
 * Whether two drawings differ in their positions at most, so that every answer still holds.
 * @param {Drawing | null} a @param {Drawing} b
 */
export function isSameNet(a, b) {
  /** @type {(keyof Drawing)[]} */
  const keys = ["general", "settings", "arcs", "inputs", "outputs", "resources", "setups"];
  return (
    a !== null &&
    keys.every((key) => a[key] === b[key]) &&
    a.nodes.length === b.nodes.length &&
    a.nodes.every((node, k) => isSameNode(node, b.nodes[k]))
  );
}
