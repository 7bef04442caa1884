"""The objective function of a fit: the model's S₁₁, and its derivatives, on the unit cube.

`Ranges` maps the unknowns to a parameter vector in the unit cube, which the code calls a `place`.
`Objective` evaluates the user's model there, and `find_jacobian` differentiates it.
"""

import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._model.checks import number, require_unmasked
from ..._model.messages import Caught, collected_warnings
from ..._model.progress import portion
from ..._model.types import Array, ComplexLike
from ..sweep import Sweep, s11_from_admittance
from .noise import NOISE_FLOOR

HIDDEN_DECADES = 6  # decades sampled near zero, in a range that includes zero
USUAL_CALLS = 30  # model calls after which the progress bar is half full
LONGEST_STEP = 0.02  # the longest finite-difference step, as a fraction of a range


class Ranges:
    """Maps the unknowns to a parameter vector (`place`), with each range scaled to [0, 1].

    A range of one sign is spaced logarithmically, so that each decade has equal weight. A range
    that includes zero is spaced linearly.
    """

    def __init__(self, ranges: Mapping[str, object]) -> None:
        if not ranges:
            raise ValueError("no unknowns: name each with its range, as in conductivity=(1e-4, 1)")
        self.names = list(ranges)
        self.count = len(ranges)
        self.low, self.high = np.transpose([_bounds(name, ranges[name]) for name in ranges])
        self.width = self.high - self.low
        self.logarithmic = (self.low > 0) | (self.high < 0)
        ratio = np.divide(self.high, self.low, out=np.ones(self.count), where=self.logarithmic)
        self._growth = np.log(ratio)

    def values(self, place: Array) -> Array:
        """The values of the unknowns, in their own units, for a parameter vector."""
        geometric = self.low * np.exp(self._growth * place)
        even = self.low + self.width * place
        values = np.where(self.logarithmic, geometric, even)
        return np.where(place >= 1, self.high, np.clip(values, self.low, self.high))

    def place(self, values: Array) -> Array:
        """The parameter vector in the unit cube that is nearest to the given values."""
        values = np.clip(values, self.low, self.high)
        place = (values - self.low) / self.width
        log = self.logarithmic
        place[log] = np.log(values[log] / self.low[log]) / self._growth[log]
        return np.clip(place, 0, 1)

    def named(self, values: Array) -> dict[str, float]:
        """One number for each unknown, under its name."""
        return dict(zip(self.names, values.tolist(), strict=True))

    def slopes(self, place: Array) -> Array:
        """The derivative of each value with respect to its own coordinate."""
        return np.where(self.logarithmic, self.values(place) * self._growth, self.width)

    def sample(self, count: int, random: np.random.Generator) -> Array:
        """A Latin hypercube: `count` points, one in each of `count` slices of every range."""
        slices = np.tile(np.arange(count), (self.count, 1))
        places = (random.permuted(slices, axis=1).T + random.random((count, self.count))) / count

        # A range that includes zero spans many decades near zero, so a third of its samples go
        # there.
        zero = np.clip(-self.low / self.width, 0, 1)
        side = np.where(places > zero, 1 - zero, -zero)
        drawn_in = zero + side * 10 ** (-HIDDEN_DECADES * random.random(places.shape))
        is_drawn_in = ~self.logarithmic & (random.random(places.shape) < 1 / 3)
        return np.where(is_drawn_in, drawn_in, places)


def _bounds(name: str, given: object) -> Array:
    hint = "give its range as (low, high), two finite numbers; set a known value inside the model"
    try:
        bounds = np.asarray(number(name, given))  # type: ignore[arg-type]
    except ValueError:
        bounds = np.empty(0)
    if bounds.shape != (2,):
        raise ValueError(f"{name} = {given!r:.80}: {hint}")
    if not bounds[0] < bounds[1]:
        raise ValueError(f"{name} = {given!r:.80}: give (low, high), with low below high")
    return bounds


class Evaluation(NamedTuple):
    """One call of the model."""

    admittance: Array
    s11: Array
    warnings: Caught


def as_reals(values: Array) -> Array:
    """The real parts and then the imaginary parts, along the first axis."""
    return np.concatenate([values.real, values.imag])


def sum_of_squares(values: Array) -> float:
    """Σ|value|²."""
    return float(np.vdot(values, values).real)


