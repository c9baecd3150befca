"""A page on this computer, on which to set instruments, run them and read the answer."""

import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import closing, suppress
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from time import sleep

from kram.errors import InputError, install_command
from kram.web.tabs import Tabs

LOOPBACK = "127.0.0.1"
_LAST_PORT = 65535


def serve(data: str | Path | None = None, *, port: int = 0, browser: bool = True) -> None:
    """Print the page's address, and serve it until its last tab is closed, or Ctrl-C. Needs the extra `kram[web]`.

    data: a data set's folder, which is offered first, before the bundled countries.
    port: any free one by default.
    browser: open the page in the default browser. If not, only Ctrl-C ends the serving.
    """
    if not all(find_spec(library) for library in ("flask", "plotly")):
        raise InputError(f"kram serve: needs Flask and Plotly. Install them with: {install_command('web')}")
    # Only now, since the worker process loads this module too.
    from kram.web.app import web_server
    from kram.web.countries import Countries
    from kram.web.runs import Runs

    with _listening(port) as listener, TemporaryDirectory(prefix="kram-", ignore_cleanup_errors=True) as scratch:
        countries, tabs = Countries(data, Path(scratch)), Tabs()
        with closing(Runs(Path(scratch))) as runs, suppress(KeyboardInterrupt):
            server = web_server(listener, countries, runs, tabs)
            threading.Thread(target=server.serve_forever, daemon=True).start()
            try:
                address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
                ending = "Closing it, or Ctrl-C, ends" if browser else "Ctrl-C ends"
                print(f"The page is at {address}\n{ending} this command, and forgets the runs.", flush=True)
                if browser:
                    # Some browsers do not return until they are closed.
                    threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
                _attend(tabs, runs.rest, stay=not browser)
            finally:
                server.shutdown()


def _attend(tabs: Tabs, rest: Callable[[], None], stay: bool) -> None:
    """Return when the last tab is closed, unless told to stay. No work goes on for a page that is gone."""
    while True:
        sleep(1)
        news = tabs.tick()
        if news == "closed" and not stay:
            print("The page was closed, so kram ends.", flush=True)
            return
        if news:
            rest()
            print("No page is open, so the work has stopped. Finished runs are kept until Ctrl-C.", flush=True)


def _listening(port: int) -> socket.socket:
    if not 0 <= port <= _LAST_PORT:
        raise InputError(f"--port {port}: is out of range. Give 1024 to {_LAST_PORT}, or leave it out.")
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise InputError(f"--port {port}: cannot be used ({cause}). Give another, or leave it out.") from None
