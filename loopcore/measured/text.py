"""An analyser's file as text: its lines, cells and numbers, and the rules that all formats share.

Every line keeps its number, so that error messages can cite it.
"""

import csv
import os
import re
from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import IO, NamedTuple, TypeAlias

import numpy as np

from .._model.messages import warn
from .._model.progress import steps
from .._model.types import Array
from ..export import PathLike

MAX_FILE_BYTES = 100 * 10**6
MAX_FILE_LINES = 10**6
MAX_LINE_LENGTH = 20_000  # characters

Readable: TypeAlias = PathLike | IO[bytes] | IO[str]

# The encodings that analysers and spreadsheets write, ranked by preference, since a short file is
# valid in several. Any other code page is read as Latin-1 or Windows-1252, with the same digits.
ENCODING_RANKS = {
    "utf_8": 0,
    **dict.fromkeys(["cp1252", "latin_1"], 1),
    **dict.fromkeys(["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"], 2),
}
# Characters that word processors and spreadsheets use for a line ending, a space, a minus sign or
# an invisible mark, with their plain replacements.
PLAIN_CHARACTERS = {
    "\r\n": "\n",
    **dict.fromkeys("\r\f\x85\u2028\u2029", "\n"),
    **dict.fromkeys("\xa0\u2009\u202f", " "),
    **dict.fromkeys("\u2212\u2013", "-"),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", ""),
}
WORKBOOK_OR_ARCHIVE = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")  # zip or .xlsx, .xls, gzip
OPEN_QUOTE = re.compile(r'(^|[,;\t])"[^"]*$')
SAVE_AS_TEXT = "save the sweep as Touchstone (.s1p) or CSV"


class TextLine(NamedTuple):
    """A line that is not blank, and its number from 1."""

    number: int
    text: str


class TextFile(NamedTuple):
    """A file's name, with no folder, its whole text, and its lines."""

    name: str
    text: str
    lines: list[TextLine]

    def place(self, number: int) -> str:
        return f"{self.name or 'the file'}, line {number}"

    def refusal(self, number: int, reason: str) -> ValueError:
        return ValueError(f"{self.place(number)}: {reason}")


def load_text(file: Readable, encoding: str | None) -> TextFile:
    """Read and decode a file. An open file is read from its current position and is left open."""
    name = _file_name(file)
    shown = name or "the file"
    content = _content(file, shown)
    text = content if isinstance(content, str) else _decoded(content, encoding, shown)
    text = text.rstrip("\0")  # an instrument may pad a file to a whole block
    if "\0" in text:
        raise ValueError(f"{shown} is not text: {SAVE_AS_TEXT}, or if it is, give its encoding=")
    for fancy, plain in PLAIN_CHARACTERS.items():
        text = text.replace(fancy, plain)
    text = text.rstrip()
    if text.count("\n") >= MAX_FILE_LINES:
        raise ValueError(f"{shown} has over {MAX_FILE_LINES:,} lines: save fewer points")

    numbered = enumerate(text.split("\n"), start=1)
    lines = [TextLine(number, line) for number, line in numbered if line.strip(' \t,;"')]
    if not lines:
        raise ValueError(f"{shown} is empty: save the sweep again, or rewind a file that is open")
    return TextFile(name, text, _repaired_quotes(lines) if '"' in text else lines)


def _repaired_quotes(lines: list[TextLine]) -> list[TextLine]:
    """Undo a spreadsheet's quoting of two-line cells, and of rows that it treated as one cell."""
    repaired: list[TextLine] = []
    is_open = False
    for number, text in lines:
        if is_open and '"' in text and len(repaired[-1].text) < MAX_LINE_LENGTH:
            number, start = repaired.pop()
            text = f"{start} {text}"
        is_open = text.count('"') % 2 == 1 and bool(OPEN_QUOTE.search(text))
        if text.count('"') == 2 and text[0] == text[-1] == '"':
            text = text[1:-1]
        repaired.append(TextLine(number, text))
    return repaired


