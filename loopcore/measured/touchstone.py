"""The reader of Touchstone files, versions 1 and 2, with one port or two.

scikit-rf's parser is not used. It names no line when it fails, mistakes out-of-order rows of a
two-port for noise data, gives meaning to some comments, and in release 2.3.0 misreads the
Y-parameters of version 1.
"""

import re
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

import numpy as np

from .._model.messages import warn
from .._model.progress import steps
from .._model.types import Array
from ..network.parts import finite_ratio
from .sweep import admittance_from_s11
from .text import (
    HERTZ_IN,
    MISSING_CELL,
    Readings,
    ReadOptions,
    TextFile,
    TextLine,
    agreed_reference,
    agreed_unit,
    is_numeral,
    parse_numbers,
    row_delimiter,
    split_cells,
    usable_rows,
)

OPTION_KINDS = {
    **dict.fromkeys(HERTZ_IN, "unit"),
    **dict.fromkeys("syzgh", "parameter"),
    **dict.fromkeys(["ri", "ma", "db"], "format"),
}
OPTION_EXAMPLE = "write one such as '# MHz S RI R 50'"
RENORMALISE = "export the data renormalised to 50 ohm"
NOISE_ROW_WIDTH = 5
NUMBER_START = "0123456789.+-"
MAX_TOUCHSTONE_PREAMBLE = 10_000  # lines above the option line
PORT_IMPEDANCE = re.compile(r"port impedance\s*([\d.e+-]+)\s+([\d.e+-]+)", re.I)


@dataclass
class TouchstoneParts:
    """A file's lines, sorted by kind. Keywords are in lower case, each with the text after it."""

    option_line: TextLine | None = None
    keywords: dict[str, TextLine] = field(default_factory=dict)
    data: list[TextLine] = field(default_factory=list)
    comments: list[TextLine] = field(default_factory=list)


def _bare(text: str) -> str:
    """A line with no comment, and none of the quotes and empty cells that a spreadsheet adds."""
    return text.partition("!")[0].replace('"', "").strip(" \t,;")


def _option_words(text: str) -> list[str]:
    """The words after the #, in lower case, without any unit of resistance."""
    text = re.sub(r"(?<=\d),(?=\d)", ".", text.lower())
    text = re.sub(r"(?<![a-z])(ohms?|ω)(?![a-z])", " ", text)
    # R75 is two words, but S11 is one, and so is the complex number (75+0j).
    return re.findall(r"r(?=\d)|[a-z][a-z\d]*|[\d.+-][^\s,;)]*", text)


def _count_options(words: list[str]) -> int:
    return sum(word in OPTION_KINDS or word == "r" or word[0] in NUMBER_START for word in words)


def _declares_touchstone(line: TextLine) -> bool:
    """Whether this is a version line or an option line, rather than a comment or a heading.

    An option line with an invalid word also counts, so that it is reported rather than ignored.
    """
    text = _bare(line.text).lower()
    if not text.startswith("#"):
        return text.startswith("[version]")
    words = _option_words(text)
    kinds = {OPTION_KINDS[word] for word in words if word in OPTION_KINDS}
    if any(word == "r" and after[0] in NUMBER_START for word, after in pairwise(words)):
        kinds.add("reference")
    if len(kinds) < 2:
        return False
    known = _count_options(words)
    # Neither the headings "# MHz Z deg" nor the comment "# R = 50 at 7 MHz" has these marks.
    is_marked = "ri" in words or "ma" in words or ("reference" in kinds and len(kinds) > 2)
    is_mostly_options = known > len(words) / 2 or _count_options(words[:3]) == 3
    return known == len(words) or (is_marked and is_mostly_options)


def is_touchstone(source: TextFile, headings_line: int | None, has_columns: bool) -> bool:
    """Whether a file is Touchstone. Its name is used only in ambiguous cases.

    A short option line, such as "# MHz", could be a table's comment. It is treated as a comment
    only if the caller names the columns, or if `headings_line`, which parses as headings, is not a
    ! comment.
    """
    start = source.lines[:MAX_TOUCHSTONE_PREAMBLE]
    if any(map(_declares_touchstone, start)):
        return True
    uncommented = {line.number: text for line in start if (text := _bare(line.text))}
    texts = list(uncommented.values())
    has_hash_line = any(text.startswith("#") for text in texts)
    if has_columns or headings_line in uncommented or not has_hash_line:
        return False
    if re.search(r"\.([syzgh]\d+p|ts)$", source.name, re.I):
        return True
    # Every option has a default, so even a lone # is an option line if the rows follow it.
    above_rows = list(takewhile(lambda text: not _is_row(text), texts))
    if not above_rows or not above_rows[-1].startswith("#"):
        return False
    words = _option_words(above_rows[-1])
    return _count_options(words) >= 0.75 * len(words)


