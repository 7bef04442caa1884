"""Writing text files: CSV and Touchstone, and the steps that a NEC-2 deck shares with them."""

from __future__ import annotations

import csv
import io
import os
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np

from .._model.checks import common_shape, number, positive, require, require_type, single
from .._model.types import Array, ComplexLike, RealLike
from ..sweeps import reflection

PathLike: TypeAlias = str | os.PathLike[str]

COMMENT_WIDTH = 76  # characters: with "CM " in front, a line fits the 80 columns of a NEC-2 card
FORMULA_MARKS = ("=", "+", "-", "@")  # a spreadsheet evaluates a cell that starts with one of these
BYTE_ORDER_MARK = "\ufeff"  # without it, Excel reads UTF-8 as the local code page


def write_text(path: PathLike, text: str, *, overwrite: bool) -> Path:
    """Write UTF-8, and replace a file only if told to."""
    path = Path(path)
    content = text.encode()  # first, since text that cannot be encoded must not empty a file
    try:
        with path.open("wb" if overwrite else "xb") as file:
            file.write(content)
    except FileExistsError:
        hint = "it exists; choose another name, or pass overwrite=True"
        raise FileExistsError(f"path = {str(path)!r}: {hint}") from None
    return path


def comment_lines(mark: str, comment: str) -> list[str]:
    """The comment as short ASCII lines, each prefixed with the format's comment mark."""
    one_line = " ".join(str(comment).split())
    escaped = one_line.encode("unicode_escape").decode("ascii")
    return [f"{mark} {line}" for line in textwrap.wrap(escaped, COMMENT_WIDTH)]


def frequency_list(frequency: RealLike) -> Array:
    """One or more frequencies (Hz), in a flat and increasing list."""
    hertz = np.atleast_1d(positive("frequency", frequency, "hertz"))
    if hertz.ndim != 1 or not hertz.size:
        raise ValueError(f"frequency has shape {hertz.shape}: give a flat list of one or more")
    require(np.diff(hertz) > 0, "frequency", hertz[1:], "sort the frequencies to increase")
    return hertz


def _csv_heading(name: str) -> str:
    """The name on one line, and quoted if a spreadsheet would take it for a formula."""
    heading = " ".join(name.split())
    return "'" + heading if heading.startswith(FORMULA_MARKS) else heading


def write_csv(path: PathLike, columns: Mapping[str, RealLike], *, overwrite: bool = False) -> Path:
    """Write real columns under their names, as comma-separated UTF-8 with 12 digits.

    Parameters
    ----------
    path : str or path-like
        The file to write. Its folder must exist.
    columns : mapping of str to float or array_like
        Each heading, with its values; put the unit in the heading. The values broadcast, so a
        constant or a grid is accepted. A grid gets a row for each point, with its last axis
        changing fastest. Give a complex quantity as two columns.
    overwrite : bool, default False
        Whether to replace a file of that name.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Raises
    ------
    ValueError
        If there is no column, a value is complex or not finite, or the columns do not broadcast.
    TypeError
        If `columns` is not a mapping.
    FileExistsError
        If the file exists, and `overwrite` is false.

    Notes
    -----
    If a heading is not ASCII, the file starts with the byte-order mark that Excel needs: read it
    with `encoding="utf-8-sig"`. A heading that a spreadsheet would take for a formula gets a
    leading apostrophe.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from loopcore import export
    >>> columns = {"frequency (MHz)": [3.5, 3.6], "SWR": [2.1, 1.4], "height (m)": 10}
    >>> with TemporaryDirectory() as folder:
    ...     path = export.write_csv(f"{folder}/loop.csv", columns)
    ...     print(path.read_text(), end="")
    frequency (MHz),SWR,height (m)
    3.5,2.1,10
    3.6,1.4,10
    """
    require_type("columns", columns, Mapping, "a dict of names and values")
    require(len(columns) > 0, "len(columns)", 0, "give at least one column")
    checked = {str(name): number(f"columns[{name!r}]", value) for name, value in columns.items()}
    shape = common_shape(checked)
    flat_columns = [np.broadcast_to(values, shape).ravel() for values in checked.values()]

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(_csv_heading(name) for name in checked)
    for row in np.column_stack(flat_columns):
        writer.writerow([f"{value:.12g}" for value in row])

    text = buffer.getvalue()
    if not text.isascii():
        text = BYTE_ORDER_MARK + text
    return write_text(path, text, overwrite=overwrite)


def write_touchstone(
    path: PathLike,
    frequency: RealLike,
    admittance: ComplexLike,
    *,
    reference: float = 50.0,
    comment: str = "",
    overwrite: bool = False,
) -> Path:
    """Write a sweep of admittance as S₁₁, in a one-port Touchstone 1 file.

    Parameters
    ----------
    path : str or path-like
        The file to write. Its folder must exist, and other programs expect it to end in `.s1p`.
    frequency : float or array_like, shape (n,)
        In hertz, and increasing.
    admittance : complex or array_like, shape (n,)
        G + jB at each frequency, in siemens.
    reference : float, default 50
        The line's impedance Z₀, in ohms: S₁₁ = (1 − Y Z₀)/(1 + Y Z₀).
    comment : str, optional
        Text for the top of the file. Characters that are not ASCII are written as escapes.
    overwrite : bool, default False
        Whether to replace a file of that name.

    Returns
    -------
    pathlib.Path
        The file that was written. Each row holds a frequency in hertz, and the real and imaginary
        parts of S₁₁, to 17 digits.

    Raises
    ------
    ValueError
        If the frequencies are not a flat, increasing list with one admittance each, a conductance
        is negative, or `reference` is not one number above zero.
    FileExistsError
        If the file exists, and `overwrite` is false.

    Examples
    --------
    A load of 50 Ω reflects nothing, and one of 150 Ω half the voltage:

    >>> from tempfile import TemporaryDirectory
    >>> import numpy as np
    >>> from loopcore import export
    >>> with TemporaryDirectory() as folder:
    ...     path = export.write_touchstone(f"{folder}/loop.s1p", [1e6, 2e6], [1 / 50, 1 / 150])
    ...     print(np.loadtxt(path, comments="#").round(6).tolist())
    [[1000000.0, 0.0, 0.0], [2000000.0, 0.5, 0.0]]
    """
    hertz = frequency_list(frequency)
    reference = single("reference", reference)
    s11 = np.atleast_1d(reflection(admittance, reference))
    if s11.shape != hertz.shape:
        raise ValueError(f"admittance has shape {s11.shape}: give one value for each frequency")

    # The prefix keeps a comment from being read as one of the keywords that some readers honour.
    lines = comment_lines("! note:", comment)
    lines.append(f"# Hz S RI R {reference:.17g}")
    for f, s in zip(hertz, s11, strict=True):
        lines.append(f"{f:.17g} {s.real:.17g} {s.imag:.17g}")
    return write_text(path, "\n".join(lines) + "\n", overwrite=overwrite)
