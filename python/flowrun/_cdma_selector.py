"""A finger selector's ports and bookkeeping."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from ._cdma_formats import GRANT, LEVEL, Plan, Window, check_each_slot, format_by_stream
from ._cdma_stage import Stage, beams_of, check_response, net_channels, take_responses
from .formats import Array
from .ports import Fault, In, Out


@dataclass(frozen=True, kw_only=True)
class Candidates:
    """What a Selector's inputs hold of one slot. The arrays are copies, and may be kept."""

    #: The slot, counted from the serving cell's first frame start.
    index: int
    #: By [finger, finger]: R = E u·uᴴ, for the noise and interference u of a chip. It is near
    #: singular at two samples a chip, so add to its diagonal before a solve.
    covariance: Array
    #: By [stream, finger]: the serving cell's response under each stream's precoder. Under
    #: Alamouti's code each transmit antenna counts as a stream.
    channels: Array
    #: A LEVEL.
    level: np.void
    #: A GRANT, by [stream, code].
    grants: Array


class Selector(Stage):
    """A block that can be grake's `selector`. Extend it, and write select().

    An init() of your own finds self.plan and self.window set. The window is the covariance's.
    """

    covariance = In("cf32", kind="grake.covariance")
    level = In(LEVEL, kind="cdma.level")
    response = In("cf32", kind="cdma.response")
    schedule = In(GRANT, kind="cdma.schedule")
    # The underscore leaves the name "fingers" for a parameter, which grake sets.
    fingers_ = Out("i32", kind="grake.fingers")

    def select(self, candidates: Candidates) -> npt.ArrayLike:
        """Returns the numbers of the chosen fingers: one list, or a row for each stream.

        A slot that is erased, or has no code in use, gets no fingers and no call.
        """
        raise Fault(f"{type(self).__name__} has no method select(candidates); add one")

    def _open(self) -> None:
        self.plan = Plan.of(self.schedule)
        self.window = Window.of(self.covariance)
        if list(self.covariance.format.shape.items())[:-2] != [("columns", self.window.fingers)]:
            raise self.covariance.mismatch(
                "a column for each finger; set compact = false on grake.covariance")
        check_each_slot(self.covariance, self.plan.standard)
        check_each_slot(self.level, self.plan.standard)
        self._estimated = check_response(self.response, self.plan, self.window.antennas)
        beams = beams_of(self.plan)
        self.fingers_.format = format_by_stream(self.window, beams, self.plan.standard)

    def work(self) -> None:
        if not all(map(len, (self.covariance, self.level, self.response, self.schedule))):
            return
        index = self.response.index
        columns = self.covariance.consume(1).reshape(self.window.fingers, -1)
        level = self.level.consume(1).flatten()[0]
        serving = take_responses(self.response)[0]
        grants = self.plan.hold(self.schedule, index)
        marks = self.fingers_.produce(1).reshape(-1, self.window.fingers)
        marks[:] = 0
        if level["rest"] == 0 or not grants["bits"].any():
            return
        chosen = self.select(Candidates(
            index=index,
            covariance=columns.T.copy(),
            channels=self._on_window(net_channels(self.plan, grants, serving)),
            level=level,
            grants=grants,
        ))
        _mark(marks, np.asarray(chosen))

    def _on_window(self, channels: Array) -> Array:
        """Moves channels from the response's fingers to the covariance's. The rest are zero."""
        shift = (self.window.first - self._estimated.first) * self.window.antennas
        source = shift + np.arange(self.window.fingers)
        known = (source >= 0) & (source < self._estimated.fingers)
        return np.where(known, channels.take(source, axis=1, mode="clip"), 0)


def _mark(marks: Array, chosen: Array) -> None:
    """Numbers the chosen fingers from 1, in marks by [stream, finger]."""
    streams, fingers = marks.shape
    if chosen.size == 0:
        return
    shaped = chosen.ndim == 1 or chosen.ndim == 2 and len(chosen) == streams
    if not shaped or not np.issubdtype(chosen.dtype, np.integer):
        raise Fault(f"select() gave {chosen.dtype} of shape {chosen.shape}; give the fingers' "
                    f"numbers as integers, in one list or in {streams} rows")
    if chosen.min() < 0 or chosen.max() >= fingers:
        stray = chosen.min() if chosen.min() < 0 else chosen.max()
        raise Fault(f"select() chose finger {stray}; choose from 0 to {fingers - 1}")
    marks[np.arange(streams)[:, np.newaxis], chosen] = 1 + np.arange(chosen.shape[-1])
