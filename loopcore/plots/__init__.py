"""Routine plots in one colour-blind-safe style. Each function draws the numbers it is given.

A curve whose label names a ground ("free space", "perfect ground" or a key of `GROUNDS`) always
has that ground's colour.
"""

from .animation import animate
from .graphs import colour_map, complex_plane, curves, pattern, residuals, shares
from .style import COLOURS as COLOURS
from .style import GROUND_COLOURS as GROUND_COLOURS
from .style import STYLE as STYLE
from .style import panels
from .wires import wires

__all__ = [
    "animate",
    "colour_map",
    "complex_plane",
    "curves",
    "panels",
    "pattern",
    "residuals",
    "shares",
    "wires",
]
