"""The class that a block's author extends."""

import functools
import hashlib
import logging
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .ports import Fault

_TYPES = {bool: "bool", int: "int", float: "float", str: "string"}


class Done(Exception):
    """work() raises this when it will produce no more. What that call did still counts."""


class BadParam(Fault):
    """init() raises this about a parameter. Say what is wrong, and then the fix."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message, param=name)


class Param:
    """A class attribute declares a parameter. In a block, the attribute is its value.

    The type comes from the default, or is one of "string", "path", "bool", "int" and "float",
    with "[]" before it for a list. With no default the parameter is required.
    A live one can take a new value between calls of work(): see Block.on_change.
    """

    def __init__(
        self, default: Any = None, *, type: str = "", min: float | None = None,
        max: float | None = None, choices: Sequence[str] = (), help: str = "", live: bool = False,
    ) -> None:
        self.default, self.type = default, type or _type_of(default)
        self.min, self.max, self.choices, self.help = min, max, list(choices), help
        self.live = live

    if TYPE_CHECKING:
        def __get__(self, block: object, owner: object) -> Any: ...


def _type_of(value: Any) -> str:
    if isinstance(value, (list, tuple)) and value:
        return "[]" + _type_of(1.0 if any(isinstance(v, float) for v in value) else value[0])
    if type(value) not in _TYPES:
        raise TypeError(f'the default {value!r} does not give a type; add one, as in type="float"')
    return _TYPES[type(value)]


class Block:
    """One step of a flowgraph. Its In, Out and Param attributes are its ports and parameters.

    What it writes must depend only on its input items and parameters: never on the clock, or on
    how many items one call of work() happens to see. A flow calls it PLUGIN.NAME, where NAME is
    the class's name in snake case.
    """

    #: The block's name in the flow.
    name: str
    #: Its lines reach the user under that name.
    log: logging.Logger
    #: Set it to True if work() may wait on the outside world. It must stop once cancelled is set.
    waits = False
    cancelled: threading.Event
    #: Files that the block reads and writes, set in init(). A run never overwrites its input.
    reads: Sequence[str] = ()
    writes: Sequence[str] = ()

    _seed = 0

    @functools.cached_property
    def random(self) -> np.random.Generator:
        """Keyed by the run's seed and the block's name."""
        key = hashlib.sha256(f"{self._seed}/{self.name}".encode()).digest()
        return np.random.default_rng(int.from_bytes(key, "little"))

    def init(self) -> None:
        """Runs once, with the parameters and the inputs' formats filled in.

        It sets the outputs' formats and the ports' steps, and changes nothing outside the block.
        """

    def work(self) -> None:
        """Consumes and produces as much or as little as it likes.

        It is called while every input holds step + look_ahead items or has ended, and every
        output has room for its step. The block is finished when it raises Done, or does nothing
        while an input that has ended is short of items.
        """
        raise NotImplementedError("a block needs a method work()")

    def on_change(self) -> None:
        """Runs between calls of work(), when live parameters have taken new values.

        It works out again what init() derived from them, and keeps the block's state. The values
        are ones that init() has accepted in another block of the class, unless the block waits or
        writes files: then they are only within their ranges.
        """

    def on_show(self) -> dict[str, Any]:
        """Returns plots, tables and figures of the last few tens of milliseconds of signal.

        It runs between calls of work(), perhaps before the first, and only while someone watches.
        So it must change no output, and none of the results.
        """
        return {}

    def results(self) -> dict[str, Any]:
        """Returns named figures, at the end."""
        return {}

    def summary(self) -> str:
        """Returns a few lines for a person, at the end. Tabs separate columns."""
        return ""

    def close(self) -> None:
        """Frees what the block holds, even if the run failed or never began."""

    def commit(self) -> None:
        """Runs last, if every block succeeded: it gives output files their names."""