def _file_name(file: Readable) -> str:
    path = file if isinstance(file, str | os.PathLike) else getattr(file, "name", "")
    if not isinstance(path, str | os.PathLike):  # a temporary file's name may be a number
        return ""
    return PureWindowsPath(path).name  # it splits at both kinds of slash


def _content(file: Readable, shown: str) -> bytes | str:
    if isinstance(file, str | os.PathLike):
        with open(file, "rb") as opened:
            return _content(opened, shown)
    if not hasattr(file, "read"):
        hint = "give a path or an open file; wrap bytes in io.BytesIO"
        raise TypeError(f"file = {file!r:.80}: {hint}")
    try:
        content = file.read(MAX_FILE_BYTES + 1)
    except UnicodeDecodeError:
        raise ValueError(f"{shown} was opened in the wrong encoding: open it with 'rb'") from None
    if len(content) > MAX_FILE_BYTES:
        raise ValueError(f"{shown} is over {MAX_FILE_BYTES // 10**6} MB: save fewer points")
    return content


def _decoded(content: bytes, encoding: str | None, shown: str) -> str:
    if content.startswith(WORKBOOK_OR_ARCHIVE):
        hint = "save the sheet as CSV, or unpack the archive"
        raise ValueError(f"{shown} is a workbook or an archive: {hint}")
    if encoding is None:
        from charset_normalizer import from_bytes

        # A table of numbers is not prose, so no threshold on its "mess" may reject an encoding.
        fitting = from_bytes(content, cp_isolation=list(ENCODING_RANKS), threshold=np.inf)
        texts = [str(match) for match in sorted(fitting, key=lambda m: ENCODING_RANKS[m.encoding])]
        return min(texts, key=lambda text: "\0" in text.rstrip("\0"))  # valid text contains no NUL
    try:
        return content.decode(encoding)
    except (LookupError, UnicodeError) as error:
        hint = "give another, or leave it out"
        raise ValueError(f"encoding = {encoding!r} cannot read {shown} ({error}): {hint}") from None


# Cells and the numbers in them: delimiters, decimal commas and thousands separators.

DELIMITERS = [";", "\t", ",", "|", " "]  # a space stands for any run of white space
MISSING_CELL = re.compile(r"|-+|—|[+-]?(nan|inf|infinity|∞)|#?n/?a|null|none|#[\w/]+[!?]", re.I)
EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 7,100 is 7.1 or 7100
HUNDREDS = re.compile(r"[+-]?\d{3}")
DECIMAL_COMMA_DELIMITERS = ";\t|"  # what spreadsheets write where a dot separates thousands


def _numeral_pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{grouping} '’]\d{{3}})+"
    mantissa = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{mantissa})(?:[eE][+-]?\d+)?", re.A)


NUMERAL_WITH = {".": _numeral_pattern(".", ","), ",": _numeral_pattern(",", ".")}
TO_PLAIN_NUMERAL = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def split_cells(text: str, delimiter: str) -> list[str]:
    """The cells of a line, without the quotes and spaces around them."""
    if delimiter == " ":
        text = " ".join(text.rstrip(",; ").split())
    if '"' in text:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(delimiter)
    return [cell.strip().strip("'") for cell in cells]


def is_numeral(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in NUMERAL_WITH.values())


def row_delimiter(text: str, width: int = 0) -> str:
    """The delimiter that yields the most numbers, preferring one that yields `width` cells."""

    def merit(delimiter: str) -> tuple[int, bool]:
        cells = split_cells(text, delimiter)
        if delimiter == "," and '"' not in text:
            # "7,1 500,2" is two numbers with decimal commas, not three with 1 500 among them.
            cells = [cell.replace(" ", "?") for cell in cells]
        return sum(map(is_numeral, cells)), len(cells) == width

    return max(DELIMITERS, key=merit)


