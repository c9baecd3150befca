"""A projection: the base year and the years after it."""

import time
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from kram.arrays import Columns
from kram.errors import InputError, KramWarning, SolveError
from kram.inputs.reading.csv_text import MARKED
from kram.orchestration.case import Case
from kram.orchestration.record import as_saved, check_resumable, reopen, run_info
from kram.orchestration.static import static_alternatives, steady_state
from kram.orchestration.submodel import State, pick
from kram.orchestration.wiring import EXOGENOUS, STARTS, Use
from kram.orchestration.year import run_year
from kram.outputs.folder import CALIBRATION, RunFolder
from kram.outputs.lock import locked
from kram.outputs.results import Results, Yearly
from kram.outputs.tables import COLUMNS, year_tables
from kram.outputs.tables.outcome import Outcome
from kram.solvers.solver import SolverName
from kram.submodels.farming.land.use import refuse_returned_land
from kram.submodels.variables import endogenous
from kram.submodels.variables.exogenous import BaseYear, Benchmark, CalibratedCosts, Inputs

Progress = Callable[[int, int, float], None]
Tables = dict[str, Columns]


def run(
    *scenarios: str | Path,
    data: str | Path | None = None,
    years: int = 10,
    changes: str | Iterable[str] = (),
    use: Use | None = None,
    solver: SolverName = "auto",
    out: str | Path | None = None,
    progress: Progress | None = None,
    resume: bool = False,
    static: bool = False,
) -> Results:
    """Calibrate on the base year and project `years` years.

    scenarios: TOML files or names of bundled scenarios, applied in order.
    data: a data set's folder; the Danish one by default.
    changes: further changes in the short form of `--set`, applied last.
    use: for a submodel's name, an alternative's name or a function of your own.
    out: a folder in which each year is saved as it ends.
    progress: called after each round with the year, the round and its residual.
    resume: go on from the last year saved in `out`, if any. The inputs must be the same.
    static: go straight to the last year, and find the steady state under its parameters.

    Raises InputError for bad input, and SolveError if a year has no solution or does not converge.
    """
    if resume and out is None:
        raise InputError("resume: there is no folder to resume from. Name one with out=.")
    case = Case.of(scenarios, data, years, changes, static_alternatives(use) if static else use, solver)
    return project(case.static() if static else case, out, progress, resume)


def project(
    case: Case,
    out: str | Path | None = None,
    progress: Progress | None = None,
    resume: bool = False,
    on_year: Callable[[Tables], None] | None = None,
) -> Results:
    """on_year: called with each year's tables as it ends."""
    info: dict[str, Any] = {**run_info(case), MARKED: True}
    if out is not None:
        folder = RunFolder(Path(out))
        folder.refuse_if_open()
        if resume and folder.earlier:
            check_resumable(Path(out), folder.earlier, info)
    # An earlier run in the folder is only cleared once this one is calibrated and can start.
    started, calibration = time.perf_counter(), case.calibration
    info |= {"warnings": list(case.cautions()), "timings": {"calibration": round(time.perf_counter() - started, 3)}}
    for caution in info["warnings"]:
        warnings.warn(caution, KramWarning, stacklevel=3)
    if out is None:
        return _go_on(case, case.opening, [], info, None, progress, on_year)
    with locked(Path(out)):
        folder = RunFolder(Path(out))
        if resume and folder.earlier and folder.earlier["years"]:
            state, tables = reopen(folder, case, info)
            return _go_on(case, state, [tables], info, folder, progress, on_year)
        folder.begin(case.timeline.data.folder, info)
        folder.save(CALIBRATION, calibration.values())
        folder.save(case.years[0] - 1, case.opening.values())
        return _go_on(case, case.opening, [], info, folder, progress, on_year)


def _go_on(
    case: Case,
    state: State,
    finished: list[Tables],
    info: dict[str, Any],
    folder: RunFolder | None,
    progress: Progress | None,
    on_year: Callable[[Tables], None] | None,
) -> Results:
    for year in case.years[len(info["years"]) :]:
        started = time.perf_counter()
        try:
            state, tables = project_year(case, year, state, progress)
        except SolveError as error:
            message = str(error)
            if folder:
                folder.note(info | {"status": "failed", "message": message})
                message += f" {_span(info['years'])} saved in {folder.folder}." if finished else ""
            raise SolveError(message) from None
        finished.append(tables)
        info["years"].append(year)
        info["tables"] = {
            name: rows + (tables[name]["year"].size if name in tables else 0) for name, rows in info["tables"].items()
        }
        info["timings"][str(year)] = round(time.perf_counter() - started, 3)
        info["status"] = "complete" if year == case.years[-1] else "unfinished"
        if folder:
            _save_year(folder, case, state, tables, info)
        if on_year:
            on_year(tables)
    return Results(Yearly([{name: each[name] for name in COLUMNS} for each in finished]), info)


def _save_year(folder: RunFolder, case: Case, state: State, tables: Tables, info: dict[str, Any]) -> None:
    *saved, year = info["years"]
    try:
        (folder.append if saved else folder.write)(tables)
        written = (group for kind, group in state.items() if kind not in EXOGENOUS)
        folder.save(year, written, case.solver.guesses, case.miss.values())
        folder.note(info)
    except InputError as error:
        kept = [f"{_span(saved)} saved in {folder.folder}: add --resume to go on from there."] if saved else []
        raise InputError(*error.faults, *kept) from None


def project_year(case: Case, year: int, last: State, progress: Progress | None = None) -> tuple[State, Tables]:
    """The year's groups and result tables, from last year's groups."""
    residuals: list[float] = []

    def on_round(residual: float) -> None:
        residuals.append(residual)
        if progress:
            progress(year, len(residuals), residual)

    step = partial(run_year, case.graph.stages, STARTS, case.exogenous(year), labels=case.timeline.data.layout.names)
    try:
        if case.scenario.get("static") and year > case.years[0]:
            state, last = steady_state(step, last, on_round)
        else:
            state = step(last, on_round=on_round, miss=case.miss)
    except SolveError as error:
        raise SolveError(f"No solution in {year}: {error}.") from None
    # The first projected year leaves a steady state, so until then a start's miss says nothing of the next one's.
    if year <= case.years[0] + 1:
        case.miss.clear()
    outcome = Outcome(
        pick(state, Inputs),
        pick(state, BaseYear),
        pick(state, Benchmark),
        pick(last, endogenous.Structure),
        pick(state, endogenous.RevisedPrices)
        if endogenous.RevisedPrices in state
        else pick(last, endogenous.ExpectedPrices),
        pick(state, endogenous.LivestockProcesses),
        pick(state, endogenous.CropProcesses),
        pick(state, endogenous.Plan),
        pick(state, endogenous.ShadowPrices),
        pick(state, endogenous.Flows),
        pick(state, endogenous.RealisedPrices),
        residuals,
        pick(state, CalibratedCosts),
        pick(last, endogenous.CarryOver),
    )
    refuse_returned_land(outcome.land, pick(state, endogenous.Structure))
    state = {kind: group if kind in EXOGENOUS else as_saved(group) for kind, group in state.items()}
    return state, year_tables(outcome)


def _span(years: list[int]) -> str:
    return f"{years[0]} is" if len(years) == 1 else f"{years[0]}-{years[-1]} are"
