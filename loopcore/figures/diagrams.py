"""Figs. 1-3: drawings of the geometry, made from the paper's description of them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from .._model.types import Array
from ..plots import COLOURS

BLUE, RED, GREEN = COLOURS[:3]
EARTH_TOP = "#EBDFC9"
EARTH_FRONT = "#D2BF9B"
EARTH_SIDE = "#C4AF87"
HEIGHT = 1.15  # of the loop, whose radius is 1


def _project(point: Any) -> Array:
    """Project (x, y, z) onto the page, with y to the right, z up, x towards the reader."""
    x, y, z = np.broadcast_arrays(*point)
    return np.array([y - 0.42 * x, z - 0.33 * x])


def _text(ax: Axes, point: Any, text: str, colour: str = "black", size: float = 12) -> None:
    x, y = _project(point)
    ax.text(x, y, text, color=colour, fontsize=size, ha="center", va="center")


def _arrow(
    ax: Axes, start: Any, stop: Any, colour: str = "black", heads: str = "-|>", name: str = ""
) -> None:
    width = 0.9 if colour == "black" else 1.8
    style = {"arrowstyle": heads, "color": colour, "lw": width, "shrinkA": 0, "shrinkB": 0}
    ax.annotate(
        "", tuple(_project(stop)), tuple(_project(start)), arrowprops=style, gid=name or None
    )


def _ring(radius: Any, phi: Any, z: float = HEIGHT) -> tuple[Any, Any, float]:
    return radius * np.cos(phi), radius * np.sin(phi), z


def _axes_and_earth(ax: Axes, *, earth: bool) -> None:
    """The coordinate axes and, if wanted, the half-space under them."""
    if earth:
        top = _project(([1.5, 1.5, -1.3, -1.3], [-1.5, 1.9, 1.9, -1.5], 0)).T
        front = _project((1.5, [-1.5, 1.9, 1.9, -1.5], [0, 0, -0.35, -0.35])).T
        side = _project(([1.5, -1.3, -1.3, 1.5], 1.9, [0, 0, -0.35, -0.35])).T
        for face, colour in [(top, EARTH_TOP), (front, EARTH_FRONT), (side, EARTH_SIDE)]:
            ax.add_patch(Polygon(face, color=colour, linewidth=0))
        _text(ax, (1.5, 0.2, -0.18), r"earth, $z \leq 0$:  $\sigma,\ \epsilon,\ \mu$", size=11)
    for name, tip in [("x", (1.15, 0, 0)), ("y", (0, 1.6, 0)), ("z", (0, 0, 1.9))]:
        _arrow(ax, (0, 0, 0), tip)
        _text(ax, np.multiply(tip, 1.07) - (0, 0.08 * (name == "x"), 0), f"${name}$")
    ax.set(xlim=(-2.2, 2.55), ylim=(-0.9, 2.15), aspect="equal")
    ax.set_axis_off()


def _marked_loop(ax: Axes, width: float) -> None:
    """The loop, with its radius and height marked."""
    ax.plot(*_project(_ring(1, np.linspace(0, 2 * np.pi, 200))), color=BLUE, linewidth=width)
    _arrow(ax, (0, 0, HEIGHT), (0, -1, HEIGHT))
    _text(ax, (0, -0.6, HEIGHT - 0.14), "$b$")
    ax.plot(*_project((0, [1.12, 1.42], HEIGHT)), color="black", linewidth=0.6)
    _arrow(ax, (0, 1.32, 0), (0, 1.32, HEIGHT), heads="<|-|>")
    _text(ax, (0, 1.44, HEIGHT / 2), "$d$")


def draw_geometry(figure: Figure) -> None:
    """Fig. 1: a thin loop over a homogeneous half-space."""
    ax = figure.subplots()
    _axes_and_earth(ax, earth=True)
    _marked_loop(ax, 5)
    ax.plot(*_project(([0, 1], 0, HEIGHT)), color="black", linewidth=0.7, linestyle="--")
    ax.plot(*_project(_ring(np.array([0, 1]), 1.15)), color="black", linewidth=0.7, linestyle="--")
    ax.plot(*_project(_ring(0.24, np.linspace(0, 1.15))), color="black", linewidth=0.7)
    _text(ax, _ring(0.6, 0.7), r"$\phi$")
    _text(ax, (0, -1.35, 1.85), r"free space:  $\epsilon_0,\ \mu_0$", size=11)
    ax.add_patch(Circle((1.9, 1.78), 0.13, color=BLUE))
    ax.plot([1.12, 1.76], [1.4, 1.72], color="black", linewidth=0.6, linestyle=":")
    _arrow(ax, (0, 2.14, 1.65), (0, 2.14, 1.91), heads="|-|,widthA=0.25,widthB=0.25")
    _text(ax, (0, 2.31, 1.78), "$2a$")
    _text(ax, (0, 1.95, 2.05), "wire, enlarged", size=9)


def _ray(ax: Axes, start: Any, stop: Any, colour: str) -> None:
    """A plane wave's direction of travel, with three of its wavefronts."""
    _arrow(ax, start, stop, colour)
    along = np.subtract(stop, start)
    wavefront = 0.11 * np.cross((1, 0, 0), along) / np.linalg.norm(along)
    for middle in start + np.outer([0.35, 0.47, 0.59], along):
        ax.plot(
            *_project(np.transpose([middle - wavefront, middle + wavefront])),
            color=colour,
            linewidth=0.9,
        )


