"""kram backcast"""

import math
from pathlib import Path
from typing import Annotated

import typer

import kram
from kram.cli.display import rounds_shown, show_table


def backcast(
    start: Annotated[int, typer.Option("--from", metavar="YEAR", help="The base year.")],
    end: Annotated[int, typer.Option("--to", metavar="YEAR", help="The last year to project.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the tables and charts go.")] = Path("backcast"),
    country: Annotated[
        str | None, typer.Option(metavar="XX", help="An EU country's ISO code or name; Denmark by default.")
    ] = None,
    statistics: Annotated[Path | None, typer.Option(metavar="DIR", help="Your own statistics.")] = None,
    no_prices: Annotated[bool, typer.Option("--no-prices", help="Tell the model only the later rules.")] = False,
) -> None:
    """Start the model in the past, and score it and five simple rivals against what happened."""
    from kram.studies.backcasting.scores import TITLES, verdict

    with rounds_shown() as progress:
        results = kram.backcast(
            start, end, country=country, statistics=statistics, no_prices=no_prices, out=out, progress=progress
        )
    if len(scores := results.scores):
        scores = scores[~scores["series"].str.contains(", ") | scores["series"].str.startswith("weighted")]
        rows = [
            [series, *("" if math.isnan(each) else f"{each:.1f}" for each in numbers)]
            for series, *numbers in scores[["series", "weight", *TITLES]].to_numpy()
        ]
        typer.echo(f"\nMean absolute error in percent, {start + 1} to {end}:\n")
        show_table(["", "weight", *TITLES.values()], rows, numbers_from=1)
    typer.echo(f"\n{verdict(results.scores)}")
    typer.echo(f"The tables are in {out}, and the charts in {out / 'backcast.html'}.")
