"""kram decompose"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import kram
from kram.cli.display import count_shown, show_table
from kram.cli.options import Alternatives, Changes, Data, Scenarios, Years, alternatives
from kram.outputs.numbers import figure, magnitude

if TYPE_CHECKING:
    import pandas as pd

# Each is shown where some part has an effect on it.
_SHOWN = {
    ("Environment", "co2e"): "co2e",
    ("Environment", "land_co2e"): "land_co2e",
    ("Environment", "n_to_coast"): "n_to_coast",
    ("Farms", "income"): "income",
    ("Welfare", "taxpayers"): "taxpayers",
    ("Welfare", "total"): "welfare",
}


def decompose(
    scenarios: Scenarios = None,
    data: Data = None,
    years: Years = 10,
    changes: Changes = None,
    baseline: Annotated[
        list[str] | None, typer.Option(metavar="SCENARIO", help="A scenario that all runs share, the baseline too.")
    ] = None,
    use: Alternatives = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save all national totals and years, as .csv or .xlsx.")
    ] = None,
) -> None:
    """Show each scenario's share of the effect of several, and their overlap. One alone is taken apart."""
    with count_shown("runs") as progress:
        table = kram.decompose(
            *scenarios or (),
            data=data,
            years=years,
            changes=changes or (),
            baseline=baseline or (),
            use=alternatives(use),
            out=out,
            progress=progress,
        )
    last = table[table["year"] == table["year"].max()]
    columns = [[str(last["year"].iloc[0]), "", *last["part"].unique()], *_columns(last)]
    header, *rows = zip(*columns, strict=True)
    show_table(header, rows, numbers_from=1)
    typer.echo("\nEach part's difference from the baseline when it runs alone, and its share of the total.")
    if out:
        typer.echo(f"The whole table is in {out}.")


def _columns(year: "pd.DataFrame") -> Iterator[list[str]]:
    shown = dict(_SHOWN)
    if "Coast" not in set(year["section"]):
        # Without retention, all that is leached reaches the coast.
        shown["Environment", "n_to_coast"] = "n_leaching"
    for (section, item), heading in shown.items():
        rows = year[(year["section"] == section) & (year["item"] == item)]
        if (size := rows["effect"].abs().max()) >= 1:
            factor, unit = magnitude(size, rows["unit"].iloc[0])
            effects = (figure(effect / factor, size / factor, signed=True) for effect in rows["effect"])
            shares = ("" if math.isnan(share) else f"{share:z.0f}%" for share in rows["share"])
            yield [heading, unit, *(f"{effect} {share:>5}" for effect, share in zip(effects, shares, strict=True))]
