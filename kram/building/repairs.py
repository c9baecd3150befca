"""The rules for breaks and gaps in a series. Each series is by year, with NaN in its gaps."""

from collections.abc import Collection

import numpy as np
import pandas as pd


def steps_beyond(figures: "pd.Series[float]", largest: float, reference: "pd.Series[float] | None") -> list[int]:
    """The years in which the logarithm moves by more than `largest`, or by that much more than the reference's."""
    steps = _log_steps(figures)
    if reference is not None:
        steps -= _log_steps(reference).reindex(steps.index).fillna(0.0)
    return list(steps.index[steps.abs() > largest])


def spliced(figures: "pd.Series[float]", breaks: Collection[int], year: int) -> "pd.Series[float]":
    """Scaled so that the step across each break counts as no change. The latest figure up to `year` stands."""
    figures = figures.dropna()
    breaks_so_far = np.searchsorted(sorted(breaks), figures.index.to_numpy(), side="right")
    follows_a_break = np.diff(breaks_so_far, prepend=0) > 0
    step = (figures / figures.shift()).where(follows_a_break, 1.0)
    step = step.where(np.isfinite(step) & (step > 0), 1.0)
    return figures * float(np.prod(step.loc[:year].to_numpy())) / step.cumprod()


def filled(
    figures: "pd.Series[float]", reference: "pd.Series[float]", breaks: Collection[int], year: int, band: float
) -> "pd.Series[float]":
    """A price that moves with its reference through each gap and break.

    Its level is its latest own figure up to `year`, held within a factor of `band` of the reference, or else the
    reference's.
    """
    own, other = _log_steps(figures), _log_steps(reference)
    index = own.mask(own.index.isin(list(breaks))).fillna(other).fillna(0.0).cumsum().apply(np.exp)
    known = figures.loc[:year].dropna()
    known = known if len(known) else reference.loc[:year].dropna()
    if known.empty:
        return figures
    last, level = known.index[-1], known.iloc[-1]
    if np.isfinite(band * reference[last]):
        level = np.clip(level, reference[last] / band, reference[last] * band)
    return pd.Series(level * index / index[last], dtype=float).where(figures.notna() | reference.notna())


def _log_steps(figures: "pd.Series[float]") -> "pd.Series[float]":
    logs = np.log(np.where(figures.to_numpy() > 0, figures.to_numpy(), np.nan))
    return pd.Series(np.diff(logs, prepend=np.nan), figures.index)
