"""The folder of statistics and norms from which a base year is built."""

import re
import warnings
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from kram.building.countries import about, lender
from kram.errors import InputError, KramWarning, suggest
from kram.inputs.bundled import BUNDLED
from kram.inputs.reading.files import find_file
from kram.inputs.reading.tables import read_frame, spellings
from kram.inputs.reading.text import read_cells
from kram.inputs.schema import PARAMETERS, TABLES

IMPORTED = "imported"
# In survey.csv: the items that are no crop or animal, and the size of a row for all sizes.
SURVEY_MEASURES, ALL_SIZES = ("farms", "land", "livestock_units"), "all"
# Units of series. Incomes and balances may be below zero.
_NEVER_NEGATIVE = ("ha", "head", "farms", "t", "t/ha")
# The columns of text and of numbers. Two tables also have the years, and prior_activities the types and sizes.
_COLUMNS = {
    "series": ("series unit kind status source", ""),
    "observations": ("series region", ""),
    IMPORTED: ("series region mark source", "year value"),
    "recipes": ("parameter labels series per times years status note", "factor"),
    "totals": ("activity series spread_by yield_follows", "factor sown_by_weather"),
    "regions": ("region part_of", ""),
    "region_names": ("name region", ""),
    "estimation": ("estimator first second series per driver driver_per", ""),
    "backcast": ("series unit observed table label valued_by", "scale factor"),
    "prior_activities": ("activity", ""),
    "prior_farms": ("farm_type size", "share_of_farms land_per_farm"),
    "prior_rations": ("animal product", "ration_share follows_supply"),
    "sizes": ("size survey_class", "least_exit_rate"),
    "herd_sizes": ("size farm_type keepers activities share_of_head", "share_of_type"),
    "soils": ("region soil", "share"),
    "soil_norms": ("crop soil", "nitrogen_norm yield_norm yield_lost"),
    "roughage_outlets": ("outlet product series note", "factor"),
    "fitted_costs": ("product series", "years"),
    "announced": ("parameter labels source", "known_in year value"),
    "breaks": ("series note", "year"),
    "survey": ("item region size", ""),
    "required": ("series", "years"),
    "by_yield": ("parameter activity", "fixed per_unit"),
    "cost_shares": ("activity", "inputs depreciation"),
    "priors": ("name meaning", "prior prior_error least most"),
    "behaviour": ("name note", "until value standard_error observations identified"),
    "distributions": (
        "parameter assumption labels apart status reason",
        "low_factor high_factor standard_deviation after_years",
    ),
    "norms/sources": ("parameter labels status source", ""),
    "norms/settings": ("parameter", "value"),
}
# The columns that a table may lack.
_OPTIONAL_COLUMNS = {
    "series": ("reference", "largest_step band"),
    "recipes": ("", "least most"),
    "totals": ("surveyed_as follows", "takes_the_rest takes_spare_nitrogen"),
}
_NAMING_SERIES = {
    "breaks": "series",
    "required": "series",
    "observations": "series",
    IMPORTED: "series",
    "recipes": "series per times",
    "totals": "series spread_by yield_follows",
    "estimation": "series per driver driver_per",
    "backcast": "observed",
    "herd_sizes": "keepers share_of_head",
    "roughage_outlets": "series",
    "fitted_costs": "series",
}
# For a column whose labels another table defines, that table and its column.
_DEFINED_IN = {
    "region": ("regions", "region"),
    "size": ("prior_farms", "size"),
    "farm_type": ("prior_farms", "farm_type"),
    "crop": ("norms/crops", "crop"),
    "activity": ("norms/activities", "activity"),
    "activities": ("norms/activities", "activity"),
    "product": ("norms/products", "product"),
    "soil": ("soil_norms", "soil"),
}
# The tables that a folder may lack. All their cells but the labels of a change must be filled.
_OPTIONAL = (
    *("sizes", "herd_sizes", "soils", "soil_norms", "roughage_outlets", "fitted_costs", "announced"),
    *("breaks", "required", "by_yield", "cost_shares", "priors", "behaviour"),
)
_KEYS = {
    "series": ["series"],
    "observations": ["series", "region"],
    IMPORTED: ["series", "region", "year"],
    "survey": ["item", "region", "size"],
    "behaviour": ["name", "until"],
}


def path_of(folder: Path, name: str) -> Path:
    """The folder's own table, or else the one that it borrows."""
    own = find_file(folder / f"{name}.csv")
    if own.exists() or name == "observations" or not (other := lender(folder, name)):
        return own
    return other / f"{name}.csv" if (other / f"{name}.csv").exists() else own


