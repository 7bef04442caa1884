"""Detection of a reactance or a phase that an analyser has saved without its sign.

Some analysers measure only |X|. Losing the sign mirrors the capacitive part of a sweep into the
inductive half of the Smith chart, which leaves two kinds of evidence. At a resonance, the curve
folds back from the real axis. Elsewhere, S₁₁ turns anticlockwise as the frequency rises, whereas
that of a passive load turns clockwise.
"""

import math
from typing import NamedTuple

import numpy as np

from .._model.types import Array
from .sweep import s11_from_admittance
from .text import USUAL_REFERENCE

DEEP_DIP = 0.02  # a dip below this fraction of the peaks on either side counts as reaching zero
NOISE_ORDER = 5  # of the differences that cancel a smooth curve and leave its noise
FEW_POINTS = 10  # with fewer, those differences still contain much of the curve
USUAL_NOISE = 0.001  # in each part of S₁₁: the upper limit assumed for a sweep with few points
LEAST_NOISE = 1e-4  # in each part of S₁₁: drift and calibration errors, which averaging leaves
SIGNIFICANCE = 4.0  # standard errors by which a curvature must differ from zero to count
MAJORITY = 2.0  # the factor by which anticlockwise turns must outnumber clockwise ones


class LostSign(NamedTuple):
    """The row at which a sweep shows that its sign is missing, and the evidence."""

    row: int
    evidence: str

    def describe(self, heading: str) -> str:
        return f"{heading!r} seems to have no sign: it is never negative, yet {self.evidence}"


def lost_sign(frequency: Array, unsigned: Array, admittance: Array) -> LostSign | None:
    """The evidence, if any, that a column which is never negative has lost its sign.

    `unsigned` is that column, and `admittance` (S) is what the rows give if it is taken as it is.
    """
    rows = np.unique(frequency, return_index=True)[1]
    y = admittance[rows]
    # X passes through zero at a series resonance. At a parallel one it may jump, but B passes
    # through zero.
    for curve in unsigned[rows], abs(y.imag), abs((1 / y).imag):
        folds = _folds(curve)
        if folds.size:
            return LostSign(rows[folds[0]], "shows a resonance here")
    turn = _first_anticlockwise_turn(s11_from_admittance(y, USUAL_REFERENCE))
    if turn is not None:
        return LostSign(rows[turn], "makes S11 turn anticlockwise here, unlike a passive load's")
    return None


def _folds(values: Array) -> Array:
    """The indices at which the values fall to zero and rise again, as |X| does at a resonance."""
    middle = values[1:-1]
    before = values[:-2]
    after = values[2:]
    is_dip = (middle < before) & (middle <= after)
    # A straight line through zero leaves its lowest sample under half of the higher neighbour.
    is_sharp = middle <= np.maximum(before, after) / 2
    highest_before = np.maximum.accumulate(values)[:-2]
    highest_after = np.maximum.accumulate(values[::-1])[::-1][2:]
    is_deep = middle <= DEEP_DIP * np.minimum(highest_before, highest_after)
    return 1 + np.flatnonzero(is_dip & (is_sharp | is_deep))


def _first_anticlockwise_turn(s11: Array) -> int | None:
    """The index of the first anticlockwise turn, if such turns dominate the sweep.

    Three consecutive points count as a turn if their curvature is significant compared with the
    noise. The test is repeated on the means of successively longer runs of points, which reveal a
    gentle turn in a noisy sweep.
    """
    if s11.size < 3:
        return None
    noise = _noise(s11)
    anticlockwise: list[int] = []
    clockwise = 0
    third = s11.size // 3
    for halvings in range(third.bit_length()):
        run = third >> halvings
        means = s11[: s11.size // run * run].reshape(-1, run).mean(axis=1)
        noise_of_mean = max(noise / math.sqrt(run), LEAST_NOISE)
        curvature, error = _curvature(means, noise_of_mean)
        anticlockwise.extend(run * (1 + np.flatnonzero(curvature > SIGNIFICANCE * error)))
        clockwise += int(np.sum(curvature < -SIGNIFICANCE * error))
        if run == third and _x_and_b_fall(means[0], means[-1], noise_of_mean):
            anticlockwise.append(0)
    return min(anticlockwise) if len(anticlockwise) > MAJORITY * clockwise else None


def _x_and_b_fall(start: complex, end: complex, noise: float) -> bool:
    """Whether both X and B fall between two values of S₁₁, by more than the noise explains.

    This gives the direction of an arc that is too short to look curved. By Foster's theorem, both
    rise in a lossless load. With loss, B falls at a series resonance, and X at a parallel one.
    """
    step = end - start
    # ΔZ is proportional to ΔS/[(1 − S₁)(1 − S₂)], and ΔY to −ΔS/[(1 + S₁)(1 + S₂)].
    rise_of_x = (step / np.sign((1 - start) * (1 - end))).imag
    rise_of_b = (-step / np.sign((1 + start) * (1 + end))).imag
    return max(rise_of_x, rise_of_b) < -SIGNIFICANCE * math.sqrt(2) * noise


def _noise(s11: Array) -> float:
    """The standard deviation of each part of S₁₁, from its differences of a high order."""
    order = min(s11.size - 2, NOISE_ORDER)
    differences = abs(np.diff(s11, order))
    # Order n multiplies the variance by C(2n, n). A mean magnitude is √(π/2) deviations.
    noise = differences.mean() / math.sqrt(math.comb(2 * order, order) * math.pi / 2)
    noise *= 1 + 2 / differences.size  # a few differences may be small by chance
    return min(noise, USUAL_NOISE) if s11.size < FEW_POINTS else noise


def _curvature(s11: Array, noise: float) -> tuple[Array, Array]:
    """The curvature of the circle through each three consecutive points, and its standard error.

    It is measured in the hyperbolic metric of the Smith chart, in which it does not depend on the
    reference impedance or on a lossless cable:

        κ_h = κ (1 − |S|²)/2 + Im(S* t),

    where κ is the ordinary curvature and t the unit tangent. Anticlockwise is positive. A reactance
    that rises at a constant resistance has κ_h = −1, and the circle of a resonance has a lower
    value.
    """
    middle = s11[1:-1]
    step_in = middle - s11[:-2]
    step_out = s11[2:] - middle
    chord = step_in + step_out
    shortest, median, longest = np.sort(np.abs([step_in, step_out, chord]), axis=0)

    ordinary = 2 * (step_in.conj() * step_out).imag / (shortest * median * longest)
    tangent = np.exp(1j * np.angle(step_in * step_out / chord))
    scale = (1 - abs(middle) ** 2) / 2
    curvature = scale * ordinary + (middle.conj() * tangent).imag

    angle_error = np.sqrt(2) * noise / shortest
    error = angle_error * (np.maximum(1, abs(curvature)) + 2 * abs(scale) / median)
    return curvature, error
