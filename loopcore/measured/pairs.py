"""Which two columns of a table give the admittance, and how."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from .._model.types import Array
from ..network.parts import finite_ratio
from .headings import UNIT_SIZES, Heading
from .sweep import admittance_from_s11

# In order of preference: Y and Z come first, since they need no reference impedance.
COMPLEX_FORMS = [
    ("Y", "real", "imaginary"),
    ("Z", "real", "imaginary"),
    ("S", "real", "imaginary"),
    ("Y", "magnitude", "angle"),
    ("Z", "magnitude", "angle"),
    ("S", "magnitude", "angle"),
    ("S", "dB", "angle"),
    ("S", "loss", "angle"),
]
MAGNITUDE_PARTS = ("magnitude", "dB", "loss")
OTHER_PORT = re.compile(r"s_?(12|21|22)", re.I)  # a bare "phase" might be one of theirs
DEEP_DIP = 0.02  # of the heights on either side: a dip as deep as this has reached zero


class ColumnPair(NamedTuple):
    """Two columns that make a complex quantity, by their indices."""

    quantity: str
    first: int
    second: int


def with_quantities(headings: list[Heading]) -> list[Heading]:
    """The headings, with a bare "phase" taken for the magnitude's, if there is only one."""
    headings = [_as_magnitude(heading) for heading in headings]
    sized = {(h.quantity, h.label) for h in headings if h.part in MAGNITUDE_PARTS}
    has_rival = len(sized) != 1 or any(OTHER_PORT.search(heading.text) for heading in headings)
    owner = "" if has_rival else sized.pop()[0]
    return [
        heading._replace(quantity=heading.quantity or owner) if heading.part == "angle" else heading
        for heading in headings
    ]


def _as_magnitude(heading: Heading) -> Heading:
    """A bare "dB" as that of S₁₁, and a bare Z or Y as its modulus. Others stay as they are."""
    if heading.part == "dB" and not heading.quantity:
        return heading._replace(quantity="S")
    if heading.quantity in ("Z", "Y") and not heading.part and not heading.label:
        return heading._replace(part="magnitude")
    return heading


def complete_pairs(headings: list[Heading], trace: str | None = None) -> list[ColumnPair]:
    """Every pair with one label, and with the words of `trace` in its headings; the best first."""
    wanted = re.compile(rf"(?<![^\W_]){re.escape(trace or '')}(?![^\W_])", re.I)
    places = defaultdict(list)
    for index, heading in enumerate(headings):
        if not trace or wanted.search(heading.text):
            places[heading.quantity, heading.part, heading.label].append(index)
    labels = dict.fromkeys(heading.label for heading in headings)
    return [
        ColumnPair(quantity, first, second)
        for quantity, first_part, second_part in COMPLEX_FORMS
        for label in labels
        for first in places[quantity, first_part, label][:2]  # two show that there is a choice
        for second in places[quantity, second_part, label][:2]
    ]


def sign_fold(frequency: Array, values: Array) -> int | None:
    """The row at which values that are never negative fall to zero and rise again, as |X| does."""
    rows = np.unique(frequency, return_index=True)[1]
    ordered = values[rows]
    middle = ordered[1:-1]
    before = ordered[:-2]
    after = ordered[2:]
    is_dip = (middle < before) & (middle <= after)
    # A straight line through zero leaves its lowest sample under half of the higher neighbour.
    is_sharp = middle <= np.maximum(before, after) / 2
    highest_before = np.maximum.accumulate(ordered)[:-2]
    highest_after = np.maximum.accumulate(ordered[::-1])[::-1][2:]
    is_deep = middle <= DEEP_DIP * np.minimum(highest_before, highest_after)
    folds = rows[1:-1][is_dip & (is_sharp | is_deep)]
    return int(folds[0]) if folds.size else None


def pair_admittance(first: Heading, second: Heading, a: Array, b: Array, reference: float) -> Array:
    """The admittance (S) from the values `a` and `b` under two headings."""
    sizes = UNIT_SIZES.get(first.quantity, {})
    a = a * first.sign * sizes.get(first.unit, 1)
    b = b * second.sign
    if first.part == "real":
        value = a + 1j * b * sizes.get(second.unit, 1)
    else:
        radians = b * UNIT_SIZES["angle"][second.unit or "deg"]
        value = _linear_magnitude(first.part, a) * np.exp(1j * radians)

    if first.quantity == "S":
        return admittance_from_s11(value, reference)
    return finite_ratio(1, value) if first.quantity == "Z" else value


def _linear_magnitude(part: str, values: Array) -> Array:
    if part == "magnitude":
        return values
    # Programs write a return loss with either sign. The largest one is surely a loss.
    is_negated = part == "loss" and values[np.argmax(abs(values))] > 0
    decibels = -values if is_negated else values
    return 10 ** (decibels / 20)
