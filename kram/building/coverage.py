"""The base years for which a country's statistics suffice."""

import warnings
from pathlib import Path

import pandas as pd

from kram.building.statistics import Statistics
from kram.errors import InputError, KramWarning


def lacking(statistics: Statistics) -> list[str]:
    """The series of required.csv that have no figure recent enough for this base year."""
    if not statistics.has_table("required"):
        return []
    required = statistics.table("required")[["series", "years"]].to_numpy()
    return [str(name) for name, years in required if not statistics.is_current(name, int(years))]


def last_base_year(folder: Path) -> int:
    return _best_covered(folder)[-1]


def _best_covered(folder: Path) -> list[int]:
    """The base years that have all the required series, or else those that lack fewest."""
    with warnings.catch_warnings(action="ignore", category=KramWarning):
        everything = Statistics(folder, 9999)
        years = range(min(everything.about.first_base_year, everything.last_year), everything.last_year + 1)
        if not everything.has_table("required"):
            return list(years)
        required = everything.table("required")[["series", "years"]].to_numpy()
        counts = [everything.published(name).rolling(int(window), 1).count() for name, window in required]
    covered = (pd.concat(counts, axis=1) > 0).sum(axis=1).reindex(years, fill_value=0)
    return list(covered.index[covered == covered.max()])


def refuse_uncovered(statistics: Statistics) -> None:
    first, year = statistics.about.first_base_year, statistics.year
    if not first <= year <= statistics.last_year:
        choice = f"Choose from {first} to {last_base_year(statistics.folder)}."
        raise InputError(f"Base year {year}: the statistics do not cover it. {choice}")
    if names := lacking(statistics):
        nearest = min(_best_covered(statistics.folder), key=lambda each: abs(each - year))
        remedy = "Add their figures to observations.csv" + (f", or start in {nearest}." if nearest != year else ".")
        raise InputError(f"Base year {year}: the statistics of {statistics.nation} lack {', '.join(names)}. {remedy}")
