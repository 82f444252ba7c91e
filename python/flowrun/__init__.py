"""Run flowrun's flows, and write its blocks, in Python. Start at run, or at Block."""

from ._program import Error
from .block import BadParam, Block, Done, Param
from .formats import Format, Tag
from .packets import Packet, PacketIn, PacketOut
from .ports import In, InList, Out, carry_tags, next_items
from .runs import Run, run
from .server import serve
from .sweeps import Sweep, sweep

__all__ = [
    "BadParam", "Block", "Done", "Error", "Format", "In", "InList", "Out", "Packet", "PacketIn",
    "PacketOut", "Param", "Run", "Sweep", "Tag", "carry_tags", "next_items", "run", "serve",
    "sweep",
]
