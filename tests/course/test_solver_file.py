"""A reader's pieces build up in a file of their own, which runs alone and is never overwritten."""

import subprocess
import sys

import numpy as np
import pytest
from support.cells import run_cell

from loopcore import paper
from loopcore.course import Capstone

TAU = np.array([0.3, 2 + 1j])
CASES = {"cosine": [(TAU, 7 - 2j)], "reflection": [(TAU, 7 - 2j)]}
STUB = "def cosine(tau, epsilon=1):\n    raise NotImplementedError"
COSINE = "def cosine(tau, epsilon=1):\n    return -1j * np.sqrt(tau**2 - epsilon + 0j)"
WITH_HELPERS = """
from functools import lru_cache
from scipy.special import cbrt as cube_root

scale = np.array([-1j])
powers = {"square": 2, "limits": (0.5, np.inf)}
unused = object()
root = lambda value: cube_root(8) * np.sqrt(value + 0j) / 2

@lru_cache
def one():
    return 1

def cosine(tau, epsilon=one()):  # my own comment
    return scale * np.array([root(t ** powers["square"] - epsilon) for t in tau])
"""
REFLECTION = """
def reflection(tau, epsilon):
    s, s_1 = cosine(tau), cosine(tau, epsilon)
    return (s - s_1) / (s + s_1), (epsilon * s - s_1) / (epsilon * s + s_1)
"""


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.delenv("LOOPCORE_SOLVER_FILE")
    return tmp_path / "my_solver.py"


def notebook(file, source, name="cosine", uses=()):
    """Start a notebook, run one cell and check its piece. Return the notebook's names."""
    names = {"__name__": "__main__", "np": np}
    names["pieces"] = Capstone(names, file)
    names["pieces"].use(*uses)
    run_cell(source, names)
    check(names, name)
    return names


def check(names, name):
    worked = getattr(paper, name)
    names["pieces"].check(name, worked, worked, CASES[name], 1e-12)


def run_alone(file, expression):
    """The value of an expression in another process, which cannot import loopcore."""
    program = "import sys; sys.modules['loopcore'] = None; import numpy; from my_solver import *"
    command = [sys.executable, "-c", f"{program}; print(complex({expression}))"]
    return complex(subprocess.check_output(command, cwd=file.parent, text=True))


def test_a_piece_is_saved_with_all_that_it_reads_and_nothing_else(file, capsys):
    notebook(file, WITH_HELPERS)
    assert capsys.readouterr().out.endswith("`cosine` is saved in my_solver.py.\n")
    assert run_alone(file, "cosine([0.6])[0]") == pytest.approx(0.8)
    assert "# my own comment" in file.read_text() and "unused" not in file.read_text()


@pytest.mark.parametrize("source", [STUB, COSINE.replace("-1j", "1j")])
def test_a_piece_that_does_not_pass_is_not_saved(file, source):
    names = notebook(file, source)
    names["pieces"] = Capstone(names, file)  # as when the first cell is run again
    check(names, "cosine")
    assert not file.exists()


def test_the_file_is_only_appended_to_and_only_for_a_change(file):
    file.write_text("mine = 3  # with no newline")
    versions = [file.read_text()]
    for source in (COSINE, COSINE + "  # a comment", WITH_HELPERS, WITH_HELPERS, COSINE):
        notebook(file, source)
        versions.append(file.read_text())
    steps = list(zip(versions, versions[1:], strict=False))
    assert all(new.startswith(old) for old, new in steps)
    assert [new != old for old, new in steps] == [True, False, True, False, True]
    assert run_alone(file, "mine * cosine(0.6)") == pytest.approx(2.4)


@pytest.mark.parametrize(
    ("source", "opening"), [(STUB, "Right"), (COSINE.replace("-1j", "1j"), "Not yet")]
)
def test_a_restarted_notebook_finds_the_saved_piece(file, capsys, source, opening):
    notebook(file, COSINE)
    capsys.readouterr()
    names = notebook(file, source)
    names["pieces"].verdict()
    printed = capsys.readouterr().out
    assert (
        printed.startswith(opening) and "that you saved" in printed and "cosine: yours" in printed
    )
    assert names["cosine"](0.6) == pytest.approx(0.8)


def test_a_saved_piece_that_was_spoiled_is_not_used(file, capsys):
    notebook(file, COSINE)
    file.write_text(file.read_text().replace("-1j", "1j"))
    assert notebook(file, STUB)["cosine"](0.6) == pytest.approx(0.8)
    assert "The `cosine` in my_solver.py does not pass." in capsys.readouterr().out


def test_a_worked_solution_completes_the_file_until_the_reader_replaces_it(file, capsys):
    notebook(file, REFLECTION, "reflection", uses=["cosine"])
    assert run_alone(file, "reflection(0, 4)[0]") == pytest.approx(-1 / 3)
    Capstone({}, file).use("cosine", "reflection")
    own_and_worked = (
        "my_solver.py: reflection.\n"
        "Until you write your own, the worked solutions are used for: cosine."
    )
    assert own_and_worked in capsys.readouterr().out

    notebook(file, COSINE)
    before = file.read_text()
    notebook(file, REFLECTION, "reflection", uses=["cosine"])
    assert "Your own, from my_solver.py: cosine." in capsys.readouterr().out
    assert file.read_text() == before


def test_a_new_constant_cannot_change_an_earlier_piece(file, capsys):
    notebook(file, WITH_HELPERS)
    before = file.read_text()
    clashing = "scale = 1\n" + REFLECTION.replace("return (", "return scale * (")
    notebook(file, clashing, "reflection", uses=["cosine"])
    assert "a different `scale`, which `cosine` uses" in capsys.readouterr().out
    assert file.read_text() == before


def test_an_earlier_piece_is_not_replaced_without_its_check(file, capsys):
    notebook(file, f"{COSINE.replace('-1j', '1j')}\n{REFLECTION}", "reflection", uses=["cosine"])
    assert "The new `cosine` in this notebook is not used." in capsys.readouterr().out
    assert run_alone(file, "cosine(0.6)") == pytest.approx(0.8)


def test_a_piece_that_needs_the_notebooks_help_is_reported(file, capsys):
    notebook(file, COSINE.replace("return -", "return list(-") + ")")
    notebook(file, REFLECTION, "reflection", uses=["cosine"])
    assert "does not pass when that file runs alone" in capsys.readouterr().out


def test_an_object_that_cannot_be_written_is_named(file, capsys):
    notebook(file, "thing = object()\n" + COSINE.replace("return", "return thing and"))
    assert "was not saved in my_solver.py. It reads `thing`" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x = 1\ndef cosine(:\n", "my_solver.py has a syntax error on line 2"),
        ("import nonesuch\n", "Loading my_solver.py stopped with ModuleNotFoundError"),
    ],
)
def test_a_broken_file_is_reported_and_left_alone(file, capsys, text, words):
    file.write_text(text)
    names = notebook(file, REFLECTION, "reflection", uses=["cosine"])
    assert words in capsys.readouterr().out and file.read_text() == text
    assert names["reflection"](0, 4)[0] == pytest.approx(-1 / 3)


def test_the_tests_own_setting_hides_the_file(tmp_path, capsys):
    file = tmp_path / "my_solver.py"
    file.write_text("print('read')\n")
    notebook(file, COSINE)
    assert "read" not in capsys.readouterr().out and file.read_text() == "print('read')\n"


def test_an_unknown_piece_is_refused():
    with pytest.raises(ValueError, match="name = 'cosin'"):
        Capstone({}).use("cosin")
