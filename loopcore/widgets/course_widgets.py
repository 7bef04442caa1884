"""The small widgets of the course. Each shows one idea, and uses the paper's loop."""

from __future__ import annotations

import numpy as np
from anywidget import AnyWidget

from .. import fresnel, reflected, series, solve, spectrum, transient
from .._model.drives import Gap, PlaneWave
from .._model.media import Ground
from .._model.pulses import BELL_LABS_PULSE, IEC_PULSE
from ..figures import PAPER_GROUNDS, PAPER_RADIUS, paper_loop
from .canvas import Canvas
from .charts import Axis, Chart, fit_axis, plot, plot_map
from .controls import Choice, Control, Number
from .panel import Panel

SOIL: dict[str, Control] = {
    "sigma": Number("conductivity", "S/m", 1e-6, 10, least=0),
    "epsilon": Number("permittivity εᵣ", "", 1, 81, log=False, least=1),
}
MOIST = {"sigma": 5e-3, "epsilon": 15}


def _megahertz(low: float, high: float, log: bool = False) -> Number:
    return Number("frequency", "MHz", 1e6 * low, 1e6 * high, log=log)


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
        "frequency": _megahertz(1, 40),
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

    return Panel(SOIL | {"frequency": _megahertz(0.1, 100, True)}, MOIST | {"frequency": 1e7}, draw)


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
        "frequency": _megahertz(9, 12),
        "height": Number("height d/b", "", 0.05, 3),
    }
    return Panel(controls, {"ground": "perfect ground", "frequency": 9.7e6, "height": 0.25}, draw)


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

    controls = {"width": Number("gap width", "m", 0.001, 3), "frequency": _megahertz(3, 13)}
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