def read_touchstone(source: TextFile, options: ReadOptions) -> Readings:
    """S₁₁ of a one-port or a two-port, as an admittance."""
    parts = _sorted_lines(source)
    if parts.option_line is None:
        raise source.refusal(source.lines[0].number, f"there is no option line; {OPTION_EXAMPLE}")
    number = parts.option_line.number
    if options.columns or options.trace:
        reason = "this is a Touchstone file, whose columns are fixed; leave out columns= and trace="
        raise source.refusal(number, reason)
    if not parts.data:
        raise source.refusal(number, "no rows of numbers follow; save the sweep again")

    settings, resistances = _parsed_options(source, parts.option_line)
    unit = agreed_unit(source, number, settings.get("unit"), options.frequency_unit)
    if unit is None:
        warn(
            f"{source.place(number)}: there is no unit of frequency, so it is GHz by the "
            "standard; give frequency_unit='GHz' to confirm this, or another unit",
            UserWarning,
        )
    parameter = settings.get("parameter", "s")
    references = _references(source, parts, parameter, resistances, options.reference)

    delimiter = row_delimiter(parts.data[0].text)
    if delimiter == "\t":
        delimiter = " "  # tabs and spaces may be mixed
    rows, numbers = _whole_rows(source, parts, delimiter)
    if parameter == "s":
        rows = [row[:3] for row in rows]  # S₁₁ comes first, and needs none of the others
    elif parameter in "gh" and len(rows[0]) == 3:
        raise source.refusal(number, "G and H parameters need two ports; for G + jB write Y")
    values = parse_numbers(source, rows, numbers, options.decimal, delimiter)
    values, line_numbers = usable_rows(source, values, np.array(numbers))
    form = settings.get("format", "ma")
    if form == "ma" and np.any(values[:, 1] < 0):
        reason = f"a magnitude is negative; if these are not MA, put RI or DB in line {number}"
        raise source.refusal(line_numbers[values[:, 1] < 0][0], reason)

    frequency = values[:, 0] * HERTZ_IN[unit or "ghz"]
    terms = _complex_terms(values[:, 1::2], values[:, 2::2], form)
    if parameter == "s":
        admittance = admittance_from_s11(terms[:, 0], references[0])
    elif parts.keywords.get("version", TextLine(0, "1")).text.startswith("2"):
        admittance = _input_admittance(terms, parameter, load=references[1])
    else:  # version 1 normalises each parameter to the reference impedance
        admittance = _input_admittance(terms, parameter, load=1.0) / references[0]
    comments = [line.text for line in parts.comments]
    return Readings(frequency, admittance, line_numbers, references[0], comments)


def _sorted_lines(source: TextFile) -> TouchstoneParts:
    parts = TouchstoneParts()
    declared = next((line for line in source.lines if _declares_touchstone(line)), None)
    hashed = (line for line in source.lines if _bare(line.text).startswith("#"))
    declared = declared or next(hashed)
    keyword = ""  # the most recent keyword
    for number, whole in steps(source.lines, share=0.2):
        text = _bare(whole)
        if "!" in whole:
            parts.comments.append(TextLine(number, whole.partition("!")[2].strip()))
        if not text:
            continue
        line = TextLine(number, text)
        if number < declared.number:  # a title
            parts.comments.append(line)
        elif text.startswith("["):
            name, _, argument = text[1:].partition("]")
            keyword = " ".join(name.lower().split())
            parts.keywords[keyword] = TextLine(number, argument.strip(" \t,;").lower())
        elif keyword in ("begin information", "noise data", "end"):
            continue
        elif text.startswith("#"):
            _take_hash_line(source, parts, line)
        elif keyword == "reference" and _lacks_references(parts):
            start, given = parts.keywords[keyword]
            parts.keywords[keyword] = TextLine(start, f"{given} {text}")
        elif parts.data or _is_row(text):
            parts.data.append(line)
        else:  # a description or headings, with no mark
            parts.comments.append(line)
    while parts.data and parts.data[-1].text[0] not in NUMBER_START:  # a footer
        parts.comments.append(parts.data.pop())
    return parts


