"""The worked solutions, which are the functions of `paper.py`, and a solver that uses them in place
of the pieces that the reader has not yet written.
"""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from types import FunctionType
from typing import Any

import numpy as np

from .. import paper
from .checks import Cases, Mark, Routine, mark

VERDICTS = {
    "right": "yours",
    "wrong": "the worked solution (yours does not pass its check)",
    "untried": "the worked solution (yours is not written)",
}


@dataclass(repr=False)
class _Fold:
    """Markdown that a notebook displays."""

    text: str

    def _repr_markdown_(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return "Solution"


def show_solution(*functions: Routine, note: str = "") -> _Fold:
    """The source of some functions of `paper`, folded under the word "Solution".

    Parameters
    ----------
    *functions : callable
        The worked solution, followed by any helper that the reader has not met.
    note : str, optional
        A remark in Markdown, which follows the code.
    """
    code = "\n\n".join(map(inspect.getsource, functions))
    # The import lets the reader run the code as it is shown.
    shared_names = sorted(set(re.findall(r"\b(?:Array|Numbers|Pair|ETA_0)\b", code)))
    if shared_names:
        code = f"from loopcore.paper import {', '.join(shared_names)}\n\n\n{code}"
    parts = ["<details><summary>Solution</summary>", f"```python\n{code}```", note, "</details>"]
    return _Fold("\n\n".join(filter(None, parts)))


@dataclass
class _Piece:
    stand_in: Routine
    test: Callable[[], Mark]
    written: Routine  # what the reader last wrote
    in_use: Routine | None = None  # what the piece's name was last bound to
    outcome: str = "untried"


class Capstone:
    """The functions of a solver: the reader's own where they pass, and worked ones elsewhere.

    Parameters
    ----------
    names : dict
        The notebook's ``globals()``, in which each piece is looked up and replaced.

    Examples
    --------
    >>> names = {"double": lambda x: x + 2}
    >>> pieces = Capstone(names)
    >>> pieces.check("double", lambda x: 2 * x, lambda x: x + x, [(3,)], 1e-9)
    Not yet. With x = 3,
    yours is off by 16.7 %: it gives 5 where 6 is expected.
    For now, `double` is the worked solution.
    >>> pieces.verdict()
    double: the worked solution (yours does not pass its check)
    0 of the 1 pieces are yours.
    """

    def __init__(self, names: dict[str, Any]) -> None:
        self._names = names
        self._pieces: dict[str, _Piece] = {}
        # What a function of `paper` sees as its globals: the reader's pieces replace the module's.
        self._paper_names = dict(vars(paper))

    def check(
        self,
        name: str,
        stand_in: Routine,
        reference: Routine,
        cases: Cases,
        tolerance: float,
        *,
        through: Routine | None = None,
        explain: Callable[..., str] | None = None,
    ) -> None:
        """Check one piece, and bind its name to a function that works.

        Parameters
        ----------
        name : str
            The name of the reader's function.
        stand_in : callable
            The worked solution, which takes that name unless the reader's function passes. If it is
            a function of `paper`, it calls the reader's pieces in place of that module's own.
        reference, cases, tolerance, explain
            As for `check`.
        through : callable, optional
            A function that uses the piece, to be checked in its place. It suits a piece that has
            many right answers, such as a contour.
        """

        def test() -> Mark:
            return mark(through or self._names[name], reference, cases, tolerance, explain)

        if isinstance(stand_in, FunctionType) and stand_in.__globals__ is vars(paper):
            defaults = stand_in.__defaults__
            stand_in = FunctionType(stand_in.__code__, self._paper_names, argdefs=defaults)

        self._catch_up()
        known = self._pieces.get(name)
        written = known.written if known else self._names[name]
        self._pieces[name] = _Piece(stand_in, test, written)
        result = self._fit(name)
        print(result.message)
        if result.outcome != "right":
            print(f"For now, `{name}` is the worked solution.")

    def verdict(self) -> None:
        """Print which pieces are the reader's own."""
        self._catch_up()
        for name, piece in self._pieces.items():
            print(f"{name}: {VERDICTS[piece.outcome]}")
        own = sum(piece.outcome == "right" for piece in self._pieces.values())
        if own == len(self._pieces):
            print(f"All {own} pieces are yours. You have built the solver.")
        else:
            print(f"{own} of the {len(self._pieces)} pieces are yours.")

    def _catch_up(self) -> None:
        """Check again any piece that has been redefined, as by pasting it in with a later one."""
        for name, piece in self._pieces.items():
            if self._names[name] is not piece.in_use:
                piece.written = self._names[name]
                self._fit(name)

    def _fit(self, name: str) -> Mark:
        """Test what the reader wrote, and leave the name bound to it or to the stand-in."""
        piece = self._pieces[name]
        self._names[name] = piece.written
        result = piece.test()
        piece.outcome = result.outcome
        piece.in_use = _as_checked(piece.written) if result.outcome == "right" else piece.stand_in
        self._names[name] = piece.in_use
        self._paper_names[name] = piece.in_use
        return result


def _as_checked(function: Routine) -> Routine:
    """The function as its check saw it: working on copies, and with lists made into arrays."""

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        copies = [item.copy() if isinstance(item, np.ndarray) else item for item in arguments]
        result = np.asarray(function(*copies, **keywords))
        if result.dtype == object:  # mpmath's numbers
            result = result.astype(complex)
        return result[()]

    return call