class Objective:
    """A model, the sweep that it should match, and the ranges of its unknowns.

    Where the model raises a ValueError or an ArithmeticError, or gives NaN, it has no value, and
    the search avoids that point. Its warnings are kept, so that only those of the best fit are
    shown.
    """

    def __init__(self, model: Callable[..., ComplexLike], sweep: Sweep, ranges: Ranges) -> None:
        self.ranges = ranges
        self.frequency = sweep.frequency
        self.data = s11_from_admittance(sweep.admittance, sweep.reference)
        self.calls = 0
        self.failure: Exception | None = None  # the most recent failure
        self.steps = np.full(ranges.count, 1e-3)  # each unknown's latest finite-difference step
        self.longest_steps = np.full(ranges.count, LONGEST_STEP)  # see `shorten_steps`
        self._model = model
        self._reference = sweep.reference
        self._remembered = lru_cache(maxsize=64)(self._call)

    def evaluate(self, place: Array) -> Evaluation | None:
        """The model for a parameter vector, or None if it has no value there."""
        return self._remembered(tuple(place.tolist()))

    def s11(self, place: Array) -> Array:
        """The model's S₁₁ at each frequency; NaN if it has no value."""
        found = self.evaluate(place)
        return found.s11 if found else np.full(self.data.size, complex(np.nan, np.nan))

    def residual(self, place: Array) -> Array:
        """Model − data in S₁₁ at each frequency; NaN if the model has no value."""
        return self.s11(place) - self.data

    def cost(self, place: Array) -> float:
        """Σ|model − data|² in S₁₁; infinite if the model has no value."""
        found = self.evaluate(place)
        return sum_of_squares(found.s11 - self.data) if found else np.inf

    def _call(self, place: tuple[float, ...]) -> Evaluation | None:
        unknowns = self.ranges.named(self.ranges.values(np.array(place)))
        self.calls += 1
        with (
            portion(1 / (self.calls + USUAL_CALLS)),
            collected_warnings() as caught,
            warnings.catch_warnings(record=True, action="always") as foreign,
        ):
            try:
                result = self._model(self.frequency.copy(), **unknowns)
            except (ValueError, ArithmeticError) as error:
                self.failure = error
                return None
        caught += [(str(warning.message), warning.category) for warning in foreign]

        admittance = self._checked(result)
        if not np.isfinite(admittance).all():
            self.failure = ValueError("it returned NaN or infinity")
            return None
        return Evaluation(admittance, s11_from_admittance(admittance, self._reference), caught)

    def _checked(self, result: ComplexLike) -> Array:
        require_unmasked("the model's result", result)
        admittance = np.asarray(result)
        if admittance.dtype.kind not in "iufc":
            raise TypeError(f"model returned {result!r:.80}: return the admittance, in siemens")
        if admittance.shape not in [(), self.data.shape]:
            raise ValueError(
                f"model returned shape {admittance.shape}: "
                f"return one admittance for each of the {self.data.size} frequencies"
            )
        return np.broadcast_to(admittance, self.data.shape).astype(complex)


# --------------------------------------------------------------------------------------------------
# The Jacobian ∂S₁₁/∂place is found by finite differences. The steps adapt, since they must be long
# enough for a noisy solver and short enough for a sharp resonance.

# A step aims to change S₁₁ by this amount, which is far above a solver's noise of 1e-5 but is only
# a small arc of the narrowest resonance's circle.
AIMED_CHANGE = 4e-3
LEAST_CHANGE = 10 * NOISE_FLOOR  # the smallest change in S₁₁ for which a step is still shortened
SHORTEST_STEP = 1e-12  # as a fraction of a range
MOST_BEND = 0.05  # the relative difference between the slopes over a step and over its first half


def find_jacobian(objective: Objective, place: Array, *, exact: bool = False) -> Array:
    """The derivatives as [frequency, unknown]: to first order in the step, or second if `exact`.

    Where the effects of two unknowns nearly cancel, their columns would have to be very accurate to
    resolve the difference. The derivative along that direction, a singular vector of the first
    estimate, is therefore found by a separate, long central difference. If `exact`, this is done
    for every singular vector.
    """
    columns = [_forward_difference(objective, place, axis) for axis in range(place.size)]
    rough = np.column_stack(columns)
    lengths = np.linalg.norm(rough, axis=0)
    _, singular, directions = np.linalg.svd(as_reals(rough), full_matrices=False)
    cancels = singular < 0.01 * (np.abs(directions) @ lengths)

    slopes = rough @ directions.T
    for index in np.flatnonzero(cancels | exact):
        slopes[:, index] = _slope_along(objective, place, directions[index], slopes[:, index])
    return slopes @ directions * (lengths > 0)


