"""What the worker does: the same as the commands `kram run` and `kram uncertainty`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import chdir
from pathlib import Path
from typing import Any

import pandas as pd

import kram
from kram.arrays import Columns

# The sections of the national totals that are told while a run goes on, with their tables and labels.
_TOLD = {"Environment": ("environment", "indicator"), "Farms": ("farms", "item")}


def project(
    folder: Path, scenarios: Sequence[str], data: Path, years: int, progress: Callable[..., None]
) -> "kram.Results":
    """Its progress is the year under way, and rows of national totals for the years before it."""
    # Only now, since the server has no use for the model.
    from kram.orchestration import projection
    from kram.orchestration.case import Case

    totals: list[dict[Any, Any]] = []
    # In the run's folder, so that messages and reports name its scenario file without a passing path.
    with chdir(folder):
        return projection.project(
            Case.of(scenarios, data, years),
            progress=lambda year, *_: progress(year, totals),
            on_year=lambda tables: totals.extend(_totals(tables)),
        )


def _totals(tables: Mapping[str, Columns]) -> Iterator[dict[Any, Any]]:
    for section, (name, label) in _TOLD.items():
        table = pd.DataFrame(tables[name]).rename(columns={label: "item"})
        sums = table.groupby(["item", "unit", "year"])["value"].sum().reset_index()
        yield from sums.assign(section=section).to_dict("records")


def find_range(
    folder: Path, scenarios: Sequence[str], data: Path, years: int, samples: int, progress: Callable[..., None]
) -> "kram.Uncertainty":
    """The draws that the run's folder has from an earlier start are kept."""
    with chdir(folder):
        out = folder / "range"
        return kram.uncertainty(*scenarios, data=data, years=years, samples=samples, out=out, progress=progress)
