"""A plugin in a process that flowrun did not start: under a debugger, or in a notebook."""

import bdb
import contextlib
import json
import os
import queue
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from ._hosted import Hosted
from ._service import PROTOCOL_VERSION, Call, Service, listen, start_thread
from ._wire import Message
from .block import Block

_SHARES_MEMORY = sys.platform == "linux"
_LONGEST_FOLDER = 60  # leaves room for a socket's name in its address
_WAKE_S = 0.2  # on Windows, Ctrl-C cannot end a wait
_LEFT: Message = {"outcome": {"error": "its program has stopped serving it", "log": []}}


class Attachable(Service):
    """Runs the blocks on the thread that calls serve(), the only one that a debugger follows.

    A block that waits on the outside world would hold up the rest, so it keeps its own thread.
    """

    def __init__(self, name: str, blocks: Sequence[type[Block]]) -> None:
        super().__init__(name, blocks, _SHARES_MEMORY)
        self._name = name
        self._jobs: queue.SimpleQueue[tuple[Hosted, Call, Future[Message]] | None]
        self._jobs = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._serving = True
        self._waiting: set[Future[Message]] = set()
        #: The first exception that a block has raised.
        self.cause: BaseException | None = None

    def failed(self, error: BaseException) -> None:
        if isinstance(error, (KeyboardInterrupt, bdb.BdbQuit)):
            raise error  # the person wants to stop
        self.cause = self.cause or error

    def perform(self, hosted: Hosted, call: Call) -> Message:
        if hasattr(hosted, "block") and hosted.block.waits:
            return super().perform(hosted, call)
        reply: Future[Message] = Future()
        with self._lock:
            if not self._serving:
                return _LEFT
            self._jobs.put((hosted, call, reply))
            self._waiting.add(reply)
        try:
            return reply.result()
        finally:
            with self._lock:
                self._waiting.discard(reply)

    def serve(self) -> None:
        """Makes the blocks' calls, until stop()."""
        while True:
            try:
                job = self._jobs.get(timeout=_WAKE_S)
            except queue.Empty:
                continue
            if job is None:
                return
            hosted, call, reply = job
            reply.set_result(super().perform(hosted, call))

    def stop(self) -> None:
        """Has serve() return. Any thread may call it."""
        self._jobs.put(None)

    def _leave(self) -> None:
        """Fails the calls that wait, and ends the blocks that no host has closed."""
        with self._lock:
            self._serving = False
            for reply in self._waiting:
                if not reply.done():
                    reply.set_result(_LEFT)
        for hosted in list(self._hosted.values()):
            if not hosted.block.cancelled.is_set():
                hosted.block.cancelled.set()
                with contextlib.suppress(Exception):  # the run has failed already
                    hosted.block.close()

    @contextlib.contextmanager
    def listening(self, file: str) -> Iterator[None]:
        """Writes the file that --attach takes, and listens until the context ends."""
        too_long = len(tempfile.gettempdir()) > _LONGEST_FOLDER and sys.platform != "win32"
        with contextlib.ExitStack() as stack:
            folder = stack.enter_context(
                tempfile.TemporaryDirectory(prefix="flowrun-", dir="/tmp" if too_long else None))
            server, network, address = listen(self, os.path.join(folder, "plugin"))
            stack.callback(_stop, server)
            stack.callback(self._leave)
            attachment = {
                "version": PROTOCOL_VERSION, "name": self._name, "pid": os.getpid(),
                "network": network, "address": address,
            }
            if _SHARES_MEMORY:
                path = attachment["lifeline"] = os.path.join(folder, "lifeline")
                listener = stack.enter_context(socket.create_server(path, family=socket.AF_UNIX))
                listener.settimeout(None)
                stack.callback(listener.shutdown, socket.SHUT_RDWR)  # which ends accept()
                start_thread(self._accept_lifelines, listener)
            with open(file, "w") as text:
                print(json.dumps(attachment), file=text)
            stack.callback(Path(file).unlink, missing_ok=True)
            yield

    def _accept_lifelines(self, listener: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while True:
                lifeline, _ = listener.accept()
                lifeline.settimeout(None)
                start_thread(self.accept_doorbells, lifeline)


def _stop(server: Any) -> None:
    server.stop(None).wait()
