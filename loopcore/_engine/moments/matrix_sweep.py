"""A fast frequency sweep, by Chebyshev interpolation of the impedance matrix.

Z is smooth in ω even where the current resonates, so it is assembled at a few frequencies and
interpolated to the rest (`_numerics/interpolation.py`).
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._model.geometry import dot
from ..._model.progress import portion
from ..._model.sweep import BLOCK, blocks
from ..._model.types import Array
from ..._numerics.interpolation import ChebyshevBand, can_interpolate

MAX_SAMPLED_ELEMENTS = 24 * BLOCK  # in all the samples of a matrix: 400 MB

Assembler: TypeAlias = Callable[[Array], Array]  # ω → Z as [frequency, function, function]


class InterpolatedMatrix(NamedTuple):
    """Z across a band, as a Chebyshev series."""

    band: ChebyshevBand
    terms: Array  # of ωZ, as [term, function, function]

    def at(self, omega: Array) -> Array:
        """Ohms, as [frequency, function, function]."""
        return self.band.evaluate(self.terms, omega)

    def parts(self, count: int, width: int) -> Iterator[slice]:
        """So many frequencies in parts to ask for at once, if each takes `width` numbers."""
        return blocks(count, width)

    def diagonal(self, omega: Array) -> Array:
        """Ohms, as [frequency, function]."""
        return self.band.evaluate(np.diagonal(self.terms, axis1=1, axis2=2), omega)

    def error_indicators(self, omega: Array, coefficients: Array) -> Array:
        """The most that each of the last two terms adds to the reaction, as [frequency, term]."""
        reactions = dot(coefficients @ self.terms[-2:], coefficients)
        return reactions.T / omega[:, None]


class DirectMatrix(NamedTuple):
    """Z assembled at every frequency, where interpolation would save nothing."""

    assemble: Assembler

    def at(self, omega: Array) -> Array:
        return self.assemble(omega)

    def parts(self, count: int, width: int) -> Iterator[slice]:
        # Frequencies that are assembled together share all the work on the geometry.
        return blocks(count, width, MAX_SAMPLED_ELEMENTS // 3)

    def error_indicators(self, omega: Array, coefficients: Array) -> Array:
        return np.zeros((omega.size, 1))


def sweep_matrix(
    assemble: Assembler, omega: Array, samples: int, size: int
) -> InterpolatedMatrix | DirectMatrix:
    """A matrix of `size` rows at the rising `omega`: from so many `samples`, if that saves work."""
    fits = samples * size**2 <= MAX_SAMPLED_ELEMENTS
    has_width = (omega[-1] - omega[0]).real > 0
    if not (fits and has_width and can_interpolate(np.unique(omega), samples)):
        return DirectMatrix(assemble)
    band = ChebyshevBand(omega[0], omega[-1], samples, with_ends=False)
    with portion(0.7):
        sampled = assemble(band.nodes)
    return InterpolatedMatrix(band, band.fit(sampled))
