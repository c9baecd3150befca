"""kram serve"""

import signal
from typing import Annotated

import typer

import kram
from kram.cli.options import Data


def serve(
    data: Data = None,
    port: Annotated[int, typer.Option(metavar="N", show_default=False, help="Any free one by default.")] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address, and go on until Ctrl-C.")
    ] = False,
) -> None:
    """Open a page on this computer, on which to set instruments and read the answer."""
    # Being told to end, or losing the terminal, is as Ctrl-C: the runs' files are removed.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    kram.serve(data, port=port, browser=not no_browser)
