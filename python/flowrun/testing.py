"""Run a block on arrays, in a unit test. `flowrun plugin test` makes the thorough checks."""

import copy
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ._hosted import Hosted, _write_format, declared, inputs_of, public
from .block import Block, Param
from .formats import Array, Format
from .packets import Packet, PacketIn, PacketOut, pack, record_of, unpack
from .ports import In, Out, Port

_MOST_PACKET_BYTES = 64 << 20  # of room on one output


def _records(port: PacketIn, packets: Sequence[Packet]) -> tuple[Format, Array]:
    capacity = max((len(packet.items) for packet in packets), default=0)
    payload = port.element.removeprefix("{items:").removesuffix("}")
    names = list(packets[0].values) if packets else []
    f = Format(element=record_of(payload, max(capacity, 1), names))
    records = np.zeros(len(packets), f.dtype)
    for record, packet in zip(records, packets):
        pack(record, packet)
    return f, records


def _room_bytes(port: Out, room: int) -> int:
    size = np.zeros(list(port.format.shape.values()), port.format.dtype).nbytes
    if isinstance(port, PacketOut):
        room = min(room, _MOST_PACKET_BYTES // size)
    return room * size


def _contents(port: Out, data: bytes) -> Any:
    items = port.format.view(data)
    return [unpack(record) for record in items] if isinstance(port, PacketOut) else items


def _spread(block: type[Block], inputs: dict[str, Any]) -> list[tuple[int, str, Port]]:
    """Lists each input's position, name and port. It gives a list's members their own keys."""
    spread: list[tuple[int, str, Port]] = []
    for position, (attribute, declaration) in enumerate(inputs_of(block).items()):
        if isinstance(declaration, In):
            port = copy.copy(declaration)
        else:
            port = In(declaration.element, kind=declaration.kind, optional=declaration.optional)
        port.name = public(attribute)
        if isinstance(declaration, In):
            spread.append((position, port.name, port))
            continue
        for number, items in enumerate(inputs.get(port.name, [])):
            inputs[f"{port.name}{number}"] = items
            spread.append((position, f"{port.name}{number}", port))
    return spread


def run(
    block: type[Block], inputs: Mapping[str, Any], *,
    formats: Mapping[str, Format] | None = None, room: int = 100_000, **params: Any,
) -> dict[str, Any]:
    """Gives a block all of its inputs at once, and returns up to `room` items of each output.

    An input has its port's kind and element, and a million items a second, unless `formats`
    says otherwise. The other keywords are the block's parameters.
    A port's items are an array, and its packets a list of Packet. An InList takes a list.
    """
    values = {public(name): p.default for name, p in declared(block, Param).items()}
    if unknown := params.keys() - values.keys():
        raise TypeError(f"{block.__name__} has no parameter {min(unknown)!r}")
    setups, inputs, formats = [], dict(inputs), formats or {}
    for position, name, port in _spread(block, inputs):
        f = formats.get(name, formats.get(port.name, Format()))
        if isinstance(port, PacketIn) and name in inputs:
            records, inputs[name] = _records(port, inputs[name])
            f = replace(f, element=records.element)
        element = port.element.split("|")[-1]
        f = replace(
            f, kind=f.kind or port.kind or "samples", element=f.element or element or "cf32",
            rate=f.rate or Fraction(10**6),
        )
        setups.append({
            "port": position, "name": name, "format": _write_format(f),
            "connected": not port.optional or name in inputs,
        })
    hosted = Hosted()
    hosted.create(block, {
        "name": block.__name__, "seed": 1, "log_level": "info", "inputs": setups,
        "params_json": json.dumps(values | params), "outputs": [{"connected": True}] * 64,
    })
    windows = []
    for source in hosted.inputs:
        data = b""
        if source.connected:
            f = source.format
            past = np.zeros((source.history, *f.shape.values()), f.dtype)
            data = past.tobytes() + np.asarray(inputs[source.name], f.dtype).tobytes()
        windows.append({"index": 0, "ended": True, "tags": [], "data": data})
    rooms = [{"index": 0, "length": _room_bytes(p, room)} for p in hosted.outputs]
    hosted.block.waits = False  # so that one step goes on to the end
    reply = hosted.step({"inputs": windows, "outputs": rooms})
    hosted.close()
    return {p.name: _contents(p, m["data"]) for p, m in zip(hosted.outputs, reply["outputs"])}
