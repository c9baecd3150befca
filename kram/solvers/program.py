"""The numerical problem as a solver sees it, and the solver's answer."""

from collections.abc import Callable
from dataclasses import dataclass

from scipy import sparse

from kram.arrays import Array, Mask
from kram.errors import SolveError

# The value, gradient and Hessian of a nonlinear term. The Hessian's pattern is the same at every point.
Term = Callable[[Array], tuple[float, Array, sparse.coo_array]]


@dataclass(frozen=True)
class Program:
    """Minimise `x'Px / 2 + c'x + term(x)` with `Ax <= b` (`==` where `equality`) and `lower <= x <= upper`."""

    hessian: sparse.csr_array
    cost: Array
    matrix: sparse.csr_array
    limit: Array
    equality: Mask
    lower: Array
    upper: Array
    term: Term | None = None

    def part(self, variables: Mask, rows: Mask) -> "Program":
        """The quadratic program in these alone, as if they had no link to the others."""
        return Program(
            self.hessian[variables][:, variables],
            self.cost[variables],
            self.matrix[rows][:, variables],
            self.limit[rows],
            self.equality[rows],
            self.lower[variables],
            self.upper[variables],
        )


@dataclass(frozen=True)
class Answer:
    """An optimum. The multipliers `y` make `gradient + A'y` vanish between the bounds."""

    x: Array
    multipliers: Array


class NotOptimalError(SolveError):
    """A solver stopped anywhere but at an optimum."""


@dataclass(frozen=True)
class Breach:
    """A row that cannot be met, in its own units. `index` is by the names of its rule's arguments."""

    row: str
    doc: str
    index: dict[str, int]
    instances: tuple[int, ...]
    out_of: int
    excess: float


class InfeasibleError(NotOptimalError):
    """The rows cannot all be met."""

    def __init__(self, *breaches: Breach) -> None:
        super().__init__(f"{breaches[0].row} is exceeded by {breaches[0].excess:,.6g}")
        self.breaches = breaches


class BrokenRowError(InfeasibleError):
    """A row is violated by fixed variables alone."""

    def __init__(self, breach: Breach) -> None:
        super().__init__(breach)
        self.row, self.instance, self.excess = breach.row, breach.instances[0], breach.excess
        self.index = tuple(breach.index.values())
