"""What the host is told of an exception in a block."""

import dis
import os
import textwrap
import traceback
from types import TracebackType

from ._wire import Message
from .ports import Fault


def _file(entry: TracebackType) -> str:
    return entry.tb_frame.f_code.co_filename


def _in_sdk(entry: TracebackType) -> bool:
    return os.path.dirname(_file(entry)) == os.path.dirname(__file__)


def _entries(error: BaseException) -> list[TracebackType]:
    """Returns the traceback from where the SDK called the block, or else all of it."""
    entries = []
    entry = error.__traceback__
    while entry is not None:
        entries.append(entry)
        entry = entry.tb_next
    outside = [i for i, entry in enumerate(entries) if not _in_sdk(entry)]
    return entries[outside[0]:] if outside else entries


def _authors_entry(entries: list[TracebackType]) -> TracebackType:
    """Returns the last entry in the author's own files.

    The first is the block's method, so its folder is the author's even if it is installed.
    """
    own = os.path.dirname(_file(entries[0]))
    for entry in reversed(entries):
        installed = "-packages" in _file(entry) or _file(entry).startswith(_STANDARD_LIBRARY)
        generated = _file(entry).startswith("<")  # such as NumPy's <__array_function__ internals>
        if _file(entry) == _file(entries[0]):
            return entry
        if not generated and not _in_sdk(entry):
            if not installed or os.path.dirname(_file(entry)) == own:
                return entry
    return entries[0]


_STANDARD_LIBRARY = os.path.dirname(os.__file__) + os.sep


def _deliberate(error: BaseException, entry: TracebackType) -> bool:
    """Tells an author's own `raise ValueError(…)` or `raise OSError(…)` from an accident.

    The type is not enough, since NumPy raises ValueError for arrays of the wrong shape.
    So the instruction at which the author's code stopped must also be a raise.
    """
    opcode = entry.tb_frame.f_code.co_code[entry.tb_lasti]
    return isinstance(error, (ValueError, OSError)) and dis.opname[opcode] == "RAISE_VARARGS"


def explain(error: BaseException, with_traceback: bool) -> Message:
    """Returns the fields of an Outcome. Only a Fault, which is the flow's, has no traceback."""
    if isinstance(error, Fault):
        return {"error": str(error), "param": error.param, "input": error.port}
    entries = _entries(error)
    entry = _authors_entry(entries)
    where = f"{os.path.basename(_file(entry))}:{entry.tb_lineno}"
    panicked = not _deliberate(error, entry)
    if panicked:
        message = f"panicked at {where}: {type(error).__name__}: {error}"
    else:
        message = str(error) or type(error).__name__
    if with_traceback:
        lines = traceback.format_exception(type(error), error, entries[0])
        message += "\n" + textwrap.indent("".join(lines), "  ").rstrip()
    return {"error": message, "panicked": panicked}
