// Make elements. Text is only ever added as text, so no name can become markup.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, unknown>} Attributes */

/**
 * Set attributes. A function becomes a listener, and false or undefined removes the attribute.
 * @template {Element} T
 * @param {T} element @param {Attributes} attributes @param {Child[]} children
 */
export function set(element, attributes, ...children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(key, (event) => value(event));
    else if (value === false || value === undefined) element.removeAttribute(key);
    else element.setAttribute(key, value === true ? "" : String(value));
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag @param {Attributes} attributes @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return set(document.createElement(tag), attributes, ...children);
}

/**
 * @template {keyof SVGElementTagNameMap} T
 * @param {T} tag @param {Attributes} attributes @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return set(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, ...children);
}

/** @param {Element} element @param {Child[]} children */
export function fill(element, ...children) {
  element.replaceChildren();
  set(element, {}, ...children);
}

/** @param {Child} text @param {() => unknown} click @param {Attributes} attributes */
export function button(text, click, attributes = {}) {
  return html("button", { type: "button", click, ...attributes }, text);
}

/** @param {string} text */
export function note(text) {
  return html("p", { class: "note" }, text);
}

/** @param {string} text @param {number} most */
export function shortened(text, most) {
  return text.length > most ? `${text.slice(0, most - 1)}…` : text;
}

/** @param {unknown} error */
export function reason(error) {
  return error instanceof Error ? error.message : String(error);
}

/**
 * A box of text that calls `commit` when its text was changed and entered.
 * @param {string} value @param {(text: string) => unknown} commit @param {Attributes} attributes
 */
export function textBox(value, commit, attributes = {}) {
  const box = html("input", { autocomplete: "off", spellcheck: "false", ...attributes });
  box.value = value;
  return set(box, { change: () => commit(box.value.trim()) });
}

/**
 * Replace what a form holds, and leave the focus in the control with the same `data-key`.
 * @param {Element} element @param {Child[]} children
 */
export function refill(element, ...children) {
  const old = element.contains(document.activeElement) ? document.activeElement : null;
  const key = old?.getAttribute("data-key");
  if (old instanceof HTMLElement) old.blur();
  fill(element, ...children);
  const heir = key && element.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (heir instanceof HTMLElement) heir.focus();
  if (heir instanceof HTMLInputElement) heir.select();
}
