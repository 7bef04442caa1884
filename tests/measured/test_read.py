"""Files as analysers write them and as people save them give the numbers that went in."""

import io
import json
import pickle
import re
import subprocess
import sys

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose
from support.paths import ROOT

from loopcore import export, network, sweeps
from loopcore.measured import Sweep, read, text
from loopcore.measured.sweep import as_sweep

MHZ = np.array([6.9, 7.0, 7.125, 7.25, 14.2])
HZ = 1e6 * MHZ
Z = np.array([31.5 - 120.25j, 40.2 - 61.5j, 48.75 - 3.5j, 61.3 + 55.1j, 1520.5 - 2210.75j])
Y = 1 / Z
S = (Z - 50) / (Z + 50)
S75 = (Z - 75) / (Z + 75)
DB = 20 * np.log10(abs(S))
DEG = np.angle(S, deg=True)
ZEROS = 0 * MHZ


def table(head, *columns, between=",", end=""):
    rows = [between.join(f"{value:.12g}" for value in row) for row in zip(*columns, strict=True)]
    return "\n".join([head, *(row + end for row in rows)]).lstrip("\n") + "\n"


def touchstone(head, *columns):
    return table(head, *columns, between=" ")


def upload(content, name="loop.dat"):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def assert_right(sweep):
    assert_allclose(sweep.frequency, HZ, rtol=1e-12)
    assert_allclose(sweep.admittance, Y, rtol=1e-9)


RX = table("Frequency (MHz),R (Ω),X (Ω)", MHZ, Z.real, Z.imag)
S1P = touchstone("! Loop at 2 m\n# MHz S RI R 50", MHZ, S.real, S.imag)
S2P = touchstone("# HZ S RI R 50", HZ, S.real, S.imag, ZEROS + 0.1, *[ZEROS] * 5)
VERSION_2 = "[Version] 2.0\n# MHz {} R 50\n[Number of Ports] 1\n[Reference]\n75\n[Network Data]"
POLAR_75 = abs(S75), np.angle(S75, deg=True)
POINTS = [{"fq": f, "r": z.real, "x": z.imag} for f, z in zip(MHZ, Z, strict=True)]
ANTSCOPE = json.dumps({"DotsNumber": 5, "Measurements": POINTS}, indent=4)
FORMATS = {
    "R and X": RX,
    "S in RI": S1P,
    "half a two-port": S2P,
    "noise data": S2P + "7000000 0.7 0.6 69 0.4\n20000000 2.7 0.5 -33 0.4\n",
    "S in DB": touchstone("# kHz S DB R 50", HZ / 1e3, DB, DEG),
    "defaults": touchstone("# GHz S", HZ / 1e9, abs(S), DEG),
    "options in any order": touchstone("#R 75.0 RI MHz S", MHZ, S75.real, S75.imag),
    "normalised Z": touchstone("# MHz Z RI R 75", MHZ, Z.real / 75, Z.imag / 75),
    "normalised Y": touchstone("# MHz Y RI R 75", MHZ, Y.real * 75, Y.imag * 75),
    "version 2, S": touchstone(VERSION_2.format("S RI"), MHZ, S75.real, S75.imag) + "[End]",
    "version 2, Z": touchstone(VERSION_2.format("Z RI"), MHZ, Z.real, Z.imag),
    "version 2, Y": touchstone(VERSION_2.format("Y MA"), MHZ, abs(Y), np.angle(Y, deg=True)),
    "AntScope": table("#Frequency(MHz);R;X", MHZ, Z.real, Z.imag),
    "AntScope nwl": table('/"Freq(MHz)" "Rs" "Xs"/', MHZ, Z.real, Z.imag, between=" "),
    "NanoVNA-QT": table(
        "Freq (MHz),re(S11),im(S11),re(Z),im(Z)", MHZ, S.real, S.imag, *[Z.real, Z.imag]
    ),
    "Rohde & Schwarz": table(
        "# Version 1.00\n#\nfreq[Hz];re:Trc2_S21;im:Trc2_S21;db:Trc1_S11;ang:Trc1_S11;",
        *[HZ, ZEROS, ZEROS, DB, DEG],
        between=";",
        end=";",
    ),
    "Keysight": table("!CSV\nBEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG)", HZ, DB, DEG) + "END\n",
    "the unit in a comment": table(
        "! FILETYPE CSV\n! DATA Freq,S11 Real,S11 Imag\n! FREQ UNIT Hz\nBEGIN", HZ, S.real, S.imag
    ),
    "return loss": table("Frequency(Hz),Return Loss(dB),Phase(deg)", HZ, -DB, DEG),
    "negative return loss": table("Frequency(Hz),Returnloss(dB),Phase(deg)", HZ, DB, DEG),
    "X with no sign beside S": table(
        "MHz,Rs,Xs,RL (dB),Phase (°)", MHZ, Z.real, abs(Z.imag), -DB, DEG
    ),
    "polar Z": table("f/kHz,|Z| (kΩ),Phase (rad)", HZ / 1e3, abs(Z) / 1e3, np.angle(Z)),
    "underscores": table("f_MHz,R_s,X_s", MHZ, Z.real, Z.imag),
    "G and B": table("B [µS],G [mS],freq_hz", 1e6 * Y.imag, 1e3 * Y.real, HZ),
    "gamma": table("Z0 = 75 ohm\nFreq (M Hz),Re(Γ),Im(Γ)", MHZ, S75.real, S75.imag),
    "indices": table("F [MHz],re(S(1,1)),im(S(1,1))", MHZ, S.real, S.imag),
    "a row of units": table("Frequency,Rp,Xp,R,X\nMHz,Ω,Ω,Ω,Ω", MHZ, MHZ, MHZ, Z.real, Z.imag),
    "spaces": table("Freq (MHz) R (ohm) X (ohm)", MHZ, Z.real, Z.imag, between="   "),
    "headings of two lines": table('"Frequency\n(MHz)","R\n(Ω)",X', MHZ, Z.real, Z.imag),
    "an LCR meter": table("Freq (MHz),Z (ohm),theta (deg)", MHZ, abs(Z), np.angle(Z, deg=True)),
    "negated X": table("Freq (MHz),Re(Z),-Im(Z)", MHZ, Z.real, -Z.imag),
    "negated phase": table("MHz,|Z|,−Phase (deg)", MHZ, abs(Z), -np.angle(Z, deg=True)),
    "no unit under SWR": table(
        "Freq  SWR  R  X\nMHz        kohm  kohm", MHZ, MHZ, Z.real / 1e3, Z.imag / 1e3, between="  "
    ),
    "a short option line": touchstone("# MHz R 75\n! f(MHz) magS11 angS11", MHZ, *POLAR_75),
    "a title and a short option line": touchstone("Loop\n# R 75 MHz", MHZ, *POLAR_75),
    "only a unit": touchstone("! f(GHz) ReS11 ImS11\n# MHz", MHZ, abs(S), DEG),
    "a complex reference": touchstone("# MHz S RI R (75+0j)", MHZ, S75.real, S75.imag),
    "a reference with its unit": touchstone("# MHz S RI R75Ω", MHZ, S75.real, S75.imag),
    "port impedances": table(
        "# MHz S MA", MHZ, *POLAR_75, between=" ", end="\n! Port Impedance75 0"
    ),
    "headings like options": table("# MHz Z deg", MHZ, abs(Z), np.angle(Z, deg=True), between=" "),
    "a comment like options": "# R = 50 at 7 MHz\n#\n" + RX,
    "AntScope's JSON": ANTSCOPE,
    "AntScope's JSON on one line": ANTSCOPE.replace("\n", " " * 1000),
    "Rohde & Schwarz ZVA": table("freq;reTrc2_S11;imTrc2_S11", HZ, S.real, S.imag, between=";"),
    "a suffix": table("Frequency(Hz), R(Ohm)-data, X(Ohm)-data", HZ, Z.real, Z.imag),
    "a prefix": table("Loop freq (MHz),Loop R (kΩ),Loop X (Ω)", MHZ, Z.real / 1e3, Z.imag),
    "a subscript": table("MHz,Im(Z_ant),Re(Z_ant)", MHZ, Z.imag, Z.real),
    "a number": table("MHz,R1,X1", MHZ, Z.real, Z.imag),
    "a prefix and a bare phase": table("MHz,Garden S11 (dB),Phase (°)", MHZ, DB, DEG),
    "a prefix to polar Z": table("MHz,Dry Z,Dry φ (rad)", MHZ, abs(Z), np.angle(Z)),
    "words run together": table("FrequencyMHz,CH1S11Re,CH1S11Im", MHZ, S.real, S.imag),
    "words beside": table("MHz,R,X,a,b,c,d", MHZ, Z.real, Z.imag, end=',dry,"a, b",c,d'),
}


