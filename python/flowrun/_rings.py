"""The rings that the host shares, as arrays. It needs Linux."""

import ctypes
import mmap
import os
import weakref

import numpy as np

from .formats import Array, Format

_MAP_FIXED = 0x10  # which the mmap module lacks


def _map_over(address: int, size: int, protection: int, flags: int, descriptor: int) -> None:
    call = ctypes.CDLL(None, use_errno=True).mmap
    call.restype = ctypes.c_void_p
    call.argtypes = [ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_long]
    if call(address, size, protection, flags | _MAP_FIXED, descriptor, 0) != address:
        code = ctypes.get_errno()
        raise OSError(code, f"cannot map a ring: {os.strerror(code)}")


class Ring:
    """One port's ring, mapped twice in a row so that a window never wraps.

    A window is lent for a step, with no copy. A block may keep an array beyond that, as it can
    over gRPC: the pages under it then become private, and the port's later windows are copies.
    """

    def __init__(self, items: Format, writable: bool) -> None:
        self._dtype = items.dtype
        self._shape = tuple(items.shape.values())
        self._item_bytes = self._dtype.itemsize * int(np.prod(self._shape))
        self._writable = writable
        self._descriptor = -1
        self.copies = False

    def adopt(self, descriptor: int, size: int) -> None:
        """Takes the port's first ring, or a larger one."""
        self.close()
        self._descriptor = descriptor
        self._size = size
        self._map()

    def _map(self) -> None:
        # It owns the addresses, and frees them when the last array on them has gone.
        owner = mmap.mmap(-1, 2 * self._size, mmap.MAP_PRIVATE)
        self._address = ctypes.addressof(ctypes.c_char.from_buffer(owner))
        protection = mmap.PROT_READ | (mmap.PROT_WRITE if self._writable else 0)
        for half in (self._address, self._address + self._size):
            _map_over(half, self._size, protection, mmap.MAP_SHARED, self._descriptor)
        self._memory = memoryview(owner) if self._writable else memoryview(owner).toreadonly()

    def _window(self) -> Array:
        shape = (self._length // self._item_bytes, *self._shape)
        return np.ndarray(shape, self._dtype, self._memory, self._offset)

    def lend(self, offset: int, length: int) -> Array:
        """Returns so many bytes as items."""
        self._offset = offset
        self._length = length
        window = self._window()
        if self.copies:
            window = np.empty_like(window) if self._writable else window.copy()
            window.flags.writeable = self._writable
        self._lent = weakref.ref(window)  # every view of it holds it
        return window

    def deliver(self, produced: Array) -> None:
        """Puts an output's items in the ring, if they are not there already."""
        if self.copies:
            self._window()[:len(produced)] = produced

    def take_back(self) -> bool:
        """Follows a step, once the port has let go. Tells whether copies begin now."""
        if self.copies or self._lent() is None:
            return False
        kept = bytes(self._memory[self._offset:self._offset + self._length])
        flags = mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS
        _map_over(self._address, 2 * self._size, mmap.PROT_READ | mmap.PROT_WRITE, flags, -1)
        ctypes.memmove(self._address + self._offset, kept, len(kept))
        self._map()
        self.copies = True
        return True

    def close(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
            self._descriptor = -1
