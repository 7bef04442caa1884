"""The course's plot style: its colours, axes and lines."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, Literal, overload

import matplotlib as mpl
import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import LogLocator, NullLocator
from numpy.typing import ArrayLike

from .._model.types import Array

# This is Okabe and Ito's palette. The line styles also distinguish curves in greyscale print.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
DASHES: list[Any] = ["-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)), "-"]
STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "axes.formatter.limits": (-4, 4),
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": mpl.rcsetup.cycler(color=COLOURS),
    "font.size": 10,
    "grid.color": "#E3E3E3",
    "legend.edgecolor": "none",
    "legend.fontsize": 9,
    "legend.framealpha": 0.85,
    "lines.linewidth": 1.6,
}
# No ground uses blue, the first of COLOURS, so it remains available for a plot's own curve.
GROUND_COLOURS = {
    "free space": "#444444",
    "moist earth": "#D55E00",
    "perfect ground": "#009E73",
    "sea water": "#332288",
    "fresh water": "#56B4E9",
    "wet ground": "#882255",
    "medium dry ground": "#999933",
    "dry ground": "#E69F00",
    "very dry ground": "#CC79A7",
    "ice": "#8FA3B0",
    "average": "#8C510A",
}


# matplotlib reads most of its settings when it creates an artist. The classes below apply STYLE for
# the duration of each method that reads one of its keys. Later calls on the course's axes then keep
# its look, while the global rcParams remain the user's own.
_in_style = mpl.rc_context(STYLE)


class StyledAxes(Axes):
    """Axes whose lines, legend and title follow `STYLE`."""

    axhline = _in_style(Axes.axhline)
    axline = _in_style(Axes.axline)
    axvline = _in_style(Axes.axvline)
    clear = _in_style(Axes.clear)
    contour = _in_style(Axes.contour)
    errorbar = _in_style(Axes.errorbar)
    hlines = _in_style(Axes.hlines)
    legend = _in_style(Axes.legend)
    plot = _in_style(Axes.plot)
    scatter = _in_style(Axes.scatter)
    set_title = _in_style(Axes.set_title)
    set_xscale = _in_style(Axes.set_xscale)
    set_yscale = _in_style(Axes.set_yscale)
    streamplot = _in_style(Axes.streamplot)
    vlines = _in_style(Axes.vlines)


class StyledPolarAxes(PolarAxes, StyledAxes):
    """The same in polar coordinates."""


class Figure(matplotlib.figure.Figure):
    """A figure whose axes, colour bars and legend follow `STYLE`. Notebooks print its name."""

    add_subplot = _in_style(matplotlib.figure.Figure.add_subplot)
    colorbar = _in_style(matplotlib.figure.Figure.colorbar)
    draw = _in_style(matplotlib.figure.Figure.draw)  # which resolves colours such as "C0"
    legend = _in_style(matplotlib.figure.Figure.legend)


def new_figure(width: float, height: float) -> matplotlib.figure.Figure:
    """An empty pyplot figure in the course's style, of this size in inches."""
    import matplotlib.pyplot as plt  # only here, so that figures and widgets need no display

    return plt.figure(figsize=(width, height), dpi=96, layout="constrained", FigureClass=Figure)


@overload
def panels(count: Literal[1] = 1, *, height: float = 3.3, polar: bool = False) -> Axes: ...  # type: ignore[overload-overlap]
@overload
def panels(count: int, *, height: float = 3.3, polar: bool = False) -> Array: ...
def panels(count: int = 1, *, height: float = 3.3, polar: bool = False) -> Axes | Array:
    """A new pyplot figure: one set of axes, or an array of `count` side by side.

    Whatever is drawn on these axes follows the course's style. matplotlib's global settings are
    not changed; to use the style elsewhere, call `plt.style.use(plots.STYLE)`.
    """
    figure = new_figure(6.4 if count == 1 else 9.2, height)
    kind = StyledPolarAxes if polar else StyledAxes
    return figure.subplots(1, count, subplot_kw={"axes_class": kind})


def _power_of_ten(value: float, _: object = None) -> str:
    """A tick label in plain text: typeset powers are slow to draw."""
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    return "10" + str(round(np.log10(value))).translate(raised)


def label_axes(ax: Axes, xlabel: str, ylabel: str, log: str = "", title: str = "") -> None:
    """Name the axes, and make those in `log` logarithmic."""
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.set_title(title, y=1)
    for name in log:
        ax.set(**{f"{name}scale": "log"})
        axis = getattr(ax, f"{name}axis")
        low, high = sorted(axis.get_view_interval())
        narrow = high < 150 * low
        plain = low > 1e-4 and high < 1e5
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,)))
        axis.set_major_formatter("{x:g}" if narrow or plain else _power_of_ten)
        axis.set_minor_locator(NullLocator())


def _ground_colour(label: str) -> str | None:
    """The colour of the one ground that a label names, as "over moist earth, nec2c" does."""
    words = str(label).lower().replace("-", " ").replace("perfect conductor", "perfect ground")
    named = set(re.findall(rf"\b(?:{'|'.join(GROUND_COLOURS)})\b", words))
    return GROUND_COLOURS[named.pop()] if len(named) == 1 else None


def draw_lines(
    ax: Axes, lines: Mapping[str, tuple[ArrayLike, ArrayLike]], dots: Sequence[str] = ()
) -> None:
    """Draw {label: (x, y)}. A ground has its own colour, and other lines take the rest."""
    grounds = {label: _ground_colour(label) for label in lines}
    spare = cycle(colour for colour in COLOURS if colour not in grounds.values())
    for (label, (x, y)), dashes, marker in zip(lines.items(), cycle(DASHES), cycle("osD^v")):
        dotted = {"linestyle": "none", "marker": marker, "markersize": 4.5}
        style: dict[str, Any] = dotted if label in dots else {"linestyle": dashes}
        ax.plot(x, y, color=grounds[label] or next(spare), label=label, **style)


def add_legend(ax: Axes, labels: Mapping[str, Any]) -> None:
    """Show a legend, unless the only label is empty."""
    if any(labels):
        ax.legend()
