"""The `loopcore` command, from the checkout and from a real installation."""

import io
import os
import re
import subprocess
import sys

import matplotlib.image
import nbformat
import numpy as np
import pytest
from support.compare import close
from support.paths import ROOT

from loopcore.__main__ import _main


def test_figures_are_written_and_match_the_stored_numbers(tmp_path):
    assert _main(["figures", str(tmp_path / "new")]) == 0
    for index in range(1, 6):
        assert matplotlib.image.imread(tmp_path / "new" / f"figure_{index}.png").std() > 0.05
        assert (tmp_path / "new" / f"figure_{index}.pdf").read_bytes().startswith(b"%PDF")
    for name in ("figure_4.csv", "figure_5.csv"):
        new, old = (
            np.loadtxt(d / name, delimiter=",", skiprows=1)
            for d in (tmp_path / "new", ROOT / "data")
        )
        close(new, old, 1e-6, 1e-7)
    peaks = np.loadtxt(tmp_path / "new" / "figure_4.csv", delimiter=",", skiprows=1).max(axis=0)
    close(peaks[[2, 4, 6]], [7.22, 8.69, 125], 0.005)


def test_notebooks_are_laid_out_but_never_over_an_edit(tmp_path, capsys):
    assert _main(["notebooks", str(tmp_path)]) == _main(["notebooks", str(tmp_path)]) == 0
    edited, removed = (
        tmp_path / "notebooks" / "07_the_feed.ipynb",
        tmp_path / "data" / "hard_cases.csv",
    )
    edited.write_text("mine")
    removed.unlink()
    assert _main(["notebooks", str(tmp_path)]) == 1
    assert str(edited) in capsys.readouterr().err
    assert edited.read_text() == "mine" and not removed.exists()


def test_a_copy_for_a_class_has_every_exercise_and_no_solution(tmp_path):
    assert _main(["notebooks", str(tmp_path), "--no-solutions"]) == 0
    for original in ROOT.glob("notebooks/*.ipynb"):
        copy = nbformat.read(tmp_path / "notebooks" / original.name, as_version=4)
        nbformat.validate(copy)
        cells = nbformat.read(original, as_version=4).cells
        assert copy.cells == [c for c in cells if "solution" not in c.metadata.get("tags", [])]
        text = nbformat.writes(copy)
        assert not re.findall(r"<summary>Solution|show_solution\(|# Solution", text), original.name


@pytest.mark.parametrize("command", ["figures", "notebooks"])
def test_a_file_in_the_way_gets_a_message(tmp_path, capsys, command):
    (tmp_path / "file").write_text("mine")
    assert _main([command, str(tmp_path / "file")]) == 1
    assert "directory = " in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["notebooks", "kurs_Łódź"], 0),
        (["figures", "kurs_Łódź"], 0),
        (["notebooks", "plik_Łódź"], 1),
        (["Łódź"], 2),
    ],
)
def test_letters_that_the_terminal_lacks_are_escaped(tmp_path, monkeypatch, arguments, status):
    terminal = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stderr" if status else "stdout", terminal)
    monkeypatch.setattr("loopcore.figures.write", lambda directory, _: [directory])
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plik_Łódź").write_text("mine")
    with pytest.raises(SystemExit, match=str(status)):
        sys.exit(_main(arguments))
    assert r"\u0141ód\u017a" in terminal.buffer.getvalue().decode("cp1252")


@pytest.mark.install
def test_a_wheel_and_a_git_url_both_work_outside_the_checkout(tmp_path):
    def run(*command, cwd=tmp_path):
        subprocess.run(command, cwd=cwd, check=True, env=os.environ | {"PYTHONPATH": ""})

    run(sys.executable, "-m", "venv", "env")
    tools = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip = [tools / "python", "-m", "pip", "--quiet"]
    run(*pip, "wheel", "--no-deps", ROOT)
    for name, source in [("wheel", next(tmp_path.glob("*.whl"))), ("git", f"git+{ROOT.as_uri()}")]:
        run(*pip, "install", "--constraint", ROOT / "constraints.txt", source)
        assert list(tmp_path.glob("env/**/site-packages/loopcore/py.typed"))
        run(tools / "loopcore", "figures", f"{name}/figures")
        run(tools / "loopcore", "notebooks", f"{name}/course")
        assert len(list((tmp_path / name / "figures").glob("figure_?.png"))) == 5
        course = tmp_path / name / "course" / "notebooks"
        assert {p.name for p in course.iterdir()} == {
            p.name for p in ROOT.glob("notebooks/*.ipynb")
        }
        # Between them these need the data, mpmath and the widgets.
        run(tools / "jupyter", "execute", "18_explorer.ipynb", "19_validation.ipynb", cwd=course)
        run(*pip, "uninstall", "--yes", "loopcore")
