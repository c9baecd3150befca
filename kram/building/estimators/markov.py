"""Probabilities of growth and exit from counts by size class, by constrained least squares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, reduce
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.optimize import least_squares

from kram.arrays import Array
from kram.building.estimators.common import Estimate, inverse

_LEAST_DATES, _WIDEST, _WIDEST_SENSITIVITY = 4, 0.05, 0.25
_METHOD = "Markov chain by constrained least squares"


@dataclass(frozen=True)
class Chain:
    """One type of farm, which stays, grows into the next class, or leaves. `gain` is income above its mean."""

    labels: str
    sizes: list[str]
    counts: pd.DataFrame
    gain: dict[int, float]
    grows: bool = True

    @classmethod
    def of(cls, labels: str, rows: pd.DataFrame) -> "Chain":
        sizes = list(rows["size"].unique())
        counts = rows.pivot(index="year", columns="size", values="count")[sizes].dropna()
        income = rows.groupby("year")["income"].mean().reindex(range(rows["year"].min(), rows["year"].max() + 1))
        gain = ((income - income.mean()) / abs(income.mean())).interpolate().clip(-1, 1).fillna(0.0)
        return cls(labels, sizes, counts, dict(zip(gain.index, gain, strict=True)))

    @property
    def names(self) -> list[tuple[str, str]]:
        """The parameter and labels of each rate: first the exits, then the moves."""
        own = [f"{self.labels} size={size}".strip() if size else self.labels for size in self.sizes]
        moves = [("transition_rate", f"{labels} to_size={to}") for labels, to in zip(own, self.sizes[1:], strict=False)]
        return [*(("exit_rate", labels) for labels in own), *(moves if self.grows else [])]

    def split(self, rates: Array) -> tuple[Array, Array]:
        classes = len(self.sizes)
        return rates[:classes], rates[classes:] if self.grows else np.zeros(classes - 1)

    def matrix(self, rates: Array, odds: float = 1.0) -> Array:
        """From class to class, with exit as a last column. Each row sums to one, as in the structure submodel."""
        leave, grow = self.split(rates)
        stay = np.maximum(1 - leave - np.append(grow, 0.0), 0.0)
        outcomes = np.column_stack([np.diag(stay) + np.diag(grow * odds, 1), leave / odds])
        return np.asarray(outcomes / outcomes.sum(axis=1, keepdims=True))

    @cached_property
    def _dates(self) -> list[tuple[int, Array]]:
        return list(zip(self.counts.index, self.counts.to_numpy(), strict=True))

    def _forecasts(self, rates: Array, sensitivity: float) -> Iterator[tuple[Array, Array, Array]]:
        """For each pair of dates: the counts before and after, and the chances of each move between them."""
        yearly = cache(lambda gain: self.matrix(rates, np.exp(gain))[:, :-1])
        for (first, before), (last, after) in pairwise(self._dates):
            moves = reduce(np.matmul, (yearly(sensitivity * self.gain[year]) for year in range(first, last)))
            yield before, after, np.ascontiguousarray(moves)

    def errors(self, rates: Array, sensitivity: float) -> list[Array]:
        """For each pair of dates, the error of the forecast count."""
        return [after - before @ moves for before, after, moves in self._forecasts(rates, sensitivity)]

    def steps(self, rates: Array, sensitivity: float) -> Iterator[tuple[Array, Array]]:
        """Each error with its covariance if farms move independently."""
        for before, after, moves in self._forecasts(rates, sensitivity):
            expected = before @ moves
            # A thousandth of the count keeps a class that seems to lose nobody from seeming certain.
            yield after - expected, np.diag(1.001 * expected + 1e-9) - moves.T @ (before[:, None] * moves)


def markov(table: pd.DataFrame) -> Iterator[Estimate]:
    chains = []
    for labels, rows in table.groupby("farm_type", sort=False):
        chain = Chain.of(str(labels), rows)
        estimates = [Estimate(*name, observations=len(chain.counts)) for name in chain.names]
        if len(chain.counts) < _LEAST_DATES:
            yield from (each.too_short(_LEAST_DATES) for each in estimates)
            continue
        # Counts that all fall steadily show how fast each class shrinks, but not where its farms go.
        if not (_fit([chain], 0.0)[1] <= _WIDEST).all():
            chain = replace(chain, grows=False)
            yield from (each.kept("the counts do not tell growth from exit") for each in estimates[len(chain.sizes) :])
        chains.append(chain)

    shift = Estimate("income_sensitivity", "", observations=sum(len(chain.counts) for chain in chains))
    if any(any(chain.gain.values()) for chain in chains):
        values, errors = _fit(chains, None)
        shift = shift.judged(values[-1], errors[-1], _WIDEST_SENSITIVITY, _METHOD)
    else:
        shift = shift.kept("there is no income to go with the counts")
    for chain in chains:
        values, errors = _fit([chain], float(np.nan_to_num(shift.value)))
        moves = chain.matrix(values)
        method = _METHOD if chain.grows or len(chain.sizes) == 1 else f"{_METHOD}, net of moves between classes"
        for name, value, error in zip(
            chain.names, np.r_[moves[:, -1], np.diag(moves[:, :-1], 1)], errors, strict=False
        ):
            yield Estimate(*name, observations=len(chain.counts)).judged(round(value, 9), error, _WIDEST, method)
    yield shift


def _fit(chains: Sequence[Chain], sensitivity: float | None) -> tuple[Array, Array]:
    """The rates of all chains and their standard errors, followed by the sensitivity unless it is given.

    The errors assume multinomial moves, widened or narrowed by how far each chain's counts really scatter.
    """
    ends = np.cumsum([len(chain.names) for chain in chains])

    def parted(values: Array) -> Iterator[tuple[Chain, Array, float]]:
        shift = values[-1] if sensitivity is None else sensitivity
        return ((chain, rates, shift) for chain, rates in zip(chains, np.split(values, ends), strict=False))

    def errors(values: Array) -> Array:
        return np.concatenate([error for chain, rates, shift in parted(values) for error in chain.errors(rates, shift)])

    free = int(sensitivity is None)
    bounds = (np.r_[np.zeros(ends[-1]), [-5.0] * free], np.r_[np.ones(ends[-1]), [5.0] * free])
    fit = least_squares(errors, np.full(ends[-1] + free, 0.02), bounds=bounds, xtol=1e-12, ftol=1e-12, gtol=1e-12)
    blocks = []
    for chain, rates, shift in parted(fit.x):
        own = list(chain.steps(rates, shift))
        scatter = sum(error @ np.linalg.solve(spread, error) for error, spread in own)
        blocks += [spread * scatter / (len(own) * len(chain.sizes) - len(chain.names)) for _, spread in own]
    slopes = np.asarray(fit.jac)
    bread = inverse(slopes.T @ slopes) @ slopes.T
    return fit.x, np.sqrt(np.diag(bread @ block_diag(*blocks) @ bread.T))
