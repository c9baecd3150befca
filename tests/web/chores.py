"""Tasks for the worker. It imports this module, which therefore leaves the model alone."""

import os
import subprocess
import sys
import time
import warnings

import psutil

from kram.errors import KramWarning


def process(_):
    return os.getpid()


def endless(progress):
    while True:
        progress(os.getpid())
        time.sleep(0.01)


def deaf(progress):
    child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(300)"])
    progress(os.getpid(), child.pid)
    child.wait()


def project_or_hold(folder, *given):
    """As the page's own task, but a run named Held stays in its third year until it is cancelled."""
    from kram.web.tasks import project

    *question, progress = given
    is_held = any("Held" in path.read_text() for path in folder.glob("*.toml"))

    def holding(year, totals):
        progress(year, totals)
        while is_held and year == 2022:
            time.sleep(0.1)
            progress(year, totals)

    return project(folder, *question, holding)


def crash(_):
    os._exit(1)


def noisy(text, _):
    os.write(1, b"A solver's banner")
    warnings.warn(text, KramWarning, stacklevel=1)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
