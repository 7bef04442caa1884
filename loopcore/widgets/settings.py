"""The explorer's settings: their defaults, the presets, and the controls of the numeric ones.

The settings are a flat dictionary, with numbers in SI units. `FIG_4` holds the default of each, and
`PRESETS` holds the loops from which a user can start. `editing.py` says what a change does.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from .._model.media import C_0, FREE_SPACE, GROUNDS, PERFECT_CONDUCTOR
from ..figures import PAPER_RADIUS
from .controls import Number
from .design import EQUILATERAL, OUTLINES

SOILS = {
    name: {"conductivity": ground.conductivity, "permittivity": ground.permittivity}
    for name, ground in {
        **GROUNDS,
        "perfect ground": PERFECT_CONDUCTOR,
        "free space": FREE_SPACE,
    }.items()
}
# These are typical values for each kind of line. A manufacturer's data will differ.
FEEDERS = {
    name: dict(zip(["feeder_impedance", "velocity_factor", "feeder_loss"], values, strict=True))
    for name, values in {
        "thin 50 Ω coax": (50.0, 0.66, 4.5),
        "thick 50 Ω coax": (50.0, 0.66, 2.0),
        "75 Ω coax": (75.0, 0.66, 3.5),
        "300 Ω twin lead": (300.0, 0.82, 1.5),
        "450 Ω ladder line": (450.0, 0.91, 0.5),
    }.items()
}


def sweep_ends(name: str, low: float, high: float) -> dict[str, float]:
    """The two settings that hold the limits of a sweep."""
    return {f"{name}_from": low, f"{name}_to": high}


FIG_4: dict[str, Any] = {
    "shape": "circle",
    "aspect": 2.0,
    "feed": 0.0,
    "length": 30.0,
    "height": PAPER_RADIUS / 4,
    "tilt": 0.0,
    "lying": False,
    "frequency": 10e6,
    **SOILS["moist earth"],
    "layer": 0.0,
    "layer_conductivity": 1e-4,
    "layer_permittivity": 4.0,
    "wire_diameter": 0.004 * PAPER_RADIUS,
    "metal": "perfect",
    "insulation": 0.0,
    "insulation_permittivity": 3.5,
    "insulation_loss_tangent": 0.0,
    "capacitance": 0.0,
    "keep_tuned": False,
    "capacitor_place": "opposite the feed",
    "capacitor_q": 0.0,
    "joints": 0.0,
    "gap": 30 / 72,
    "coupling": 0.0,
    "coupling_spacing": 0.02,
    "coupling_wire": 0.005,
    "stray": 0.0,
    "line": 50.0,
    "feeder": 0.0,
    **FEEDERS["thin 50 Ω coax"],
    "balun": 0.0,
    "balun_place": "at the radio",
    "unknowns": "the soil",
    "power": 100.0,
    "view": "G and B",
    "sweep": "frequency",
    "second": "height",
    "paper": False,
    "elevation": np.pi / 6,
    "plane": "x–z",
    **sweep_ends("frequency", 5e6, 13e6),
    **sweep_ends("tuned", 3.5e6, 30e6),
    **sweep_ends("length", 20.0, 40.0),
    **sweep_ends("height", 0.5, 10.0),
    **sweep_ends("conductivity", 1e-5, 10.0),
    **sweep_ends("permittivity", 1.0, 81.0),
}
BUILT = FIG_4 | SOILS["average"] | {"metal": "copper", "gap": 0.0, "view": "SWR"}
AWG_14 = 0.00162773  # diameter, in metres
EIGHTY = BUILT | {"wire_diameter": AWG_14, "frequency": 3.6e6}
EIGHTY_LOOP = {
    **EIGHTY,
    **sweep_ends("frequency", 3.2e6, 4e6),
    **sweep_ends("length", 70.0, 100.0),
    **sweep_ends("height", 1.0, 30.0),
    "length": 84.0,
    "height": 10.0,
}
SMALL_LOOP = {
    **BUILT,
    **sweep_ends("frequency", 7.08e6, 7.12e6),
    **sweep_ends("length", 3.12, 3.16),
    **sweep_ends("height", 0.2, 10.0),
    "length": np.pi,
    "height": 1.0,
    "tilt": np.pi / 2,
    "wire_diameter": 0.022,
    "frequency": 7.1e6,
    "capacitance": 200.786e-12,
    "capacitor_q": 2000.0,
    "line": 0.0,
}
PRESETS: dict[str, dict[str, Any]] = {
    "Fig. 4": FIG_4,
    "Fig. 5": {
        **FIG_4,
        **SOILS["perfect ground"],
        **sweep_ends("height", PAPER_RADIUS / 4, 5 * PAPER_RADIUS),
        "sweep": "height",
        "second": "frequency",
        "frequency": C_0 / 30,
        "paper": True,
    },
    "80 m band loop": EIGHTY_LOOP,
    "80 m loop on all bands": {
        **EIGHTY_LOOP,
        **FEEDERS["450 Ω ladder line"],
        "feeder": 15.24,  # 50 ft
        "balun": 4.0,
        "view": "bands",
    },
    "40 m band delta": {
        **EIGHTY,
        **sweep_ends("frequency", 6.6e6, 7.6e6),
        **sweep_ends("length", 38.0, 48.0),
        **sweep_ends("height", 1.0, 15.0),
        "shape": "triangle",
        "aspect": EQUILATERAL,
        "length": 44.0,
        "height": 3.0,
        "tilt": np.pi / 2,
        "frequency": 7.1e6,
    },
    "small loop": SMALL_LOOP,
    "coupled small loop": {
        **SMALL_LOOP,
        "coupling": 0.1555,
        "capacitance": 200.853e-12,
        "line": 50.0,
    },
    "just above the ground": {
        **EIGHTY,
        **sweep_ends("frequency", 1e6, 15e6),
        **sweep_ends("height", 0.005, 1.0),
        **sweep_ends("length", 10.0, 40.0),
        "length": 18.0,
        "height": 0.02,
        "view": "R and X",
    },
    "lying on the ground": {
        **EIGHTY,
        **sweep_ends("frequency", 1e6, 10e6),
        **sweep_ends("height", 0.002, 1.0),
        **sweep_ends("length", 10.0, 40.0),
        "shape": "square",
        "length": 18.288,  # 15 ft on a side
        "lying": True,
        "height": AWG_14 / 2 + 0.0008,
        "insulation": 0.0008,
        "insulation_loss_tangent": 0.02,
        "view": "R and X",
    },
    "buried cable": {
        **BUILT,
        **sweep_ends("frequency", 0.2e6, 5e6),
        **sweep_ends("height", -3.0, -0.1),
        "height": -0.5,
        "wire_diameter": 0.002,
        "insulation": 0.002,
        "insulation_permittivity": 2.3,
        "frequency": 2e6,
        "view": "R and X",
    },
}


def preset_name(settings: Mapping[str, Any]) -> str:
    """The preset as its list shows it. The mark "edited" lets the user choose it again."""
    name: str = settings["preset"]
    start = PRESETS[name]
    is_edited = any(settings[key] != start[key] for key in start.keys() - {"view"})
    return f"{name}, edited" if is_edited else name


def without_preset_gap(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings with an automatic feed gap, unless the user has chosen the gap.

    The gap of Figs. 4 and 5 is 0.417 m, which suits only the paper's loop.
    """
    is_inherited = settings["gap"] == PRESETS[settings["preset"]]["gap"]
    return settings | {"gap": 0.0} if is_inherited else settings


