"""Solves (A·D·Aᵀ + ρ·I) y = v, for one sparse A, and many positive diagonals D and ridges ρ.

The factors of that matrix are sparse for a ring or a tree. For a network with many cycles they take
time in the cube of its size. So it is solved by conjugate gradients, and only *blocks* of
neighbouring rows are factored, as a preconditioner. They are as large as is quick, and with one
block, the first step is exact.
"""

import heapq
from collections import Counter
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from foalp_cli.instance.dbn.arrays import Indices, Numbers
from foalp_cli.planner import tuning

Pieces: TypeAlias = list[tuple[sparse.csr_array, Indices]]
"""The narrow ones and the dense ones, as rows, each with the column of A that it is from."""

_QUICKER_IF_DENSE = 4
_ROUNDING = 1e-13  # of the diagonal, which keeps a pivot positive where rows depend on others


class NormalEquations:
    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix, self._columns = matrix, matrix.T.tocsr()
        self.work = 0
        """So far, in entries of sparse matrices that it has gone over."""
        narrow = abs(self._columns[np.diff(self._columns.indptr) <= tuning.DENSE_COLUMN])
        neighbours, size = (narrow.T @ narrow).tocsr(), tuning.FIRST_BLOCK
        uneven = np.linspace(1, 2, matrix.shape[1])  # so that no entry cancels by chance
        while True:
            pieces = self._split(_blocks(neighbours, size))
            factors = _factored(_system(pieces, uneven, 1), "MMD_AT_PLUS_A")
            operations = np.square(np.diff(factors.L.indptr), dtype=float).sum()
            if operations <= tuning.WORK_TO_FACTOR or size == tuning.FIRST_BLOCK:
                self._pieces, self._order = pieces, np.argsort(factors.perm_c)
                self.is_exact, self._operations = size >= matrix.shape[0], int(operations)
            if self.is_exact or operations * tuning.BLOCK_GROWTH > tuning.WORK_TO_FACTOR:
                break
            size *= tuning.BLOCK_GROWTH

    def solve(self, diagonal: Numbers, ridge: float, vector: Numbers) -> Numbers:
        """Roughly, or with NaN where rounding has the better of it."""
        order, rows = self._order, len(vector)
        self.work += self._operations // _QUICKER_IF_DENSE
        try:
            factors = _factored(_system(self._pieces, diagonal, ridge)[order][:, order], "NATURAL")
        except RuntimeError:  # singular
            return np.full(rows, np.nan)

        def by_blocks(residual: Numbers) -> Numbers:
            self.work += factors.nnz + 2 * self._matrix.nnz
            padded = np.append(residual, np.zeros(len(order) - rows))
            padded[order] = factors.solve(padded[order])
            return padded[:rows]

        # SciPy's own stops by the plain residual, which rows of very different sizes mislead.
        found, residual = np.zeros(rows), vector
        direction = by_blocks(residual)
        size = first = dot(residual, direction)
        for _ in range(tuning.MOST_GRADIENT_STEPS):
            if size <= tuning.GRADIENT_TOLERANCE**2 * first:
                break
            image = self._matrix @ (diagonal * (self._columns @ direction)) + ridge * direction
            length = size / dot(direction, image)
            found, residual = found + length * direction, residual - length * image
            size, before = dot(residual, scaled := by_blocks(residual)), size
            direction = scaled + size / before * direction
        return found

    def _split(self, blocks: Indices) -> Pieces:
        """Each column of A, into a piece for each block."""
        entries, count = self._columns.tocoo(), blocks.max() + 1
        keys = entries.row.astype(np.int64) * count + blocks[entries.col]
        pieces, numbers = np.unique(keys, return_inverse=True)
        split = sparse.csr_array((entries.data, (numbers, entries.col)), (len(pieces), len(blocks)))
        is_dense = np.diff(split.indptr) > tuning.DENSE_COLUMN
        return [(split[are], pieces[are] // count) for are in (~is_dense, is_dense)]


def dot(first: Numbers, second: Numbers) -> np.float64:
    """Without BLAS, whose threads take a hundred times as long if a core is busy."""
    return np.float64(np.einsum("i,i", first, second))


def _system(pieces: Pieces, diagonal: Numbers, ridge: float) -> sparse.csc_array:
    """A dense column is an unknown of its own, since its product would fill its block."""
    (narrow, of_narrow), (dense, of_dense) = pieces
    normal = narrow.T @ sparse.diags_array(diagonal[of_narrow]) @ narrow
    normal += sparse.diags_array(_ROUNDING * normal.diagonal() + ridge)
    corner = sparse.diags_array(-1 / diagonal[of_dense])
    return sparse.block_array([[normal, dense.T], [dense, corner]], format="csc")


def _factored(system: sparse.csc_array, ordering: str) -> SuperLU:
    # By default it pads its supernodes with zeros, which can take twenty times as long here.
    return splu(system, ordering, diag_pivot_thresh=0, relax=1, options={"SymmetricMode": True})


def _blocks(neighbours: sparse.csr_array, size: int) -> Indices:
    """A block grows by the row that has the largest share of its neighbours in it already."""
    if size >= neighbours.shape[0]:
        return np.zeros(neighbours.shape[0], np.intp)
    adjacent = [row.tolist() for row in np.split(neighbours.indices, neighbours.indptr[1:-1])]
    blocks, inside = dict[int, int](), Counter[int]()
    for seed in range(len(adjacent)):
        queue = [(0.0, seed)]
        while queue:
            if (row := heapq.heappop(queue)[1]) in blocks:
                continue
            blocks[row] = len(blocks) // size
            if len(blocks) % size == 0:
                inside.clear()
                break
            for other in adjacent[row]:
                if other not in blocks:
                    inside[other] += 1
                    heapq.heappush(queue, (-inside[other] / len(adjacent[other]), other))
    return np.array([blocks[row] for row in range(len(adjacent))])
