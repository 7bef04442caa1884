"""The view "measured": reading a measured file, drawing it over the model, and fitting to it."""

import io
import re
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np

from .. import measured
from .._model.media import C_0
from .._model.messages import collected_warnings
from .._model.types import Array
from ..measured.sweep import s11_from_admittance
from .canvas import Canvas
from .charts import Chart, fit_axis, smith
from .design import Design
from .settings import NUMBERS, sweep_ends
from .units import SIZES, figures, prefixed, write_quantity
from .view_data import MOST_WAVELENGTHS, OWN, DesignStudy, ViewTable, columns
from .wording import reworded
from .work import FitReport, Measurement, Work

LARGEST_UPLOAD = 5_000_000  # bytes; Jupyter's server drops a connection that carries 10 MB at once
MOST_DRAWN = 2000  # measured points; the fit takes them all
HOPELESS = 0.25  # rms in S₁₁; a real loop that is modelled roughly leaves about 0.1
NO_STRAY = 1e-14  # farads; a smaller stray capacitance that is within its error of zero is none
Unknowns = dict[str, tuple[float, float]]  # the range of each


def with_upload(work: Work, name: str, size: int, content: bytes) -> Work:
    """The work with a file from the browser, and with its sweep set to the file's range."""
    if size > LARGEST_UPLOAD:  # the browser then sends no content
        raise ValueError(f"{name} is over {LARGEST_UPLOAD / 1e6:g} MB; save fewer points")
    file = io.BytesIO(content)
    file.name = name
    with collected_warnings() as caught:
        sweep = measured.read(file)
    if sweep.frequency.size < 2:
        raise ValueError(f"{name} has only one frequency; choose a file with a sweep")

    words = [f"{sweep.name}: {sweep.frequency.size:,} points."]
    words += [f"Note: {reworded(note)}." for note, _ in caught]
    low, high = sweep.frequency[[0, -1]].tolist()
    highest = float(f"{0.99 * MOST_WAVELENGTHS * C_0 / work.settings['length']:.3g}")
    if low < highest < high:
        high = highest
        words.append(f"Shown to {prefixed(high, 'Hz')}, the explorer's limit for this loop.")
    settings = work.settings | sweep_ends("frequency", low, high)
    if not low <= settings["frequency"] <= high:
        settings["frequency"] = float(f"{(low + high) / 2:.6g}")
    description = " ".join([*words, sweep.comments[:200]])
    return work._replace(settings=settings, measurement=Measurement(sweep, description))


def _in_range(study: DesignStudy) -> measured.Sweep:
    """The part of the measurement that lies within the frequency sweep."""
    if study.work.measurement is None:
        raise ValueError("there is no measurement; choose a file, under the view “measured”")
    sweep = study.work.measurement.sweep
    study.refuse_if_hopeless(study.design, "frequency_to")
    low, high = (study.settings[f"frequency_{end}"] for end in ("from", "to"))
    inside = (sweep.frequency >= low) & (sweep.frequency <= high)
    if not inside.any():
        span = f"{figures(sweep.frequency[0] / 1e6)} to {figures(sweep.frequency[-1] / 1e6)} MHz"
        raise ValueError(f"the measurement is from {span}; set “from” and “to” within it")
    return measured.Sweep(sweep.frequency[inside], sweep.admittance[inside], sweep.reference)


