"""What a receiver and a selector share: the response and the schedule."""

import functools
from typing import Any

import numpy as np

from ._cdma_formats import Plan, Window, check_each_slot
from ._hosted import declared
from .block import Block
from .formats import Array
from .ports import Declaration, In


class Stage(Block):
    """A block whose ports are checked and set up before its author's init() runs."""

    plan: Plan
    window: Window
    _opened = False
    _fixed: frozenset[str] = frozenset()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        inherited = {name for base in cls.__bases__ for name in _names_in_use(base)}
        for name in sorted(inherited & vars(cls).keys()):
            if not isinstance(vars(cls)[name], Declaration):
                raise TypeError(_taken(cls, name))

        # Block.init needs no call of super(), so an author would not think to make one here.
        own_init = cls.init

        @functools.wraps(own_init)
        def init(self: Any) -> None:
            if not self._opened:
                self._opened = True
                self._open()
                self._fixed = _names_in_use(type(self))
            own_init(self)

        setattr(cls, "init", init)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._fixed:
            raise AttributeError(_taken(type(self), name))
        super().__setattr__(name, value)

    def _open(self) -> None:
        raise NotImplementedError


def _names_in_use(block: type[Block]) -> frozenset[str]:
    return frozenset({"plan", "window", *declared(block, Declaration)})


def _taken(block: type[Block], name: str) -> str:
    return f"{block.__name__} already has a {name}, which flowrun.cdma needs; choose another name"


def beams_of(plan: Plan) -> int:
    """Returns how many signals share a code. Under Alamouti's code each antenna sends one."""
    return 2 if plan.alamouti else plan.streams


def check_response(response: In, plan: Plan, antennas: int) -> Window:
    """Checks a response against the schedule and the receive antennas, and returns its window."""
    window = Window.of(response)
    check_each_slot(response, plan.standard)
    shape = response.format.shape
    shaped = list(shape)[:-2] == ["cells", "transmitters"] and window.antennas == antennas
    if not shaped or not beams_of(plan) <= shape["transmitters"] <= 2:
        raise response.mismatch(f"the response of each cell on {antennas} receive antennas, "
                                f"from {beams_of(plan)} or 2 transmit antennas")
    return window


def take_responses(response: In) -> Array:
    """Consumes a slot, and returns a copy by [cell, transmitter, finger]."""
    item = response.consume(1)[0]
    return np.array(item.reshape(*item.shape[:2], -1))


def net_channels(plan: Plan, grants: Array, serving: Array) -> Array:
    """Returns h = Σₜ bₜ·serving[t] for each beam, whose precoder is b. Some stream must be in use.

    An idle stream takes the beam across the other's, so that no algorithm divides by zero.
    """
    used = grants["bits"] != 0
    precoders = grants["weights"][np.arange(plan.streams), used.argmax(axis=1)]
    for idle in np.flatnonzero(~used.any(axis=1)):
        other = precoders[1 - idle].conj()
        precoders[idle] = -other[1], other[0]
    if plan.alamouti:
        precoders = np.diag(precoders[0])
    channels: Array = precoders[:, :len(serving)] @ serving
    return channels
