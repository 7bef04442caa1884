"""Broadcasting for the paper's formulas: from one batch of points to a whole sweep.

A formula is written for `Points`, the flat list of a batch's loops, grounds and frequencies. The
functions here broadcast the user's arguments, group the points into batches that can share a
contour and its tables, run the formula on each, and put the results back in the sweep's shape.
"""

from collections.abc import Callable

import numpy as np

from .._model.checks import at_least, require
from .._model.limits import MAX_HEIGHT
from .._model.loop import Loop
from .._model.media import FREE_SPACE, AnyGround, Medium, angular, wavenumber
from .._model.points import Points
from .._model.progress import steps
from .._model.records import replace_unchecked
from .._model.sweep import LevelSweep, ratio_bins
from .._model.types import Array, ComplexLike, ComplexResult, IntegerLike, RealLike, Reals
from . import contour
from .ground_reflection import layered_reflection
from .rays import MAX_RAY_HEIGHT, first_ray_mode, refuse_too_many_modes, uses_rays
from .ring import has_small_imaginary_part

# Two limits on work where the rays cannot be used and the tail must follow the real axis out to
# x = 18 b/d.
MAX_OFF_WIRE_CYCLES = 9000  # about a third of the oscillations of the Bessel factors in (52)
LOWEST_ON_AXIS = 5e-4  # d/b, for `shared_contour`


# If kb and kd are below this, the contour's arch adds to the resistance a rounding error of about
# 1e-17 of the reactance.
QUASI_STATIC_KB = 0.2
# The least Im R⊥ and Im R∥, which approximate the ratio of resistance to reactance. The conductance
# then keeps about eight digits.
LEAST_GROUND_LOSS = 1e-9


def is_small_and_lossy(p: Points) -> Array:
    """Whether a loop is electrically small, and its ground loss is far above the rounding error.

    Such points can share a contour whatever their frequencies.
    """
    size = np.maximum(p.d, 1)
    small = (abs(p.kb) * size < QUASI_STATIC_KB) & (p.kb.imag == 0) & ~p.perfect
    if not small.any():
        return small
    s = -1j / (p.kb * size)  # of a plane wave that is typical of the near field at the ground
    R = layered_reflection(s, p)
    return small & (abs(np.imag(R)).min(axis=0) > LEAST_GROUND_LOSS)


