"""The codes are those of the standards."""

import unittest

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from flowrun import cdma


class Codes(unittest.TestCase):
    def test_scrambling_follows_the_recurrences_of_ts_25_213(self) -> None:
        x = [1] + [0] * 17
        y = [1] * 18
        for i in range(2**18 - 1 - 18):
            x.append(x[i + 7] ^ x[i])
            y.append(y[i + 10] ^ y[i + 7] ^ y[i + 5] ^ y[i])
        for cell, secondary in (0, 0), (1, 0), (511, 0), (200, 9):
            z = 1 - 2 * (np.roll(x, -(16 * cell + secondary)) ^ y)
            want = (z[:38400] + 1j * z[131072:][:38400]) / np.sqrt(2)
            assert_allclose(cdma.scrambling(cell, secondary_code=secondary), want, rtol=1e-6)

    def test_short_pn_follows_the_recurrences_of_c_s0002(self) -> None:
        code = cdma.scrambling(0, standard="cdma2000")
        self.assertEqual(len(code), 32768)
        parts = (code.real, (15, 10, 8, 7, 6, 2)), (code.imag, (15, 12, 11, 10, 9, 5, 4, 3))
        for part, delays in parts:
            bits = (part < 0).astype(int)
            self.assertEqual([*bits[-15:], bits[0]], [0] * 15 + [1])
            period = bits[:-1]
            assert_array_equal(sum(np.roll(period, delay) for delay in delays) % 2, period)
        assert_array_equal(cdma.scrambling(3, standard="cdma2000"), np.roll(code, 192))

    def test_ovsf_codes_form_the_tree_of_ts_25_213(self) -> None:
        assert_array_equal(cdma.channelisation(4),
                           [[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])
        for k, parent in enumerate(cdma.channelisation(128)):
            assert_array_equal(cdma.channelisation(256)[2 * k], [*parent, *parent])
            assert_array_equal(cdma.channelisation(256)[2 * k + 1], [*parent, *-parent])

    def test_walsh_codes_are_hadamard_rows_in_natural_order(self) -> None:
        want = [[(-1) ** (k & n).bit_count() for n in range(64)] for k in range(64)]
        assert_array_equal(cdma.channelisation(64, standard="cdma2000"), want)

    def test_despreading_undoes_spreading(self) -> None:
        symbols = np.random.default_rng(1).normal(size=(5, 16))
        chips = (symbols @ cdma.channelisation(16)).ravel() * cdma.scrambling(9)[:80]
        assert_allclose(cdma.despread(chips, cdma.scrambling(9), 16), symbols, atol=1e-5)

    def test_bad_arguments_name_the_fix(self) -> None:
        code = cdma.scrambling(0)
        for fix, call in {
            "give 0 to 511": lambda: cdma.scrambling(512),
            "no secondary code 1":
                lambda: cdma.scrambling(0, secondary_code=1, standard="cdma2000"),
            'give "wcdma" or': lambda: cdma.scrambling(0, standard="umts"),
            "a power of two": lambda: cdma.channelisation(12),
            "a multiple of 16": lambda: cdma.despread(code[:20], code, 16),
            "only 8 of the": lambda: cdma.despread(code[:16], code[:8], 16),
            "read-only": lambda: code.fill(0),
        }.items():
            self.assertRaisesRegex(ValueError, fix, call)
