"""kram uncertainty"""

import warnings
from pathlib import Path
from typing import Annotated

import typer

import kram
from kram.cli.display import count_shown
from kram.cli.options import Alternatives, Changes, Data, Scenarios, Years, alternatives
from kram.errors import KramWarning, SolveError


def uncertainty(
    scenarios: Scenarios = None,
    data: Data = None,
    years: Years = 10,
    changes: Changes = None,
    baseline: Annotated[list[str] | None, typer.Option(metavar="SCENARIO", help="A scenario for both runs.")] = None,
    use: Alternatives = None,
    samples: Annotated[int, typer.Option(metavar="N", help="Draws; best a power of two.")] = 64,
    seed: Annotated[int, typer.Option(metavar="N", help="Another gives other draws.")] = 0,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Processes; one for each core by default.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the ranges and their report go.")] = Path("ranges"),
) -> None:
    """Find the range of a scenario's effect, or of the baseline. The same command again resumes it."""
    from kram.studies.uncertainty.wording import causes, off_centre, what_matters

    with count_shown("runs" if not scenarios and not changes else "pairs of runs") as progress:
        found = kram.uncertainty(
            *scenarios or (),
            out=out,
            data=data,
            years=years,
            changes=changes or (),
            baseline=baseline or (),
            use=alternatives(use),
            samples=samples,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    typer.echo("\n".join(["", *found.answer()]))
    headlines = found.headlines()
    for remark in filter(None, [what_matters(headlines["result"][0], found.influences()), off_centre(headlines)]):
        typer.echo(f"\n{remark}")
    # The cautions have just been told.
    with warnings.catch_warnings(action="ignore", category=KramWarning):
        page = kram.report(out)
    typer.echo(f"\nEach range holds 80% of the draws. All are in {out / 'ranges.csv'}, and the report is in {page}.")
    if len(failed := found.draws[found.draws["status"] == "failed"]):
        raise SolveError("\n".join([f"{len(failed)} of {samples} draws failed.", *causes(failed)]))