@pytest.mark.parametrize("name", ["", "loop.csv", "LOOP.S1P"])
@pytest.mark.parametrize("kind", FORMATS)
def test_each_format_is_known_by_its_content(kind, name):
    assert_right(read(upload(FORMATS[kind], name)))


def rows_changed(change):
    def changed(content):
        lines = content.splitlines()
        return "\n".join(lines[:-5] + change(lines[-5:]))

    return changed


def delimited(delimiter):
    return rows_changed(lambda rows: [re.sub("[ ,]", delimiter, row) for row in rows])


SAVINGS = {
    **{
        encoding: lambda content, encoding=encoding: content.encode(encoding, "replace")
        for encoding in ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "utf-32-be"]
        + ["cp1252", "cp1253", "cp437", "mac-roman"]
    },
    "CRLF": lambda content: content.replace("\n", "\r\n") + "\x1a",
    "CR": lambda content: content.replace("\n", "\r"),
    "padded": lambda content: content + "\0" * 300,
    "upper case": str.upper,
    "lower case": str.lower,
    "title": lambda content: "Frequency sweep of X and R\n2024,5,1\n\n" + content,
    "footer": lambda content: content + "\nSaved on 5 May\n",
    "minus sign": lambda content: content.replace("-", "−"),
    "tabs": delimited("\t"),
    "commas and spaces": delimited(", "),
    "semicolons, decimal commas": lambda content: delimited(";")(content).replace(".", ","),
    "spaces, decimal commas": lambda content: delimited(" ")(content).replace(".", ","),
    "rows in quotes": rows_changed(lambda rows: [f'"{row}"' for row in rows]),
    "unordered": rows_changed(lambda rows: rows[::-2] + rows[1::2]),
    "repeated": rows_changed(lambda rows: rows + rows[1:3]),
    "empty rows": rows_changed(lambda rows: [*rows[:2], "", ",,", " ", *rows[2:]]),
    "comments": rows_changed(lambda rows: [rows[0] + " ! 1, 2", "! 3 4 5", *rows[1:]]),
    "twice over": lambda content: content + content,
}


