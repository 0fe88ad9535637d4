// The entry point in a notebook, which has no server: modules and answers come from the kernel.

/**
 * @typedef {object} Model
 * @property {(message: object) => void} send
 * @property {(event: string, listener: (message: {id: string, answer: object}) => void) => void} on
 */

/** @param {Model} model @returns {Transport} */
function connect(model) {
  /** @type {Map<string, (answer: object) => void>} */
  const waiting = new Map();
  model.on("msg:custom", ({ id, answer }) => {
    waiting.get(id)?.(answer);
    waiting.delete(id);
  });
  return (question, request) =>
    new Promise((resolve) => {
      const id = String(Math.random());
      waiting.set(id, resolve);
      model.send({ id, question, request });
    });
}

/** Give a module an address, after those that it imports. @param {Fields} sources @param {string} name @param {Fields} made @returns {string} */
function address(sources, name, made) {
  if (!made[name]) {
    const linked = sources[name].replace(
      /^(import [^;]*? from )"\.\/(.+?)";$/gm,
      (_, start, other) => `${start}"${address(sources, other, made)}";`,
    );
    made[name] = URL.createObjectURL(new Blob([linked], { type: "text/javascript" }));
  }
  return made[name];
}

/** @param {{model: Model, el: HTMLElement}} widget */
function render({ model, el }) {
  const transport = connect(model);
  // Not awaited, since a notebook may hold messages back until the widget has rendered.
  transport("modules", {})
    .then((sources) => import(address(/** @type {Fields} */ (sources), "app.js", {})))
    .then(({ mount }) => mount(el, transport));
}

export default { render };
