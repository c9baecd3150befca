"""The published series, and the tables of assumptions that go with them."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from kram.building import repairs
from kram.building.countries import SOURCES as SOURCES
from kram.building.countries import About, about
from kram.building.statistics_folder import path_of, read_imported, read_observations, read_part
from kram.errors import InputError, KramWarning

DEFLATOR = "cost_index"


@dataclass(frozen=True)
class Statistics:
    """The series as known in `year`. A name such as `a+b` stands for the sum of two.

    Later figures are dropped as the file is read, except those of the prices and rules that series.csv marks as given.
    So nothing that is built from this object can depend on what farms did later.
    Without `with_regions`, the survey's regions are left out, which gives a smaller and faster data set.
    """

    folder: Path
    year: int
    with_regions: bool = True
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False, compare=False)
    _histories: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False, compare=False)
    _repaired: "dict[str, pd.Series[float]]" = field(default_factory=dict, init=False, repr=False, compare=False)
    _citations: dict[str, str] = field(default_factory=dict, init=False, repr=False, compare=False)

    @cached_property
    def about(self) -> About:
        return about(self.folder)

    @property
    def nation(self) -> str:
        """The region of the national figures."""
        return self.about.name

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = read_part(self.folder, name)
        return self._tables[name].copy()

    def has_table(self, name: str) -> bool:
        """A step of the builder whose table is missing is left out."""
        return path_of(self.folder, name).exists()

    def has_series(self, name: str) -> bool:
        """Whether it has a national figure by now."""
        return all(part in self._series.index for part in name.split("+")) and len(self.recent(name)) > 0

    def is_current(self, name: str, years: int) -> bool:
        """Whether the country itself has published a figure for one of the last `years` years."""
        return len(_between(self.published(name), self.year - years + 1, self.year)) > 0

    @cached_property
    def _imported(self) -> pd.DataFrame:
        return read_imported(self.folder)

    @cached_property
    def _series(self) -> pd.DataFrame:
        return self.table("series").set_index("series")

    @cached_property
    def _observations(self) -> pd.DataFrame:
        table = read_observations(self.folder, self._imported)
        given = self._series["kind"][table.index.get_level_values("series")].to_numpy() == "given"
        table.loc[~given, [year for year in table.columns if int(year) > self.year]] = float("nan")
        return table

    @property
    def last_year(self) -> int:
        """The last that the file has a column for."""
        return int(self._observations.columns[-1])

    def history(self, name: str) -> pd.DataFrame:
        """Regions by years; of a given series, later years too."""
        if name not in self._histories:
            parts = self._observations[self._observations.index.get_level_values("series").isin(name.split("+"))]
            self._histories[name] = self._sum(name, parts) if "+" in name else parts.droplevel("series")
        return self._histories[name]

    def _sum(self, name: str, parts: pd.DataFrame) -> pd.DataFrame:
        """A part without a figure counts as zero, except in a year that an import has filled for the others only."""
        sums = parts.groupby("region", sort=False).sum(min_count=1)
        lacking = parts.dropna(how="all").isna().groupby("region").any().reindex(sums.index, fill_value=False)
        incomplete = lacking & sums.notna()
        imported = self._imported["year"][self._imported["series"].isin(name.split("+"))]
        for year in sorted(set(imported) & set(sums.columns[incomplete.any()])):
            message = f"{name} lacks a part in {year}, so the sum is left out where it does. Import every part."
            warnings.warn(message, KramWarning, stacklevel=2)
            gaps = incomplete[year]
            # The regions of a year count only together.
            regional = gaps.drop(self.nation, errors="ignore").any()
            sums.loc[gaps | (regional & (sums.index != self.nation)), year] = float("nan")
        return sums

    def published(self, name: str) -> "pd.Series[float]":
        """The national figures by year, with their breaks and gaps."""
        if "+" in name:
            return self.history(name).reindex([self.nation]).iloc[0]
        return self._of_the_nation[name]

    @cached_property
    def _of_the_nation(self) -> pd.DataFrame:
        """By year and series."""
        return pd.DataFrame(self._observations.xs(self.nation, level="region")).reindex(self._series.index).T

    def breaks(self, name: str) -> list[int]:
        """The years that breaks.csv flags, and those with a step beyond the series' `largest_step`."""
        years = self.flagged(name)
        if name in self._series.index and pd.notna(largest := self._series["largest_step"][name]):
            reference = self._series["reference"][name]
            yardstick = self.national(reference) if pd.notna(reference) else None
            years += repairs.steps_beyond(self.published(name), float(largest), yardstick)
        return sorted(set(years))

    def flagged(self, name: str) -> list[int]:
        return [year for series, year in self._flags if series in name.split("+")]

    @cached_property
    def _flags(self) -> list[tuple[str, int]]:
        if not self.has_table("breaks"):
            return []
        return [(series, int(year)) for series, year in self.table("breaks")[["series", "year"]].to_numpy()]

    def national(self, name: str) -> "pd.Series[float]":
        """The national figures by year: filled from the series' reference if it has one, and else spliced."""
        if name not in self._repaired:
            figures = self._repaired[name] = self.published(name)
            breaks = self.breaks(name)
            if pd.notna(reference := self._series["reference"].get(name)):
                band = self._series["band"][name]
                self._repaired[name] = repairs.filled(figures, self.national(str(reference)), breaks, self.year, band)
            elif breaks:
                self._repaired[name] = repairs.spliced(figures, breaks, self.year).reindex(figures.index)
        return self._repaired[name]

    def is_stand_in(self, name: str) -> bool:
        """Whether its level is that of its last reference, as the country has published none of its own by now."""
        reference = self._series["reference"].get(name)
        if pd.isna(reference) or self.is_current(name, self.year):
            return False
        return pd.isna(self._series["reference"].get(str(reference))) or self.is_stand_in(str(reference))

    def recent(self, name: str, years: int = 1, region: str | None = None) -> "pd.Series[float]":
        """The figures of the last `years` years; if there are none, the latest before them, if any."""
        figures = self.history(name).T[region] if region else self.national(name)
        window = _between(figures, self.year - years + 1, self.year)
        return window if len(window) else _between(figures, 0, self.year).tail(1)

    def mean(self, name: str, years: int = 1, region: str | None = None) -> float:
        return float(self.recent(name, years, region).mean())

    @cached_property
    def deflator(self) -> "pd.Series[float]":
        """By year, the price level relative to this year's."""
        if (latest := self.recent(DEFLATOR).index.max()) < self.year:
            message = f"{DEFLATOR} has no figure for {self.year}, so money is in the prices of {latest}."
            warnings.warn(message, KramWarning, stacklevel=2)
        return self.national(DEFLATOR) / self.mean(DEFLATOR)

    def real(self, name: str, years: int) -> "pd.Series[float]":
        """The recent figures of a series in money, at this year's prices."""
        figures = self.recent(name, years)
        real = figures.div(self.deflator).dropna()
        if len(real) < len(figures):
            year = figures.index.difference(real.index)[-1]
            raise InputError(f"{self.folder}: {name} has a figure for {year}, but {DEFLATOR} has none. Import it too.")
        return real

    def regional(self, name: str) -> pd.DataFrame:
        """Regions by the years up to now that have a regional figure."""
        known = self.history(name).loc[:, : self.year]
        return known.drop(self.nation, errors="ignore").dropna(axis=1, how="all")

    def by_region(self, name: str) -> "pd.Series[float]":
        """The latest figures by region."""
        if (known := self.regional(name)).empty:
            cause = f"{name} has no figures by region up to {self.year}"
            raise InputError(f"{self.folder}: {cause}. Add them to observations.csv, or start later.")
        return known.iloc[:, -1].fillna(0.0)

    def cite(self, name: str) -> str:
        """The series with its sources, for a mark in sources.csv."""
        if name not in self._citations:
            parts, added = name.split("+"), self._imported
            sources = [self._series["source"][part] for part in parts]
            sources += [*added["source"][added["series"].isin(parts)]] if len(added) else []
            publishers = "; ".join(dict.fromkeys(each for each in sources if pd.notna(each)))
            self._citations[name] = f"{name} ({publishers}{self._mended(name)})"
        return self._citations[name]

    def _mended(self, name: str) -> str:
        """What was done about the series' breaks and gaps, in words."""
        breaks, reference = self.breaks(name), self._series["reference"].get(name)
        if pd.isna(reference):
            last = max([self.year, *self.published(name).dropna().index])
            breaks = [year for year in breaks if year <= last]
            return f"; spliced at the breaks of {_spans(breaks)}" if breaks else ""
        own, used = self.published(name), self.national(name)
        gaps = own.index[own.isna() & used.notna()]
        words = f"; follows {reference} in the gaps and breaks of {_spans([*gaps, *breaks])}"
        words = words if len(gaps) or breaks else ""
        for off in (used / own).loc[: self.year].dropna().tail(1):
            words += f"; times {off:.2f}, as it lies far from {reference}" if abs(off - 1) > 0.005 else ""
        return words


def _between(figures: "pd.Series[float]", first: int, last: int) -> "pd.Series[float]":
    """Those that there are from the first year to the last."""
    years = figures.index.to_numpy()
    return figures[(first <= years) & (years <= last) & pd.notna(figures.to_numpy())]


def _spans(years: list[int]) -> str:
    """Such as `2001-2003, 2008`."""
    firsts = sorted({year for year in years if year - 1 not in years})
    lasts = sorted({year for year in years if year + 1 not in years})
    runs = zip(firsts, lasts, strict=True)
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
