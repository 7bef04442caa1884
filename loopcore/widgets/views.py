"""The explorer's views of a sweep and of a single frequency, and the table of all its views.

Each view draws a `DesignStudy` on a `Canvas`, and returns a function that gives the numbers drawn.
To add a view, add a record to `VIEWS`, at the end of this module. That table also lists the views
in `band_views.py` and `measured_view.py`.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .. import sweeps
from .._model.types import Array
from ..tuning.antenna import drive_for
from .band_views import bands_view, tuned_view
from .canvas import INK, PAPER, Canvas
from .charts import Axis, Chart, fit_axis, plot_map, polar_gain, smith
from .design import GEOMETRY, Design
from .measured_view import measured_view
from .readout import DETUNED_COLUMN, is_off_tune
from .settings import SOIL_CONSTANTS, SOILS
from .units import prefixed, write_quantity
from .view_data import (
    OWN,
    Columns,
    DesignStudy,
    ViewTable,
    bisected,
    columns,
    note_narrow_peaks,
    ripples,
)

DesignCurves = dict[str, tuple[Design, Array, Array]]  # label: the design, x and the admittance
SINKS = {
    "sky": "#56B4E9",
    "ground": "#A6761D",
    "wire": "#D55E00",
    "capacitor": "#CC79A7",
    "insulation": "#009E73",
}
# The greatest distance of a sample from its neighbours' chord. A curve's error is a quarter of it.
FRACTION_BEND = 2.0  # per cent of the input
EFFICIENCY_BEND = 0.5  # dB


def _admittances(
    study: DesignStudy, references: bool = False, at_radio: bool = False
) -> DesignCurves:
    design = study.design
    name = study.sweep
    curves = study.each(lambda design: (design, *study.admittance(design, name, at_radio)))
    # As in Figs. 4 and 5. The other shapes would take three times as long to follow a slider.
    comparable = design.is_level_circle and design.height > 0 and name not in SOIL_CONSTANTS
    if references and comparable:
        # Free space is solved at a fixed height, so its curve stays cached as the height changes.
        for label, height in [("free space", design.length), ("perfect ground", design.height)]:
            if (other := design.but(layer=0.0, **SOILS[label])) != design:
                with suppress(ValueError):  # the loop would touch a perfect ground, or be in it
                    curves[label] = other, *study.admittance(other.but(height=height), name)
    return curves


def _table(
    study: DesignStudy,
    curves: DesignCurves,
    read: Callable[[Array], Columns],
    at_radio: bool = False,
) -> ViewTable:
    """Every curve on the union of their points, followed by the present loop's Y and Z."""

    def measure(design: Design) -> Array:
        return design.at_radio(design.admittance()) if at_radio else np.asarray(design.admittance())

    def table() -> Columns:
        x = np.unique(np.concatenate([x for _, x, _ in curves.values()]))
        found = {label: y for label, (_, own, y) in curves.items() if own.size == x.size}
        for label in curves.keys() - found.keys():
            design = curves[label][0]
            along = x * study.unit(study.sweep, design)
            found[label] = design.over(study.sweep, along, measure)
        shown = columns({label: read(found[label]) for label in curves})
        return {study.axis(study.sweep).label: x} | shown | _g_b(found[OWN]) | _r_x(found[OWN])

    return table


def _resonances(x: Array, y: Array) -> Array:
    return np.concatenate(sweeps.resonances(x, y))


def _g_b(y: Array) -> Columns:
    return {"conductance G (mS)": 1e3 * y.real, "susceptance B (mS)": 1e3 * y.imag}


def _r_x(y: Array) -> Columns:
    return {"resistance R (Ω)": (1 / y).real, "reactance X (Ω)": (1 / y).imag}


def _resonance_marks(study: DesignStudy, x: Array, y: Array) -> dict[str, Array]:
    """The positions of the resonances. Only a frequency sweep tells series from parallel."""
    if study.sweep == "frequency":
        return dict(zip(("series resonance", "parallel"), sweeps.resonances(x, y), strict=True))
    return {"resonance": _resonances(x, y)}


