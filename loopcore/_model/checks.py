"""Input checks, run once on entry so that the numerical code needs none.

Every message has one form, "name = value: hint", and the hint says how to fix the call. A check
returns its value as the library holds it: a Python scalar, or a private, read-only array.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .messages import warn
from .types import Array, ComplexLike, IntegerLike, Numbers, RealLike, Reals

MAX_MODE = 10**6
MAX_POINTS = 4 * 10**6
ROUNDING = 1e-6  # rad by which an angle may exceed its range, through float32 or arange rounding
MAX_DECAY_SLOPE = 0.5  # |Im f|/Re f, well below the 45° at which the Sommerfeld contour rises
FINITE = "give a finite number"


def require(holds: bool | np.bool_ | Array, name: str, value: ComplexLike, hint: str) -> None:
    """Raise a ValueError that shows the first value for which `holds` is false."""
    if not np.asarray(holds).all():
        passed, values = np.broadcast_arrays(holds, np.asarray(value))
        raise ValueError(f"{name} = {values[~passed].flat[0]:.6g}: {hint}")


def require_type(name: str, value: object, kind: Any, example: str) -> None:
    """Raise a TypeError unless `value` is a `kind`."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} = {value!r:.80}: give {example}")


def require_unmasked(name: str, value: object) -> None:
    """Refuse masked values, since converting them to a plain array would drop the mask."""
    if _has_masked_values(value):
        hint = "leave them out with .compressed(), or replace them with .filled()"
        raise ValueError(f"{name} has masked values: {hint}")


def _has_masked_values(value: object) -> bool:
    if isinstance(value, list | tuple):
        return any(_has_masked_values(item) for item in value if not isinstance(item, float))
    return isinstance(value, np.ma.MaskedArray) and bool(np.ma.is_masked(value))


def _converted(
    name: str, value: object, dtype: type, hint: str, valid: Callable[[Array], Array]
) -> Any:
    """The value as a scalar or a read-only array of `dtype`, once it has passed `valid`."""
    require_unmasked(name, value)
    try:
        array = np.asarray(value)
    except ValueError:  # a ragged list
        array = np.asarray(None)
    kinds = "iufc" if dtype is complex else "iuf"
    if array.dtype.kind not in kinds:
        wanted = "number" if dtype is complex else "real number"
        raise ValueError(f"{name} = {value!r:.80}: give a {wanted} or an array of them")
    array = array.astype(dtype)
    require(valid(array), name, array, hint)
    array.flags.writeable = False
    return array if array.ndim else array.item()


def number(
    name: str, value: RealLike, hint: str = FINITE, valid: Callable[[Array], Array] = np.isfinite
) -> Reals:
    """Real numbers that pass `valid`."""
    return _converted(name, value, float, hint, valid)


def complex_number(name: str, value: ComplexLike, hint: str = FINITE) -> Numbers:
    """Finite complex numbers."""
    return _converted(name, value, complex, hint, np.isfinite)


def positive(name: str, value: RealLike, unit: str = "") -> Reals:
    """Finite values above zero."""
    hint = "give a finite value above zero" + _in(unit)
    return number(name, value, hint, lambda v: np.isfinite(v) & (v > 0))


def real_or_complex_frequency(name: str, value: ComplexLike) -> Numbers:
    """Frequencies in the sector |Im f| ≤ Re f/2. They are returned as real if they all are."""
    hint = "give a finite value above zero, in hertz"
    frequency = complex_number(name, value, hint)
    if not np.count_nonzero(frequency.imag):
        return positive(name, frequency.real, "hertz")
    real = np.asarray(frequency.real)
    in_sector = (real > 0) & (np.abs(frequency.imag) <= MAX_DECAY_SLOPE * real)
    require(in_sector, name, frequency, "a complex frequency needs Re f > 0 and |Im f| ≤ Re f/2")
    return frequency


def at_least(name: str, value: RealLike, low: float, unit: str = "") -> Reals:
    """Finite values of `low` or more."""
    hint = f"give a finite value of {low:g} or more" + _in(unit)
    return number(name, value, hint, lambda v: np.isfinite(v) & (v >= low))


def _in(unit: str) -> str:
    return f", in {unit}" if unit else ""


def azimuth(name: str, value: RealLike) -> Reals:
    """An angle around the loop, with a warning if it looks like degrees or another argument."""
    angle = number(name, value)
    largest = np.max(np.abs(angle), initial=0)
    if largest > 4 * np.pi + ROUNDING:
        hint = "convert degrees with numpy.radians, and name any other argument, as in resistance="
        warn(
            f"{name} = {largest:g} is read as radians, which is over two full turns: {hint}",
            UserWarning,
        )
    return angle


def zenith_angle(name: str, value: RealLike, most: float, hint: str) -> Reals:
    """An angle from 0 to `most` (rad)."""
    angle = number(name, value, hint, lambda v: (v >= -ROUNDING) & (v <= most + ROUNDING))
    return number(name, np.clip(angle, 0, most))


def whole(name: str, value: IntegerLike, low: int = -MAX_MODE, high: int = MAX_MODE) -> Array:
    """Integers from `low` to `high`."""
    hint = f"give a whole number from {low} to {high}"
    checked = number(name, value, hint, lambda v: (v == np.round(v)) & (v >= low) & (v <= high))
    return np.asarray(checked).astype(int)


def single(name: str, value: ComplexLike) -> Any:
    """The one Python number in a scalar, for the few arguments that cannot be swept."""
    require_unmasked(name, value)
    array = np.asarray(value)
    if array.ndim:
        raise ValueError(f"{name} has shape {array.shape}: give a single number")
    return array.item()


def common_shape(values: Mapping[str, Numbers | None]) -> tuple[int, ...]:
    """The shape that the named values broadcast to."""
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    shapes = {name: array.shape for name, array in arrays.items() if array.ndim}
    if not shapes:
        return ()
    listing = " and ".join(f"{name} has shape {shape}" for name, shape in shapes.items())
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        raise ValueError(
            f"{listing}: these do not broadcast; for a grid, give each its own axis with [:, None]"
        ) from None
    if np.prod(shape, dtype=float) > MAX_POINTS:
        raise ValueError(f"{listing}: that is over {MAX_POINTS:,} points; split the sweep")
    return shape
