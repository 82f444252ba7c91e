"""Python's values as the text of flags."""

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._hosted import name_of
from ._program import LOCAL, is_block
from .block import Block

_LONGEST_LIST = 10_000  # a command line holds little more, and a signal belongs in inputs


def blocks_among(values: Iterable[Any]) -> list[type[Block]]:
    return [value for value in values if is_block(value)]


def is_signal(value: Any) -> bool:
    is_array = isinstance(value, (np.ndarray, list, tuple, range))
    return is_array and (np.size(value) > _LONGEST_LIST or np.iscomplexobj(value))


def text_of(key: str, value: Any) -> str:
    """Words a value as --set reads it."""
    if is_signal(value):
        raise TypeError(f"{key} is set to a signal; give it as inputs={{{key!r}: array}}")
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if is_block(value):
        return f"{LOCAL}.{name_of(value)}"
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, (bool, int, float)):
        return json.dumps(value)
    if isinstance(value, (list, tuple, range)):
        return "[" + ",".join(_member_text(key, member) for member in value) + "]"
    raise TypeError(f"{key} cannot be set to {value!r}; give a number, text, a path, "
                    "a list or a block's class")


def _member_text(key: str, member: Any) -> str:
    text = text_of(key, member)
    return json.dumps(text, ensure_ascii=False) if isinstance(member, (str, os.PathLike)) else text


def set_flags(settings: Mapping[str, Any]) -> list[str]:
    return [f"--set={key}={text_of(key, value)}" for key, value in settings.items()]


def several(values: Iterable[Any]) -> list[Any]:
    """Takes one name or class where a list of them is due."""
    return [values] if isinstance(values, (str, type)) else list(values)