def _draw(
    chart: Chart, study: DesignStudy, lines: dict[str, tuple[Array, Array]], marks: dict[str, Array]
) -> None:
    """The curves, with marks at their resonances and a line at the present setting."""
    x, own = lines[OWN]
    chart.guide(x=study.settings[study.sweep] / study.unit(study.sweep))
    chart.curves(lines)
    with chart.canvas.clipped(chart.box):
        for label, found in marks.items():
            fill = INK if label == "series resonance" else PAPER
            chart.canvas.dots(*chart.place(found, np.interp(found, x, own)), fill=fill)
            chart.canvas.key(label if found.size else "", fill=fill)


def _own_axis(label: str, lines: dict[str, tuple[Array, Array]], log: bool) -> Axis:
    """An axis for the present loop's curve, which the other curves may extend only a little."""
    own = lines[OWN][1]
    room = 0.6 * np.ptp(own) + 0.3 * abs(own).max()
    limits = (own.min() / 1e3, own.max() * 1e3) if log else (own.min() - room, own.max() + room)
    return fit_axis(label, *(np.clip(y, *limits) for _, y in lines.values()), log=log)


def _parts(canvas: Canvas, study: DesignStudy, read: Callable[[Array], Columns]) -> ViewTable:
    curves = _admittances(study, references=True)
    axis = study.axis(study.sweep)
    _, x, own = curves[OWN]
    found = _resonance_marks(study, x, own)
    for name, box, upper in zip(read(own), canvas.box.rows(0.45), (True, False), strict=True):
        lines = {label: (x, read(y)[name]) for label, (_, x, y) in curves.items()}
        chart = Chart(canvas, box, axis, _own_axis(name, lines, log=upper), bare=upper)
        _draw(chart, study, lines, found)
    return _table(study, curves, read)


def admittance_view(canvas: Canvas, study: DesignStudy) -> ViewTable:
    return _parts(canvas, study, _g_b)


def impedance_view(canvas: Canvas, study: DesignStudy) -> ViewTable:
    return _parts(canvas, study, _r_x)


def match_view(canvas: Canvas, study: DesignStudy) -> ViewTable:
    curves = _admittances(study, at_radio=True)
    axis = study.axis(study.sweep)
    line = study.swr_reference
    name = f"SWR on {line:.4g} Ω" + (" at the radio" if study.design.feed_parts else "")
    left, right = canvas.box.columns(0.54)

    def read(y: Array) -> Columns:
        s11 = sweeps.reflection(y, line)
        return {name: sweeps.swr(y, line), "Re S11": s11.real, "Im S11": s11.imag}

    lines = {label: (x, read(y)[name]) for label, (_, x, y) in curves.items()}
    top = max(3, min(1.1 * lines[OWN][1].max(), 12 * lines[OWN][1].min()))
    chart = Chart(canvas, left, axis, Axis(name, 1, top, log=True))
    chart.guide(y=2, words="2:1")
    # Beyond a feed line or a coupling loop, a zero of reactance is not the loop's resonance.
    indirect = study.design.feed_parts or study.design.coupling
    marks = {} if indirect else _resonance_marks(study, *curves[OWN][1:])
    _draw(chart, study, lines, marks)

    dial = smith(canvas, right, f"Smith chart, marked with {axis.label}")
    for label, (_, x, y) in reversed(curves.items()):
        values = {axis.label: x, name: lines[label][1]} | _r_x(y)
        dial.curve(label, sweeps.reflection(y, line), values)
    _, x, y = curves[OWN]
    s11 = sweeps.reflection(y, line)
    dial.marks({text: complex(np.interp(at, x, s11)) for at, text in axis.ticks(9).items()})
    return _table(study, curves, read, at_radio=True)


def _fractions(design: Design) -> Array:
    """The power in each of the SINKS, as a percentage of the input."""
    budget = design.solution().power
    parts = [budget.sky, budget.ground, budget.wire, budget.loads, budget.insulation]
    return np.array([100 * part / budget.input for part in parts])


def _efficiency_db(fractions: Array) -> Array:
    return 10 * np.log10(fractions[0] / 100)


def _in_bends(fractions: Array) -> Array:
    """The curves of the power view, each in units of the bend that it is allowed."""
    efficiency = np.maximum(_efficiency_db(fractions), -3000)  # deep in the sea it underflows
    return np.vstack([fractions / FRACTION_BEND, efficiency / EFFICIENCY_BEND])


