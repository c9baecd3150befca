"""Estimate behaviour on a panel of countries, by fitting the model's own projections to their histories."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pandas as pd

from kram.building.countries import ABOUT, about, countries, statistics_of
from kram.building.coverage import lacking, last_base_year
from kram.building.statistics import Statistics
from kram.errors import InputError, KramWarning
from kram.outputs.export import check_table_file, save_table
from kram.studies.backcasting.panel.fitting import fit
from kram.studies.backcasting.panel.history import History

Progress = Callable[[int, int], None]
# History is cut into stretches of so many years. A rest shorter than the least joins the last stretch.
_STRETCH, _LEAST_STRETCH = 5, 3
COLUMNS = ["until", "name", "value", "standard_error", "identified", "observations", "note"]


def estimate_panel(
    statistics: str | Path | None = None,
    *,
    until: int | None = None,
    out: str | Path | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Estimate supply responses, investment, expectations, the effect of income on exit, and drift.

    statistics: a country's statistics, or a folder that holds those of several. That takes about a minute a country.
        Without it, the bundled estimates on the EU's countries are returned.
    until: the last year to use.
    out: a file for the result. Saved as behaviour.csv with a country's statistics, the builder uses it.

    Columns: `until, name, value, standard_error, identified, observations, note`.
    """
    if out is not None:
        # Before the estimation, which takes minutes.
        check_table_file(pd.DataFrame(columns=COLUMNS), Path(out))
    if statistics is None:
        table = _bundled(until)
    else:
        inner = sorted(path.parent for path in Path(statistics).glob(f"*/{ABOUT}"))
        folders = [statistics_of(None, each) for each in inner or [Path(statistics)]]
        last = max(map(last_base_year, folders))
        table = dated_estimates(folders, [min(until or last, last)], steps=2, progress=progress)
    if out is not None:
        save_table(table, Path(out), as_input=True)
    return table


def bundled_panel() -> list[Path]:
    """The statistics of the bundled countries that share their norms."""
    return [each.statistics for each in countries() if about(each.statistics).borrows]


def _bundled(until: int | None) -> pd.DataFrame:
    table = Statistics(bundled_panel()[0], 0).table("behaviour").astype(dict.fromkeys(("until", "observations"), int))
    known = table[table["until"] <= (until or table["until"].max())]
    if known.empty:
        raise InputError(f"--until {until}: the first bundled estimates are of {table['until'].min()}. Choose that.")
    latest: pd.DataFrame = known[known["until"] == known["until"].max()]
    return latest.astype({"identified": int})[COLUMNS].reset_index(drop=True)


def dated_estimates(
    folders: Sequence[Path], years: Sequence[int], steps: int = 1, progress: Progress | None = None
) -> pd.DataFrame:
    """For each of the rising years, the estimates from the history up to it.

    The first starts from the priors and all others from the first, so that they can share their projections.
    """
    for folder in folders:
        if not about(folder).borrows:
            raise InputError(f"{folder}: has norms of its own, and the panel needs shared ones. Give other statistics.")
    priors, start, tables = Statistics(folders[0], 0).table("priors").set_index("name"), None, []
    built: dict[tuple[Statistics, int], History] = {}
    for until in years:
        stretches = [each for folder in folders for each in _stretches(folder, until)]
        if not stretches:
            raise InputError(f"--until {until}: no country has {_LEAST_STRETCH} years of history by then. Raise it.")
        with warnings.catch_warnings(action="ignore", category=KramWarning):
            built |= {each: History.of(*each) for each in stretches if each not in built}
            table = fit([built[each] for each in stretches], priors, start, steps, progress=progress)
        start = table["value"].to_numpy() if start is None else start
        note = f"{len(stretches)} stretches of history; countries: {len({known.folder for known, _ in stretches})}"
        tables.append(table.assign(until=until, note=note).astype({"identified": int}))
    return pd.concat(tables, ignore_index=True)[COLUMNS].round(4)


def _stretches(folder: Path, until: int) -> Iterator[tuple[Statistics, int]]:
    """What was known at each start, and the last year. Regions are left out, as only national series are fitted."""
    known = Statistics(folder, until, with_regions=False)
    starts = range(known.about.first_base_year, until - _LEAST_STRETCH + 1, _STRETCH)
    for start, end in pairwise([*starts, until]):
        if not any(lacking(replace(known, year=year)) for year in (start, start + _LEAST_STRETCH)):
            yield replace(known, year=start), end