def _take_hash_line(source: TextFile, parts: TouchstoneParts, line: TextLine) -> None:
    """The first # line is the option line; later ones are comments, and must not change options."""
    first = parts.option_line
    if first is None:
        parts.option_line = line
    elif not _declares_touchstone(line):
        parts.comments.append(line)
    elif _option_words(line.text) != _option_words(first.text):
        reason = f"these options differ from line {first.number}'s; give each sweep its own file"
        raise source.refusal(line.number, reason)


def _lacks_references(parts: TouchstoneParts) -> bool:
    """Whether [Reference] continues on the next line, to give a value for each port."""
    ports = parts.keywords.get("number of ports", TextLine(0, "1")).text
    return len(parts.keywords["reference"].text.split()) < (1 if ports == "1" else 2)


def _is_row(text: str) -> bool:
    cells = split_cells(text, row_delimiter(text))
    numerals = [is_numeral(cell) or bool(MISSING_CELL.fullmatch(cell)) for cell in cells]
    return any(map(is_numeral, cells)) and sum(numerals) > len(cells) / 2


def _parsed_options(source: TextFile, line: TextLine) -> tuple[dict[str, str], list[float]]:
    """The unit, parameter and format, in whatever order they come, and the resistances (ohm)."""
    settings: dict[str, str] = {}
    resistances = []
    words = _option_words(line.text)
    expects_resistance = False
    for index, word in enumerate(words):
        is_last_without_r = index == len(words) - 1 and "r" not in words
        if word in OPTION_KINDS and OPTION_KINDS[word] not in settings:
            settings[OPTION_KINDS[word]] = word
            expects_resistance = False
        elif word == "r":
            expects_resistance = True
        elif expects_resistance or is_last_without_r:
            resistances.append(_resistance(source, line.number, word))
        else:
            raise _unknown_option(source, line.number, word)
    return settings, resistances


def _unknown_option(source: TextFile, number: int, word: str) -> ValueError:
    reason = f"{word!r:.40} is not a valid option or resistance here; {OPTION_EXAMPLE}"
    return source.refusal(number, reason)


def _resistance(source: TextFile, number: int, word: str) -> float:
    """A reference impedance (ohm), which may be written as a complex number but must be real."""
    try:
        impedance = complex(word.replace(",", "."))
    except ValueError:
        raise _unknown_option(source, number, word) from None
    if impedance.imag:
        raise source.refusal(number, f"the reference, {impedance:g} ohm, is complex; {RENORMALISE}")
    return impedance.real


def _references(
    source: TextFile,
    parts: TouchstoneParts,
    parameter: str,
    resistances: list[float],
    given: float | None,
) -> list[float]:
    """The reference impedances (ohm) of ports 1 and 2."""
    number = parts.option_line.number if parts.option_line else 1
    if "reference" in parts.keywords:
        number, text = parts.keywords["reference"]
        resistances = [_resistance(source, number, word) for word in text.split()]
    noted = _port_impedances(source, parts.comments)
    if noted and not resistances and parameter == "s":
        noted_at, impedance = noted[0]
        if not impedance.imag:
            number = noted_at
            resistances = [impedance.real]
    first = agreed_reference(source, number, resistances[0] if resistances else None, given)
    second = agreed_reference(source, number, resistances[-1] if resistances else first, None)

    for noted_at, impedance in noted:
        if impedance != first:
            reason = f"the port's impedance is not {first:g} ohm, but {impedance:g}; {RENORMALISE}"
            raise source.refusal(noted_at, reason)
    return [first, second]


def _port_impedances(source: TextFile, comments: list[TextLine]) -> list[tuple[int, complex]]:
    """The reference impedance (ohm) that a field solver notes after each row, with its line."""
    impedances = []
    for number, text in comments:
        if noted := PORT_IMPEDANCE.match(text):
            real, imaginary = (_resistance(source, number, word) for word in noted.groups())
            impedances.append((number, complex(real, imaginary)))
    return impedances


