"""Loops drawn over their ground, with the current on them."""

from __future__ import annotations

from typing import Any

import matplotlib as mpl
import numpy as np

from .. import Solution
from .._model.checks import require_type
from .._model.shapes import Loops, as_shapes
from ..sources import Gap
from .style import COLOURS, STYLE, new_figure

GROUND = "#E9DFCB"
SHADOW = "#BDB092"


def wires(
    loops: Loops, solution: Solution | None = None, *, title: str = "", feed: Gap | None = None
) -> Any:  # an Axes3D, for which matplotlib has no types
    """Draw a loop or a list of them in a new pyplot figure, and return its 3-D axes.

    With their `solution` at one frequency, colour shows the magnitude of the current. A square
    marks each load, and a dot marks the `feed`, which by default is `Gap()`: φ = 0 on the first
    loop.
    """
    from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection  # type: ignore

    require_type("solution", solution, Solution | None, "what solve returns for these loops")
    shapes = as_shapes(loops)
    even = np.linspace(0, 2 * np.pi, 241)
    require_type("feed", feed, Gap | None, "the Gap that drives these loops")
    feed = Gap() if feed is None else feed
    if not -len(shapes) <= feed.loop < len(shapes):
        raise ValueError(f"feed.loop = {feed.loop}: give the index of one of the loops drawn")
    swept = [np.ndim(loop.points(0)) - 1 for loop in shapes]
    if any(swept) or (solution and np.ndim(solution.current(0))):
        raise ValueError("loops or solution hold a sweep: give single numbers, and one frequency")
    angles = [np.union1d(even, loop.corner_angles) for loop in shapes]
    paths = [loop.points(phi).T for loop, phi in zip(shapes, angles, strict=True)]
    segments = np.concatenate([np.stack([path[:-1], path[1:]], axis=1) for path in paths])
    lines = Line3DCollection(segments, linewidth=2.5, capstyle="round", zorder=3)
    if not solution:
        lines.set_color(COLOURS[0])
    else:
        magnitudes = [abs(solution.current((x[1:] + x[:-1]) / 2, i)) for i, x in enumerate(angles)]
        amperes = np.concatenate(magnitudes)
        unit, factor = ("A", 1) if amperes.max() >= 1 else ("mA", 1e3)
        lines.set(array=factor * amperes, cmap="viridis", clim=(0, factor * amperes.max() or 1))

    figure = new_figure(5.6, 4.2)
    ax: Any = figure.add_subplot(projection="3d", computed_zorder=False)
    low = segments.min(axis=(0, 1))
    high = segments.max(axis=(0, 1))
    middle = (low + high) / 2
    half = max(0.7 * (high - low).max(), 0.35 * high[2])
    x0, y0, _ = middle - half
    x1, y1, _ = middle + half
    top = max(high[2], 0) + half / 10
    bottom = low[2] - half / 10 if low[2] < 0 else 0  # a loop may be buried
    floor = [(x0, y0, 0), (x1, y0, 0), (x1, y1, 0), (x0, y1, 0)]
    ax.add_collection3d(Poly3DCollection([floor], color=GROUND, zorder=1))
    ax.add_collection3d(lines)
    for loop, path in zip(shapes, paths, strict=True):
        ax.plot(*path.T[:2], 0, color=SHADOW, linewidth=1.2, zorder=2)
        load_angles = np.concatenate([[], *(np.ravel(load.phi) for load in loop.loads)])
        ax.plot(*loop.points(load_angles), "s", color="white", markeredgecolor="black", zorder=4)
    gap = shapes[feed.loop].points(np.ravel(feed.phi))
    ax.plot(*gap, "o", color=COLOURS[1], markersize=5, zorder=5)
    ax.set(xlim=(x0, x1), ylim=(y0, y1), zlim=(bottom, top))
    ax.set_title(title, size=STYLE["axes.titlesize"])
    ax.set(xlabel="x (m)", ylabel="y (m)", zlabel="height (m)")
    ax.set_box_aspect(sides := np.array([x1 - x0, y1 - y0, top - bottom]), zoom=0.86)
    for axis, side in zip((ax.xaxis, ax.yaxis, ax.zaxis), sides, strict=True):
        axis.set_major_locator(mpl.ticker.MaxNLocator(1 + int(4 * side / sides.max())))
        axis.set_pane_color("none")
    ax.view_init(elev=22, azim=-32)
    if solution:
        figure.colorbar(lines, ax=ax, shrink=0.7, pad=0.08, label=f"|I| ({unit})")
    return ax
