"""The report's sections on the inventory, land, the coast and the budget. Each is None where it has nothing to show."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from kram.outputs.national import CONVERSION_PAYMENT, FROM_ABROAD, Tables
from kram.outputs.numbers import in_a_row, magnitude, title, words
from kram.outputs.reporting import figures
from kram.outputs.reporting.contrast import Contrast
from kram.outputs.reporting.wording import name_of

Section = dict[str, Any] | None
_CATEGORIES = {"3A": "digestion", "3B": "manure in house and store", "3D": "soils", "3G": "liming"}
_USES = {"farmed": "Farmed", "retired": "Retired", "rewetted": "Rewetted", "forest": "New forest on"}
_BUDGET = {
    "emission_tax": "other taxes on emissions",
    "input_tax": "taxes on inputs",
    "levies": "levies above quotas",
    "payment": "all area and head payments",
    FROM_ABROAD: "area and head payments financed from abroad",
    "adoption_subsidy": "subsidies for technology",
}
# What is shown against the baseline, by the sources in the table `coast`.
_MEASURES = {
    "crops": "Other crops",
    "fertiliser": "Less fertiliser",
    "manure": "Less manure",
    "catch_crops": "Catch crops",
    "wetlands": "Removal in wetlands",
}


def inventory(contrast: Contrast) -> Section:
    if contrast.section("Inventory").empty:
        return None
    rows = {f"{code}, {name}": contrast.item("Inventory", code) for code, name in _CATEGORIES.items()}
    rows["Agriculture"] = contrast.item("Environment", "co2e")
    if has_carbon := "land_co2e" in contrast.of_land:
        peat, uptake, whole = (
            contrast.item("Environment", item)[["a", "b"]] for item in ("peat_co2e", "carbon_uptake", "land_co2e")
        )
        rows |= {"Drained peat": peat, "Methane from rewetted land": whole - peat + uptake, "New forest": -uptake}
        rows["4, peat and new forest"] = whole
    rests_on = ("peat_share", "uptake_speed") if has_carbon else ()
    return {
        "table": _table(rows, "t CO2e", sums=("Agriculture", "4, peat and new forest")),
        "assumed": _assumed(contrast, *rests_on, "adoption_cost"),
        "abroad": _assumed(contrast, "foreign_co2e", "least_replacement"),
    }


def land_use(contrast: Contrast) -> Section:
    uses = contrast.section("Land")
    uses = uses[uses[["a", "b"]].max(axis=1) >= 1]
    if len(uses) < 2:
        return None
    kinds = uses["item"].str.split("_")
    names = [f"{_USES[use]} {soil}{' soil' * (soil == 'mineral')}" for use, soil in kinds]
    payments = _payments(contrast)
    on_costs = ("conversion_cost", "conversion_cost_rise", "conversion_haste", "conversion_potential", "crop_weight")
    return {
        "table": _table({name: row for name, (_, row) in zip(names, uses.iterrows(), strict=True)}, "ha"),
        "chart": figures.land_given_up(contrast.run, dict(zip(uses["item"], names, strict=True))),
        "payments": payments,
        "assumed": _assumed(contrast, "peat_share", *(on_costs if payments else ())),
    }


def _payments(contrast: Contrast) -> list[dict[str, Any]]:
    """For each conversion, a new hectare's payment in the first and the latest year in which land was converted."""
    prices = contrast.run.shadow_prices.query(f"item == 'conversion' and year <= {contrast.year}")
    paid = contrast.section("Budget").set_index("item")["b"]
    rows = []
    for name, its in prices.groupby("label", sort=False):
        rate = its.groupby("year")["value"].mean()
        ends = list(dict(rate.iloc[[0, -1]]).items())
        rows.append({"name": title(str(name)), "rates": ends, "paid": -paid[f"{CONVERSION_PAYMENT}{name}"]})
    return rows


