"""A NEC-2 deck, card by card.

    CM, CE      comments                    LD      the wire's loss, and lumped loads
    GW, GM      the wires (see wires.py)    EX      the generator
    GE, GN      the ground                  FR      frequencies, in MHz
    KH          the range of interactions   XQ, RP  run; or run, and find the pattern

`write_nec` says how each part of a model is translated, and docs/files.md where NEC is inaccurate.
"""

from __future__ import annotations

from itertools import combinations
from pathlib import Path
from typing import Literal

import numpy as np

from .._model.checks import require, require_type, single, whole
from .._model.geometry import all_pairs
from .._model.loop import Loop
from .._model.media import (
    C_0,
    EPSILON_0,
    FREE_SPACE,
    Ground,
    Layers,
    Medium,
    complex_permittivity,
    require_media,
)
from .._model.messages import AccuracyWarning, warn
from .._model.records import numeric_fields
from .._model.shapes import Loops, Shape, as_shapes, outline
from .._model.types import Array, RealLike
from .._model.wire import Load
from .files import PathLike, comment_lines, frequency_list, write_text
from .wires import (
    MAX_DECK_SEGMENTS,
    SegmentedLoop,
    broken_rules,
    card,
    cut_into_segments,
    cut_to_suit,
)

NEC_OPEN_CIRCUIT = 1e15  # ohm: NEC has no infinity, and this is far above any gap's own reactance
NARROW_BAND = 1.05  # upper edge divided by centre; a capacitor's loss is then correct to 5 %
# At smaller distances than these, nec2c's error grows quickly. docs/files.md has the measurements.
LEAST_HEIGHT_IN_RADII = 5
LEAST_SPACING_IN_SEGMENTS = 1  # between the axes of two loops' wires


def write_nec(
    path: PathLike,
    loop: Loops,
    ground: Medium,
    frequency: RealLike,
    *,
    segments: int | Literal["auto"] = 72,
    comment: str = "",
    overwrite: bool = False,
    pattern: bool = False,
) -> Path:
    """Write a NEC-2 deck of any loop or list of loops, with 1 V at φ = 0 on the first.

    A circle becomes a polygon of the same perimeter. NEC's gap is one segment long, and the feed
    and each load move to the nearest segment.

    Parameters
    ----------
    path : str or path-like
        The file to write. Its folder must exist.
    loop : Loop, TiltedLoop or PolygonLoop, or a sequence of them
        Bare wire above the ground, with no arrays among its numbers.
    ground : Ground or DispersiveGround
        Uniform and not magnetic, with no arrays. `FREE_SPACE` and `PERFECT_CONDUCTOR` also work.
        A dispersive soil gets a run for each frequency, with its constants at that frequency.
    frequency : float or array_like, shape (n,)
        In hertz, and increasing. Equal steps give one sweep, and unequal steps a run for each.
    segments : int or "auto", default 72
        The number in each loop, from 3 to 10,000; a polygon's corners may change it a little.
        "auto" chooses it from the band, to satisfy NEC's rules on a segment's length.
    comment : str, optional
        Text for the top of the deck. Characters that are not ASCII are written as escapes.
    overwrite : bool, default False
        Whether to replace a file of that name.
    pattern : bool, default False
        Whether to ask NEC for the far field, every 5°, at each frequency.

    Returns
    -------
    pathlib.Path
        The file that was written.

    Raises
    ------
    ValueError
        For what NEC-2 cannot model: a buried or insulated loop, loops that touch, layered or
        magnetic ground, or a sweep of anything but frequency. Also if the frequencies are not a
        flat, increasing list, or `segments` is out of its range.
    TypeError
        If an argument is the wrong kind of object.
    FileExistsError
        If the file exists, and `overwrite` is false.

    Warns
    -----
    AccuracyWarning
        If a segment is outside 0.001 to 0.1 wavelengths or under 8 wire radii, if a wire is within
        5 radii of the ground or within a segment's length of another loop, or if a lossy capacitor
        is swept over more than 10 %. The deck is still written.

    Notes
    -----
    - A polygon becomes one wire for each straight section. The feed and each load get a segment
      centred on them, unless they are within a segment's length of a corner.
    - Soil is modelled by `GN 2`, and the wire's loss and the loads by `LD` cards. An open load is
      1e15 Ω. A `capacitor_q` becomes the resistance that it gives at the middle of the band.
    - `segments="auto"` gives 72 segments, or 20 per wavelength if that is more. It gives fewer,
      down to 12, where NEC's rules require it.
    - No card exceeds the 80 columns that NEC-2 reads. A `KH` card stops NEC from approximating
      interactions beyond one wavelength.
    - Segments are copied with `GM`. The symmetry card `GR` is faster, but it makes nec2c less
      accurate and would repeat a load on every segment.

    docs/files.md lists the cases in which nec2c is inaccurate.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> import loopcore as lc
    >>> loop = lc.Loop(4.775, 0.00955, 1.194)
    >>> with TemporaryDirectory() as folder:
    ...     path = lc.export.write_nec(f"{folder}/loop.nec", loop, lc.Ground(5e-3, 15), 10e6)
    ...     print(path.read_text(), end="")
    CM Horizontal circular loop
    CE
    GW 1 1 4.7719693 -.20834868 1.194 4.7719693 .20834868 1.194 .00955
    GM 1 71 0 0 5 0 0 0 1
    GE -1
    GN 2 0 0 0 15 .005
    KH 0 0 0 0 1000
    EX 0 1 1 0 1 0
    FR 0 1 0 0 10 0
    XQ
    EN
    """
    require_type("pattern", pattern, bool | np.bool_, "True or False")
    shapes = _deck_shapes(loop)
    hertz = frequency_list(frequency)
    spacings = _spacings(shapes)
    _require_deck_ground(ground)
    if ground != FREE_SPACE:
        _check_heights(shapes)

    wire_cards = []
    load_cards = []
    feeds = []
    longest_segments = []
    first = 1  # the number, in the whole deck, of a loop's first segment
    for shape in shapes:
        segmented = _segment_and_warn(shape, segments, C_0 / hertz, first)
        wire_cards += segmented.cards
        load_cards += _load_cards(shape, segmented, first, hertz)
        feeds.append(segmented.nearest(0))
        longest_segments.append(segmented.lengths.max())
        first += segmented.lengths.size
    _warn_of_close_loops(spacings, longest_segments)

    title = "Horizontal circular loop" if isinstance(loop, Loop) else "Closed wire loops"
    cards = [
        *comment_lines("CM", comment or title),
        "CE",
        *wire_cards,
        *_ground_cards(ground, hertz[0]),
        "KH 0 0 0 0 1000",  # or NEC approximates all interactions beyond one wavelength
        *load_cards,
        f"EX 0 {feeds[0].tag} {feeds[0].place} 0 1 0",  # a generator of 1 + j0 volts
        *_run_cards(hertz, ground, pattern=pattern),
        "EN",
    ]
    return write_text(path, "\n".join(cards) + "\n", overwrite=overwrite)


