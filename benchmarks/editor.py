"""How fast the editor answers an edit, and how smoothly it drags, in headless Chromium.

Each is set beside a floor from the same run: the analysis alone, and frames with nothing to draw.
"""

import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

import petrimax as pm

EDITS, FRAMES = 20, 60
QUIET = [f"--disable-{x}" for x in ("background-networking", "component-update", "sync", "quic")]

# From the key that changes a place's tokens until the frame that shows the answer has been drawn.
EDIT = """async (key) => {
  const verdict = document.querySelector(".verdict");
  const answered = new Promise((resolve) => {
    new MutationObserver((_, self) => verdict.ariaBusy || resolve(self.disconnect()))
      .observe(verdict, { attributes: true });
  });
  const start = performance.now();
  const press = new KeyboardEvent("keydown", { key, bubbles: true });
  document.querySelector(".canvas").dispatchEvent(press);
  await answered;
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - start;
}"""
# The time between frames while the pointer, which is down, moves on each of them.
DRAG = """async ([x, y, frames, step]) => {
  const times = [];
  for (let k = 0; k <= frames; k += 1) {
    await new Promise(requestAnimationFrame);
    times.push(performance.now());
    const at = { clientX: x + k * step, clientY: y + k * step, pointerId: 1, altKey: true };
    document.querySelector(".canvas").dispatchEvent(new PointerEvent("pointermove", at));
  }
  return times.slice(1).map((time, k) => time - times[k]);
}"""

# The time that the server takes over a question about the net.
ASK = """async (question) => {
  const post = async (name, body) => (await fetch(name, { method: "POST", body })).json();
  const body = JSON.stringify({ drawing: (await post("open", "{}")).drawing });
  const start = performance.now();
  const { error } = await post(question, body);
  if (error) throw new Error(error);
  return performance.now() - start;
}"""


def network(places):
    """A ring with short cuts, which limits the pace only while the slow place has two tokens."""
    chance, size = random.Random(0), places * 2 // 3
    net = pm.EventGraph(unit="minute")
    net.add_place("t0", "t0", 0, 1, name="slow")
    for k in range(places - 1):
        source = k if k < size else chance.randrange(size)
        target = (source + (1 if k < size else chance.randint(-4, 4))) % size
        net.add_place(f"t{source}", f"t{target}", chance.randint(1, 9), int(target <= source))
    net.set_place("slow", time=int(1.5 * pm.analyze(net).cycle_time))
    spots = {f"t{k}": (k % 25 * 160, k // 25 * 120) for k in range(size)}
    for k, place in enumerate(net.places):
        x, y = spots[place.source]
        spots[place.name] = (x + 80, y + 50 * (k > size)) if k else (0, -80)
    for name, spot in spots.items():
        net.set_position(name, *spot)
    return net


@contextmanager
def chromium():
    """A browser in this process's session, so that it runs at the server's priority."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        flags = ["--headless", "--no-sandbox", "--no-first-run", "--remote-debugging-port=0"]
        command = [shutil.which("chromium"), *flags, *QUIET, f"--user-data-dir={folder}"]
        process = subprocess.Popen([*command, "about:blank"], stderr=subprocess.PIPE, text=True)
        try:
            line = next(line for line in process.stderr if line.startswith("DevTools listening"))
            threading.Thread(target=process.stderr.read, daemon=True).start()
            with sync_playwright() as playwright:
                yield playwright.chromium.connect_over_cdp(line.split()[-1])
        finally:
            process.terminate()
            process.wait()


@contextmanager
def editing(browser, net):
    with tempfile.TemporaryDirectory() as folder:
        pm.save(net, path := Path(folder, "net.toml"))
        command = [sys.executable, "-m", "petrimax", "edit", path, "--no-browser", "--port", "0"]
        server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        page = browser.new_page(viewport={"width": 1280, "height": 760})
        try:
            page.goto(server.stdout.readline().decode().strip())
            page.wait_for_selector(".verdict[data-tone=fine]", timeout=90_000)
            yield page, server.pid
        finally:
            page.close()
            server.terminate()
            server.wait()


def processor_time(process):
    """The milliseconds of processor time that a process has taken, as Linux counts them."""
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return 1000 * (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def spread(times):
    return f"{statistics.median(times):.0f} / {statistics.quantiles(times, n=10)[-1]:.0f}"


def measure(browser, places):
    net, alone, edits = network(places), [], []
    with editing(browser, net) as (page, server):
        browser_tools = page.context.new_cdp_session(page)
        browser_tools.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy():
            """The milliseconds of processor time that the page has taken so far."""
            metrics = browser_tools.send("Performance.getMetrics")["metrics"]
            return 1000 * next(m["value"] for m in metrics if m["name"] == "TaskDuration")

        box = page.locator("[aria-label='place slow'] > .body").bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        page.mouse.click(x, y)
        page.wait_for_selector(".panel >> text=no slack")
        before = busy() + processor_time(server)
        for k in range(EDITS):
            edits.append(page.evaluate(EDIT, "+-"[k % 2]))
            net.set_place("slow", tokens=2 - k % 2)
            start = time.perf_counter()
            summary = pm.analyze(net).summary()
            alone.append(1000 * (time.perf_counter() - start))
            assert summary.startswith(page.inner_text(".verdict h1") + ".")
        edit_work = (busy() + processor_time(server) - before) / EDITS
        page.wait_for_selector(".panel >> text=no slack")  # which comes once the edits pause
        page.mouse.down()
        idle, before = page.evaluate(DRAG, [x, y, FRAMES, 0]), busy()
        drag = page.evaluate(DRAG, [x, y, FRAMES, 1])
        work = (busy() - before) / FRAMES
        page.mouse.up()
        assert page.locator("[aria-label='place slow'] > .body").bounding_box() != box
        slack, tidy = (page.evaluate(ASK, question) for question in ("slack", "tidy"))
    cells = f"{places:,}", spread(edits), f"{edit_work:.0f}", spread(alone)
    cells += spread(drag), f"{work:.0f}", spread(idle), f"{slack:,.0f}", f"{tidy:,.0f}"
    print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    edit, drag = "Edit | Its work | Analysis alone", "Drag frame | Its work | Idle frame"
    print(f"| Places | {edit} | {drag} | Slack | Tidy |\n" + "|---:" * 9 + "|")
    with chromium() as browser:
        for size in (200, 1000):
            measure(browser, size)
