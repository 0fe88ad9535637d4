"""The command line. Each command is the module of its name, imported only when it runs."""

from __future__ import annotations

import os
import sys
import warnings
from typing import cast

import click

from petrimax import __version__
from petrimax.core import compilation
from petrimax.core.console import SPELLED
from petrimax.core.errors import InputError, NoAnswerError, PetrimaxError, PetrimaxWarning, suggest
from petrimax.kinds import resolve

COMMANDS = (
    "example",
    "check",
    "analyze",
    "matrices",
    "transfer",
    "simulate",
    "tune",
    "delay",
    "route",
    "schedule",
    "control",
    "sweep",
    "draw",
    "edit",
    "report",
    "convert",
    "compile",
)


def _discard_stdout() -> None:
    """Python flushes stdout on the way out, and would complain a second time."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            code = super().invoke(ctx)
            sys.stdout.flush()
            return code
        except BrokenPipeError:  # click would exit with 1, which here means "no answer"
            _discard_stdout()
            return 141

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = {"analyse": "analyze"}.get(cmd_name, cmd_name)
        if name in COMMANDS:
            return cast(click.Command, resolve(f"cli.{name}.command"))
        if ctx.resilient_parsing:
            return None
        hint = (
            f" Try 'petrimax analyze {cmd_name}'."
            if os.path.isfile(cmd_name)
            else suggest(name, COMMANDS)
        )
        raise click.UsageError(f"There is no command '{cmd_name}'.{hint}", ctx)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="petrimax")
def petrimax() -> None:
    """Cycle times, schedules and cheapest routes for systems whose activities wait for each other.

    \b
    Example:
      petrimax example tanker_loop
      petrimax analyze tanker_loop.toml -o loop.svg

    The exit code is 0 for an answer, 1 if the model has no answer, and 2 for bad input.
    """


def _show_warning(message: Warning | str, *_: object) -> None:
    click.echo(f"Warning: {message}", err=True)


def run(arguments: list[str] | None = None) -> int:
    """Run one command line and return its exit code."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", PetrimaxWarning)
            warnings.showwarning = _show_warning  # type: ignore[assignment]
            code = petrimax.main(arguments, "petrimax", standalone_mode=False)
        return code or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except NoAnswerError as error:
        click.echo(str(error), err=True)
        return 1
    except PetrimaxError as error:
        click.echo(f"Error: {error}", err=True)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        click.echo("Error: there is not enough memory for this job. Try a smaller one.", err=True)
        return 2
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        return 130


def main() -> None:
    """The ``petrimax`` program."""
    for stream in (sys.stdout, sys.stderr):
        # An old console may have no arrow or ε, and that should not lose the answer.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=SPELLED)
    compilation.one_shot = True
    try:
        code = run()
    except OSError as error:
        _discard_stdout()
        click.echo(f"Error: {error}", err=True)
        code = 2
    sys.exit(code)
