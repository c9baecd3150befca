"""Farm groups by region and size from the farm structure surveys, with the national areas and herds spread on them."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

from kram.arrays import Array, ratio
from kram.building.builder.draft import OCCUPANCY, Draft
from kram.building.statistics import DEFLATOR, Statistics
from kram.building.statistics_folder import ALL_SIZES, SURVEY_MEASURES, path_of
from kram.errors import InputError, KramWarning

# The supply elasticity of a crop that keeps its area.
HELD = 0.01
# A figure stands in for a missing one for this many years.
_STANDS_IN = 6
# Shares below which a crop is left to the rest of the land, a group is left out, and a group goes without an activity.
_LEAST_OF_LAND, _LEAST_GROUP, _LEAST_CELL = 0.002, 0.001, 0.002
# The fastest that a size class is taken to change in a year, and the least that its farms close.
_FASTEST, _LEAST_EXIT = 0.08, 0.005
# A class with this share of one survey cannot be missing from the next. The crops may pass all the land by this much.
_LARGE_CLASS, _MOST_EXCESS = 0.1, 0.1
_ROUNDS = 50
_SURVEY = "the farm structure surveys in survey.csv"


class Survey:
    """The surveys up to the base year. The sizes are those of the norms, in rising order."""

    def __init__(self, statistics: Statistics) -> None:
        table = statistics.table("survey").set_index(["item", "region", "size"]).rename(columns=int).sort_index(axis=1)
        table = table[[year for year in table.columns if int(year) <= statistics.year]]
        table = table.dropna(how="all").reset_index(["region", "size"])
        is_national = table["region"] == statistics.nation
        self._of_the_nation, self._of_regions = table[is_national].drop(columns="region"), table[~is_national]
        self._nation, self._year, self._breaks = statistics.nation, statistics.year, statistics.flagged("farms")
        self.sizes = list(statistics.table("norms/farms")["size"])
        for fault in self._gaps():
            raise InputError(f"{path_of(statistics.folder, 'survey')}: {fault}")
        by_region = [self._regional(item)["region"] for item in SURVEY_MEASURES]
        is_regional = statistics.with_regions and all(len(each) for each in by_region)
        self.regions = list(by_region[0].unique()) if is_regional else [self._nation]

    def _gaps(self) -> Iterator[str]:
        """Counting an empty cell as zero only does for a class that was small in the survey before."""
        for item in SURVEY_MEASURES:
            figures = self._national(item)
            if not figures.to_numpy().any():
                yield f"has no {item} by size for {self._nation} up to {self._year}. Add them, or start later."
            elif len(figures.columns) > 1:
                before, latest = (figures[year] for year in figures.columns[-2:])
                for size in figures.index[(latest == 0) & (before > _LARGE_CLASS * before.sum())]:
                    yield f"has no {item} for the size {size} in {latest.name}. Fill in that survey, or leave it out."

    def _national(self, item: str) -> pd.DataFrame:
        """By size and survey. A suppressed cell counts as zero."""
        rows = self._of_the_nation[self._of_the_nation.index == item]
        return rows.set_index("size").reindex(self.sizes).dropna(axis=1, how="all").fillna(0.0)

    def _regional(self, item: str) -> pd.DataFrame:
        return self._of_regions[self._of_regions.index == item]

    def growth(self) -> Array | None:
        """By size: the yearly change in the number of farms, over the last two spans between surveys with no break."""
        counts = self._national("farms")
        spans = [
            (first, last)
            for first, last in zip(counts.columns[:-1], counts.columns[1:], strict=True)
            if not any(int(first) < year <= int(last) for year in self._breaks)
        ][-2:]
        if not spans:
            return None
        change = np.prod([ratio(counts[last].to_numpy(), counts[first].to_numpy(), 1.0) for first, last in spans], 0)
        years = sum(int(last) - int(first) for first, last in spans)
        return np.asarray(np.clip(change ** (1 / years) - 1, -_FASTEST, _FASTEST))

    def by_size(self, item: str, growth: Array) -> Array:
        """The latest figures, carried on to the base year with the number of farms in each class."""
        figures = self._national(item)
        if figures.columns.empty:
            return np.zeros(len(self.sizes))
        return np.asarray(figures.iloc[:, -1].to_numpy() * (1 + growth) ** (self._year - int(figures.columns[-1])))

    def by_region(self, item: str, sizes: list[str]) -> Array:
        """By region and size, from the latest survey that has the item."""
        if self.regions == [self._nation]:
            return np.ones((1, len(sizes)))
        rows = self._regional(item).dropna(axis=1, how="all")
        if rows.empty:
            return np.full((len(self.regions), len(sizes)), float(len(self.regions) == 1))
        places = zip(rows["region"], rows["size"], strict=True)
        latest = dict(zip(places, rows.iloc[:, -1].fillna(0.0), strict=True))
        return np.array([[latest.get((region, size), 0.0) for size in sizes] for region in self.regions])

    def measure(self, item: str, growth: Array) -> Array:
        """By region and size: the regions' shares of each size's farms, land or livestock units."""
        regional = self.by_region(item, self.sizes)
        return ratio(regional, regional.sum(axis=0)) * self.by_size(item, growth)


def regions(statistics: Statistics) -> list[str]:
    return Survey(statistics).regions


def add_groups(draft: Draft, statistics: Statistics) -> None:
    """Each activity is spread over sizes and over regions as in the latest survey, and scaled to the base year."""
    tables, survey = draft.tables, Survey(statistics)
    farms, base = tables["farms"], tables["base_year"]
    observed = survey.growth()
    growth = -farms["exit_rate"].to_numpy()[: len(survey.sizes)] if observed is None else observed
    counts, land, units = (survey.measure(item, growth) for item in SURVEY_MEASURES)  # region, size
    exists = (counts > 0) & (land / land.sum() + units / units.sum() > _LEAST_GROUP)
    counts = _scaled_counts(counts * exists, growth, statistics)

    crops, totals, levels = set(tables["crops"]["crop"]), statistics.table("totals").set_index("activity"), []
    for activity, national in _national_levels(draft, statistics).items():
        item, prior = totals["surveyed_as"][str(activity)], (land if activity in crops else units) * exists
        in_region = survey.by_region(item, [ALL_SIZES])[:, 0]
        levels.append(national * _spread(prior, in_region, survey.by_size(item, growth)))
    base["base_level"] = np.stack(levels, axis=-1).ravel()
    base["base_places"] = (base["base_level"] / OCCUPANCY).where(~base["activity"].isin(crops))
    tables["base_year"] = base[base["base_level"] > 0].reset_index(drop=True)
    farms["farm_count"] = counts.ravel()
    tables["farms"] = farms[(np.sum(levels, axis=0) > 0).ravel()].reset_index(drop=True)
    draft.sources += [
        (
            "farm_count",
            "",
            "derived",
            f"{statistics.cite('farms')}, split and carried on as in {_SURVEY}, with no rise in all",
        ),
        ("base_places", "", "assumed", f"Houses are {OCCUPANCY:.0%} full; crops have no places"),
    ]
    draft.drop_idle_activities()
    if observed is not None:
        _exit_and_growth(draft, survey.sizes, growth)
    _hold_unpriced_crops(draft, statistics)
    _close_young_stock(draft)


def _scaled_counts(counts: Array, growth: Array, statistics: Statistics) -> Array:
    """Scaled so that, carried back to the year of the latest national count, they meet it. They never exceed it."""
    latest = statistics.recent("farms")
    then = counts / (1 + growth) ** (statistics.year - latest.index[-1])
    return np.asarray(counts * latest.iloc[-1] / max(then.sum(), counts.sum()))


def _national_levels(draft: Draft, statistics: Statistics) -> "pd.Series[float]":
    """By activity. One crop takes the land that the others leave, with the crops that are too small to matter."""
    totals = statistics.table("totals").set_index("activity").loc[draft.tables["activities"]["activity"]]
    levels = pd.Series(0.0, totals.index)
    for activity, series, factor in totals[["series", "factor"]].itertuples():
        if statistics.is_current(series, _STANDS_IN):
            latest = statistics.recent(series)
            levels[activity] = factor * latest.iloc[-1]
            source = f"{factor:g} x {statistics.cite(series)} of {latest.index[-1]}, spread as in {_SURVEY}"
            draft.sources.append(("base_level", activity, "derived", source))
    for rest in totals.index[totals["takes_the_rest"] == 1]:
        land, others = levels[rest], totals.index.isin(draft.tables["crops"]["crop"]) & (totals.index != rest)
        levels[others & (levels < _LEAST_OF_LAND * land)] = 0.0
        left = land - levels[others].sum()
        if left < -_MOST_EXCESS * land:
            doubt = f"the crops sum to {land - left:,.0f} ha, and {totals['series'][rest]} gives {land:,.0f} in all"
            warnings.warn(f"{statistics.folder}: {doubt}. Check their units.", KramWarning, stacklevel=2)
        levels[rest] = left if left > _LEAST_OF_LAND * land / 10 else 0.0
        draft.remark("base_level", rest, "less all the other crops")
    return levels


def _spread(prior: Array, by_region: Array, by_size: Array) -> Array:
    """Shares by region and size that follow the prior as far as the two margins allow (proportional fitting)."""
    cells = prior
    for _ in range(_ROUNDS):
        for margin, axis in ((by_size[None, :], 0), (by_region[:, None], 1)):
            fitted = ratio(cells, cells.sum(axis=axis, keepdims=True)) * margin
            cells = fitted / fitted.sum() if fitted.any() else cells / cells.sum()
    cells = cells * (cells > _LEAST_CELL * cells.max())
    return np.asarray(cells / cells.sum())


def _exit_and_growth(draft: Draft, sizes: list[str], growth: Array) -> None:
    """A class that holds its number or grows is fed from the one below. Counts cannot show more moves than that."""
    farms = draft.tables["farms"]
    counts = farms.groupby("size")["farm_count"].sum().reindex(sizes, fill_value=0.0).to_numpy()
    leaving, growing = np.zeros(len(sizes)), np.zeros(len(sizes))
    for size in reversed(range(len(sizes))):
        leaving[size] = max(-growth[size] - growing[size], _LEAST_EXIT)
        entrants = (growth[size] + growing[size] + leaving[size]) * counts[size]
        if size and counts[size - 1]:
            growing[size - 1] = np.clip(entrants / counts[size - 1], 0.0, _FASTEST)
    farms["exit_rate"] = farms["size"].map(dict(zip(sizes, leaving, strict=True)))
    steps = pd.DataFrame({"size": sizes[:-1], "to_size": sizes[1:], "transition_rate": growing[:-1]})
    groups = farms[["region", "farm_type", "size"]]
    moves = groups.merge(steps[steps["transition_rate"] > 1e-6]).merge(groups.rename(columns={"size": "to_size"}))
    source = f"The change in each size class in {_SURVEY}, with at least {_LEAST_EXIT:.1%} closing a year"
    draft.sources.append(("exit_rate", "", "derived", source))
    if len(moves):
        draft.tables["transitions"] = moves
        draft.sources.append(("transition_rate", "", "derived", source))


def _hold_unpriced_crops(draft: Draft, statistics: Statistics) -> None:
    """A crop for which the country publishes no price is valued at the reference price, and keeps its area."""
    activities, recipes = draft.tables["activities"], statistics.table("recipes").query("parameter == 'world_price'")
    series = {product: name for labels, name in recipes[["labels", "series"]].to_numpy() for product in labels.split()}
    for row, crop, product in activities[["activity", "supply_price"]].dropna().itertuples():
        name = series.get(product, DEFLATOR)
        if crop in set(draft.tables["crops"]["crop"]) and not statistics.is_current(name, statistics.year):
            activities.loc[row, ["supply_price", "supply_elasticity"]] = [None, HELD]
            draft.sources += [
                ("supply_elasticity", crop, "assumed", f"It keeps its area, as the country has no {name}"),
                ("world_price", product, "assumed", f"The country has no {statistics.cite(name)}"),
            ]


def _close_young_stock(draft: Draft) -> None:
    """The herds use exactly the young stock that they raise, where its market is internal."""
    tables, level = draft.tables, draft.national_level()
    main = tables["activities"].set_index("activity")["main_product"]
    by_products, needs = tables["by_products"], tables["input_needs"]
    made = (level * draft.national_mean("base_yield")).groupby(main).sum()
    beside = (by_products["by_product"] * by_products["activity"].map(level)).groupby(by_products["product"]).sum()
    used = (needs["input_need"] * needs["activity"].map(level)).groupby(needs["product"]).sum()
    internal = tables["products"].query("market == 'internal'")["product"]
    for product in used.index.intersection(pd.Index(internal)):
        factor = (made.get(product, 0.0) + beside.get(product, 0.0)) / used[product]
        needs.loc[needs["product"] == product, "input_need"] *= factor
        draft.sources.append(("input_need", product, "assumed", f"{factor:.2f} x round figures, to use all raised"))
