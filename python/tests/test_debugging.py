import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import numpy as np
from scratch import PATIENCE_S, Scratch, chain, until

import flowrun

RAMP = np.arange(200_000, dtype="f4")
PLUGIN = """
    def solve(x):
        return np.linalg.solve(np.zeros((2, 2)), x[:2])

    class Double(flowrun.Block):
        in_ = flowrun.In("f32")
        out = flowrun.Out("f32")
        how = flowrun.Param("")

        def work(self):
            x, y = flowrun.next_items(self.in_, self.out)
            if self.how == "singular":
                solve(x)
            if self.how == "breakpoint":
                breakpoint()
            y[:] = 2 * x
"""


def line_of(text):
    lines = Path("flowrun-plugin-acme").read_text().splitlines()
    return 1 + [text in line for line in lines].index(True)


class Debugging(Scratch):
    def setUp(self):
        super().setUp()
        self.flags = self.plugin(PLUGIN)
        self.flow = self.write("f.toml", chain(type="acme.double"))

    def run_flow(self, flags, how=""):
        return flowrun.run(self.flow, inputs={"source.path": RAMP}, set={"it.how": how},
                           taps=["it"], flags=flags)

    def test_a_failure_in_numpy_gives_the_authors_line_and_the_whole_traceback(self):
        for transport in ("auto", "grpc"):
            with self.assertRaises(flowrun.Error) as raised:
                self.run_flow([*self.flags, f"--transport={transport}"], "singular")
            self.assertRegex(str(raised.exception), (
                rf"(?s)^it: panicked at flowrun-plugin-acme:{line_of('linalg')}: LinAlgError.*"
                r"Traceback \(most recent call last\):\n\s+File \S+flowrun-plugin-acme\", "
                rf"line {line_of('  solve(x)')}, in work.*in solve.*linalg.py.*Singular matrix$"
            ))

    def test_a_breakpoint_with_no_terminal_says_what_to_do(self):
        with self.assertRaisesRegex(flowrun.Error, "start the plugin yourself, with --debug"):
            self.run_flow(self.flags, "breakpoint")

    def test_a_stop_in_pdb_outlasts_the_time_out(self):
        timeout_s = 0.2
        np.save("ramp.npy", RAMP)
        with open("pdb.txt", "w") as printed:
            pdb = self.start(sys.executable, "-u", "-m", "pdb", "flowrun-plugin-acme", "--debug",
                             stdin=subprocess.PIPE, stdout=printed, stderr=printed, bufsize=1)
        pdb.stdin.write(f"tbreak {line_of('flowrun.next_items')}\ncontinue\n")
        until(lambda: "waits for flowrun" in Path("pdb.txt").read_text())
        run = self.start(
            "flowrun", self.flow, "--attach=acme.attach", f"--plugin-timeout={timeout_s}s",
            "--set=source.path=ramp.npy", "--tap=it=out.npy",
            stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        until(lambda: "-> x, y = flowrun.next_items" in Path("pdb.txt").read_text())
        time.sleep(5 * timeout_s)
        self.assertIsNone(run.poll())
        pdb.stdin.write("p 'stopped in ' + self.name\ncontinue\n")
        _, log = run.communicate(timeout=PATIENCE_S)
        self.assertEqual((run.returncode, log), (0, ""))
        self.assertIn("'stopped in it'", Path("pdb.txt").read_text())
        np.testing.assert_array_equal(np.load("out.npy").ravel(), 2 * RAMP)

    def test_it_serves_one_run_after_another_and_tidies_up(self):
        plugin = self.start("./flowrun-plugin-acme", "--debug", stderr=subprocess.PIPE)
        self.assertIn("waits for flowrun", plugin.stderr.readline())
        with self.assertRaisesRegex(flowrun.Error, "Singular matrix"):
            self.run_flow(["--attach=acme.attach"], "singular")
        with mock.patch.dict(os.environ, FLOWRUN_ATTACH="acme.attach"):
            for transport in ("auto", "grpc"):
                run = self.run_flow([f"--transport={transport}"])
                np.testing.assert_array_equal(run.taps["it"].ravel(), 2 * RAMP)
        stale = Path("acme.attach").read_text()
        plugin.send_signal(signal.SIGINT)
        self.assertEqual(plugin.wait(PATIENCE_S), 0)
        with self.assertRaisesRegex(flowrun.Error, "no such file; start the plugin with --debug"):
            self.run_flow(["--attach=acme.attach"])
        with self.assertRaisesRegex(flowrun.Error, "no longer running; start it again"):
            self.run_flow(["--attach=" + self.write("acme.attach", stale)])
