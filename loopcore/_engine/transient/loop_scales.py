"""The scales of time and frequency of one case of a sweep, from its geometry and its media.

Times of flight set the first time window. The resonances of a wire of length 2πb are at most c/b
apart. A load with its own L and C can add a narrow one near 1/√(LC). A capacitor alone resonates
with the loop's inductance instead; that frequency is not listed, and `out_of_band.py` finds it as
it does any pole. The band is limited by k·a and by the solver's cost.

The later sections hold the model of that cost, and the first arrival of a wavefront.

Times are in seconds, lengths in metres and frequencies in rad/s.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._model.checks import require
from ..._model.dispersion import require_causal
from ..._model.drives import PlaneWave, PulsedSource
from ..._model.limits import MAX_KB, MIN_KB, THIN_KA, TRANSIENT, ThinWireRatios
from ..._model.loop import Loop
from ..._model.media import C_0, AnyGround, Medium, user_soils
from ..._model.points import Earth, earth_of
from ..._model.shapes import AnyLoop
from ..._model.types import Array, Reals
from ..._model.wire import DEFAULT_GAP, outer_radius
from ..dispatch import make_problem
from ..interface import Problem

MAX_KA = 2.0  # at 2.4, the first zero of J₀, the wire's interior resonates
FADED_NEPERS = 5.0  # a reflection that has decayed this much, to below 1 %, is ignored
# The fractions of the peak down to which a decay is accurate to 1 %. They are set by how smooth
# each solver's H is in frequency, since the inversion magnifies any roughness.
MODAL_DECAY_FLOOR = 1e-8
MOMENT_DECAY_FLOOR = 1e-5
RING_DOWN_RADIANS = 200  # of the lowest resonance; in free space it decays by exp(−13) meanwhile
OUTLINE_ANGLES = np.linspace(0, 2 * np.pi, 129)  # rad: the points that represent a loop
INFINITE_OMEGA = 1e30  # so high that conduction is negligible compared with displacement
# The values of kb at which the cost is tabulated, 3.6 % apart.
TABULATED_KB = np.geomspace(1e-6, MAX_KB, 600)


@dataclass(frozen=True)
class Configuration:
    """Loops, their surroundings and a source, none of which holds an array.

    No scale depends on which plane wave is the source, so a sweep of waves shares one of these.
    """

    loops: list[AnyLoop]
    ground: AnyGround
    medium: Medium
    source: PulsedSource

    @cached_property
    def _outlines(self) -> list[Array]:
        return [loop.points(OUTLINE_ANGLES) for loop in self.loops]

    @cached_property
    def outline(self) -> Array:
        """Points along all the wires, as [xyz, point]."""
        return np.hstack(self._outlines)

    @cached_property
    def radii(self) -> list[float]:
        """b for each loop: the length of its outline divided by 2π."""
        sides = [np.linalg.norm(np.diff(outline), axis=0) for outline in self._outlines]
        return [lengths.sum() / (2 * np.pi) for lengths in sides]

    @cached_property
    def wavefront_earth(self) -> Earth:
        """The media as seen by a wavefront, at infinite frequency.

        The unit of length is c/ω, so that `kb` is the refractive index.
        """
        return earth_of(self.ground, self.medium, INFINITE_OMEGA, C_0 / INFINITE_OMEGA)

    @cached_property
    def speed(self) -> float:
        """The speed of a wavefront in the medium above the ground, in m/s."""
        return float(C_0 / self.wavefront_earth.kb.real)

    @cached_property
    def buried(self) -> bool:
        """Whether the wire lies in the ground."""
        return bool(self.wavefront_earth.reflects and self.outline[2, 0] < 0)

    @property
    def causal(self) -> bool:
        """Whether the model is causal: no loss is given as a constant loss angle."""
        for loop in self.loops:
            if loop.insulation and loop.insulation.loss_tangent:
                return False
            for load in loop.loads:
                has_capacitor = np.isfinite(load.capacitance)
                if has_capacitor and np.isfinite(load.capacitor_q):
                    return False
        return True

    @property
    def is_lone_circle(self) -> bool:
        """Whether there is just one horizontal circle, which the modal solver takes."""
        return len(self.loops) == 1 and isinstance(self.loops[0], Loop)

    @property
    def decay_floor(self) -> float:
        """The fraction of the peak down to which a decay keeps its relative accuracy."""
        return MODAL_DECAY_FLOOR if self.is_lone_circle else MOMENT_DECAY_FLOOR

    # Times of flight.

    @cached_property
    def _span(self) -> float:
        """The extent of the loops, and no less than the diameter of the longest as a circle."""
        return max(2 * max(self.radii), np.ptp(self.outline, axis=1).max())

    @cached_property
    def _height(self) -> float:
        """The greatest distance from the surface, if that reflects."""
        return abs(self.outline[2]).max() if self.wavefront_earth.reflects else 0.0

    @property
    def crossing_time(self) -> float:
        """The time for a wavefront to cross the loops and their images."""
        return (self._span + 2 * self._height) / self.speed

    @cached_property
    def reflection_time(self) -> float:
        """The time by which every sharp reflection has arrived."""
        omega = 10 * self.resonance_spacing  # typical of the frequencies in a sharp feature
        # More than once around the wire, and twice to the surface and back.
        path = 4 * (self._span + self._height)
        round_the_wire = max(path / self.speed, _travel_time(path, self._wavenumber(omega), omega))

        earth = earth_of(self.ground, self.medium, omega, 1.0)
        through_layers = 0.0
        for layer, wavenumber in zip(earth.layers, earth.ground_kb[:-1], strict=True):
            through_layers += _travel_time(2 * float(layer.thickness), wavenumber, omega)
        return round_the_wire + through_layers

    @property
    def ring_down_time(self) -> float:
        """A time in which the wire's lowest resonances show how long any ringing can last.

        It is infinite if they cannot: a reactive load may ring for far longer than the wire does,
        and a distant reflection may return after they have decayed.
        """
        loads = [load for loop in self.loops for load in loop.loads]
        reactive = any(load.inductance or np.isfinite(load.capacitance) for load in loads)
        time = RING_DOWN_RADIANS * max(self.radii) / self.speed
        return np.inf if reactive or time < 2 * self.reflection_time else time

    # Frequencies.

    @property
    def resonance_spacing(self) -> float:
        """The widest spacing of any loop's own resonances."""
        return self.speed / min(self.radii)

    @property
    def load_resonances(self) -> list[float]:
        """The frequency at which each load that has both L and C resonates by itself."""
        loads = [load for loop in self.loops for load in loop.loads]
        tuned = [load for load in loads if load.inductance and np.isfinite(load.capacitance)]
        products = [float(load.inductance * load.capacitance) for load in tuned]
        return [product**-0.5 for product in products]

    @property
    def lowest_omega(self) -> float:
        """A frequency safely above the lowest that the solvers accept."""
        return 2 * MIN_KB * self.resonance_spacing

    @cached_property
    def thin_wire_omega(self) -> float:
        """The frequency at which k·a reaches THIN_KA."""
        omega = self._tabulated_omega
        ka = self._tabulated_ka
        past_the_table = THIN_KA * omega[-1] / ka[-1]
        return float(np.interp(THIN_KA, ka, omega, right=past_the_table))

    def ka(self, omega: Reals) -> Array:
        """|k| times the radius of the thickest wire, or of its sheath."""
        thickest = max(float(outer_radius(loop)) for loop in self.loops)
        return abs(self._wavenumber(omega)) * thickest

    def _wavenumber(self, omega: Reals) -> Array:
        """k (rad/m) in the medium around the wire."""
        earth = earth_of(self.ground, self.medium, omega, 1.0)
        return earth.ground_kb[0] if self.buried else earth.kb

    # The solver's estimates for a sweep over all frequencies, which is never solved.

    @cached_property
    def _tabulated_omega(self) -> Array:
        return self.speed / max(self.radii) * TABULATED_KB

    @cached_property
    def _tabulated_ka(self) -> Array:
        return self.ka(self._tabulated_omega)

    @cached_property
    def _tabulated_problem(self) -> Problem:
        omega = self._tabulated_omega
        return make_problem(self.loops, self.ground, self.medium, omega, self.source, TRANSIENT)

    @cached_property
    def cost(self) -> CostCurve:
        """The solver's estimate of its computing time, which caps the band."""
        seconds = self._tabulated_problem.estimate_cost()
        allowed = self._tabulated_ka < MAX_KA
        return integrate_cost(self._tabulated_omega, np.where(allowed, seconds, np.inf))

    def shortest_cheap_window(self, count: int) -> float:
        """The shortest time window whose first `count` samples, π/T apart, are not expensive.

        A window longer than the reflection time saves little, since the response is likely to need
        the wider band anyway. The window exceeds that time only as far as is needed to leave most
        of the budget for widening the band.
        """
        cheap = np.pi * count / self.cost.widest_band(count, CHEAP_SECONDS)
        affordable = np.pi * count / self.cost.widest_band(count, MAX_SECONDS / 4)
        return max(affordable, min(cheap, self.reflection_time))

    def thin_wire_ratios(self) -> ThinWireRatios:
        """The ratios of the geometry. k·a is left at 0, since it depends on the band used."""
        return self._tabulated_problem.thin_wire_ratios()._replace(ka=0.0)


