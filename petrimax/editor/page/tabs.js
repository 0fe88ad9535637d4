// The side panels, of which one is shown and kept up to date.

/** @import { Store } from "./store.js" */
import { button, fill, html, set } from "./dom.js";

/** @param {Store} store @param {Panel[]} panels */
export function sidePanels(store, panels) {
  const body = html("div", { class: "panel", role: "tabpanel" });
  const tabs = panels.map((panel, k) => button(panel.title, () => open(k), { role: "tab" }));
  let [current, timer, isPressed, isDue] = [0, 0, false, false];

  /** @param {number} index */
  function open(index) {
    if (index !== current) panels[current].leave?.();
    current = index;
    for (const [k, tab] of tabs.entries()) {
      set(tab, { "aria-selected": String(k === index), tabindex: k === index ? 0 : -1 });
    }
    fill(set(body, { "aria-label": panels[index].title }), panels[index].element);
    panels[index].update();
  }

  // A panel is rebuilt only once the click or the Tab that ended an entry has reached its target.
  function refresh() {
    clearTimeout(timer);
    isDue = isPressed;
    if (!isPressed) timer = setTimeout(() => panels[current].update());
  }
  const release = () => {
    isPressed = false;
    if (isDue) refresh();
  };
  const press = (/** @type {Event} */ { target }) => {
    isPressed = !(target instanceof HTMLSelectElement);
  };
  set(body, {
    pointerdown: press,
    pointerup: release,
    pointercancel: release,
    pointerleave: release,
  });
  store.on(["edit", "selection"], refresh);

  const keydown = (/** @type {KeyboardEvent} */ { key }) => {
    const step = { ArrowLeft: panels.length - 1, ArrowRight: 1 }[key];
    if (!step) return;
    open((current + step) % panels.length);
    tabs[current].focus();
  };
  open(0);
  return [html("div", { role: "tablist", keydown }, ...tabs), body];
}
