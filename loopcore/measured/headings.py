"""The headings of a table: what each one means, which two give the admittance, and where they are.

A heading names a quantity (frequency, Z, Y or S₁₁), a part of it (such as the real part or the
angle) and a unit. The header is the line above the data in which the most is recognised.
"""

import math
import re
import unicodedata
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from .._model.types import Array
from ..network.parts import finite_ratio
from .sweep import admittance_from_s11
from .text import HERTZ_IN, TextFile, TextLine, is_numeral, row_delimiter, split_cells


class Heading(NamedTuple):
    """A parsed heading.

    `quantity` is "f", "Z", "Y" or "S", and `part` is "real", "imaginary", "magnitude", "dB",
    "loss", "angle" or "unsigned"; either is empty if the heading does not specify it. `unit` is a
    key in `UNIT_SIZES`. `label` holds the remaining words, which distinguish one trace from
    another. `doubtful` is any of those words that could instead be a scale, a unit or another
    quantity.
    """

    text: str
    quantity: str = ""
    part: str = ""
    unit: str = ""
    label: str = ""
    sign: int = 1  # −1 for a heading such as "-Im(Z)"
    doubtful: str = ""


def _vocabulary(meanings: dict[str, str]) -> dict[str, str]:
    """{word: meaning}, from {meaning: words}."""
    return {word: meaning for meaning, words in meanings.items() for word in words.split()}


QUANTITY_WORDS = _vocabulary(
    {
        "f": "f fq freq frequency frequencies frequenz frequence frecuencia stimulus",
        "Z": "z zs zin z11 impedance r rs rin resistance x xs xin jx reactance theta",
        "Y": "y yin y11 admittance g conductance b jb susceptance",
        "S": "s11 gamma γ rho ρ reflection refl rl returnloss",
    }
)
PART_WORDS = _vocabulary(
    {
        "real": "re real r rs rin resistance g conductance",
        "imaginary": "im imag imaginary x xs xin jx reactance b jb susceptance",
        "magnitude": "mag magnitude abs mod modulus amplitude linmag",
        "dB": "db logmag",
        "loss": "rl returnloss",
        "angle": "ang angle arg phase phs theta θ phi φ",
    }
)
UNIT_SIZES = {
    "f": HERTZ_IN,
    "Z": {"ohm": 1.0, "mohm": 1e-3, "kohm": 1e3, "Mohm": 1e6},
    "Y": {"s": 1.0, "ms": 1e-3, "us": 1e-6},
    "angle": {"deg": math.pi / 180, "rad": 1.0},
}
UNIT_KINDS = {unit: kind for kind, sizes in UNIT_SIZES.items() for unit in sizes}
FILLER_WORD = re.compile(
    r"part|of|the|in|input|measured|series|lin|linear|unwrapped|coeff\w*|(trc|trace|ch)\d*|tr\d+"
)
# Any other word is interpreted as the name of a trace, unless it is one of these.
DOUBTFUL_WORD = re.compile(
    r"\d.+|[xe]\d.*|kilo|mega|milli\w*|thousands?|scal\w*|per|percent|pu|log\d*|ln|z[0o]"  # scales
    r"|[kmunphv]|[kmunp][hva]|[munp]f|\w*(ohm|hz)|.*[?%\ufffd].*"  # units
    r"|err\w*|d|δ|delta|diff\w*|dev|deviation|std\w*|sd|σ|sigma|unc|uncertainty|tol|tolerance"
    r"|rel|relative|ratio|min|max"  # statistics
    r"|par|shunt|loss|radiation|mutual|transfer|characteristic"  # other impedances
    r"|step|span|offset|start|stop|angular|resonan\w*|\w*bw|bandwidth",  # other frequencies
    re.I,
)
UNIT_POSITION = re.compile(r"[(\[][^()\[\]/]*|/.*")  # in brackets, or after a slash
# These words mark a quantity other than Z, Y or S₁₁, even in a heading that contains R or X.
OTHER_QUANTITY = re.compile(r"p|parallel|norm\w*|v?swr|[szy](?!11)\d\d")
NEGATED = re.compile(r"\s*[-−–]\s?[^\W\d]")  # a minus sign, and then a letter
# In the wrong code page, the Ω in "R (Ω)" is some other letter, or a question mark.
GARBLED_OHM = re.compile(
    r"(\b(?:[rxz]s?|jx|resistance|reactance)\|? ?[(\[]k?)(?:[^\0-~°ºΓρ]|\?)(?=[)\]])", re.I
)

