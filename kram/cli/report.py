"""kram report"""

from pathlib import Path
from typing import Annotated

import typer

import kram
from kram.cli.options import Year


def report(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A folder from `kram run`, `sweep` or `uncertainty`.")],
    baseline: Annotated[Path | None, typer.Option(metavar="RUN", help="The run to compare with.")] = None,
    year: Year = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="RUN/report.html by default.")] = None,
) -> None:
    """Write the report of a run, a sweep or ranges, as one page that works offline."""
    typer.echo(f"The report is in {kram.report(run, baseline, year=year, out=out)}.")
