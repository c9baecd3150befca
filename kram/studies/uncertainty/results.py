"""The ranges of a question, in memory and as a folder."""

import json
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kram.errors import InputError, KramWarning, SolveError
from kram.inputs.reading.csv_text import MARKED
from kram.inputs.reading.files import refuse_if_open, remove_files, write_file
from kram.inputs.reading.text import read_text
from kram.outputs.export import is_our_page
from kram.outputs.present_value import COST_PER_TONNE, PRESENT_VALUE
from kram.outputs.results import INFO, REPORT, SWEEP_INFO, UNCERTAINTY_INFO
from kram.studies.sweeping.results import Records
from kram.studies.uncertainty import spread, wording
from kram.studies.uncertainty.pair import KEYS

FORMAT_VERSION = 1
RANGES, DRAWS = "ranges.csv", "draws.csv"
_TABLES = (RANGES, "headlines.csv", "influences.csv", DRAWS, "scores.csv")
_RECORDED = ("status", "input_hash", "samples", "seed", "years", "data", "question", "distributions", "left_out")
# The results that are told in words, where a data set has them, and their places among the national totals.
_OF_FARMING = {
    **{item: ("Environment", item) for item in ("co2e", "land_co2e", "n_leaching", "n_to_coast", "nh3")},
    "income": ("Farms", "income"),
}
_OF_A_BASELINE = _OF_FARMING | {"farms": ("Farms", "count")}
_OF_A_POLICY = _OF_FARMING | {
    "public_budget": ("Welfare", "taxpayers"),
    "welfare": ("Welfare", "total"),
    COST_PER_TONNE: (PRESENT_VALUE, COST_PER_TONNE),
}
# As a share of the baseline's level: a smaller difference is the loop's rounding, and has no sign.
_NONE = 1e-5


@dataclass(frozen=True)
class Uncertainty:
    """`ranges` is ranges.csv, `draws` says how each draw ended, and `info` holds uncertainty.json.

    `scores` has each draw's standard normal score for each assumption. Draw 0 is the data set as it is.
    """

    folder: Path
    info: dict[str, Any] = field(repr=False)
    draws: pd.DataFrame = field(repr=False)
    scores: pd.DataFrame = field(repr=False)
    # By year and series, with a column for each complete draw.
    _value: pd.DataFrame = field(repr=False)
    _baseline: pd.DataFrame = field(repr=False)

    @cached_property
    def ranges(self) -> pd.DataFrame:
        national = self._value.drop(PRESENT_VALUE, level="section", errors="ignore")
        low, median, high = spread.band(national.drop(columns=0).to_numpy().T)
        table = pd.DataFrame({"central": national[0], "low": low, "median": median, "high": high}).reset_index()
        return table.sort_values("year", kind="stable", ignore_index=True)

    def table(self) -> pd.DataFrame:
        """Every complete draw: `draw, year, section, item, unit, baseline, value`, with `value` as in `ranges`."""
        parts = {"baseline": self._baseline.unstack(KEYS), "value": self._value.unstack(KEYS)}
        return pd.DataFrame(parts).reset_index()

    def headlines(self, year: int | None = None) -> pd.DataFrame:
        """The main results in a year, by default the last.

        Beside the columns of `ranges` stand the shares of the draws that are `lower` and `higher` than the baseline
        (or, without a scenario, than the base year), the `error` of the band's ends, and whether draws were `enough`.
        """
        rows = []
        for result, key in self._places(year).items():
            central, values = self._value.loc[key].iloc[0], self._value.loc[key].to_numpy()[1:]
            reference = self._baseline.loc[(self.info["data"]["base_year"], *key[1:]) if self._is_level else key]
            change = values - reference.to_numpy()[1:] * self._is_level
            none = _NONE * reference.abs().to_numpy()[1:]
            moves = bool((np.abs(change) > none).any())
            if not moves and not self._is_level:
                central, values = 0.0, np.zeros(values.size)
            (low, median, high), error = spread.band(values), spread.error_of_ends(values)
            needed = spread.draws_needed(values.size, error, high - low) if moves else 0
            rows.append(
                {"result": result, **dict(zip(KEYS, key, strict=True)), "central": central}
                | {"low": low, "median": median, "high": high}
                | {"lower": np.mean(change < -none), "higher": np.mean(change > none)}
                | {"error": error, "enough": needed <= values.size, "needed": needed}
            )
        return pd.DataFrame(rows)

    def influences(self, year: int | None = None) -> pd.DataFrame:
        """For each main result, the assumptions that matter most: `result, assumption, share, low, high, effect`.

        `share` is of the result's variance, with a 95% interval. Unless `stands_out`, it may be there by chance.
        """
        complete, places = self._value.columns[1:], self._places(year)
        parts = [
            spread.influences(self.scores.loc[complete], self._value.loc[places[result]].to_numpy()[1:])
            .astype({"stands_out": bool} | dict.fromkeys(("share", "low", "high", "effect"), float))
            .assign(result=result)
            for result in self.headlines(year).query("lower + higher > 0")["result"]
        ]
        columns = ["result", *spread.INFLUENCE]
        return pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)

    def answer(self, year: int | None = None) -> list[str]:
        """A sentence on each main result, rounded to what its range supports."""
        since = self.info["data"]["base_year"] if self._is_level else None
        return list(wording.answer(self.headlines(year), since))

    def cautions(self, year: int | None = None) -> list[str]:
        """What the ranges need care for: the run's own warnings, draws that failed, and too few draws."""
        return list(wording.cautions(self.headlines(year), self.draws))

    @property
    def _is_level(self) -> bool:
        return not self.info["question"]["is_paired"]

    def _places(self, year: int | None) -> dict[str, Any]:
        """Each main result's row. One that is always zero, or that some draw lacks, is left out."""
        first, last = self.info["data"]["base_year"], self.info["data"]["base_year"] + self.info["years"]
        if year is not None and not first <= year <= last:
            raise InputError(f"--year {year}: is not among the results. Choose from {first} to {last}.")
        exists = self._value.notna().all(axis=1) & (self._value.any(axis=1) | self._baseline.any(axis=1))
        rows = {key[1:3]: key for key in self._value.index[exists] if key[0] == (year or last)}
        if self.info["question"]["changes_world_prices"]:
            # A cost per tonne says something of a policy, but nothing of a world market.
            rows.pop((PRESENT_VALUE, COST_PER_TONNE), None)
        if all(section != "Coast" for section, _ in rows):
            # Without retention, it only repeats the leaching.
            rows.pop(_OF_FARMING["n_to_coast"], None)
        wanted = _OF_A_BASELINE if self._is_level else _OF_A_POLICY
        return {result: rows[place] for result, place in wanted.items() if place in rows}