def parse_numbers(
    source: TextFile,
    rows: Sequence[Sequence[str]],
    numbers: Sequence[int],
    decimal: str | None,
    delimiter: str,
) -> Array:
    """Rows of cells, from the lines with these `numbers`, as floats. A missing one is NaN."""
    mark = decimal or _decimal_mark(source, rows, numbers, delimiter)
    is_number = NUMERAL_WITH[mark].fullmatch
    to_plain = TO_PLAIN_NUMERAL[mark]
    values = []
    for number, row in zip(numbers, steps(rows, share=0.5), strict=True):
        for cell in row:
            if is_number(cell):
                values.append(float(cell.translate(to_plain)))
            elif MISSING_CELL.fullmatch(cell):
                values.append(np.nan)
            elif is_numeral(cell):
                reason = (
                    f"{cell!r} does not match decimal={mark!r}; use the same decimal mark in "
                    "every number"
                )
                raise source.refusal(number, reason)
            else:
                hint = "correct it or delete the row; a unit belongs in the heading"
                raise source.refusal(number, f"{cell!r:.40} is not a number; {hint}")
    return np.reshape(values, (len(rows), -1))


def _decimal_mark(
    source: TextFile, rows: Sequence[Sequence[str]], numbers: Sequence[int], delimiter: str
) -> str:
    """The decimal mark that the cells imply. A cell such as 7,100 is ambiguous by itself."""
    proved = None
    is_grouped = False
    doubtful: dict[str, tuple[int, str]] = {}  # the first such cell with each mark
    for number, row in zip(numbers, rows, strict=True):
        for cell in row:
            marks = cell.count(".") + cell.count(",")
            if marks == 1 and EITHER_MARK.fullmatch(cell):
                doubtful.setdefault(cell[-4], (number, cell))
            elif marks > 1 or (marks and not proved):
                fitting = [mark for mark in NUMERAL_WITH if NUMERAL_WITH[mark].fullmatch(cell)]
                if fitting:
                    proved = proved or fitting[0]
                    is_grouped |= marks > 1

    mark = proved or "."
    other = "," if mark == "." else "."
    if other in doubtful and not is_grouped:
        raise _ambiguous_mark(source, *doubtful[other])
    may_be_grouped = not proved and "." in doubtful
    if may_be_grouped and (delimiter in DECIMAL_COMMA_DELIMITERS or _passes_a_thousand(rows)):
        raise _ambiguous_mark(source, *doubtful["."])
    return mark


def _passes_a_thousand(rows: Sequence[Sequence[str]]) -> bool:
    """Whether a column holds both a number such as 950 and one such as 1.050."""
    return any(
        any(map(HUNDREDS.fullmatch, column)) and any(map(EITHER_MARK.fullmatch, column))
        for column in zip(*rows, strict=True)
    )


def _ambiguous_mark(source: TextFile, number: int, cell: str) -> ValueError:
    mark = cell[-4]
    other = "," if mark == "." else "."
    return source.refusal(
        number,
        f"{cell!r} may be {cell.replace(mark, '.')} or {cell.replace(mark, '')}; "
        f"give decimal={mark!r} for the first, or decimal={other!r} for the second",
    )


# What the reader of each format is given, what it returns, and the checks that they share.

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
        raise source.refusal(number, f"the reference is {stated:g} ohm; make it positive")
    if stated and given and stated != given:
        reason = f"it states a reference of {stated:g} ohm; leave out reference={given:g}"
        raise source.refusal(number, reason)
    return stated or given or USUAL_REFERENCE


def usable_rows(source: TextFile, values: Array, line_numbers: Array) -> tuple[Array, Array]:
    """The complete rows with nonzero frequency (the first column), and their line numbers."""
    negative = values[:, 0] < 0
    if negative.any():
        reason = "the frequency is negative; correct it or delete the row"
        raise source.refusal(line_numbers[negative][0], reason)
    usable = np.isfinite(values).all(axis=1) & (values[:, 0] > 0)
    if not usable.any():
        reason = "no row has a frequency above zero and a complete reading; save the sweep again"
        raise source.refusal(line_numbers[0], reason)
    if not usable.all():
        left_out = line_numbers[~usable]
        warn(
            f"{source.place(left_out[0])}: a value is missing, or the frequency is zero; such "
            f"rows are left out, {left_out.size} of {usable.size}",
            UserWarning,
        )
    return values[usable], line_numbers[usable]
