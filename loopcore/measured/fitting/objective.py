"""The user's model as a fit sees it: S₁₁ at a place in the unit cube."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._model.messages import Caught, collected_warnings
from ..._model.progress import portion
from ..._model.types import Array, ComplexLike
from ..sweep import Sweep, s11_from_admittance
from .ranges import Ranges

USUAL_CALLS = 30  # of the model, at which the line of progress is half full
LONGEST_STEP = 0.02  # of a range, for a finite difference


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
    the search goes round. Its warnings are kept, so that only those of the best fit are shown.
    """

    def __init__(self, model: Callable[..., ComplexLike], sweep: Sweep, ranges: Ranges) -> None:
        self.ranges = ranges
        self.frequency = sweep.frequency
        self.data = s11_from_admittance(sweep.admittance, sweep.reference)
        self.calls = 0
        self.failure: Exception | None = None  # the latest
        self.steps = np.full(ranges.count, 1e-3)  # the finite difference that last suited each
        self.longest_steps = np.full(ranges.count, LONGEST_STEP)  # see `jacobian.shorten_steps`
        self._model = model
        self._reference = sweep.reference
        self._remembered = lru_cache(maxsize=64)(self._call)

    def evaluate(self, place: Array) -> Evaluation | None:
        """The model at a place, or None if it has no value there."""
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
        admittance = np.asarray(result)
        if admittance.dtype.kind not in "iufc":
            raise TypeError(f"model returned {result!r:.80}: return the admittance, in siemens")
        if admittance.shape not in [(), self.data.shape]:
            raise ValueError(
                f"model returned shape {admittance.shape}: "
                f"return one admittance for each of the {self.data.size} frequencies"
            )
        return np.broadcast_to(admittance, self.data.shape).astype(complex)
