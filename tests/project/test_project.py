"""The notebooks, the manual and the promised names agree with the code and with each other."""

import importlib
import inspect
import json
import pkgutil
import re
from dataclasses import is_dataclass

import pytest
from support.paths import ROOT

import loopcore as lc

NOTEBOOKS = {
    path: json.loads(path.read_text("utf-8")) for path in sorted(ROOT.glob("notebooks/*.ipynb"))
}
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "data" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MAINTAINERS_PAGES = sorted(ROOT.glob("docs/maintainers/*.md"))


def prose(path):
    if path not in NOTEBOOKS:
        return path.read_text("utf-8")
    cells = NOTEBOOKS[path]["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def numbers(text):
    """The equation numbers in a text such as "3, 57–59"."""
    spans = re.findall(r"(\d+)(?:–(\d+))?", text)
    return [n for first, last in spans for n in range(int(first), int(last or first) + 1)]


def test_every_equation_is_mapped_to_its_notebook_and_a_live_name():
    seen, pattern = [], r"^\| \(([\d–]+)\) \|.*\]\((.*)\) \|(.*)\|$"
    for span, link, names in re.findall(pattern, prose(ROOT / "docs" / "equations.md"), re.M):
        tags = re.findall(r"\\tag\{(.*?)\}", prose((ROOT / "docs" / link).resolve()))
        assert set(numbers(span)) <= set(numbers(" ".join(tags))), f"({span}) is not in {link}"
        for name in re.findall("`(.*?)`", names):
            assert callable(pkgutil.resolve_name(f"loopcore.{name}")) or name.isupper()
        seen += numbers(span)
    assert seen == list(range(1, 97))


@pytest.mark.parametrize(
    "path", [*PAGES, *MAINTAINERS_PAGES, *NOTEBOOKS], ids=lambda path: path.name
)
def test_links_lead_somewhere(path):
    text = re.sub(r"\$\$.*?\$\$|\$.*?\$|```.*?```", "", prose(path), flags=re.S)
    links = re.findall(r"\]\(([^)#]+)[^)]*\)", text)
    assert links
    assert not [link for link in links if not (path.parent / link).exists()]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "print(" in prose(page)], ids=lambda page: page.name
)
def test_examples_run_and_print_what_they_say(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(re.findall(r"```python\n(.*?)```", prose(page), re.S))
    exec(code, {})
    promised = re.findall(r"^print\(.*  # (.*)$", code, re.M)
    assert promised and capsys.readouterr().out.splitlines() == promised


def public_surface():
    """Each public name, with the parameters that a caller may use."""
    names = [m.name for m in pkgutil.iter_modules(lc.__path__) if not m.name.startswith("_")]
    for module in [lc, *(importlib.import_module(f"loopcore.{name}") for name in names)]:
        items = {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
        if module is lc:
            shapes = lc.Loop, lc.PolygonLoop, lc.TiltedLoop
            for kind in lc.Solution, lc.PowerBudget, lc.Ground, *shapes:
                members = {k: getattr(kind, k) for k in dir(kind) if not k.startswith("_")}
                members = {k: v for k, v in members.items() if callable(v) or hasattr(v, "__get__")}
                items |= {f"loopcore.{kind.__name__}.{k}": v for k, v in members.items()}
        for name, item in items.items():
            if (
                inspect.isroutine(item)
                and callable(item)
                or inspect.isclass(item)
                and is_dataclass(item)
            ):
                bare = [
                    p.replace(annotation=p.empty)
                    for p in inspect.signature(item).parameters.values()
                ]
                name += str(inspect.Signature(bare)).replace(repr(lc.FREE_SPACE), "FREE_SPACE")
            yield name


def test_the_public_surface_is_the_one_promised():
    lines = (ROOT / "tests" / "public_surface.txt").read_text("utf-8").splitlines()
    assert [line for line in lines if not line.startswith("#")] == sorted(public_surface())


def test_the_manual_names_everything_public():
    manual = "".join(prose(page) for page in PAGES)
    names = {line.split("(")[0].split(".")[-1] for line in public_surface()}
    assert not [name for name in names if not re.search(rf"[`.]{name}\b", manual)]
