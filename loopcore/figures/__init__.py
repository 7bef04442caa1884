"""Figs. 1-5 of the paper. The printed plots were not available: these come from its text."""

from __future__ import annotations

from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from .. import plots
from .._model.checks import single, whole
from .._model.loop import Loop
from .._model.media import C_0, FREE_SPACE, GROUNDS, PERFECT_CONDUCTOR
from .._model.types import Array, Reals
from ..export import PathLike, write_csv
from ..feed import admittance
from ..sweeps import resolve
from . import diagrams

__all__ = ["numbers", "show", "write"]

_CIRCUMFERENCE = 30.0  # metres, §VI
PAPER_RADIUS = _CIRCUMFERENCE / (2 * np.pi)
_GAP = _CIRCUMFERENCE / 72
PAPER_GROUNDS = {
    "free space": FREE_SPACE,
    "moist earth": GROUNDS["moist earth"],
    "perfect ground": PERFECT_CONDUCTOR,
}
_CREDIT = (
    "Recomputed from the parameters in Moorthy (1970), §VI. Feed: a uniform gap of 5° (0.417 m)."
)
_SIZES = {1: (6.0, 3.9), 2: (9.2, 3.8), 3: (9.2, 3.5), 4: (7.0, 6.6), 5: (7.0, 5.8)}  # inches


def paper_loop(height_over_radius: Reals) -> Loop:
    """The loop of §VI, at a height of so many radii."""
    return Loop(PAPER_RADIUS, 0.002 * PAPER_RADIUS, height_over_radius * PAPER_RADIUS)


def numbers(figure: int) -> dict[str, Array]:
    """The columns plotted in Fig. 4 or 5, under names that give their units."""
    columns: dict[str, Array]
    if single("figure", whole("figure", figure, 4, 5)) == 4:
        loop = paper_loop(0.25)
        f, _ = resolve(lambda f: admittance(loop, PERFECT_CONDUCTOR, f, _GAP), 5e6, 13e6, 321)
        columns = {"frequency (MHz)": f / 1e6, "k0 b": f * _CIRCUMFERENCE / C_0}
        curves = {name: admittance(loop, ground, f, _GAP) for name, ground in PAPER_GROUNDS.items()}
    else:
        resonant = C_0 / _CIRCUMFERENCE
        heights = np.geomspace(0.25, 5, 301)
        columns = {"d/b": heights}
        curves = {
            name: admittance(paper_loop(heights), PAPER_GROUNDS[name], resonant, _GAP)
            for name in ("perfect ground", "free space")
        }
    for name, y in curves.items():
        columns |= {f"G {name} (mS)": 1e3 * y.real, f"B {name} (mS)": 1e3 * y.imag}
    return columns


def _against_frequency(figure: Figure) -> None:
    table = numbers(4)
    f = table["frequency (MHz)"]
    names = {
        f"{numeral}: {name}": name
        for numeral, name in zip(("I", "II", "III"), PAPER_GROUNDS, strict=True)
    }
    g, b = ({label: table[f"{part} {name} (mS)"] for label, name in names.items()} for part in "GB")
    upper, lower = figure.subplots(2, sharex=True)
    plots.curves(upper, f, g, "", "conductance $G$ (mS)", log="y")
    plots.curves(lower, f, b, "frequency (MHz)", "susceptance $B$ (mS)")
    lower.get_legend().remove()
    lower.set(xlim=(5, 13), ylim=(-10, 10), yticks=range(-10, 11, 5))
    per_megahertz = table["k0 b"][0] / f[0]
    scales = (lambda x: x * per_megahertz, lambda x: x / per_megahertz)
    upper.secondary_xaxis("top", functions=scales).set_xlabel("$k_0 b$")
    inset = lower.inset_axes((0.11, 0.1, 0.33, 0.3))
    inset.plot(
        f,
        b["III: perfect ground"],
        color=plots.GROUND_COLOURS["perfect ground"],
        linestyle="-.",
        linewidth=1.3,
    )
    inset.set(xlim=(9.9, 10.14), xticks=[9.9, 10.0, 10.1], yticks=[-60, 0, 60])
    inset.text(0.97, 0.92, "III in full", transform=inset.transAxes, ha="right", va="top", size=8)
    inset.tick_params(labelsize=8)
    figure.suptitle(
        "$2πb$ = 30 m, $a/b$ = 0.002, $d/b$ = 0.25; moist earth: 5 mS/m, $ε_r$ = 15", size=10
    )
    figure.supxlabel(_CREDIT, size=8, color="#555555")


def _against_height(figure: Figure) -> None:
    table = numbers(5)
    upper, lower = figure.subplots(2, sharex=True)
    for ax, part, name, xlabel, log in [
        (upper, "G", "conductance", "", "y"),
        (lower, "B", "susceptance", "height over radius, $d/b$", ""),
    ]:
        lines = {
            "over perfect ground": table[f"{part} perfect ground (mS)"],
            "free-space limit": table[f"{part} free space (mS)"],
        }
        plots.curves(ax, table["d/b"], lines, xlabel, f"{name} ${part}$ (mS)", log=log)
    lower.set(xlim=(0.2, 5), xticks=[0.25, 1, 2, 3, 4, 5])
    lower.xaxis.set_major_formatter("{x:g}")
    figure.suptitle("$k_0 b$ = 1, $a/b$ = 0.002", size=10)
    figure.supxlabel(_CREDIT, size=8, color="#555555")


_DRAW = {
    1: diagrams.draw_geometry,
    2: diagrams.draw_filament,
    3: diagrams.draw_local_frame,
    4: _against_frequency,
    5: _against_height,
}


def show(figure: int) -> None:
    """Show one of Figs. 1-5 with pyplot."""
    import matplotlib.pyplot as plt  # only here, so that `write` needs no display

    figure = single("figure", whole("figure", figure, 1, 5))
    # The first figure loads the backend, whose own settings must outlast the context below.
    canvas = plt.figure(figsize=_SIZES[figure], dpi=96, layout="constrained")
    with mpl.rc_context(plots.STYLE):
        _DRAW[figure](canvas)
        plt.show()


def write(directory: PathLike, data: PathLike | None = None) -> list[Path]:
    """Write figure_1 to figure_5 as PNG and PDF, and the numbers of Figs. 4 and 5 as CSV.

    The CSV files go to `data`, or else beside the figures. Files of those names are replaced.
    """
    pictures = Path(directory)
    tables = Path(directory if data is None else data)
    for folder in (pictures, tables):
        folder.mkdir(parents=True, exist_ok=True)
    written = []
    with mpl.rc_context(plots.STYLE | {"pdf.fonttype": 42}):
        for index, draw in _DRAW.items():
            figure = Figure(figsize=_SIZES[index], layout="constrained")
            draw(figure)
            png = pictures / f"figure_{index}.png"
            pdf = pictures / f"figure_{index}.pdf"
            figure.savefig(png, dpi=200)
            figure.savefig(pdf, metadata={"CreationDate": None})  # so that reruns leave no diff
            written += [png, pdf]
    return written + [
        write_csv(tables / f"figure_{i}.csv", numbers(i), overwrite=True) for i in (4, 5)
    ]
