"""Figs. 1-5 of the paper, recreated from its text, since the printed figures were not available.

`diagrams` draws the geometry in Figs. 1-3. `results` computes and plots Figs. 4 and 5, for the
paper's loop and ground or for any others.
"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from .. import plots
from .._model.checks import single, whole
from .._model.loop import Loop
from .._model.media import AnyGround
from .._model.types import Array
from ..export import PathLike, write_csv
from ..plots import style
from . import diagrams, results
from .results import PAPER_GROUNDS as PAPER_GROUNDS
from .results import PAPER_RADIUS as PAPER_RADIUS
from .results import paper_loop as paper_loop

__all__ = ["draw", "numbers", "show", "write"]

_SIZES = {1: (6.0, 3.9), 2: (9.2, 3.8), 3: (9.2, 3.5), 4: (7.0, 6.6), 5: (7.0, 5.8)}  # inches
_DIAGRAMS = {1: diagrams.draw_geometry, 2: diagrams.draw_filament, 3: diagrams.draw_local_frame}
_PLOTS = {4: results.plot_against_frequency, 5: results.plot_against_height}


def numbers(
    figure: int, loop: Loop | None = None, ground: AnyGround | None = None, gap: float | None = None
) -> dict[str, Array]:
    """The columns that Fig. 4 or 5 plots, under names that include their units.

    The arguments are those of `draw`.
    """
    figure = single("figure", whole("figure", figure, 4, 5))
    case = results.Case(loop, ground, gap)
    return results.against_frequency(case) if figure == 4 else results.against_height(case)


def draw(
    figure: int, loop: Loop | None = None, ground: AnyGround | None = None, gap: float | None = None
) -> Figure:
    """One of Figs. 1-5 as a matplotlib figure, to edit or to save. It needs no display.

    Parameters
    ----------
    figure : int
        From 1 to 5. Only Figs. 4 and 5 take the other arguments.
    loop : Loop, optional
        One loop; the paper's by default. Fig. 4 covers k₀b from 0.5 to 1.3. Fig. 5 holds k₀b at 1
        and varies d/b from 0.25 to 5, or further if that is needed to include the loop's height.
    ground : Ground, DispersiveGround or Layers, optional
        One ground. It replaces the moist earth of Fig. 4, and adds a curve to Fig. 5.
    gap : float, optional
        The width of the feed gap in metres; 1/72 of the circumference by default.

    Returns
    -------
    matplotlib.figure.Figure
        Its first two axes, in Figs. 4 and 5, hold the conductance and the susceptance.

    Examples
    --------
    >>> import loopcore as lc
    >>> from loopcore import figures
    >>> picture = figures.draw(5, lc.Loop(2, 0.001, 0.5), lc.GROUNDS["sea water"])
    >>> [line.get_label() for line in picture.axes[0].lines]
    ['perfect ground', 'free space', 'sea water']
    """
    return _draw_on(_detached_figure, figure, loop, ground, gap)


def show(
    figure: int, loop: Loop | None = None, ground: AnyGround | None = None, gap: float | None = None
) -> None:
    """Show one of Figs. 1-5 with pyplot. The arguments are those of `draw`."""
    import matplotlib.pyplot as plt  # imported here, so that the other functions need no display

    _draw_on(style.new_figure, figure, loop, ground, gap)
    plt.show()


def _detached_figure(width: float, height: float) -> Figure:
    """An empty figure in the course's style, which pyplot does not manage."""
    return style.Figure(figsize=(width, height), dpi=96, layout="constrained")


def _draw_on(
    new_figure: Callable[[float, float], Figure],
    number: int,
    loop: Loop | None,
    ground: AnyGround | None,
    gap: float | None,
) -> Figure:
    number = single("figure", whole("figure", number, 1, 5))
    if number in _DIAGRAMS and any(item is not None for item in (loop, ground, gap)):
        raise ValueError(f"figure = {number}: only Figs. 4 and 5 take a loop, a ground or a gap")
    # Compute first, so that a refusal leaves no empty figure open.
    table = numbers(number, loop, ground, gap) if number in _PLOTS else {}
    # The first pyplot figure loads the backend, whose own settings must outlast the context below.
    figure = new_figure(*_SIZES[number])
    with mpl.rc_context(plots.STYLE):
        if number in _PLOTS:
            _PLOTS[number](figure, results.Case(loop, ground, gap), table)
        else:
            _DIAGRAMS[number](figure)
    return figure


def write(directory: PathLike, data: PathLike | None = None) -> list[Path]:
    """Write figure_1 to figure_5 as PNG and PDF, and the numbers of Figs. 4 and 5 as CSV.

    The CSV files go to `data` if it is given, and otherwise to `directory`. Existing files of the
    same names are replaced.
    """
    pictures = Path(directory)
    tables = Path(directory if data is None else data)
    for folder in (pictures, tables):
        folder.mkdir(parents=True, exist_ok=True)
    written = []
    with mpl.rc_context(plots.STYLE | {"pdf.fonttype": 42}):
        for number in _SIZES:
            figure = draw(number)
            png = pictures / f"figure_{number}.png"
            pdf = pictures / f"figure_{number}.pdf"
            figure.savefig(png, dpi=200)
            figure.savefig(pdf, metadata={"CreationDate": None})  # so that reruns leave no diff
            written += [png, pdf]
    return written + [
        write_csv(tables / f"figure_{i}.csv", numbers(i), overwrite=True) for i in _PLOTS
    ]
