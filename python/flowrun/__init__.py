"""Write flowrun blocks in Python. A block is one class: start at Block."""

from .block import BadParam, Block, Done, Param
from .formats import Format, Tag
from .ports import In, Out, next_items
from .server import serve

__all__ = [
    "BadParam", "Block", "Done", "Format", "In", "Out", "Param", "Tag", "next_items", "serve",
]
