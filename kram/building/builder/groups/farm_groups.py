"""Farm counts, areas and herds by region, type and size: the closest to a prior that meet the published totals."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from kram.arrays import Array, Mask, shares
from kram.building.builder.draft import OCCUPANCY, Draft
from kram.building.entropy import closest_to_prior
from kram.building.statistics import Statistics

Totals = Iterator[tuple[Array | Mask, float]]
ENTROPY = "Minimum cross entropy from an assumed prior, under"
# A group that a rule on land holds back lies this far within it, so that rounding cannot break the rule.
_RULE_MARGIN = 1.01


def add_groups(draft: Draft, statistics: Statistics) -> None:
    tables = draft.tables
    farms, base, activities = tables["farms"], tables["base_year"], list(tables["activities"]["activity"])
    crop = np.isin(activities, tables["crops"]["crop"])
    groups = FarmGroups(farms, statistics)
    farms["farm_count"] = counts = groups.counts()
    output = _standard_output(tables).reshape(len(farms), -1)
    base["base_level"] = groups.levels(counts, activities, crop, output, _land_rules(tables)).ravel()
    base["base_places"] = (base["base_level"] / OCCUPANCY).where(~np.tile(crop, len(farms)))
    tables["base_year"] = base[base["base_level"] > 0].reset_index(drop=True)
    by_type_and_size = "Eurostat's shares by type and size (ef_m_farmleg)"
    by_type_and_size += ", and the herds by size in herd_sizes.csv" if statistics.has_table("herd_sizes") else ""
    draft.sources += [
        ("farm_count", "", "derived", f"{ENTROPY} {statistics.cite('farms')} and {by_type_and_size}"),
        ("base_places", "", "assumed", f"Houses are {OCCUPANCY:.0%} full; crops have no places"),
    ]
    for row in statistics.table("totals").fillna({"spread_by": ""}).to_dict("records"):
        split = f", split over regions as {statistics.cite(row['spread_by'])}," if row["spread_by"] else ""
        source = f"{ENTROPY} {row['factor']:g} x {statistics.cite(row['series'])}{split} and {by_type_and_size}"
        draft.sources.append(("base_level", row["activity"], "derived", source))


def _land_rules(tables: dict[str, pd.DataFrame]) -> Array:
    """By rule and activity, what a hectare adds to a group's spare fallow and to its spare room for catch crops."""
    settings, activities = tables["settings"], tables["activities"]["activity"]
    defaults = {"fallow": 0.0, "green_cover": 0.0, "catch_crop_need": 0.0, "catch_crop_suited": 1.0}
    crops = tables["crops"].set_index("crop").reindex(columns=list(defaults)).fillna(defaults)
    room = crops["catch_crop_suited"] * (1 - crops["green_cover"])
    fallow = crops["fallow"] + room * settings["catch_crop_fallow"].item()
    spare_fallow = fallow - settings["set_aside_share"].item() * _RULE_MARGIN
    spare_room = room - crops["catch_crop_need"] * _RULE_MARGIN
    return np.array([spare.reindex(activities).fillna(0.0) for spare in (spare_fallow, spare_room)])


def _standard_output(tables: dict[str, pd.DataFrame]) -> Array:
    """For each row of base_year, the value of its output less that of the young stock bought in."""
    base, products = tables["base_year"], tables["products"].set_index("product")
    price = products["world_price"]

    def money_value(flows: pd.DataFrame, column: str) -> "pd.Series[float]":
        return (
            base["activity"]
            .map((flows[column] * flows["product"].map(price)).groupby(flows["activity"]).sum())
            .fillna(0)
        )

    main = base["activity"].map(tables["activities"].set_index("activity")["main_product"]).map(price).fillna(0)
    young = tables["input_needs"][tables["input_needs"]["product"].map(products["unit"]) == "head"]
    return (
        base["base_yield"] * main + money_value(tables["by_products"], "by_product") - money_value(young, "input_need")
    ).to_numpy()