@pytest.mark.parametrize("content", [RX, S1P, S2P], ids=["table", "s1p", "s2p"])
@pytest.mark.parametrize("saving", SAVINGS)
def test_the_way_it_was_saved_changes_nothing(saving, content):
    assert_right(read(upload(SAVINGS[saving](content))))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "content",
    [
        "MHz,|Z|,Phase (°)\n7,50,-36.8699\n",
        "MHz;G (µS);B (µS)\n7;16000;12000\n",
        "MHz,R (kΩ),X (kΩ)\n7,0.04,-0.03\n",
    ],
)
def test_a_short_file_with_a_symbol(content, encoding):
    sweep = read(upload(content.encode(encoding, "replace")))
    assert_allclose(1 / sweep.admittance, 40 - 30j, rtol=1e-6)


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Größe für", "cp850"),
        ("ループアンテナ、測定", "cp932"),
        ("Рамка над землёй", "cp1251"),
    ],
)
def test_a_comment_in_another_code_page_changes_no_number(title, encoding):
    content = f"! {title}\n{S1P}".encode(encoding)
    assert_right(read(upload(content)))
    assert read(upload(content), encoding=encoding).comments.startswith(title)


@pytest.mark.parametrize(
    "row", ['"7,100,000","1,520.5",-3', "7.100.000;1.520,5;-3", "7 100 000;1 520,5;-3"]
)
def test_thousands_separators(row):
    sweep = read(upload("Hz;R;X\n" + row))
    assert sweep.frequency == [7.1e6]
    assert_allclose(1 / sweep.admittance, 1520.5 - 3j)


@pytest.mark.parametrize("parameter", "szyhg")
@pytest.mark.parametrize("version", [1, 2])
def test_s11_of_a_two_port_has_the_other_port_matched(version, parameter):
    z = np.array([[30 + 40j, 12 - 5j], [20 + 9j, 80 - 25j]])
    second = 75 if version == 2 else 50
    expected = z[0, 0] - z[0, 1] * z[1, 0] / (z[1, 1] + second)
    unit = 1 if version == 2 else 50
    h = np.array([[np.linalg.det(z / unit), z[0, 1] / unit], [-z[1, 0] / unit, 1]]) * unit / z[1, 1]
    normalised = z / np.sqrt(np.outer([50, second], [50, second]))
    matrix = {
        "s": (normalised - np.eye(2)) @ np.linalg.inv(normalised + np.eye(2)),
        "z": z / unit,
        "y": np.linalg.inv(z / unit),
        "h": h,
        "g": np.linalg.inv(h),
    }[parameter]
    cells = [f"{value.real:.15g} {value.imag:.15g}" for value in matrix.T.ravel()]
    content = f"# MHz {parameter} RI R 50\n7 {' '.join(cells)}"
    if version == 2:
        keywords = "[Number of Ports] 2\n[Two-Port Data Order] 21_12\n[Reference] 50\n75"
        rows = f"7 {' '.join(cells[:2])}\n{' '.join(cells[2:])}"
        content = f"[Version] 2.0\n# MHz {parameter} RI\n{keywords}\n[Network Data]\n{rows}"
    assert_allclose(1 / read(upload(content)).admittance, expected, rtol=1e-9)


@pytest.mark.parametrize("matrix_format", ["Lower", "Upper"])
def test_a_symmetric_two_port_may_hold_one_triangle(matrix_format):
    keywords = f"[Number of Ports] 2\n[Reference] 50 75\n[Matrix Format] {matrix_format}"
    content = f"[Version] 2.0\n# MHz Z RI\n{keywords}\n[Network Data]\n7 30 40 12 -5 80 -25"
    z = np.array([[[30 + 40j, 12 - 5j], [12 - 5j, 80 - 25j]]])
    s11 = skrf.network.z2s(z, np.array([[50, 75]]))[:, 0, 0]
    assert_allclose(sweeps.reflection(read(upload(content)).admittance), s11, rtol=1e-9)


def test_our_own_exports_come_back(tmp_path):
    path = export.write_touchstone(tmp_path / "a.s1p", HZ, Y, reference=300, comment="dry day")
    sweep = read(path)
    assert_right(sweep)
    assert (sweep.name, sweep.reference, sweep.comments) == ("a.s1p", 300, "note: dry day")

    # The explorer's table: S₁₁ on another line, a second curve, and the loop's own numbers.
    columns = {"frequency (MHz)": MHZ, "SWR on 75 Ω": 2, "Re S11": S75.real, "Im S11": S75.imag}
    columns |= {"conductance G (mS), free space": 1, "susceptance B (mS), free space": 2}
    columns |= {"conductance G (mS)": 1e3 * Y.real, "susceptance B (mS)": 1e3 * Y.imag}
    columns |= {"conductivity (S/m)": 0.005, "joints' resistance (mΩ)": 3, "tilt (°)": 90}
    path = export.write_csv(tmp_path / "a.csv", columns)
    assert_right(read(str(path)))
    assert_allclose(read(path, trace="free space").admittance, 1e-3 + 2e-3j)


