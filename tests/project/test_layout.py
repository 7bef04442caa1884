"""The source keeps to the map in docs/maintainers/development.md."""

import ast
import subprocess
import sys

import pytest
from support.paths import ROOT

PACKAGE = ROOT / "loopcore"
LAYERS = [
    {"paper"},
    {"_model", "_numerics", "exact"},
    {"spectrum", "fresnel", "reflected", "kernel", "sources", "series", "special"},
    {"_engine"},
    {"feed", "sweeps", "tuning", "network", "export", "measured", "__init__"},
    {"course", "plots", "figures", "widgets", "__main__"},
]
FILES = {path.relative_to(PACKAGE): ast.parse(path.read_bytes()) for path in PACKAGE.rglob("*.py")}
every_file = pytest.mark.parametrize("path", sorted(FILES), ids=str)


def top(path):
    return path.parts[0].removesuffix(".py")


def layer(path):
    return next(number for number, names in enumerate(LAYERS) if top(path) in names)


def imports(path):
    """Each name that a file takes from the package, and the file that it comes from."""
    for node in ast.walk(FILES[path]):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for alias in node.names:
                places = [module / alias.name, module]
                files = [f for p in places for f in (p.parent / f"{p.name}.py", p / "__init__.py")]
                yield alias.name, next(file for file in files if file in FILES)


@every_file
def test_a_file_imports_only_from_its_own_layer_and_earlier_ones(path):
    assert not [source for _, source in imports(path) if layer(source) > layer(path)]


@pytest.mark.parametrize("path", sorted(p for p in FILES if top(p) in LAYERS[-1]), ids=str)
def test_display_code_takes_its_physics_from_the_public_modules(path):
    assert not [source for _, source in imports(path) if top(source) in ("_engine", "_numerics")]


def test_no_files_import_each_other_in_a_ring():
    graph = {path: {source for _, source in imports(path)} for path in FILES}
    while leaves := {path for path, sources in graph.items() if not sources & graph.keys()}:
        graph = {path: sources for path, sources in graph.items() if path not in leaves}
    assert not graph


@every_file
def test_underscore_names_stay_in_their_file(path):
    def private(name):
        return name.startswith("_") and not name.endswith("__")

    assert not [
        name for name, _ in imports(path) if private(name) and not (PACKAGE / name).is_dir()
    ]
    nodes = list(ast.walk(FILES[path]))
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    attributes = [node for node in nodes if isinstance(node, ast.Attribute) and private(node.attr)]
    own |= {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
    reached = {
        node.attr for node in attributes if ast.unparse(node.value) not in ("self", "super()")
    }
    assert reached <= own | {"_make", "_replace", "_asdict", "_fields", "_getframe"}  # Python's own


def test_the_mpmath_reference_shares_no_numerics():
    sources = {top(s) for path in FILES if top(path) == "exact" for _, s in imports(path)}
    assert sources <= {"_model", "exact"}


def test_the_source_map_names_every_file_at_the_top_and_every_folder():
    page = (ROOT / "docs" / "maintainers" / "development.md").read_text("utf-8")
    assert not [name for name in map(top, FILES) if f"`{name}" not in page and name != "__init__"]


def test_import_loads_no_display_or_arbitrary_precision_package():
    code = "import sys, loopcore; print(*{'matplotlib', 'ipywidgets', 'mpmath'} & set(sys.modules))"
    assert not subprocess.check_output([sys.executable, "-c", code], text=True).strip()
