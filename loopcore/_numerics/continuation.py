"""The Sommerfeld integral (53) at a complex frequency, by analytic continuation.

A decaying oscillation has Im ω > 0. Its branch points x = kb and its poles then rise above the real
axis, and the contour must stay above them. The contour here rises at 45° and continues horizontally
to the end. Each u = √(x² − (kb)²) has its branch cut vertically below kb, so that it is continuous
along the contour. Re u is then negative in places: a decaying source has a field that grows with
distance, because the more distant field left it earlier.

The poles of a layered ground are not located. They can rise faster than the branch points, so the
contour is accepted only if none can have crossed it on the way from the real frequency.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from scipy.special import jv

from .. import paper
from .._model.checks import require
from .._model.dispersion import require_continuable_soil
from .._model.limits import LAYERS_RESONATE
from .._model.loop import Loop
from .._model.media import AnyGround, Medium, user_soils
from .._model.points import Points
from .._model.progress import steps
from .._model.sweep import LevelSweep
from .._model.types import Array, ComplexResult, IntegerLike, Numbers
from .contour import DECAY_NEPERS, MAX_LAYER_PANELS
from .quadrature import ORDER, graded_edges, legendre_tail, unit_rule
from .sommerfeld import BesselFactors

MAX_GROWTH = 5.0  # Im kb in any medium. J_n² grows as exp(2 Im x), and its sum loses those digits
MAX_ROUND_TRIP_GROWTH = 100.0  # Im kd, far short of overflow
LOWEST_CONTINUED = 1e-4  # d/b. The cost grows as b/d, and is about a second here
CLEARANCES = (1.0, 2.0, 4.0)  # heights of the contour above the branch points, tried in turn
HIGHEST_CONTOUR = 7.0  # Im x, at which rounding error is magnified a million times
FIRST_PANEL_LENGTH = 4.0  # over which J_n² turns by 8 radians, so that few panels are bisected
PANEL_TOLERANCE = 1e-10  # of ∫ |integrand|; the Gauss rule's own error is far smaller


def require_region(loop: Loop, ground: AnyGround, medium: Medium, frequency: Numbers) -> None:
    """Raise a ValueError unless every point of a sweep is within the limits of the continuation."""
    sweep = LevelSweep(loop, ground, medium, 2 * np.pi * frequency)
    for soil in user_soils(ground, medium):
        require_continuable_soil(soil.complex_permittivity, frequency)
    rows = np.arange(sweep.size)
    require_continuable(sweep.points(rows), sweep.at(rows, frequency))


def sweep_at_complex_frequency(
    loop: Loop, ground: AnyGround, medium: Medium, frequency: Numbers, n: IntegerLike = 0
) -> LevelSweep:
    """The sweep, after `require_region` and the limits and warnings that apply to every sweep."""
    require_region(loop, ground, medium, frequency)
    sweep = LevelSweep(loop, ground, medium, 2 * np.pi * frequency, {"n": np.asarray(n)})
    sweep.plan_batches(lambda *_: ([], 1))
    return sweep


def require_continuable(p: Points, frequency: Numbers) -> None:
    """Raise a ValueError for a point whose fields grow too fast, or whose loop is too low."""
    hint = (
        f"Im k·radius must not exceed {MAX_GROWTH:g} in any medium, nor Im k·height "
        f"{MAX_ROUND_TRIP_GROWTH:g}; give a smaller imaginary part"
    )
    round_trip = p.kb.imag * p.d * p.reflects
    holds = (_highest_branch_point(p) <= MAX_GROWTH) & (round_trip <= MAX_ROUND_TRIP_GROWTH)
    require(holds, "frequency", frequency, hint)
    hint = f"at a complex frequency, keep height/radius above {LOWEST_CONTINUED:g}"
    require((p.d >= LOWEST_CONTINUED) | ~p.reflects, "height", p.height * p.b, hint)


def _highest_branch_point(p: Points) -> Array:
    """For each point, the largest Im kb of any medium, or zero."""
    return np.vstack([p.kb, p.ground_kb]).imag.max(axis=0, initial=0)


def contour_height(sweep: LevelSweep, row: int, omega: complex) -> float:
    """The Im x of a contour that no singularity crosses between Re ω and ω."""
    on_the_way = omega.real + 1j * omega.imag * np.linspace(0, 1, 5)
    p = sweep.points(np.full(on_the_way.size, row), on_the_way)
    highest = float(_highest_branch_point(p).max())
    for clearance in CLEARANCES:
        height = min(highest + clearance, HIGHEST_CONTOUR)
        if not p.layers or omega.imag <= 0 or _is_clear_of_guided_waves(p, height):
            return height
    raise ValueError(f"frequency = {omega / (2 * np.pi):.6g}: {LAYERS_RESONATE}")


def _is_clear_of_guided_waves(p: Points, height: float) -> bool:
    """Whether 1 + (the gain of a round trip in a layer) stays in the right half-plane.

    A pole is a zero of that sum, and one that crosses the contour turns its phase by a full cycle.
    """
    rising = height * (1 + 1j) * np.append(0, np.geomspace(1e-6, 1, 400))
    horizontal = 1j * height + np.geomspace(height, _contour_end(p, height), 600)
    x = np.append(rising, horizontal)[:, None]
    return all(np.all(denominator.real > 0) for _, denominator in _reflections(x, p))


def _contour_end(p: Points, height: float) -> float:
    """The Re x at which exp(−2ud/b) has made the integrand negligible."""
    return height + float(np.max(abs(p.kb) + (DECAY_NEPERS / 2 + height) / p.d))


def _continued_root(x: Array, kb: Array) -> Array:
    """u = √(x² − (kb)²) for Re x ≥ 0, with the branch cut vertically below kb."""
    return np.sqrt(1j) * np.sqrt(-1j * (x - kb)) * np.sqrt(x + kb)


def _reflections(x: Array, p: Points) -> Iterator[tuple[Array, Array]]:
    """[R⊥, R∥] above each boundary from the lowest up, and the denominator of its Airy sum."""
    u = [_continued_root(x, kb) for kb in (p.kb, *p.ground_kb)]
    constants = [(1, 1), *p.media]
    admittances = [
        np.array([u_i / mu, u_i / epsilon]) for u_i, (epsilon, mu) in zip(u, constants, strict=True)
    ]
    thicknesses = [*(layer.thickness for layer in p.layers), 0]
    boundaries = zip(pairwise(admittances), u[1:], thicknesses, strict=True)
    R = np.zeros(())
    for (upper, lower), u_lower, thickness in reversed(list(boundaries)):
        r = (upper - lower) / (upper + lower)  # (44) and (43)
        # The growth is capped short of overflow; a layer that reaches the cap is refused.
        exponent = -2 * u_lower * thickness
        from_below = R * np.exp(np.minimum(exponent.real, 100) + 1j * exponent.imag)
        denominator = 1 + r * from_below
        R = (r + from_below) / denominator
        yield R, denominator


def continued_integral(
    sweep: LevelSweep, row: int, omega: complex, n: int, one_wave: Callable[..., Array]
) -> complex:
    """∫ one_wave τ dτ for one point and mode, by bisecting Gauss panels until each is resolved.

    `one_wave` takes the points, s, the Bessel factors and a function that gives R⊥ and R∥.
    """
    p = sweep.points(np.array([row]), np.array([omega]))
    if not p.reflects[0]:
        return 0j
    kb = p.kb[0]

    def integrand(x: Array) -> Array:
        *_, (R, _) = _reflections(x, p)
        s = -1j * _continued_root(x, kb) / kb
        factors = paper.bessel_factors(jv(n - 1, x), jv(n + 1, x))
        bessel = BesselFactors(np.zeros(()), *factors)  # (53) has no term in J_n² alone
        return one_wave(p, s, bessel, lambda *_: R) * x / kb**2

    height = contour_height(sweep, row, omega)
    corners = [0j, height * (1 + 1j), _contour_end(p, height) + 1j * height]
    singular = [kb, *p.ground_kb[:, 0], -1 / p.d[0]]  # the last sets the scale under a high loop
    edges = graded_edges(corners, singular, lambda *_: FIRST_PANEL_LENGTH)

    unit = unit_rule(ORDER)
    middles = (edges[1:] + edges[:-1]) / 2
    halves = np.diff(edges) / 2
    total = 0j
    magnitude = 0.0
    while middles.size:
        values = integrand(middles[:, None] + halves[:, None] * unit.nodes) * halves[:, None]
        magnitude = max(magnitude, np.sum(abs(values) @ unit.weights))
        resolved = legendre_tail(values) <= PANEL_TOLERANCE * magnitude
        total += np.sum(values[resolved] @ unit.weights)
        quarters = halves[~resolved] / 2
        middles = np.append(middles[~resolved] - quarters, middles[~resolved] + quarters)
        halves = np.tile(quarters, 2)
        hint = "the integral (53) does not converge there; give a smaller imaginary part"
        require(middles.size <= MAX_LAYER_PANELS, "frequency", omega / (2 * np.pi), hint)
    return total


def by_continuation(
    one_wave: Callable[..., Array],
    loop: Loop,
    ground: AnyGround,
    frequency: Numbers,
    n: IntegerLike,
    medium: Medium,
) -> ComplexResult:
    """`continued_integral` at every point of a sweep."""
    sweep = sweep_at_complex_frequency(loop, ground, medium, frequency, n)
    rows = np.arange(sweep.size)
    omega = sweep.at(rows, sweep.omega)
    modes = sweep.at(rows, abs(np.asarray(n)))
    values = [
        continued_integral(sweep, row, omega[row], modes[row], one_wave)
        for row in steps(range(sweep.size))
    ]
    return sweep.collect([rows], [np.array(values)])
