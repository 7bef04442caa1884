"""The course's widgets on plane waves: the spectrum of the loop, and its reflection."""

from __future__ import annotations

from functools import cache

import numpy as np
from anywidget import AnyWidget

from .. import fresnel, paper, solve, spectrum
from .._model.loop import Loop
from .._model.media import FREE_SPACE, Ground, angular, complex_permittivity, wavenumber
from .._model.types import Array
from ..figures import PAPER_RADIUS, paper_loop
from .canvas import Canvas
from .charts import Axis, plot, plot_map
from .controls import Choice, Control, Number
from .course_controls import MOIST, SOIL, megahertz
from .panel import Panel

FREQUENCY = 10e6  # Hz, for the widgets that have no control for it
HEIGHT = 0.25 * PAPER_RADIUS  # m, that of the loop in the paper's Fig. 4


def plane_waves() -> AnyWidget:
    """§II: the spectrum of one mode of current, at the loop and at a depth below it."""

    def draw(canvas: Canvas, n: int, frequency: float, depth: float) -> None:
        loop = paper_loop(depth / PAPER_RADIUS)
        left, right = canvas.box.columns(0.34)
        l = Axis("l", -6, 6)
        m = Axis("m", -6, 6)
        tau = np.linspace(0.005, 6, 300)
        p, q = spectrum.by_series(loop, frequency, {n: 1}, l.grid(70), m.grid(70)[:, None])
        magnitude = 1e3 * np.hypot(abs(p), abs(q))
        scale = Axis("magnitude of (P, Q) (mA/m)", 0, magnitude.max())
        plot_map(canvas, left, l, m, scale, magnitude)
        lines = {}
        for label, z in [("just below the loop", depth * (1 - 1e-9)), (f"{depth:g} m below", 0)]:
            h = spectrum.amplitudes(loop, frequency, {n: 1}, tau, 0, z)[1]
            lines[label] = tau, 1e3 * np.linalg.norm(h[:2], axis=0)
        plot(canvas, right, Axis("τ (evanescent beyond 1)", 0, 6), "horizontal H (mA/m)", lines)

    controls: dict[str, Control] = {
        "n": Choice("mode n", [0, 1, 2, 3, 5]),
        "frequency": megahertz(1, 40),
        "depth": Number("depth", "m", 0.1, 30),
    }
    return Panel(controls, {"n": 1, "frequency": 10e6, "depth": 1.2}, draw)


