"""The translation of the explorer's settings into the library's loops, grounds and feed lines.

An `Outline` says how one shape is built and measured; to add a shape, add a record to `OUTLINES`.
A `Design` is one complete antenna over its ground, and makes the calls that solve and tune it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from .. import Solution, network, solve, tuning
from .._model.drives import Gap
from .._model.loop import Loop, TiltedLoop
from .._model.media import C_0, FREE_SPACE, Ground, Layers
from .._model.polygon import PolygonLoop
from .._model.shapes import AnyLoop, Loops
from .._model.types import Array, ComplexLike, ComplexResult, Reals
from .._model.wire import METALS, Insulation, Load
from ..feed import admittance
from ..network.parts import FeedPart
from ..tuning.antenna import drive_for
from ..tuning.band import band_round
from ..tuning.capacitor import critical_coupling
from ..tuning.size import shortest_resonant_wire

Recipe = tuple[Callable[..., AnyLoop], tuple[Any, ...]]  # a constructor and its arguments
AT_CORNER = 1e-4  # a feed within this fraction of the wire from a corner is moved to the corner
AT_RESONANCE = 0.02  # rad; the largest phase of an impedance that counts as resonant
EQUILATERAL = 2 / 3**0.5  # the width of an equilateral triangle, divided by its height


@dataclass(frozen=True)
class Outline:
    """How a shape is built and measured. `aspect` is its width over its height when vertical.

    An outline has no formula for its height: `Design` builds the loop and finds its lowest point.
    A recipe gives a public constructor, since "This loop in Python" names it. It centres the loop
    on the z axis, and feeds a polygon in the middle of a side, as `corners_from` expects.
    """

    # Its arguments are the wire's length, the aspect, the wire's radius, the centre's height and
    # the tilt.
    recipe: Callable[[Reals, float, float, Reals, float], Recipe]
    size: str  # the control that measures it, in addition to the wire's length
    sides: Callable[[float], float]  # the wire's length over that of a `side`, for an aspect
    corner: Callable[[float], float] | None = None  # fraction of the wire, bottom to corner
    bottom: float = 0.0  # the fraction of the wire from the recipe's own feed to the bottom
    options: tuple[str, ...] = ()  # settings that only this shape has, such as the aspect
    aspect: float = 2.0  # the aspect that it has when it is first chosen

    def feed_places(self, aspect: float) -> dict[str, float]:
        """The fraction of the wire from the bottom to each named position of the feed."""
        if not self.corner:
            return {"the bottom": 0.0}
        corner = self.corner(aspect)
        return {"the bottom": 0.0, "a corner": corner, "a quarter round": 0.25, "the top": 0.5}


def _circle(length: Reals, aspect: float, a: float, height: Reals, tilt: float) -> Recipe:
    radius = length / (2 * np.pi)
    return (TiltedLoop, (radius, a, height, tilt)) if tilt else (Loop, (radius, a, height))


def _regular_outline(sides: int) -> Outline:
    def recipe(length: Reals, aspect: float, a: float, height: Reals, tilt: float) -> Recipe:
        return PolygonLoop.regular, (sides, length, a, height, tilt)

    return Outline(recipe, "side", lambda _: sides, lambda _: 1 / (2 * sides))


def _triangle_widths(aspect: float) -> float:
    """An isosceles triangle's perimeter, divided by its base."""
    return 3.0 if aspect == EQUILATERAL else 1 + float(np.hypot(1, 2 / aspect))


def _triangle_outline(point_down: bool) -> Outline:
    """An isosceles triangle, centred on its centroid and fed in the middle of its base."""

    def recipe(length: Reals, aspect: float, a: float, height: Reals, tilt: float) -> Recipe:
        if aspect == EQUILATERAL:
            attitude = (-tilt, np.pi) if point_down else (tilt,)
            return PolygonLoop.regular, (3, length, a, height, *attitude)
        base = length / _triangle_widths(aspect) * (-1 if point_down else 1)
        y = base * np.array([0, 1, 0, -1]) / 2
        up = base / aspect * np.array([-1, -1, 2, -1]) / 3
        corners = np.column_stack([-up * np.cos(tilt), y, height + up * np.sin(tilt)])
        return PolygonLoop, (corners.tolist(), a)

    def corner(aspect: float) -> float:
        widths = _triangle_widths(aspect)
        return ((widths - 1) / 2 if point_down else 1 / 2) / widths

    bottom = 0.5 if point_down else 0.0
    return Outline(recipe, "side", _triangle_widths, corner, bottom, ("aspect",), EQUILATERAL)


