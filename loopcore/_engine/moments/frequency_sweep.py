"""A fast frequency sweep, by Chebyshev interpolation of the impedance matrix.

Z is smooth in ω even where the current resonates, so it is assembled at a few frequencies and
interpolated to the rest (`_numerics/interpolation.py`). The polynomials are in ω over a narrow
band, and in √ω over a wide one, which then needs far fewer samples.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._model.geometry import dot
from ..._model.progress import portion
from ..._model.sweep import BLOCK, blocks
from ..._model.types import Array
from ..._numerics.interpolation import (
    ChebyshevBand,
    SquareRootBand,
    can_interpolate,
    node_count,
    soils_are_smooth,
)
from .scene import Scene

WIDE_RATIO = 3  # of the highest frequency to the lowest, above which √ω needs fewer samples
WIDEST_RATIO = 32  # that the polynomials span, since a wider band needs more samples; empirical
# An evenly spaced sweep has few frequencies below 1/WIDEST_RATIO of its highest. Up to this many of
# these outliers are sampled directly with the rest, which saves assembling a separate band.
MOST_OUTLIERS = 8
MAX_SAMPLED_ELEMENTS = 24 * BLOCK  # in all the samples of a matrix: 400 MB
SAMPLES_FOR_HALF = 0.75  # the fraction of a wide band's samples that each half needs; empirical

Assembler: TypeAlias = Callable[[Array], Array]  # ω → Z as [frequency, function, function]


class InterpolatedMatrix(NamedTuple):
    """Z across a band, as a Chebyshev series."""

    band: ChebyshevBand
    terms: Array  # of ωZ, as [term, function, function]

    def at(self, omega: Array) -> Array:
        """Ohms, as [frequency, function, function]."""
        return self.band.evaluate(self.terms, omega)

    def parts(self, count: int, width: int) -> Iterator[slice]:
        """Blocks of `count` frequencies to evaluate at once, if each needs `width` numbers."""
        return blocks(count, width)

    def diagonal(self, omega: Array) -> Array:
        """Ohms, as [frequency, function]."""
        return self.band.evaluate(np.diagonal(self.terms, axis1=1, axis2=2), omega)

    def error_indicators(self, omega: Array, coefficients: Array) -> Array:
        """The most that each of the last two terms adds to the reaction, as [frequency, term]."""
        reactions = dot(coefficients @ self.terms[-2:], coefficients)
        is_in_band = self.band.weights(omega)[:, -2:].any(axis=1)  # false for an outlier
        return reactions.T * (is_in_band / omega)[:, None]


class DirectMatrix(NamedTuple):
    """Z assembled at every frequency, where interpolation would save nothing."""

    assemble: Assembler

    def at(self, omega: Array) -> Array:
        return self.assemble(omega)

    def parts(self, count: int, width: int) -> Iterator[slice]:
        # Frequencies that are assembled together share all the work on the geometry.
        return blocks(count, width, MAX_SAMPLED_ELEMENTS * 2 // 3)

    def error_indicators(self, omega: Array, coefficients: Array) -> Array:
        return np.zeros((omega.size, 1))


def _is_wide(omega: Array) -> bool:
    """Whether to interpolate in √ω. The complex frequencies of a transient lie on a line in ω."""
    return not omega.imag.any() and omega[-1].real > WIDE_RATIO * omega[0].real


def _outliers(omega: Array) -> Array:
    """The lowest frequencies of a wide band, if they are far below its top."""
    return np.unique(omega[omega < omega[-1] / WIDEST_RATIO])


def sample_count(scene: Scene, path: float, tolerance: float) -> int:
    """A first guess at the samples that give Z to `tolerance`, for waves over `path` metres."""
    omega = scene.omega
    if not soils_are_smooth(scene.ground, scene.medium, omega):
        return omega.size
    k = scene.media.kb
    phase_swing = np.ptp(k.real) * path / 2
    if not _is_wide(omega):
        width = max(np.ptp(omega.real), 1e-9 * abs(omega[-1]))  # zero for one frequency
        return node_count((omega[-1] + omega[0]) / width, phase_swing, tolerance)

    # The first term is that of the Bernstein ellipse through ω = 0; the others are empirical.
    root_ratio = np.sqrt(min(omega[-1] / omega[0], WIDEST_RATIO))
    for_the_singularity = -np.log(tolerance) / np.arccosh((root_ratio + 1) / (root_ratio - 1))
    return int(for_the_singularity + 1.5 * phase_swing + 4) + _outliers(omega).size


def _fits_in_memory(samples: int, size: int) -> bool:
    """Whether so many samples of a matrix of `size` rows can be held at once."""
    return samples * size**2 <= MAX_SAMPLED_ELEMENTS


def sub_bands(omega: Array, samples: int, size: int) -> list[tuple[Array, int]]:
    """The rows and the sample count of each band into which the sorted `omega` must be divided.

    A wide band is halved until the samples of a matrix of `size` rows fit in memory.
    """
    rows = np.arange(omega.size)
    fits = _fits_in_memory(samples, size)
    if fits or not (_is_wide(omega) and can_interpolate(np.unique(omega), samples)):
        return [(rows, samples)]
    middle = np.searchsorted(omega, np.sqrt(omega[0] * omega[-1]))
    for_half = math.ceil(SAMPLES_FOR_HALF * samples)
    return [
        (half[own], count)
        for half in np.split(rows, [middle])
        for own, count in sub_bands(omega[half], for_half, size)
    ]


def is_interpolated(omega: Array, samples: int, size: int) -> bool:
    """Whether interpolation saves work at the sorted `omega`, and its samples fit in memory."""
    fits = _fits_in_memory(samples, size)
    has_width = (omega[-1] - omega[0]).real > 0
    return fits and has_width and can_interpolate(np.unique(omega), samples)


def sweep_matrix(
    assemble: Assembler, omega: Array, samples: int, size: int
) -> InterpolatedMatrix | DirectMatrix:
    """A matrix of `size` rows at the sorted `omega`, interpolated from `samples` if worthwhile."""
    if not is_interpolated(omega, samples, size):
        return DirectMatrix(assemble)
    band: ChebyshevBand
    if _is_wide(omega):
        outliers = _outliers(omega)
        lowest = omega[~np.isin(omega, outliers)][0]
        band = SquareRootBand(lowest, omega[-1], samples - outliers.size, outliers)
    else:
        band = ChebyshevBand(omega[0], omega[-1], samples, with_ends=False)
    with portion(0.7):
        sampled = assemble(band.nodes)
    return InterpolatedMatrix(band, band.fit(sampled))
