"""Starting flowrun, and seeing that it ends."""

import contextlib
import os
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO

from ._attachable import Attachable
from ._hosted import name_of
from .block import Block

#: The plugin that serves the caller's own blocks.
LOCAL = "local"
_DRAIN_S = 3  # that flowrun has to remove its partial files and stop its plugins


class Error(Exception):
    """flowrun refused the flow or failed to run it. The text is flowrun's own message."""

    __module__ = "flowrun"  # as a traceback prints it


def _find() -> str:
    named = os.environ.get("FLOWRUN")
    if program := shutil.which(named or "flowrun"):
        return program
    if named:
        raise Error(f"$FLOWRUN is {named!r}, which is no program; give the path of flowrun")
    raise Error("flowrun is not on the path; install it, or set $FLOWRUN to its path")


def is_block(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Block)


def _check_names(blocks: Sequence[type[Block]]) -> None:
    seen = set()
    for block in blocks:
        if not is_block(block):
            raise TypeError(f"{block!r} is not a class that extends flowrun.Block; give the class")
        if name_of(block) in seen:
            raise ValueError(f"two classes would both be {LOCAL}.{name_of(block)}; rename one")
        seen.add(name_of(block))


def call(arguments: Sequence[str], blocks: Sequence[type[Block]], folder: Path) -> bytes:
    """Runs flowrun to its end, with blocks served on this thread, and returns what it printed."""
    blocks = list(dict.fromkeys(blocks))
    _check_names(blocks)
    command = [_find(), *arguments]
    service = Attachable(LOCAL, blocks)
    service.with_tracebacks = False  # the exception itself is the Error's cause
    attachment = str(folder / f"{LOCAL}.attach")
    if blocks:
        command.append(f"--attach={attachment}")
    # flowrun must outlast the service, so that it can tidy up after the blocks have gone.
    with contextlib.ExitStack() as outer, contextlib.ExitStack() as inner:
        if blocks:
            inner.enter_context(service.listening(attachment))
        process = outer.enter_context(_started(command, folder, service.stop))
        service.serve()
        status = process.wait()
    if status == 0:
        return (folder / "printed").read_bytes()
    if (folder / "error").exists():
        raise Error((folder / "error").read_text("utf-8", "replace")) from service.cause
    ending = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
    raise Error(f"flowrun {ending}; see what it printed above")


@contextlib.contextmanager
def _started(
    command: list[str], folder: Path, ended: Callable[[], None],
) -> Iterator["subprocess.Popen[bytes]"]:
    """flowrun stops when its standard input ends, so it does even if this process is killed.

    It has a session of its own, so that Ctrl-C reaches it only by way of us.
    """
    with open(folder / "printed", "wb") as printed:
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=printed, stderr=subprocess.PIPE,
            env=os.environ | {"FLOWRUN_CALLER": str(folder / "error")}, start_new_session=True,
        )
    assert process.stdin and process.stderr
    try:
        threading.Thread(target=_relay, args=(process.stderr, ended), daemon=True).start()
        yield process
    finally:
        try:
            process.stdin.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_DRAIN_S)
        finally:
            process.kill()
            process.wait()


def _relay(log: IO[bytes], ended: Callable[[], None]) -> None:
    """Copies flowrun's log to sys.stderr, which a notebook shows."""
    with log:
        try:
            for line in log:
                with contextlib.suppress(OSError, ValueError):  # flowrun must not wait for it
                    print(line.decode(errors="replace"), end="", file=sys.stderr)
        finally:
            ended()
