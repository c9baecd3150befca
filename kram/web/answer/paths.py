"""National series by year, as the page's charts take them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from kram.outputs.charts import MAIN
from kram.outputs.national import DIFFERENCES_ONLY
from kram.outputs.numbers import figure, magnitude, title, words
from kram.web.runs import Run

# A section and an item.
Series = tuple[str, str]
ByYear: TypeAlias = "pd.Series[float]"
# In any other section, the section's name stands before the item's.
_HEADINGS = {"Prices": "price of {}", "Output": "output of {}"}
_HEADINGS |= dict.fromkeys(("Environment", "Areas", "Herds", "Farms", "Leakage"), "{}")
_COLOURS = 8
# Rounding must not look like a trend, so an axis spans at least this share of the series' level.
_LEAST_SPAN, _LEAST_SPAN_OF_DIFFERENCES = 1e-2, 1e-4


def heading_of(section: str, item: str) -> str:
    return title(_HEADINGS.get(section, f"{section}: {{}}").format(words(item)))


def main_series(national: pd.DataFrame, more: Sequence[str] = ()) -> list[Series]:
    main = national[national["section"].isin(["Environment", "Farms"])]
    section_of = dict(zip(main["item"], main["section"], strict=True))
    return [(section_of[item], item) for item in [*MAIN, *more] if item in section_of]


def paths_so_far(run: Run) -> list[dict[str, Any]]:
    """The main series in the years that a run has solved, beside its baseline."""
    paths = Paths(run, run.baseline)
    return [paths.of(series) for series in main_series(run.national)]


@dataclass(frozen=True)
class Paths:
    run: Run
    reference: Run | None
    others: Sequence[Run] = ()
    differences: bool = False

    def of(self, series: Series) -> dict[str, Any]:
        heading, differences = heading_of(*series), self.differences
        if self.reference and series[0] in DIFFERENCES_ONLY and not differences:
            heading, differences = f"{heading}, less {self.reference.label.lower()}", True

        lines = {run: self._values(run, series) for run in [self.reference, *self.others, self.run] if run}
        level = max(line.abs().max() for line in lines.values())
        if self.reference and differences:
            lines = {run: (line - lines[self.reference]).dropna() for run, line in lines.items()}
        band = self._band(series, lines[self.reference] if self.reference else 0.0)
        size = max(line.abs().max() for line in [*lines.values(), *band])
        factor, unit = magnitude(size, rows_of(self.run.national, series)["unit"].iloc[0])

        def texts(line: ByYear) -> list[str]:
            """With a digit more than the terminal shows, since the lines may lie close."""
            return [figure(value / factor, size / factor / 10, signed=differences) for value in line]

        chart: dict[str, Any] = {"years": list(self.run.years), "band": None}
        chart["lines"] = [
            {"name": run.label, "style": self._style(run), "values": list(line / factor), "texts": texts(line)}
            for run, line in lines.items()
        ]
        if band:
            ends = [f"{low} to {high}" for low, high in zip(*map(texts, band), strict=True)]
            chart["band"] = {"name": "80% range", "ends": [list(end / factor) for end in band], "texts": ends}
        least_span = level * (_LEAST_SPAN_OF_DIFFERENCES if differences else _LEAST_SPAN)
        chart["least"] = max(least_span / factor, 1e-5)
        # As in the number of farms.
        unit = "" if heading.endswith(f" {unit}") else unit
        return {"key": ":".join(series), "heading": heading, "unit": unit, "chart": chart}

    def _values(self, run: Run, series: Series) -> ByYear:
        """In the years that it has solved. What it lacks there, such as a closed variant, is zero."""
        national = run.national
        solved = set(national["year"].unique())
        years = [year for year in self.run.years if year in solved]
        return rows_of(national, series).set_index("year")["value"].reindex(years, fill_value=0.0)

    def _band(self, series: Series, around: "ByYear | float") -> list[ByYear]:
        """The low and high ends. A policy's are differences from the baseline, so they fit no other run."""
        if not (found := self.run.uncertainty) or self.reference is not self.run.baseline:
            return []
        rows = rows_of(found.ranges, series).set_index("year")
        return [rows[end].reindex(self.run.years, fill_value=0.0) + around for end in ("low", "high")]

    def _style(self, run: Run) -> str:
        """The name of its line's colour in page.css."""
        if run is self.run:
            return "own"
        return "reference" if run is self.reference else f"other-{run.number % _COLOURS}"


def rows_of(table: pd.DataFrame, series: Series) -> pd.DataFrame:
    return table[(table["section"] == series[0]) & (table["item"] == series[1])]
