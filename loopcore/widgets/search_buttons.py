"""The buttons that find settings by a search: "make resonant", "match" and "fit"."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import tuning
from .design import USUAL_COUPLING, Design
from .measured_view import fitted
from .settings import sweep_ends, without_preset_gap
from .view_data import DesignStudy
from .work import FitReport, Settings

TUNED_DIGITS = 7  # enough for a Q of 1e5, and few enough to read


class Found(NamedTuple):
    """The result of a search."""

    changes: Settings
    fit: FitReport | None = None


class Search(NamedTuple):
    name: str  # as undo reports it
    failure: str  # the words before the reason, if it fails
    find: Callable[[DesignStudy], Found]
    patient: bool = False  # whether it may take longer than the time limit for a picture


def _rounded(**values: float) -> Settings:
    return {name: float(f"{value:.{TUNED_DIGITS}g}") for name, value in values.items()}


def _with_sweep(design: Design, changes: Settings) -> Settings:
    """The changes that tune a design, and a sweep of three bandwidths on each side."""
    f = float(design.frequency)
    try:
        reach = min(3 * tuning.bandwidth(*design.but(**changes).problem).width, f / 2)
    except ValueError:  # the band has no edges
        reach = f / 2
    places = -int(np.floor(np.log10(reach / 2)))
    return changes | sweep_ends("frequency", round(f - reach, places), round(f + reach, places))


def _by_size(study: DesignStudy, first: bool = False) -> Found:
    design = Design.of(without_preset_gap(study.settings))
    changes = _rounded(length=design.resonant_length(first)) | {"gap": design.gap}
    return Found(_with_sweep(design, changes))


def _require_need_of_capacitor(design: Design) -> None:
    """The capacitor that tunes a resonant loop would be a short circuit, of many microfarads."""
    if not design.coupling and design.but(capacitance=0.0).is_series_resonant():
        remedy = "; set the capacitor to none" if design.capacitance else ""
        raise ValueError(f"the loop is already resonant without a capacitor{remedy}")


def _by_capacitor(study: DesignStudy) -> Found:
    _require_need_of_capacitor(study.design)
    return Found(_with_sweep(study.design, _rounded(capacitance=study.design.tuned().capacitance)))


def retuned(design: Design, at_new_frequency: bool) -> Settings:
    """The changes that keep a design tuned. The sweep moves only if the resonance has moved."""
    if not design.capacitance:
        _require_need_of_capacitor(design)
    changes = _rounded(capacitance=design.tuned().capacitance)
    was_tuned = np.isclose(changes["capacitance"], design.capacitance, rtol=1e-6, atol=0)
    return _with_sweep(design, changes) if at_new_frequency and not was_tuned else changes


def _by_coupling(study: DesignStudy) -> Found:
    """Add a coupling loop if there is none, in place of any ideal transformer, and match it."""
    line = study.settings["line"] or 50.0
    coupling = study.design.coupling or USUAL_COUPLING * study.design.length / np.pi
    start = without_preset_gap(study.settings) | {"coupling": coupling, "line": line}
    matched = Design.of(start).matched()
    changes = _rounded(coupling=matched.coupling, capacitance=matched.capacitance)
    return Found(_with_sweep(matched, changes) | {"line": line, "gap": matched.gap})


def _by_fitting(study: DesignStudy) -> Found:
    report = fitted(study)
    changes: Settings = dict(report.values)
    if "capacitance" in changes:  # otherwise the fitted capacitor would be retuned at once
        changes["keep_tuned"] = False
    return Found(changes, report)


# The searches, by the action of their buttons.
SEARCHES = {
    "length": Search("the tuning by size", "Not tuned", _by_size),
    "shortest": Search("the tuning by size", "Not tuned", lambda study: _by_size(study, True)),
    "capacitance": Search("the tuning by capacitor", "Not tuned", _by_capacitor),
    "coupling": Search("the matching", "Not matched", _by_coupling),
    "fit": Search("the fit", "Not fitted", _by_fitting, patient=True),
}
