"""Gaps of finite width on a circle, as sums over its Fourier modes.

A uniform field over a gap of angular width w at φ₀ has the Fourier coefficients of a delta gap
times sinc(nw/2), and the mean current over a gap takes the same factor. With y_n the admittance of
mode n, two gaps therefore have the mutual admittance

    Y₁₂ = Σ y_n sinc(nw₁/2) sinc(nw₂/2) cos n(φ₁ − φ₂).
"""

import numpy as np

from ..._model.types import Array
from ..._numerics.modesum import ModeSum, sinc


def gap_mean(n: Array, angle: Array, width: Array) -> Array:
    """The mean of exp(jnφ) over a gap, as [point, n], for its angle and width (rad) at each."""
    return sinc(np.outer(width, n) / 2) * np.exp(1j * np.outer(angle, n))


def mutual_admittances(rule: ModeSum, admittances: Array, angles: Array, widths: Array) -> Array:
    """Siemens as [point, gap, gap], through modes with these admittances[point, mode].

    The gaps' `angles` and `widths` are [point or 1, gap], in radians.
    """
    count = angles.shape[1]
    i, j = np.triu_indices(count)
    upper = rule.sum(admittances, angles[:, i] - angles[:, j], widths[:, i], widths[:, j])
    mutual = np.empty((len(admittances), count, count), complex)
    mutual[:, i, j] = upper
    mutual[:, j, i] = upper
    return mutual


def mean_currents(modes: Array, angles: Array, widths: Array) -> Array:
    """The mean over each gap, as [point, gap], of a current with I_n = modes[point, n].

    n runs from −last to last, and the gaps are as for `mutual_admittances`.
    """
    n = np.arange(modes.shape[1]) - modes.shape[1] // 2
    currents = np.empty((len(modes), angles.shape[1]), complex)
    for gap in range(angles.shape[1]):
        currents[:, gap] = np.sum(modes * gap_mean(n, angles[:, gap], widths[:, gap]), axis=1)
    return currents
