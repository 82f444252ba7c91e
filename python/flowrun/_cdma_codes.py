"""The codes of W-CDMA (3GPP TS 25.213) and cdma2000 (3GPP2 C.S0002)."""

import functools
import math
from collections.abc import Sequence

import numpy as np
import numpy.typing as npt

from .formats import Array

#: Chips in a slot. The chain cuts cdma2000 into slots of as many.
SLOT_CHIPS = 2560
#: Chips in a pilot symbol.
PILOT_CHIPS = 256

_CELLS = 512
_CODES_A_CELL = 16  # the primary, and 15 secondary
_WCDMA_FRAME_CHIPS = 15 * SLOT_CHIPS
_GOLD_Q_DELAY_CHIPS = 131_072
_SHORT_PN_CHIPS = 1 << 15
_PN_OFFSET_CHIPS = 64
_LONGEST_CODE = 512
_CACHED_CODES = 32  # a code takes 300 kB, and a receiver follows up to eight cells


def _check_standard(standard: str) -> None:
    if standard not in ("wcdma", "cdma2000"):
        raise ValueError(f'{standard!r} is not a standard; give "wcdma" or "cdma2000"')


def _shared(values: Array) -> Array:
    values.flags.writeable = False
    return values


def _m_sequence(start: Sequence[int], delays: Sequence[int], length: int) -> Array:
    """Continues start with b[n] = ⊕ b[n − d], over the delays d.

    Squaring a polynomial over GF(2) doubles its delays, so each pass can add more bits at once.
    """
    bits = np.array(start, np.uint8)
    stride = 1
    while len(bits) < length:
        if len(bits) >= 2 * stride * max(delays):
            stride *= 2
        count = stride * min(delays)
        terms = [bits[-stride * delay:][:count] for delay in delays]
        bits = np.concatenate([bits, np.bitwise_xor.reduce(terms)])
    return bits[:length]


def _qpsk(i_bits: Array, q_bits: Array) -> Array:
    chips: Array = ((1 - 2.0 * i_bits) + 1j * (1 - 2.0 * q_bits)) * math.sqrt(0.5)
    return _shared(chips.astype(np.complex64))


@functools.lru_cache(_CACHED_CODES)
def _gold(number: int) -> Array:
    """S(i) = Z(i) + j·Z(i + 131072), where Z(i) = x(i + number) ⊕ y(i): TS 25.213 §5.2.2."""
    length = _GOLD_Q_DELAY_CHIPS + _WCDMA_FRAME_CHIPS
    x = _m_sequence([1] + [0] * 17, (11, 18), number + length)
    y = _m_sequence([1] * 18, (8, 11, 13, 18), length)
    z = x[number:] ^ y
    return _qpsk(z[:_WCDMA_FRAME_CHIPS], z[_GOLD_Q_DELAY_CHIPS:])


@functools.lru_cache(_CACHED_CODES)
def _short_pn(offset: int) -> Array:
    """Each part is an m-sequence with one more zero in its run of 14, and starts after that run."""
    run = [0] * 14
    parts = []
    for delays in (15, 10, 8, 7, 6, 2), (15, 12, 11, 10, 9, 5, 4, 3):
        bits = _m_sequence([*run, 1], delays, len(run) + _SHORT_PN_CHIPS - 1)
        parts.append(np.roll(np.append(bits[len(run):], 0), _PN_OFFSET_CHIPS * offset))
    return _qpsk(*parts)


def scrambling(cell: int, *, secondary_code: int = 0, standard: str = "wcdma") -> Array:
    """Returns a frame of a cell's scrambling code, with unit magnitude. It is read-only.

    cell is the primary code or the PN offset index. W-CDMA also has secondary codes, from 1.
    """
    _check_standard(standard)
    if not 0 <= cell < _CELLS:
        raise ValueError(f"there is no cell {cell}; give 0 to {_CELLS - 1}")
    if not 0 <= secondary_code < (_CODES_A_CELL if standard == "wcdma" else 1):
        raise ValueError(f"{standard} has no secondary code {secondary_code}; "
                         f"give 0, or for wcdma up to {_CODES_A_CELL - 1}")
    if standard == "cdma2000":
        return _short_pn(int(cell))
    return _gold(_CODES_A_CELL * int(cell) + secondary_code)


@functools.cache
def _code_tree(sf: int, standard: str) -> Array:
    """A code c has the children (c, c) and (c, −c). OVSF codes number them side by side."""
    if sf == 1:
        return _shared(np.ones((1, 1), np.float32))
    parents = _code_tree(sf // 2, standard)
    children = [np.hstack([parents, parents]), np.hstack([parents, -parents])]
    return _shared(np.stack(children, axis=1 if standard == "wcdma" else 0).reshape(sf, sf))


def channelisation(sf: int, *, standard: str = "wcdma") -> Array:
    """Returns every code of a spreading factor, as ±1 by [code, chip]. It is read-only."""
    _check_standard(standard)
    if not 1 <= sf <= _LONGEST_CODE or sf & (sf - 1):
        raise ValueError(f"sf is {sf}; give a power of two, up to {_LONGEST_CODE}")
    return _code_tree(int(sf), standard)


def despread(
    chips: npt.ArrayLike, scrambling: npt.ArrayLike, sf: int, *, standard: str = "wcdma"
) -> Array:
    """Turns chips, by [chip, …], into symbols, by [symbol, …, code]. For symbol m and code k:

        z[m, k] = (1/sf)·Σₙ c[k, n]·scrambling[m·sf + n]*·chips[m·sf + n]

    So it undoes spreading with no gain. The scrambling code may be longer than the chips.
    """
    codes = channelisation(sf, standard=standard)
    chips = np.asarray(chips)
    scrambling = np.asarray(scrambling)[:len(chips)]
    if len(chips) % sf:
        raise ValueError(f"{len(chips)} chips are not whole symbols; give a multiple of {sf}")
    if len(scrambling) < len(chips):
        raise ValueError(f"there are {len(chips)} chips, but only {len(scrambling)} of the "
                         "scrambling code; repeat it with np.resize")
    plain = (chips.T * scrambling.conj()).T.reshape(len(chips) // sf, sf, *chips.shape[1:])
    return np.tensordot(plain, codes / sf, axes=(1, 1))


def pilot_symbols(standard: str, first: int, count: int) -> Array:
    """Returns pilot symbols by [symbol, transmitter], from one counted from a frame's start.

    The second antenna's signs run +, −, −, + from the start of each frame.
    """
    symbol = 1 if standard == "cdma2000" else (1 + 1j) * math.sqrt(0.5)
    signs = np.array([[1, 1], [1, -1], [1, -1], [1, 1]])
    frame_chips = _SHORT_PN_CHIPS if standard == "cdma2000" else _WCDMA_FRAME_CHIPS
    in_frame = np.arange(first, first + count) % (frame_chips // PILOT_CHIPS)
    symbols: Array = symbol * signs[in_frame % len(signs)]
    return symbols.astype(np.complex64)