def _note_omitted_line_loss(canvas: Canvas, study: DesignStudy, quantity: str) -> None:
    """Say in the legend that a quantity omits the feed line, if the loop or a pin has one."""
    if any(settings["feeder"] for settings in (study.settings, *study.work.pins)):
        canvas.key(f"{quantity} of the loop alone, before line loss", stroke="none")


def power_view(canvas: Canvas, study: DesignStudy) -> ViewTable:
    # The fractions depend on the current's distribution and not on its magnitude, so they vary
    # smoothly through even the sharpest resonance, and bisection can follow them.
    name = study.sweep
    axis = study.axis(name)

    def fractions_at(design: Design, x: Array) -> Array:
        return design.over(name, x * study.unit(name, design), _fractions)

    def sampled(design: Design) -> tuple[Design, Array, Array]:
        expected = ripples(design.without_feeder(), name, study.axis_in_si(name, design))
        count = max(31 if design.is_level_circle else 13, int(6 * expected))
        return design, *bisected(partial(fractions_at, design), axis, count, _in_bends)

    def off_tune(design: Design, x: Array) -> Array:
        """1 at each x where the loop is detuned, and 0 elsewhere."""
        admittances = design.over(name, x * study.unit(name, design), Design.admittance)
        return np.array([is_off_tune(design, y) for y in admittances], float)

    def marked(label: str, design: Design) -> str:
        """A pin's label, with a mark if it is detuned at the present value of the sweep."""
        if label == OWN or not design.capacitance:
            return label
        here = np.array([study.settings[name] / study.unit(name)])
        return f"{label} (detuned)" if off_tune(design, here)[0] else label

    budgets = {marked(label, found[0]): found for label, found in study.each(sampled).items()}
    upper, lower = canvas.box.rows(0.45)
    _, x, own = budgets[OWN]
    parts = zip(SINKS.items(), own, strict=True)
    seen = {place: (colour, part) for (place, colour), part in parts if part.max() > 1e-9}
    caution = ""
    if study.design.capacitance:
        farads = prefixed(study.design.capacitance, "F")
        caution = f"Detuned off resonance: the capacitor stays at {farads}. See the view “tuned”."
    elif any(design.capacitance for design, _, _ in budgets.values()):
        caution = "A pin's capacitor stays fixed, so the pin is detuned away from its resonance."
    per_cent = Axis("fraction of power (%)", 0, 100)
    Chart(canvas, upper, axis, per_cent, caution, bare=True).shares(x, seen)
    lines = {label: (x, _efficiency_db(fractions)) for label, (_, x, fractions) in budgets.items()}
    decibels = fit_axis("efficiency (dB)", *(y for _, y in lines.values()), least=1)
    chart = Chart(canvas, lower, axis, decibels)
    chart.guide(x=study.settings[name] / study.unit(name))
    chart.curves(lines)
    _note_omitted_line_loss(canvas, study, "efficiency")

    def table() -> Columns:
        """Every curve on the union of their points."""
        every_x = np.unique(np.concatenate([x for _, x, _ in budgets.values()]))
        curves = {}
        for label, (design, x, fractions) in budgets.items():
            if x.size < every_x.size:
                fractions = fractions_at(design, every_x)
            curves[label] = dict(zip([f"{place} (%)" for place in SINKS], fractions, strict=True))
            curves[label][chart.y.label] = _efficiency_db(fractions)
            if design.capacitance:
                curves[label][DETUNED_COLUMN] = off_tune(design, every_x)
        return {axis.label: every_x} | columns(curves)

    return table


