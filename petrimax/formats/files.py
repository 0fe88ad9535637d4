"""Read a file within a size limit and in any common encoding; write one whole or not at all."""

from __future__ import annotations

import codecs
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from petrimax.core.errors import InputError, nearest, quote, warn
from petrimax.core.model import Model
from petrimax.core.origins import Origin, Record, note_file, open_records, origin_of

MOST_BYTES = 1_000_000_000
"""A file is read into memory whole. Formats that cost more for each byte have lower limits."""
MOST_PIPED_BYTES = 100_000_000
"""A pipe or a device does not say how much it holds, and may never end."""

XLSX_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""The first bytes of a workbook, and of one in the old format or with a password."""

WAS_READ = "It was read as an input, and writing to it would lose that. Choose another name."

_HEAD = 100_000  # characters that show how a long text ends its lines
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def located(file: object = None, where: str | None = None) -> Iterator[None]:
    """Give each `InputError` from within the file and the position, unless it has its own."""
    try:
        yield
    except InputError as error:
        raise error.locate(file, where) from None


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """A file to read from. Any failure to open or read it is an `InputError`."""
    try:
        with path.open("rb") as stream:
            note_file(path)
            yield stream
    except FileNotFoundError:
        beside = os.listdir(path.parent) if os.access(path.parent, os.R_OK) else []
        match = nearest(path.name, beside)
        cure = f"Did you mean {quote(match)}?" if match else "Check its name and folder."
        raise InputError(f"There is no such file. {cure}", file=path) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"It cannot be read: {reason}. Name a readable file.", file=path) from None


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    """The content of a file of at most ``most`` bytes."""
    with opened(path) as stream:
        status = os.fstat(stream.fileno())
        if stat.S_ISREG(status.st_mode):
            data = stream.read() if status.st_size <= most else None
        else:
            most = min(most, MOST_PIPED_BYTES)
            data = stream.read(most + 1)
    if data is None or len(data) > most:
        raise InputError(
            f"The file is larger than {most / 1e6:,.0f} MB, the limit for this kind of file. "
            "Build a model of this size in Python, with EventGraph.from_arrays.",
            file=path,
        )
    return data


def decode(data: bytes, path: Path | None = None) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252.

    A guessed code page is reported, unless ``path`` is None.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    # UTF-16 with no mark shows by the zero byte beside each Latin letter.
    head = data[:400]
    if encoding == "utf-8" and head.count(0) * 4 > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        # Windows-1252 text hardly ever holds a sequence that is valid UTF-8 too.
        loose = data[:1_000_000].decode("utf-8", "replace")
        foreign, broken = sum(c > "\x7f" for c in loose), loose.count("\ufffd")
        if encoding.startswith("utf-8") and foreign > 2 * broken:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                "The file is UTF-8, but a character on this line is not. Type it again.",
                file=path,
                where=f"line {line}",
            ) from None
        try:
            text = data.decode("cp1252") if encoding == "utf-8" else "\0"
        except UnicodeDecodeError:
            text = "\0"
        if path is not None and "\0" not in text:
            warn(
                f"{path} is not UTF-8, so it was read as Windows-1252. "
                "If names look wrong, save it as UTF-8."
            )
    if "\0" in text:
        raise InputError(
            "The file is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.", file=path
        )
    if "\r" in text:
        text = _plain_line_ends(text)
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _plain_line_ends(text: str) -> str:
    head = text[:_HEAD]
    if len(text) > _HEAD and head.count("\r\n") == head.count("\n") > 0:
        # Dropping one character is far quicker than replacing two, and does if they come in pairs.
        plain = text.replace("\r", "")
        if len(text) - len(plain) == plain.count("\n"):
            return plain
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, most: int = MOST_BYTES) -> str:
    """The decoded content of a text file."""
    return decode(read_bytes(path, most), path)


def is_among(path: Path, others: Iterable[Path]) -> bool:
    """Whether ``path`` is one of the ``others``, under any name or through any link."""
    for other in others:
        with suppress(OSError, ValueError):  # a file that is gone is not this one
            if path.samefile(other):
                return True
    return False


def refuse_read_only(path: Path) -> None:
    """Refuse a file that is marked read-only, even for an administrator, who could write it."""
    if os.path.isfile(path) and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        raise InputError(
            "It is read-only, so it was left as it is. Choose another name, or make it writable.",
            file=path,
        )


def protect(path: Path, *sources: object, saved: object = None) -> None:
    """Refuse to replace a file that is read-only, or that was read for this output.

    Those are the files of the work under way, and of the models and results among ``sources``.
    If what is ``saved`` is a model, it may replace a model's own file.
    """
    if not os.path.isfile(path):
        return
    refuse_read_only(path)
    origins: list[Origin | Record] = [*open_records(), *map(origin_of, (*sources, saved))]
    if any(is_among(path, origin.model_files) for origin in origins):
        if not isinstance(saved, Model):
            raise InputError("It is the model's own file. Choose another name.", file=path)
    elif any(is_among(path, origin.files) for origin in origins):
        raise InputError(WAS_READ, file=path)


def write(path: Path, content: str | bytes, *sources: object, saved: object = None) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole. See `protect`."""
    protect(path, *sources, saved=saved)
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file() and not path.is_dir():
            path.write_bytes(data)  # a pipe or a device cannot be replaced
            return
        real = path.resolve()
        draft = real.with_name(f".{real.name[:100]}.{os.urandom(4).hex()}.tmp")
        try:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if real.is_file():
                draft.chmod(stat.S_IMODE(real.stat().st_mode))
            os.replace(draft, real)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"It cannot be written: {error.strerror or error}. Check that its folder exists, "
            "is writable and has room.",
            file=path,
        ) from None