def _travel_time(path: float, wavenumber: Array, omega: float) -> float:
    """The phase delay along a `path`, or along as much of it as the wave survives."""
    delay = float(wavenumber.real) / omega * path
    nepers = -float(wavenumber.imag) * path
    return delay / max(1, nepers / FADED_NEPERS)


# --------------------------------------------------------------------------------------------------
# The cost model that caps a transient's band: estimated seconds of computing, against frequency.
#
# Samples Δω apart, up to the frequency Ω, take about
#
#     seconds = (1/Δω) ∫ c(ω) dω,   from 0 to Ω,
#
# where c is a solver's `estimate_cost`, the seconds for one frequency of a dense sweep. Its
# coefficients were fitted to timed sweeps on one machine. No clock is read here, so a result does
# not depend on the machine or its load. If c is too high, a transient gives up and warns sooner
# than necessary; if too low, it runs for longer than MAX_SECONDS. A factor of a few does no harm.
# benchmarks/cost_model.py prints c next to measured times, for recalibrating it.

# Both are estimated seconds for one time window of one case, and are choices of how long to wait.
MAX_SECONDS = 60.0  # the band goes no further
CHEAP_SECONDS = 2.0  # above this, the band is widened more cautiously


@dataclass(frozen=True)
class CostCurve:
    """The integral of c(ω), tabulated. Frequencies are in rad/s."""

    omega: Array  # increasing
    integral: Array  # up to each ω; infinite from the first that is refused
    highest_omega: float  # the last that is not refused

    def seconds(self, band: float, step: float) -> float:
        """About how long samples `step` apart take, up to `band`."""
        top = min(band, self.highest_omega)
        integral = np.interp(top, np.append(0, self.omega), np.append(0, self.integral))
        return float(integral / step)

    def affordable_band(self, step: float, seconds: float) -> float:
        """The highest frequency that samples `step` apart can reach in this many `seconds`."""
        return self.omega[self.integral <= seconds * step].max(initial=0)

    def widest_band(self, count: int, seconds: float) -> float:
        """The highest frequency that `count` evenly spaced samples can reach in about `seconds`.

        A loop with many corners is expensive at any frequency, so twice its least cost is added
        to the allowance.
        """
        cost = count * self.integral / self.omega
        return self.omega[cost <= seconds + 2 * cost[0]].max()


