"""A table of frequency with Z, Y or S₁₁, as an analyser or a spreadsheet saves it."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from .._model.messages import warn
from .._model.progress import steps
from .._model.types import Array
from .headings import (
    COMMENT_MARK,
    MAGNITUDE_PARTS,
    MAX_PREAMBLE,
    ColumnPair,
    Heading,
    TableHeader,
    complete_pairs,
    frequency_columns,
    header_above,
    heading_cells,
    is_table_row,
    pair_admittance,
    parse_heading,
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
from .unsigned import LostSign, lost_sign

NAME_THE_COLUMNS = "name every column in order, as in columns=['MHz', 'R', 'X'], with '' to skip"
END_OF_ROW_COMMENT = re.compile(r" (!|# ).*")
BLOCK_MARK = re.compile(r"(BEGIN|END)\b", re.I)  # around the rows of a Keysight file
ROHDE_SCHWARZ_TRACE = re.compile(r"(trc|mem)\d+\]?_[szy]\d\d", re.I)  # its "freq" is in hertz
OTHER_PARAMETER = re.compile(r"(?<![a-z])[szy][(\[_]?(?!11)\d\d(?!\d)", re.I)
UNIT_NOTE = re.compile(r"freq\w*[ _]units?\W+([kmg]?hz)\b", re.I)


class TableBody(NamedTuple):
    """The cells of each row, the number of its line, the other lines, and the delimiter."""

    rows: list[list[str]]
    numbers: list[int]
    notes: list[TextLine]
    delimiter: str


def read_table(source: TextFile, header: TableHeader | None, options: ReadOptions) -> Readings:
    """The frequency, and the admittance from the best pair of columns."""
    has_own_headings = header is not None and bool(complete_pairs(header.headings))
    if options.columns:
        header = _given_header(source, header, options.columns)
    elif header is None or not has_own_headings:
        header = _likeliest_header(source, header)
    pairs = _candidate_pairs(source, header, options.trace)
    pair = pairs[0]
    along = _frequency_column(source, header, pair)
    body = _table_body(source, header, along, is_named=bool(options.columns))

    values, numbers = _column_values(source, body, [along, pair.first, pair.second], options)
    _require_one_sweep(source, header, body, [along, pair.first, pair.second])
    lost = _lost_sign(header, pair, values)
    if lost and not options.columns:
        pair = _signed_pair(source, header, body, pairs, numbers[lost.row], lost)
        values, numbers = _column_values(source, body, [along, pair.first, pair.second], options)
    # The caller had to give columns= anyway, so it does not confirm the signs.
    elif lost and not has_own_headings:
        problem = lost.describe(header.headings[pair.second].text)
        warn(f"{source.place(numbers[lost.row])}: {problem}; check the export", UserWarning)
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


def _likeliest_header(source: TextFile, best: TableHeader | None) -> TableHeader:
    """The most likely header for the error message when none is complete; `best` may be a title."""
    index = _first_row(source, best.below if best else 0)
    row = source.lines[index]
    width = len(split_cells(row.text, row_delimiter(row.text)))
    header = best
    if best is None or len(best.headings) != width or best.below < index:
        header = header_above(source, index) or best
    if header is None:
        raise source.refusal(row.number, f"no headings precede this row; {NAME_THE_COLUMNS}")
    return header


def _candidate_pairs(source: TextFile, header: TableHeader, trace: str | None) -> list[ColumnPair]:
    """The column pairs that describe the same load, in order of preference."""
    headings = header.headings
    every = complete_pairs(headings)
    if not every:
        raise source.refusal(header.number, _what_is_lacking(header))
    pairs = complete_pairs(headings, trace)
    plain = [pair for pair in pairs if not headings[pair.first].label]
    if plain:
        pairs = plain
    elif not trace:
        pairs = _only_trace(source, header, pairs)
    forms = [(pair.quantity, headings[pair.first].part) for pair in pairs]
    if forms and forms.count(forms[0]) == 1:
        return pairs

    choices = list(dict.fromkeys(headings[pair.first].text for pair in every))
    label = headings[every[0].first].label or "Trc1"
    problem = (
        (f"trace={trace!r} does not select exactly one of")
        if trace
        else "it is not clear how to take"
    )
    raise source.refusal(
        header.number,
        f"{problem} {choices!r:.200}; give words that only one trace's headings have, as in "
        f"trace={label!r}, or {NAME_THE_COLUMNS}",
    )


def _only_trace(source: TextFile, header: TableHeader, pairs: list[ColumnPair]) -> list[ColumnPair]:
    """The pairs, if they all have the same prefix or suffix and it is only a trace's name."""
    headings = [header.headings[index] for pair in pairs for index in (pair.first, pair.second)]
    if len({heading.label for heading in headings}) > 1:
        return []
    for heading in headings:
        if heading.doubtful:
            problem = f"{heading.doubtful!r} in {heading.text!r} may change what its numbers mean"
            raise source.refusal(header.number, f"{problem}; {NAME_THE_COLUMNS}")
    return pairs


