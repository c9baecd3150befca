"""How uncertain a built data set is: the spreads that are assumed, its estimates' errors, and the drift of its past."""

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from kram.building.builder.behaviour import known_behaviour
from kram.building.builder.draft import Draft
from kram.building.builder.fertiliser import FITS
from kram.building.statistics import Statistics
from kram.inputs.labels import select
from kram.inputs.schema import PARAMETERS, TABLES

Row = dict[Any, Any]
_COLUMNS = ["assumption", "parameter", "labels", "apart", "low_factor", "high_factor", "standard_deviation"]
_COLUMNS += ["after_years", "status", "reason"]
_HIGH_SCORE = NormalDist().inv_cdf(0.9)
# Drift is measured over changes of so many years, which outlast the weather, and stated for the horizon.
_SPAN, _HORIZON, _FEWEST_FIGURES = 5, 10, 5
# Of the logarithm. A crop that was nearly absent has changed by more, but will not go on so.
_WIDEST_DRIFT = 0.7


def add_distributions(draft: Draft, statistics: Statistics, prices_are_given: bool) -> None:
    if not statistics.has_table("distributions"):
        return
    assumed = [row for row in _assumed(draft, statistics) if row["parameter"] != "world_price" or not prices_are_given]
    rows = [*assumed, *_estimated(draft, statistics), *_drifts(draft, statistics)]
    rows += [*_drift_of_doses(draft, statistics), *_drift_of_exit(statistics)]
    draft.tables["distributions"] = pd.DataFrame(rows, columns=_COLUMNS)


def _assumed(draft: Draft, statistics: Statistics) -> Iterator[Row]:
    """The rows of the statistics' own table, as far as this country and year have their numbers."""
    for row in statistics.table("distributions").fillna({"labels": ""}).to_dict("records"):
        parameter, named = PARAMETERS[row["parameter"]], row["labels"].split()
        table = TABLES[parameter.table]
        if table.name not in draft.tables:
            continue
        rows = draft.tables[table.name]
        dropped = _labels_of(statistics.table(f"norms/{table.name}")) - _labels_of(rows) if named else set()
        labels = [label for label in named if label not in dropped]
        if named and not labels:
            continue
        values = rows.reindex(columns=[parameter.name])[parameter.name].fillna(parameter.default or 0.0)
        if pd.notna(row["standard_deviation"]) or values[select(rows, table, labels, "distributions.csv")].any():
            yield row | {"labels": " ".join(labels)}


def _labels_of(table: pd.DataFrame) -> set[str]:
    """Of the kinds that the builder drops where a country has none."""
    return {label for key in ("activity", "crop", "animal", "product") if key in table for label in table[key]}


def _estimated(draft: Draft, statistics: Statistics) -> Iterator[Row]:
    """The panel scales a group of elasticities by one factor, whose error is drawn as a factor too."""
    panel = known_behaviour(statistics) if statistics.has_table("priors") else pd.DataFrame()
    estimates = pd.DataFrame([vars(each) for each in draft.estimates])
    for row in estimates[~estimates["note"].isin(panel.index)].to_dict("records") if len(estimates) else ():
        reason = f"The standard error of the estimate. {row['note']} on {row['observations']} years"
        own = {"parameter": row["parameter"], "labels": row["labels"], "status": "derived", "reason": reason}
        yield own | {"standard_deviation": float(f"{row['standard_error']:.3g}")}
    for name, known in panel.to_dict("index").items():
        if (own_rows := estimates[estimates["note"] == name]).empty:
            continue
        parameter, error = own_rows["parameter"].iloc[0], known["standard_error"]
        source = "the estimate on the panel of countries" if known["identified"] else "what is mostly the panel's prior"
        row = {"assumption": name, "parameter": parameter, "labels": " ".join(own_rows["labels"])}
        row |= {"status": "derived" if known["identified"] else "assumed", "reason": f"The standard error of {source}"}
        if parameter == "supply_elasticity":
            yield row | _factors(math.sqrt(math.log1p((error / known["value"]) ** 2)))
        else:
            yield row | {"standard_deviation": float(f"{error:.3g}")}


