"""Run Graphviz: the one inside pygraphviz, or else the system's."""

from __future__ import annotations

import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

LAYOUT_SECONDS = 20  # longer than anyone waits for a picture


class LayoutFailed(Exception):
    """Graphviz gave no layout. The message completes "because …"."""


def _has_pygraphviz() -> bool:
    return find_spec("pygraphviz") is not None


def is_installed() -> bool:
    """Whether there is any Graphviz to run."""
    return _has_pygraphviz() or shutil.which("dot") is not None


def run(source: str) -> bytes:
    """Lay out a graph in the DOT language with dot, and write it in the format "plain"."""
    # Graphviz cannot be interrupted, so it runs in a process that can be stopped.
    if _has_pygraphviz():
        command = [sys.executable, "-P", str(Path(__file__).with_name("layout_worker.py"))]
    else:
        command = [shutil.which("dot") or "dot", "-Tplain"]
    try:
        done = subprocess.run(
            command, input=source.encode(), capture_output=True, timeout=LAYOUT_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise LayoutFailed(f"it took over {LAYOUT_SECONDS} seconds") from None
    except OSError as error:
        raise LayoutFailed(f"Graphviz did not start: {error.strerror}") from None
    if done.returncode or not done.stdout:
        last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise LayoutFailed(f"Graphviz failed: {last}")
    return done.stdout