def _what_is_lacking(header: TableHeader) -> str:
    """Why these headings give no complex quantity, and what to do."""
    return (
        f"the headings {_listed(header)} {_fault_of(header.headings)}; save the sweep as "
        f"Touchstone (.s1p), or if the table does hold them, {NAME_THE_COLUMNS}"
    )


def _fault_of(headings: list[Heading]) -> str:
    """The cause of the failure. A missing phase is reported only if all headings are recognised."""
    values = [heading for heading in headings if heading.text and heading.quantity != "f"]
    parts = {heading.part for heading in values}
    mismatches = [h for h in values if h.part in MAGNITUDE_PARTS or "swr" in h.text.lower()]
    unknown = [h.text for h in values if not (h.quantity and h.part) and h not in mismatches]
    others = [found[0] for h in values if (found := OTHER_PARAMETER.search(h.text))]
    unlabelled = complete_pairs([heading._replace(label="") for heading in headings])

    if "unsigned" in parts:
        return "give X with no sign, so that an inductor looks like a capacitor"
    if unlabelled:
        first = headings[unlabelled[0].first].text
        second = headings[unlabelled[0].second].text
        return f"do not name one trace, since {first!r} and {second!r} have different words"
    if mismatches and any(heading.part == "angle" and not heading.quantity for heading in values):
        return "do not say which quantity the phase belongs to: write 'Z phase' or 'S11 phase'"
    if len(values) == 1 and values[0].quantity == "S" and not values[0].part:
        return "give one value at each frequency, such as the magnitude of S11 but not its phase"
    is_understood = not unknown and len({heading.text for heading in values}) == len(values)
    if mismatches and is_understood and not parts & {"angle", "imaginary"}:
        return "give the magnitude of the mismatch, but not its phase"
    problem = "do not name R and X, G and B, or both parts of S11"
    if others:
        return f"{problem}, but give {others[0]}"
    return f"{problem}, and the meaning of {unknown[0]!r:.40} is not clear" if unknown else problem


def _frequency_column(source: TextFile, header: TableHeader, pair: ColumnPair) -> int:
    """The index of the pair's frequency: the nearest to its left, if there are several."""
    label = header.headings[pair.first].label
    # Where each trace has its own frequency, the labels tell which one this is.
    choices = frequency_columns(header.headings) or [
        index
        for index, heading in enumerate(header.headings)
        if heading.quantity == "f" and heading.label == label and not heading.doubtful
    ]
    if not choices:
        reason = f"none of {_listed(header)} is clearly the frequency; {NAME_THE_COLUMNS}"
        raise source.refusal(header.number, reason)
    return max((index for index in choices if index < pair.first), default=choices[0])


