"""Whether the page is still open in some tab.

A tab says goodbye when it is closed or loaded again. A lost connection says less: a browser also drops it when the
computer sleeps, or when it puts a tab aside to save memory.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

# Long enough to load the page again, or for another tab to take over the connection.
SECONDS_TO_RETURN = 10
# After a crash, a browser says no goodbye.
SECONDS_OF_SILENCE = 300


class Tabs:
    """Time is counted in calls of `tick`, so that it stands still while the computer sleeps."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._connections = 0
        self._now = 0
        self._last_goodbye: int | None = None
        self._last_connected: int | None = None

    @contextmanager
    def connected(self) -> Iterator[None]:
        with self._lock:
            self._connections += 1
        try:
            yield
        finally:
            with self._lock:
                self._connections -= 1
                self._last_connected = self._now

    def goodbye(self) -> None:
        with self._lock:
            self._last_goodbye = self._now

    def tick(self) -> Literal["closed", "silent"] | None:
        """Call it each second. It tells, once, that the last tab is closed, or that none has been heard for long."""
        with self._lock:
            self._now += 1
            if self._connections:
                return None
            if self._last_goodbye == self._now - SECONDS_TO_RETURN:
                return "closed"
            if self._last_connected == self._now - SECONDS_OF_SILENCE:
                return "silent"
            return None
