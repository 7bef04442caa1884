"""The course's widgets on the loop as a circuit: its modes, its feed and its transients."""

from __future__ import annotations

import numpy as np
from anywidget import AnyWidget

from .. import C_0, admittance, beta_n, natural_frequencies, solve, transient
from .._model.drives import Gap, PlaneWave
from .._model.loop import Loop
from .._model.media import FREE_SPACE, PERFECT_CONDUCTOR, Ground
from .._model.pulses import BELL_LABS_PULSE, IEC_PULSE
from ..figures import PAPER_GROUNDS, PAPER_RADIUS, paper_loop
from .canvas import Canvas
from .charts import Axis, Chart, plot
from .controls import Choice, Control, Number
from .course_controls import MOIST, SOIL, megahertz
from .panel import Panel


def mode_resonances() -> AnyWidget:
    """§4.1: the reactance and the current of each low mode of a loop in free space."""
    modes = np.arange(4)
    axis = Axis("k₀b", 0.1, 3.6)
    sweep = axis.grid(351)

    def draw(canvas: Canvas, kb: float, thickness: float) -> str:
        loop = Loop(1, thickness, 1)  # the impedances depend only on k₀b and a/b
        frequency = np.append(sweep, kb) * C_0 / (2 * np.pi)
        table = 4 * np.pi**2 * beta_n(loop, frequency, modes[:, None])
        swept = table[:, :-1]
        chosen = table[:, -1]

        charts = [
            (Axis("reactance (kΩ)", -10, 10), swept.imag / 1e3),
            (Axis("current for 1 V (mA)", 0, 5), 1e3 / abs(swept)),
        ]
        for box, (y, values) in zip(canvas.box.columns(), charts, strict=True):
            lines = {f"mode {n}": (sweep, values[n]) for n in modes}
            plot(canvas, box, axis, y, lines).guide(x=kb)

        n = abs(chosen).argmin()
        return (
            f"At k₀b = {kb:.3g}, mode {n} carries the most current, {1e3 / abs(chosen[n]):.2f} mA. "
            f"Its resistance is {chosen[n].real:.3g} Ω and its reactance is {chosen[n].imag:.0f} Ω."
        )

    controls = {
        "kb": Number("k₀b", "", axis.low, axis.high, log=False, least=axis.low, most=axis.high),
        "thickness": Number("wire radius a/b", "", 1e-6, 0.02, most=0.02),
    }
    return Panel(controls, {"kb": 1.0, "thickness": 0.002}, draw)


def gap_width() -> AnyWidget:
    """§4.2: the effect of the feed gap's width on the current and the admittance."""

    def draw(canvas: Canvas, width: float, frequency: float) -> str:
        loop = paper_loop(0.25)
        earth = PAPER_GROUNDS["moist earth"]
        solution = solve(loop, earth, frequency, Gap(width))
        reference = solve(loop, earth, frequency, Gap(1.0))
        angle = Axis("φ (degrees)", 0.003, 180, log=True)
        degrees = angle.grid(120)
        currents = {
            "your gap": 1e3 * solution.current(np.radians(degrees)),
            "a gap of 1 m": 1e3 * reference.current(np.radians(degrees)),
        }

        edge = np.degrees(width / 2 / PAPER_RADIUS)
        parts = {"in phase": np.real, "in quadrature": np.imag}
        for box, (name, part) in zip(canvas.box.columns(), parts.items(), strict=True):
            lines = {label: (degrees, part(current)) for label, current in currents.items()}
            chart = plot(canvas, box, angle, f"current {name} (mA/V)", lines)
            gap = chart.box._replace(width=chart.box.width * max(0, float(angle.share(edge))))
            canvas.add("rect", opacity=0.12, **gap.attributes())
        y = 1e3 * solution.admittance
        return f"G = {y.real:.5f} mS and B = {y.imag:.5f} mS. Your gap is shaded."

    controls = {"width": Number("gap width", "m", 0.001, 3), "frequency": megahertz(3, 13)}
    return Panel(controls, {"width": 0.4, "frequency": 5e6}, draw)


def poles() -> AnyWidget:
    """Beyond the paper: the natural frequencies of the paper's loop, and its conductance."""
    modes = [1, 2, 3]
    axis = Axis("Re f (MHz)", 5, 35)
    megahertz_grid = axis.grid(301)

    def draw(canvas: Canvas, height: float, sigma: float, epsilon: float) -> str:
        loop = paper_loop(height)
        soil = Ground(sigma, epsilon)
        grounds = {"your soil": soil, "free space": FREE_SPACE, "conductor": PERFECT_CONDUCTOR}
        found = {name: natural_frequencies(loop, g, modes) / 1e6 for name, g in grounds.items()}

        left, right = canvas.box.columns()
        top = max(2, 1.1 * found["your soil"].imag.max())
        plane = Chart(canvas, left, axis, Axis("Im f (MHz)", -0.1, top))
        plane.curves({name: (f.real, f.imag) for name, f in found.items()}, dots=found)

        conductance = 1e3 * admittance(loop, soil, 1e6 * megahertz_grid).real
        lines = {"your soil": (megahertz_grid, conductance)}
        chart = plot(canvas, right, axis._replace(label="frequency (MHz)"), "G (mS)", lines)
        for f in found["your soil"]:
            chart.guide(x=f.real)

        first = found["your soil"][0]
        return (
            f"Over your soil, mode 1 has f = {first.real:.2f} + {first.imag:.3f}j MHz and "
            f"Q = {first.real / (2 * first.imag):.1f}. The dashed lines mark Re f."
        )

    controls: dict[str, Control] = {
        "height": Number("height d/b", "", 0.03, 5, least=0.01, most=20)
    }
    return Panel(controls | SOIL, MOIST | {"height": 0.25}, draw)


def pulse() -> AnyWidget:
    """Beyond the paper: the current that a high-altitude pulse drives in the paper's loop."""
    pulses = {"Bell Labs": BELL_LABS_PULSE, "IEC 61000-2-9": IEC_PULSE}

    def draw(
        canvas: Canvas,
        shape: str,
        theta: float,
        height: float,
        wire_radius: float,
        sigma: float,
        epsilon: float,
    ) -> str:
        axis = Axis("time (ns)", -50, 300)
        left, right = canvas.box.columns()
        ns = axis.grid(701)
        loop = Loop(PAPER_RADIUS, wire_radius, height)
        wave = PlaneWave(theta)
        current = transient(loop, Ground(sigma, epsilon), wave, pulses[shape], ns / 1e9)
        plot(canvas, left, axis, "incident field (kV/m)", {"": (ns, pulses[shape](ns / 1e9) / 1e3)})
        plot(canvas, right, axis, "current at φ = 0 (A)", {"": (ns, current)})
        return f"The peak current is {abs(current).max():.0f} A."

    controls: dict[str, Control] = {
        "shape": Choice("pulse", list(pulses)),
        "theta": Number("from zenith", "°", 0, np.radians(89), log=False, least=0, most=np.pi / 2),
        "height": Number("height", "m", 0.2, 10),
        "wire_radius": Number("wire radius", "mm", 2e-4, 0.01),
    }
    settings = {"shape": "Bell Labs", "theta": np.pi / 4, "height": 1.194, "wire_radius": 0.00955}
    return Panel(controls | SOIL, MOIST | settings, draw)
