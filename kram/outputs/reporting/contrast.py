"""What a report says in numbers: one year of a run against the baseline's, or against the run's own base year."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from kram.inputs.schema import FARM
from kram.outputs.comparison import in_common, shared_years, side_by_side
from kram.outputs.national import SERIES, Tables, totals
from kram.outputs.numbers import words
from kram.outputs.present_value import CLIMATE, can_be_summed, present_values
from kram.outputs.results import Results

# The shadow prices that belong to a rule.
_RULES = {
    "cap": "Cap on {}",
    "nitrogen_quota": "Nitrogen quota",
    "harmony": "Limit on manure per hectare",
    "set_aside": "Set-aside",
    "green_cover": "Green cover",
    "catch_crops": "Catch crops",
    "quota": "Quota for {}",
}
# A lower shadow price is the solver's rounding.
_BINDS = 1e-4
# In percent: a smaller change is called none.
NO_CHANGE = 0.05
# As a share of farm income: a smaller sum of money is called none.
_ROUNDING = 1e-6


def differs(row: "pd.Series[Any]") -> bool:
    return bool(abs(row["difference"]) > NO_CHANGE / 100 * abs(row["a"]))


@dataclass(frozen=True)
class Contrast:
    """In every table, `a` is the reference and `b` the run."""

    run: Results
    baseline: Results | None
    year: int
    before: Tables
    after: Tables

    @classmethod
    def of(cls, run: Results, baseline: Results | None, year: int | None) -> "Contrast":
        def one_year(results: Results, chosen: int) -> Tables:
            return {name: table[table["year"] == chosen] for name, table in results.items() if "year" in table}

        year = shared_years(baseline or run, run, year)[-1]
        before = one_year(baseline, year) if baseline else one_year(run, run.info["years"][0])
        return cls(run, baseline, year, before, one_year(run, year))

    @property
    def currency(self) -> str:
        return str(self.run.info["data"]["currency"])

    @property
    def reference(self) -> str:
        return "the baseline" if self.baseline else str(self.run.info["years"][0])

    def totals(self, by: Sequence[str] = ()) -> pd.DataFrame:
        return side_by_side(*in_common(totals(self.before, by), totals(self.after, by)), [*by, *SERIES])

    @cached_property
    def national(self) -> pd.DataFrame:
        return self.totals()

    @cached_property
    def regional(self) -> pd.DataFrame:
        return self.totals(["region"])

    def section(self, name: str) -> pd.DataFrame:
        return self.national[self.national["section"] == name]

    def item(self, section: str, item: str) -> "pd.Series[float]":
        return self.national.iloc[self._positions[section, item]]

    @cached_property
    def _positions(self) -> dict[tuple[str, str], int]:
        series = self.national[["section", "item"]].to_numpy()
        return {(section, item): position for position, (section, item) in enumerate(series)}

    def moves(self, section: str, item: str) -> bool:
        return differs(self.item(section, item))

    @property
    def least_money(self) -> float:
        """A smaller sum is rounding."""
        return _ROUNDING * abs(self.item("Farms", "income")["a"])

    @cached_property
    def of_land(self) -> list[str]:
        """Those of the indicators `land_co2e` and `n_to_coast` that the data set has the tables for."""
        carbon = self.section("Inventory").query("item == '4'")[["a", "b"]].to_numpy().any()
        return [item for item, has in (("land_co2e", carbon), ("n_to_coast", len(self.section("Coast")))) if has]

    @cached_property
    def cut_at_home(self) -> float:
        """The fall in t CO2e, with the carbon of peat and forest."""
        gases = self.section("Environment")
        return -float(gases["difference"][gases["item"].isin(CLIMATE)].sum())

    @cached_property
    def present_values(self) -> dict[str, float]:
        """By item, the discounted differences from the baseline up to the year. Empty where they cannot be summed."""
        if not self.baseline or not can_be_summed(self.baseline, self.run):
            return {}
        years = [year for year in self.run.info["years"] if year in self.baseline.info["years"]]
        sums = present_values(self.baseline, self.run, years).query(f"year == {self.year}")
        return dict(zip(sums["item"], sums["difference"], strict=True))

    @cached_property
    def income_per_farm(self) -> pd.DataFrame:
        """By type and size, with the run's number of farms."""
        keys = ["farm_type", "size"]

        def per_farm(tables: Tables) -> pd.DataFrame:
            sums = tables["farms"].pivot_table("value", keys, "item", "sum", sort=False)
            return sums.assign(value=sums["income"] / sums["count"]).query("count > 0").reset_index()

        after = per_farm(self.after)
        return side_by_side(per_farm(self.before), after, keys).merge(after[[*keys, "count"]])

    @cached_property
    def causes(self) -> dict[str, float]:
        """The change in t CO2e: first herds change, then feeding, then technology, and the rest is in the fields."""

        def herds(tables: Tables) -> pd.DataFrame:
            gases = tables["livestock_emissions"].pivot_table("value", "animal", "item", "sum")
            gases = gases.reindex(columns=["emitted", "avoided"])
            heads = tables["levels"].groupby("activity")["value"].sum().reindex(gases.index)
            return gases.assign(heads=heads, untreated=gases["emitted"] + gases["avoided"])

        a, b = herds(self.before).align(herds(self.after), fill_value=0.0)
        as_fed_before = (b["heads"] * a["emitted"] / a["heads"]).where(a["heads"] > 0, b["emitted"])
        as_treated_before = (b["untreated"] * a["emitted"] / a["untreated"]).where(a["untreated"] > 0, b["emitted"])
        return {
            "number of animals": as_fed_before.sum() - a["emitted"].sum(),
            "feeding": as_treated_before.sum() - as_fed_before.sum(),
            "technology": b["emitted"].sum() - as_treated_before.sum(),
            "fields": self.item("Environment", "co2e")["difference"] - (b["emitted"].sum() - a["emitted"].sum()),
        }

    @cached_property
    def rules(self) -> list[dict[str, object]]:
        """Each rule that binds in either: the share of the land where it does, and its mean shadow price there."""
        found = {side: _binding(tables) for side, tables in (("b", self.after), ("a", self.before))}
        return [
            {"name": _RULES[item].format(words(label)), "unit": unit}
            | {side: rules.get((item, label, unit)) for side, rules in found.items()}
            for item, label, unit in found["b"] | found["a"]
        ]


def _binding(tables: Tables) -> dict[tuple[str, str, str], dict[str, float]]:
    land = tables["farms"].query("item == 'land'").set_index(list(FARM))["value"].rename("land")
    prices = tables["shadow_prices"].join(land, on=list(FARM))
    prices = prices[prices["item"].isin(list(_RULES)) & (prices["value"] > _BINDS) & (prices["land"] > 0)]
    return {
        (str(item), str(label), str(unit)): {
            "share": 100 * rows["land"].sum() / land.sum(),
            "price": (rows["value"] * rows["land"]).sum() / rows["land"].sum(),
        }
        for (item, label, unit), rows in prices.groupby(["item", "label", "unit"], sort=False)
    }
