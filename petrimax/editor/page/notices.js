// Messages over the canvas, and dialogs.

/** @import { Child } from "./dom.js" */
import { button, html, reason, set } from "./dom.js";

const BRIEFLY = 2500; // milliseconds

export class Notices {
  element = html("div", { class: "notices", role: "status" });
  /** @type {Map<string, HTMLElement>} */ #shown = new Map();

  /** @param {HTMLElement} root */
  constructor(root) {
    this.root = root;
  }

  /** Show a message in place of the last one on its topic. @param {string} topic @param {string} text @param {Child[]} buttons */
  say(topic, text, ...buttons) {
    this.clear(topic);
    const close = button("×", () => this.clear(topic), { "aria-label": "Close this message" });
    const element = html(
      "div",
      { class: `notice ${topic}` },
      html("span", {}, text),
      ...buttons,
      close,
    );
    this.#shown.set(topic, this.element.appendChild(element));
    return element;
  }

  /** @param {string} text */
  mention(text) {
    const element = this.say("done", text);
    setTimeout(() => element.remove(), BRIEFLY);
  }

  /** @param {string[]} warnings */
  warn(warnings) {
    if (warnings.length) this.say("warning", warnings.join("\n"));
  }

  /** @param {string} topic */
  clear(topic) {
    this.#shown.get(topic)?.remove();
  }

  /** Say that work is under way, and then why it failed if it did. @param {string} text @param {() => Promise<unknown>} work */
  async during(text, work) {
    this.clear("error");
    const element = this.say("busy", text);
    try {
      await work();
    } catch (error) {
      this.say("error", reason(error));
    }
    element.remove();
  }

  /**
   * Show a dialog, and give the value of the `choice` that closed it, or "".
   * @param {string} title @param {Child[]} content @returns {Promise<string>}
   */
  dialog(title, ...content) {
    const dialog = html("dialog", { "aria-label": title }, html("h2", {}, title), ...content);
    this.root.append(dialog);
    dialog.showModal();
    return new Promise((resolve) => {
      const close = () => {
        dialog.remove();
        const canvas = this.root.querySelector("svg.canvas");
        const isTyping = document.activeElement instanceof HTMLInputElement;
        if (canvas instanceof SVGElement && !isTyping) canvas.focus({ preventScroll: true });
        resolve(dialog.returnValue);
      };
      set(dialog, { close });
    });
  }
}

/** A button that closes its dialog. @param {Child} text @param {string} value @param {Record<string, unknown>} attributes */
export function choice(text, value, attributes = {}) {
  const element = button(text, () => element.closest("dialog")?.close(value), attributes);
  return element;
}

/** @param {Child[]} buttons */
export function buttonRow(...buttons) {
  return html("div", { class: "buttons" }, ...buttons);
}
