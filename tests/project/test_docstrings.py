"""What users call has a numpydoc docstring: each parameter, the result, and an example.

The examples themselves are run as doctests.
"""

import builtins
import doctest
import importlib
import inspect
import pkgutil
import re
import symtable
import typing

import IPython.display
import pytest

import loopcore as lc
from loopcore import export, measured, network, sweeps, tuning, widgets


def reference_items():
    """{name: function or class}, for all that the reference describes in full."""
    items = {"widgets.explorer": widgets.explorer}
    for owner in lc, tuning, sweeps, export, network, measured:
        for name in owner.__all__:
            items[f"{owner.__name__}.{name}"] = getattr(owner, name)
    for name in SOLUTION_MEMBERS:
        items[f"Solution.{name}"] = getattr(lc.Solution, name)
    return {
        name: item
        for name, item in items.items()
        if inspect.isfunction(item) or inspect.isclass(item)
    }


SOLUTION_MEMBERS = [name for name in dir(lc.Solution) if not name.startswith("_")]
ITEMS = reference_items()
PROPERTIES = [name for name in SOLUTION_MEMBERS if f"Solution.{name}" not in ITEMS]
MADE_BY_THE_LIBRARY = [lc.Solution, lc.PowerBudget, lc.AccuracyWarning, lc.ThinWireWarning]
MADE_BY_THE_LIBRARY += [measured.Fit, measured.FitWarning]


def own_docstring(item):
    """Not `inspect.getdoc`, which would take a base class's for want of one."""
    return inspect.cleandoc(item.__doc__ or "")


def sections(item):
    """{heading: text} of a docstring."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", own_docstring(item), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def documented_parameters(item):
    """The names that have a type and a description, or that point to another's with "As for"."""
    text = sections(item).get("Parameters", "")
    entries = re.findall(r"^(\S.*?)(?: : \S.*\n +\S|\n +As for `)", text, re.M)
    return [name.lstrip("*") for entry in entries for name in entry.split(", ")]


@pytest.mark.parametrize("name", [name for name in ITEMS if ITEMS[name] not in MADE_BY_THE_LIBRARY])
def test_each_parameter_is_documented(name):
    taken = [key for key in inspect.signature(ITEMS[name]).parameters if key != "self"]
    assert sorted(documented_parameters(ITEMS[name])) == sorted(taken)


@pytest.mark.parametrize("name", [name for name in ITEMS if inspect.isfunction(ITEMS[name])])
def test_a_result_is_documented(name):
    has_result = inspect.signature(ITEMS[name]).return_annotation not in (None, "None")
    assert ("Returns" in sections(ITEMS[name])) == has_result


@pytest.mark.parametrize("name", ITEMS)
def test_there_is_an_example(name):
    text = sections(ITEMS[name]).get("Examples", "")
    examples = doctest.DocTestParser().get_examples(text)
    assert examples
    assert not [example.source for example in examples if example.options.get(doctest.SKIP)]


@pytest.mark.parametrize("name", ITEMS)
def test_an_example_imports_all_that_it_uses(name):
    """A doctest sees its module's names, but a reader who pastes the example does not."""
    examples = doctest.DocTestParser().get_examples(own_docstring(ITEMS[name]))
    source = "".join(example.source for example in examples)
    assert undefined_names(source) == set()


def undefined_names(source):
    module = symtable.symtable(source, "<example>", "exec")
    defined = {s.get_name() for s in module.get_symbols() if s.is_assigned() or s.is_imported()}
    scopes = [module, *module.get_children()]
    used = {s.get_name() for scope in scopes for s in scope.get_symbols() if s.is_global()}
    return used - defined - set(dir(builtins))


def test_a_missing_import_is_noticed():
    assert undefined_names("import a\nb = a.f(np.pi)\nprint(lambda x: g(x, b))") == {"np", "g"}


@pytest.mark.parametrize("name", PROPERTIES)
def test_a_property_of_a_solution_is_described_and_used_in_an_example(name):
    member = getattr(lc.Solution, name)
    assert own_docstring(member)
    examples = [sections(item).get("Examples", "") for item in [member, *ITEMS.values()]]
    assert re.search(rf"(?<!lc)\.{name}\b", "".join(examples))


def test_an_entry_counts_only_with_a_type_and_a_description():
    def sample():
        """A summary that names a : b.

        Parameters
        ----------
        x, y : float
            Both count.
        bare : float
        untyped
            This has no type.
        same
            As for `other`.
        **more : str
            A description that names c : d.

        Returns
        -------
        z : float
            This is no parameter.
        """

    assert documented_parameters(sample) == ["x", "y", "same", "more"]


def everything_public():
    """{name: function or class}, for every public module, with the classes' public methods."""
    names = [m.name for m in pkgutil.iter_modules(lc.__path__) if not m.name.startswith("_")]
    items = {}
    for module in [lc, *(importlib.import_module(f"loopcore.{name}") for name in names)]:
        items |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    for name, item in list(items.items()):
        if inspect.isclass(item):
            methods = inspect.getmembers(item, inspect.isroutine)
            items |= {f"{name}.{key}": method for key, method in methods if key[0] != "_"}
            items[name] = item.__init__
    return {name: item for name, item in items.items() if inspect.isfunction(inspect.unwrap(item))}


PUBLIC = everything_public()


STEPS = ["spectrum", "fresnel", "reflected", "kernel", "sources", "series", "special", "feed"]


@pytest.mark.parametrize("name", [name for name in PUBLIC if name.split(".")[1] in STEPS])
def test_each_parameter_of_a_step_function_is_documented(name):
    item = pkgutil.resolve_name(name)
    assert documented_parameters(item) == list(inspect.signature(item).parameters)


@pytest.mark.parametrize("name", PUBLIC)
def test_help_shows_short_types_that_still_resolve(name):
    """An alias that is expanded in a signature runs to hundreds of characters."""
    for parameter in inspect.signature(PUBLIC[name]).parameters.values():
        assert len(str(parameter)) < 100
    hints = typing.get_type_hints(PUBLIC[name], localns={"IPython": IPython})  # imported lazily
    assert hints.keys() == PUBLIC[name].__annotations__.keys()
