"""The modal impedances β_n − z_n, the denominator of (74), for a batch of horizontal loops.

β_n (79) is the free-space Green's function in Fourier modes, and z_n (53) the reflected one, a
Sommerfeld integral. To these are added the wire's skin effect, its sheath and, near the ground, the
correction for its cross-section. A long sweep computes a few frequencies, and takes the rest by
Chebyshev interpolation.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ... import kernel, reflected
from ..._model.loop import Loop
from ..._model.points import Points
from ..._model.sweep import LevelSweep
from ..._model.types import Array
from ..._numerics import ground_reflection, rays, ring, sommerfeld
from ..._numerics.batching import is_small_and_lossy
from ..._numerics.interpolation import along_frequency, soils_are_smooth
from ..._numerics.modesum import ModeSum
from ..._numerics.ring import LEAST_EWALD_MODE
from ..cross_section import CircleCorrection, ElectricField
from ..wire_impedances import sheath_impedance, skin_impedance

SMALL_KB = 0.4  # below this, the radiation resistance is summed separately from the reactance
LAST_MODE = 1e5  # divided by a gap's width (rad); terms fall as 1/n³, so 1e-10 is omitted
RESISTANCE_TOLERANCE = 1e-8  # of a mode's resistance, for the interpolation in frequency


@dataclass
class Modes:
    """A batch's modes, integer and then fractional, and their weights in a sum over all n."""

    points: Points
    n: Array
    beta_minus_z: Array  # [point, mode], ohm/m; β_n includes the wire's loss and its sheath
    weights: Array  # [point or 1, mode]

    def sum(self, terms: Array) -> Array:
        """Σ terms over every n from −∞ to ∞, for each point."""
        return np.sum(terms * self.weights, axis=1)


def nearly_cancels(p: Points) -> Array:
    """Whether the loop is so close to a good conductor that Re β_n and Re z_n nearly cancel."""
    at_normal_incidence = ground_reflection.admittances(1.0, p)
    surface_admittance = abs(at_normal_incidence.perpendicular)
    good_conductor = surface_admittance > 100
    # The near field must be reflected too, so the skin depth must be very small compared with the
    # height and the radius.
    thin_skin = surface_admittance * abs(p.kb) * np.minimum(p.d, 1) > 1e4
    low = abs(p.kb) * p.d < 2  # any higher, the image is too far out of phase to cancel
    lossless_medium = p.kb.imag == 0
    cancels = lossless_medium & low & good_conductor & (thin_skin | bool(p.layers))
    return cancels & ~is_small_and_lossy(p) if cancels.any() else cancels


def has_reflection(p: Points, n: Array) -> Array:
    """Which of the modes have a z_n that is not negligible."""
    return (n < rays.first_negligible_mode(p).max()) & p.reflects.any()


def field_impedance(p: Points, n: Array, cancels: bool) -> Array:
    """β_n − z_n (ohm/m) as [point, mode], outside the sheath, for points in the wire's frame.

    If it `cancels`, the real part of the perfect image is left out of both β_n and z_n.
    """
    tiny_resistance = cancels or abs(p.kb).min() < SMALL_KB
    K = ring.ring_modes(replace(p, a=p.c), n, less_image=cancels, fine_imaginary=tiny_resistance)
    impedance = kernel.beta(p, n, K)
    felt = has_reflection(p, n)
    z = sommerfeld.over_all_waves(p, n[felt], reflected.one_wave)
    if cancels and p.perfect.all():
        z.real = 0
    elif cancels:
        less_image = partial(reflected.one_wave, R=ground_reflection.less_image)
        z.real = sommerfeld.over_all_waves(p, n[felt], less_image).real
    impedance[:, felt] -= z
    return impedance


def guided_kb(p: Points, loop: Loop) -> Array:
    """About the highest mode that can resonate: a sheath, or a ground close by, slows the wave.

    As on a transmission line the slowing is √(LC), and L and 1/C are each a sum of logarithms.
    """
    in_sheath = np.log(p.c / p.a)
    outside = np.log(1 + 1 / (p.c * np.maximum(abs(p.kb), 1)))  # out to a radian, or to b
    down_to_image = np.where(p.reflects, np.minimum(np.log(2 * p.d / p.c), outside), outside)
    epsilon = loop.insulation.permittivity if loop.insulation else 1
    inductance = outside + in_sheath
    elastance = down_to_image + in_sheath / epsilon
    # For a wire that nearly touches the ground, acosh(d/a) is far less than ln(2d/a). Within a
    # factor of two, the callers' margins allow for that.
    in_radii = np.maximum(p.d * p.b / ElectricField.solid_radius(loop), 1 + 1e-4)
    elastance = np.where(p.reflects, np.minimum(elastance, 2 * np.arccosh(in_radii)), elastance)
    return abs(p.kb) * np.sqrt(np.maximum(inductance / elastance, 1))


def smooth_from(p: Points, loop: Loop) -> Array:
    """The mode beyond which 1/(β_n − z_n) is smooth in n."""
    # Twice the last resonant mode is clear of its pole. The rest takes it beyond
    # `first_ewald_mode`, from which K_n is available at fractional n; the 1 compensates for
    # rounding kb down.
    past_resonances = 2 * guided_kb(p, loop).astype(int) + LEAST_EWALD_MODE + 1
    return np.maximum(rays.whole_modes(p), past_resonances)


def mode_rule(p: Points, loop: Loop, narrowest: float, driven: int = 0) -> ModeSum:
    """A summation rule for gaps down to `narrowest` (rad), with integer modes up to `driven`."""
    first_smooth = max(smooth_from(p, loop).max(), driven + 1)
    last_singular = rays.last_singularity(p).max() if rays.uses_rays(p).any() else 0
    return ModeSum(first_smooth, LAST_MODE / narrowest, last_singular)


