"""The two views that show one loop across many bands.

The view "bands" is a table with a row for each amateur band. The view "tuned" plots the performance
of a loop whose capacitor is retuned at each frequency.
"""

import numpy as np

from .. import sweeps, tuning
from .._model.media import C_0
from .._model.messages import AccuracyWarning, warn
from .._model.types import Array
from ..tuning.antenna import NotTunable
from .canvas import Canvas
from .charts import Chart, fit_axis
from .design import Design
from .readout import DETUNED_COLUMN, is_off_tune
from .units import decibels, figures, ohms, prefixed, swr_figures
from .view_data import MOST_WAVELENGTHS, OWN, DesignStudy, ViewTable, cached_with_warnings, columns

# A frequency (MHz) inside each band, under its name in metres.
AMATEUR_BANDS = {
    160: 1.85,
    80: 3.6,
    60: 5.36,
    40: 7.1,
    30: 10.12,
    20: 14.2,
    17: 18.1,
    15: 21.2,
    12: 24.94,
    10: 28.5,
}
COLUMN_EDGES = [46, 92, 254, 350, 411, 488, 570, 634]  # pixels, to the right of each
ROW_PITCH = 25


def bands_view(canvas: Canvas, study: DesignStudy) -> ViewTable:
    design = study.design
    highest = MOST_WAVELENGTHS * C_0 / design.length
    bands = {name: mhz for name, mhz in AMATEUR_BANDS.items() if 1e6 * mhz <= highest}
    if not bands:
        raise ValueError(f"the wire is over {MOST_WAVELENGTHS} wavelengths long on every band")
    if len(bands) < len(AMATEUR_BANDS):
        left_out = f"bands on which the wire is over {MOST_WAVELENGTHS} wavelengths are omitted"
        warn(left_out, AccuracyWarning)
    keep_tuned = study.settings["keep_tuned"]
    if design.capacitance and not keep_tuned:
        farads = prefixed(design.capacitance, "F")
        hint = "select “keep tuned” to retune it"
        warn(f"the capacitor stays at {farads} on every band; {hint}", AccuracyWarning)
    rows = {name: _on_band(design, 1e6 * mhz, keep_tuned) for name, mhz in bands.items()}
    bands = {name: mhz for name, mhz in bands.items() if rows[name]}
    if not bands:
        raise ValueError("no capacitor tunes this loop on any band; make it smaller")
    if len(bands) < len(rows):
        warn("bands on which no capacitor tunes the loop are omitted", AccuracyWarning)
    mhz = np.array(list(bands.values()))
    found = np.array([rows[name] for name in bands]).T
    y = found[0]
    efficiency, gain, elevation = found[1:].real
    on_bands = design.but(frequency=1e6 * mhz)
    passed = on_bands.feeder_efficiency(y)
    # With an ideal transformer for the reference, each band has its own.
    at_radio = on_bands.at_radio(y)
    ratio = sweeps.swr(at_radio, study.settings["line"] or (1 / at_radio).real)
    table = {
        "band (m)": np.array(list(bands)),
        "frequency (MHz)": mhz,
        "resistance R (Ω)": (1 / y).real,
        "reactance X (Ω)": (1 / y).imag,
        "SWR at the radio": np.asarray(ratio),
        "line loss (dB)": 10 * np.log10(1 / passed),
        "efficiency (%)": 100 * efficiency,
        "peak gain less line loss (dBi)": 10 * np.log10(gain * passed),
        "elevation (°)": np.degrees(elevation),
    }
    reference = study.reference_in_words
    headings = [
        ["", "", "impedance", "radio's SWR", "line loss", "loop's", "peak gain", "at"],
        ["band", "MHz", "at the loop", reference, "", "efficiency", "less line loss", "elevation"],
    ]
    for row, words in enumerate(headings):
        _table_row(canvas, 14 + 15 * row, words, opacity=0.75, font_size=11)
    detuned = [not keep_tuned and is_off_tune(design, on_band) for on_band in y]
    if design.capacitance:
        table[DETUNED_COLUMN] = np.array(detuned, float)
    for i, name in enumerate(bands):
        down = 54 + ROW_PITCH * i
        mark = "* " if detuned[i] else ""
        cells = [
            f"{name} m",
            figures(mhz[i]),
            ohms(1 / y[i]),
            swr_figures(table["SWR at the radio"][i]),
            f"{table['line loss (dB)'][i]:z.2f} dB",
            mark + (f"{figures(100 * efficiency[i], 3)} %" if efficiency[i] > 1e-4 else "< 0.01 %"),
            f"{mark}{decibels(gain[i] * passed[i])} dBi",
            f"{np.degrees(elevation[i]):.0f}°",
        ]
        present = np.isclose(1e6 * mhz[i], design.frequency, rtol=0.03)
        canvas.rule([4, 636], down - ROW_PITCH / 2)
        _table_row(canvas, down, cells, font_weight="bold" if present else None)
        canvas.probe(f"{name} m", np.arange(20, 640, 20), down, {"frequency (MHz)": mhz[i]})
    if any(detuned):
        footnote = "* Detuned: tuning would change these. Select “keep tuned”, under “capacitor”."
        canvas.text(634, 54 + ROW_PITCH * len(bands), footnote, "end")
    canvas.subjects.append("A table by amateur band of impedance, SWR, line loss and gain")
    return lambda: table


def _table_row(canvas: Canvas, down: float, cells: list[str], **style: float | str | None) -> None:
    for edge, words in zip(COLUMN_EDGES, cells, strict=True):
        canvas.text(edge, down, words, "end", **style)


def _on_band(design: Design, hertz: float, keep_tuned: bool) -> list[complex]:
    """Admittance, efficiency, peak gain and its elevation; or nothing, if it cannot be tuned."""
    design = design.without_feeder().but(frequency=hertz)
    try:
        return _band_figures(design.but(capacitance=0.0) if keep_tuned else design, keep_tuned)
    except NotTunable:
        return []


@cached_with_warnings
def _band_figures(design: Design, tune: bool) -> list[complex]:
    solution = (design.tuned() if tune else design).solution()
    peak = tuning.peak_gain(solution)
    return [complex(solution.admittance), float(solution.efficiency), peak.gain, peak.elevation]


# --------------------------------------------------------------------------------------------------
# The view "tuned".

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
        warn(
            f"frequencies that no capacitor can tune, such as {first}, are omitted", AccuracyWarning
        )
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
    """Efficiency, bandwidth, volts and farads, as [figure, frequency]; NaN where untunable."""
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