def map_view(canvas: Canvas, study: DesignStudy) -> ViewTable:
    design = study.design
    names = (study.sweep, study.settings["second"])
    axes = {name: study.axis(name) for name in names}
    # Frequency is the cheapest sweep, and geometry the most costly.
    inner, outer = sorted(names, key=lambda name: (name != "frequency", name in GEOMETRY))
    if design.is_level_circle:
        fine = 90
        coarse = 36
    else:
        fine = 60 if inner == "frequency" else 10
        coarse = 10
    grids = {inner: axes[inner].grid(fine), outer: axes[outer].grid(coarse)}
    along, across = (grids[name] * study.unit(name) for name in (inner, outer))
    if design.sweeps_at_once(outer):
        y = design.but(**{inner: along, outer: across[:, None]}).admittance()
    else:
        y = design.over(outer, across, lambda d: d.over(inner, along, Design.admittance)).T
    note_narrow_peaks({axes[inner].label: y, axes[outer].label: y.T})
    y = y if inner == names[0] else y.T
    scale = fit_axis("conductance G (mS); white dots mark B = 0", 1e3 * y.real, log=True)
    chart = plot_map(canvas, canvas.box, axes[names[0]], axes[names[1]], scale, 1e3 * y.real)
    xs, ys = (grids[name] for name in names)
    for place, row in zip(ys, y, strict=True):
        found = _resonances(xs, row)
        canvas.dots(*chart.place(found, place), radius=1.5, fill="white", stroke="none")
    return lambda: {chart.x.label: xs, chart.y.label: ys[:, None]} | _g_b(y) | _r_x(y)


# --------------------------------------------------------------------------------------------------
# The views at a single frequency: the current, the radiation pattern and the near field.

FIELD_DECADES = 3.5  # shown in colour, below the strongest field


def current_view(canvas: Canvas, study: DesignStudy) -> ViewTable:
    axis = Axis("φ along the wire from the feed (°)", -180, 180, step=45)
    degrees = axis.grid(181)
    curves = {}
    for label, amperes in study.each(
        lambda d: study.solution_of(d).current(np.radians(degrees), d.main)
    ).items():
        phase = np.unwrap(np.angle(amperes))
        feed = degrees.size // 2
        phase += np.angle(amperes[feed]) - phase[feed]  # counted outward from the feed
        curves[label] = {"current (mA/V)": 1e3 * abs(amperes), "phase (°)": np.degrees(phase)}
    for name, box, upper in zip(curves[OWN], canvas.box.rows(0.45), (True, False), strict=True):
        lines = {label: (degrees, parts[name]) for label, parts in curves.items()}
        scale = fit_axis(name, *(y for _, y in lines.values()), least=0 if upper else 10)
        scale = scale._replace(low=0, high=1.05 * scale.high) if upper else scale
        Chart(canvas, box, axis, scale, bare=upper).curves(lines)
    return lambda: {axis.label: degrees} | columns(curves)


def pattern_view(canvas: Canvas, study: DesignStudy) -> ViewTable:
    arch = np.linspace(0, np.pi, 181)
    turn = np.linspace(0, 2 * np.pi, 181)
    rise = np.minimum(arch, arch[::-1])
    behind = arch > np.pi / 2
    cone = study.settings["elevation"]
    elevation = np.array([rise, rise, 0 * turn + cone])
    azimuth = np.array([np.pi * behind, np.pi * behind + np.pi / 2, turn])
    gains = study.each(lambda d: study.solution_of(d).gain(np.pi / 2 - elevation, azimuth))
    dbi = {label: 10 * np.log10(np.maximum(gain, 1e-30)) for label, gain in gains.items()}
    # One scale serves all three cuts. A pin may raise it, but not so far as to hide the loop's own.
    best = min(max(values.max() for values in dbi.values()), dbi[OWN].max() + 10)
    top = 2 * np.ceil(best / 2)
    left, right = canvas.box.columns()
    titles = [
        "elevation, with azimuth 0° (+x) on the right",
        "elevation, with azimuth 90° (+y) on the right",
        f"azimuth, at {write_quantity(cone, '°')} elevation",
    ]
    for cut, (box, angle) in enumerate(zip([*left.rows(), right], [arch, arch, turn], strict=True)):
        polar_gain(canvas, box, titles[cut], angle, {k: v[cut] for k, v in dbi.items()}, top)
    _note_omitted_line_loss(canvas, study, "gain")
    angles = {"elevation (°)": np.degrees(elevation), "azimuth (°)": np.degrees(azimuth)}
    return lambda: angles | columns({label: {"gain (dBi)": gain} for label, gain in dbi.items()})


def _vertical_axis(design: Design, heights: Array, reach: float) -> Axis:
    """The z axis of a field map that extends to ±`reach` (m), for a wire at these heights."""
    if heights.max() < 0 and not design.in_free_space and not design.layer:
        depth = -heights.min()  # a buried loop sets its own scale, to resolve the soil above it
        return Axis("z (m)", -3 * depth, depth)
    floor = 0.0 if design.layer else min(-0.4 * reach, heights.min() - 0.4 * reach)
    return Axis("z (m)", floor, floor + 2 * reach)


