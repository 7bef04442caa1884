"""The view of a loop whose capacitor is tuned afresh at each frequency."""

import numpy as np

from .. import tuning
from .._model.messages import AccuracyWarning, warn
from .._model.types import Array
from ..tuning.antenna import NotTunable
from .cache import cached_with_warnings
from .canvas import Canvas
from .charts import Chart, fit_axis
from .design import Design
from .study import OWN, DesignStudy, ViewTable, columns
from .units import prefixed

TUNED_POINTS = 13  # the curves are nearly straight on these axes, and each point is a search


def tuned_view(canvas: Canvas, study: DesignStudy) -> ViewTable:
    axis = study.frequency_axis("tuned")._replace(log=True)
    x = axis.grid(TUNED_POINTS)
    hertz = x * study.frequency_scale("tuned")
    watts = study.settings["power"]
    headings = [
        "efficiency (%)",
        "matched 2:1 band (kHz)",
        "capacitor's peak (kV)",
        "capacitor (pF)",
    ]

    def measure(design: Design) -> dict[str, Array]:
        untuned = design.without_feeder().but(frequency=0.0, capacitance=0.0)  # for the cache
        values = _tuned_figures(untuned, tuple(hertz), watts)
        return dict(zip(headings, values * [[100], [1e-3], [1e-3], [1e12]], strict=True))

    curves = study.each(measure)
    tunable = np.isfinite(curves[OWN][headings[0]])
    if not tunable.any():
        raise ValueError("no capacitor tunes this loop anywhere in that range; lower it")
    if not tunable.all():
        first = prefixed(hertz[~tunable][0], "Hz", 3)
        warn(f"the curves leave out where no capacitor tunes it, as at {first}", AccuracyWarning)
    boxes = [box for half in canvas.box.columns() for box in half.rows(0.45)]
    for place, (name, box) in enumerate(zip(headings, boxes, strict=True)):
        lines = {label: (x, parts[name]) for label, parts in curves.items()}
        scale = fit_axis(name, *(y for _, y in lines.values()), log=True, least=0.5)
        chart = Chart(canvas, box, axis, scale, bare=place % 2 == 0)
        chart.guide(x=study.settings["frequency"] / study.frequency_scale("tuned"))
        chart.curves(lines)
    everywhere = np.all([np.isfinite(parts[headings[0]]) for parts in curves.values()], axis=0)
    table = {axis.label: x} | columns(curves)
    return lambda: {name: values[everywhere] for name, values in table.items()}


@cached_with_warnings
def _tuned_figures(design: Design, hertz: tuple[float, ...], watts: float) -> Array:
    """Efficiency, bandwidth, volts and farads, as [figure, frequency]; NaN where it won't tune."""
    values = np.full((4, len(hertz)), np.nan)
    for column, frequency in enumerate(hertz):
        try:
            tuned = design.but(frequency=frequency).tuned()
            width = tuning.bandwidth(*tuned.problem).width
        except NotTunable:
            continue
        solution = tuned.solution()
        volts = tuned.capacitor_volts(solution, watts)
        values[:, column] = solution.efficiency, width, volts, tuned.capacitance
    return values
