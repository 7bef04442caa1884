"""Figures that a builder reads off a solved loop or its sweep. The explorer shows them."""

import numpy as np
from scipy.interpolate import CubicSpline

from .._engine.solution import Solution
from .._model.types import Array, ComplexResult
from ..sweeps import reflection

FINE_SAMPLES = 401  # of the spline, across the two steps beside the best sample


def drive_for(solution: Solution, watts: float) -> float:
    """The peak volts at the feed that deliver a power, from P = G|V|²/2."""
    return float(np.sqrt(2 * watts / solution.admittance.real))


def accepted_share(admittance: ComplexResult, reference: float) -> float:
    """The share of a line's forward power that a load (S) takes.

    It is 1 − |S₁₁|², in a form that keeps its digits however poor the match.
    """
    return float(4 * reference * admittance.real / abs(1 + reference * admittance) ** 2)


def is_past_half_power(admittance: ComplexResult) -> bool:
    """Whether a series circuit is past its half-power points, at which |X| = R."""
    return bool(abs(admittance.imag) > admittance.real)


def lowest_swr(x: Array, admittance: Array, reference: float) -> tuple[float, float]:
    """The x at which a resolved sweep best matches a line (ohm), and the SWR there.

    It is S₁₁ that is interpolated, since that is smooth where the SWR has a cusp.
    """
    s11 = reflection(admittance, reference)
    best = int(np.argmin(abs(s11)))
    near = np.linspace(x[max(best - 1, 0)], x[min(best + 1, x.size - 1)], FINE_SAMPLES)
    sizes = abs(CubicSpline(x, s11)(near))
    least = sizes.min()
    return float(near[sizes.argmin()]), float((1 + least) / max(1 - least, 1e-15))
