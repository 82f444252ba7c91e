import json
import math
from pathlib import Path

import numpy as np
from scratch import Scratch, chain

import flowrun


def qpsk_ber(ebn0_db):
    return math.erfc(math.sqrt(10 ** (ebn0_db / 10))) / 2


class Scale(flowrun.Block):
    in_ = flowrun.In("cf32")
    out = flowrun.Out("cf32")
    gain = 1

    def work(self):
        x, y = flowrun.next_items(self.in_, self.out)
        y[:] = x * self.gain


class Guess(flowrun.Block):
    in_ = flowrun.In("cf32")

    def work(self):
        self.in_.consume(len(self.in_))

    def results(self):
        return {"guess": np.random.rand()}


def trials_of(value):
    lines = Path("kept/trials.jsonl").read_text().splitlines()
    entries = [json.loads(line)["entry"] for line in lines]
    return sum("figures" in entry and value in entry["values"] for entry in entries)


class Sweeps(Scratch):
    def test_the_tables_hold_the_closed_form(self):
        sweep = flowrun.sweep("awgn_ber", vary={"ebn0_db": np.array([0, 2, 4])},
                              baseline={"ebn0_db": 0}, figures="errors.ber", stop_on="difference")
        want = np.array([qpsk_ber(level) for level in (0, 2, 4)])
        np.testing.assert_array_equal(sweep.results["ebn0_db"], [0, 2, 4])
        np.testing.assert_allclose(sweep.results["value"], want, rtol=0.03)
        np.testing.assert_allclose(sweep.differences["value"], want[1:] - want[0], rtol=0.03)
        self.assertTrue(all(sweep.differences["high"] < 0))

    def test_no_baseline_gives_no_differences(self):
        sweep = flowrun.sweep("awgn_ber", vary={"ebn0_db": "0:2:4"}, figures=["errors.ber"])
        self.assertEqual(len(sweep.results), 3)
        self.assertIsNone(sweep.differences)

    def test_only_the_points_of_a_class_are_run_again(self):
        def difference():
            return flowrun.sweep(
                "mimo_rx", set={"duration": 0.004}, vary={"radio.type": ["stream.copy", Scale]},
                baseline={"radio.type": "stream.copy"}, figures=["carrier.power_db"],
                max_trials=2, out="kept",
            ).differences["value"]

        np.testing.assert_allclose(difference(), [0], atol=1e-3)
        self.addCleanup(setattr, Scale, "gain", 1)
        Scale.gain = 0.1
        np.testing.assert_allclose(difference(), [-20], atol=1e-3)
        self.assertEqual((trials_of("stream.copy"), trials_of("local.scale")), (2, 4))

    def test_a_refusal_has_flowruns_words(self):
        with self.assertRaisesRegex(flowrun.Error, "ebn0_db"):
            flowrun.sweep("awgn_ber", vary={"ebn0": [0, 1]})

    def test_a_kept_array_is_replaced_only_on_request(self):
        def power_db(amplitude, **options):
            flow = self.write("flow.toml", chain(type="meter.power"))
            inputs = {"source.path": np.full(100, amplitude, "c8")}
            sweep = flowrun.sweep(flow, inputs=inputs, figures="it.mean_db", out="kept", **options)
            return sweep.results["value"]

        np.testing.assert_allclose(power_db(10), [20])
        with self.assertRaisesRegex(flowrun.Error, "give rerun_changed=True"):
            power_db(100)
        np.testing.assert_array_equal(np.fromfile("kept/input1.sigmf-data", "c8"), 10)
        np.testing.assert_allclose(power_db(10), [20])
        np.testing.assert_allclose(power_db(100, rerun_changed=True), [40])

    def test_numpys_shared_generator_counts_as_random(self):
        flow = self.write("flow.toml", chain(type="local.guess"))
        sweep = flowrun.sweep(flow, inputs={"source.path": np.ones(10, "c8")}, blocks=[Guess],
                              figures="it.guess", max_trials=3)
        self.assertLess(sweep.results["low"][0], sweep.results["high"][0])

    def test_what_gives_no_table_is_refused(self):
        with self.assertRaisesRegex(ValueError, "a shard has no tables"):
            flowrun.sweep("awgn_ber", flags=["--shard=1/2"])
        with self.assertRaisesRegex(TypeError, "np.save each"):
            flowrun.sweep("mimo_rx", vary={"input": [np.ones(9, "c8"), np.ones(8, "c8")]})
