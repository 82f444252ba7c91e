"""A Receiver and a Selector do the bookkeeping of their streams."""

import unittest
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from flowrun import Format, cdma, testing
from flowrun.formats import Array

SLOTS = 17  # which is more than a frame
CELL_ID = 77
PRECODERS = np.array([[np.sqrt(0.5), 0.5 + 0.5j], [np.sqrt(0.5), -0.5 - 0.5j]])
WINDOW = {"delays": 8, "antennas": 2}
FIRST_DELAY = -4
PATH_DELAYS = (-4, 3)  # in samples, by antenna: the window's two ends


def formats(**attrs: float) -> dict[str, Format]:
    slot_rate = Fraction(1500)
    return {
        "samples": Format(shape={"antennas": 2}, rate=Fraction(7_680_000)),
        "cells": Format(shape={"cells": 1}, rate=slot_rate),
        "response": Format(shape={"cells": 1, "transmitters": 2} | WINDOW, rate=slot_rate,
                           attrs={"first_delay": FIRST_DELAY}),
        "schedule": Format(shape={"streams": 2, "codes": 2}, rate=slot_rate / 3,
                           attrs=attrs or {"sf": 16}),
        "covariance": Format(shape={"columns": 12, "delays": 6, "antennas": 2}, rate=slot_rate,
                             attrs={"first_delay": 0}),
        "level": Format(rate=slot_rate),
    }


