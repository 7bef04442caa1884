"""The search for the best fit: trust-region descents from as many starts as the sweep requires.

1. Descend from the best of a small sample of the ranges. For a soil that is nearly always enough.
2. While the residual contains more than noise, restart: tune the model to the sweep's resonance,
   descend without the cable's phase, and then descend on the full S₁₁.
3. Look for a rival, which is another minimum that fits as well.

The counts and thresholds in this folder are empirical. They trade calls of the model against missed
minima, and `python benchmarks/fit.py` measures both.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, lsq_linear

from ..._model.types import Array
from .noise import FAR_ABOVE_NOISE, cost_of_one_error, estimate_noise, is_only_noise, without_delay
from .objective import Objective, as_reals, find_jacobian, sum_of_squares
from .starts import (
    cable_periods,
    deepest_dip,
    exchanged_places,
    fastest_swing,
    has_narrow_resonance,
    next_alias,
    next_valleys,
    tuned_places,
)

# --------------------------------------------------------------------------------------------------
# One descent to the nearest minimum, by scipy's trust-region least squares.

MOST_DESCENT_STEPS = 150
RIVAL_CHI_SQUARED = 6.0  # a fit within this Δχ² of the best is at least 5 % as likely


class Minimum(NamedTuple):
    """Where a descent ended, with model − data in S₁₁ and its sum of squares."""

    place: Array
    residual: Array
    cost: float
    converged: bool = True  # False if it ran out of steps; True if abandoned as a poor fit


def chi_squared_above(other: Minimum, best: Minimum) -> float:
    """Δχ²: the square of the number of standard errors by which one fit is worse than the best."""
    return (other.cost - best.cost) / cost_of_one_error(best.residual, best.place.size)


def fits_as_well(other: Minimum, best: Minimum) -> bool:
    """Whether the sweep cannot distinguish between two fits."""
    return chi_squared_above(other, best) < RIVAL_CHI_SQUARED


class _Arrived(Exception):
    """Raised when a further step is not worth its model evaluations."""


def gauss_newton_step(place: Array, residual: Array, jacobian: Array) -> Array:
    """The step to the least-squares solution of the linearised model, within the unit cube."""
    size = np.sqrt(sum_of_squares(residual)) or 1.0  # the solver's tolerance is absolute
    bounds = (-place, 1 - place)
    return lsq_linear(as_reals(jacobian) / size, -as_reals(residual) / size, bounds, "bvls").x


def _gain(place: Array, residual: Array, jacobian: Array) -> float:
    """The reduction in the sum of squares that the Gauss-Newton step predicts."""
    step = gauss_newton_step(place, residual, jacobian)
    return sum_of_squares(residual) - sum_of_squares(residual + jacobian @ step)


def _has_stalled(costs: Sequence[float]) -> bool:
    """Whether the last four steps together reduced the cost by less than 2 %."""
    return len(costs) > 4 and costs[-1] > 0.98 * costs[-5]


def _minimise(
    residual: Callable[[Array], Array], jacobian: Callable[[Array], Array], start: Array
) -> tuple[Array, bool]:
    """The point reached, and whether the descent converged. `jacobian` may raise `_Arrived`."""
    start = np.clip(start, 1e-9, 1 - 1e-9)  # scipy keeps strictly inside the bounds
    reached = start

    # The radius of scipy's first trust region is the distance from its start to the origin. The
    # parameter vector is therefore shifted, so that this distance is a quarter of a range.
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
            # If the linearised model predicts a known minimum, the descent need not continue.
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
    """A point near a minimum, from a start at which a cable's length may be very wrong.

    A cable rotates S₁₁, so Σ|model − data|² has a minimum every half wavelength. The product S₁₁(f
    + Δf) S₁₁*(f), for frequencies `lag` points apart, keeps the magnitude and the group delay but
    not the phase. Its minima are f/Δf times as far apart.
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


# --------------------------------------------------------------------------------------------------
# The multistart search.

# Limits on the search. They are seldom reached, since it stops as soon as only noise is left.
FRESH_STARTS = 12
FRESH_STARTS_PER_UNKNOWN = 6
SAMPLES_PER_UNKNOWN = 3  # in one Latin hypercube, which also has this many extra samples
MOST_HYPERCUBES = 30  # to find where a model has a value at all
MOST_RESUMPTIONS = 3  # of a best descent that ran out of steps

LAG_DIVISORS = (16, 64, 6)  # the number of frequencies divided by the lag; used in rotation
QUIET = 0.005  # rms in S₁₁: noise below this is assumed not to hide a neighbouring minimum
MOST_ALIASES = 20  # in each direction


