"""A block as the host sees it: messages in, and messages out."""

import copy
import inspect
import json
import logging
import math
import os
import pickle
import re
import threading
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from ._wire import Message
from .block import Block, Done, Param
from .formats import Format, Tag, exact
from .ports import Declaration, In, InList, Out, Port

T = TypeVar("T")


def declared(block: type[Block], kind: type[T]) -> dict[str, T]:
    """Returns a class's ports or parameters by attribute, in the order written."""
    members = {k: v for base in reversed(block.__mro__) for k, v in vars(base).items()}
    return {name: value for name, value in members.items() if isinstance(value, kind)}


def public(attribute: str) -> str:
    return attribute.removesuffix("_")


def inputs_of(block: type[Block]) -> dict[str, In | InList]:
    ports = declared(block, Declaration)
    return {name: port for name, port in ports.items() if isinstance(port, (In, InList))}


def name_of(block: type[Block]) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|\B(?=[A-Z][a-z])", "_", block.__name__).lower()


def describe(block: type[Block]) -> Message:
    def ports(declarations: Mapping[str, Declaration]) -> list[Message]:
        return [
            vars(p) | {"name": public(name), "list": isinstance(p, InList)}
            for name, p in declarations.items()
        ]

    return {
        "name": name_of(block),
        "help": " ".join(inspect.cleandoc(block.__doc__ or "").split()),
        "inputs": ports(inputs_of(block)),
        "outputs": ports(declared(block, Out)),
        "params": [
            vars(p) | {
                "name": public(name),
                "default_json": None if p.default is None else json.dumps(p.default),
            }
            for name, p in declared(block, Param).items()
        ],
    }


def _read_format(m: Message) -> Format:
    return Format(
        m["kind"], m["element"], {axis["name"]: axis["size"] for axis in m["shape"]},
        Fraction(m["rate_num"], m["rate_den"] or 1), {a["key"]: a["value"] for a in m["attrs"]},
    )


def _write_format(f: Format) -> Message:
    rate = exact(f.rate)
    return {
        "kind": f.kind, "element": f.element,
        "shape": [{"name": name, "size": size} for name, size in f.shape.items()],
        "rate_num": rate.numerator, "rate_den": rate.denominator,
        "attrs": [{"key": key, "value": value} for key, value in f.attrs.items()],
    }


def _plain(value: Any) -> Any:
    """Turns NumPy's values into JSON's, a complex number into a pair, and a NaN into null."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, complex):
        value = [value.real, value.imag]
    if isinstance(value, dict):
        return {str(key): _plain(member) for key, member in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(member) for member in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _write_values(values: dict[str, Any]) -> list[Message]:
    return [{"key": key, "value": json.dumps(value)} for key, value in _plain(values).items()]


def _shared_generator_state() -> bytes:
    """A block should draw on self.random, but np.random.rand is an old habit."""
    return pickle.dumps(np.random.get_state())


class _Lines(logging.Handler):
    """Keeps what a block logs, to go out with its next reply."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        level = {"WARNING": "warn", "CRITICAL": "error"}.get(record.levelname, record.levelname)
        self.lines.append(json.dumps({"level": level.lower(), "message": self.format(record)}))


