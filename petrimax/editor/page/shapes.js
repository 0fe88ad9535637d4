// The geometry of nodes, arcs and labels, in the sizes of the library's diagrams.

/** @import { Store } from "./store.js" */

const SAME_SPAN = 0.6; // a route holds while its ends have moved apart by less than this
const BOW = 14; // of each of two arcs that join the same nodes both ways
const NAME_LETTERS = 24; // on one line of a label

/** The library's route for an arc, if its ends still lie as they did. @param {Store} store @param {Arc} arc */
function routeOf(store, arc) {
  const [from, to] = ends(store, arc);
  return store.routes
    .get(`${arc.source} ${arc.target}`)
    ?.find(({ span }) => Math.hypot(to.x - from.x - span[0], to.y - from.y - span[1]) < SAME_SPAN);
}

/** @param {Store} store @param {Arc} arc */
function ends(store, arc) {
  const { nodes } = store.index;
  return /** @type {[NetNode, NetNode]} */ ([nodes.get(arc.source), nodes.get(arc.target)]);
}

/** The unit vectors along which a node's arcs leave it. @param {Store} store @param {NetNode} node */
function ways(store, node) {
  return (store.index.at.get(node.id) ?? []).map((arc) => {
    const [from, to] = ends(store, arc);
    const points = routeOf(store, arc)?.points;
    const near = points?.at(from === node ? 1 : -3);
    const other = from === node ? to : from;
    const [x, y] = near ? [from.x + near[0], from.y + near[1]] : [other.x, other.y];
    return unit([x - node.x, y - node.y]);
  });
}

/** @param {Point} vector @returns {Point} */
function unit([x, y]) {
  const length = Math.hypot(x, y);
  return length ? [x / length, y / length] : [1, 0];
}

/** Half a node's width and height. A bar lies across its arcs. @param {Store} store @param {NetNode} node @returns {Point} */
export function halfSize(store, node) {
  const { PLACE_RADIUS, BAR_LENGTH, BAR_THICKNESS } = store.look;
  if (node.kind === "place") return [PLACE_RADIUS, PLACE_RADIUS];
  const routed = (store.index.at.get(node.id) ?? [])
    .map((arc) => routeOf(store, arc))
    .find(Boolean);
  const steepness = () =>
    ways(store, node).reduce((sum, [x, y]) => sum + Math.abs(y) - Math.abs(x), 0);
  const isFlat = routed ? routed.flat : steepness() > 0.1;
  return isFlat ? [BAR_LENGTH / 2, BAR_THICKNESS / 2] : [BAR_THICKNESS / 2, BAR_LENGTH / 2];
}

/** Where an arc towards a point leaves a node. @param {Store} store @param {NetNode} node @param {Point} towards @returns {Point} */
function port(store, node, towards) {
  const [width, height] = halfSize(store, node);
  const [x, y] = unit([towards[0] - node.x, towards[1] - node.y]);
  if (node.kind === "place") return [node.x + x * width, node.y + y * height];
  // Arcs spread along the bar's long side, so that their heads stay apart.
  if (width < height) {
    if (Math.abs(x) < 0.25) return [node.x, node.y + Math.sign(y) * height];
    return [node.x + Math.sign(x) * width, node.y + y * height * 0.85];
  }
  if (Math.abs(y) < 0.25) return [node.x + Math.sign(x) * width, node.y];
  return [node.x + x * width * 0.85, node.y + Math.sign(y) * height];
}

