// The token game: it replays the library's run beside its Gantt chart, or fires what is clicked.

/** @import { Store } from "./store.js" */
import { button, fill, html, note, reason, set, shortened, svg } from "./dom.js";
import { buttonRow } from "./notices.js";
import { asking } from "./questions.js";

const WHOLE_RUN = 24_000; // milliseconds that playing takes
const GLOW = 1 / 80; // the share of the run for which a transition stays lit after it fires
const [WIDTH, NAMES, ROW, AXIS] = [380, 112, 17, 20];
const MOST_ROWS = 60;
const BRIGHT_COLORS = 6; // the first of the palette, which also show on a dark page

/** @param {number} time */
const shown = (time) => String(Number(time.toPrecision(4)));

/** @param {Run} run @param {string[]} palette */
function gantt(run, palette) {
  const rows = run.rows.slice(0, MOST_ROWS);
  const span = run.end || 1;
  const x = (/** @type {number} */ time) =>
    NAMES + (Math.min(time, span) / span) * (WIDTH - NAMES - 12);
  const height = AXIS + ROW * rows.length;
  const power = 10 ** Math.floor(Math.log10(span / 5));
  const step = power * ([1, 2, 5].find((factor) => span / (power * factor) <= 6) ?? 10);
  const ticks = Array.from({ length: Math.floor(span / step) + 1 }, (_, k) => k * step).flatMap(
    (at) => [
      svg("path", { class: "tick", d: `M${x(at)} ${AXIS - 4}V${height}` }),
      svg("text", { x: x(at), y: AXIS - 8, "text-anchor": "middle" }, shown(at)),
    ],
  );
  const bars = rows.flatMap(({ name, bars }, row) => {
    /** @type {number[]} */
    const ends = []; // of each lane, since a place can hold several tokens at once
    const lanes = bars.map(([start, end]) => {
      const free = start === end ? 0 : ends.findIndex((last) => last <= start);
      const lane = free < 0 ? ends.length : free;
      ends[lane] = end;
      return lane;
    });
    const [top, thick] = [AXIS + row * ROW + 2, (ROW - 4) / ends.length];
    return [
      svg(
        "text",
        { x: NAMES - 6, y: top + 10, "text-anchor": "end" },
        svg("title", {}, name),
        shortened(name, 20),
      ),
      ...bars.map(([start, end], k) => {
        const box = {
          x: x(start),
          y: top + lanes[k] * thick,
          width: Math.max(1.5, x(end) - x(start) - 0.5),
          height: thick * 0.94,
        };
        return start <= span && svg("rect", { ...box, fill: palette[k % palette.length] });
      }),
    ];
  });
  const cursor = svg("path", { class: "cursor" });
  const frame = {
    class: "gantt",
    viewBox: `0 0 ${WIDTH} ${height}`,
    role: "img",
    "aria-label": "Gantt chart",
  };
  const point = (/** @type {number} */ time) =>
    set(cursor, { d: `M${x(time)} ${AXIS - 4}V${height}` });
  return { element: svg("svg", frame, ...ticks, ...bars, cursor), point };
}