def measured_view(canvas: Canvas, study: DesignStudy) -> ViewTable:
    if study.work.measurement is None:
        invitation = "Choose an analyser's file: Touchstone, or a table with R and X or with S₁₁."
        canvas.text(canvas.box.width / 2, canvas.box.height / 2, invitation, font_size=13)
        canvas.subjects.append("No measurement has been chosen")
        return dict
    sweep = _in_range(study)
    axis = study.axis("frequency")
    places = sweep.frequency / study.unit("frequency")
    stride = -(-places.size // MOST_DRAWN)
    curves = study.each(lambda design: study.admittance(design, "frequency", at_radio=True))
    curves["measured"] = places[::stride], sweep.admittance[::stride]

    def read(y: Array) -> dict[str, Array]:
        s11 = s11_from_admittance(y, sweep.reference)
        return {"|S11|": abs(s11), "phase of S11 (°)": np.degrees(np.angle(s11))}

    left, right = canvas.box.columns(0.54)
    for name, box in zip(read(sweep.admittance), left.rows(0.45), strict=True):
        lines = {label: (x, read(y)[name]) for label, (x, y) in curves.items()}
        scale = fit_axis(name, *(values for _, values in lines.values()))
        Chart(canvas, box, axis, scale, bare=name == "|S11|").curves(lines, dots=["measured"])

    design = study.design.but(frequency=sweep.frequency)
    model = design.at_radio(design.admittance())
    reflections = [s11_from_admittance(y, sweep.reference) for y in (model, sweep.admittance)]
    rms = np.sqrt(np.mean(abs(np.subtract(*reflections)) ** 2))
    title = f"S11 on {figures(sweep.reference)} Ω: rms difference {figures(rms, 2)}"
    dial = smith(canvas, right, title)
    for label, (x, y) in reversed(curves.items()):
        s11 = s11_from_admittance(y, sweep.reference)
        dial.curve(label, s11, {axis.label: x} | read(y), dotted=label == "measured")
    both = {OWN: read(np.asarray(model)), "measured": read(sweep.admittance)}
    return lambda: {axis.label: places} | columns(both)


def _soil_unknowns(design: Design) -> Unknowns:
    # The real feed's capacitance is never known, and would otherwise be blamed on the soil.
    return {"conductivity": (1e-5, 5), "permittivity": (1, 81), "stray": (0, 50e-12)}


def _soil_and_length(design: Design) -> Unknowns:
    length = float(design.length)
    return _soil_unknowns(design) | {"length": (0.9 * length, 1.1 * length)}


def _soil_and_line(design: Design) -> Unknowns:
    if not design.feeder:
        raise ValueError("there is no feed line; enter an estimate of its length, under “line”")
    return _soil_unknowns(design) | {"feeder": (0, 2 * design.feeder)}


def _loss_unknowns(design: Design) -> Unknowns:
    if not design.capacitance:
        raise ValueError("the loss is fitted as the resistance of a capacitor's joints; add one")
    # These are never known accurately enough to fix the frequency and depth of a sharp resonance.
    unsure = {"capacitance": design.capacitance, "coupling": design.coupling}
    ranges = {name: (0.7 * value, 1.3 * value) for name, value in unsure.items() if value}
    return {"joints": (1e-4, 10.0)} | ranges


FITS: dict[str, Callable[[Design], Unknowns]] = {
    "the soil": _soil_unknowns,
    "soil and length": _soil_and_length,
    "soil and feed line": _soil_and_line,
    "the loss": _loss_unknowns,
}


def fitted(study: DesignStudy) -> FitReport:
    """The settings that best explain the measurement, with their errors and any doubts."""
    sweep = _in_range(study)

    @lru_cache(8)  # a step in the stray capacitance alone needs no new solution
    def at_feed(design: Design, frequency: tuple[float, ...]) -> Array:
        return np.asarray(design.but(frequency=np.array(frequency)).admittance())

    def model(frequency: Array, **unknowns: float) -> Array:
        design = study.design.but(**unknowns)
        y = at_feed(design.without_feeder(), tuple(frequency))
        return design.but(frequency=frequency).at_radio(y)

    with collected_warnings():  # the result has the doubts, and the next picture has the rest
        found = measured.fit(model, sweep, **FITS[study.settings["unknowns"]](study.design))
    if found.rms > HOPELESS:
        raise ValueError(
            f"the best fit still differs from the file by {figures(found.rms, 2)} in S₁₁, so your "
            "settings are kept; check the loop's size, and the feed line, whose length shifts the "
            "phase"
        )
    values = {name: float(f"{value:.7g}") for name, value in found.values.items()}
    doubts = list(found.notes)
    if "stray" in values and values["stray"] < min(found.errors["stray"] / 10, NO_STRAY):
        values["stray"] = 0.0  # its lower bound, which is a valid result and no cause for doubt
        doubts = [doubt for doubt in doubts if not doubt.startswith("stray is at its lower")]
    results = [_with_error(name, value, found.errors[name]) for name, value in values.items()]
    assert study.work.measurement  # `_in_range` has checked this
    sentences = [f"Fitted to {study.work.measurement.sweep.name}: {', '.join(results)}."]
    sentences += [f"Doubt: {_in_labels(reworded(doubt), values)}." for doubt in doubts]
    return FitReport(values, " ".join(sentences))


def _with_error(name: str, value: float, error: float) -> str:
    control = NUMBERS[name]
    size = SIZES[control.unit]
    spread = np.format_float_positional(error / size, 2, fractional=False, trim="-")
    spread = spread.replace("inf", "∞")
    return f"{control.label} {figures(value / size, 5)} ± {spread} {control.unit}".rstrip()


def _in_labels(doubt: str, names: Iterable[str]) -> str:
    """A doubt, with each unknown under the label of its control and in that control's unit."""

    def relabel(found: re.Match[str]) -> str:
        name, link, number = found.groups()
        control = NUMBERS[name]
        value = link + write_quantity(float(number), control.unit, 4) if number else ""
        return control.label + value

    pattern = rf"\b({'|'.join(names)})\b(?:( = | is at its \w+ bound, )([-+.\de]*\d))?"
    return re.sub(pattern, relabel, doubt)
