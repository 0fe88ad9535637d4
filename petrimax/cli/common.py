"""What the commands share: reading the model, the usual flags, and sending a result out."""

from __future__ import annotations

import functools
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, cast

import click

from petrimax import api
from petrimax.core.console import printable
from petrimax.core.errors import InputError
from petrimax.core.model import Model
from petrimax.core.origins import recording, traced
from petrimax.core.result import Result
from petrimax.formats import files, json

PICTURES = (".svg", ".png", ".pdf", ".tex", ".dot", ".gv")
FILE = click.Path(path_type=Path)

Writer = Callable[[Any, Path], None]
Decorator = Callable[[Callable[..., Any]], Any]


def outputs_option(help: str, *, required: bool = False) -> Decorator:
    """The ``-o`` flag, which a command gets as ``outputs``."""
    names = ("-o", "--output", "outputs")
    return click.option(
        *names, type=FILE, multiple=True, required=required, metavar="OUT", help=help
    )


TIME_LIMIT = click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    metavar="S",
    help="Stop searching after S seconds and give the best answer so far. inf is no limit.",
)
ITERATIONS = click.option(
    "--iterations",
    type=click.IntRange(min=0),
    metavar="N",
    help="Stop searching after N steps. With no time limit, every machine gets the same answer.",
)
GAP = click.option(
    "--gap",
    type=float,
    metavar="G",
    help="Stop once it is proven that at most this share can still be saved; 0.01 is 1%.",
)
SEED = click.option(
    "--seed",
    type=click.IntRange(min=0),
    metavar="N",
    help="The seed of the random choices.  [default: 0]",
)

_READING = (
    click.option("--format", metavar="NAME", help="The format of FILE, if it is not recognised."),
    click.option(
        "--times", type=FILE, metavar="CSV", help="A table of times, for a net whose file has none."
    ),
    click.option(
        "--activities",
        metavar="A,B",
        help="For a LinTim timetable: the kinds of activity that trains must wait for.",
    ),
    click.option(
        "--single-server",
        is_flag=True,
        default=None,
        help="For times on transitions: let each transition do one firing at a time.",
    ),
)
VIEW = click.option("--view", metavar="NAME", help="The name of the picture that -o draws.")
_WRITING = (
    click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."),
    outputs_option(
        "Also write the result to OUT, in the format of its suffix: .csv, .xlsx, .json, .svg, "
        ".png, .pdf or .html. Give it again for more files."
    ),
    click.option(
        "--table",
        metavar="NAME",
        help="The table that -o x.csv writes. With no -o, the table is printed.",
    ),
    VIEW,
)


def given(**options: object) -> dict[str, Any]:
    """The options that the user gave, so that the Python function's defaults hold for the rest."""
    return {
        key: value
        for key, value in options.items()
        if value is not None and value is not False and value != ()
    }


def _with_options(
    function: Callable[..., Any], wrapper: Any, options: Sequence[Decorator]
) -> Callable[..., Any]:
    """``wrapper`` with the flags of ``function``, and ``options`` listed after them."""
    own = list(getattr(function, "__click_params__", []))
    functools.update_wrapper(wrapper, function, updated=())
    for option in reversed(options):
        wrapper = option(wrapper)
    wrapper.__click_params__ = getattr(wrapper, "__click_params__", []) + own
    return cast(Callable[..., Any], wrapper)


