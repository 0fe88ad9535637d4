// What a user can do to the drawing, whether by a button, a gesture or a key.

/** @import { InlineForm } from "./inline.js" */
/** @import { Notices } from "./notices.js" */
/** @import { Store } from "./store.js" */
/** @import { Viewport } from "./viewport.js" */
import * as edits from "./edits.js";

const STRIDE = 8 * edits.GRID; // from the selected node to a new one, with room for a place between

/** Shared by all editors on a page, so that one can paste what another has copied. @type {edits.Clip} */
let clipboard = { nodes: [], arcs: [] };

export class Commands {
  /** @param {Store} store @param {Viewport} view @param {InlineForm} form @param {Notices} notices */
  constructor(store, view, form, notices) {
    this.store = store;
    this.view = view;
    this.form = form;
    this.notices = notices;
  }

  /** @param {Point} spot @returns {Point} */
  #onGrid([x, y]) {
    return this.store.snaps ? [edits.snapped(x), edits.snapped(y)] : [x, y];
  }

  /** Commit a drawing, and ask for the values of the node that it adds. @param {Drawing} drawing */
  #introduce(drawing) {
    const { store } = this;
    const isGrown = drawing.nodes.length > store.settled.nodes.length;
    store.commit(drawing);
    if (!isGrown) return;
    store.select([edits.newest(drawing).id]);
    this.form.open(store.only, { isNew: true });
  }

  /** Add a node at a spot, or else beside the selected one. @param {Kind} kind @param {Point} [spot] */
  add(kind, spot) {
    const { store, view } = this;
    const beside = store.index.nodes.get(store.only);
    const free = this.#onGrid(spot ?? (beside ? [beside.x + STRIDE, beside.y] : view.centre));
    while (!spot && !edits.isFree(store.settled, free)) free[1] += STRIDE / 2;
    this.#introduce(edits.addNode(store.settled, kind, free));
  }

  /** @param {string} source @param {string} target */
  join(source, target) {
    const [from, to] = [source, target].map((id) => this.store.index.nodes.get(id));
    if (from && to) this.#introduce(edits.join(this.store.settled, from, to));
  }

  /** Join a node to a new transition. @param {NetNode} from @param {Point} spot */
  extend(from, spot) {
    const added = edits.addNode(this.store.settled, "transition", this.#onGrid(spot));
    const to = edits.newest(added);
    this.store.commit(edits.join(added, from, to));
    this.store.select([to.id]);
    this.form.open(to.id, { isNew: true });
  }

  /** @param {Point} way */
  nudge([x, y]) {
    const { store } = this;
    const first = store.drawing.nodes.find((node) => store.selection.has(node.id));
    if (!first) return;
    const step = store.snaps ? edits.GRID : edits.GRID / 4;
    const onGrid = store.snaps ? first : undefined;
    store.commit(edits.move(store.settled, store.selection, [x * step, y * step], onGrid));
    this.view.reveal(first);
  }

  /** @param {number} more */
  addTokens(more) {
    this.store.commit(edits.addTokens(this.store.settled, this.store.selection, more));
  }

  remove() {
    this.store.commit(edits.remove(this.store.settled, this.store.selection));
  }

  copy() {
    const part = edits.clip(this.store.settled, this.store.selection);
    if (part.nodes.length) clipboard = part;
  }

  paste() {
    const count = clipboard.nodes.length;
    if (!count) return;
    const drawing = edits.paste(this.store.settled, clipboard);
    this.store.commit(drawing);
    this.store.select(drawing.nodes.slice(-count).map((node) => node.id));
    this.view.reveal(edits.newest(drawing));
  }

  duplicate() {
    this.copy();
    this.paste();
  }

  /** Select a node or an arc, and bring it into view. @param {string} id */
  show(id, keep = false) {
    const { nodes, arcs } = this.store.index;
    const node = nodes.get(arcs.get(id)?.source ?? id);
    this.store.select(keep ? [...this.store.selection, id] : [id]);
    if (node) this.view.reveal(node);
  }

  fit() {
    const { drawing, routes, index } = this.store;
    // The library's routes may swing wide of the nodes.
    const bends = drawing.arcs.flatMap(({ source, target }) => {
      const [from, to] = [index.nodes.get(source), index.nodes.get(target)];
      const route = routes.get(`${source} ${target}`)?.[0];
      if (!from || !to || !route || Math.abs(to.x - from.x - route.span[0]) > 1) return [];
      return route.points.map(([x, y]) => ({ x: from.x + x, y: from.y + y }));
    });
    this.view.fit([...drawing.nodes, ...bends]);
  }

  toggleGrid() {
    this.store.snaps = !this.store.snaps;
    this.store.tell("mode");
  }

  /** Replace the drawing by one that the library has laid out. @param {Arranged} arranged */
  take({ drawing, routes }) {
    this.store.learn(routes);
    this.store.commit(drawing);
    this.fit();
  }

  tidy() {
    return this.notices.during("Laying the net out…", async () => {
      const before = this.store.settled;
      const { drawing, routes } = await this.store.ask("tidy");
      if (this.store.settled !== before) return; // an edit made meanwhile matters more
      const nodes = before.nodes.map((n, k) => ({
        ...n,
        x: drawing.nodes[k].x,
        y: drawing.nodes[k].y,
      }));
      this.take({ drawing: { ...before, nodes }, routes });
    });
  }
}
