"""Points of a batch that have the same frequency, as in a sweep of loads or of sources.

They have the same impedance matrix, so it is assembled and factorised once for them all.
"""

import numpy as np

from ..._model.types import Array


class Repeats:
    """The runs of equal values in omega[point]. A batch is sorted, so there is one for each."""

    def __init__(self, omega: Array) -> None:
        is_first = np.append(True, omega[1:] != omega[:-1])
        self.distinct = omega[is_first]  # [frequency]
        self.bounds = np.append(np.flatnonzero(is_first), omega.size)
        self.frequency = np.cumsum(is_first) - 1  # [point], its index among the distinct ones
        self.rank = np.arange(omega.size) - self.bounds[self.frequency]  # and within its run
        self.longest = int(self.rank.max()) + 1

    def points_at(self, frequencies: slice) -> slice:
        """The points that have some of the distinct frequencies."""
        return slice(self.bounds[frequencies.start], self.bounds[frequencies.stop])

    def as_columns(self, vectors: Array) -> Array:
        """vectors[point, i] as [frequency, i, rank], with zeros to fill out the shorter runs."""
        columns = np.zeros((self.distinct.size, vectors.shape[1], self.longest), vectors.dtype)
        columns[self.frequency, :, self.rank] = vectors
        return columns

    def by_point(self, columns: Array) -> Array:
        """The inverse of `as_columns`."""
        return columns[self.frequency, :, self.rank]

    def times(self, matrices: Array, vectors: Array) -> Array:
        """matrices[frequency] times vectors[point], as [point, i]."""
        return self.by_point(matrices @ self.as_columns(vectors))
