"""Print what the Python SDK promises, an entry a line, for python.txt."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import flowrun
import flowrun.cdma
import flowrun.testing

# A port of packets inherits these, which show the records that carry them.
UNPROMISED = re.compile(r"flowrun\.Packet(In|Out)\.(consume|history|peek|produce|window)\b")


def parameters(name: str, function: Any) -> Iterator[str]:
    """Give a line for each, so that a new optional parameter changes no old line."""
    yield name
    for position, p in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if p.kind is p.KEYWORD_ONLY else position
        yield f"{name} {place} {p.name}" + ("" if p.default is p.empty else f" = {p.default!r}")


def entries(name: str, value: Any) -> Iterator[str]:
    if not callable(value):
        yield name
        return
    if not inspect.isclass(value):
        yield from parameters(name, value)
        return
    yield name
    for base in value.__mro__:
        if not base.__module__.startswith("flowrun."):
            continue
        attributes = re.findall(r"self\.(\w+)", inspect.getsource(base))
        for key in [*vars(base), *inspect.get_annotations(base), *attributes]:
            member = vars(base).get(key)
            if inspect.isfunction(member) and (key == "__init__" or not key.startswith("_")):
                if getattr(value, key) is member:
                    yield from parameters(f"{name}.{key}", member)
            elif not key.startswith("_"):
                yield f"{name}.{key}"


for module in flowrun, flowrun.cdma:
    for public in module.__all__:
        for entry in entries(f"{module.__name__}.{public}", getattr(module, public)):
            if not UNPROMISED.match(entry):
                print(entry)
print(*entries("flowrun.testing.run", flowrun.testing.run), sep="\n")
