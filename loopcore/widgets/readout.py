"""What stands under every view: the numbers that a builder asks for."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from html import escape
from typing import Any, NamedTuple

import numpy as np

from .. import sweeps, tuning
from .._model.messages import AccuracyWarning, collected_warnings, warn
from ..tuning.antenna import lowest_swr
from .advice import is_detuned
from .controls import tag
from .design import Design
from .panel import Settings
from .study import DesignStudy
from .units import FOOT, decibels, figures, ohms, prefixed, swr_figures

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
    passed = float(study.design.feeder_efficiency(study.solution.admittance))
    waves = study.design.feeder_wavelengths
    remark = f"radio sees {ohms(1 / study.at_radio)} via {waves:.2f} λ"
    return f"{-10 * np.log10(passed):z.2f} dB", remark


def _best_match(study: DesignStudy) -> Reading:
    """With a coupling loop, the resonances at the feed say nothing of where the loop is tuned."""
    x, y = study.admittance(study.design, "frequency", at_radio=True)
    place, ratio = lowest_swr(x, y, study.swr_reference)
    remark = f"SWR {swr_figures(ratio)}"
    if place in (x[0], x[-1]):
        remark += ", at the sweep's end"
    return prefixed(place * study.unit("frequency"), "Hz", 5), remark


def _resonance(study: DesignStudy) -> Reading:
    """The nearest series resonance and the nearest parallel one, which the curves both mark."""
    design = study.design
    unit = study.unit("frequency")
    x, y = study.admittance(design, "frequency")
    nearest = {
        kind: found[abs(found - design.frequency).argmin()]
        for kind, found in zip(("series", "parallel"), sweeps.resonances(x * unit, y), strict=True)
        if found.size
    }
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
    share = float(study.solution.efficiency)
    return f"{figures(100 * share, 3)} %", f"{decibels(share)} dB"


def _gain_reading(study: DesignStudy) -> Reading:
    peak = tuning.peak_gain(study.solution)
    return f"{decibels(peak.gain)} dBi", f"at {np.degrees(peak.elevation):.0f}° elevation"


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


def readout(study: DesignStudy) -> dict[str, Reading]:
    """The items by name. One that cannot be had does not cost the reader the others."""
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
            reason = str(error).split(": ", 1)[-1].split(";")[0]  # the rest is for callers
            warn(f"no {name} is given, since {reason}", AccuracyWarning)
    return found


def tiles(items: dict[str, Reading]) -> str:
    def tile(name: str, value: str, remark: str) -> str:
        parts = tag("small", name), tag("b", escape(value)), tag("small", escape(remark))
        return tag("div", *parts, data_item=name, data_doubt=remark.endswith(DETUNED))

    return tag(
        "div", *(tile(name, *item) for name, item in items.items()), class_="loopcore-readout"
    )


def in_words(items: dict[str, Reading]) -> str:
    """The readout as a paragraph, for the still."""
    listed = "; ".join(f"{name} {value} ({remark})" for name, (value, remark) in items.items())
    return tag("p", escape(listed))


def pin_lines(pins: Sequence[Settings]) -> str:
    """A line for each pin, with its own readout in brief and a button that removes it."""
    lines = []
    for number, pin in enumerate(pins, 1):
        remove = tag(
            "button", "×", data_action=f"unpin {number}", aria_label=f"remove pin {number}"
        )
        words = f"pin {number}: {_in_brief(tuple(pin.items()))}"
        lines.append(tag("div", remove, escape(words), class_="loopcore-pin"))
    return "".join(lines)


@lru_cache(8)
def _in_brief(settings: tuple[tuple[str, Any], ...]) -> str:
    try:
        with collected_warnings():  # they were given when it was the loop in hand
            study = DesignStudy(dict(settings))
            parts = [" ".join(_impedance(study)), f"SWR {_swr(study)[0]}"]
            parts += [_efficiency(study)[0], _gain_reading(study)[0]]
            parts += [_capacitor(study)[1].split(" at ")[0]] if study.design.capacitance else []
            return ", ".join(parts) + (DETUNED if is_detuned(study) else "")
    except ValueError:
        return "it cannot be solved"