def takes_reading(function: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command the flags for reading a file, as ``format`` and ``reading``."""

    def wrapper(**options: Any) -> Any:
        reading = given(
            **{key: options.pop(key) for key in ("times", "activities", "single_server")}
        )
        if "activities" in reading:
            reading["activities"] = reading["activities"].replace(",", " ").split()
        return function(reading=reading, **options)

    return _with_options(function, wrapper, _READING)


def reads_model(function: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command its FILE and the flags for reading it. It gets the model first."""

    def wrapper(file: Path, format: str | None, reading: dict[str, Any], **options: Any) -> Any:
        outputs = options.get("outputs", ())
        named = [value for value in options.values() if isinstance(value, Path)]
        for output in outputs:
            if not output.parent.is_dir():
                raise InputError("Its folder does not exist. Make it first.", file=output)
            if output.is_file() and file.is_file() and output.samefile(file):
                raise InputError("It is the model's own file. Choose another name.", file=output)
            if output.is_file() and files.is_among(output, named):
                raise InputError(files.WAS_READ, file=output)
        with recording(), _warnings_said_once():
            model = api.load(file, format, **reading)
            for output in outputs:  # before the work is done, not after
                files.protect(output)
            try:
                return function(model, **options)
            except InputError as error:
                raise error.locate(file) from None

    return click.argument("file", type=FILE)(takes_reading(_with_options(function, wrapper, ())))


def _is_one_screen() -> bool:
    try:
        return os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (OSError, ValueError, AttributeError):
        return False


@contextmanager
def _warnings_said_once() -> Iterator[None]:
    """Where stdout and stderr are one screen, hold warnings back in case the answer says them."""
    context = click.get_current_context()
    if context.params.get("as_json") is not False or not _is_one_screen():
        yield
        return
    held = context.meta["held_warnings"] = []
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: held.append(str(message))
            yield
    finally:
        _release_warnings("")


def _release_warnings(said: str) -> None:
    held = click.get_current_context().meta.get("held_warnings", [])
    for message in dict.fromkeys(held):
        if message not in said:
            click.echo(f"Warning: {message}", err=True)
    held.clear()


def answers(name: str, writers: dict[str, Writer] | None = None) -> Callable[..., click.Command]:
    """Make a command of ``function(model, **flags) -> result``.

    It gains FILE, ``--format``, ``--json``, ``-o``, ``--table`` and ``--view``. ``writers`` adds
    suffixes of its own to ``-o``.
    """

    def decorate(function: Callable[..., Any]) -> click.Command:
        def wrapper(
            model: Model,
            as_json: bool,
            outputs: Sequence[Path],
            table: str | None,
            view: str | None,
            **flags: object,
        ) -> int:
            _check_outputs(outputs, view, writers or {})
            result = traced(function)(model, **flags)
            text = _text(result, as_json, None if outputs else table)
            click.echo(printable(text))
            _release_warnings(text)
            for note in model.notes:
                if note not in text:
                    click.echo(f"Note: {note}", err=True)
            for path in outputs:  # all are checked before any is written
                files.protect(path)
            for path in outputs:
                writer = (writers or {}).get(path.suffix.lower())
                (writer or functools.partial(_write, model, table, view))(result, path)
                click.echo(f"Wrote {path}", err=True)
            return 0 if getattr(result, "ok", True) else 1

        return click.command(name)(reads_model(_with_options(function, wrapper, _WRITING)))

    return decorate


def _check_outputs(outputs: Sequence[Path], view: str | None, writers: dict[str, Writer]) -> None:
    """Refuse an output that cannot be written before the work is done, not after."""
    known = (".csv", ".tsv", ".xlsx", ".json", ".html", ".ics", *PICTURES, *writers)
    for path in outputs:
        if path.suffix.lower() not in known:
            raise InputError(
                f"Its suffix does not say what to write. Use {', '.join(known)}.", file=path
            )
    if view and not any(path.suffix.lower() in PICTURES for path in outputs):
        raise click.UsageError(
            "--view chooses a picture. Add a file for it, such as -o picture.svg."
        )


def _text(result: Result, as_json: bool, table: str | None) -> str:
    if as_json:
        return json.write(result).removesuffix("\n")
    return result.summary() if table is None else result.table(table).text()


def _write(model: Model, table: str | None, view: str | None, result: Result, path: Path) -> None:
    if path.suffix.lower() in PICTURES:
        api.draw(result, path, view=view)
    elif path.suffix.lower() == ".html":
        title = model.name or click.get_current_context().params["file"].name
        api.report(model, path, result=result, title=title)
    else:
        api.save(result, path, table=table if path.suffix.lower() in (".csv", ".tsv") else None)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None] | None]:
    """A ``progress`` callback that shows a bar on stderr, or None if that is no terminal."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield None
        return
    from rich import console, progress

    columns = (
        progress.BarColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    screen = console.Console(stderr=True)
    with progress.Progress(*columns, console=screen, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("starting", total=1)
        yield lambda fraction, text: bar.update(
            task, completed=min(fraction, 0.999), description=text
        )
