"""Start the model in the past, and set its projection beside what happened."""

import warnings
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from kram.building.builder import build
from kram.building.builder.observed_prices import is_observed_price
from kram.building.countries import statistics_of
from kram.building.coverage import last_base_year, refuse_uncovered
from kram.building.statistics import Statistics
from kram.errors import InputError, KramWarning
from kram.inputs.dataset import DataSet
from kram.orchestration.case import Case
from kram.orchestration.projection import Progress, project
from kram.outputs.folder import RunFolder
from kram.outputs.lock import locked
from kram.outputs.results import Results, as_columns
from kram.studies.backcasting.paths import PRICE_TAKER, base_values, paths, unscored
from kram.studies.backcasting.scores import scores


def backcast(
    start: int,
    end: int,
    *,
    country: str | None = None,
    statistics: str | Path | None = None,
    no_prices: bool = False,
    out: str | Path | None = None,
    progress: Progress | None = None,
) -> Results:
    """Build and calibrate the base year `start`, and project to `end` under the prices and rules that followed.

    country: an ISO code or a name; Denmark by default.
    statistics: a folder of your own statistics.
    no_prices: tell the model only the rules, so that prices stay as in the base year.

    The results have two more tables. `backcast` has the columns `year, series, observed, model, no_change, trend,
    unit, half_trend, damped_trend, five_year_mean, no_prices`. `scores` has each forecast's mean absolute percentage
    error, and no rows if the statistics have no later outcomes. `out` also gets backcast.html, a page of charts.
    """
    known = Statistics(statistics_of(country, statistics), start)
    _check_window(known, end)
    folder = None if out is None else RunFolder(Path(out), ("backcast", "scores"))
    with TemporaryDirectory() as temporary:
        build(known, Path(temporary), prices_until=None if no_prices else end)
        case = Case.of(data=temporary, years=end - start, use=PRICE_TAKER)
        results, data = project(case, out, progress), case.timeline.data
        unpriced = results if no_prices else _without_prices(data, end, progress)

    # Only now are the later outcomes read.
    later = replace(known, year=end)
    table = paths(results, unpriced, data, known, later)
    tables = {"backcast": table, "scores": scores(table, base_values(results, known), start)}
    notes = [*unscored(table, known, later)]
    for note in notes:
        warnings.warn(note, KramWarning, stacklevel=2)
    results = _with_tables(results, tables, {"unscored": notes, "no_prices": no_prices})
    if folder:
        from kram.studies.backcasting.page import history_page

        with locked(folder.folder):
            folder.note(results.info | {"status": "unfinished"})
            folder.write(as_columns(tables))
            folder.note(results.info)
            history_page(results, folder.folder)
    return results


def _check_window(known: Statistics, end: int) -> None:
    first, start = known.about.first_base_year, known.year
    if not first <= start < end <= known.last_year:
        last_start = last_base_year(known.folder)
        latest = f", and start no later than {last_start}" if last_start < known.last_year - 1 else ""
        raise InputError(
            f"--from {start} --to {end}: is no window of the statistics. "
            f"Choose two years from {first} to {known.last_year}, the earlier one first{latest}."
        )
    refuse_uncovered(known)


def _without_prices(data: DataSet, end: int, progress: Progress | None) -> Results:
    """It shares the calibration. Its cautions are those that the first run gave."""
    rules = [change for change in data.manifest.change if not is_observed_price(change)]
    with warnings.catch_warnings(action="ignore", category=KramWarning):
        return project(Case.under(data, rules, end - data.manifest.base_year, PRICE_TAKER), progress=progress)


def _with_tables(results: Results, tables: dict[str, pd.DataFrame], about: dict[str, object]) -> Results:
    info = results.info | {
        "tables": results.info["tables"] | {name: len(table) for name, table in tables.items()},
        "columns": results.info["columns"] | {name: list(table) for name, table in tables.items()},
        "backcast": about,
    }
    return Results({**results, **tables}, info)
