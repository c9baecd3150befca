"""Fill a template and save it."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from kram.errors import InputError
from kram.inputs.reading.files import write_file
from kram.outputs import numbers
from kram.outputs.export import is_our_page


@cache
def _templates(folder: Path) -> Environment:
    """Keeps each template once it is compiled."""
    pages = Environment(
        loader=FileSystemLoader([folder, Path(__file__).parent]), autoescape=True, undefined=StrictUndefined
    )
    pages.filters |= {name: getattr(numbers, name) for name in ("amount", "figure", "percent", "title", "words")}
    return pages


def write_page(template: Path, content: Mapping[str, Any], path: Path) -> None:
    if path.is_file() and not is_our_page(path):
        raise InputError(f"{path}: is a page that kram did not write, and would be lost. Choose another name.")
    write_file(path, _templates(template.parent).get_template(template.name).render(content).encode())
