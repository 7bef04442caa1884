"""The first arrival of a plane wavefront, by geometrical optics.

A wave that comes from the direction (θ, φ) and passes the origin at t = 0 reaches (x, y, z) at

    t = −(sin θ (x cos φ + y sin φ) + z √(n² − sin² θ)) / c,

where c is its speed above the ground. By Snell's law n is 1 there, and below the surface it is the
ground's relative index. Each output counts its time from this arrival, which makes it causal.
"""

import numpy as np

from ..._model.checks import require
from ..._model.drives import Gap, PlaneWave
from ..._model.types import Array
from ..._model.wire import DEFAULT_GAP
from .configuration import OUTLINE_ANGLES, Configuration


def refuse_past_critical_angle(case: Configuration) -> None:
    """Raise a ValueError for a plane wave that is totally reflected, and so has no wavefront."""
    if isinstance(case.source, PlaneWave):
        theta = case.source.theta
        index_squared = np.min([abs(epsilon * mu) for epsilon, mu in case.wavefront_earth.media])
        hint = "past the critical angle a plane pulse has no first arrival; come from higher up"
        require(np.sin(theta) ** 2 <= index_squared, "theta", theta, hint)


def first_arrival(case: Configuration, phi: Array, on: int, load: int | None) -> Array:
    """The time (s) before which nothing reaches loop `on` at each `phi`, or else its `load`."""
    wave = case.source
    if isinstance(wave, Gap):
        return np.zeros(phi.size)

    if _wire_outruns_wave(case):
        # Count from when any part is struck, which may lie between two points of the outline.
        between_points = max(case.radii) * OUTLINE_ANGLES[1] / case.speed
        earliest = _wavefront_time(case, wave, case.outline).min()
        return np.full(phi.size, earliest - between_points)

    loop = case.loops[on]
    if load is None:
        return _wavefront_time(case, wave, loop.points(phi))

    gap = loop.loads[load]
    centre = loop.points(np.full(phi.size, gap.phi))
    width = gap.width or DEFAULT_GAP * loop.wire_radius
    return _wavefront_time(case, wave, centre) - width / case.speed  # an edge is struck first


def _wire_outruns_wave(case: Configuration) -> bool:
    """Whether a sheath is less dense than the medium, so that it guides a faster wave."""
    index_squared = case.wavefront_earth.kb.real**2
    sheaths = [loop.insulation for loop in case.loops if loop.insulation]
    return any(sheath.permittivity < index_squared for sheath in sheaths)


def _wavefront_time(case: Configuration, wave: PlaneWave, points: Array) -> Array:
    """When the wavefront passes points[xyz, point], in seconds."""
    x, y, z = points
    earth = case.wavefront_earth
    index_squared = abs(earth.epsilon * earth.mu) if case.buried else 1
    horizontal = np.sin(wave.theta) * (x * np.cos(wave.phi) + y * np.sin(wave.phi))
    vertical = np.sqrt(index_squared - np.sin(wave.theta) ** 2) * z
    return -(horizontal + vertical) / case.speed
