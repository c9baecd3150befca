"""Where a block's coefficients lie in the matrices of all its instances. Only the numbers change between solves."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from kram.arrays import Array, Indices, Mask
from kram.solvers.standard_form import Compiled


def padded(values: NDArray[Any], present: Mask) -> NDArray[Any]:
    """The values where `present` holds, and zero between them."""
    whole = np.zeros(present.size, values.dtype)
    whole[present] = values
    return whole


class Sparsity:
    """The entries of a sparse matrix, row by row. `source` says which of a list of numbers each of them takes."""

    def __init__(self, row: Indices, column: Indices, source: Indices, shape: tuple[int, int]) -> None:
        self.row, self.column, self.source, self.shape = row, column, source, shape
        starts = np.concatenate([[0], np.cumsum(np.bincount(row, minlength=shape[0]))])
        self._structure = column.astype(np.int32), starts.astype(np.int32)
        self._filled_rows = np.flatnonzero(np.diff(starts))
        self._last_part: tuple[bytes, Sparsity] | None = None

    @classmethod
    def of(cls, row: Indices, column: Indices, shape: tuple[int, int]) -> "Sparsity":
        """From entries in any order, no two at one place."""
        order = np.argsort(row.ravel() * shape[1] + column.ravel(), kind="stable")
        return cls(row.ravel()[order], column.ravel()[order], order, shape)

    def filled(self, numbers: Array) -> sparse.csr_array:
        return self.holding(numbers.take(self.source))

    def holding(self, entries: Array) -> sparse.csr_array:
        return sparse.csr_array((entries, *self._structure), self.shape)

    def scaled(self, numbers: Array, by_row: Array, by_column: Array) -> sparse.csr_array:
        return self.holding(numbers.take(self.source) * by_row.take(self.row) * by_column.take(self.column))

    def part(self, rows: Mask, columns: Mask) -> "Sparsity":
        """The chosen rows and columns, which take their numbers from this matrix's entries."""
        choice, last = rows.tobytes() + columns.tobytes(), self._last_part
        if last is None or last[0] != choice:
            kept = np.flatnonzero(rows[self.row] & columns[self.column])
            row, column = (np.cumsum(rows) - 1)[self.row[kept]], (np.cumsum(columns) - 1)[self.column[kept]]
            self._last_part = last = choice, Sparsity(row, column, kept, (int(rows.sum()), int(columns.sum())))
        return last[1]

    def around(self, part: sparse.csr_array, rows: Mask, columns: Mask) -> sparse.csr_array:
        """The whole matrix, from the part in the chosen rows and columns. Its other entries are zero."""
        return self.holding(padded(part.data, rows.take(self.row) & columns.take(self.column)))

    def row_maximum(self, entries: Array) -> Array:
        """Zero for a row without entries."""
        largest = np.zeros(self.shape[0])
        largest[self._filled_rows] = np.maximum.reduceat(entries, self._structure[1][self._filled_rows])
        return largest


@dataclass(frozen=True)
class Pattern:
    """`row` and `column` give the numbers of the block's rows and columns, as tables of these by instances.

    `piece` numbers the columns and then the rows by the problem that they are in once the pooled rows are taken out.
    `circle` numbers them by the instances that have all their pools in common. Both are -1 for a pooled row.
    """

    row: Indices
    column: Indices
    equality: Mask
    pooled: Mask
    matrix: Sparsity
    hessian: Sparsity
    piece: Indices
    circle: Indices


def pattern_of(block: Compiled, pool: Array) -> Pattern:
    """`pool` is a table of the block's rows by instances. Rows with the same number are one; NaN is no pool."""
    return _pattern(block, pool.shape[1], pool.tobytes())


@lru_cache(maxsize=8)
def _pattern(block: Compiled, instances: int, pools: bytes) -> Pattern:
    pool = np.frombuffer(pools).reshape(block.height, instances)
    owner = np.where(np.isnan(pool), np.arange(instances), instances + pool).astype(np.intp)
    owner_and_rule = owner * block.height + np.arange(block.height)[:, None]
    distinct, row = np.unique(owner_and_rule, return_inverse=True)
    row = row.reshape(pool.shape)
    height, width = distinct.size, block.width * instances
    column = np.arange(width).reshape(instances, block.width).T

    equality, pooled = np.zeros((2, height), dtype=bool)
    equality[row[block.equality]] = True
    pooled[row] = ~np.isnan(pool)
    matrix = Sparsity.of(row[block.entries[0]], column[block.entries[1]], (height, width))
    hessian = Sparsity.of(column[block.hessian[0]], column[block.hessian[1]], (width, width))
    piece, circle = np.full((2, width + height), -1)
    place = np.vstack([column, width + row])  # column or row, instance
    piece[place] = block.piece[:, None] + block.piece.size * np.arange(instances)
    circle[place] = np.unique(np.nan_to_num(pool, nan=-1), axis=1, return_inverse=True)[1].ravel()
    piece[width:][pooled] = circle[width:][pooled] = -1
    return Pattern(row, column, equality, pooled, matrix, hessian, piece, circle)
