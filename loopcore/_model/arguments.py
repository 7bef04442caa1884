"""Input checks selected by argument name, so that the paper's functions hold only equations."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial, wraps
from typing import Any, cast

import numpy as np

from .checks import (
    at_least,
    common_shape,
    complex_number,
    number,
    positive,
    real_or_complex_frequency,
    require,
    require_type,
    require_unmasked,
    single,
    whole,
)
from .drives import Field, require_source
from .limits import require_clear_of_ground
from .loop import Loop, require_loops
from .media import FREE_SPACE, AnyGround, require_grounds
from .progress import Function, task
from .records import numeric_fields
from .types import Array, ComplexLike, Numbers, Reals

MAX_TAU = 1e100  # so that τ² and its products do not overflow


def _unburied_loop(name: str, loop: Loop) -> Loop:
    require_loops(**{name: loop})
    hint = "the paper's steps do not cover a buried loop; use admittance or solve, which do"
    require(loop.height >= 0, "height", loop.height, hint)
    return loop


def _ground(_: str, ground: AnyGround) -> AnyGround:
    require_grounds(ground=ground)
    return ground


def _currents(name: str, currents: Mapping[int, complex]) -> dict[int, complex]:
    require_type(name, currents, Mapping, "a dict {n: I_n}, such as {0: 1.0}")
    require(len(currents) > 0, f"len({name})", 0, "give at least one mode")
    return {
        int(whole("n", n)): single(name, complex_number(name, value))
        for n, value in currents.items()
    }


def checked_field(name: str, function: Field) -> Field:
    """The function, wrapped to accept arrays of φ and to check that its values are finite."""
    require_type(name, function, Callable, "a function of φ, such as numpy.cos")
    require_source(function)

    def sample(phi: Reals) -> Array:
        angles = np.ravel(phi)
        try:
            returned: Any = function(angles if np.ndim(phi) else phi)
            values = np.broadcast_to(returned, angles.shape)
        except (TypeError, ValueError):  # it takes one angle at a time
            returned = [function(angle) for angle in angles.tolist()]
            values = np.array(returned)
        require_unmasked(name, returned)
        hint = "the function must return a finite number at every φ"
        return np.reshape(complex_number(name, values, hint), np.shape(phi))

    return sample


def _tau(name: str, value: ComplexLike) -> Numbers:
    tau = complex_number(name, value)
    require(np.abs(tau) <= MAX_TAU, name, tau, f"keep its magnitude within {MAX_TAU:g}")
    return tau


def _vector(name: str, value: ComplexLike) -> Array:
    vector = np.asarray(complex_number(name, value))
    length = len(vector) if vector.ndim else 1
    require(length == 3, f"len({name})", length, "put x, y and z on the first axis")
    return vector


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(["loop", "other"], _unburied_loop),
    **dict.fromkeys(["current", "field"], checked_field),
    **dict.fromkeys(["e", "h"], _vector),
    **dict.fromkeys(["l", "m", "phi", "psi", "x", "z"], number),
    "alpha": complex_number,
    "tau": _tau,
    "ground": _ground,
    "currents": _currents,
    "frequency": partial(positive, unit="hertz"),
    "rho": partial(at_least, low=0, unit="metres"),
    "n": whole,
}


def checked(function: Function) -> Function:
    """Check each argument by name, check that all broadcast, and show progress for a slow call.

    l, m and phi are broadcast to the full shape, as is each component of the vectors e and h.
    """
    return _checked_by(_CHECKS, function)


def checked_with_complex_frequency(function: Function) -> Function:
    """`checked`, for a function that is continued analytically to complex frequencies."""
    return _checked_by(_CHECKS | {"frequency": real_or_complex_frequency}, function)


def _checked_by(checks: Mapping[str, Callable[[str, Any], Any]], function: Function) -> Function:
    signature = inspect.signature(function)

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        given = signature.bind(*arguments, **keywords).arguments
        named: dict[str, Numbers] = {}
        for name in filter(checks.__contains__, given):
            value = checks[name](name, given[name])
            given[name] = value
            prefix = "" if name in ("loop", "ground") else f"{name}."
            named |= numeric_fields(value[0] if name in ("e", "h") else value, prefix)
        shape = common_shape(named)
        if {"loop", "ground"} <= given.keys() and given["ground"] != given.get(
            "medium", FREE_SPACE
        ):
            require_clear_of_ground(given["loop"])
        for name in given.keys() & {"l", "m", "phi"}:
            given[name] = np.broadcast_to(given[name], shape)
        for name in given.keys() & {"e", "h"}:
            given[name] = np.array([np.broadcast_to(part, shape) for part in given[name]])
        with task(function.__name__):
            return function(**given)

    return cast(Function, call)
