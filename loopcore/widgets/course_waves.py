"""The course's widgets on plane waves: the spectrum of the loop, and its reflection."""

from __future__ import annotations

import numpy as np
from anywidget import AnyWidget

from .. import fresnel, spectrum
from .._model.media import Ground
from ..figures import PAPER_RADIUS, paper_loop
from .canvas import Canvas
from .charts import Axis, plot, plot_map
from .controls import Choice, Control, Number
from .course_controls import MOIST, SOIL, megahertz
from .panel import Panel


def plane_waves() -> AnyWidget:
    """§II: the spectrum of one mode of current, and what is left of it a distance below."""

    def draw(canvas: Canvas, n: int, frequency: float, depth: float) -> None:
        loop = paper_loop(depth / PAPER_RADIUS)
        left, right = canvas.box.columns(0.34)
        l = Axis("l", -6, 6)
        m = Axis("m", -6, 6)
        tau = np.linspace(0.005, 6, 300)
        p, q = spectrum.by_series(loop, frequency, {n: 1}, l.grid(70), m.grid(70)[:, None])
        size = 1e3 * np.hypot(abs(p), abs(q))
        plot_map(canvas, left, l, m, Axis("size of (P, Q) (mA/m)", 0, size.max()), size)
        lines = {}
        for label, z in [("just under the loop", depth * (1 - 1e-9)), (f"{depth:g} m below", 0)]:
            h = spectrum.amplitudes(loop, frequency, {n: 1}, tau, 0, z)[1]
            lines[label] = tau, 1e3 * np.linalg.norm(h[:2], axis=0)
        plot(canvas, right, Axis("τ (evanescent beyond 1)", 0, 6), "horizontal H (mA/m)", lines)

    controls: dict[str, Control] = {
        "n": Choice("mode n", [0, 1, 2, 3, 5]),
        "frequency": megahertz(1, 40),
        "depth": Number("depth", "m", 0.1, 30),
    }
    return Panel(controls, {"n": 1, "frequency": 10e6, "depth": 1.2}, draw)


def reflection() -> AnyWidget:
    """§III: R⊥ and R∥ against the angle of incidence."""

    def draw(canvas: Canvas, sigma: float, epsilon: float, frequency: float) -> str:
        degrees = np.r_[np.arange(0, 800, 2), 800:900] / 10
        tau = np.sin(np.radians(degrees))
        both = fresnel.reflection_coefficients(Ground(sigma, epsilon), frequency, tau)
        named = dict(zip(("R⊥", "R∥"), both, strict=True))
        left, right = canvas.box.columns()
        angle = Axis("angle of incidence (degrees)", 0, 90, step=15)
        sizes = {name: (degrees, abs(r)) for name, r in named.items()}
        plot(canvas, left, angle, Axis("magnitude (ratio)", 0, 1.02), sizes)
        phases = {name: (degrees, np.degrees(np.unwrap(np.angle(r)))) for name, r in named.items()}
        plot(canvas, right, angle, "phase (degrees)", phases)
        return f"|R∥| is least, {abs(both[1]).min():.2f}, at {degrees[abs(both[1]).argmin()]:.1f}°."

    return Panel(SOIL | {"frequency": megahertz(0.1, 100, True)}, MOIST | {"frequency": 1e7}, draw)