/** An arc's line and head as SVG paths, and a spot for its weight. @param {Store} store @param {Arc} arc */
export function arcShape(store, arc) {
  const [from, to] = ends(store, arc);
  const route = routeOf(store, arc);
  /** @type {Point[]} */
  let points;
  /** @type {Point} */
  let tip;
  const { HEAD_LENGTH, HEAD_WIDTH } = store.look;
  if (route) {
    points = route.points.map(([x, y]) => [from.x + x, from.y + y]);
    tip = points.pop() ?? points[0];
  } else {
    const isPaired = store.index.at.get(to.id)?.some((a) => a.target === from.id);
    const [x, y] = unit([to.x - from.x, to.y - from.y]).map((v) => (isPaired ? 2 * BOW * v : 0));
    /** @type {Point} */
    const middle = [(from.x + to.x) / 2 + y, (from.y + to.y) / 2 - x];
    tip = port(store, to, middle);
    const last = unit([tip[0] - middle[0], tip[1] - middle[1]]);
    const back = HEAD_LENGTH - 0.5;
    points = [
      port(store, from, middle),
      middle,
      [tip[0] - last[0] * back, tip[1] - last[1] * back],
    ];
  }
  const end = points[points.length - 1];
  const [x, y] = unit([tip[0] - end[0], tip[1] - end[1]]);
  const wing = (/** @type {number} */ side) =>
    `${tip[0] - x * HEAD_LENGTH - y * side} ${tip[1] - y * HEAD_LENGTH + x * side}`;
  const [a, b] = [points[(points.length - 1) >> 1], points[points.length >> 1]];
  return {
    line: `M${points[0]}${route ? "C" : "Q"}${points.slice(1).join(" ")}`,
    head: `M${tip}L${wing(HEAD_WIDTH / 2)} ${wing(-HEAD_WIDTH / 2)}Z`,
    middle: [(a[0] + b[0]) / 2 + y * 9, (a[1] + b[1]) / 2 - x * 9 + 3],
  };
}

/** @param {string} text */
function wrapped(text) {
  const pattern = new RegExp(`\\S.{0,${NAME_LETTERS - 1}}(?=\\s|$)|\\S{${NAME_LETTERS}}`, "gu");
  return [...(text.slice(0, 80).match(pattern) ?? [])];
}

/** @param {Store} store @param {NetNode} node */
function notes(store, { id, kind, fields }) {
  const { inputs, outputs, general } = store.drawing;
  const time = fields.time || (kind === "place" && !general ? "0" : "");
  return [
    fields.max_time ? `${time || 0} to ${fields.max_time}` : time,
    fields.uses && `uses ${fields.uses}`,
    fields.holds && `holds ${fields.holds}`,
    inputs.includes(id) ? "input" : outputs.includes(id) && "output",
  ].flatMap((text) => wrapped(text || ""));
}

/** A node's lines of text, from its centre, on the side that is freest of arcs. @param {Store} store @param {NetNode} node */
export function labels(store, node) {
  const { NAME_SIZE, NOTE_SIZE, LINE_HEIGHT, LABEL_GAP } = store.look;
  const [width, height] = halfSize(store, node).map((half) => half + LABEL_GAP);
  const title = wrapped(node.name).map((text) => ({ text, size: NAME_SIZE, role: "name" }));
  const rest = notes(store, node).map((text) => ({ text, size: NOTE_SIZE, role: "value" }));
  const leaving = ways(store, node);
  const crowd = (/** @type {number} */ x, /** @type {number} */ y) =>
    Math.max(0.6, ...leaving.map((way) => way[0] * x + way[1] * y));
  const tall = (/** @type {typeof title} */ block) =>
    block.reduce((sum, line) => sum + line.size * LINE_HEIGHT, 0);
  /** @param {typeof title} block @param {number} x @param {number} top @param {string} anchor */
  const typeset = (block, x, top, anchor = "middle") =>
    block.map((line, k) => ({
      ...line,
      x,
      y: top + tall(block.slice(0, k)) + line.size * 0.92,
      anchor,
    }));
  const [above, below, all] = [crowd(0, -1), crowd(0, 1), [...title, ...rest]];
  const split = Math.max(title.length ? above : 0, rest.length ? below : 0);
  const choices = [split, above, below, crowd(1, 0), crowd(-1, 0)];
  switch (choices.indexOf(Math.min(...choices))) {
    case 0:
      return [...typeset(title, 0, -height - tall(title)), ...typeset(rest, 0, height)];
    case 1:
      return typeset(all, 0, -height - tall(all));
    case 2:
      return typeset(all, 0, height);
    case 3:
      return typeset(all, width + 1, -tall(all) / 2, "start");
    default:
      return typeset(all, -width - 1, -tall(all) / 2, "end");
  }
}
