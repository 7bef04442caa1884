"""A horizontal circle's coupling to plane waves: its excitation, far field and power budget."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ... import fresnel, reflected, sources
from ..._model.geometry import dot
from ..._model.loop import Loop
from ..._model.points import Points
from ..._model.progress import steps
from ..._model.sweep import blocks
from ..._model.types import Array, Numbers, Reals
from ..._numerics import contour, ground_reflection
from ..._numerics.bessel import last_order, loop_factors, one_minus_j0
from ..._numerics.contour import bisect_for_layers
from ..._numerics.ground_reflection import ground_cosine
from ..._numerics.quadrature import ORDER, filon, gauss, graded_edges
from ..._numerics.sommerfeld import over_evanescent_waves
from ..cross_section import Losses
from ..wire_impedances import sheath_impedance, skin_impedance
from .modes import field_impedance, has_reflection, nearly_cancels

# --------------------------------------------------------------------------------------------------
# The current that a plane wave drives in a horizontal loop, and by reciprocity the far field.
#
# The Jacobi-Anger expansion in `sources` gives a wave's α_n. Lorentz reciprocity then gives
#
#     r·exp(jkr)·E = −[jωμ/(4π)] ∮ I E_wave dl = −[jωμ/(4π)] 2πb Σ I_n α_−n,
#
# where the wave is a unit one from the direction of observation, with its reflection in the ground.


def wave_alpha(p: Points, theta: Reals, phi: Reals, last: int) -> Array:
    """α_n (V/m) for unit e_theta and unit e_phi, as [which, point, n] for n = −last … last."""
    theta = np.broadcast_to(theta, p.kb.shape)
    return np.array(sources.plane_wave_alpha(p, theta, phi, last))


def far_field(p: Points, modes: Array, rows: Array, theta: Array, phi: Array) -> Array:
    """r·exp(jkr)·(E_θ, E_φ) in volts, as [component, pair], from I_n as modes[point, n]."""
    field = np.empty((2, rows.size), complex)
    last = modes.shape[1] // 2
    for part in steps(blocks(rows.size, 8 * last)):
        # Directions with the same point and θ share their Bessel functions.
        cones, cone = np.unique(rows[part] + 1j * theta[part], return_inverse=True)
        own = cones.real.astype(int)
        harmonics = wave_alpha(p[own], cones.imag, 0.0, last)[..., ::-1] * modes[own]
        field[:, part] = azimuthal_sum(harmonics, np.arange(-last, last + 1), cone, phi[part])
    return -2 * np.pi * (p.b * p.inductive)[rows] * field


def azimuthal_sum(harmonics: Array, n: Array, cone: Array, phi: Array) -> Array:
    """Σ harmonics[component, cone, n] exp(jnφ), for pairs of a cone (one θ) and an azimuth."""
    azimuths, column = np.unique(phi, return_inverse=True)
    phasors = np.exp(1j * np.outer(azimuths, n))
    # The whole table of cones by azimuths is one matrix product: faster even if much is unused.
    if harmonics.shape[1] * azimuths.size <= 4 * phi.size:
        return (harmonics @ phasors.T)[:, cone, column]
    return dot(harmonics[:, cone], phasors[column])


# --------------------------------------------------------------------------------------------------
# A horizontal loop's power budget, from the angular spectrum of its field and Parseval's theorem.
#
# The modes are orthogonal, so their powers add. A propagating wave, with s = cos θ from 0 to 1,
# carries its Poynting flux: the fraction |1 ± R exp(−2jkds)|² to the sky, and 1 − |R|² into the
# ground. The loss of evanescent waves in the ground is the real part of (53) from τ = 1 on. The
# input is never used, so the sum of the parts is a check on the conductance.


FILON_HEIGHT = 20.0  # kd above which the fringes of the pattern are integrated by Filon's rule
PATTERN_PHASE = 12.0  # radians of the pattern's fastest oscillation across a panel
UNDERFLOW_NEPERS = 750.0  # exp(−this) is zero in double precision


def budget(
    loop: Loop, omega: Array, p: Points, n: Array, strengths: Array, crowding: Losses
) -> Array:
    """Watts to the sky, the ground, the wire and its sheath, as [which, point].

    strengths[point, mode] are |I_n|² + |I_−n|², with the weights of the sum over modes `n`, and
    `crowding` is the resistance (ohm/m) that the wire's cross-section adds to each.
    """

    def heat(impedance: Numbers) -> Array:
        """½ ∮ R |I|² dl by Parseval's theorem, for an impedance [point, mode] in ohm/m."""
        return np.pi * p.b * np.sum(np.real(impedance) * strengths, axis=1)

    fluxes = [_poynting_flux(p[[i]], strengths[i]) for i in steps(range(omega.size), share=0.5)]
    sky, ground, thickness = np.transpose(fluxes)
    if p.buried.any():  # all the wire's power enters the soil, and some escapes to the air
        ground = heat(2 * np.pi * field_impedance(p.from_wire(), n, cancels=False)) - sky
        ground += heat(crowding.total - crowding.wire - crowding.sheath)
    else:
        # These are the powers of a filament. The average around the wire in β_n reduces the direct
        # waves by a fraction of order (ka)², or (a/d)² over a conductor, which applies to both.
        kept = 1 - thickness / (sky + ground)
        sky = kept * sky
        ground = kept * ground
        if not p.reflects.any():  # in free space, all of it counts as sky
            sky = sky + ground
            ground = np.zeros_like(sky)
        elif not p.perfect.any():
            ground += heat(evanescent_resistance(p, n) + crowding.ground)

    outside = p.from_wire().permittivity(omega)
    sheath = sheath_impedance(loop, omega, n / p.b[:, None], outside)
    ground = np.maximum(ground + heat(sheath.shielding), 0)
    wire = heat(skin_impedance(loop, omega)[:, None] + crowding.wire)
    return np.array([sky, ground, wire, heat(sheath.layer + crowding.sheath)])


