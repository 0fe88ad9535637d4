// The panel with every value of what is selected, or of the net if nothing is.

/** @import { Commands } from "./commands.js" */
/** @import { Child } from "./dom.js" */
import { button, html, note, refill, set, textBox } from "./dom.js";
import { read, write } from "./edits.js";
import { buttonRow } from "./notices.js";
import { slackText } from "./verdict.js";

/** Each value's key, label and hint. @type {Record<string, string[][]>} */
const VALUES = {
  place: [
    ["name", "Name", ""],
    ["time", "Time", "0, or 45 min"],
    ["tokens", "Tokens", "0"],
    ["max_time", "Longest stay", "no limit"],
    ["uses", "Uses", "a resource, for its time"],
    ["holds", "Holds", "a resource, until it leaves"],
  ],
  transition: [
    ["name", "Name", ""],
    ["time", "Time", "0"],
    ["at", "In the timetable at", "not planned"],
  ],
  arc: [["weight", "Weight", "1"]],
};
const OF_EVENT_GRAPHS = ["max_time", "uses", "holds", "at"];
const SETTINGS = [
  ["name", "Name", ""],
  ["unit", "Unit of time", "hour, day, …"],
  ["period", "Period", "of a timetable"],
];

/** @param {string} label @param {HTMLElement} control */
const field = (label, control) =>
  html("label", { class: "field" }, html("span", {}, label), control);

/** @param {string} label @param {string[][]} options @param {string} value @param {(value: string) => void} commit */
function menu(label, options, value, commit) {
  const items = options.map(([key, text]) =>
    html("option", { value: key, selected: key === value }, text),
  );
  const element = html("select", { "data-key": label, "aria-label": label }, ...items);
  return set(element, { change: () => commit(element.value) });
}

/** @implements {Panel} */
export class Details {
  title = "Details";
  element = html("div");
  #slack = note("");
  /** What the form for one place or arc was built for. While that holds, only its values change. */
  #built = "";

  /** @param {Commands} commands */
  constructor(commands) {
    this.commands = commands;
    this.store = commands.store;
    this.store.on(["slack", "verdict"], () => this.#tellSlack());
  }

  #tellSlack() {
    this.#slack.textContent = slackText(this.store, this.store.only);
  }

