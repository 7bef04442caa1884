"""The far end of a Sommerfeld integral: its tail on complex rays, and the last mode of (53).

Far along the real axis a Bessel function oscillates, and the rest of the integrand decays slowly.
Beyond the last singularity it is therefore split into its two Hankel functions. H⁽¹⁾ follows a
rising ray and H⁽²⁾ the mirror image of that ray, and along them both decay exponentially.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import hankel1, jv

from .._model.checks import require
from .._model.media import is_perfect
from .._model.points import Points
from .._model.types import Array
from .bessel import negligible_order
from .contour import decay_cutoff, landing_point, path_rule, tail
from .quadrature import QuadratureRule, gauss, graded_edges

# The rays of J_0 and J_1 leave at ±30°, which avoids a good conductor's singularities at −45°.
J0_RAY_DIRECTION = np.exp(1j * np.pi / 6)
# A singularity at a larger angle below the axis lies well below any lower ray, so the large
# wavenumber of a good conductor does not delay the start of the rays.
CLEAR_OF_RAY = np.radians(38)
# In a decaying oscillation that wavenumber may lie as little as 31.7° below the axis. Only z_n is
# computed at such frequencies, and its rays are at 20°.
CLEAR_OF_RAY_IN_DECAY = np.radians(31)


def last_singularity(p: Points) -> Array:
    """For each point, |x| of the last branch point that the lower ray would not pass above."""
    k = p.ground_kb
    decays = p.inductive.real < 0  # `inductive` is proportional to jω
    in_the_way = np.angle(k) > np.where(decays, -CLEAR_OF_RAY_IN_DECAY, -CLEAR_OF_RAY)
    in_the_way &= ~np.array([is_perfect(epsilon) for epsilon, _ in p.media])
    return np.maximum(abs(p.kb), np.max(abs(k) * in_the_way, axis=0))


def on_ray_and_mirror(
    integrate: Callable[..., Array], ray: QuadratureRule, tables: Sequence[Array]
) -> Array:
    """The sum of `integrate(x, dx, *tables)` along a rising ray and along its mirror image.

    The `tables` hold the Hankel functions on the rising ray; on the other they are conjugated. Each
    ray is summed separately, so that over lossless ground the two cancel exactly in the loss.
    """
    x, dx = ray
    total = integrate(x, dx, *tables)
    total += integrate(x.conj(), dx.conj(), *(table.conj() for table in tables))
    return total


# --------------------------------------------------------------------------------------------------
# The tail of the moment method's integrals of J_0(xρ), on the real axis or along two rays.
#
# On the real axis the integrand decays as exp(−xζ), after ρ/ζ oscillations of J_0(xρ). For a wire
# on the ground that can be a million. So, beyond the poles and branch points, split
#
#     J_0(xρ) = ½ H_0⁽¹⁾(xρ) + ½ H_0⁽²⁾(xρ),
#
# and send the first half along a rising ray and the second along a falling one. Each then decays
# within a few oscillations, and panels that double in length serve every ρ at once: the number of
# nodes grows only as log(ρ/ζ). Lengths are in units of half the greatest ρ.

J0_RAY_ORDER = 12  # Gauss nodes on a panel as long as its distance from the start: good to 1e-8
J0_RAY_MARGIN = 1.3  # the rays may start at this multiple of the last singularity's |x|
SHORT_TAIL = 200  # in x: up to this length the real axis, where J_0 is cheap, is faster
J0_RAY_NEPERS = 25.0  # the decay after which a wave on the rays is neglected


class TailPaths(NamedTuple):
    """Nodes x and weights along the real axis, and then along the rising ray if there is one."""

    axis: QuadratureRule
    ray: QuadratureRule | None


def tail_paths(p: Points) -> TailPaths:
    """The path from the end of the arch, for points at the least and the greatest height."""
    # Starting at 1 or beyond also avoids the Hankel functions' singularity at x = 0.
    start = max(J0_RAY_MARGIN * last_singularity(p).max(), landing_point(p), 1.0)
    end = decay_cutoff(p).max()
    if end < 2 * start + SHORT_TAIL:
        return TailPaths(tail(p), None)

    # The falling ray is the mirror image of this one, so it is the singularities that are mirrored.
    singular = np.append(p.kb, p.ground_kb).conj()

    def longest_panel(x: complex, _: complex) -> float:
        return max(abs(x - start), 1.0)

    corners = [start, start + end * J0_RAY_DIRECTION]
    edges = graded_edges(corners, np.unique(singular), longest_panel)
    return TailPaths(tail(p, stop=start), gauss(edges, J0_RAY_ORDER))


def rising_half(x: Array, rho: Array, zeta: float) -> Array:
    """The half of J_0(xρ) that goes with the rising ray, as [x, ρ]; the other is its conjugate."""
    argument = np.outer(x, rho)
    half = np.zeros(argument.shape, complex)
    # H_0 is infinite at ρ = 0. Near there J_0 is simply halved, since exp(−xζ) decays faster than
    # J_0 grows.
    near_axis = rho <= zeta / 2
    half[:, near_axis] = jv(0, argument[:, near_axis]) / 2
    alive = (argument.imag < J0_RAY_NEPERS) & ~near_axis
    half[alive] = hankel1(0, argument[alive]) / 2
    return half


# --------------------------------------------------------------------------------------------------
# The tail of the Sommerfeld integral (53) under a low loop, by Hankel splitting onto complex rays.
#
# On the real axis J_n(x)² oscillates all the way to x ≈ 18 b/d, for each of 12 b/d modes. When it
# is written in Hankel functions, each part can follow a path on which it does not oscillate, and
# the cost then grows as log(b/d).
#
# - A low mode leaves the axis beyond its turning point x = n. J² = |H⁽¹⁾|²/2 + (H⁽¹⁾² + H⁽²⁾²)/4:
#   the first term is smooth, and the others decay quickly along vertical rays, up and down.
# - A high mode is still negligible where the singularities end. From there J² = J (H⁽¹⁾ + H⁽²⁾)/2,
#   and the two terms are algebraic along rays above and below the axis. Its n may be fractional.
#
# Along the real axis lie, in order: the last singularity, the start of the high modes' rays, the
# turning point of the first high mode, and the point where the low modes leave the axis.
#
# The constants are margins, not fitted values. The errors quoted are those of z_n relative to
# |β_n|, compared with integration along the real axis, for k₀b from 1e-4 to 150 over six grounds;
# with the values here they are under 2e-14. tests/numerics/test_rays.py makes that comparison, and
# shows whether a new value is safe.


# The high modes' rays are 20° from the axis. Flatter ones pass too close to the turning points: at
# 10° the error reaches 4e-11. Steeper ones would have more singularities to pass first.
RAY_SLOPE = np.tan(np.radians(20))

# Each of the four points on the axis is this many times as far out as the previous one. That keeps
# them apart when kb is large, and the three offsets below do so when it is small.
RAY_SPACING = 1.15
# The rays' panels double in length from their start. This offset lets a very small loop skip the
# panels near x = kb, where its high modes are negligible: at kb = 1e-6 and d/b = 1e-3, 22 of 36
# panels.
RAY_START_OFFSET = 8
# High modes come from Debye's expansion. Along the ray it is accurate to 5e-12 at this order, and
# only to 1e-8 at 50. The integral is more accurate than its integrand: an offset of 30 loses
# nothing, and 12 gives 1e-11. A larger one leaves more low modes, whose cost grows as their number
# squared.
HIGH_MODE_OFFSET = 112
# The low modes must leave the axis beyond every turning point, where |H|² is smooth and H² falls
# upward as exp(−2 Im x √(1 − n²/x²)). RAY_SPACING makes that root at least 0.49, and this offset
# raises it to 0.75 for a small loop. It is only a margin: 0 gives the same errors.
DEPARTURE_OFFSET = 40
# Im x at the edges of the vertical panels. At the top, that slowest decay has reached 39 nepers.
# The first panel is the shorter, since it holds nearly all of the integral.
VERTICAL_EDGES = np.array([0, 12, 40])


def first_ray_mode(p: Points) -> Array:
    """For each point, the first high mode. Its J_n² is below 1e-80 up to the start of the rays."""
    return (RAY_SPACING**2 * last_singularity(p)).astype(int) + HIGH_MODE_OFFSET


def low_mode_departure(p: Points) -> float:
    """The x at which the batch's low modes leave the real axis."""
    return RAY_SPACING * first_ray_mode(p).max() + DEPARTURE_OFFSET


