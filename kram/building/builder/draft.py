"""A data set in the making."""

import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from kram.building.estimators.common import Estimate
from kram.building.statistics import Statistics
from kram.errors import InputError
from kram.inputs.dataset import MANIFEST, DataSet, read_dataset
from kram.inputs.reading.csv_text import csv_bytes
from kram.inputs.reading.files import write_files
from kram.inputs.reading.toml_files import toml_text
from kram.inputs.scenario import FORMAT_VERSION
from kram.inputs.schema import PARAMETERS, TABLES

# Share of the places that are in use in the base year.
OCCUPANCY = 0.9
# In a file, below its header.
_FIRST_ROW = 2
# The tables and columns that make a product part of the data set.
_USES = {
    "activities": "main_product",
    "by_products": "product",
    "input_needs": "product",
    "breeding": "replacement",
    "rations": "product",
}


@dataclass
class Draft:
    """`sources` are rows of sources.csv, and `changes` entries of the manifest.

    `estimates` are those that stand in the tables, with their standard errors.
    """

    tables: dict[str, pd.DataFrame]
    sources: list[tuple[str, str, str, str]]
    changes: list[dict[str, Any]] = field(default_factory=list)
    estimates: list[Estimate] = field(default_factory=list)

    def remark(self, parameter: str, label: str, words: str) -> None:
        """Add to what the mark that holds for the label says."""
        marks = [mark for mark in self.sources if mark[0] == parameter and (not mark[1] or label in mark[1].split())]
        *_, status, source = marks[-1] if marks else ("assumed", "The norms give no source")
        if marks and marks[-1][1] == label:
            self.sources.remove(marks[-1])
        self.sources.append((parameter, label, status, f"{source}; {words}"))

    def national_level(self) -> "pd.Series[float]":
        """By activity."""
        return self.tables["base_year"].groupby("activity", sort=False)["base_level"].sum()

    def national_mean(self, column: str) -> "pd.Series[float]":
        """By activity: a column of base_year, weighted by the levels."""
        base = self.tables["base_year"]
        return (base[column] * base["base_level"]).groupby(base["activity"], sort=False).sum() / self.national_level()

    def drop_idle_activities(self) -> None:
        activities = self.tables["activities"]["activity"]
        self._drop(("activity", "crop", "animal"), set(activities) - set(self.tables["base_year"]["activity"]))
        if "spreading" in self.tables:
            groups = (set(self.tables[name]["fertiliser_group"]) for name in ("spreading", "crops"))
            self._drop(("fertiliser_group",), set.difference(*groups))

    def drop_idle_products(self) -> None:
        products = self.tables["products"].set_index("product")
        used = {each for name, column in _USES.items() if name in self.tables for each in self.tables[name][column]}
        used |= {*products.index[products["role"].notna()]}
        used |= {*products["price_leader"][products.index.isin(used)]}
        self._drop(("product",), set(products.index) - used)

    def _drop(self, keys: tuple[str, ...], labels: set[str]) -> None:
        """From the tables, and from the marks and changes. One that has no label of the kind left goes too."""

        def left(parameter: str, own: list[str]) -> list[str] | None:
            table = TABLES[PARAMETERS[parameter].table] if parameter in PARAMETERS else None
            for key in set(keys) & set(table.keys) if table and table.name in self.tables else ():
                of_the_kind = set(own) & {*labels, *self.tables[PARAMETERS[parameter].table][key]}
                if of_the_kind and of_the_kind <= labels:
                    return None
                own = [each for each in own if each not in of_the_kind & labels]
            return own

        marks = ((name, left(name, own.split()), status, text) for name, own, status, text in self.sources)
        self.sources = [(name, " ".join(own), status, text) for name, own, status, text in marks if own is not None]
        changes = (each | {"labels": left(each["parameter"], each["labels"])} for each in self.changes)
        self.changes = [each for each in changes if each["labels"] is not None]
        estimates = ((each, left(each.parameter, each.labels.split())) for each in self.estimates)
        self.estimates = [replace(each, labels=" ".join(own)) for each, own in estimates if own is not None]
        for name, table in self.tables.items():
            idle = table[[key for key in keys if key in table]].isin(labels).any(axis=1)
            self.tables[name] = table[~idle].reset_index(drop=True)

    def write(self, statistics: Statistics, folder: Path) -> None:
        tables = self.tables | {"settings": self.tables["settings"].T.set_axis(["value"], axis=1).reset_index()}
        tables["sources"] = pd.DataFrame(self.sources, columns=["parameter", "labels", "status", "source"])
        about = statistics.about
        head = {
            "format_version": FORMAT_VERSION,
            "name": about.name,
            "base_year": statistics.year,
            "currency": about.currency,
            "description": about.description
            or "In base-year prices. Statistics are second-hand copies of the publishers' tables; see sources.csv.",
        } | ({"cautions": about.cautions} if about.cautions else {})
        head["price_index"] = {year: round(level, 5) for year, level in statistics.deflator.dropna().items()}
        files = {folder / f"{name}.csv": csv_bytes(table, digits=7, as_input=True) for name, table in tables.items()}
        write_files(files | {folder / MANIFEST: toml_text(head, self.changes).encode()})

    def as_data_set(self, statistics: Statistics) -> DataSet:
        """As it would be read now. Its folder is gone."""
        with TemporaryDirectory() as trial:
            self.write(statistics, Path(trial))
            try:
                return read_dataset(trial)
            except InputError as error:
                faults = [self._by_labels(fault.replace(f"{trial}{os.sep}", "")) for fault in error.faults]
        heading = f"{statistics.folder}: gives a data set with the faults below. Check the series or norms behind them."
        raise InputError(heading, *faults)

    def _by_labels(self, fault: str) -> str:
        """The user never sees the file, so a row is named by its labels instead of its number."""
        place = re.match(r"(\w+)\.csv, row (\d+)", fault)
        if not place or place[1] not in self.tables or not TABLES[place[1]].keys:
            return fault
        labels = self.tables[place[1]][list(TABLES[place[1]].keys)].iloc[int(place[2]) - _FIRST_ROW]
        return f"{place[1]}.csv, {' '.join(map(str, labels))}{fault[place.end() :]}"
