"""The failures that a user is meant to see: each says where, what, and what to do."""

import errno
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

# The remedy where no rule can be named.
EASE = "Ease the scenario's strongest changes"
# So many like faults are told one by one, and so many labels get the nearest known one looked up.
_FEW, _SUGGESTED = 5, 50
_NUMBERED = re.compile(r", (row|line|change) (\d+)")


class KramError(Exception):
    """A failure with a message written for the user."""


class InputError(KramError):
    """Bad data, scenario or argument. `faults` holds every fault found; the message tells like ones once."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(condensed(self.faults))


class SolveError(KramError):
    """A problem has no solution, or a loop did not converge."""


class KramWarning(UserWarning):
    """The run goes on, but its results need care."""


def condensed(messages: Iterable[str]) -> list[str]:
    """The messages in their order, but of many that are alike only the first, with their count and rows."""
    kinds: dict[tuple[str, ...], list[tuple[int, str]]] = {}
    for position, message in enumerate(messages):
        kinds.setdefault(_kind(message), []).append((position, message))
    told = []
    for alike in kinds.values():
        if len(alike) <= _FEW:
            told += alike
            continue
        position, first = alike[0]
        places = [found for _, each in [*alike[:_FEW], alike[-1]] if (found := _NUMBERED.search(each))]
        *early, last = [place[2] for place in places] or [""]
        where = f", in {places[0][1]}s {', '.join(early)} ... {last}" if early else ""
        told.append((position, f"{first} There are {len(alike):,} like this{where}."))
    return [message for _, message in sorted(told)]


def _kind(message: str) -> tuple[str, ...]:
    """Its place but for the row, and how its cause begins after the quoted cell, or else how its remedy does."""
    place, _, rest = message.partition(": ")
    words = rest.partition('" ')[2] if rest.startswith('"') else rest.rpartition(". ")[2]
    return _NUMBERED.sub("", place), *words.split(" ", 2)[:2]


class Suggester:
    """`suggest` for many names. The search is slow, so beyond the first few it only lists the known ones."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = list(known)
        self._said: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        if name not in self._said and len(self._said) >= _SUGGESTED:
            name = ""
        if name not in self._said:
            self._said[name] = suggest(name, self._known)
        return self._said[name]


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `name`, or else lists some."""
    names = list(dict.fromkeys(known))
    by_lower_case = {each.lower(): each for each in names}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.6)
    if nearest:
        return f'Did you mean "{by_lower_case[nearest[0]]}"?'
    if not names:
        return "There is none to choose from."
    return f"Choose from: {', '.join(names[:12])}{', ...' if len(names) > 12 else '.'}"


def install_command(extra: str) -> str:
    """What adds an extra to this kram. A bare `pip` may belong to another Python."""
    python = Path(sys.executable)
    # The shorter path seldom needs quotes, with which PowerShell would take it for text.
    named = str(python.relative_to(Path.cwd()) if python.parent.parent.is_relative_to(Path.cwd()) else python)
    named = f'"{named}"' if " " in named else named
    return f'{named} -m pip install "kram[{extra}]"'


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write a file, or into a folder, into a message that fits its cause."""
    try:
        yield
    except OSError as error:
        named = error.filename2 or error.filename
        file = Path(named) if isinstance(named, str | Path) and os.path.isdir(path) else path  # noqa: PTH112
        if _is_held_open(file, error):
            raise InputError(
                f"{file}: cannot be written, as it seems to be open in Excel or another program. "
                "Close it, and try again."
            ) from None
        remedy = _WRITING_REMEDIES.get(error.errno, "Check the name and the drive, or choose another place.")
        raise InputError(f"{path}: cannot be written ({error.strerror or error}). {remedy}") from None


_WRITING_REMEDIES: dict[int | None, str] = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT), "Free space, or choose another drive."),
    **dict.fromkeys((errno.EACCES, errno.EPERM, errno.EROFS), "Get permission to write, or choose another folder."),
    **dict.fromkeys((errno.EEXIST, errno.ENOTDIR), "A file stands where a folder is needed. Choose another place."),
    errno.EISDIR: "A folder has that name. Choose another.",
}


def _is_held_open(file: Path, error: OSError) -> bool:
    """Windows often says no more than "access denied" of an open file. That shows in its being writable otherwise."""
    sharing_violations = (32, 33)
    if getattr(error, "winerror", None) in sharing_violations or error.errno == errno.EBUSY:
        return True
    if not isinstance(error, PermissionError) or not os.access(file, os.W_OK):
        return False
    try:
        # Only a trial tells whether a folder on Windows may be written in.
        trial = file.with_name(f".kram-{os.getpid()}.part")
        trial.touch()
        trial.unlink()
        return file.is_file() and bool(file.stat().st_mode & stat.S_IWUSR)
    except (OSError, ValueError):
        return False
