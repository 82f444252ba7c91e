import numpy as np
from scratch import Scratch

import flowrun
from flowrun import cdma


def run(receiver):
    return flowrun.run("mimo_rx", set={"duration": 0.004, "receiver": receiver})


class Mistakes(Scratch):
    def test_a_parameter_cannot_take_a_name_in_use(self):
        for name in "window", "plan", "samples":
            with self.assertRaisesRegex(TypeError, f"Mine already has a {name}"):
                type("Mine", (cdma.Receiver,), {name: flowrun.Param(8)})

    def test_nor_can_an_attribute(self):
        class Mine(cdma.Receiver):
            def init(self):
                self.window = np.hanning(8)

        with self.assertRaisesRegex(flowrun.Error, r"test_stages.py:\d+: .*already has a window"):
            run(Mine)

    def test_a_misspelt_method_is_named(self):
        class Mine(cdma.Receiver):
            def recieve(self, slot):
                pass

        with self.assertRaisesRegex(flowrun.Error, r"Mine has no method receive\(slot\)"):
            run(Mine)