def integrate_cost(omega: Array, seconds: Array) -> CostCurve:
    """The curve, from the `seconds` for one sample at each of the increasing `omega` (rad/s)."""
    integral = np.cumsum(seconds * np.diff(omega, prepend=0))
    highest_omega = omega[np.isfinite(integral)].max(initial=omega[0])
    return CostCurve(omega, integral, highest_omega)


# --------------------------------------------------------------------------------------------------
# The first arrival of a plane wavefront, by geometrical optics.
#
# A wave that comes from the direction (θ, φ) and passes the origin at t = 0 reaches (x, y, z) at
#
#     t = −(sin θ (x cos φ + y sin φ) + z √(n² − sin² θ)) / c,
#
# where c is its speed above the ground. By Snell's law n is 1 there, and below the surface it is
# the ground's relative index. Each output counts its time from this arrival, which makes it causal.


def refuse_noncausal_soil(case: Configuration) -> None:
    """Raise a ValueError for a dispersive soil that is not causal, and so has no wavefront."""
    for soil in user_soils(case.ground, case.medium):
        require_causal(soil.complex_permittivity)


def refuse_past_critical_angle(case: Configuration, wave: PulsedSource) -> None:
    """Raise a ValueError for a plane wave that is totally reflected, and so has no wavefront."""
    if isinstance(wave, PlaneWave):
        theta = wave.theta
        index_squared = np.min([abs(epsilon * mu) for epsilon, mu in case.wavefront_earth.media])
        hint = "beyond the critical angle a plane pulse has no first arrival; use a smaller theta"
        require(np.sin(theta) ** 2 <= index_squared, "theta", theta, hint)


def first_arrival(
    case: Configuration, wave: PulsedSource, phi: Array, on: int, load: int | None
) -> Array:
    """The time (s) before which nothing reaches loop `on` at each `phi`, or else its `load`."""
    if not isinstance(wave, PlaneWave):  # a gap or an applied field starts everywhere at t = 0
        return np.zeros(phi.size)

    if _wire_outruns_wave(case):
        # Count from when the wave first reaches any part, which may lie between two points of the
        # outline.
        between_points = max(case.radii) * OUTLINE_ANGLES[1] / case.speed
        earliest = _wavefront_time(case, wave, case.outline).min()
        return np.full(phi.size, earliest - between_points)

    loop = case.loops[on]
    if load is None:
        return _wavefront_time(case, wave, loop.points(phi))

    gap = loop.loads[load]
    centre = loop.points(np.full(phi.size, gap.phi))
    width = gap.width or DEFAULT_GAP * loop.wire_radius
    return _wavefront_time(case, wave, centre) - width / case.speed  # an edge is reached first


def _wire_outruns_wave(case: Configuration) -> bool:
    """Whether a sheath has a lower permittivity than the medium, and so guides a faster wave."""
    index_squared = case.wavefront_earth.kb.real**2
    sheaths = [loop.insulation for loop in case.loops if loop.insulation]
    return any(sheath.permittivity < index_squared for sheath in sheaths)


def _wavefront_time(case: Configuration, wave: PlaneWave, points: Array) -> Array:
    """When the wavefront passes points[xyz, point], in seconds."""
    x, y, z = points
    earth = case.wavefront_earth
    index_squared = abs(earth.epsilon * earth.mu) if case.buried else 1
    horizontal = np.sin(wave.theta) * (x * np.cos(wave.phi) + y * np.sin(wave.phi))
    vertical = np.sqrt(index_squared - np.sin(wave.theta) ** 2) * z
    return -(horizontal + vertical) / case.speed