def _widths(aspect: float) -> float:
    """A rectangle's perimeter over its width."""
    return 2 + 2 / aspect


def _rectangle(length: Reals, aspect: float, a: float, height: Reals, tilt: float) -> Recipe:
    width = length / _widths(aspect)
    return PolygonLoop.rectangle, (width, width / aspect, a, height, tilt)


OUTLINES = {
    "circle": Outline(_circle, "diameter", lambda _: 4),  # its `side` is a square's
    "triangle": _triangle_outline(point_down=False),
    "point-down triangle": _triangle_outline(point_down=True),
    "square": _regular_outline(4),
    "rectangle": Outline(
        _rectangle, "side", _widths, lambda aspect: 0.5 / _widths(aspect), options=("aspect",)
    ),
    "hexagon": _regular_outline(6),
    "octagon": _regular_outline(8),
}


def corners_from(loop: PolygonLoop, fraction: float) -> Array:
    """The corners of a polygon whose feed is moved from mid-side by a fraction of the wire."""
    corners = loop.corners[1:]
    ahead = (loop.corner_angles[1:] / (2 * np.pi) - fraction + AT_CORNER) % 1
    in_order = corners[np.argsort(ahead)]
    if ahead.min() < 2 * AT_CORNER:
        return in_order
    return np.vstack([loop.points(2 * np.pi * fraction), in_order])


# --------------------------------------------------------------------------------------------------
# One loop over its ground, as the explorer's controls describe it.

PLACES = {"opposite the feed": np.pi, "at the feed": 0.0}
BALUN_PLACES = ["at the radio", "at the loop"]
GEOMETRY = ["height", "length"]  # the sweeps for which `Design` must place each loop separately
USUAL_COUPLING = 0.2  # the customary ratio of a coupling loop's diameter to the main loop's


