"""Checks that compare two methods, and describe their difference and its likely cause."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
import dis
import inspect
import types
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple

import numpy as np

from .. import C_0, EPSILON_0, ETA_0, MU_0

Routine = Callable[..., Any]
Cases = Sequence[tuple[Any, ...]]


class Mark(NamedTuple):
    """The outcome of checking an attempt, and the message for the reader."""

    outcome: Literal["right", "wrong", "untried"]
    message: str


NOT_TRIED = Mark(
    "untried", "Not tried yet. Write your function in the cell above, then run both cells."
)

# The tolerances that have been met inside the current `checks` block, if there is one.
_TOLERANCES_MET: ContextVar[list[float] | None] = ContextVar("tolerances_met", default=None)


def agree(what: str, value: Any, reference: Any, tolerance: float, *, floor: float = 0.0) -> None:
    """Print that two methods give the same result, or stop the notebook if they do not.

    Parameters
    ----------
    what : str
        The two methods, as the subject of a sentence.
    value, reference : array_like
        Their results.
    tolerance : float
        The limit on their largest difference, as a fraction of the largest magnitude in
        `reference`.
    floor : float, optional
        A magnitude to use in place of that one, if it is larger. It suits a result that is a small
        difference between large terms.

    Raises
    ------
    AssertionError
        If the results differ. The message gives the difference.

    Examples
    --------
    >>> agree("√2 and 2^½", np.sqrt(2), 2**0.5, 1e-12)
    √2 and 2^½ agree to better than 1e-12.
    """
    error = _error(np.asarray(value, complex), np.asarray(reference, complex), floor)
    if not error < tolerance:
        raise AssertionError(f"{what} differ by {error:.1e}, but should agree to {tolerance:.0e}")
    group = _TOLERANCES_MET.get()
    if group is None:
        print(f"{what} agree to better than {tolerance:.0e}.")
    else:
        group.append(tolerance)


@contextlib.contextmanager
def checks(what: str) -> Iterator[None]:
    """Print one line for all the calls of `agree` in a `with` block.

    The line gives the number of comparisons and the loosest of their tolerances. A comparison that
    fails still raises its own AssertionError.

    Parameters
    ----------
    what : str
        What is compared, as a phrase.

    Examples
    --------
    >>> with checks("roots against powers"):
    ...     agree("√2 and 2^½", np.sqrt(2), 2**0.5, 1e-12)
    ...     agree("∛2 and 2^⅓", np.cbrt(2), 2 ** (1 / 3), 1e-9)
    ✓ Checked: roots against powers (2 comparisons, to 1e-09).
    """
    tolerances: list[float] = []
    token = _TOLERANCES_MET.set(tolerances)
    try:
        yield
    finally:
        _TOLERANCES_MET.reset(token)
    if tolerances:
        count = f"{len(tolerances)} comparisons, " if len(tolerances) > 1 else ""
        print(f"✓ Checked: {what} ({count}to {max(tolerances):.0e}).")
    else:
        print(f"Not checked for these inputs: {what}.")


def check(
    attempt: Routine,
    reference: Routine,
    cases: Cases,
    tolerance: float,
    *,
    explain: Callable[..., str] | None = None,
) -> None:
    """Test a reader's function on some cases, and print the outcome.

    An error in the reader's function is reported, and never stops the notebook.

    Parameters
    ----------
    attempt : callable
        The reader's function. It counts as not yet written while it raises NotImplementedError.
    reference : callable
        Returns the correct results. The message shows its named arguments, so collect in a starred
        parameter any arguments that the check uses but the reader's function does not.
    cases : sequence of tuple
        The arguments of each call. Only the first that fails is reported, so put easy ones first.
    tolerance : float
        The limit on a case's largest error, as a fraction of its largest correct magnitude.
    explain : callable, optional
        Takes the arguments of a case whose result is wrong, and returns the cause in words.

    Examples
    --------
    >>> check(lambda x: -x, lambda x: x, [(2,)], 1e-9)
    Not yet. With x = 2,
    yours is off by 200 %: it gives -2 where 2 is expected.
    Check the sign.
    """
    print(mark(attempt, reference, cases, tolerance, explain).message)


def mark(
    attempt: Routine,
    reference: Routine,
    cases: Cases,
    tolerance: float,
    explain: Callable[..., str] | None = None,
) -> Mark:
    """Run the cases of `check`, and return the outcome with its message."""
    for case in cases:
        expected = np.asarray(reference(*case), complex)
        try:
            with np.errstate(all="ignore"):  # a NaN is reported in words
                result = attempt(*copy.deepcopy(case))  # it may overwrite its arguments
                fault = _fault(result, expected, tolerance)
                if fault:
                    cause = explain(*case) if explain else ""
                    hint = _hint(result, expected, tolerance, cause)
                    fault = _lines(fault, hint, borrowed_values(attempt))
        except NotImplementedError:
            return NOT_TRIED
        except Exception as error:
            fault = f"yours stopped with {type(error).__name__}: {error}"
            fault = _lines(fault, advice_on(error))
        if fault:
            return Mark("wrong", f"Not yet. With {_arguments(reference, case)},\n{fault}")
    return Mark("right", f"Right: all {len(cases)} cases agree to better than {tolerance:.0e}.")


def _error(value: np.ndarray, reference: np.ndarray, floor: float = 0.0) -> float:
    difference = float(abs(value - reference).max())
    magnitude = max(float(abs(reference).max()), floor, 1e-300)
    return difference / magnitude


def _fault(result: Any, expected: np.ndarray, tolerance: float) -> str:
    """Describe what is wrong with a result. The description is empty if it is correct."""
    if result is None:
        return f"yours returns nothing. {MISSING_RETURN}"
    value = np.asarray(result, complex)
    if value.shape != expected.shape:
        return f"yours has shape {value.shape} where {expected.shape} is expected."
    if not np.isfinite(value).all():
        return "yours gives nan or inf."
    error = _error(value, expected)
    if error < tolerance:
        return ""

    worst = np.unravel_index(abs(value - expected).argmax(), value.shape)
    digits = max(4, 2 - int(np.log10(error)))  # enough to show the difference
    given = _brief(value[worst], digits)
    wanted = _brief(expected[worst], digits)
    pair = f"it gives {given} where {wanted} is expected."
    if value.size == 1:
        return f"yours is off by {100 * error:.3g} %: {pair}"
    index = ", ".join(map(str, worst))
    return f"yours is off by {100 * error:.3g} % of the largest correct value.\nAt [{index}] {pair}"


def _hint(result: Any, expected: np.ndarray, tolerance: float, cause: str) -> str:
    """The most reliable hint: a common factor, or the exercise's own `cause`, or a likely error."""
    if result is None:
        return ""
    value = np.asarray(result, complex)
    if value.shape != expected.shape:
        return cause
    if not np.isfinite(value).all():
        return cause or "Look for a division by zero, or the square root of a negative real."
    if _error(-value, expected) < tolerance:
        return "Check the sign."
    if _error(value.conj(), expected) < tolerance:
        return cause or "Check the sign of j: the time factor is exp(+jωt)."
    factor = common_factor(value, expected, tolerance)
    if factor is not None and value.size > 1:
        return f"Every value is {_brief(factor, noise=tolerance)} times what it should be."
    return cause


