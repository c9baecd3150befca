"""Arguments that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from kram.errors import InputError
from kram.inputs.short_form import unquoted
from kram.limits import checked_years


class SolverChoice(StrEnum):
    AUTO = "auto"
    IPOPT = "ipopt"


Scenarios = Annotated[
    list[str] | None, typer.Argument(metavar="[SCENARIO]...", help="TOML files or bundled scenarios, applied in order.")
]
Data = Annotated[Path | None, typer.Option(metavar="DIR", help="A data set's folder. The Danish one by default.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="CHANGE", help='nitrogen_tax=5, "world_price[milk]*=0.9" or "nitrogen_tax=5@2030".'),
]
Alternatives = Annotated[
    list[str] | None,
    typer.Option(
        "--use",
        metavar="SUBMODEL=ALTERNATIVE",
        help="market=equilibrium|price_taker, price=adaptive|naive|rational, structure=markov|frozen, "
        "feed=given|mixed.",
    ),
]
# The callback refuses before the model is loaded.
Years = Annotated[int, typer.Option(metavar="N", callback=checked_years, help="Years to project after the base year.")]
Run = Annotated[Path, typer.Argument(metavar="RUN", help="A folder that `kram run` wrote.")]
Year = Annotated[int | None, typer.Option(metavar="Y", help="The year to show. The last by default.")]
Solver = Annotated[SolverChoice, typer.Option(help="ipopt sends every problem to Ipopt.")]


def alternatives(choices: list[str] | None) -> dict[str, str]:
    chosen = {}
    for choice in choices or ():
        submodel, equals, alternative = unquoted(choice).partition("=")
        if not equals:
            raise InputError(f"--use {choice}: names no alternative. Write SUBMODEL=ALTERNATIVE, such as price=naive.")
        chosen[submodel.strip()] = alternative.strip()
    return chosen
