"""kram target"""

from typing import Annotated

import typer

import kram
from kram.cli.display import messages
from kram.cli.options import Alternatives, Changes, Data, Scenarios, Years, alternatives
from kram.outputs.numbers import amount, figure, percent


def target(
    instrument: Annotated[str, typer.Argument(metavar="RANGE", help='Such as "co2e_tax=0..3000@2030".')],
    goal: Annotated[str, typer.Option(metavar="ITEM=LEVEL", help='In the last year, such as "co2e=-20%" or co2e=7e6.')],
    scenarios: Scenarios = None,
    data: Data = None,
    years: Years = 10,
    changes: Changes = None,
    use: Alternatives = None,
) -> None:
    """Find the value of an instrument that reaches a goal."""
    console = messages()
    with console.status("Searching"):
        answer = kram.target(
            instrument,
            goal,
            *scenarios or (),
            data=data,
            years=years,
            changes=changes or (),
            use=alternatives(use),
            progress=lambda value, result: console.print(f"{value:<12,.6g} gives {figure(result, result)}"),
        ).iloc[-1]
    name, reached = instrument.rpartition("=")[0], amount(answer["result"], answer["unit"])
    typer.echo(f"{name}={answer['value']:.5g} reaches the goal: {reached}, {percent(answer['percent'])}.")
