"use strict";

// Only the rows in view are in the document, so a table of thousands stays quick.
function enhanceTable(box) {
  const body = box.querySelector("tbody");
  const heads = [...box.querySelectorAll("th")];
  const filter = box.querySelector("input");
  const count = box.querySelector(".count span");
  const more = box.querySelector(".count button");
  const numeric = heads.map((head) => head.classList.contains("number"));
  const all = JSON.parse(box.querySelector("script").textContent);
  const collator = new Intl.Collator("en", { numeric: true });
  let limit = body.rows.length;

  function show() {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    const rows = !words.length ? all : all.filter((row) => {
      row.text ??= row.join("\n").toLowerCase();
      return words.every((word) => row.text.includes(word));
    });
    body.replaceChildren();
    for (const row of rows.slice(0, limit)) {
      const line = body.insertRow();
      row.forEach((text, column) => {
        const cell = line.insertCell();
        cell.textContent = text;
        cell.className = numeric[column] ? "number" : text.length > 60 ? "long" : "";
      });
    }
    const matching = words.length ? " that match" : "";
    count.textContent = `${body.rows.length} of ${rows.length.toLocaleString("en")} rows${matching}`;
    more.hidden = rows.length <= limit;
  }

  function sortBy(column) {
    const sign = heads[column].getAttribute("aria-sort") === "ascending" ? -1 : 1;
    heads.forEach((head) => head.removeAttribute("aria-sort"));
    heads[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const compare = numeric[column] ? (a, b) => a - b : collator.compare;
    // Empty cells go last either way.
    all.sort((a, b) => !a[column] - !b[column] || sign * compare(a[column], b[column]));
    show();
  }

  heads.forEach((head, column) => head.addEventListener("click", () => sortBy(column)));
  filter.addEventListener("input", show);
  more.addEventListener("click", () => { limit *= 4; show(); });
  filter.hidden = all.length < 2;
  show();
}

function enhanceFigure(figure) {
  const svg = figure.querySelector("svg");
  const view = svg.viewBox.baseVal;
  const whole = { x: view.x, y: view.y, width: view.width, height: view.height };
  const pointers = new Map();
  const inPicture = (x, y) => new DOMPoint(x, y).matrixTransform(svg.getScreenCTM().inverse());
  const within = (value, low, high) => Math.max(low, Math.min(high, value));

  function move(x, y, width) {
    view.width = width;
    view.height = width * whole.height / whole.width;
    view.x = within(x, whole.x, whole.x + whole.width - view.width);
    view.y = within(y, whole.y, whole.y + whole.height - view.height);
    svg.classList.toggle("zoomed", width < whole.width);
  }

  function zoom(factor, at = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) {
    const width = within(view.width / factor, whole.width / 40, whole.width);
    const scale = width / view.width;
    move(at.x - (at.x - view.x) * scale, at.y - (at.y - view.y) * scale, width);
  }

  function drag(event) {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const other = [...pointers.values()].find((pointer) => pointer !== last);
    if (other) {
      const apart = (a) => Math.hypot(a.clientX - other.clientX, a.clientY - other.clientY) || 1;
      zoom(apart(event) / apart(last), inPicture(other.clientX, other.clientY));
    } else {
      const from = inPicture(last.clientX, last.clientY), to = inPicture(event.clientX, event.clientY);
      move(view.x + from.x - to.x, view.y + from.y - to.y, view.width);
    }
    pointers.set(event.pointerId, event);
  }

  svg.style.maxWidth = `${Math.max(whole.width * 1.8, 400)}px`;
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(-within(event.deltaY, -40, 40) / 100), inPicture(event.clientX, event.clientY));
  }, { passive: false });
  svg.addEventListener("pointerdown", (event) => pointers.set(event.pointerId, event));
  svg.addEventListener("pointermove", drag);
  for (const end of ["pointerup", "pointercancel", "pointerleave"]) {
    svg.addEventListener(end, (event) => pointers.delete(event.pointerId));
  }
  for (const button of figure.querySelectorAll("button")) {
    button.addEventListener("click", () => zoom(Number(button.dataset.zoom)));
  }
  window.addEventListener("beforeprint", () => zoom(0));
  figure.querySelector(".tools").hidden = false;
}

// The browser's own tooltips are slow to come, and never come on a phone.
function enhanceTips() {
  const tip = document.getElementById("tip");
  for (const link of document.querySelectorAll("svg a")) {
    link.dataset.tip = link.getAttribute("xlink:title") ?? "";
    link.removeAttribute("xlink:title");
  }
  for (const title of document.querySelectorAll("svg .place > title, svg .transition > title")) {
    title.parentNode.dataset.tip = title.textContent;
    title.remove();
  }
  function follow(event) {
    const text = event.target.closest?.("[data-tip]")?.dataset.tip;
    tip.hidden = !text;
    if (!text) return;
    tip.textContent = text;
    tip.style.left = "0";
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 4))}px`;
    tip.style.top = `${Math.max(0, event.clientY - tip.offsetHeight - 10)}px`;
  }
  document.addEventListener("pointermove", follow);
  document.addEventListener("pointerdown", follow);
}

document.querySelectorAll(".table").forEach(enhanceTable);
document.querySelectorAll("figure").forEach(enhanceFigure);
enhanceTips();