def _lines(*texts: str) -> str:
    return "\n".join(text for text in texts if text)


def _arguments(reference: Routine, case: tuple[Any, ...]) -> str:
    """The values of the arguments that the reference names."""
    parameters = inspect.signature(reference).parameters.values()
    names = [item.name for item in parameters if item.kind is not item.VAR_POSITIONAL]
    named = zip(names, case, strict=False)
    return ", ".join(f"{name} = {_brief(value)}" for name, value in named)


def _brief(value: Any, digits: int = 4, noise: float = 1e-12) -> str:
    """Format a value briefly, dropping a real or imaginary part below `noise` of its magnitude."""
    if isinstance(value, np.ndarray | list):
        entries = np.ravel(value)
        if entries.size > 3:
            return f"[{_brief(entries[0])}, …, {_brief(entries[-1])}]"
        return f"[{', '.join(map(_brief, entries))}]"
    if isinstance(value, int | float | complex | np.number):
        number = complex(value)
        if abs(number.imag) <= noise * abs(number):
            return f"{number.real:.{digits}g}"
        if abs(number.real) <= noise * abs(number):
            return f"{number.imag:.{digits}g}j"
        return f"{number:.{digits}g}"
    if dataclasses.is_dataclass(value):
        # A loop or a ground, is shown without the fields that have their default values.
        given = [
            f"{field.name}={_brief(getattr(value, field.name))}"
            for field in dataclasses.fields(value)
            if not np.array_equal(getattr(value, field.name), np.asarray(field.default))
        ]
        return f"{type(value).__name__}({', '.join(given)})"
    return str(value)


