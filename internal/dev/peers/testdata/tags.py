"""Sends in.cf32 with tags of every type over ZeroMQ, and checks that both come back the same.

Its arguments are the address to receive from, and the key, which makes the link back PUB and SUB.
It prints the address that it sends on.
"""
import sys
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, zeromq

back, key = sys.argv[1:]
word, whole, real = pmt.intern, pmt.from_long, pmt.from_double
entries = pmt.dict_add(pmt.make_dict(), word("snr"), real(9.5))
inner = pmt.dict_add(pmt.make_dict(), word("x"), pmt.list1(whole(1)))
entries = pmt.dict_add(entries, word("at"), inner)
values = {
    "rx_time": pmt.make_tuple(pmt.from_uint64(1700000000), real(0.125)),
    "rx_freq": real(2.14e9),
    "symbol": word("é <start>"),
    "digits": word("12"),
    "true": pmt.PMT_T,
    "nil": pmt.PMT_NIL,
    "long": whole(-5),
    "wide": whole(-2**40),
    "unsigned": pmt.from_uint64(2**63 + 1),
    "double": real(3),
    "infinite": real(float("inf")),
    "complex": pmt.from_complex(1.5 - 2j),
    "tuple": pmt.make_tuple(word("a"), pmt.PMT_F, whole(2)),
    "vector": pmt.make_vector(2, real(1e-9)),
    "pair": pmt.cons(whole(1), whole(2)),
    "dict": entries,
    "u8": pmt.init_u8vector(2, [1, 255]),
    "s16": pmt.init_s16vector(2, [-300, 7]),
    "f32": pmt.init_f32vector(2, [0.1, -1]),
    "c32": pmt.init_c32vector(1, [1 + 2j]),
    "f64": pmt.init_f64vector(1, [0.1]),
}
tags = [gr.python_to_tag([4001 * i, word(k), v, word("me")])
        for i, (k, v) in enumerate(values.items())]
samples = np.fromfile("in.cf32", np.complex64)

size = gr.sizeof_gr_complex
sender = zeromq.push_sink(size, 1, "tcp://127.0.0.1:0", 100, True)
if key:
    receiver = zeromq.sub_source(size, 1, back, 100, True, -1, key)
else:
    receiver = zeromq.pull_source(size, 1, back, 100, True)
print(sender.last_endpoint(), flush=True)
saved = blocks.vector_sink_c()
top = gr.top_block()
top.connect(blocks.vector_source_c(samples, False, 1, tags), sender)
top.connect(receiver, saved)
top.start()
while saved.nitems_read(0) < len(samples):
    time.sleep(0.01)
top.stop()
top.wait()


def spelt(tag):
    return tag.offset, str(tag.key), pmt.serialize_str(tag.value)


assert np.array_equal(saved.data(), samples)
got, sent = ([spelt(tag) for tag in each] for each in (saved.tags(), tags))
assert got == sent, set(got) ^ set(sent)