def downlink(offset_slots: int = 0) -> tuple[dict[str, Array], Array]:
    """Returns a receiver's inputs, and the symbols sent. Each antenna hears one transmitter.

    The codes change with every subframe, and the first slot's first chips are silent, since a
    stream holds nothing before its start.
    """
    random = np.random.default_rng(1)
    schedule = np.zeros((SLOTS // 3 + 1, 2, 2), Format(element=cdma.GRANT).dtype)
    schedule["bits"] = 2
    schedule["weights"] = PRECODERS[:, np.newaxis]
    for subframe in schedule:
        subframe["code"] = 1 + random.permutation(15)[:2]
    symbols = np.exp(2j * np.pi * random.random((SLOTS * 160, 2, 2)))
    symbols[0] = 0
    subframes = (np.arange(len(symbols)) // 160 + (3 - offset_slots) % 3) // 3
    codes = cdma.channelisation(16)[schedule["code"][subframes]]
    sent = np.einsum("psk,pskn,st->pnt", symbols, codes, PRECODERS).reshape(-1, 2)
    sent *= np.resize(cdma.scrambling(CELL_ID), len(sent))[:, np.newaxis]

    samples = np.zeros((2 * len(sent) + 8, 2), complex)
    response = np.zeros((SLOTS, 1, 2, 8, 2))
    for antenna, delay in enumerate(PATH_DELAYS):
        samples[:2 * len(sent):2, antenna] = sent[:, antenna]
        samples[:, antenna] = np.roll(samples[:, antenna], delay)
        response[:, 0, antenna, delay - FIRST_DELAY, antenna] = 1
    cells = np.array([[(0, CELL_ID, 0, 1)]] * SLOTS, Format(element=cdma.CELL).dtype)
    return {"samples": samples, "cells": cells, "response": response, "schedule": schedule}, symbols


class Rake(cdma.Receiver):
    def init(self) -> None:
        self.sinr = np.arange(1, 1 + self.plan.streams)

    def receive(self, slot: cdma.Slot) -> Any:
        return slot.despread(slot.fingers @ slot.channels.conj().T), self.sinr


class Receivers(unittest.TestCase):
    def test_symbols_come_out_as_they_were_sent(self) -> None:
        for offset_slots in 0, 2:
            inputs, sent = downlink(offset_slots)
            schedule = formats(spreading_factor=16, offset_chips=2560 * offset_slots)
            outputs = testing.run(Rake, inputs, formats=schedule)
            assert_allclose(outputs["symbols"], sent, atol=1e-5)
            assert_array_equal(outputs["quality"], [[1, 2]] * SLOTS)

    def test_every_whole_symbol_of_a_short_last_slot_comes_out(self) -> None:
        for periods in 320, 321, 479:
            inputs, sent = downlink()
            inputs["samples"] = inputs["samples"][:32 * periods + 31]
            outputs = testing.run(Rake, inputs, formats=formats())
            assert_allclose(outputs["symbols"], sent[:periods], atol=1e-5)
            self.assertEqual(len(outputs["quality"]), 3)

    def test_erased_slots_and_idle_streams_are_zeros(self) -> None:
        inputs, sent = downlink()
        inputs["cells"]["usable"][1] = 0
        inputs["response"][2] = 0
        inputs["schedule"][1, 1] = 0
        inputs["schedule"]["bits"][2] = 0
        outputs = testing.run(Rake, inputs, formats=formats())
        want = [[1, 2]] + [[0, 0]] * 2 + [[1, 0]] * 3 + [[0, 0]] * 3 + [[1, 2]] * 8
        assert_array_equal(outputs["quality"], want)
        heard = np.repeat(want, 160, axis=0)[..., np.newaxis] > 0
        assert_allclose(outputs["symbols"], sent * heard, atol=1e-5)

    def test_pilots_are_those_of_ts_25_211_and_leave_no_noise(self) -> None:
        slots = []

        class Keeper(Rake):
            def receive(self, slot: cdma.Slot) -> Any:
                slots.append(slot)
                return super().receive(slot)

        testing.run(Keeper, downlink()[0], formats=formats())
        pilots = np.concatenate([slot.pilots() for slot in slots])
        symbols = cdma.despread(pilots, np.resize(cdma.scrambling(CELL_ID), len(pilots)), 256)
        signs = np.resize(np.resize([1, -1, -1, 1], 150), len(symbols))
        want = np.stack([abs(signs), signs], axis=1) * (1 + 1j) / np.sqrt(2)
        assert_allclose(symbols[..., 0], want, atol=1e-5)
        for slot in slots:
            drifting = slot.pilots() @ [1, 2j] * (np.arange(2560) // 256)
            assert_allclose(slot.pilot_noise(drifting), np.zeros(6), atol=1e-3)

    def test_a_wrong_answer_names_the_fix(self) -> None:
        symbols = np.zeros((160, 2, 2))
        for fix, answer in {
            "two things": symbols,
            r"give \(160, 2, 2\), by \[period, stream, code\]": (symbols.T, [1, 1]),
            r"give \(2,\), by \[stream\]": (symbols, 1),
            "take its real part": (symbols, [1j, 1]),
        }.items():
            wrong = type("Wrong", (cdma.Receiver,), {"receive": lambda *_: answer})
            with self.assertRaisesRegex(ValueError, fix):
                testing.run(wrong, downlink()[0], formats=formats())

    def test_wrong_inputs_name_the_fix(self) -> None:
        for fix, wrong in {
            "set secondary_code = 0": formats(spreading_factor=16, secondary_code=1),
            "sf a power of two": formats(sf=12),
            "codes from 1 to 3": formats(sf=4),
            "put filter.match before it": formats() | {"samples": Format()},
            "an even number of delays": formats() | {"response": Format()},
        }.items():
            with self.assertRaisesRegex(ValueError, fix):
                testing.run(Rake, downlink()[0], formats=wrong)


class Selectors(unittest.TestCase):
    def select(self, answer: Any) -> tuple[Array, list[cdma.Candidates]]:
        seen = []

        class Fixed(cdma.Selector):
            def select(self, candidates: cdma.Candidates) -> Any:
                seen.append(candidates)
                return answer

        inputs = downlink()[0]
        inputs["covariance"] = np.tile(np.arange(144), SLOTS)
        inputs["level"] = np.array([(1, 1), (0, 0)], Format(element=cdma.LEVEL).dtype)
        return testing.run(Fixed, inputs, formats=formats())["fingers"].reshape(2, 2, 12), seen

    def test_candidates_lie_on_the_covariances_window(self) -> None:
        _, [candidates] = self.select([])
        assert_array_equal(candidates.covariance[:, 1], np.arange(12, 24))
        want = np.zeros((2, 12), complex)
        want[:, 2 * 3 + 1] = PRECODERS[:, 1]  # the other path lies before the window
        assert_allclose(candidates.channels, want)

    def test_fingers_are_numbered_from_one_and_an_erased_slot_has_none(self) -> None:
        assert_array_equal(self.select([3, 0])[0][..., :4], [[[2, 0, 0, 1]] * 2, [[0] * 4] * 2])
        assert_array_equal(self.select([[1], [2]])[0][0, :, :3], [[0, 1, 0], [0, 0, 1]])

    def test_a_wrong_answer_names_the_fix(self) -> None:
        for fix, answer in ("from 0 to 11", [12]), ("as integers", [True]), ("2 rows", [[1]] * 3):
            self.assertRaisesRegex(ValueError, fix, self.select, answer)
