"""A block's inputs and outputs. Arrays have the items along their first axis."""

import copy
from typing import TYPE_CHECKING

import numpy as np
import numpy.typing as npt

from .formats import Array, Format, Tag


class Fault(ValueError):
    """An error that lies with one parameter or input."""

    def __init__(self, message: str, *, param: str = "", port: str = "") -> None:
        super().__init__(message)
        self.param, self.port = param, port


class Declaration:
    """A class attribute declares the port, and each block gets its own copy.

    The port is named after the attribute, less a final underscore: in_ is "in".
    An empty element or kind stands for any, and "f32|cf32" for either.
    """

    def __init__(
        self, element: str = "", *, kind: str = "", help: str = "", optional: bool = False
    ) -> None:
        self.element, self.kind, self.help, self.optional = element, kind, help, optional


class Port(Declaration):
    """One stream's end."""

    def __init__(
        self, element: str = "", *, kind: str = "", help: str = "", optional: bool = False
    ) -> None:
        super().__init__(element, kind=kind, help=help, optional=optional)
        self.name = ""
        self.format = Format()
        self.connected = True
        #: Items, or room, that work() needs at a time. It may be changed in init() or work().
        self.step = 1
        #: The position in the stream of the next item. It need not start at zero.
        self.index = 0
        self._items: Array = np.empty(0)
        self._next = 0

    def __len__(self) -> int:
        """The items that wait on an input, or the room on an output."""
        return len(self._items) - self._next

    def _take(self, n: int, verb: str) -> Array:
        if not 0 <= n <= len(self):
            items = "item" if n == 1 else "items"
            raise IndexError(f"{verb} {n} {items} on {self.name!r}, which had {len(self)}")
        self._next += n
        self.index += n
        return self._items[self._next - n:self._next]


class In(Port):
    """An input. Its arrays are read-only."""

    #: Items that work() must see beyond its step.
    look_ahead = 0
    #: Consumed items that window() still shows. Set it in init(). They start as zeros.
    history = 0
    #: Whether the engine copies this input's tags to the outputs; at first, only the first's.
    forward_tags = False
    #: Added to a tag's position as it is forwarded, by a block that delays or skips items.
    tag_shift = 0
    #: No item will follow those that peek() shows.
    ended = False
    _tags: list[Tag] = []
    _carried = 0  # of those, by carry_tags

    def peek(self) -> Array:
        """Returns the waiting items."""
        return self._items[self._next:]

    def window(self) -> Array:
        """Returns the history, and then the waiting items."""
        return self._items[self._next - self.history:]

    def consume(self, n: int) -> Array:
        """Returns the next n items and moves past them."""
        return self._take(n, "consumed")

    def tags(self) -> list[Tag]:
        """Returns the tags on the waiting items."""
        return [tag for tag in self._tags if tag.at >= self.index]

    def mismatch(self, wanted: str) -> Fault:
        """Returns the error for init() to raise when the format will not do: "It takes …"."""
        return Fault(f"takes {wanted}", port=self.name)


class InList(Declaration):
    """Any number of inputs, which a flow numbers from 0: in0, in1 and so on.

    In a block the attribute is a list of In, in the order of those numbers.
    """

    if TYPE_CHECKING:
        def __get__(self, block: object, owner: object) -> list[In]: ...


class Out(Port):
    """An output. Its format starts as the first input's; init() may change it."""

    #: How many items it will have, if init() knows. That drives the progress bar.
    total = 0
    #: Set it in init() if the rate is only nominal. Tags then cross only by carry_tags.
    irregular = False
    _tags: list[Tag] = []

    def produce(self, n: int) -> Array:
        """Adds n items to the stream, and returns them to be filled in: y[:] = …"""
        return self._take(n, "produced")

    def tag(self, at: int, key: str, value: str = "") -> None:
        """Marks an item that this call of work() produces, or an irregular output's next."""
        self._tags.append(Tag(int(at), key, value))

    def _conform(self, initialised: bool) -> None:
        """Gives the format the kind and element that the port declares."""
        self.format = copy.deepcopy(self.format)
        self.format.kind = self.kind or self.format.kind
        if "|" not in self.element:
            self.format.element = self.element or self.format.element
        elif initialised and self.format.element not in self.element.split("|"):
            raise Fault(f"output {self.name!r} gives {self.element}, and its format has the "
                        f"element {self.format.element!r}; set that in init()")


def next_items(source: In, target: Out) -> tuple[Array, Array]:
    """Consumes and produces as many items as both ports allow, and returns them.

    Until the input ends it takes whole steps, and leaves the look-ahead.
    """
    n = min(len(source) if source.ended else max(len(source) - source.look_ahead, 0), len(target))
    if not source.ended or n < len(source):
        n -= n % max(source.step, 1)
    return source.consume(n), target.produce(n)


def carry_tags(source: In, target: Out, counts: npt.ArrayLike = ()) -> None:
    """Takes the tags on the items just consumed across to an irregular output.

    Call it after each consume(), and before produce(). counts says how many output items each of
    those items gives; for a gate it is the mask. A tag goes on the first that its own item gives,
    or else on the next to come. With no counts, all go on the next item.
    """
    before = np.concatenate([[0], np.cumsum(np.asarray(counts, np.int64))])
    first = source.index - (len(before) - 1)
    for tag in source._tags[source._carried:]:
        if tag.at >= source.index:
            break
        at = target.index + before[max(tag.at - first, 0)]
        target.tag(at, tag.key, _rescaled(tag, source, target))
        source._carried += 1


def _rescaled(tag: Tag, source: In, target: Out) -> str:
    """Gives a gap's or an erasure's count in the target's items. A gap keeps its fraction."""
    old, new = source.format.rate, target.format.rate
    if tag.key not in ("gap", "erased") or not old or not new or old == new:
        return tag.value
    try:
        items = float(tag.value)
    except ValueError:
        return tag.value
    if not 0 < items <= 2**53:
        return tag.value
    items = float(f"{items * float(new / old):.13e}")
    return np.format_float_positional(np.ceil(items) if tag.key == "erased" else items, trim="-")
