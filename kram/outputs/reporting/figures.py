"""The report's charts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from markupsafe import Markup
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from kram.outputs.charts import BLUE, GREEN, GREY, MAIN, ORANGE, PANEL, SKY, draw_path, label_years
from kram.outputs.comparison import most_changed
from kram.outputs.numbers import figure, magnitude, percent, title, words
from kram.outputs.reporting.contrast import Contrast
from kram.outputs.reporting.svg import chart
from kram.outputs.results import Results

_WIDTH = 4.6


def paths(contrast: Contrast) -> Iterator[Markup]:
    """The main series, then the herds, areas, outputs and prices that differ most."""
    national, baseline = contrast.run.national(), contrast.baseline.national() if contrast.baseline else None
    shown = [("Farms" if item in ("income", "count") else "Environment", item) for item in MAIN]
    shown += [("Environment", item) for item in contrast.of_land if contrast.moves("Environment", item)]
    changed = most_changed(contrast.national, contrast.run)
    for section, few in {"Herds": 2, "Areas": 1, "Output": 2, "Prices": 1}.items():
        shown += [(section, item) for item in changed["item"][changed["section"] == section].head(few)]
    for section, item in shown:
        if len(rows := national[(national["section"] == section) & (national["item"] == item)]):
            draw = partial(draw_path, rows=rows, baseline=baseline)
            yield chart(draw, PANEL, f"{section}: {words(item)} by year", plain=True)


def region_map(contrast: Contrast, section: str, item: str) -> Markup:
    rows = contrast.regional
    change = rows[(rows["section"] == section) & (rows["item"] == item)].set_index("region")["percent"]
    tiles = contrast.run.info["data"]["map"]
    across, below = math.ceil(math.sqrt(len(change))), max((row + 1 for _, row in tiles.values()), default=0)
    unplaced = [region for region in change.index if region not in tiles]
    tiles = tiles | {region: (place % across, below + place // across) for place, region in enumerate(unplaced)}
    reach = max(float(np.nan_to_num(change.abs().max())), 0.1)
    colours = ScalarMappable(Normalize(-reach, reach), colormaps["PuOr"])
    span = np.ptp(np.array(list(tiles.values()), dtype=float), axis=0) + 1

    def draw(axes: Axes) -> None:
        for region, value in change.items():
            (x, y), shade = tiles[region], float(np.nan_to_num(value))
            colour = colours.cmap((1 + shade / reach) / 2)
            axes.add_patch(Rectangle((x + 0.03, y + 0.03), 0.94, 0.94, facecolor=colour, edgecolor=GREY, linewidth=0.5))
            ink = "white" if abs(shade) > 0.68 * reach else "black"
            text = f"{region}\n{percent(value)}"
            axes.text(x + 0.5, y + 0.5, text, ha="center", va="center", color=ink, fontsize=min(9, 36 / span[0]))
        axes.autoscale_view()
        axes.margins(0.01)
        axes.invert_yaxis()
        axes.set_axis_off()
        axes.set_title(title(item))
        label = f"% against {contrast.reference}"
        axes.figure.colorbar(colours, ax=axes, location="bottom", shrink=0.7, aspect=30, label=label)

    height = 1.1 + min(0.72 * _WIDTH * span[1] / span[0], 5)
    return chart(draw, (_WIDTH, height), f"Map of the change in {words(item)} by region")


def bars(heading: str, labels: Sequence[str], values: Sequence[float], unit: str) -> Markup:
    """Sideways, with each bar's figure beside it."""
    largest = max((abs(value) for value in values), default=0.0)
    factor, unit = magnitude(largest, unit)
    scaled = np.array(values) / factor

    def draw(axes: Axes) -> None:
        drawn = axes.barh(range(len(labels)), scaled, color=[ORANGE if value < 0 else BLUE for value in values])
        axes.bar_label(drawn, [figure(value, 10 * largest / factor, signed=True) for value in scaled], padding=3)
        axes.set_yticks(range(len(labels)), labels)
        axes.invert_yaxis()
        axes.axvline(0, color="black", linewidth=0.8)
        low, high = scaled.min(initial=0.0), scaled.max(initial=0.0)
        room = 0.3 * max(high - low, 0.1)
        axes.set_xlim(low - room * (low < 0), high + room * (scaled.max(initial=-1.0) >= 0 or low == 0))
        axes.xaxis.set_major_locator(MaxNLocator(4))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:z,g}"))
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        axes.set_xlabel(unit)
        axes.figure.suptitle(heading, x=0.01, ha="left", fontsize=10, fontweight="bold")

    return chart(draw, (_WIDTH, 0.95 + 0.23 * len(labels)), heading)


def gains(contrast: Contrast) -> Markup:
    groups = contrast.income_per_farm
    labels = [f"{title(kind)}, {words(size)}" for kind, size in groups[["farm_type", "size"]].to_numpy()]
    return bars("Change in income per farm", labels, list(groups["difference"]), f"{contrast.currency} a year")


def income_sources(contrast: Contrast) -> Markup:
    rows = contrast.section("Income")
    rows = rows[rows["difference"].abs() >= 0.005 * rows["difference"].abs().max()].sort_values("difference")
    labels = [title(item) for item in rows["item"]]
    return bars("What moves farm income", labels, list(rows["difference"]), f"{contrast.currency} a year")


def causes(contrast: Contrast) -> Markup:
    parts = contrast.causes | {"in all": sum(contrast.causes.values())}
    return bars("Change in greenhouse gases", [title(name) for name in parts], list(parts.values()), "t CO2e a year")


def adoption(contrast: Contrast) -> Markup | None:
    rows = contrast.section("Adoption")
    rows = rows.loc[rows["difference"].abs().where(lambda change: change >= 0.1).dropna().nlargest(10).index]
    labels = [title(item) for item in rows["item"]]
    return (
        bars("Change in adoption", labels, list(rows["difference"]), "percentage points of the herd")
        if labels
        else None
    )


def land_given_up(run: Results, names: Mapping[str, str]) -> Markup | None:
    """`names` are for the items of the section Land."""
    land = run.land_use.query("use != 'farmed'")
    hectares = land.assign(item=land["use"] + "_" + land["soil"]).pivot_table("value", "year", "item", "sum")
    hectares = hectares[[item for item in names if item in hectares]]
    factor, unit = magnitude(float(hectares.to_numpy().sum(axis=1).max()), "ha")

    def draw(axes: Axes) -> None:
        labels = [names[str(item)] for item in hectares]
        axes.stackplot(
            hectares.index, hectares.to_numpy().T / factor, labels=labels, colors=[BLUE, SKY, GREEN, GREY, ORANGE]
        )
        axes.margins(y=0.25)
        axes.legend(loc="upper left")
        label_years(axes, "Land out of farming", unit)

    return None if hectares.empty else chart(draw, (_WIDTH, 2.8), "Land out of farming by year", plain=True)


def rounds(run: Results) -> Markup:
    def draw(axes: Axes) -> None:
        counts = run.convergence.groupby("year")["round"].max()
        axes.bar(counts.index, counts, color=BLUE)
        label_years(axes, "Until the submodels agree", "rounds")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))

    return chart(draw, (_WIDTH, 2.0), "Rounds in each year", plain=True)
