"""The queue and its worker, on tasks that need no model."""

import os
import threading
from functools import partial

import psutil
import pytest

from kram.web import jobs
from kram.web.jobs import Job, Queue
from tests.web import chores


@pytest.fixture
def queue():
    queue = Queue(threading.Condition(), preload="tests.web.chores")
    yield queue
    queue.close()


def started(queue, task, until=lambda job: not job.is_open, **more):
    queue.add(job := Job(task, **more))
    with queue.changed:
        assert queue.changed.wait_for(lambda: until(job), 60)
    return job


def test_a_cancelled_job_stops_at_its_next_step_and_the_worker_stays_warm(queue, monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_TO_STOP", 120)
    endless = started(queue, chores.endless, lambda job: job.progress)
    queue.add(waiting := Job(chores.process, needs=endless))
    assert waiting.state == "queued"
    queue.cancel(endless)
    assert endless.state == waiting.state == "cancelled"
    assert started(queue, chores.process).result == endless.progress[0] != os.getpid()


def test_a_job_that_does_not_stop_is_ended_with_the_processes_that_it_started(queue, monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_TO_STOP", 0)
    deaf = started(queue, chores.deaf, lambda job: job.progress)
    processes = [psutil.Process(each) for each in deaf.progress]
    monkeypatch.setattr("kram.web.worker._SECONDS_TO_END", 0)
    processes[0].suspend()
    queue.cancel(deaf)
    assert started(queue, chores.process).result not in deaf.progress
    chores.wait_until(lambda: not any(map(chores.is_alive, processes)))


def test_a_worker_that_dies_fails_its_job_and_is_replaced(queue):
    assert "lost its process" in started(queue, chores.crash).message
    assert started(queue, partial(chores.noisy, "Mind the unit.")).warnings == ["Mind the unit."]