def test_a_trace_is_chosen_from_the_papers_figure():
    path = ROOT / "data" / "figure_4.csv"
    with pytest.raises(ValueError, match="figure_4.csv, line 1: .*G moist earth.*trace="):
        read(path)
    g, b = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(4, 5), unpack=True)
    assert_allclose(1e3 * read(path, trace="moist earth").admittance, g + 1j * b)


def test_an_open_file_is_left_open(tmp_path):
    (tmp_path / "a.csv").write_text("Garden\n" + RX + "# wet", "utf-8")
    for mode, encoding in ("rb", None), ("r", "utf-8"):
        with open(tmp_path / "a.csv", mode, encoding=encoding) as file:
            sweep = read(file)
            assert not file.closed
        assert_right(sweep)
        assert (sweep.name, sweep.comments) == ("a.csv", "Garden\nwet")


SMALL_PHASE = table("MHz,|Z|,phase", MHZ, abs(Z), np.angle(Z))
RX_COLUMNS = {"columns": ["MHz", "R", "X"]}
# The content, what the refusal says, and the keywords that settle it.
SETTLED = [
    (RX.replace(" (MHz)", ""), "line 1: 'Frequency' has no unit", {"frequency_unit": "MHz"}),
    (table("", MHZ, ZEROS, Z.real, Z.imag), "line 1: no head", {"columns": ["MHz", "", "R", "X"]}),
    (RX.replace("(MHz)", "(x1e6 Hz)"), "line 1: none of", {"columns": ["MHz", "R", "X"]}),
    *[
        (
            table(f"MHz,R {word},X {word}", MHZ, Z.real, Z.imag),
            "line 1: .* may change what",
            RX_COLUMNS,
        )
        for word in [
            "x1000",
            "(k)",
            "/ Z0",
            "(%)",
            "error",
            "(кОм)",
            "(Ω/m)",
            "shunt",
            "1e3",
            "log",
        ]
    ],
    (RX.replace("R (Ω),X", "R wet,X dry"), "line 1: .*'R wet' and 'X dry .*different", RX_COLUMNS),
    ("Frequency sweep\n" + table("a,b,c", MHZ, Z.real, Z.imag), "line 2: .*'a' is not", RX_COLUMNS),
    (RX.replace("R (Ω)", "R (MOHM)"), "line 1: .*do not name", {"columns": ["MHz", "R", "X"]}),
    (
        table("MHz,real,imag", MHZ, S.real, S.imag),
        "line 1: .*do not name",
        {"columns": ["MHz", "Re S11", "Im S11"]},
    ),
    (
        table("MHz,G,B", MHZ, Y.real, Y.imag),
        "line 1: 'G' has no unit",
        {"columns": ["MHz", "G (S)", "B (S)"]},
    ),
    (
        table("MHz,Z (ohm),Phase (deg),Return Loss (dB)", MHZ, abs(Z), np.angle(Z, deg=True), -DB),
        "line 1: .*which quantity the phase",
        {"columns": ["MHz", "Z", "Z phase (deg)", ""]},
    ),
    (
        table("MHz,S11 (dB),S21 (dB),Phase (deg)", MHZ, DB, DB - 3, DEG),
        "line 1: .*which quantity the phase",
        {"columns": ["MHz", "S11 (dB)", "", "S11 phase"]},
    ),
    (
        table("Freq  N  R  X\nMHz  ohm  ohm", MHZ, MHZ, Z.real, Z.imag, between="  "),
        r"line 1: 'unit\?' in 'R \(unit\?\)' may change",
        {"columns": ["MHz", "", "R", "X"]},
    ),
    (SMALL_PHASE, "line 1: 'phase' has no unit", {"columns": ["MHz", "|Z|", "phase (rad)"]}),
    (
        table("MHz,S11 mag,S11 phase", MHZ, DB, DEG),
        "line 2: 'S11 mag' is negative",
        {"columns": ["MHz", "S11 (dB)", "S11 phase"]},
    ),
    (
        table(
            "MHz,re:Trc1_S11,im:Trc1_S11,re:Trc10_S11,im:Trc10_S11", MHZ, S.real, S.imag, MHZ, MHZ
        ),
        "line 1: .*Trc10",
        {"trace": "trc1"},
    ),
    (
        table("MHz,Re S11,Im S11,Z0", MHZ, S75.real, S75.imag, ZEROS + 75),
        "line 1: a column holds the reference",
        {"reference": 75},
    ),
]


@pytest.mark.parametrize(("content", "words", "keywords"), SETTLED)
def test_what_is_ambiguous_names_the_keyword_that_settles_it(content, words, keywords):
    (keyword,) = keywords
    with pytest.raises(ValueError, match=f"^loop.dat, {words}.*{keyword}="):
        read(upload(content))
    assert_right(read(upload(content), **keywords))


