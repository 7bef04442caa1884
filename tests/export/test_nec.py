"""NEC decks, held to NEC's rules and run by nec2c."""

import shutil
from dataclasses import replace

import numpy as np
import peers
import pytest
from support.compare import close
from support.paper_loop import EARTH, GAP, LOOP

import loopcore as lc
from loopcore import export

F = np.array([7e6, 9e6, 12e6])
NASTY = "two\nlines\r# GHz Y\nEN\nΩ " + "x" * 200
needs_nec2c = pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")


@pytest.fixture
def deck(tmp_path):
    def write(*arguments, **options):
        path = export.write_nec(tmp_path / "a.nec", *arguments, overwrite=True, **options)
        return path.read_text()

    return write


def fields(text, name):
    """The numbers on each card of one kind."""
    cards = [line.split() for line in text.splitlines()]
    return np.array([words[1:] for words in cards if words[0] == name], float)


@needs_nec2c
@pytest.mark.parametrize("f", [F, np.array([7e6, 9e6])])
@pytest.mark.parametrize("ground", [lc.FREE_SPACE, EARTH, lc.PERFECT_CONDUCTOR])
def test_nec2c_runs_the_deck(deck, ground, f):
    text = deck(LOOP, ground, f, comment=NASTY)
    assert max(map(len, text.splitlines())) <= 80
    close(
        peers.read_admittance(peers.run_deck(text)).real,
        lc.admittance(LOOP, ground, f, GAP).real,
        0.008,
    )


@needs_nec2c
@pytest.mark.parametrize(
    "change",
    [
        {"wire_conductivity": 1e6},
        {"loads": [lc.Load(np.pi, resistance=600, width=30 / 144)]},
        {
            "loads": [
                lc.Load(np.pi / 4, 10, 2e-6, width=30 / 144),
                lc.Load(-np.pi / 3, capacitance=1e-10, width=30 / 144),
            ]
        },
    ],
)
def test_wire_loss_and_loads_match_nec2cs_load_cards(change):
    loop, phi = replace(LOOP, **change), np.arange(144) * 2 * np.pi / 144
    for wave in (None, lc.PlaneWave(0.9, 0.5, 0.6, 0.8)):
        ours, unloaded = (
            lc.solve(x, EARTH, 9e6, wave or lc.Gap(30 / 144)).current(phi) for x in (loop, LOOP)
        )
        misfit = abs(peers.nec_current(loop, EARTH, 9e6, 144, wave) - ours).max()
        assert misfit < 0.015 * abs(ours).max()
        assert misfit < 0.2 * abs(ours - unloaded).max()


@needs_nec2c
@pytest.mark.parametrize("f", [[9e6], [5e6, 9e6, 13e6], [5e6, 9e6, 19e6]])
def test_nec2c_follows_a_dispersive_soil(deck, f):
    loop = lc.Loop(4.775, 0.00955, 0.3)
    soil = lc.LongmireSmith(1e-3)
    text = deck(loop, soil, f)
    assert len(fields(text, "GN")) == len(f)
    theirs = peers.read_admittance(peers.run_deck(text))
    close(theirs.real, lc.admittance(loop, soil, f, GAP).real, 0.01)


def coupled(spacing):
    """A coupling loop inside a tuned loop, whose 72 segments are each 0.044 m long."""
    load = lc.Load(np.pi, 0.3, capacitance=4e-12, width=np.pi / 72)
    tuned = lc.TiltedLoop(0.5, 0.002, 5, 0, loads=[load])
    return [lc.TiltedLoop(0.1, 0.001, 5, 0, x=0.4 - spacing), tuned]


@needs_nec2c
def test_the_warning_on_a_coupling_loop_marks_where_nec2c_goes_wrong(deck):
    def error(loops):
        text = deck(loops, lc.FREE_SPACE, 36e6)
        theirs = 1 / peers.read_admittance(peers.run_deck(text)).item()
        return abs(theirs.real / (1 / lc.admittance(loops, lc.FREE_SPACE, 36e6)).real - 1)

    assert error(coupled(0.05)) < 0.05
    with pytest.warns(lc.AccuracyWarning, match=r"loop\[0\] and loop\[1\] pass within 0.02 m"):
        assert error(coupled(0.02)) > 0.2


@needs_nec2c
@pytest.mark.filterwarnings("ignore::loopcore.ThinWireWarning")
def test_the_warning_on_a_low_wire_marks_where_nec2c_goes_wrong(deck):
    def error(radii):
        loop = replace(LOOP, height=radii * LOOP.wire_radius)
        theirs = peers.read_admittance(peers.run_deck(deck(loop, EARTH, 9e6))).item()
        return abs(theirs / lc.admittance(loop, EARTH, 9e6, GAP) - 1)

    assert error(5.5) < 0.02
    with pytest.warns(lc.AccuracyWarning, match="1.5 wire radii above the ground"):
        assert error(1.5) > 0.05


