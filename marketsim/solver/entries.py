"""A sparse matrix as three plain arrays.

SciPy checks a matrix each time that it makes one, and in a small auction that takes longer than the arithmetic.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from marketsim.core.base import Array, Flags
from marketsim.solver.linear import Indices


class Entries(NamedTuple):
    """Row after row."""

    row: Indices
    col: Indices
    data: Array

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "Entries":
        counts = matrix.indptr[1:] - matrix.indptr[:-1]
        return cls(np.arange(len(counts), dtype=np.int32).repeat(counts), matrix.indices, matrix.data)

    @classmethod
    def in_columns(cls, matrix: sparse.csr_array, columns: Indices) -> "Entries":
        """Their columns are numbered by their place in `columns`."""
        places = np.full(matrix.shape[1], -1, dtype=np.int32)
        places[columns] = np.arange(len(columns))
        entries = cls.of(matrix)._replace(col=places[matrix.indices])
        return entries.where(entries.col >= 0)

    def where(self, is_kept: Flags) -> "Entries":
        return Entries(self.row[is_kept], self.col[is_kept], self.data[is_kept])

    def by_column(self, rows: Flags, columns: int) -> sparse.csc_matrix:
        """Some rows as a matrix of their own, in the form that PIQP takes."""
        kept = self.where(rows[self.row])
        order = kept.col.argsort(kind="stable")
        starts = kept.col[order].searchsorted(np.arange(columns + 1)).astype(np.int32)
        places = rows.cumsum(dtype=np.int32)[kept.row[order]] - 1
        return sparse.csc_matrix((kept.data[order], places, starts), shape=(rows.sum(), columns))
