"""How the optimum of a quadratic problem moves when its objective is tilted, from one factorisation."""

from collections.abc import Sequence

import numpy as np

from kram.arrays import Array
from kram.solvers.backends.conditions import Conditions
from kram.solvers.problem import Problem, Solution


def tilt(solution: Solution, changed: Problem) -> Array:
    """The change in the objective's gradient at the optimum when `changed` replaces the solved problem."""
    before, after = solution.problem.matrices, changed.matrices
    return np.asarray(after.cost - before.cost + (after.hessian - before.hessian) @ solution.x)


def responses(
    solution: Solution, curved: Problem, tilts: Sequence[Array], conditions: Conditions | None = None
) -> list[dict[str, Array]]:
    """The first-order change of all variables for each tilt, while the same rows and bounds bind.

    `curved` has the solution's optimum and rows, and may differ in the curvature of its objective.
    Calls for one solution are quicker if they share their `conditions`.
    """
    matrices = solution.problem.matrices
    scale = matrices.column_scale
    weighted = scale * matrices.column_weight
    gap = np.minimum(solution.x - matrices.lower, matrices.upper - solution.x) / scale
    moving = matrices.free & (gap > np.abs(solution.bound_multipliers) * weighted)
    slack = (matrices.limit - matrices.matrix @ solution.x) * matrices.row_scale
    pressure = solution.multipliers * matrices.row_weight
    binding = matrices.enforced & (matrices.equality | (slack * matrices.row_scale < pressure))

    of_hessian, of_rows = matrices.pattern.hessian.part(moving, moving), matrices.pattern.matrix.part(binding, moving)
    hessian = of_hessian.scaled(curved.matrices.hessian.data, weighted[moving], scale[moving])
    rows = of_rows.scaled(matrices.matrix.data, matrices.row_scale[binding], scale[moving])
    height, width = rows.shape
    conditions = conditions or Conditions()
    conditions.load(hessian, rows)
    conditions.factorise(np.ones(width + height, dtype=bool))

    changes, by_column = [], rows.T
    for push in tilts:
        right = np.concatenate([-(push * weighted)[moving], np.zeros(height)])
        step = conditions.solve(right)
        # One step of refinement takes the effect of the regularisation out again.
        x, y = step[:width], step[width:]
        step = step + conditions.solve(right - np.concatenate([hessian @ x + by_column @ y, rows @ x]))
        change = np.zeros(scale.size)
        change[moving] = step[:width] * scale[moving]
        changes.append(solution.problem.by_name(change))
    return changes
