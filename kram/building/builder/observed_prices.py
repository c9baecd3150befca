"""The prices that really followed a base year, in its money, as dated changes."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd

from kram.building.statistics import DEFLATOR, Statistics
from kram.errors import InputError
from kram.inputs.scenario import Change

_AS_OBSERVED = "Prices as they turned out: "


def is_observed_price(change: Change) -> bool:
    return (change.source or "").startswith(_AS_OBSERVED)


def observed_prices(statistics: Statistics, products: pd.DataFrame, last: int) -> Iterator[dict[str, Any]]:
    """From year to year a price moves with the last of its recipes that has a figure for both.

    A product without a price series keeps its trend, and one with a price_leader follows that.
    Payments are fixed in money, so they lose value.
    """

    deflator, base_price = statistics.deflator, products.set_index("product")["world_price"]
    followers = set(products["product"][products["price_leader"].notna()]) if "price_leader" in products else set()

    def change(parameter: str, labels: list[str], kind: str, path: "pd.Series[float]", *series: str) -> dict[str, Any]:
        numbers = {str(year): float(f"{path[year]:.6g}") for year in years}
        return {
            "parameter": parameter,
            "labels": labels,
            kind: numbers,
            "source": _AS_OBSERVED + "; ".join(map(statistics.cite, series)),
        }

    recipes: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for recipe in statistics.table("recipes").query("parameter == 'world_price'").to_dict("records"):
        for product in recipe["labels"].split():
            recipes[product].insert(0, (recipe["series"], int(recipe["years"])))
    years = range(statistics.year + 1, last + 1)
    for year in sorted(set(years) - set(deflator.dropna().index)):
        cause = f"{DEFLATOR} has no figure for {year}, so that year's prices cannot be put in the base year's money"
        raise InputError(f"{statistics.folder}: {cause}. Add it to observations.csv, or end earlier.")
    for product, own in recipes.items():
        is_free = product in base_price.index and product not in followers
        if not is_free or not any(name != DEFLATOR and _has_path(statistics, name) for name, _ in own):
            continue
        # The base price is a mean of several years, so the first link leads from it to the last of them.
        name, window = next((name, window) for name, window in own if len(statistics.recent(name, window)))
        level = statistics.real(name, 1).mean() / statistics.real(name, window).mean()
        real = [statistics.national(name) / deflator for name, _ in own]
        links = pd.concat([each / each.shift() for each in real], axis=1).bfill(axis=1).iloc[:, 0]
        path = base_price[product] * level * links[list(years)].fillna(1.0).cumprod()
        yield change("world_price", [product], "path", path, *(name for name, _ in own))
    yield change("payment", [], "factor_path", 1 / deflator, DEFLATOR)


def _has_path(statistics: Statistics, series: str) -> bool:
    """A lone figure says nothing of how a price moved."""
    return int(statistics.national(series).count()) > 1