class Player {
  /** How many of the run's firings have happened. */
  #count = 0;
  #time = 0;
  #frame = 0;
  /** The firings so far, once the user has left the run. @type {string[] | null} */
  #byHand = null;
  #isOver = false;
  #status = html("p", { class: "clock" });
  #toggle = button("Play", () => (this.#frame ? this.#pause() : this.#play()), {
    class: "primary",
  });

  /** @param {Store} store @param {Run} run */
  constructor(store, run) {
    this.store = store;
    this.run = run;
    this.chart = gantt(run, store.look.PALETTE.slice(0, BRIGHT_COLORS));
    this.slider = html("input", { type: "range", max: run.end, step: "any", "aria-label": "Time" });
    set(this.slider, { input: () => [this.#pause(), this.#seek(this.slider.valueAsNumber)] });
    const step = (/** @type {number} */ by) => () => this.#stepTo(this.#count + by);
    this.parts = [
      html("h2", {}, "The token game"),
      buttonRow(
        this.#toggle,
        button("Step", step(1)),
        button("Back", step(-1)),
        button("Reset", () => this.#stepTo(0)),
      ),
      this.slider,
      this.#status,
      this.chart.element,
      run.rows.length > MOST_ROWS &&
        note(`The chart has the first ${MOST_ROWS} of ${run.rows.length} rows.`),
      note(
        "A tick is a firing, and a bar is a token's time in a place. To choose the firings yourself, click a transition that is lit.",
      ),
      ...run.notes.map(note),
    ];
    this.#stepTo(0);
  }

  stop() {
    this.#pause();
    this.#isOver = true;
    this.store.game = null;
    this.store.tell("game");
  }

  #pause() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    fill(this.#toggle, "Play");
  }

  #play() {
    const [began, from] = [performance.now(), this.#time < this.run.end ? this.#time : 0];
    const tick = () => {
      this.#seek(
        Math.min(this.run.end, from + ((performance.now() - began) / WHOLE_RUN) * this.run.end),
      );
      if (this.#time < this.run.end) this.#frame = requestAnimationFrame(tick);
      else this.#pause();
    };
    fill(this.#toggle, "Pause");
    tick();
  }

  /** @param {number} time */
  #seek(time) {
    const past = this.run.firings.filter(({ at }) => at <= time);
    const recent = past.filter(({ at }) => at > time - GLOW * this.run.end);
    this.#replay(
      past.length,
      time,
      recent.map(({ id }) => id),
    );
  }

  /** @param {number} wanted */
  #stepTo(wanted) {
    const count = Math.max(0, Math.min(this.run.firings.length, wanted));
    this.#pause();
    this.#replay(count, this.run.firings[count - 1]?.at ?? 0, []);
    this.#ask(this.#fired());
  }

  /** @param {number} count @param {number} time @param {string[]} lit */
  #replay(count, time, lit) {
    const { run, store } = this;
    const marking = { ...run.marking };
    for (const { change } of run.firings.slice(0, count)) {
      for (const [id, tokens] of Object.entries(change)) marking[id] += tokens;
    }
    [this.#count, this.#time, this.#byHand] = [count, time, null];
    const last = count ? ` Last to fire: ${store.label(run.firings[count - 1].id)}.` : "";
    this.#status.textContent = `Time ${`${shown(time)} ${run.units}`.trim()}.${last}`;
    this.slider.valueAsNumber = time;
    this.chart.point(time);
    this.#publish(marking, lit);
  }

  #fired() {
    return this.#byHand ?? this.run.firings.slice(0, this.#count).map(({ id }) => id);
  }

  /** @param {Record<string, number>} marking @param {string[]} lit */
  #publish(marking, lit) {
    const fire = (/** @type {string} */ id) => {
      this.#pause();
      if (this.store.index.nodes.get(id)?.kind === "transition")
        this.#ask([...this.#fired(), id], true);
    };
    this.store.game = { marking, lit, fire };
    this.store.tell("game");
  }

  /** Light the transitions that can fire after these. @param {string[]} fired */
  async #ask(fired, isByHand = false) {
    const [count, before] = [this.#count, this.#byHand];
    const answer = await this.store
      .ask("fire", { drawing: this.store.settled, fired })
      .catch(reason);
    if (this.#isOver || this.#frame || count !== this.#count || before !== this.#byHand) return;
    if (typeof answer === "string") {
      this.#status.textContent = answer;
      return;
    }
    if (isByHand) {
      this.#byHand = fired;
      const end = answer.enabled.length ? "" : " Now nothing can fire.";
      this.#status.textContent = `Fired by hand, without the clock: ${this.store.label(fired[fired.length - 1])}.${end}`;
    }
    this.#publish(answer.marking, answer.enabled);
  }
}

/** @param {Store} store @returns {Panel} */
export function gamePanel(store) {
  /** @type {Player | null} */
  let player = null;
  const panel = asking(store, "Play", "run", (run) => {
    player?.stop();
    player = new Player(store, run);
    return player.parts;
  });
  const update = () => {
    panel.update();
    if (panel.element.inert) player?.stop();
  };
  return { ...panel, update, leave: () => [player?.stop(), panel.leave?.()] };
}
