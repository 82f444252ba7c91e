"""flowrun.cdma gives what core/sdk/cdma does. python_test.go saves that in $GO_GIVES."""

import json
import os
import unittest
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from flowrun import Format, cdma
from flowrun.formats import Array

FOLDER = Path(os.environ["GO_GIVES"])
STANDARDS = ("wcdma", "cdma2000")


def go(name: str) -> Array:
    return np.fromfile(FOLDER / name, np.complex64)


def slot_of(standard: str) -> cdma.Slot:
    number = STANDARDS.index(standard)
    cells = [(number, 7, 0, 1), (number, 300, 36_000, 1)]
    grants = [[(11, 2, (1, 0)), (5, 0, (1, 0)), (2, 4, (1, 0))]]
    return cdma.Slot(
        index=14, chip_count=2560,
        samples=np.empty(0), channels=np.empty(0), responses=np.empty(0),
        cells=np.array(cells, Format(element=cdma.CELL).dtype),
        grants=np.array(grants, Format(element=cdma.GRANT).dtype),
        plan=cdma.Plan(streams=1, codes=3, sf=16, standard=standard), window=cdma.Window(0, 2, 1),
    )


class AgainstGo(unittest.TestCase):
    def test_records(self) -> None:
        self.assertEqual(json.loads((FOLDER / "elements.json").read_text()),
                         {"cell": cdma.CELL, "grant": cdma.GRANT, "level": cdma.LEVEL})

    def test_secondary_code(self) -> None:
        assert_array_equal(cdma.scrambling(511, secondary_code=15), go("secondary")[:38400])

    def test_a_neighbours_code(self) -> None:
        for standard in STANDARDS:
            assert_array_equal(slot_of(standard).scrambling(1), go(f"{standard}.neighbour"))

    def test_symbols(self) -> None:
        for standard in STANDARDS:
            symbols = slot_of(standard).despread(go("chips")[:, np.newaxis])
            assert_allclose(16 * symbols.ravel(), go(f"{standard}.symbols"), atol=1e-4)

    def test_pilot_noise(self) -> None:
        for standard in STANDARDS:
            noise = slot_of(standard).pilot_noise(go("chips"))
            self.assertEqual(len(noise), 6)
            energy = np.sum(abs(go(f"{standard}.noise")) ** 2) / 256
            assert_allclose(np.sum(abs(noise) ** 2), energy, rtol=1e-4)
