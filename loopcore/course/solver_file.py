"""The file in which a reader's solver builds up, one checked function at a time.

The file is ordinary Python, which the reader may edit. It is only ever appended to, and the last
definition of a name is the one in force.
"""

from __future__ import annotations

import ast
import inspect
import symtable
import sys
import textwrap
from collections.abc import Collection, Mapping
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from .. import paper

HEADER = '''"""My solver for a loop antenna over the earth.

The course appends each function when it passes its check. If a name is defined more than once, the
last definition is the one in force, and the earlier ones may be deleted.
"""

from __future__ import annotations
'''
WORKED = "# The worked solution from paper.py, until you write your own."
NUMPY_AND_SCIPY = ("numpy", "scipy")


class SolverFileError(Exception):
    """The file cannot be read, or a function cannot be saved. The message is for the reader."""


class SolverFile:
    """The file as it is now: its text, the last definition of each name, and their values."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.names: dict[str, Any] = {"__name__": path.stem, "__file__": str(path)}
        try:
            self.text = path.read_text("utf-8-sig") if path.exists() else ""
            self.definitions = _last_definitions(self.text)
            exec(compile(self.text, path, "exec", dont_inherit=True), self.names)
        except SyntaxError as error:
            problem = f"has a syntax error on line {error.lineno}: {error.msg}"
            raise SolverFileError(f"{path.name} {problem}.") from error
        except (Exception, SystemExit) as error:
            problem = f"stopped with {type(error).__name__}: {error}"
            raise SolverFileError(f"Loading {path.name} {problem}.") from error

    def own(self, name: str) -> Any:
        """The reader's function of this name, or None if the file has only the worked solution."""
        if name not in self.definitions or not callable(self.names.get(name)):
            return None
        return None if self._is_worked(name) else self.names[name]

    def save(self, name: str, function: Any, pieces: Collection[str]) -> bool:
        """Append a function and all that it reads, as far as they differ from the file's.

        `pieces` names the solver's functions, each of which is saved only by its own check.
        The result says whether anything was written.
        """
        needed: dict[str, str] = {}
        self._collect(name, function, needed, set(pieces) - {name}, set())
        new = {key: source for key, source in needed.items() if self._differs(key, source)}
        if not new:
            return False
        for key in new.keys() & self.definitions.keys() - {name}:
            self._refuse_to_change(key, needed)

        statements = sorted(new.values(), key=lambda text: not text.startswith(("import", "from")))
        text = "" if self.text.strip() else HEADER
        for previous, source in zip(["\n", *statements], statements, strict=False):
            text += "\n\n" if "\n" in previous + source else ""
            text += source + "\n"
        try:
            with self.path.open("a", encoding="utf-8") as file:
                file.write(text)
        except OSError as error:
            raise SolverFileError(f"The file cannot be written: {error}.") from error
        return True

    def _is_worked(self, name: str) -> bool:
        """Whether the last definition is a worked solution that was copied in, and not edited."""
        source = self.definitions[name]
        if not source.startswith(WORKED) or not hasattr(paper, name):
            return False
        return _same_code(source, inspect.getsource(getattr(paper, name)))

    def _differs(self, name: str, source: str) -> bool:
        if name not in self.definitions or self._is_worked(name):
            return True
        return not _same_code(self.definitions[name], source)

    def _refuse_to_change(self, name: str, needed: Collection[str]) -> None:
        """A new meaning for a helper or a constant must not alter a function saved earlier."""
        for other, source in self.definitions.items():
            if other not in needed and name in _names_read(source):
                raise SolverFileError(
                    f"The file has a different `{name}`, which `{other}` uses. "
                    f"Give the `{name}` in this notebook another name."
                )

    def _collect(
        self, name: str, value: Any, found: dict[str, str], pieces: set[str], seen: set[str]
    ) -> None:
        """Add to `found` the statements that define `name`, each after those that it needs."""
        seen.add(name)
        function = inspect.unwrap(value) if callable(value) else value
        is_worked = _is_from_paper(function)
        is_from_file = getattr(function, "__module__", None) == self.path.stem
        if name in self.definitions and (name in pieces or is_worked or is_from_file):
            return
        if not is_worked and not _is_from_notebook(function):
            found[name] = _import(name, value) or f"{name} = {_literal(name, value)}"
            if "numpy.array(" in found[name]:
                found["numpy"] = "import numpy"
            return

        if function.__name__ not in (name, "<lambda>"):
            source = f"{name} = {function.__name__}"
            scope: Mapping[str, Any] = {function.__name__: value}
        else:
            source = _source(name, function)
            scope = function.__globals__
        for other in sorted(_names_read(source) & scope.keys()):
            if other not in seen and not (is_worked and other in self.definitions):
                self._collect(other, scope[other], found, pieces, seen)
        found[name] = f"{WORKED}\n{source}" if is_worked else source


