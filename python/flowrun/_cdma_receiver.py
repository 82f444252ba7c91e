"""A downlink receiver's ports and bookkeeping."""

import numpy as np
import numpy.typing as npt

from ._cdma_codes import SLOT_CHIPS
from ._cdma_formats import CELL, GRANT, SAMPLES_PER_CHIP, Plan, check_each_slot, every
from ._cdma_slot import Slot
from ._cdma_stage import Stage, check_response, net_channels, take_responses
from .formats import Array, Format
from .ports import Fault, In, Out

_SLOT_SAMPLES = SAMPLES_PER_CHIP * SLOT_CHIPS


class Receiver(Stage):
    """A block that can be a flow's `receiver`. Extend it, and write receive().

    An init() of your own finds self.plan and self.window set. The window is the response's.
    """

    samples = In("cf32", kind="samples")
    cells = In(CELL, kind="cdma.cells")
    response = In("cf32", kind="cdma.response")
    schedule = In(GRANT, kind="cdma.schedule")
    symbols = Out("cf32", kind="symbols")
    quality = Out("f32", kind="quality")

    def receive(self, slot: Slot) -> tuple[npt.ArrayLike, npt.ArrayLike]:
        """Returns a slot's symbols, and each stream's linear SINR.

        The symbols are by [period, stream, code], as slot.despread gives them: unbiased, and at
        unit mean power. A slot that is erased, or has no code in use, gives zeros with no call.
        So do the unused codes and idle streams of any other.
        """
        raise Fault(f"{type(self).__name__} has no method receive(slot); add one")

    def _open(self) -> None:
        self.plan = Plan.of(self.schedule)
        self._refuse_options()
        standard = self.plan.standard
        sample_rate = SAMPLES_PER_CHIP * every(1, standard)
        if self.samples.format.rate != sample_rate:
            raise self.samples.mismatch(
                f"two samples a chip ({sample_rate} a second); put filter.match before it")
        self.window = check_response(self.response, self.plan, _width(self.samples))
        check_each_slot(self.cells, standard)
        if _width(self.cells) != self.response.format.shape["cells"]:
            raise self.response.mismatch(f"a response for each of {_width(self.cells)} cells")

        self.samples.history = -self.window.first
        self.samples.step = _SLOT_SAMPLES
        self.samples.look_ahead = self.window.first + self.window.delays
        self.symbols.step = SLOT_CHIPS // self.plan.sf
        shape = {"streams": self.plan.streams, "codes": self.plan.codes}
        self.symbols.format = Format("symbols", "cf32", shape, every(self.plan.sf, standard))
        shape = {"streams": self.plan.streams}
        self.quality.format = Format("quality", "f32", shape, every(SLOT_CHIPS, standard))

    def _refuse_options(self) -> None:
        for option, fix in ("secondary_code", "0"), ("scpich", "0"), ("alamouti", "false"):
            if getattr(self.plan, option):
                raise self.schedule.mismatch(f"a cell with no {option}; set {option} = {fix}, or "
                                             "choose a receiver that follows it, such as grake")

    def work(self) -> None:
        if not all(map(len, (self.samples, self.cells, self.response, self.schedule))):
            return
        index = self.cells.index
        cells = self.cells.consume(1).flatten()
        responses = take_responses(self.response)
        grants = self.plan.hold(self.schedule, index)
        samples, periods = self._take_samples()
        symbols = self.symbols.produce(periods)
        quality = self.quality.produce(1)[0]
        symbols[:] = 0
        quality[:] = 0
        used = grants["bits"] != 0
        if not (periods and used.any() and cells[0]["usable"] and responses[0].any()):
            return
        answer = self.receive(Slot(
            index=index,
            chip_count=periods * self.plan.sf,
            samples=samples,
            channels=net_channels(self.plan, grants, responses[0]),
            responses=responses,
            cells=cells,
            grants=grants,
            plan=self.plan,
            window=self.window,
        ))
        if not isinstance(answer, (tuple, list)) or len(answer) != 2:
            raise Fault("receive() must return two things: the symbols, and each stream's SINR")
        _fill(symbols, answer[0], used, "symbols", "[period, stream, code], as slot.despread does")
        _fill(quality, answer[1], used.any(axis=1), "an SINR", "[stream]")

    def _take_samples(self) -> tuple[Array, int]:
        """Consumes a slot. Returns what the window shows of it, and its whole symbol periods."""
        padded = np.zeros((_SLOT_SAMPLES + self.window.delays, self.window.antennas), np.complex64)
        shown = self.samples.window()[:len(padded)]
        padded[:len(shown)] = shown.reshape(len(shown), -1)
        count = min(len(self.samples), _SLOT_SAMPLES)
        self.samples.consume(count)
        return padded, count // SAMPLES_PER_CHIP // self.plan.sf


def _width(port: In) -> int:
    return int(np.prod(list(port.format.shape.values())))


def _fill(target: Array, values: npt.ArrayLike, used: Array, what: str, axes: str) -> None:
    values = np.asarray(values)
    if values.shape != target.shape:
        raise Fault(f"receive() gave {what} of shape {values.shape}; "
                    f"give {target.shape}, by {axes}")
    if np.iscomplexobj(values) and not np.iscomplexobj(target):
        raise Fault(f"receive() gave {what} that is complex; take its real part")
    np.copyto(target, values, where=used)
