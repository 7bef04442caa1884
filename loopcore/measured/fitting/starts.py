"""Starting points for the minima that a random sample would miss.

Each section finds one kind: a narrow resonance, an alias of a cable's length, or a nearby local
minimum.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..._model.types import Array
from ..._numerics import rational
from .noise import FEWEST_FOR_NOISE, point_scatter, without_delay
from .objective import HIDDEN_DECADES, Objective, as_reals, find_jacobian, sum_of_squares

# --------------------------------------------------------------------------------------------------
# A narrow resonance occupies too little of the ranges to be sampled. At one frequency, however, S₁₁
# has a pole in any unknown u that tunes the resonance. Its tails decay only as 1/(u − pole), so
# rational interpolation locates it from far away, whatever a cable does to the phase.

POLE_SPAN = (0.001, 0.999)  # range of the first samples: a model often has no value on a bound
POLE_REACH = 0.1  # a pole further than this fraction of a range from the range is ignored
MOST_POLE_STEPS = 10
WIDEST_POLE = 0.03  # as a fraction of a range; a descent finds a wider resonance unaided
SEPARATE = 0.5  # two unknowns tune separate resonances if their effects overlap less than this


def has_narrow_resonance(frequency: Array, s11: Array) -> bool:
    """Whether S₁₁ anywhere moves faster than at a matched resonance with a loaded Q of 50."""
    chance = 5 * point_scatter(s11) if s11.size >= FEWEST_FOR_NOISE else 0
    steady = without_delay(s11)
    lag = 1
    while lag < s11.size:
        moved = np.abs(steady[lag:] - steady[:-lag])
        if np.any(moved > chance + 100 * np.log(frequency[lag:] / frequency[:-lag])):
            return True
        lag *= 2
    return False


def deepest_dip(s11: Array) -> int:
    """The index of the frequency at which the load absorbs most."""
    return int(np.abs(s11).argmin())


def fastest_swing(s11: Array) -> int:
    """The index at which S₁₁ changes fastest, apart from a cable's delay: a low-loss resonance."""
    lag = max(s11.size // 100, 1)
    steady = np.pad(without_delay(s11), lag, mode="edge")
    return int(np.abs(steady[2 * lag :] - steady[: -2 * lag]).argmax())


def tuned_places(objective: Objective, start: Array, index: int) -> list[Array]:
    """Parameter vectors that resonate at frequency `index` and differ from `start` in one unknown.

    The sharpest resonance comes first.
    """
    found = []
    for axis in range(start.size):
        pole = _pole_along(objective, start, axis, index)
        if pole is not None:
            place = start.copy()
            place[axis] = pole.real
            found.append((abs(pole.imag), place))
    found.sort(key=lambda pair: pair[0])
    return [place for _, place in found]


def exchanged_places(objective: Objective, start: Array) -> Iterator[Array]:
    """Parameter vectors in which two unknowns that each tune a resonance exchange resonances."""
    effects = np.abs(find_jacobian(objective, start)).T
    for first, second in combinations(range(start.size), 2):
        sizes = np.linalg.norm(effects[first]) * np.linalg.norm(effects[second])
        if effects[first] @ effects[second] >= SEPARATE * sizes:
            continue
        place = start.copy()
        for axis, other in (first, second), (second, first):
            pole = _pole_along(objective, place, axis, int(effects[other].argmax()))
            if pole is None:
                break
            place[axis] = pole.real
        else:
            yield place


def _pole_along(objective: Objective, start: Array, axis: int, index: int) -> complex | None:
    """A narrow pole along one unknown, by iterated rational interpolation."""
    samples: dict[float, complex] = {}

    def add(u: float) -> bool:
        place = start.copy()
        place[axis] = u
        found = objective.evaluate(place)
        if found:
            samples[u] = found.s11[index]
        return found is not None

    for u in np.linspace(*POLE_SPAN, rational.WINDOW):
        add(u)
    if 1 < len(samples) < rational.WINDOW:
        # The model has values in only a part of the range, so sample that part instead.
        low = min(samples)
        high = max(samples)
        samples.clear()
        for u in np.linspace(low, high, rational.WINDOW):
            add(u)
    if len(samples) < rational.WINDOW:
        return None

    pole = _strongest_pole(samples, near=0.5)
    for _ in range(MOST_POLE_STEPS):
        if pole is None:
            return None
        u = float(np.clip(pole.real, 0, 1))
        if u in samples or not add(u):
            return None
        pole = _strongest_pole(samples, near=u)
        if pole is not None and abs(pole.real - u) < 0.3 * abs(pole.imag):
            return complex(u, pole.imag) if abs(pole.imag) < WIDEST_POLE else None
    return None


def _strongest_pole(samples: dict[float, complex], near: float) -> complex | None:
    """The pole with the largest residue near the range, from the samples closest to u = `near`."""
    nearest = sorted(samples, key=lambda u: abs(u - near))[: rational.WINDOW]
    nearest.sort()
    interpolant = rational.fit_windows(np.array(nearest), np.array([samples[u] for u in nearest]))
    poles = interpolant.poles()
    residues = np.abs(interpolant.residues(poles))
    is_near = (np.abs(poles.real - 0.5) < 0.5 + POLE_REACH) & (np.abs(poles.imag) < POLE_REACH)
    plausible = is_near & (residues > 0)
    if not plausible.any():
        return None
    return complex(poles[plausible][residues[plausible].argmax()])


# --------------------------------------------------------------------------------------------------
# In a narrow band, a cable that is half a wavelength longer gives almost the same sweep. Any
# unknown that mainly rotates S₁₁ about the origin is treated as a cable's length, and is stepped
# until the unwrapped phase has changed by 2π.

ALIASED_BAND = 1.3  # highest frequency divided by lowest; a wider band resolves the aliases


def cable_periods(objective: Objective, place: Array) -> Iterator[tuple[int, float]]:
    """Each unknown that mainly rotates S₁₁ about the origin, and its approximate period."""
    if objective.frequency.max() > ALIASED_BAND * objective.frequency.min():
        return
    s11 = objective.s11(place)
    slopes = find_jacobian(objective, place) / objective.ranges.slopes(place)
    for axis, slope in enumerate(slopes.T):
        turning = abs(np.vdot(s11, slope).imag)
        if turning > 0.7 * np.linalg.norm(s11) * np.linalg.norm(slope):
            yield axis, 2 * np.pi * sum_of_squares(s11) / turning


def next_alias(objective: Objective, place: Array, axis: int, period: float) -> Array | None:
    """The parameter vector one full rotation of S₁₁ away in the direction of `period`, or None.

    A mismatched line rotates S₁₁ unevenly, so the rotation is accumulated in short steps.
    """
    ranges = objective.ranges
    values = ranges.values(place)
    s11 = objective.s11(place)
    left = 2 * np.pi
    for _ in range(12):
        step = period * min(left / (2 * np.pi), 0.25)
        before = values[axis]
        values[axis] = np.clip(before + step, ranges.low[axis], ranges.high[axis])
        place = ranges.place(values)
        if values[axis] == before or not objective.evaluate(place):
            return None
        turn = abs(np.angle(np.vdot(s11, objective.s11(place))))
        s11 = objective.s11(place)
        left -= turn
        if left < 0.1:
            values[axis] += (values[axis] - before) * left / turn
            return ranges.place(values)
    return None


# --------------------------------------------------------------------------------------------------
# In a narrow band, two quite different soils can give almost the same sweep. A coarse profile of
# the misfit along each unknown finds the second minimum beyond a low ridge.

SCAN_STEP = 0.15  # as a fraction of a range
HIGHEST_RIDGE = 0.06  # rms in S₁₁: a scan stops above the larger of this and 3 times the minimum


def next_valleys(objective: Objective, centre: Array) -> list[Array]:
    """The other local minima of profiles through the minimum at `centre`, the deepest first."""
    lowest = objective.cost(centre)
    jacobian = as_reals(find_jacobian(objective, centre))
    dips = []
    for axis in range(centre.size):
        for way in 1, -1:
            profile = list(_scan(objective, centre, jacobian, axis, way))
            costs = [lowest, *(cost for cost, _ in profile), np.inf]
            for index, (cost, place) in enumerate(profile):
                if cost < 0.98 * costs[index] and cost <= costs[index + 2]:
                    dips.append((cost, place))
    dips.sort(key=lambda pair: pair[0])
    return [place for _, place in dips]


def _scan(
    objective: Objective, centre: Array, jacobian: Array, axis: int, way: int
) -> Iterator[tuple[float, Array]]:
    """Costs and parameter vectors as one unknown is stepped and the others compensate linearly."""
    ranges = objective.ranges
    end = (1 + way) // 2
    ends_at_zero = (ranges.low, ranges.high)[end][axis] == 0
    others = np.arange(ranges.count) != axis
    inverse = np.linalg.pinv(jacobian[:, others], 1e-10)
    highest = max(HIGHEST_RIDGE**2 * objective.data.size, 9 * objective.cost(centre))

    place = centre
    residual = objective.residual(centre)
    change = 0.0
    while abs(end - place[axis]) > (10**-HIDDEN_DECADES if ends_at_zero else SCAN_STEP / 2):
        left = abs(end - place[axis])
        by_decades = ends_at_zero and left < SCAN_STEP
        place = place.copy()
        place[axis] += way * (0.9 * left if by_decades else min(SCAN_STEP, 0.999 * left))
        if not objective.evaluate(place):
            return
        before = residual
        residual = objective.residual(place)

        # To save an evaluation of the model, the cost after this correction is predicted linearly.
        shift = -inverse @ as_reals(residual)
        shift *= SCAN_STEP / max(np.abs(shift).max(initial=0), SCAN_STEP)
        shift = np.clip(shift, -0.9 * place[others], 0.9 * (1 - place[others]))
        cost = sum_of_squares(as_reals(residual) + jacobian[:, others] @ shift)
        place[others] += shift
        yield cost, place

        last_change = change
        change = sum_of_squares(residual - before)
        if cost > highest or (by_decades and change < last_change / 10):
            return