def _last_definitions(text: str) -> dict[str, str]:
    """The last top-level statement that binds each name, with the `WORKED` comment if it has it."""
    lines = text.split("\n")
    definitions = {}
    for node in ast.parse(text).body:
        if isinstance(node, ast.ImportFrom) and node.module == "__future__":
            continue
        source = ast.unparse(node)
        if node.lineno > 1 and lines[node.lineno - 2] == WORKED:
            source = f"{WORKED}\n{source}"
        for symbol in symtable.symtable(source, "<solver>", "exec").get_symbols():
            if symbol.is_assigned() or symbol.is_imported():
                definitions[symbol.get_name()] = source
    return definitions


def _same_code(first: str, second: str) -> bool:
    """Whether two statements differ only in their layout and comments."""
    return ast.dump(ast.parse(first)) == ast.dump(ast.parse(second))


def _names_read(source: str) -> set[str]:
    """The global names that a statement reads, other than in annotations."""
    names = set()
    scopes = [symtable.symtable(f"from __future__ import annotations\n{source}", "<cell>", "exec")]
    while scopes:
        scope = scopes.pop()
        scopes += scope.get_children()
        symbols = scope.get_symbols()
        names |= {item.get_name() for item in symbols if item.is_global() and item.is_referenced()}
    return names


def _is_from_paper(function: Any) -> bool:
    return isinstance(function, FunctionType) and function.__module__ == paper.__name__


def _is_from_notebook(function: Any) -> bool:
    """Whether this is a function that no module can supply, so that its source must be copied."""
    if not isinstance(function, FunctionType):
        return False
    return function.__module__ == "__main__" or function.__module__ not in sys.modules


def _source(name: str, function: FunctionType) -> str:
    try:
        source = textwrap.dedent(inspect.getsource(function)).rstrip()
        if name in _last_definitions(source) and not function.__closure__:
            return source
    except (OSError, SyntaxError):
        pass
    raise SolverFileError(f"The source of `{name}` is not available. Define it with a plain `def`.")


def _import(name: str, value: Any) -> str:
    """The statement that imports a module, a function or a class; nothing for any other value."""
    if isinstance(value, ModuleType):
        return f"import {name}" if value.__name__ == name else f"import {value.__name__} as {name}"
    if not callable(value):
        return ""
    home = getattr(value, "__module__", None) or ""
    packages = (*NUMPY_AND_SCIPY, home.split(".")[0].lstrip("_"))
    public = [key for key in sys.modules if key.split(".")[0] in packages and "._" not in key]
    for original in (name, getattr(value, "__name__", name)):
        # A package's other modules may import the name too, so the defining one is tried first.
        for module in sorted(public, key=lambda key: (not home.startswith(key), len(key))):
            if getattr(sys.modules[module], "__dict__", {}).get(original) is value:
                alias = "" if original == name else f" as {name}"
                return f"from {module} import {original}{alias}"
    return ""


def _literal(name: str, value: Any) -> str:
    """An expression for a constant: a number, a string, an array, or a container of these."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        return f"numpy.array({_literal(name, value.tolist())}, {value.dtype.name!r})"
    if isinstance(value, np.generic):
        return _literal(name, value.item())
    if isinstance(value, float | complex) and not np.isfinite(value):
        return f"{type(value).__name__}({str(value)!r})"
    if value is None or isinstance(value, int | float | complex | str):
        return repr(value)
    if isinstance(value, list):
        return f"[{', '.join(_literal(name, item) for item in value)}]"
    if isinstance(value, tuple):
        return f"tuple({_literal(name, list(value))})"
    if isinstance(value, dict):
        return f"dict({_literal(name, list(value.items()))})"
    raise SolverFileError(
        f"It reads `{name}`, whose type ({type(value).__name__}) cannot be written to a file. "
        "Create that object inside your function."
    )
