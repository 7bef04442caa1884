"""The size that makes a loop resonant, by a search outward from a first guess.

A change of sign in X between two sizes brackets a root, for Brent's method. However, a tuned loop's
series and parallel roots can lie far closer than any affordable step, and then leave no change of
sign. A local rational interpolant of Z therefore shows where to add samples: at its narrow poles,
and between any two roots that it has within one step.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from .._model.checks import positive, require_type, single
from .._model.media import AnyGround
from .._model.messages import collected_warnings
from .._model.progress import reported
from .._model.shapes import Loops
from .._model.types import Array
from .._numerics import rational
from .antenna import Antenna, one_antenna

SIZE_STEP = 1.04  # about the width of a full-wave loop's resonance
SIZE_STEPS = 28  # which reach a factor of 3 each way
MAX_SIZE_ROUNDS = 10  # of further samples within one step
OBSTACLE_HALVINGS = 8  # bisections toward a size at which the loop cannot be built


def shortest_resonant_wire(wavelength: float, height: float) -> float:
    """A first guess at the shortest wire (m) that makes a loop series resonant with no capacitor.

    It is most of a wavelength, or far less close to the ground or in it, which slows the wave.
    """
    is_clear = height > wavelength / 100
    return (0.8 if is_clear else 0.25) * wavelength


@reported
def resonant_size(
    build: Callable[[float], Loops],
    ground: AnyGround,
    frequency: float,
    near: float,
    gap: float | None = None,
) -> float:
    """The size closest to `near` at which a loop is series resonant.

    There the reactance is zero and rises with frequency. It may rise or fall with the size.

    Parameters
    ----------
    build : callable
        Makes the loop, or a list of loops, from one positive number: a radius, a side, a length of
        wire, a height. Where it raises a ValueError, the search goes no further in that direction.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float
        In hertz.
    near : float
        The first guess, in the unit that `build` takes. Distance from it is measured as a ratio.
    gap : float, optional
        The feed's length in metres, as for `admittance`.

    Returns
    -------
    float
        The size.

    Raises
    ------
    ValueError
        If no size within a factor of 3 is series resonant, or an argument holds an array.

    Examples
    --------
    >>> import numpy as np
    >>> from loopcore import GROUNDS, Loop
    >>> from loopcore.tuning import resonant_size
    >>> def circle(length):
    ...     return Loop(length / (2 * np.pi), 0.000814, 9.144, "copper")
    >>> print(f"{resonant_size(circle, GROUNDS['average'], 3.6e6, near=80):.1f} m")
    83.3 m
    """
    require_type("build", build, Callable, "a function that makes the loop from its size")
    near = single("near", positive("near", near))

    def antenna(step: float) -> Antenna:
        return one_antenna(build(near * SIZE_STEP**step), ground, frequency, gap)

    search = _SizeSearch(antenna)
    with collected_warnings():  # warnings for intermediate sizes are irrelevant
        root = search.nearest_series_root()
    if root is None:
        obstacle = f" (the search stopped at {search.obstacle})" if search.obstacle else ""
        raise ValueError(
            f"near = {near:g}: no size within a factor of 3 is series resonant{obstacle}; "
            "start from about a wavelength of wire"
        )
    antenna(root).impedance()  # for the warnings of the size that was found
    return near * SIZE_STEP**root


class _SizeSearch:
    """Samples of the input impedance against the size, which is counted in steps from the guess."""

    def __init__(self, antenna: Callable[[float], Antenna]) -> None:
        self.antenna = antenna
        self.samples: dict[float, complex] = {}
        self.blocked: set[int] = set()  # directions (+1 or −1) in which `build` has failed
        self.obstacle = ""

    def nearest_series_root(self) -> float | None:
        """Search outward in both directions, until a step contains a series resonance."""
        self._sample(0)  # an error in the initial loop must reach the caller
        for step in range(SIZE_STEPS):
            for way in (1, -1):
                # The interpolant needs samples beyond the current step.
                for ahead in range(step + 1, step + 1 + rational.WINDOW // 2):
                    self._extend(way, ahead)
            roots = self._series_roots(step, step + 1) + self._series_roots(-step - 1, -step)
            if roots:
                return min(roots, key=abs)
        return None

    def _impedance(self, step: float) -> complex:
        if step in self.samples:
            return self.samples[step]
        return complex(self.antenna(step).impedance())

    def _sample(self, step: float) -> None:
        self.samples[step] = self._impedance(step)

    def _try_sample(self, step: float) -> bool:
        """Sample a size, unless the loop cannot be built (for example, it meets the ground)."""
        try:
            self._sample(step)
        except ValueError as error:
            self.obstacle = self.obstacle or str(error)
            return False
        return True

    def _extend(self, way: int, distance: int) -> None:
        """Sample `distance` steps in one direction, or else as near to that as can be built."""
        if way in self.blocked or self._try_sample(way * distance):
            return
        self.blocked.add(way)
        possible = distance - 1.0
        for halving in range(1, OBSTACLE_HALVINGS + 1):
            if self._try_sample(way * (possible + 0.5**halving)):
                possible += 0.5**halving

    def _sorted_samples(self) -> tuple[Array, Array]:
        places = sorted(self.samples)
        return np.array(places, float), np.array([self.samples[place] for place in places])

    def _series_roots(self, low: float, high: float) -> list[float]:
        """Every series resonance from `low` to `high`."""
        for search_round in range(MAX_SIZE_ROUNDS):
            probes = self._probes(low, high, search_round)
            if not probes.size:
                break
            for probe in probes.tolist():
                self._try_sample(probe)
        places = sorted(place for place in self.samples if low <= place <= high)
        roots = (self._series_root(*bracket) for bracket in pairwise(places))
        return [root for root in roots if root is not None]

    def _probes(self, low: float, high: float, search_round: int) -> Array:
        """Further points at which the sign of X may differ from that of the adjacent samples."""
        x, z = self._sorted_samples()
        if x.size < rational.WINDOW:
            return np.empty(0)
        poles = rational.hidden_poles(x, z, search_round)
        # A pole just outside the step can have its roots inside.
        probes = rational.round_poles(poles[(poles.real > low - 1) & (poles.real < high + 1)])
        if not probes.size:
            intervals = np.flatnonzero((x[:-1] >= low) & (x[1:] <= high))
            probes = _between_close_roots(x, z, intervals)
        return np.setdiff1d(probes[(probes > x[0]) & (probes < x[-1])], x)

    def _series_root(self, low: float, high: float) -> float | None:
        """The root between two neighbouring samples, if there is one and it is a series one."""
        ends = np.array([self.samples[low].imag, self.samples[high].imag])
        if np.prod(np.sign(ends)) > 0:
            return None
        root = brentq(lambda step: self._impedance(step).imag, low, high, xtol=1e-10)
        z = self._impedance(root)
        # Where `build` makes the loop jump, X can change its sign without passing through zero.
        is_zero = abs(z.imag) < 1e-2 * max(z.real, abs(ends).max())
        return root if is_zero and self.antenna(root).reactance_rises() else None


def _between_close_roots(x: Array, z: Array, intervals: Array) -> Array:
    """Points between the roots of Im z, where its interpolant has several in one of `intervals`."""
    windows = rational.nearest_window(x, intervals)
    interpolants = rational.Interpolants(*(part[windows] for part in rational.fit_windows(x, z)))
    grid = np.linspace(x[intervals], x[intervals + 1], 130, axis=1)[:, 1:-1]
    with np.errstate(all="ignore"):  # an interval may be as short as rounding error
        inside = interpolants.at(grid).imag
    reactance = np.column_stack([z[intervals].imag, inside, z[intervals + 1].imag])
    places = []
    for own_grid, own_reactance in zip(grid, reactance, strict=True):
        crossings = np.flatnonzero(np.diff(own_reactance > 0))
        places += [own_grid[(first + second - 1) // 2] for first, second in pairwise(crossings)]
    return np.array(places)
