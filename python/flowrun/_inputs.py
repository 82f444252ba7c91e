"""Arrays as a flow's input: each becomes a SigMF recording for the length of the run."""

import filecmp
import json
import math
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from ._program import Error
from .formats import Array, Format, exact

_DATATYPES = {"cf32": "cf32_le", "f32": "rf32_le", "f64": "rf64_le", "i32": "ri32_le", "u8": "ru8"}
_DATA = ".sigmf-data"
_MOST_ANTENNAS = 64  # beyond which a wide array is likelier to lie on its side


def save_inputs(
    inputs: Mapping[str, npt.ArrayLike], formats: Mapping[str, Format], folder: Path,
) -> dict[str, Path]:
    """Writes the arrays, and returns the settings that name their files."""
    if stray := formats.keys() - inputs.keys():
        raise ValueError(f"formats has {min(stray)!r}, which inputs has not")
    settings = {}
    for number, (key, values) in enumerate(inputs.items(), 1):
        array = np.asarray(values)
        f = _complete(key, array, formats.get(key, Format()))
        settings[key] = folder / f"input{number}.sigmf-meta"
        settings[key].write_text(json.dumps(_metadata(key, f)))
        array.astype(f.dtype, copy=False).tofile(settings[key].with_suffix(_DATA))
    return settings


def keep_inputs(
    inputs: Mapping[str, npt.ArrayLike], formats: Mapping[str, Format], folder: Path,
    replacing: bool,
) -> dict[str, Path]:
    """Saves the arrays beside a sweep's trials. It replaces other arrays there only if asked."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".inputs-", dir=folder) as staging:
        staged = save_inputs(inputs, formats, Path(staging))
        files = {
            file: key for key, meta in staged.items() for file in (meta, meta.with_suffix(_DATA))
        }
        for file, key in files.items():
            kept = folder / file.name
            if not replacing and kept.exists() and not filecmp.cmp(file, kept, shallow=False):
                raise Error(f"{folder} holds a sweep of another array as {key!r}; "
                            "give rerun_changed=True, or another out")
        for file in files:
            file.replace(folder / file.name)
    return {key: folder / meta.name for key, meta in staged.items()}


def _complete(key: str, array: Array, f: Format) -> Format:
    """Fills in what a format leaves out: samples, of cf32 or f32, by antenna."""
    if array.ndim == 0 or array.dtype.kind not in "biufcV":
        raise TypeError(f"the input {key!r} is no array of numbers; for a file, use set")
    if not f.element and array.dtype.names:
        raise ValueError(f"the input {key!r} has records; give its Format in formats")
    element = f.element or ("cf32" if array.dtype.kind == "c" else "f32")
    f = replace(f, kind=f.kind or "samples", element=element)
    if array.dtype.kind == "c" and f.dtype.kind != "c":
        raise ValueError(f"the input {key!r} is complex, and its format's element is {element}")
    if not f.shape and array.ndim == 2:
        if array.shape[1] > max(array.shape[0], _MOST_ANTENNAS):
            raise ValueError(f"the input {key!r} has the shape {array.shape}; "
                             "items come first, so give array.T")
        f = replace(f, shape={"antennas": array.shape[1]})
    if array.shape[1:] != tuple(f.shape.values()):
        raise ValueError(f"the input {key!r} has the shape {array.shape}, and its format has the "
                         f"axes {f.shape}; in formats, name each axis but the first")
    return f


def _metadata(key: str, f: Format) -> dict[str, Any]:
    width = math.prod(f.shape.values())
    fields: dict[str, Any] = {
        "core:version": "1.2.0",
        "core:datatype": _DATATYPES.get(f.element, "ru8"),
        "core:num_channels": width if f.element in _DATATYPES else width * f.dtype.itemsize,
    }
    is_plain = f.kind == "samples" and f.element in ("cf32", "f32") and not f.attrs
    if f.rate:
        fields["flowrun:stream"] = {
            "kind": f.kind, "element": f.element, "rate": str(exact(f.rate)),
            "axes": [{"name": name, "size": size} for name, size in f.shape.items()],
            "attributes": f.attrs,
        }
        fields["core:sample_rate"] = float(f.rate)
        fields["core:extensions"] = [{"name": "flowrun", "version": "1.0.0", "optional": False}]
    elif not is_plain or f.shape.keys() - {"antennas"}:
        raise ValueError(f"the format of the input {key!r} has no rate; give one")
    return {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
