"""The explorer's views, one record each. To add a view, add it to VIEWS."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from . import spot_views, sweep_views
from .bands_view import bands_view
from .canvas import Canvas
from .measured_view import measured_view
from .study import DesignStudy, ViewTable
from .tuned_view import tuned_view


@dataclass(frozen=True)
class View:
    """A picture, and what the page must offer beside it.

    `draw` gets its curves through `study.each`, which adds the pins, and its axes from
    `study.axis`, by whose labels a click finds its setting. It returns the numbers for a CSV file.
    A view's name is stored in users' notebooks, and so must never change.
    """

    draw: Callable[[Canvas, DesignStudy], ViewTable]
    axes: tuple[str, ...] = ()  # the settings that choose what it sweeps
    options: tuple[str, ...] = ()  # its other controls
    pins: bool = True  # whether it draws pinned loops
    needs: str = ""  # a setting that must not be zero, for its tab to show
    takes_file: bool = False  # whether it offers to read a measurement, and to fit to it


VIEWS = {
    "G and B": View(sweep_views.admittance_view, axes=("sweep",)),
    "R and X": View(sweep_views.impedance_view, axes=("sweep",)),
    "SWR": View(sweep_views.match_view, axes=("sweep",)),
    "current": View(spot_views.current_view),
    "pattern": View(spot_views.pattern_view, options=("elevation",)),
    "near field": View(spot_views.near_field_view, options=("plane", "power"), pins=False),
    "power": View(sweep_views.power_view, axes=("sweep",)),
    "map": View(sweep_views.map_view, axes=("sweep", "second"), pins=False),
    "bands": View(bands_view, pins=False),
    "measured": View(measured_view, options=("frequency_from", "frequency_to"), takes_file=True),
    "tuned": View(tuned_view, options=("tuned_from", "tuned_to", "power"), needs="capacitance"),
}


def swept_names(settings: Mapping[str, Any]) -> list[str]:
    """The quantities along the axes of the present view."""
    return [settings[axis] for axis in VIEWS[settings["view"]].axes]
