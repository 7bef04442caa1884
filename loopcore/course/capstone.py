"""A solver that runs while its pieces are still being written."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .checks import Cases, Mark, Routine, mark

VERDICTS = {
    "right": "yours",
    "wrong": "the worked solution (yours does not pass its check)",
    "untried": "the worked solution (yours is not written)",
}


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
            The worked solution, which takes that name unless the reader's function passes.
        reference, cases, tolerance, explain
            As for `check`.
        through : callable, optional
            A function that uses the piece, to be checked in its place. It suits a piece that has
            many right answers, such as a contour.
        """

        def test() -> Mark:
            return mark(through or self._names[name], reference, cases, tolerance, explain)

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
