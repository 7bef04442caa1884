"""Graphs: curves, colour maps, radiation patterns, and a fit compared with its data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.projections.polar import PolarAxes
from numpy.typing import ArrayLike

from .._model.checks import require_type
from .._model.types import Array
from ..measured.fitting.fitter import Fit
from ..measured.sweep import s11_from_admittance
from .style import COLOURS, StyledAxes, add_legend, draw_lines, label_axes, new_figure


def curves(
    ax: Axes,
    x: ArrayLike,
    lines: Mapping[str, ArrayLike],
    xlabel: str,
    ylabel: str,
    *,
    log: str = "",
    dots: Sequence[str] = (),
    title: str = "",
) -> None:
    """Draw {label: y} against x; a curve with its own x is given as a tuple (x, y).

    `log` names the logarithmic axes ("x", "y" or "xy"), and `dots` the labels to draw as points.
    """
    draw_lines(ax, {name: y if isinstance(y, tuple) else (x, y) for name, y in lines.items()}, dots)
    label_axes(ax, xlabel, ylabel, log, title)
    add_legend(ax, lines)


def complex_plane(
    ax: Axes,
    paths: Mapping[str, Array | complex | Sequence[complex]],
    name: str,
    *,
    dots: Sequence[str] = (),
    title: str = "",
) -> None:
    """Draw {label: complex values} to equal scales; `name` is the quantity, with its unit."""
    draw_lines(ax, {label: (np.real(z), np.imag(z)) for label, z in paths.items()}, dots)
    label_axes(ax, f"Re {name}", f"Im {name}", title=title)
    ax.set_aspect("equal", adjustable="datalim")
    add_legend(ax, paths)


def colour_map(
    ax: Axes,
    x: ArrayLike,
    y: ArrayLike,
    values: ArrayLike,
    xlabel: str,
    ylabel: str,
    label: str,
    *,
    log: str = "",
    title: str = "",
    limits: tuple[float, float] | None = None,
) -> None:
    """Draw values[y, x] in colour. `log` may contain "x", "y" and, for the colours, "c".

    `limits` are the ends of the colour scale: give two maps the same limits to compare them.
    """
    low, high = (np.nanmin(values), np.nanmax(values)) if limits is None else limits
    signed = low < 0 < high and "c" not in log
    ends = (
        (min(low, -high), max(high, -low)) if signed else (None, None) if limits is None else limits
    )
    norm = LogNorm(*ends) if "c" in log else Normalize(*ends)
    colours = "PuOr_r" if signed else "viridis"
    ax.grid(False)
    mesh = ax.pcolormesh(np.ravel(x), np.ravel(y), values, norm=norm, cmap=colours, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label=label)
    label_axes(ax, xlabel, ylabel, log.replace("c", ""), title)


def shares(
    ax: Axes,
    x: ArrayLike,
    parts: Mapping[str, ArrayLike],
    xlabel: str,
    *,
    log: str = "",
    title: str = "",
) -> None:
    """Stack {label: fraction of the input power} against x, in per cent."""
    values = [100 * np.ma.filled(np.asanyarray(part, float), np.nan) for part in parts.values()]
    ax.stackplot(x, values, labels=list(parts), colors=COLOURS, edgecolor="white", linewidth=0.6)
    ax.set(xlim=(np.min(x), np.max(x)), ylim=(0, 100))
    label_axes(ax, xlabel, "fraction of input power (%)", log, title)
    add_legend(ax, parts)


def pattern(
    ax: PolarAxes, angle: ArrayLike, gains: Mapping[str, ArrayLike], *, title: str = ""
) -> None:
    """Draw {label: gain as a ratio} in dBi on polar axes, down to 30 dB below the peak.

    `angle` (rad) is measured from the zenith, from −π/2 to π/2: a vertical cut through the sky. The
    spokes are marked in elevation, as antenna builders quote it: 0° at each horizon and 90°
    overhead.
    """
    decibels = {label: 10 * np.log10(np.maximum(gain, 1e-30)) for label, gain in gains.items()}
    top = 5 * np.ceil(max(values.max() for values in decibels.values()) / 5)
    draw_lines(ax, {label: (angle, np.maximum(v, top - 30)) for label, v in decibels.items()})
    ax.set(theta_zero_location="N", theta_direction=-1, thetalim=(-np.pi / 2, np.pi / 2))
    rings = top - np.array([20, 10, 0])
    spokes = np.arange(-90, 91, 30)
    ax.set_rlim(top - 30, top)
    ax.set_rticks(rings, [f"{ring:.0f}{' dBi' * bool(ring == top)}" for ring in rings], fontsize=8)
    ax.set_xticks(np.radians(spokes), [f"{90 - abs(spoke)}°" for spoke in spokes])
    # Half a disc fills only the middle of its box, so the labels go inside the box.
    ax.text(0.5, 0.16, "gain against elevation", transform=ax.transAxes, ha="center", va="top")
    ax.set_title(title, y=0.85)
    if any(gains):
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0.1), ncols=2 if len(gains) == 4 else 3)


MOST_DOTS = 150  # markers per curve; more would overlap and hide the model's line


def residuals(found: Fit, *, title: str = "") -> tuple[Axes, Axes]:
    """Draw a fit in a new pyplot figure, and return its two sets of axes.

    The upper axes show the measured and fitted S₁₁, and the lower axes show their difference. If
    the model is correct, the difference has no pattern, and 95 % of it lies in the grey band of the
    noise.
    """
    require_type("found", found, Fit, "what measured.fit returns")
    megahertz = found.sweep.frequency / 1e6
    data = s11_from_admittance(found.sweep.admittance, found.sweep.reference)
    model = s11_from_admittance(found.admittance, found.sweep.reference)

    figure = new_figure(7.4, 5)
    above, below = figure.subplots(
        2, sharex=True, height_ratios=[2, 1], subplot_kw={"axes_class": StyledAxes}
    )
    size = 3.5 if megahertz.size <= MOST_DOTS else 2
    parts: dict[str, Any] = {"Re": np.real, "Im": np.imag, "magnitude": np.abs}
    for (name, part), colour, marker in zip(parts.items(), COLOURS, "os^", strict=False):
        dots = {"color": colour, "marker": marker, "markersize": size, "linestyle": "none"}
        above.plot(megahertz, part(data), label=f"data, {name}", **dots)
        if part is not np.abs:
            below.plot(megahertz, part(data - model), **dots)
    curves = np.column_stack([part(model) for part in parts.values()])
    lines = above.plot(megahertz, curves, color="black", linewidth=0.9)
    lines[0].set_label("model")
    if found.noise is not None:
        reach = 2 * found.noise / np.sqrt(2)  # two standard deviations of either part
        below.axhspan(-reach, reach, color="grey", alpha=0.3, linewidth=0, label="noise")
    label_axes(above, "", "S₁₁", title=title)
    label_axes(below, "frequency (MHz)", "data − model")
    figure.legend(loc="outside lower center", ncols=5)
    return above, below
