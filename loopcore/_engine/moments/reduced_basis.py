"""The reduced basis method: a sweep solved in the span of a few of its own solutions.

Across a band, the currents are combinations of far fewer shapes than there are basis functions. So
a few points are solved in full, and those snapshots become the columns of an orthonormal V. Every
other point then needs only the small Galerkin system

    (Vᵀ Z V) y = Vᵀ v,        c = V y.

V is real, from the snapshots' real and imaginary parts, and keeps each uniform current by itself.
So it is a basis like any other: the matrix is symmetric, its real part is the loss, and the power
balances. The residual Z c − v of the full system is checked at every point, and snapshots are added
where it is too large. If that would save no work, every point is solved in full.
"""

import numpy as np

from ..._model.geometry import norm
from ..._model.progress import portion
from ..._model.sweep import blocks
from ..._model.types import Array
from ..._numerics.quadrature import product
from .frequency_sweep import InterpolatedMatrix
from .ports import Excitation, FeedSolution, Ports, solve_in_full
from .scene import Repeats
from .superposition import new_directions

# The largest residual allowed at a point, divided by the stated accuracy. The admittance is
# stationary, so its error varies as the square of the residual; this margin is for the current at a
# point.
RESIDUAL_ALLOWANCE = 1e-3
INDEPENDENT = 1e-13  # a smaller fraction of a snapshot outside the span is rounding error

# These decide only the speed, and are empirical.
LEAST_SNAPSHOTS = 3
SNAPSHOTS_PER_RADIAN = 0.55  # of change in the wire's total electrical length across the band
MORE_SNAPSHOTS = 0.5  # in each later pass, for each existing snapshot
MAX_SNAPSHOT_SHARE = 0.4  # of the frequencies
MAX_REDUCED_SHARE = 0.6  # of the basis functions


def solve_in_reduced_basis(
    swept: InterpolatedMatrix,
    ports: Ports,
    excitation: Excitation,
    omega: Array,
    phase: float,
    tolerance: float,
) -> list[FeedSolution] | None:
    """A solution for each feed, accurate to `tolerance`; or None if a full solve is faster.

    `phase` is the change in the electrical length of all the wire across the band, in radians.
    """
    size = len(ports.means)
    vectors_per_snapshot = 2 * max(1, ports.feeds.size)
    most_snapshots = min(
        MAX_SNAPSHOT_SHARE * Repeats(omega).distinct.size,
        MAX_REDUCED_SHARE * size / vectors_per_snapshot,
    )
    space = _ReducedSpace(swept, ports, omega)
    failing = np.arange(omega.size)
    taken = 0
    wanted = min(LEAST_SNAPSHOTS + round(SNAPSHOTS_PER_RADIAN * phase), len(swept.terms))
    while taken + wanted <= most_snapshots:
        rows = _spread_over(failing, wanted)
        with portion(0.5):
            snapshots, _ = solve_in_full(swept, ports, excitation.at(rows), omega[rows])
            space.extend(np.vstack([snapshot.coefficients for snapshot in snapshots]))
            by_feed, residuals = space.solve(excitation)
        failing = np.flatnonzero(~(residuals <= RESIDUAL_ALLOWANCE * tolerance))  # a NaN fails
        if not failing.size:
            return by_feed
        taken += rows.size
        wanted = min(int(MORE_SNAPSHOTS * taken) + 1, failing.size)
    return None


def _spread_over(rows: Array, count: int) -> Array:
    """`count` of the rows, a little denser towards the ends, where interpolation is weakest."""
    evenly = np.linspace(0, 1, count)
    chebyshev = np.sin(np.pi / 2 * evenly) ** 2
    positions = (evenly + chebyshev) / 2 * (rows.size - 1)
    return rows[np.unique(positions.round().astype(int))]


class _ReducedSpace:
    """The span of the uniform currents and of the snapshots so far."""

    def __init__(self, swept: InterpolatedMatrix, ports: Ports, omega: Array) -> None:
        self.swept = swept
        self.ports = ports
        self.omega = omega
        # Jacobi scaling: times this, a coefficient is the root of its function's own reaction.
        self.scale = np.sqrt(abs(swept.diagonal(omega[[0, -1]])).mean(axis=0))
        self.vectors = np.zeros((self.scale.size, ports.uniform.size))  # V as [function, vector]
        self.vectors[ports.uniform, np.arange(ports.uniform.size)] = 1
        self.volts = self._terms_times(self.vectors)  # Z V as [term, vector, function]

    def _terms_times(self, vectors: Array) -> Array:
        return np.array([product(vectors.T, term) for term in self.swept.terms])  # Z is symmetric

    def extend(self, snapshots: Array) -> None:
        """Add snapshots[snapshot, function], by block Gram-Schmidt orthogonalisation."""
        scale = self.scale[:, None]
        new = scale * np.vstack([snapshots.real, snapshots.imag]).T
        new[self.ports.uniform] = 0
        lengths = norm(new.T)
        new = new[:, lengths > 0] / lengths[lengths > 0]
        old = scale * self.vectors[:, self.ports.uniform.size :]
        new = new_directions(old, new / INDEPENDENT)
        new[self.ports.uniform] = 0
        self.vectors = np.hstack([self.vectors, new / scale])
        self.volts = np.concatenate([self.volts, self._terms_times(new / scale)], axis=1)

    def solve(self, excitation: Excitation) -> tuple[list[FeedSolution], Array]:
        """The solution for each feed, and the largest relative residual at each point."""
        vectors = self.vectors
        matrix = InterpolatedMatrix(self.swept.band, self.volts @ vectors)
        uniform = np.arange(self.ports.uniform.size)
        ports = self.ports._replace(means=vectors.T @ self.ports.means, uniform=uniform)
        projected = excitation._replace(applied=excitation.applied @ vectors)
        reduced, _ = solve_in_full(matrix, ports, projected, self.omega)

        by_feed = []
        residuals = []
        for solution in reduced:
            y = solution.coefficients
            c = y @ vectors.T
            v = solution.gap_voltages @ self.ports.means.T + excitation.applied
            by_feed.append(solution._replace(coefficients=c, excitation=v))
            residuals.append(self._relative_residual(self._volts_of(y) - v, c))
        return by_feed, np.max(residuals, axis=0)

    def _volts_of(self, y: Array) -> Array:
        """Z V y as [point, function]."""
        term_count, vector_count, size = self.volts.shape
        weights = self.swept.band.weights(self.omega)  # [point, term]
        volts = np.empty((self.omega.size, size), complex)
        for part in blocks(self.omega.size, term_count * vector_count):
            of_each = weights[part, :, None] * y[part, None]
            volts[part] = of_each.reshape(len(of_each), -1) @ self.volts.reshape(-1, size)
        return volts

    def _relative_residual(self, residual: Array, c: Array) -> Array:
        """The largest of the loops' residuals, each relative to that loop's own current."""
        uniform = self.ports.uniform
        errors = abs(residual / self.scale) ** 2
        sizes = abs(c * self.scale) ** 2
        # The uniform currents are exact, and on a small loop they would hide all the charge.
        errors[:, uniform] = 0
        sizes[:, uniform] = 0
        error = np.add.reduceat(errors, uniform, axis=1)  # each loop's functions start with that
        size = np.add.reduceat(sizes, uniform, axis=1)
        return np.max(np.sqrt(error) / (np.sqrt(size) + 1e-150), axis=1)  # a size may be 0
