"""A coarse profile of the misfit along each unknown, to find the next valley over a low ridge.

A soil needs it: one of low permittivity can look much like another of high.
"""

from collections.abc import Iterator

import numpy as np

from ..._model.types import Array
from .descent import Minimum
from .objective import HIDDEN_DECADES, Objective, as_reals, find_jacobian, sum_of_squares

SCAN_STEP = 0.15  # of a range
HIGHEST_RIDGE = 0.06  # rms in S₁₁: a scan turns back here, or at three times the minimum's own


def next_valleys(objective: Objective, minimum: Minimum) -> list[Array]:
    """Places at which a profile through `minimum` dips again, the deepest first."""
    jacobian = as_reals(find_jacobian(objective, minimum.place))
    dips = []
    for axis in range(minimum.place.size):
        for way in 1, -1:
            profile = list(_scan(objective, minimum, jacobian, axis, way))
            costs = [minimum.cost, *(cost for cost, _ in profile), np.inf]
            for index, (cost, place) in enumerate(profile):
                if cost < 0.98 * costs[index] and cost <= costs[index + 2]:
                    dips.append((cost, place))
    dips.sort(key=lambda pair: pair[0])
    return [place for _, place in dips]


def _scan(
    objective: Objective, minimum: Minimum, jacobian: Array, axis: int, way: int
) -> Iterator[tuple[float, Array]]:
    """Costs and places as one unknown steps away, and the others make up for it linearly."""
    ranges = objective.ranges
    end = (1 + way) // 2
    ends_at_zero = (ranges.low, ranges.high)[end][axis] == 0
    others = np.arange(ranges.count) != axis
    inverse = np.linalg.pinv(jacobian[:, others], 1e-10)
    highest = max(HIGHEST_RIDGE**2 * minimum.residual.size, 9 * minimum.cost)

    place = minimum.place
    residual = minimum.residual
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

        # The next call of the model goes to the next step, so this correction is taken on trust.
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
