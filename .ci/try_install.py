"""Use an installed petrimax as a new user would: the main job, a report and the editor.

Run it with the Python of that install, in an empty folder away from the checkout.
"""

import subprocess
import sys
import urllib.request
from pathlib import Path

PROGRAM = Path(sys.executable).with_name("petrimax")


def run(*arguments: str) -> str:
    return subprocess.run(
        [PROGRAM, *arguments], check=True, stdout=subprocess.PIPE, text=True
    ).stdout


run("example", "batch_plant_net")
answer = run("analyze", "batch_plant_net.toml", "-o", "net.svg", "-o", "report.html")
assert answer.startswith("Cycle time 20 hours"), answer
assert 'class="transition' in Path("net.svg").read_text("utf-8")

edit = [PROGRAM, "edit", "batch_plant_net.toml", "--no-browser", "--port", "0"]
with subprocess.Popen(edit, stdout=subprocess.PIPE, text=True) as editor:
    try:
        address = editor.stdout.readline().strip()
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        assert b"start.js" in direct.open(address, timeout=30).read()
        assert b"import" in direct.open(address + "start.js", timeout=30).read()
    finally:
        editor.terminate()
print("The install answers, draws, reports and serves the editor.")
