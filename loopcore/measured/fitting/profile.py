"""Errors from the profile likelihood, for valleys that bend or flatten and for rival minima.

The profile of an unknown is the least χ² with that unknown held and the others free. Here the
others take one Gauss-Newton step, with the derivatives of the best fit, which gives an upper bound.
Each place on it that the sweep cannot rule out widens the errors until they cover it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..._model.types import Array
from .descent import Minimum, chi_squared_above
from .noise import cost_of_one_error
from .objective import Objective, Ranges, as_reals, sum_of_squares
from .uncertainty import Uncertainty

PROFILE_STEPS = (2, 3, 4.5, 6.5, 9, 13, 20)  # standard errors
PROFILE_CHI_SQUARED = 9.0  # three standard errors: a place beyond it is ruled out
LOOSE = 0.02  # of a range: an unknown with a larger error is profiled with no test of linearity
LONGEST_STRIDE = 0.1  # of a range, so that even the loosest unknown is profiled at a few places
SAME_VALLEY = 0.9  # the correlation past which one unknown's profile serves another
# The Δχ² by which a model may leave its tangent, two errors away, and count as linear. That is a
# fifth of an error, so the errors are then right to 10 %.
LINEAR_CHI_SQUARED = 0.04
RIVAL_DISTANCE = 1.87  # in errors: just under two, so that two errors cover a fit that is as good


def walk_valleys(objective: Objective, best: Minimum, uncertainty: Uncertainty) -> list[Minimum]:
    """Places on the profile likelihood of each unknown whose linear error may mislead."""
    errors = uncertainty.errors / np.abs(objective.ranges.slopes(best.place))  # in the unit cube
    waiting = np.isfinite(errors)
    errors = np.where(np.isfinite(errors), errors, 0)
    places: list[Minimum] = []
    while waiting.any():
        axis = int(np.argmax(errors * waiting))
        waiting &= np.abs(uncertainty.correlation[axis]) < SAME_VALLEY
        stride = uncertainty.correlation[axis] * errors * min(1, LONGEST_STRIDE / errors[axis])
        if errors[axis] < LOOSE and _is_linear(objective, best, uncertainty.jacobian, 2 * stride):
            continue
        for way in 1, -1:
            places += _walk(objective, best, uncertainty.jacobian, axis, way * stride)
    return places


def _is_linear(objective: Objective, best: Minimum, jacobian: Array, step: Array) -> bool:
    """Whether the model keeps to its tangent over a step, taken the way that has more room."""
    ends = np.clip([best.place + step, best.place - step], 0, 1)
    place = max(ends, key=lambda end: np.abs(end - best.place).sum())
    tangent = best.residual + jacobian @ (place - best.place)
    departure = sum_of_squares(objective.residual(place) - tangent)
    return departure < LINEAR_CHI_SQUARED * cost_of_one_error(best.residual, place.size)


def _walk(
    objective: Objective, best: Minimum, jacobian: Array, axis: int, stride: Array
) -> Iterator[Minimum]:
    """Follow a valley one way, until it has risen by three standard errors or reached a bound."""
    others = np.arange(stride.size) != axis
    inverse = np.linalg.pinv(as_reals(jacobian[:, others]), 1e-10)
    place = best.place
    for distance in np.diff(PROFILE_STEPS, prepend=0):
        if not 1e-6 < place[axis] < 1 - 1e-6 and (place[axis] - 0.5) * stride[axis] > 0:
            return
        place = np.clip(place + distance * stride, 0, 1)
        if not objective.evaluate(place):
            return

        # Return to the valley's floor, by a Gauss-Newton step with the derivatives in hand.
        floor = place.copy()
        floor[others] -= inverse @ as_reals(objective.residual(place))
        place = min(place, np.clip(floor, 0, 1), key=objective.cost)
        reached = Minimum(place, objective.residual(place), objective.cost(place))
        if chi_squared_above(reached, best) > PROFILE_CHI_SQUARED:
            return
        yield reached


def widened_errors(
    ranges: Ranges, best: Minimum, errors: Array, others: Sequence[Minimum]
) -> Array:
    """The errors, raised until σ ≥ distance / max(√Δχ², RIVAL_DISTANCE) for each other place."""
    for other in others:
        chi_squared = chi_squared_above(other, best)
        if chi_squared < PROFILE_CHI_SQUARED:
            distance = np.abs(ranges.values(other.place) - ranges.values(best.place))
            errors = np.maximum(errors, distance / np.sqrt(max(chi_squared, RIVAL_DISTANCE**2)))
    return errors