def read_part(folder: Path, name: str) -> pd.DataFrame:
    """One table, with the columns that its file has and NaN in its empty cells."""
    path = path_of(folder, name)
    # A bundled folder does not change, and its tables serve many countries and years.
    return (_read_once if folder.is_relative_to(BUNDLED) else _read)(path, name, folder).copy()


def _read(path: Path, name: str, folder: Path) -> pd.DataFrame:
    texts, numbers, header = _columns(path, name, folder)
    frame = read_frame(path, [*texts, *numbers], numbers)
    for column in texts:
        if respelt := {label: usual for label, usual in spellings(frame[column].tolist()).items() if label != usual}:
            frame[column] = frame[column].replace(respelt)
    if faults := list(_faults(path, name, frame, folder)):
        raise InputError(*faults)
    for column in texts:
        if "" in frame[column].tolist():
            frame[column] = frame[column].mask(frame[column] == "")
    frame = frame[[column for column in header if column in frame]].reset_index(drop=True)
    optional = " ".join(_OPTIONAL_COLUMNS.get(name, ())).split()
    return frame.assign(**{column: float("nan") for column in optional if column not in frame})


_read_once = lru_cache(maxsize=64)(_read)


def _columns(path: Path, name: str, folder: Path) -> tuple[list[str], list[str], list[str]]:
    """The columns of text, those of numbers, and the file's header."""
    if name not in _COLUMNS:
        table = TABLES[name.removeprefix("norms/")]
        header = read_cells(path, [*table.keys, *table.labels, *table.numbers])[1]
        texts = [column for column in (*table.keys, *table.labels) if column in header]
        return texts, [column for column in table.numbers if column in header], header
    texts, numbers = (part.split() for part in _COLUMNS[name])
    if name == "prior_activities":
        numbers = list(dict.fromkeys(read_part(folder, "prior_farms")[["farm_type", "size"]].to_numpy().ravel()))
    optional_texts, optional_numbers = (part.split() for part in _OPTIONAL_COLUMNS.get(name, ("", "")))
    header = read_cells(path, [*texts, *numbers, *optional_texts, *optional_numbers])[1]
    texts += [column for column in optional_texts if column in header]
    numbers += [column for column in optional_numbers if column in header]
    if name in ("observations", "survey"):
        numbers = sorted(column for column in header if re.fullmatch("[0-9]{4}", column))
    return texts, numbers, header


def _faults(path: Path, name: str, frame: pd.DataFrame, folder: Path) -> Iterator[str]:
    allowed = {"parameter": list(PARAMETERS)} if name in ("recipes", "announced", "by_yield", "distributions") else {}
    if name == "series" and "reference" in frame:
        allowed["reference"] = list(frame["series"])
    if name == "survey":
        allowed["size"] = [*read_part(folder, "norms/farms")["size"], ALL_SIZES]
        totals = read_part(folder, "totals")["surveyed_as"].dropna()
        allowed["item"] = list(dict.fromkeys([*SURVEY_MEASURES, *totals]))
        allowed["region"] = [about(folder).name, *frame["region"][frame["item"] == "farms"]]
    if name in _NAMING_SERIES:
        series = list(read_part(folder, "series")["series"])
        allowed |= dict.fromkeys(_NAMING_SERIES[name].split(), series)
    for column, known in allowed.items():
        for row, cell in frame[column].items():
            for each in set(cell.split("+")).difference(known, [""]):
                yield f'{path}, row {row}, column {column}: "{each}" is unknown. {suggest(each, known)}'
    for row in frame.index[frame.duplicated(_KEYS[name])] if name in _KEYS else ():
        yield f"{path}, row {row}: an earlier row has the same {' and '.join(_KEYS[name])}. Remove one."
    if name == "survey":
        yield from _negatives(path, frame)
    if name == "observations":
        units = read_part(folder, "series").set_index("series")["unit"]
        yield from _negatives(path, frame[frame["series"].map(units).isin(_NEVER_NEGATIVE)])
    if name in _OPTIONAL:
        yield from _optional_faults(path, name, frame, folder)
    elif name in _COLUMNS:
        filled = [frame.columns[0], *(frame.select_dtypes(float) if name.startswith("prior") else ())]
        for column in [*filled, *(["series", "factor"] if name in ("recipes", "totals") else ())]:
            for row in frame.index[frame[column].isna() | (frame[column] == "")]:
                yield f"{path}, row {row}, column {column}: is empty. Fill it in."
    if name in ("totals", "prior_activities"):
        for each in sorted(set(read_part(folder, "norms/activities")["activity"]) - set(frame["activity"])):
            yield f"{path}: {each} has no row. Add one."
    if name == "recipes":
        for row in frame.index[~frame["years"].str.fullmatch("rule|[1-9][0-9]{0,3}")]:
            yield f'{path}, row {row}, column years: is neither a number of years nor "rule". Correct it.'
    if name == IMPORTED:
        for row in frame.index[~frame["year"].isin(range(1000, 3000))]:
            yield f"{path}, row {row}, column year: is not a year. Correct it."


