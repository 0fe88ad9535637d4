// Put the editor together in an element, whether that is a page's body or a notebook's cell.

import { Canvas } from "./canvas.js";
import { Commands } from "./commands.js";
import { Details } from "./details.js";
import { html, reason, set } from "./dom.js";
import { Filing } from "./filing.js";
import { gamePanel } from "./game.js";
import { InlineForm } from "./inline.js";
import { help, listenToKeys } from "./keys.js";
import { buttonRow, choice, Notices } from "./notices.js";
import { Gestures } from "./pointer.js";
import { advicePanel, algebraPanel, pythonPanel } from "./questions.js";
import { Store } from "./store.js";
import { PlaceTable } from "./table.js";
import { sidePanels } from "./tabs.js";
import { hint, toolbar } from "./toolbar.js";
import { slackTip, verdictBar } from "./verdict.js";
import { Viewport } from "./viewport.js";

/** Hand the diagrams' colours and sizes to the style sheet. @param {HTMLElement} root @param {Look} look */
function dress({ style }, look) {
  for (const [tone, pen] of Object.entries(look.PENS)) {
    for (const [key, value] of Object.entries(pen))
      style.setProperty(`--${tone}-${key}`, String(value));
  }
  style.setProperty("--fonts", look.FONTS.map((font) => `"${font}"`).join(", "));
  style.setProperty("--name-size", `${look.NAME_SIZE}px`);
  style.setProperty("--note-size", `${look.NOTE_SIZE}px`);
}

/** @param {HTMLElement} parent @param {Transport} transport */
export async function mount(parent, transport) {
  const root = html("div", {
    class: "petrimax",
    tabindex: -1,
    "data-lm-suppress-shortcuts": "true",
  });
  const waiting = html("p", { class: "opening" }, "Opening the net…");
  parent.append(set(root, {}, waiting));
  const answer = await transport("open", {}).catch((error) => ({ error: reason(error) }));
  if (answer.error) {
    waiting.textContent = `${answer.error} Then reload this page.`;
    return;
  }
  const opened = /** @type {Opened} */ (answer);
  const [store, view, notices] = [new Store(opened, transport), new Viewport(), new Notices(root)];
  const verdict = verdictBar(store); // first, so that the server starts on an edit before all else
  const form = new InlineForm(store, view);
  const commands = new Commands(store, view, form, notices);
  const filing = new Filing(commands, opened);
  const showHelp = () =>
    notices.dialog("Gestures and keys", help(), buttonRow(choice("Close", "")));
  const panels = [
    new Details(commands),
    new PlaceTable(commands),
    advicePanel(commands),
    algebraPanel(store),
    gamePanel(store),
    pythonPanel(commands),
  ];
  dress(root, opened.look);
  root.replaceChildren(
    toolbar(commands, filing, showHelp),
    html(
      "main",
      {},
      view.element,
      form.element,
      slackTip(store, view),
      notices.element,
      hint(store),
    ),
    html("aside", {}, verdict, ...sidePanels(store, panels)),
  );
  new Gestures(commands, new Canvas(store, view));
  listenToKeys(root, commands, { save: () => filing.save(), help: showHelp });
  store.tell("mode");
  commands.fit();
  if (!view.element.clientWidth) {
    // A notebook may show its cell only later.
    const watcher = new ResizeObserver(
      () => view.element.clientWidth && [commands.fit(), watcher.disconnect()],
    );
    watcher.observe(root);
  }
  notices.warn(opened.warnings);
  await filing
    .restore()
    .catch((error) => notices.say("error", `Unsaved work could not be restored. ${reason(error)}`));
  if (!opened.key) return;
  view.element.focus();
  if (!opened.file && !store.settled.nodes.length) await filing.welcome();
}
