"""`cgfem open`: edit and solve a case on a page in the browser."""

from __future__ import annotations

import signal
import threading
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cgfem.cli.status import say
from cgfem.io.kinds import is_drawing, is_solid

if TYPE_CHECKING:
    from cgfem.app.document import Document


@click.command(short_help="Edit and solve a case, a drawing or a solid in the browser.")
@click.argument("file")
@click.option(
    "--port",
    metavar="N",
    type=click.IntRange(0, 65535),
    default=0,
    help="The port to listen on. By default, any free one.",
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
def open(file: str, port: int, no_browser: bool) -> None:
    """Open FILE, a case, an example's name, a DXF or SVG drawing or a STEP or STL solid, live.

    Click the part to add supports and loads, and it is solved as you edit. Anything but a case
    is saved as a new case in this folder. Ctrl-C ends the page.
    """
    import asyncio

    from cgfem.app.opening import open_case, open_drawing, open_solid

    start = open_drawing if is_drawing(file) else open_solid if is_solid(file) else None
    document = start(Path(file)) if start else open_case(file)
    asyncio.run(_serve(document, Path(file).stem, port, not no_browser))


async def _serve(document: Document, stem: str, port: int, browse: bool) -> None:
    import asyncio
    import webbrowser

    from cgfem.app.server import Server

    loop, ended, warned_of = asyncio.get_running_loop(), asyncio.Event(), None

    def end(number: int) -> None:
        nonlocal warned_of
        if number == signal.SIGINT and document.has_unsaved_edits and warned_of != document.text:
            warned_of = document.text
            say("\nThe page has edits that are not saved. Press Ctrl-C again to lose them.")
        else:
            ended.set()

    server = Server(document, port)
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda number, _: loop.call_soon_threadsafe(end, number))
    try:
        click.echo(server.address)
        if document.saved is None and Path(f"{stem}.toml").exists():
            say(f"This starts a new case. To go on with {stem}.toml, open that.")
        say(f"The page saves to {document.path}. Ctrl-C ends it.")
        if browse:  # some browsers keep their caller waiting
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        await ended.wait()
    finally:
        server.close()