def find_minima(objective: Objective) -> list[Minimum]:
    """The minima that the search found, in order of increasing cost."""
    search = _Search(objective)
    search.run()
    return sorted(search.minima, key=lambda minimum: minimum.cost)


class _Tactic(NamedTuple):
    """The options for one restart of the search."""

    crossover: bool  # take half the unknowns from the best fit, which may have the cable right
    always_tunes: bool  # tune to a resonance even if the sweep shows no narrow one
    find_resonance: Callable[[Array], int]  # its index in the sweep
    also_untuned: bool  # also descend from the untuned starting point
    phase_free: bool  # first descend with a cable's phase left out
    lag_divisor: int  # for that descent


def _tactic_for(turn: int) -> _Tactic:
    """The options cycle with periods of 2, 3 and 4, so successive restarts combine them anew."""
    is_late = turn > 2  # the first restarts use only the cheap options
    is_odd = turn % 2 == 1
    return _Tactic(
        crossover=is_late and is_odd,
        always_tunes=is_late,
        find_resonance=fastest_swing if is_odd else deepest_dip,
        also_untuned=turn % 3 == 2,
        phase_free=turn % 4 < 3,
        lag_divisor=LAG_DIVISORS[turn % 3],
    )


class _Search:
    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self.data = objective.data
        self.unknowns = objective.ranges.count
        self.random = np.random.default_rng(0)  # seeded, so that a fit is reproducible
        self.is_resonant = has_narrow_resonance(objective.frequency, objective.data)
        self.minima: list[Minimum] = []
        self.endings: list[Minimum] = []  # the best minimum from each restart
        self.retuned: list[Minimum] = []  # minima already retuned to their largest residual
        self.scanned: list[Minimum] = []  # minima whose neighbours have been tried
        self.hopped: list[Minimum] = []  # minima whose aliases have been tried

    @property
    def best(self) -> Minimum:
        return min(self.minima, key=lambda minimum: minimum.cost)

    def run(self) -> None:
        sample = self.sample()
        self.endings.append(self.descend(sample[0][1]))
        starts = self.fresh_starts(sample)
        for turn in range(FRESH_STARTS + FRESH_STARTS_PER_UNKNOWN * self.unknowns):
            self.look_around()
            if self.is_settled():
                break
            self.endings.append(self.start_afresh(next(starts), _tactic_for(turn)))
            if self.is_resonant and turn > 0 and not self.is_explained():
                self.retune()
        if not self.is_explained():
            for start in exchanged_places(self.objective, self.best.place):
                self.descend(start)
        self.try_other_valleys(sample)
        self.try_other_signs()
        self.look_around()
        self.try_aliases()
        for _ in range(MOST_RESUMPTIONS):
            if not self.best.converged:
                unfinished = self.best
                self.minima = [minimum for minimum in self.minima if minimum is not unfinished]
                self.descend(unfinished.place)

    def sample(self) -> list[tuple[float, Array]]:
        """Pairs of cost and parameter vector at which the model has a value, lowest cost first."""
        size = SAMPLES_PER_UNKNOWN * (self.unknowns + 1)
        found: list[tuple[float, Array]] = []
        for _ in range(MOST_HYPERCUBES):
            for place in self.objective.ranges.sample(size, self.random):
                if self.objective.evaluate(place):
                    found.append((self.objective.cost(place), place))
            if len(found) > size // 2:
                break
        if found:
            return sorted(found, key=lambda pair: pair[0])
        if self.minima:
            return [(self.best.cost, self.best.place)]
        failure = self.objective.failure
        raise ValueError(
            f"model failed at all {self.objective.calls} points tried in the ranges, the last "
            f"time with: {failure}"
        ) from failure

    def fresh_starts(self, sample: list[tuple[float, Array]]) -> Iterator[Array]:
        """A point far from the first minimum in every unknown, then the best of the samples."""
        opposite = (self.best.place + 0.5) % 1
        if self.objective.evaluate(opposite):
            yield opposite
        waiting = sample[1 : len(sample) // 2]
        while True:
            if not waiting:
                further = self.sample()
                waiting = further[: len(further) // 2 + 1]
            yield waiting.pop(0)[1]

    def descend(self, start: Array) -> Minimum:
        minimum = descend(self.objective, start, self.minima)
        if not any(minimum is other for other in self.minima):
            self.minima.append(minimum)
        return minimum

    def is_explained(self) -> bool:
        return is_only_noise(self.data, self.best.residual)

    def is_settled(self) -> bool:
        """Whether to stop: only noise is left, or restarts keep leading to the same fit."""
        if self.is_explained():
            return True
        best = self.best
        repeats = sum(self.is_same_curve(ending, best) for ending in self.endings)

        # Many starts also lead to the plateau on which a model misses the resonance altogether.
        if not self.follows_the_sweep():
            return repeats >= 4 and len(self.endings) >= 6 + 2 * self.unknowns

        # Each indication of a false minimum increases the number of restarts required.
        noise = estimate_noise(self.data, best.residual) or 0
        if best.cost < (FAR_ABOVE_NOISE * noise) ** 2 * self.data.size:
            return repeats >= 1
        is_at_bound = np.abs(best.place - 0.5).max() > 0.499
        return repeats >= 2 and len(self.endings) >= (4 if is_at_bound else 2)

    def follows_the_sweep(self) -> bool:
        """Whether the best fit's largest residual is small compared with the sweep's features."""
        steady = without_delay(self.data)
        features = np.abs(steady - steady.mean()).max()
        return bool(np.abs(self.best.residual).max() < 0.25 * features)

    def is_same_curve(self, other: Minimum, best: Minimum) -> bool:
        return sum_of_squares(other.residual - best.residual) <= 0.05 * best.cost

    def start_afresh(self, start: Array, tactic: _Tactic) -> Minimum:
        """The lowest minimum that one start leads to."""
        if tactic.crossover:
            crossed = np.where(self.random.random(start.size) < 0.5, self.best.place, start)
            start = crossed if self.objective.evaluate(crossed) else start

        starts = []
        if tactic.always_tunes or self.is_resonant:
            index = tactic.find_resonance(self.data)
            starts = tuned_places(self.objective, start, index)[:2]
        if not starts or tactic.also_untuned:
            starts.append(start)

        lag = max(self.data.size // tactic.lag_divisor, 1)
        endings = []
        for place in starts:
            if tactic.phase_free and lag < self.data.size:
                place = descend_without_phase(self.objective, place, lag)
            endings.append(self.descend(place))
            if self.is_explained():
                break
        return min(endings, key=lambda minimum: minimum.cost)

    def retune(self) -> None:
        """Restart from the runner-up, with its resonance moved to the largest residual.

        That fit may have matched only one of two resonances.
        """
        for minimum in sorted(self.minima, key=lambda minimum: minimum.cost):
            if not any(self.is_same_curve(done, minimum) for done in self.retuned):
                self.retuned.append(minimum)
                missed = int(np.abs(minimum.residual).argmax())
                for start in tuned_places(self.objective, minimum.place, missed)[:2]:
                    self.descend(start)
                return

    def look_around(self) -> None:
        """Try the neighbours of the best fit, and then those of any that proves better."""
        while not any(self.is_same_curve(done, self.best) for done in self.scanned):
            if self.follows_the_sweep():
                self.try_aliases()
            centre = self.best
            self.scanned.append(centre)
            if self.is_explained() and centre.cost < QUIET**2 * self.data.size:
                return
            for start in next_valleys(self.objective, centre.place)[:2]:
                self.descend(start)
                if self.best is not centre:
                    self.endings.append(self.best)
                    break

    def try_aliases(self) -> None:
        """Change the best fit's cable length by half wavelengths for as long as the fit is good."""
        centre = self.best
        if any(self.is_same_curve(done, centre) for done in self.hopped):
            return
        for axis, period in cable_periods(self.objective, centre.place):
            for way in 1, -1:
                minimum = centre
                for _ in range(MOST_ALIASES):
                    start = next_alias(self.objective, minimum.place, axis, way * period)
                    if start is None:
                        break
                    count = len(self.minima)
                    minimum = self.descend(start)
                    if len(self.minima) == count or not fits_as_well(minimum, self.best):
                        break
        self.hopped.append(self.best)

    def try_other_valleys(self, sample: list[tuple[float, Array]]) -> None:
        """Descend from good samples that a ridge separates from the best fit (hill-valley test)."""
        for cost, place in sample[: self.unknowns + 2]:
            halfway = (place + self.best.place) / 2
            if self.objective.cost(halfway) > cost:
                self.descend(place)

    def try_other_signs(self) -> None:
        """Negate each unknown that may have either sign, since a sweep often cannot show it."""
        ranges = self.objective.ranges
        for axis in np.flatnonzero((ranges.low < 0) & (ranges.high > 0)):
            values = ranges.values(self.best.place)
            values[axis] *= -1
            mirrored = ranges.place(values)
            if self.objective.cost(mirrored) < 2 * self.best.cost:
                self.descend(mirrored)