def low_mode_axis(p: Points) -> QuadratureRule:
    """The rule further along the real axis, for the low modes' smooth term |H⁽¹⁾|²/2."""
    start = low_mode_departure(p)
    stop = max(start, decay_cutoff(p).max())
    last_turning_point = first_ray_mode(p).max()
    return path_rule(p, [start, stop], rate=0, also_singular=[last_turning_point])


def low_mode_ray(p: Points) -> QuadratureRule:
    """The rule on the vertical ray, for H⁽¹⁾²/4; H⁽²⁾²/4 uses its mirror image."""
    return gauss(low_mode_departure(p) + 1j * VERTICAL_EDGES)


def high_mode_ray(p: Points) -> QuadratureRule:
    """The rule vertically up and then outward, for J H⁽¹⁾/2; J H⁽²⁾/2 uses its mirror image."""
    start = RAY_SPACING * last_singularity(p).max() + RAY_START_OFFSET
    upward = [1, 1 + 0.4j * RAY_SLOPE]  # two panels; the shorter is nearer the singularities
    octaves = np.log2(max(2, decay_cutoff(p).max() / start))
    outward = (1 + 1j * RAY_SLOPE) * 2 ** np.arange(1 + octaves)
    return gauss(start * np.append(upward, outward))


# --------------------------------------------------------------------------------------------------
# Where the series of reflected modes z_n is truncated, and when a loop is low enough for rays.
#
# A mode above kb does not radiate, and its field decays so quickly between the loop and its image
# that
#
#     z_n/β_n ~ exp(−2n asinh(d/b)).
#
# The ground therefore affects about 12 b/d modes. Under a low loop that is too many to compute
# individually. There z_n is smooth in n from the first high mode of the rays, and is sampled at
# fractional modes.


