"""Attenuation estimates: which waves reach a point, and so how fast the field varies there.

Far from an element the field is a sum of waves, one from each branch point x = k of the Sommerfeld
integrand: the space wave in the wire's medium, and a lateral wave in each medium of the ground.
Each loses |Im k| nepers a unit length along the surface, and Re √(k² − k_other²) a unit length in
crossing the other medium. Contours, table cells and panels need resolve only those that survive,
which is what keeps a good conductor, whose |k| is huge, affordable. Lengths are in units of b.
"""

import numpy as np

from ..._model.types import Array
from .green import HalfSpaceGreen, Separation
from .polynomials import CELL_DEGREE
from .spectral import vertical_decay

# A wave is lost in rounding error after 36 nepers. Six more allow for a sum that cancels to 1/400.
EXTINCTION_NEPERS = 42.0
_NO_HEIGHT = 1e-30  # stands for a height of zero in a divisor


def spectral_cutoff(green: HalfSpaceGreen, upper: Array, lower: Array) -> Array:
    """The x past which plane waves are so evanescent that they die in crossing these heights."""

    def cutoff(k: complex, height: Array) -> Array:
        fatal_decay = EXTINCTION_NEPERS / np.maximum(height, _NO_HEIGHT) - k.imag
        return np.hypot(abs(k), fatal_decay)

    if green.transmitted:
        return np.minimum(cutoff(green.k_upper, upper), cutoff(green.k_lower, lower))
    return cutoff(green.k_upper, upper)


def surviving_wavenumbers(green: HalfSpaceGreen, rho: float, upper: float, lower: float) -> Array:
    """The wavenumbers of the media whose waves still count after a distance `rho`."""
    # The field itself is weakened by the heights that it crosses, so that much more is allowed.
    allowed = EXTINCTION_NEPERS - green.k_upper.imag * upper - green.k_lower.imag * lower
    return green.wavenumbers[rho * green.excess_attenuation < allowed]


def effective_depth(green: HalfSpaceGreen, lower: Array) -> Array:
    """As much of a depth as smooths the field in the way that distance from its source does.

    Where |k| is large, waves refract straight down and carry the surface's detail with them. So
    only the first two radians of depth are counted.
    """
    if green.transmitted:
        return np.minimum(lower, 2 / abs(green.k_lower))
    return lower


def effective_wavenumber(green: HalfSpaceGreen, separation: Separation) -> Array:
    """The horizontal wavenumber that a polynomial must follow in the Sommerfeld part.

    The polynomial's error goes as a wave's amplitude times its wavenumber to the power CELL_DEGREE.
    So a wave that has lost N nepers counts as one that is slower by exp(−N/CELL_DEGREE).
    """
    rho, upper, lower = separation
    smallest = abs(green.wavenumbers).min()
    # The whole field may be weak too, and the more so far along the surface, so the first nepers
    # earn no discount. Both numbers are empirical: with no margin, the field over soil is a little
    # faster and moves by up to 4e-7. The large loop in tests/fields/test_laws.py notices that.
    margin = 7 + 1.5 * np.log1p(smallest * rho)

    def discounted(medium: int, k_other: complex, crossed: Array, own: Array) -> Array:
        """For the wave along one medium, which crosses a height in the other and in its `own`."""
        k = green.wavenumbers[medium]
        # Layers may guide waves with any x up to |k|. Past this x they fade faster than they count.
        worst_x = abs(k_other) + np.maximum(margin, CELL_DEGREE) / (crossed + _NO_HEIGHT)
        x = np.minimum(abs(k), worst_x)
        crossing_decay = vertical_decay(x * k / abs(k), k_other).real + k_other.imag
        extra_path = np.hypot(rho, own) - own
        path_nepers = green.excess_attenuation[medium] * extra_path
        nepers = path_nepers + np.maximum(crossing_decay, 0) * crossed
        return x * np.exp(np.minimum(margin - nepers, 0) / CELL_DEGREE)

    space_wave = discounted(0, green.k_lower, crossed=lower, own=upper)
    largest = np.maximum(smallest, space_wave)
    for medium in range(1, green.wavenumbers.size):
        lateral_wave = discounted(medium, green.k_upper, crossed=upper, own=lower)
        largest = np.maximum(largest, lateral_wave)
    return largest


def total_wavenumber(green: HalfSpaceGreen, separation: Separation) -> Array:
    """The same for the whole Green's function, with its closed-form part."""
    if not green.has_sommerfeld_part:
        return np.full(separation.rho.shape, green.direct_wavenumber)
    return np.maximum(effective_wavenumber(green, separation), green.direct_wavenumber)
