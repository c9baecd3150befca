"""Whose statistics a folder holds, and which folders are bundled."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from kram.errors import InputError, suggest
from kram.inputs.bundled import BUNDLED
from kram.inputs.dataset import DENMARK
from kram.inputs.reading.files import find_file
from kram.inputs.scenario import Versioned, read_toml

ABOUT = "statistics.toml"
_OF_THE_PANEL = ("priors", "behaviour")
# The statistics behind the default data set.
SOURCES = DENMARK.with_name(f"{DENMARK.name}_sources")


class About(Versioned):
    """What statistics.toml says. Its cautions and changes go into the data set's manifest."""

    name: str
    code: str = ""
    currency: str = ""
    first_base_year: int = 0
    borrows: str = ""
    # Without borrowing its norms, a folder can take the named estimates from another's panel.
    panel: str = ""
    from_panel: list[str] = []  # noqa: RUF012
    data_set: str = ""
    cautions: list[str] = []  # noqa: RUF012


@dataclass(frozen=True)
class Country:
    code: str
    name: str
    statistics: Path


def about(folder: Path) -> About:
    """With what it borrows. A folder with its own series and no statistics.toml is of the default country."""
    path = find_file(folder / ABOUT)
    if not path.exists():
        if folder != SOURCES and find_file(folder / "series.csv").exists():
            return about(SOURCES)
        raise InputError(f"{folder}: holds no statistics, as it has no {ABOUT}. `kram init --country` makes a copy.")
    own = read_toml(path, About)
    for key, name in (("borrows", own.borrows), ("panel", own.panel)):
        if name and name not in (lenders := [each.parent.name for each in BUNDLED.glob("*/priors.csv")]):
            raise InputError(f'{path}, {key}: "{name}" is not bundled. {suggest(name, lenders)}')
    if own.from_panel and not own.panel:
        raise InputError(f'{path}, from_panel: names no panel to take them from. Add panel = "europe".')
    if own.borrows:
        lent = about(BUNDLED / own.borrows)
        if own.currency not in ("", lent.currency) and not find_file(folder / "norms/products.csv").exists():
            remedy = f"Convert your money to {lent.currency}, and remove this line."
            raise InputError(f"{path}, currency: the borrowed norms and prices are in {lent.currency}. {remedy}")
        own = lent.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})
    if not own.currency:
        raise InputError(f'{path}, currency: is missing. Add it, or borrow the rest with borrows = "europe".')
    return own


def lender(folder: Path, table: str = "") -> Path | None:
    """The bundled folder that supplies the tables which this one lacks, or else the named table alone."""
    if not find_file(folder / ABOUT).exists():
        return None
    own = about(folder)
    name = own.borrows or (own.panel if table in _OF_THE_PANEL else "")
    return BUNDLED / name if name else None


@cache
def countries() -> tuple[Country, ...]:
    """Those with bundled statistics, by name."""
    found = ((about(path.parent), path.parent) for path in BUNDLED.rglob(ABOUT))
    listed = (Country(each.code, each.name, folder) for each, folder in found if each.code)
    return tuple(sorted(listed, key=lambda each: each.name))


def statistics_of(country: str | None, folder: str | Path | None = None, also: Iterable[str] = ()) -> Path:
    """The user's folder, or else the bundled one for a code or name, in any letter case.

    The user's may hold a folder for each country, named by its code. Without a country, it is the default one.
    also: further names to suggest.
    """
    wanted = (country or "").strip().casefold()
    bundled = next((each for each in countries() if wanted in (each.code.casefold(), each.name.casefold())), None)
    if folder is None:
        if wanted and not bundled:
            codes = [each.code for each in countries()]
            nearest = suggest(str(country), [*(each.name for each in countries()), *also]).partition("Choose from")[0]
            remedy = f"{nearest} The codes are {', '.join(sorted(codes))}.".strip()
            raise InputError(f'Country "{country}" is not bundled. {remedy}')
        return bundled.statistics if bundled else SOURCES
    folder, spellings = Path(folder), {wanted, bundled.code.casefold() if bundled else wanted}
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. Give the folder that holds {ABOUT} and observations.csv.")
    folder = next((each for each in sorted(folder.iterdir()) if each.name.casefold() in spellings), folder)
    own = about(folder)
    if wanted and not spellings & {own.code.casefold(), own.name.casefold()}:
        raise InputError(f"--country {country}: {folder} holds the statistics of {own.name}. Leave out --country.")
    return folder