# The words that a heading may run together, as in "reTrc1_S11" or "FrequencyMHz".
JOINED_WORD = re.compile(
    r"real|imag|resistance|reactance|impedance|re|im|mag|abs|angle|ang|phase|arg|db|deg|part"
    r"|[szy]\d\d|[zy]in|z|y|gamma|rho|(?:trc|mem|ch)\d+|frequency|freq|[kmg]?hz|k?ohm"
)
# Patterns and their plain forms, applied in turn to a heading in lower case.
RESPELLINGS = [
    (r"\b([szy]) ?[(\[_]?(\d)[,; ]?(\d)\b", r"\1\2\3"),
    (r"return[ _-]*loss", "returnloss"),
    (r"\|([^|]*)\|", r" abs \1 "),
    (r"[∠<]", " angle "),
    (r"//|∥", " parallel "),
    (r"[°º]|\bdegrees?\b", " deg "),
    (r"\bradians?\b", "rad"),
    (r"hertz\b", "hz"),
    (r"ω|ohms", "ohm"),
    (r"siemens|mhos?\b", "s"),
    (r"\bmilli", "m"),
    (r"\bkilo", "k"),
    (r"\bmicro|μ", "u"),
    (r"\bmega(?=hertz|hz)", "m"),
    (r"\b([kmg]) hz\b", r"\1hz"),
    (r"\b([km]) ohm\b", r"\1ohm"),
    (r"\b([murxz]) s\b", r"\1s"),  # mS and µS, and the R_s of a series circuit
    (r"\bf([kmg]?hz)\b", r"f \1"),
    (r"\blog mag(nitude)?\b", "logmag"),
    (r"\blog\b(?=.*db)", ""),
    (r"\b([rxz])([1-9]|ant|load|loop|meas)\b", r"\1 \2"),
    (r"\b([rx])(series|ohm)\b", r"\1 \2"),
]


def _heading_words(text: str) -> list[str]:
    text = GARBLED_OHM.sub(r"\1ohm", text)
    # NFKD converts S₁₁ into S11 and the ohm sign into omega, and separates accents from their
    # letters.
    letters = unicodedata.normalize("NFKD", text.replace("º", "°"))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    plain = re.sub(r"(?<![A-Za-z])([SZY])_(?=\d\d)", r"\1", plain).replace("_", " ")
    is_mega = re.search(r"(?<![A-Za-z])M ?(Ω|[Oo]hm|OHM)", plain)
    plain = plain.lower()
    for pattern, replacement in RESPELLINGS:
        plain = re.sub(pattern, replacement, plain)
    if is_mega:
        # In capitals, milliohms and megohms look alike, and the word is left unrecognised.
        plain = plain.replace("mohm", "MOHM" if "OHM" in text else "Mohm")
    return [word for run in re.findall(r"[\w?%\ufffd]+", plain) for word in _separated(run)]


def _separated(run: str) -> list[str]:
    """Split a run of letters into words if all of them are known; otherwise return it whole."""
    words = JOINED_WORD.findall(run)
    return words if "".join(words) == run else [run]


def _doubtful_word(text: str, others: list[str], has_unit: bool) -> str:
    """The first of a heading's unknown words that could change the meaning of its numbers."""
    possible_units = []
    for group in [] if has_unit else UNIT_POSITION.findall(text):
        words = _heading_words(group)
        is_argument = not group.startswith("/") and QUANTITY_WORDS.keys() & words  # as in Re(Z1)
        if not is_argument:
            possible_units += words
    doubtful = (word for word in others if DOUBTFUL_WORD.fullmatch(word) or word in possible_units)
    return next(doubtful, "")


