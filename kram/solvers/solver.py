"""Sends each problem to its solver, and remembers each block's last optimum as the guess for its next."""

import threading
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

import numpy as np

from kram.errors import InputError
from kram.solvers.backends.active_set import Guess
from kram.solvers.backends.conditions import Conditions, Padded
from kram.solvers.backends.newton import solve_by_newton
from kram.solvers.backends.pieces import solve_independent, solve_linked
from kram.solvers.backends.slack import breaches
from kram.solvers.backends.with_ipopt import has_ipopt, solve_with_ipopt
from kram.solvers.backends.with_piqp import solve_with_piqp
from kram.solvers.matrices import Matrices
from kram.solvers.program import Answer, InfeasibleError, NotOptimalError, Program
from kram.solvers.standard_form import Compiled

SolverName = Literal["auto", "ipopt"]


@dataclass(frozen=True, eq=False)
class Solver:
    """One for a run, so that no run's rounding depends on another's. A guess only saves time.

    Guesses are filed under their block's width, which unlike the block can be saved.
    """

    name: SolverName = "auto"
    guesses: dict[int, Guess] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.name == "ipopt" and not has_ipopt():
            raise InputError(
                "--solver ipopt: Ipopt is not installed. Leave the option out, as kram needs no Ipopt, or get it in "
                "a conda environment with: conda install -c conda-forge cyipopt"
            )

    def afresh(self) -> "Solver":
        """One without guesses, whose own are not kept either."""
        return Solver(self.name)

    def answer(self, block: Compiled, matrices: Matrices) -> Answer:
        program = matrices.program()
        if not program.cost.size:
            return Answer(np.zeros(0), np.zeros(0))
        last = self.guesses.get(block.width)
        fits = last is not None and (last.x.size, last.binding.size) == (matrices.free.size, matrices.enforced.size)
        found = None
        if last and fits and self.name == "auto":
            with suppress(NotOptimalError):
                found = _from_guess(block, matrices, program, _scaled(matrices, last))
        found = found or self._from_nothing(matrices, program)
        self.guesses[block.width] = _unscaled(matrices, found)
        return Answer(found.x, found.multipliers)

    def _from_nothing(self, matrices: Matrices, program: Program) -> Guess:
        by_ipopt = self.name == "ipopt" or program.term is not None
        try:
            if not by_ipopt:
                answer = solve_with_piqp(program)
            else:
                answer = solve_with_ipopt(program) if has_ipopt() else solve_by_newton(program, solve_with_piqp)
        except NotOptimalError:
            if broken := breaches(matrices, program):
                raise InfeasibleError(*broken) from None
            if by_ipopt or not has_ipopt():
                raise
            # The rows can be met, so rounding stopped PIQP. Ipopt is slower, but pivots for stability.
            answer = solve_with_ipopt(program)
        return Guess.of(program, answer)


def _from_guess(block: Compiled, matrices: Matrices, program: Program, guess: Guess) -> Guess | None:
    """The optimum, or None if the guess does not soon lead to it."""
    if program.term is not None:
        return Guess.of(program, solve_by_newton(program, solve_with_piqp, guess.x))
    conditions = _conditions(block, threading.get_ident())
    present = np.concatenate([matrices.free, matrices.enforced])
    pattern = matrices.pattern
    if pattern.pooled.any():
        return solve_linked(program, guess, conditions, pattern.piece[present], pattern.circle[present])
    whole = Padded(conditions, pattern, matrices.free, matrices.enforced)
    return solve_independent(program, guess, whole, pattern.piece[present])


@lru_cache(maxsize=6)
def _conditions(block: Compiled, thread: int) -> Conditions:
    """Kept from run to run, since the order of elimination follows from the pattern alone."""
    return Conditions()


def _scaled(matrices: Matrices, guess: Guess) -> Guess:
    free, rows = matrices.free, matrices.enforced
    multipliers = (guess.multipliers * matrices.row_weight)[rows] / matrices.row_scale[rows]
    x = (guess.x / matrices.column_scale)[free]
    return Guess(x, multipliers, guess.binding[rows], guess.low[free], guess.high[free])


def _unscaled(matrices: Matrices, guess: Guess) -> Guess:
    """For all variables and rows, since the next problem may free others. One that was held starts at its bound."""
    binding, low, high = np.zeros_like(matrices.enforced), ~matrices.free, np.zeros_like(matrices.free)
    binding[matrices.enforced], low[matrices.free], high[matrices.free] = guess.binding, guess.low, guess.high
    return Guess(matrices.unscale(guess.x), matrices.duals(Answer(guess.x, guess.multipliers)), binding, low, high)
