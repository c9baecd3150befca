"""Start a folder of one's own, and check what is in it."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from kram.building.builder import build
from kram.building.countries import about, lender, statistics_of
from kram.building.coverage import last_base_year
from kram.building.statistics import Statistics
from kram.calibration.manure_surplus import manure_surpluses
from kram.errors import InputError, KramWarning, condensed, writing
from kram.inputs.bundled import BUNDLED
from kram.inputs.checks.effects import lone_changes, refuse_idle_changes
from kram.inputs.checks.plausibility import doubts
from kram.inputs.dataset import DENMARK, MANIFEST, files_of, read_dataset
from kram.inputs.provenance import provenance
from kram.inputs.scenario import BUNDLED_SCENARIOS, parse_change, read_scenario
from kram.inputs.timeline import Timeline
from kram.orchestration.case import Case, gathered
from kram.orchestration.submodel import pick
from kram.orchestration.wiring import Use, graph
from kram.studies.uncertainty.distributions import read_distributions
from kram.submodels.variables.exogenous import BaseYear, Inputs

# The data sets that come finished. The others are built from statistics.
_FINISHED = {path.parent.name: path.parent for path in BUNDLED.glob(f"*/{MANIFEST}")}


def init(
    folder: str | Path, country: str = "denmark", *, statistics: str | Path | None = None, base_year: int | None = None
) -> Path:
    """Put a data set in `folder/data` and example scenarios in `folder/scenarios`. Overwrites nothing.

    country: an EU country's ISO code or name, in any letter case, or the small and fictional `ruritania`.
        Where the norms are borrowed, `folder/statistics` gets a copy of the country's statistics to correct.
    statistics: a folder of your own statistics, from which the data are then built.
    base_year: the year to build them for; by default the last that the statistics cover.
    """
    folder, built = Path(folder), statistics is not None or base_year is not None
    finished, sources = _FINISHED.get(country.lower()), None
    if finished in (None, DENMARK):
        # A folder of one's own says whose it is, so the default country need not fit it.
        sources = statistics_of(None if finished else country, statistics, also=_FINISHED)
        finished = _FINISHED.get(about(sources).data_set)
    elif built:
        raise InputError(
            f"--country {country}: has no statistics to build from. Leave out --statistics and --base-year."
        )
    borrowed = lender(sources) if sources else None
    copies = {folder / "scenarios" / path.name: path for path in _examples(finished or borrowed)}
    if sources and borrowed and statistics is None:
        copies |= {folder / "statistics" / path.name: path for path in sources.iterdir()}
    for copy in [*files_of(folder / "data"), *copies]:
        if copy.exists():
            raise InputError(f"{copy}: exists, and may hold your edits. Choose another folder.")
    if finished and not built:
        copies |= {folder / "data" / path.name: path for path in files_of(finished)}
    elif sources:
        build(Statistics(sources, last_base_year(sources) if base_year is None else base_year), folder / "data")
    with writing(folder):
        for copy, original in copies.items():
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(original.read_bytes())
    return folder


def _examples(home: Path | None) -> list[Path]:
    """The scenarios that fit a bundled data set, or those that borrow from a bundled folder."""
    own = BUNDLED_SCENARIOS if home == DENMARK else home and home / "scenarios"
    return [*(own.glob("*.toml") if own else ()), BUNDLED_SCENARIOS / "steady.toml"]


def check(
    *scenarios: str | Path,
    data: str | Path | None = None,
    years: int = 10,
    changes: str | Iterable[str] = (),
    use: Use | None = None,
) -> pd.DataFrame:
    """Read the data and scenarios and calibrate, raising InputError with all the faults found.

    What is only doubtful, such as a value a thousand times its neighbours, gives a KramWarning.
    Returns every number of the data set: `parameter, labels, value, status, source`.
    """
    faults: dict[str, None] = {}

    @contextmanager
    def noting() -> Iterator[None]:
        try:
            yield
        except InputError as error:
            faults.update(dict.fromkeys(error.faults))

    dataset, read, short = None, [], []
    with noting():
        dataset = read_dataset(data)
    for name in scenarios:
        with noting():
            read.append(read_scenario(name))
    for text in [changes] if isinstance(changes, str) else changes:
        with noting():
            short.append(parse_change(text))
    for chosen in [*(each.use for each in read), use or {}]:
        with noting():
            graph(use=chosen)
    if dataset is None:
        raise InputError(*faults)

    _warn(doubts(dataset))
    with noting():
        numbers = provenance(dataset)
    with noting():
        read_distributions(dataset)
    dated, alternatives = gathered(dataset, read)
    sound = []
    for change in [*dated, *short]:
        with noting():
            Timeline(dataset, [change])
            sound.append(change)
    case = Case.under(dataset, [], 0, {})
    with noting():
        case = Case.under(dataset, sound, years, {**alternatives, **(use or {})})
        _warn(lone_changes(case.timeline, case.years))
        refuse_idle_changes(case.timeline, case.years)
    with noting():
        exogenous = case.exogenous(case.years[0])
        _warn(
            f"{dataset.folder}{os.sep}{each}"
            for each in manure_surpluses(pick(exogenous, Inputs), pick(exogenous, BaseYear))
        )
        _warn(case.cautions())
    if faults:
        raise InputError(*faults)
    return numbers


def _warn(messages: Iterable[str]) -> None:
    for message in condensed(messages):
        warnings.warn(message, KramWarning, stacklevel=3)