def batch_keys(p: Points, least_extent: Reals = 0.0) -> list[Array]:
    """Labels for the points. Those with equal labels can share the tables of β_n and z_n.

    A batch's quadrature rule is as fine and as long as any of its points needs. The ratios below
    trade that waste against the cost of another batch; benchmarks/horizontal.py shows the
    effect of new values. An arch that is shorter than `least_extent` counts as that long.
    """
    by_rays = uses_rays(p)
    height_octave = ratio_bins(p.d, 2) * p.reflects
    keys = [
        ratio_bins(p.c, 32),
        has_small_imaginary_part(p),
        p.reflects,
        p.perfect,
        ratio_bins(np.maximum(contour.singular_extent(p), least_extent), 8),
        np.where(by_rays, -1, height_octave),
    ]
    if p.d.min() < MAX_RAY_HEIGHT:
        # The rays' cost grows only as log(b/d), so four octaves of height can share them.
        keys.append(by_rays * (height_octave // 4))
        keys.append(by_rays * ratio_bins(first_ray_mode(p), 2))
    return keys


def by_mode(
    formula: Callable[..., Array],
    loop: Loop,
    ground: AnyGround,
    frequency: ComplexLike,
    n: IntegerLike,
    medium: Medium = FREE_SPACE,
    **shared: Reals,
) -> ComplexResult:
    """A coefficient that is even in n, from `formula(points, modes, **shared)[point, mode]`.

    Each of the `shared` values reaches the formula as one number, the same for the whole batch.
    """
    omega = 2 * np.pi * np.asarray(frequency)[()]  # the caller has checked it
    sweep = LevelSweep(loop, ground, medium, omega, shared)
    orders = abs(np.asarray(n))
    mode_count = np.unique(orders).size

    def classify(rows: Array, p: Points) -> tuple[list[Array], int]:
        refuse_too_many_modes(p)
        shared_values = [sweep.at(rows, value) for value in shared.values()]
        return batch_keys(p) + shared_values, mode_count

    batches = sweep.plan_batches(classify)
    result, queries = sweep.spread(batches, n=orders)
    for rows, query in zip(steps(batches), queries, strict=False):  # an empty `n` has no queries
        modes, columns = np.unique(query.values[0], return_inverse=True)
        values = {name: sweep.at(rows[:1], value)[0] for name, value in shared.items()}
        table = formula(sweep.points(rows), modes, **values)
        result.flat[query.places] = table[query.rows, columns]
    return result[()]


def by_mode_and_place(
    formula: Callable[[Points, Array, float], Array],
    loop: Loop,
    ground: AnyGround,
    frequency: RealLike,
    n: IntegerLike,
    rho: RealLike,
    z: RealLike,
) -> ComplexResult:
    """`by_mode` at radius `rho` and height `z` (m). The formula gets (z + d)/2 as d, and ρ/b."""
    mean_height = (at_least("z", z, 0, "metres") + loop.height) / 2
    d = mean_height / loop.radius
    require(d <= MAX_HEIGHT, "z", z, f"keep z/radius below {MAX_HEIGHT:g}")

    rho_over_b = at_least("rho", rho, 0, "metres") / loop.radius
    kb = wavenumber(frequency) * loop.radius
    cycles = (1 + rho_over_b) * (1 / d + kb / 4)
    affordable = (cycles <= MAX_OFF_WIRE_CYCLES) | (rho_over_b == 1) | (ground == FREE_SPACE)
    hint = "the integrand oscillates too often there; use Solution.field or far_field"
    require(affordable, "rho", rho, hint)

    # The wire radius is scaled with the height, so that no spurious thin-wire warning is raised.
    wire_radius = loop.wire_radius * np.minimum(mean_height / loop.height, 1)
    midway = replace_unchecked(loop, height=mean_height, wire_radius=wire_radius)
    return by_mode(formula, midway, ground, frequency, n, rho=rho_over_b)


def by_point(
    formula: Callable[..., Array],
    loop: Loop,
    ground: AnyGround,
    frequency: RealLike,
    **others: ComplexLike,
) -> ComplexResult:
    """`formula(points, **others)`, with every argument broadcast and flat."""
    arrays = {name: np.asarray(value) for name, value in others.items()}
    sweep = LevelSweep(loop, ground, FREE_SPACE, angular(frequency), arrays)

    def evaluate(rows: Array) -> Array:
        flat = {name: sweep.at(rows, array) for name, array in arrays.items()}
        return formula(sweep.points(rows), **flat)

    batches = sweep.plan_batches(_all_alike)
    return sweep.collect(batches, map(evaluate, steps(batches)))


def shared_contour(loop: Loop, ground: AnyGround, frequency: RealLike) -> tuple[Array, Array]:
    """The nodes and weights of the contour's arch and tail, for a whole sweep as one batch."""
    sweep = LevelSweep(loop, ground, FREE_SPACE, angular(frequency))
    p = sweep.points(np.concatenate(sweep.plan_batches(_all_alike)))
    hint = "a loop this low is integrated along rays instead; keep height/radius above 5e-4"
    require(p.d >= LOWEST_ON_AXIS, "height", p.d * p.b, hint)
    arch = contour.arch(p)
    tail = contour.tail(p)
    return np.append(arch.nodes, tail.nodes), np.append(arch.weights, tail.weights)


def _all_alike(rows: Array, p: Points) -> tuple[list[Array], int]:
    """The classifier for points that share no tables: no keys, and one number for each point."""
    return [], 1