@needs_nec2c
def test_gain_matches_nec2c():
    gain = lc.solve(LOOP, EARTH, 12e6, lc.Gap(GAP)).gain(1.2, 2.0)
    close(peers.nec_gain(LOOP, EARTH, 12e6, 1.2, 2.0), gain, 0.005)


@needs_nec2c
@pytest.mark.parametrize(("ground", "thetas"), [(EARTH, 19), (lc.FREE_SPACE, 37)])
def test_the_pattern_covers_all_of_the_air(deck, ground, thetas):
    report = peers.run_deck(deck(LOOP, ground, 12e6, pattern=True))
    (rows,) = peers.read_rows(report, "RADIATION PATTERNS", 5, thetas * 73)
    theta, phi, decibels = np.array([[row[0], row[1], row[4]] for row in rows], float).T
    assert (theta.max(), phi.max()) == (5 * (thetas - 1), 360)
    gain = lc.solve(LOOP, ground, 12e6, lc.Gap(GAP)).gain(np.radians(theta), np.radians(phi))
    close(10 ** (decibels / 10), gain, 0, 0.01 * gain.max())


@needs_nec2c
@pytest.mark.parametrize(("segments", "count", "within"), [("auto", 596, 0.01), (72, 72, 0.05)])
def test_nec2c_follows_a_loop_of_30_wavelengths(segments, count, within):
    """Without the KH card, G from 72 segments is 40 % off."""
    loop, f = lc.Loop(100, 0.001, 10), 14.2e6
    ours = lc.admittance(loop, lc.FREE_SPACE, f, 2 * np.pi * 100 / count)
    close(peers.nec_admittance(loop, lc.FREE_SPACE, f, segments).real, ours.real, within)


@pytest.mark.filterwarnings("ignore::loopcore.AccuracyWarning")
def test_no_card_passes_80_columns_or_loses_the_loop(deck):
    rng = np.random.default_rng(80)
    for b, a, d in [
        (0.0477465, 2e-3, 0.25),
        *10 ** rng.uniform([-7, -7, -1], [7, -2, 3], (60, 3)),
    ]:
        load = lc.Load(*10 ** rng.uniform([-1, -9, -20, -20], [0, 9, 0, 0]))
        loop, count = lc.Loop(b, a * b, d * b, 1e7 / 3, [load]), rng.integers(3, 10_000)
        text = deck(loop, lc.Ground(1e-5 / 3, 1e4 / 3), np.array([1e7, 2e7]) / b, segments=count)
        assert max(map(len, text.splitlines())) <= 80
        x, _, z, _, y, _, radius = fields(text, "GW")[0, 2:]
        close([y * count / np.pi, z, radius], [b, d * b, a * b], 2e-4)
        # NEC joins ends that are within a thousandth of a segment.
        close(np.arctan2(y, x) * count, np.pi, 5e-4)


@pytest.mark.parametrize(
    ("loop", "f", "message", "count"),
    [
        (LOOP, [5e6, 1e8], "0.139 wavelengths .* maximum", 204),
        (LOOP, [5e5, 5e6], "0.000695 wavelengths .* minimum", 48),
        (lc.Loop(1, 0.03, 1), 3e7, "2.91 wire radii", 24),
    ],
)
def test_broken_rules_are_named_and_the_automatic_count_keeps_them(deck, loop, f, message, count):
    with pytest.warns(lc.AccuracyWarning, match=f"segments = 72: .*{message}.* gives {count}"):
        deck(loop, EARTH, f)
    assert fields(deck(loop, EARTH, f, segments="auto"), "GM")[0, 1] == count - 1


def test_a_band_too_wide_for_any_count_is_said_to_be(deck):
    with pytest.warns(lc.AccuracyWarning, match="segments = 104: .* no count suits"):
        deck(LOOP, EARTH, [1e4, 1e8], segments="auto")


@pytest.mark.parametrize("segments", ["many", 2, 7.5, [72, 72]])
def test_a_bad_count_is_named(deck, segments):
    with pytest.raises(ValueError, match="segments"):
        deck(LOOP, EARTH, F, segments=segments)


def loaded(width):
    """Off every axis of symmetry, and in gaps as long as NEC's."""
    return [lc.Load(np.pi / 3, 80, 1e-6, width=width), lc.Load(-1.0, 0, 0, 2e-10, width)]


SKEW = np.array([(0, 0, 2), (3, 1, 2), (5, 6, 4), (-2, 7, 7), (-3, -1, 2)])  # fed on a straight
SHAPES = {
    "tilted": lc.TiltedLoop(4.5, 0.003, 6, 0.9, 0.7, 2, -1, loads=loaded(0.2)[:1]),
    "skew": lc.PolygonLoop(SKEW, 0.003, wire_conductivity=1e6, loads=loaded(0.2)),
    "far off": lc.PolygonLoop(SKEW + [654321.1, -5432100.2, 0], 0.003),
    "fed at a corner": lc.PolygonLoop(np.roll(SKEW[1:], 1, axis=0), 0.003),
    "three loops": [
        lc.PolygonLoop.rectangle(8, 6, 0.003, 6, 1.2, 0.3),
        lc.TiltedLoop(4.5, 0.003, 6, -1.1, 0.2, 4, 1, wire_conductivity=1e6, loads=loaded(0.2)[:1]),
        lc.Loop(4.6, 0.003, 1.5, loads=loaded(0.2)[:1]),
    ],
}


