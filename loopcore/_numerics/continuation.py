"""The Sommerfeld integral (53) at a complex frequency, by analytic continuation.

A decaying oscillation has Im ω > 0. Its branch points x = kb and its poles then rise above the real
axis, and the contour must stay above them. The arch of `contour.py` is therefore replaced by a
higher one, which ends at the same point; the tail and the rays beyond it are unchanged. Each
u = √(x² − (kb)²) has its branch cut vertically below kb, so that it is continuous along the
contour. Re u is then negative in places: a decaying source has a field that grows with distance,
because the more distant field left it earlier.

The poles of a layered ground are not located. They can rise faster than the branch points, so the
contour is accepted only if none can have crossed it on the way from the real frequency.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from .._model.checks import require
from .._model.dispersion import require_continuable_soil
from .._model.limits import LAYERS_RESONATE
from .._model.loop import Loop
from .._model.media import AnyGround, Medium, user_soils
from .._model.points import Points
from .._model.progress import steps
from .._model.sweep import CACHE_BLOCK, LevelSweep, blocks
from .._model.types import Array, ComplexResult, IntegerLike, Numbers
from .batching import by_mode
from .contour import DECAY_NEPERS, MAX_LAYER_PANELS, REFLECTION_NOISE, landing_point
from .quadrature import ORDER, QuadratureRule, graded_edges, legendre_tail, unit_rule
from .sommerfeld import BesselFactors, to_infinity

MAX_GROWTH = 5.0  # Im kb in any medium. J_n² grows as exp(2 Im x), and its sum loses those digits
MAX_ROUND_TRIP_GROWTH = 100.0  # Im kd, far short of overflow
CLEARANCES = np.array([1, 2, 4])  # heights of the contour above the branch points, tried in turn
HIGHEST_CONTOUR = 7.0  # Im x, at which rounding error is magnified a million times
FIRST_PANEL_LENGTH = 4.0  # the phase of J_n² changes by 8 radians, which one Gauss rule resolves
PANEL_TOLERANCE = 1e-10  # of the reflected wave on a panel; the Gauss rule's error is far smaller
PHASE_NOISE = 1e-14  # the wave's rounding error for each radian of kd, with a margin


def require_region(loop: Loop, ground: AnyGround, medium: Medium, frequency: Numbers) -> LevelSweep:
    """The sweep, or a ValueError if any point of it is beyond the limits of the continuation."""
    sweep = LevelSweep(loop, ground, medium, 2 * np.pi * frequency)
    for soil in user_soils(ground, medium):
        require_continuable_soil(soil.complex_permittivity, frequency)
    rows = np.arange(sweep.size)
    require_continuable(sweep.points(rows), sweep.at(rows, frequency))
    return sweep


def sweep_at_complex_frequency(
    loop: Loop, ground: AnyGround, medium: Medium, frequency: Numbers
) -> LevelSweep:
    """The sweep, after `require_region` and the limits and warnings that apply to every sweep."""
    sweep = require_region(loop, ground, medium, frequency)
    sweep.plan_batches(lambda *_: ([], 1))
    return sweep


def require_continuable(p: Points, frequency: Numbers) -> None:
    """Raise a ValueError for a point whose fields grow too fast."""
    hint = (
        f"Im k·radius must not exceed {MAX_GROWTH:g} in any medium, nor Im k·height "
        f"{MAX_ROUND_TRIP_GROWTH:g}; give a smaller imaginary part"
    )
    round_trip = p.kb.imag * p.d * p.reflects
    holds = (_highest_branch_point(p) <= MAX_GROWTH) & (round_trip <= MAX_ROUND_TRIP_GROWTH)
    require(holds, "frequency", frequency, hint)


def _highest_branch_point(p: Points) -> Array:
    """For each point, the largest Im kb of any medium, or zero."""
    return np.vstack([p.kb, p.ground_kb]).imag.max(axis=0, initial=0)


def contour_heights(sweep: LevelSweep, rows: Array, omega: Array) -> Array:
    """For each row, the Im x of a contour that no singularity crosses between Re ω and ω."""
    stops = 5  # equally spaced frequencies from Re ω to ω, at which the singularities are located
    on_the_way = omega.real[:, None] + 1j * np.outer(omega.imag, np.linspace(0, 1, stops))
    p = sweep.points(np.repeat(rows, stops), on_the_way.ravel())
    highest = _highest_branch_point(p).reshape(-1, stops).max(axis=1)
    heights = np.ceil(highest + CLEARANCES[0])  # whole numbers, so that points share a contour
    if not p.layers:
        return heights

    for i in steps(np.flatnonzero(omega.imag > 0), share=0.5):
        candidates = np.minimum([heights[i], *(highest[i] + CLEARANCES)], HIGHEST_CONTOUR)
        for height in candidates:
            if _is_clear_of_guided_waves(p[stops * i : stops * (i + 1)], height):
                heights[i] = height
                break
        else:
            raise ValueError(f"frequency = {omega[i] / (2 * np.pi):.6g}: {LAYERS_RESONATE}")
    return heights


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


def _high_arch(p: Points, height: float) -> QuadratureRule:
    """The rule in x from 0 to the tail, on panels that are bisected until each is resolved."""
    landing = landing_point(p)
    corners = [0j, height * (1 + 1j), max(height, landing) + 1j * height, landing + 0j]
    # The last of these sets the scale under a high loop.
    singular = np.concatenate([p.kb, *p.ground_kb, [-1 / p.d.max()]])
    edges = graded_edges(corners, singular, lambda *_: FIRST_PANEL_LENGTH)

    unit = unit_rule(ORDER)
    middles = (edges[1:] + edges[:-1]) / 2
    halves = np.diff(edges) / 2
    nodes = []
    weights = []
    while middles.size:
        if middles.size > MAX_LAYER_PANELS:
            hint = "the integral (53) does not converge there; give a smaller imaginary part"
            raise ValueError(f"frequency gives k·radius near {p.kb[0]:.6g}: {hint}")
        x = middles[:, None] + halves[:, None] * unit.nodes
        parts = blocks(len(x), ORDER * p.kb.size, CACHE_BLOCK)
        resolved = np.concatenate([_is_resolved(x[part], p) for part in parts])
        nodes.append(x[resolved])
        weights.append(halves[resolved, None] * unit.weights)
        quarters = halves[~resolved] / 2
        middles = np.append(middles[~resolved] - quarters, middles[~resolved] + quarters)
        halves = np.tile(quarters, 2)
    return QuadratureRule(np.vstack(nodes).ravel(), np.vstack(weights).ravel())


def _is_resolved(x: Array, p: Points) -> Array:
    """Whether a polynomial fits R exp(−2ud/b) on each panel of x[panel, node], at every point."""
    x = x[..., None]
    *_, (R, _) = _reflections(x, p)
    waves = R * np.exp(-2 * p.d * _continued_root(x, p.kb))  # [polarisation, panel, node, point]
    tolerance = PANEL_TOLERANCE + PHASE_NOISE * abs(p.kb) * p.d
    allowed = tolerance * abs(waves).max(axis=2) + REFLECTION_NOISE
    return np.all(legendre_tail(waves.swapaxes(2, 3)) <= allowed, axis=(0, 2))


def continued_integral(
    one_wave: Callable[..., Array], p: Points, n: Array, arch_height: float
) -> Array:
    """∫ one_wave τ dτ as [point, mode], for modes n ≥ 0 in increasing order.

    `one_wave` takes the points, s, the Bessel factors and a function that gives R⊥ and R∥.
    """
    if not p.reflects.any():
        return np.zeros((p.kb.size, n.size), complex)

    def on_continued_sheet(p: Points, s: Array, bessel: BesselFactors) -> Array:
        x = np.sqrt(p.kb**2 * (1 - s**2))  # whichever sign s has
        *_, (R, _) = _reflections(x, p)
        continued_s = -1j * _continued_root(x, p.kb) / p.kb
        return one_wave(p, continued_s, bessel, lambda *_: R)

    return to_infinity(p, n, on_continued_sheet, [_high_arch(p, arch_height)]).T


def by_continuation(
    one_wave: Callable[..., Array],
    loop: Loop,
    ground: AnyGround,
    frequency: Numbers,
    n: IntegerLike,
    medium: Medium,
) -> ComplexResult:
    """`continued_integral` at every point of a sweep."""
    sweep = require_region(loop, ground, medium, frequency)
    rows = np.arange(sweep.size)
    heights = contour_heights(sweep, rows, sweep.at(rows, sweep.omega)).reshape(sweep.shape)
    formula = partial(continued_integral, one_wave)
    return by_mode(formula, loop, ground, frequency, n, medium, arch_height=heights)
