"""Ranges in words, with no more digits than they support."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from kram.outputs.numbers import in_a_row, title, words
from kram.outputs.present_value import COST_PER_TONNE
from kram.studies.uncertainty.distributions import HIGH, LOW
from kram.studies.uncertainty.spread import FEWEST_DRAWS, NAMED

Row = Mapping[Any, Any]
_NAMES = {"farms": "number of farms", "welfare": "total welfare", COST_PER_TONNE: "cost per tonne of CO2e cut"}
# The results whose bands seldom held the outcome in `benchmarks.bands`.
TOO_NARROW = ("farms",)
_CAUSES_TOLD = 12
# The last digit shown is the coarsest that still parts the band into so many steps.
# Rounding then moves an end by at most an eighth of the width, which is the error allowed for too few draws.
_STEPS = 4
# A median this far from the single run, as a share of the band's width, has about three draws in four on one side.
_FAR = 1 / 4


def name_of(result: str) -> str:
    return _NAMES.get(result, words(result))


@dataclass(frozen=True)
class Rounding:
    """How the figures of one band are written: to the nearest `step`, in multiples of `factor`."""

    step: float
    factor: float
    unit: str

    @classmethod
    def of(cls, low: float, high: float, unit: str) -> "Rounding":
        """A band without width has three digits, and none has more than four."""
        if not (size := max(abs(low), abs(high))):
            return cls(1.0, 1.0, unit)
        step = 10.0 ** math.floor(math.log10(max((high - low) / _STEPS, size / 1000) if high > low else size / 100))
        for factor, word in ((1e9, "billion"), (1e6, "million")):
            if size >= factor:
                return cls(step, factor, f"{word} {unit}")
        return cls(step, 1.0, unit)

    def __call__(self, value: float, signed: bool = False) -> str:
        decimals = max(0, round(-math.log10(self.step / self.factor)))
        rounded = round(value / self.step) * self.step / self.factor
        return f"{rounded:{'+' if signed and rounded else ''}z,.{decimals}f}"


def in_words(low: float, median: float, high: float, unit: str, signed: bool = False) -> str:
    """Such as `1.2 to 1.9 million t, median 1.5`."""
    rounded = Rounding.of(low, high, unit)
    if rounded(low) == rounded(high):
        return f"{rounded(median, signed)} {rounded.unit}"
    return f"{rounded(low, signed)} to {rounded(high, signed)} {rounded.unit}, median {rounded(median, signed)}"


def share(part: float) -> str:
    """Never rounded to all or none."""
    return f"{min(max(part, 0.01), 0.99) if 0 < part < 1 else part:.0%}"


def plain(assumption: str) -> str:
    """An assumption may be named after its parameter and labels."""
    return assumption.replace("_", " ")


def answer(headlines: pd.DataFrame, since: int | None) -> Iterator[str]:
    """`since` is the base year if the results are levels, and None if they are differences from the baseline."""
    for row in headlines.to_dict("records"):
        name, figures = title(name_of(row["result"])), (row["low"], row["median"], row["high"], row["unit"])
        if row["result"] == COST_PER_TONNE:
            yield f"{name}, over all years up to {row['year']}: {in_words(*figures)}."
        elif since is None:
            yield f"{name} in {row['year']}: {_difference(row)}."
        else:
            told = f"{name} in {row['year']}: {in_words(*figures)}. Against {since}, {_signs(row)}."
            yield f"{told} In back-casts, such ranges were far too narrow." if row["result"] in TOO_NARROW else told


def _difference(row: Row) -> str:
    low, median, high, unit = (row[key] for key in ("low", "median", "high", "unit"))
    if not row["lower"] + row["higher"]:
        return "the same as in the baseline in every draw"
    if high < 0:
        told = f"lower than in the baseline by {in_words(-high, -median, -low, unit)}"
    elif low > 0:
        told = f"higher than in the baseline by {in_words(low, median, high, unit)}"
    else:
        told = f"the change from the baseline is {in_words(low, median, high, unit, signed=True)}"
    return f"{told}. {title(_signs(row))}"


def _signs(row: Row) -> str:
    shares = {"lower": row["lower"], "higher": row["higher"], "the same": round(1 - row["lower"] - row["higher"], 9)}
    found = sorted(((part, sign) for sign, part in shares.items() if part > 0), reverse=True)
    if len(found) == 1:
        return f"{found[0][1]} in every draw"
    return f"{in_a_row([f'{sign} in {share(part)}' for part, sign in found])} of the draws"


def off_centre(headlines: pd.DataFrame) -> str:
    """Empty unless the single run lies far from some median, and there are draws enough to tell."""
    width = headlines["high"] - headlines["low"]
    is_far = (headlines["central"] - headlines["median"]).abs() > _FAR * width
    told = []
    for row in headlines[is_far & (headlines["error"] > 0)].to_dict("records"):
        rounded = Rounding.of(row["low"], row["high"], row["unit"])
        figures = f"{rounded(row['central'])} against {rounded(row['median'])} {rounded.unit}"
        told.append(f"{name_of(row['result'])} ({figures})")
    if not told:
        return ""
    return (
        f"The single run lies far from the median for {in_a_row(told)}. Doubts do not cancel where a spread is "
        "lopsided or farms meet a limit, so quote the range and its median."
    )


def what_matters(result: str, influences: pd.DataFrame) -> str:
    """Empty if the result does not vary, or the draws are too few to say."""
    rows = influences[influences["result"] == result].head(NAMED).to_dict("records")
    clear = [f"{plain(row['assumption'])} ({share(row['share'])})" for row in rows if row["stands_out"]]
    unclear = [plain(row["assumption"]) for row in rows if not row["stands_out"]]
    told = []
    if clear:
        told.append(f"What matters most for {name_of(result)}, by its share of the variance: {in_a_row(clear)}.")
    elif unclear:
        told.append(f"For {name_of(result)}, no assumption stands out in so few draws.")
    if unclear:
        told.append(f"{'Next' if clear else 'First'} in line, but perhaps by chance: {in_a_row(unclear)}.")
    return " ".join(told)


def cautions(headlines: pd.DataFrame, draws: pd.DataFrame) -> Iterator[str]:
    central, drawn = draws.iloc[0], draws.iloc[1:]
    samples, failed = len(drawn), int((drawn["status"] == "failed").sum())
    if central["message"]:
        yield central["message"]
    if failed:
        held = (HIGH - LOW) * (1 - failed / samples)
        yield (
            f"{failed} of {samples} draws failed, and the ranges rest on the other {samples - failed}. Extreme draws "
            f"are the likeliest to fail, so the ranges may be too narrow: they surely hold only {held:.0%} of all."
        )
    if warned := int(((drawn["status"] == "complete") & ~drawn["message"].isin(["", central["message"]])).sum()):
        yield f"{warned} of {samples} draws gave warnings of their own, listed in draws.csv. They still count."
    if not (loose := headlines[~headlines["enough"]]).empty:
        yield _too_few(loose, samples, samples - failed)


def _too_few(loose: pd.DataFrame, samples: int, complete: int) -> str:
    if complete < FEWEST_DRAWS:
        return f"{complete} draws are too few to place the ends of a range. Do not quote it: give --samples 64 or more."
    # From few draws, the number needed is itself unsure.
    wanted = 2 ** math.ceil(math.log2(samples * min(loose["needed"].max() / complete, 4)))
    names = in_a_row([name_of(result) for result in loose["result"]])
    return (
        f"{complete} draws are too few for {names}: an end of the range has a standard "
        f"error above an eighth of its width. Give the same command with --samples {wanted}, which keeps these draws."
    )


def causes(failed: pd.DataFrame) -> list[str]:
    return [f"Draw {draw}: {message}" for draw, message in failed[["draw", "message"]].head(_CAUSES_TOLD).to_numpy()]
