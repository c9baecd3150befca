"""A Danish projection beside a plain Pyomo model with Ipopt, and beside ten times as many farm groups.

Each runs in a process of its own, without the cache, calibrates, and saves nothing. Times are processor seconds.

python -m benchmarks.speed [--years N] [plain] [large]
"""

import argparse
import multiprocessing
import os
import resource
import shutil
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import kram
from benchmarks import plain
from benchmarks.release import difference
from kram.calibration import slopes
from kram.inputs.dataset import DENMARK
from kram.orchestration import case, projection
from kram.orchestration.submodel import Submodel
from kram.solvers import solver
from kram.solvers.backends import pieces

SPLIT = 10
COMPARED = ("levels", "prices", "production", "environment")


def clock(owner, name: str, seconds: Counter[str], label) -> None:
    function = getattr(owner, name)

    def timed(*arguments, **options):
        started = time.process_time()
        try:
            return function(*arguments, **options)
        finally:
            seconds[label(arguments[0]) if callable(label) else label] += time.process_time() - started

    setattr(owner, name, timed)


def measure(years: int, data: Path, with_plain: bool = False) -> dict:
    stages, solving = Counter(), Counter()
    clock(case, "read_dataset", stages, "reading")
    clock(case, "calibrate", stages, "calibration")
    clock(Submodel, "__call__", stages, lambda submodel: submodel.name)
    clock(projection, "year_tables", stages, "result tables")
    clock(pieces, "corrected", solving, "active set")
    clock(pieces, "solve_with_piqp", solving, "PIQP")
    clock(solver, "solve_with_piqp", solving, "PIQP")
    clock(solver, "solve_with_ipopt", solving, "Ipopt")
    clock(slopes, "responses", solving, "sensitivities")
    if with_plain:
        plain.install()
        solving = plain.seconds
    started, loaded = time.process_time(), megabytes()
    results = kram.run(data=data, years=years)
    found = {"seconds": time.process_time() - started, "peak": megabytes(), "loaded": loaded}
    tables = {name: results[name] for name in COMPARED} | {"income": results.farms.query("item == 'income'")}
    return found | {"stages": stages, "solving": solving, "rounds": len(results.convergence), "tables": tables}


def megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def apart(*arguments) -> dict:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, arguments)


def split_groups(folder: Path) -> Path:
    """Each group as ten of unequal size, whose rents, labour and distances differ by up to a tenth."""
    shutil.copytree(DENMARK, folder, ignore=shutil.ignore_patterns("sources.csv"))
    random = np.random.default_rng(0)
    shares = random.dirichlet(np.full(SPLIT, 5.0))
    for path in folder.glob("*.csv"):
        if "farm_type" in (table := pd.read_csv(path, dtype={"farm_type": str})):
            parts = [table.assign(farm_type=table["farm_type"] + f"_{part}") for part in range(SPLIT)]
            for part, share in zip(parts, shares, strict=True):
                part[list(part.columns.intersection(["farm_count", "base_level", "base_places"]))] *= share
                for column in part.columns.intersection(["land_rent", "labour_factor", "field_distance"]):
                    part[column] *= random.uniform(0.9, 1.1, len(part))
            pd.concat(parts).to_csv(path, index=False)
    return folder


def show(name: str, run: dict, years: int) -> None:
    def listed(seconds: Counter[str]) -> str:
        return ", ".join(f"{what} {each:.1f}" for what, each in seconds.most_common() if each >= 0.05)

    print(f"{name}: {run['seconds']:.1f} s, {run['rounds'] / (years + 1):.1f} rounds a year", end=", ")
    print(f"peak {run['peak']:.0f} MB ({run['loaded']:.0f} before the run)")
    print(f"  by stage: {listed(run['stages'])}")
    print(f"  of that {listed(run['solving'])}: {run['solving'].total() / run['seconds']:.0%}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("rivals", nargs="*", default=["large", "plain"])
    arguments = parser.parse_args()
    years, os.environ["KRAM_CACHE"] = arguments.years, "off"
    show("kram", ours := apart(years, DENMARK), years)
    if "large" in arguments.rivals:
        with TemporaryDirectory() as folder:
            show(f"{SPLIT} times the groups", large := apart(years, split_groups(Path(folder) / "data")), years)
        time_taken, memory = (large[what] / ours[what] for what in ("seconds", "peak"))
        print(f"  {time_taken:.1f} times the time and {memory:.1f} times the memory", flush=True)
    if "plain" in arguments.rivals:
        show("plain Pyomo", usual := apart(years, DENMARK, True), years)
        whole, ipopt = (each / ours["seconds"] for each in (usual["seconds"], usual["solving"]["Ipopt"]))
        print(f"  {whole:.0f} times the time, and Ipopt alone {ipopt:.0f} times")
        for name, table in ours["tables"].items():
            print("  {} differ by at most {:.0e}, {}".format(name, *difference(table, usual["tables"][name])))


if __name__ == "__main__":
    main()
