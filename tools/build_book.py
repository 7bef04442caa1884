"""Build the course, the manual and the API reference as one static site. Warnings are errors.

Usage: python tools/build_book.py [FOLDER]    (build/book unless given)

No notebook is run: the book shows their stored outputs.
"""

import importlib
import inspect
import pkgutil
import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

import loopcore

ROOT = Path(__file__).parent.parent
SITE = ROOT / "build" / "book"
PARTS = {
    "Part I. The paper": range(12),
    "Part II. Beyond the paper": range(12, 18),
    "Part III. Tools": range(18, 100),
}
# The manual's order. Pages that are not named here come between the two lists.
FIRST = [
    *["paper", "library", "equations", "cables", "fields", "pulses", "shapes"],
    *["explorer", "files", "measuring"],
]
LAST = ["method", "validation", "performance", "glossary", "bibliography"]
MAINTAINERS_FIRST = ["development", "modal", "moments", "fields", "transients", "fit"]
# The pages, and whatever they may link to.
FOLDERS = ["notebooks", "docs", "data", "figures", "benchmarks", "tests", "tools", "loopcore"]
FILES = [
    *["README.md", "CHANGELOG.md"],
    *["Makefile", "pyproject.toml", "constraints.txt", "environment.yml"],
]
ORIGINALS = "originals"  # the folder of the notebooks that readers download, untranslated


def translate(notebook):
    """Say in myst-nb's terms what a notebook's metadata says in JupyterLab's."""
    for cell in notebook.cells:
        tags = cell.metadata.setdefault("tags", [])
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            tags.append("hide-input")
        if cell.cell_type == "code" and re.search(r"widgets\.\w+\(", cell.source):
            tags.append("widget")
        if "alt" in cell.metadata:
            cell.metadata["mystnb"] = {"image": {"alt": cell.metadata.alt}}


def offer_download(notebook, name):
    """Put a link to the notebook's own file, as `gather` has kept it, under its title."""
    link = f"{{download}}`Download this notebook </{ORIGINALS}/{name}>`"
    # From file://, a browser may show the file instead, whatever the link asks of it.
    offer = f"{link} to run it in [JupyterLab](../README.md). If it opens as text, save that page."
    opening = next(cell for cell in notebook.cells if cell.cell_type == "markdown")
    title, _, rest = opening.source.partition("\n")
    opening.source = f"{title}\n\n{{.download-offer}}\n{offer}\n\n{rest}"


def reference(module):
    """A page with the docstring of each public name of a module, and the value of each constant."""
    name = module.__name__
    lines = [name, "=" * len(name), f".. automodule:: {name}", ""]
    for member in sorted(module.__all__, key=str.isupper):  # constants last
        item = getattr(module, member)
        if inspect.isclass(item) and module is not loopcore and member in loopcore.__all__:
            # A class has one entry, so that a type that names it has one place to lead.
            lines += [f"`{member}` is :class:`loopcore.{member}`.", ""]
        elif inspect.isclass(item):
            members = ["   :members:", "   :inherited-members: tuple, BaseException"]
            lines += [f".. autoclass:: {member}", *members, ""]
        elif inspect.isfunction(item):
            lines += [f".. autofunction:: {member}", ""]
        elif hasattr(item, "items"):
            rows = [f"      {key!r}: {value!r}" for key, value in item.items()]
            lines += [f".. data:: {member}", "", "   ::", "", *rows, ""]
        elif not inspect.ismodule(item):
            lines += [f".. data:: {member}", "", f"   ``{item!r}``", ""]
    return "\n".join(lines)


def is_appendix(path):
    """Whether a notebook has a title like "4b. Appendix: the contour"."""
    opening = nbformat.read(path, as_version=4).cells[0].source
    return bool(re.match(r"# \w+\. Appendix: ", opening))


def pages_in(source, folder, first, last=()):
    """A folder's pages: those named in `first`, then any others, then those named in `last`."""
    found = {path.stem for path in (source / folder).glob("*.md")}
    order = [*first, *sorted(found - {*first, *last}), *last]
    return [f"{folder}/{name}" for name in order if name in found]


def contents(source):
    """{caption: pages}, in the order of reading."""
    # A name starts with two digits. "_" sorts before the letters, so 04b_x follows 04_y.
    course = sorted(path.stem for path in source.glob("notebooks/*.ipynb"))
    appendices = [name for name in course if is_appendix(source / "notebooks" / f"{name}.ipynb")]
    chapters = [name for name in course if name not in appendices]
    parts = {
        caption: [f"notebooks/{name}" for name in chapters if int(name[:2]) in numbers]
        for caption, numbers in PARTS.items()
    }
    parts["Appendices"] = [f"notebooks/{name}" for name in appendices]
    manual = pages_in(source, "docs", FIRST, LAST)
    parts["Manual"] = ["Installing and running <README>", *manual, "data/README", "CHANGELOG"]
    parts["API reference"] = sorted(f"api/{path.stem}" for path in source.glob("api/*.rst"))
    parts["For maintainers"] = pages_in(source, "docs/maintainers", MAINTAINERS_FIRST)
    return parts


def gather(source):
    """Lay the book's sources out as the repository is, so that their links hold."""
    litter = shutil.ignore_patterns(".*", "__pycache__", "saved", "my_solver.py")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=litter)
    for name in FILES:
        shutil.copy(ROOT / name, source)
    (source / ORIGINALS).mkdir()
    for path in source.glob("notebooks/*.ipynb"):
        shutil.copy(path, source / ORIGINALS)
        notebook = nbformat.read(path, as_version=4)
        translate(notebook)
        offer_download(notebook, path.name)
        nbformat.write(notebook, path)
    (source / "api").mkdir()
    modules = [m.name for m in pkgutil.iter_modules(loopcore.__path__, "loopcore.")]
    for name in ["loopcore", *(name for name in modules if "._" not in name)]:
        page = reference(importlib.import_module(name))
        (source / "api" / f"{name}.rst").write_text(page, "utf-8")
    index = (ROOT / "book" / "index.md").read_text("utf-8")
    for caption, pages in contents(source).items():
        index += "\n".join(
            ["\n```{toctree}", f":caption: {caption}", ":maxdepth: 1", *pages, "```"]
        )
    (source / "index.md").write_text(index, "utf-8")


def build(site):
    """Returns Sphinx's exit status."""
    with tempfile.TemporaryDirectory() as scratch:
        source, pages = Path(scratch, "source"), Path(scratch, "html")
        gather(source)
        options = ["--fail-on-warning", "--quiet", "--conf-dir", ROOT / "book"]
        options += ["--doctree-dir", Path(scratch, "doctrees")]
        status = build_main([str(word) for word in [*options, source, pages]])
        shutil.copytree(pages, site, dirs_exist_ok=True)
    return status


if __name__ == "__main__":
    site = Path(sys.argv[1]) if sys.argv[1:] else SITE
    if site == SITE:  # pages that have gone would linger; another folder is not ours to empty
        shutil.rmtree(site, ignore_errors=True)
    if build(site):
        sys.exit("The book has the faults listed above.")
    site = site.resolve()
    print(f"Open {(site / 'index.html').as_uri()}")
    print("For excerpts in the search results, run this instead, and open http://127.0.0.1:8000")
    print(f'    "{sys.executable}" -m http.server --bind 127.0.0.1 --directory "{site}"')
