"""The charts that the widgets draw on a `Canvas`.

A `Chart` has Cartesian axes, and shows curves, stacked fractions or a colour map. A `Dial` is a
circular chart, which serves for the Smith chart and for radiation patterns.
"""

import base64
import io
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.image import imsave

from .._model.types import Array, Numbers
from .canvas import INK, LETTER, PAPER, Box, Canvas, Plotted
from .units import figures

Lines = Mapping[str, tuple[Plotted, Plotted]]
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Axis(NamedTuple):
    label: str
    low: float
    high: float
    log: bool = False
    step: float = 0  # between ticks; 0 chooses it automatically

    def share(self, values: Plotted) -> Array:
        """How far along the axis the values lie, from 0 to 1."""
        scale = (lambda v: np.log(np.clip(v, 1e-300, 1e300))) if self.log else np.asarray
        return (scale(values) - scale(self.low)) / (scale(self.high) - scale(self.low))

    def grid(self, count: int) -> Array:
        return (np.geomspace if self.log else np.linspace)(self.low, self.high, count)

    def ticks(self, most: float) -> dict[float, str]:
        """Round values on the axis, with their labels."""
        if self.log and self.high > 6.25 * self.low:
            first, last = np.log10([self.low, self.high])
            stride = int(np.ceil((last - first) / most))
            powers = [p for p in range(int(first) - 1, int(last) + 1) if p % stride == 0]
            if 3 * (last - first) > most + 2 and max(-first, last) > 5:
                found = {10.0**p: "10" + str(p).translate(RAISED) for p in powers}
            else:
                leads = (1, 2, 5) if 3 * (last - first) <= most + 2 else (1,)
                found = {k * 10.0**p: figures(k * 10.0**p) for p in powers for k in leads}
        else:
            least = (self.high - self.low) / most
            steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(least))
            step = self.step or steps[steps >= least][0]
            counts = np.arange(np.floor(self.low / step), self.high / step + 1)
            found = {value: figures(value, 9) for value in counts * step}
        return {v: text for v, text in found.items() if abs(self.share(v) - 0.5) < 0.50001}

    def ticks_across(self, width: float) -> dict[float, str]:
        """As many ticks as have room for their labels, side by side in `width` pixels."""
        most = width / 50
        while True:
            found = self.ticks(most)
            widths = LETTER * np.array([len(text) + 2 for text in found.values()])
            spaces = width * np.diff(self.share(list(found)))
            if np.all(spaces >= (widths[1:] + widths[:-1]) / 2):
                return found
            most /= 1.2


def fit_axis(label: str, *values: Plotted, log: bool = False, least: float = 0) -> Axis:
    """An axis for the values. It spans at least `least`, so rounding error is not magnified."""
    every = np.concatenate([np.ravel(part) for part in values]).astype(float)
    every = every[np.isfinite(every) & (every > 0 if log else True)]
    every = np.log(every) if log else every
    low, high = (every.min(), every.max()) if every.size else (0, 1)
    least = max(least, 0.01 if log else 1e-3 * abs(high)) or 1
    reach = 0.55 * max(high - low, least) * np.array([-1, 1]) + (low + high) / 2
    return Axis(label, *(np.exp(reach) if log else reach), log=log)  # type: ignore[misc]