def evanescent_resistance(p: Points, n: Array) -> Array:
    """The resistance (ohm/m) that evanescent waves add to each mode, as [point, mode]."""
    R = ground_reflection.less_image if nearly_cancels(p).all() else fresnel.R
    felt = has_reflection(p, n)
    z = over_evanescent_waves(p, n[felt], partial(reflected.one_wave, R=R))
    resistance = np.zeros((p.kb.size, n.size))
    resistance[:, felt] = -2 * np.pi * z.real
    return resistance


def _launched(x: Array, strength: Array) -> Array:
    """Σ |I_n|² (n J_n/x)² and Σ |I_n|² J′_n²: how strongly TM and TE waves are launched."""
    sums = np.empty((2, x.size))
    for part in blocks(x.size, last_order(x)):
        count = last_order(x[part])
        sums[:, part] = [strength[:count] @ table**2 for table in loop_factors(x[part], count)]
    return sums


def elevation_panels(p: Points) -> Array:
    """Panel edges in s = cos θ from 0 to 1, for one point.

    They are laid out in elevation, and are graded towards the Brewster pole and the critical angle.
    """
    kb = p.kb.real[0]
    if p.buried[0]:  # the attenuation down to the loop changes with the angle
        t = ground_cosine(np.array([0, 1]), p.epsilon * p.mu, p.kb)
        vertical_rate = min(kb * p.d[0] * np.ptp(t.imag), UNDERFLOW_NEPERS)
    else:
        vertical_rate = min(kb * p.d[0], FILON_HEIGHT)
    ripple_rate = 2 * kb * (1 + p.c[0]) + 2 * vertical_rate + 4  # 4 for the powers of sin and cos
    longest = PATTERN_PHASE / ripple_rate

    critical = np.arcsin(np.sqrt(1 - p.epsilon * p.mu + 0j))[0]
    singular = [1j * contour.grazing_scale(p)[0], critical, -critical]
    shortest = 1e-8 * min(abs(critical), 1) or 1  # with no ground, no grading is needed
    edges = np.sin(graded_edges([0.0, np.pi / 2], singular, lambda *_: longest, shortest))
    return bisect_for_layers(p, np.unique(edges), lambda s: 1j * kb * s)


class _Flux(NamedTuple):
    """Watts in the propagating waves of a filament."""

    sky: float
    ground: float
    thickness: float  # the reduction in their sum due to the average around the wire


def _poynting_flux(p: Points, strength: Array) -> _Flux:
    """The flux at one point of a sweep."""
    kb = p.kb.real[0]
    edges = elevation_panels(p)
    s, weights = gauss(edges)
    sine = np.sqrt((1 - s) * (1 + s))
    parallel, perpendicular = _launched(kb * sine, strength)
    # Watts for each unit of s, upward or downward, as [TE or TM, node].
    waves = np.array([perpendicular, parallel * s**2]) * np.pi**2 * p.b * p.inductive.imag * kb

    if kb * p.d[0] <= FILON_HEIGHT or p.buried[0]:
        wave = sources.wave_at_loop(p, s, sine)
        pattern = abs(np.array([wave.azimuthal, wave.radial / s])) ** 2
        sky = np.sum(waves * pattern, axis=0) @ weights
    else:  # |1 ± R exp(−2jkds)|², multiplied out
        R = fresnel.R(s, p)
        ones = np.ones(s.size)
        signed_R = np.array([R.perpendicular * ones, -R.parallel * ones])
        half = np.diff(edges) / 2
        fringes = filon(edges[:-1] + half, half, -2 * kb * p.d[0], ORDER).ravel()
        sky = np.sum(waves * ((1 + abs(signed_R) ** 2) * weights + 2 * (signed_R * fringes).real))

    y = np.array(ground_reflection.admittances(s, p))
    absorbed = 4 * s * y.real / abs(s + y) ** 2 * ~p.perfect  # 1 − |R|², with no subtraction
    ground = np.sum(waves * absorbed, axis=0) @ weights
    share_lost = 2 * one_minus_j0(2 * kb * p.c * s)  # 2 for the waves up and down
    return _Flux(sky, ground, np.sum(waves * share_lost, axis=0) @ weights)