ONE_WAY_NEPERS = 11.5  # the decay to the ground; the round trip gives a factor of 1e-10
MAX_WHOLE_MODES = 40_000  # the work grows as their number squared

# These two choose the faster of two methods, which are equally accurate. The low loops in
# benchmarks/horizontal.py show the effect of new values.
MAX_RAY_HEIGHT = 0.02  # d/b above which the real axis is always faster
LEAST_RAY_SAVING = 1.5  # the factor by which the rays must reduce the number of integer modes


def first_negligible_mode(p: Points) -> Array:
    """For each point, the mode from which z_n/β_n is below 1e-10."""
    radiating = negligible_order(abs(p.kb))
    evanescent = p.reflects * ONE_WAY_NEPERS / np.arcsinh(p.d)
    return np.hypot(radiating, evanescent).astype(int) + 1  # mode n decays at √(n² − (kb)²)


def uses_rays(p: Points) -> Array:
    """For each point, whether the loop is so close to the ground that the rays save work."""
    low = (p.d < MAX_RAY_HEIGHT) & p.reflects
    if not low.any():
        return low
    return low & (first_negligible_mode(p) > LEAST_RAY_SAVING * first_ray_mode(p))


def whole_modes(p: Points) -> Array:
    """For each point, the mode from which z_n is negligible, or is available at fractional n."""
    by_rays = uses_rays(p)
    if not by_rays.any():
        return first_negligible_mode(p)
    return np.where(by_rays, first_ray_mode(p), first_negligible_mode(p))


def refuse_too_many_modes(p: Points) -> None:
    """Raise a ValueError for a low loop that needs over MAX_WHOLE_MODES, even with the rays."""
    if p.d.min() < MAX_RAY_HEIGHT:
        hint = (
            "a loop this low over a ground of such high permittivity and low loss needs too many "
            "modes; raise it"
        )
        require(whole_modes(p) <= MAX_WHOLE_MODES, "height", p.d * p.b, hint)
