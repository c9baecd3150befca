"""The data set in the making: the norms carried over to the new groups, and how it is written."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from kram.arrays import Array, Indices, Mask
from kram.errors import InputError
from kram.inputs.dataset import MANIFEST, SOURCES, DataSet, Manifest
from kram.inputs.labels import select
from kram.inputs.provenance import provenance
from kram.inputs.reading.csv_text import csv_bytes
from kram.inputs.reading.declaration import Table
from kram.inputs.reading.files import write_files
from kram.inputs.reading.toml_files import toml_text
from kram.inputs.scenario import Change
from kram.inputs.schema import FARM, PARAMETERS, TABLES
from kram.methods.farm_accounts.survey import Survey

# The units of what a whole group holds. Another group's figure says nothing of it.
_HOLDINGS = ("ha", "head", "ha or head", "farms", "h")
_INVENTED = "Synthetic: from invented farms, not a statistic"


@dataclass
class Draft:
    """`marks` are rows of sources.csv. `adjustments` say where the data set departs from norms and accounts."""

    survey: Survey
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    marks: list[tuple[str, str, str, str]] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    adjustments: list[tuple[str, str, str]] = field(default_factory=list)

    def derive(self, parameter: str, values: Array | float, method: str, rows: Mask | None = None) -> None:
        """Put values from the sample into all rows of the parameter's table, or into the chosen ones, and mark them."""
        table = TABLES[PARAMETERS[parameter].table]
        frame = self.tables[table.name]
        rows = np.ones(len(frame), dtype=bool) if rows is None else rows
        if not rows.any():
            return
        frame[parameter] = np.where(rows, values, frame[parameter])
        survey = self.survey
        source = f"{method} ({survey.path.name}, {_span(survey.years)}; {survey.census.path.name})"
        mark = ("assumed", f"{_INVENTED}. {source}") if survey.sample.synthetic else ("derived", source)
        self.marks += [(parameter, labels, *mark) for labels in _labels(frame, table, rows)]

    def remark(self, parameter: str, words: str) -> None:
        """Add to what the parameter's marks say."""
        self.marks = [(*mark[:3], mark[3] + words * (mark[0] == parameter)) for mark in self.marks]

    def positions(self, table: str, *axes: str) -> tuple[Indices, ...]:
        """For each row of a table, where its labels stand along the axes."""
        names, frame = self.survey.norms.layout.names, self.tables[table]
        return tuple(
            pd.MultiIndex.from_frame(self.survey.groups).get_indexer(pd.MultiIndex.from_frame(frame[list(FARM)]))
            if axis == "farm"
            else pd.Index(names[axis]).get_indexer(pd.Index(frame[axis]))
            for axis in axes
        )

    @property
    def manifest(self) -> Manifest:
        survey, norms = self.survey, self.survey.norms.data.manifest
        about = f"From {survey.weights.size} farms' accounts ({_span(survey.years)}) and the norms of {norms.name}."
        synthetic = survey.sample.synthetic
        return Manifest(
            name="Synthetic farms" if synthetic else survey.path.stem,
            description=f"{_INVENTED}. {about}" if synthetic else about,
            base_year=survey.years[-1],
            currency=norms.currency,
            price_index=norms.price_index,
            change=self.changes,
        )

    @property
    def data(self) -> DataSet:
        return DataSet(Path(), self.manifest, {name: table.copy() for name, table in self.tables.items()})

    def write(self, folder: Path) -> None:
        head = self.manifest.model_dump(exclude={"change"})
        changes = [change.model_dump(exclude_defaults=True) for change in self.changes]
        tables = {
            table.file: self.tables[name]
            for name, table in TABLES.items()
            if len(self.tables[name]) and not (table.every and _all_default(self.tables[name], table))
        }
        tables[TABLES["settings"].file] = self.tables["settings"].melt(var_name="parameter")
        tables[SOURCES] = pd.DataFrame(self.marks, columns=["parameter", "labels", "status", "source"])
        files = {folder / name: csv_bytes(frame, digits=9, as_input=True) for name, frame in tables.items()}
        write_files(files | {folder / MANIFEST: toml_text(head, changes).encode()})


def _all_default(frame: pd.DataFrame, table: Table) -> bool:
    return all((frame[name] == parameter.default).all() for name, parameter in table.numbers.items())


def _span(years: list[int]) -> str:
    return ", ".join(map(str, years))


def _labels(frame: pd.DataFrame, table: Table, rows: Mask) -> list[str]:
    """Cells of the column `labels` that together choose just these rows."""
    if rows.all():
        return [""]
    for key in table.keys:
        chosen = frame[key][rows].unique()
        if (frame[key].isin(chosen) == rows).all():
            return [" ".join(f"{key}={label}" if len(table.keys) > 1 else label for label in chosen)]
    return [" ".join(map("{}={}".format, table.keys, row)) for row in frame[list(table.keys)][rows].to_numpy()]


