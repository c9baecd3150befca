"""The range of an answer, from draws of all that the data set holds to be uncertain."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from kram.errors import InputError, SolveError
from kram.inputs.checks.effects import refuse_idle_changes
from kram.inputs.dataset import DISTRIBUTIONS, DataSet, files_of, read_dataset
from kram.inputs.provenance import provenance
from kram.inputs.scenario import read_scenario
from kram.inputs.schema import TABLES
from kram.limits import MOST_DRAWS
from kram.orchestration.case import parse_changes
from kram.outputs.lock import locked
from kram.studies.sweeping.pool import check_workers, performed
from kram.studies.uncertainty.distributions import Distribution, read_distributions
from kram.studies.uncertainty.drawing import assumptions_of, design
from kram.studies.uncertainty.pair import Pair, Question, solve_pair
from kram.studies.uncertainty.results import DrawsFolder, Uncertainty, with_warnings


def uncertainty(
    *scenarios: str | Path,
    out: str | Path,
    data: str | Path | None = None,
    years: int = 10,
    changes: str | Iterable[str] = (),
    baseline: str | Path | Iterable[str | Path] = (),
    use: Mapping[str, str] | None = None,
    samples: int = 64,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Uncertainty:
    """The range of what the scenarios and changes do, or without any, of the baseline itself.

    Each draw is calibrated anew, and the scenario and its baseline run on the same draw.

    out: a folder. The draws that it already has for the same inputs are kept, also if `samples` has grown.
    baseline: scenarios that hold in both runs, such as an aligned outlook. So does `use`.
    workers: processes on this machine; one for each core by default.
    scheduler: the address of a Dask scheduler, to use its workers instead.
    progress: called with the number of runs done and the number in all, the central one included.

    A draw that fails is recorded with its cause and gives a warning. Raises SolveError if the central run fails.
    """
    _check_numbers(samples, seed)
    check_workers(workers)
    dataset = read_dataset(data)
    names = [baseline] if isinstance(baseline, str | Path) else list(baseline)
    texts = [changes] if isinstance(changes, str) else list(changes)
    common, own = ([read_scenario(name) for name in each] for each in (names, scenarios))
    question = Question(common, own, parse_changes(texts), dict(use or {}), years)
    cases = question.cases(dataset)
    refuse_idle_changes(cases[-1].timeline, cases[-1].years)
    if not (distributions := read_distributions(dataset)):
        raise InputError(
            f"{dataset.folder}: does not say how uncertain its numbers are. Add {DISTRIBUTIONS}, with the columns "
            "parameter, labels, low_factor, high_factor and reason. `kram init` gives an example."
        )
    scores = design(assumptions_of(distributions), samples, seed)

    described = [each.described() for each in distributions]
    # The first draw stands for the design, which another version of SciPy might lay out differently.
    inputs = [
        version("kram"),
        dataset.fingerprint,
        [case.scenario for case in cases],
        years,
        list(scores.loc[1].round(9)),
    ]
    inputs += [{key: value for key, value in each.items() if key not in ("status", "reason")} for each in described]
    input_hash = hashlib.sha256(json.dumps(inputs).encode()).hexdigest()
    own_changes = [*(change for each in own for change in each.change), *question.changes]
    asked = {
        "scenarios": [each.description or Path(name).stem for name, each in zip(scenarios, own, strict=True)] + texts,
        "baseline": [each.description or Path(name).stem for name, each in zip(names, common, strict=True)],
        "is_paired": len(cases) > 1,
        "changes_world_prices": any(change.parameter == "world_price" for change in own_changes),
        "runs": [case.scenario for case in cases],
    }
    info = {"kram_version": version("kram"), "input_hash": input_hash, "samples": samples, "seed": seed, "years": years}
    info["data"] = dataset.manifest.model_dump(include={"name", "base_year", "currency"})
    info |= {"question": asked, "distributions": described, "left_out": _left_out(dataset, distributions)}
    files = {path.name: path.read_bytes() for path in files_of(dataset.folder)}

    def pair(draw: int) -> Pair:
        own_scores = dict(zip(scores.columns, scores.to_numpy()[draw].tolist(), strict=True))
        return Pair(draw, files, question, distributions, own_scores, input_hash)

    with locked(Path(out)):
        folder = DrawsFolder(Path(out), info)
        left = [draw for draw in scores.index if folder.record(draw) is None]
        report = progress or (lambda done, in_all: None)
        report(len(scores) - len(left), len(scores))
        if left:
            with closing(performed(map(pair, left), workers, scheduler, solve_pair)) as solved:
                for done, (draw, record, totals) in enumerate(solved, len(scores) - len(left) + 1):
                    if draw == 0 and totals is None:
                        raise SolveError(
                            f"The run fails on the data as they are, so it has no range. {record['message']}"
                        )
                    folder.save(draw, record, totals)
                    report(done, len(scores))
        return with_warnings(folder.finish())


def _check_numbers(samples: int, seed: int) -> None:
    if not 2 <= samples <= MOST_DRAWS:
        raise InputError(f"--samples {samples}: is out of range. Give 2 to {MOST_DRAWS:,}; 64 suits most questions.")
    if seed < 0:
        raise InputError(f"--seed {seed}: is below zero. Give 0 or more.")


def _left_out(data: DataSet, distributions: Sequence[Distribution]) -> list[str]:
    """The parameters that sources.csv marks as assumed, and of which no number is drawn."""
    try:
        numbers = provenance(data)
    except InputError:
        # Faults in sources.csv are for `kram check`.
        return []
    # Zeros and ones stand for rules that are off, and for indices.
    guesses = numbers[(numbers["status"] == "assumed") & ~numbers["value"].isin([0, 1])]
    places_on_the_map = TABLES["regions"].numbers.keys()
    return sorted(set(guesses["parameter"]) - places_on_the_map - {each.parameter for each in distributions})
