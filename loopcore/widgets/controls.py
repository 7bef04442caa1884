"""The kinds of control: how each parses its input, and its markup."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from html import escape
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from . import units

BOX_LETTERS = 12
LOW_FREQUENCY = 1e5  # Hz; below this, a box is in Hz or kHz


def tag(kind: str, *inside: str, **attributes: Any) -> str:
    """An HTML or SVG element. Attributes are escaped, and `inside` is markup."""
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for name, value in attributes.items()
        if value is not None and value is not False
    )
    return f"<{kind}{written}>" + (
        "" if kind in ("input", "img") else f"{''.join(inside)}</{kind}>"
    )


def button(label: str, action: str, hint: str | None = None, enabled: bool = True) -> str:
    return tag("button", escape(label), data_action=action, title=hint, disabled=not enabled)


@dataclass(frozen=True)
class Number:
    """A box for any value, above a slider from `low` to `high`. Values are in SI units."""

    label: str
    unit: str
    low: float
    high: float
    _: KW_ONLY
    log: bool = True
    slider: bool = True
    least: float | None = None  # the lowest value allowed; None means any above zero
    most: float = math.inf
    zero: str = ""  # the word for zero, where that means "none"; it is the slider's left end
    gauges: bool = False
    ratio: Callable[[float], float] | None = None  # the value for a/b, if a:b may be typed
    wavelength: float = 0.0  # metres, if a value may be given in λ
    hint: str | None = None
    stores: str = ""  # the setting of which this control is another measure, if any
    per: float = 1.0  # the value of that setting when this control reads 1

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def read(self, given: Any) -> float:
        """The value of typed text, or of a number in SI."""
        if isinstance(given, str) and self.zero and given.strip().lower() in ("", self.zero):
            return 0.0
        if isinstance(given, str) and self.ratio and (ratio := units.read_ratio(given)):
            value = self.ratio(ratio)
        elif isinstance(given, str):
            value = units.read_quantity(
                given, self.unit, gauges=self.gauges, wavelength=self.wavelength
            )
        elif isinstance(given, Real) and math.isfinite(given):
            value = float(given)
        else:
            raise ValueError(
                f'give a number in SI units, or text such as "{self.write(self.high)}"'
            )
        if self.least is None and (value < 0 or value == 0 and not self.zero):
            raise ValueError("give a value above zero")
        if self.least is not None and value < self.least:
            raise ValueError(f"give {self.write(self.least)} or more")
        if value > self.most * (1 + 1e-12):
            raise ValueError(f"give {self.write(self.most)} or less")
        return value

    def write(self, value: float, digits: int = 6) -> str:
        return (
            self.zero if self.zero and not value else units.write_quantity(value, self.unit, digits)
        )

    def _write_to_fit(self, value: float) -> str:
        """The value, with as few as three digits if the box would otherwise hide the unit."""
        texts = [self.write(value, digits) for digits in (6, 5, 4, 3)]
        return next((text for text in texts if len(text) <= BOX_LETTERS), texts[-1])

    def position(self, value: float) -> float:
        """Where a value lies on the slider, from 0 to 1. A logarithmic slider ignores its sign."""
        scale = (lambda x: math.log(abs(x) or 1e-300)) if self.log else float
        low = scale(self.low)
        high = scale(self.high)
        return min(max((scale(value) - low) / (high - low or 1), 0), 1)

    def slid(self, value: float, position: float) -> float:
        """The rounded value at a position on the slider. A logarithmic slider keeps the sign."""
        if self.zero and position == 0:
            return 0.0
        if self.log:
            size = abs(self.low) * abs(self.high / self.low) ** position
            return math.copysign(self._rounded(size, self._step(size) / 10), value)
        value = self.low + (self.high - self.low) * position
        return float(np.clip(self._rounded(value, self._step(value) / 10), self.low, self.high))

    def nudged(self, value: float, steps: float) -> float:
        """The value after some steps, each about 1 % of the value or of a linear slider's range."""
        if not value and self.log:
            return self.low if steps > 0 else value
        step = self._step(value)
        floor = -math.inf if self.least is None else self.least
        moved = self._rounded(value + steps * step, step / 1e3)
        return value if self.least is None and moved <= 0 else min(max(moved, floor), self.most)

    def _step(self, value: float) -> float:
        size = units.SIZES[self.unit]
        reach = abs(value if self.log else self.high - self.low)
        return size * 10.0 ** math.floor(math.log10((reach or size) / size / 60))

    @staticmethod
    def _rounded(value: float, step: float) -> float:
        return float(f"{round(value / step) * step:.14g}")

    def html(self, name: str, value: float, typed: str = "", refusal: str = "") -> str:
        """The control's markup. `typed` is the user's text, shown next to its interpretation."""
        shown = self._write_to_fit(value)
        own = {"data_name": name, "aria_label": self.label}
        echo = f"{typed} =" if typed and not refusal and typed != shown else ""
        box = {"value": typed, "aria_invalid": "true"} if refusal else {"value": shown}
        parts = [
            tag("span", escape(self.label), title=self.hint),
            tag("small", escape(echo)),
            tag("input", type="text", spellcheck="false", **box, **own),
        ]
        if self.slider:
            place = f"{self.position(value):.3f}"
            track = tag("input", type="range", min=0, max=1, step=0.001, value=place, **own)
            less, more = (
                tag("button", sign, data_name=name, data_steps=steps, tabindex=-1, title=hint)
                for sign, steps, hint in [("−", -1, "decrease"), ("+", 1, "increase")]
            )
            parts.append(tag("div", less, track, more, class_="loopcore-track"))
        parts.append(tag("div", escape(refusal), class_="loopcore-refusal", role="alert"))
        return tag("div", *parts, class_="loopcore-row", data_row=name)