def _optional_faults(path: Path, name: str, frame: pd.DataFrame, folder: Path) -> Iterator[str]:
    for column in frame.columns.difference(["labels", "note"]):
        for row in frame.index[frame[column].isna() | (frame[column] == "")]:
            yield f"{path}, row {row}, column {column}: is empty. Fill it in."
        if column in _DEFINED_IN and _DEFINED_IN[column][0] != name:
            table, key = _DEFINED_IN[column]
            known = list(read_part(folder, table)[key].unique())
            for row, cell in frame[column].items():
                for each in set(cell.split() if column == "activities" else [cell]).difference(known, [""]):
                    yield f'{path}, row {row}, column {column}: "{each}" is unknown. {suggest(each, known)}'
    yield from _negatives(path, frame)


def _negatives(path: Path, frame: pd.DataFrame) -> Iterator[str]:
    numbers = frame.select_dtypes(float).drop(columns="value", errors="ignore")
    for row, column in np.argwhere(numbers.to_numpy() < 0):
        yield f"{path}, row {numbers.index[row]}, column {numbers.columns[column]}: is below zero. Check its sign."


def read_imported(folder: Path) -> pd.DataFrame:
    """The figures that `kram import` has added."""
    if find_file(folder / f"{IMPORTED}.csv").exists():
        return read_part(folder, IMPORTED).astype({"year": int})
    return pd.DataFrame(columns=["series", "region", "year", "value", "mark", "source"])


def _with_borrowed_series(folder: Path) -> pd.DataFrame:
    """A series that the folder lacks and its lender has, such as a rule of the whole EU, counts as the nation's."""
    nation, own = about(folder).name, read_part(folder, "observations")
    if nation not in set(own["region"]):
        remedy = "Give the national figures that name as their region, or change the name in statistics.toml."
        raise InputError(f"{path_of(folder, 'observations')}: no row has the region {nation}. {remedy}")
    if other := lender(folder):
        _refuse_unknown_regions(folder, set(own["region"]) - {nation}, nation)
        lent = read_part(other, "observations").assign(region=nation)
        own = pd.concat([own, lent[~lent["series"].isin(own["series"])]])
    return own.set_index(["series", "region"]).rename(columns=int)


def _refuse_unknown_regions(folder: Path, regions: set[str], nation: str) -> None:
    """With the nation misspelt in one row, the country would seem to lack that crop or herd."""
    known = [nation, *read_part(folder, "survey")["region"]] if regions else []
    for region in sorted(regions.difference(known)):
        cause = f'the region "{region}" is neither the nation nor in survey.csv'
        raise InputError(f"{path_of(folder, 'observations')}: {cause}. {suggest(region, known)}")


def read_observations(folder: Path, imported: pd.DataFrame) -> pd.DataFrame:
    """Series and regions by years, with the imported figures in place of the others.

    A figure that is missing or withheld is not zero, so a year with such a gap keeps the regional figures that it had.
    """
    nation, table = about(folder).name, _with_borrowed_series(folder)
    published = set(table.index)
    for (series, year), rows in imported.groupby(["series", "year"], sort=False):
        figures = rows.set_index("region")["value"]
        regions = {*figures.index, *(region for name, region in published if name == series)} - {nation}
        if set(figures.index) - {nation} and (gaps := sorted(regions - set(figures.dropna().index))):
            message = f"{series} has no figure for {', '.join(gaps)} in {year}, so only its national one is used."
            warnings.warn(message, KramWarning, stacklevel=2)
            figures = figures[figures.index == nation]
        for region, value in figures.dropna().items():
            table.loc[(series, region), year] = value
    years = [int(year) for year in table.columns]
    return table.reindex(columns=range(min(years), max(years) + 1))