@dataclass(frozen=True)
class Design:
    """One antenna over its ground, in SI units. A zero means that a part or a loss is absent.

    The fields that can be swept hold arrays only in the copies that a sweep makes.
    """

    shape: str
    aspect: float
    feed: float  # the fraction of the wire from its bottom to the feed
    length: Reals
    height: Reals  # of the lowest point, so that no tilt or size puts the wire in the ground
    tilt: float
    wire_diameter: float
    metal: str
    insulation: float  # its thickness
    insulation_permittivity: float
    insulation_loss_tangent: float
    conductivity: Reals
    permittivity: Reals
    layer: float  # its thickness
    layer_conductivity: float
    layer_permittivity: float
    capacitance: float
    capacitor_place: str
    capacitor_q: float
    joints: float  # ohms, in series with the capacitor
    frequency: Reals
    gap: float
    coupling: float  # the diameter of a loop that takes the feed, inside the main one
    coupling_spacing: float  # between the surfaces of their wires
    coupling_wire: float  # its wire's diameter
    stray: float  # farads across the feed
    feeder: float  # the length of the feed line
    feeder_impedance: float
    velocity_factor: float
    feeder_loss: float  # dB in 100 m, at 10 MHz
    balun: float  # its ratio of impedances
    balun_place: str
    match_to: float  # the ohms that a coupling loop is to present

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Design":
        known = {**settings, "match_to": _match_target(settings) if settings["coupling"] else 0}
        return cls(**{field.name: known[field.name] for field in fields(cls)})

    def but(self, **changes: Any) -> "Design":
        return replace(self, **changes)

    @property
    def is_level_circle(self) -> bool:
        """Whether this is the paper's kind of loop, which is the quickest to solve."""
        return self.shape == "circle" and not self.tilt and not self.coupling

    @property
    def in_free_space(self) -> bool:
        """Whether there is no ground, so that any height will do."""
        return self.ground == FREE_SPACE

    @property
    def centre(self) -> Reals:
        """The height of the centre, for which the lowest point is at `height`."""
        if not self.tilt:
            return self.height
        make, arguments = self._placed_at(0.0)
        return self.height - make(*arguments).lowest

    def _placed_at(self, centre: Reals) -> Recipe:
        recipe = OUTLINES[self.shape].recipe
        return recipe(self.length, self.aspect, self.wire_diameter / 2, centre, self.tilt)

    def recipe(self) -> tuple[Callable[..., AnyLoop], tuple[Any, ...], dict[str, Any]]:
        """The library's constructor for this loop, with its arguments and keywords."""
        a = self.wire_diameter / 2
        wire = dict[str, Any]()
        if self.metal in METALS:
            wire["wire_conductivity"] = METALS[self.metal]
        if self.insulation:
            dielectric = self.insulation_permittivity, self.insulation_loss_tangent
            wire["insulation"] = Insulation(a + self.insulation, *dielectric)
        if self.capacitance:
            capacitor = {"capacitance": self.capacitance, "capacitor_q": self.capacitor_q or np.inf}
            place = PLACES[self.capacitor_place]
            wire["loads"] = [Load(place, self.joints, width=self.gap or None, **capacitor)]
        make, arguments = self._placed_at(self.centre)
        moved = (OUTLINES[self.shape].bottom + self.feed) % 1
        if moved and isinstance(polygon := make(*arguments), PolygonLoop):
            return PolygonLoop, (corners_from(polygon, moved).tolist(), a), wire
        return make, arguments, wire

    @property
    def loop(self) -> AnyLoop:
        make, arguments, keywords = self.recipe()
        return make(*arguments, **keywords)

    @property
    def coupling_loop(self) -> TiltedLoop:
        """The coupling loop, which lies in the main loop's plane, just inside its feed point."""
        place = self.loop.points(0)
        inward = np.array([0, 0, self.centre]) - place
        between_axes = self.coupling_spacing + (self.coupling_wire + self.wire_diameter) / 2
        reach = self.insulation + between_axes + self.coupling / 2
        x, y, z = (place + reach * inward / np.linalg.norm(inward)).round(12).tolist()
        metal = METALS.get(self.metal, np.inf)
        sizes = self.coupling / 2, self.coupling_wire / 2
        return TiltedLoop(*sizes, z, self.tilt, x=x, y=y, wire_conductivity=metal)

    @property
    def loops(self) -> Loops:
        """The loops to be solved, of which the first is fed."""
        return [self.coupling_loop, self.loop] if self.coupling else self.loop

    @property
    def main(self) -> int:
        """The index of the main loop in `loops`."""
        return 1 if self.coupling else 0

    @property
    def feed_parts(self) -> list[FeedPart]:
        """The components between the loop and the radio, in that order."""
        line = self.feeder, self.feeder_impedance, self.velocity_factor, self.feeder_loss
        parts: list[FeedPart] = [network.Line(*line)] if self.feeder else []
        if self.balun:
            place = 0 if self.balun_place == "at the loop" else len(parts)
            parts.insert(place, network.Transformer(self.balun))
        return [network.Shunt(capacitance=self.stray), *parts] if self.stray else parts

    def without_feeder(self) -> "Design":
        """The design without its `feed_parts`, so that cached results survive changes to them."""
        line = {"feeder": 0, "feeder_impedance": 0, "velocity_factor": 0, "feeder_loss": 0}
        return self.but(stray=0, balun=0, balun_place="", **line)

    def at_radio(self, y: ComplexLike) -> Array:
        """The admittance at the radio (S), given the loop's own admittance y."""
        parts = self.feed_parts
        return np.asarray(network.through(y, self.frequency, parts) if parts else y)

    def feeder_efficiency(self, y: ComplexLike) -> Array:
        return np.asarray(network.efficiency(y, self.frequency, self.feed_parts))

    def band_at_radio(self, line: float) -> float:
        """The width (Hz) in which the SWR on `line` stays under 2."""

        def impedance(ratios: Array) -> Array:
            design = self.but(frequency=self.frequency * ratios)
            return 1 / design.at_radio(design.admittance())

        return band_round(float(self.frequency), impedance, 2.0, line).width

    @property
    def ground(self) -> Ground | Layers:
        soil = Ground(self.conductivity, self.permittivity)
        top = Ground(self.layer_conductivity, self.layer_permittivity)
        return Layers(((self.layer, top),), below=soil) if self.layer else soil

    @property
    def problem(self) -> tuple[Loops, Ground | Layers, float, float | None]:
        """The arguments of the functions in `tuning`, which take one frequency."""
        return self.loops, self.ground, float(self.frequency), self.gap or None

    def outline(self) -> Array:
        """Points around the wire, as [xyz, point], starting at the feed and with every corner."""
        loop = self.loop
        return loop.points(np.union1d(np.linspace(0, 2 * np.pi, 97), loop.corner_angles))

    def admittance(self) -> ComplexResult:
        return admittance(self.loops, self.ground, self.frequency, self.gap or None)

    def solution(self) -> Solution:
        return solve(self.loops, self.ground, self.frequency, Gap(self.gap or None))

    def sweeps_at_once(self, name: str) -> bool:
        """Whether one call of the library can take every value of a setting."""
        return self.is_level_circle or name not in GEOMETRY

    def over(self, name: str, x: Array, measure: Callable[["Design"], Array]) -> Array:
        """`measure` of this design at each value x of one setting, along the last axis."""
        if self.sweeps_at_once(name):
            return measure(self.but(**{name: x}))
        return np.stack([measure(self.but(**{name: value})) for value in x], axis=-1)

    @property
    def wavelengths(self) -> float:
        """The wire's length in free-space wavelengths."""
        return float(self.length * self.frequency / C_0)

    @property
    def feeder_wavelengths(self) -> float:
        """The feed line's length in its own wavelengths."""
        return float(self.feeder * self.frequency / (self.velocity_factor * C_0))

    def is_series_resonant(self) -> bool:
        """Whether the reactance is near zero at this frequency, and is rising."""
        nearby = self.but(frequency=self.frequency * np.array([1, 1 + 1e-4]))
        here, above = np.angle(1 / np.asarray(nearby.admittance()))
        return bool(abs(here) < AT_RESONANCE and above > here)

    def resonant_length(self, first: bool = False) -> float:
        """The nearest length (m) that is series resonant, or with `first` the shortest."""
        _, ground, frequency, gap = self.problem
        near = 0.0 if first else float(self.length)
        if not self.capacitance:
            height = np.inf if self.in_free_space else float(self.height)
            near = max(near, shortest_resonant_wire(C_0 / frequency, height))
        return tuning.resonant_size(
            lambda x: self.but(length=x).loops, ground, frequency, near, gap
        )

    def tuned(self) -> "Design":
        """This design, with the capacitor that its frequency needs."""
        problem = self.but(capacitance=1.0).problem
        if self.coupling:
            farads = tuning.matching_capacitance(*problem, on=self.main, reference=self.match_to)
        else:
            farads = tuning.resonant_capacitance(*problem)
        return self.but(capacitance=farads)

    def matched(self) -> "Design":
        """This design, with the coupling loop and the capacitor that give it `match_to` ohms."""
        _, ground, frequency, gap = self.problem

        def loops(diameter: float) -> Loops:
            return self.but(coupling=diameter, capacitance=1.0).loops

        size = critical_coupling(
            loops, ground, frequency, self.coupling, gap, reference=self.match_to
        )
        return self.but(coupling=float(f"{size:.4g}")).tuned()

    def capacitor_volts(self, solution: Solution, watts: float) -> float:
        """The peak voltage across the capacitor and its joints, for this power into the feed."""
        return float(abs(solution.load_voltage(loop=self.main)) * drive_for(solution, watts))


def _match_target(settings: Mapping[str, Any]) -> float:
    """The loop's resistance (ohms) that matches its feed line, or the radio if there is no line."""
    has_feeder = bool(settings["feeder"])
    line = settings["feeder_impedance"] if has_feeder else settings["line"] or 50.0
    balun_is_at_loop = settings["balun_place"] == "at the loop" or not has_feeder
    if settings["balun"] and balun_is_at_loop:
        return float(line * settings["balun"])
    return float(line)
