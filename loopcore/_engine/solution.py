"""`solve`, and the results for a solved loop: its current, fields and power budget."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._model.checks import ROUNDING, number, positive, require, zenith_angle
from .._model.drives import Gap, Source
from .._model.media import (
    ETA_0,
    FREE_SPACE,
    AnyGround,
    Medium,
    angular,
    complex_permittivity,
    require_lossless,
)
from .._model.progress import reported, steps, task
from .._model.records import Record, replace_unchecked
from .._model.shapes import Loops, listed
from .._model.types import ComplexResult, RealLike, RealResult
from .._model.wire import Load
from .dispatch import make_problem
from .fields.total_field import field_over_sweep


def require_drawn(power: RealResult) -> None:
    """Raise a ValueError if the input power (W) is zero, so that ratios to it are undefined."""
    hint = "an open circuit in the feed gap draws no power; move it, or give it a finite value"
    require(power != 0, "resistance", np.inf, hint)


@dataclass(frozen=True, eq=False)
class PowerBudget(Record):
    """Where a generator's power goes, as `Solution.power` gives it.

    Each part is in watts, for peak voltages, and has the shape of the sweep. Each is computed
    independently, so that their `total` is a check on `input`. Only a buried loop's `ground` is
    found by subtraction.

    Attributes
    ----------
    input : float or ndarray
        The power that the generator delivers.
    sky : float or ndarray
        The power radiated into the air. In free space, all radiation counts as sky.
    ground : float or ndarray
        The power that stays in the ground, whether absorbed or guided away.
    wire, loads, insulation : float or ndarray
        The power dissipated in each.

    Examples
    --------
    >>> import loopcore as lc
    >>> loop = lc.Loop(13.3, 0.001, 10, "copper")
    >>> power = lc.solve(loop, lc.GROUNDS["average"], 3.6e6, lc.Gap()).power
    >>> print(f"{power.ground / power.input:.0%} heats the soil")
    37% heats the soil
    """

    input: RealResult
    sky: RealResult
    ground: RealResult
    wire: RealResult
    loads: RealResult
    insulation: RealResult = 0.0

    @property
    def total(self) -> RealResult:
        """The sum of the five parts, in watts."""
        return self.sky + self.ground + self.wire + self.loads + self.insulation

    @property
    def efficiency(self) -> RealResult:
        """The fraction of the input that reaches the sky."""
        require_drawn(self.input)
        return self.sky / self.input


MAX_STORED = 10**8  # mode admittances that one solution may hold, 16 bytes each
# The minimum stored for one point. A sweep that is too long even at this rate is rejected before it
# is planned.
LEAST_STORED = 300
NEARLY_OPEN = 1e40  # ohm: effectively an open circuit, but finite


def solve(
    loop: Loops,
    ground: AnyGround,
    frequency: RealLike,
    source: Source,
    *,
    medium: Medium = FREE_SPACE,
) -> Solution:
    """Find the current (74)-(75) that a source drives.

    The frequency and every number in the loop, the ground and the source broadcast together into
    a sweep.

    Parameters
    ----------
    loop : Loop, TiltedLoop or PolygonLoop, or a sequence of them
        The loops of a list are solved together.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    source : Gap, PlaneWave, SliceGenerator or callable
        A function gives the applied E_φ in V/m for 0 < φ < 2π. It drives the first loop of a list,
        as a `SliceGenerator` does.
    medium : Ground or DispersiveGround, default FREE_SPACE
        What surrounds the loop (§VII).

    Returns
    -------
    Solution
        It gives the current, the fields, the gain and the power budget.

    Raises
    ------
    ValueError
        If the arrays do not broadcast, or a size exceeds the limits in docs/method.md.
    TypeError
        If an argument is the wrong kind of object.

    Warns
    -----
    ThinWireWarning
        If the wire is not thin compared with the wavelength or the loop.
    AccuracyWarning
        If the result does not reach its stated accuracy.

    Examples
    --------
    >>> import loopcore as lc
    >>> loop = lc.Loop(4.775, 0.00955, 1.194)
    >>> solution = lc.solve(loop, lc.GROUNDS["moist earth"], [9e6, 10e6], lc.Gap())
    >>> print(solution.efficiency.round(2))
    [0.12 0.15]
    """
    return Solution(loop, ground, frequency, source, medium)


class Solution:
    """A solved loop, or a sweep of them. Make one with `solve`.

    Angles and field points broadcast against the sweep, and a result is a scalar if all of them
    are. Phasors are peak values.

    Examples
    --------
    >>> import numpy as np
    >>> import loopcore as lc
    >>> loop = lc.Loop(4.775, 0.00955, 1.194, loads=[lc.Load(np.pi, resistance=50)])
    >>> solution = lc.solve(loop, lc.GROUNDS["moist earth"], 10e6, lc.Gap())
    >>> print(f"{1 / solution.admittance:.0f} ohm")
    168+21j ohm
    """

    def __init__(
        self, loop: Loops, ground: AnyGround, frequency: RealLike, source: Source, medium: Medium
    ) -> None:
        self._loop = loop
        self._frequency = positive("frequency", frequency, "hertz")
        self._problem = make_problem(loop, ground, medium, angular(frequency), source)
        self._sweep = self._problem.sweep
        size = self._sweep.size
        hint = "too many to keep every mode of each; split the sweep, or call admittance"
        with task("solve"):
            fits = size * LEAST_STORED <= MAX_STORED and self._problem.plan.stored <= MAX_STORED
            require(fits, "points in the sweep", size, hint)
            self._solved = list(self._problem)

    def __repr__(self) -> str:
        source = self._problem.source
        megahertz = np.ravel(self._frequency) / 1e6
        ends = sorted({megahertz.min(), megahertz.max()}) if megahertz.size else []
        band = " to ".join(f"{end:g}" for end in ends) or "no"
        with np.printoptions(threshold=4, edgeitems=1):
            given = f"{self._loop!r}, {self._problem.ground!r}, {band} MHz, {source!r}"
        if self._sweep.shape:
            return f"<Solution of shape {self._sweep.shape}: {given}>"
        if isinstance(source, Gap) and source.voltage and self.admittance:
            return f"<Solution, Z = {1 / self.admittance:.5g} ohm: {given}>"
        return f"<Solution: {given}>"

    @reported
    def current(self, phi: RealLike, loop: int = 0) -> ComplexResult:
        """The current I(φ) of (75).

        Parameters
        ----------
        phi : float or array_like
            Radians around the loop.
        loop : int, default 0
            Which loop of a list.

        Returns
        -------
        complex or ndarray
            Amperes, positive along +φ.

        Raises
        ------
        ValueError
            If `phi` does not broadcast against the sweep, or there is no such loop.

        Examples
        --------
        >>> import numpy as np
        >>> import loopcore as lc
        >>> solution = lc.solve(lc.Loop(4.775, 0.00955, 1.194), lc.FREE_SPACE, 10e6, lc.Gap())
        >>> print(abs(1e3 * solution.current([0, np.pi / 2, np.pi])).round(1), "mA")
        [6.5 0.7 6.3] mA
        """
        loop = self._problem.loop_index(loop)
        result, queries = self._sweep.spread(self._problem.batches, phi=number("phi", phi))
        for currents, query in zip(steps(self._solved), queries, strict=False):
            (angles,) = query.values
            result.flat[query.places] = currents.at_pairs(query.rows, angles, loop)
        return result[()]

    @property
    def admittance(self) -> ComplexResult:
        """The mean current over the feed gap per volt, in siemens. The source must be a `Gap`."""
        voltage = self._feed("admittance").voltage
        return self._problem.collect(currents.circuit.feed for currents in self._solved) / voltage

    def load_voltage(self, load: int = 0, loop: int = 0) -> ComplexResult:
        """The voltage across a load: its impedance times the current through it along +φ.

        Parameters
        ----------
        load : int, default 0
            Its index in the loop's `loads`.
        loop : int, default 0
            Which loop of a list.

        Returns
        -------
        complex or ndarray
            Volts, in the shape of the sweep.

        Raises
        ------
        ValueError
            If there is no such load or loop.

        Examples
        --------
        >>> import numpy as np
        >>> import loopcore as lc
        >>> probe = lc.Loop(0.1, 0.001, 1, loads=[lc.Load(resistance=50)])
        >>> solution = lc.solve(probe, lc.FREE_SPACE, 1e6, lc.PlaneWave(np.pi / 2))
        >>> print(f"{1e3 * abs(solution.load_voltage()):.2f} mV")
        0.66 mV
        """
        index = self._problem.load_index(load, loop)
        return self._problem.collect(currents.circuit.drops[:, index] for currents in self._solved)

    def open_circuit_voltage(
        self, phi: RealLike = 0.0, width: RealLike | None = None, loop: int = 0
    ) -> ComplexResult:
        """The voltage across a new cut in the wire, with the sign of `load_voltage`.

        The loop is solved again with the cut in it.

        Parameters
        ----------
        phi : float or array_like, default 0
            The position of the cut, in radians around the loop.
        width : float or array_like, optional
            Its length in metres. By default, four wire diameters.
        loop : int, default 0
            Which loop of a list.

        Returns
        -------
        complex or ndarray
            Volts.

        Raises
        ------
        ValueError
            If the cut does not fit the loop, or there is no such loop.

        Examples
        --------
        >>> import numpy as np
        >>> import loopcore as lc
        >>> solution = lc.solve(lc.Loop(0.1, 0.001, 1), lc.FREE_SPACE, 1e6, lc.PlaneWave(np.pi / 2))
        >>> print(f"{1e3 * abs(solution.open_circuit_voltage()):.2f} mV")
        0.66 mV
        """
        problem = self._problem
        index = problem.loop_index(loop)
        loops = listed(self._loop)
        # An existing open circuit must not take any part of the cut's voltage.
        loads = [
            replace_unchecked(load, resistance=np.minimum(load.resistance, NEARLY_OPEN))
            for load in loops[index].loads
        ]
        cut = Load(phi, resistance=np.inf, width=width)
        loops[index] = replace(loops[index], loads=(*loads, cut))
        opened = Solution(loops, problem.ground, self._frequency, problem.source, problem.medium)
        return opened.load_voltage(-1, index)

    @reported
    def field(
        self, x: RealLike, y: RealLike, z: RealLike
    ) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        """The total field, near or far, with the incident wave if the source is a `PlaneWave`.

        Parameters
        ----------
        x, y, z : float or array_like
            In metres. z = 0 is the upper side of the surface. Pass all the field points in one
            call, since they share their tables.

        Returns
        -------
        e : ndarray of complex, shape (3, ...)
            The x, y and z components of E, in V/m.
        h : ndarray of complex, shape (3, ...)
            Those of H, in A/m.

        Raises
        ------
        ValueError
            For a field point inside a wire, its insulation or `Layers`, or beyond the limits in
            docs/fields.md.

        Warns
        -----
        AccuracyWarning
            Where the field is such a small remainder that rounding error is significant.

        Examples
        --------
        At the centre of a small loop, H is I/(2b):

        >>> import loopcore as lc
        >>> solution = lc.solve(lc.Loop(0.5, 0.001, 2), lc.FREE_SPACE, 1e4, lc.Gap())
        >>> e, h = solution.field(0, 0, 2)
        >>> print(f"{abs(h[2] / solution.current(0)):.4f} A/m for each ampere")
        1.0000 A/m for each ampere
        """
        places = number("x", x), number("y", y), number("z", z)
        e, h = field_over_sweep(self._problem, self._solved, *places)
        return e, h

    @reported
    def far_field(self, theta: RealLike, phi: RealLike) -> tuple[ComplexResult, ComplexResult]:
        """The loop's field and its reflection, in the far zone, multiplied by r·exp(jkr).

        r is measured from the origin, which is on the ground.

        Parameters
        ----------
        theta : float or array_like
            Radians from the zenith: up to π/2, or to π if there is no ground.
        phi : float or array_like
            The azimuth, in radians from the x axis.

        Returns
        -------
        e_theta, e_phi : complex or ndarray
            r·exp(jkr) times E_θ and E_φ, in volts.

        Raises
        ------
        ValueError
            For a direction in the ground, or in a lossy medium.

        Examples
        --------
        >>> import loopcore as lc
        >>> solution = lc.solve(lc.Loop(4.775, 0.00955, 1.194), lc.FREE_SPACE, 10e6, lc.Gap())
        >>> e_theta, e_phi = solution.far_field(theta=0, phi=0)
        >>> print(f"{abs(e_phi):.2f} V")
        0.59 V
        """
        self._require_lossless_medium()
        theta = zenith_angle("theta", theta, np.pi, "give 0 to π, in radians from the zenith")
        phi = number("phi", phi)
        e_theta, queries = self._sweep.spread(self._problem.batches, theta=theta, phi=phi)
        e_phi = e_theta.copy()
        for currents, query in zip(steps(self._solved), queries, strict=False):
            thetas, phis = query.values
            horizon = np.where(currents.points.reflects[query.rows], np.pi / 2, np.pi)
            hint = "that direction is in the ground; give 0 to π/2"
            require(thetas <= horizon + ROUNDING, "theta", thetas, hint)
            field = currents.far_field(query.rows, np.minimum(thetas, horizon), phis)
            e_theta.flat[query.places] = field[0]
            e_phi.flat[query.places] = field[1]
        return e_theta[()], e_phi[()]

    @reported
    def gain(self, theta: RealLike, phi: RealLike) -> RealResult:
        """The power gain, with all losses and without any mismatch.

        Parameters
        ----------
        theta, phi : float or array_like
            The direction, as for `far_field`.

        Returns
        -------
        float or ndarray
            The ratio to a lossless isotropic source of equal input. 10·log₁₀ of it is in dBi.

        Raises
        ------
        ValueError
            If the source is not a `Gap` that draws power, and as for `far_field`.

        Examples
        --------
        A small, lossless loop has a gain of 1.5 in its own plane:

        >>> import numpy as np
        >>> import loopcore as lc
        >>> solution = lc.solve(lc.Loop(0.1, 0.001, 1), lc.FREE_SPACE, 1e6, lc.Gap())
        >>> print(f"{solution.gain(np.pi / 2, 0):.3f}")
        1.500
        """
        self._feed("gain")
        e_theta, e_phi = self.far_field(theta, phi)
        medium = self._problem.medium
        eta = ETA_0 * np.sqrt(medium.permeability / complex_permittivity(medium, 1.0).real)
        require_drawn(self._input_power)
        return 2 * np.pi * (abs(e_theta) ** 2 + abs(e_phi) ** 2) / (eta * self._input_power)

    @cached_property
    @reported
    def power(self) -> PowerBudget:
        """Where the generator's power goes. It needs a `Gap`, and a lossless medium."""
        self._feed("power")
        self._require_lossless_medium()
        parts = np.zeros((5, self._sweep.size))
        for rows, currents in zip(self._problem.batches, steps(self._solved), strict=True):
            parts[:4, rows] = currents.powers()
            parts[4, rows] = currents.circuit.heat
        sky, ground, wire, insulation, loads = parts.reshape(5, *self._sweep.shape)
        return PowerBudget(self._input_power, sky, ground, wire, loads, insulation)

    @property
    def efficiency(self) -> RealResult:
        """The fraction of the generator's power that reaches the sky, from `power`."""
        return self.power.efficiency

    @cached_property
    def _input_power(self) -> RealResult:
        return np.abs(self._feed("power").voltage) ** 2 * self.admittance.real / 2

    def _feed(self, wanted: str) -> Gap:
        """The generator, without which the `wanted` quantity has no meaning."""
        source = self._problem.source
        if not isinstance(source, Gap):
            hint = f"{wanted} needs a generator; solve with a Gap"
            raise ValueError(f"source = {source!r:.80}: {hint}")
        hint = f"{wanted} needs a nonzero source; give the Gap a voltage"
        require(source.voltage != 0, "voltage", 0, hint)
        return source

    def _require_lossless_medium(self) -> None:
        reason = "a lossy medium has no far field, and so no gain or power budget"
        require_lossless(self._problem.medium, reason)
