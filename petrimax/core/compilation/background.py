"""Have another process compile kernels into the cache, while this one goes on in Python.

That process prints nothing, and ends when it has run out of orders. It finishes those that it has
even if this one ends first, which takes a few seconds, so that the next run finds the code.

Orders go through its standard input. For each that it has done, it adds a byte to a temporary file,
whose size can be read on any system without waiting and without a thread.
"""

from __future__ import annotations

import atexit
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from pkgutil import resolve_name

from petrimax.core.compilation import store
from petrimax.core.compilation.arguments import Shape, stand_in

_IDLE_SECONDS = 3  # waited for another order, since starting again costs a second
_MOST_SECONDS = 120  # for one order, which is many times what the largest kernel takes
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as b; b.serve()"


class _Compiler:
    """The other process."""

    def __init__(self) -> None:
        self.owner, self.orders = os.getpid(), 0
        if (folder := store.writable_folder()) is None:
            folder = Path(tempfile.mkdtemp(), "petrimax")
            folder.mkdir()
            store.spare_folders.append(folder)
        self._spare = folder.parent if folder in store.spare_folders else None
        told = self._spare or os.environ.get("NUMBA_CACHE_DIR")
        self._receipts = tempfile.TemporaryFile()  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-c", _PROGRAM, *map(os.path.abspath, _search_path())],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=self._receipts,
            stderr=subprocess.DEVNULL,
            cwd=Path(sys.executable).anchor or None,  # so that it holds no folder of the user's
            env=os.environ | ({"NUMBA_CACHE_DIR": os.path.abspath(told)} if told else {}),
            process_group=0,  # Ctrl-C ends the search, and not this
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        atexit.register(self._leave)

    @property
    def is_running(self) -> bool:
        return self.owner == os.getpid() and self._process.poll() is None

    @property
    def finished(self) -> int:
        return os.fstat(self._receipts.fileno()).st_size

    def send(self, message: bytes) -> int:
        """Pass on an order, and return its number."""
        assert self._process.stdin is not None
        self._process.stdin.write(message)
        self.orders += 1
        return self.orders

    def _leave(self) -> None:
        if self._spare and self.owner == os.getpid():  # no later run would find its work
            self._process.kill()
            self._process.wait()
            shutil.rmtree(self._spare, ignore_errors=True)
        assert self._process.stdin is not None
        self._process.stdin.close()
        self._receipts.close()
        self._process.returncode = 0  # or Python warns that it still runs


def _search_path() -> list[str]:
    """Where the other process finds this very package, however it was installed."""
    return [*sys.path, str(Path(__file__).parents[3])]


class Order:
    """An order to compile a kernel for arguments of one shape."""

    _compiler: _Compiler | None = None

    def __init__(self, function: Callable[..., object], shape: Shape) -> None:
        self._content = f"{function.__module__}:{function.__name__}", shape
        # The process may end for want of work just as an order reaches it, so there are two tries.
        self._tries = 2 if sys.executable and not getattr(sys, "frozen", False) else 0
        self._taker: _Compiler | None = None
        self._number = 0
        self._place()

    @property
    def done(self) -> bool:
        """Whether there is nothing more to wait for. The cache tells if the order succeeded."""
        if self._taker is not None:
            is_running = self._taker.is_running  # asked first, as it may finish in between
            if self._taker.finished >= self._number:
                return True
            if not is_running:
                self._place()
        return self._taker is None

    def _place(self) -> None:
        self._taker = None
        while self._tries and self._taker is None:
            self._tries -= 1
            with suppress(OSError, pickle.PicklingError):
                if Order._compiler is None or not Order._compiler.is_running:
                    Order._compiler = _Compiler()
                self._number = Order._compiler.send(pickle.dumps(pickle.dumps(self._content)))
                self._taker = Order._compiler


def serve() -> None:
    """Be the other process."""
    orders: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()

    def listen() -> None:  # at once, so that the sender never waits on a full pipe
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                orders.put(pickle.load(sys.stdin.buffer))
        orders.put(None)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(queue.Empty):
        while message := orders.get(timeout=_IDLE_SECONDS):
            alarm = threading.Timer(_MOST_SECONDS, os._exit, [1])
            alarm.start()
            with suppress(Exception):  # the sender then compiles it itself, and sees the error
                name, shape = pickle.loads(message)
                resolve_name(name).compile_for(stand_in(shape))
            alarm.cancel()
            os.write(1, b".")
    os._exit(0)
