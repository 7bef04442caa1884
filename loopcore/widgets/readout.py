"""The summary under every view: the advice, the numerical readout and a sketch of the loop.

`numbers` finds the values that a builder needs, with advice on anything that could make them
misleading, such as detuning or ideal parts. `summary` shows them, and `sketch` draws the loop.
"""

from collections.abc import Callable
from functools import lru_cache
from html import escape
from typing import Any, NamedTuple

import numpy as np

from .. import sweeps, tuning
from .._model.messages import AccuracyWarning, Caught, collected_warnings, warn
from .._model.types import Array, ComplexResult
from ..tuning.antenna import accepted_share, is_past_half_power, lowest_swr
from .canvas import INK, STYLES, Canvas
from .controls import button, tag
from .design import AT_RESONANCE, PLACES, Design
from .units import FOOT, decibels, figures, ohms, prefixed, swr_figures, write_quantity
from .view_data import DesignStudy, warn_again
from .work import Settings, Work

WIDE_GAP = 0.02  # of the wire; the paper's is 1/72
DETUNED_COLUMN = "detuned (1 = yes)"  # the heading of the mark in a CSV file
SECOND_RESONANCE = 1.5  # wavelengths of wire, past which a resonance is not the first
# The settings that affect the picture but not the readout.
PICTURE_ONLY = {"view", "sweep", "second", "elevation", "plane", "unknowns"}


class _Remark(NamedTuple):
    words: str
    offer: str = ""  # the markup of a button that corrects the problem
    is_doubt: bool = True  # whether it must be read before the numbers

    def html(self) -> str:
        weight = "doubt" if self.is_doubt else "plain"
        parts = escape(self.words), " " + self.offer
        return tag("div", *parts, class_="loopcore-advice", data_weight=weight)


def is_off_tune(design: Design, y: ComplexResult) -> bool:
    """Whether a loop with a capacitor, of admittance y (S), accepts at most half power."""
    if not design.capacitance:
        return False
    if not design.coupling:
        return is_past_half_power(y)
    return accepted_share(y, design.match_to) <= 0.5


def is_detuned(study: DesignStudy) -> bool:
    """Whether a loop with a capacitor is past the half-power points of its resonance."""
    design = study.design
    y = study.solution.admittance
    if not is_off_tune(design, y):
        return False
    if not design.coupling or study.tuned is None:
        return True
    # A coupling loop of the wrong size accepts little power even when tuned, so compare with that.
    _, best = study.tuned
    accepted = accepted_share(y, design.match_to)
    return accepted < 0.5 * accepted_share(best.admittance, design.match_to)


def _detuning(study: DesignStudy) -> _Remark | None:
    if not is_detuned(study):
        return None
    watts = study.settings["power"]
    ratio = float(sweeps.swr(study.at_radio, study.swr_reference))
    words = f"Detuned: the marked figures are for {prefixed(watts, 'W')} forced into an SWR of "
    words += f"{figures(ratio, 3)}."
    if study.tuned is None:
        return _Remark(f"{words} No capacitor tunes it here.")
    tuned, solution = study.tuned
    words += (
        f" Tuned, with {prefixed(tuned.capacitance, 'F')}, they are "
        f"{figures(100 * float(solution.efficiency), 3)} % and "
        f"{prefixed(tuned.capacitor_volts(solution, watts), 'V', 3)}."
    )
    offer = tag("button", "keep tuned", data_name="keep_tuned", value="True", data_offer="")
    return _Remark(words, offer)


def _higher_resonance(study: DesignStudy) -> _Remark | None:
    design = study.design
    resonant = abs(np.angle(study.solution.admittance)) < AT_RESONANCE
    if design.capacitance or not resonant or design.wavelengths < SECOND_RESONANCE:
        return None
    try:
        found = study.nearest_resonances
    except ValueError:  # the readout reports why the sweep was refused
        return None
    distances = {kind: abs(hertz - float(design.frequency)) for kind, hertz in found.items()}
    if distances.get("series", np.inf) >= distances.get("parallel", np.inf):
        return None
    words = f"This is a higher resonance, with {design.wavelengths:.1f} wavelengths of wire."
    return _Remark(words, button("cut for the first resonance", "shortest"))