# --------------------------------------------------------------------------------------------------
# The control of each numeric setting, and the sets of values that have names, such as the soils.

SOIL_CONSTANTS = ["conductivity", "permittivity"]
SWEEPS = ["frequency", "height", "length", *SOIL_CONSTANTS]
UNNAMED = "your own"
ANGLE: dict[str, Any] = {"log": False, "least": 0, "most": np.pi / 2}
EPSILON: dict[str, Any] = {"log": False, "least": 1}
NUMBERS = {
    "length": Number("wire length", "m", 0.3, 300),
    "aspect": Number(
        "width over height", "", 0.1, 10, ratio=float, hint="as when vertical; type 2 or 8:22"
    ),
    "feed": Number(
        "feed position",
        "%",
        0,
        1,
        log=False,
        least=0,
        most=1,
        hint="along the wire from the bottom",
    ),
    "height": Number(
        "height", "m", 0.01, 100, least=-np.inf, hint="of the lowest point; negative if buried"
    ),
    "tilt": Number("tilt", "°", 0, np.pi / 2, hint="0° is horizontal, 90° vertical", **ANGLE),
    "frequency": Number("frequency", "MHz", 1e5, 1e8),
    "conductivity": Number("conductivity", "S/m", 1e-5, 10, least=0),
    "permittivity": Number("permittivity", "", 1, 81, hint="relative to free space", **EPSILON),
    "layer": Number("top layer", "m", 0.01, 10, zero="none", hint="its thickness"),
    "layer_conductivity": Number("layer's conductivity", "S/m", 1e-5, 10, least=0),
    "layer_permittivity": Number("layer's permittivity", "", 1, 81, **EPSILON),
    "wire_diameter": Number(
        "wire diameter", "mm", 2e-4, 0.1, gauges=True, hint="or a gauge: AWG 14"
    ),
    "insulation": Number("insulation", "mm", 1e-4, 0.01, zero="none", hint="its thickness"),
    "insulation_permittivity": Number("insulation's permittivity", "", 1, 10, **EPSILON),
    "insulation_loss_tangent": Number("insulation's loss tangent", "", 1e-4, 0.1, zero="none"),
    "capacitance": Number("capacitor", "pF", 2e-12, 2e-9, zero="none"),
    "capacitor_q": Number("capacitor's Q", "", 100, 2e4, zero="lossless"),
    "joints": Number("joints' resistance", "mΩ", 1e-3, 1, zero="none"),
    "gap": Number("feed gap", "m", 1e-3, 1, zero="auto", hint="auto is four wire diameters"),
    "line": Number(
        "SWR reference", "Ω", 10, 1000, zero="matched", hint="matched is an ideal transformer to R"
    ),
    "coupling": Number("coupling loop", "m", 0.02, 1, zero="none", hint="its diameter"),
    "coupling_spacing": Number(
        "coupling spacing", "mm", 0.005, 0.3, hint="from the main loop's wire"
    ),
    "coupling_wire": Number("coupling wire diameter", "mm", 5e-4, 0.02, slider=False, gauges=True),
    "stray": Number(
        "stray capacitance", "pF", 1e-13, 5e-11, zero="none", slider=False, hint="across the feed"
    ),
    "feeder": Number(
        "feed line", "m", 0.3, 100, zero="none", hint="its length; λ is a wavelength in the line"
    ),
    "feeder_impedance": Number("line impedance", "Ω", 10, 1000, slider=False),
    "velocity_factor": Number("velocity factor", "", 0.1, 1, slider=False, most=1),
    "feeder_loss": Number(
        "dB in 100 m at 10 MHz", "", 0.1, 20, slider=False, zero="none", hint="when matched"
    ),
    # Manufacturers describe the same balun as either 4:1 or 1:4.
    "balun": Number(
        "balun ratio",
        "",
        1,
        16,
        slider=False,
        zero="none",
        ratio=lambda r: max(r, 1 / r),
        hint="4 or 4:1",
    ),
    "power": Number("power", "W", 1, 2000),
    "elevation": Number("azimuth pattern at elevation", "°", 0, np.pi / 2, slider=False, **ANGLE),
}
# Each of these settings matters only if the setting that it maps to is not zero.
DEPENDS = {
    **dict.fromkeys(["layer_conductivity", "layer_permittivity"], "layer"),
    **dict.fromkeys(["insulation_permittivity", "insulation_loss_tangent"], "insulation"),
    **dict.fromkeys(["capacitor_q", "joints", "power", "capacitor_place"], "capacitance"),
    **dict.fromkeys(["coupling_spacing", "coupling_wire"], "coupling"),
    **dict.fromkeys(
        ["feeder_kind", "feeder_impedance", "velocity_factor", "feeder_loss"], "feeder"
    ),
    "balun_place": "balun",
}


