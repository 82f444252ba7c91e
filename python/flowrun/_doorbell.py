"""Steps whose items lie in shared rings. docs/protocol.md gives the messages."""

import array
import socket
import struct
from collections.abc import Iterator

import numpy as np

from ._hosted import Hosted
from ._rings import Ring
from ._wire import Message
from .formats import Tag
from .ports import In, Out, Port

_LENGTH = struct.Struct("<I")
_WORD = struct.Struct("<q")
_INPUT_OFFER = struct.Struct("<7q")
_OUTPUT_OFFER = struct.Struct("<5q")
_ANSWER = struct.Struct("<3q")
_SUCCEEDED, _FAILED, _PANICKED = range(3)
_MOST_DESCRIPTORS = 253  # the kernel's limit for one message
_NOTHING = np.empty(0)


def messages(connection: socket.socket) -> Iterator[tuple[bytes, list[int]]]:
    """Yields each message with the descriptors that came with it, until the host hangs up."""
    usual_bytes = 4096
    control_bytes = socket.CMSG_SPACE(4 * _MOST_DESCRIPTORS)
    while True:
        try:
            data, control, _, _ = connection.recvmsg(
                usual_bytes, control_bytes, socket.MSG_CMSG_CLOEXEC)
            while data and (missing := _missing(data)):
                more = connection.recv(missing)
                data = data + more if more else b""
        except OSError:
            return
        if not data:
            return
        descriptors = [fd for _, _, words in control for fd in array.array("i", words)]
        yield data[_LENGTH.size:], descriptors


def _missing(data: bytes) -> int:
    if len(data) < _LENGTH.size:
        return _LENGTH.size - len(data)
    return _LENGTH.size + int(_LENGTH.unpack_from(data)[0]) - len(data)


def doorbells(lifeline: socket.socket) -> Iterator[tuple[int, socket.socket]]:
    """Yields each block's id and its doorbell, until the host is gone."""
    for data, descriptors in messages(lifeline):
        if len(descriptors) != 1:
            return
        doorbell = socket.socket(fileno=descriptors[0])
        doorbell.settimeout(None)  # whatever default the program has set
        yield _WORD.unpack(data)[0], doorbell


def _text(text: str) -> bytes:
    encoded = text.encode(errors="surrogateescape")
    return _WORD.pack(len(encoded)) + encoded


def _read_text(data: bytes, at: int) -> tuple[str, int]:
    start = at + _WORD.size
    end = start + _WORD.unpack_from(data, at)[0]
    return data[start:end].decode(errors="surrogateescape"), end


class SharedSteps:
    """One block's end of its doorbell."""

    def __init__(self, hosted: Hosted) -> None:
        self._hosted = hosted
        self._inputs = [(p, Ring(p.format, False) if p.connected else None) for p in hosted.inputs]
        self._outputs = [(p, Ring(p.format, True)) for p in hosted.outputs]

    def step(self, offer: bytes, descriptors: list[int]) -> Message:
        """Lets the block work, and returns the answer as far as "done"."""
        self._take(offer, descriptors)
        starts = [source.index for source, _ in self._inputs]
        done = self._hosted.work()
        parts = []
        for (source, ring), start in zip(self._inputs, starts):
            need = source.step + source.look_ahead
            parts.append(_ANSWER.pack(int(source.index - start), int(need), int(source.tag_shift)))
            if ring:
                self._take_back(source, ring)
        for target, ring in self._outputs:
            parts.append(_ANSWER.pack(int(target._next), int(target.step), len(target._tags)))
            parts += [_WORD.pack(t.at) + _text(t.key) + _text(t.value) for t in target._tags]
            ring.deliver(target._items[:target._next])
            self._take_back(target, ring)
        return {"moved": b"".join(parts) + _WORD.pack(done)}

    def _take(self, offer: bytes, descriptors: list[int]) -> None:
        at = 0
        for source, ring in self._inputs:
            at = self._take_input(source, ring, offer, at, descriptors)
        for target, ring in self._outputs:
            self._take_output(target, ring, offer, at, descriptors)
            at += _OUTPUT_OFFER.size

    def _take_input(
        self, source: In, ring: Ring | None, offer: bytes, at: int, descriptors: list[int],
    ) -> int:
        size, offset, length, _, index, ended, tags = _INPUT_OFFER.unpack_from(offer, at)
        at += _INPUT_OFFER.size
        if ring:
            _renew(ring, size, descriptors)
            source._items = ring.lend(offset, length)
            source._next = source.history
        source.index = index
        source.ended = bool(ended)
        source._tags = []
        source._carried = 0
        for _ in range(tags):
            position = _WORD.unpack_from(offer, at)[0]
            key, at = _read_text(offer, at + _WORD.size)
            value, at = _read_text(offer, at)
            source._tags.append(Tag(position, key, value))
        return at

    def _take_output(
        self, target: Out, ring: Ring, offer: bytes, at: int, descriptors: list[int],
    ) -> None:
        size, offset, length, _, index = _OUTPUT_OFFER.unpack_from(offer, at)
        _renew(ring, size, descriptors)
        target._items = ring.lend(offset, length)
        target._next = 0
        target.index = index
        target._tags = []

    def _take_back(self, port: Port, ring: Ring) -> None:
        port._items = _NOTHING
        port._next = 0
        if ring.take_back():
            self._hosted.block.log.debug(
                "it keeps arrays of %r after work(), so that port's items are copied; "
                "to spare that, keep a copy of just the part that it needs", port.name)

    def answer(self, reply: Message) -> bytes:
        """Completes a step's reply with its outcome."""
        outcome = reply["outcome"]
        if "error" in outcome:
            ports = len(self._inputs) + len(self._outputs)
            cause = outcome.get("param") or outcome.get("input")
            parts = [
                bytes(ports * _ANSWER.size + _WORD.size),
                _WORD.pack(_PANICKED if outcome.get("panicked") else _FAILED),
                _text(f"{cause}: {outcome['error']}" if cause else outcome["error"]),
            ]
        else:
            parts = [reply["moved"], _WORD.pack(_SUCCEEDED)]
        parts += [_WORD.pack(len(outcome["log"])), *map(_text, outcome["log"])]
        body = b"".join(parts)
        return _LENGTH.pack(len(body)) + body

    def close(self) -> None:
        for _, ring in [*self._inputs, *self._outputs]:
            if ring:
                ring.close()


def _renew(ring: Ring, size: int, descriptors: list[int]) -> None:
    if size and not descriptors:
        raise OSError("a ring's descriptor did not arrive; raise the limit on open files")
    if size:
        ring.adopt(descriptors.pop(0), size)
