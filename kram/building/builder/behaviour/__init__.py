"""The panel's estimates of behaviour, and what they change in a data set."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from kram.building.builder.behaviour.drift import Drift
from kram.building.builder.draft import Draft
from kram.building.countries import ABOUT
from kram.building.estimators.common import Estimate
from kram.building.statistics import Statistics
from kram.building.statistics_folder import path_of
from kram.errors import InputError, suggest
from kram.inputs.dataset import DataSet
from kram.inputs.labels import select
from kram.inputs.schema import PARAMETERS, TABLES

Entry = dict[str, Any]
_RESPONSES = ("crop_response", "herd_response", "investment_speed", "expectation_weight", "income_sensitivity")


def known_behaviour(statistics: Statistics) -> pd.DataFrame:
    """By name: the latest estimates that saw nothing after the base year, or else the priors.

    Columns: `value, standard_error, until, identified`. A prior has no `until`.
    Statistics with norms of their own get only those that they name in `from_panel`, and only if identified.
    """
    priors = _named(statistics, "priors").set_index("name")
    known = pd.DataFrame({"value": priors["prior"], "standard_error": priors["prior_error"]})
    known = known.assign(until=np.nan, identified=0.0)
    if statistics.has_table("behaviour"):
        dated = _named(statistics, "behaviour").sort_values("until")
        dated = dated[dated["until"] <= statistics.year]
        known.update(dated.drop_duplicates("name", keep="last").set_index("name"))
        for name in known.index[~known["value"].between(priors["least"], priors["most"])]:
            bounds = f"{priors['least'][name]:g} to {priors['most'][name]:g}"
            cause = f"{name} is {known['value'][name]:g}, and priors.csv allows {bounds}"
            raise InputError(f"{path_of(statistics.folder, 'behaviour')}: {cause}. Correct it.")
    if statistics.about.panel:
        for name in sorted(set(statistics.about.from_panel) - set(known.index)):
            raise InputError(
                f'{statistics.folder / ABOUT}, from_panel: "{name}" is unknown. {suggest(name, known.index)}'
            )
        return known[known.index.isin(statistics.about.from_panel) & (known["identified"] > 0)]
    return known


def _named(statistics: Statistics, name: str) -> pd.DataFrame:
    """The table. A misspelt name in it would leave the prior or the norm standing without a word."""
    table, known = statistics.table(name), [*_RESPONSES, *Drift.NAMES]
    for each in table["name"][~table["name"].isin(known)]:
        cause = f'column name: "{each}" is unknown'
        raise InputError(f"{path_of(statistics.folder, name)}, {cause}. {suggest(each, known)}")
    return table


def responses(data: DataSet, values: Mapping[str, float]) -> Iterator[tuple[str, Entry]]:
    """For each of the values that holds in all years: its name, and the change that it makes."""
    activities, animals = data.tables["activities"].query("supply_price != ''"), data.tables["animals"]
    is_herd = activities["activity"].isin(animals["animal"])
    own_price = activities["activity"]
    changes = {
        "crop_response": ("supply_elasticity", "factor", own_price[~is_herd]),
        "herd_response": ("supply_elasticity", "factor", own_price[is_herd]),
        "investment_speed": ("investment_speed", "value", animals["animal"][animals["investment_speed"] > 0]),
        "expectation_weight": ("expectation_weight", "value", None),
        "income_sensitivity": ("income_sensitivity", "value", None),
    }
    for name, (parameter, kind, labels) in changes.items():
        if name in values and (labels is None or len(labels)):
            yield name, {"parameter": parameter, "labels": [] if labels is None else list(labels), kind: values[name]}


def apply_behaviour(draft: Draft, statistics: Statistics) -> None:
    """The responses go into the tables, and the drift into the dated changes."""
    if not statistics.has_table("priors") or (known := known_behaviour(statistics)).empty:
        return
    data = draft.as_data_set(statistics)
    values = {str(name): float(value) for name, value in known["value"].items()}
    for name, change in responses(data, values):
        parameter, labels = change["parameter"], change["labels"]
        table = TABLES[PARAMETERS[parameter].table]
        rows = draft.tables[table.name]
        chosen = select(rows, table, labels, "priors.csv")
        rows.loc[chosen, parameter] = change.get("value", rows[parameter][chosen] * values[name])
        draft.sources.append((parameter, " ".join(labels), *_mark(name, known)))
        error = known["standard_error"][name]
        if "factor" in change:
            _scale_long_run(draft, labels, values[name])
            for label, value in rows.loc[chosen, ["activity", parameter]].to_numpy():
                draft.estimates.append(Estimate(parameter, label, value, error * value / values[name], note=name))
        else:
            draft.estimates.append(Estimate(parameter, " ".join(labels), values[name], error, note=name))
    drifts = "; ".join(_mark(name, known)[1] for name in Drift.NAMES if name in values)
    draft.changes += [
        change | {"source": f"{change['source']}. {drifts}"} for change in Drift(data, statistics).changes(values)
    ]


def _scale_long_run(draft: Draft, activities: list[str], factor: float) -> None:
    """A target for the long run keeps its ratio to the first year's."""
    if "long_run" in draft.tables:
        targets = draft.tables["long_run"]
        targets.loc[targets["activity"].isin(activities), "long_run_elasticity"] *= factor
        for name in targets["activity"][targets["activity"].isin(activities)]:
            draft.remark("long_run_elasticity", name, f"times {factor:.3g}, as the first year's")


def _mark(name: str, known: pd.DataFrame) -> tuple[str, str]:
    """The status and source for sources.csv."""
    value, error, until, identified = known.loc[[name], ["value", "standard_error", "until", "identified"]].iloc[0]
    if np.isnan(until):
        return "assumed", f"{name} {value:.3g}, the prior, as no estimate is so early; standard error {error:.2g}"
    how = "estimated on" if identified else "mostly the prior, as it is not identified by"
    source = f"{name} {value:.3g}, {how} the panel of countries up to {until:.0f}; standard error {error:.2g}"
    return "derived" if identified else "assumed", source