PHYSICAL_CONSTANTS = np.array([C_0, EPSILON_0, ETA_0, MU_0, np.pi])
MISSING_RETURN = "Is a `return` missing?"

# Phrases that identify common errors, and advice for a newcomer on each.
ADVICE_ON_ERRORS = {
    # A check that uses a result of None raises one of these three errors.
    "NoneType": MISSING_RETURN,
    "iteration over a 0-d array": MISSING_RETURN,
    "at least one dimensional": MISSING_RETURN,
    "slice indices must be integers": "A count must be a whole number. Convert it with `int`.",
    "is not defined": "If that name comes from elsewhere, import it or copy its definition here.",
    "truth value of an array": (
        "`if` tests one number at a time. To choose for each entry of an array, use "
        "np.where(condition, this, that). For the extreme values, use np.min or np.max."
    ),
    "must have different signs": (
        "brentq found no change of sign between its two bounds. Are they in the units that your "
        "function takes?"
    ),
}


def advice_on(error: Exception) -> str:
    """Advice on an error whose own message would puzzle a newcomer, or an empty string."""
    found = [advice for words, advice in ADVICE_ON_ERRORS.items() if words in str(error)]
    return " ".join(found)


def common_factor(value: np.ndarray, expected: np.ndarray, tolerance: float) -> complex | None:
    """The factor, if there is one and it is not close to 1, that turns `expected` into `value`."""
    if not expected.any():
        return None
    factor = complex(np.vdot(expected, value) / np.vdot(expected, expected))
    if abs(factor - 1) < 0.01:
        return None
    # Compare entry by entry, because one large entry could hide errors in the others.
    noise = 1e-9 * abs(value).max()
    return factor if np.allclose(value, factor * expected, rtol=tolerance, atol=noise) else None


def borrowed_values(attempt: Callable[..., Any]) -> str:
    """Point out any loop, ground, number or array that an attempt reads from the notebook."""
    if not isinstance(attempt, types.FunctionType):
        return ""
    notebook = attempt.__globals__
    borrowed = sorted(name for name in _globals_read(attempt) if _is_a_setting(notebook[name]))
    if not borrowed:
        return ""
    listed = ", ".join(f"`{name}`" for name in borrowed)
    return (
        f"Your function reads {listed} from the notebook, but the check supplies its own values. "
        "Should it use its arguments?"
    )


def _is_a_setting(value: object) -> bool:
    if isinstance(value, float):
        return not np.isclose(value, PHYSICAL_CONSTANTS, rtol=1e-6, atol=0).any()
    is_record = dataclasses.is_dataclass(value) and not isinstance(value, type)
    return is_record or isinstance(value, np.ndarray)


def _globals_read(function: types.FunctionType) -> set[str]:
    """The notebook's names that a function reads, directly or through its helpers."""
    notebook = function.__globals__
    names: set[str] = set()
    waiting = [function]
    while waiting:
        loaded = _global_loads(waiting.pop().__code__)
        new = {name for name in loaded if name in notebook} - names
        names |= new
        for name in new:
            value = notebook[name]
            if isinstance(value, types.FunctionType) and value.__globals__ is notebook:
                waiting.append(value)
    return names


def _global_loads(code: types.CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):  # a function within the function
            yield from _global_loads(constant)
