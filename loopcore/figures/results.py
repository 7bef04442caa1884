"""Figs. 4 and 5: the input admittance against frequency, and against height."""

from __future__ import annotations

import dataclasses
import functools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from .. import plots
from .._model.checks import positive, require_type, single
from .._model.loop import Loop
from .._model.media import C_0, FREE_SPACE, GROUNDS, PERFECT_CONDUCTOR, AnyGround, Ground
from .._model.types import Array, Reals
from ..feed import admittance
from ..sweeps import resolve

PAPER_CIRCUMFERENCE = 30.0  # metres, §VI
PAPER_RADIUS = PAPER_CIRCUMFERENCE / (2 * np.pi)
PAPER_BAND = np.array([5e6, 13e6])  # Hz
PAPER_GROUNDS = {
    "free space": FREE_SPACE,
    "moist earth": GROUNDS["moist earth"],
    "perfect ground": PERFECT_CONDUCTOR,
}
LIMITS = {"perfect ground": PERFECT_CONDUCTOR, "free space": FREE_SPACE}
GAP_FRACTION = 1 / 72  # of the circumference. The paper does not publish its feed.
Table = dict[str, Array]


def paper_loop(height_over_radius: Reals) -> Loop:
    """The loop of §VI, at the given value of d/b."""
    return Loop(PAPER_RADIUS, 0.002 * PAPER_RADIUS, height_over_radius * PAPER_RADIUS)


class Case:
    """The loop, the ground and the gap of a figure. Each is the paper's unless it is given."""

    def __init__(self, loop: Loop | None, ground: AnyGround | None, gap: float | None) -> None:
        self.is_papers = loop is None and ground is None
        self.has_ground = ground is not None
        self.loop = paper_loop(0.25) if loop is None else loop
        self.ground = PAPER_GROUNDS["moist earth"] if ground is None else ground
        require_type("loop", self.loop, Loop, "Loop(radius, wire_radius, height)")
        self.circumference = 2 * np.pi * single("loop.radius", self.loop.radius)
        width = GAP_FRACTION * self.circumference if gap is None else gap
        self.gap = single("gap", positive("gap", width, "metres"))

        self.unit_frequency = C_0 / self.circumference  # at which k₀b = 1
        shape = np.shape(self.admittance(self.ground, self.unit_frequency))
        if shape:
            raise ValueError(f"loop and ground have shape {shape}: give one loop and one ground")
        self.height = float(self.loop.height / self.loop.radius)
        named = [name for name in GROUNDS if GROUNDS[name] == self.ground]
        self.name = next((name for name in named if name not in LIMITS), "given ground")

    def admittance(self, ground: AnyGround, frequency: Reals) -> Array:
        return np.asarray(admittance(self.loop, ground, frequency, self.gap))

    def ground_caption(self) -> str:
        """The ground's constants, to follow the loop's in a title."""
        if not isinstance(self.ground, Ground):
            return ""
        sigma = self.ground.conductivity
        conductivity = f"{1e3 * sigma:.3g} mS/m" if sigma < 1 else f"{sigma:.3g} S/m"
        return f"; {self.name}: {conductivity}, $ε_r$ = {self.ground.permittivity:.3g}"


def against_frequency(case: Case) -> Table:
    """The columns of Fig. 4, with extra frequencies across any narrow resonance."""
    grounds = {"free space": FREE_SPACE, case.name: case.ground}
    grounds["perfect ground"] = PERFECT_CONDUCTOR
    low, high = PAPER_BAND * PAPER_CIRCUMFERENCE / case.circumference
    resolved = [
        resolve(functools.partial(case.admittance, ground), low, high, 321)[0]
        for ground in (case.ground, PERFECT_CONDUCTOR)
    ]
    f = np.union1d(*resolved)
    curves = {name: case.admittance(ground, f) for name, ground in grounds.items()}
    return {"frequency (MHz)": f / 1e6, "k0 b": f / case.unit_frequency} | _columns(curves)


def against_height(case: Case) -> Table:
    """The columns of Fig. 5."""
    grounds = LIMITS | ({case.name: case.ground} if case.has_ground else {})
    heights = np.geomspace(min(0.25, case.height), max(5, case.height), 301)
    raised = dataclasses.replace(case.loop, height=heights * case.loop.radius)
    curves = {
        name: np.asarray(admittance(raised, ground, case.unit_frequency, case.gap))
        for name, ground in grounds.items()
    }
    return {"d/b": heights} | _columns(curves)


def _columns(curves: Table) -> Table:
    columns: Table = {}
    for name, Y in curves.items():
        columns |= {f"G {name} (mS)": 1e3 * Y.real, f"B {name} (mS)": 1e3 * Y.imag}
    return columns


