"""What the page shows of a finished run. The words and figures are those of the report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from pydantic import BaseModel

from kram.outputs.comparison import most_changed
from kram.outputs.national import DIFFERENCES_ONLY
from kram.outputs.reporting import story
from kram.outputs.reporting.contrast import Contrast
from kram.outputs.results import Results
from kram.web.answer import shares
from kram.web.answer.paths import Paths, Series, heading_of, main_series
from kram.web.runs import Run


class View(BaseModel):
    """What the reader has chosen. A choice that does not fit the run falls back on the usual one."""

    year: int = 0
    against: int = 0
    paths: Literal["levels", "differences", "table"] = "levels"
    others: bool = False
    # Each is a section and an item, with a colon between.
    added: list[str] = []


@dataclass(frozen=True)
class _Named(Contrast):
    """Against another run, which is then not called the baseline."""

    name: str = ""

    @property
    def reference(self) -> str:
        return self.name


@dataclass(frozen=True)
class Answer:
    run: Run
    reference: Run | None
    year: int
    # The finished runs on the same data, with this one but without baselines.
    kept: Sequence[Run]

    @classmethod
    def of(cls, run: Run, runs: Sequence[Run], view: View) -> "Answer":
        kept = [each for each in runs if each.number and each.job.state == "done" and each.country is run.country]
        usual = cls(run, run.baseline, view.year if view.year in run.years[1:] else run.years[-1], kept)
        references = {each.id: each for each in usual.references}
        return replace(usual, reference=references.get(view.against, run.baseline))

    @property
    def references(self) -> list[Run]:
        if not self.run.baseline:
            return []
        others = [each for each in self.kept if each is not self.run and self.run.years[-1] in each.years]
        return [self.run.baseline, *others]

    @property
    def contrast(self) -> Contrast:
        return _contrast(self.run, self.reference, self.year)

    @property
    def reference_results(self) -> Results | None:
        """Up to the run's last year."""
        if not self.reference:
            return None
        results, last = self.reference.results, self.run.years[-1]
        tables = {name: table[table["year"] <= last] if "year" in table else table for name, table in results.items()}
        return Results(tables, results.info | {"years": list(self.run.years), "last_year": last})

    def content(self, view: View) -> dict[str, Any]:
        """For the template."""
        contrast = self.contrast
        others = [each for each in self.kept if each not in (self.run, self.reference)]
        differences = view.paths == "differences" and self.reference is not None
        paths = Paths(self.run, self.reference, others if view.others else [], differences)
        usual, added, rest = self._series(view)
        more: dict[str, dict[str, str]] = {}
        for section, item in rest:
            more.setdefault(section, {})[item] = heading_of(section, item)
        return {
            "answer": self,
            "run": self.run,
            "view": view,
            "contrast": contrast,
            "paragraphs": list(story.answer(contrast)),
            "cards": list(story.cards(contrast)),
            "changes": story.changes(self.run.results, self.run.baseline.results) if self.run.baseline else [],
            "range": self._range(),
            "others": others,
            "differences": differences,
            "paths": [paths.of(series) for series in usual + added],
            "added": [":".join(series) for series in added],
            "more": more,
            "regions": shares.regions(contrast),
            "gains": list(shares.gains(contrast)),
            "comparison": self._comparison(),
        }

    def _range(self) -> dict[str, Any] | None:
        if not (found := self.run.uncertainty):
            return None
        # Only now, since it loads the model.
        from kram.studies.uncertainty.wording import what_matters

        return {
            "draws": int((found.draws["status"][1:] == "complete").sum()),
            "sentences": found.answer(self.year),
            "matters": what_matters(found.headlines(self.year)["result"][0], found.influences(self.year)),
            # The run's own warnings stand above already.
            "cautions": [each for each in found.cautions(self.year) if each not in " ".join(self.run.job.warnings)],
        }

    def _series(self, view: View) -> tuple[list[Series], list[Series], list[Series]]:
        """Those that are always shown, those that the reader has added, and the rest."""
        every = dict.fromkeys(self.run.national[["section", "item"]].itertuples(index=False, name=None))
        known = [series for series in every if self.reference or series[0] not in DIFFERENCES_ONLY]
        usual = [series for series in self._usual_series() if series in known]
        added = [series for series in known if ":".join(series) in view.added and series not in usual]
        return usual, added, [series for series in known if series not in usual + added]

    def _usual_series(self) -> Iterator[Series]:
        """The main ones, then the herd, area and price that differ most at the end."""
        at_end = _contrast(self.run, self.reference, self.run.years[-1])
        yield from main_series(at_end.national, at_end.of_land)
        changed = most_changed(at_end.national, self.run.results)
        for section in ("Herds", "Areas", "Prices"):
            yield from ((section, item) for item in changed["item"][changed["section"] == section].head(1))

    def _comparison(self) -> dict[Run, dict[str, dict[str, str]]]:
        """The headline figures of each kept run against its own baseline, if there are several."""
        runs = [each for each in self.kept if self.year in each.years]
        return {
            run: {card["name"]: card for card in story.cards(_contrast(run, run.baseline, self.year))}
            for run in (runs if len(runs) > 1 else ())
        }


def _contrast(run: Run, reference: Run | None, year: int) -> Contrast:
    key = (reference.id if reference else None, year)
    if key not in (contrasts := run.contrasts):
        found = Contrast.of(run.results, reference.results if reference else None, year)
        if reference and reference.number:
            found = _Named(**vars(found), name=reference.label.lower())
        contrasts[key] = found
    contrast: Contrast = contrasts[key]
    return contrast
