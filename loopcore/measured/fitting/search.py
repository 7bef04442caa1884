"""The global search: descents from many starts, and no more of them than the sweep calls for.

1. Descend from the best of a small sample of the ranges. For a soil that is nearly always enough.
2. While the residual holds more than noise, start afresh. Tune the model onto the sweep's
   resonance, descend with a cable's phase left out, and then descend in earnest.
3. Look for a rival: another minimum that fits as well.

The counts and thresholds here, and in the files that it calls, are empirical. They trade calls of
the model against missed minima, and `python benchmarks/fit.py` measures both.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._model.types import Array
from .descent import Minimum, descend, descend_without_phase, fits_as_well
from .noise import FAR_ABOVE_NOISE, estimate_noise, is_only_noise, without_delay
from .objective import Objective, sum_of_squares
from .scan import next_valleys
from .starts import (
    cable_periods,
    deepest_dip,
    exchanged_places,
    fastest_swing,
    has_narrow_resonance,
    next_alias,
    tuned_places,
)

# The budgets. A search seldom spends them, since it stops as soon as only noise is left.
FRESH_STARTS = 12
FRESH_STARTS_PER_UNKNOWN = 6
SAMPLES_PER_UNKNOWN = 3  # in one Latin hypercube, which has that many to spare as well
MOST_HYPERCUBES = 30  # to find where a model has a value at all
MOST_RESUMPTIONS = 3  # of a best descent that ran out of steps

LAG_DIVISORS = (16, 64, 6)  # the sweep's length over the lag, by turns
QUIET = 0.005  # rms in S₁₁: noise below this is not taken to hide a neighbouring minimum
MOST_ALIASES = 20  # each way


def find_minima(objective: Objective) -> list[Minimum]:
    """The minima that the search met, the lowest first."""
    search = _Search(objective)
    search.run()
    return sorted(search.minima, key=lambda minimum: minimum.cost)


class _Tactic(NamedTuple):
    """How one fresh start goes about its search."""

    crossover: bool  # take half the unknowns from the best fit, which may have the cable right
    always_tunes: bool  # onto a resonance, even if the sweep shows no narrow one
    find_resonance: Callable[[Array], int]  # its index in the sweep
    also_untuned: bool  # descend from the start as it was drawn, too
    phase_free: bool  # first descend with a cable's phase left out
    lag_divisor: int  # for that descent


def _tactic_for(turn: int) -> _Tactic:
    """The choices recur every 2, 3 or 4 turns, so that successive turns mix them differently."""
    is_late = turn > 2  # the first turns keep to what is cheap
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
        self.random = np.random.default_rng(0)  # seeded, so that a fit always gives one answer
        self.is_resonant = has_narrow_resonance(objective.frequency, objective.data)
        self.minima: list[Minimum] = []
        self.endings: list[Minimum] = []  # the best that each fresh start led to
        self.retuned: list[Minimum] = []  # those tuned onto what they missed
        self.scanned: list[Minimum] = []  # those whose neighbours have been tried
        self.hopped: list[Minimum] = []  # and those whose aliases have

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
        """Costs and places at which the model has a value, the lowest first."""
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
            f"model failed at all {self.objective.calls} places tried in the ranges, "
            f"the last time with: {failure}"
        ) from failure

    def fresh_starts(self, sample: list[tuple[float, Array]]) -> Iterator[Array]:
        """A place far from the first minimum in every unknown, then the best of the samples."""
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
        """Whether to stop: only noise is left, or fresh starts keep leading to the same fit."""
        if self.is_explained():
            return True
        best = self.best
        repeats = sum(self.is_same_curve(ending, best) for ending in self.endings)

        # Many starts also lead to the plateau on which a model misses the resonance altogether.
        if not self.follows_the_sweep():
            return repeats >= 4 and len(self.endings) >= 6 + 2 * self.unknowns

        # Each sign of a false minimum calls for more starts.
        noise = estimate_noise(self.data, best.residual) or 0
        if best.cost < (FAR_ABOVE_NOISE * noise) ** 2 * self.data.size:
            return repeats >= 1
        is_at_bound = np.abs(best.place - 0.5).max() > 0.499
        return repeats >= 2 and len(self.endings) >= (4 if is_at_bound else 2)

    def follows_the_sweep(self) -> bool:
        """Whether the best fit's largest miss is small beside the sweep's own features."""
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
        """Tune the next best fit onto its largest miss: it may have caught one resonance of two."""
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
            for start in next_valleys(self.objective, centre)[:2]:
                self.descend(start)
                if self.best is not centre:
                    self.endings.append(self.best)
                    break

    def try_aliases(self) -> None:
        """Try the best fit with a cable longer or shorter by half wavelengths, while that fits."""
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
        """Descend from good samples that a hill parts from the best fit: the hill-valley test."""
        for cost, place in sample[: self.unknowns + 2]:
            halfway = (place + self.best.place) / 2
            if self.objective.cost(halfway) > cost:
                self.descend(place)

    def try_other_signs(self) -> None:
        """Negate each unknown that may have either sign: a sweep often cannot tell which it has."""
        ranges = self.objective.ranges
        for axis in np.flatnonzero((ranges.low < 0) & (ranges.high > 0)):
            values = ranges.values(self.best.place)
            values[axis] *= -1
            mirrored = ranges.place(values)
            if self.objective.cost(mirrored) < 2 * self.best.cost:
                self.descend(mirrored)