def modes_at_gap(sweep: LevelSweep, rows: Array, p: Points, rule: ModeSum, widths: Array) -> Modes:
    """The modes of (83), weighted by [(sin x)/x]² for gaps of these `widths` (rad).

    The modes that cannot resonate are all in parallel. If one gap serves the whole batch they are
    lumped into one, so that a long sweep interpolates a handful of impedances and not hundreds.
    """
    from_wire = p.from_wire()
    n = rule.modes
    distinct, width_of = np.unique(widths, return_inverse=True)
    weights = rule.weights(0, distinct, distinct)
    if distinct.size > 1:
        return Modes(p, n, beta_minus_z(sweep, rows, from_wire, n), weights[width_of])

    last_resonant = int(guided_kb(from_wire, sweep.take(rows, sweep.loop)).max())
    kept = 2 * last_resonant + 5  # so that no pole of the lumped rest is near the band

    def lump(impedances: Array) -> Array:
        rest = 1 / np.sum(weights[:, kept:] / impedances[:, kept:], axis=1)
        return np.column_stack([impedances[:, :kept], rest])

    lumped = beta_minus_z(sweep, rows, from_wire, n, lump)
    return Modes(p, n[: kept + 1], lumped, np.append(weights[0, :kept], 1))


def cross_section(sweep: LevelSweep, rows: Array, omega: Array, p: Points) -> CircleCorrection:
    """The correction for the wire's cross-section, at some points of a batch."""
    loop, ground, medium = sweep.take(rows, (sweep.loop, sweep.ground, sweep.medium))
    applies = p.reflects & sweep.accuracy.resolves_cross_section
    return CircleCorrection(loop, ground, medium, omega, applies)


def beta_minus_z(
    sweep: LevelSweep,
    rows: Array,
    p: Points,
    n: Array,
    combine: Callable[[Array], Array] = np.asarray,
) -> Array:
    """β_n − z_n (ohm/m) of the real wire as [point, mode]; `p` is the batch in the wire's frame.

    `combine` may reduce the modes to fewer columns before they are interpolated.
    """
    accuracy = sweep.accuracy
    cancels = bool(nearly_cancels(p).all())
    tolerance = accuracy.loaded_mode_tolerance if sweep.loop.loads else accuracy.mode_tolerance
    # With a margin, since `guided_kb` is only an estimate.
    resonant = int(1.2 * guided_kb(p, sweep.take(rows, sweep.loop)).max()) + 3

    def evaluate(index: Array, omega: Array) -> Array:
        q = sweep.points(rows[index], omega).from_wire()
        loop = sweep.take(rows[index], sweep.loop)
        impedance = field_impedance(q, n, cancels)
        if loop.insulation or np.any(np.isfinite(loop.wire_conductivity)):
            sheath = sheath_impedance(loop, omega, n / q.b[:, None], q.permittivity(omega))
            impedance += (skin_impedance(loop, omega)[:, None] + sheath.total) / (2 * np.pi)
        correction = cross_section(sweep, rows[index], omega, q)
        return combine(impedance + correction.impedance(n) / (2 * np.pi))

    def within_tolerance(values: Array, error: Array) -> bool:
        """Test each mode against its magnitude, and each real part that affects G separately.

        The real part of `error` is the error of the real parts, and likewise the imaginary.
        """
        magnitude_squared = values.real**2 + values.imag**2
        # The error is that of the last terms kept, some four times that of the first left out.
        if not np.all(abs(error) ** 2 <= (4 * tolerance) ** 2 * magnitude_squared):
            return False
        if not accuracy.resolves_conductance:
            return True
        conductances = (
            abs(values.real[:, :2]) / magnitude_squared[:, :2]
        )  # modes 0 and 1 always count
        negligible = np.min(conductances, axis=1, keepdims=True) * magnitude_squared
        return bool(np.all(error.real <= RESISTANCE_TOLERANCE * (abs(values.real) + negligible)))

    def good_enough(samples: Array, values: Array, error: Array) -> bool:
        """Only the modes that can resonate may be much smaller between the samples."""
        at_samples = within_tolerance(samples, error)
        return at_samples and within_tolerance(values[:, :resonant], error[:resonant])

    omega = sweep.at(rows, sweep.omega)
    if not soils_are_smooth(sweep.ground, sweep.medium, omega):
        tolerance = 0
    family = sweep.family(rows)
    return along_frequency(evaluate, omega, family, _longest_phase(p), tolerance, good_enough)


def _longest_phase(p: Points) -> Array:
    """The phase (rad) of the longest path from wire to wire, by the image or the ground.

    It only guesses the number of frequencies to sample; the interpolation checks its own error.
    """
    by_image = 2 * np.hypot(1, p.d * p.reflects) * p.kb.real
    k = p.ground_kb
    attenuation = 1e-9 - k.imag  # nepers over one radius
    # A lateral wave crosses the diameter in the ground, or as far as it gets in 4 nepers. It is
    # negligible if the loop is so high that the evanescent waves which launch it do not reach the
    # ground.
    lateral_range = np.minimum(2, 4 / attenuation) * (k.real * p.d < 8)
    phase = np.maximum(by_image, (k.real * lateral_range).max(axis=0))
    for index, layer in enumerate(p.layers):
        depth = np.minimum(layer.thickness, 1 / attenuation[index])
        phase += 2 * k[index].real * depth
    return phase
