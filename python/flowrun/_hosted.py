"""A block as the host sees it: messages in, and messages out."""

import copy
import dis
import hashlib
import inspect
import json
import logging
import math
import os
import re
import threading
from fractions import Fraction
from types import TracebackType
from typing import Any, TypeVar

import numpy as np

from ._wire import Message
from .block import Block, Done, Param
from .formats import Format, Tag
from .ports import Fault, In, Out, Port

T = TypeVar("T")


def declared(block: type[Block], kind: type[T]) -> dict[str, T]:
    """Returns a class's ports or parameters by attribute, in the order written."""
    members = {k: v for base in reversed(block.__mro__) for k, v in vars(base).items()}
    return {name: value for name, value in members.items() if isinstance(value, kind)}


def public(attribute: str) -> str:
    return attribute.removesuffix("_")


def describe(block: type[Block]) -> Message:
    def ports(kind: type[Port]) -> list[Message]:
        return [vars(p) | {"name": public(name)} for name, p in declared(block, kind).items()]

    return {
        "name": re.sub(r"(?<=[a-z0-9])(?=[A-Z])|\B(?=[A-Z][a-z])", "_", block.__name__).lower(),
        "help": " ".join(inspect.cleandoc(block.__doc__ or "").split()),
        "inputs": ports(In),
        "outputs": ports(Out),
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
    rate = Fraction(f"{f.rate:.14e}") if isinstance(f.rate, float) else Fraction(f.rate)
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


def _file(entry: TracebackType) -> str:
    return entry.tb_frame.f_code.co_filename


def _authors_entry(error: BaseException) -> TracebackType:
    """Returns the traceback's last entry in the author's own files, or else its very last."""
    entries = []
    entry = error.__traceback__
    while entry is not None:
        entries.append(entry)
        entry = entry.tb_next
    for entry in reversed(entries):
        in_sdk = os.path.dirname(_file(entry)) == os.path.dirname(__file__)
        installed = "-packages" in _file(entry)
        generated = _file(entry).startswith("<")  # such as NumPy's <__array_function__ internals>
        if not (in_sdk or installed or generated):
            return entry
    return entries[-1]


def _deliberate(error: BaseException, entry: TracebackType) -> bool:
    """Tells an author's own `raise ValueError(…)` or `raise OSError(…)` from an accident.

    The type is not enough, since NumPy raises ValueError for arrays of the wrong shape.
    So the instruction at which the author's code stopped must also be a raise.
    """
    opcode = entry.tb_frame.f_code.co_code[entry.tb_lasti]
    return isinstance(error, (ValueError, OSError)) and dis.opname[opcode] == "RAISE_VARARGS"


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

    def outcome(self, error: BaseException | None = None) -> Message:
        lines, self._log.lines = self._log.lines, []
        if error is None:
            return {"log": lines}
        if isinstance(error, Fault):
            return {"log": lines, "error": str(error), "param": error.param, "input": error.port}
        entry = _authors_entry(error)
        if _deliberate(error, entry):
            return {"log": lines, "error": str(error) or type(error).__name__}
        where = f"{os.path.basename(_file(entry))}:{entry.tb_lineno}"
        message = f"panicked at {where}: {type(error).__name__}: {error}"
        return {"log": lines, "error": message, "panicked": True}

    def _bind(self, kind: type[T]) -> list[T]:
        ports = []
        for attribute, declaration in declared(type(self.block), kind).items():
            ports.append(copy.copy(declaration))
            setattr(ports[-1], "name", public(attribute))
            setattr(self.block, attribute, ports[-1])
        return ports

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
        key = hashlib.sha256(f"{request['seed']}/{b.name}".encode()).digest()
        b.random = np.random.default_rng(int.from_bytes(key, "little"))
        self._assign(request["params_json"])
        self.inputs, self.outputs = self._bind(In), self._bind(Out)
        for i, (source, setup) in enumerate(zip(self.inputs, request["inputs"])):
            source.connected, source.forward_tags = setup["connected"], i == 0
            source.format = _read_format(setup["format"])
        for target, setup in zip(self.outputs, request["outputs"]):
            target.connected = setup["connected"]
            target.format = copy.deepcopy(self.inputs[0].format) if self.inputs else Format()
            target._conform(initialised=False)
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
        self._stepped = True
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
        done = self._work()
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

    def _work(self) -> bool:
        """Calls work() for as long as it gets on, and tells whether the block is done."""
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
                return {}
            return {
                "results_json": _write_values(self.block.results()),
                "summary": self.block.summary(),
            }
        finally:
            self.block.close()
