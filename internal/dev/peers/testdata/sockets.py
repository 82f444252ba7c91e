"""Moves samples through GNU Radio's UDP and TCP blocks.

Its arguments are what to do, and a port on loopback.
udp_none and udp_sequence send in.cf32, and so does tcp_send. tcp_receive saves out.cf32.
"""
import sys

from gnuradio import blocks, gr, network

job, port = sys.argv[1], int(sys.argv[2])
host, size, client = "127.0.0.1", gr.sizeof_gr_complex, 1
top = gr.top_block()
source = blocks.file_source(size, "in.cf32")
if job == "tcp_receive":
    source = network.tcp_source.tcp_source(size, host, port, False)
    top.connect(source, blocks.file_sink(size, "out.cf32"))
elif job == "tcp_send":
    top.connect(source, network.tcp_sink(size, 1, host, port, client))
else:
    header = int(job == "udp_sequence")
    top.connect(source, network.udp_sink(size, 1, host, port, header, 1472, True))
top.run()
