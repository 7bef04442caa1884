"""A picture in SVG. It uses the page's own colours, and so suits both light and dark themes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._model.types import Reals
from .controls import tag

Plotted: TypeAlias = Reals | Sequence[float]  # one coordinate, of one point or of many

INK = "currentColor"
PAPER = "var(--paper, white)"
LETTER = 6.4  # a letter's width, in pixels
# Okabe and Ito's colours, as in `plots`; grey replaces black, to show on any background.
STYLES = [
    ("#1F83C4", None),
    ("#D55E00", "7 3"),
    ("#CC79A7", "2 2"),
    ("#E69F00", "9 3 2 3"),
    ("#56B4E9", "12 3"),
]
DOTTED = {"stroke_width": 7, "stroke_linecap": "round", "stroke_dasharray": "0 10"}
GROUND_STYLES = {"free space": ("#8A8A8A", "5 4"), "perfect ground": ("#009E73", "8 3 2 3")}


class Box(NamedTuple):
    """A rectangle in pixels, with y downward."""

    x: float
    y: float
    width: float
    height: float

    def inset(self, left: float, top: float, right: float, bottom: float) -> "Box":
        width = self.width - left - right
        height = self.height - top - bottom
        return Box(self.x + left, self.y + top, width, height)

    def columns(self, share: float = 0.5) -> tuple["Box", "Box"]:
        cut = share * self.width
        return self.inset(0, 0, self.width - cut, 0), self.inset(cut, 0, 0, 0)

    def rows(self, share: float = 0.5) -> tuple["Box", "Box"]:
        cut = share * self.height
        return self.inset(0, 0, 0, self.height - cut), self.inset(0, cut, 0, 0)

    def attributes(self) -> dict[str, Any]:
        return {name: round(float(value), 1) for name, value in self._asdict().items()}


class Canvas:
    """A drawing in pixel coordinates, with its legend and the values that the pointer can read."""

    def __init__(self, width: int, height: int) -> None:
        self.box = Box(0, 0, width, height)
        self.probes: list[dict[str, Any]] = []
        self.subjects: list[str] = []  # what each chart shows, for readers who cannot see it
        self._marks: list[str] = []
        self._styles: dict[str, tuple[str, str | None]] = {}
        self._legend: dict[str, dict[str, Any]] = {}

    @property
    def description(self) -> str:
        curves = f" Curves: {'; '.join(self._legend)}." if self._legend else ""
        return "; ".join(self.subjects) + "." + curves

    def add(self, kind: str, *inside: str, **attributes: Any) -> None:
        self._marks.append(tag(kind, *inside, **attributes))

    def line(self, x: Plotted, y: Plotted, **style: Any) -> None:
        """A line through the points, or with a `fill` the area within them."""
        x, y = np.clip(np.broadcast_arrays(x, y), -1e5, 1e5).tolist()
        points = " ".join(map("{:.1f},{:.1f}".format, x, y))
        self.add("polyline", points=points, **{"fill": "none", "stroke": INK} | style)

    def rule(self, x: Plotted, y: Plotted) -> None:
        """A line of a chart's grid."""
        self.line(x, y, opacity=0.16)

    def dots(self, x: Plotted, y: Plotted, radius: float = 3.5, **style: Any) -> None:
        style = {"style": f"fill: {style.pop('fill', PAPER)}", "stroke": INK} | style
        for across, down in np.broadcast(x, y):
            self.add("circle", cx=f"{across:.1f}", cy=f"{down:.1f}", r=radius, **style)

    def text(self, x: Reals, y: Reals, words: str, anchor: str = "middle", **style: Any) -> None:
        """Text that is centred vertically on y."""
        place = {"x": f"{x:.1f}", "y": f"{y + 4:.1f}", "text_anchor": anchor}
        if words:
            self.add("text", escape(words), **place | style)

    def pen(self, label: str, width: float = 2) -> dict[str, Any]:
        """The style of the curves with this label. The label is added to the legend."""
        spare = STYLES[len(self._styles) % len(STYLES)]
        colour, dashes = GROUND_STYLES.get(label) or self._styles.setdefault(label, spare)
        width = 1.4 if label in GROUND_STYLES else width
        return self.key(label, stroke=colour, stroke_dasharray=dashes, stroke_width=width)

    def curve(self, label: str, x: Plotted, y: Plotted) -> None:
        self.line(x, y, **self.pen(label))

    def points(self, label: str, x: Plotted, y: Plotted) -> None:
        """Dots in the colour of a label's pen, which are smaller where there are many."""
        colour = self.pen(label)["stroke"]
        self.dots(x, y, 3.5 if np.size(x) < 40 else 2.2, fill=colour, stroke="none")
        self.key(label, stroke=colour, **DOTTED)

    def key(self, label: str, **style: Any) -> dict[str, Any]:
        """Add a style to the legend, and return it. A style with no `stroke` is shown as a dot."""
        if label:
            self._legend[label] = style
        return style

    def probe(self, label: str, x: Plotted, y: Plotted, values: Mapping[str, Plotted]) -> None:
        """Let the pointer read `values` at the pixels (x, y)."""
        table = np.reshape(np.broadcast_arrays(x, y, *values.values()), (2 + len(values), -1))
        table = table[:, np.isfinite(table).all(axis=0)]
        columns = [*table[:2].round(1).tolist(), *table[2:].tolist()]
        self.probes.append({"label": label, "names": list(values), "columns": columns})

    @contextmanager
    def clipped(self, box: Box) -> Iterator[None]:
        """Cut off what is drawn outside the box."""
        outer = self._marks
        self._marks = []
        yield
        inner = self._marks
        self._marks = outer
        place = box.attributes()
        self.add("svg", *inner, viewBox=" ".join(map(str, place.values())), **place)

    def svg(self, paper: bool = False) -> str:
        """The picture with its legend below. With `paper`, it is black on white in any theme."""
        legend = Canvas(0, 0)
        width = self.box.width
        x = 12.0
        y = self.box.height + 9
        for label, style in self._legend.items():
            room = 44 + LETTER * len(label)
            if x > 12 and x + room > width:
                x = 12
                y += 16
            if "stroke" in style:
                legend.line([x, x + 24], y, **style)
            else:
                legend.dots(x + 20, y, **style)
            legend.text(x + 29, y, label, "start")
            x += room
        height = y + 9 if self._legend else self.box.height
        return tag(
            "svg",
            tag("rect", width=width, height=height, fill="white") if paper else "",
            *self._marks,
            *legend._marks,
            xmlns="http://www.w3.org/2000/svg",
            viewBox=f"0 0 {width} {height}",
            width=width,
            height=height,
            role="img",
            aria_label=self.description,
            fill=INK,
            color="#222222" if paper else None,
            font_family="system-ui, sans-serif",
            font_size=12,
            stroke_linejoin="round",
        )
