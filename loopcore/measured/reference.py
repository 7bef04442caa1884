"""The impedance on which a table's S₁₁ is taken, as its comments tell it."""

import re

from .._model.messages import warn
from .header import TableHeader
from .readings import USUAL_REFERENCE, agreed_reference
from .text import TextFile, TextLine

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
