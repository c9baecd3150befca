"""The report on ranges."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from kram.inputs.schema import PARAMETERS
from kram.outputs.charts import BLUE, GREY, ORANGE, PANEL, label_years
from kram.outputs.numbers import in_a_row, magnitude, title, words
from kram.outputs.present_value import COST_PER_TONNE
from kram.outputs.reporting.page import write_page
from kram.outputs.reporting.svg import chart
from kram.studies.uncertainty.results import Uncertainty
from kram.studies.uncertainty.spread import FEWEST_DRAWS
from kram.studies.uncertainty.wording import TOO_NARROW, Rounding, Row, name_of, off_centre, plain, share, what_matters

_EXPLAINED = ("co2e", "n_leaching", "income", "welfare", "farms", COST_PER_TONNE)
_BARS, _HERDS_DRAWN, _ROWS, _LONGEST_NAME = 5, 3, 6, 46


def uncertainty_page(found: Uncertainty, year: int | None, path: Path) -> None:
    headlines, influences, ranges = found.headlines(year), found.influences(year), found.ranges
    info, year = found.info, int(headlines["year"].iloc[0])
    paired, main = info["question"]["is_paired"], headlines.to_dict("records")
    details = _details(found, year)

    moving = [row for row in main if row["lower"] + row["higher"] or not paired]
    shown: list[tuple[str, Row]] = []
    shown += [(_heading(row["result"]), row) for row in moving if row["result"] != COST_PER_TONNE]
    shown += [(title(row["item"]), row) for row in details.get("Herds", [])[:_HERDS_DRAWN]]
    paths = []
    for heading, row in shown:
        own = ranges[(ranges["section"] == row["section"]) & (ranges["item"] == row["item"])]
        paths.append(
            chart(partial(_band, rows=own, heading=heading, paired=paired), PANEL, f"{heading}, with its band")
        )
    explained = influences[influences["result"].isin(_EXPLAINED)]
    clear = explained[explained["stands_out"].astype(bool)]
    unclear = [name_of(result) for result in explained["result"].unique() if result not in set(clear["result"])]
    bars = [
        chart(partial(_bars, rows=rows.head(_BARS)), PANEL, f"What moves {name_of(str(result))}")
        for result, rows in clear.groupby("result", sort=False)
    ]
    content = {
        "info": info,
        "year": year,
        "paired": paired,
        "heading": "; ".join(info["question"]["scenarios"]) or "The baseline",
        "answer": found.answer(year),
        "matters": what_matters(main[0]["result"], influences),
        "off_centre": off_centre(headlines),
        "cautions": found.cautions(year),
        "headlines": [_headline(row, paired) for row in main],
        "paths": paths,
        "details": {name: [_figures(row, paired) for row in rows] for name, rows in details.items()},
        "bars": bars,
        "unclear": in_a_row(unclear) if unclear else "",
        "results": set(headlines["result"]),
        "left_out": [PARAMETERS[name] for name in info["left_out"] if name in PARAMETERS],
        "fewest": FEWEST_DRAWS,
        "complete": int((found.draws["status"][1:] == "complete").sum()),
        "failed": list(_failed(found)),
        "assumptions": found.scores.shape[1],
        "distributions": [each | {"spread": _spread(each, info["data"])} for each in info["distributions"]],
    }
    write_page(Path(__file__).with_name("uncertainty.html"), content, path)


def _heading(result: str) -> str:
    return title(name_of(result)) + (" (range too narrow)" if result in TOO_NARROW else "")


def _figures(row: Row, signed: bool) -> dict[str, Any]:
    rounded = Rounding.of(row["low"], row["high"], row["unit"])
    figures = {key: rounded(row[key], signed) for key in ("low", "median", "high", "central")}
    return figures | {"name": title(row["item"]), "unit": rounded.unit}


def _headline(row: Row, paired: bool) -> dict[str, Any]:
    width, is_cost = row["high"] - row["low"], row["result"] == COST_PER_TONNE
    return _figures(row, paired and not is_cost) | {
        "name": _heading(row["result"]),
        "lower": "" if is_cost else share(row["lower"]),
        "higher": "" if is_cost else share(row["higher"]),
        "error": "unknown" if np.isnan(row["error"]) else f"{row['error'] / width if width else 0:.0%}",
        "enough": row["enough"],
    }


def _details(found: Uncertainty, year: int) -> dict[str, list[Row]]:
    """Of each section, the series that the scenario moves most, or without one, those that are least certain."""
    central = found.table().query("draw == 0 and year == @year")
    rows = found.ranges.merge(central[["year", "section", "item", "baseline"]])
    paired = found.info["question"]["is_paired"]
    reach = rows[["low", "high"]].abs().max(axis=1) if paired else rows["high"] - rows["low"]
    percent = (100 * reach / rows["baseline"].abs().where(rows["baseline"] != 0)).fillna(0.0)
    # Hectares and shares of the herd can be ranked as they are, but cows against hens only in percent.
    size = reach.where(rows["section"].isin(["Areas", "Land", "Adoption", "Leakage"]), percent)
    rows = rows.assign(size=size)[(size >= 0.1) & ((percent >= 0.1) | (rows["baseline"] == 0))]
    rows = rows.sort_values("size", ascending=False, kind="stable")
    names = ["Herds", "Areas", "Land", "Adoption", "Prices", *(["Leakage"] if paired else [])]
    sections = {name: rows[rows["section"] == name].head(_ROWS) for name in names}
    return {name: list(each.to_dict("records")) for name, each in sections.items() if len(each)}


def _band(axes: Axes, rows: pd.DataFrame, heading: str, paired: bool) -> None:
    factor, unit = magnitude(rows[["low", "high"]].abs().to_numpy().max(), rows["unit"].iloc[0])
    low, high = rows["low"] / factor, rows["high"] / factor
    axes.fill_between(rows["year"], low, high, color=BLUE, alpha=0.25, linewidth=0, label="80% of the draws")
    axes.plot(rows["year"], rows["median"] / factor, color=BLUE, label="median")
    axes.plot(rows["year"], rows["central"] / factor, "--", color=ORANGE, linewidth=1, label="single run")
    if paired:
        axes.axhline(0, color=GREY, linewidth=0.6)
    axes.legend(fontsize=8)
    label_years(axes, heading, unit)


def _bars(axes: Axes, rows: pd.DataFrame) -> None:
    """Names stand above their bars, as they can be long."""
    for place, row in enumerate(rows.to_dict("records")):
        axes.barh(place, row["share"], 0.35, color=BLUE if row["effect"] > 0 else ORANGE)
        axes.plot([row["low"], row["high"]], [place, place], color="black", linewidth=0.8)
        name = plain(row["assumption"])
        name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."
        axes.text(0.005, place - 0.24, name, va="bottom", fontsize=8)
    heading = title(name_of(rows["result"].iloc[0]))
    axes.set(title=heading, xlabel="share of the variance", xlim=(0, 1), ylim=(_BARS - 0.6, -0.8), yticks=[])
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.spines["left"].set_visible(False)


def _failed(found: Uncertainty) -> Iterator[dict[str, Any]]:
    """Each with the assumptions in which it lay furthest out."""
    for row in found.draws[found.draws["status"] == "failed"].to_dict("records"):
        scores = found.scores.iloc[row["draw"]]
        furthest = scores[scores.abs().nlargest(3).index]
        extremes = [f"{plain(str(name))} ({'high' if score > 0 else 'low'})" for name, score in furthest.items()]
        yield {"draw": row["draw"], "message": row["message"], "extremes": extremes}


def _spread(row: Row, data: Row) -> str:
    told = f"{row['low_factor']:g} to {row['high_factor']:g} times"
    if row["standard_deviation"]:
        parameter = PARAMETERS.get(row["parameter"])
        unit = parameter.unit.replace("money", data["currency"]) if parameter else ""
        told = f"standard deviation {row['standard_deviation']:.2g} ({words(unit)})"
    return told + (f", by {data['base_year'] + row['after_years']:g}" if row["after_years"] else "")
