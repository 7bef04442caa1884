"""The descent from one place to the nearest minimum, by scipy's trust-region least squares."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from ..._model.types import Array
from .noise import cost_of_one_error
from .objective import Objective, as_reals, find_jacobian, sum_of_squares

MOST_DESCENT_STEPS = 150
RIVAL_CHI_SQUARED = 6.0  # a fit within this Δχ² of the best is at least 5 % as likely


class Minimum(NamedTuple):
    """Where a descent ended, with model − data in S₁₁ and its sum of squares."""

    place: Array
    residual: Array
    cost: float
    converged: bool = True  # or was given up as far worse than another; False if out of steps


def chi_squared_above(other: Minimum, best: Minimum) -> float:
    """Δχ²: the square of the number of standard errors by which one fit is worse than the best."""
    return (other.cost - best.cost) / cost_of_one_error(best.residual, best.place.size)


def fits_as_well(other: Minimum, best: Minimum) -> bool:
    """Whether the sweep cannot choose between two fits."""
    return chi_squared_above(other, best) < RIVAL_CHI_SQUARED


class _Arrived(Exception):
    """A further step is not worth its calls of the model."""


def gauss_newton_step(place: Array, residual: Array, jacobian: Array) -> Array:
    """The step to the least squares of the linearised model, within the unit cube."""
    size = np.sqrt(sum_of_squares(residual)) or 1.0  # the solver's tolerance is absolute
    bounds = (-place, 1 - place)
    return lsq_linear(as_reals(jacobian) / size, -as_reals(residual) / size, bounds, "bvls").x


def _gain(place: Array, residual: Array, jacobian: Array) -> float:
    """How far that step would lower the sum of squares."""
    step = gauss_newton_step(place, residual, jacobian)
    return sum_of_squares(residual) - sum_of_squares(residual + jacobian @ step)


def _has_stalled(costs: Sequence[float]) -> bool:
    """Whether the last four steps together gained under 2 %."""
    return len(costs) > 4 and costs[-1] > 0.98 * costs[-5]


def _minimise(
    residual: Callable[[Array], Array], jacobian: Callable[[Array], Array], start: Array
) -> tuple[Array, bool]:
    """The place reached, and whether the steps sufficed. `jacobian` may raise `_Arrived`."""
    start = np.clip(start, 1e-9, 1 - 1e-9)  # scipy keeps strictly inside the bounds
    reached = start

    # scipy's first trust region is as wide as its start is far from the origin. So its variable
    # is the place, shifted so as to start a quarter of a range from there.
    origin = np.full(start.size, 0.25 / np.sqrt(start.size))

    def place_of(shifted: Array) -> Array:
        return np.clip(start + (shifted - origin), 0, 1)

    def real_residual(shifted: Array) -> Array:
        return as_reals(residual(place_of(shifted)))

    def real_jacobian(shifted: Array) -> Array:
        nonlocal reached
        reached = place_of(shifted)
        return as_reals(jacobian(reached))

    if not np.isfinite(real_residual(origin)).all():
        return start, False
    bounds = (origin - start, origin - start + 1)
    limits = {"ftol": 1e-7, "xtol": 1e-9, "gtol": None, "max_nfev": MOST_DESCENT_STEPS}
    with suppress(_Arrived), np.errstate(all="ignore"):
        result = least_squares(real_residual, origin, real_jacobian, bounds, **limits)
        return place_of(result.x), result.status > 0
    return reached, True


def descend(objective: Objective, start: Array, known: Sequence[Minimum] = ()) -> Minimum:
    """The minimum of Σ|model − data|² below `start`, which may be one of those `known`."""
    met = []
    costs: list[float] = []
    lowest = min((minimum.cost for minimum in known), default=np.inf)

    def jacobian(place: Array) -> Array:
        here = objective.residual(place)
        cost = sum_of_squares(here)
        costs.append(cost)
        if cost > 2 * lowest and _has_stalled(costs):
            raise _Arrived
        slopes = find_jacobian(objective, place)
        for minimum in known:
            # If the linearised model reaches a known minimum, the rest of the way holds no news.
            change = minimum.residual - here
            surprise = change - slopes @ (minimum.place - place)
            if minimum.cost < cost and sum_of_squares(surprise) < 0.1 * sum_of_squares(change):
                met.append(minimum)
                raise _Arrived
        gain = _gain(place, here, slopes)
        within_a_tenth_of_an_error = gain < 0.01 * cost_of_one_error(here, place.size)
        hopeless = cost > 2 * lowest and gain < 0.02 * cost
        if within_a_tenth_of_an_error or hopeless:
            raise _Arrived
        return slopes

    place, converged = _minimise(objective.residual, jacobian, start)
    if met:
        return met[0]
    return Minimum(place, objective.residual(place), objective.cost(place), converged)


def _lagged(first: Array, second: Array, lag: int) -> Array:
    return first[lag:] * second[:-lag].conj()


def descend_without_phase(objective: Objective, start: Array, lag: int) -> Array:
    """A place near a minimum, from a start at which a cable's length may be far wrong.

    A cable turns S₁₁, so Σ|model − data|² has a minimum every half wavelength. The product
    S₁₁(f + Δf) S₁₁*(f), for frequencies `lag` points apart, keeps the magnitude and the group
    delay but not the phase. Its minima are f/Δf times as far apart.
    """
    wanted = _lagged(objective.data, objective.data, lag)
    costs: list[float] = []

    def residual(place: Array) -> Array:
        s11 = objective.s11(place)
        return _lagged(s11, s11, lag) - wanted

    def jacobian(place: Array) -> Array:
        here = residual(place)
        costs.append(sum_of_squares(here))
        if _has_stalled(costs):
            raise _Arrived
        s11 = objective.s11(place)[:, None]
        slopes = find_jacobian(objective, place)
        slopes = _lagged(slopes, s11, lag) + _lagged(s11, slopes, lag)
        if _gain(place, here, slopes) <= 0.01 * costs[-1]:
            raise _Arrived
        return slopes

    return _minimise(residual, jacobian, start)[0]