def _deck_shapes(loops: Loops) -> tuple[Shape, ...]:
    """The loops, if a deck can represent them."""
    for name, value in numeric_fields(loops).items():
        single(name, value)
    shapes = as_shapes(loops)
    for shape in shapes:
        if shape.insulation:
            hint = "NEC-2 cannot model insulated wire; leave it out"
            raise ValueError(f"insulation = {shape.insulation}: {hint}")
    return shapes


def _spacings(shapes: tuple[Shape, ...]) -> dict[tuple[int, int], float]:
    """The least distance (m) between the wire axes of each pair of loops, which must not touch."""
    spacings = {}
    for (i, one), (j, other) in combinations(enumerate(shapes), 2):
        spacings[i, j] = all_pairs(outline(one), outline(other)).distance().min()
        if spacings[i, j] <= one.wire_radius + other.wire_radius:
            raise ValueError(f"loop[{i}] and loop[{j}] cross or touch: move them apart")
    return spacings


def _warn_of_close_loops(spacings: dict[tuple[int, int], float], longest: list[float]) -> None:
    """NEC matches the field only at the centres of segments, and misses what varies between."""
    for (i, j), spacing in spacings.items():
        segment = max(longest[i], longest[j])
        if spacing < LEAST_SPACING_IN_SEGMENTS * segment:
            warn(
                f"loop[{i}] and loop[{j}] pass within {spacing:.2g} m, which is less than a "
                f"segment of {segment:.2g} m, so NEC's coupling between them may be very "
                "inaccurate: use more segments, or move the loops apart",
                AccuracyWarning,
            )


def _check_heights(shapes: tuple[Shape, ...]) -> None:
    """Refuse a wire that is not above the ground, and warn of one that is nearly on it."""
    for shape in shapes:
        top = outline(shape)[:, 2].max()
        hint = "NEC-2 cannot model a buried wire; give a height above zero"
        require(top > -shape.wire_radius, "height", top, hint)
        hint = "the wire touches or cuts the ground; keep it more than wire_radius above"
        require(shape.lowest > shape.wire_radius, "the loop's lowest point", shape.lowest, hint)
        radii = shape.lowest / shape.wire_radius
        if radii < LEAST_HEIGHT_IN_RADII:
            warn(
                f"the loop's lowest point is {radii:.3g} wire radii above the ground, and NEC's "
                f"thin-wire kernel may be very inaccurate below {LEAST_HEIGHT_IN_RADII} radii: "
                "raise the loop",
                AccuracyWarning,
            )


