"""Stores what a run has found as plain data, so that loading it can run no code.

The file is a NumPy archive, whose members carry checksums. One member is a JSON document, and the
others are the arrays that it refers to. It can hold numbers, text, the usual containers, and
seisproc's own dataclasses, named tuples and enumerations.
"""

import json
import sys
import zipfile
from collections import Counter, defaultdict
from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any, BinaryIO

import numpy as np

from seisproc.arrays import Array

_PLAIN = type(None), bool, int, float, str
_SEQUENCES: dict[str, type] = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}


def store(value: Any, file: BinaryIO) -> None:
    encoder = _Encoder()
    document = json.dumps(encoder.encode(value)).encode()
    np.savez(file, np.frombuffer(document, np.uint8), *encoder.arrays)


def load(file: BinaryIO) -> Any:
    """Raises some Exception if the file is damaged in any way."""
    with zipfile.ZipFile(file) as archive:
        if damaged := archive.testzip():
            raise ValueError(f"{damaged} is damaged")
        count = len(archive.namelist())
    file.seek(0)
    with np.load(file, allow_pickle=False) as archive:
        document, *arrays = (archive[f"arr_{index}"] for index in range(count))
    return _Decoder(arrays).decode(json.loads(document.tobytes()))


class _Encoder:
    """Anything but a plain value becomes a list, whose first item says what it is."""

    def __init__(self) -> None:
        self.arrays: list[Array] = []
        self._objects: dict[int, int] = {}  # so that an object held in two places stays one

    def encode(self, value: Any) -> Any:
        kind = type(value)
        if kind in _PLAIN:
            return value
        if isinstance(value, np.generic):
            return ["scalar", value.dtype.str, value.item()]
        if kind is np.ndarray and not value.dtype.hasobject:
            self.arrays.append(value)
            return ["array", len(self.arrays) - 1]
        if kind in _SEQUENCES.values():
            return [kind.__name__, self._each(value)]
        if kind is range:
            return ["range", value.start, value.stop, value.step]
        if kind in (dict, Counter):
            return [kind.__name__, self._each(value), self._each(value.values())]
        if kind is defaultdict:
            factory = _name_of(value.default_factory)
            return ["defaultdict", self._each(value), self._each(value.values()), factory]
        if isinstance(value, Enum):
            return ["enum", _name_of(kind), value.name]
        if isinstance(value, tuple):
            return ["namedtuple", _name_of(kind), self._each(value)]
        if is_dataclass(value):
            if id(value) in self._objects:
                return ["again", self._objects[id(value)]]
            self._objects[id(value)] = len(self._objects)
            values = [getattr(value, each.name) for each in fields(value)]
            return ["dataclass", _name_of(kind), self._each(values)]
        raise TypeError(f"A {kind.__name__} cannot be stored.")

    def _each(self, values: Any) -> list[Any]:
        return [value if type(value) in _PLAIN else self.encode(value) for value in values]


class _Decoder:
    def __init__(self, arrays: list[Array]) -> None:
        self._arrays = arrays
        self._objects: list[Any] = []

    def decode(self, item: Any) -> Any:
        match item:
            case ["scalar", kind, value]:
                return np.dtype(kind).type(value)
            case ["array", index]:
                return self._arrays[index]
            case ["range", *ends]:
                return range(*ends)
            case ["dict", keys, values]:
                return self._mapping(keys, values)
            case ["Counter", keys, values]:
                return Counter(self._mapping(keys, values))
            case ["defaultdict", keys, values, factory]:
                return defaultdict(_class_named(factory), self._mapping(keys, values))
            case ["enum", name, member]:
                return _class_named(name).__members__[member]
            case ["namedtuple", name, values]:
                return _class_named(name)._make(self._each(values))
            case ["again", index]:
                return self._objects[index]
            case ["dataclass", name, values]:
                return self._dataclass(_class_named(name), values)
            case [kind, values]:
                return _SEQUENCES[kind](self._each(values))
        return item

    def _each(self, items: list[Any]) -> list[Any]:
        return [self.decode(item) for item in items]

    def _mapping(self, keys: list[Any], values: list[Any]) -> dict[Any, Any]:
        return dict(zip(self._each(keys), self._each(values), strict=True))

    def _dataclass(self, kind: Any, values: list[Any]) -> Any:
        """Its fields are set one by one, so that none of its methods is called."""
        made = object.__new__(kind)
        self._objects.append(made)
        for each, value in zip(fields(kind), values, strict=True):
            object.__setattr__(made, each.name, self.decode(value))
        return made


def _name_of(kind: Any) -> str:
    return f"{kind.__module__}:{kind.__name__}"


def _class_named(name: str) -> Any:
    """Only a record type of seisproc's, from a module that this run has imported anyway."""
    module, _, attribute = name.partition(":")
    kind = getattr(sys.modules[module], attribute)
    own = isinstance(kind, type) and kind.__module__.startswith("seisproc.")
    if not (own and (is_dataclass(kind) or issubclass(kind, Enum | tuple))):
        raise TypeError(f"{name} is not one of seisproc's records.")
    return kind