def _table_body(source: TextFile, header: TableHeader, along: int, is_named: bool) -> TableBody:
    """The rows below the header. `along` is the frequency's column."""
    width = len(header.headings)
    first_row = source.lines[_first_row(source, header.below)]
    sample = END_OF_ROW_COMMENT.sub("", first_row.text)
    delimiter = row_delimiter(sample, width)
    # A row may leave out words at its end. If it lacks a number, the other cells may have shifted.
    numeric = [i for i, cell in enumerate(split_cells(sample, delimiter)) if is_numeral(cell)]
    least = width if delimiter == " " else max(numeric, default=0) + 1

    above = source.lines[: header.below]
    own = [line for line in above if line.number >= header.number]
    repeats = {line.text for line in above}
    body = TableBody([], [], [line for line in above if line not in own], delimiter)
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
            reason = f"{interruption.text!r:.60} interrupts the table; delete it, or keep one table"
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
    values = parse_numbers(source, cells, body.numbers, options.decimal, body.delimiter)
    return usable_rows(source, values, np.array(body.numbers))


def _require_one_sweep(
    source: TextFile, header: TableHeader, body: TableBody, used: list[int]
) -> None:
    """Reject a table in which another column, such as a source index, identifies several sweeps."""
    frequencies = [row[used[0]] for row in body.rows]
    counts = Counter(frequencies)
    sweeps = max(counts.values())
    if sum(count > 1 for count in counts.values()) <= len(counts) / 2:
        return  # only the segments of one sweep overlap
    if len({tuple(row[index] for index in used) for row in body.rows}) == len(counts):
        return  # the repeated rows agree
    for index, column in enumerate(zip(*body.rows, strict=True)):
        is_key = len(set(zip(frequencies, column, strict=True))) == len(column)
        if index not in used and is_key and len(set(column)) == sweeps:
            second = next(row for row, cell in enumerate(column) if cell != column[0])
            raise source.refusal(
                body.numbers[second],
                f"the table holds {sweeps} sweeps, distinguished by column {index + 1}, "
                f"{header.headings[index].text!r:.40}; keep the rows of one sweep",
            )


def _lost_sign(header: TableHeader, pair: ColumnPair, values: Array) -> LostSign | None:
    """The evidence, if any, that the pair's reactance or phase has lost its sign."""
    first = header.headings[pair.first]
    second = header.headings[pair.second]
    frequency, a, b = values.T
    is_reactance = second.quantity == "Z" and second.part == "imaginary"
    half_turn = np.pi if second.unit == "rad" else 180
    is_half_phase = second.part == "angle" and b.max() <= half_turn
    if b.min() < 0 or not (is_reactance or is_half_phase):
        return None
    return lost_sign(frequency, b, pair_admittance(first, second, a, b, USUAL_REFERENCE))


def _signed_pair(
    source: TextFile,
    header: TableHeader,
    body: TableBody,
    pairs: list[ColumnPair],
    number: int,
    lost: LostSign,
) -> ColumnPair:
    """An alternative pair with signs, when line `number` shows that the preferred pair has none."""
    for pair in pairs[1:]:
        if any(row[pair.second].startswith("-") for row in body.rows):
            return pair
    problem = lost.describe(header.headings[pairs[0].second].text)
    raise source.refusal(
        number,
        f"{problem}; save the sweep with signs, or if they are right, say so with "
        f"columns={_listed(header)}",
    )


def _require_units(
    source: TextFile, header: TableHeader, first: Heading, second: Heading, values: Array
) -> None:
    """Refuse an admittance or an angle that could be in either of its usual units."""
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
            suggestions = " or ".join(repr(f"{heading.text} ({unit})") for unit in choices)
            reason = (
                f"{heading.text!r} has no unit; write {suggestions} in columns={_listed(header)}"
            )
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
    if unit is None and any(ROHDE_SCHWARZ_TRACE.search(h.text) for h in header.headings):
        return "hz"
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
    """Warn about the first comment that mentions an impedance which might be the reference."""
    for line in notes:
        found = STATED_REFERENCE.search(line.text) or ANY_OHMS.search(line.text)
        if found and _ohms(found) != USUAL_REFERENCE:
            warn(
                f"{source.place(line.number)}: it mentions {_ohms(found):g} ohm, but S11 is "
                f"referred to {USUAL_REFERENCE:g} ohm; give reference= to say which is right",
                UserWarning,
            )
            return


def _ohms(found: re.Match[str]) -> float:
    return float(found["number"].replace(",", ".")) * (1000 if found["kilo"] else 1)