def test_a_comma_that_may_part_thousands_is_asked_about():
    content = "kHz;R;X\n7,100;50;-3"
    with pytest.raises(ValueError, match="line 2: '7,100' may be 7.100 or 7100; give decimal="):
        read(upload(content))
    assert read(upload(content), decimal=",").frequency == [7.1e3]
    assert read(upload(content), decimal=".").frequency == [7.1e6]


@pytest.mark.parametrize("delimiter", ";\t, ")
def test_a_dot_that_may_separate_thousands_is_asked_about(delimiter):
    content = "kHz R X\n950 40 -30\n1.000 50 5\n1.050 62 41".replace(" ", delimiter)
    with pytest.raises(ValueError, match="line 3: '1.000' may be 1.000 or 1000; give decimal="):
        read(upload(content))
    assert list(read(upload(content), decimal=",").frequency) == [950e3, 1000e3, 1050e3]
    assert list(read(upload(content), decimal=".").frequency) == [1000, 1050, 950e3]


def test_a_dot_is_decimal_if_another_number_or_the_delimiter_shows_it():
    with pytest.raises(ValueError, match="line 2: '7.100' may be"):
        read(upload("MHz;R;X\n7.100;50;-3"))
    for content in "MHz;R;X\n7.100;50.5;-3", "MHz,R,X\n7.100,50,-3", "# MHz S MA\n7.100 0 0":
        assert read(upload(content)).frequency == [7.1e6]


def noisy_impedances(kind, points, noise):
    """Seeded sweeps of capacitive and of inductive loads, none of which passes a resonance."""
    rng = np.random.default_rng(points)
    for _ in range(20):
        x = np.linspace(1, rng.uniform(1.4, 2), points)
        resistance = 10 ** rng.uniform(0, 1.7)
        reactance = rng.uniform(40, 200)
        if kind == "plain":
            pair = resistance - 1j * reactance / x, resistance * x**2 + 1j * reactance * x
        elif kind == "series resonance":
            pair = [resistance + 1j * reactance * (x / x0 - x0 / x) for x0 in (2.4, 0.8)]
        elif kind == "parallel resonance":  # X falls towards it from below, as an unsigned X does
            pair = [4 * reactance / (1 + 1j * (x / x0 - x0 / x)) for x0 in (0.9, 2.2)]
        else:
            ends = resistance - 1j * reactance / x, resistance + 1j * reactance * x
            cable = [network.Line(1, velocity_factor=0.66)]
            pair = [1 / network.through(1 / z, 1e6 * x, cable) for z in ends]
        s11 = sweeps.reflection(1 / np.array(pair))
        s11 += rng.normal(0, noise, s11.shape) + 1j * rng.normal(0, noise, s11.shape)
        yield x, *(50 * (1 + s11) / (1 - s11))


@pytest.mark.parametrize(("points", "noise"), [(3, 0), (11, 3e-4), (201, 3e-3)])
@pytest.mark.parametrize("kind", ["plain", "series resonance", "parallel resonance", "cable"])
def test_a_capacitive_sweep_with_no_sign_is_told_from_an_inductive_one(kind, points, noise):
    for megahertz, capacitive, inductive in noisy_impedances(kind, points, noise):
        assert capacitive.imag.max() < 0 < inductive.imag.min()
        with pytest.raises(ValueError, match=r"line \d+: 'X' seems to have no sign.*columns="):
            read(upload(table("MHz,R,X", megahertz, capacitive.real, -capacitive.imag)))
        sweep = read(upload(table("MHz,R,X", megahertz, inductive.real, inductive.imag)))
        assert_allclose(1 / sweep.admittance, inductive, rtol=1e-9)


def test_an_anticlockwise_sweep_in_other_forms():
    megahertz = np.linspace(7, 7.3, 31)
    z = 30 - 1400j / megahertz  # too short an arc to look curved
    s11 = sweeps.reflection(1 / z)
    with pytest.raises(ValueError, match="'phase' seems to have no sign.*anticlockwise"):
        read(upload(table("MHz,|Z|,phase", megahertz, abs(z), -np.angle(z, deg=True))))
    with pytest.warns(UserWarning, match="line 1: 'X' seems to have no sign"):
        read(upload(table("", megahertz, z.real, -z.imag)), columns=["MHz", "R", "X"])
    for content in (
        table("MHz,R,-X", megahertz, z.real, -z.imag),
        table("MHz,R,X,Re S11,Im S11", megahertz, z.real, -z.imag, s11.real, s11.imag),
    ):
        assert_allclose(1 / read(upload(content)).admittance, z, rtol=1e-9)


@pytest.mark.parametrize("points", [6, 31, 3000])
def test_a_reactance_that_has_lost_its_sign_is_noticed(points):
    megahertz = np.linspace(6.8, 7.4, points)
    reactance = 700 * (megahertz - 7.093) + np.random.default_rng(1).normal(0, 0.5, points)
    content = table("MHz,R,X", megahertz, 0 * megahertz + 50, abs(reactance))
    with pytest.raises(ValueError, match=r"line \d+: 'X' .* no sign.*columns=\['MHz', 'R', 'X'\]"):
        read(upload(content))
    assert read(upload(content), columns=["MHz", "R", "X"]).frequency.size == points
    inductive = table("MHz,R,X", megahertz, 0 * megahertz + 50, 300 + abs(reactance))
    assert np.all(read(upload(inductive)).admittance.imag < 0)


