"""``petrimax edit``."""

from __future__ import annotations

import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from petrimax.cli.common import FILE, takes_reading


@click.command("edit")
@click.argument("file", type=FILE, required=False)
@takes_reading
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="P",
    help="The port to listen on; 0 is any that is free.  [default: the first free from 8642]",
)
@click.option("--no-browser", is_flag=True, help="Only print the editor's address.")
def command(
    file: Path | None,
    format: str | None,
    reading: dict[str, Any],
    port: int | None,
    no_browser: bool,
) -> None:
    """Draw a net in the browser, and watch its critical circuit move.

    FILE is a net in any format, or a .toml file to make. With no FILE, the editor offers the
    examples and a blank page. Only this computer can reach it. Ctrl-C stops it.

    \b
    Example:
      petrimax edit tanker_loop.toml
    """
    # Imported here, so that listing the commands does not load the server.
    from petrimax.editor.server import Server
    from petrimax.editor.session import open_session

    server = Server(open_session(file, format, **reading), port)
    click.echo(server.url)
    click.echo("The editor is at that address. Press Ctrl-C to stop it.", err=True)
    if not no_browser:
        # A browser that runs in the terminal would hold up the server that it waits for.
        threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.run()
