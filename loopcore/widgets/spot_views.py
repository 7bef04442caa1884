"""The views at one frequency. Each draws a study, and returns the numbers that it drew."""

import numpy as np

from .._model.types import Array
from ..tuning.antenna import drive_for
from .canvas import Canvas
from .charts import Axis, Chart, fit_axis, plot_map, polar_gain
from .study import OWN, Columns, DesignStudy, ViewTable, columns
from .units import prefixed, write_quantity

FIELD_DECADES = 3.5  # shown in colour, below the strongest field


def current_view(canvas: Canvas, study: DesignStudy) -> ViewTable:
    axis = Axis("φ along the wire from the feed (°)", -180, 180, step=45)
    degrees = axis.grid(181)
    curves = {}
    for label, amperes in study.each(
        lambda d: d.solution().current(np.radians(degrees), d.main)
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
    gains = study.each(lambda design: design.solution().gain(np.pi / 2 - elevation, azimuth))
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
    angles = {"elevation (°)": np.degrees(elevation), "azimuth (°)": np.degrees(azimuth)}
    return lambda: angles | columns({label: {"gain (dBi)": gain} for label, gain in dbi.items()})


def near_field_view(canvas: Canvas, study: DesignStudy) -> ViewTable:
    design = study.design
    watts = study.settings["power"]
    wire = design.outline()
    which = "xy".index(study.settings["plane"][0])
    reach = max(1.6 * abs(wire[:2]).max(), 0.75 * abs(wire[2]).max())
    floor = 0.0 if design.layer else min(-0.4 * reach, wire[2].min() - 0.4 * reach)
    across = Axis(f"{'xy'[which]} (m)", -reach, reach)
    up = Axis("z (m)", floor, floor + 2 * reach)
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
    """From each of points[xyz, ...] to the nearest part of a line through wire[xyz, corner]."""
    start = wire[:, :-1].T
    step = np.diff(wire).T
    offset = np.moveaxis(points, 0, -1)[..., None, :] - start
    along = np.clip(np.sum(offset * step, axis=-1) / np.sum(step**2, axis=-1), 0, 1)
    return np.linalg.norm(offset - along[..., None] * step, axis=-1).min(axis=-1)
