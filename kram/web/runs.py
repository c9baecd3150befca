"""The runs that the page keeps, each with the baseline that it is read against."""

import itertools
import shutil
import threading
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

import kram
from kram.errors import InputError
from kram.outputs.national import SERIES
from kram.outputs.results import Results
from kram.web import tasks
from kram.web.countries import Country
from kram.web.jobs import Job, Queue
from kram.web.question import FILE, Question, check_settings, own_file, settings_in_words, whole_file

KEPT = 8


@dataclass(eq=False)
class Run:
    """A baseline has the number zero. `id` is never used twice."""

    id: int
    number: int
    question: Question
    country: Country
    job: Job
    baseline: "Run | None" = None
    # What was asked, in words, and as one scenario file.
    parts: list[str] = field(default_factory=list)
    scenario: str = ""
    # What `kram run` is given, in the run's folder.
    arguments: list[str] = field(default_factory=list)
    range_job: Job | None = None
    # It stands until further draws have succeeded.
    earlier_range: "kram.Uncertainty | None" = None
    # What has been worked out for the page, by reference and year.
    contrasts: dict[tuple[int | None, int], Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return f"Run {self.number}" if self.number else "Baseline"

    @property
    def title(self) -> str:
        if not self.number:
            return "The baseline"
        return self.question.name.strip() or ". ".join(part.rstrip(".") for part in self.parts)

    @property
    def years(self) -> range:
        return range(self.country.base_year, self.country.base_year + self.question.years + 1)

    @property
    def results(self) -> Results:
        results: Results = self.job.result
        return results

    @property
    def uncertainty(self) -> "kram.Uncertainty | None":
        return (self.range_job and self.range_job.result) or self.earlier_range

    @property
    def national(self) -> pd.DataFrame:
        """Until the run is done, only the main totals of the years that it has solved."""
        if self.job.state == "done":
            return self._national
        _, totals = self.job.progress or (None, [])
        return pd.DataFrame(totals, columns=[*SERIES, "year", "value"])

    @cached_property
    def _national(self) -> pd.DataFrame:
        return self.results.national()

    @property
    def stem(self) -> str:
        """For the names of its files."""
        return f"run-{self.number}" if self.number else "baseline"

    @property
    def commands(self) -> list[str]:
        """Those that give its tables."""
        scenario = f" {self.stem}.toml" if self.number else ""
        before, data = self.country.commands
        return [*before, f"kram run{scenario}{data} --years {self.question.years} --out {self.stem}"]

    @property
    def message(self) -> str:
        """Why it failed, if it did."""
        if self.baseline and self.baseline.job.state == "failed" and self.job.message == self.baseline.job.message:
            return f"Its baseline failed.\n{self.job.message}"
        return self.job.message

    def summary(self) -> dict[str, Any]:
        """For the page's list of runs."""
        return {
            "id": self.id,
            "label": self.label,
            "title": self.title,
            "country": self.country.data.manifest.name,
            "place": f"{self.country.data.manifest.name} to {self.years[-1]}",
            "baseline": self.baseline and self.baseline.id,
            "isBaseline": not self.number,
            "hasScenario": bool(self.scenario),
            "question": self.question.model_dump(),
            "years": list(self.years),
            "state": self.job.state,
            "year": next(iter(self.job.progress), None),
            "message": self.message,
            "range": self.range_job and {"state": self.range_job.state, "progress": list(self.range_job.progress)},
        }


def _as_file(run: Run) -> str:
    return whole_file(run.question, run.country, ["For the page's tables:", *run.commands], run.title)


class Runs:
    def __init__(self, scratch: Path) -> None:
        self.scratch, self._changed = scratch, threading.Condition()
        self._queue = Queue(self._changed, preload="kram.orchestration.projection")
        # A range takes minutes, in which other runs can go on.
        self._ranges = Queue(self._changed, preload="kram.studies.uncertainty")
        self._runs: dict[int, Run] = {}
        self._ids, self._numbers = itertools.count(1), itertools.count(1)
        self.is_closed = False

    def all(self) -> list[Run]:
        with self._changed:
            return list(self._runs.values())

    def find(self, id_: int) -> Run:
        with self._changed:
            if id_ not in self._runs:
                raise InputError("That run is no longer kept. Run it again.")
            return self._runs[id_]

    def _baseline(self, country: Country, years: int) -> Run:
        """It is only computed if none so long is kept. No year depends on how many follow it."""
        with self._changed:
            for run in self.all():
                fits = not run.number and run.country is country and run.question.years >= years
                if fits and not run.job.is_lost:
                    return run
            # Nobody waits for the baseline of a country that was only passed on the way to this one.
            needed = {run.baseline for run in self.all()}
            for run in self.all():
                if not run.number and run.job.state != "done" and run not in needed:
                    self.remove(run)
            job = Job(partial(tasks.project, self.scratch, [], country.data.folder, years))
            return self._add(Run(next(self._ids), 0, Question(country=country.key, years=years), country, job))

    def ask(self, question: Question, country: Country) -> Run:
        """Queue the run, after its baseline. One that cannot even be written down is kept as failed."""
        with self._changed:
            earlier = [run for run in self.all() if run.number and not run.job.is_open]
            if sum(bool(run.number) and run.job.is_open for run in self.all()) >= KEPT:
                raise InputError(f"{KEPT} runs are waiting already. Cancel one, or wait.")
            for run in earlier:
                if run.job.is_lost:
                    self.remove(run)
            baseline = self._baseline(country, question.years)
            if not question.scenarios and not question.settings:
                return baseline
            run = Run(next(self._ids), next(self._numbers), question, country, Job(None, baseline.job), baseline)
            try:
                self._prepare(run)
            except InputError as error:
                run.job.state, run.job.message = "failed", str(error)
            return self._add(run)

    def _prepare(self, run: Run) -> None:
        question, country = run.question, run.country
        ticked = question.ticked(country)
        check_settings(question.settings)
        run.parts = [offer.description or Path(offer.argument).stem for offer in ticked]
        run.parts += settings_in_words(question, country)
        run.scenario = _as_file(run)
        folder, run.arguments = self.folder(run), [offer.argument for offer in ticked]
        if question.settings:
            (folder / FILE).write_text(own_file(question, country), encoding="utf-8")
            run.arguments.append(FILE)
        run.job.task = partial(tasks.project, folder, run.arguments, country.data.folder, question.years)

    def ask_range(self, run: Run, country: Country, samples: int) -> None:
        """`country` is the run's, as its files are now."""
        question = run.question
        if country is not run.country or (run.number and _as_file(run) != run.scenario):
            raise InputError(f"The data or a scenario file changed after {run.label.lower()}. Run it again first.")
        with self._changed:
            if run.range_job and run.range_job.is_open:
                return
            given = (self.folder(run), run.arguments, country.data.folder, question.years, samples)
            run.earlier_range = run.uncertainty
            run.range_job = Job(partial(tasks.find_range, *given))
            self._ranges.add(run.range_job)

    def folder(self, run: Run) -> Path:
        (folder := self.scratch / str(run.id)).mkdir(parents=True, exist_ok=True)
        return folder

    def _add(self, run: Run) -> Run:
        self._runs[run.id] = run
        self._queue.add(run.job)
        return run

    def cancel(self, run: Run) -> None:
        """Whatever of it is under way."""
        self._queue.cancel(run.job)
        if run.range_job:
            self._ranges.cancel(run.range_job)

    def remove(self, run: Run) -> None:
        with self._changed:
            self.cancel(run)
            self._runs.pop(run.id, None)
            for other in self.all():
                other.contrasts = {key: each for key, each in other.contrasts.copy().items() if key[0] != run.id}
            self._changed.notify_all()
        shutil.rmtree(self.scratch / str(run.id), ignore_errors=True)

    def news(self, known: object, seconds: float) -> list[dict[str, Any]]:
        """The runs' summaries, as soon as they differ from those known, or after so many seconds."""

        def summaries() -> list[dict[str, Any]]:
            self._forget_old()
            return [run.summary() for run in self.all()]

        with self._changed:
            self._changed.wait_for(lambda: summaries() != known, seconds)
            return summaries()

    def _forget_old(self) -> None:
        """An old run only gives way once a new one has succeeded. A baseline stays while a run is read against it."""
        done = [run for run in self.all() if run.job.state == "done"]
        needed = {run.baseline for run in self.all()}
        policies = [run for run in done if run.number]
        spare_baselines = [run for run in done if not run.number and run not in needed]
        for run in policies[:-KEPT] + spare_baselines[:-KEPT]:
            self.remove(run)

    def warm(self) -> None:
        """Start the worker, so that the first run need not wait for it."""
        with self._changed:
            if not self.is_closed:
                self._queue.warm()

    def rest(self) -> None:
        """Cancel all that is under way, and end the workers."""
        self._queue.rest()
        self._ranges.rest()

    def close(self) -> None:
        self.is_closed = True
        self._queue.close()
        self._ranges.close()
