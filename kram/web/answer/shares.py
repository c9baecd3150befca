"""How one year's change is shared out: among regions, farms and other parties."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from kram.outputs.numbers import amount, figure, magnitude, percent, title, words
from kram.outputs.reporting.contrast import Contrast
from kram.web.answer.paths import rows_of

_REGIONAL = (("Environment", "co2e"), ("Environment", "n_leaching"), ("Environment", "nh3"), ("Farms", "income"))
_SHADES = 4
# A source of income is shown if it moves by this share of the largest move.
_LEAST_MOVE = 0.02


def regions(contrast: Contrast) -> list[dict[str, Any]]:
    """The rows of a shaded table. There are none if the country is one region."""
    columns = [_shaded(rows_of(contrast.regional, series), title(series[1])) for series in _REGIONAL]
    if len(columns[0]) == 1:
        return []
    return [{"name": region, "cells": [column[region] for column in columns]} for region in columns[0]]


def _shaded(rows: pd.DataFrame, heading: str) -> dict[str, dict[str, str]]:
    """By region. The darkest shade is the largest change, unless that is below one percent."""
    sizes = rows["percent"].abs().fillna(0.0)
    shades = _SHADES * sizes / max(sizes.max(), 1.0)
    return {
        row["region"]: {
            "heading": heading,
            "figure": percent(row["percent"]) or "-",
            "detail": amount(row["difference"], row["unit"], signed=True),
            "shade": f"{_sign(row['difference'])}-{round(shade)}",
        }
        for row, shade in zip(rows.to_dict("records"), shades, strict=True)
    }


def gains(contrast: Contrast) -> Iterator[dict[str, Any]]:
    """Bar charts of who gains and who loses."""
    groups = contrast.income_per_farm
    keys = ["farm_type", "size"] if groups["farm_type"].nunique() > 1 else ["size"]
    labels = [title(", ".join(map(words, row))) for row in groups[keys].to_numpy()]
    yield _bars("Income per farm", labels, groups, contrast.currency)

    if contrast.baseline:
        parties = contrast.section("Welfare").assign(percent=float("nan"))
        yield _bars("Welfare", [title(item) for item in parties["item"]], parties, contrast.currency)

    sources = contrast.section("Income").assign(percent=float("nan"))
    moves = sources["difference"].abs()
    sources = sources[moves >= _LEAST_MOVE * moves.max()].sort_values("difference")
    yield _bars("What moves farm income", [title(item) for item in sources["item"]], sources, contrast.currency)


def _bars(heading: str, labels: Sequence[str], rows: pd.DataFrame, currency: str) -> dict[str, Any]:
    """Each bar's start and width are in percent of the chart's."""
    values = rows["difference"]
    low, high = min([*values, 0.0]), max([*values, 0.0])
    # A sum below one unit of money is the solver's rounding.
    span, largest = max(high - low, 1.0), max(high, -low)
    # The next smaller unit, if it is near, keeps the small bars' figures from all being zero.
    factor, unit = magnitude(largest / 10, currency)
    bars = [
        {
            "label": label,
            "start": 100 * (min(value, 0) - low) / span,
            "width": 100 * abs(value) / span,
            "sign": _sign(value),
            "figure": figure(value / factor, 10 * largest / factor, signed=True),
            "percent": percent(change),
        }
        for label, value, change in zip(labels, values, rows["percent"], strict=True)
    ]
    return {"heading": heading, "unit": f"{unit} a year", "zero": 100 * -low / span, "bars": bars}


def _sign(change: float) -> str:
    """As page.css names it."""
    return "down" if change < 0 else "up"
