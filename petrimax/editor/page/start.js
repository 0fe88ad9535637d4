// The entry point of the page that `petrimax edit` serves.

import { mount } from "./app.js";

const STOPPED =
  "The editor's server has stopped. Your work is kept in this browser, and comes back when you " +
  "run 'petrimax edit' on the same file again.";

await mount(document.body, async (question, request) => {
  const options = { method: "POST", body: JSON.stringify(request) };
  const response = await fetch(question, options).catch(() => null);
  if (!response || response.status === 403) throw new Error(STOPPED);
  if (!response.ok) throw new Error(`The server could not answer: ${await response.text()}`);
  return response.json();
});
