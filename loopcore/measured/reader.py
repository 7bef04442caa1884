"""`read`: from an analyser's file to a `Sweep`.

The content decides the format. Touchstone files and tables have their own modules. AntScope's JSON
is read here, and other formats that resemble a table are rejected with an error that names the
format.
"""

from __future__ import annotations

import json
import re
from collections.abc import Sequence

import numpy as np

from .._model.checks import positive, require_type, single
from .._model.messages import warn
from .._model.progress import reported
from ..network.parts import finite_ratio
from .headings import MAX_PREAMBLE, complete_pairs, find_header
from .sweep import Sweep, in_rising_order, s11_from_admittance
from .table import read_table
from .text import (
    HERTZ_IN,
    MAX_LINE_LENGTH,
    SAVE_AS_TEXT,
    USUAL_REFERENCE,
    Readable,
    Readings,
    ReadOptions,
    TextFile,
    agreed_unit,
    load_text,
    usable_rows,
)
from .touchstone import is_touchstone, read_touchstone

SUSPECT_REFLECTION = 1.1  # |S₁₁|: more than a calibration error can explain
ABSURD_REFLECTION = 1.5  # |S₁₁|: if most rows exceed this, the data are some other quantity
# For each unsupported format: a pattern that identifies it, and the error message.
OTHER_FORMATS = {
    r"\W*CITIFILE\b": f"this is a CITIfile; {SAVE_AS_TEXT}",
    r".*Data Trace Real": (
        "this is the text file of an Agilent 4294A, with a block for each trace; save the sweep as "
        "Touchstone (.s1p), or as one table of the frequency, R and X"
    ),
    r"\s*<(\?xml|!doctype|html|table)\b": "this is XML or HTML; save the sheet as CSV",
}


