"""Fill the norms' empty cells from the statistics, as recipes.csv says."""

import numpy as np

from kram.building.builder.draft import Draft
from kram.building.statistics import Statistics
from kram.inputs.labels import select
from kram.inputs.schema import PARAMETERS, TABLES

# Years; a ratio that only wobbles is averaged over all that is known.
_LONG = 100


def apply_recipes(draft: Draft, statistics: Statistics) -> None:
    """Each recipe gives `factor * series * times / per`, times the norm's own cell if that is not empty.

    A recipe whose series has not begun is passed over, so an earlier one for the same cells stands.
    The value is held between `least` and `most`, and then counts as assumed. So does a stand-in.
    With `years` set to `rule`, each later step of the series becomes a dated change.
    """
    norms = {name: table.copy() for name, table in draft.tables.items()}
    for recipe in statistics.table("recipes").astype(object).fillna("").to_dict("records"):
        name, labels, series = recipe["parameter"], recipe["labels"].split(), recipe["series"]
        years = 1 if recipe["years"] == "rule" else int(recipe["years"])
        in_money = name in ("world_price", "land_rent")
        figures = statistics.real(series, years) if in_money else statistics.recent(series, years)
        if figures.empty or (recipe["per"] and not statistics.mean(recipe["per"], years) > 0):
            continue
        value = recipe["factor"] * figures.mean() / (statistics.mean(recipe["per"], years) if recipe["per"] else 1.0)
        value *= statistics.mean(recipe["times"], _LONG) if recipe["times"] else 1.0
        least = -np.inf if recipe["least"] == "" else recipe["least"]
        most = np.inf if recipe["most"] == "" else recipe["most"]
        found, value = value, float(np.clip(value, least, most))
        table = PARAMETERS[name].table
        chosen = select(norms[table], TABLES[table], labels, "recipes.csv")
        norm = norms[table][name][chosen]
        draft.tables[table].loc[chosen, name] = norm.fillna(1.0) * value

        first, last = figures.index[0], figures.index[-1]
        method = (
            f"{recipe['factor']:g} x {statistics.cite(series)}, {first if first == last else f'mean of {first}-{last}'}"
        )
        method += f", in prices of {statistics.year}" if in_money and first < statistics.year else ""
        method += f", per {statistics.cite(recipe['per'])}" if recipe["per"] else ""
        method += f", times the mean of {statistics.cite(recipe['times'])}" if recipe["times"] else ""
        method += f", which gives {found:.3g} and is held to {value:g}" if found != value else ""
        status = recipe["status"] if found == value and not statistics.is_stand_in(series) else "assumed"
        draft.sources.append((name, recipe["labels"], status, "; ".join(filter(None, [method, recipe["note"]]))))
        if recipe["years"] == "rule":
            steps = statistics.national(series).dropna()
            steps = steps[steps.index >= last]
            for year, before, after in zip(steps.index[1:], steps.to_numpy()[:-1], steps.to_numpy()[1:], strict=True):
                amount = {"value": recipe["factor"] * after} if np.isnan(norm).all() else {"factor": after / before}
                source = statistics.cite(series)
                draft.changes.append(
                    {"parameter": name, "labels": labels, **amount, "from": int(year), "source": source}
                )


def follow_yields(draft: Draft, statistics: Statistics, table: str) -> None:
    """The norms of by_yield.csv that belong in the table: `fixed + per_unit * yield`, at the national yield."""
    if not statistics.has_table("by_yield"):
        return
    rows, national = draft.tables[table], draft.national_mean("base_yield")
    activity = rows["activity" if "activity" in rows else TABLES[table].keys[0]]
    for name, norms in statistics.table("by_yield").set_index("activity").groupby("parameter", sort=False):
        if PARAMETERS[str(name)].table == table:
            rows[name] = activity.map(norms["fixed"] + norms["per_unit"] * national).fillna(rows[name])
            draft.sources.append((str(name), "", "assumed", "Borrowed norms that rise with the yield: by_yield.csv"))


def add_announced(draft: Draft, statistics: Statistics) -> None:
    """The paths of announced.csv that were known in the base year become dated changes."""
    if not statistics.has_table("announced"):
        return
    table = statistics.table("announced").fillna({"labels": ""})
    for _, rows in table[table["known_in"] <= statistics.year].groupby(["parameter", "labels"], sort=False):
        parameter, labels, source = rows[["parameter", "labels", "source"]].iloc[0]
        path = {f"{year:.0f}": float(value) for year, value in rows[["year", "value"]].to_numpy()}
        draft.changes.append({"parameter": parameter, "labels": labels.split(), "path": path, "source": source})
