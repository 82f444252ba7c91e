import contextlib
import io
import os
import signal
import subprocess
import sys
import threading
from fractions import Fraction
from pathlib import Path
from unittest import mock

import numpy as np
from scratch import PATIENCE_S, Scratch, chain, descendants, is_running, until

import flowrun

NOISE = np.random.default_rng(1).normal(size=(50_000, 2, 2)).astype("f4").view("c8")[..., 0]


class Square(flowrun.Block):
    in_ = flowrun.In("cf32")
    out = flowrun.Out("cf32")
    fail = flowrun.Param(False)
    threads = set()

    def work(self):
        Square.threads.add(threading.current_thread())
        x, y = flowrun.next_items(self.in_, self.out)
        y[:] = x.real * x.real
        if self.fail:
            np.linalg.cholesky(-np.eye(2))


class Runs(Scratch):
    def test_the_contract(self):
        run = flowrun.run("mimo_rx", set={"duration": 0.02}, taps=["rx.symbols", "tx.symbols"])
        got, sent = run.taps["rx.symbols"], run.taps["tx.symbols"]
        self.assertEqual(got.shape, (4800, 2, 15))
        self.assertEqual(run.formats["rx.symbols"].shape, {"streams": 2, "codes": 15})
        self.assertEqual(run.formats["rx.symbols"].rate, 240_000)
        sinr_db = -10 * np.log10(np.mean(abs(got - sent) ** 2))
        self.assertAlmostEqual(run.results["errors"]["sinr_db"], sinr_db, delta=1.5)

    def test_a_tapped_signal_goes_back_in(self):
        first = flowrun.run("mimo_rx", set={"duration": 0.02}, taps=["radio", "rx.symbols"])
        again = flowrun.run("mimo_rx", inputs={"input": first.taps["radio"].astype(complex)},
                            set={"sample_rate": 7.68e6}, taps="rx.symbols")
        np.testing.assert_array_equal(again.taps["rx.symbols"], first.taps["rx.symbols"])

    def test_records_go_out_and_in(self):
        run = flowrun.run("mimo_rx", set={"duration": 0.01, "codes": np.array([3, 5])},
                          taps=["schedule"])
        grants, f = run.taps["schedule"], run.formats["schedule"]
        self.assertEqual(grants["code"][0].tolist(), [[3, 5], [3, 5]])
        flow = self.write("f.toml", chain('type = "file.source", path = "x"', type="stream.copy"))
        back = flowrun.run(flow, inputs={"source.path": grants}, formats={"source.path": f},
                           taps=["it"])
        self.assertEqual(back.formats["it"], f)
        self.assertEqual(back.taps["it"].tobytes(), grants.tobytes())

    def test_a_class_of_the_callers_runs_on_its_thread(self):
        flow = self.write("f.toml", chain(type="local.square"))
        run = flowrun.run(flow, inputs={"source.path": NOISE}, blocks=[Square], taps=["it"])
        np.testing.assert_array_equal(run.taps["it"], NOISE.real * NOISE.real)
        self.assertEqual(Square.threads, {threading.current_thread()})

    def test_its_exception_is_the_cause(self):
        flow = self.write("f.toml", chain(type="stream.copy"))
        message = r"^it: panicked at test_runs.py:\d+: LinAlgError"
        with self.assertRaisesRegex(flowrun.Error, message) as raised:
            flowrun.run(flow, inputs={"source.path": NOISE},
                        set={"it.type": Square, "it.fail": True})
        self.assertIsInstance(raised.exception.__cause__, np.linalg.LinAlgError)

    def test_an_error_is_flowruns_message_and_a_warning_is_printed(self):
        with self.assertRaisesRegex(flowrun.Error, r'^--set snr: .*did you mean "snr_db"\?$'):
            flowrun.run("mimo_rx", set={"snr": 3})
        with contextlib.redirect_stderr(io.StringIO()) as log:
            flowrun.run("mimo_rx", set={"duration": 0.004, "receiver": "sec", "tpr": "power"},
                        flags=["--verbose"])
        self.assertIn("debug: plugin", log.getvalue())

    def test_slips_are_named(self):
        rated = flowrun.Format(rate=Fraction(1))
        for error, message, arguments in [
            (TypeError, "inputs=", {"set": {"input": NOISE}}),
            (TypeError, "cannot be set to None", {"set": {"snr_db": None}}),
            (TypeError, "give the class", {"blocks": [Square()]}),
            (TypeError, "for a file, use set", {"inputs": {"input": "x.npy"}}),
            (ValueError, r"array\.T", {"inputs": {"input": NOISE.T}}),
            (ValueError, "name each axis", {"inputs": {"input": NOISE[..., None]}}),
            (ValueError, "which inputs has not", {"formats": {"input": rated}}),
            (flowrun.Error, "sample_rate", {"inputs": {"input": NOISE}}),
            (flowrun.Error, 'did you mean "symbols"', {"taps": ["rx.symbol"]}),
        ]:
            with self.subTest(message), self.assertRaisesRegex(error, message):
                flowrun.run("mimo_rx", **arguments)
        with mock.patch.dict(os.environ, FLOWRUN="./none"):
            self.assertRaisesRegex(flowrun.Error, "FLOWRUN is './none'", flowrun.run, "mimo_rx")


class Endings(Scratch):
    SCRIPT = """
        import sys
        import flowrun

        class Idle(flowrun.Block):
            in_ = flowrun.In()
            out = flowrun.Out()

            def work(self):
                x, y = flowrun.next_items(self.in_, self.out)
                y[:] = x

        local = {"radio.type": Idle} if sys.argv[1] == "local" else {}
        flowrun.run("mimo_rx", set={"duration": 1e4, "output": "kept.npy"} | local)
    """

    def end_with(self, ending, blocks):
        os.mkdir(blocks)
        script = self.start(sys.executable, self.write("s.py", self.SCRIPT), blocks,
                            stderr=subprocess.PIPE, env=os.environ | {"TMPDIR": blocks})
        until(lambda: list(Path().glob("kept*partial*")))
        started = descendants(script.pid)
        self.assertEqual(len(started), 3)  # flowrun, grake and tpr
        script.send_signal(ending)
        _, printed = script.communicate(timeout=PATIENCE_S)
        return started, printed

    def test_ctrl_c_leaves_nothing(self):
        for blocks in ("stock", "local"):
            started, printed = self.end_with(signal.SIGINT, blocks)
            self.assertTrue(printed.endswith("KeyboardInterrupt\n"), printed)
            self.assertEqual(list(filter(is_running, started)), [])
            self.assertEqual(os.listdir(blocks) + list(Path().glob("*partial*")), [])

    def test_flowrun_does_not_outlive_a_killed_script(self):
        started, _ = self.end_with(signal.SIGKILL, "stock")
        until(lambda: not any(map(is_running, started)))
