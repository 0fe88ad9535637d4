// Changes to a drawing. Each gives a new drawing, or the same one if nothing changes.

export const GRID = 20;
const ELBOW_ROOM = 38; // between a new node and any other, so that their labels stay apart
const SIDESTEP = 60; // of a place from the line between its transitions, where that is taken

function newId() {
  return `n${crypto.getRandomValues(new Uint32Array(2)).join("-")}`;
}

/** @param {number} value */
export function snapped(value) {
  return Math.round(value / GRID) * GRID;
}

/** @param {Drawing} drawing @param {Point} spot */
export function isFree(drawing, [x, y]) {
  return drawing.nodes.every((node) => Math.hypot(node.x - x, node.y - y) >= ELBOW_ROOM);
}

/** @param {Set<string>} taken @param {string} stem @param {number} number */
function numbered(taken, stem, number) {
  let free = number;
  while (taken.has(`${stem}${free}`)) free += 1;
  taken.add(`${stem}${free}`);
  return `${stem}${free}`;
}

/**
 * Add a node, which is then the drawing's last. A place of an event graph needs no name.
 * @param {Drawing} drawing @param {Kind} kind @param {Point} spot @returns {Drawing}
 */
export function addNode(drawing, kind, [x, y], named = true) {
  const taken = new Set(drawing.nodes.map((node) => node.name));
  const name = named || drawing.general ? numbered(taken, kind[0], 1) : "";
  const node = { id: newId(), kind, name, fields: {}, x: Math.round(x), y: Math.round(y) };
  return { ...drawing, pinned: true, nodes: [...drawing.nodes, node] };
}

/** @param {Drawing} drawing */
export function newest(drawing) {
  return drawing.nodes[drawing.nodes.length - 1];
}

/** @param {Drawing} drawing @param {string} source @param {string} target @returns {Drawing} */
function addArc(drawing, source, target) {
  if (drawing.arcs.some((arc) => arc.source === source && arc.target === target)) return drawing;
  return { ...drawing, arcs: [...drawing.arcs, { id: newId(), source, target, weight: "" }] };
}

/** @param {Drawing} drawing @param {NetNode} from @param {NetNode} to @returns {Point} */
function between(drawing, from, to) {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  const [across, down] = length ? [(from.y - to.y) / length, (to.x - from.x) / length] : [0, 1];
  for (let step = 0; ; step += 1) {
    const aside = SIDESTEP * Math.ceil(step / 2) * (step % 2 ? -1 : 1);
    /** @type {Point} */
    const spot = [(from.x + to.x) / 2 + across * aside, (from.y + to.y) / 2 + down * aside];
    if (isFree(drawing, spot)) return spot;
  }
}

/**
 * Join two nodes by an arc. Two of one kind get a node of the other kind between them.
 * @param {Drawing} drawing @param {NetNode} from @param {NetNode} to
 */
export function join(drawing, from, to) {
  if (from.kind !== to.kind) return addArc(drawing, from.id, to.id);
  const kind = from.kind === "place" ? "transition" : "place";
  const added = addNode(drawing, kind, between(drawing, from, to), kind === "transition");
  return addArc(addArc(added, from.id, newest(added).id), newest(added).id, to.id);
}

/**
 * Move nodes by one step, which is lengthened so that the node `onGrid` ends on the grid.
 * @param {Drawing} drawing @param {Set<string>} ids @param {Point} step @param {NetNode} [onGrid]
 * @returns {Drawing}
 */
export function move(drawing, ids, step, onGrid) {
  const dx = onGrid ? snapped(onGrid.x + step[0]) - onGrid.x : step[0];
  const dy = onGrid ? snapped(onGrid.y + step[1]) - onGrid.y : step[1];
  const fine = (/** @type {number} */ value) => Math.round(value * 100) / 100;
  const nodes = drawing.nodes.map((node) =>
    ids.has(node.id) ? { ...node, x: fine(node.x + dx), y: fine(node.y + dy) } : node,
  );
  return dx || dy ? { ...drawing, pinned: true, nodes } : drawing;
}

/** @param {Drawing} drawing @param {Set<string>} ids @returns {Drawing} */
export function remove(drawing, ids) {
  if (!ids.size) return drawing;
  return {
    ...drawing,
    nodes: drawing.nodes.filter((node) => !ids.has(node.id)),
    arcs: drawing.arcs.filter((arc) => ![arc.id, arc.source, arc.target].some((id) => ids.has(id))),
    setups: drawing.setups.filter((setup) => !ids.has(setup.from) && !ids.has(setup.to)),
  };
}

