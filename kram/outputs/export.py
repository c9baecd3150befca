"""Results for other programs: Excel workbooks, and the IAMC table."""

import io
import json
import zipfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from kram.errors import InputError, suggest, writing
from kram.inputs.reading.csv_text import csv_bytes
from kram.inputs.reading.files import refuse_if_open, write_file
from kram.outputs.national import SERIES, Tables, totals

Progress = Callable[[int, int], None]
_ROWS_IN_A_SHEET, _ROWS_IN_A_STEP = 1_048_575, 2000
_AGRICULTURE, _MEGATONNES = "Emissions|Kyoto Gases|AFOLU|Agriculture", ("Mt CO2-equiv/yr", 1e-6)
# Totals that have a name of their own in the IAMC's nomenclature: the variable, its unit, and the factor to it.
_IAMC = {
    "Environment|co2e": (_AGRICULTURE, *_MEGATONNES),
    "Inventory|3A": (f"{_AGRICULTURE}|Enteric Fermentation", *_MEGATONNES),
    "Inventory|3B": (f"{_AGRICULTURE}|Manure Management", *_MEGATONNES),
    "Inventory|3D": (f"{_AGRICULTURE}|Managed Soils", *_MEGATONNES),
    "Inventory|3G": (f"{_AGRICULTURE}|Liming", *_MEGATONNES),
    "Environment|land_co2e": ("Emissions|Kyoto Gases|AFOLU|Land", *_MEGATONNES),
    "Environment|ch4": ("Emissions|CH4|AFOLU|Agriculture", "Mt CH4/yr", 1e-9),
    "Environment|n2o": ("Emissions|N2O|AFOLU|Agriculture", "kt N2O/yr", 1e-6),
    "Environment|nh3": ("Emissions|NH3|AFOLU|Agriculture", "Mt NH3/yr", 17 / 14 * 1e-9),
}


def is_our_page(path: Path) -> bool:
    if not path.is_file():
        return False
    with writing(path), path.open("rb") as file:
        return b'<meta name="generator" content="kram">' in file.read(1000)


def _is_our_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as book, book.open("docProps/core.xml") as about:
            return b"<cp:lastModifiedBy>kram<" in about.read(10_000)
    except (OSError, KeyError, zipfile.BadZipFile):
        return False


def holds_the_same(path: Path, table: pd.DataFrame) -> bool:
    """Whether the CSV file exists. One that starts with other columns is somebody's data, and is not to be replaced."""
    if not path.is_file():
        return False
    with writing(path), path.open("rb") as file:
        if not file.readline().startswith(",".join(map(str, table.columns[:4])).encode()):
            raise InputError(f"{path}: holds another kind of table, which would be lost. Choose another name.")
    return True


def _check_workbook(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: is not the name of a workbook. End it in .xlsx.")
    refuse_if_open([path])
    if path.is_file() and not _is_our_workbook(path):
        raise InputError(f"{path}: holds another workbook, or your edits, which would be lost. Choose another name.")


def check_table_file(table: pd.DataFrame, path: Path) -> None:
    """Raises unless a table with these columns can be saved there. Changes nothing."""
    if path.suffix.lower() == ".xlsx":
        _check_workbook(path)
    elif path.suffix.lower() == ".csv":
        holds_the_same(path, table)
        refuse_if_open([path])
    else:
        raise InputError(f"{path}: has no known format. End the name in .csv or .xlsx.")


def save_table(table: pd.DataFrame, path: Path, as_input: bool = False) -> None:
    """as_input: it can become a table of a data set."""
    check_table_file(table, path)
    if path.suffix.lower() == ".xlsx":
        write_workbook(path, {"data": table})
    else:
        write_file(path, csv_bytes(table, as_input=as_input))


def write_workbook(path: Path, sheets: Mapping[str, pd.DataFrame], progress: Progress | None = None) -> None:
    write_file(path, workbook_bytes(path, sheets, progress))


def workbook_bytes(path: Path, sheets: Mapping[str, pd.DataFrame], progress: Progress | None = None) -> bytes:
    """The workbook that is to stand at the path. Text is written as text, so `=1+1` never becomes a formula."""
    import xlsxwriter

    _check_workbook(path)
    content, written, in_all = io.BytesIO(), 0, sum(map(len, sheets.values()))
    with writing(path), xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        book.set_properties({"author": "kram"})
        bold = book.add_format({"bold": True})
        for name, table in sheets.items():
            for part, start in enumerate(range(0, max(len(table), 1), _ROWS_IN_A_SHEET)):
                sheet = book.add_worksheet(f"{name} {part + 1}" if part else name)
                rows = table.iloc[start : start + _ROWS_IN_A_SHEET]
                sheet.set_column(0, table.shape[1] - 1, 18)
                sheet.freeze_panes(1, 0)
                sheet.autofilter(0, 0, len(rows), table.shape[1] - 1)
                for column, heading in enumerate(table.columns):
                    sheet.write_string(0, column, str(heading), bold)
                for row, cells in enumerate(rows.to_numpy(dtype=object), 1):
                    for column, cell in enumerate(cells):
                        if isinstance(cell, str):
                            sheet.write_string(row, column, cell)
                        elif cell == cell:
                            sheet.write_number(row, column, cell)
                    written += 1
                    if progress and written % _ROWS_IN_A_STEP == 0 and written < in_all:
                        progress(written, in_all)
    if progress:
        progress(in_all, in_all)
    return content.getvalue()


def workbook_sheets(tables: Tables, info: Mapping[str, Any], names: Iterable[str] | None) -> dict[str, pd.DataFrame]:
    chosen = list(tables if names is None else [names] if isinstance(names, str) else names)
    for name in chosen:
        if name not in tables:
            raise InputError(f'Table "{name}" is unknown. {suggest(name, tables)}')
    about = [(key, info[key]) for key in ("format_version", "kram_version", "status", "input_hash")]
    about += [("data", info["data"]["name"]), *(("scenario", name) for name in info["scenario"]["names"])]
    about += [("change", json.dumps(change, ensure_ascii=False)) for change in info["scenario"]["changes"]]
    about += list(info["scenario"]["use"].items())
    sheets = {"national": _by_year(totals(tables), SERIES), "run": pd.DataFrame(about, columns=["key", "value"])}
    return sheets | {name: tables[name] for name in chosen}


def iamc_table(tables: Tables, info: Mapping[str, Any], scenario: str | None) -> pd.DataFrame:
    """Columns: model, scenario, region, variable, unit, and the years."""
    nation, regional = info["data"]["name"], totals(tables, ["region"])
    rows = pd.concat([totals(tables).assign(region=nation), regional.assign(region=f"{nation}|" + regional["region"])])
    rows = rows.reset_index(drop=True)
    rows["variable"] = rows["section"] + "|" + rows["item"].str.replace("|", "/")
    for own, (variable, unit, factor) in _IAMC.items():
        named = rows["variable"] == own
        rows.loc[named, "value"] *= factor
        rows.loc[named, ["variable", "unit"]] = [variable, unit]
    named_by = "+".join(Path(name).stem for name in info["scenario"]["names"])
    rows["model"] = f"KRAM {info['kram_version']}"
    rows["scenario"] = scenario or named_by or ("changed" if info["scenario"]["set"] else "baseline")
    return _by_year(rows, ["model", "scenario", "region", "variable", "unit"])


def _by_year(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    wide = rows.set_index([*keys, "year"])["value"].unstack("year")
    order = pd.MultiIndex.from_frame(rows[keys].drop_duplicates())
    return wide.reindex(order).rename_axis(columns=None).reset_index()
