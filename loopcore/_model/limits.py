"""The accuracy that is asked of the solvers, the limits beyond which a loop is refused, and the
assumptions of §I whose violation causes a warning.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .checks import require
from .loop import Loop
from .messages import ThinWireWarning, warn
from .points import Points
from .types import Array, Reals
from .wire import outer_radius

# The range over which the solver has been checked; docs/method.md states it for users.
MIN_KB = 1e-12
MAX_KB = 2000.0
MIN_HEIGHT = 1e-6  # d/b
MAX_HEIGHT = 1e6
MIN_WIRE = 1e-9  # a/b

# Above these values, thin-wire theory becomes inaccurate.
THIN_KA = 0.1  # k a
THIN_WIRE = 0.05  # a/b
FAILING_KA = 1.0  # above this, the theory fails

SLACK = 1 + 1e-9  # a value on a limit is within it
LAYERS_RESONATE = (
    "this decays too fast compared with the layers' own resonances; give a smaller imaginary part, "
    "or make the layers thinner or more lossy"
)
ROUGH = "thin-wire theory is only a rough guide here"


class Accuracy(NamedTuple):
    """All that the solvers do differently for each kind of caller."""

    # Whether G needs its own relative accuracy, however small it is compared with B.
    resolves_conductance: bool
    # Whether the solver warns of a wire that is not thin at the frequencies given.
    warns_of_thick_wire: bool
    # The modal solver's relative error in β_n − z_n from interpolation in frequency: for a plain
    # loop, and for one with loads, which can cancel a mode's reactance and so magnify its error.
    mode_tolerance: float
    loaded_mode_tolerance: float
    # The ratio of the highest |k|b to the lowest among points that share a contour. A wider one
    # saves work, but mixes the small real parts of the lower frequencies with rounding error.
    batch_ratio: float
    # The ratio of the highest frequency to the lowest among points that share a discretisation in
    # the moment method. The result jumps slightly from one discretisation to the next.
    moment_batch_ratio: float
    # The largest |k|b in the soil around a buried loop.
    max_buried_kb: float
    # An acceptable error for the moment method, if it exceeds the stated accuracy for the loop's
    # shape: for a wire of up to ten wavelengths or so, and for a longer one.
    moment_tolerance: float
    long_wire_tolerance: float
    # Whether a horizontal circle's current and charge may crowd around its wire, near the ground.
    resolves_cross_section: bool = True


STEADY_STATE = Accuracy(
    resolves_conductance=True,
    warns_of_thick_wire=True,
    mode_tolerance=1e-9,
    loaded_mode_tolerance=1e-12,
    batch_ratio=4,
    moment_batch_ratio=256,
    max_buried_kb=2000,
    moment_tolerance=0,
    long_wire_tolerance=0,
)

# The paper's own steps assume uniform current and charge around the wire at any height.
PAPER_THEORY = STEADY_STATE._replace(resolves_cross_section=False)

# A waveform is accurate to 0.5 % of its peak, and the top of its band carries little of that. The
# transient warns of thick wire itself, once it knows how much of the answer lies at high k·a.
TRANSIENT = Accuracy(
    resolves_conductance=False,
    warns_of_thick_wire=False,
    mode_tolerance=1e-7,
    loaded_mode_tolerance=1e-7,
    batch_ratio=8,
    moment_batch_ratio=np.inf,
    max_buried_kb=8000,
    moment_tolerance=1e-3,
    long_wire_tolerance=1e-2,
)


def refuse_past_limits(p: Points, omega: Array, accuracy: Accuracy) -> None:
    """Raise a ValueError for any point that the solver does not cover."""
    height = p.height * p.b
    refuse_surface_contact(height, p.a * p.b, p.c * p.b, p.reflects)
    hint = "a loop cannot be buried in layers; raise it above them, or use one uniform Ground"
    require(~p.buried | (not p.layers), "height", height, hint)
    hint = "a loop cannot be buried in a perfect conductor; raise it above the surface"
    require(~(p.buried & p.perfect), "height", height, hint)

    frequency = abs(omega) / 2 / np.pi
    hint = f"k·radius must lie between {MIN_KB:g} and {MAX_KB:g}; change frequency or radius"
    for kb, most in (p.kb, MAX_KB), (p.from_wire().kb, accuracy.max_buried_kb):
        require((abs(kb) >= MIN_KB) & (abs(kb) <= most), "frequency", frequency, hint)

    hint = f"keep |height|/radius between {MIN_HEIGHT:g} and {MAX_HEIGHT:g}"
    in_range = (p.d >= MIN_HEIGHT / SLACK) & (p.d <= MAX_HEIGHT * SLACK)
    require(in_range | ~p.reflects, "height", height, hint)


def refuse_surface_contact(
    height: Reals, wire_radius: Reals, sheath_radius: Reals, has_surface: bool | Array = True
) -> None:
    """Raise a ValueError for a horizontal wire that cuts the surface of a ground, if any."""
    distance = np.where(has_surface, np.abs(height), np.inf)
    insulated = sheath_radius > wire_radius
    hint = "the wire touches or cuts the surface; keep it more than wire_radius above or below"
    require((distance > wire_radius) | insulated, "height", height, f"{hint}, or insulate it")
    hint = "the sheath cuts the surface; to rest it there, set height to insulation.radius"
    require(distance >= sheath_radius * (1 - 1e-12), "height", height, hint)


def require_clear_of_ground(loop: Loop) -> None:
    """Raise a ValueError for a loop that would touch a ground, of whatever kind."""
    refuse_surface_contact(loop.height, loop.wire_radius, outer_radius(loop))


def refuse_fine_wire(wire_radius: Reals, radius: Reals) -> None:
    """Raise a ValueError for a wire that is too fine for its loop."""
    hint = f"keep wire_radius/radius above {MIN_WIRE:g}"
    require(wire_radius / radius >= MIN_WIRE / SLACK, "wire_radius", wire_radius, hint)


class ThinWireRatios(NamedTuple):
    """The ratios that §I assumes to be small, each at its largest over some points."""

    ka: float = 0.0  # including the sheath
    a_over_b: float = 0.0  # also including the sheath


def thin_wire_ratios(p: Points) -> ThinWireRatios:
    """The ratios of these points."""
    return ThinWireRatios(ka=np.max(abs(p.kb) * p.c), a_over_b=np.max(p.c))


def worst_ratios(ratios: Iterable[ThinWireRatios]) -> ThinWireRatios:
    """The largest of each ratio."""
    return ThinWireRatios(*np.max([ThinWireRatios(), *ratios], axis=0))


def warn_if_not_thin(ratios: ThinWireRatios) -> None:
    """Warn of each assumption of §I that the ratios violate."""
    if ratios.ka > THIN_KA * SLACK:
        verdict = ROUGH if ratios.ka < FAILING_KA else "thin-wire theory fails here"
        warn(f"k·wire_radius = {ratios.ka:.3g} is above {THIN_KA}: {verdict}", ThinWireWarning)
    if ratios.a_over_b > THIN_WIRE * SLACK:
        found = f"wire_radius/radius = {ratios.a_over_b:.3g} is above {THIN_WIRE}"
        warn(f"{found}: {ROUGH}", ThinWireWarning)


def refuse_negative_conductance(admittance: Array, ka: Array, omega: Array) -> None:
    """Raise a ValueError where a thick wire has made the conductance at a feed negative.

    The thin-wire kernel scales the radiation by J₀(2ka cos θ), which changes sign at ka = 1.2. A
    transient is exempt: it is the sum of a whole band, and warns if much of it lies at high k·a.
    """
    fails = (admittance.real < 0) & (ka > FAILING_KA) & (np.imag(omega) == 0)
    if fails.any():
        hint = (
            f"k·wire_radius is {ka[fails][0]:.3g}, where thin-wire theory fails and gives a "
            "negative conductance; lower the frequency, or use a thinner wire"
        )
        require(~fails, "frequency", np.real(omega) / (2 * np.pi), hint)