def number_controls(settings: Mapping[str, Any]) -> dict[str, Number]:
    """The numeric controls, including the sweeps' limits, in the paper's variables if chosen."""
    return dict(_number_controls(settings["length"] if settings["paper"] else 0))


@lru_cache(16)  # each picture needs them dozens of times
def _number_controls(papers_length: float) -> dict[str, Number]:
    found = NUMBERS | (_in_papers_variables(papers_length) if papers_length else {})
    ranges = {name: found[name] for name in SWEEPS} | {"tuned": NUMBERS["frequency"]}
    for name, control in ranges.items():
        for end in ("from", "to"):
            found[f"{name}_{end}"] = replace(control, label=end, slider=False, hint=None)
    return found


def _in_papers_variables(length: float) -> dict[str, Number]:
    b = length / (2 * np.pi)
    measures = {
        "height": ("height d/b", b),
        "frequency": ("k₀b", C_0 / length),
        "wire_diameter": ("wire radius a/b", 2 * b),
    }
    found = {}
    for name, (label, per) in measures.items():
        old = NUMBERS[name]
        ends: dict[str, Any] = {"low": old.low / per, "high": old.high / per, "per": per}
        found[name] = replace(old, label=label, unit="", gauges=False, hint=None, **ends)
    return found


def is_wide(low: float, high: float) -> bool:
    """Whether a range is wide enough to need a logarithmic scale."""
    return 0 < 30 * low < high


def named_sets(settings: Mapping[str, Any]) -> dict[str, dict[str, dict[str, Any]]]:
    """The lists whose options set several numbers, as {choice: {option: {setting: value}}}."""
    places = OUTLINES[settings["shape"]].feed_places(settings["aspect"])
    feeds = {name: {"feed": fraction} for name, fraction in places.items()}
    return {"soil": SOILS, "fed_at": feeds, "feeder_kind": FEEDERS}


def set_names(settings: Mapping[str, Any]) -> dict[str, str]:
    """For each list in `named_sets`, the option that matches the present numbers."""
    return {
        choice: next(
            (name for name, own in sets.items() if own.items() <= settings.items()), UNNAMED
        )
        for choice, sets in named_sets(settings).items()
    }


def differences(
    settings: Mapping[str, Any], start: Mapping[str, Any], digits: int
) -> dict[str, Any]:
    """The keywords that turn `start` into `settings`, written as they would be typed."""
    names = [name for name in FIG_4 if name in start and settings[name] != start[name]]
    for choice, sets in named_sets(settings).items():
        numbers = sets.get(settings[choice], {})
        if numbers.keys() & names:
            names = [*(name for name in names if name not in numbers), choice]
    plain = number_controls({**settings, "paper": False})
    return {
        name: plain[name].write(settings[name], digits) if name in plain else settings[name]
        for name in names
    }
