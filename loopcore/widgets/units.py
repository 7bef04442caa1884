"""Parsing and formatting of numbers, with units, decimal commas and wire gauges."""

import math
import re

FOOT = 0.3048
INCH = 0.0254
# The families of units, with their SI values. If two differ only in case, the usual one is first.
FAMILIES: list[dict[str, float]] = [
    {"m": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": FOOT, "in": INCH, "Mm": 1e6},
    {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "mHz": 1e-3},
    {"S/m": 1, "mS/m": 1e-3, "µS/m": 1e-6, "dS/m": 0.1, "µS/cm": 1e-4, "mS/cm": 0.1, "MS/m": 1e6},
    {"pF": 1e-12, "nF": 1e-9, "µF": 1e-6, "F": 1},
    {"Ω": 1, "mΩ": 1e-3, "kΩ": 1e3, "MΩ": 1e6},
    {"W": 1, "mW": 1e-3, "kW": 1e3, "MW": 1e6},
    {"°": math.pi / 180, "rad": 1},
    {"%": 0.01},
    {"": 1},
]
SIZES = {unit: size for family in FAMILIES for unit, size in family.items()}
RESISTIVITIES = {"Ωm": 1, "kΩm": 1e3, "Ωcm": 1e-2}
RESISTIVITY = "Ω·m"  # the unit of a box that shows a conductivity by its inverse
SIZES[RESISTIVITY] = 1
SPELLINGS = {
    r"(?i:ohms?)|\u2126": "Ω",
    r"(?<=Ω)[·⋅.*-]": "",
    r"^(?i:mm\^?2|sqmm)$": "mm²",
    r"^(?i:lambda|wavelengths?|wl)$": "λ",
    r"^[uμ]": "µ",
    r"^(?i:feet|foot)$|['′’]": "ft",
    r"^(?i:inch|inches)$|[\"″”]": "in",
    r"^(?i:metres?|meters?)$": "m",
    r"^(?i:deg|degrees?)$": "°",
    r"(?i:mho)": "S",
    r"([Ss])$": r"\1/m",
}
NUMBER = r"[-+]?(?:(?:\d+[ -]+)?\d+/[1-9]\d*|(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)"
QUANTITY = rf"({NUMBER})\s*(mm\^?2|\D*)"
GAUGE = r"(?i)(?:awg\s*#?|#)\s*(\d/0|\d{1,4})(?:\s*awg)?|(\d/0|\d{1,4})\s*awg"
PREFIXES = dict(zip(range(-4, 4), ["p", "n", "µ", "m", "", "k", "M", "G"], strict=True))


def read_quantity(text: str, unit: str, *, gauges: bool = False, wavelength: float = 0) -> float:
    """The SI value of `text`, in which a bare number is in `unit`.

    With `gauges`, a wire's gauge or its area gives its diameter. With a `wavelength` (m), a length
    may be in λ. A conductivity may be given as a resistivity.

    >>> read_quantity("30 ft", "m"), read_quantity("3,6", "MHz")
    (9.144, 3600000.0)
    >>> round(read_quantity("AWG 14", "mm", gauges=True), 6)
    0.001628
    """
    text = text.strip().replace("−", "-")
    if gauges and (found := re.fullmatch(GAUGE, text)):
        return _gauge(found[1] or found[2])
    if found := re.fullmatch(rf"(\d+\s*(?:ft|['′’]))\s*(?=\d)({NUMBER}\s*(?:in|[\"″”]))", text):
        return read_quantity(found[1], unit) + read_quantity(found[2], unit)
    if not (found := re.fullmatch(QUANTITY, text)):
        raise ValueError(f"give one number, such as 2.5 {unit}".strip())
    number = _number(found[1])
    typed = _plain_spelling(found[2] or unit)
    if gauges and typed == "mm²" and number > 0:
        value = 2e-3 * math.sqrt(number / math.pi)
    elif wavelength and typed == "λ":
        value = number * wavelength
    elif typed in RESISTIVITIES and "S/m" in _family(unit):
        if number <= 0:
            raise ValueError("give a resistivity above zero")
        value = 1 / (number * RESISTIVITIES[typed])
    elif not typed or (typed := _in_family(typed, unit)):  # a ratio has no unit
        value = number * SIZES[typed]
    else:
        known = list(_family(unit))[:6]
        known += ["AWG", "mm²"] if gauges else []
        known += ["λ"] if wavelength else []
        usual = f"use {', '.join(known)}" if unit else "leave it out"
        raise ValueError(f"“{found[2].strip()}” is not a unit of this quantity; {usual}")
    if not math.isfinite(value):
        raise ValueError("give a finite number")
    return float(f"{value:.15g}")


def typed_unit(text: str, unit: str) -> str | None:
    """The unit that a box in `unit` should keep, once `text` has been read.

    It is None for a bare number, and "" for a unit that no box keeps, such as a gauge or λ.
    """
    if re.match(r"\s*\d+\s*(ft|['′’])", text):  # perhaps with inches after it
        return _in_family("ft", unit)
    found = re.fullmatch(QUANTITY, text.strip().replace("−", "-"))
    if not found:
        return "" if re.fullmatch(GAUGE, text) else None
    typed = _plain_spelling(found[2])
    if typed in RESISTIVITIES and "S/m" in _family(unit):
        return RESISTIVITY
    return _in_family(typed, unit) if typed else None


def read_ratio(text: str) -> float | None:
    """The value of a ratio such as 4:1, or None if the text is not a ratio."""
    found = re.fullmatch(rf"\s*({NUMBER})\s*:\s*({NUMBER})\s*", text)
    return _number(found[1]) / _number(found[2]) if found and _number(found[2]) else None


def is_length(unit: str) -> bool:
    return "m" in _family(unit)


def frequency_unit(hertz: float) -> str:
    return "Hz" if hertz < 1e3 else "kHz" if hertz < 1e6 else "MHz"


def _number(text: str) -> float:
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        decimal = float(text.replace(",", "."))
        raise ValueError(
            f"that could mean {decimal:g} or {text.replace(',', '')}; type one of them"
        )
    if mixed := re.fullmatch(r"([-+]?\d+)[ -]+(\d+/\d+)", text):
        whole = float(mixed[1])
        return whole + math.copysign(_number(mixed[2]), whole)
    top, _, bottom = text.replace(",", ".").partition("/")
    return float(top) / float(bottom or 1)


def _family(unit: str) -> dict[str, float]:
    member = "S/m" if unit == RESISTIVITY else unit
    return next(family for family in FAMILIES if member in family)


def _plain_spelling(typed: str) -> str:
    name = typed.replace(" ", "")
    for spelling, plain in SPELLINGS.items():
        name = re.sub(spelling, plain, name)
    return name


def _in_family(name: str, unit: str) -> str:
    """The unit that `name` denotes in the family of `unit`, or "" if there is none."""
    family = _family(unit)
    same = [known for known in (name, *family) if known in family and known.lower() == name.lower()]
    # A prefix may stand alone, as in 200p. The exception is m, which would mean metres.
    if name in ("p", "n", "µ", "k", "M", "G"):
        same += [known for known in family if known.startswith(name)]
    return same[0] if same else ""


def _gauge(name: str) -> float:
    """American Wire Gauge: 36 is 0.005 inch and 4/0 is 0.46 inch, with equal ratios between."""
    if "/" in name:  # 4/0 stands for 0000
        name = "0" * int(name[0]) or "0"
    gauge = int(name) or 1 - len(name)
    if not -3 <= gauge <= 50:
        raise ValueError("wire gauges run from 4/0 to 50")
    return float(f"{0.005 * INCH * 92 ** ((36 - gauge) / 39):.6g}")


def write_quantity(value: float, unit: str = "", digits: int = 6) -> str:
    """An SI value in `unit`, as `read_quantity` takes it."""
    if unit == RESISTIVITY:
        return f"{1 / value:.{digits}g} {unit}" if value else "0 S/m"
    space = "" if unit in ("", "°") else " "
    return f"{value / SIZES[unit] + 0:.{digits}g}{space}{unit}"


def figures(value: float, digits: int = 4) -> str:
    """A number to `digits` significant figures, with a true minus sign and no needless exponent."""
    return f"{float(f'{value:.{digits}g}') + 0:.{max(digits, 6)}g}".replace("-", "−")


def prefixed(value: float, unit: str, digits: int = 4) -> str:
    """An SI value with a suitable prefix.

    >>> prefixed(12345, "Hz", 3)
    '12.3 kHz'
    """
    power = min(max(math.floor(math.log10(abs(value) or 1) / 3), -4), 3)
    return f"{figures(value / 1e3**power, digits)} {PREFIXES[power]}{unit}"


def ohms(z: complex) -> str:
    """An impedance. X has the decimal places that suit |Z|, so a negligible X is shown as 0."""
    places = min(max(3 - math.floor(math.log10(abs(z))), 0), 12)
    sign = "−" if round(z.imag, places) < 0 else "+"
    return f"{figures(z.real)} {sign} j{abs(z.imag):.{places}f} Ω"


def swr_figures(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio < 100 else figures(ratio, 3)


def decibels(ratio: float) -> str:
    """A ratio of powers, to 0.1 dB and with no unit."""
    return f"{10 * math.log10(ratio):z.1f}".replace("-", "−") if ratio > 0 else "−∞"
