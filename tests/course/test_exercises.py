"""Each exercise's check passes its solution and no other, and the capstone joins what passed."""

import ast
import contextlib
import io
import re
import subprocess
import sys

import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from support.cells import run_cell
from support.paths import ROOT

import loopcore as lc
from loopcore import paper

PATHS = sorted(ROOT.glob("notebooks/*.ipynb"))
CAPSTONE = ROOT / "notebooks" / "11_build_it_yourself.ipynb"
SOLUTION = r"<details><summary>Solution</summary>\s*```python\n(.*?)```"


def cells(path):
    return nbformat.read(path, as_version=4).cells


def prose(path):
    return "\n".join(cell.source for cell in cells(path) if cell.cell_type == "markdown")


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", [])


def statements(source, kinds):
    return [node for node in ast.parse(source).body if isinstance(node, kinds)]


def run(nodes, names):
    exec(compile(ast.Module(nodes, []), "<notebook>", "exec"), names)


def definitions(source):
    """The statements of a cell that a check may rely on: imports, functions and earlier pieces."""
    kinds = ast.Import | ast.ImportFrom | ast.FunctionDef
    return [
        node
        for node in ast.parse(source).body
        if isinstance(node, kinds) or ast.unparse(node).startswith(("pieces = ", "pieces.use("))
    ]


class Exercise:
    """A stub, the cell that checks it, and the solution that is folded under them."""

    def __init__(self, path, found, place):
        self.path = path
        self.cells = found
        self.place = place
        self.stub = found[place].source
        self.check = found[place + 1].source
        self.name = statements(self.stub, ast.FunctionDef)[0].name

    def __repr__(self):
        return f"{self.path.stem}-{self.name}"

    @property
    def solution(self):
        cell = self.cells[self.place + 2]
        text = cell.outputs[0].data["text/markdown"] if cell.cell_type == "code" else cell.source
        return re.match(SOLUTION, text, re.S)[1]

    def above(self):
        """The code cells above the stub, with the earlier exercises solved."""
        for place, cell in enumerate(self.cells[: self.place]):
            if tagged(cell, "exercise"):
                yield Exercise(self.path, self.cells, place).solution
            elif cell.cell_type == "code":
                yield cell.source

    def mark(self, attempt, spoil=None):
        imports, inputs, *rest = self.above()
        names = {"__name__": "__main__"}
        with contextlib.redirect_stdout(io.StringIO()):
            exec(f"{imports}\n{inputs}", names)
            for source in rest:
                run(definitions(source), names)
        run_cell(attempt, names)
        if spoil:
            right = names[self.name]
            names[self.name] = lambda *arguments: spoil(right(*arguments))
        exec(self.check, names)


def exercises(path):
    found = cells(path)
    return [Exercise(path, found, i) for i, cell in enumerate(found) if tagged(cell, "exercise")]


EXERCISES = [exercise for path in PATHS for exercise in exercises(path)]
every_exercise = pytest.mark.parametrize("exercise", EXERCISES, ids=repr)

# The exercise that checks each piece of the reader's solver, in whichever notebook it is.
PIECES = {exercise.name: exercise for exercise in EXERCISES if "pieces.check(" in exercise.check}


@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)
def test_a_notebook_has_checked_exercises(path):
    found = cells(path)
    stubs = [place for place, cell in enumerate(found) if tagged(cell, "exercise")]
    checks = [place for place, cell in enumerate(found) if tagged(cell, "check")]
    assert checks == [place + 1 for place in stubs]
    if path.name[:2] not in ("18", "19"):
        assert stubs
        assert any(re.search("^## Exercises$", cell.source, re.M) for cell in found)


@every_exercise
def test_an_untouched_stub_is_told_so(exercise, capsys):
    exercise.mark(exercise.stub)
    assert capsys.readouterr().out.startswith("Not tried yet.")


@every_exercise
def test_the_solution_passes(exercise, capsys):
    exercise.mark(exercise.solution)
    assert capsys.readouterr().out.startswith("Right:")


@every_exercise
def test_a_wrong_attempt_is_told_how_far_off_it_is(exercise, capsys):
    exercise.mark(exercise.solution, spoil=lambda result: 1.1 * np.conj(result))
    assert re.match(r"Not yet\..*\nyours is off by [\d.e+]+ %", capsys.readouterr().out)


@every_exercise
def test_a_missing_return_is_named(exercise, capsys):
    exercise.mark(exercise.solution, spoil=lambda result: None)
    assert "`return` missing" in capsys.readouterr().out


