"""From a guess to the optimum: correct it, and solve from nothing only the pieces that are then still at fault.

`piece` and `circle` number the program's variables and then its rows, as those of `Pattern` do.
"""

from dataclasses import replace

import numpy as np

from kram.arrays import Indices, Mask
from kram.solvers.backends.active_set import Guess, corrected
from kram.solvers.backends.conditions import Conditions, Padded
from kram.solvers.backends.with_piqp import solve_with_piqp
from kram.solvers.program import Program

# Of many independent problems, those with ties would go on changing.
_CORRECTIONS_OF_INDEPENDENT = 2
_MOST_ATTEMPTS = 5


def solve_independent(program: Program, guess: Guess, conditions: Padded, piece: Indices) -> Guess:
    found, unmet = corrected(program, guess, conditions, _CORRECTIONS_OF_INDEPENDENT)
    return _anew(program, found, np.isin(piece, piece[unmet])) if unmet.any() else found


def solve_linked(
    program: Program, guess: Guess, conditions: Conditions, piece: Indices, circle: Indices
) -> Guess | None:
    """The optimum, or None if it is no quicker this way than from nothing.

    Pieces at fault are solved at the latest prices of the rows that they share with others. If that does not halve
    the faults, those prices were off, as when a region's market turns. Then their whole circles are solved.
    """
    width = program.cost.size
    fewest, work = np.inf, 0.0
    for _ in range(_MOST_ATTEMPTS):
        found, unmet = corrected(program, guess, conditions)
        if not unmet.any():
            return found
        nearer = unmet.sum() <= fewest / 2
        part = piece if nearer else circle
        at_fault = np.isin(part, part[unmet]) & (part >= 0)
        fewest, work = min(fewest, unmet.sum()), work + at_fault.mean()
        if work > 1 or not at_fault.any():
            break
        prices = np.where(nearer & ~unmet[width:], found.multipliers, guess.multipliers)
        guess = _anew(program, replace(found, multipliers=prices), at_fault)
    return None


def _anew(program: Program, guess: Guess, chosen: Mask) -> Guess:
    """The guess with the chosen variables solved from nothing. Rows that also hold others are charged, not enforced."""
    variables = chosen[: program.cost.size]
    rows = abs(program.matrix) @ ~variables == 0
    charges = program.matrix.T @ (guess.multipliers * ~rows)
    part = replace(program, cost=program.cost + charges).part(variables, rows)
    return guess.with_part(variables, rows, Guess.of(part, solve_with_piqp(part)))
