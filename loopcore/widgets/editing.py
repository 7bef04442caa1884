"""The rules for editing the explorer's settings.

`controls` lists the controls that the present settings call for. `changed` gives one of them a
value, and updates the settings that depend on it. `from_keywords` and `to_keywords` convert between
the settings and the keywords of `explorer(...)`, which are also the form in which work is stored.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._model.media import C_0
from .._model.wire import METALS
from .controls import Choice, Control, Number, units_after
from .design import BALUN_PLACES, OUTLINES, PLACES
from .measured_view import FITS
from .settings import (
    PRESETS,
    SOIL_CONSTANTS,
    SOILS,
    SWEEPS,
    differences,
    is_wide,
    named_sets,
    number_controls,
    set_names,
    sweep_ends,
    without_preset_gap,
)
from .units import is_length
from .views import VIEWS, swept_names
from .work import Settings, Work

CHOICES = {
    "preset": Choice("start from", list(PRESETS)),
    "view": Choice("view", list(VIEWS), tabs=True),
    "shape": Choice("shape", list(OUTLINES)),
    "metal": Choice("metal", ["perfect", *METALS]),
    "capacitor_place": Choice("capacitor's position", list(PLACES)),
    "balun_place": Choice("balun's position", BALUN_PLACES),
    "unknowns": Choice("find", list(FITS)),
    "plane": Choice("plane", ["x–z", "y–z"]),
    "paper": Choice("paper's variables", [False, True]),
}
SET_LABELS = {"soil": "soil", "fed_at": "fed at", "feeder_kind": "line type"}
# Each checkbox determines some other settings, and is cleared when one of those is given a value.
CHECKBOXES = {
    "lying": (Choice("lying on the ground", [False, True]), ("height", "tilt")),
    "keep_tuned": (Choice("keep tuned", [False, True]), ("capacitance",)),
}
# Each of these keywords is applied just before another. A length may be in wavelengths, which
# depend on the frequency, and only a ground of finite conductivity can be swept.
NEEDED_BY = {"frequency": "length", "velocity_factor": "feeder", "conductivity": "sweep"}
SIZE_BOXES = ["length", "diameter", "side"]  # three measures of one setting, which share a unit
LOOP_SETTINGS = ["length", "shape", "coupling"]  # a change to any of these makes a different loop


def sweeps(settings: Mapping[str, Any]) -> list[str]:
    """The quantities that can be swept. A perfect ground has no constants to sweep."""
    if np.isinf(settings["conductivity"]):
        return [name for name in SWEEPS if name not in SOIL_CONSTANTS]
    return SWEEPS


def controls(settings: Mapping[str, Any]) -> dict[str, Control]:
    """Every control, in the order in which keywords take effect."""
    numbers = number_controls(settings)
    for name in {"frequency", *swept_names(settings)}:  # their sliders span their sweeps
        own = numbers[name]
        # The sweep of a loop that is kept tuned follows the slider, which needs a fixed range.
        span = "tuned" if name == "frequency" and settings["keep_tuned"] else name
        low, high = (settings[f"{span}_{end}"] / own.per for end in ("from", "to"))
        if low < high:
            numbers[name] = replace(own, low=low, high=high, log=is_wide(low, high))
    outline = OUTLINES[settings["shape"]]
    side = "width" if "aspect" in outline.options else "side"
    sizes = {"diameter": ("diameter", np.pi), "side": (side, outline.sides(settings["aspect"]))}
    for name, (label, per) in sizes.items():
        numbers[name] = Number(label, "m", 0.1, 100, slider=False, stores="length", per=per)
    for name, number in numbers.items():
        if number.unit == "m":
            speed = C_0 * settings["velocity_factor"] if name == "feeder" else C_0
            numbers[name] = replace(number, wavelength=speed / settings["frequency"])
    sets = {name: Choice(SET_LABELS[name], list(own)) for name, own in named_sets(settings).items()}
    others = [name for name in sweeps(settings) if name != settings["sweep"]]
    axes = {"sweep": Choice("against", sweeps(settings)), "second": Choice("and", others)}
    checkboxes = {name: checkbox for name, (checkbox, _) in CHECKBOXES.items()}
    idle = [name for name, view in VIEWS.items() if view.needs and not settings[view.needs]]
    choices = CHOICES | {"view": replace(CHOICES["view"], hidden=idle)}
    return {**choices, **sets, **axes, **numbers, **checkboxes}


def entered(work: Work, name: str, control: Control, value: Any, text: str) -> Work:
    """The work after a control has been given a value, which the user typed as `text`."""
    units = units_after(work.units, SIZE_BOXES if name in SIZE_BOXES else [name], control, text)
    if name == "preset":  # feet suit any loop, but kHz and µF do not
        units = {box: unit for box, unit in units.items() if is_length(unit)}
    return work._replace(settings=changed(work.settings, name, value), units=units)


def changed(settings: Settings, name: str, value: Any) -> Settings:
    """The settings after the user has given a control a value."""
    new = _assigned(settings, name, value)
    is_another_loop = any(new[key] != settings[key] for key in LOOP_SETTINGS)
    return without_preset_gap(new) if is_another_loop and name != "preset" else new


def _assigned(settings: Settings, name: str, value: Any) -> Settings:
    """The settings with one new value, and with those that depend on it updated."""
    if name == "preset":
        return _consistent(settings | PRESETS[value] | {"preset": value})
    new: Settings
    if name in SET_LABELS:
        new = settings | named_sets(settings)[name][value]
    elif isinstance(control := controls(settings).get(name), Number):
        new = settings | {control.stores or name: value * control.per}
    else:
        new = settings | {name: value}
    new |= {checkbox: False for checkbox, (_, ruled) in CHECKBOXES.items() if name in ruled}
    if OUTLINES[new["shape"]].aspect != OUTLINES[settings["shape"]].aspect:
        new["aspect"] = OUTLINES[new["shape"]].aspect
    if name in ("shape", "aspect"):  # a feed at a corner stays at a corner
        new |= named_sets(new)["fed_at"].get(settings["fed_at"], {})
    if new["feed"] and not OUTLINES[new["shape"]].corner:
        if name == "feed":
            raise ValueError("a circle is fed at its bottom; choose a polygon to move the feed")
        new["feed"] = 0.0
    new = _consistent(new)
    return new | _following(settings, new)


def _consistent(settings: Settings) -> Settings:
    """The settings, with those that follow from the others brought up to date."""
    new = dict(settings)
    if np.isinf(new["conductivity"]):  # a perfect ground has no permittivity of its own
        new |= SOILS["perfect ground"]
    new |= set_names(new)
    if new["lying"]:
        new |= {"height": new["wire_diameter"] / 2 + new["insulation"], "tilt": 0.0}
    if new["sweep"] not in sweeps(new):
        new["sweep"] = "frequency"
    if new["second"] == new["sweep"] or new["second"] not in sweeps(new):
        new["second"] = next(other for other in SWEEPS if other != new["sweep"])
    return new


def _following(old: Settings, new: Settings) -> dict[str, float]:
    """New limits for any sweep that no longer contains the present value of its quantity."""
    moved: dict[str, float] = {}
    for name in {"frequency", *swept_names(new)} - set(SOIL_CONSTANTS):
        low = new[f"{name}_from"]
        high = new[f"{name}_to"]
        value = new[name]
        fresh = value != old[name] or name not in ("frequency", *swept_names(old))
        if fresh and value and not low - 1e-9 * abs(low) <= value <= high + 1e-9 * abs(high):
            ends = [value / 4, value * 4] if name == "height" else [value * 0.7, value * 1.3]
            moved |= sweep_ends(name, *sorted(float(f"{end:.2g}") for end in ends))
    return moved


def adjusted(settings: Settings, changes: Settings) -> Settings:
    """The settings with the changes that a search has found."""
    new = _consistent(settings | changes)
    return new | _following(settings, new) | changes


def from_keywords(keywords: Mapping[str, Any]) -> Settings:
    """The settings for the keywords of `explorer(...)`, which are never in the paper's variables.

    A call that names its preset keeps that preset's feed gap, because stored work relies on it.
    """
    assign = _assigned if keywords.keys() & {"preset", "gap"} else changed
    settings = _assigned({}, "preset", "Fig. 4")
    known = list(controls(settings))
    for name in keywords.keys() - set(known):
        raise TypeError(f"{name} is not a setting: choose from {', '.join(known)}")

    order = [name for name in known if name not in NEEDED_BY]
    for name, dependant in NEEDED_BY.items():
        order.insert(order.index(dependant), name)
    # The ends of the sweeps come last, so that they do not follow the other values.
    order.sort(key=lambda name: name.endswith(("_from", "_to")))

    for name in sorted(keywords, key=order.index):
        plain = settings | {"paper": False}
        kept = {} if name in ("preset", "paper") else {"paper": settings["paper"]}
        try:
            value = controls(plain)[name].read(keywords[name])
            settings = assign(plain, name, value) | kept
        except ValueError as error:
            raise ValueError(f"{name} = {keywords[name]!r:.80}: {error}") from None
    return settings


def to_keywords(settings: Settings) -> dict[str, Any]:
    """A short list of keywords from which `from_keywords` makes these settings."""
    implied = CHECKBOXES["lying"][1] if settings["lying"] else ()  # these would clear the checkbox

    def changes_from(start: Settings) -> dict[str, Any]:
        found = differences(settings, start, digits=9)
        return {name: text for name, text in found.items() if name not in implied}

    keywords = {"preset": settings["preset"]} | changes_from(PRESETS[settings["preset"]])
    if settings["aspect"] == OUTLINES[settings["shape"]].aspect:  # the shape implies it
        keywords.pop("aspect", None)
    opened = from_keywords(keywords)  # a sweep's limits, for example, may have followed a value
    return keywords | changes_from(opened)
