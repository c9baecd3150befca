"""kram solve"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import kram
from kram.cli.display import show_table
from kram.cli.options import Alternatives, Changes, Solver, SolverChoice, alternatives
from kram.outputs.numbers import figure

if TYPE_CHECKING:
    import pandas as pd


def solve(
    submodel: Annotated[
        str, typer.Argument(metavar="SUBMODEL", help="livestock, crop, sector, market, feed, price or structure.")
    ],
    run: Annotated[Path, typer.Option("--from", metavar="RUN", help="A folder that `kram run` wrote.")],
    year: Annotated[int, typer.Option(metavar="Y", help="A year of that run.")],
    changes: Changes = None,
    use: Alternatives = None,
    solver: Solver = SolverChoice.AUTO,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save a table for each variable here.")] = None,
) -> None:
    """Solve one submodel alone, on what it read in a year of a saved run."""
    tables = kram.solve(submodel, run, year, changes=changes or (), use=alternatives(use), solver=solver.value, out=out)
    name, first = next(iter(tables.items()))
    typer.echo(f"{name} in the {submodel} submodel, {year}:")
    _show_spread(first)
    saved = f"Saved in {out}" if out else "Also written (save them with --out DIR)"
    typer.echo(f"\n{saved}: {', '.join(tables)}.")


def _show_spread(table: "pd.DataFrame") -> None:
    """Period 1; of a variable by farm group, its range over the groups."""
    table = table[table["period"] == 1] if "period" in table else table
    labels = [column for column in table.columns if column not in ("region", "farm_type", "size", "period", "value")]
    measures = (
        {"lowest group": "min", "median": "median", "highest group": "max"} if "region" in table else {"value": "sum"}
    )
    spread = table.groupby(labels, sort=False)["value"].agg(list(measures.values())).reset_index()
    rows = [[*row[: len(labels)], *(figure(value, value) for value in row[len(labels) :])] for row in spread.to_numpy()]
    show_table([*labels, *measures], rows, numbers_from=len(labels))