@reported
def read(
    file: Readable,
    *,
    frequency_unit: str | None = None,
    columns: Sequence[str] | None = None,
    trace: str | None = None,
    reference: float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Sweep:
    """Read an analyser's sweep from a Touchstone file, a table or AntScope's .asd file.

    The format is detected from the content. From a Touchstone file (version 1 or 2, with one or two
    ports), S₁₁ is read. A table needs the frequency, with R and X, G and B, or S₁₁; each may also
    be given as a magnitude and an angle. Most files need no keyword argument, and an error message
    names any that would help.

    Parameters
    ----------
    file : str, path-like or open file
        Up to 100 MB and 1,000,000 lines. Wrap an upload's bytes in `io.BytesIO`.
    frequency_unit : {"Hz", "kHz", "MHz", "GHz"}, optional
        The unit of frequency, for a file that does not state it.
    columns : list of str, optional
        A heading for each column of a table, to replace its own headings or supply missing ones,
        such as `["MHz", "", "R", "X"]` or `["Hz", "S11 (dB)", "S11 (deg)"]`. An empty one skips a
        column.
    trace : str, optional
        For a table with several traces: words that occur only in the headings of the desired trace.
    reference : float, optional
        The impedance to which S₁₁ is referred, in ohms, for a file that states none. By default 50.
    decimal : {".", ","}, optional
        The decimal mark, for a file whose numbers do not show it, such as 7,100 or 1.050.
    encoding : str, optional
        By default it is detected, among UTF-8, UTF-16, UTF-32, Windows-1252 and Latin-1. A wrong
        code page can corrupt words, but not numbers.

    Returns
    -------
    Sweep
        The data in order of increasing frequency, with each frequency appearing once.

    Raises
    ------
    ValueError
        If the file is too large, malformed or ambiguous, or lacks the phase. The message names the
        file and the line.
    OSError
        If the file cannot be opened.

    Warns
    -----
    UserWarning
        If rows are left out for a missing value or a frequency of zero, readings at one frequency
        are averaged (except where two segments join), or |S₁₁| exceeds 1.1.

    Notes
    -----
    A file with an option line is Touchstone, whatever its name. If that line has no frequency unit,
    GHz is assumed, as the standard requires, with a warning. These headings of a table are known,
    among others:

    - RigExpert's AntScope: `#Frequency(MHz);R;X`, and `"Freq(MHz)" "Rs" "Xs"`.
    - NanoVNA-QT: `Freq (MHz),re(S11),im(S11),re(Z),im(Z)`.
    - Keysight: `Freq(Hz),S11(DB),S11(DEG)`, and `Frequency(Hz), R(Ohm)-data, X(Ohm)-data`. The
      headings and the unit may also be in `! DATA` and `! FREQ UNIT` lines.
    - Rohde & Schwarz: `freq[Hz];re:Trc1_S11;im:Trc1_S11`, or the same with `db:` and `ang:`; and
      `freq;reTrc1_S11;imTrc1_S11`, which is in hertz.
    - The explorer: `frequency (MHz),conductance G (mS),susceptance B (mS)`.

    A prefix or suffix that two headings share, as in `Loop R` and `Loop X`, names the trace. Line
    endings, letter case, delimiters, decimal commas, titles, the order of columns and rows, and
    empty or repeated rows have no effect. A comment may state the reference impedance; one that
    only mentions another impedance, such as a cable's, causes a warning.

    `columns` is required if G, B or a small angle has no unit, or if a word could be a scale or
    another quantity, as in `R (x1000)` or `R error`. It is also required if a "phase" could belong
    to either of two magnitudes: write `"Z phase"` or `"S11 phase"`. `decimal` is required if no
    number shows the meaning of the comma in 7,100. The same holds for the dot in 1.050, between
    semicolons or tabs, or in a column that also contains a number such as 950.

    Repeated readings at one frequency are refused if they differ from their mean by more than 0.1
    in S₁₁. A value of |S₁₁| above 1 is kept, as a negative G. `network.through` accepts such a
    value, but `network.efficiency` and `sweeps.swr` do not.

    These files must be exported again:

    - SWR, return loss or |X| without a phase (such as a FieldFox's CSV), a CITIfile, or the text
      file of an Agilent 4294A: save it as Touchstone.
    - A workbook: save it as CSV.
    - Several sweeps that a column distinguishes, such as EZNEC's table for two sources: save one
      file for each sweep.
    - Touchstone with a complex or frequency-dependent reference impedance: renormalise it to 50 Ω.

    Examples
    --------
    >>> import io
    >>> from loopcore import measured
    >>> upload = io.BytesIO(b"Freq (MHz);R;X\\n7,0;48,5;-30\\n7,1;50,2;-11\\n")
    >>> sweep = measured.read(upload)
    >>> sweep
    <Sweep: 2 points, 7 to 7.1 MHz, reference 50 ohm>
    >>> print(f"{1 / sweep.admittance[0]:.1f} ohm")
    48.5-30.0j ohm
    """
    options = _checked_options(frequency_unit, columns, trace, reference, decimal)
    require_type("encoding", encoding, str | None, "a name such as 'cp1251'")
    source = load_text(file, encoding)
    with np.errstate(all="ignore"):  # an overflow is reported with its line number
        found = _readings(source, options)
        _check_passivity(source, found)

    def place(row: int) -> str:
        return source.place(found.line_numbers[row])

    frequency, admittance = in_rising_order(
        found.frequency, found.admittance, found.reference, place
    )
    comments = "\n".join(filter(None, found.comments))
    return Sweep(frequency, admittance, found.reference, source.name, comments)


def _checked_options(
    frequency_unit: str | None,
    columns: Sequence[str] | None,
    trace: str | None,
    reference: float | None,
    decimal: str | None,
) -> ReadOptions:
    unit = None if frequency_unit is None else str(frequency_unit).lower()
    if unit is not None and unit not in HERTZ_IN:
        hint = "give 'Hz', 'kHz', 'MHz' or 'GHz'"
        raise ValueError(f"frequency_unit = {frequency_unit!r:.80}: {hint}")
    example = "a list of headings, such as ['MHz', '', 'R', 'X']"
    require_type("columns", columns, list | tuple | None, example)
    for heading in columns or []:
        require_type("columns", heading, str, example)
    require_type("trace", trace, str | None, "words from the headings, such as 'Trc1'")
    if reference is not None:
        reference = single("reference", positive("reference", reference, "ohms"))
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal = {decimal!r:.80}: give '.' or ','")
    return ReadOptions(unit, list(columns) if columns else None, trace, reference, decimal)


def _readings(source: TextFile, options: ReadOptions) -> Readings:
    """Read the rows with the reader for the detected format."""
    if re.match(r'\s*(\[\s*)?\{\s*"', source.text):
        return _read_antscope(source, options)
    if not options.columns:
        _refuse_other_formats(source)
    longest = max(source.lines, key=lambda line: len(line.text))
    if len(longest.text) > MAX_LINE_LENGTH:
        reason = f"it is over {MAX_LINE_LENGTH:,} characters long; {SAVE_AS_TEXT}"
        raise source.refusal(longest.number, reason)

    header = find_header(source)
    headings_line = header.number if header and complete_pairs(header.headings) else None
    if is_touchstone(source, headings_line, has_columns=bool(options.columns)):
        return read_touchstone(source, options)
    return read_table(source, header, options)


def _refuse_other_formats(source: TextFile) -> None:
    for line in source.lines[:MAX_PREAMBLE]:
        for mark, reason in OTHER_FORMATS.items():
            if re.match(mark, line.text, re.I):
                raise source.refusal(line.number, reason)


def _read_antscope(source: TextFile, options: ReadOptions) -> Readings:
    """The .asd file of RigExpert's AntScope: JSON, with "fq" in MHz and "r" and "x" in ohms."""
    start = source.lines[0].number
    try:
        points = json.loads(source.text)["Measurements"]
        values = np.array([[point["fq"], point["r"], point["x"]] for point in points], float)
    except json.JSONDecodeError as error:
        reason = f"the JSON is malformed ({error.msg}); save the sweep again"
        raise source.refusal(error.lineno, reason) from None
    except (KeyError, TypeError, ValueError, RecursionError):
        values = np.empty(0)
    numbers = [line.number for line in source.lines for _ in range(line.text.count('"fq"'))]
    if values.shape != (len(numbers), 3):
        raise source.refusal(start, f"this is JSON, but not a sweep from AntScope; {SAVE_AS_TEXT}")
    if options.columns or options.trace:
        reason = "this is an AntScope file, whose columns are fixed; leave out columns= and trace="
        raise source.refusal(start, reason)
    agreed_unit(source, start, "mhz", options.frequency_unit)

    values, line_numbers = usable_rows(source, values, np.array(numbers))
    megahertz, resistance, reactance = values.T
    admittance = finite_ratio(1, resistance + 1j * reactance)
    reference = options.reference or USUAL_REFERENCE
    return Readings(megahertz * HERTZ_IN["mhz"], admittance, line_numbers, reference, [])


def _check_passivity(source: TextFile, found: Readings) -> None:
    """A passive load has |S₁₁| ≤ 1, so a much larger value means that the file is mislabelled."""
    magnitude = abs(s11_from_admittance(found.admittance, found.reference))
    overflows = ~np.isfinite(magnitude) | ~np.isfinite(found.frequency)
    if overflows.any():
        reason = "a value is too large to be a reading; correct it or delete the row"
        raise source.refusal(found.line_numbers[overflows][0], reason)
    worst = np.argmax(magnitude)
    number = found.line_numbers[worst]
    problem = f"|S11| = {magnitude[worst]:.3g}, but a passive load's is at most 1"
    if np.median(magnitude) > ABSURD_REFLECTION:
        hint = "correct the option line, or say what a table holds with columns="
        raise source.refusal(number, f"{problem}, and most rows far exceed that; {hint}")
    if magnitude[worst] > SUSPECT_REFLECTION:
        warn(f"{source.place(number)}: {problem}; check the calibration", UserWarning)
