"""One slot, as a receiver's algorithm sees it."""

import functools
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
from numpy.lib.stride_tricks import sliding_window_view

from ._cdma_codes import PILOT_CHIPS, SLOT_CHIPS, despread, pilot_symbols, scrambling
from ._cdma_formats import SAMPLES_PER_CHIP, Plan, Window
from .formats import Array


@dataclass(frozen=True, kw_only=True)
class Slot:
    """What a Receiver's inputs hold of one slot. The arrays are copies, and may be kept.

    Powers are in units of one transmit antenna's pilot: a chip c of stream s adds
    c·channels[s] to that chip's row of fingers.
    """

    #: Counted from the serving cell's first frame start.
    index: int
    #: SLOT_CHIPS, or at the stream's end fewer: the whole symbols that are left.
    chip_count: int
    #: By [sample, antenna]. The first lies window.first samples after the slot's first chip.
    samples: Array
    #: By [stream, finger]: the serving cell's response under each stream's precoder.
    channels: Array
    #: By [cell, transmitter, finger], with the serving cell first.
    responses: Array
    #: A CELL for each of those.
    cells: Array
    #: A GRANT, by [stream, code].
    grants: Array
    plan: Plan
    window: Window

    @functools.cached_property
    def fingers(self) -> Array:
        """The samples round each chip, by [chip, finger]. Weights w give chips as fingers @ w*."""
        rows = sliding_window_view(self.samples.ravel(), self.window.fingers)
        return np.array(rows[::SAMPLES_PER_CHIP * self.window.antennas][:self.chip_count])

    def scrambling(self, position: int = 0) -> Array:
        """Returns the scrambling code over the slot's chips, of the cell at a position in cells."""
        cell = self.cells[position]
        known_id = max(int(cell["id"]), 0)  # a cell that was not found may have none
        code = scrambling(known_id, standard=self.plan.standard)
        first = (self.index * SLOT_CHIPS - int(cell["offset_chips"])) % len(code)
        return code.take(first + np.arange(self.chip_count), mode="wrap")

    def pilots(self) -> Array:
        """Returns the serving cell's pilots as they were sent, by [chip, transmitter]."""
        symbols = self._pilot_symbols(SLOT_CHIPS // PILOT_CHIPS)[:, :self.responses.shape[1]]
        chips: Array = symbols.repeat(PILOT_CHIPS, axis=0)[:self.chip_count]
        return np.multiply(chips, self.scrambling()[:, np.newaxis])

    def despread(self, chips: npt.ArrayLike) -> Array:
        """Turns each stream's chips, by [chip, stream], into symbols, by [period, stream, code].

        The codes are the schedule's, in its order. One that is not in use gives zeros.
        """
        chips = np.asarray(chips)
        if chips.shape != (self.chip_count, self.plan.streams):
            raise ValueError(f"despread got chips of shape {chips.shape}; "
                             f"give {(self.chip_count, self.plan.streams)}, by [chip, stream]")
        every_code = despread(chips, self.scrambling(), self.plan.sf, standard=self.plan.standard)
        used = self.grants["bits"] != 0
        codes = np.where(used, self.grants["code"], 0)
        return np.where(used, np.take_along_axis(every_code, codes[np.newaxis], axis=2), 0)

    def pilot_noise(self, chips: npt.ArrayLike) -> Array:
        """Turns chips, by [chip, …], into independent samples of their noise, by [sample, …].

        The noise is all that despreading does not remove. Its power is that of a chip, so a
        symbol has 1/sf of it. A whole slot gives six samples, and a short one fewer, or none.
        They are what is left of the pilot symbols once a straight line is fitted to each
        transmit antenna's, so a channel that drifts does not pass for noise.
        """
        count = self.chip_count // PILOT_CHIPS
        whole = np.asarray(chips)[:count * PILOT_CHIPS]
        received = despread(whole, self.scrambling(), PILOT_CHIPS)[..., 0]
        signs = np.sign(self._pilot_symbols(count).real)
        lines = np.hstack([signs, signs * np.arange(count)[:, np.newaxis]]).astype(float)
        rest = np.linalg.qr(lines, mode="complete")[0][:, lines.shape[1]:]
        return np.tensordot(rest * np.sqrt(PILOT_CHIPS), received, axes=(0, 0))

    def _pilot_symbols(self, count: int) -> Array:
        return pilot_symbols(self.plan.standard, self.index * SLOT_CHIPS // PILOT_CHIPS, count)