def parse_heading(text: str) -> Heading:
    """The meaning of a heading such as "Freq [MHz]", "Rs", "re:Trc1_S11" or "G moist (mS)"."""
    words = _heading_words(text)
    if any(OTHER_QUANTITY.fullmatch(word) for word in words):
        return Heading(text)
    units = [word for word in words if word in UNIT_KINDS]
    unit = units[-1] if units else ""
    kind = UNIT_KINDS.get(unit, "")
    quantities = {QUANTITY_WORDS[word] for word in words if word in QUANTITY_WORDS}
    parts = {PART_WORDS[word] for word in words if word in PART_WORDS}

    if kind == "angle":
        parts = (parts - {"loss"}) | {"angle"}
    elif kind and "angle" in parts:
        return Heading(text)
    elif kind:
        quantities.add(kind)
    if "loss" in parts:
        parts -= {"dB", "magnitude"}
    elif "dB" in parts:
        parts -= {"magnitude"}
    if parts == {"imaginary", "magnitude"}:
        parts = {"unsigned"}
    if len(quantities) > 1 or len(parts) > 1:
        return Heading(text)

    known = QUANTITY_WORDS.keys() | PART_WORDS.keys() | UNIT_KINDS.keys()
    others = [word for word in words if word not in known and not FILLER_WORD.fullmatch(word)]
    quantity = quantities.pop() if quantities else ""
    part = parts.pop() if parts else ""
    sign = -1 if NEGATED.match(text) else 1
    doubtful = _doubtful_word(text, others, bool(unit)) if others else ""
    return Heading(text, quantity, part, unit, " ".join(others), sign, doubtful)


# The two columns that give the admittance.

# In order of preference: Y and Z come first, since they need no reference impedance.
COMPLEX_FORMS = [
    ("Y", "real", "imaginary"),
    ("Z", "real", "imaginary"),
    ("S", "real", "imaginary"),
    ("Y", "magnitude", "angle"),
    ("Z", "magnitude", "angle"),
    ("S", "magnitude", "angle"),
    ("S", "dB", "angle"),
    ("S", "loss", "angle"),
]
MAGNITUDE_PARTS = ("magnitude", "dB", "loss")
OTHER_PORT = re.compile(r"s_?(12|21|22)", re.I)  # an unqualified "phase" might belong to these


class ColumnPair(NamedTuple):
    """Two columns that make a complex quantity, by their indices."""

    quantity: str
    first: int
    second: int


def with_quantities(headings: list[Heading]) -> list[Heading]:
    """The headings, with an unqualified "phase" assigned to the magnitude if there is only one."""
    phase_labels = {heading.label for heading in headings if heading.part == "angle"}
    headings = [_as_magnitude(heading, phase_labels) for heading in headings]
    magnitudes = {(h.quantity, h.label) for h in headings if h.part in MAGNITUDE_PARTS}
    has_rival = len(magnitudes) != 1 or any(OTHER_PORT.search(heading.text) for heading in headings)
    if has_rival:
        return headings
    quantity, label = magnitudes.pop()
    return [
        heading._replace(quantity=quantity, label=heading.label or label)
        if heading.part == "angle" and not heading.quantity
        else heading
        for heading in headings
    ]


def _as_magnitude(heading: Heading, phase_labels: set[str]) -> Heading:
    """Interpret "dB" alone as |S₁₁|, and Z or Y alone as a magnitude; leave others unchanged."""
    if heading.part == "dB" and not heading.quantity:
        # A label may name what else is in decibels, as in "Gain (dB)".
        return heading._replace(quantity="S", doubtful=heading.label)
    has_phase = not heading.label or heading.label in phase_labels
    if heading.quantity in ("Z", "Y") and not heading.part and has_phase:
        return heading._replace(part="magnitude")
    return heading


def complete_pairs(headings: list[Heading], trace: str | None = None) -> list[ColumnPair]:
    """All pairs that share a label and whose headings contain `trace`, in order of preference."""
    wanted = re.compile(rf"(?<![^\W_]){re.escape(trace or '')}(?![^\W_])", re.I)
    columns = defaultdict(list)
    for index, heading in enumerate(headings):
        if not trace or wanted.search(heading.text):
            columns[heading.quantity, heading.part, heading.label].append(index)
    labels = dict.fromkeys(heading.label for heading in headings)
    return [
        ColumnPair(quantity, first, second)
        for quantity, first_part, second_part in COMPLEX_FORMS
        for label in labels
        for first in columns[quantity, first_part, label][:2]  # two suffice to show ambiguity
        for second in columns[quantity, second_part, label][:2]
    ]