@needs_nec2c
@pytest.mark.parametrize("name", SHAPES)
def test_nec2c_finds_our_currents_on_any_loops(name):
    loops = SHAPES[name]
    text = peers.nec_deck(loops, EARTH, 10e6, 144)
    assert max(map(len, text.splitlines())) <= 80
    ours, corner = lc.admittance(loops, EARTH, 10e6, 0.2), name == "fed at a corner"
    # With a source beside a bend, nec2c is 3 to 6 % from both momwire and us, at any count.
    close(peers.read_admittance(peers.run_deck(text)), ours, 0.06 if corner else 0.005)
    # Only a wave can tell a loop from the same one turned about z, or shifted.
    wave, feed = lc.PlaneWave(0.9, 0.5, 0.6, 0.8), int(fields(text, "EX")[0, 1:3].sum()) - 2
    theirs = peers.nec_current(loops, EARTH, 10e6, 144, wave)[feed]
    ours = lc.solve(loops, EARTH, 10e6, wave).current(-np.pi / 144 if corner else 0)
    part = abs if name == "far off" else complex  # NEC's c has too few digits for that phase
    close(part(theirs), part(ours), 0.005)


@needs_nec2c
def test_an_open_load_is_open_in_nec_too():
    loop = replace(LOOP, loads=[lc.Load(2 * np.pi / 3, np.inf, width=30 / 144)])
    ours = lc.solve(loop, EARTH, 9e6, lc.Gap(30 / 144)).current(np.arange(144) * np.pi / 72)
    theirs = peers.nec_current(loop, EARTH, 9e6, 144)
    close(theirs, ours, 0, 0.03 * abs(ours).max())
    assert abs(theirs[48]) < 1e-9 * abs(theirs).max()


def test_a_capacitors_loss_is_a_resistance_at_the_middle_of_the_band(deck):
    loop = replace(LOOP, loads=[lc.Load(0, 2, capacitance=1e-10, capacitor_q=50)])
    close(fields(deck(loop, EARTH, [9.9e6, 10.1e6]), "LD")[0, 4], 2 + 159.155 / 50, 1e-4)
    with pytest.warns(lc.AccuracyWarning, match="capacitor_q = 50"):
        deck(loop, EARTH, F)


@pytest.mark.parametrize("f", [1e6, 1.7e6, 14e6, [7e6, 1e8]])
def test_the_automatic_count_keeps_the_rules_on_a_polygon(deck, f):
    wires = fields(deck(lc.PolygonLoop.regular(3, 9, 0.001, 5), EARTH, f, segments="auto"), "GW")
    lengths = np.linalg.norm(wires[:, 2:5] - wires[:, 5:8], axis=1)
    close(lengths.sum(), 9, 1e-5)
    wavelengths = np.outer(lengths / wires[:, 1], f) / lc.C_0
    assert wavelengths.min() > 0.001 and wavelengths.max() < 0.1


@pytest.mark.parametrize(
    ("loop", "ground", "message"),
    [
        (replace(LOOP, height=-1), EARTH, "height = -1: NEC-2 cannot model a buried"),
        ([LOOP, replace(LOOP, height=-1)], EARTH, "buried"),
        (replace(LOOP, insulation=lc.Insulation(0.02)), EARTH, "NEC-2 cannot model insulated"),
        (LOOP, lc.Layers([(1, EARTH)], EARTH), "Layers, which NEC-2 cannot model"),
        (LOOP, lc.LongmireSmith([0.01, 0.02]), "conductivity has shape"),
        (lc.TiltedLoop(1, 0.001, 2, [0, 1]), EARTH, "tilt has shape"),
        ([LOOP, lc.TiltedLoop(LOOP.radius, 0.01, LOOP.height, 0, x=1)], EARTH, "cross or touch"),
        ([], EARTH, "len.loop. = 0"),
    ],
)
def test_what_a_deck_cannot_hold_is_named(deck, tmp_path, loop, ground, message):
    with pytest.raises((ValueError, TypeError), match=message):
        deck(loop, ground, F)
    assert not list(tmp_path.iterdir())


@needs_nec2c
def test_a_geometric_sweep_is_one_card(tmp_path):
    f = np.geomspace(3e6, 29e6, 400)
    text = export.write_nec(tmp_path / "a.nec", LOOP, lc.FREE_SPACE, f, segments=32).read_text()
    assert [line[:8] for line in text.splitlines() if line.startswith("FR")] == ["FR 1 400"]
    theirs = peers.read_admittance(peers.run_deck(text))
    one_by_one = peers.nec_admittance(LOOP, lc.FREE_SPACE, f[[0, 123, 399]], 32)
    close(theirs[[0, 123, 399]], one_by_one, 2e-4)
