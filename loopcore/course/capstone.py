"""The reader's solver: their own functions where these pass, and worked solutions elsewhere.

The worked solutions are the functions of `paper.py`.
"""

from __future__ import annotations

import functools
import inspect
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from .. import paper
from .comparisons import NOT_TRIED, Cases, Mark, Routine, mark
from .solver_file import SolverFile, SolverFileError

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
    """Display the source of some functions of `paper`, folded under the word "Solution".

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
    test: Callable[[], Mark] | None = None  # None if another notebook checks the piece
    written: Any = None  # what the reader last wrote in this notebook
    in_use: Routine | None = None  # what the piece's name was last bound to
    outcome: str = "untried"


class Capstone:
    """The functions of a solver: the reader's own where they pass, and worked ones elsewhere.

    Parameters
    ----------
    names : dict
        The notebook's ``globals()``, in which each piece is looked up and replaced.
    file : str or path-like, optional
        The reader's own Python file, which carries the pieces from one notebook to the next. A
        piece that passes its check is appended to it, together with the imports, functions and
        constants that it reads. Nothing in the file is ever overwritten. The file is neither read
        nor written if the environment variable LOOPCORE_SOLVER_FILE is 0.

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

    def __init__(self, names: dict[str, Any], file: str | os.PathLike[str] | None = None) -> None:
        self._names = names
        self._pieces: dict[str, _Piece] = {}
        # The globals of a worked solution, in which the reader's pieces replace those of `paper`.
        self._paper_names = dict(vars(paper))
        enabled = os.environ.get("LOOPCORE_SOLVER_FILE") != "0"
        self._path = Path(file).absolute() if file and enabled else None
        self._notes: list[str] = []  # printed after the result of a check

    def use(self, *names: str) -> None:
        """Define pieces that another notebook checks: the reader's saved ones, or else `paper`'s.

        Parameters
        ----------
        *names : str
            The names of functions of `paper`.

        Examples
        --------
        >>> Capstone({}).use("cosine", "reflection")
        Until you write your own, the worked solutions are used for: cosine, reflection.
        """
        for name in names:
            if name not in paper.__all__:
                raise ValueError(f"name = {name!r}: give the name of a function of loopcore.paper")
        file = self._open()
        for name in names:
            self._pieces[name] = _Piece(self._worked(getattr(paper, name)))
            saved = file.own(name) if file else None
            self._bind(name, saved, "right" if saved else "untried")
        self._share_with(file)

        own = [name for name in names if self._pieces[name].outcome == "right"]
        worked = [name for name in names if name not in own]
        if file and own:
            print(f"Your own, from {file.path.name}: {', '.join(own)}.")
        if worked:
            print(
                f"Until you write your own, the worked solutions are used for: {', '.join(worked)}."
            )
        self._print_notes()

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
        """Check one piece, save it if it passes, and bind its name to a function that works.

        Parameters
        ----------
        name : str
            The name of the reader's function.
        stand_in : callable
            The worked solution, which takes that name unless the reader's function or their saved
            version passes. If it is a function of `paper`, it calls the reader's other pieces.
        reference, cases, tolerance, explain
            As for `check`.
        through : callable, optional
            A function that uses the piece, to be checked in its place. It suits a piece that has
            many correct answers, such as a contour.
        """

        def test() -> Mark:
            return mark(through or self._names[name], reference, cases, tolerance, explain)

        known = self._pieces.get(name)
        written = self._names[name]
        if known and written is known.in_use:
            written = known.written
        self._catch_up(skip=name)
        self._pieces[name] = _Piece(self._worked(stand_in), test, written)
        print(self._fit(name))
        self._print_notes()

    def verdict(self) -> None:
        """Print which pieces are the reader's own."""
        self._catch_up()
        self._print_notes()
        for name, piece in self._pieces.items():
            print(f"{name}: {VERDICTS[piece.outcome]}")
        own = sum(piece.outcome == "right" for piece in self._pieces.values())
        if own == len(self._pieces):
            print(f"All {own} pieces are yours. You have built the solver.")
        else:
            print(f"{own} of the {len(self._pieces)} pieces are yours.")

    def _catch_up(self, skip: str = "") -> None:
        """Check again any piece that has been redefined since its check."""
        for name, piece in self._pieces.items():
            if name == skip or self._names.get(name) is piece.in_use:
                continue
            if piece.test:
                piece.written = self._names.get(name)
                self._fit(name)
            else:
                self._names[name] = piece.in_use
                self._notes.append(
                    f"The new `{name}` in this notebook is not used. "
                    "To change that piece, use the exercise that checks it."
                )

    def _fit(self, name: str) -> str:
        """Bind a name to the first version that passes: the notebook's, the file's or `paper`'s."""
        piece = self._pieces[name]
        result = self._test(name, piece.written)
        if result.outcome == "right":
            self._bind(name, piece.written, "right")
            self._save(name)
            return result.message

        file = self._open()
        saved = file.own(name) if file else None
        if file and saved:
            self._share_with(file)
            earlier = self._test(name, saved)
            if earlier.outcome == "right":
                self._bind(name, saved, "right")
                message = result.message if result.outcome == "wrong" else earlier.message
                return f"{message}\n`{name}` is the version that you saved in {file.path.name}."
            self._notes.append(f"The `{name}` in {file.path.name} does not pass. {earlier.message}")
        self._bind(name, None, result.outcome)
        return f"{result.message}\nFor now, `{name}` is the worked solution."

    def _test(self, name: str, function: Any) -> Mark:
        """Run a piece's check on one version of it. The worked solution earns no credit."""
        piece = self._pieces[name]
        is_worked = getattr(function, "__module__", None) == paper.__name__
        if function is None or is_worked or piece.test is None:
            return NOT_TRIED
        self._names[name] = function
        return piece.test()

    def _bind(self, name: str, function: Routine | None, outcome: str) -> None:
        piece = self._pieces[name]
        piece.outcome = outcome
        piece.in_use = _as_checked(function) if function else piece.stand_in
        self._names[name] = piece.in_use
        self._paper_names[name] = piece.in_use

    def _worked(self, function: Routine) -> Routine:
        """A function of `paper`, altered to call the reader's pieces. Any other is unchanged."""
        if isinstance(function, FunctionType) and function.__globals__ is vars(paper):
            return FunctionType(function.__code__, self._paper_names, argdefs=function.__defaults__)
        return function

    def _open(self) -> SolverFile | None:
        if self._path is None:
            return None
        try:
            return SolverFile(self._path)
        except SolverFileError as error:
            advice = "Until you correct the file, no piece is read from it or saved to it."
            self._notes.append(f"{error} {advice}")
            return None

    def _share_with(self, file: SolverFile | None) -> None:
        """Let the file's functions call the other pieces as they did when they were checked."""
        if file:
            bound = {name: piece.in_use for name, piece in self._pieces.items() if piece.in_use}
            file.names.update(bound)

    def _save(self, name: str) -> None:
        """Append a piece that has passed to the file, and check that it also passes from there."""
        piece = self._pieces[name]
        file = self._open()
        if file is None:
            return
        try:
            if not file.save(name, piece.written, self._pieces):
                return
        except SolverFileError as error:
            self._notes.append(f"`{name}` was not saved in {file.path.name}. {error}")
            return
        self._notes.append(f"`{name}` is saved in {file.path.name}.")

        file = self._open()
        if file and self._test(name, file.own(name)).outcome != "right":
            self._notes.append(
                "It does not pass when that file runs alone. Check that each of your earlier "
                "pieces returns numpy arrays, and leaves its arguments unchanged."
            )
        self._names[name] = piece.in_use

    def _print_notes(self) -> None:
        for note in dict.fromkeys(self._notes):
            print(note)
        self._notes.clear()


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