  /** @param {Partial<Drawing>} change */
  #change(change) {
    this.store.commit({ ...this.store.settled, ...change });
  }

  update() {
    const { store } = this;
    const part = store.index.nodes.get(store.only) ?? store.index.arcs.get(store.only);
    const keys = part ? this.#values(part).map(([key]) => key) : [];
    const hasOnlyBoxes = part && !("kind" in part && part.kind === "transition");
    const wanted = hasOnlyBoxes ? JSON.stringify([part.id, store.label(part.id), keys]) : "";
    if (part && wanted && wanted === this.#built) {
      for (const [k, box] of this.element.querySelectorAll("input").entries())
        box.value = read(part, keys[k]);
    } else this.#build(part);
    this.#built = wanted;
    this.#tellSlack();
  }

  /** @param {NetNode | Arc} [part] */
  #build(part) {
    const { store, commands } = this;
    const actions = buttonRow(
      button("Duplicate", () => commands.duplicate(), { "data-key": "duplicate" }),
      button("Delete", () => [commands.remove(), commands.view.element.focus()]),
    );
    if (part) refill(this.element, ...this.#part(part), actions);
    else if (store.selection.size)
      refill(this.element, html("h2", {}, `${store.selection.size} selected`), actions);
    else refill(this.element, ...this.#net(), ...this.#resources());
  }

  /** The rows of `VALUES` that a node or an arc has or can have. @param {NetNode | Arc} part */
  #values(part) {
    const { store } = this;
    const kind = "kind" in part ? part.kind : "arc";
    const { general, settings } = store.drawing;
    const isOffered = (/** @type {string} */ key) => {
      if (OF_EVENT_GRAPHS.includes(key)) return !general && (key !== "at" || settings.period);
      return key !== "time" || kind === "place" || general || store.verdict?.general;
    };
    return VALUES[kind].filter(([key]) => isOffered(key) || read(part, key));
  }

  /** @param {NetNode | Arc} part @returns {Child[]} */
  #part(part) {
    const { store, commands } = this;
    const { id } = part;
    const kind = "kind" in part ? part.kind : "arc";
    const fields = this.#values(part).map(([key, label, placeholder]) => {
      const commit = (/** @type {string} */ text) =>
        store.commit(write(store.settled, { [id]: { [key]: text } }));
      return field(label, textBox(read(part, key), commit, { placeholder, "data-key": key }));
    });
    const tokens = buttonRow(
      button("Add a token", () => commands.addTokens(1), { "data-key": "more" }),
      button("Take one", () => commands.addTokens(-1), { "data-key": "fewer" }),
    );
    const heading = html("h2", {}, html("small", {}, kind), store.label(id));
    const role = kind === "transition" && !store.drawing.general && this.#role(id);
    return [heading, this.#slack, ...fields, role, kind === "place" && tokens];
  }

  /** @param {string} id */
  #role(id) {
    const { inputs, outputs } = this.store.drawing;
    const roles = [
      ["", "an event within the net"],
      ["input", "an input, fired from outside"],
      ["output", "an output, watched from outside"],
    ];
    const now = inputs.includes(id) ? "input" : outputs.includes(id) ? "output" : "";
    const listed = (/** @type {string[]} */ ids, /** @type {boolean} */ isIn) =>
      ids.filter((other) => other !== id).concat(isIn ? [id] : []);
    const commit = (/** @type {string} */ role) =>
      this.#change({
        inputs: listed(inputs, role === "input"),
        outputs: listed(outputs, role === "output"),
      });
    return field("Role", menu("Role", roles, now, commit));
  }

  /** @returns {Child[]} */
  #net() {
    const { general, settings, nodes } = this.store.drawing;
    const setting = (/** @type {string} */ key) => (/** @type {string} */ text) =>
      this.#change({ settings: { ...this.store.settled.settings, [key]: text } });
    const fields = SETTINGS.filter(([key]) => key !== "period" || !general).map(
      ([key, label, placeholder]) =>
        field(
          label,
          textBox(String(settings[key] ?? ""), setting(key), { placeholder, "data-key": key }),
        ),
    );
    const kinds = [
      ["net", "event graph if possible"],
      ["petri", "general net"],
    ];
    const kind = menu("Kind", kinds, general ? "petri" : "net", (key) =>
      this.#change({ general: key === "petri" }),
    );
    const rules = ["every token", "last token"].map((rule) => [rule, rule]);
    const windows = menu("Windows bind", rules, String(settings.windows), setting("windows"));
    return [
      html("h2", {}, "The net"),
      ...fields,
      field("Kind", kind),
      nodes.some((node) => node.fields.max_time) && field("Windows bind", windows),
      note("Select a place, a transition or an arc to see its values."),
    ];
  }

  /** The units of each resource, and the setups between its places. @returns {Child[]} */
  #resources() {
    const { store } = this;
    const { nodes, resources, setups } = store.drawing;
    const claims = (/** @type {NetNode} */ { fields }) =>
      [fields.uses, fields.holds]
        .join(";")
        .split(";")
        .map((name) => name.trim());
    const names = [...new Set([...resources.map((r) => r.name), ...nodes.flatMap(claims)])].filter(
      Boolean,
    );
    if (!names.length) return [];
    const users = (/** @type {string} */ name) =>
      nodes.filter((node) => claims(node).includes(name));
    const units = names.map((name) => {
      const own = resources.find((resource) => resource.name === name);
      const commit = (/** @type {string} */ units) =>
        this.#change({
          resources: own
            ? resources.map((r) => (r === own ? { ...r, units } : r))
            : [...resources, { name, units }],
        });
      return field(
        name,
        textBox(own?.units ?? "", commit, { placeholder: "1", "data-key": `units ${name}` }),
      );
    });
    const rows = setups.flatMap((setup, k) => {
      if (!store.index.nodes.has(setup.from) || !store.index.nodes.has(setup.to)) return [];
      const change = (/** @type {string} */ key) => (/** @type {string} */ text) =>
        this.#change({
          setups: store.settled.setups.map((s, at) => (at === k ? { ...s, [key]: text } : s)),
        });
      const places = users(setup.resource).map(({ id }) => [id, store.label(id)]);
      return html(
        "div",
        { class: "setup" },
        html("span", {}, setup.resource),
        menu(`From, in setup ${k + 1}`, places, setup.from, change("from")),
        menu(`To, in setup ${k + 1}`, places, setup.to, change("to")),
        textBox(setup.time, change("time"), {
          "aria-label": `Time of setup ${k + 1}`,
          "data-key": `setup ${k}`,
        }),
        button("×", () => this.#change({ setups: setups.filter((s) => s !== setup) }), {
          "aria-label": `Remove setup ${k + 1}`,
        }),
      );
    });
    const adders = names.flatMap((resource) => {
      const pairs = users(resource).flatMap((a, _, all) =>
        all.map((b) => ({ from: a.id, to: b.id })),
      );
      const free = pairs.find(
        ({ from, to }) =>
          !setups.some((s) => s.resource === resource && s.from === from && s.to === to),
      );
      const add = () => this.#change({ setups: [...setups, { resource, ...free, time: "0" }] });
      return free ? button(`Add for ${resource}`, add, { "data-key": `add ${resource}` }) : [];
    });
    return [
      html("h3", {}, "Units of each resource"),
      ...units,
      html("h3", {}, "Setups: from, to, time"),
      ...rows,
      buttonRow(...adders),
    ];
  }
}
