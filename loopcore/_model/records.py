"""What loops, grounds and sources have in common: frozen fields, any of which may be an array.

Each is a frozen dataclass with an `__init__` of its own, which checks the arguments and then calls
`store`. So an argument's type says what users may give, and a field's type what the record holds.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

from .checks import common_shape
from .types import Array, Numbers

Entry = TypeVar("Entry")
SomeRecord = TypeVar("SomeRecord", bound="Record")

# The metadata of a field that holds a table, such as a polygon's corners. Its last two axes are the
# table's own, and only those before them, if any, take part in broadcasting.
TABLE = {"table": True}


class Record:
    """The base of a frozen dataclass that compares by value, arrays included."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and contents(self) == contents(other)

    def __hash__(self) -> int:
        return hash(contents(self))


def contents(item: object) -> object:
    """Everything in a record, as nested tuples that can be compared and hashed."""
    if is_dataclass(item):
        return type(item), *(contents(getattr(item, field.name)) for field in fields(item))
    if isinstance(item, tuple | list):
        return tuple(map(contents, item))
    if isinstance(item, np.ndarray):
        return item.shape, *item.ravel().tolist()
    return item


def table_labels(tables: Array) -> Array:
    """A number for each table of a stack, in the shape of the stack."""
    shape = tables.shape[:-2]
    return np.arange(math.prod(shape)).reshape(shape)


def _broadcast_fields(item: Any) -> dict[str, object]:
    """The fields of a record that take part in broadcasting, with labels for a stack of tables."""
    found = {}
    for field in fields(item):
        value = getattr(item, field.name)
        if field.metadata != TABLE:
            found[field.name] = value
        elif value.ndim > 2:
            found[field.name] = table_labels(value)
    return found


def numeric_fields(item: object, prefix: str = "") -> dict[str, Numbers]:
    """The numbers that broadcast in a record or a list, and in those that it holds, by name."""
    own_name = prefix.rstrip(".")
    if isinstance(item, Record):
        parts = {prefix + name: part for name, part in _broadcast_fields(item).items()}
    elif isinstance(item, tuple | list):
        parts = {f"{own_name}[{index}]": part for index, part in enumerate(item)}
    elif isinstance(item, float | complex | np.ndarray):
        return {own_name: item}
    else:
        return {}
    found: dict[str, Numbers] = {}
    for name, part in parts.items():
        found |= numeric_fields(part, f"{name}.")
    return found


def replace_unchecked(item: SomeRecord, **values: object) -> SomeRecord:
    """A copy of a record with other values, which are not checked."""
    other = object.__new__(type(item))
    vars(other).update(vars(item), **values)
    return other


def map_arrays(item: Any, change: Callable[[Array], Numbers]) -> Any:
    """A copy of a record or a list, with `change` applied to every array that broadcasts."""
    if isinstance(item, Record):
        parts = _broadcast_fields(item).items()
        changed = {name: map_arrays(part, change) for name, part in parts}
        for field in fields(item):  # type: ignore[arg-type]  # every record is a dataclass
            if field.metadata == TABLE and field.name in changed:
                tables = getattr(item, field.name)
                labels = changed[field.name]
                changed[field.name] = tables.reshape(-1, *tables.shape[-2:])[labels]
        return replace_unchecked(item, **changed)
    if isinstance(item, tuple | list):
        return tuple(map_arrays(part, change) for part in item)
    return change(item) if isinstance(item, np.ndarray) else item


def store(item: Record, **checked: object) -> None:
    """Put checked values into a frozen record, and check that they broadcast."""
    vars(item).update(checked)
    common_shape(numeric_fields(item))


class Catalogue(Mapping[str, Entry]):
    """A read-only, case-insensitive table, whose KeyError lists the valid names."""

    def __init__(self, title: str, entries: Mapping[str, Entry], **aliases: str) -> None:
        self._title = title
        self._entries = dict(entries)
        self._aliases = aliases

    def __getitem__(self, key: str) -> Entry:
        words = str(key).lower().replace("_", " ").split()
        name = " ".join(words)
        name = self._aliases.get(name, name)
        if name not in self._entries:
            raise KeyError(f"{self._title} has no {key!r}: choose from {', '.join(self)}")
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)