def curves_of(table: Table, part: str) -> Table:
    """The columns of G or of B, under the names of their grounds."""
    return {
        key.removeprefix(f"{part} ").removesuffix(" (mS)"): values
        for key, values in table.items()
        if key.startswith(f"{part} ")
    }


def plot_against_frequency(figure: Figure, case: Case, table: Table) -> None:
    """Draw Fig. 4. An inset shows in full the resonance of any curve that leaves the B axis."""
    f = table["frequency (MHz)"]
    numerals = zip(("I", "II", "III"), curves_of(table, "G").items(), strict=True)
    G = {f"{numeral}: {name}": values for numeral, (name, values) in numerals}
    B = dict(zip(G, curves_of(table, "B").values(), strict=True))
    upper, lower = figure.subplots(2, sharex=True)
    plots.curves(upper, f, G, "", "conductance $G$ (mS)", log="y")
    plots.curves(lower, f, B, "frequency (MHz)", "susceptance $B$ (mS)")
    lower.get_legend().remove()
    limit = 10 * np.ceil(abs(B["I: free space"]).max() / 5)
    lower.set(xlim=(f[0], f[-1]), ylim=(-limit, limit), yticks=np.linspace(-limit, limit, 5))
    per_megahertz = 1e6 / case.unit_frequency
    scales = (lambda x: x * per_megahertz, lambda x: x / per_megahertz)
    upper.secondary_xaxis("top", functions=scales).set_xlabel("$k_0 b$")
    _add_inset(lower, f, {name: values for name, values in B.items() if abs(values).max() > limit})

    loop = f"$2πb$ = {case.circumference:.3g} m, {_thickness(case)}, $d/b$ = {case.height:.3g}"
    _add_captions(figure, case, loop + case.ground_caption())


def _add_inset(ax: Axes, f: Array, clipped: Table) -> None:
    """Repeat the clipped curves, from a little before their maxima to a little after the minima."""
    if not clipped:
        return
    extremes = f[[[B.argmax(), B.argmin()] for B in clipped.values()]]
    margin = np.ptp(extremes)
    near = (f >= extremes.min() - margin) & (f <= extremes.max() + margin)
    inset = ax.inset_axes((0.11, 0.1, 0.3, 0.26))
    for line in ax.lines:
        if line.get_label() in clipped:
            style: dict[str, Any] = {"color": line.get_color(), "linestyle": line.get_linestyle()}
            inset.plot(f[near], clipped[str(line.get_label())][near], linewidth=1.3, **style)
    numerals = " and ".join(name.split(":")[0] for name in clipped)
    inset.text(0.03, 0.06, f"{numerals} in full", transform=inset.transAxes, size=8)
    inset.locator_params(nbins=3)
    inset.ticklabel_format(style="plain")
    inset.tick_params(labelsize=8)


def plot_against_height(figure: Figure, case: Case, table: Table) -> None:
    """Draw Fig. 5. All axes are logarithmic if the heights go far beyond the paper's range."""
    heights = table["d/b"]
    log = "x" if heights[-1] > 50 * heights[0] else ""
    upper, lower = figure.subplots(2, sharex=True)
    plots.curves(upper, heights, curves_of(table, "G"), "", "conductance $G$ (mS)", log=log + "y")
    xlabel = "height over radius, $d/b$"
    plots.curves(lower, heights, curves_of(table, "B"), xlabel, "susceptance $B$ (mS)", log=log)
    if log:  # B then spans several decades, and has both signs
        lower.set_yscale("asinh", linear_width=5)
        lower.autoscale(axis="y")
        lower.yaxis.set_minor_locator(NullLocator())
        lower.yaxis.set_major_formatter("{x:g}")
    lower.set(xlim=(0.8 * heights[0], heights[-1]))
    ground = case.ground_caption() if case.has_ground else ""
    _add_captions(figure, case, f"$k_0 b$ = 1, {_thickness(case)}{ground}")


def _thickness(case: Case) -> str:
    return f"$a/b$ = {case.loop.wire_radius / case.loop.radius:.3g}"


def _add_captions(figure: Figure, case: Case, title: str) -> None:
    origin = "Recomputed from the parameters in" if case.is_papers else "Computed by the method of"
    gap = f"{360 * case.gap / case.circumference:.3g}° ({case.gap:.3g} m)"
    credit = f"{origin} Moorthy (1970), §VI. Feed: a uniform gap of {gap}."
    figure.suptitle(title, size=10)
    figure.supxlabel(credit, size=8, color="#555555")
