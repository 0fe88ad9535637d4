// Saving, exporting, and keeping unsaved work both in the browser and beside the file.

/** @import { Commands } from "./commands.js" */
import { button, html, note, set } from "./dom.js";
import { buttonRow, choice } from "./notices.js";

const DRAFT_PAUSE = 300; // milliseconds without an edit, after which the draft is written

/** Use the browser's storage, which may be full or switched off. @template T @param {(storage: Storage) => T} use */
function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

export class Filing {
  #timer = 0;
  /** Whether there is a draft that this page has written or restored. */
  #hasDraft = false;
  /** What the browser's storage has yet to get. @type {object | null} */
  #unstored = null;
  /** @type {Promise<unknown>} */ #sent = Promise.resolve();

  /** @param {Commands} commands @param {Opened} opened */
  constructor(commands, opened) {
    this.commands = commands;
    this.store = commands.store;
    this.notices = commands.notices;
    this.opened = opened;
    this.store.on(["edit"], () => this.#keep());
    if (opened.key) addEventListener("pagehide", () => this.#store());
  }

  get isChanged() {
    return this.store.settled !== this.opened.drawing;
  }

  /** Write the draft, or remove it if all is saved. */
  #keep() {
    const { key, stamp } = this.opened;
    // A notebook has no files. Its kernel takes the edited net from the draft.
    if (!key) this.store.ask("draft", { draft: { drawing: this.store.settled, stamp, time: 0 } });
    if (!key || !(this.isChanged || this.#hasDraft)) return;
    this.#hasDraft = this.isChanged;
    const draft = this.isChanged ? { drawing: this.store.settled, stamp, time: Date.now() } : null;
    // A draft without a drawing overrules an older one that the server may still have.
    this.#unstored = draft ?? { time: Date.now() };
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#store();
      this.#sent = this.#sent.then(() => this.store.ask("draft", { draft })).catch(() => {});
    }, DRAFT_PAUSE);
  }

  #store() {
    const [draft, key] = [this.#unstored, this.opened.key];
    this.#unstored = null;
    if (draft && key) stored((storage) => storage.setItem(key, JSON.stringify(draft)));
  }

  /** Take up unsaved work, if there is any. */
  async restore() {
    const { store, opened } = this;
    /** @type {Draft | null} */
    const own = stored((storage) => JSON.parse(storage.getItem(opened.key ?? "") ?? "null"));
    const draft = own && own.time >= (opened.draft?.time ?? 0) ? own : opened.draft;
    if (!draft?.drawing || JSON.stringify(draft.drawing) === JSON.stringify(opened.drawing)) return;
    const arranged = await store.ask("route", { drawing: draft.drawing });
    this.opened = { ...opened, stamp: draft.stamp };
    this.commands.take(arranged);
    if (!opened.key) return;
    const discard = () => {
      this.notices.clear("restored");
      this.opened = opened;
      this.commands.take(opened);
    };
    const since = draft.stamp === opened.stamp ? "" : " The file has changed on disk since then.";
    this.notices.say(
      "restored",
      `Your unsaved work is back.${since}`,
      button("Discard it", discard),
    );
  }

  /** Read the file again, with the excerpt of a large net around a node. @param {string} around */
  async reopen(around) {
    if (this.isChanged) throw new Error("Save or undo your changes before you go to another part.");
    this.opened = await this.store.ask("open", { around });
    this.commands.take(this.opened);
    this.store.past = [];
    this.store.tell("file");
  }

  async #askName() {
    const box = html("input", {
      value: this.store.settled.settings.name || "net",
      "aria-label": "File name",
    });
    const accept = choice("Save", "save", { class: "primary" });
    const keydown = (/** @type {KeyboardEvent} */ event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      accept.click();
    };
    const answer = this.notices.dialog(
      "Save the net",
      html("p", {}, set(box, { keydown }), " .toml"),
      note("The file goes into the folder in which the editor was started."),
      buttonRow(choice("Cancel", ""), accept),
    );
    box.select();
    return (await answer) && box.value;
  }

  async save() {
    if (!this.opened.key) return this.export();
    const name = this.opened.file ?? (await this.#askName());
    if (name) await this.notices.during("Saving…", () => this.#save(name, {}));
  }

  /** @param {string} name @param {Fields} agreed @returns {Promise<void>} */
  async #save(name, agreed) {
    clearTimeout(this.#timer);
    this.#store();
    await this.#sent;
    const { store, opened } = this;
    const drawing = store.settled;
    try {
      const { confirm, ...saved } = await store.ask("save", {
        drawing,
        stamp: opened.stamp,
        name,
        agreed,
      });
      if (confirm) {
        const buttons = buttonRow(choice("Cancel", ""), choice("Save anyway", "yes"));
        const isAgreed = await this.notices.dialog(
          "Before saving",
          html("p", {}, confirm.text),
          buttons,
        );
        if (isAgreed) await this.#save(name, { ...agreed, [confirm.key]: confirm.value });
        return;
      }
      stored((storage) => storage.removeItem(opened.key ?? ""));
      [this.#hasDraft, this.#unstored] = [false, null];
      this.opened = { ...opened, ...saved, drawing };
      this.notices.clear("restored");
      this.notices.mention(`Saved ${saved.file}.`);
      if (drawing.excerpt && !this.isChanged) await this.reopen(drawing.nodes[0]?.name);
    } finally {
      this.#keep();
      store.tell("file");
    }
  }

  async export() {
    const { formats, file } = this.opened;
    const group = (/** @type {boolean} */ picture) =>
      html(
        "div",
        { class: "cards" },
        ...formats.filter((f) => f.picture === picture).map((f) => choice(f.text, f.format)),
      );
    const parts = [
      html("h3", {}, "As a picture"),
      group(true),
      html("h3", {}, "As a model"),
      group(false),
    ];
    const format = await this.notices.dialog("Export", ...parts, buttonRow(choice("Cancel", "")));
    if (!format) return;
    await this.notices.during("Exporting…", async () => {
      const { data, suffix, warnings } = await this.store.ask("export", {
        drawing: this.store.settled,
        format,
      });
      const href = URL.createObjectURL(
        new Blob([Uint8Array.from(atob(data), (c) => c.charCodeAt(0))]),
      );
      html("a", { href, download: (file ?? "net").replace(/\.toml$/i, "") + suffix }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
      this.notices.warn(warnings);
    });
  }

  /** Offer a blank page and the examples. */
  async welcome() {
    const card = (/** @type {string} */ title, /** @type {string} */ text, value = title) =>
      choice(html("span", {}, html("b", {}, title.replaceAll("_", " ")), text), value);
    const examples = Object.entries(this.opened.examples).map(([name, text]) => card(name, text));
    const blank = card("Blank page", "Draw a net of your own.", "");
    const name = await this.notices.dialog(
      "Start from",
      html("div", { class: "cards wide" }, blank, ...examples),
    );
    if (!name) return;
    await this.notices.during("Opening…", async () =>
      this.commands.take(await this.store.ask("example", { name })),
    );
  }
}
