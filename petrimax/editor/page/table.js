// The panel that lists the places as a table to type in.

/** @import { Commands } from "./commands.js" */
import { button, html, note, refill, set, textBox } from "./dom.js";
import * as edits from "./edits.js";

const PAGE = 100; // rows that are made at a time

/** @implements {Panel} */
export class PlaceTable {
  title = "Places";
  #rows = html("div");
  #filter = html("input", { placeholder: "Find a place", "aria-label": "Find a place" });
  element = html("div", {}, this.#filter, this.#rows);
  #most = PAGE;
  /** @type {unknown[]} */ #shown = [];

  /** @param {Commands} commands */
  constructor(commands) {
    this.commands = commands;
    this.store = commands.store;
    set(this.#filter, { input: () => this.update() });
    this.store.on(["slack", "verdict"], () => this.#annotate());
  }

  #annotate() {
    const { slack, verdict, selection } = this.store;
    const critical = new Set(verdict?.tone === "fine" ? verdict.marked : []);
    for (const row of this.#rows.querySelectorAll("tr")) {
      const { id } = row.dataset;
      if (!id || !row.lastChild) continue;
      row.classList.toggle("critical", critical.has(id));
      row.classList.toggle("selected", selection.has(id));
      row.lastChild.textContent = slack[id] === null ? "any" : (slack[id] ?? "").split(" ")[0];
    }
  }

  update() {
    const { store } = this;
    const wanted = this.#filter.value.trim().toLowerCase();
    const state = [store.settled, wanted, this.#most];
    if (state.some((part, k) => part !== this.#shown[k])) this.#build(wanted);
    this.#shown = state;
    this.#annotate();
  }

  /** @param {string} wanted */
  #build(wanted) {
    const { store } = this;
    const places = store.drawing.nodes.filter(
      ({ id, kind }) => kind === "place" && store.label(id).toLowerCase().includes(wanted),
    );
    const head = html(
      "tr",
      {},
      ...["name", "from", "to", "time", "tokens", "slack"].map((text) => html("th", {}, text)),
    );
    const more = () => {
      this.#most += PAGE;
      this.update();
    };
    refill(
      this.#rows,
      html(
        "table",
        { class: "places" },
        head,
        ...places.slice(0, this.#most).map((place) => this.#row(place)),
      ),
      places.length > this.#most && button(`Show more of ${places.length}`, more),
      !places.length && note("There is no place to list."),
    );
  }

  /** @param {NetNode} place */
  #row(place) {
    const { store } = this;
    const { id } = place;
    /** @param {string} key @param {string} value @param {(text: string) => void} commit @param {object} more */
    const cell = (key, value, commit, more) =>
      html(
        "td",
        {},
        textBox(value, commit, {
          "aria-label": `${key} of ${store.label(id)}`,
          "data-key": `${key} ${id}`,
          title: value,
          ...more,
        }),
      );
    const [name, time, tokens] = ["name", "time", "tokens"].map((key) => {
      const commit = (/** @type {string} */ text) =>
        store.commit(edits.write(store.settled, { [id]: { [key]: text } }));
      return cell(key, edits.read(place, key), commit, { placeholder: key !== "name" && "0" });
    });
    const [from, to] = [true, false].map((isBefore) => {
      const arcs = (store.index.at.get(id) ?? []).filter((arc) => (arc.target === id) === isBefore);
      const names = arcs.map((arc) => store.label(isBefore ? arc.source : arc.target)).join(", ");
      const commit = (/** @type {string} */ text) =>
        store.commit(edits.rejoin(store.settled, place, isBefore, text));
      return cell(isBefore ? "from" : "to", names, commit, { readonly: arcs.length > 1 });
    });
    return html(
      "tr",
      { "data-id": id, focusin: () => this.commands.show(id) },
      name,
      from,
      to,
      time,
      tokens,
      html("td"),
    );
  }
}