def _segment_and_warn(
    loop: Shape, count: int | str, wavelengths: Array, first: int
) -> SegmentedLoop:
    """The loop in segments, with a warning if they break NEC's rules."""
    best = cut_to_suit(loop, wavelengths, first)
    if not isinstance(count, str):
        checked = single("segments", whole("segments", count, 3, MAX_DECK_SEGMENTS))
        segments = cut_into_segments(loop, checked, first)
    elif count == "auto":
        segments = best
    else:
        raise ValueError(f'segments = {count!r:.80}: give a whole number, or "auto"')

    broken = broken_rules(segments, loop, wavelengths)
    if broken:
        fault = f"a segment measures {' and '.join(broken)}, so NEC's results may be wrong"
        if broken_rules(best, loop, wavelengths):
            hint = "no count suits this loop over the whole band"
        else:
            hint = f'segments="auto" gives {best.count}'
        warn(f"segments = {segments.count}: {fault}; {hint}", AccuracyWarning)
    return segments


def _require_deck_ground(ground: Medium) -> None:
    if isinstance(ground, Layers):
        raise ValueError("ground is in Layers, which NEC-2 cannot model; give one uniform Ground")
    require_media(ground=ground)
    for name, value in numeric_fields(ground).items():
        single(name, value)
    hint = "NEC-2 has no magnetic ground; make it 1"
    require(ground.permeability == 1, "permeability", ground.permeability, hint)


def _ground_cards(ground: Medium, frequency: float) -> list[str]:
    """GE ends the wires, and GN names the ground: 1 is perfect, and 2 is Sommerfeld's method."""
    if isinstance(ground, Ground) and np.isinf(ground.conductivity):
        return ["GE -1", "GN 1"]
    if ground == FREE_SPACE:
        return ["GE 0"]
    return ["GE -1", _soil_card(ground, frequency)]


def _soil_card(ground: Medium, frequency: float) -> str:
    """GN 2, with the real ε_r and σ that give the soil's complex permittivity at this frequency."""
    omega = 2 * np.pi * frequency
    epsilon = complex(complex_permittivity(ground, omega))
    return card("GN 2 0 0 0", epsilon.real, -epsilon.imag * omega * EPSILON_0)


def _fixed_resistance(load: Load, frequency: Array) -> float:
    """The one resistance (ohm) that NEC allows a load, though a capacitor's falls with frequency.

    The resistance is evaluated at the geometric mean of the band's edges.
    """
    middle = np.sqrt(frequency[0] * frequency[-1])
    capacitor_loss = 1 / (2 * np.pi * middle * load.capacitance * load.capacitor_q)
    if capacitor_loss and frequency[-1] > NARROW_BAND * middle:
        warn(
            f"capacitor_q = {load.capacitor_q:g}: NEC-2 takes a fixed resistance, so the loss is "
            f"correct only near {middle:.4g} Hz; write a deck for each narrow band",
            AccuracyWarning,
        )
    return min(load.resistance + capacitor_loss, NEC_OPEN_CIRCUIT)


def _load_cards(loop: Shape, segments: SegmentedLoop, first: int, frequency: Array) -> list[str]:
    """LD 5 gives a run of segments a conductivity, and LD 0 gives one a series R, L and C."""
    cards = []
    if np.isfinite(loop.wire_conductivity):
        last = first + segments.lengths.size - 1
        cards.append(card(f"LD 5 0 {first} {last}", float(loop.wire_conductivity)))
    for load in loop.loads:
        tag, place = segments.nearest(float(load.phi))
        resistance = _fixed_resistance(load, frequency)
        inductance = float(load.inductance)
        capacitance = 0.0 if np.isinf(load.capacitance) else float(load.capacitance)  # 0 is none
        cards.append(card(f"LD 0 {tag} {place} {place}", resistance, inductance, capacitance))
    return cards


def _run_cards(frequency: Array, ground: Medium, *, pattern: bool) -> list[str]:
    """One sweep if one FR card and one GN card suffice, and otherwise one run per frequency."""
    run = "XQ"
    if pattern:
        # Every 5°: θ runs to 180°, or only to the horizon over a ground, and φ to 360°.
        thetas = 37 if ground == FREE_SPACE else 19
        run = f"RP 0 {thetas} 73 1000 0 0 5 5"

    is_dispersive = not isinstance(ground, Ground)
    sweep = _sweep_card(frequency / 1e6)
    if sweep and not is_dispersive:
        return [sweep, run]
    cards = []
    for index, hertz in enumerate(frequency):
        if is_dispersive and index > 0:  # the first GN card follows the wires
            cards.append(_soil_card(ground, hertz))
        cards += [card("FR 0 1 0 0", hertz / 1e6, 0), run]
    return cards


def _sweep_card(megahertz: Array) -> str | None:
    """The FR card for frequencies that have one step or one ratio; None for any others."""
    steps = np.diff(megahertz)
    if steps.size and np.allclose(steps, steps[0], rtol=1e-9, atol=0):
        return card(f"FR 0 {megahertz.size} 0 0", megahertz[0], steps[0])
    ratios = megahertz[1:] / megahertz[:-1]
    if ratios.size and np.allclose(ratios, ratios[0], rtol=1e-11, atol=0):
        # NEC multiplies repeatedly, so the ratio needs all the digits that a card can hold.
        ratio = (megahertz[-1] / megahertz[0]) ** (1 / ratios.size)
        return card(f"FR 1 {megahertz.size} 0 0", megahertz[0], ratio, digits=16)
    return None
