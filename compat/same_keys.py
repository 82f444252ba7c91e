"""Fail if the second output of `flowrun --json` lacks a key or a figure that the first has."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def losses(old: Any, new: Any, place: str) -> Iterator[str]:
    """Lists are left alone, since their lengths follow the signal."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key in new:
                yield from losses(value, new[key], f"{place}.{key}")
            else:
                yield f"{place}.{key} has gone"
    elif old is not None and kind(old) != kind(new):
        yield f"{place} was {old!r:.40}, and is {new!r:.40}"


def kind(value: Any) -> type:
    return float if type(value) is int else type(value)


if __name__ == "__main__":
    released, today = (json.loads(Path(name).read_text()) for name in sys.argv[1:])
    sys.exit("\n".join(losses(released, today, released["flow"])) or None)
