"""Chebyshev interpolation on an interval, and its use to get many frequencies from a few.

An impedance is smooth in ω even where the admittance has a sharp resonance. Its scalar-potential
terms vary as 1/ω, so it is ω·Z that is interpolated:

    ω Z(ω) ≈ Σ c_m T_m(x),   with x running from −1 to 1 across the band.

The coefficients fall geometrically, and the last two estimate the error (DLMF §3.11(ii)). The modal
solver uses this for its modal impedances, and the moment method for its whole matrix. The near
fields use the same `chebyshev_fit` in space.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebpts2
from scipy.fft import dct
from scipy.linalg import block_diag

from .._model.media import AnyGround, Medium, complex_permittivity, user_soils
from .._model.progress import portion
from .._model.sweep import blocks
from .._model.types import Array, Numbers
from .quadrature import product

WORTHWHILE = 1.25  # the least ratio of requested to sampled frequencies that saves work
SOIL_NODES = 24  # enough for the usual models of soil, over a ratio of 4 in frequency
SOIL_TOLERANCE = 1e-9  # of |ε|


def can_interpolate(omega: Array, samples: int) -> bool:
    """Whether so many samples would save work, for frequencies on a line of constant Im ω."""
    return WORTHWHILE * samples < omega.size and not np.ptp(omega.imag)


class ChebyshevFit(NamedTuple):
    """Interpolation from −1 to 1. Its arrays are shared, and must not be changed."""

    nodes: Array  # in decreasing order, as in the cosine transform
    to_series: Array  # the matrix [degree, node] from values at the nodes to the coefficients


@lru_cache(maxsize=32)
def chebyshev_fit(count: int, *, with_ends: bool) -> ChebyshevFit:
    """The fit on `count` Chebyshev-Lobatto points `with_ends`, or else Chebyshev-Gauss points."""
    if with_ends:
        nodes = chebpts2(count)
        to_series = dct(np.eye(count), 1, axis=0) / (count - 1)
        to_series[-1] /= 2
    else:
        nodes = chebpts1(count)
        to_series = dct(np.eye(count), 2, axis=0) / count
    to_series[0] /= 2
    return ChebyshevFit(nodes[::-1], to_series)


class ChebyshevBand:
    """An interpolant on `count` nodes from `low` to `high` (rad/s), which have the same Im ω.

    The nodes are the Chebyshev-Lobatto points `with_ends`, and otherwise the Chebyshev-Gauss ones.
    """

    def __init__(self, low: complex, high: complex, count: int, *, with_ends: bool) -> None:
        self.centre = (high + low) / 2
        self.half = (high - low).real / 2
        x, self.to_series = chebyshev_fit(count, with_ends=with_ends)
        self.nodes = self.centre + self.half * x

    def fit(self, samples: Array) -> Array:
        """The c_m as [m, ...], from Z at the nodes as samples[node, ...], which is overwritten."""
        count = self.nodes.size
        terms = samples.reshape(count, -1)
        terms *= self.nodes[:, None]
        for part in blocks(terms.shape[1], count):  # in place, since a matrix may fill the memory
            terms[:, part] = product(self.to_series, terms[:, part])
        return terms.reshape(samples.shape)

    def weights(self, omega: Array) -> Array:
        """T_m(x)/ω as [frequency, m], which is the weight of each term in Z."""
        return self._polynomials(omega, self.nodes.size) / omega[:, None]

    def _polynomials(self, variable: Array, count: int) -> Array:
        x = np.clip((variable - self.centre).real / self.half, -1, 1)
        return np.cos(np.outer(np.arccos(x), np.arange(count)))

    def evaluate(self, terms: Array, omega: Array) -> Array:
        """Z as [frequency, ...], from the `terms` that `fit` gave."""
        values = product(self.weights(omega), terms.reshape(len(terms), -1))
        return values.reshape(omega.size, *terms.shape[1:])


class SquareRootBand(ChebyshevBand):
    """An interpolant in √ω, for a band of real frequencies that may span decades.

    The singularity at ω = 0 is then relatively further from the band: a ratio of 100 becomes one of
    10. Powers of ω remain polynomials, and so do the powers of √ω in a conductor's response.

    A few `outliers` below the band may be sampled too. Each has its own term, before the series.
    """

    def __init__(self, low: float, high: float, count: int, outliers: Array) -> None:
        super().__init__(np.sqrt(low), np.sqrt(high), count, with_ends=False)
        self.outliers = outliers
        self.nodes = np.append(outliers, self.nodes**2)
        self.to_series = block_diag(np.eye(outliers.size), self.to_series)

    def weights(self, omega: Array) -> Array:
        is_outlier = omega[:, None] == self.outliers
        polynomials = self._polynomials(np.sqrt(omega), self.nodes.size - self.outliers.size)
        polynomials[is_outlier.any(axis=1)] = 0
        return np.hstack([is_outlier, polynomials]) / omega[:, None]


def soils_are_smooth(ground: AnyGround, medium: Medium, omega: Array) -> bool:
    """Whether each permittivity that the user supplies can itself be interpolated at these ω.

    A table may have a feature that lies between two nodes, where no estimate of the error sees it.
    """
    soils = user_soils(ground, medium)
    # Complex frequencies come from a transient, which has checked that its soils are analytic.
    if not soils or omega.imag.any() or not np.ptp(omega.real):
        return True
    band = ChebyshevBand(omega.real.min(), omega.real.max(), SOIL_NODES, with_ends=False)
    for soil in soils:
        terms = band.fit(np.array(complex_permittivity(soil, band.nodes)))
        ratio = band.evaluate(terms, omega) / complex_permittivity(soil, omega)
        if abs(ratio - 1).max() > SOIL_TOLERANCE:
            return False
    return True


def node_count(distance: Numbers, phase: float, tolerance: float) -> int:
    """A first guess at the number of nodes, for an error of `tolerance`.

    Two things limit the convergence. One is the singularity at ω = 0, which lies `distance`
    half-bandwidths from the centre: successive terms decay by the parameter ρ of the Bernstein
    ellipse through it. The other is a wave whose `phase` (rad) changes by ± this much: its terms
    decay rapidly just beyond m = phase.
    """
    nepers = -np.log(tolerance)
    nepers_per_term = max(abs(np.arccosh(np.asarray(distance) + 0j).real).min(), 1e-3)
    # These margins were chosen by trial, so that the first guess nearly always passes. A narrow
    # band needs the last of these for its real parts, which are steep powers of ω.
    spare = max(2, 0.7 * phase, min(nepers_per_term, 4))
    for_the_singularity = nepers / nepers_per_term + spare
    for_the_wave = phase + 0.4 * nepers * phase ** (1 / 3) + 2
    return int(max(for_the_singularity, for_the_wave))


def along_frequency(
    evaluate: Callable[[Array, Array], Array],
    omega: Array,
    family: Array,
    phase: Array,
    tolerance: float,
    good_enough: Callable[[Array, Array, Array], bool],
) -> Array:
    """`evaluate(index, omega)[point, column]` at every point, interpolated where that saves work.

    `evaluate` gives the points at `index`, moved to other frequencies. Those of one `family` differ
    in nothing else, and are adjacent and in increasing order. `phase` (rad) is that of the longest
    path in each, and with `tolerance` sets the number of nodes.
    `good_enough(samples, values, error)` accepts or rejects a family's fit, given its error in the
    real and in the imaginary part of each column.
    """
    index = np.arange(omega.size)
    first = np.flatnonzero(np.append(True, family[1:] != family[:-1]))
    last = np.append(first[1:], omega.size) - 1
    width = (omega[last] - omega[first]).real
    if not tolerance or not np.all(width > 0):
        return evaluate(index, omega)
    distance = (omega[last] + omega[first]) / width
    count = node_count(distance, abs(phase[last] - phase[first]).max() / 2, tolerance)
    if not can_interpolate(omega, count * first.size):
        return evaluate(index, omega)

    ends = zip(omega[first], omega[last], strict=True)
    bands = [ChebyshevBand(low, high, count, with_ends=True) for low, high in ends]
    nodes = np.concatenate([band.nodes for band in bands])
    with portion(0.8):  # all families in one call, so that they share their tables
        samples = evaluate(np.repeat(first, count), nodes).reshape(first.size, count, -1)

    values = np.empty((omega.size, samples.shape[2]), complex)
    poor = np.zeros(omega.size, bool)
    for band, own_samples, rows in zip(bands, samples, map(slice, first, last + 1), strict=True):
        terms = band.fit(own_samples.astype(complex))
        values[rows] = band.evaluate(terms, omega[rows])
        tail = terms[-2:] / abs(omega[rows.start])
        error = abs(tail.real).max(axis=0) + 1j * abs(tail.imag).max(axis=0)
        poor[rows] = not good_enough(own_samples, values[rows], error)

    if poor.any():  # try again with 1.7 times the nodes, and in the end at every point
        stricter = tolerance**1.7 if tolerance > 1e-14 else 0
        again = index[poor]

        def evaluate_again(index: Array, omega: Array) -> Array:
            return evaluate(again[index], omega)

        values[again] = along_frequency(
            evaluate_again, omega[again], family[again], phase[again], stricter, good_enough
        )
    return values
