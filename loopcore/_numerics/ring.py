"""The Fourier coefficients K_n (78) of the exact thin-wire kernel, by one of three methods.

    K_n = [1/(2π)] ∫ cos nφ ⟨exp(−jkR)/R⟩ dφ,    R² = (2 sin(φ/2))² + (2a sin θ)²

R is the distance between two points on the wire's surface, in units of b, and ⟨⟩ is the mean over θ
around the wire. Low modes come from Gauss quadrature, and high ones from Ewald's integral. A small
imaginary part is integrated separately, over the far field. Each method separates a factor for the
point of the sweep from a factor for the mode, so that a sweep is one matrix product.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import i0e, jv

from .._model.points import Points
from .._model.progress import steps
from .._model.sweep import CACHE_BLOCK, blocks, one_row_if_equal
from .._model.types import Array, Reals
from .bessel import bessel_table, last_order, one_minus_j0, scaled_bessel_i
from .ground_reflection import real_if_lossless
from .quadrature import MAX_PHASE, ORDER, QuadratureRule, gauss, graded_edges, product

# In a lossy medium Im K_n is far below Re K_n only if |kb| is small. For a large |kb| the parts
# even and odd in k both grow exponentially, and their sum would lose precision.
SMALL_LOSSY_KB = 0.01
# Orders beyond `last_order` that still get their radiating part. For higher ones it is left as
# zero.
EXTRA_RADIATING_ORDERS = 8


class RingIntegrals(NamedTuple):
    """The two terms of (79), each as [point, mode]."""

    K_n: Array  # for the scalar-potential term
    neighbour_mean: Array  # ½(K_(n−1) + K_(n+1)), for the vector-potential term


def has_small_imaginary_part(p: Points) -> Array:
    """For each point, whether Im K_n may be far below the rounding error of Re K_n."""
    return (p.kb.imag == 0) | (abs(p.kb) < SMALL_LOSSY_KB)


def ring_modes(
    p: Points, n: Array, *, less_image: bool = False, fine_imaginary: bool = True
) -> RingIntegrals:
    """K_n for increasing modes n ≥ 0, which may be fractional from `first_ewald_mode` on.

    The points must agree in `has_small_imaginary_part`. With `less_image`, the imaginary parts of
    the image, M_n(2d), are subtracted. With `fine_imaginary` the imaginary parts are integrated
    separately, to full relative accuracy; without it, they are accurate only to the rounding error
    of the real parts.
    """
    # A sweep of height or soil repeats the same loop, which is then computed once.
    _, distinct, copy_of = np.unique(p.kb, return_index=True, return_inverse=True)
    repeats = distinct.size < p.kb.size and np.array_equal(p.a[distinct][copy_of], p.a)
    if repeats and not less_image:
        once = ring_modes(p[distinct], n, fine_imaginary=fine_imaginary)
        return RingIntegrals(once.K_n[copy_of], once.neighbour_mean[copy_of])

    K_n, neighbour_mean = np.empty((2, p.kb.size, n.size), complex)
    split = np.searchsorted(n, first_ewald_mode(p.kb))
    if split < n.size:
        K_n[:, split:], neighbour_mean[:, split:] = ring_by_ewald(p, n[split:])
    if split:
        low = n[:split].astype(int)
        table = _low_mode_table(
            p, low[-1] + 2, less_image=less_image, fine_imaginary=fine_imaginary
        )
        K_n[:, :split] = table[:, low]
        neighbour_mean[:, :split] = (table[:, abs(low - 1)] + table[:, low + 1]) / 2
    return RingIntegrals(K_n, neighbour_mean)


def _low_mode_table(p: Points, count: int, *, less_image: bool, fine_imaginary: bool) -> Array:
    """K_n as [point, n] for every n < `count`."""
    n = np.arange(count)
    if not (fine_imaginary and has_small_imaginary_part(p).all()):
        return ring_by_quadrature(p, n)
    table = ring_by_quadrature(p, n, even_part=True)
    radiating = min(count, last_order(p.kb) + EXTRA_RADIATING_ORDERS)
    table[:, :radiating] += radiating_part(p, radiating, less_image=less_image)
    return table


# --------------------------------------------------------------------------------------------------
# The ring integrals M_n (77) and K_n (78) by graded Gauss quadrature, along and around the wire.
#
#     K_n = (1/π) ∫ cos nφ ⟨exp(−jkR)/R⟩ dφ from 0 to π,    R² = chord² + (2a sin θ)²
#
# The chord is 2 sin(φ/2), ⟨⟩ is the mean over θ, and lengths are in units of b. Panels in φ are
# graded towards the logarithmic singularity at 0, and a sinh substitution in θ handles the near
# singularity of 1/R. The mean is found once for all frequencies. With R = chord + a(1 + δ), so that
# |δ| ≤ 1, the Jacobi-Anger expansion is a short series in Chebyshev polynomials,
#
#     exp(−jkaδ) = J_0(ka) + 2 Σ (−j)ᵐ J_m(ka) T_m(δ),
#
# and the moments ⟨T_m(δ)/R⟩ do not depend on k.


# From a chord of this many wire radii, the mean over θ is taken by the midpoint rule. With N nodes
# its error is about (a/chord)^(4N), which is 1e-13 for the three nodes of a thin wire.
FAR_CHORD = 12
FEWEST_MIDPOINTS = 3


def cosine_coefficients(
    kernel: Callable[[Points, Array], Array], p: Points, n: Array, peak_width: float
) -> Array:
    """(1/π) ∫ kernel cos nφ dφ from 0 to π, as [point, mode].

    `kernel(points, chord)` takes increasing chords as [φ, 1], and gives [φ, point]. Its peak at
    φ = 0 is `peak_width` radians wide.
    """
    fastest_rate = n.max() + abs(p.kb).max() + 1  # of cos nφ, exp(−jkR) and the chord together
    phi, weights = _rule_along_loop(fastest_rate, peak_width)
    chord = 2 * np.sin(phi[:, None] / 2)
    total = np.zeros((n.size, p.kb.size), complex)
    for part in steps(blocks(phi.size, n.size), share=0.3):
        point_blocks = blocks(p.kb.size, chord[part].size, 4 * CACHE_BLOCK)
        values = np.hstack([kernel(p[rows], chord[part]) for rows in point_blocks])
        cosines = np.cos(np.outer(n, phi[part]))
        total += product(cosines, values * weights[part, None])
    return total.T / np.pi


def _rule_along_loop(rate: float, peak_width: float) -> QuadratureRule:
    """The rule in φ from 0 to π, for an integrand whose phase changes at `rate` per radian."""
    # φ ∝ t⁶ on the first panel smooths the logarithm that the mean around the wire leaves. This
    # concentrates the phase change at the panel's end, so the panel may span only two radians of
    # phase.
    first_edge = min(peak_width, 2 / rate)
    t, dt = gauss([0, 1])
    rest = gauss(graded_edges([first_edge, np.pi], [0], lambda *_: MAX_PHASE / rate))
    nodes = np.append(first_edge * t**6, rest.nodes)
    weights = np.append(6 * first_edge * t**5 * dt, rest.weights)
    return QuadratureRule(nodes, weights)


def rule_round_wire(chord: Array, p: Points) -> QuadratureRule:
    """Distances R and weights, on a new first axis, for the mean over θ in (55) and (78).

    θ ∝ sinh t spreads the nodes evenly over the peak that 1/R has when the chord is short.
    """
    a = one_row_if_equal(p.a)
    peak_width = chord / (2 * a)
    t_max = np.arcsinh(np.pi / 2 / peak_width)

    count = ORDER + 4 * int((abs(p.kb) * p.a).max())  # two more for each radian across the wire
    unit = gauss([0, 1], count)
    on_first_axis = (count,) + (1,) * peak_width.ndim
    theta = peak_width * np.sinh(t_max * unit.nodes.reshape(on_first_axis))
    dtheta_dt = np.sqrt(peak_width**2 + theta**2)
    weights = 2 / np.pi * t_max * dtheta_dt * unit.weights.reshape(on_first_axis)
    R = np.sqrt(chord**2 + (2 * a * np.sin(theta)) ** 2)
    return QuadratureRule(R, weights)


def ring_by_quadrature(p: Points, n: Array, *, even_part: bool = False) -> Array:
    """K_n as [point, mode] for integer modes; or only its part even in k, which has cos(kR)/R."""
    largest_ka = (abs(p.kb) * p.a).max()
    kernel = partial(_mean_kernel, largest_ka=largest_ka, even_part=even_part)
    return cosine_coefficients(kernel, p, n, peak_width=p.a.min())


def _mean_kernel(p: Points, chord: Array, *, largest_ka: float, even_part: bool) -> Array:
    """⟨exp(−jkR)/R⟩, or ⟨cos(kR)/R⟩, as [chord, point]."""
    kb = real_if_lossless(p.kb)
    a = one_row_if_equal(p.a)
    m = np.arange(last_order(largest_ka))

    near, far = np.split(chord, [np.count_nonzero(chord < FAR_CHORD * a.max())])
    near_R, near_weights = rule_round_wire(near, p)
    midpoints = FEWEST_MIDPOINTS + int(largest_ka / 2)
    theta = (np.arange(midpoints) + 0.5) * np.pi / (2 * midpoints)
    far_R = np.hypot(far, a * (2 * np.sin(theta))[:, None, None])
    near_moments = _chebyshev_moments(near, a, near_R, near_weights, m.size)
    far_moments = _chebyshev_moments(far, a, far_R, 1 / midpoints, m.size)
    moments = np.hstack([near_moments, far_moments])

    # The even terms of the series sum to ⟨cos(kaδ)/R⟩, and the odd ones to ⟨sin(kaδ)/R⟩.
    neumann_factor = np.where(m, 2, 1)
    coefficients = neumann_factor * (-1) ** (m // 2) * jv(m, (kb * a)[:, None])
    mean_cos = np.einsum("pcm,pm->cp", moments[..., 0::2], coefficients[:, 0::2])
    mean_sin = np.einsum("pcm,pm->cp", moments[..., 1::2], coefficients[:, 1::2])

    phase = kb * (chord + a)
    if even_part:
        return np.cos(phase) * mean_cos - np.sin(phase) * mean_sin
    return np.exp(-1j * phase) * (mean_cos - 1j * mean_sin)


def _chebyshev_moments(chord: Array, a: Array, R: Array, weights: Reals, count: int) -> Array:
    """⟨T_m(δ)/R⟩ as [point or 1, chord, m] for m < `count`, from R as [θ, chord, point or 1]."""
    two_delta = 2 * (R - chord) / a - 2
    weighted = weights / R
    terms = [weighted, weighted * two_delta / 2]
    for _ in range(2, count):
        terms.append(two_delta * terms[-1] - terms[-2])
    return np.sum(terms, axis=1).T


# --------------------------------------------------------------------------------------------------
# K_n (78) for high modes, by Ewald's integral for the Green's function and the trapezoidal rule.
#
#     exp(−jkR)/R = ∫ exp(k²t − R²/(4t)) t^(−3/2) dt/√(4π)
#
# In this form the Green's function is a Gaussian in R, and its means along the loop and around the
# wire are both modified Bessel functions. With Ĩ(z) = exp(−z) I(z), and lengths in units of b,
#
#     K_n = ∫ exp(k²t) Ĩ_n(1/(2t)) Ĩ_0(a²/(2t)) t^(−3/2) dt/√(4π),
#
# which holds for a fractional n too. The integral stops where Ĩ_n is negligible. What lies beyond
# is the radiation, which a high mode does not have.


LEAST_EWALD_MODE = 32  # `scaled_bessel_i` needs an order of 30 or more
# Ĩ_n is dropped once n²t exceeds this. It falls as exp(−n²t) for a large n, but more slowly
# for the smallest n, where this is 40 nepers.
EWALD_CUTOFF = 60

# The rule has equal steps in v, with t ∝ exp(v − exp(−v)): a double-exponential substitution at the
# lower end. The integrand is analytic for |Im v| < π/2, so the error is about exp(−π²/step), 1e-13.
EWALD_STEP = 1 / 3
# The integral below t varies as √t, and at this v that is exp(−35) of its value at the knee, v = 0.
EWALD_LOWEST_V = -4.2


def first_ewald_mode(kb: Array) -> int:
    """The first mode for `ring_by_ewald`. From n = 2|kb|, the decay of Ĩ_n dominates exp(k²t)."""
    return int(2 * np.max(abs(kb))) + LEAST_EWALD_MODE


def ring_by_ewald(p: Points, n: Array) -> tuple[Array, Array]:
    """K_n and ½(K_(n−1) + K_(n+1)), each as [point, mode]."""
    t_max = EWALD_CUTOFF / (first_ewald_mode(p.kb) ** 2 - abs(p.kb).max() ** 2)
    # The steps may lengthen only below the integrand's two features, at t ≈ a² and t ≈ 1/n².
    t_knee = min(p.a.min(), 1 / n.max()) ** 2 / 20
    v = np.arange(np.log(t_max / t_knee), EWALD_LOWEST_V, -EWALD_STEP)
    t = t_knee * np.exp(v - np.exp(-v))  # decreasing
    dt_over_t = EWALD_STEP * (1 + np.exp(-v))

    round_wire = i0e(np.outer(one_row_if_equal(p.a) ** 2, 0.5 / t))
    weights = dt_over_t / np.sqrt(4 * np.pi * t) * round_wire
    point_factor = np.exp(np.outer(real_if_lossless(p.kb) ** 2, t)) * weights  # [point, t]

    K_n, neighbour_mean = np.empty((2, p.kb.size, n.size), point_factor.dtype)
    for part in blocks(n.size, t.size, 3 * CACHE_BLOCK // 2):
        alive = np.count_nonzero(t * n[part].min() ** 2 < EWALD_CUTOFF)  # the number of nodes used
        I_n, I_prime = scaled_bessel_i(n[part], 0.5 / t[-alive:, None])
        K_n[:, part] = point_factor[:, -alive:] @ I_n
        # I′_n is the mean of I_(n−1) and I_(n+1).
        neighbour_mean[:, part] = point_factor[:, -alive:] @ I_prime
    return K_n, neighbour_mean


# --------------------------------------------------------------------------------------------------
# The radiating part of K_n (78), by Gauss quadrature over the directions θ of the far field.
#
# A small loop's resistance is far below the rounding error of its reactance, so it cannot be
# extracted from a complex K_n. It comes from the part of K_n that is odd in k, which is j Im K_n if
# k is real:
#
#     −j kb ∫ J_n²(kb sin θ) J_0(2ka cos θ) sin θ dθ from 0 to π/2.
#
# The factor J_0 comes from the mean around the wire. The image in a perfect ground, M_n(2d), has
# cos(2kd cos θ) in its place, so the difference of the two can be taken under the integral.


def radiating_part(p: Points, count: int, *, less_image: bool = False) -> Array:
    """The part of K_n that is odd in k, as [point, n < `count`], optionally minus the image's."""
    kb = real_if_lossless(p.kb)[:, None]
    longest_path = 2 * (1 + p.a + less_image * p.d)
    rate = (abs(p.kb) * longest_path).max() + 4  # 4 for the powers of sin θ and cos θ
    panel_count = 1 + int(rate * np.pi / 2 / MAX_PHASE)
    theta, weights = gauss(np.linspace(0, np.pi / 2, panel_count + 1))

    integrals = np.empty((p.kb.size, count), complex)
    # Stay in the cache if possible, but give each step of the recurrence a thousand arguments.
    block = max(4 * CACHE_BLOCK, 2**10 * count)
    for rows in steps(blocks(p.kb.size, theta.size * count, block), share=0.2):
        vertical_kb = kb[rows] * np.cos(theta)
        # J_0 − cos is taken as (1 − cos) − (1 − J_0), neither of which loses digits.
        filament = 2 * np.sin(p.d[rows, None] * vertical_kb) ** 2 if less_image else 1
        wire = filament - one_minus_j0(2 * p.a[rows, None] * vertical_kb)
        pattern = bessel_table(kb[rows] * np.sin(theta), count) ** 2
        measure = kb[rows] * wire * np.sin(theta) * weights
        integrals[rows] = np.einsum("npt,pt->pn", pattern, measure)
    return -1j * integrals