/** A node's name or one of its fields, or an arc's weight. @param {NetNode | Arc} part @param {string} key */
export function read(part, key) {
  if ("weight" in part) return part.weight;
  return key === "name" ? part.name : (part.fields[key] ?? "");
}

/**
 * Set values of nodes and arcs, by their ids.
 * @param {Drawing} drawing @param {Record<string, Fields>} values @returns {Drawing}
 */
export function write(drawing, values) {
  const differs = (/** @type {NetNode | Arc} */ part) =>
    Object.entries(values[part.id] ?? {}).some(([key, text]) => read(part, key) !== text);
  if (!drawing.nodes.some(differs) && !drawing.arcs.some(differs)) return drawing;
  const nodes = drawing.nodes.map((node) => {
    if (!differs(node)) return node;
    const { name = node.name, ...fields } = values[node.id];
    const isNeeded = node.kind === "transition" || drawing.general;
    return {
      ...node,
      name: name || (isNeeded ? node.name : ""),
      fields: { ...node.fields, ...fields },
    };
  });
  const arcs = drawing.arcs.some(differs)
    ? drawing.arcs.map((arc) => (differs(arc) ? { ...arc, weight: values[arc.id].weight } : arc))
    : drawing.arcs;
  return { ...drawing, nodes, arcs };
}

/** @param {Drawing} drawing @param {Set<string>} ids @param {number} more */
export function addTokens(drawing, ids, more) {
  /** @type {Record<string, Fields>} */
  const values = {};
  for (const node of drawing.nodes) {
    const held = node.fields.tokens || "0";
    if (ids.has(node.id) && node.kind === "place" && /^\d+$/.test(held)) {
      const tokens = BigInt(held) + BigInt(more);
      values[node.id] = { tokens: tokens > 0 ? String(tokens) : "" };
    }
  }
  return write(drawing, values);
}

/** @typedef {Pick<Drawing, "nodes" | "arcs">} Clip */

/** Some nodes, with the arcs among them. @param {Drawing} drawing @param {Set<string>} ids @returns {Clip} */
export function clip(drawing, ids) {
  return {
    nodes: drawing.nodes.filter((node) => ids.has(node.id)),
    arcs: drawing.arcs.filter((arc) => ids.has(arc.source) && ids.has(arc.target)),
  };
}

/** Add copies of nodes, with new names, below their originals. @param {Drawing} drawing @param {Clip} part */
export function paste(drawing, part) {
  const taken = new Set(drawing.nodes.map((node) => node.name));
  const ids = new Map(part.nodes.map((node) => [node.id, newId()]));
  let down = 0;
  while (!part.nodes.every((node) => isFree(drawing, [node.x, node.y + down]))) down += 4 * GRID;
  const nodes = part.nodes.map(({ id, kind, name, fields, x, y }) => ({
    id: ids.get(id) ?? id,
    kind,
    name: name && taken.has(name) ? numbered(taken, `${name.replace(/ \d+$/, "")} `, 2) : name,
    fields,
    x,
    y: y + down,
  }));
  const arcs = part.arcs.map(({ source, target, weight }) => ({
    id: newId(),
    source: ids.get(source) ?? source,
    target: ids.get(target) ?? target,
    weight,
  }));
  const whole = { nodes: [...drawing.nodes, ...nodes], arcs: [...drawing.arcs, ...arcs] };
  return { ...drawing, pinned: true, ...whole };
}

/**
 * Join one side of a place to the transition of a name, which is added if it is new, or to none.
 * @param {Drawing} drawing @param {NetNode} place @param {boolean} isBefore @param {string} name
 * @returns {Drawing}
 */
export function rejoin(drawing, place, isBefore, name) {
  const old = drawing.arcs.find((arc) => (isBefore ? arc.target : arc.source) === place.id);
  const arcs = drawing.arcs.filter((arc) => arc !== old);
  if (!name) return { ...drawing, arcs };
  let grown = drawing;
  let other = drawing.nodes.find((node) => node.kind === "transition" && node.name === name);
  if (!other) {
    grown = addNode(drawing, "transition", between(drawing, place, place));
    other = newest(grown);
    grown = write(grown, { [other.id]: { name } });
  }
  const [source, target] = isBefore ? [other.id, place.id] : [place.id, other.id];
  return { ...grown, arcs: [...arcs, { id: newId(), source, target, weight: old?.weight ?? "" }] };
}