def _row_width(source: TextFile, parts: TouchstoneParts, first_row: list[str]) -> int:
    """How many numbers make a row: 3 for a one-port, and 9, or 7 as a triangle, for a two-port."""
    if "mixed-mode order" in parts.keywords:
        reason = "mixed-mode parameters are not read; export the differential port as a one-port"
        raise source.refusal(parts.keywords["mixed-mode order"].number, reason)
    number = parts.data[0].number
    suffix = re.search(r"\.[syzgh](\d+)p$", source.name, re.I)
    if "number of ports" in parts.keywords:
        number, ports = parts.keywords["number of ports"]
    elif suffix and int(suffix[1]) > 2:
        ports = suffix[1]
    else:
        ports = "1" if len(first_row) <= 4 else "2"
    if ports not in ("1", "2"):
        raise source.refusal(
            number, f"it has {ports:.20} ports; export the loop's port as a one-port"
        )
    if ports == "1":
        return 3
    matrix_format = parts.keywords.get("matrix format", TextLine(0, "full")).text
    return 7 if matrix_format in ("lower", "upper") else 9


def _whole_rows(
    source: TextFile, parts: TouchstoneParts, delimiter: str
) -> tuple[list[list[str]], list[int]]:
    """The cells for each frequency, which may span several lines, and each row's first line."""
    width = _row_width(source, parts, split_cells(parts.data[0].text, delimiter))
    rows: list[list[str]] = []
    numbers: list[int] = []
    in_noise = False
    for number, text in steps(parts.data, share=0.25):
        cells = split_cells(text, delimiter)
        is_open = bool(rows) and len(rows[-1]) < width
        if is_open and len(rows[-1]) + len(cells) <= width and len(cells) % 2 == 0:
            rows[-1] += cells
        elif is_open:
            break
        elif width == 9 and len(cells) == NOISE_ROW_WIDTH and (in_noise or _falls(rows, cells)):
            in_noise = True
        else:
            rows.append(cells)
            numbers.append(number)

    for number, row in zip(numbers, rows, strict=True):
        if len(row) != width:
            raise source.refusal(
                number,
                f"{' '.join(row)!r:.60} has {len(row)} values, but a one-port's row has 3 and a "
                "two-port's 9, the same throughout the file; correct it or delete the row",
            )
    promised = parts.keywords.get("number of frequencies")
    if promised and promised.text.isdecimal() and int(promised.text) > len(rows):
        problem = f"it declares {promised.text} frequencies, but only {len(rows)} follow"
        warn(f"{source.place(promised.number)}: {problem}; the file may be truncated", UserWarning)
    return rows, numbers


def _falls(rows: list[list[str]], cells: list[str]) -> bool:
    """Whether the frequency decreases, which is how version 1 marks the start of noise data."""
    try:
        return float(cells[0].replace(",", ".")) <= float(rows[-1][0].replace(",", "."))
    except (IndexError, ValueError):
        return False


def _complex_terms(first: Array, second: Array, form: str) -> Array:
    """Complex numbers from pairs in the format RI, MA or DB. Angles are in degrees."""
    if form == "ri":
        return first + 1j * second
    magnitude = 10 ** (first / 20) if form == "db" else first
    return magnitude * np.exp(1j * np.radians(second))


def _input_admittance(terms: Array, parameter: str, load: float) -> Array:
    """The admittance at port 1 from Z, Y, H or G parameters, with a resistance `load` on port 2.

    For each kind of matrix P, the input immittance is P₁₁ − P₁₂P₂₁/(P₂₂ + t), where t is the load
    as an impedance or an admittance, whichever P₂₂ is. Each row of `terms` holds P₁₁ alone, the
    triangle of a symmetric matrix, or all four terms; the order of P₁₂ and P₂₁ does not matter.
    """
    seen = terms[:, 0]
    if terms.shape[1] > 1:
        termination = load if parameter in "zg" else 1 / load
        transfer = terms[:, 1] * terms[:, -2]
        seen = seen - finite_ratio(transfer, terms[:, -1] + termination)
    return finite_ratio(1, seen) if parameter in "zh" else seen
