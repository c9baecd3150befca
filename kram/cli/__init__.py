"""The `kram` command. Each command is a thin call of a public function; the model is only loaded when one runs."""

import atexit
import gc
import io
import sys
import warnings
from importlib import import_module
from typing import Annotated

import typer

import kram
from kram.cli.shell import outlasting_pipes, with_files_named
from kram.errors import InputError, KramWarning, SolveError

BAD_INPUT, NO_SOLUTION = 2, 3

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
# Each is a function in the module of its name. The help lists them in this order.
_COMMANDS = (
    *("run", "serve", "compare", "report", "export", "decompose", "uncertainty", "sweep", "target", "align"),
    *("init", "check", "import_", "accounts"),
    *("graph", "solve", "elasticities", "backcast", "estimate"),
    *("pmp", "cost_curve", "supply"),
)
for name in _COMMANDS:
    command = getattr(import_module(f"{__name__}.{name}"), name)
    # Unless it is given, the list of commands cuts each summary off at the end of the line.
    summary = (command.__doc__ or "").partition(". ")[0].rstrip(".") + "."
    app.command(name.rstrip("_").replace("_", "-"), short_help=summary)(command)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"kram {kram.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Project a country's farms, food and incomes ten years ahead.

    Exit status: 0 done, 2 bad input, 3 no solution or no convergence.
    """


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A label may hold a letter that the terminal lacks.
        sys.stdout.reconfigure(errors="replace")
    if arguments is None:
        # The process is ours. Searching the libraries' objects for garbage would take a tenth of a run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    if arguments is None and sys.platform == "win32":
        arguments = list(with_files_named(sys.argv[1:]))
    with outlasting_pipes(), warnings.catch_warnings():
        warnings.simplefilter("always", KramWarning)
        warnings.showwarning = lambda message, *_, **__: typer.echo(f"Warning: {message}", err=True)
        try:
            app(arguments, prog_name="kram", windows_expand_args=False)
        except (InputError, SolveError) as error:
            typer.echo(str(error), err=True)
            sys.exit(BAD_INPUT if isinstance(error, InputError) else NO_SOLUTION)