def _tables(found: Uncertainty) -> Iterator[tuple[str, pd.DataFrame]]:
    """The folder's CSV files by name."""
    results = pd.DataFrame({result: found._value.loc[key] for result, key in found._places(None).items()})
    draws = found.draws[["draw", "status"]].join(results, on="draw").assign(message=found.draws["message"])
    scores = found.scores.unstack().rename_axis(["assumption", "draw"]).rename("score").reset_index()  # type: ignore[call-overload]
    yield from zip(_TABLES, (found.ranges, found.headlines(), found.influences(), draws, scores), strict=True)


class DrawsFolder(Records):
    """The tables are there only while they rest on all the draws that the record asks for."""

    def __init__(self, folder: Path, info: Mapping[str, Any]) -> None:
        super().__init__(folder)
        self._info = info
        if (folder / UNCERTAINTY_INFO).exists():
            if _read_info(folder)["input_hash"] != info["input_hash"]:
                raise InputError(f"{folder}: holds ranges for other inputs. Choose another folder, or delete it.")
        elif taken := [name for name in ("runs", *_TABLES, REPORT, INFO, SWEEP_INFO) if (folder / name).exists()]:
            raise InputError(f"{folder}: holds {taken[0]}, which is not from kram uncertainty. Choose another folder.")
        stale = [path for name in _TABLES if (path := folder / name).exists()]
        stale += [folder / REPORT] if is_our_page(folder / REPORT) else []
        refuse_if_open(stale)
        self._note("unfinished")
        remove_files(stale)

    def finish(self) -> Uncertainty:
        found = _gathered(self._folder, {**self._info, "status": "complete"})
        for name, table in _tables(found):
            self.write(name, table)
        self._note("complete")
        return found

    def _note(self, status: str) -> None:
        record = {"format_version": FORMAT_VERSION, "status": status, **self._info, MARKED: True}
        write_file(self._folder / UNCERTAINTY_INFO, json.dumps(record, indent=2).encode())


def _gathered(folder: Path, info: Mapping[str, Any]) -> Uncertainty:
    saved = Records(folder)
    records = [saved.record(draw) or {} for draw in range(info["samples"] + 1)]
    for draw, record in enumerate(records):
        if not {"status", "message", "scores"} <= record.keys():
            place = folder / "runs" / f"{draw:06}.json"
            raise InputError(f"{place}: is missing or damaged. Delete it, and give the command again.")
    draws = pd.DataFrame(records, columns=["status", "message"]).rename_axis("draw").reset_index()
    complete = list(draws["draw"][draws["status"] == "complete"])
    if len(complete) < 3:
        failed = draws[draws["status"] == "failed"]
        heading = f"There is no range, as {len(failed)} of {info['samples']} draws failed."
        raise SolveError("\n".join([heading, *wording.causes(failed)]))
    tables = {draw: saved.table(draw, "national").set_index(KEYS) for draw in complete}

    def by_draw(column: str) -> pd.DataFrame:
        """What a draw lacks is zero there, as in a comparison. Only the cost per tonne can be unknown."""
        columns = {draw: table[column] for draw, table in tables.items()}
        wide: pd.DataFrame = pd.concat(columns, axis=1, names=["draw"], sort=False)
        known = wide.index.get_level_values("section") != PRESENT_VALUE
        wide.loc[known] = wide.loc[known].fillna(0.0)
        return wide

    scores = pd.DataFrame([record["scores"] for record in records]).rename_axis("draw")
    return Uncertainty(folder, dict(info), draws, scores, by_draw("value"), by_draw("baseline"))


def _read_info(folder: Path) -> dict[str, Any]:
    path = folder / UNCERTAINTY_INFO
    if not path.is_file():
        raise InputError(
            f"{folder}: holds no ranges, as it has no {path.name}. Give one that `kram uncertainty` wrote."
        )
    try:
        info = dict(json.loads(read_text(path)))
        version = int(info["format_version"])
    except (ValueError, KeyError, TypeError):
        info, version = {}, 0
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: has format version {version}, and this kram reads {FORMAT_VERSION}. Upgrade kram.")
    if not info.keys() >= set(_RECORDED):
        raise InputError(f"{path}: is damaged, or was not written by kram. Draw again into another folder.")
    return info


def read_uncertainty(folder: str | Path) -> Uncertainty:
    """The ranges in a folder that `kram uncertainty` wrote, with a warning for each of their cautions."""
    info = _read_info(Path(folder))
    if info["status"] != "complete":
        raise InputError(f"{folder}: the draws are unfinished. Give the same command again to go on.")
    return with_warnings(_gathered(Path(folder), info))


def with_warnings(found: Uncertainty) -> Uncertainty:
    for caution in found.cautions():
        warnings.warn(caution, KramWarning, stacklevel=3)
    return found
