"""The course's widgets on the field that the ground returns to the loop."""

from __future__ import annotations

import numpy as np
from anywidget import AnyWidget

from .. import reflected, series
from .._model.media import Ground
from ..figures import PAPER_GROUNDS, paper_loop
from .canvas import Canvas
from .charts import Axis, Chart, fit_axis, plot
from .controls import Choice, Control, Number
from .course_controls import MOIST, SOIL, megahertz
from .panel import Panel


def integrand() -> AnyWidget:
    """§III: the integrand of (53) along the real axis, and along the contour that avoids τ = 1."""

    def draw(canvas: Canvas, n: int, height: float, sigma: float, epsilon: float) -> str:
        loop = paper_loop(height)
        ground = Ground(sigma, epsilon)
        f = 10e6
        x, _ = reflected.contour(loop, ground, f)  # k₀b = 1 here, to 0.1 %
        real = np.linspace(0.002, min(x.real.max(), 2 + 3 / height), 1000)
        paths = {"real axis": real, "contour": x[x.real <= real[-1]]}
        for box, (title, tau) in zip(canvas.box.columns(), paths.items(), strict=True):
            values = reflected.integrand(loop, ground, f, n, tau)
            parts = {
                "real part": (tau.real, values.real),
                "imaginary part": (tau.real, values.imag),
            }
            plot(canvas, box, Axis("Re τ", 0, real[-1]), "integrand (Ω/m)", parts, title)
        z = reflected.z_n(loop, ground, f, n)
        return f"The integral is z_{n} = {z:.4f} Ω/m, from {x.size} nodes."

    controls: dict[str, Control] = {
        "n": Choice("mode n", [0, 1, 2, 5]),
        "height": Number("height d/b", "", 0.03, 3),
    }
    return Panel(controls | SOIL, MOIST | {"n": 1, "height": 0.25}, draw)


def bounces() -> AnyWidget:
    """§4.1: the partial sums of the reflection-induction series for mode 1."""

    def draw(canvas: Canvas, ground: str, frequency: float, height: float) -> str:
        result = series.bounces(paper_loop(height), PAPER_GROUNDS[ground], frequency, 1, 25)
        sums = 1e3 * np.cumsum(result.terms)
        limit = 1e3 * np.array([result.closed_form])
        points = np.r_[sums, limit]
        left, right = canvas.box.columns(0.37)
        side = max(np.ptp(points.real), np.ptp(points.imag))  # for equal scales on a square chart
        x = fit_axis("Re I₁ (mA)", points.real, least=side)
        y = fit_axis("Im I₁ (mA)", points.imag, least=side)
        paths = {"partial sums": (sums.real, sums.imag), "(74)": (limit.real, limit.imag)}
        Chart(canvas, left, x, y).curves(paths, dots=["(74)"])
        sizes = 1e3 * abs(result.terms)
        x = Axis("bounce k", -1, 25)
        y = fit_axis("size of term (mA)", sizes, log=True)
        Chart(canvas, right, x, y).curves({"terms": (np.arange(25), sizes)}, dots=["terms"])
        verdict = "converges" if result.converges else "diverges, yet (74) still holds"
        return f"|z₁/β₁| = {abs(result.ratio):.3f}: the series {verdict}."

    controls: dict[str, Control] = {
        "ground": Choice("ground", ["perfect ground", "moist earth"]),
        "frequency": megahertz(9, 12),
        "height": Number("height d/b", "", 0.05, 3),
    }
    return Panel(controls, {"ground": "perfect ground", "frequency": 9.7e6, "height": 0.25}, draw)