def _drifts(draft: Draft, statistics: Statistics) -> Iterator[Row]:
    """An area or herd that has a price may wander as far as it did before the base year.

    Young stock follows its herd. A crop takes its land from the others, as more of all would only raise the rent.
    """
    totals, activities = statistics.table("totals").set_index("activity"), draft.tables["activities"]
    leader = {name: str(follows).split()[0] for name, follows in totals["follows"].dropna().items()}
    priced = list(activities["activity"][activities["supply_price"].notna()])
    areas = draft.national_level().filter(priced).filter(list(draft.tables["crops"]["crop"]))
    for name in priced:
        if name in leader or not (wandered := _wandered(statistics, str(totals["series"][name]))):
            continue
        deviation, method = wandered
        row = {"assumption": f"drift of {name}", "after_years": _HORIZON, "status": "derived", "reason": method}
        if name not in areas:
            herds = [name, *(each for each in activities["activity"] if leader.get(each) == name)]
            yield row | _factors(deviation) | {"parameter": "places_index", "labels": " ".join(herds)}
            continue
        yield row | _factors(deviation) | {"parameter": "normal_index", "labels": name}
        others = areas.drop(name)
        if len(others):
            giving_way = _giving_way(_factors(deviation), areas[name] / others.sum())
            reason = "The other crops with a price give up the land that it takes"
            yield row | giving_way | {"parameter": "normal_index", "labels": " ".join(others.index), "reason": reason}


def _giving_way(own: Row, relative_area: float) -> Row:
    """The other crops' factors, at which the land adds up. A crop gains more at its high than it loses at its low."""
    widest = math.exp(_HIGH_SCORE * _WIDEST_DRIFT)
    others = {end: 1 - relative_area * (factor - 1) for end, factor in own.items()}
    return {end: round(float(np.clip(factor, 1 / widest, widest)), 3) for end, factor in others.items()}


def _drift_of_doses(draft: Draft, statistics: Statistics) -> Iterator[Row]:
    """Purchases of nitrogen may wander as far as they did. Manure covers part of a dose, so doses wander less."""
    series, years = FITS["base_intensity"]
    if not (wandered := _wandered(statistics, series)):
        return
    deviation, method = wandered
    crops = draft.tables["crops"]
    doses = (draft.national_level() * draft.national_mean("base_intensity")).filter(list(crops["crop"])).sum()  # kg N
    bought_share = min(1000 * statistics.mean(series, years) / doses, 1.0)
    row = {"assumption": "drift of nitrogen doses", "labels": "", "after_years": _HORIZON, "status": "derived"}
    row |= _factors(deviation * bought_share)
    yield row | {"parameter": "nitrogen_index", "reason": f"{method}, which is {bought_share:.0%} of the doses"}
    if "nitrogen_norm" in crops and crops["nitrogen_norm"].any():
        yield row | {"parameter": "nitrogen_norm", "reason": "The norms follow what the crops need"}


def _drift_of_exit(statistics: Statistics) -> Iterator[Row]:
    """The data set carries the past's pace of exit forward, which may change as much as it did from span to span."""
    past = _past(statistics, "farms")
    if len(past) < 3:
        return
    span = int(np.clip((past.index[-1] - past.index[0]) // 3, 1, _SPAN))
    # Farms are not counted every year, so a span may begin earlier.
    start = {year: past.loc[: year - span].index[-1] for year in past.index if year - span >= past.index[0]}
    pace = {end: 1 - (past[end] / past[first]) ** (1 / (end - first)) for end, first in start.items()}
    if changes := [pace[end] - pace[first] for end, first in start.items() if first in pace]:
        reason = f"The change in the yearly fall in farms from one span of {span} years or more to the next"
        row = {"assumption": "drift of exit", "parameter": "exit_rate", "labels": "", "after_years": 1}
        row |= {"status": "derived", "reason": f"{reason}, in {past.index[0]}-{past.index[-1]}"}
        yield row | {"standard_deviation": float(f"{math.sqrt(np.mean(np.square(changes))):.3g}")}


def _past(statistics: Statistics, series: str) -> "pd.Series[float]":
    """Its figures up to the base year, by year."""
    past = statistics.recent(series, statistics.year) if statistics.has_series(series) else pd.Series(dtype=float)
    return past[past > 0]


def _wandered(statistics: Statistics, series: str) -> tuple[float, str] | None:
    """The standard deviation of the series' logarithm at the horizon, and its method. None from too few figures."""
    past = _past(statistics, series)
    span = min(_SPAN, len(past) // 2)
    changes = (past / past.set_axis(past.index + span)).dropna().apply(np.log)
    if len(past) < _FEWEST_FIGURES or changes.empty:
        return None
    deviation = min(math.sqrt((changes**2).mean() * _HORIZON / span), _WIDEST_DRIFT)
    return deviation, f"A random walk with the {span}-year changes of {series} in {past.index[0]}-{past.index[-1]}"


def _factors(deviation: float) -> Row:
    """For a factor whose logarithm has this standard deviation."""
    high = math.exp(_HIGH_SCORE * deviation)
    return {"low_factor": round(1 / high, 3), "high_factor": round(high, 3)}
