"""`agree` stops at a false claim; `check` explains a reader's slip and never stops."""

import re

import numpy as np
import pytest
from scipy.optimize import brentq

import loopcore as lc
from loopcore.course import Capstone, agree, check, checks, data_file, diagnose_path


@pytest.mark.parametrize("value", [[1, 2.1], [1, np.nan], [np.inf, 2]])
def test_a_false_claim_is_refused_by_name(value):
    with pytest.raises(AssertionError, match="Two routes differ by .*should agree to 1e-03"):
        agree("Two routes", value, [1, 2], 1e-3)


def test_nothing_agrees_with_zero_but_zero_or_what_is_under_the_floor(capsys):
    agree("Zeros", 0, 0, 1e-9)
    agree("Remainders", 1e-12, 0, 1e-9, floor=1)
    assert capsys.readouterr().out.count("agree to better than 1e-09.") == 2
    with pytest.raises(AssertionError):
        agree("Remainders", 1e-12, 0, 1e-9)


def test_a_block_of_checks_prints_one_line_and_still_stops_at_a_false_claim(capsys):
    with checks("two sums"):
        agree("The first pair", 1, 1, 1e-3)
        agree("The second pair", 2, 2, 1e-9)
    with pytest.raises(AssertionError, match="The third pair differ"), checks("another sum"):
        agree("The third pair", 1, 2, 1e-9)
    with checks("a sum that does not apply"):
        pass
    agree("Two more", 1, 1, 1e-9)
    assert capsys.readouterr().out.splitlines() == [
        "✓ Checked: two sums (2 comparisons, to 1e-03).",
        "Not checked for these inputs: a sum that does not apply.",
        "Two more agree to better than 1e-09.",
    ]


def test_data_are_found_from_any_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert data_file("nec2c_divergent.csv").read_text("utf-8").count("\n") > 1
    with pytest.raises(FileNotFoundError, match="name = 'nonesuch.csv': choose from .*shapes.csv"):
        data_file("nonesuch.csv")


def wave(x):
    return np.exp(-1j * x)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda x: np.cos(x) - 1j * np.sin(x), "Right: all 2 cases"),
        (lambda x: -wave(x), "Check the sign."),
        (lambda x: wave(-x), "Check the sign of j"),
        (lambda x: 2 * np.pi * wave(x), "6.283 times"),
        (lambda x: wave(np.minimum(x, 4)), "x = [3, 5],\nyours is off by 95.9 % of the largest"),
        (lambda x: wave(np.minimum(x, 4)), "At [1] it gives -0.6536+0.7568j where 0.2837+0.9589j"),
        (lambda x: -1j * wave(x), "Every value is -1j times"),
        (lambda x: wave(x) if x > 0 else 1, "use np.where"),
        (lambda x: brentq(np.exp, 0, 1), "Are they in the units"),
        (lambda x: wave(x + 1e-6), "gives 0.8775821-0.4794264j where 0.8775826-0.4794255j"),
        (lambda x: None, "returns nothing"),
        (lambda x: wave(x)[0], "shape () where (2,)"),
        (lambda x: np.sqrt(-x), "nan or inf"),
        (lambda x: x.size / 0, "stopped with ZeroDivisionError"),
        (lambda: 1, "stopped with TypeError"),
        (lambda x: helper(x), "copy its definition here"),  # noqa: F821
    ],
)
def test_an_attempt_is_told_what_is_wrong(attempt, words, capsys):
    check(attempt, wave, [(np.array([0.5, 0.5]),), (np.array([3, 5]),)], 1e-9)
    assert words in capsys.readouterr().out


def test_a_cause_is_added_only_to_a_wrong_result(capsys):
    check(lambda x: max(x, 0), lambda x: x, [(2,), (-3,)], 1e-9, explain=lambda x: f"See {x}.")
    assert capsys.readouterr().out.endswith("is expected.\nSee -3.\n")
    check(abs, lambda x: x, [(2,)], 1e-9, explain=lambda x: "Think.")
    assert "Think" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("attempt", "lead"),
    [
        (lambda x: 3 * wave(x), "Every value is 3 times what it should be."),
        (lambda x: wave(-x), "The cause."),
        (lambda x: np.sqrt(-x), "The cause."),
    ],
)
def test_only_the_surest_lead_is_given(attempt, lead, capsys):
    check(attempt, wave, [(np.array([1.0, 2.0]),)], 1e-9, explain=lambda x: "The cause.")
    *_, fault, last = capsys.readouterr().out.splitlines()
    assert last == lead
    assert fault.endswith(("is expected.", "nan or inf."))


def test_one_large_entry_does_not_make_a_common_factor(capsys):
    check(lambda x: x * [2, 1], lambda x: x, [(np.array([1, 1e-4]),)], 1e-3)
    assert "Every value" not in capsys.readouterr().out


def test_a_case_is_shown_briefly_and_without_the_checks_own_setting(capsys):
    check(lambda *case: 0, lambda loop, *setting: 1, [(lc.Loop(3, 0.01, 1), "hidden")], 1e-9)
    first_line = capsys.readouterr().out.splitlines()[0]
    assert first_line == "Not yet. With loop = Loop(radius=3, wire_radius=0.01, height=1),"


