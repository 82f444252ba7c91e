import contextlib
import io

import numpy as np
from scratch import Scratch, chain

import flowrun
from flowrun import testing

# Many times a ring's size, so that each place in it is written again.
COUNT = np.arange(3_000_000, dtype="f4")


class Transports(Scratch):
    def both(self, flow, flags, **arguments):
        """Returns a run over shared memory, having compared it with one over gRPC."""
        shared, sent = (
            flowrun.run(flow, taps=["it"], flags=[*flags, f"--transport={name}"], **arguments)
            for name in ("auto", "grpc")
        )
        self.assertEqual(shared.taps["it"].tobytes(), sent.taps["it"].tobytes())
        self.assertEqual(shared.results["it"]["found"], sent.results["it"]["found"])
        return shared, sent

    def test_a_gain_works_in_the_rings_themselves(self):
        flags = self.plugin("""
            def in_ring(array):
                for line in open("/proc/self/maps"):
                    low, high = (int(end, 16) for end in line.split()[0].split("-"))
                    if low <= array.ctypes.data < high:
                        return "flowrun-ring" in line

            class Gain(flowrun.Block):
                in_ = flowrun.In("f32")
                out = flowrun.Out("f32")
                places = set()

                def work(self):
                    x, y = flowrun.next_items(self.in_, self.out)
                    np.multiply(x, 2, out=y)
                    if len(x):
                        self.places |= {in_ring(x), in_ring(y)}
                    self.writable = x.flags.writeable

                def results(self):
                    return {"in_ring": list(self.places), "found": self.writable}
        """)
        flow = self.write("f.toml", chain(type="acme.gain"))
        shared, sent = self.both(flow, flags, inputs={"source.path": COUNT})
        np.testing.assert_array_equal(shared.taps["it"].ravel(), 2 * COUNT)
        self.assertEqual(shared.results["it"], {"in_ring": [True], "found": False})
        self.assertEqual(sent.results["it"]["in_ring"], [False])

    def test_arrays_that_a_block_keeps_stay_as_they_were(self):
        flags = self.plugin("""
            class Keeper(flowrun.Block):
                in_ = flowrun.In("f32")
                out = flowrun.Out("f32")
                read, written = [], []

                def work(self):
                    x, y = flowrun.next_items(self.in_, self.out)
                    y[:] = -x
                    self.read.append(x[:, 0])
                    self.written.append(y.ravel())

                def results(self):
                    read, written = np.concatenate(self.read), np.concatenate(self.written)
                    count = np.arange(len(read))
                    return {"found": [len(read), all(read == count), all(written == -count)]}
        """)
        flow = self.write("f.toml", chain(type="acme.keeper"))
        with contextlib.redirect_stderr(io.StringIO()) as log:
            run, _ = self.both(flow, [*flags, "-v"], inputs={"source.path": COUNT[:, None]})
        self.assertEqual(run.results["it"]["found"], [len(COUNT), True, True])
        np.testing.assert_array_equal(run.taps["it"].ravel(), -COUNT)
        self.assertIn("it keeps arrays of 'in'", log.getvalue())

    def test_history_tags_and_a_ring_that_grows(self):
        flags = self.plugin("""
            class Marker(flowrun.Block):
                in_ = flowrun.In("f32")
                out = flowrun.Out("f32")

                def work(self):
                    at = self.out.index
                    x, y = flowrun.next_items(self.in_, self.out)
                    y[:] = x
                    for index in range(-(-at // 1000) * 1000, at + len(x), 1000):
                        self.out.tag(index, "mark", "é" * 300)

            class Difference(flowrun.Block):
                in_ = flowrun.In("f32")
                out = flowrun.Out("f32")
                marks = []

                def init(self):
                    self.in_.history = 7

                def work(self):
                    window, tags = self.in_.window(), self.in_.tags()
                    x, y = flowrun.next_items(self.in_, self.out)
                    y[:] = x - window[:len(x)]
                    self.marks += [t for t in tags if t.at < self.in_.index and t.key == "mark"]
                    if self.in_.index > 500_000:
                        self.in_.step = self.out.step = 1_100_000

                def results(self):
                    return {"found": [[t.at for t in self.marks], self.marks[-1].value]}
        """)
        text = chain(type="acme.difference").replace("-> it", "-> marker -> it")
        flow = self.write("f.toml", text + 'marker = { type = "acme.marker" }\n')
        run, _ = self.both(flow, flags, inputs={"source.path": COUNT})
        np.testing.assert_array_equal(run.taps["it"].ravel(), np.minimum(COUNT, 7))
        self.assertEqual(run.results["it"]["found"], [list(range(0, len(COUNT), 1000)), "é" * 300])


class Weigh(flowrun.Block):
    terms = flowrun.InList("f32")
    bias = flowrun.In("f32", optional=True)
    out = flowrun.Out("f32")

    def work(self):
        n = min(len(self.out), *map(len, self.terms))
        self.out.produce(n)[:] = sum(10**k * p.consume(n) for k, p in enumerate(self.terms))

    def results(self):
        return {"names": [p.name for p in self.terms], "bias": self.bias.connected}


class Lists(Scratch):
    def test_members_come_in_the_order_of_their_numbers(self):
        flow = self.write("f.toml", """
            version = 1
            connections = ["b -> it.terms10", "a -> it.terms2"]
            [blocks]
            a = { type = "file.source", path = "x", sample_rate = 1e3 }
            b = { type = "file.source", path = "x", sample_rate = 1e3 }
            it = { type = "local.weigh" }
        """)
        run = flowrun.run(flow, inputs={"a.path": [1, 2], "b.path": [3, 4]}, blocks=Weigh,
                          taps="it")
        self.assertEqual(run.taps["it"].ravel().tolist(), [31, 42])
        self.assertEqual(run.results["it"], {"names": ["terms2", "terms10"], "bias": False})

    def test_a_unit_test_gives_a_list(self):
        out = testing.run(Weigh, {"terms": [[1, 2], [3, 4], [5, 6]]})["out"]
        self.assertEqual(out.tolist(), [531, 642])
