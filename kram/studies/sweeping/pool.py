"""Spread tasks over this machine's cores or a Dask cluster."""

import gc
import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from functools import partial
from importlib.metadata import version
from itertools import islice
from typing import Any, Protocol

import loky

from kram.errors import InputError, SolveError, install_command
from kram.studies.sweeping.task import perform

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SECONDS_TO_CONNECT = 10

Outcome = tuple[dict[str, Any], bytes | None]
Submit = Callable[[Callable[[], Outcome]], Future[Outcome]]


class Numbered(Protocol):
    @property
    def run(self) -> int: ...


def check_workers(workers: int | None) -> None:
    if workers is not None and workers < 1:
        raise InputError(f"--workers {workers}: is too few. Give 1 or more.")


def performed(
    tasks: Iterable[Numbered], workers: int | None, scheduler: str | None, job: Callable[[Any], Outcome] = perform
) -> Generator[tuple[int, dict[str, Any], bytes | None], None, None]:
    """Each run as it ends. Only a few are under way at a time, so memory does not grow with their number."""
    waiting = iter(tasks)
    running: dict[Future[Outcome], int] = {}
    with _cluster(scheduler) if scheduler else _local(workers or loky.cpu_count()) as (submit, slots):
        while True:
            running |= {submit(partial(job, task)): task.run for task in islice(waiting, 2 * slots - len(running))}
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                error = future.exception()
                if scheduler and isinstance(error, ImportError):
                    raise _unlike(scheduler, error)
                if error:
                    raise SolveError(
                        f"Run {running[future]} lost its worker ({type(error).__name__}: {error}). "
                        "The finished runs are saved: give the same command again to go on."
                    )
                yield running.pop(future), *future.result()


@contextmanager
def _local(workers: int) -> Iterator[tuple[Submit, int]]:
    """Also a single worker is a process of its own with one thread, so that its rounding is that of many.

    Workers seldom search for garbage, since a run leaves next to none.
    """
    executor = loky.ProcessPoolExecutor(workers, env=_ONE_THREAD, initializer=gc.set_threshold, initargs=(200_000,))
    try:
        yield executor.submit, workers
    except BaseException:
        executor.shutdown(kill_workers=True)
        raise
    executor.shutdown()


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Submit, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"--scheduler: needs Dask. Install it with: {install_command('dask')}") from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: does not answer ({error}). Start one with `dask scheduler`."
        ) from None
    with client:
        checked, executor = _in_version(version("kram")), client.get_executor(pure=False)
        try:
            client.run(checked)
        except ImportError as error:
            raise _unlike(address, error) from None

        def submit(job: Callable[[], Outcome]) -> Future[Outcome]:
            """Checked again with each task, since workers can join at any time."""
            future: Future[Outcome] = executor.submit(checked, pickle.dumps(job))
            return future

        yield submit, max(sum(client.nthreads().values()), 1)


def _in_version(wanted: str) -> Callable[..., Any]:
    """A function that does a pickled job, but only where kram has this version.

    Dask sends an inner function whole, so the check needs nothing from the kram that it checks.
    """

    def checked(job: bytes | None = None) -> Any:
        from importlib import import_module, util
        from socket import gethostname

        found = f"kram {import_module('kram').__version__}" if util.find_spec("kram") else "no kram"
        if found != f"kram {wanted}":
            raise ImportError(f"it runs on {gethostname()} with {found}, and this is kram {wanted}")
        return pickle.loads(job)() if job else None

    return checked


def _unlike(address: str, error: ImportError) -> InputError:
    return InputError(
        f"--scheduler {address}: a worker cannot be used: {error}. "
        "Install the same version on every machine, restart the workers, and give the same command again."
    )