class Chart:
    """A pair of axes in a box. A `bare` chart leaves its x axis to the chart below it."""

    def __init__(
        self, canvas: Canvas, box: Box, x: Axis, y: Axis, title: str = "", bare: bool = False
    ) -> None:
        self.canvas = canvas
        self.x = x
        self.y = y
        self.box = box = box.inset(62, 22 if title else 7, 14, 5 if bare else 36)
        left = box.x
        top = box.y
        right = box.x + box.width
        bottom = box.y + box.height
        for value, text in x.ticks_across(box.width).items():
            across = self.place(value, y.low)[0]
            canvas.rule(across, [top, bottom])
            rightmost = canvas.box.width - LETTER * (len(text) + 1) / 2  # or the label is cut
            canvas.text(min(float(across), rightmost), bottom + 11, "" if bare else text)
        for value, text in y.ticks(box.height / 24).items():
            down = self.place(x.low, value)[1]
            canvas.rule([left, right], down)
            size = min(12, 64 // len(text))  # to keep clear of the axis's label
            canvas.text(left - 4, min(float(down), bottom - 3), text, "end", font_size=size)
        canvas.line([left, left, right], [top, bottom, bottom], opacity=0.6)
        canvas.text((left + right) / 2, bottom + 27, "" if bare else x.label)
        canvas.text((left + right) / 2, top - 12, title)
        canvas.text(-(top + bottom) / 2, left - 54, y.label, transform="rotate(-90)")
        subject = f"{y.label} against {x.label}"
        canvas.subjects.append(f"{title}: {subject}" if title else subject)

    def place(self, x: Plotted, y: Plotted) -> tuple[Array, Array]:
        left, top, width, height = self.box
        return left + width * self.x.share(x), top + height * (1 - self.y.share(y))

    def curves(self, lines: Lines, dots: Collection[str] = ()) -> None:
        """Draw {label: (x, y)}, the first on top; the labels in `dots` are drawn as points."""
        for label in lines:  # so that the colours and the legend go in this order
            self.canvas.pen(label)
        with self.canvas.clipped(self.box):
            for label, (x, y) in reversed(list(lines.items())):
                known = ~np.isnan(y)
                x = np.asarray(x)[known]
                y = np.asarray(y)[known]
                place = self.place(x, y)
                (self.canvas.points if label in dots else self.canvas.curve)(label, *place)
                within = (abs(self.x.share(x) - 0.5) < 0.501) & (abs(self.y.share(y) - 0.5) < 0.501)
                values = {self.x.label: x, self.y.label: np.where(within, y, np.nan)}
                self.canvas.probe(label, *place, values)

    def guide(self, x: float | None = None, y: float | None = None, words: str = "") -> None:
        """A thin line across the whole chart, at one x or one y."""
        across, down = self.place(
            self.x[1:3] if x is None else [x, x], self.y[1:3] if y is None else [y, y]
        )
        with self.canvas.clipped(self.box):
            self.canvas.line(across, down, opacity=0.6, stroke_dasharray="3 2")
            self.canvas.text(across[0] + 4, down[0] - 8, words, "start")

    def shares(self, x: Array, parts: Mapping[str, tuple[str, Array]]) -> None:
        """Stack {label: (colour, values)} from the bottom up."""
        floor = np.zeros(x.size)
        for label, (colour, values) in parts.items():
            outline = self.place(np.r_[x, x[::-1]], np.r_[floor + values, floor[::-1]])
            self.canvas.line(*outline, fill=colour, stroke="none", opacity=0.85)
            self.canvas.key(label, stroke=colour, stroke_width=9, opacity=0.85)
            read = {self.x.label: x, self.y.label: values}
            self.canvas.probe(label, *self.place(x, floor + values / 2), read)
            floor = floor + values


def plot(canvas: Canvas, box: Box, x: Axis, y: Axis | str, lines: Lines, title: str = "") -> Chart:
    """Curves on a new chart. Given only a label for y, it fits them."""
    y = fit_axis(y, *(values for _, values in lines.values())) if isinstance(y, str) else y
    chart = Chart(canvas, box, x, y, title)
    chart.curves(lines)
    return chart


def plot_map(canvas: Canvas, box: Box, x: Axis, y: Axis, scale: Axis, values: Array) -> Chart:
    """Draw values[y, x], taken on the axes' own grids, under a bar of the colours of `scale`."""
    chart = Chart(canvas, box.inset(0, 44, 0, 0), x, y)
    left, top, width, height = chart.box
    across = width / (values.shape[1] - 1) / 2
    down = height / (values.shape[0] - 1) / 2
    with canvas.clipped(chart.box):  # each sample lies in the middle of its pixel
        _image(canvas, chart.box.inset(-across, -down, -across, -down), scale.share(values))
    _image(canvas, Box(left, top - 30, width, 9), np.linspace(0, 1, 64)[None])
    canvas.text(left + width / 2, top - 41, scale.label)
    for value, text in scale.ticks_across(width).items():
        canvas.text(left + width * float(scale.share(value)), top - 13, text)
    canvas.subjects[-1] = f"A map of {scale.label}, {canvas.subjects[-1]}"
    xs = x.grid(values.shape[1])
    ys = y.grid(values.shape[0])[:, None]
    canvas.probe("", *chart.place(xs, ys), {x.label: xs, y.label: ys, scale.label: values})
    return chart


def _image(canvas: Canvas, box: Box, shares: Array) -> None:
    png = io.BytesIO()
    colours = colormaps["viridis"](np.clip(shares, 0, 1), bytes=True)
    imsave(png, colours, format="png", origin="lower", dpi=96)
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    canvas.add("image", href=source, preserveAspectRatio="none", **box.attributes())


# --------------------------------------------------------------------------------------------------
# Circular charts: the Smith chart and radiation patterns.

CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 73))
DEPTH = 30  # dB from the rim of a pattern to its centre