def coast(contrast: Contrast) -> Section:
    if contrast.section("Coast").empty:
        return None
    loads = contrast.run.environment.query("indicator == 'n_to_coast'")
    first = loads[loads["year"] == loads["year"].min()].groupby("region", sort=False)["value"].sum()
    regions = contrast.regional.query("item == 'n_to_coast'").set_index("region")[["a", "b"]]
    caps = contrast.after["shadow_prices"].query("item == 'cap' and label == 'n_to_coast'")
    table = regions.assign(first=first)
    table.loc[contrast.run.info["data"]["name"]] = table.sum()
    table = (table / 1000).assign(price=caps.groupby("region")["value"].mean())
    measures = mix_of_measures(contrast)
    return {
        "regions": table.rename_axis("name").reset_index().to_dict("records"),
        "capped": len(caps) > 0,
        "chart": figures.bars("How the change comes about", list(measures), list(measures.values()), "t N a year"),
        "assumed": _assumed(
            contrast, "retention", "soil_leaching", "nitrogen_removal", "catch_crop_cost", "catch_crop_suited"
        ),
    }


def mix_of_measures(contrast: Contrast) -> dict[str, float]:
    """In t N. First each region's farmed land changes, at its load per hectare, and then what a hectare gives."""

    def by_region(tables: Tables) -> tuple[pd.DataFrame, "pd.Series[float]"]:
        land = tables["farms"].query("item == 'land'").groupby("region")["value"].sum()
        return tables["coast"].pivot_table("value", "region", "source", "sum") / 1000, land

    (before, land_before), (after, land_after) = by_region(contrast.before), by_region(contrast.after)
    on_farmed_land = before.columns.difference(["unfarmed_land", "wetlands"])
    on_less_land = before.copy()
    on_less_land[on_farmed_land] = before[on_farmed_land].mul((land_after / land_before).fillna(1.0), axis=0)
    change = (after - on_less_land).sum()
    measures = {"Land out of farming": float((on_less_land - before).to_numpy().sum() + change["unfarmed_land"])}
    measures |= {name: float(change[source]) for source, name in _MEASURES.items()}
    # A rise is no measure.
    measures = {name.removeprefix("Less ").capitalize() if kg > 0 else name: kg for name, kg in measures.items()}
    return measures | {"In all": sum(measures.values())}


def budget(contrast: Contrast) -> Section:
    items = contrast.section("Budget")
    items = items[items[["a", "b"]].abs().max(axis=1) > contrast.least_money]
    if items.empty:
        return None
    rows = {_budget_line(row["item"]): row for _, row in items.iterrows()}
    rows["In all"] = contrast.item("Welfare", "taxpayers")
    changes = contrast.run.info["scenario"]["changes"]
    guessed = [each["parameter"] for each in changes if each.get("source", "").lower().startswith("assumed")]
    return {
        "table": _table(rows, contrast.currency, sums=("In all",)),
        "assumed": _listed(each for each in guessed if each in set(items["item"])),
        "lasting": any(items["item"].str.startswith(CONVERSION_PAYMENT)),
    }


def _budget_line(item: str) -> str:
    if item.startswith(CONVERSION_PAYMENT):
        return f"Payments for {words(item.removeprefix(CONVERSION_PAYMENT))}"
    return title(_BUDGET.get(item) or name_of(item).removeprefix("the "))


def _table(rows: dict[str, "pd.Series[Any]"], unit: str, sums: tuple[str, ...] = ()) -> dict[str, Any]:
    largest = max(abs(row[side]) for row in rows.values() for side in "ab")
    # Millions of hectares would hide the few that are converted.
    factor, unit = magnitude(min(largest, 1e5) if unit == "ha" else largest, unit)
    lines = [(name, row["a"] / factor, row["b"] / factor, name in sums) for name, row in rows.items()]
    return {"unit": unit, "lines": lines, "size": largest / factor}


def _assumed(contrast: Contrast, *parameters: str) -> str:
    """Those of the parameters that the data set marks as assumed, in words."""
    return _listed(each for each in parameters if each in contrast.run.info["data"].get("assumed", ()))


def _listed(parameters: Iterable[str]) -> str:
    names = [_BUDGET.get(each) or name_of(each) for each in dict.fromkeys(parameters)]
    return in_a_row(names) if names else ""