def frequency_columns(headings: list[Heading]) -> list[int]:
    """The unlabelled frequency columns, or else the only one whose label is unambiguous."""
    clear = [i for i, h in enumerate(headings) if h.quantity == "f" and not h.doubtful]
    plain = [index for index in clear if not headings[index].label]
    return plain or (clear if len(clear) == 1 else [])


def pair_admittance(first: Heading, second: Heading, a: Array, b: Array, reference: float) -> Array:
    """The admittance (S) from the values `a` and `b` under two headings."""
    sizes = UNIT_SIZES.get(first.quantity, {})
    a = a * first.sign * sizes.get(first.unit, 1)
    b = b * second.sign
    if first.part == "real":
        value = a + 1j * b * sizes.get(second.unit, 1)
    else:
        radians = b * UNIT_SIZES["angle"][second.unit or "deg"]
        value = _linear_magnitude(first.part, a) * np.exp(1j * radians)

    if first.quantity == "S":
        return admittance_from_s11(value, reference)
    return finite_ratio(1, value) if first.quantity == "Z" else value


def _linear_magnitude(part: str, values: Array) -> Array:
    if part == "magnitude":
        return values
    # Programs write a return loss with either sign. The value of largest magnitude must be a loss.
    is_negated = part == "loss" and values[np.argmax(abs(values))] > 0
    decibels = -values if is_negated else values
    return 10 ** (decibels / 20)


# Finding the line of headings among the titles and comments.

MAX_PREAMBLE = 1000  # lines above the first row
MAX_NUMERIC_TITLES = 20  # lines above the headings that look like rows, being dates or settings
COMMENT_MARK = re.compile(r'\s*"?(#(?!\w+/|[A-Z]+[!?])|!|%|//)+\s*')  # but #N/A and #REF! are cells
# A FieldFox writes "! DATA Freq,S11", and AntScope puts a .nwl file's headings between slashes.
HEADER_DRESSING = re.compile(r'^\s*([#!%/]+\s*(DATA\s)?)|(?<=")/\s*$')
# With spaces between headings, a unit in brackets belongs to the word before it.
SPACED_HEADING = re.compile(r'"[^"]*"|\S+(?:\s+[(\[][^()\[\]]*[)\]])?')
# The headings that have no unit: SWR, Q, and S₁₁ or a part of it.
DIMENSIONLESS = re.compile(
    r"v?swr|q|\W*((re|im|mag)\w*\W*)?(s11|rho|gamma)\W*(re|im|mag)?\w*", re.I
)


class TableHeader(NamedTuple):
    """The headings, the number of their line, and the index of the first line below them."""

    headings: list[Heading]
    number: int
    below: int


class HeaderMerit(NamedTuple):
    """The criteria that distinguish a header from a title, in order of importance."""

    is_complete: bool  # it names a frequency and a complex quantity
    has_unit: bool
    understood: int
    brevity: int


def is_table_row(text: str) -> bool:
    """Whether a line is not a comment, and has three numbers, or two among at most four cells."""
    if COMMENT_MARK.match(text):
        return False
    cells = [cell for cell in split_cells(text, row_delimiter(text)) if cell]
    count = sum(map(is_numeral, cells))
    return count >= 3 or (count == 2 and len(cells) <= 4)


