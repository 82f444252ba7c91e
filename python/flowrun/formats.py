"""What a stream carries."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[Any]

_SCALARS = {"cf32": "c8", "f32": "f4", "f64": "f8", "i32": "i4", "i64": "i8", "u8": "u1"}


def exact(rate: Fraction | float) -> Fraction:
    """Takes a float for the decimal that was written, to 15 digits."""
    return Fraction(f"{rate:.14e}") if isinstance(rate, float) else Fraction(rate)


class Tag(NamedTuple):
    """An event at the item with the given position in its stream."""

    at: int
    key: str
    value: str = ""


@dataclass
class Format:
    """Every item of a stream: an array of the given shape, with the last axis fastest."""

    kind: str = ""
    element: str = ""
    shape: dict[str, int] = field(default_factory=dict)
    rate: Fraction = Fraction(0)
    attrs: dict[str, float] = field(default_factory=dict)

    @property
    def dtype(self) -> np.dtype[Any]:
        """The element's NumPy type. A record, "{cell:i32,gain:cf32[2]}", is a structured one."""
        if self.element in _SCALARS:
            return np.dtype(_SCALARS[self.element])
        fields = re.findall(r"(\w+):(\w+)(?:\[(\d+)\])?", self.element)
        if not fields or any(scalar not in _SCALARS for _, scalar, _ in fields):
            raise ValueError(f"{self.element!r} is not an element; use {', '.join(_SCALARS)}")
        return np.dtype([(name, _SCALARS[s], (int(n),) if n else ()) for name, s, n in fields])

    def view(self, data: bytes | bytearray) -> Array:
        """Shows bytes as items, along the first axis."""
        return np.frombuffer(data, self.dtype).reshape(-1, *self.shape.values())
