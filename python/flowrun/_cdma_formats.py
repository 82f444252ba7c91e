"""The CDMA chain's records, and what its streams' formats fix for a whole run."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ._cdma_codes import PILOT_CHIPS, SLOT_CHIPS
from .formats import Array, Format
from .ports import In

#: The element of a "cdma.cells" stream. docs/blocks.md gives each record's fields.
CELL = "{standard:i32,id:i32,offset_chips:i32,usable:i32}"
#: The element of a "cdma.schedule" stream.
GRANT = "{code:i32,bits:i32,weights:cf32[2]}"
#: The element of a "cdma.level" stream.
LEVEL = "{cell:f32,rest:f32}"

SAMPLES_PER_CHIP = 2

_CHIP_RATES = {"wcdma": 3_840_000, "cdma2000": 1_228_800}
_SUBFRAME_SLOTS = 3
_STANDARD_OFFSET_CHIPS = 2 * SLOT_CHIPS  # of a subframe from the frame: TS 25.211 §7.8
_SPREADING_FACTORS = (4, 8, 16, 32, 64, 128, PILOT_CHIPS)
_SYMBOL_BITS = (2, 4, 6)


def every(chips: int, standard: str) -> Fraction:
    """Returns the rate of a stream that has one item for so many chips."""
    return Fraction(_CHIP_RATES[standard], chips)


def check_each_slot(port: In, standard: str) -> None:
    if port.format.rate != every(SLOT_CHIPS, standard):
        raise port.mismatch(f"one item a slot ({every(SLOT_CHIPS, standard)} a second)")


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What a schedule's format fixes for the whole run."""

    streams: int
    #: On each stream.
    codes: int
    #: The spreading factor.
    sf: int
    standard: str = "wcdma"
    #: Whether the second antenna sends each pair of symbols (s₀, s₁) as (−s₁*, s₀*).
    alamouti: bool = False
    #: How long after the frame a subframe starts: 0 or 5120.
    subframe_offset_chips: int = 0
    #: The scrambling code of the scheduled codes; 0 for the primary.
    secondary_code: int = 0
    #: The code at SF 256 of the second antenna's S-CPICH; 0 for the diversity pilot.
    scpich: int = 0

    @staticmethod
    def of(schedule: In) -> "Plan":
        """Reads and checks a schedule's format. Call it in init()."""
        f = schedule.format
        standards = {every(_SUBFRAME_SLOTS * SLOT_CHIPS, name): name for name in _CHIP_RATES}
        streams = f.shape.get("streams", 0)
        sf = f.attrs.get("sf", f.attrs.get("spreading_factor", 0))
        shaped = list(f.shape) == ["streams", "codes"] and streams <= 2
        if f.rate not in standards or not shaped or sf not in _SPREADING_FACTORS:
            raise schedule.mismatch("one item a subframe, with up to two streams, "
                                    "and the attribute sf a power of two from 4 to 256")
        offset_chips = f.attrs.get("offset_chips", 0)
        if offset_chips not in (0, _STANDARD_OFFSET_CHIPS):
            raise schedule.mismatch(f"an offset_chips of 0 or {_STANDARD_OFFSET_CHIPS}")
        return Plan(
            streams=streams,
            codes=f.shape["codes"],
            sf=int(sf),
            standard=standards[f.rate],
            alamouti=f.attrs.get("alamouti") == 1,
            subframe_offset_chips=int(offset_chips),
            secondary_code=int(f.attrs.get("secondary_code", 0)),
            scpich=int(f.attrs.get("scpich", 0)),
        )

    def hold(self, schedule: In, slot: int) -> Array:
        """Returns a copy of a slot's grants, by [stream, code].

        It consumes the schedule's item with the subframe's last slot.
        """
        grants: Array = schedule.peek()[0].copy()
        if (slot + 1 - self.subframe_offset_chips // SLOT_CHIPS) % _SUBFRAME_SLOTS == 0:
            schedule.consume(1)
        used = grants[grants["bits"] != 0]
        sound = (used["code"] >= 1) & (used["code"] < self.sf) & np.isin(used["bits"], _SYMBOL_BITS)
        if not sound.all():
            bad = used[~sound][0]
            raise schedule.mismatch(f"codes from 1 to {self.sf - 1}, with 2, 4 or 6 bits a symbol, "
                                    f"and not code {bad['code']} with {bad['bits']}")
        return grants


@dataclass(frozen=True)
class Window:
    """The fingers through which a receiver sees each chip: a run of delays on every antenna.

    Finger f is antenna f % antennas, at first + f // antennas samples after the chip.
    """

    #: In samples; even, and not positive.
    first: int
    delays: int
    antennas: int

    @staticmethod
    def of(port: In) -> "Window":
        """Reads and checks the window of a stream that ends in the axes "delays" and "antennas"."""
        f = port.format
        window = Window(
            first=int(f.attrs.get("first_delay", 0)),
            delays=f.shape.get("delays", 0),
            antennas=f.shape.get("antennas", 0),
        )
        shaped = list(f.shape)[-2:] == ["delays", "antennas"]
        whole_chips = window.first % SAMPLES_PER_CHIP == 0 and window.delays % SAMPLES_PER_CHIP == 0
        if not (shaped and whole_chips and window.first <= 0 < window.first + window.delays):
            raise port.mismatch("an even number of delays round 0 on each antenna, "
                                "with an even attribute first_delay")
        return window

    @property
    def fingers(self) -> int:
        return self.delays * self.antennas


def format_by_stream(window: Window, streams: int, standard: str) -> Format:
    """Describes a stream that has, each slot, the window's fingers for each stream."""
    return Format(
        shape={"streams": streams, "delays": window.delays, "antennas": window.antennas},
        rate=every(SLOT_CHIPS, standard),
        attrs={"first_delay": window.first},
    )