def _ideal_parts(study: DesignStudy) -> _Remark | None:
    design = study.design
    parts = {
        "perfect wire": design.metal == "perfect",
        "a lossless capacitor": design.capacitance and not design.capacitor_q,
        "joints with no resistance": design.capacitance and not design.joints,
        "lossless insulation": design.insulation and not design.insulation_loss_tangent,
        "perfect ground": np.isinf(design.conductivity),
        "a lossless transformer": not study.settings["line"],
        "a lossless balun": design.balun,
        "a lossless line": design.feeder and not design.feeder_loss,
    }
    ideal = [name for name, present in parts.items() if present]
    sentences = [f"Ideal parts: {', '.join(ideal)}."] if ideal else []
    if design.gap > WIDE_GAP * design.length:
        fraction = f"{100 * design.gap / design.length:.0f} %"
        sentences += [
            f"The feed gap, {write_quantity(design.gap, 'm', 3)}, is {fraction} of the wire."
        ]
    if not sentences:
        return None
    # In a loop that is tuned by a capacitor, these decide the efficiency.
    grave = design.capacitance and (design.metal == "perfect" or not design.capacitor_q)
    return _Remark(" ".join(sentences), is_doubt=bool(grave))


def _advice(study: DesignStudy) -> tuple[str, str]:
    """The markup of the remarks that must be read before the numbers, and of the others."""
    found = _detuning(study), _higher_resonance(study), _ideal_parts(study)
    remarks = [remark for remark in found if remark]
    doubts = [remark.html() for remark in remarks if remark.is_doubt]
    others = [remark.html() for remark in remarks if not remark.is_doubt]
    return "".join(doubts), "".join(others)


# --------------------------------------------------------------------------------------------------
# The numerical readout, for the present loop and for each pin.

Reading = tuple[str, str]  # a value, and a remark on it


def _impedance(study: DesignStudy) -> Reading:
    where = ", at loop" if study.design.feed_parts else ""
    frequency = prefixed(float(study.design.frequency), "Hz", 6)
    return ohms(complex(1 / study.solution.admittance)), f"at {frequency}{where}"


def _swr(study: DesignStudy) -> Reading:
    ratio = float(sweeps.swr(study.at_radio, study.swr_reference))
    where = ", at radio" if study.design.feed_parts else ""
    return swr_figures(ratio), study.reference_in_words + where


def _line_loss(study: DesignStudy) -> Reading:
    waves = study.design.feeder_wavelengths
    remark = f"radio sees {ohms(1 / study.at_radio)} via {waves:.2f} λ"
    return f"{-10 * np.log10(study.line_efficiency):z.2f} dB", remark


def _best_match(study: DesignStudy) -> Reading:
    """With a coupling loop, the lowest SWR marks the tuning, and the feed's resonances do not."""
    x, y = study.admittance(study.design, "frequency", at_radio=True)
    place, ratio = lowest_swr(x, y, study.swr_reference)
    remark = f"SWR {swr_figures(ratio)}"
    if place in (x[0], x[-1]):
        remark += ", at the sweep's end"
    return prefixed(place * study.unit("frequency"), "Hz", 5), remark


def _resonance(study: DesignStudy) -> Reading:
    """The nearest series resonance and the nearest parallel one, which the curves both mark."""
    design = study.design
    nearest = study.nearest_resonances
    if "parallel" in nearest:
        remark = f"parallel at {prefixed(nearest['parallel'], 'Hz')}"
    else:
        remark = "in this sweep"
    if "series" not in nearest:
        return "none", remark
    if study.settings["paper"]:
        k0b = design.but(frequency=nearest["series"]).wavelengths
        remark = f"k₀b = {k0b:.4f}; {remark}"
    return prefixed(nearest["series"], "Hz", 5), remark


def _band_on_line(study: DesignStudy) -> Reading:
    on = f"2:1 on {figures(study.swr_reference)} Ω"
    if sweeps.swr(study.at_radio, study.swr_reference) >= 2:
        return "none", on
    return prefixed(study.design.band_at_radio(study.swr_reference), "Hz", 3), on


def _band_once_matched(study: DesignStudy) -> Reading:
    return prefixed(tuning.bandwidth(*study.design.problem).width, "Hz", 3), "2:1, at the loop"


def _efficiency(study: DesignStudy) -> Reading:
    fraction = float(study.solution.efficiency)
    scope = ", loop alone" if study.design.feeder else ""
    return f"{figures(100 * fraction, 3)} %", f"{decibels(fraction)} dB{scope}"


def _gain_reading(study: DesignStudy) -> Reading:
    peak = tuning.peak_gain(study.solution)
    direction = f"at {np.degrees(peak.elevation):.0f}°"
    remark = f"{direction}, after line loss" if study.design.feeder else f"{direction} elevation"
    return f"{decibels(peak.gain * study.line_efficiency)} dBi", remark


def _length(study: DesignStudy) -> Reading:
    length = float(study.design.length)
    waves = study.design.wavelengths
    return f"{length:#.4g}".rstrip(".") + " m", f"{figures(length / FOOT)} ft, {waves:.2f} λ"


def _capacitor(study: DesignStudy) -> Reading:
    watts = study.settings["power"]
    volts = study.design.capacitor_volts(study.solution, watts)
    remark = f"{prefixed(volts, 'V', 3)} peak at {prefixed(watts, 'W')}"
    return prefixed(study.design.capacitance, "F"), remark