ROOT_BY_NUMPY = "s = np.sqrt(epsilon - tau**2 + 0j); return "


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("path_rule", "roots_legendre(order)", "roots_legendre(16)", "order = 40"),
        ("path_rule", "np.concatenate(nodes), np.concatenate(weights)", "nodes, weights", "flat"),
        ("mode_impedance", "loop.radius", "b", "reads `b`"),
        ("integrand_at", "d = loop.height", "", "reads `d`"),
        ("integrand_at", "(d + z)", "2 * d", "2*d left"),
        ("integrand_at", "(xi * xi_rho)", "(k0**2 * b * b * tau**2)", "b*b"),
        ("integrand_at", "k0 * rho * tau", "xi", "ignores ρ"),
        ("integrand_at", "(TM + TE)", "(TE - TM)", "the TM term: its sign"),
        ("cosine", " + 0j", "", "Add 0j"),
        ("cosine", "return ", ROOT_BY_NUMPY + "-s if s.imag > 0 else s #", "np.where"),
        ("cosine", "return ", ROOT_BY_NUMPY + "s #", "the wrong one"),
        ("cosine", "return ", ROOT_BY_NUMPY + "np.where(s.imag > 0, s.conj(), s) #", "conjugate"),
        ("reflection", "mu * epsilon", "epsilon", "mu = 3"),
        ("reflection", "return R_perp, R_par", "return R_par, R_perp", "swapped"),
        ("reflection", "(epsilon * s - s_1)", "(s_1 - epsilon * s)", "R∥ has the wrong sign"),
        ("reflection", "(mu * s - s_1)", "(s_1 - mu * s)", "R⊥ has the wrong sign"),
        ("bessel", ", endpoint=False", "", "endpoint=False"),
        ("bessel", "(-1j) ** n * ", "", "factor (−j)ⁿ"),
        ("reflection", "cosine(tau, mu * epsilon)", "np.sqrt(mu * epsilon - tau**2 + 0j)", "root"),
        ("contour", "10 / np.min(height)", "40", "Too short"),
        ("contour", "np.min(height)", "np.max(height)", "Too short"),
        ("contour", "np.max(kb) +", "", "Too short"),
        ("contour", "np.min(kb)", "1", "Too coarse"),
        ("contour", "end + 2, 2", "end + 20, 20", "Too coarse"),
        ("contour", "2) + 1j", "2) + 15j", "Too high"),
        ("contour", "1j", "-1j", "Wrong side"),
        ("contour", "2) + 1j", "2) + 1j * (np.arange(1, end + 2, 2) < np.max(kb) + 3)", "Too low"),
        ("contour", "np.min(kb)", "np.max(kb)", "Too coarse"),
        ("contour", "np.max(kb) +", "np.min(kb) +", "Too short"),
        ("path_for_height", "end + 2, 2", "end, 2", "Too short"),
        ("path_for_size", "reach = kb / 2", "reach = 1", "Too coarse"),
        ("self_impedance", "abs(n - 1)", "n - 1", "K[-1] is the last entry"),
        ("self_impedance", "abs(n - 1)]) / 2", "abs(n - 1)])", "½ of (79) is missing"),
        ("self_impedance", "/ (1j * kb)", "/ (2j * kb)", "inductive term only"),
        ("self_impedance", "/ (1j * kb)", "* 1j / kb", "opposite signs"),
        ("field_coefficient", "-1j * n", "1j * n", "mode −n"),
        ("field_coefficient", ", endpoint=False", "", "counts twice"),
        ("field_coefficient", "np.mean", "2 * np.pi * np.mean", "is missing"),
        ("field_coefficient", "np.mean", "0.5 / np.pi * np.mean", "already includes"),
        ("kernel_coefficients", "dynamic) / np.pi", "dynamic)", "3.142 times"),
        ("kernel_coefficients", "8 / thickness", "4 / thickness", "Only n = 0"),
        ("kernel_coefficients", "n + 0.5", "n + 1.5", "first goes wrong at n = 1"),
        ("kernel_coefficients", "np.pi / 2 *", "np.pi *", "dynamic part"),
        ("loop_current", ", endpoint=False", "", "one point twice"),
        ("loop_current", "exp(-1j * mode", "exp(1j * mode", "mirrored"),
        ("gap_admittance", "spread**2", "spread", "square it"),
        ("gap_admittance", "sinc(n", "sinc(np.pi * n", "leave out the π"),
        ("gap_admittance", "n == 0, 1, 2", "n == 0, 2, 2", "only once"),
        ("gap_admittance", "n == 0, 1, 2", "n == 0, 1, 1", "negative modes"),
        ("first_peak", "0.7 * f_1, 1.3 * f_1", "0.7, 1.3", "in the units"),
        ("first_peak", "return 2 /", "return 1 /", "in parallel"),
        ("lost_inductance", "d / b", "d / 2 / b", "2d away"),
        ("corrected_square", "64, endpoint=False", "1000", "endpoint=False"),
        ("sweep_admittance", "count = int(", "count = (", "whole number"),
        (
            "sweep_admittance",
            "reflected_count = min(reflected_count, count)",
            "count = 1000",
            "and no more",
        ),
        ("sweep_admittance", "reflected_count = min(reflected_count, count)", "", "count = 5"),
        ("reflected_table", "contour(kb, height)", "contour(kb[0], height[0])", "whole sweep"),
        ("reflected_table", "contour(kb, height)", "contour(kb, height[-1])", "whole sweep"),
        ("reflected_impedance", "rule(vertices)", "rule(contour(kb, height))", "you are given"),
        ("sweep_admittance", "np.min(height)", "np.max(height)", "the lowest loop"),
        ("reflected_table", "height[i]", "height[0]", "off by"),
        (
            "current_from_gap",
            "np.sinc(n * gap_fraction)",
            "np.sinc(n * gap_fraction) ** 2",
            "off by",
        ),
        ("admittance_inside", "np.sqrt(mu / epsilon)", "1 / index", "off by"),
        ("vertical_drive", "- R_par", "+ R_par", "off by"),
        ("bromwich", "10 / period", "0", "off by"),
        ("layer_on_metal", "Gamma = -np", "Gamma = np", "off by"),
        ("accepted", "reflection**2", "reflection", "off by"),
        ("small_loop_efficiency", " + capacitor)", ")", "off by"),
        ("current_ratio", "np.linalg.inv(Y)", "1 / Y", "off by"),
        ("extrapolate", "(factor - 1)", "3", "off by"),
        ("de_embed", "2 * length", "length", "off by"),
        ("de_embed", "exp(2j", "exp(-2j", "off by"),
        ("de_embed", "velocity_factor * lc.C_0", "lc.C_0", "velocity_factor = 0.66"),
        ("true_efficiency", "Q / ideal_Q", "np.sqrt(Q / ideal_Q)", "off by"),
        ("reflected_impedance", "cosine(tau)", "cosine(xi)", "ξ in place of τ"),
        ("reflected_impedance", "s * R_par", "R_par / s", "the TM term"),
        ("reflected_impedance", "-2j * kd", "-1j * kd", "the distance 2d"),
        ("sweep_admittance", "own - from_ground", "own + from_ground", "subtracted"),
    ],
)
def test_a_likely_slip_is_caught_and_named(name, old, new, words, capsys):
    exercise = next(exercise for exercise in EXERCISES if exercise.name == name)
    assert old in exercise.solution
    exercise.mark(exercise.solution.replace(old, new))
    printed = capsys.readouterr().out
    assert printed.startswith("Not yet.") and words in printed


