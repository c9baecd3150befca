"""A queue of jobs for one worker process."""

import threading
from collections import deque
from dataclasses import dataclass, field
from typing import Any, Literal

from kram.web.worker import Task, Worker

State = Literal["queued", "running", "done", "failed", "cancelled"]
# A cancelled job stops when it next tells its progress. If that takes longer than this, its worker is ended.
_SECONDS_TO_STOP = 2


@dataclass(eq=False)
class Job:
    """`needs` is an earlier job, whose failure is this one's too."""

    task: Task | None
    needs: "Job | None" = None
    state: State = "queued"
    progress: tuple[Any, ...] = ()
    result: Any = None
    message: str = ""
    warnings: list[str] = field(default_factory=list)

    @property
    def is_open(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def is_lost(self) -> bool:
        return self.state in ("failed", "cancelled")


class Queue:
    """`changed` is the lock on all jobs, and is notified whenever one of them changes.

    preload: a module that the worker imports at once, so that its first job does not wait for it.
    """

    def __init__(self, changed: threading.Condition, preload: str) -> None:
        self.changed, self._preload = changed, preload
        self._waiting: deque[Job] = deque()
        self._current: Job | None = None
        self._worker: Worker | None = None
        self._closed = False
        threading.Thread(target=self._hand_out, daemon=True).start()

    def add(self, job: Job) -> None:
        with self.changed:
            self._waiting.append(job)
            self.changed.notify_all()

    def cancel(self, job: Job) -> None:
        with self.changed:
            if job.state == "running" and self._worker:
                self._worker.send(None)
                timer = threading.Timer(_SECONDS_TO_STOP, self._insist, [job])
                timer.daemon = True
                timer.start()
            if job.is_open:
                self._finish(job, "cancelled")

    def warm(self) -> Worker:
        """The worker, which is started if there is none."""
        with self.changed:
            if not self._worker or not self._worker.is_alive:
                self._worker = Worker(self._preload)
            return self._worker

    def rest(self) -> None:
        """Cancel all jobs, and end the worker."""
        with self.changed:
            for job in [*self._waiting, self._current]:
                if job and job.is_open:
                    self._finish(job, "cancelled")
            if self._worker:
                self._worker.end()

    def close(self) -> None:
        with self.changed:
            self._closed = True
            self.rest()
            self.changed.notify_all()

    def _insist(self, job: Job) -> None:
        with self.changed:
            if self._current is job and self._worker and self._worker.is_alive:
                self._worker.end()
                self.warm()

    def _finish(self, job: Job, state: State, message: str = "") -> None:
        job.state, job.message = state, message
        for later in self._waiting:
            if later.needs is job and later.is_open and job.is_lost:
                self._finish(later, state, message)
        self.changed.notify_all()

    def _hand_out(self) -> None:
        while True:
            with self.changed:
                self._current = None
                self.changed.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                job = self._waiting.popleft()
                if not job.is_open:
                    continue
                worker, self._current, job.state = self.warm(), job, "running"
                worker.send(job.task)
                self.changed.notify_all()
            self._follow(job, worker)

    def _follow(self, job: Job, worker: Worker) -> None:
        kind = "progress"
        while kind == "progress":
            kind, content = worker.receive()
            with self.changed:
                if not job.is_open:
                    continue
                if kind == "progress":
                    job.progress = content
                    self.changed.notify_all()
                elif kind == "done":
                    job.result, job.warnings = content
                    self._finish(job, "done")
                else:
                    self._finish(job, "failed", content)
