"""Ports that carry packets. A packet is one item: a record with room for the longest payload."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from .formats import Array, Format, exact
from .ports import Fault, In, Out

KIND = "packets"
_FIELDS = ("start", "length", "items")
_MOST_ITEMS = 999_992
_MOST_VALUES = 64
_WORD_BYTES = 8


class Packet(NamedTuple):
    """A run of items that belong together, such as a frame's bytes or a burst's samples."""

    items: Array
    #: The index of the sample at which it began.
    start: int = 0
    #: A number for each of the port's names.
    values: Mapping[str, float] = MappingProxyType({})


def record_of(payload: str, capacity: int, names: Sequence[str]) -> str:
    """Returns the element of a stream of packets, with its room in whole words."""
    per_word = max(_WORD_BYTES // Format(element=payload).dtype.itemsize, 1)
    room = -(-capacity // per_word) * per_word
    values = "".join(f"{name}:f64," for name in names)
    return f"{{start:i64,length:i64,{values}items:{payload}[{room}]}}"


def names_of(f: Format) -> list[str]:
    return [name for name in f.dtype.names or () if name not in _FIELDS]


def unpack(record: np.void) -> Packet:
    names = [name for name in record.dtype.names or () if name not in _FIELDS]
    length, room = int(record["length"]), record["items"]
    if not 0 <= length <= len(room):
        raise Fault(f"a packet claims {length} items, and has room for {len(room)}; "
                    "mend the block that wrote it")
    return Packet(room[:length], int(record["start"]), {k: float(record[k]) for k in names})


def pack(record: np.void, packet: Packet) -> None:
    record["start"], record["length"] = packet.start, len(packet.items)
    for name, value in packet.values.items():
        record[name] = value
    record["items"][:len(packet.items)] = packet.items
    record["items"][len(packet.items):] = 0


class PacketIn(In):
    """An input of packets, whose items have the given element. len() counts those that wait."""

    def __init__(self, element: str, *, help: str = "", optional: bool = False) -> None:
        super().__init__(f"{{items:{element}}}", kind=KIND, help=help, optional=optional)

    @property
    def names(self) -> list[str]:
        """The names of each packet's values."""
        return names_of(self.format) if self.connected else []

    @property
    def capacity(self) -> int:
        """The most items that a packet holds."""
        return self.format.dtype["items"].shape[0] if self.connected else 0

    def receive(self) -> Packet:
        """Returns the next packet, and moves past it."""
        return unpack(self.consume(1)[0])


class PacketOut(Out):
    """An output of packets. len() counts those that there is room for."""

    irregular = True
    #: The most items that a packet holds. init() must set it.
    capacity = 0
    #: The names of each packet's values, set in init().
    names: Sequence[str] = ()
    #: A guess at the packets a second, which sizes the ring. Only a source must set it.
    rate: Fraction | float = 0

    def __init__(self, element: str, *, help: str = "", optional: bool = False) -> None:
        super().__init__(f"{{items:{element}}}", kind=KIND, help=help, optional=optional)
        self._payload = element

    def send(self, items: npt.ArrayLike, start: int = 0, /, **values: float) -> None:
        """Copies a packet to the stream. Bytes will do for items of u8."""
        payload = np.frombuffer(items, np.uint8) if isinstance(items, bytes) else np.asarray(items)
        if len(payload) > self.capacity:
            raise IndexError(f"sent a packet of {len(payload)} items on {self.name!r}, "
                             f"whose capacity is {self.capacity}")
        if values.keys() != set(self.names):
            raise TypeError(f"sent the values {list(values)} on {self.name!r}, "
                            f"whose names are {list(self.names)}")
        pack(self.produce(1)[0], Packet(payload, start, values))

    def _conform(self, initialised: bool) -> None:
        if not initialised:
            return
        if not 1 <= self.capacity <= _MOST_ITEMS:
            raise Fault(f"output {self.name!r} has a capacity of {self.capacity}; "
                        f"set it in init(), from 1 to {_MOST_ITEMS}")
        fields = [*_FIELDS, *self.names]
        plain = all(re.fullmatch(r"[A-Za-z_]\w{0,63}", name, re.ASCII) for name in self.names)
        if not plain or len(set(fields)) < len(fields) or len(self.names) > _MOST_VALUES:
            raise Fault(f"output {self.name!r} cannot have the names {list(self.names)}; give up "
                        f"to {_MOST_VALUES} different words, and none of {', '.join(_FIELDS)}")
        inherited = self.format
        guess = inherited.rate if inherited.kind == KIND else inherited.rate / self.capacity
        rate = exact(self.rate)
        element = record_of(self._payload, self.capacity, self.names)
        self.format = Format(KIND, element, {}, Fraction(rate or guess), inherited.attrs)