@dataclass(frozen=True)
class Choice:
    """One of several options, as a drop-down list or as tabs."""

    label: str
    options: list[Any]
    tabs: bool = False
    hidden: Sequence[Any] = ()  # tabs that show only while they are chosen

    def read(self, given: Any) -> Any:
        for option in self.options:
            if str(option).lower() == str(given).lower():
                return option
        raise ValueError(f"choose from {', '.join(map(repr, self.options))}")

    def write(self, value: Any, digits: int = 6) -> Any:
        return value

    def html(self, name: str, value: Any, *_: str) -> str:
        if self.tabs:
            tabs = [
                tag("button", o, data_name=name, value=o, role="tab", aria_selected=chosen)
                for o in self.options
                if o == value or o not in self.hidden
                for chosen in [str(o == value).lower()]
            ]
            return tag("div", *tabs, role="tablist", aria_label=self.label)
        own = {"data_name": name, "aria_label": self.label}
        if self.options == [False, True]:
            box = tag("input", type="checkbox", checked=bool(value), **own)
            return tag("label", box, escape(self.label))
        listed = self.options + [value] * (value not in self.options)
        options = [
            tag("option", escape(str(o)), selected=o == value, hidden=o not in self.options)
            for o in listed
        ]
        parts = tag("span", escape(self.label)), tag("select", *options, **own)
        return tag("div", *parts, class_="loopcore-row", data_row=name)


@dataclass(frozen=True)
class Text:
    """A box for a few words."""

    label: str

    def read(self, given: Any) -> str:
        return str(given).strip()

    def write(self, value: str, digits: int = 6) -> str:
        return value

    def html(self, name: str, value: str, *_: str) -> str:
        box = tag("input", type="text", value=value, data_name=name, aria_label=self.label)
        return tag("div", tag("span", self.label), box, class_="loopcore-row", data_row=name)


Control = Number | Choice | Text
Kind = TypeVar("Kind", bound=Control)


def shown_value(name: str, control: Control, settings: Mapping[str, Any]) -> Any:
    """The value of a control, which may be another measure of the setting that it stores."""
    if isinstance(control, Number):
        return settings[control.stores or name] / control.per
    return settings[name]


def in_units(
    controls: Mapping[str, Kind], settings: Mapping[str, Any], chosen: Mapping[str, str]
) -> dict[str, Kind]:
    """The controls in the units `chosen` for them. A low frequency is otherwise in Hz or kHz."""
    found = dict(controls)
    for name, control in controls.items():
        if not isinstance(control, Number) or not control.unit:
            continue
        if name in chosen:
            found[name] = replace(control, unit=chosen[name])
        elif control.unit == "MHz" and settings[name] < LOW_FREQUENCY:
            found[name] = replace(control, unit=units.frequency_unit(settings[name]))
    return found


def units_after(
    chosen: Mapping[str, str], names: Iterable[str], control: Control, text: str
) -> Mapping[str, str]:
    """The chosen units after `text` is typed in a control, whose unit the boxes `names` share."""
    unit = units.typed_unit(text, control.unit) if isinstance(control, Number) else None
    if unit is None:
        return chosen
    # A gauge clears the unit. Otherwise, after inches and then a gauge, 14 would mean inches.
    updated = {**chosen, **dict.fromkeys(names, unit)}
    return {name: unit for name, unit in updated.items() if unit}
