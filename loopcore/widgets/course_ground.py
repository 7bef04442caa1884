"""The course's widgets on the field that the ground returns to the loop."""

from __future__ import annotations

import numpy as np
from anywidget import AnyWidget

from .. import reflected, series
from .._model.media import PERFECT_CONDUCTOR, Ground
from .._model.types import Array, RealLike
from ..figures import PAPER_GROUNDS, PAPER_RADIUS, paper_loop
from .canvas import Canvas
from .charts import Axis, Chart, fit_axis, plot, plot_map
from .controls import Choice, Control, Number
from .course_controls import MOIST, SOIL, megahertz
from .panel import Panel


def reflected_field() -> AnyWidget:
    """§III: a map of the reflected field (51) of one mode, which carries 1 A."""

    def draw(
        canvas: Canvas, n: int, frequency: float, height: float, sigma: float, epsilon: float
    ) -> str:
        loop = paper_loop(height)
        earth = Ground(sigma, epsilon)
        radial = Axis("ρ/b", 0, 2)
        vertical = Axis("z/b", 0, height + 0.5)
        rho = radial.grid(41)

        def magnitude(ground: Ground, z: RealLike) -> Array:
            """|E_φ| in V/m, at each ρ/b and at the heights z/b."""
            place = (PAPER_RADIUS * rho, 0, PAPER_RADIUS * np.asarray(z))
            return np.abs(reflected.e_phi(loop, ground, frequency, {n: 1}, *place))

        # The heights share their Bessel functions, so one call serves the map and the curve.
        rows = magnitude(earth, np.append(vertical.grid(21), height)[:, None])
        field = rows[:-1]
        over_earth = rows[-1]
        over_metal = magnitude(PERFECT_CONDUCTOR, height)

        left, right = canvas.box.columns()
        scale = Axis("reflected |Eφ| (V/m)", 0, field.max() or 1)  # free space reflects nothing
        chart = plot_map(canvas, left, radial, vertical, scale, field)
        canvas.dots(*chart.place(1, height), **canvas.key("wire", fill="white"))

        lines = {"this ground": (rho, over_earth), "perfect ground": (rho, over_metal)}
        chart = plot(canvas, right, radial, scale.label, lines, "at the height of the wire")
        chart.guide(x=1)
        fraction = np.interp(1, rho, over_earth) / np.interp(1, rho, over_metal)
        return f"On the wire, the field is {100 * fraction:.0f} % of that over perfect ground."

    controls: dict[str, Control] = {
        "n": Choice("mode n", [0, 1, 2, 3]),
        "frequency": megahertz(0.1, 30, log=True),
        "height": Number("height d/b", "", 0.1, 2),
    }
    settings = {"n": 0, "frequency": 1e6, "height": 0.25, "sigma": 5, "epsilon": 15}
    return Panel(controls | SOIL, settings, draw)


def integrand() -> AnyWidget:
    """§III: the integrand of (53) along the real axis, and along the contour that avoids τ = 1."""

    def draw(canvas: Canvas, n: int, height: float, sigma: float, epsilon: float) -> str:
        loop = paper_loop(height)
        ground = Ground(sigma, epsilon)
        f = 10e6
        xi, _ = reflected.contour(loop, ground, f)  # ξ equals τ, since k₀b = 1 to 0.1 %
        real = np.linspace(0.002, min(xi.real.max(), 2 + 3 / height), 1000)
        paths = {"real axis": real, "contour": xi[xi.real <= real[-1]]}
        for box, (title, tau) in zip(canvas.box.columns(), paths.items(), strict=True):
            values = reflected.integrand(loop, ground, f, n, tau)
            parts = {
                "real part": (tau.real, values.real),
                "imaginary part": (tau.real, values.imag),
            }
            plot(canvas, box, Axis("Re τ", 0, real[-1]), "integrand (Ω/m)", parts, title)
        z = reflected.z_n(loop, ground, f, n)
        return f"The integral is z_{n} = {z:.4f} Ω/m, from {xi.size} nodes."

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
        magnitudes = 1e3 * abs(result.terms)
        x = Axis("bounce k", -1, 25)
        y = fit_axis("magnitude of term (mA)", magnitudes, log=True)
        Chart(canvas, right, x, y).curves({"terms": (np.arange(25), magnitudes)}, dots=["terms"])
        verdict = "converges" if result.converges else "diverges, yet (74) still holds"
        return f"|z₁/β₁| = {abs(result.ratio):.3f}: the series {verdict}."

    controls: dict[str, Control] = {
        "ground": Choice("ground", ["perfect ground", "moist earth"]),
        "frequency": megahertz(9, 12),
        "height": Number("height d/b", "", 0.05, 3),
    }
    return Panel(controls, {"ground": "perfect ground", "frequency": 9.7e6, "height": 0.25}, draw)


def image_loop() -> AnyWidget:
    """§5.2: the reflected field (51), compared with the field of an image at a trial depth."""
    height = 0.25  # d/b
    frequency = 1e6

    def draw(canvas: Canvas, n: int, depth: float, sigma: float) -> str:
        left, right = canvas.box.columns(0.36)
        section = Chart(canvas, left, Axis("x/b", -1.5, 1.5), Axis("z/b", -1.6, 0.6))
        earth = section.place([-1.5, 1.5, 1.5, -1.5], [0, 0, -1.6, -1.6])
        canvas.line(*earth, fill="#B08D57", stroke="none", opacity=0.3)
        with canvas.clipped(section.box):
            for name, z, dashes in [("loop", height, None), ("trial image", -depth, "5 3")]:
                ends = section.place([-1, 1], [z, z])
                canvas.line(*ends, stroke_width=2, stroke_dasharray=dashes)
                canvas.dots(*ends)
                canvas.text(*section.place(0, z + 0.14 * np.sign(z)), name)

        radial = Axis("ρ/b, at the height of the loop", 0, 2.5)
        rho = radial.grid(51)
        place = (PAPER_RADIUS * rho, 0, PAPER_RADIUS * height)
        true = reflected.e_phi(paper_loop(height), Ground(sigma, 15), frequency, {n: 1}, *place)
        # An image at some depth is what a perfect conductor returns for a loop at that height.
        trial = reflected.e_phi(paper_loop(depth), PERFECT_CONDUCTOR, frequency, {n: 1}, *place)
        lines = {
            "plane waves, imaginary part": (rho, np.imag(true)),
            "image, imaginary part": (rho, np.imag(trial)),
            "plane waves, real part": (rho, np.real(true)),
            "image, real part": (rho, np.real(trial)),
        }
        plot(canvas, right, radial, "reflected Eφ for 1 A (V/m)", lines)
        mismatch = np.linalg.norm(trial - true) / np.linalg.norm(true)
        return (
            f"The image's field differs from the reflected field by {100 * mismatch:.0f} % (rms)."
        )

    controls: dict[str, Control] = {
        "n": Choice("mode n", [0, 1, 2, 3]),
        "depth": Number("depth of image / b", "", 0.1, 1.3, log=False),
        "sigma": Number("conductivity", "S/m", 1e-4, 1e7, least=0),
    }
    return Panel(controls, {"n": 0, "depth": 0.6, "sigma": 1e7}, draw)