@pytest.mark.parametrize("points", [6, 21, 200])
def test_a_lost_sign_is_noticed_at_a_parallel_resonance_too(points):
    megahertz = np.linspace(3, 4, points)
    z = 1 / (1e-5 + 4e-3j * (megahertz - 3.47))
    reflected = (z - 50) / (z + 50)
    for content in (
        table("MHz,R,X", megahertz, z.real, abs(z.imag)),
        table("MHz,|Z|,phase (deg)", megahertz, abs(z), abs(np.angle(z, deg=True))),
        table("MHz,|S11|,phase (rad)", megahertz, abs(reflected), abs(np.angle(-reflected))),
    ):
        with pytest.raises(ValueError, match="no sign"):
            read(upload(content))


def on_75_ohms(comment):
    return upload(table(f"# {comment}\nMHz,Re S11,Im S11", MHZ, S75.real, S75.imag))


@pytest.mark.parametrize(
    "comment",
    [
        *["Reference: 75 ohm", "Reference impedance is 75 ohm", "Zref=75", "Z_0 = 75"],
        *["S11 normalized to 75Ω", "Z0 = 0.075 kohm", "Z0 (Ohms): 75", "Ref 3 dB, Z0 75"],
        *["Port 1 impedance 75", "with a reference impedance of 75 ohms"],
    ],
)
def test_a_comment_may_state_the_reference(comment):
    assert_right(read(on_75_ohms(comment)))


@pytest.mark.parametrize("comment", ["20 m of coax, Z0 = 75", "75 ohm system", "a 75-ohm load"])
def test_ohms_that_may_be_the_reference_are_pointed_out(comment):
    with pytest.warns(UserWarning, match="line 1: it mentions 75 ohm.*reference="):
        assert read(on_75_ohms(comment)).reference == 50
    assert_right(read(on_75_ohms(comment), reference=75))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("MHz,SWR\n7,1.5", "line 1: .*not its phase.*columns="),
        ("! DATA Freq,S11\n! DATA UNIT dB\nBEGIN\n7e6,-9\nEND", "line 1: .*not its phase"),
        ("Frequency (MHz),SWR\n7,1.5", r"line 1: the headings \['Frequency \(MHz\)', 'SWR'\]"),
        ("Freq (MHz);SWR\n7;1.5", r"line 1: the headings \['Freq \(MHz\)', 'SWR'\]"),
        ("MHz,R,|X|\n7,50,3", "line 1: .*X with no sign.*columns="),
        ("MHz,Rp,Xp\n7,50,3", "line 1: .*columns="),
        ("MHz,R parallel,X parallel\n7,50,3", "line 1: .*columns="),
        ("MHz,R//,X//\n7,50,3", "line 1: .*columns="),
        ("Freq (MHz),R∥,X∥\n7,50,3", r"line 1: the headings \['Freq \(MHz\)', 'R∥', 'X∥'\]"),
        ("MHz,R,X\n7,50,3\n# kHz,R,X\n7100,50,3", "line 3: .*interrupts the table"),
        ("! FREQ UNIT Hz\nf,R,X\n7,50,3\n! FREQ UNIT MHz\n8,50,3", "line 4: .*second unit"),
        ("Z0=75\nMHz,Re S11,Im S11\n7,0,0\n# Z0=50\n8,0,0", "line 4: .*second reference"),
        ("MHz,Re S21,Im S21\n7,0.5,0.3", "line 1: .*columns="),
        ("MHz,R,X", "line 1: no rows"),
        ("MHz,R,X\n7,5O,3", "line 2: '5O' is not a number"),
        ("MHz,R,X\n7,1,50,2,3,5", "line 2: the row has 6 cells"),
        ("MHz,R,X,SWR\n7,50,3,1.1\n8,3,1.1", "line 3: the row has 3 cells"),
        ("MHz;R;X\n7,1;50;3\n7.2;50;3", "line 3: '7.2' does not match decimal=','"),
        ("MHz,R,X\n7,50,3\nMHz,G,B\n8,50,3", "line 3: .*interrupts the table"),
        ("MHz,R,X\n-7,50,3", "line 2: the frequency is negative"),
        ("MHz,R,X\n7,50,3\n8,50,3\n7,150,3", "line 4: 7000000 Hz is repeated"),
        ("MHz,S11 dB,S11 deg\n7,9999,30", "line 2: a value is too large"),
        ("# MHz S DB\n7 9999 30", "line 2: a value is too large"),
        ("# MHz S RI R 50", "line 1: no rows"),
        ("# MHz S XY R 50\n7 0.1 0.2", "line 1: 'xy' is not a valid option"),
        ("# MHz S RI R 0\n7 0.1 0.2", "line 1: the reference is 0"),
        ("# MHz S RI R 50\n7 0.1 0.2\n8 0.1\n9 0.1 0.2", "line 3: '8 0.1' has 2 values"),
        ("# MHz S RI R 50\n7 0.1 0.2\n8 x y", "line 3: 'x' is not a number"),
        ("# MHz S RI R 50\n7 50 -20", r"line 2: \|S11\| = 53.9"),
        ("# MHz S MA R 50\n7 -0.5 0.2", "line 2: a magnitude is negative"),
        ("# MHz S RI\n7 0 0\n# Hz S RI\n8 0 0", "line 3: these options differ"),
        ("# MHz S RI\n7 0 0\n! Port Impedance 73 2", "line 3: the port's impedance is not 50"),
        ("[Version] 2.0\n# MHz S RI\n[Number of Ports] 4\n7 0 0", "line 3: it has 4 ports"),
        ("# MHz S11 RI R 75\n7 0.1 0.2", "line 1: 's11' is not a valid option"),
        ("# MHz S 11 RI R 75\n7 0.1 0.2", "line 1: '11' is not a valid option"),
        ("# MHz S RI R (75+5j)\n7 0.1 0.2", r"line 1: the reference, 75\+5j ohm, is complex"),
        (
            "# MHz S RI\n7 0 0\n! Port Impedance 73 0\n8 0 0\n! Port Impedance 74 0",
            "line 5: the port's impedance is not 73",
        ),
        ("MHz,Src,R,X\n7,1,50,3\n7,2,51,3\n8,1,50,4\n8,2,51,4", "line 3: .*2 sweeps.*'Src'"),
        ("MHz,R,X,h\n7,50,3,1\n8,50,4,1\n7,51,3,2\n8,51,4,2", "line 4: .*2 sweeps.*column 4"),
        ("! DATA Freq,S11\n! FREQ UNIT Hz\nBEGIN\n7e6,-9\nEND", "line 1: .*one value at each"),
        ("MHz,S11 (dB),S11 Winkel\n7,-9,30", "line 1: .*'S11 Winkel' is not clear"),
        ("MHz,Gain (dB),Phase (deg)\n7,-9,-30", "line 1: 'gain' in"),
        ("MHz,S21 (dB),S21 (deg)\n7,-9,30", "line 1: .*but give S21"),
        ("CITIFILE A.01.00\nVAR freq MAG 1\nBEGIN\n0.1,0.2\nEND", "line 1: .*CITIfile.*Touchstone"),
        ('A\n"Frequency"\t"Data Trace Real"\t"Data Trace Imag"\n7\t5\t0', "line 2: .*4294A"),
        ('<?xml version="1.0"?>\n<Workbook>', "line 1: .*save the sheet as CSV"),
        ('{"f": [7, 8, 9]}', "line 1: this is JSON, but not"),
        (ANTSCOPE[:90], "line 5: the JSON is malformed"),
        (ANTSCOPE.replace("7.0", "-7.0"), "line 10: the frequency is negative"),
        ("7 0.1 0.2", "line 1: no headings.*columns="),
    ],
)
def test_a_faulty_file_is_refused_at_its_line(content, words):
    with pytest.raises(ValueError, match=f"^loop.s1p, {words}"):
        read(upload(content, "C:\\sweeps\\loop.s1p"))


