"""Run a block on arrays, in a unit test. `flowrun plugin test` makes the thorough checks."""

import json
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import numpy.typing as npt

from ._hosted import Hosted, _write_format, declared, public
from .block import Block, Param
from .formats import Array, Format
from .ports import In


def run(
    block: type[Block], inputs: Mapping[str, npt.ArrayLike], *,
    formats: Mapping[str, Format] | None = None, room: int = 100_000, **params: Any,
) -> dict[str, Array]:
    """Gives a block all of its inputs at once, and returns up to `room` items of each output.

    An input has its port's kind and element, and a million items a second, unless `formats`
    says otherwise. The other keywords are the block's parameters.
    """
    values = {public(name): p.default for name, p in declared(block, Param).items()}
    if unknown := params.keys() - values.keys():
        raise TypeError(f"{block.__name__} has no parameter {min(unknown)!r}")
    setups = []
    for attribute, port in declared(block, In).items():
        f = (formats or {}).get(public(attribute), Format())
        f = replace(
            f, kind=f.kind or port.kind or "samples", element=f.element or port.element or "cf32",
            rate=f.rate or Fraction(10**6),
        )
        connected = not port.optional or public(attribute) in inputs
        setups.append({"connected": connected, "format": _write_format(f)})
    hosted = Hosted()
    hosted.create(block, {
        "name": block.__name__, "seed": 1, "log_level": "info", "inputs": setups,
        "params_json": json.dumps(values | params), "outputs": [{"connected": True}] * 64,
    })
    windows = []
    for source in hosted.inputs:
        data = b""
        if source.connected:
            f = source.format
            past = np.zeros((source.history, *f.shape.values()), f.dtype)
            data = past.tobytes() + np.asarray(inputs[source.name], f.dtype).tobytes()
        windows.append({"index": 0, "ended": True, "tags": [], "data": data})
    sizes = [np.zeros(list(p.format.shape.values()), p.format.dtype).nbytes for p in hosted.outputs]
    hosted.block.waits = False  # so that one step goes on to the end
    reply = hosted.step({
        "inputs": windows, "outputs": [{"index": 0, "length": room * size} for size in sizes],
    })
    hosted.close()
    return {p.name: p.format.view(m["data"]) for p, m in zip(hosted.outputs, reply["outputs"])}
