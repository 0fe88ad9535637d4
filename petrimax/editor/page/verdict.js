// Ask for the verdict after each edit, and show it, with each place's slack on hover.

/** @import { Store } from "./store.js" */
/** @import { Viewport } from "./viewport.js" */
import { fill, html, note, reason, set } from "./dom.js";
import { idUnder } from "./pointer.js";
import { isSameNet } from "./store.js";

const SLACK_PAUSE = 400; // milliseconds; slack costs more than the verdict, so it waits for a lull
const RETRY_PAUSE = 3000;

/** @param {Store} store @param {string} id */
export function slackText(store, id) {
  const slack = store.slack[id];
  if (slack === undefined) return "";
  if (slack === null) return "On no circuit, so its time never limits the pace.";
  if (store.verdict?.marked.includes(id)) return "Critical: it has no slack.";
  return `Slack ${slack}: its time can grow by that much before the cycle time does.`;
}

/** The element that shows the verdict. One question is under way at a time. @param {Store} store */
export function verdictBar(store) {
  const element = html("section", { class: "verdict", "aria-label": "Verdict" });
  const [headline, first] = [html("h1", { "aria-live": "polite" }), html("p")];
  const [notes, rest] = [html("div"), html("div")];
  const more = html("details", {}, html("summary", {}, "More"), rest);
  element.append(headline, first, notes, more);
  /** @type {Drawing | null} */
  let asked = null;
  let [isWaiting, timer] = [false, 0];

  /** @param {Verdict} verdict */
  function show(verdict) {
    const { tone, lines, warnings } = verdict;
    store.verdict = verdict;
    element.dataset.tone = tone;
    headline.textContent = verdict.headline;
    first.textContent = lines[0] ?? "";
    fill(notes, ...[...verdict.notes, ...warnings].map(note));
    fill(rest, ...lines.slice(1).map((line) => html("p", {}, line)));
    more.hidden = lines.length < 2;
    element.removeAttribute("aria-busy");
    store.tell("verdict");
  }

  async function askSlack() {
    const drawing = store.settled;
    const { slack } = await store.ask("slack").catch(() => ({ slack: {} }));
    if (!isSameNet(drawing, store.settled)) return;
    store.slack = slack;
    store.tell("slack");
  }

  async function update() {
    if (isSameNet(asked, store.settled) && (isWaiting || !element.ariaBusy)) return;
    store.slack = {};
    element.ariaBusy = "true";
    if (isWaiting) return;
    clearTimeout(timer);
    [asked, isWaiting] = [store.settled, true];
    const verdict = await store.ask("verdict").catch(reason);
    isWaiting = false;
    if (!isSameNet(asked, store.settled)) update();
    else if (typeof verdict === "string") {
      const none = { notes: [], warnings: [], marked: [], choices: [], loose: [], general: false };
      show({ tone: "stuck", headline: "No answer", lines: [verdict], ...none });
      asked = null;
      if (element.isConnected) timer = setTimeout(update, RETRY_PAUSE);
    } else {
      show(verdict);
      if (verdict.tone === "fine") timer = setTimeout(askSlack, SLACK_PAUSE);
    }
  }

  store.on(["edit"], update);
  update();
  return element;
}

/** The tip that follows the pointer over places. @param {Store} store @param {Viewport} view */
export function slackTip(store, view) {
  const tip = html("div", { class: "tip", role: "tooltip", hidden: true });
  let id = "";
  const show = () => {
    const [node, text] = [store.index.nodes.get(id), slackText(store, id)];
    tip.hidden = !node || !text;
    if (!node || !text) return;
    fill(tip, html("b", {}, store.label(id)), text);
    const [x, y] = view.onScreen(node);
    const most = view.element.clientWidth - tip.offsetWidth - 4;
    const gap = 30 * view.zoom;
    tip.style.left = `${Math.max(4, Math.min(most, x - tip.offsetWidth / 2))}px`;
    tip.style.top = `${y - gap > tip.offsetHeight ? y - gap - tip.offsetHeight : y + gap}px`;
  };
  const point = (/** @type {PointerEvent} */ event) => {
    const under = event.type === "pointermove" && !event.buttons ? idUnder(event) : "";
    if (under === id) return;
    id = under;
    show();
  };
  set(view.element, { pointermove: point, pointerleave: point, pointerdown: point, wheel: point });
  store.on(["slack", "edit"], show);
  return tip;
}