@pytest.mark.parametrize("name", PIECES)
def test_the_stand_in_is_the_function_in_paper(name):
    assert f'"{name}", paper.{name},' in re.sub(r",\s+", ", ", PIECES[name].check)
    sources = [cell.source for cell in PIECES[name].cells]
    assert any('pieces = Capstone(globals(), "my_solver.py")' in source for source in sources)


@pytest.fixture
def solver_file(tmp_path, monkeypatch):
    """A reader's own file, which does not exist yet."""
    monkeypatch.delenv("LOOPCORE_SOLVER_FILE")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "my_solver.py"


def run_capstone(answers):
    """Give each answer in its own notebook, then run the last with a shorter sweep."""
    for name, exercise in PIECES.items():
        if name in answers and exercise.path != CAPSTONE:
            exercise.mark(answers[name])

    names = {"__name__": "__main__"}
    stubs = {exercise.stub: exercise.name for exercise in PIECES.values()}
    with mpl.rc_context(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(plt, "show", lambda: plt.close("all"))
        for cell in cells(CAPSTONE):
            if cell.cell_type == "code":
                run_cell(answers.get(stubs.get(cell.source), cell.source), names)
            if tagged(cell, "inputs"):
                names["band"] = names["band"][::20]
    return names


def assert_the_figures_are_right(printed):
    errors = re.findall(r"^Fig\. .*off by at most (.*)$", printed, re.M)
    assert len(errors) == 5 and max(map(float, errors)) < 2e-4


def test_the_capstone_runs_untouched(solver_file, capsys):
    run_capstone({})
    printed = capsys.readouterr().out
    assert_the_figures_are_right(printed)
    assert printed.endswith("0 of the 10 pieces are yours.\n")
    assert not solver_file.exists()


# Right answers in styles that the solutions do not use.
UNUSUAL = {
    "path_rule": """
def path_rule(corners, order=16):
    nodes, weights = [], []
    for start, end in zip(corners, corners[1:]):
        for t, w in zip(*np.polynomial.legendre.leggauss(order)):
            nodes.append(start + (end - start) * (t + 1) / 2)
            weights.append(w * (end - start) / 2)
    return [nodes, weights]
""",
    "cosine": """
def cosine(tau, epsilon=1):
    tau **= 2
    roots = np.sqrt(complex(epsilon) - tau)
    return [-s if s.imag > 0 else s for s in roots]
""",
    "reflection": """
from loopcore import fresnel

def reflection(tau, epsilon, mu=1):
    epsilon = complex(epsilon)
    s = fresnel.cosine(tau)
    s_1 = -1j * np.sqrt(tau**2 - float(mu) * epsilon)
    return [list((mu * s - s_1) / (mu * s + s_1)), list((epsilon * s - s_1) / (epsilon * s + s_1))]
""",
    "contour": """
def path_end(kb, height):
    return int(np.max(kb) + 3 + 8 / np.min(height))

def contour(kb, height):
    climb = np.geomspace(np.min(kb) / 30, 1.5, 8) * (1 + 1j)
    return [0, *climb] + [x + 1.5j for x in range(3, path_end(kb, height), 3)]
""",
    "self_impedance": """
import loopcore as lc

def self_impedance(K, kb):
    scale = 1j * np.pi * lc.ETA_0 / float(kb)
    return [
        scale * (kb**2 / 2 * (K[n + 1] + K[abs(n - 1)]) - n**2 * K[n]) for n in range(len(K) - 1)
    ]
""",
    "kernel_coefficients": """
from scipy import special

def kernel_coefficients(count, kb, thickness):
    sine = np.sin(np.linspace(0, np.pi, 4096, endpoint=False))
    g = -2j * float(kb) * np.exp(-1j * kb * sine) * np.sinc(kb * sine / np.pi)
    K = np.fft.fft(g)[:count] / 8192
    K[0] += np.log(8 / thickness) / np.pi
    n = np.arange(1, count)
    tube = special.iv(0, n * thickness) * special.kv(0, n * thickness)
    K[1:] += (tube + np.log(n) - special.psi(n + 0.5)) / np.pi
    return K.tolist()
""",
    "gap_admittance": """
import mpmath

def gap_admittance(impedances, gap_fraction):
    impedances[1:] /= 2
    return mpmath.mpc(np.sum(np.sinc(np.arange(impedances.size) * gap_fraction) ** 2 / impedances))
""",
}


@pytest.mark.parametrize("name", UNUSUAL)
def test_an_unusual_answer_passes_in_its_own_notebook(name, capsys):
    PIECES[name].mark(UNUSUAL[name])
    assert capsys.readouterr().out.startswith("Right:")


def test_the_capstone_joins_unusual_answers(solver_file, capsys):
    run_capstone({name: exercise.solution for name, exercise in PIECES.items()} | UNUSUAL)
    printed = capsys.readouterr().out
    assert_the_figures_are_right(printed)
    assert printed.endswith("All 10 pieces are yours. You have built the solver.\n")


@pytest.mark.parametrize("written", [list(PIECES), ["sweep_admittance"]])
def test_the_readers_file_is_a_whole_solver(written, solver_file):
    """It runs the capstone's own example, in a process that cannot import loopcore."""
    run_capstone({name: PIECES[name].solution for name in written})
    (example,) = re.findall(r"```python\n([^`]*from my_solver [^`]*)```", prose(CAPSTONE))
    program = f"import sys; sys.modules['loopcore'] = None\n{example}"
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    loop = lc.Loop(1, 0.002, 0.25)
    ground = lc.Ground(9 * lc.C_0 * lc.EPSILON_0, 15)
    expected = lc.admittance(loop, ground, lc.C_0 / (2 * np.pi), 2 * np.pi / 72)
    assert complex(printed.strip("[]\n")) == pytest.approx(expected, rel=1e-4)


def test_the_verdict_tells_right_pieces_from_wrong_and_unwritten_ones(solver_file, capsys):
    wrong = PIECES["reflected_table"].solution.replace("np.pi * ETA_0", "ETA_0")
    run_capstone({"reflection": PIECES["reflection"].solution, "reflected_table": wrong})
    printed = capsys.readouterr().out
    assert_the_figures_are_right(printed)
    assert "\ncosine: the worked solution (yours is not written)\nreflection: yours\n" in printed
    assert "\nreflected_table: the worked solution (yours does not pass its check)\n" in printed
    assert printed.endswith("1 of the 10 pieces are yours.\n")


def test_the_figures_are_drawn_with_the_readers_own_piece(solver_file):
    counted = PIECES["cosine"].solution.replace("    return", "    calls.append(1)\n    return")
    names = run_capstone({"cosine": f"calls = []\n{counted}"})
    assert paper.reflection.__globals__["cosine"] is paper.cosine is not names["cosine"]
    calls = names["cosine"].__wrapped__.__globals__["calls"]
    assert len(calls) > 2 * names["heights"].size  # far more than the checks make