def near_field_view(canvas: Canvas, study: DesignStudy) -> ViewTable:
    design = study.design
    watts = study.settings["power"]
    wire = design.outline()
    which = "xy".index(study.settings["plane"][0])
    reach = max(1.6 * abs(wire[:2]).max(), 0.75 * abs(wire[2]).max())
    across = Axis(f"{'xy'[which]} (m)", -reach, reach)
    up = _vertical_axis(design, wire[2], reach)
    points = np.zeros((3, 44, 44))
    points[which] = across.grid(44)
    points[2] = up.grid(44)[:, None]
    sag = 1e-4 * design.length  # of the outline's chords, inside a circle
    clear = _distance(points, wire) > design.wire_diameter + design.insulation + sag
    if design.coupling:
        inner = design.coupling_loop.points(np.linspace(0, 2 * np.pi, 97))
        clear &= _distance(points, inner) > design.coupling_wire + sag
    table: Columns = {across.label: points[which][clear], up.label: points[2][clear]}
    fields = study.solution.field(*points[:, clear])
    labels = [f"rms {name} at {prefixed(watts, 'W')}" for name in ("E (V/m)", "H (A/m)")]
    for box, label, field in zip(canvas.box.columns(), labels, fields, strict=True):
        rms = np.linalg.norm(field, axis=0) * drive_for(study.solution, watts) / np.sqrt(2)
        values = np.full(clear.shape, np.inf)  # in the wire, the top colour and no value
        values[clear] = table[label] = rms
        low = max(rms.min(), rms.max() / 10**FIELD_DECADES)
        scale = Axis(label, low, rms.max(), log=True)
        chart = plot_map(canvas, box, across, up, scale, values)
        canvas.line(*chart.place([-reach, reach], np.zeros(2)), stroke="white", opacity=0.7)
        canvas.line(*chart.place(wire[which], wire[2]), stroke="white", stroke_dasharray="3 2")
    return lambda: table


def _distance(points: Array, wire: Array) -> Array:
    """The distance from each of points[xyz, ...] to the polyline through wire[xyz, corner]."""
    start = wire[:, :-1].T
    step = np.diff(wire).T
    offset = np.moveaxis(points, 0, -1)[..., None, :] - start
    along = np.clip(np.sum(offset * step, axis=-1) / np.sum(step**2, axis=-1), 0, 1)
    return np.linalg.norm(offset - along[..., None] * step, axis=-1).min(axis=-1)


# --------------------------------------------------------------------------------------------------
# The table of views.


@dataclass(frozen=True)
class View:
    """A picture, and the controls that the page shows with it.

    `draw` gets its curves through `study.each`, which adds the pins, and its axes from
    `study.axis`, by whose labels a click finds its setting. It returns the numbers for a CSV file.
    A view's name is stored in users' notebooks, and so must never change.
    """

    draw: Callable[[Canvas, DesignStudy], ViewTable]
    axes: tuple[str, ...] = ()  # the settings that choose what it sweeps
    options: tuple[str, ...] = ()  # its other controls
    pins: bool = True  # whether it draws pinned loops
    needs: str = ""  # a setting that must not be zero, for its tab to show
    takes_file: bool = False  # whether it offers to read a measurement, and to fit to it


VIEWS = {
    "G and B": View(admittance_view, axes=("sweep",)),
    "R and X": View(impedance_view, axes=("sweep",)),
    "SWR": View(match_view, axes=("sweep",)),
    "current": View(current_view),
    "pattern": View(pattern_view, options=("elevation",)),
    "near field": View(near_field_view, options=("plane", "power"), pins=False),
    "power": View(power_view, axes=("sweep",)),
    "map": View(map_view, axes=("sweep", "second"), pins=False),
    "bands": View(bands_view, pins=False),
    "measured": View(measured_view, options=("frequency_from", "frequency_to"), takes_file=True),
    "tuned": View(tuned_view, options=("tuned_from", "tuned_to", "power"), needs="capacitance"),
}


def swept_names(settings: Mapping[str, Any]) -> list[str]:
    """The quantities along the axes of the present view."""
    return [settings[axis] for axis in VIEWS[settings["view"]].axes]