class FarmGroups:
    """Statistics Denmark gives the totals. Eurostat counts other farms, so only its shares are used."""

    def __init__(self, farms: pd.DataFrame, statistics: Statistics) -> None:
        self._statistics = statistics
        self._totals = statistics.table("totals").set_index("activity").to_dict("index")
        farms = farms[["region", "farm_type", "size"]].merge(statistics.table("regions"), how="left")
        self._farms = farms.merge(statistics.table("prior_farms"), how="left")
        # Several of the model's sizes may share one of Eurostat's.
        classes = (
            dict(statistics.table("sizes")[["size", "survey_class"]].to_numpy())
            if statistics.has_table("sizes")
            else {}
        )
        self._farms["survey_class"] = self._farms["size"].replace(classes)

    def counts(self) -> Array:
        in_region = self._regional("farms", self._statistics.mean("farms"))
        prior = self._farms["region"].map(in_region) * self._type_share("holdings") * self._farms["share_of_farms"]

        def totals() -> Totals:
            everyone = np.ones(len(self._farms))
            yield from ((self._is("region", region), total) for region, total in in_region.items())
            yield from self._type_totals("holdings", everyone)
            yield from self._size_totals("holdings", everyone)
            for herds in self._herd_sizes():
                groups = self._is("farm_type", herds["farm_type"]) & self._is("size", herds["size"])
                yield groups, herds["share_of_type"] * self._statistics.mean(herds["keepers"])

        return _fit(self._following_the_herds(prior.to_numpy(), in_region), totals())

    def _following_the_herds(self, prior: Array, in_region: "pd.Series[float]") -> Array:
        """A region has the share of the farms with sizeable herds that it has of the animals.

        The survey's shares by type also count those with a few head, so they only decide how many small farms remain.
        """
        farms, followed = self._farms, prior.copy()
        for herds in self._herd_sizes():
            head = sum(self._head(activity, in_region) for activity in herds["activities"].split())  # farm
            of_type = self._is("farm_type", herds["farm_type"])
            sizeable = of_type & self._is(
                "survey_class", farms["survey_class"][self._is("size", herds["size"])].iloc[0]
            )
            for size in farms["size"][sizeable].unique():
                groups = of_type & self._is("size", size)
                followed[groups] = prior[groups].sum() * shares(np.asarray(head)[groups])
            for region in in_region.index:
                here = of_type & self._is("region", region)
                small, too_many = here & ~sizeable, (prior - followed)[here].sum()
                followed[small] += max(too_many, 0.0) * shares(prior[small])
        return followed

    def _head(self, activity: str, in_region: "pd.Series[float]") -> Array:
        """For each group, an even share of its region's animals. Those of a larger part are divided as its farms."""
        key, published = self._published(activity)
        farms_here = self._farms["region"].map(in_region)
        share_of_place = farms_here / farms_here.groupby(self._farms[key]).transform("sum")
        return np.asarray(self._farms[key].map(published).fillna(0.0) * share_of_place)

    def _published(self, activity: str) -> tuple[str, "pd.Series[float]"]:
        """The column that names the places for which the activity has totals, and those totals."""
        row = self._totals[activity]
        national = row["factor"] * self._statistics.mean(row["series"])
        published = self._regional(row["spread_by"] if pd.notna(row["spread_by"]) else row["series"], national)
        return "region" if published.index.isin(self._farms["region"]).all() else "part_of", published

    def levels(self, counts: Array, activities: list[str], crop: Mask, output: Array, rules: Array) -> Array:
        """By farm and activity, with `levels @ rule >= 0` for each group and each of the rules.

        `output` is the value of a hectare or head, which decides the size class.
        """
        farms, statistics = self._farms, self._statistics
        land = counts * farms["land_per_farm"].to_numpy()
        weights = statistics.table("prior_activities").set_index("activity").loc[activities]
        by_type, by_size = (weights[list(farms[column])].to_numpy().T for column in ("farm_type", "size"))
        # Crops follow the land. Herds follow their weights alone within a region, and the land between regions.
        regional_land = pd.Series(land).groupby(farms["region"]).transform("sum").to_numpy()
        prior = by_type * by_size * np.where(crop, land[:, None], regional_land[:, None])
        sums: list[tuple[Array | Mask, float]] = []
        for column, activity in enumerate(activities):
            key, published = self._published(activity)
            for place in farms[key].unique():
                cells = np.outer(self._is(key, place), np.arange(len(activities)) == column)
                total = published.get(place, 0.0)
                prior[cells] = shares(prior[cells]) * total
                sums.append((cells, total))
        hectares = np.broadcast_to(crop, prior.shape).astype(np.float64)
        sums += [*self._type_totals("land", hectares), *self._size_totals("output", output)]
        for herds in self._herd_sizes():
            beyond_its_share = self._is("size", herds["size"]) - statistics.mean(herds["share_of_head"])  # farm
            sums.append((np.outer(beyond_its_share, np.isin(activities, herds["activities"].split())), 0.0))
        # Holding one group to a rule takes from the others, so a group once held stays held.
        held = np.zeros((len(farms), len(rules)), dtype=bool)
        while True:
            on_the_rule = [(np.outer(np.eye(len(farms))[group], rules[rule]), 0.0) for group, rule in np.argwhere(held)]
            levels = _fit(prior, iter([*sums, *on_the_rule]))
            if not (short := (levels @ rules.T < 0) & ~held).any():
                return levels
            held |= short

    def _herd_sizes(self) -> list[dict[Hashable, Any]]:
        """For a size class and kind of animal: the series of its keepers, and of its share of the head."""
        statistics = self._statistics
        return statistics.table("herd_sizes").to_dict("records") if statistics.has_table("herd_sizes") else []

    def _is(self, column: str, label: object) -> Mask:
        return np.asarray(self._farms[column].to_numpy() == label)

    def _regional(self, series: str, national: float) -> "pd.Series[float]":
        """The national figure, split as in the latest year with regional ones."""
        figures = self._statistics.by_region(series)
        return figures * national / figures.sum()

    def _type_share(self, measure: str) -> Array:
        """For each group, its type's share in its part of the country."""
        table = pd.DataFrame(
            {kind: self._statistics.by_region(f"{measure}_{kind}") for kind in self._farms["farm_type"].unique()}
        )
        share = table.div(table.sum(axis=1), axis=0)
        return np.array(
            [share[kind][part] for part, kind in zip(self._farms["part_of"], self._farms["farm_type"], strict=True)]
        )

    def _type_totals(self, measure: str, amount: Array) -> Totals:
        share = self._type_share(measure)
        for group in np.flatnonzero(~self._farms.duplicated(["part_of", "farm_type"])):
            part, kind = self._farms["part_of"][group], self._farms["farm_type"][group]
            yield (amount.T * self._is("part_of", part) * (self._is("farm_type", kind) - share[group])).T, 0.0

    def _size_totals(self, measure: str, amount: Array) -> Totals:
        sizes = self._farms["survey_class"].unique()
        published = shares(np.array([self._statistics.mean(f"{measure}_{size}") for size in sizes]))
        for size, share in zip(sizes, published, strict=True):
            yield (amount.T * (self._is("survey_class", size) - share)).T, 0.0


def _fit(prior: Array, totals: Totals) -> Array:
    weights, sums = zip(*totals, strict=True)
    return closest_to_prior(prior, np.array(weights, dtype=np.float64), np.array(sums))
