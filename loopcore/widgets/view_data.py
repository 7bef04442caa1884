"""The data from which the explorer's views are drawn.

Every view receives a `DesignStudy`, which holds the design, the pinned designs and the axes of the
sweep. The functions before it cache results, and choose the points at which a curve is sampled.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, wraps
from typing import TypeVar

import numpy as np

from .. import Solution
from .._model.media import C_0
from .._model.messages import AccuracyWarning, Caught, collected_warnings, warn
from .._model.types import Array
from ..sweeps import has_unresolved_peak, resolve, resonances, through_resonances, with_samples
from ..tuning.antenna import NotTunable
from . import units
from .charts import Axis
from .controls import Number, in_units
from .design import Design
from .settings import differences, is_wide, number_controls
from .work import Settings, Work

Cached = TypeVar("Cached")


def warn_again(caught: Caught) -> None:
    """Issue warnings that were collected earlier."""
    for message, category in caught:
        warn(message, category)


def cached_with_warnings(function: Callable[..., Cached]) -> Callable[..., Cached]:
    """Cache results and their warnings, since pins and reference curves seldom change."""

    @lru_cache(64)
    def compute(*arguments: Hashable) -> tuple[Cached, Caught]:
        with collected_warnings() as caught:
            return function(*arguments), caught

    @wraps(function)
    def replay(*arguments: Hashable) -> Cached:
        result, caught = compute(*arguments)
        warn_again(caught)
        return result

    return replay


# --------------------------------------------------------------------------------------------------
# Sampling: refining a grid where a curve needs it, or warning that the grid is too coarse.

MOST_BISECTIONS = 6
LINES_SEARCHED = 9  # in each direction of a map, including the edges, which any ridge must cross
MOST_GROUND_RIPPLES = 40  # they decay as 1/height, and are negligible above 20 wavelengths


def admittance_sweep(
    design: Design, name: str, axis: Axis, at_radio: bool, draft: bool
) -> tuple[Array, Array]:
    """x and the admittance along an axis (in SI) of one setting, with its peaks resolved."""
    if not (at_radio and design.feed_parts):
        design = design.without_feeder()
    # The setting's present value and the axis's label are removed, so that the cache is reused.
    return _sweep(design.but(**{name: axis.high}), name, axis._replace(label=""), draft)


@cached_with_warnings
def _sweep(design: Design, name: str, axis: Axis, draft: bool) -> tuple[Array, Array]:
    least = 5 if draft else 25
    if design.is_level_circle or name == "frequency":
        least = 121  # which cost little more, since they share their tables
    points = max(least, int(10 * ripples(design, name, axis)))

    def along(x: Array) -> Array:
        return design.over(name, x, lambda one: one.at_radio(one.admittance()))

    if draft and not design.capacitance:  # a tuned loop's peak could fall between samples
        x = axis.grid(points)
        return x, along(x)
    x, y = resolve(along, axis.low, axis.high, points, log=axis.log)
    return (x, y) if draft else through_resonances(along, x, y)


def ripples(design: Design, name: str, axis: Axis) -> float:
    """The approximate number of oscillations along an axis (in SI), at their closest spacing.

    There is one for each wavelength that the axis adds to the wire, to the round trip to the
    ground, and to the round trip along the feed line.
    """
    span = axis.high * np.log(axis.high / axis.low) if axis.log else axis.high - axis.low
    wire = {"frequency": design.length, "length": design.frequency}.get(name, 0)
    bounce = {"frequency": 2 * np.abs(design.centre), "height": 2 * design.frequency}.get(name, 0)
    count = span * wire / C_0
    if not design.in_free_space:
        count += min(span * bounce / C_0, MOST_GROUND_RIPPLES)
    if design.feeder and name == "frequency":
        count += span * 2 * design.feeder / design.velocity_factor / C_0
    return float(count)


def bisected(
    measure: Callable[[Array], Array], axis: Axis, count: int, scaled: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """x and `measure(x)`, as [curve, x], at `count` equally spaced points and more at bends.

    A curve bends where, once `scaled`, a sample lies more than 1 off its neighbours' chord.
    """
    x = axis.grid(count)
    values = measure(x)
    for _ in range(MOST_BISECTIONS):
        extra = _midpoints_at_bends(axis, x, scaled(values))
        if not extra.size:
            return x, values
        try:
            x, values = with_samples(x, values, extra, measure(extra))
        except ValueError:  # a sweep of height has come too close to the ground's surface
            break
    if _midpoints_at_bends(axis, x, scaled(values)).size:
        message = f"the curves are not resolved everywhere along {axis.label}; narrow that range"
        warn(message, AccuracyWarning)
    return x, values


def _midpoints_at_bends(axis: Axis, x: Array, curves: Array) -> Array:
    """The midpoint of each interval next to a sample at which one of curves[curve, x] bends."""
    spacing = np.diff(axis.share(x))
    left = spacing[:-1]
    right = spacing[1:]
    chord = (curves[:, :-2] * right + curves[:, 2:] * left) / (left + right)
    bent = np.flatnonzero(abs(curves[:, 1:-1] - chord).max(axis=0) > 1)
    spaces = np.union1d(bent, bent + 1)
    low = x[spaces]
    high = x[spaces + 1]
    return np.sqrt(low * high) if axis.log else (low + high) / 2


def note_narrow_peaks(lines: Mapping[str, Array]) -> None:
    """Warn if a map steps over a resonance. It is given as {axis label: admittance[line, x]}."""
    crossed = {label: _lines_with_narrow_peaks(admittance) for label, admittance in lines.items()}
    label = max(crossed, key=lambda label: crossed[label])
    if crossed[label]:
        message = (
            f"a resonance is narrower than the map's steps in {label}, so its peak may be missing "
            "or too low; narrow that range, or see it in the view G and B"
        )
        warn(message, AccuracyWarning)


def _lines_with_narrow_peaks(admittance: Array) -> int:
    """The number of the lines searched that contain a resonance narrower than one step."""
    chosen = np.linspace(0, len(admittance) - 1, LINES_SEARCHED).round().astype(int)
    return sum(has_unresolved_peak(line) for line in admittance[chosen])


# --------------------------------------------------------------------------------------------------
# The study that a view is asked to draw.

T = TypeVar("T")
Columns = dict[str, Array]
ViewTable = Callable[[], Columns]  # gives the numbers in a picture, under their headings
OWN = "your loop"
MOST_WAVELENGTHS = 40
PIN_WORDS = {
    "metal": "{} wire",
    "fed_at": "fed at {}",
    "balun_place": "balun {}",
    "capacitor_place": "capacitor {}",
}
HERTZ = ["Hz", "kHz", "MHz"]


class DesignStudy:
    """A work that has passed the explorer's own checks, for a view that sweeps `swept`."""

    def __init__(self, work: Work, swept: Sequence[str] = ()) -> None:
        self.work = work
        self.settings = settings = work.settings
        self.design = Design.of(settings)
        self.swept = swept
        self.sweep = settings["sweep"]
        self.draft = False  # whether coarser curves are acceptable, as during a drag
        self.solution_notes: Caught = []  # the warnings of `solution`, once it has been computed
        if settings["lying"] and not settings["insulation"] and not self.design.in_free_space:
            raise ValueError(
                "bare wire on the ground would make contact with it; give it insulation, under "
                "wire, or type a height"
            )
        if 0 < settings["coupling"] <= settings["coupling_wire"]:
            hint = "make the coupling loop larger, or its wire thinner"
            raise ValueError(f"{self.quote('coupling_wire')}: {hint}")
        for name in {"frequency", *swept}:
            self._require_rising(name)
        self._refuse_if_too_long_to_draw(self.design)

    def _refuse_if_too_long_to_draw(self, design: Design) -> None:
        self.refuse_if_hopeless(design, "frequency")
        if "frequency" in self.swept:
            self.refuse_if_hopeless(design, "frequency_to")

    def _require_rising(self, name: str) -> None:
        if self.settings[f"{name}_to"] <= self.settings[f"{name}_from"]:
            hint = f"make it greater than {self.quote(f'{name}_from', '')}"
            raise ValueError(f"{self.quote(f'{name}_to')}: {hint}")

    def quote(self, name: str, before: str = "{} = ") -> str:
        """A setting as its control shows it."""
        control = number_controls(self.settings)[name]
        value = self.settings[name] / control.per
        return before.format(control.label) + control.write(value)

    def refuse_if_hopeless(self, design: Design, name: str) -> None:
        """Refuse a wire that is too long at the frequency which is the setting `name`."""
        longest = self.settings["length_to"] if "length" in self.swept else 0
        waves = max(float(design.length), longest) * self.settings[name] / C_0
        if waves > MOST_WAVELENGTHS:
            raise ValueError(
                f"{self.quote(name)}: the wire is {waves:.4g} wavelengths long at "
                f"{units.prefixed(self.settings[name], 'Hz')}, and the explorer stops at "
                f"{MOST_WAVELENGTHS}; lower it, or shorten the wire"
            )

    def unit(self, name: str, design: Design | None = None) -> float:
        """The SI value of one unit along the axis of a setting, for this design or another."""
        control = self._axis_control(name, design or self.design)
        return control.per * units.SIZES[control.unit]

    def _axis_control(self, name: str, design: Design) -> Number:
        # The paper's variables are ratios to the loop's radius, which a sweep of length varies.
        paper = self.settings["paper"] and "length" not in self.swept
        control = number_controls(self.settings | vars(design) | {"paper": paper})[name]
        if control.unit == "MHz":
            return replace(control, unit=units.frequency_unit(self.settings["frequency_to"]))
        return control

    def axis(self, name: str) -> Axis:
        """The axis of a swept setting, in the units of its control."""
        control = self._axis_control(name, self.design)
        low, high = (self.settings[f"{name}_{end}"] / self.unit(name) for end in ("from", "to"))
        return Axis(control.heading, low, high, is_wide(low, high))

    def frequency_scale(self, name: str) -> float:
        """The hertz in one unit of `frequency_axis`."""
        return units.SIZES[units.frequency_unit(self.settings[f"{name}_to"])]

    def frequency_axis(self, name: str) -> Axis:
        """The frequency axis of a view that has its own range."""
        self._require_rising(name)
        self.refuse_if_hopeless(self.design, f"{name}_to")
        unit = units.frequency_unit(self.settings[f"{name}_to"])
        low, high = (self.settings[f"{name}_{end}"] / units.SIZES[unit] for end in ("from", "to"))
        return Axis(f"frequency ({unit})", low, high)

    def axis_in_si(self, name: str, design: Design) -> Axis:
        """The same axis with its ends in SI units, for a design."""
        axis = self.axis(name)
        unit = self.unit(name, design)
        return axis._replace(low=axis.low * unit, high=axis.high * unit)

    def admittance(self, design: Design, name: str, at_radio: bool = False) -> tuple[Array, Array]:
        """A design's admittance along the axis of a setting."""
        if name == "frequency":
            self.refuse_if_hopeless(design, "frequency_to")
        x, y = admittance_sweep(design, name, self.axis_in_si(name, design), at_radio, self.draft)
        return x / self.unit(name, design), y

    @cached_property
    def solution(self) -> Solution:
        with collected_warnings() as self.solution_notes:
            solution = self.design.solution()
        warn_again(self.solution_notes)
        return solution

    def solution_of(self, design: Design) -> Solution:
        """The solution for the design or a pin. The design's own is shared with the readout."""
        return self.solution if design is self.design else design.solution()

    @cached_property
    def nearest_resonances(self) -> dict[str, float]:
        """The "series" and "parallel" resonances (Hz) in the sweep nearest to the frequency."""
        x, y = self.admittance(self.design, "frequency")
        kinds = zip(("series", "parallel"), resonances(x * self.unit("frequency"), y), strict=True)
        frequency = self.design.frequency
        return {kind: found[abs(found - frequency).argmin()] for kind, found in kinds if found.size}

    @cached_property
    def line_efficiency(self) -> float:
        """The fraction of the radio's power that reaches the loop."""
        return float(self.design.feeder_efficiency(self.solution.admittance))

    @cached_property
    def at_radio(self) -> complex:
        """The admittance beyond the feed line, or the loop's own if there is none."""
        return complex(self.design.at_radio(self.solution.admittance))

    @cached_property
    def swr_reference(self) -> float:
        """The impedance on which the SWR is taken, in ohms."""
        return self.settings["line"] or (1 / self.at_radio).real

    @property
    def reference_in_words(self) -> str:
        """The reference of the SWR, as a phrase for a caption."""
        line = self.settings["line"]
        return f"on {units.figures(line)} Ω" if line else "via transformer"

    @cached_property
    def tuned(self) -> tuple[Design, Solution] | None:
        """The design with the capacitor that it needs, if there is one, and its solution."""
        try:
            design = self.design.tuned()
        except NotTunable:
            return None
        return design, design.solution()

    def each(self, compute: Callable[[Design], T]) -> dict[str, T]:
        """A result for the design and for each pin, by label. A pin that fails is left out."""
        with collected_warnings() as own_notes:
            results = {OWN: compute(self.design)}
        notes = list(own_notes)
        for number, pin in enumerate(self.work.pins, 1):
            design = Design.of(pin)
            try:
                with collected_warnings() as caught:
                    self._refuse_if_too_long_to_draw(design)
                    results[f"pin {number}: {self._describe(pin)}"] = compute(design)
            except ValueError as error:
                notes.append((f"pin {number} is not drawn, since {error}", AccuracyWarning))
                continue
            for message, category in caught:
                if (message, category) not in own_notes:
                    notes.append((f"for pin {number}, {message}", category))
        warn_again(notes)
        return results

    def picked(self, read: Mapping[str, float]) -> dict[str, float]:
        """The settings (SI) at a point of the picture, given its values under their headings."""
        scales = {f"frequency ({unit})": ("frequency", units.SIZES[unit]) for unit in HERTZ}
        scales |= {self.axis(name).label: (name, self.unit(name)) for name in self.swept}
        scales[self.axis("frequency").label] = "frequency", self.unit("frequency")
        return {
            name: float(f"{read[heading] * scale:.7g}")
            for heading, (name, scale) in scales.items()
            if heading in read
        }

    def _describe(self, pin: Settings) -> str:
        """How a pin differs from the design. What distinguishes it from other pins is first."""
        apart = {name for other in self.work.pins for name in differences(pin, _design(other), 4)}
        found = differences(pin, _design(self.settings), 4)
        own = in_units(number_controls(pin), pin, self.work.units)
        for name, value in found.items():
            if name in own:
                found[name] = f"{own[name].label} {own[name].write(pin[name] / own[name].per, 4)}"
            elif name in PIN_WORDS:
                found[name] = PIN_WORDS[name].format(value)
        words = [found[name] for name in sorted(found, key=lambda name: name not in apart)]
        return ", ".join(words[:3] + ["…"] * (len(words) > 3)) or "the same"


def _design(settings: Settings) -> Settings:
    return vars(Design.of(settings))


def columns(curves: Mapping[str, Columns]) -> Columns:
    """{label: {heading: values}} side by side, with the label added to all but the loop's own."""
    return {
        heading if label == OWN else f"{heading}, {label}": values
        for label, parts in curves.items()
        for heading, values in parts.items()
    }
