"""Each scenario's share of the effect of several, and what is left to their overlap."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import pandas as pd

from kram.errors import InputError, KramWarning, SolveError
from kram.inputs.scenario import SET, Scenario, read_scenario
from kram.orchestration.case import Case, gathered, parse_changes
from kram.orchestration.projection import project
from kram.orchestration.wiring import Use
from kram.outputs.export import check_table_file, save_table
from kram.outputs.national import SERIES

OVERLAP, TOTAL = "overlap", "total"
_KEYS = [*SERIES, "year"]
# An effect below this share of the baseline's level is within the loop's tolerance, and has no shares.
_NONE = 1e-5


def decompose(
    *scenarios: str | Path,
    data: str | Path | None = None,
    years: int = 10,
    changes: str | Iterable[str] = (),
    baseline: str | Path | Iterable[str | Path] = (),
    use: Use | None = None,
    out: str | Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """Run each scenario alone and all together, and set their effects on the national totals side by side.

    scenarios: the parts. A single one is taken apart into those that it includes.
    changes: in the short form of `--set`. Together they are one more part.
    baseline: scenarios that all runs share, the baseline too.
    out: a .csv or .xlsx file for the table.
    progress: called with the number of runs done and the number in all.

    Returns `section, item, unit, year, part, effect, share`. The effect is a part's difference from the baseline when
    it runs alone, and the share is that in percent of the part `total`. What they leave is the part `overlap`.
    """
    shared_names = [baseline] if isinstance(baseline, str | Path) else list(baseline)
    changes = [changes] if isinstance(changes, str) else list(changes)
    parts = _parts(scenarios, changes)
    if out is not None:
        # Before the runs, which would otherwise be lost.
        check_table_file(pd.DataFrame(columns=_KEYS), Path(out))
    whole = Case.of([*shared_names, *scenarios], data, years, changes, use)
    dataset, shared = whole.timeline.data, [read_scenario(name) for name in shared_names]

    def case_of(*own: Scenario) -> Case:
        every, chosen = gathered(dataset, [*shared, *own])
        return Case.under(dataset, every, years, {**chosen, **(use or {})})

    cases = {TOTAL: whole, "": case_of(), **{name: case_of(part) for name, part in parts.items()}}
    totals = {}
    for done, (name, case) in enumerate(cases.items()):
        if progress:
            progress(done, len(cases))
        totals[name] = _national(name, case)
    if progress:
        progress(len(cases), len(cases))
    table = _effects(pd.concat(totals, axis=1).fillna(0.0), list(parts))
    if out is not None:
        save_table(table, Path(out))
    return table


def _parts(scenarios: Sequence[str | Path], changes: list[str]) -> dict[str, Scenario]:
    named = [(Path(name).stem, read_scenario(name)) for name in scenarios]
    if len(named) == 1:
        named = named[0][1].parts or named
    named += [(SET, Scenario(change=parse_changes(changes)))] if changes else []
    if len(named) < 2:
        raise InputError("There is nothing to take apart. Give two or more scenarios, or one that includes others.")
    parts: dict[str, Scenario] = {}
    for number, (name, part) in enumerate(named, 1):
        parts[f"{name} ({number})" if name in (*parts, OVERLAP, TOTAL) else name] = part
    return parts


def _national(name: str, case: Case) -> "pd.Series[float]":
    """Only the run of all parts gives its warnings, as the others would repeat them."""
    with warnings.catch_warnings():
        if name != TOTAL:
            warnings.simplefilter("ignore", KramWarning)
        try:
            return project(case).national().set_index(_KEYS)["value"]
        except SolveError as error:
            which = {TOTAL: "With all parts", "": "In the baseline"}.get(name, f"With {name} alone")
            raise SolveError(f"{which}: {error}") from None


def _effects(totals: pd.DataFrame, parts: list[str]) -> pd.DataFrame:
    effects = totals[[*parts, TOTAL]].sub(totals[""], axis=0)
    effects.insert(len(parts), OVERLAP, effects[TOTAL] - effects[parts].sum(axis=1))
    total = effects[TOTAL].where(effects[TOTAL].abs() > _NONE * totals[""].abs().clip(lower=1.0))
    both = {"effect": effects, "share": 100 * effects.div(total, axis=0)}
    long = {name: each.melt(var_name="part", ignore_index=False) for name, each in both.items()}
    table = long["effect"].rename(columns={"value": "effect"}).assign(share=long["share"]["value"].to_numpy())
    return table.reset_index()