def shorten_steps(objective: Objective, place: Array) -> bool:
    """Limit each step over which the model is nonlinear here; return whether any was shortened.

    An unknown with a weak effect needs a long step to move S₁₁ by `AIMED_CHANGE`. If its range is
    far wider than its value, that step may skip all the structure to which the sweep is sensitive.
    """
    shortened = False
    for axis in range(place.size):
        _forward_difference(objective, place, axis)  # this adapts the step to this point
        step = _straight_step(objective, place, axis)
        if step < objective.steps[axis]:
            objective.steps[axis] = step
            objective.longest_steps[axis] = step
            shortened = True
    return shortened


def _straight_step(objective: Objective, place: Array, axis: int) -> float:
    """The current step, halved until the slope over it matches the slope over its first half.

    A model that is noisy or rounded has no such step, and keeps the present one.
    """
    centre = objective.s11(place)
    direction = _way_inward(place[axis]) * np.eye(place.size)[axis]
    step = objective.steps[axis]
    while step > SHORTEST_STEP:
        whole = objective.s11(place + step * direction) - centre
        half = objective.s11(place + step / 2 * direction) - centre
        if not np.abs(half).max() > 0:  # below rounding error, or the model has no value
            break
        is_straight = np.abs(whole - 2 * half).max() < MOST_BEND * np.abs(whole).max()
        if is_straight or np.abs(half).max() < LEAST_CHANGE:
            return float(step)
        step /= 2
    return float(objective.steps[axis])


def _way_inward(coordinate: float) -> int:
    """The sign of a step away from the nearer bound."""
    return 1 if coordinate < 0.5 else -1


def _suited_step(step: float, change: float, longest: float) -> float:
    """The step that would move S₁₁ by `AIMED_CHANGE`, given that `step` moves it by `change`."""
    wanted = step * AIMED_CHANGE / max(change, 1e-30)
    return float(np.clip(wanted, SHORTEST_STEP, longest))


def _forward_difference(objective: Objective, place: Array, axis: int) -> Array:
    """One column of the Jacobian, recomputed if its step proves far too long or too short."""
    centre = objective.s11(place)
    column = np.zeros_like(centre)
    way = _way_inward(place[axis])
    longest = objective.longest_steps[axis]
    for _ in range(6):
        step = objective.steps[axis]
        stepped = place.copy()
        stepped[axis] = np.clip(place[axis] + way * step, 0, 1)
        if stepped[axis] == place[axis] or not objective.evaluate(stepped):
            way = -way
            objective.steps[axis] = max(step / 2, SHORTEST_STEP)
            continue
        change = objective.s11(stepped) - centre
        column = change / (stepped[axis] - place[axis])
        objective.steps[axis] = _suited_step(step, np.abs(change).max(), longest)
        if step / 8 < objective.steps[axis] < step * 8:
            break
    return column


def _is_inside(place: Array) -> bool:
    return bool(np.all((place >= 0) & (place <= 1)))


def _slope_along(objective: Objective, place: Array, direction: Array, rough: Array) -> Array:
    """The derivative along a unit vector, to second order; the `rough` one if there is no room."""
    centre = objective.s11(place)
    # No unknown may move by more than its own longest step.
    in_longest_steps = np.abs(direction) / objective.longest_steps
    longest = min(LONGEST_STEP, 1 / in_longest_steps.max())
    step = _suited_step(1, np.abs(rough).max(), longest)
    for _ in range(4):
        # Use a central difference or, next to a bound, two steps to one side.
        pairs = [(step, -step), (step, step / 2), (-step, -step / 2)]
        pairs = [pair for pair in pairs if all(_is_inside(place + t * direction) for t in pair)]
        if not pairs:
            break
        a, b = pairs[0]
        change_a = objective.s11(place + a * direction) - centre
        change_b = objective.s11(place + b * direction) - centre
        if np.abs([change_a, change_b]).max() < 3 * AIMED_CHANGE:
            return (change_a * b / a - change_b * a / b) / (b - a)  # of the parabola through them
        step /= 4  # the model is nonlinear, or has no value there
    return rough
