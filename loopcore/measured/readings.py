"""What the readers of Touchstone files and of tables are asked, and what they find."""

from typing import NamedTuple

import numpy as np

from .._model.messages import warn
from .._model.types import Array
from .text import TextFile

HERTZ_IN = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
USUAL_REFERENCE = 50.0  # ohm


class ReadOptions(NamedTuple):
    """The keywords of `read`, checked. `frequency_unit` is a key of `HERTZ_IN`."""

    frequency_unit: str | None
    columns: list[str] | None
    trace: str | None
    reference: float | None
    decimal: str | None


class Readings(NamedTuple):
    """A file's rows in its own order: hertz, siemens, and the number of the line of each."""

    frequency: Array
    admittance: Array
    line_numbers: Array
    reference: float
    comments: list[str]


def agreed_unit(source: TextFile, number: int, stated: str | None, given: str | None) -> str | None:
    """The unit of frequency that a line states or the caller gives, unless they differ."""
    if stated and given and stated != given:
        reason = "it states another unit of frequency; leave out frequency_unit="
        raise source.refusal(number, reason)
    return stated or given


def agreed_reference(
    source: TextFile, number: int, stated: float | None, given: float | None
) -> float:
    """The reference impedance (ohm) that a line states or the caller gives, unless they differ."""
    if stated is not None and not 0 < stated < np.inf:
        raise source.refusal(number, f"the reference is {stated:g} ohm; make it above zero")
    if stated and given and stated != given:
        reason = f"it states a reference of {stated:g} ohm; leave out reference={given:g}"
        raise source.refusal(number, reason)
    return stated or given or USUAL_REFERENCE


def usable_rows(source: TextFile, values: Array, line_numbers: Array) -> tuple[Array, Array]:
    """The rows and their lines, less those with a gap or at 0 Hz. Frequency is the first column."""
    negative = values[:, 0] < 0
    if negative.any():
        reason = "the frequency is negative; correct it or delete the row"
        raise source.refusal(line_numbers[negative][0], reason)
    usable = np.isfinite(values).all(axis=1) & (values[:, 0] > 0)
    if not usable.any():
        reason = "no row has a frequency above zero and a whole reading; save the sweep again"
        raise source.refusal(line_numbers[0], reason)
    if not usable.all():
        left_out = line_numbers[~usable]
        warn(
            f"{source.place(left_out[0])}: a value is missing, or the frequency is zero; such "
            f"rows are left out, {left_out.size} of {usable.size}",
            UserWarning,
        )
    return values[usable], line_numbers[usable]
