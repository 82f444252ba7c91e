"""Running a flow, with arrays in and out."""

import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from ._inputs import save_inputs
from ._program import Error, call
from ._settings import blocks_among, set_flags, several
from .block import Block
from .formats import Array, Format


@dataclass(frozen=True, kw_only=True)
class Run:
    """What a run found."""

    flow: str
    seed: int
    #: The seconds that the signal spans, and that the run took.
    signal_s: float
    wall_s: float
    #: What each block published, by the block's name and then the key, as --json has it.
    results: dict[str, dict[str, Any]] = field(repr=False)
    #: Each tapped port's items. They come first, and then the stream's axes.
    taps: dict[str, Array] = field(repr=False)
    #: Each tapped port's format, which names those axes and gives the rate.
    formats: dict[str, Format] = field(repr=False)


def run(
    flow: str | os.PathLike[str], *, set: Mapping[str, Any] | None = None,
    taps: Iterable[str] = (), inputs: Mapping[str, npt.ArrayLike] | None = None,
    formats: Mapping[str, Format] | None = None, blocks: Iterable[type[Block]] = (),
    seed: int | None = None, flags: Iterable[str] = (),
) -> Run:
    """Runs a stock flow or a flow file, with $FLOWRUN or else the flowrun on the path.

    set gives vars and parameters, as --set does, and taps names the outputs to return.
    inputs gives an array to a key that takes a recording, and formats may say what it holds.
    A flow calls a class of blocks local.NAME; one that is a value of set need not be listed.
    flags are any others of the command line.

    It raises Error with flowrun's message. An exception in one of the blocks is its cause.
    """
    settings = dict(set or {})
    ports = list(dict.fromkeys(several(taps)))
    with tempfile.TemporaryDirectory(prefix="flowrun-") as name:
        folder = Path(name)
        settings |= save_inputs(inputs or {}, formats or {}, folder)
        files = [folder / f"tap{number}.npy" for number in range(len(ports))]
        arguments = ["run", os.fspath(flow), "--json", *set_flags(settings)]
        arguments += [f"--tap={port}={file}" for port, file in zip(ports, files)]
        arguments += [] if seed is None else [f"--seed={seed}"]
        classes = [*several(blocks), *blocks_among(settings.values())]
        printed = call([*arguments, *several(flags)], classes, folder)
        arrays = {port: np.load(file) for port, file in zip(ports, files)}
    try:
        result = json.loads(printed)
    except ValueError:
        raise Error("the flow writes to standard output; tap that stream instead") from None
    return Run(
        flow=result["flow"],
        seed=result["seed"],
        signal_s=result["signal_s"],
        wall_s=result["wall_s"],
        results={name: r for name, r in result["results"].items() if not name.startswith("tap-")},
        taps=arrays,
        formats={port: _format(tap["format"]) for port, tap in zip(ports, result.get("taps", []))},
    )


def _format(stream: dict[str, Any]) -> Format:
    shape = {axis["name"]: axis["size"] for axis in stream["axes"]}
    rate = Fraction(stream["rate"])
    return Format(stream["kind"], stream["element"], shape, rate, stream.get("attributes", {}))
