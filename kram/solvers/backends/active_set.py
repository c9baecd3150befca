"""The optimum of a convex quadratic program from a guess at which rows and bounds bind.

From round to round and year to year, all but a few of them stay as they are. With the right guess the optimum is one
linear system, so a few corrections take a fraction of the time of an interior-point solve, which cannot use a start.
"""

from dataclasses import dataclass

import numpy as np

from kram.arrays import Array, Mask
from kram.solvers.backends.conditions import REGULARISATION, Conditions, Padded
from kram.solvers.program import Answer, Program

# The conditions for an optimum must hold this closely, in the scaled program. PIQP is asked for 1e-9.
_TOLERANCE = 1e-10
_MOST_CORRECTIONS = 8
_MOST_REFINEMENTS = 6
# Corrections go on while each leaves at most this share of the faults, or no more than a few. Where costs are nearly
# linear, they can overshoot and spread the faults to ever more limits.
_PROGRESS, _FEW = 0.5, 3


@dataclass(frozen=True)
class Guess:
    """A point, the rows that bind, and the variables at their lower and upper bounds."""

    x: Array
    multipliers: Array
    binding: Mask
    low: Mask
    high: Mask

    @classmethod
    def of(cls, program: Program, answer: Answer) -> "Guess":
        """A limit binds if its multiplier is larger than the room left."""
        x, y = answer.x, answer.multipliers
        gradient = program.hessian @ x + program.cost + program.matrix.T @ y
        binding = program.equality | (program.limit - program.matrix @ x < y)
        return cls(x, y, binding, x - program.lower < gradient, program.upper - x < -gradient)

    def with_part(self, variables: Mask, rows: Mask, part: "Guess") -> "Guess":
        """With another guess for some of the variables and rows."""
        whole = {name: values.copy() for name, values in vars(self).items()}
        for name, values in vars(part).items():
            whole[name][rows if name in ("multipliers", "binding") else variables] = values
        return Guess(**whole)


def corrected(
    program: Program, guess: Guess, conditions: Conditions | Padded, most: int = _MOST_CORRECTIONS
) -> tuple[Guess, Mask]:
    """The best guess in at most so many corrections, and the variables and rows at which it is not yet optimal."""
    height, width = program.matrix.shape
    lower, upper = program.lower, program.upper
    held = np.concatenate(
        [guess.binding | program.equality, guess.low & (lower > -np.inf), guess.high & (upper < np.inf)]
    )
    optional = np.concatenate([~program.equality, np.ones(2 * width, dtype=bool)])
    conditions.load(program.hessian, program.matrix)
    by_column = program.matrix.T
    best, best_unmet = guess, np.ones(width + height, dtype=bool)
    for _ in range(most):
        binding, low, high = np.split(held, [height, height + width])
        # Where the optimum is not unique, refining from the guess stays close to it.
        x, y = np.where(low, lower, np.where(high, upper, guess.x)), guess.multipliers * binding
        kept = np.concatenate([~(low | high), binding])
        try:
            conditions.factorise(kept)
        except (RuntimeError, ValueError):
            break
        for refinement in range(_MOST_REFINEMENTS + 1):
            gradient = program.hessian @ x + program.cost + by_column @ y
            room = program.limit - program.matrix @ x
            residual = np.concatenate([-gradient, room]) * kept
            error = np.abs(residual)
            if not 0.01 * _TOLERANCE < error.max() < 1 / REGULARISATION or refinement == _MOST_REFINEMENTS:
                break
            step = conditions.solve(residual)
            x, y = x + step[:width], y + step[width:]

        multiplier, slack = np.concatenate([y, gradient, -gradient]), np.concatenate([room, x - lower, upper - x])
        wrong = optional & (np.where(held, multiplier, slack) < -_TOLERANCE)
        wrong_row, wrong_low, wrong_high = np.split(wrong, [height, height + width])
        unmet = np.concatenate([wrong_low | wrong_high, wrong_row]) | ~(error <= _TOLERANCE)
        faults, fewest = unmet.sum(), best_unmet.sum()
        if faults <= fewest:
            best, best_unmet = Guess(x, y, binding, low, high), unmet
        if not wrong.any() or faults > max(_PROGRESS * fewest, _FEW):
            break
        held = held ^ wrong
    return best, best_unmet
