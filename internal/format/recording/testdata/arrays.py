"""Saves arrays with SciPy and NumPy, and lists in cases.json what each must read as."""
import glob
import json
import os

import numpy as np
import scipy.io

cases = []
random = np.random.default_rng(1)


def expect(path, signal, **hints):
    """signal is samples by antennas, as stored. Integers of up to 32 bits are scaled to ±1."""
    values = signal
    if signal.dtype.kind in "iu" and signal.itemsize < 8:
        full = 2.0 ** (8 * signal.itemsize - 1)
        values = (signal - (full if signal.dtype.kind == "u" else 0.0)) / full
    is_complex = values.dtype.kind == "c"
    floats = np.ascontiguousarray(values, np.complex64 if is_complex else np.float32)
    cases.append(dict(path=path, hints=hints, complex=is_complex, channels=signal.shape[1],
                      values=floats.view(np.float32).ravel().tolist()))


def noise(dtype, antennas):
    shape = (100, antennas)
    if np.dtype(dtype).kind in "iu":
        limits = np.iinfo(dtype)
        return random.integers(limits.min, limits.max, shape, dtype=dtype)
    values = 1000 * (random.normal(size=shape) + 1j * random.normal(size=shape))
    return (values if np.dtype(dtype).kind == "c" else values.real).astype(dtype)


for dtype in "c8 c16 f4 f8 i1 u1 i2 u2 i4 u4 i8 u8".split():
    for antennas in 1, 3:
        signal = noise(dtype, antennas)
        for side, array in ("column", signal), ("row", signal.T):
            stem = f"{dtype}-{antennas}-{side}"
            for packed in False, True:
                others = dict(note="text", gain=3.0, setup=dict(taps=[1.0, 2.0]), flags=signal == 0)
                scipy.io.savemat(f"{stem}-{packed}.mat", dict(others, x=array, z=1j),
                                 do_compression=packed)
                expect(f"{stem}-{packed}.mat", signal)
            for order, ends in ("C", "<"), ("F", "<"), ("C", ">"):
                name = f"{stem}-{order}{ord(ends)}.npy"
                np.save(name, array.astype(ends + dtype, order=order))
                expect(name, signal)

signal = noise("c8", 1)
for version in 1, 2, 3:
    with open(f"version{version}.npy", "wb") as file:
        np.lib.format.write_array(file, signal.ravel(), version=(version, 0))
    expect(f"version{version}.npy", signal)
np.save("pairs.npy", signal.view([("re", "<f4"), ("im", "<f4")]).ravel())
expect("pairs.npy", signal)
np.save("by-turns.npy", signal.view("f4").ravel())
expect("by-turns.npy", signal, Pairs="iq")
scipy.io.savemat("columns.mat", dict(iq=signal.view("f4")))
expect("columns.mat", signal, Pairs="iq")
scipy.io.savemat("several.mat", dict(first=-signal, second=signal))
expect("several.mat", signal, Member="second")
np.save("wide.npy", noise("c8", 3).T)
expect("wide.npy", np.load("wide.npy"), Channels=100)

# SciPy keeps files that MATLAB 6.1 to 8 wrote, in both byte orders, with doubles stored as bytes.
samples = os.path.join(os.path.dirname(scipy.io.matlab.__file__), "tests", "data")
for kind in "double", "complex", "matrix", "multi":
    for path in glob.glob(f"{samples}/test{kind}_[6-8]*.mat"):
        for name, array in scipy.io.loadmat(path).items():
            if not name.startswith("__"):
                expect(path, array.T.astype(np.result_type(array, "f8")), Member=name)
assert sum(case["path"].startswith(samples) for case in cases) >= 12

with open("cases.json", "w") as file:
    json.dump(cases, file)

np.savez("zipped.npz", signal)
np.save("cube.npy", np.zeros((4, 5, 6)))
np.save("objects.npy", np.array([{}, {}]))
np.save("records.npy", np.zeros(9, [("a", "f4"), ("b", "i2")]))
scipy.io.savemat("four.mat", dict(x=signal), format="4")
scipy.io.savemat("struct.mat", dict(s=dict(x=signal), fs=1e6))
scipy.io.savemat("hidden.mat", dict(s=dict(x=signal), taps=np.ones(4), Fc=433e6))
scipy.io.savemat("timed.mat", dict(t=np.arange(200.0), x=signal))
scipy.io.savemat("rated.mat", dict(x=signal, Fs=48000))
os.symlink(f"{samples}/testhdf5_7.4_GLNX86.mat", "hdf5.mat")
np.savetxt("printed.csv", signal)
