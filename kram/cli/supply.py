"""kram supply"""

from pathlib import Path
from typing import Annotated

import typer
from rich.text import Text

import kram
from kram.cli.curves import Copy, Out, cell, columns, decimals_for, destination, numbers, show_saved
from kram.cli.display import messages, show_table
from kram.cli.options import Data
from kram.cli.shell import quoted
from kram.outputs.numbers import amount


def supply(
    product: Annotated[
        str | None, typer.Argument(metavar="PRODUCT", help="A main product. The first farm's by default.")
    ] = None,
    prices: Annotated[
        str | None, typer.Option(metavar='"A,B,..."', help="Its prices. By default, around the equilibrium.")
    ] = None,
    sector: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder of farms and their markets. An example by default.")
    ] = None,
    model: Annotated[bool, typer.Option("--model", help="Use the KRAM sector model instead.")] = False,
    data: Data = None,
    years: Annotated[
        int | None, typer.Option(metavar="N", help="With --model, the years that farms have to respond. 1 by default.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="CHANGE", help='The new technology, such as "makes[dairy_cows,milk]*=1.1".'),
    ] = None,
    out: Out = None,
    copy: Copy = None,
) -> None:
    """Draw a sector's supply curve, its equilibrium with demand, and the effect of a new technology."""
    if copy is not None:
        from kram.methods.cost_curves.tables.farm import EXAMPLE, copy_example

        copy_example(EXAMPLE, copy)
        typer.echo(f"The sector's tables are in {copy}. Edit them, then: kram supply --sector {quoted(copy)}")
        return
    file = destination(out, "supply.png")
    with messages().status("Reading") as status:
        result = kram.supply(
            product,
            prices=numbers(prices, "--prices"),
            sector=sector,
            model=model,
            data=data,
            years=years,
            changes=changes or (),
            progress=lambda step: status.update(Text(step)),
        )
    curve, money = result.curve, result.currency
    typer.echo(
        f"Supply of {result.product} in {result.unit}, with other prices fixed and adjusting. Prices are in {money}."
    )
    if result.change:
        typer.echo(f"The change: {result.change}.")
    typer.echo()
    show_table(list(curve.columns), columns(*(curve[name] for name in curve)), numbers_from=0)
    typer.echo()
    rows = [
        [case, name, unit, *(cell(value, decimals_for([value], 4)) for value in (price, quantity))]
        for case, name, price, quantity, unit in result.equilibrium.itertuples(index=False)
    ]
    show_table(["equilibrium", "product", "unit", "price", "quantity"], rows, numbers_from=3)
    if len(result.surplus):
        typer.echo()
        gains = [
            [group, amount(gain, unit, signed=True)] for group, gain, unit in result.surplus.itertuples(index=False)
        ]
        show_table(["surplus", "change"], gains, numbers_from=1)
    show_saved(result.save(file))