def carried_over(survey: Survey) -> Draft:
    """The norms, with each new group's rows taken from the most alike of theirs."""
    norms, draft = survey.norms, Draft(survey)
    marks: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for parameter, status, source in provenance(norms.data)[["parameter", "status", "source"]].to_numpy():
        marks[parameter].append((status, source) if source else ("assumed", "The norms give no source"))
    taken = f"As in the most alike group of the norms of {norms.data.manifest.name}"
    for name, table in TABLES.items():
        by_group = bool(set(table.keys) & set(FARM))
        frame = _for_new_groups(draft, table) if by_group else norms.data.tables[name].copy()
        draft.tables[name] = frame = frame.reset_index(drop=True)
        for parameter in table.numbers if len(frame) else ():
            kinds = [mark for mark, _ in Counter(marks[parameter]).most_common()]
            if by_group:
                draft.marks.append((parameter, "", "assumed", f"{taken}: {' | '.join(each for _, each in kinds)}"))
                continue
            for kind in kinds:
                rows = np.array([kind in (mark, kinds[0]) for mark in marks[parameter]])
                draft.marks += [(parameter, labels, *kind) for labels in _labels(frame, table, rows)]
    draft.changes = [each for change in norms.data.manifest.change if (each := _still_valid(draft, change))]
    return draft


def close_outlets(draft: Draft, product: str) -> None:
    """Remove a product's outlets, and with them their dated changes."""
    outlets = draft.tables["outlets"]
    draft.tables["outlets"] = outlets[outlets["product"] != product]
    changes = [_still_valid(draft, each) if each.parameter == "outlet_share" else each for each in draft.changes]
    draft.changes = [each for each in changes if each]


def _for_new_groups(draft: Draft, table: Table) -> pd.DataFrame:
    survey, norms = draft.survey, draft.survey.norms
    rows, keys = norms.data.tables[table.name], [key for key in table.keys if key in FARM]
    labels = norms.data.tables["farms"][list(FARM)]
    if table.name == "base_year":
        group, activity = np.nonzero(survey.total(survey.sample["level"]))
        donors = labels.iloc[norms.donors(survey.kinds)[group, activity]]
        donors = donors.assign(activity=np.array(norms.layout.names["activity"])[activity], group=group)
    else:
        donors = labels.iloc[norms.donor(survey.kinds)][keys].assign(group=np.arange(len(survey.kinds)))
        donors = donors[~survey.groups.duplicated(keys).to_numpy()]
        held = [name for name, each in table.numbers.items() if each.unit in _HOLDINGS and rows[name].any()]
        if held and table.name != "farms":
            draft.adjustments.append((table.file, "", f"Left out, as the accounts do not give {held[0]}."))
            return rows.iloc[:0]
    taken = donors.merge(rows)
    new = taken.assign(**{key: survey.groups[key].to_numpy()[taken["group"]] for key in keys})[rows.columns]
    if "to_size" in table.keys:
        ends = pd.MultiIndex.from_frame(new[["region", "farm_type", "to_size"]])
        return new[ends.isin(pd.MultiIndex.from_frame(survey.groups)) & (new["size"] == taken["size"])]
    # Another region's tile would hide that region on the map.
    return rows.iloc[:0] if table.name == "regions" and (new["region"] != taken["region"]).any() else new


def _still_valid(draft: Draft, change: Change) -> Change | None:
    """A dated change of the norms, for the labels that remain and for a type in all its systems."""
    survey, table = draft.survey, TABLES[PARAMETERS[change.parameter].table]
    # The normal levels of the norms correct their base year, which the sample replaces.
    if change.parameter == "normal_index" or (change.until or np.inf) <= survey.years[-1]:
        return None
    frame, old = draft.tables[table.name], survey.norms.data.tables[table.name]
    wanted: dict[str, list[str]] = {}
    for text in change.labels:
        column, _, label = text.rpartition("=")
        key = next(key for key in table.keys if column in ("", key) and (old[key] == label).any())
        same = survey.groups[key][survey.kinds[key] == label].unique() if key in FARM else [label]
        wanted.setdefault(key, []).extend(f"{key}={each}" for each in same if (frame[key] == each).any())
    labels = [label for each in wanted.values() for label in each]
    try:
        if all(wanted.values()) and select(frame, table, labels, "").any():
            return change.model_copy(update={"labels": labels})
    except InputError:
        pass
    draft.adjustments.append((change.parameter, " ".join(change.labels), "A dated change fits no group: left out."))
    return None
