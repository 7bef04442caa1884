"""The course's widget for the paper's results, Figs. 4 and 5."""

from __future__ import annotations

import numpy as np
from anywidget import AnyWidget

from .. import figures
from .._model.media import Ground
from ..figures.results import curves_of, paper_loop
from .canvas import Canvas
from .charts import Axis, fit_axis, plot
from .controls import Choice, Control, Number
from .course_controls import MOIST, SOIL
from .panel import Panel

AGAINST_FREQUENCY = "Fig. 4: against frequency"
AGAINST_HEIGHT = "Fig. 5: against height"
LOWEST = 0.1  # d/b


def admittance_curves() -> AnyWidget:
    """§VI: Figs. 4 and 5 for the paper's loop, at any height over any soil."""

    def draw(canvas: Canvas, figure: str, height: float, sigma: float, epsilon: float) -> str:
        is_sweep = figure == AGAINST_FREQUENCY
        # Fig. 5 starts at the height of the loop that it is given.
        loop = paper_loop(height if is_sweep else min(height, LOWEST))
        table = figures.numbers(4 if is_sweep else 5, loop, Ground(sigma, epsilon))
        label = "frequency (MHz)" if is_sweep else "d/b"
        x = table[label]
        G, B = (_soil_first(curves_of(table, part)) for part in "GB")

        # Fixed axes let the eye follow the change as a slider moves.
        x_axis = Axis(label, x[0], x[-1], log=not is_sweep)
        G_axis = Axis("conductance G (mS)", 0.003 if is_sweep else 1, 1000, log=True)
        B_axis = Axis("susceptance B (mS)", -10, 10)
        if not is_sweep:
            B_axis = fit_axis(B_axis.label, B["soil"], [-10, 10])
        for box, y_axis, curves in zip(canvas.box.columns(), (G_axis, B_axis), (G, B), strict=True):
            chart = plot(canvas, box, x_axis, y_axis, {name: (x, y) for name, y in curves.items()})
            if not is_sweep:
                chart.guide(x=height)

        if is_sweep:
            peaks = [
                f"{name}, {y.max():.3g} mS at {x[y.argmax()]:.2f} MHz" for name, y in G.items()
            ]
            return f"The largest G: {'; '.join(peaks)}."
        values = [f"{name}, {np.interp(height, x, y):.3g} mS" for name, y in G.items()]
        return f"G at k₀b = 1 and d/b = {height:g}: {'; '.join(values)}."

    controls: dict[str, Control] = {
        "figure": Choice("figure", [AGAINST_FREQUENCY, AGAINST_HEIGHT]),
        "height": Number("height d/b", "", LOWEST, 5, most=5),
    }
    return Panel(controls | SOIL, MOIST | {"figure": AGAINST_FREQUENCY, "height": 0.25}, draw)


def _soil_first(curves: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The three curves, with the adjustable ground named "soil" whatever its constants."""
    limits = {name: curves.pop(name) for name in ("free space", "perfect ground")}
    (soil,) = curves.values()
    return {"soil": soil} | limits