class ReadoutItem(NamedTuple):
    read: Callable[[DesignStudy], Reading]
    applies: Callable[[Design], object] = lambda design: True
    needs_tuning: bool = False  # whether a detuned loop's figure would mislead


ITEMS = {
    "impedance": ReadoutItem(_impedance),
    "SWR": ReadoutItem(_swr),
    "series resonance": ReadoutItem(_resonance, lambda design: not design.coupling),
    "best match": ReadoutItem(_best_match, lambda design: design.coupling),
    "wire length": ReadoutItem(_length),
    "efficiency": ReadoutItem(_efficiency, needs_tuning=True),
    "peak gain": ReadoutItem(_gain_reading, needs_tuning=True),
    "bandwidth": ReadoutItem(_band_on_line),
    "matched bandwidth": ReadoutItem(_band_once_matched, needs_tuning=True),
    "capacitor": ReadoutItem(_capacitor, lambda design: design.capacitance, needs_tuning=True),
    "line loss": ReadoutItem(_line_loss, lambda design: design.feeder),
}
DETUNED = ", detuned"


def _readings(study: DesignStudy) -> dict[str, Reading]:
    """The items by name. An item that cannot be computed does not affect the others."""
    found = {}
    detuned = is_detuned(study)
    for name, item in ITEMS.items():
        try:
            if item.applies(study.design):
                value, remark = item.read(study)
                if detuned and item.needs_tuning:
                    remark += DETUNED
                found[name] = value, remark
        except ValueError as error:
            found[name] = "—", "see the note"
            reason = str(error).split(": ", 1)[-1].split(";")[0]  # omit the advice for Python
            warn(f"no {name} is given, since {reason}", AccuracyWarning)
    return found


def _tiles(items: dict[str, Reading]) -> str:
    def tile(name: str, value: str, remark: str) -> str:
        parts = tag("small", name), tag("b", escape(value)), tag("small", escape(remark))
        return tag("div", *parts, data_item=name, data_doubt=remark.endswith(DETUNED))

    return tag(
        "div", *(tile(name, *item) for name, item in items.items()), class_="loopcore-readout"
    )


def _in_words(items: dict[str, Reading]) -> str:
    """The readout as a paragraph, for the snapshot."""
    listed = "; ".join(f"{name} {value} ({remark})" for name, (value, remark) in items.items())
    return tag("p", escape(listed))


def _pin_lines(study: DesignStudy) -> str:
    """A line for each pin, with a brief readout and a button that removes it."""
    lines = []
    for number, pin in enumerate(study.work.pins, 1):
        remove = tag(
            "button", "×", data_action=f"unpin {number}", aria_label=f"remove pin {number}"
        )
        words = f"pin {number}: {_in_brief(tuple(pin.items()), study.swr_reference)}"
        lines.append(tag("div", remove, escape(words), class_="loopcore-pin"))
    return "".join(lines)


@lru_cache(8)
def _pin_study(settings: tuple[tuple[str, Any], ...]) -> tuple[DesignStudy, str]:
    """A pin's study, and the part of its readout that does not depend on the present loop."""
    study = DesignStudy(Work(dict(settings)))
    efficiency = _efficiency(study)[0]
    gain = _gain_reading(study)[0]
    if study.design.feeder:
        parts = [f"{efficiency} (loop alone)", f"{gain} after {_line_loss(study)[0]} of line loss"]
    else:
        parts = [efficiency, gain]
    if study.design.capacitance:
        parts.append(_capacitor(study)[1].split(" at ")[0])
    return study, ", ".join(parts) + (DETUNED if is_detuned(study) else "")


def _in_brief(settings: tuple[tuple[str, Any], ...], reference: float) -> str:
    """A pin's readout. Its SWR is on the present reference (ohms), as its curve is."""
    try:
        with collected_warnings():  # they were shown before the loop was pinned
            study, performance = _pin_study(settings)
    except ValueError:
        return "it cannot be solved"
    ratio = swr_figures(float(sweeps.swr(study.at_radio, reference)))
    return f"{' '.join(_impedance(study))}, SWR {ratio} on {figures(reference)} Ω, {performance}"


class Numbers(NamedTuple):
    """The present loop's readout and advice, and the warnings that arose in computing them."""

    inputs: tuple[Settings, bool]
    items: dict[str, Reading]
    advice: tuple[str, str]
    notes: Caught


