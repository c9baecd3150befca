"""kram estimate"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import kram
from kram.cli.display import count_shown, messages, show_table
from kram.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

EXAMPLE_FOLDER = Path("feed-example")


def estimate(
    what: Annotated[
        str, typer.Argument(metavar="WHAT", help="markov, investment, expectations, trends, panel or feed.")
    ],
    table: Annotated[
        Path | None,
        typer.Argument(
            metavar="TABLE",
            help="Your own series; the Danish statistics by default. For panel, a folder of statistics; "
            "for feed, one of tables.",
        ),
    ] = None,
    until: Annotated[int | None, typer.Option(metavar="YEAR", help="The last year to use.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A data set uses it as estimates.csv; for panel, statistics as behaviour.csv. For feed, a folder.",
        ),
    ] = None,
    example: Annotated[
        bool, typer.Option("--example", help=f"Feed: use synthetic farms, saved in --out or {EXAMPLE_FOLDER}.")
    ] = False,
    farms: Annotated[int | None, typer.Option(metavar="N", help="Feed: the example's farms, 300 by default.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Feed: draws other farms for the example.")] = None,
    delete: Annotated[
        int | None,
        typer.Option(metavar="Z", help="Feed: farms that the jack-knife leaves out at a time; a tenth, or 0 for none."),
    ] = None,
) -> None:
    """Estimate behaviour from history, or feed mixing from farms' accounts, with standard errors."""
    drawn: dict[str, Any] = {name: value for name, value in (("farms", farms), ("seed", seed)) if value is not None}
    if what == "feed":
        if until is not None:
            raise InputError("--until: does not apply to feed. Leave later years out of the tables.")
        if drawn and not example:
            raise InputError(f"--{next(iter(drawn))}: only applies to --example. Remove it.")
        out = out or (EXAMPLE_FOLDER if example else None)
        with messages().status("Reading") as status:
            tables = kram.estimate_feed(table, example=example, delete=delete, out=out, progress=status.update, **drawn)
        _show_feed(tables, example)
    elif example or drawn or delete is not None:
        raise InputError("--example, --farms, --seed and --delete only apply to `kram estimate feed`. Remove them.")
    elif what == "panel":
        with count_shown("projections") as progress:
            _show_panel(kram.estimate_panel(table, until=until, out=out, progress=progress))
    else:
        found = kram.estimate(what, table, until=until, out=out).to_numpy()
        rows = [
            [parameter, labels, note, *("" if math.isnan(each) else f"{each:.4f}" for each in (value, error)), str(n)]
            for parameter, labels, value, error, n, note in found
        ]
        show_table(["parameter", "labels", "", "value", "error", "n"], rows, numbers_from=3)
    if out:
        typer.echo(f"\nSaved in {out}." + (f" Imitate the tables in {out / 'inputs'}." if example else ""))


def _show_panel(table: "pd.DataFrame") -> None:
    typer.echo(f"From the years up to {table['until'].iloc[0]}: {table['note'].iloc[0]}.\n")
    rows = [
        [name, "" if identified else "not identified", f"{value:.2f}", f"{error:.2f}"]
        for name, identified, value, error in table[["name", "identified", "value", "standard_error"]].to_numpy()
    ]
    show_table(["", "", "value", "error"], rows, numbers_from=2)


def _show_feed(tables: "dict[str, pd.DataFrame]", example: bool) -> None:
    if example:
        typer.echo("Synthetic farms, drawn from the parameters of Tabeau (2001), Table 1.\n")
    found, use, national = tables["parameters"], tables["utilisation"], tables["elasticities"].query("animal == 'all'")
    estimates = [
        "?" if math.isnan(value) else f"{value:.3f} ({error:.3f})"
        for value, error in zip(found["value"], found["standard_error"], strict=True)
    ]
    _matrix("Mixing parameters (standard errors); ? is not identified", found, "animal", "parameter", estimates)
    _matrix("Feed utilisation in the nation", use, "animal", "component", [f"{each:,.0f}" for each in use["quantity"]])
    elasticities = [f"{each:.2f}" for each in national["elasticity"]]
    _matrix("Elasticity of national use to the price of", national, "component", "price", elasticities)
    fit = tables["fit"][["statistic", "component", "value"]].to_numpy()
    rows = [[name.replace("_", " "), label, f"{value:,.6g}"] for name, label, value in fit]
    show_table(["Fit", "", ""], rows, numbers_from=2)


def _matrix(title: str, table: "pd.DataFrame", down: str, across: str, cells: list[str]) -> None:
    columns = list(table[across].unique())
    rows = [[name, *cells[at * len(columns) : (at + 1) * len(columns)]] for at, name in enumerate(table[down].unique())]
    typer.echo(title)
    show_table(["", *columns], rows, numbers_from=1)
    typer.echo()
