"""A table of frequency with Z, Y or S₁₁, as an analyser or a spreadsheet saves it."""

import re
from typing import NamedTuple

import numpy as np

from .._model.messages import warn
from .._model.progress import steps
from .._model.types import Array
from .headings import (
    COMMENT_MARK,
    MAX_PREAMBLE,
    ColumnPair,
    Heading,
    TableHeader,
    complete_pairs,
    heading_cells,
    is_table_row,
    pair_admittance,
    parse_heading,
    sign_fold,
    with_quantities,
)
from .text import (
    HERTZ_IN,
    SAVE_AS_TEXT,
    USUAL_REFERENCE,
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

NAME_THE_COLUMNS = "name every column in order, as in columns=['MHz', 'R', 'X'], with '' to skip"
END_OF_ROW_COMMENT = re.compile(r" (!|# ).*")
BLOCK_MARK = re.compile(r"(BEGIN|END)\b", re.I)  # round the rows of a Keysight file
UNIT_NOTE = re.compile(r"freq\w*[ _]units?\W+([kmg]?hz)\b", re.I)


class TableBody(NamedTuple):
    """The cells of each row, the number of its line, and the lines that are not rows."""

    rows: list[list[str]]
    numbers: list[int]
    notes: list[TextLine]


def read_table(source: TextFile, header: TableHeader | None, options: ReadOptions) -> Readings:
    """The frequency, and the admittance from the best pair of columns."""
    if options.columns:
        header = _given_header(source, header, options.columns)
    elif header is None:
        row = source.lines[_first_row(source, 0)]
        raise source.refusal(
            row.number, f"no headings that are known come first; {NAME_THE_COLUMNS}"
        )
    pairs = _candidate_pairs(source, header, options.trace)
    pair = pairs[0]
    along = _frequency_column(source, header, pair)
    body = _table_body(source, header, along, is_named=bool(options.columns))

    values, numbers = _column_values(source, body, [along, pair.first, pair.second], options)
    fold = None if options.columns else _lost_sign(header, pair, values)
    if fold is not None:
        pair = _signed_pair(source, header, body, pairs, numbers[fold])
        values, numbers = _column_values(source, body, [along, pair.first, pair.second], options)
    first = header.headings[pair.first]
    second = header.headings[pair.second]
    _require_units(source, header, first, second, values)
    if first.part == "magnitude" and np.any(values[:, 1] < 0):
        reason = f"{first.text!r} is negative; if it is in decibels, say 'S11 (dB)' in columns="
        raise source.refusal(numbers[values[:, 1] < 0][0], reason)

    unit = _table_unit(source, header, along, body.notes, options.frequency_unit)
    reference = options.reference or USUAL_REFERENCE
    if pair.quantity == "S":
        reference = s11_reference(source, header, body.notes, options.reference)
    admittance = pair_admittance(first, second, values[:, 1], values[:, 2], reference)
    comments = [_comment_text(line.text) for line in body.notes if not BLOCK_MARK.match(line.text)]
    return Readings(values[:, 0] * HERTZ_IN[unit], admittance, numbers, reference, comments)


def _comment_text(text: str) -> str:
    mark = COMMENT_MARK.match(text)
    return text[mark.end() if mark else 0 :].strip(' \t,;"')


def _listed(header: TableHeader) -> str:
    return f"{[heading.text for heading in header.headings]!r:.200}"


def _first_row(source: TextFile, start: int) -> int:
    """The index of the first line of numbers, from `start` on."""
    for index, line in enumerate(source.lines[start : start + MAX_PREAMBLE], start):
        if is_table_row(line.text):
            return index
    line = source.lines[max(start - 1, 0)]
    reason = f"no rows of numbers follow {line.text.strip()!r:.60}; {SAVE_AS_TEXT}"
    raise source.refusal(line.number, reason)


def _given_header(source: TextFile, own: TableHeader | None, columns: list[str]) -> TableHeader:
    """The caller's headings, in place of any that the file has."""
    headings = with_quantities([parse_heading(text) for text in columns])
    index = _first_row(source, 0)
    if own and (own.below <= index or complete_pairs(own.headings)):
        return own._replace(headings=headings)
    return TableHeader(headings, source.lines[index].number, index)


def _candidate_pairs(source: TextFile, header: TableHeader, trace: str | None) -> list[ColumnPair]:
    """The pairs that tell of one and the same load, the best first."""
    headings = header.headings
    every = complete_pairs(headings)
    if not every:
        raise source.refusal(header.number, _what_is_lacking(header))
    pairs = complete_pairs(headings, trace)
    plain = [pair for pair in pairs if not headings[pair.first].label]
    if plain or not trace:
        pairs = plain
    forms = [(pair.quantity, headings[pair.first].part) for pair in pairs]
    if forms and forms.count(forms[0]) == 1:
        return pairs

    choices = list(dict.fromkeys(headings[pair.first].text for pair in every))
    label = headings[every[0].first].label or "Trc1"
    problem = f"trace={trace!r} picks no single one of" if trace else "it is not clear how to take"
    raise source.refusal(
        header.number,
        f"{problem} {choices!r:.200}; give words that only one trace's headings have, as in "
        f"trace={label!r}, or {NAME_THE_COLUMNS}",
    )


def _what_is_lacking(header: TableHeader) -> str:
    """Why these headings give no complex quantity."""
    parts = {heading.part for heading in header.headings}
    sizes = re.search(r"swr|s11|loss|\|z\|", _listed(header), re.I)
    if "unsigned" in parts:
        problem = "give X with no sign, so that a coil looks like a capacitor"
    elif any(heading.part == "angle" and not heading.quantity for heading in header.headings):
        problem = "do not say of what the phase is: write 'Z phase' or 'S11 phase'"
    elif sizes and not parts & {"angle", "imaginary"}:
        problem = "give the size of the mismatch, but not its phase"
    else:
        problem = "do not name R and X, G and B, or both parts of S11"
    return (
        f"the headings {_listed(header)} {problem}; save the sweep as Touchstone (.s1p), or if the "
        f"table does hold them, {NAME_THE_COLUMNS}"
    )


def _frequency_column(source: TextFile, header: TableHeader, pair: ColumnPair) -> int:
    """The index of the pair's frequency: the nearest to its left, if there are several."""
    # A word left over may be a multiplier, as in "f (x1000 Hz)", and so rules a heading out.
    choices = [i for i, h in enumerate(header.headings) if h.quantity == "f" and not h.label]
    if not choices:
        reason = f"none of {_listed(header)} is plainly the frequency; {NAME_THE_COLUMNS}"
        raise source.refusal(header.number, reason)
    return max((index for index in choices if index < pair.first), default=choices[0])


def _table_body(source: TextFile, header: TableHeader, along: int, is_named: bool) -> TableBody:
    """The rows below the header. `along` is the frequency's column."""
    width = len(header.headings)
    first_row = source.lines[_first_row(source, header.below)]
    sample = END_OF_ROW_COMMENT.sub("", first_row.text)
    delimiter = row_delimiter(sample, width)
    # A row may leave out words at its end. If it is short of a number, the rest may have moved.
    numeric = [i for i, cell in enumerate(split_cells(sample, delimiter)) if is_numeral(cell)]
    least = width if delimiter == " " else max(numeric, default=0) + 1

    above = source.lines[: header.below]
    own = [line for line in above if line.number >= header.number]
    repeats = {line.text for line in above}
    body = TableBody([], [], [line for line in above if line not in own])
    interruption = None
    for line in steps(source.lines[header.below :], share=0.5):
        if line.text in repeats:
            continue
        if COMMENT_MARK.match(line.text) or BLOCK_MARK.match(line.text):
            body.notes.append(line)
            if body.rows and _has_other_headings(line, header, delimiter):
                interruption = line
            continue
        cells = split_cells(END_OF_ROW_COMMENT.sub("", line.text), delimiter)
        has_frequency = along < len(cells) and is_numeral(cells[along])
        if not has_frequency and sum(map(is_numeral, cells)) < 2:
            body.notes.append(line)
            if body.rows and not interruption:
                interruption = line
            continue
        if interruption:
            reason = f"{interruption.text!r:.60} breaks the table; delete it, or keep one table"
            raise source.refusal(interruption.number, reason)
        if len(cells) < least or any(cells[width:]):
            names = "columns= names" if is_named else f"line {header.number} names"
            raise source.refusal(
                line.number,
                f"the row has {len(cells)} cells, but {names} {width}; correct the row, or "
                f"{NAME_THE_COLUMNS}",
            )
        body.rows.append(cells + [""] * (width - len(cells)))
        body.numbers.append(line.number)
    if not body.rows:
        raise source.refusal(header.number, f"no rows of numbers follow; {SAVE_AS_TEXT}")
    return body


def _has_other_headings(comment: TextLine, header: TableHeader, delimiter: str) -> bool:
    """Whether a comment heads a second table, whose columns differ from the first's."""
    cells = heading_cells(_comment_text(comment.text), delimiter)
    if len(cells) < 3 or any(map(is_numeral, cells)):
        return False
    headings = with_quantities([parse_heading(cell) for cell in cells])
    meanings = [heading._replace(text="") for heading in headings]
    first_meanings = [heading._replace(text="") for heading in header.headings]
    has_frequency = any(heading.quantity == "f" for heading in headings)
    return has_frequency and bool(complete_pairs(headings)) and meanings != first_meanings


def _column_values(
    source: TextFile, body: TableBody, indices: list[int], options: ReadOptions
) -> tuple[Array, Array]:
    """The usable rows of these columns as numbers, and the line of each."""
    cells = [[row[index] for index in indices] for row in body.rows]
    values = parse_numbers(source, cells, body.numbers, options.decimal)
    return usable_rows(source, values, np.array(body.numbers))


def _lost_sign(header: TableHeader, pair: ColumnPair, values: Array) -> int | None:
    """The row that shows a reactance or a phase to have no sign, if any does."""
    first = header.headings[pair.first]
    second = header.headings[pair.second]
    frequency, a, b = values.T
    is_reactance = second.quantity == "Z" and second.part == "imaginary"
    half_turn = np.pi if second.unit == "rad" else 180
    is_half_phase = second.part == "angle" and b.max() <= half_turn
    if b.min() < 0 or not (is_reactance or is_half_phase):
        return None
    # X passes through zero at a series resonance. At a parallel one it may leap, but B passes.
    with np.errstate(all="ignore"):  # a value that is too large is refused later
        admittance = pair_admittance(first, second, a, b, USUAL_REFERENCE)
        curves = [b, abs(admittance.imag), abs((1 / admittance).imag)]
        folds = [sign_fold(frequency, curve) for curve in curves]
    return next((row for row in folds if row is not None), None)


def _signed_pair(
    source: TextFile, header: TableHeader, body: TableBody, pairs: list[ColumnPair], number: int
) -> ColumnPair:
    """Another pair that does have signs, when line `number` shows that the best has none."""
    for pair in pairs[1:]:
        if any(row[pair.second].startswith("-") for row in body.rows):
            return pair
    raise source.refusal(
        number,
        f"{header.headings[pairs[0].second].text!r} shows a resonance here, and yet is "
        "never negative, so it seems to have no sign; save the sweep with signs, or if they are "
        f"right, say so with columns={_listed(header)}",
    )


def _require_units(
    source: TextFile, header: TableHeader, first: Heading, second: Heading, values: Array
) -> None:
    """Refuse an admittance or an angle that could as well be in either of its usual units."""
    for heading in first, second:
        if heading.unit:
            continue
        if heading.part == "angle":
            is_plain = abs(values[:, 2]).max() > 2 * np.pi + 0.01  # so it is in degrees
            choices = ["deg", "rad"]
        else:
            is_plain = heading.quantity != "Y"
            choices = ["S", "mS"]
        if not is_plain:
            mended = " or ".join(repr(f"{heading.text} ({unit})") for unit in choices)
            reason = f"{heading.text!r} has no unit; write {mended} in columns={_listed(header)}"
            raise source.refusal(header.number, reason)


def _table_unit(
    source: TextFile, header: TableHeader, along: int, notes: list[TextLine], given: str | None
) -> str:
    """The unit of frequency, from its heading, a comment or the caller."""
    heading = header.headings[along]
    number = header.number
    stated = heading.unit or None
    for line in notes:
        noted = UNIT_NOTE.search(line.text)
        if noted and not stated:
            number = line.number
            stated = noted[1].lower()
        elif noted and not heading.unit and noted[1].lower() != stated:
            raise source.refusal(line.number, "it states a second unit; keep one table")
    unit = agreed_unit(source, number, stated, given)
    if unit is None:
        hint = "give frequency_unit='Hz', 'kHz', 'MHz' or 'GHz'"
        raise source.refusal(number, f"{heading.text!r} has no unit; {hint}")
    return unit


# The reference impedance of a table of S₁₁, as its comments state it.

_OHM = r"(?:ohms?\b|[ΩΩ])"  # the letter omega, or the ohm sign
_VALUE = r"(?P<number>\d+(?:[.,]\d+)?) ?(?P<kilo>k\b|k(?=ohm|[ΩΩ]))?"
_SURE_NAME = r"z[ _]?(?:[0o₀]|ref)|(?:ref\w*\.?|system|port(?: ?1)?)[ _](?:impedance|resistance)"
_VAGUE_NAME = rf"(?:ref(?:erence)?|normali[sz]ed to)(?=\W*[\d.,]+ ?k?{_OHM})"  # only with its unit
_UP_TO_VALUE = rf"(?:\W*{_OHM}| is| of)?[^\w-]*"
REFERENCE_NAME = re.compile(rf"\b(?:{_SURE_NAME}|{_VAGUE_NAME})(?![^\W_])", re.I)
STATED_REFERENCE = re.compile(REFERENCE_NAME.pattern + _UP_TO_VALUE + _VALUE, re.I)
ANY_OHMS = re.compile(rf"(?<![\d.,]){_VALUE}-?{_OHM}", re.I)
CABLE_WORD = re.compile(r"\b(line|cable|coax\w*|feed\w*|twin|rg-?\d+)\b", re.I)  # has its own Z0


def s11_reference(
    source: TextFile, header: TableHeader, notes: list[TextLine], given: float | None
) -> float:
    """The reference impedance (ohm), from a comment or the caller, or else the usual one."""
    stated = None
    for line in notes:
        found = STATED_REFERENCE.search(line.text)
        if found and not CABLE_WORD.search(line.text):
            if stated and _ohms(found) != stated:
                raise source.refusal(line.number, "it states a second reference; keep one table")
            stated = agreed_reference(source, line.number, _ohms(found), given)
    if stated or given:
        return agreed_reference(source, header.number, stated, given)

    if any(REFERENCE_NAME.search(heading.text) for heading in header.headings):
        reason = "a column holds the reference impedance; give its value as reference="
        raise source.refusal(header.number, reason)
    _warn_of_other_ohms(source, notes)
    return USUAL_REFERENCE


def _warn_of_other_ohms(source: TextFile, notes: list[TextLine]) -> None:
    """Point to the first comment with an impedance that may, or may not, be the reference."""
    for line in notes:
        found = STATED_REFERENCE.search(line.text) or ANY_OHMS.search(line.text)
        if found and _ohms(found) != USUAL_REFERENCE:
            warn(
                f"{source.place(line.number)}: it mentions {_ohms(found):g} ohm, but S11 is taken "
                f"on {USUAL_REFERENCE:g} ohm; give reference= to say which is right",
                UserWarning,
            )
            return


def _ohms(found: re.Match[str]) -> float:
    return float(found["number"].replace(",", ".")) * (1000 if found["kilo"] else 1)
