"""One antenna at one frequency, and the design quantities that follow from its solution."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from .._engine.solution import Solution
from .._model.checks import positive, require_unmasked, single
from .._model.media import AnyGround
from .._model.progress import portion
from .._model.records import map_arrays, numeric_fields
from .._model.shapes import Loops
from .._model.types import Array, ComplexResult, RealLike
from ..feed import admittance
from ..sweeps import reflection

# The relative step in frequency that distinguishes a series resonance from a parallel one. It is
# far smaller than the width of any real resonance, and far above the rounding error of one call.
PHASE_STEP = 1e-8


class NotTunable(ValueError):
    """The loop is valid, but at this frequency it has no such resonance, match or band."""


@dataclass(frozen=True)
class Antenna:
    """Loops over their ground, with the first fed through a `gap` (m) at `frequency` (Hz)."""

    loops: Loops
    ground: AnyGround
    frequency: float
    gap: float | None

    def impedance(self, ratios: RealLike = 1.0) -> Array:
        """The input impedance (ohm), at these ratios to the frequency."""
        frequencies = self.frequency * np.asarray(ratios)
        with portion(0.1):  # of the remaining progress, since a search's length is unknown
            y = np.asarray(admittance(self.loops, self.ground, frequencies, self.gap))
        if not y.all():
            raise ValueError(
                "resistance = inf: an open circuit in the feed gap draws no current, so there is "
                "nothing to tune; move that load, or give it a finite resistance"
            )
        return 1 / y

    def reactance_rises(self) -> bool:
        """Whether X rises with frequency, which makes a resonance a series one."""
        # The phase is used, since X jumps through infinity at a lossless parallel resonance.
        below, above = np.angle(self.impedance([1 - PHASE_STEP, 1 + PHASE_STEP]))
        return bool(above > below)


def one_antenna(loops: Loops, ground: AnyGround, frequency: float, gap: float | None) -> Antenna:
    """An `Antenna` from a user's arguments, none of which may hold a sweep."""
    hertz = single("frequency", positive("frequency", frequency, "hertz"))
    given = {**numeric_fields(loops, "loop."), **numeric_fields(ground, "ground."), "gap": gap}
    for name, value in given.items():
        if np.size(np.asarray(value)) != 1:
            raise ValueError(f"{name} holds an array: tune one loop at a time")
    require_unmasked("gap", gap)
    if np.ndim(np.asarray(gap)):
        gap = np.asarray(gap).item()
    return Antenna(
        map_arrays(loops, np.ndarray.item), map_arrays(ground, np.ndarray.item), hertz, gap
    )


FINE_SAMPLES = 401  # of the spline, across the two steps adjacent to the best sample


def drive_for(solution: Solution, watts: float) -> float:
    """The peak volts at the feed that deliver a power, from P = G|V|²/2."""
    return float(np.sqrt(2 * watts / solution.admittance.real))


def accepted_share(admittance: ComplexResult, reference: float) -> float:
    """The fraction of a line's forward power that a load (S) absorbs.

    It is 1 − |S₁₁|², in a form that stays accurate even for a very poor match.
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
    magnitudes = abs(CubicSpline(x, s11)(near))
    least = magnitudes.min()
    return float(near[magnitudes.argmin()]), float((1 + least) / max(1 - least, 1e-15))