def draw_filament(figure: Figure) -> None:
    """Fig. 2: a current filament (a) in free space and (b) over the half-space."""
    key = r"$\mathbf{n}_%d$: path of a wave of the %s field $\mathbf{E}^{(%s)}, \mathbf{H}^{(%s)}$"
    for ax, earth in zip(figure.subplots(1, 2), (False, True), strict=True):
        _axes_and_earth(ax, earth=earth)
        _marked_loop(ax, 1.6)
        _arrow(ax, _ring(1, 0.8), _ring(1, 0.95), BLUE)
        _text(ax, _ring(1.7, 0.76), r"$I(\phi)$", BLUE)
        _ray(ax, (0, -0.88, 0.72), (0, -1.26, 0.02), RED)
        _text(ax, (0, -0.78, 0.52), r"$\mathbf{n}_0$", RED)
        _text(ax, (0, 0.1, -1.08), key % (0, "loop's own", "i", "i"), RED, 10)
        if earth:
            _ray(ax, (0, -1.28, 0.02), (0, -1.7, 0.8), GREEN)
            _text(ax, (0, -1.85, 0.5), r"$\mathbf{n}_2$", GREEN)
            _text(ax, (0, 0.1, -1.36), key % (2, "reflected", "r", "r"), GREEN, 10)
        ax.set(ylim=(-1.5, 2.15), title="(b) over the earth" if earth else "(a) in free space")


def _towards_reader(ax: Axes, point: Any, colour: str) -> None:
    """The head of an arrow that comes out of the page."""
    ax.plot(*_project(point), "o", color=colour, markerfacecolor="white", markersize=11, zorder=4)
    ax.plot(*_project(point), "o", color=colour, markersize=3, zorder=4)


def _plane_of_incidence(ax: Axes, theta: float) -> None:
    """The earth and the frame. With a₂ to the right and a_z up, a₁ points out of the page."""
    ax.fill_between([-2, 2], -0.5, 0, color=EARTH_TOP, linewidth=0)
    _text(ax, (0, -1.45, -0.25), "earth", size=11)
    for name, tip, place in [("z", (0, 0, 1.3), (0, 0, 1.45)), ("2", (0, 1.3, 0), (0, 1.3, -0.2))]:
        _arrow(ax, (0, 0, 0), tip)
        _text(ax, place, rf"$\mathbf{{a}}_{name}$")
    _towards_reader(ax, (0, 0, 0), "black")
    _text(ax, (0, 0, -0.25), r"$\mathbf{a}_1$")
    angle = np.linspace(0, theta)
    ax.plot(0.5 * np.sin(angle), 0.5 * np.cos(angle), color="black", linewidth=0.7)
    _text(ax, (0, 0.24, 0.63), r"$\theta$")
    ax.set(xlim=(-2, 2), ylim=(-0.5, 2.05), aspect="equal")
    ax.set_axis_off()


def draw_local_frame(figure: Figure) -> None:
    """Fig. 3: the frame a₁, a₂, a_z, and the two parts of a wave that travels along −a₂."""
    theta = np.radians(42)
    falling, rising = (np.array([0, -np.sin(theta), z * np.cos(theta)]) for z in (-1, 1))
    waves = [("0", falling, -1, RED), ("2", rising, 1, GREEN)]
    parts = [("(a) the ⊥ wave", "E", "H", 1), ("(b) the ∥ wave", "H", "E", -1)]
    for ax, (title, across, within, sign) in zip(figure.subplots(1, 2), parts, strict=True):
        _plane_of_incidence(ax, theta)
        for index, n, side, colour in waves:
            place = 1.55 * side * n
            _arrow(ax, place, place + 0.55 * n, colour, name=f"n{index}")
            ax.plot(*_project(np.outer(place, [0, 1])), color=colour, linewidth=0.8, linestyle="--")
            _text(ax, place + 0.55 * n + (0, 0.2 * side, 0.12), rf"$\mathbf{{n}}_{index}$", colour)
            field = sign * np.cross(n, (1, 0, 0))  # (26)-(27) and (38)-(39)
            _arrow(ax, place, place + 0.5 * field, colour, name=within + index)
            _text(ax, place + 0.7 * field, rf"$\mathbf{{{within}}}_{{{index}\parallel}}$", colour)
            _towards_reader(ax, place, colour)
            _text(ax, place - 0.33 * field, rf"$\mathbf{{{across}}}_{{{index}\perp}}$", colour)
        ax.set_title(title)
    caption = r"The page is the plane of incidence, and ⊙ points out of it. $\tau = \sin\theta$."
    figure.supxlabel(caption, size=10)
