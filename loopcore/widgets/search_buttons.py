"""The buttons that find settings by a search: "make resonant", "match" and "fit".

Each search returns the changes to the settings, and a remark to show with them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import tuning
from .design import USUAL_COUPLING, Design
from .measured_view import fitted
from .panel import Settings
from .settings import sweep_ends
from .view_data import DesignStudy

Adjusted = tuple[Settings, str]
TUNED_DIGITS = 7  # enough for a Q of 1e5, and few enough to read


class Adjustment(NamedTuple):
    failure: str  # what to say before the reason, if it fails
    find: Callable[[DesignStudy], Adjusted]
    patient: bool = False  # whether it may take longer than a picture is allowed


def _rounded_off(**values: float) -> Settings:
    return {name: float(f"{value:.{TUNED_DIGITS}g}") for name, value in values.items()}


def _with_sweep(design: Design, changes: Settings) -> Adjusted:
    """Changes that tune a design, with its sweep drawn in to three bandwidths on each side."""
    f = float(design.frequency)
    try:
        reach = min(3 * tuning.bandwidth(*design.but(**changes).problem).width, f / 2)
    except ValueError:  # the band has no edges
        reach = f / 2
    places = -int(np.floor(np.log10(reach / 2)))
    return changes | sweep_ends("frequency", round(f - reach, places), round(f + reach, places)), ""


def _by_size(study: DesignStudy) -> Adjusted:
    return _with_sweep(study.design, _rounded_off(length=study.design.resonant_length()))


def _by_least_size(study: DesignStudy) -> Adjusted:
    length = study.design.resonant_length(first=True)
    return _with_sweep(study.design, _rounded_off(length=length))


def _by_capacitor(study: DesignStudy) -> Adjusted:
    return _with_sweep(study.design, _rounded_off(capacitance=study.design.tuned().capacitance))


def retuned(design: Design, at_new_frequency: bool) -> Settings:
    """The changes that keep a design tuned. Its sweep follows only a resonance that has moved."""
    changes = _rounded_off(capacitance=design.tuned().capacitance)
    was_tuned = np.isclose(changes["capacitance"], design.capacitance, rtol=1e-6, atol=0)
    if at_new_frequency and not was_tuned:
        changes, _ = _with_sweep(design, changes)
    return changes


def _by_coupling(study: DesignStudy) -> Adjusted:
    """A coupling loop is added if there is none. It takes the place of an ideal transformer."""
    start = {
        "coupling": study.design.coupling or USUAL_COUPLING * study.design.length / np.pi,
        "line": study.settings["line"] or 50.0,
    }
    matched = Design.of(study.settings | start).matched()
    found = _rounded_off(coupling=matched.coupling, capacitance=matched.capacitance)
    changes, remark = _with_sweep(matched, found)
    return changes | {"line": start["line"]}, remark


ADJUSTMENTS = {
    "length": Adjustment("Not tuned", _by_size),
    "first length": Adjustment("Not tuned", _by_least_size),
    "capacitance": Adjustment("Not tuned", _by_capacitor),
    "coupling": Adjustment("Not matched", _by_coupling),
    "fit": Adjustment("Not fitted", fitted, patient=True),
}