@pytest.mark.parametrize(
    ("body", "borrowed"),
    [
        ("b * eta0", ["`b`"]),
        ("earth.permittivity * samples", ["`earth`"]),
        ("sum(b * helper() for _ in range(2))", ["`b`, `earth`"]),
        ("x * eta0 * samples", []),
    ],
)
def test_a_value_that_is_borrowed_from_the_notebook_is_named(body, borrowed, capsys):
    notebook = {"b": 4.8, "earth": lc.Ground(0.01, 15), "eta0": lc.ETA_0, "samples": 64}
    exec(f"def helper(): return earth.conductivity\ndef attempt(x): return {body}", notebook)
    check(notebook["attempt"], lambda x: x, [(2,)], 1e-9)
    assert re.findall("reads (.*) from the notebook", capsys.readouterr().out) == borrowed


def negate_in_place(x):
    x *= -1
    return x


def test_an_attempt_cannot_spoil_the_cases(capsys):
    shared = np.array([1.0, 2.0])
    check(negate_in_place, lambda x: -x, [(shared,)], 1e-9)
    assert capsys.readouterr().out.startswith("Right") and list(shared) == [1, 2]


LAND = lc.Ground(0.01, 15)
LAKE = lc.Ground(0, 80)


def path(kb, height, *, reach=10, lift=1, step=2, climb=True):
    """A good path, unless a keyword spoils it."""
    start = np.geomspace(min(kb, 1) / 4, 1, 9)[:-1] if climb else []
    real = np.concatenate([[0], start, np.arange(1, kb + reach / height + step, step)])
    return real + 1j * np.minimum(real, lift)


@pytest.mark.parametrize(
    ("kb", "height", "ground", "n"),
    [
        (1, 0.25, LAND, 1),
        (0.05, 0.5, LAND, 0),
        (4, 0.1, LAKE, 3),
        (2, 0.3, lc.PERFECT_CONDUCTOR, 1),
    ],
)
def test_a_path_is_told_its_own_fault_and_no_other(kb, height, ground, n):
    good = path(kb, height)
    paths = [
        ([], good),
        ([], path(kb, height, lift=2.5, reach=14)),
        (["Too short"], path(kb, height, reach=1)),
        (["Too high"], path(kb, height, lift=15)),
        (["Too high"], np.array([0, 1000j, 1000 + 1000j])),
        (["Too coarse"], path(kb, height, step=40)),
        (["Too short", "Too coarse"], np.array([0, kb + 3 / height + 0.2j])),
        (["Too low"], good.real),
        (["Wrong side"], good.conj()),
        (["Wrong side"], 1j * good),
        (["Wrong start"], good[9:]),
        (["Not a path"], [0]),
        (["Not a path"], [0, np.nan]),
    ]
    for faults, corners in paths:
        lines = diagnose_path(corners, kb, height, ground, n).splitlines()
        assert [line.split(":")[0] for line in lines] == faults


def test_a_path_is_told_which_piece_or_branch_point_is_at_fault():
    assert "from ξ = 0+0j to 1+1j" in diagnose_path(path(0.02, 1, climb=False), 0.02, 1, LAND, 0)
    good = path(0.5, 0.1)
    down_early = np.where(good.real < 3, good, good.real)
    assert "branch point at ξ = 4.47" in diagnose_path(down_early, 0.5, 0.1, LAKE, 0)


def test_a_path_must_serve_every_point_of_a_sweep():
    assert diagnose_path(path(1, 1), [1, 1], [1, 0.1], LAND).startswith("Too short")
    # The small loop's z_n is lost beside the large one's, and must be right all the same.
    assert diagnose_path(path(2, 1, climb=False), [0.01, 2], 1, LAND, 0).startswith("Too coarse")


def check_negate(pieces):
    pieces.check("negate", np.negative, lambda x: 0 - x, [(np.array([1.0, 2.0]),)], 1e-9)


def unwritten(x):
    raise NotImplementedError


@pytest.mark.parametrize(
    ("written", "verdict"),
    [
        (unwritten, "negate: the worked solution (yours is not written)\n0 of the 1"),
        (abs, "negate: the worked solution (yours does not pass its check)\n0 of the 1"),
        (lambda x: [-item for item in x], "negate: yours\nAll 1"),
        (negate_in_place, "negate: yours\nAll 1"),
    ],
)
def test_a_piece_works_after_its_check_and_is_credited_truly(written, verdict, capsys):
    names = {"negate": written}
    pieces = Capstone(names)
    check_negate(pieces)
    first = capsys.readouterr().out
    check_negate(pieces)  # must not take the stand-in for the reader's own
    assert capsys.readouterr().out == first

    x = np.array([3.0, -4.0])
    assert list(2 * names["negate"](x)) == [-6, 8] and list(x) == [3, -4]
    pieces.verdict()
    assert capsys.readouterr().out.startswith(verdict)


def test_a_piece_that_is_rewritten_after_its_check_is_checked_again(capsys):
    names = {"negate": unwritten}
    pieces = Capstone(names)
    check_negate(pieces)
    for written, verdict in [(lambda x: -x, "negate: yours"), (abs, "does not pass")]:
        names["negate"] = written
        pieces.verdict()
        assert verdict in capsys.readouterr().out