class Hosted:
    """One block of this process."""

    def __init__(self) -> None:
        self._log = _Lines()
        self._stepped = False
        self._shared_state = _shared_generator_state()

    def take_log(self) -> list[str]:
        lines, self._log.lines = self._log.lines, []
        return lines

    def _bind_inputs(self, setups: list[Message]) -> list[In]:
        """Returns the inputs with the lists spread out, as the setups are."""
        inputs: list[In] = []
        for position, (attribute, port) in enumerate(inputs_of(type(self.block)).items()):
            members = []
            for setup in setups:
                if setup["port"] != position:
                    continue
                source = copy.copy(port) if isinstance(port, In) else In(port.element)
                source.kind, source.name = port.kind, setup["name"]
                source.connected = setup["connected"]
                source.format = _read_format(setup["format"])
                members.append(source)
            setattr(self.block, attribute, members[0] if isinstance(port, In) else members)
            inputs += members
        if inputs:
            inputs[0].forward_tags = True
        return inputs

    def _bind_outputs(self, setups: list[Message]) -> list[Out]:
        outputs = []
        for (attribute, port), setup in zip(declared(type(self.block), Out).items(), setups):
            target = copy.copy(port)
            target.name = public(attribute)
            target.connected = setup["connected"]
            target.format = copy.deepcopy(self.inputs[0].format) if self.inputs else Format()
            target._conform(initialised=False)
            setattr(self.block, attribute, target)
            outputs.append(target)
        return outputs

    def _assign(self, params_json: str) -> None:
        values = json.loads(params_json)
        for attribute, param in declared(type(self.block), Param).items():
            if public(attribute) not in values:
                continue
            value = values[public(attribute)]
            if param.type.endswith("float"):  # JSON writes 3.0 as 3
                value = np.asarray(value, float).tolist()
            setattr(self.block, attribute, value)

    def create(self, block: type[Block], request: Message) -> Message:
        b = self.block = block()
        b.name, b.cancelled = request["name"], threading.Event()
        b.log = logging.Logger(b.name, "DEBUG" if request["log_level"] == "debug" else "INFO")
        b.log.addHandler(self._log)
        b._seed = request["seed"]
        self._assign(request["params_json"])
        self.inputs = self._bind_inputs(request["inputs"])
        self.outputs = self._bind_outputs(request["outputs"])
        b.init()
        for target in self.outputs:
            target._conform(initialised=True)
        hooks = ("results", "summary", "commit")
        return {
            "inputs": [
                {k: getattr(p, k) for k in ("history", "step", "look_ahead", "forward_tags")}
                for p in self.inputs
            ],
            "outputs": [
                {"format": _write_format(p.format), "step": p.step, "total": p.total,
                 "irregular": p.irregular}
                for p in self.outputs
            ],
            "waits": b.waits, "reads": b.reads, "writes": b.writes,
            "reports": any(getattr(block, hook) is not getattr(Block, hook) for hook in hooks),
            "shows": block.on_show is not Block.on_show,
        }

    def step(self, request: Message) -> Message:
        """Makes a step whose items travel in the messages."""
        for source, w in zip(self.inputs, request["inputs"]):
            if source.connected:
                source._items, source._next = source.format.view(w["data"]), source.history
            source.index, source.ended = w["index"], w["ended"]
            source._tags = [Tag(**tag) for tag in w["tags"]]
            source._carried = 0
        for target, w in zip(self.outputs, request["outputs"]):
            # Not zeros, so that items which a block leaves unfilled show in its tests.
            junk = bytearray(os.urandom(1)) * w["length"]
            target._items, target._next = target.format.view(junk), 0
            target.index, target._tags = w["index"], []
        done = self.work()
        return {
            "done": done,
            "inputs": [
                {"items": p.index - w["index"], "need": p.step + p.look_ahead,
                 "tag_shift": p.tag_shift}
                for p, w in zip(self.inputs, request["inputs"])
            ],
            "outputs": [
                {"items": p._next, "need": p.step, "data": p._items[:p._next].tobytes(),
                 "tags": [tag._asdict() for tag in p._tags]}
                for p in self.outputs
            ],
        }

    def work(self) -> bool:
        """Calls work() for as long as it gets on, and tells whether the block is done."""
        self._stepped = True
        ports: list[Port] = [*self.inputs, *self.outputs]
        while True:
            before = [p.index for p in ports]
            try:
                self.block.work()
            except Done:
                return True
            starved = any(not p.ended and len(p) < p.step + p.look_ahead for p in self.inputs)
            full = any(len(p) < p.step for p in self.outputs)
            if starved or full or self.block.waits or before == [p.index for p in ports]:
                return False

    def change(self, request: Message) -> None:
        self._assign(request["params_json"])
        self.block.on_change()

    def show(self) -> Message:
        return {"shown_json": _write_values(self.block.on_show())}

    def close(self) -> Message:
        self.block.cancelled.set()
        try:
            if not self._stepped:
                return {"unseeded": True}
            return {
                "results_json": _write_values(self.block.results()),
                "summary": self.block.summary(),
                "unseeded": not self._drew(),
            }
        finally:
            self.block.close()

    def _drew(self) -> bool:
        own = "random" in vars(self.block)  # it is made when first used
        return own or _shared_generator_state() != self._shared_state
