"""Scenes on their way to and from the compiled reader, which alone knows what is valid."""

import dataclasses
import json
import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from elastrata import _core
from elastrata.errors import InputError
from elastrata.items import Bond, Material, Scan, SizeDistribution
from elastrata.options import warn_of_input

Item = TypeVar("Item")
_NAME = "<scene>"


def table_of(item: Any) -> dict[str, Any]:
    """The keys that were given, as the scene file spells them."""
    return {
        key.name.rstrip("_"): value
        for key in dataclasses.fields(item)
        if (value := getattr(item, key.name)) is not None
    }


def item_of(kind: type[Item], table: Mapping[str, Any]) -> Item:
    keys = {"lambda_" if key == "lambda" else key: value for key, value in table.items()}
    for key, inner in (("material", Material), ("bond", Bond), ("scale", SizeDistribution), ("scan", Scan)):
        if isinstance(keys.get(key), dict):
            keys[key] = item_of(inner, keys[key])
    return kind(**keys)


def _spell(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if dataclasses.is_dataclass(value):
        value = table_of(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_spell(key)} = {_spell(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, Sequence):
        return "[" + ", ".join(map(_spell, value)) + "]"
    if hasattr(value, "__array__"):
        return _spell(np.asarray(value))
    raise InputError(f"a scene cannot hold {value!r}; its numbers are real")


def parse(keys: Mapping[str, Any], shapes: Mapping[str, Any], **lists: Mapping[str, Any]) -> _core.Scene:
    """Each of `lists` maps the places of its items in the user's code to the items.

    An item gets one line of TOML, so that the line in a refusal can be turned back into its place.
    """
    lines = [("", f"{_spell(key)} = {_spell(value)}") for key, value in keys.items() if value is not None]
    lines += [
        (f"shapes[{name!r}]", f"shape.{_spell(name)} = {_spell(item)}") for name, item in shapes.items()
    ]
    for key, items in lists.items():
        lines += [
            ("", f"{key} = ["),
            *((place, _spell(item) + ",") for place, item in items.items()),
            ("", "]"),
        ]
    return _read(_core.parse_scene, lines)


def add_particle_table(core: _core.Scene, table: Mapping[str, Any], place: str) -> None:
    _read(core.add_particle_tables, [(place, f"particles = {_spell(table)}")])


def _read(reader: Callable[[str, str, Callable[[str], None]], Item], lines: list[tuple[str, str]]) -> Item:
    def place_of(match: re.Match[str]) -> str:
        place = lines[int(match[1]) - 1][0] if match[1] else ""
        return place and f"{place}: "

    def with_place(message: str) -> str:
        return re.sub(rf"^{_NAME}(?::(\d+))?: ", place_of, message)

    try:
        return reader(
            "\n".join(line for _, line in lines), _NAME, lambda text: warn_of_input(with_place(text))
        )
    except InputError as error:
        raise InputError(with_place(str(error))) from None


def numbered(name: str, items: Sequence[Any]) -> dict[str, Any]:
    if dataclasses.is_dataclass(items):
        raise InputError(f"{name} must be a list, even of one item")
    return {f"{name}[{index}]": item for index, item in enumerate(items)}