def find_header(source: TextFile) -> TableHeader | None:
    """The line above the data that is most likely the header; None if no word is recognised."""
    lines = source.lines[:MAX_PREAMBLE]
    best = TableHeader([], 0, 0)
    best_merit = _header_merit(best)
    rows_seen = 0
    for index, line in enumerate(lines):
        for header in _readings_of(line, index, lines[index + 1 : index + 2]):
            merit = _header_merit(header)
            # In a tie, the line nearer the rows wins, and on one line the stronger delimiter.
            wins_tie = merit == best_merit and line.number != best.number
            if (merit.understood or merit.is_complete) and (merit > best_merit or wins_tie):
                best = header
                best_merit = merit
            if merit.is_complete:  # a weaker delimiter would only split its headings into words
                break
        if line.number != best.number and is_table_row(line.text):
            rows_seen += 1
            width = len(split_cells(line.text, row_delimiter(line.text)))
            fits = best_merit.is_complete and width == len(best.headings)
            if fits or rows_seen > MAX_NUMERIC_TITLES:
                break
    return best if best.headings else None


def header_above(source: TextFile, row_index: int) -> TableHeader | None:
    """The nearest line above a row that has as many cells as the row, recognised or not."""
    row = source.lines[row_index].text
    delimiter = row_delimiter(row)
    width = len(split_cells(row, delimiter))
    for index in reversed(range(row_index)):
        line = source.lines[index]
        for header in _readings_of(line, index, source.lines[index + 1 : index + 2]):
            if delimiter in line.text and len(header.headings) == width:
                return header
    return None


def _header_merit(header: TableHeader) -> HeaderMerit:
    understood = [h for h in header.headings if (h.quantity or h.part) and not h.label]
    frequencies = [header.headings[index] for index in frequency_columns(header.headings)]
    return HeaderMerit(
        is_complete=bool(frequencies and complete_pairs(header.headings)),
        has_unit=any(heading.unit and not heading.label for heading in frequencies),
        understood=len(understood),
        brevity=-len(header.headings),
    )


def _readings_of(line: TextLine, index: int, following: list[TextLine]) -> list[TableHeader]:
    """Parse a line as headings with each delimiter in it, which may differ from the data's."""
    text = HEADER_DRESSING.sub("", line.text)
    text = re.sub(r"(?<=[SZYszy][(\[]\d),(?=\d)", "", text)  # S(1,1) is a single heading
    headers = []
    for delimiter in [";", "\t", ",", "  ", " ", "|"]:
        if delimiter not in text:
            continue
        cells = heading_cells(text, delimiter)
        if any(cell.startswith((",", ";")) for cell in cells):  # spaces are not the delimiter
            continue
        units = heading_cells(following[0].text, delimiter) if following else []
        below = index + 1
        if _are_units(units) and len(units) <= len(cells):
            units = _spread_units(cells, units, delimiter)
            cells = [f"{cell} {unit}".strip() for cell, unit in zip(cells, units, strict=True)]
            below += 1
        headings = with_quantities([parse_heading(cell) for cell in cells])
        headers.append(TableHeader(headings, line.number, below))
    return headers


def _spread_units(cells: list[str], units: list[str], delimiter: str) -> list[str]:
    """A unit for each heading, from a row that may have fewer."""
    keeps_empty_cells = delimiter not in (" ", "  ")
    if keeps_empty_cells or len(units) == len(cells):
        return units + [""] * (len(cells) - len(units))
    # With spaces as delimiters, empty cells vanish, so dimensionless headings are given no unit.
    has_unit = [not DIMENSIONLESS.fullmatch(cell) for cell in cells]
    if sum(has_unit) != len(units):
        return ["(unit?)"] * len(cells)  # a doubtful word, so that these headings are rejected
    waiting = iter(units)
    return [next(waiting) if wanted else "" for wanted in has_unit]


def heading_cells(text: str, delimiter: str) -> list[str]:
    """A line's headings. The delimiter may also be two spaces, which stand for two or more."""
    if delimiter == "  ":
        return re.split(r"\s{2,}", text.strip())
    if delimiter == " ":
        return [cell.strip('"') for cell in SPACED_HEADING.findall(text)]
    return split_cells(text, delimiter)


def _are_units(cells: list[str]) -> bool:
    """Whether these cells are a row of units, such as "MHz", "ohm" and "ohm"."""
    if len(cells) < 2 or any(map(is_numeral, cells)):
        return False
    return any(parse_heading(cell).unit and re.fullmatch(r"\W*\w*\W*", cell) for cell in cells)