@pytest.mark.parametrize(
    ("content", "keywords", "words"),
    [
        (RX, {"frequency_unit": "Hz"}, "line 1: .*leave out frequency_unit="),
        (S1P, {"reference": 75}, "line 2: .*leave out reference=75"),
        (S1P, {"columns": ["MHz", "R", "X"]}, "line 2: .*leave out columns="),
        (RX, {"trace": "wet"}, "trace='wet' does not select exactly one"),
        (RX, {"columns": "MHz,R,X"}, "columns = 'MHz,R,X': give a list"),
        (RX, {"frequency_unit": 1e6}, "frequency_unit = 1000000.0: give 'Hz'"),
        (RX, {"decimal": ";"}, "decimal = ';'"),
        (RX, {"encoding": "ascii"}, "encoding = 'ascii' cannot read loop.dat"),
        (b"", {}, "loop.dat is empty"),
        (b"PK\x03\x04", {}, "loop.dat is a workbook.*save the sheet as CSV"),
    ],
)
def test_a_wrong_keyword_or_kind_of_file_is_named(content, keywords, words):
    with pytest.raises((ValueError, TypeError), match=words):
        read(upload(content), **keywords)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (RX + "15,,3", "line 7: a value is missing"),
        (RX + "15,#DIV/0!,3", "line 7: a value is missing"),
        (S1P + "15 nan nan", "line 8: a value is missing"),
        (S1P + "0 1 0", "line 8: .*the frequency is zero"),
        (FORMATS["defaults"].replace("GHz S", "S MA"), "line 1: .*GHz by the standard"),
        (FORMATS["version 2, Z"].replace("[Ref", "[Number of Frequencies] 9\n[Ref"), "truncated"),
    ],
)
def test_what_is_left_out_or_assumed_is_told(content, words):
    with pytest.warns(UserWarning, match=words):
        assert_right(read(upload(content)))


