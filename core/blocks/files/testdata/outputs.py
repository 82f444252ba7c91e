"""Opens what file.sink wrote, and compares it with the bare items in NAME.raw."""
import json
import subprocess
import warnings

import numpy as np
import scipy.io
import scipy.io.wavfile

RECORD = [("cell", "<i4"), ("gain", "<c8", (2,)), ("when", "<i8")]
STREAMS = {
    "iq": ("samples", "<c8", (2,)), "grid": ("cdma_response", "<c8", (3, 2)),
    "audio": ("samples", "<f4", ()), "wide": ("power", "<f8", (2,)),
    "bits": ("bits", "u1", (3,)), "cells": (None, RECORD, (2,)),
}


def same(got, want):
    assert got.dtype == want.dtype and got.shape == want.shape, (name, got.dtype, got.shape)
    assert np.array_equal(got, want), name


def plain(value):
    """An item as JSON has it."""
    if isinstance(value, np.ndarray):
        return [plain(member) for member in value]
    if value.dtype.names:
        return {field: plain(value[field]) for field in value.dtype.names}
    return [value.real, value.imag] if value.dtype.kind == "c" else value


def flat(value):
    if isinstance(value, (list, dict)):
        return [x for member in (value.values() if isinstance(value, dict) else value)
                for x in flat(member)]
    return [value]


def printed_as(texts, values):
    assert len(texts) == len(values), name
    assert all(type(value)(text) == value for text, value in zip(texts, values)), name


for name, (variable, dtype, shape) in STREAMS.items():
    items = np.fromfile(f"{name}.raw", dtype).reshape(-1, *shape)
    assert len(items) == 501
    same(np.load(f"{name}.npy"), items)

    matlab = scipy.io.loadmat(f"{name}.mat")
    assert matlab["sample_rate"] == 48000
    if variable:
        same(matlab[variable], items if shape else items[:, None])
    for field in items.dtype.names or ():
        same(matlab[field], items[field])

    rows = np.loadtxt(f"{name}.csv", str, delimiter=",", skiprows=1, ndmin=2)
    lines = [json.loads(line) for line in open(f"{name}.jsonl")]
    assert len(rows) == len(lines) == len(items)
    for index, item in enumerate(items):
        printed_as(rows[index], flat(plain(item)))
        printed_as(flat(lines[index]["value"]), flat(plain(item)))
        assert lines[index]["index"] == index

assert open("iq.csv").readline() == "samples_0_re,samples_0_im,samples_1_re,samples_1_im\n"
assert open("cells.csv").readline().startswith("cell_0,gain_0_0_re,gain_0_0_im,gain_0_1_re,")
assert np.shape(json.loads(open("grid.jsonl").readline())["value"]) == (3, 2, 2)
assert list(json.loads(open("cells.jsonl").readline())["value"][1]) == ["cell", "gain", "when"]
assert scipy.io.loadmat("iq.mat")["frequency_hz"] == 868.3e6

warnings.simplefilter("ignore", scipy.io.wavfile.WavFileWarning)  # of auxi
for name, stream, dtype in [("iq", "iq", "f4"), ("iq16", "iq", "i2"), ("iq32", "iq", "i4"),
                            ("audio", "audio", "f4"), ("audio8", "audio", "u1")]:
    values = np.fromfile(f"{stream}.raw", "<f4").reshape(501, -1)
    full = 1 if dtype == "f4" else 2.0 ** (8 * np.dtype(dtype).itemsize - 1)
    if dtype != "f4":
        values = np.minimum(np.round(values.astype("f8") * full), full - 1) / full
    rate, got = scipy.io.wavfile.read(f"{name}.wav")
    assert rate == 48000
    same(got.reshape(501, -1), (values * full + 128 * (dtype == "u1")).astype(dtype))

    sox = subprocess.run(["sox", f"{name}.wav", "-t", "f64", "-"], check=True, capture_output=True)
    assert not sox.stderr, sox.stderr
    assert np.abs(np.frombuffer(sox.stdout) - values.ravel()).max() <= 2.0 ** -31, name

name = "iq"
for ending, dtype, zero in ("cs16", "<i2", 0), ("cs8", "i1", 0), ("cu8", "u1", 128):
    full = 2.0 ** (8 * np.dtype(dtype).itemsize - 1)
    levels = np.minimum(np.round(np.fromfile("iq.raw", "<f4") * full), full - 1)
    same(np.fromfile(f"iq.{ending}", dtype), (levels + zero).astype(dtype))
