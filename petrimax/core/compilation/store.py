"""The cache of compiled code on disk: one file for each kernel and each set of argument types.

numba's own cache watches only a kernel's own file, is not read where it cannot be written, and has
an index that two processes can spoil. This one has none of those faults, and can be asked what it
holds without importing numba.
"""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryFile
from types import FunctionType, ModuleType

_HERE = Path(__file__).parent
_IN_PACKAGE = _HERE / "__pycache__"

spare_folders: list[Path] = []
"""Where to keep code for as long as this process runs, if no other folder can be written."""


def folders() -> list[Path]:
    """Where code may be. It is read from all of them, and written to the first that allows it."""
    if told := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(told).absolute() / "petrimax", *spare_folders]
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    base = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME") or usual
    own = Path(os.path.expanduser(base), "petrimax")  # which stays relative if there is no home
    return [_IN_PACKAGE, *([own] if own.is_absolute() else []), *spare_folders]


def writable_folder() -> Path | None:
    """The folder in which new code is kept, if there is any."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=folder).close()
            return folder
    return None


def digest(thing: object) -> str:
    """A short name for whatever has this ``repr``."""
    return hashlib.sha256(repr(thing).encode()).hexdigest()[:16]


@cache
def _digest_of_file(path: str | Path | None) -> str:
    try:
        return digest(Path(path or "").read_bytes())
    except OSError:  # a frozen program has no sources, and changes as a whole
        return digest(os.stat(sys.executable).st_mtime)


def stamp(function: Callable[..., object], packer: str | None, others: object) -> str:
    """Changes with a function's file, the constants and helpers that it names, and ``others``."""
    files: list[str | Path | None] = [function.__code__.co_filename, _HERE / "native.py"]
    if packer and (found := find_spec(packer.partition(":")[0])):
        files.append(found.origin)
    constants = []
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if isinstance(value, int | float | tuple):
            constants.append(value)
        elif isinstance(value, ModuleType) and value.__name__.startswith("petrimax."):
            files.append(value.__file__)
        elif isinstance(value, FunctionType):
            files.append(value.__code__.co_filename)
        elif native := getattr(value, "native_source", None):
            files.append(native)
    return digest((list(map(_digest_of_file, files)), constants, others))


class Shelf:
    """The files of one kernel, whose source has this ``stamp``."""

    def __init__(self, function: Callable[..., object], stamp: str) -> None:
        # Short names, since Windows allows a whole path only 260 characters.
        home = digest((function.__module__, sys.implementation.cache_tag))[:6]
        self._name = f"{function.__name__}-{home}"
        self._current = f"{self._name}-{stamp}"

    def has_any(self) -> bool:
        """Whether there is code for any types at all."""
        for folder in folders():
            with suppress(OSError):
                if any(name.startswith(self._current) for name in os.listdir(folder)):
                    return True
        return False

    def read(self, key: object) -> bytes | None:
        """What was written for this key, if it is still whole."""
        for folder in folders():
            with suppress(OSError):
                content = (folder / self._file(key)).read_bytes()
                if hashlib.sha256(content[32:]).digest() == content[:32]:
                    return content[32:]
        return None

    def write(self, key: object, code: bytes) -> None:
        """Keep ``code`` if that can be done. A reader sees all of the file or nothing."""
        if (folder := writable_folder()) is None:
            return
        draft = folder / f"{os.urandom(8).hex()}.tmp"
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(folder / self._file(key))
            finally:
                draft.unlink(missing_ok=True)
            if folder == _IN_PACKAGE:  # any other folder may also serve another version
                for file in folder.glob(f"{self._name}-*.code"):
                    if not file.name.startswith(self._current):
                        file.unlink()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait while another process compiles this kernel. Without locks, both do the work."""
        lock = None
        with suppress(OSError):
            if sys.platform != "win32" and (folder := writable_folder()):
                import fcntl

                lock = (folder / f"{self._name}.lock").open("a")
                fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            yield
        finally:
            if lock is not None:
                lock.close()

    def _file(self, key: object) -> str:
        return f"{self._current}-{digest(key)}.code"