class Dial:
    """The unit disc of the complex plane, or its upper half, fitted in a box under a title."""

    def __init__(self, canvas: Canvas, box: Box, title: str, half: bool = False) -> None:
        canvas.text(box.x + box.width / 2, box.y + 9, title)
        canvas.subjects.append(title)
        box = box.inset(30, 36, 30, 18)
        self.canvas = canvas
        self.radius = min(box.width / 2, box.height / (2 - half))
        self.centre = box.x + box.width / 2, box.y + self.radius

    def place(self, z: Numbers) -> tuple[Array, Array]:
        points = np.asarray(z)
        x, y = self.centre
        return x + self.radius * points.real, y - self.radius * points.imag

    def label(self, z: complex, words: str, right: float = 0, down: float = 0) -> None:
        x, y = self.place(z)
        halo = f"stroke: {PAPER}; stroke-width: 3; paint-order: stroke"
        self.canvas.text(x + right, y + down, words, font_size=11, fill_opacity=0.8, style=halo)

    def curve(
        self, label: str, z: Array, values: Mapping[str, Plotted], dotted: bool = False
    ) -> None:
        (self.canvas.points if dotted else self.canvas.curve)(label, *self.place(z))
        self.canvas.probe(label, *self.place(z), values)

    def marks(self, points: Mapping[str, complex]) -> None:
        """Dots with their labels, as many as there is room for."""
        marked: list[complex] = []
        for words, z in points.items():
            if all(abs(z - other) * self.radius > 12 + 5 * len(words) for other in marked):
                marked.append(z)
                self.canvas.dots(*self.place(z), radius=2, fill=INK)
                self.label(
                    z, words, -np.sign(z.real) * (8 + 3.5 * len(words)), -7 * np.sign(z.imag)
                )


def smith(canvas: Canvas, box: Box, title: str) -> Dial:
    """The grid of an impedance Smith chart, with the circle on which the SWR is 2."""
    dial = Dial(canvas, box, title)
    along = np.tan(np.linspace(0, np.pi / 2, 30))
    for r in (0, 0.2, 0.5, 1, 2, 5):
        canvas.rule(*dial.place((r + CIRCLE) / (r + 1)))
    for x in (0, 0.5, 1, 2, -0.5, -1, -2):
        canvas.rule(*dial.place((along + 1j * x - 1) / (along + 1j * x + 1)))
    canvas.line(*dial.place(CIRCLE), opacity=0.5)
    canvas.line(*dial.place(CIRCLE / 3), opacity=0.6, stroke_dasharray="3 2")
    for z, words in [(-1, "0"), (1, "∞"), (1j, "+j"), (-1j, "−j")]:
        dial.label(z * (1 + 10 / dial.radius), words)
    dial.label(-0.24 + 0.24j, "2:1", -8, -6)
    return dial


def polar_gain(
    canvas: Canvas, box: Box, title: str, angle: Array, dbi: Mapping[str, Array], top: float
) -> None:
    """Gains against `angle` (rad): half a turn of elevation, or a whole turn of azimuth."""
    half = angle[-1] < 4
    dial = Dial(canvas, box, title, half)
    degrees = np.degrees(angle)
    ring = CIRCLE[: CIRCLE.size // 2 + 1] if half else CIRCLE
    canvas.line(*dial.place(ring), opacity=0.46)
    dial.label(1, f"{figures(top)} dBi", 8, 11)
    for fall in range(10, DEPTH, 10):
        radius = 1 - fall / DEPTH
        canvas.rule(*dial.place(radius * ring))
        dial.label(radius, figures(top - fall), 0, 11)
    for spoke in range(0, 181 if half else 360, 30):
        way = np.exp(1j * np.radians(spoke))
        canvas.rule(*dial.place(np.array([0, way])))
        words = f"{min(spoke, 180 - spoke) if half else spoke}°"
        dial.label(way, words, 16 * way.real, -10 * way.imag - 3 * (half or not spoke))
    read = {"elevation (°)": 90 - abs(90 - degrees)} if half else {"azimuth (°)": degrees}
    for label, gain in dbi.items():
        reach = np.clip(1 + (gain - top) / DEPTH, 0, 1)
        dial.curve(label, reach * np.exp(1j * angle), read | {"gain (dBi)": gain})
