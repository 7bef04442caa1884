"""The highest gain of a pattern: a grid over the sky, then a pattern search on its best lobes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._engine.solution import Solution
from .._model.checks import require_type
from .._model.messages import AccuracyWarning, warn
from .._model.progress import portion, reported
from .._model.types import Array

MOST_DIRECTIONS = 200_000
# A grid resolves the lobes once no second difference exceeds this fraction of the highest gain. A
# lobe's best sample is then within about 10 % of its peak, so only lobes near the best need
# refining.
COARSE_BEND = 0.4
CONTENDER = 0.85
CLOSING_ROUNDS = 5  # each four times as fine as the last


class Peak(NamedTuple):
    """A gain (ratio), with its elevation above the horizon and its azimuth φ (rad)."""

    gain: float
    elevation: float
    azimuth: float

    @property
    def dbi(self) -> float:
        """The gain in decibels over an isotropic source."""
        return 10 * np.log10(self.gain)


@reported
def peak_gain(solution: Solution) -> Peak:
    """The highest gain above the horizon. Of equal peaks, any one may be returned.

    Parameters
    ----------
    solution : Solution
        Of one antenna at one frequency, fed by a `Gap`.

    Returns
    -------
    Peak
        A named tuple of `gain` as a ratio, and `elevation` and `azimuth` in radians. Its `dbi` is
        the gain in decibels.

    Raises
    ------
    ValueError
        If the solution holds a sweep, or has no generator.

    Warns
    -----
    AccuracyWarning
        If the pattern has too many lobes to sample them all.

    Examples
    --------
    >>> import numpy as np
    >>> import loopcore as lc
    >>> from loopcore.tuning import peak_gain
    >>> loop = lc.Loop(83.3 / (2 * np.pi), 0.000814, 9.144, "copper")
    >>> peak = peak_gain(lc.solve(loop, lc.GROUNDS["average"], 3.6e6, lc.Gap()))
    >>> print(f"{peak.dbi:.1f} dBi at {np.degrees(peak.elevation):.0f}°")
    6.3 dBi at 89°
    """
    require_type("solution", solution, Solution, "the result of solve")
    shape = np.shape(solution.admittance)
    if shape:
        raise ValueError(f"solution has shape {shape}: solve one loop at one frequency")
    theta, phi, gain = _sky_grid(solution)
    rows, columns = _strongest_lobes(gain)
    return _close_in(solution, theta[rows], phi[columns], theta_step=theta[0], phi_step=phi[1])


def _sky_grid(solution: Solution) -> tuple[Array, Array, Array]:
    """θ, φ and gain[θ, φ], on a grid that samples every lobe several times."""
    counts = np.array([18, 24])
    while True:
        theta = np.linspace(0, np.pi / 2, counts[0] + 1)[1:]  # the zenith has no azimuth
        phi = np.linspace(0, 2 * np.pi, counts[1], endpoint=False)
        with portion(0.5):
            gain = solution.gain(theta[:, None], phi)
        coarse = [abs(np.diff(gain, 2, axis)).max() > COARSE_BEND * gain.max() for axis in (0, 1)]
        if not any(coarse):
            return theta, phi, gain
        if counts.prod() > MOST_DIRECTIONS:
            warn(
                "the pattern has too many lobes to identify the highest with certainty",
                AccuracyWarning,
            )
            return theta, phi, gain
        counts = np.where(coarse, 2 * counts, counts)


def _strongest_lobes(gain: Array) -> tuple[Array, Array]:
    """The rows and columns of all the local maxima that could be the global maximum."""
    walled = np.pad(gain, [(1, 1), (0, 0)])
    neighbours = [walled[:-2], walled[2:], np.roll(gain, 1, axis=1), np.roll(gain, -1, axis=1)]
    is_top = gain >= np.max(neighbours, axis=0) * (1 - 1e-9)  # allow for rounding in a flat ring
    is_top &= gain >= CONTENDER * gain.max()
    is_round = is_top.all(axis=1)
    is_top[is_round, 1:] = False  # one azimuth serves for the whole ring
    rows, columns = np.nonzero(is_top)
    return rows, columns


def _close_in(
    solution: Solution, theta: Array, phi: Array, theta_step: float, phi_step: float
) -> Peak:
    """The highest of the lobes at (θ, φ), each searched on successively finer grids of 9 × 9."""
    offsets = np.array([0, -1, 1, -2, 2, -3, 3, -4, 4]) / 4  # the centre first, so it wins a tie
    theta_offsets, phi_offsets = (grid.ravel() for grid in np.meshgrid(offsets, offsets))
    lobes = np.arange(theta.size)
    for _ in range(CLOSING_ROUNDS):
        trial_theta = theta[:, None] + theta_step * theta_offsets
        trial_phi = phi[:, None] + phi_step * phi_offsets
        trial_phi += np.pi * (trial_theta < 0)  # over the zenith and down the other side
        trial_theta = np.minimum(abs(trial_theta), np.pi / 2)
        with portion(0.5):
            gain = solution.gain(trial_theta, trial_phi)
        best = gain.argmax(axis=1)
        theta = trial_theta[lobes, best]
        phi = trial_phi[lobes, best]
        theta_step /= 4
        phi_step /= 4
    winner = gain.max(axis=1).argmax()
    elevation = np.pi / 2 - theta[winner]
    return Peak(float(gain.max()), float(elevation), float(phi[winner] % (2 * np.pi)))