def numbers(study: DesignStudy, shown: Numbers | None) -> Numbers:
    """The numbers for a study. Those already `shown` remain if only the picture has changed.

    They need several calls of the solver, and so usually take longer than the picture itself.
    """
    settings = {name: value for name, value in study.settings.items() if name not in PICTURE_ONLY}
    inputs = settings, "length" in study.swept  # a sweep of length lowers the highest frequency
    if shown and shown.inputs == inputs:
        return shown
    with collected_warnings() as notes:
        items = _readings(study)
        advice = _advice(study)
    # The view may have solved the loop first, and a later view may not solve it at all.
    return Numbers(inputs, items, advice, study.solution_notes + notes)


def summary(study: DesignStudy, found: Numbers) -> tuple[str, str]:
    """The markup of the advice, readout and pins: for the page, and for the snapshot."""
    warn_again(found.notes)
    above, below = found.advice
    below += _pin_lines(study)
    return above + _tiles(found.items) + below, above + _in_words(found.items) + below


# --------------------------------------------------------------------------------------------------
# The sketch of the loop over its ground, with its dimensions and the coordinate axes.

SKETCH_EARTH = "#A6761D"
OBLIQUE = np.array([[-0.4, 1, 0], [0.42, 0, -1]])  # x comes toward the reader; y on a page is down
SMALL_PRINT: dict[str, Any] = {"font_size": 11, "opacity": 0.75}


def sketch(study: DesignStudy) -> str:
    """The loop over its ground as SVG, seen from the front and slightly above."""
    design = study.design
    in_feet = any(study.work.units.get(box) in ("ft", "in") for box in ("height", "length"))
    canvas = Canvas(170, 132)
    wire = design.outline()
    fed = design.coupling_loop.points(np.linspace(0, 2 * np.pi, 33)) if design.coupling else wire
    r = 1.25 * abs(wire[:2]).max()
    earth = np.array([[r, r, -r, -r, r], [-r, r, r, -r, -r], np.zeros(5)])
    every = OBLIQUE @ (wire if design.in_free_space else np.hstack([wire, earth]))
    scale = min(122 / np.ptp(every[0]), 80 / np.ptp(every[1]))
    shift = np.array([107, 46]) - scale * (every.min(axis=1) + every.max(axis=1)) / 2

    def place(points: Array) -> Array:
        return scale * OBLIQUE @ points + shift[:, None]

    if not design.in_free_space:
        canvas.line(*place(earth), fill=SKETCH_EARTH, stroke=SKETCH_EARTH, fill_opacity=0.25)
        canvas.line(*place(wire * [[1], [1], [0]]), opacity=0.2)
        canvas.line(*place(wire[:, [0, 0]] * [[1, 1], [1, 1], [1, 0]]), stroke_dasharray="2 2")
    canvas.line(*place(wire), stroke=STYLES[0][0], stroke_width=2)
    if design.coupling:
        canvas.line(*place(fed), stroke=STYLES[0][0], stroke_width=1.2)
    canvas.dots(*place(fed[:, :1]), fill=STYLES[1][0], stroke="none")
    if design.capacitance:
        x, y = place(design.loop.points([PLACES[design.capacitor_place]]))[:, 0]
        for side in (-2, 2):
            canvas.line(x + side, [y - 6, y + 6], stroke=INK, stroke_width=1.5)
    _draw_axes(canvas)
    lines = _dimensions(design, wire, fed[2, 0], in_feet)
    for row, line in enumerate(lines):
        canvas.text(85, 97 + 13 * row, line, **SMALL_PRINT)
    canvas.subjects.append(f"The {design.shape} over its ground: {'; '.join(lines)}")
    return canvas.svg()


def _draw_axes(canvas: Canvas) -> None:
    origin = np.array([19, 30])
    for name, way in zip("xyz", OBLIQUE.T, strict=True):
        unit = way / np.hypot(*way)
        canvas.line(*np.column_stack([origin, origin + 13 * unit]), opacity=0.6)
        x, y = origin + 19 * unit
        canvas.text(x, y - 2, name, **SMALL_PRINT)


def _dimensions(design: Design, wire: Array, feed_height: float, in_feet: bool) -> list[str]:
    def length(metres: float) -> str:
        if in_feet:  # with inches for what is under about a foot
            return write_quantity(metres, "in" if 0 < metres < 0.3 else "ft", 3)
        return write_quantity(metres, "mm" if 0 < metres < 0.01 else "m", 3)

    def altitude(z: float) -> str:
        return f"{length(abs(z))} {'down' if z < 0 else 'up'}"

    x, y, z = wire
    width = length(np.ptp(y))
    reach = length(np.ptp(x * np.cos(design.tilt) - z * np.sin(design.tilt)))  # in its own plane
    if design.tilt:
        lines = [f"{width} wide, {reach} tall", f"from {altitude(z.min())} to {altitude(z.max())}"]
    else:
        lines = [f"{width} by {reach}, horizontal"]
    return [*lines, f"feed (dot) {altitude(feed_height)}"]
