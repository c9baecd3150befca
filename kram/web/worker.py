"""The process that does the page's jobs, one at a time. It stays warm between them, and ends with its parent.

Both pipes carry pickles. In comes a pickled task, or None to cancel the one under way.
Out go ("progress", what the task tells), and last ("done", result), ("failed", message) or ("cancelled", None).
"""

import gc
import multiprocessing
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any, BinaryIO

from kram.errors import KramError, KramWarning

# It is called with a function for its progress.
Task = Callable[[Callable[..., None]], Any]
Message = tuple[str, Any]
_SECONDS_TO_END = 3
# When a pool of processes is cut short, its tracker tidies up, and would say so in the terminal.
_QUIET = {"PYTHONWARNINGS": "ignore:resource_tracker"}


class Worker:
    """The parent's end."""

    def __init__(self, preload: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import work; work({preload!r})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_QUIET | os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # Ctrl-C is for the parent, which then ends the worker in good order. Each system reads one of these.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._process.stdin
        assert self._process.stdout
        self._orders, self._answers = self._process.stdin, self._process.stdout

    @property
    def is_alive(self) -> bool:
        return not self._orders.closed and self._process.poll() is None

    def send(self, task: Task | None) -> None:
        with suppress(OSError, ValueError):
            pickle.dump(task and pickle.dumps(task), self._orders)
            self._orders.flush()

    def receive(self) -> Message:
        try:
            message: Message = pickle.load(self._answers)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.end()
            return "failed", "The run lost its process, perhaps for want of memory. Press Run to try again."
        return message

    def end(self) -> None:
        is_first_time = not self._orders.closed
        with suppress(OSError):
            self._orders.close()
        try:
            self._process.wait(_SECONDS_TO_END)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        # A worker that crashed or was killed has not ended the processes that it started.
        if sys.platform != "win32" and is_first_time:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGTERM)


class _Cancelled(BaseException):
    """Like Ctrl-C, it passes whatever catches a run's failures."""


def work(preload: str) -> None:
    # The pipes move aside. What a solver prints would garble one, and on Windows, a library cannot load while
    # a thread waits on standard input.
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1):
        os.dup2(nowhere, standard)
    # A run leaves next to no garbage.
    gc.set_threshold(200_000)
    tasks, cancelled = queue.SimpleQueue[bytes](), threading.Event()
    threading.Thread(target=_listen, args=(orders, tasks, cancelled), daemon=True).start()

    def tell(message: Message) -> None:
        try:
            pickle.dump(message, answers)
            answers.flush()
        except OSError:
            _end()

    def progress(*told: object) -> None:
        if cancelled.is_set():
            raise _Cancelled
        tell(("progress", told))

    import_module(preload)
    while True:
        tell(_outcome(tasks.get(), progress))


def _outcome(task: bytes, progress: Callable[..., None]) -> Message:
    """A result comes with the warnings that the command would print."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", KramWarning)
            result = pickle.loads(task)(progress)
    except _Cancelled:
        return "cancelled", None
    except KramError as error:
        return "failed", str(error)
    except Exception as error:
        traceback.print_exc()
        return "failed", own_fault(error)
    cautions = dict.fromkeys(str(each.message) for each in caught if each.category is KramWarning)
    return "done", (result, list(cautions))


def own_fault(error: BaseException) -> str:
    return f"kram itself failed ({error!r}). Please report it, with what the terminal shows."


def _listen(orders: BinaryIO, tasks: queue.SimpleQueue[bytes], cancelled: threading.Event) -> None:
    """The pipe closes however the parent ends."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            if task := pickle.load(orders):
                cancelled.clear()
                tasks.put(task)
            else:
                cancelled.set()
    _end()


def _end() -> None:
    for child in multiprocessing.active_children():
        child.terminate()
    os._exit(0)
