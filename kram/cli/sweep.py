"""kram sweep"""

from pathlib import Path
from typing import Annotated

import typer

import kram
from kram.cli.display import count_shown, show_table
from kram.cli.options import Changes, Data
from kram.errors import SolveError
from kram.outputs.numbers import figure, magnitude

_SHOWN = 12


def sweep(
    spec: Annotated[Path | None, typer.Argument(metavar="SPEC", help="A TOML file that describes the sweep.")] = None,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="CHANGE", help='"nitrogen_tax=0,2,4" or "world_price[milk]*=0.8..1.2".')
    ] = None,
    method: Annotated[str | None, typer.Option(help="grid, one_at_a_time, latin_hypercube, morris or sobol.")] = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help="Points in a range, or the sample's size.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Of the sampling and the noise.")] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="Years to project; 10 by default.")] = None,
    scenario: Annotated[list[str] | None, typer.Option(metavar="NAME", help="A scenario for all runs.")] = None,
    changes: Changes = None,
    data: Data = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Processes; one for each core by default.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the results go.")] = Path("sweep"),
) -> None:
    """Run many projections that differ in a few parameters. The same command again resumes it."""
    with count_shown("runs") as progress:
        done = kram.sweep(
            spec,
            out=out,
            vary=vary or (),
            scenarios=scenario or (),
            changes=changes or (),
            method=method,
            samples=samples,
            seed=seed,
            years=years,
            data=data,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    complete, failed = (done.runs[done.runs["status"] == status] for status in ("complete", "failed"))
    if len(complete):
        _show_spread(done)
    typer.echo(f"\n{len(complete)} of {len(done.runs)} runs are complete. They are listed in {out / 'runs.csv'}.")
    if len(failed):
        causes = [f"Run {run}: {message}" for run, message in failed[["run", "message"]].head(_SHOWN).to_numpy()]
        raise SolveError("\n".join([f"{len(failed)} failed.", *causes]))


def _show_spread(done: "kram.Sweep") -> None:
    rows = []
    for name, unit in done.units.items():
        spread = done.runs[name].quantile([0, 0.5, 1])
        factor, scaled = magnitude(size := spread.abs().max(), unit)
        rows.append([name, scaled, *(figure(value / factor, size / factor) for value in spread)])
    year = done.info["data"]["base_year"] + done.info["years"]
    show_table([str(year), "unit", "lowest", "median", "highest"], rows, numbers_from=2)