def test_two_readings_at_one_frequency_are_averaged():
    with pytest.warns(UserWarning, match="line 4: 7000000 Hz is repeated"):
        sweep = read(upload("# MHz S RI\n7 0.30 0.2\n8 0.5 0\n7 0.32 0.1"))
    assert_allclose(sweeps.reflection(sweep.admittance), [0.31 + 0.15j, 0.5])


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [2, 3, 0, 1]])
def test_the_join_of_two_segments_needs_no_warning(order):
    rows = ["7,1,0.1,-0.1", "8,1,0.30,-0.2", "8,2,0.32,-0.1", "9,2,0.5,-0.3"]
    sweep = read(upload("\n".join(["MHz,Segment,Re S11,Im S11", *(rows[i] for i in order)])))
    assert_allclose(sweeps.reflection(sweep.admittance), [0.1 - 0.1j, 0.31 - 0.15j, 0.5 - 0.3j])


@pytest.mark.parametrize("name", ["", "loop.csv", "loop.s1p"])
@pytest.mark.parametrize(
    "options", ["# MHz S11 RI R 75", "# MHz S11 R 75", "# MHz S RI R 75 as it was saved by a tool"]
)
def test_a_faulty_option_line_does_not_make_a_table(options, name):
    content = touchstone(f"{options}\n! f(MHz) ReS11 ImS11", MHZ, S75.real, S75.imag)
    with pytest.raises(ValueError, match="line 1: .* is not a valid option"):
        read(upload(content, name))


def test_the_rim_of_the_smith_chart_and_just_past_it():
    s11 = np.array([1, -1, 1j, 1.007 * np.exp(2j), -1.007])
    sweep = read(upload(touchstone("# MHz S RI", MHZ, s11.real, s11.imag)))
    assert list(sweep.admittance[:2]) == [0, 1e30]
    assert np.all(sweep.admittance[3:].real < 0)
    far = 50 * network.through(sweep.admittance, HZ, [network.Line(3)])
    assert_allclose(abs((1 - far) / (1 + far)), abs(s11), rtol=1e-9)
    assert read(upload("MHz,R,X\n7,0,0")).admittance == [1e30]
    with pytest.warns(UserWarning, match=r"line 2: \|S11\| = 1.2,"):
        read(upload("# MHz S MA\n7 1.2 30"))


@pytest.mark.parametrize("protocol", [0, pickle.HIGHEST_PROTOCOL])
def test_a_pickle_is_never_loaded(tmp_path, protocol):
    class Marker:
        def __reduce__(self):
            return open, (str(tmp_path / "loaded"), "w")

    (tmp_path / "loop.s1p").write_bytes(pickle.dumps(Marker(), protocol))
    with pytest.raises(ValueError, match="loop.s1p"):
        read(tmp_path / "loop.s1p")
    assert not (tmp_path / "loaded").exists()


def test_a_file_past_a_limit_is_refused(monkeypatch):
    with pytest.raises(ValueError, match="over 1,000,000 lines"):
        read(upload("MHz,R,X\n" + "7,5,3\n" * 10**6))
    with pytest.raises(ValueError, match="line 1: it is over 20,000 characters"):
        read(upload("7," * 10**5))
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 10**6)
    file = upload(bytes(3 * 10**6))
    with pytest.raises(ValueError, match="over 1 MB"):
        read(file)
    assert file.tell() == 10**6 + 1


def test_reading_a_file_does_not_import_scikit_rf():
    code = (
        "import io, sys, loopcore as lc\n"
        "sweep = lc.measured.read(io.StringIO('# MHz Z RI\\n7 1 3'))\n"
        "lc.network.through(sweep.admittance, 7e6, [lc.network.Line(3)])\n"
        "print('skrf' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_sweep_from_arrays_is_sorted_and_keeps_its_own_copy():
    frequency = HZ[[3, 0, 4, 1, 2, 0]]
    sweep = Sweep(frequency, list(Y[[3, 0, 4, 1, 2, 0]]))
    frequency[:] = 1
    assert_right(sweep)
    assert not sweep.frequency.flags.writeable and not sweep.admittance.flags.writeable
    assert repr(Sweep(7e6, np.inf, 75)) == "<Sweep: 1 point, 7 MHz, reference 75 ohm>"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((HZ, Y[1:]), r"admittance has shape \(4,\)"),
        (([], []), r"frequency has shape \(0,\)"),
        ((HZ - HZ[0], Y), "frequency = 0"),
        ((HZ, Y * np.nan), "admittance = nan"),
        ((HZ, Y, -50), "reference = -50"),
        (([7e6, 7e6], [0.02, 0.002]), r"admittance\[1\]: 7000000 Hz is repeated"),
    ],
)
def test_a_bad_sweep_is_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        Sweep(*arguments)


@pytest.mark.parametrize("reference", [75, 30 + 20j, 40 + MHZ])
def test_a_one_port_network_is_a_sweep(reference):
    band = skrf.Frequency.from_f(MHZ, unit="MHz")
    one_port = skrf.Network(frequency=band, z=Z.reshape(-1, 1, 1), z0=reference, name="loop")
    sweep = as_sweep(one_port)
    assert_right(sweep)
    assert sweep.name == "loop" and as_sweep(sweep) is sweep


def test_nothing_else_is_a_sweep():
    with pytest.raises(TypeError, match="sweep = 'loop.s1p': .*measured.read"):
        as_sweep("loop.s1p")
    with pytest.raises(ValueError, match="2 ports: give a one-port"):
        as_sweep(skrf.Network(f=HZ, f_unit="Hz", s=np.zeros((5, 2, 2)), z0=50))