def _partial_field(loop: Loop, n: int, tau_max: float, x: Array, z: Array) -> Array:
    """H[component, z, x] in A/m in the plane y = 0: (2) for 1 A of mode n, up to τ = tau_max."""
    k0 = wavenumber(FREQUENCY)
    phase_range = k0 * (abs(x).max() + loop.radius) * tau_max  # sets the number of nodes needed
    count = 20 + int(phase_range)

    # Since τ dτ = −s ds, integrating over s removes the singular factor 1/s.
    s_end = fresnel.cosine(tau_max)
    s, ds = paper.path_rule(np.array([1, 0, s_end] if tau_max > 1 else [1, s_end]), count // 2)
    tau = np.sqrt(1 - s**2).real
    psi, d_psi = np.linspace(0, 2 * np.pi, count, endpoint=False, retstep=True)
    l = np.outer(np.cos(psi), tau).ravel()
    m = np.outer(np.sin(psi), tau).ravel()
    weights = np.tile(-s * ds * d_psi, count)

    _, h = spectrum.amplitudes(loop, FREQUENCY, {n: 1}, l, m, z[:, None])
    return (h * weights) @ np.exp(1j * k0 * np.outer(l, x))


def wave_sum() -> AnyWidget:
    """§II: the magnetic field of one mode, built up from the plane waves below a chosen τ."""
    loop = paper_loop(HEIGHT / PAPER_RADIUS)
    across = Axis("x (m)", -9, 9)
    height = Axis("z (m)", 0, 2 * HEIGHT)
    x = across.grid(121)
    z = height.grid(20)  # an even count, which avoids the plane of the loop

    @cache
    def complete_field(n: int) -> Array:
        """H at z = 0 for 1 A of mode n, from the solver, which integrates along the wire."""
        solution = solve(loop, FREE_SPACE, FREQUENCY, lambda phi: np.exp(1j * n * phi))
        return solution.field(x, 0, 0)[1] / solution.current(0)

    def draw(canvas: Canvas, tau_max: float, n: int) -> str:
        partial = _partial_field(loop, n, tau_max, x, z)
        complete = complete_field(n)

        left, right = canvas.box.columns(0.55)
        magnitude = 1e3 * np.linalg.norm(partial, axis=0)
        scale = Axis("|H| (mA/m) for 1 A; the dots mark the wire", 0, max(200, magnitude.max()))
        chart = plot_map(canvas, left, across, height, scale, magnitude)
        canvas.dots(*chart.place([-PAPER_RADIUS, PAPER_RADIUS], HEIGHT), radius=2.5)
        lines = {
            f"waves with τ < {tau_max:g}": (x, magnitude[0]),
            "all waves": (x, 1e3 * np.linalg.norm(complete, axis=0)),
        }
        title = f"at z = 0, which is {HEIGHT:.1f} m below the loop"
        plot(canvas, right, across, Axis("|H| (mA/m)", 0, 200), lines, title)

        error = np.linalg.norm(partial[:, 0] - complete) / np.linalg.norm(complete)
        return f"At z = 0, the RMS error of this sum is {100 * error:.1f} %."

    controls: dict[str, Control] = {
        "tau_max": Number("largest τ", "", 0.3, 30, least=0.01, most=50),
        "n": Choice("mode n", [0, 1, 2, 4]),
    }
    return Panel(controls, {"tau_max": 5, "n": 0}, draw)


def reflection() -> AnyWidget:
    """§III: R⊥ and R∥ against the angle of incidence."""

    def draw(canvas: Canvas, sigma: float, epsilon: float, frequency: float) -> str:
        degrees = np.r_[np.arange(0, 800, 2), 800:900] / 10
        tau = np.sin(np.radians(degrees))
        both = fresnel.reflection_coefficients(Ground(sigma, epsilon), frequency, tau)
        named = dict(zip(("R⊥", "R∥"), both, strict=True))
        left, right = canvas.box.columns()
        angle = Axis("angle of incidence (degrees)", 0, 90, step=15)
        magnitudes = {name: (degrees, abs(r)) for name, r in named.items()}
        plot(canvas, left, angle, Axis("magnitude (ratio)", 0, 1.02), magnitudes)
        phases = {name: (degrees, np.degrees(np.unwrap(np.angle(r)))) for name, r in named.items()}
        plot(canvas, right, angle, "phase (degrees)", phases)
        tm = abs(named["R∥"])
        return f"The minimum of |R∥| is {tm.min():.2f}, at {degrees[tm.argmin()]:.1f}°."

    return Panel(SOIL | {"frequency": megahertz(0.1, 100, True)}, MOIST | {"frequency": 1e7}, draw)


def evanescent_reflection() -> AnyWidget:
    """§III: R⊥ and R∥ beyond τ = 1, and the horizontal electric field of one reflected wave."""
    height = Axis("z (m); the earth is shaded", -HEIGHT, HEIGHT)
    z = height.grid(121)
    k0 = wavenumber(FREQUENCY)

    def draw(canvas: Canvas, tau: float, sigma: float, epsilon: float) -> str:
        ground = Ground(sigma, epsilon)
        left, right = canvas.box.columns()
        axis = Axis("τ (evanescent beyond 1)", 0.3, 20, log=True)
        grid = np.union1d(axis.grid(300), np.linspace(0.9, 1.1, 201))  # R∥ varies fast near 1
        te, tm = np.abs(fresnel.reflection_coefficients(ground, FREQUENCY, grid))
        lines = {"TE": (grid, te), "TM": (grid, tm)}
        scale = Axis("magnitude (ratio)", 0, max(1.25, 1.05 * tm.max()))
        plot(canvas, left, axis, scale, lines, "reflection coefficients").guide(x=tau)

        R_perp, R_par = fresnel.reflection_coefficients(ground, FREQUENCY, tau)
        s = fresnel.cosine(tau)
        s_1 = paper.cosine(tau, complex_permittivity(ground, angular(FREQUENCY)))
        air = np.maximum(z, 0)
        incident = np.exp(-1j * k0 * s * (HEIGHT - air))
        mirrored = np.exp(-1j * k0 * s * (HEIGHT + air))
        transmission = np.exp(1j * k0 * s_1 * np.minimum(z, 0))
        # R∥ is a ratio of H, so the TM wave's horizontal E is reflected with −R∥.
        fields = {
            "TE": (incident + R_perp * mirrored) * transmission,
            "TM": (incident - R_par * mirrored) * transmission,
            "free space": np.exp(-1j * k0 * s * (HEIGHT - z)),
        }
        lines = {label: (abs(field), z) for label, field in fields.items()}
        largest = max(abs(field).max() for field in fields.values())
        strength = Axis("horizontal |E| (V/m)", 0, 1.1 * largest)
        title = "a wave that leaves the loop with 1 V/m"
        _, earth = plot(canvas, right, strength, height, lines, title).box.rows()
        canvas.add("rect", opacity=0.1, **earth.attributes())
        return f"At τ = {tau:g}, |R⊥| = {abs(R_perp):.3f} and |R∥| = {abs(R_par):.3f}."

    controls: dict[str, Control] = {"tau": Number("τ", "", 0.3, 20, least=0, most=1000)}
    return Panel(controls | SOIL, MOIST | {"tau": 2}, draw)
