// Which part of the drawing is on the screen: pan, zoom, and the way between the two frames.

import { html, set, svg } from "./dom.js";
import { GRID } from "./edits.js";

const [LEAST_ZOOM, USUAL_ZOOM, MOST_ZOOM] = [0.02, 1.6, 6];
const LEAST_READABLE = 0.45; // below this zoom, labels and the grid are left out
const MARGIN = 70; // round a drawing that is fitted, for its labels
const REDRAW_PAUSE = 150; // milliseconds; until a pan or zoom rests, its old picture is only moved

export class Viewport {
  x = 0;
  y = 0;
  zoom = USUAL_ZOOM;
  /** The drawing is on two sheets, so that what moves is painted without all that does not. */
  still = svg("g");
  moving = svg("g");
  #sheets = [this.still, this.moving].map((layer) => svg("svg", { class: "sheet" }, layer));
  #painted = { x: 0, y: 0, zoom: 1 };
  #timer = 0;
  #dots = svg(
    "pattern",
    { id: `grid-${Math.random()}`, x: -1, y: -1, width: GRID, height: GRID },
    svg("circle", { cx: 1, cy: 1, r: 0.6 }),
  );
  element = html(
    "div",
    {
      class: "canvas",
      tabindex: 0,
      role: "application",
      "aria-label": "The net. Press ? for the keys.",
    },
    svg(
      "svg",
      { class: "grid" },
      set(this.#dots, { patternUnits: "userSpaceOnUse" }),
      svg("rect", { width: "100%", height: "100%", fill: `url(#${this.#dots.id})` }),
    ),
    ...this.#sheets,
  );

  get #transform() {
    return `translate(${this.x} ${this.y}) scale(${this.zoom})`;
  }

  /** Move the sheets as they were last painted, which takes no longer for a large net. */
  #slide() {
    const scale = this.zoom / this.#painted.zoom;
    const [x, y] = [this.x - this.#painted.x * scale, this.y - this.#painted.y * scale];
    for (const { style } of this.#sheets)
      style.transform = `translate(${x}px, ${y}px) scale(${scale})`;
    this.#dots.setAttribute("patternTransform", this.#transform);
  }

  #paint() {
    this.#painted = { x: this.x, y: this.y, zoom: this.zoom };
    for (const layer of [this.still, this.moving]) layer.setAttribute("transform", this.#transform);
    this.element.classList.toggle("far", this.zoom < LEAST_READABLE);
    this.#slide();
  }

  /** The point of the drawing under a pointer. @param {{clientX: number, clientY: number}} event @returns {Point} */
  at({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    return [(clientX - left - this.x) / this.zoom, (clientY - top - this.y) / this.zoom];
  }

  /** Where a point of the drawing is, from the canvas's corner. @param {{x: number, y: number}} point @returns {Point} */
  onScreen({ x, y }) {
    return [this.x + x * this.zoom, this.y + y * this.zoom];
  }

  /** @returns {Point} */
  get centre() {
    const { clientWidth, clientHeight } = this.element;
    return [(clientWidth / 2 - this.x) / this.zoom, (clientHeight / 2 - this.y) / this.zoom];
  }

  /** @param {number} dx @param {number} dy */
  pan(dx, dy) {
    this.x += dx;
    this.y += dy;
    this.#slide();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#paint(), REDRAW_PAUSE);
  }

  /** @param {number} factor @param {Point} fixed The point that stays where it is. */
  scale(factor, fixed = this.centre) {
    const zoom = Math.min(MOST_ZOOM, Math.max(LEAST_ZOOM, this.zoom * factor));
    const change = this.zoom - zoom;
    this.zoom = zoom;
    this.pan(fixed[0] * change, fixed[1] * change);
  }

  /** @param {{x: number, y: number}[]} points */
  fit(points) {
    const { clientWidth, clientHeight } = this.element;
    const [xs, ys] = [points.map((p) => p.x), points.map((p) => p.y)];
    const [left, right] = points.length ? [Math.min(...xs), Math.max(...xs)] : [0, 0];
    const [top, bottom] = points.length ? [Math.min(...ys), Math.max(...ys)] : [0, 0];
    const room = [
      clientWidth / (right - left + 2 * MARGIN),
      clientHeight / (bottom - top + 2 * MARGIN),
    ];
    this.zoom = Math.max(LEAST_ZOOM, Math.min(USUAL_ZOOM, ...room));
    this.x = (clientWidth - (left + right) * this.zoom) / 2;
    this.y = (clientHeight - (top + bottom) * this.zoom) / 2;
    this.#paint();
  }

  /** Pan as little as brings a point into view. @param {{x: number, y: number}} point */
  reveal(point) {
    const [x, y] = this.onScreen(point);
    const shift = (/** @type {number} */ at, /** @type {number} */ size) =>
      Math.max(MARGIN / 2 - at, 0) + Math.min(size - MARGIN / 2 - at, 0);
    this.pan(shift(x, this.element.clientWidth), shift(y, this.element.clientHeight));
  }
}
