"""The course's widgets on the loop as a circuit: its modes, its feed and its transients."""

from __future__ import annotations

import numpy as np
from anywidget import AnyWidget

from .. import solve, transient
from .._model.drives import Gap, PlaneWave
from .._model.media import Ground
from .._model.pulses import BELL_LABS_PULSE, IEC_PULSE
from ..figures import PAPER_GROUNDS, PAPER_RADIUS, paper_loop
from .canvas import Canvas
from .charts import Axis, plot
from .controls import Choice, Control, Number
from .course_controls import MOIST, SOIL, megahertz
from .panel import Panel


def gap_width() -> AnyWidget:
    """§4.2: what the width of the feed gap changes, and what it leaves alone."""

    def draw(canvas: Canvas, width: float, frequency: float) -> str:
        solution = solve(paper_loop(0.25), PAPER_GROUNDS["moist earth"], frequency, Gap(width))
        angle = Axis("φ (degrees)", 0.003, 180, log=True)
        degrees = angle.grid(120)
        edge = np.degrees(width / 2 / PAPER_RADIUS)
        current = 1e3 * solution.current(np.radians(degrees))
        parts = {"in phase": current.real, "in quadrature": current.imag}
        for box, (name, values) in zip(canvas.box.columns(), parts.items(), strict=True):
            chart = plot(canvas, box, angle, f"current {name} (mA/V)", {"": (degrees, values)})
            gap = chart.box._replace(width=chart.box.width * max(0, float(angle.share(edge))))
            canvas.add("rect", opacity=0.12, **gap.attributes())
        y = 1e3 * solution.admittance
        return f"G = {y.real:.5f} mS and B = {y.imag:.5f} mS. The gap is shaded."

    controls = {"width": Number("gap width", "m", 0.001, 3), "frequency": megahertz(3, 13)}
    return Panel(controls, {"width": 0.4, "frequency": 5e6}, draw)


def pulse() -> AnyWidget:
    """Beyond the paper: the current that a high-altitude pulse drives in the paper's loop."""
    pulses = {"Bell Labs": BELL_LABS_PULSE, "IEC 61000-2-9": IEC_PULSE}

    def draw(
        canvas: Canvas, shape: str, theta: float, height: float, sigma: float, epsilon: float
    ) -> str:
        axis = Axis("time (ns)", -50, 300)
        left, right = canvas.box.columns()
        ns = axis.grid(701)
        loop = paper_loop(height / PAPER_RADIUS)
        wave = PlaneWave(theta)
        current = transient(loop, Ground(sigma, epsilon), wave, pulses[shape], ns / 1e9)
        plot(canvas, left, axis, "incident field (kV/m)", {"": (ns, pulses[shape](ns / 1e9) / 1e3)})
        plot(canvas, right, axis, "current at φ = 0 (A)", {"": (ns, current)})
        return f"The peak current is {abs(current).max():.0f} A."

    controls: dict[str, Control] = {
        "shape": Choice("pulse", list(pulses)),
        "theta": Number("from zenith", "°", 0, np.radians(89), log=False, least=0, most=np.pi / 2),
        "height": Number("height", "m", 0.2, 10),
    }
    settings = {"shape": "Bell Labs", "theta": np.pi / 4, "height": 1.194}
    return Panel(controls | SOIL, MOIST | settings, draw)
