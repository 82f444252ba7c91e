"""Take a stage's place in the CDMA chain. docs/receivers.md describes the streams.

Start at Receiver, for `--set receiver=NAME.BLOCK`, or at Selector, for
`--set rx.selector=NAME.BLOCK`. Each has its ports already, and calls one method of yours a slot.
Any other block declares its records with CELL, GRANT and LEVEL, and reads its inputs' formats
with Plan.of and Window.of.
"""

from ._cdma_codes import PILOT_CHIPS, SLOT_CHIPS, channelisation, despread, scrambling
from ._cdma_formats import CELL, GRANT, LEVEL, Plan, Window
from ._cdma_receiver import Receiver
from ._cdma_selector import Candidates, Selector
from ._cdma_slot import Slot

__all__ = [
    "CELL", "GRANT", "LEVEL", "PILOT_CHIPS", "SLOT_CHIPS", "Candidates", "Plan", "Receiver",
    "Selector", "Slot", "Window", "channelisation", "despread", "scrambling",
]
