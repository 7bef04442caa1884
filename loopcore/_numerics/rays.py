"""The far end of the Sommerfeld integral (53): its tail on complex rays, and its last mode."""

import numpy as np

from .._model.checks import require
from .._model.points import Points
from .._model.types import Array
from .bessel import negligible_order
from .contour import decay_cutoff, path_rule
from .quadrature import QuadratureRule, gauss

# --------------------------------------------------------------------------------------------------
# The tail of the Sommerfeld integral (53) under a low loop, by Hankel splitting onto complex rays.
#
# On the real axis J_n(x)² oscillates all the way to x ≈ 18 b/d, for each of 12 b/d modes. Written
# in Hankel functions, its parts can be sent where they do not, and the cost then grows as log(b/d).
#
# - A low mode leaves the axis beyond its turning point x = n. J² = |H⁽¹⁾|²/2 + (H⁽¹⁾² + H⁽²⁾²)/4:
#   the first term is smooth, and the others die within a short way straight up and straight down.
# - A high mode is still negligible where the singularities end. From there J² = J (H⁽¹⁾ + H⁽²⁾)/2,
#   and the two terms are algebraic along rays above and below the axis. Its n may be fractional.
#
# Along the real axis lie, in order: the last singularity, the start of the high modes' rays, the
# turning point of the first high mode, and the place where the low modes leave.
#
# The constants are margins, not fitted values. The errors quoted are those of z_n over |β_n|,
# against the real axis, for k₀b from 1e-4 to 150 over six grounds; with the values here they are
# under 2e-14. tests/numerics/test_rays.py makes that comparison, and shows whether a new value is
# safe.


# The high modes' rays are 20° from the axis. Flatter ones pass too close to the turning points: at
# 10° the error reaches 4e-11. Steeper ones would have more singularities to pass first.
RAY_SLOPE = np.tan(np.radians(20))
# A singularity further round than this lies well under the lower ray. A good conductor's is at 45°,
# so its large wavenumber does not delay the rays.
CLEAR_OF_RAY = np.radians(38)

# Each of the four places on the axis is this many times as far out as the last. That keeps them
# apart when kb is large, and the three offsets below do so when it is small.
RAY_SPACING = 1.15
# The rays' panels double in length from their start. This offset spares a tiny loop the doublings
# up from x = kb, where its high modes are nothing: at kb = 1e-6 and d/b = 1e-3, 22 of 36 panels.
RAY_START_OFFSET = 8
# High modes come from Debye's expansion. Along the ray it is right to 5e-12 at this order, and only
# to 1e-8 at 50. The integral is more forgiving than its integrand: an offset of 30 loses nothing,
# and 12 gives 1e-11. A larger one leaves more low modes, whose cost grows as their number squared.
HIGH_MODE_OFFSET = 112
# The low modes must leave the axis beyond every turning point, where |H|² is smooth and H² falls
# upward as exp(−2 Im x √(1 − n²/x²)). RAY_SPACING makes that root at least 0.49, and this offset
# raises it to 0.75 for a small loop. It is only a reserve: 0 gives the same errors.
DEPARTURE_OFFSET = 40
# Im x at the edges of the panels straight up. By the top, that slowest fall has reached 39 nepers.
# The first panel is the shorter, since it holds nearly all of the integral.
VERTICAL_EDGES = np.array([0, 12, 40])


def last_singularity(p: Points) -> Array:
    """For each point, |x| of the last branch point that the lower ray would not pass above."""
    k = p.ground_kb
    in_the_way = np.angle(k) > -CLEAR_OF_RAY
    return np.maximum(abs(p.kb), np.max(abs(k) * in_the_way, axis=0))


def first_ray_mode(p: Points) -> Array:
    """For each point, the first high mode. Its J_n² is below 1e-80 up to the start of the rays."""
    return (RAY_SPACING**2 * last_singularity(p)).astype(int) + HIGH_MODE_OFFSET


def low_mode_departure(p: Points) -> float:
    """The x at which the batch's low modes leave the real axis."""
    return RAY_SPACING * first_ray_mode(p).max() + DEPARTURE_OFFSET


def low_mode_axis(p: Points) -> QuadratureRule:
    """The rule on along the real axis, for the low modes' smooth term |H⁽¹⁾|²/2."""
    start = low_mode_departure(p)
    stop = max(start, decay_cutoff(p).max())
    last_turning_point = first_ray_mode(p).max()
    return path_rule(p, [start, stop], rate=0, also_singular=[last_turning_point])


def low_mode_ray(p: Points) -> QuadratureRule:
    """The rule straight up, for H⁽¹⁾²/4; H⁽²⁾²/4 takes its mirror image."""
    return gauss(low_mode_departure(p) + 1j * VERTICAL_EDGES)


def high_mode_ray(p: Points) -> QuadratureRule:
    """The rule straight up and then outward, for J H⁽¹⁾/2; J H⁽²⁾/2 takes its mirror image."""
    start = RAY_SPACING * last_singularity(p).max() + RAY_START_OFFSET
    upward = [1, 1 + 0.4j * RAY_SLOPE]  # two panels, of which the shorter is by the singularities
    octaves = np.log2(max(2, decay_cutoff(p).max() / start))
    outward = (1 + 1j * RAY_SLOPE) * 2 ** np.arange(1 + octaves)
    return gauss(start * np.append(upward, outward))


# --------------------------------------------------------------------------------------------------
# Where the series of reflected modes z_n is truncated, and when a loop is low enough for rays.
#
# A mode above kb does not radiate, and its field falls so fast on the way to the image that
#
#     z_n/β_n ~ exp(−2n asinh(d/b)).
#
# So about 12 b/d modes feel the ground. Under a low loop that is too many to take one by one. There
# z_n is smooth in n from the first high mode of the rays, and is sampled at fractional modes.


ONE_WAY_NEPERS = 11.5  # down to the ground; with the way back, a factor of 1e-10
MAX_WHOLE_MODES = 40_000  # the work grows as their number squared

# These two choose the quicker of two routes, which are equally accurate. The low loops in
# benchmarks/level.py show the effect of new values.
MAX_RAY_HEIGHT = 0.02  # d/b above which the real axis is always the quicker
LEAST_RAY_SAVING = 1.5  # the factor by which the rays must cut the number of whole modes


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
    """For each point, the mode from which z_n is negligible, or can be had at fractional n."""
    by_rays = uses_rays(p)
    if not by_rays.any():
        return first_negligible_mode(p)
    return np.where(by_rays, first_ray_mode(p), first_negligible_mode(p))


def refuse_too_many_modes(p: Points) -> None:
    """Raise a ValueError for a low loop that needs over MAX_WHOLE_MODES, even with the rays."""
    if p.d.min() < MAX_RAY_HEIGHT:
        hint = "over so dense and clear a ground a loop this low needs too many modes; raise it"
        require(whole_modes(p) <= MAX_WHOLE_MODES, "height", p.d * p.b, hint)
