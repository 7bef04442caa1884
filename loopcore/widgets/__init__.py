"""Widgets for JupyterLab: a small widget for each idea in the course, and the explorer.

Each function returns a widget, which is displayed if the call is the last line of a cell.
"""

from __future__ import annotations

from anywidget import AnyWidget

from ..export import PathLike
from .app import Explorer
from .course_circuit import gap_width, mode_resonances, poles, pulse
from .course_figures import admittance_curves
from .course_ground import bounces, image_loop, integrand, reflected_field
from .course_waves import evanescent_reflection, plane_waves, reflection, wave_sum

__all__ = [
    "admittance_curves",
    "bounces",
    "evanescent_reflection",
    "explorer",
    "gap_width",
    "image_loop",
    "integrand",
    "mode_resonances",
    "plane_waves",
    "poles",
    "pulse",
    "reflected_field",
    "reflection",
    "wave_sum",
]


def explorer(directory: PathLike = ".", **settings: str | float) -> AnyWidget:
    """Design a loop of your own, with its sweep, current, pattern and fields beside the controls.

    Parameters
    ----------
    directory : str or path-like, default "."
        Where the Save button writes. The folder is created at the first save.
    **settings : str, float or bool
        The opening value of a control: text with its unit, as in `height="30 ft"`, or a number in
        SI units and radians, as in `frequency=3.6e6`. The others come from the `preset`, which is
        "Fig. 4" by default. docs/explorer.md lists every keyword; the usual ones are `shape`,
        `length`, `height`, `tilt`, `frequency`, `soil`, `wire_diameter`, `metal` and `view`.

    Returns
    -------
    widget
        Make it a cell's last line, or pass it to `display`. Its last row shows the call that
        reopens it with the present settings.

    Raises
    ------
    TypeError
        If a keyword names no control.
    ValueError
        If a control cannot take its value. A loop that cannot be solved raises nothing: the widget
        gives the reason in place of the picture.

    Examples
    --------
    >>> from loopcore import widgets
    >>> widgets.explorer(preset="80 m band loop", height="30 ft", frequency=3.6e6)
    <loopcore widget: run this cell for its controls>
    >>> widgets.explorer(wire_diameter=-0.002)
    Traceback (most recent call last):
    ValueError: wire_diameter = -0.002: give a value above zero
    """
    return Explorer(directory, settings)
