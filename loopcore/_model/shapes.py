"""Loops of every kind, alone or in a list, as the solvers and the exports take them."""

from collections.abc import Sequence
from dataclasses import fields
from typing import TypeAlias

import numpy as np

from .checks import require, require_type
from .loop import Loop, TiltedLoop
from .polygon import PolygonLoop
from .records import replace_unchecked
from .types import Array, Reals

AnyLoop: TypeAlias = Loop | TiltedLoop | PolygonLoop
Loops: TypeAlias = AnyLoop | Sequence[AnyLoop]
Shape: TypeAlias = TiltedLoop | PolygonLoop  # what the moment method solves

MAX_LOOPS = 32
OUTLINE_SIDES = 256  # of the polygon that approximates a circle when distances are measured
_TEMPLATE = Loop(1, 0.001, 1)


def listed(loops: Loops) -> list[AnyLoop]:
    """One loop or a list of them, as a new list whose kinds have been checked."""
    if not isinstance(loops, list | tuple):
        require_type("loop", loops, AnyLoop, "a loop, such as Loop(radius, wire_radius, height)")
        return [loops]  # type: ignore[list-item]  # no other kind of sequence passes the check
    require(1 <= len(loops) <= MAX_LOOPS, "len(loop)", len(loops), f"give 1 to {MAX_LOOPS} loops")
    for index, loop in enumerate(loops):
        require_type(f"loop[{index}]", loop, AnyLoop, "a Loop, a TiltedLoop or a PolygonLoop")
    return list(loops)


def as_shapes(loops: Loops) -> tuple[Shape, ...]:
    """One loop or a list of them, as a tuple in which a horizontal `Loop` is a `TiltedLoop`."""
    return tuple(_untilted(loop) if isinstance(loop, Loop) else loop for loop in listed(loops))


def _untilted(loop: Loop) -> TiltedLoop:
    same = {field.name: getattr(loop, field.name) for field in fields(loop)}
    return TiltedLoop(tilt=0.0, **same)


def is_horizontal_circle(loop: Shape) -> bool:
    """Whether a loop is a circle with no tilt, apart from rounding."""
    if isinstance(loop, PolygonLoop):
        return False
    return bool(loop.height - loop.lowest <= 1e-9 * loop.lowest)


def unchecked_loop(radius: float, wire_radius: float, height: Reals) -> Loop:
    """A bare, lossless circle (m) for the solvers' own use, without the checks of `Loop`."""
    return replace_unchecked(_TEMPLATE, radius=radius, wire_radius=wire_radius, height=height)


def level_twin(loop: Shape) -> Loop:
    """The horizontal circle with this loop's wire and length, at the height of its lowest point."""
    return replace_unchecked(
        _TEMPLATE,
        radius=loop.perimeter / (2 * np.pi),
        wire_radius=loop.wire_radius,
        height=loop.lowest,
        wire_conductivity=loop.wire_conductivity,
        insulation=loop.insulation,
    )


def outline(loop: AnyLoop) -> Array:
    """A closed path of straight sides along the wire, as [corner, xyz] in metres."""
    if isinstance(loop, PolygonLoop):
        return loop.path
    return loop.points(np.linspace(0, 2 * np.pi, OUTLINE_SIDES + 1)).T
